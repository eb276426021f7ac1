"""Compiling the policy simulator in a process of its own, while the solvers compile theirs.

numba compiles one kernel at a time, and that one takes longer than all the others together. The
process only fills the cache on disk, so if it fails, the kernel is compiled here as usual.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence

from relsim import deadline
from relsim.engine.settings import Settings
from relsim.model.model import Model
from relsim.runs import interruption

_TICK = 0.1  # seconds
_MAX_TICKS = 3000
_CODE = """
import relsim as r, verify
part = r.Component(life=r.Exponential(rate=1))
model = r.Model(r.Standby(["a", "b"]), dict.fromkeys("ab", part))
verify.check(model, "mttf", engines=[{!r}], replications=1, workers=1)
"""


@contextlib.contextmanager
def precompiling(
    model: Model, simulators: Sequence[str], settings: Settings
) -> Iterator[Callable[[], None]]:
    """Start on the simulators' kernels if they were never compiled. Gives a way to await them."""
    processes: list[subprocess.Popen[bytes]] = []

    def wait() -> None:
        with deadline.paused():
            for process in processes:
                for _ in range(_MAX_TICKS):
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        if interruption.requested() or process.wait(_TICK) is not None:
                            break

    try:
        if "compiled" in simulators and settings.threads > 1 and _needs_compiling(model):
            with contextlib.suppress(OSError):
                for name in {"compiled", "petri"}.intersection(simulators):
                    processes.append(_start(name))
        yield wait
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _needs_compiling(model: Model) -> bool:
    if not (model.components and model.policies) or getattr(sys, "frozen", False):
        return False
    with deadline.paused():
        from relsim.numerics.kernel_cache import needs_compiling  # loads numba
        from relsim.simulation.compiled import replications
        from relsim.simulation.compiled.policies.tables import PolicyKernel

        return needs_compiling(replications.run, PolicyKernel.__name__)


def _start(engine: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _CODE.format(engine)],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
