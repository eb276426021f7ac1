import numpy as np
import pytest
from numba.core import caching

from relsim.exact.jit import kernel, lean_kernel
from relsim.simulate.compiled.jit import kernel as simulator_kernel


def first(values):
    return values[0]


@pytest.mark.parametrize("compiled", [kernel, lean_kernel, simulator_kernel])
def test_a_kernel_runs_where_no_folder_can_hold_its_cache(compiled, monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    uncached = compiled(first)
    assert uncached(np.array([2.5])) == 2.5
    assert uncached.stats.cache_path is None
