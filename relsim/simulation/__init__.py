"""The simulators.

Each draws its own numbers, runs its own events, evaluates the structure in its own way and reads
its own figures off a history. They have in common only how long to run (`planning`, `sampling`)
and the statistics of a mean (`tally`).
"""

from __future__ import annotations

from typing import Any

from relsim.engine.fallback import with_fallback
from relsim.engine.runner import Engine, first_answers, read_settings, select_engines
from relsim.model.model import Measures, Model
from relsim.results import Results
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine
from relsim.simulation.rare.engines import ImportanceSamplingEngine, RegenerativeEngine

__all__ = ["ENGINES", "simulate"]

ENGINES: tuple[Engine, ...] = (
    CompiledEngine(),
    SimpyEngine(),
    ImportanceSamplingEngine(),
    RegenerativeEngine(),
)


def simulate(
    model: Model, measures: Measures | None = None, *, engine: str | None = None, **settings: Any
) -> Results:
    """Estimates with confidence intervals, from the fastest simulator or from the one named.

    It runs until every interval is within `tolerance`, or `max_time` is up; each result's
    `precise` says which. Keywords are the fields of `Settings`.
    """
    engines = with_fallback(select_engines(ENGINES, engine))
    return first_answers(engines, model, measures, read_settings(model, settings))
