"""Compiling kernels, and keeping them on disk."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from numba.core import caching, config

from relsim.numerics.jit import kernel, nonallocating_kernel
from relsim.numerics.kernel_cache import needs_compiling
from tests.support.paths import ROOT


def first(values):
    return values[0]


@pytest.mark.parametrize("compiled", [kernel, nonallocating_kernel])
def test_a_kernel_runs_where_no_folder_can_hold_its_cache(compiled, monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    uncached = compiled(first)
    assert uncached(np.array([2.5])) == 2.5
    assert uncached.stats.cache_path is None


@pytest.mark.parametrize("keep_kernels", ["", "1"])
def test_a_kernel_is_compiled_again_when_only_a_file_that_it_calls_has_changed(
    keep_kernels, tmp_path
):
    (tmp_path / "plant").mkdir()

    def write(name, text):
        (tmp_path / "plant" / name).write_text(text, "utf-8")

    def run(rate):
        """What the kernel gives, and whether it came from the cache."""
        jit = "from relsim.numerics.jit import inline, kernel\n"
        write("called.py", f"{jit}@inline\ndef rate(): return {rate}\n")
        write("caller.py", f"{jit}from .called import rate\n@kernel\ndef f(): return 2 * rate()\n")
        code = "from plant.caller import f; print(f(), len(f.stats.cache_hits))"
        environment = {**os.environ, "RELSIM_KEEP_KERNELS": keep_kernels}
        environment.pop("NUMBA_CACHE_LOCATOR_CLASSES", None)
        return subprocess.check_output(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment, text=True
        ).split()

    write("__init__.py", "")
    assert run(3) == ["6", "0"]
    assert run(3) == ["6", "1"]
    assert run(4) == ["8", "0"]
    write("__init__.py", "# This file has no kernels.\n")
    assert run(4) == ["8", "1" if keep_kernels else "0"]


def test_only_a_kernel_that_was_never_compiled_is_missing_from_its_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    assert needs_compiling(kernel(first), "float64")
    kernel(first)(np.array([2.5]))
    assert not needs_compiling(kernel(first), "float64")
    assert needs_compiling(kernel(first), "int32")


def test_every_file_with_kernels_takes_its_decorators_from_the_one_jit_module():
    """The cache key knows those files by that import, under RELSIM_KEEP_KERNELS."""
    files = [file for package in ("relsim", "petri") for file in (ROOT / package).rglob("*.py")]
    sources = {file.relative_to(ROOT).as_posix(): file.read_text("utf-8") for file in files}

    def having(pattern):
        return {name for name, source in sources.items() if re.search(pattern, source, re.M)}

    with_kernels = having(r"^ *@(\w*kernel|inline|noinline)$")
    assert "relsim/numerics/ctmc/gth.py" in with_kernels
    assert with_kernels <= having(r"^from relsim\.numerics\.jit import")
    assert having(r"\bn?jit\(|@(numba\.)?n?jit") == {
        "relsim/numerics/jit.py",
        "relsim/numerics/kernel_cache.py",
    }
