"""The simulators.

Each draws its own numbers, runs its own events, evaluates the structure in its own way and reads
its own figures off a history. They have in common only how long to run (`planning`, `sampling`)
and the statistics of a mean (`tally`).
"""

from __future__ import annotations

from relsim.engine.protocol import Engine
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine
from relsim.simulation.rare.engines import ImportanceSamplingEngine, RegenerativeEngine

__all__ = ["ENGINES"]

ENGINES: tuple[Engine, ...] = (
    CompiledEngine(),
    SimpyEngine(),
    ImportanceSamplingEngine(),
    RegenerativeEngine(),
)
