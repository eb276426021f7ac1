"""The lengths that simulators are told to run for, against what the question needs."""

from __future__ import annotations

import math
from collections.abc import Iterator

from relsim.engine.settings import Settings
from relsim.model.components import Component
from relsim.model.distributions import Exponential
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.blocks import Standby
from relsim.simulation.planning.experiments import RunType, plan
from relsim.simulation.sampler import Sampler
from relsim.simulation.steady_state.pilot import RelaxationTime, WarmUpRule
from relsim.simulation.steady_state.run_lengths import RunLengths
from verify.laws.violation import TOLERANCE, Violation, differ

_HORIZON_LAW = "a history covers the time that was asked about"
_WARM_UP_LAW = "a warm-up outlasts the memory of the start"

_MAX_INITIAL_BIAS = 5e-4  # of the start's influence: a hundredth of the usual tolerance


def check_horizon(model: Model, measure: Measure) -> Violation | None:
    """A mission ends at its measure's time, or else when next to nothing is left to discount."""
    system, seen, _ = model.lowering.of(measure)
    discount = model.rewards[measure.reward].discount if measure.reward else 0.0
    if measure.time is None and not discount:
        return None
    (experiment,) = plan(system, [seen])
    if experiment.run_type is not RunType.MISSION:
        return None
    horizon = experiment.horizon(seen)
    if measure.time is not None:
        is_wrong = differ(horizon, measure.time)
    else:
        is_wrong = math.exp(-discount * horizon) > TOLERANCE
    return Violation(_HORIZON_LAW, f"its histories end at {horizon:.7g}") if is_wrong else None


def check_warm_up() -> Iterator[Violation]:
    """On a cold standby pair, whose roles last for a life, and whose outages for a repair.

    Once the pilot run is made to find the roles' relaxation time, and once to find nothing.
    """
    short, long, repair = 1e4, 1e6, 1.0
    parts = {
        name: Component(life=Exponential(mean=life), repair=Exponential(mean=repair))
        for name, life in (("a", short), ("b", long))
    }
    roles = 1 / (1 / short + 1 / long)
    for found, memory in ((roles, roles), (0.0, repair)):
        warm_up = _warm_up(Model(Standby(of=list(parts)), parts), RelaxationTime(found))
        if math.exp(-warm_up / memory) > _MAX_INITIAL_BIAS:
            reason = f"for a known model with a memory of {memory:.4g} it gives {warm_up:.4g}"
            yield Violation(_WARM_UP_LAW, reason)


def _warm_up(model: Model, found: RelaxationTime) -> float:
    sampler = Sampler("", lambda order: None, 1, WarmUpRule("", lambda pilot: found, 1.0))
    (experiment,) = plan(model, [Measure("unavailability")])
    return RunLengths(sampler, model, Settings()).of(experiment).warm_up[0]
