"""Just-in-time compilation with numba: the decorators of every kernel in the product.

| Decorator              | Called from | Allocates | Compiled                               |
|------------------------|-------------|-----------|----------------------------------------|
| `kernel`               | Anywhere    | May       | On first use, and cached on disk       |
| `nonallocating_kernel` | Anywhere    | No        | Likewise                               |
| `inline`               | Kernels     | No        | Into each caller                       |
| `noinline`             | Kernels     | No        | Once, and cached with what calls it    |

All divide by zero as numpy does, and kernels run without the GIL. Import them as
`from relsim.numerics.jit import ...`: by that line `kernel_cache` knows a file with kernels.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import overload

from relsim.numerics.kernel_cache import cached_kernel

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime, passing a tuple of arrays counts no references, which are atomic
# operations on memory that all threads share.
_NONALLOCATING = {"_nrt": False, "error_model": "numpy"}
_INTERNAL = {**_NONALLOCATING, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and that may allocate arrays."""
    return cached_kernel(function, nogil=True, error_model="numpy")


def nonallocating_kernel(function: F) -> F:
    """Compile a function that Python calls, with no reference counting of its arrays."""
    return cached_kernel(function, nogil=True, **_NONALLOCATING)


def inline(function: F) -> F:
    """Compile a function that only kernels call, and have LLVM inline it into each."""
    return cast(F, njit(forceinline=True, **_INTERNAL)(function))


def noinline(function: F) -> F:
    """Compile a function that only kernels call, without forcing LLVM to inline it."""
    # Left unset, the option would be inherited from the caller.
    return cast(F, njit(forceinline=False, **_INTERNAL)(function))


def dispatch_by_type(
    modules: Mapping[type, ModuleType | SimpleNamespace], name: str
) -> Callable[..., Any]:
    """Static dispatch: a function that compiles to `name` in the module for its first argument."""

    def dispatcher(first: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} exists only inside kernels")

    @overload(dispatcher, jit_options={**_INTERNAL, "forceinline": True}, strict=False)
    def _choose(first, *arguments):  # type: ignore[no-untyped-def]
        tables = getattr(first, "target", first)  # if it is passed by reference
        return getattr(modules[tables.instance_class], name).py_func

    return dispatcher


def private_copy(tables: Any) -> Any:
    """A copy of nested tuples of arrays, padded against false sharing between threads."""
    if isinstance(tables, tuple):
        return type(tables)(*map(private_copy, tables))
    padding = -(-128 // tables.itemsize)
    copy = np.empty(len(tables) + 2 * padding, tables.dtype)[padding:-padding]
    copy[:] = tables
    return copy
