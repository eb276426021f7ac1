"""How the kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import overload

from relsim.numerics.kernel_cache import cached_kernel

F = TypeVar("F", bound=Callable[..., Any])

# No kernel allocates. Without the runtime, passing a tuple of arrays counts no references, which
# are atomic operations on memory that all threads share.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def nonallocating_kernel(function: F) -> F:
    """Called from Python: runs without the GIL, and is cached on disk with all that it calls."""
    return cached_kernel(function, nogil=True, **OPTIONS)


def inline(function: F) -> F:
    """Called only from kernels, and merged into them by LLVM."""
    return cast(F, njit(forceinline=True, **_INNER)(function))


def noinline(function: F) -> F:
    """Called only from kernels, and too seldom to be worth merging into them."""
    return cast(F, njit(forceinline=False, **_INNER)(function))  # else it takes its caller's


def dispatch_by_type(
    modules: Mapping[type, ModuleType | SimpleNamespace], name: str
) -> Callable[..., Any]:
    """A stand-in that compiles to the function `name` of its first argument's module."""

    def stand_in(first: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} exists only inside kernels")

    @overload(stand_in, jit_options={**_INNER, "forceinline": True}, strict=False)
    def _choose(first, *arguments):  # type: ignore[no-untyped-def]
        tables = getattr(first, "target", first)  # if it is passed by reference
        return getattr(modules[tables.instance_class], name).py_func

    return stand_in


def private_copy(tables: Any) -> Any:
    """A copy of nested tuples of arrays, padded so that no other thread shares its cache lines."""
    if isinstance(tables, tuple):
        return type(tables)(*map(private_copy, tables))
    padding = -(-128 // tables.itemsize)
    copy = np.empty(len(tables) + 2 * padding, tables.dtype)[padding:-padding]
    copy[:] = tables
    return copy
