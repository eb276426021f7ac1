"""The measures that count or bound a net's markings, whatever their times."""

from __future__ import annotations

import numpy as np

from petri.exact.space import Space
from petri.questions import gauge_of
from relsim.model.measures import Measure
from relsim.model.model import Model


def structural(model: Model, space: Space, measure: Measure) -> float:
    match measure.name:
        case "states":
            space.require_time_to_pass()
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
            return float(space.values(gauge_of(space.net, model, measure)).max())
        case "safe":
            return max(bounds(space)) <= 1
        case "conservative":
            return keeps_its_tokens(space)
    raise AssertionError(measure)


def bounds(space: Space) -> list[int]:
    places = range(len(space.net.places))
    return [int(space.packing.tokens(space.markings, place).max()) for place in places]


def most_tokens(space: Space) -> int:
    columns = (space.packing.tokens(space.markings, p) for p in range(len(space.net.places)))
    return int(sum(columns, np.zeros(len(space), np.int64)).max())


def ever_fired(space: Space) -> list[str]:
    seen = np.zeros(len(space.net.transitions), bool)
    seen[space.fired] = True
    return [name for name, fired in zip(space.net.transitions, seen, strict=True) if fired]


def keeps_its_tokens(space: Space) -> bool:
    transitions = space.net.transitions
    return not any(sum(transitions[name].changes.values()) for name in ever_fired(space))
