"""A JSON Schema of the model file, for editors. Keys and their help come from the model classes."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from relsim.formats.model_file import FORMAT
from relsim.formats.parts import DISTRIBUTIONS, SECTIONS
from relsim.formats.structures import BLOCKS, GATES
from relsim.model.components import Mode
from relsim.model.disruptions import Outage
from relsim.model.maintenance import Inspection, Replacement
from relsim.model.resources import INTERRUPTIONS, POLICIES
from relsim.model.rewards import ACCUMULATIONS, OF_PARTS

Schema = dict[str, Any]

NUMBER: Schema = {"$ref": "#/definitions/number"}
NAME: Schema = {"type": ["string", "number", "boolean"]}  # as an editor may take 007 and no
_FLAG: Schema = {"type": "boolean"}
_DISTRIBUTION: Schema = {"$ref": "#/definitions/distribution"}
_BLOCK: Schema = {"$ref": "#/definitions/block"}
_GATE: Schema = {"$ref": "#/definitions/gate"}


def listed(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def by_name(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def either(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def keys(properties: Mapping[str, Schema], required: Sequence[str] = ()) -> Schema:
    found = {"type": "object", "properties": dict(properties), "additionalProperties": False}
    return found | ({"required": list(required)} if required else {})


def _one_of(properties: Mapping[str, Schema]) -> Schema:
    return keys(properties) | {"minProperties": 1, "maxProperties": 1}


def record(kind: type, **shapes: Schema) -> Schema:
    """The keywords of a class, each in its usual shape unless another is given."""
    parameters = inspect.signature(kind).parameters.values()
    properties = {p.name: shapes.get(p.name) or _shape(p.name) for p in parameters}
    required = [p.name for p in parameters if p.default is p.empty]
    return {"description": inspect.cleandoc(kind.__doc__ or ""), **keys(properties, required)}


def _shape(key: str) -> Schema:
    """As `parts.read_field` reads it."""
    match key:
        case "repair":
            return either(_DISTRIBUTION, {"const": "instant"})
        case "life" | "delay" | "call_out" | "lead_time" | "duration" | "interval" | "renewal":
            return _DISTRIBUTION
        case "inspection" | "replacement":
            return record(Inspection if key == "inspection" else Replacement)
        case "modes":
            return by_name(record(Mode))
        case "per_transition":
            return listed(
                keys({"from": NAME, "to": NAME, "value": NUMBER}, ["from", "to", "value"])
            )
    shapes = {
        **dict.fromkeys(("crew", "stock", "switch", "label"), NAME),
        **dict.fromkeys(("members", "of"), listed(NAME)),
        **dict.fromkeys(("batch", "evident"), _FLAG),
        **dict.fromkeys(("weights", "rates", "initial", "samples"), listed(NUMBER)),
        **dict.fromkeys(("in_state", *OF_PARTS), either(NUMBER, by_name(NUMBER))),
        "policy": {"enum": list(POLICIES)},
        "interrupted": {"enum": list(INTERRUPTIONS)},
        "accumulation": {"enum": list(ACCUMULATIONS)},
        "generator": listed(listed(NUMBER)),
        "hits": either(listed(NAME), by_name(NUMBER)),
        "suspend": either(_FLAG, listed(NAME)),
    }
    return shapes.get(key, NUMBER)


def _combinations(kinds: Mapping[str, type], inner: Schema) -> Schema:
    shapes = {
        **dict.fromkeys(
            ("k_of_n", "at_least"), keys({"k": NUMBER, "of": listed(inner)}, ["k", "of"])
        ),
        **{key: record(BLOCKS[key]) for key in ("standby", "load_sharing")},
        "not": either(inner, listed(inner)),
        "constant": _FLAG,
    }
    return either(NAME, _one_of({kind: shapes.get(kind, listed(inner)) for kind in kinds}))


def _fork(**more: Schema) -> Schema:
    return keys({"fork": NAME, "branches": by_name({"$ref": "#/definitions/branch"}), **more})


def _structures() -> dict[str, Schema]:
    names, amounts = listed(NAME), by_name(NUMBER)
    flows, steps = either(names, amounts), either(NUMBER, listed(NUMBER))
    tree = {"top": either(NAME, names), "gates": by_name(_GATE)}
    network = {"sources": names, "targets": names, "links": by_name(names)}
    unit = keys({"inputs": flows, "outputs": flows, "capacity": NUMBER}, ["outputs"])
    process = {"raw_materials": names, "products": names, "units": by_name(unit)}
    move = keys({"from": NAME, "to": NAME, "rate": NUMBER, "probability": NUMBER}, ["from", "to"])
    chain = {"initial": either(NAME, amounts), "up": names, "transitions": listed(move)}
    levels = {"top": NUMBER, "up_to": NUMBER, "births": steps, "deaths": steps}
    return {
        "blocks": _BLOCK,
        "fault_tree": keys({**tree, "event_trees": by_name(_fork(frequency=NUMBER))}),
        "success_tree": keys(tree, list(tree)),
        "network": keys({**network, "directed": _FLAG}, list(network)),
        "pgraph": keys(
            {**process, "start_up": _FLAG, "demands": amounts, "limits": amounts}, list(process)
        ),
        "markov": keys({**chain, "step": NUMBER}, list(chain)),
        "birth_death": keys({**levels, "initial": NUMBER, "step": NUMBER}, list(levels)),
    }


def model_schema(structures: Mapping[str, Schema], records: Mapping[str, Schema]) -> Schema:
    """With further `structures`, and with `records` in place of those of some sections."""
    every = {**_structures(), **structures}
    sections = {key: by_name(records.get(key) or record(kind)) for key, kind in SECTIONS.items()}
    options = dict.fromkeys(("file", "sheet", "encoding", "decimal"), NAME)
    table = keys({**options, "columns": by_name(either(NAME, listed(NAME)))}, ["file"])
    parts = [sections["components"], {"type": "string"}, table]
    requirement = keys({"at_least": NUMBER, "at_most": NUMBER}) | {"minProperties": 1}
    claim = either(NUMBER, keys({"value": NUMBER, "tolerance": NUMBER}, ["value"]), requirement)
    header: dict[str, Schema] = {
        "$schema": {"type": "string"},
        "format": {"const": FORMAT},
        **dict.fromkeys(("name", "description", "time_unit"), NAME),
    }
    optional = {
        "parameters": by_name(NUMBER),
        **sections,
        "components": either(*parts, listed(either(*parts))),
        "outage": record(Outage),
        "measures": listed({"type": "string"}),
        "claims": by_name(claim),
    }
    may_be_empty = {key: either(schema, {"type": "null"}) for key, schema in optional.items()}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "relsim model",
        **keys({**header, **may_be_empty, **every}),
        "oneOf": [{"required": [key]} for key in every],
        "definitions": {
            "number": {
                "description": "A number, one with a unit such as 3 d, or an expression",
                "type": ["number", "string"],
            },
            "distribution": _one_of({key: record(kind) for key, kind in DISTRIBUTIONS.items()}),
            "block": _combinations(BLOCKS, _BLOCK),
            "gate": _combinations(GATES, _GATE),
            "branch": _fork(sequence=NAME, when=_GATE, probability=NUMBER),
        },
    }
