"""A JSON Schema of the model file, for editors. Keys and their help come from the model classes."""

from __future__ import annotations

from relsim.formats.model_file.reader import FORMAT
from relsim.formats.model_file.records import DISTRIBUTIONS, SECTIONS
from relsim.formats.model_file.schema_types import (
    NAME,
    NUMBER,
    Schema,
    any_of,
    array_of,
    mapping_of,
    object_schema,
    record_schema,
    single_key_schema,
)
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.model_file.sections.logic import schema_definitions
from relsim.model.policies.disruptions import Outage


def model_schema() -> Schema:
    """The schema of a model file with any registered structure."""
    structures = {key: section.schema() for key, section in STRUCTURE_SECTIONS.items()}
    sections = {key: mapping_of(_entry_schema(key)) for key in SECTIONS}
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
        **object_schema({**header, **may_be_empty, **structures}),
        "oneOf": [{"required": [key]} for key in structures],
        "definitions": {
            "number": {
                "description": "A number, one with a unit such as 3 d, or an expression",
                "type": ["number", "string"],
            },
            "distribution": single_key_schema(
                {key: record_schema(kind) for key, kind in DISTRIBUTIONS.items()}
            ),
            **schema_definitions(),
        },
    }


def _entry_schema(key: str) -> Schema:
    """Of a named entry of a section, in its usual form or in that of some structure."""
    special = [each.records[key] for each in STRUCTURE_SECTIONS.values() if key in each.records]
    usual = record_schema(SECTIONS[key])
    return any_of(usual, *(record.schema() for record in special)) if special else usual
