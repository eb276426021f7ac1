"""Which questions branching paths can answer."""

from __future__ import annotations

from relsim.model.markov import MarkovChain
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.operation import groups
from relsim.model.structure import Assembly
from relsim.simulate.planning.experiments import outlook_of
from relsim.simulate.rare.cycles import OF_CYCLES
from relsim.simulate.rare.states.parts import OF_FIRST_FAILURE, OF_STATE

_FOLLOWED = ("standby", "load sharing", "a crew policy", "suspension")


def objections(model: Model, measure: Measure) -> list[str]:
    structure, timed = model.structure, measure.time is not None
    if not isinstance(structure, Assembly | MarkovChain):
        return ["it needs a structure of components or a Markov chain"]
    if measure.name not in (*OF_CYCLES, *OF_FIRST_FAILURE, *OF_STATE):
        return [f"it does not estimate {measure.name}"]
    if measure.time == 0 or not (timed or measure.name in OF_CYCLES):
        return ["nothing has happened yet at time zero"]
    if isinstance(structure, MarkovChain):
        stepped = structure.step and (timed or measure.name == "residual_mttf")
        return ["in discrete time it gives only the long run and the mttf"] * bool(stepped)
    if not any(part.ways_to_fail for part in model.relevant.values()):
        return ["no part has a life"]
    if structure.negated:
        return ["it does not follow a failure that may bring the system up"]
    if not outlook_of(model).possible_at(0.0).up:
        return ["the system is down from the start"]
    if others := [policy for policy in model.policies if policy not in _FOLLOWED]:
        return [f"it does not model {others[0]}"]
    grouped = {name for group in groups(model) for name in group.of}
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
