"""Which questions branching paths can answer."""

from __future__ import annotations

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import dependent_groups
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.markov import MarkovChain
from relsim.simulation.planning.experiments import time_scales_of
from relsim.simulation.rare.cycles import CYCLE_MEASURES
from relsim.simulation.rare.importance_sampling.marginals import (
    RELIABILITY_MEASURES,
    STATE_MEASURES,
)

_FOLLOWED = ("standby", "load sharing", "a crew policy", "suspension")


def objections(model: Model, measure: Measure) -> list[str]:
    structure, timed = model.structure, measure.time is not None
    if not isinstance(structure, StructureFunction | MarkovChain):
        return ["it needs a structure of components or a Markov chain"]
    if measure.name not in (*CYCLE_MEASURES, *RELIABILITY_MEASURES, *STATE_MEASURES):
        return [f"it does not estimate {measure.name}"]
    if measure.time == 0 or not (timed or measure.name in CYCLE_MEASURES):
        return ["nothing has happened yet at time zero"]
    if isinstance(structure, MarkovChain):
        stepped = structure.step and (timed or measure.name == "residual_mttf")
        return ["in discrete time it gives only the long run and the mttf"] * bool(stepped)
    if not any(part.failure_modes for part in model.relevant.values()):
        return ["no part has a life"]
    if structure.negated:
        return ["it does not follow a failure that may bring the system up"]
    if not time_scales_of(model).possible_at(0.0).up:
        return ["the system is down from the start"]
    if others := [policy for policy in model.policies if policy not in _FOLLOWED]:
        return [f"it does not model {others[0]}"]
    grouped = {name for group in dependent_groups(model) for name in group.of}
    for name, part in model.relevant.items():
        if part.unavailability or (part.life and not part.life.constant_rate):
            return [f"'{name}' has no exponential life, so the system never starts afresh"]
        if part.crew and model.crews[part.crew].call_out:
            return ["it does not model a call-out"]
        if part.is_fixed and name in grouped:
            return [f"'{name}' is a fixed probability in a group"]
        if not timed and not part.repair:
            return [f"'{name}' is never repaired, so the system never starts afresh"]
    return []
