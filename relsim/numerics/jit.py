"""How the solvers' kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from relsim.numerics.kernel_cache import cached_kernel

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compiled on first use and cached on disk. It divides by zero as numpy does."""
    return cached_kernel(function, nogil=True, error_model="numpy")


def nonallocating_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so counts no references to its arrays."""
    return cached_kernel(function, nogil=True, error_model="numpy", _nrt=False)


def noinline(function: F) -> F:
    """Called only from a lean kernel, and cached with it."""
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, njit(error_model="numpy", _nrt=False, **bare)(function))
