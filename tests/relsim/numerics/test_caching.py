import os
import subprocess
import sys

import numpy as np
import pytest
from numba.core import caching, config

from relsim.numerics.jit import kernel, nonallocating_kernel
from relsim.numerics.kernel_cache import needs_compiling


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


def test_a_kernel_is_compiled_again_when_only_a_file_that_it_calls_has_changed(tmp_path):
    package = tmp_path / "plant"
    package.mkdir()
    (package / "__init__.py").write_text("")
    (package / "kernel.py").write_text(
        "from plant.called import rate\n"
        "from relsim.caching import cached_kernel\n"
        "@cached_kernel\n"
        "def twice():\n"
        "    return 2 * rate()\n"
    )

    def run(rate):
        called = f"import numba\n@numba.njit\ndef rate():\n    return {rate}\n"
        (package / "called.py").write_text(called)
        code = "from plant.kernel import twice; print(twice(), len(twice.stats.cache_hits))"
        environment = {k: v for k, v in os.environ.items() if k != "RELSIM_KEEP_KERNELS"}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment, text=True
        ).split()

    assert run(3) == ["6", "0"]
    assert run(3) == ["6", "1"]
    assert run(4) == ["8", "0"]


def test_only_a_kernel_that_was_never_compiled_is_missing_from_its_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    assert needs_compiling(kernel(first), "float64")
    kernel(first)(np.array([2.5]))
    assert not needs_compiling(kernel(first), "float64")
    assert needs_compiling(kernel(first), "int32")
