"""How the solvers' kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compiled on first use and cached on disk. It divides by zero as numpy does."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))
