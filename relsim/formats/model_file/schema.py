"""A JSON Schema of the model file, for editors. Keys and their help come from the model classes."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from relsim.formats.model_file.reader import FORMAT
from relsim.formats.model_file.records import DISTRIBUTIONS, SECTIONS
from relsim.formats.model_file.structures import BLOCKS, GATES
from relsim.model.components import Mode
from relsim.model.policies.disruptions import Outage
from relsim.model.policies.maintenance import Inspection, Replacement
from relsim.model.policies.resources import PREEMPTION_RULES, QUEUE_DISCIPLINES
from relsim.model.rewards import ACCUMULATIONS, COMPONENT_FIELDS

Schema = dict[str, Any]

NUMBER: Schema = {"$ref": "#/definitions/number"}
NAME: Schema = {"type": ["string", "number", "boolean"]}  # as an editor may take 007 and no
_FLAG: Schema = {"type": "boolean"}
_DISTRIBUTION: Schema = {"$ref": "#/definitions/distribution"}
_BLOCK: Schema = {"$ref": "#/definitions/block"}
_GATE: Schema = {"$ref": "#/definitions/gate"}


def array_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def mapping_of(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def any_of(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def object_schema(properties: Mapping[str, Schema], required: Sequence[str] = ()) -> Schema:
    found = {"type": "object", "properties": dict(properties), "additionalProperties": False}
    return found | ({"required": list(required)} if required else {})


def _single_key_schema(properties: Mapping[str, Schema]) -> Schema:
    return object_schema(properties) | {"minProperties": 1, "maxProperties": 1}


def record_schema(kind: type, **shapes: Schema) -> Schema:
    """The keywords of a class, each in its usual shape unless another is given."""
    parameters = inspect.signature(kind).parameters.values()
    properties = {p.name: shapes.get(p.name) or _field_schema(p.name) for p in parameters}
    required = [p.name for p in parameters if p.default is p.empty]
    return {
        "description": inspect.cleandoc(kind.__doc__ or ""),
        **object_schema(properties, required),
    }


def _field_schema(key: str) -> Schema:
    """As `parts.read_field` reads it."""
    match key:
        case "repair":
            return any_of(_DISTRIBUTION, {"const": "instant"})
        case "life" | "delay" | "call_out" | "lead_time" | "duration" | "interval" | "renewal":
            return _DISTRIBUTION
        case "inspection" | "replacement":
            return record_schema(Inspection if key == "inspection" else Replacement)
        case "modes":
            return mapping_of(record_schema(Mode))
        case "per_transition":
            return array_of(
                object_schema({"from": NAME, "to": NAME, "value": NUMBER}, ["from", "to", "value"])
            )
    shapes = {
        **dict.fromkeys(("crew", "stock", "switch", "label"), NAME),
        **dict.fromkeys(("members", "of"), array_of(NAME)),
        **dict.fromkeys(("batch", "evident"), _FLAG),
        **dict.fromkeys(("weights", "rates", "initial", "samples"), array_of(NUMBER)),
        **dict.fromkeys(("in_state", *COMPONENT_FIELDS), any_of(NUMBER, mapping_of(NUMBER))),
        "policy": {"enum": list(QUEUE_DISCIPLINES)},
        "interrupted": {"enum": list(PREEMPTION_RULES)},
        "accumulation": {"enum": list(ACCUMULATIONS)},
        "generator": array_of(array_of(NUMBER)),
        "hits": any_of(array_of(NAME), mapping_of(NUMBER)),
        "suspend": any_of(_FLAG, array_of(NAME)),
    }
    return shapes.get(key, NUMBER)


def _combination_schema(kinds: Mapping[str, type], inner: Schema) -> Schema:
    shapes = {
        **dict.fromkeys(
            ("k_of_n", "at_least"), object_schema({"k": NUMBER, "of": array_of(inner)}, ["k", "of"])
        ),
        **{key: record_schema(BLOCKS[key]) for key in ("standby", "load_sharing")},
        "not": any_of(inner, array_of(inner)),
        "constant": _FLAG,
    }
    return any_of(
        NAME, _single_key_schema({kind: shapes.get(kind, array_of(inner)) for kind in kinds})
    )


def _fork_schema(**more: Schema) -> Schema:
    return object_schema(
        {"fork": NAME, "branches": mapping_of({"$ref": "#/definitions/branch"}), **more}
    )


def _structure_schemas() -> dict[str, Schema]:
    names, amounts = array_of(NAME), mapping_of(NUMBER)
    flows, steps = any_of(names, amounts), any_of(NUMBER, array_of(NUMBER))
    tree = {"top": any_of(NAME, names), "gates": mapping_of(_GATE)}
    network = {"sources": names, "targets": names, "links": mapping_of(names)}
    unit = object_schema({"inputs": flows, "outputs": flows, "capacity": NUMBER}, ["outputs"])
    process = {"raw_materials": names, "products": names, "units": mapping_of(unit)}
    move = object_schema(
        {"from": NAME, "to": NAME, "rate": NUMBER, "probability": NUMBER}, ["from", "to"]
    )
    chain = {"initial": any_of(NAME, amounts), "up": names, "transitions": array_of(move)}
    levels = {"top": NUMBER, "up_to": NUMBER, "births": steps, "deaths": steps}
    return {
        "blocks": _BLOCK,
        "fault_tree": object_schema(
            {**tree, "event_trees": mapping_of(_fork_schema(frequency=NUMBER))}
        ),
        "success_tree": object_schema(tree, list(tree)),
        "network": object_schema({**network, "directed": _FLAG}, list(network)),
        "pgraph": object_schema(
            {**process, "start_up": _FLAG, "demands": amounts, "limits": amounts}, list(process)
        ),
        "markov": object_schema({**chain, "step": NUMBER}, list(chain)),
        "birth_death": object_schema({**levels, "initial": NUMBER, "step": NUMBER}, list(levels)),
    }


def model_schema(structures: Mapping[str, Schema], records: Mapping[str, Schema]) -> Schema:
    """With further `structures`, and with `records` in place of those of some sections."""
    every = {**_structure_schemas(), **structures}
    sections = {
        key: mapping_of(records.get(key) or record_schema(kind)) for key, kind in SECTIONS.items()
    }
    options = dict.fromkeys(("file", "sheet", "encoding", "decimal"), NAME)
    table = object_schema(
        {**options, "columns": mapping_of(any_of(NAME, array_of(NAME)))}, ["file"]
    )
    parts = [sections["components"], {"type": "string"}, table]
    requirement = object_schema({"at_least": NUMBER, "at_most": NUMBER}) | {"minProperties": 1}
    claim = any_of(
        NUMBER, object_schema({"value": NUMBER, "tolerance": NUMBER}, ["value"]), requirement
    )
    header: dict[str, Schema] = {
        "$schema": {"type": "string"},
        "format": {"const": FORMAT},
        **dict.fromkeys(("name", "description", "time_unit"), NAME),
    }
    optional = {
        "parameters": mapping_of(NUMBER),
        **sections,
        "components": any_of(*parts, array_of(any_of(*parts))),
        "outage": record_schema(Outage),
        "measures": array_of({"type": "string"}),
        "claims": mapping_of(claim),
    }
    may_be_empty = {key: any_of(schema, {"type": "null"}) for key, schema in optional.items()}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "relsim model",
        **object_schema({**header, **may_be_empty, **every}),
        "oneOf": [{"required": [key]} for key in every],
        "definitions": {
            "number": {
                "description": "A number, one with a unit such as 3 d, or an expression",
                "type": ["number", "string"],
            },
            "distribution": _single_key_schema(
                {key: record_schema(kind) for key, kind in DISTRIBUTIONS.items()}
            ),
            "block": _combination_schema(BLOCKS, _BLOCK),
            "gate": _combination_schema(GATES, _GATE),
            "branch": _fork_schema(sequence=NAME, when=_GATE, probability=NUMBER),
        },
    }
