"""The marginal probabilities that independent parts are failed and working, in closed form."""

from __future__ import annotations

import math

import numpy as np

from relsim.engine.capability import FREQUENCY_DURATION, RELIABILITY
from relsim.model.components import Component
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import crew_objections
from relsim.model.structures.base import StructureFunction
from relsim.numerics.arrays import Floats

IMPORTANCE_MEASURES = ("birnbaum", "criticality", "raw", "rrw")


def objections(model: Model, measure: Measure) -> list[str]:
    """Why the measure does not follow from one draw of independent components' states."""
    structure = model.structure
    assert isinstance(structure, StructureFunction)
    if measure.name in FREQUENCY_DURATION and not model.recovers:
        return ["nothing is repaired"]
    if measure.name in ("birnbaum", "criticality") and measure.item in structure.negated:
        return [f"the failure of '{measure.item}' may bring the system up"]
    if reasons := list(crew_objections(model)):
        return reasons[:1]
    for name, part in model.relevant.items():
        if reason := _component_objection(part, measure, name in structure.negated):
            return [f"'{name}' {reason}"]
    return []


def _component_objection(part: Component, measure: Measure, negated: bool) -> str:
    if part.unavailability and (measure.time is None or measure.name in RELIABILITY):
        return "has only an unavailability; ask for that at a time"
    if part.life is None:
        return ""
    if measure.name in RELIABILITY and (part.repair or negated):
        return "can bring the system up again, so no one state tells if it has failed"
    if part.repair is None:
        return ""
    if measure.time is not None:
        exponential = part.life.constant_rate and part.repair.constant_rate
        return "" if exponential else "is repaired, and not all its times are exponential"
    if part.life.atoms and part.repair.atoms:
        return "has a deterministic cycle, and may stay in phase with other parts"
    return "has a time of infinite mean" if sum(mean_sojourns(part)) == math.inf else ""


def mean_sojourns(part: Component) -> tuple[float, float]:
    """Its mean down time and mean up time, if it is repaired."""
    if part.life is None or part.repair is None:
        return math.inf, math.inf
    return part.repair.expectation(), part.life.expectation()


def marginals_at(model: Model, times: Floats) -> Floats:
    """For each time, which may be infinite, and each part: P(failed) and P(working)."""
    kinds = {part: _marginal(part, times) for part in set(model.relevant.values())}
    probabilities = np.empty((len(times), len(model.relevant), 2))
    for index, part in enumerate(model.relevant.values()):
        probabilities[:, index, 0], probabilities[:, index, 1] = kinds[part]
    return probabilities


def _marginal(part: Component, times: Floats) -> tuple[Floats | float, Floats | float]:
    if part.unavailability:
        failed = part.unavailability.probability(times)
        return failed, 1 - failed
    if part.life is None:
        return part.unreliability or 0.0, part.reliability or 0.0
    if part.repair is None:
        if np.isinf(times).any():
            return 1.0, 0.0
        return part.life.cumulative(times), part.life.survival(times)
    outage, life = mean_sojourns(part)
    decay = -times * (1 / outage + 1 / life)
    cycle = outage + life
    return outage / cycle * -np.expm1(decay), (life + outage * np.exp(decay)) / cycle
