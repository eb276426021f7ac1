"""The `petri` section of a model file, and the rewards that go with it."""

from __future__ import annotations

import dataclasses
from typing import Any

from petri.model.formulas import Formula
from petri.model.net import ARC_KEYS, FORMULA_KEYS, MEMORY_POLICIES, Net, Place, Transition
from petri.model.parsing import parse
from petri.model.rewards import Reward
from relsim.formats.model_file import schema_types
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.plain_data import record_to_data
from relsim.formats.model_file.records import read_field
from relsim.formats.model_file.schema_types import (
    NUMBER,
    Schema,
    any_of,
    array_of,
    mapping_of,
    object_schema,
    record_schema,
)
from relsim.formats.model_file.sections.base import RecordFormat, StructureSection
from relsim.model.expressions.syntax import NAME
from relsim.model.model import Model

_INFINITE = ("inf", "infinite", "infinity")


def _read_net(entry: FileEntry, numbers: ParameterScope) -> Net:
    fields = entry.fields(["places", "transitions"], ["up"])
    places = fields["places"].mapping("places with their tokens, such as {working: 2}")
    for name in places.keys() & numbers.parameters.keys():
        raise places[name].error(f"'{name}' is both a place and a parameter; rename one of them")
    numbers.places = set(places)
    transitions = fields["transitions"].mapping("named transitions")
    return Net(
        places={name: _read_place(name, body, numbers) for name, body in places.items()},
        transitions={
            name: _read_transition(name, body, numbers) for name, body in transitions.items()
        },
        up=_read_formula(fields["up"], numbers, "") if "up" in fields else None,
    )


def _read_formula(entry: FileEntry, numbers: ParameterScope, prefix: str) -> Formula:
    with entry.locate_errors(f"{prefix}{entry.label}: "):
        like = "rate" if entry.label.lower() == "weight" else ""  # only their ratios count
        return parse(numbers.expression(entry, like), numbers.parameters)


def _read_place(name: str, entry: FileEntry, numbers: ParameterScope) -> Place:
    detailed = isinstance(entry.value, dict)
    fields = entry.fields((), ["tokens", "capacity", "label"]) if detailed else {"tokens": entry}
    given: dict[str, Any] = {
        key: field.text("some text") if key == "label" else numbers.number(field, key)
        for key, field in fields.items()
    }
    with entry.locate_errors(f"{name}: "):
        return Place(**given)


def _read_transition(name: str, entry: FileEntry, numbers: ParameterScope) -> Transition:
    given: dict[str, Any] = {}
    for key, field in entry.fields((), [f.name for f in dataclasses.fields(Transition)]).items():
        if key in ARC_KEYS:
            given[key] = _read_arcs(field, numbers)
        elif key in FORMULA_KEYS:
            given[key] = _read_formula(field, numbers, f"{name}: ")
        elif key == "label":
            given[key] = field.text("some text")
        elif key == "servers" and field.text().lower().lstrip(".") in _INFINITE:
            given[key] = "infinite"
        else:
            given[key] = read_field(key, field, numbers, f"{name}: ")
    with entry.locate_errors(f"{name}: "):
        return Transition(**given)


def _read_arcs(entry: FileEntry, numbers: ParameterScope) -> Any:
    if isinstance(entry.value, str):
        return entry.value
    if isinstance(entry.value, list):
        return [item.text("a place") for item in entry.value]
    weights = entry.mapping("places with weights, such as {working: 1}")
    for weight in weights.values():
        if numbers.places.intersection(NAME.findall(weight.text("a weight, such as 1"))):
            raise weight.error("the weight of an arc cannot depend on tokens; give a number")
    return {place: numbers.number(weight, "weight") for place, weight in weights.items()}


def _read_reward(entry: FileEntry, numbers: ParameterScope, prefix: str) -> Reward:
    given: dict[str, Any] = {}
    for key, field in entry.fields((), [f.name for f in dataclasses.fields(Reward)]).items():
        if key == "rate":
            given[key] = _read_formula(field, numbers, prefix)
        elif key == "per_firing":
            amounts = field.mapping("transitions with amounts, such as {repair: 100}")
            given[key] = {name: numbers.number(amount, key) for name, amount in amounts.items()}
        else:
            given[key] = read_field(key, field, numbers, prefix)
    with entry.locate_errors(prefix):
        return Reward(**given)


def _write_net(net: Net, model: Model) -> dict[str, Any]:
    body: dict[str, Any] = {
        "places": {
            name: place.tokens if place == Place(place.tokens) else record_to_data(place)
            for name, place in net.places.items()
        },
        "transitions": {name: transition_to_data(t) for name, t in net.transitions.items()},
    }
    if net.up is not None:
        body["up"] = net.up.as_text()
    return body


def transition_to_data(transition: Transition) -> dict[str, Any]:
    fields = record_to_data(transition)
    if transition.priority == 1:
        del fields["priority"]
    if transition.servers == float("inf"):
        fields["servers"] = "infinite"
    return fields


def _net_schema() -> Schema:
    name = schema_types.NAME
    arcs = dict.fromkeys(ARC_KEYS, any_of(mapping_of(NUMBER), array_of(name), name))
    memory = {"enum": list(MEMORY_POLICIES)}
    required = {
        "places": mapping_of(any_of(NUMBER, record_schema(Place))),
        "transitions": mapping_of(record_schema(Transition, **arcs, guard=name, memory=memory)),
    }
    return object_schema({**required, "up": name}, list(required))


def _reward_schema() -> Schema:
    return record_schema(Reward, per_firing=mapping_of(NUMBER))


NET_SECTION = StructureSection(
    read=_read_net,
    write=_write_net,
    schema=_net_schema,
    records={"rewards": RecordFormat(_read_reward, _reward_schema)},
    formulas_in_measures=True,
)
