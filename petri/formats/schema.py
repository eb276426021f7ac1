"""The JSON Schema of every kind of model file, nets included."""

from __future__ import annotations

from petri.net import ARCS, MEMORIES, Place, Transition
from petri.rewards import Reward
from relsim.formats.schema import (
    NAME,
    NUMBER,
    Schema,
    by_name,
    either,
    keys,
    listed,
    model_schema,
    record,
)


def schema() -> Schema:
    arcs = dict.fromkeys(ARCS, either(by_name(NUMBER), listed(NAME), NAME))
    transition = record(Transition, **arcs, guard=NAME, memory={"enum": list(MEMORIES)})
    nodes = {"places": by_name(either(NUMBER, record(Place))), "transitions": by_name(transition)}
    reward = record(Reward, per_firing=by_name(NUMBER))
    return model_schema({"petri": keys({**nodes, "up": NAME}, list(nodes))}, {"rewards": reward})
