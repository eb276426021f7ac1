"""The pieces of which the JSON Schema of a model file is made."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any

from relsim.model.components import Mode
from relsim.model.policies.maintenance import Inspection, Replacement
from relsim.model.policies.resources import PREEMPTION_RULES, QUEUE_DISCIPLINES
from relsim.model.rewards import ACCUMULATIONS, COMPONENT_FIELDS

Schema = dict[str, Any]

NUMBER: Schema = {"$ref": "#/definitions/number"}
NAME: Schema = {"type": ["string", "number", "boolean"]}  # as an editor may take 007 and no
FLAG: Schema = {"type": "boolean"}
DISTRIBUTION: Schema = {"$ref": "#/definitions/distribution"}
BLOCK: Schema = {"$ref": "#/definitions/block"}
GATE: Schema = {"$ref": "#/definitions/gate"}


def array_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def mapping_of(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def any_of(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def object_schema(properties: Mapping[str, Schema], required: Sequence[str] = ()) -> Schema:
    found = {"type": "object", "properties": dict(properties), "additionalProperties": False}
    return found | ({"required": list(required)} if required else {})


def single_key_schema(properties: Mapping[str, Schema]) -> Schema:
    return object_schema(properties) | {"minProperties": 1, "maxProperties": 1}


def record_schema(kind: type, **shapes: Schema) -> Schema:
    """The keywords of a class, each in its usual shape unless another is given."""
    parameters = inspect.signature(kind).parameters.values()
    properties = {p.name: shapes.get(p.name) or _field_schema(p.name) for p in parameters}
    required = [p.name for p in parameters if p.default is p.empty]
    summary, entries = _parse_docstring(kind)
    for key in properties.keys() & entries.keys():
        # Draft 7 ignores whatever stands beside a reference.
        shape = {"allOf": [properties[key]]} if "$ref" in properties[key] else properties[key]
        properties[key] = {"description": entries[key], **shape}
    return {"description": summary, **object_schema(properties, required)}


def _parse_docstring(kind: type) -> tuple[str, dict[str, str]]:
    """The text before the numpydoc sections of a class, and the text on each of its parameters."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(kind) or "", flags=re.M)
    parameters = dict(zip(rest[::2], rest[1::2], strict=True)).get("Parameters", "")
    entries = re.findall(r"^(\w[\w, ]*?)(?: ?:.*)?\n((?: +.*\n?)+)", parameters, flags=re.M)
    return summary.strip(), {
        name.strip(): " ".join(text.split()) for names, text in entries for name in names.split(",")
    }


def _field_schema(key: str) -> Schema:
    """As `records.read_field` reads it."""
    match key:
        case "repair":
            return any_of(DISTRIBUTION, {"const": "instant"})
        case "life" | "delay" | "call_out" | "lead_time" | "duration" | "interval" | "renewal":
            return DISTRIBUTION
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
        **dict.fromkeys(("batch", "evident"), FLAG),
        **dict.fromkeys(("weights", "rates", "initial", "samples"), array_of(NUMBER)),
        **dict.fromkeys(("in_state", *COMPONENT_FIELDS), any_of(NUMBER, mapping_of(NUMBER))),
        "policy": {"enum": list(QUEUE_DISCIPLINES)},
        "interrupted": {"enum": list(PREEMPTION_RULES)},
        "accumulation": {"enum": list(ACCUMULATIONS)},
        "generator": array_of(array_of(NUMBER)),
        "hits": any_of(array_of(NAME), mapping_of(NUMBER)),
        "suspend": any_of(FLAG, array_of(NAME)),
    }
    return shapes.get(key, NUMBER)
