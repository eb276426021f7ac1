"""Keeping compiled kernels on disk, where there is a place for them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def cached_kernel(function: F, **options: Any) -> F:
    """`numba.njit` with a cache. With no folder to write to, each process compiles anew."""
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError as error:
        if "no locator available" not in str(error):  # numba has no class for this error
            raise
    return cast(F, njit(**options)(function))
