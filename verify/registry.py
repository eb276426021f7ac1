"""The engines that there are."""

from __future__ import annotations

from relsim.engine import Engine
from relsim.exact import ENGINES as SOLVERS
from relsim.simulate import ENGINES as SIMULATORS


def engines() -> tuple[Engine, ...]:
    """Every engine: the solvers, then the simulators, each from the fastest to the slowest."""
    return (*SOLVERS, *SIMULATORS)
