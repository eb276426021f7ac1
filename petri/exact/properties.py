"""Properties of the reachability graph: counts of markings, bounds, safeness, conservation."""

from __future__ import annotations

import numpy as np

from petri.exact.state_space import NetStateSpace
from petri.model.measures import measure_formula
from relsim.model.measures.measure import Measure
from relsim.model.model import Model


def structural_measure(model: Model, space: NetStateSpace, measure: Measure) -> float:
    match measure.name:
        case "states":
            space.refuse_timeless_traps()
            return int((~space.vanishing).sum())
        case "vanishing_states":
            return int(space.vanishing.sum())
        case "edges":
            return len(space.targets)
        case "dead_markings":
            return int((np.diff(space.rows) == 0).sum())
        case "closed_classes":
            return int(space.closed.max()) + 1
        case "bound":
            return float(space.values(measure_formula(model, measure)).max())
        case "safe":
            return max(place_bounds(space)) <= 1
        case "conservative":
            return is_conservative(space)
    raise AssertionError(measure)


def place_bounds(space: NetStateSpace) -> list[int]:
    places = range(len(space.net.places))
    return [int(space.packing.tokens(space.markings, place).max()) for place in places]


def most_tokens(space: NetStateSpace) -> int:
    columns = (space.packing.tokens(space.markings, p) for p in range(len(space.net.places)))
    return int(sum(columns, np.zeros(len(space), np.int64)).max())


def fired_transitions(space: NetStateSpace) -> list[str]:
    seen = np.zeros(len(space.net.transitions), bool)
    seen[space.fired] = True
    return [name for name, fired in zip(space.net.transitions, seen, strict=True) if fired]


def is_conservative(space: NetStateSpace) -> bool:
    transitions = space.net.transitions
    return not any(sum(transitions[name].changes.values()) for name in fired_transitions(space))
