"""The disk cache of compiled kernels, keyed on a hash of all the sources that they came from.

numba checks a kernel against its own file alone. A kernel holds all that it calls, so after an
upgrade that changed only a called file, the old code would run on.
"""

from __future__ import annotations

import functools
import hashlib
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba

F = TypeVar("F", bound=Callable[..., Any])

_DEFINES_KERNELS = re.compile(rb"^from (numba|relsim\.numerics\.jit)\b", re.MULTILINE)


def cached_kernel(function: F, **options: Any) -> F:
    """`numba.njit` with a cache. With no folder to write to, each process compiles anew."""
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):  # numba has no class for this error
            raise
        return cast(F, numba.njit(**options)(function))
    if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
        # numba compares this first, and so never unpickles the types of another release.
        index = kernel._cache._cache_file
        packages = sorted({"relsim", function.__module__.partition(".")[0]})
        index._version = " ".join(
            [index._version, llvmlite.__version__, *map(_source_digest, packages)]
        )
    return cast(F, kernel)


def needs_compiling(kernel: Any, argument: str) -> bool:
    """Whether a kernel has a cache, but no code here or there for an argument of that class."""
    index = getattr(getattr(kernel, "_cache", None), "_cache_file", None)
    if index is None or any(argument in str(types) for types in kernel.signatures):
        return False
    return not any(argument in str(key[0]) for key in index._load_index())


@functools.cache
def _source_digest(package: str) -> str:
    """Of a package's sources; with RELSIM_KEEP_KERNELS set, of those that define kernels."""
    digest, is_lenient = hashlib.sha256(), bool(os.environ.get("RELSIM_KEEP_KERNELS"))
    for folder in map(Path, getattr(sys.modules.get(package), "__path__", ())):
        for file in sorted(folder.rglob("*.py")):
            source = file.read_bytes()
            if not is_lenient or _DEFINES_KERNELS.search(source):
                name = file.relative_to(folder).as_posix()
                digest.update(f"{name} {len(source)} ".encode() + source)
    return digest.hexdigest()
