"""The JSON Schema of every kind of model file, nets included."""

from __future__ import annotations

from petri.model.net import ARC_KEYS, MEMORY_POLICIES, Place, Transition
from petri.model.rewards import Reward
from relsim.formats.model_file.schema import (
    NAME,
    NUMBER,
    Schema,
    any_of,
    array_of,
    mapping_of,
    model_schema,
    object_schema,
    record_schema,
)


def schema() -> Schema:
    arcs = dict.fromkeys(ARC_KEYS, any_of(mapping_of(NUMBER), array_of(NAME), NAME))
    transition = record_schema(
        Transition, **arcs, guard=NAME, memory={"enum": list(MEMORY_POLICIES)}
    )
    nodes = {
        "places": mapping_of(any_of(NUMBER, record_schema(Place))),
        "transitions": mapping_of(transition),
    }
    reward = record_schema(Reward, per_firing=mapping_of(NUMBER))
    return model_schema(
        {"petri": object_schema({**nodes, "up": NAME}, list(nodes))}, {"rewards": reward}
    )
