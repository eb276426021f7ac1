"""A model as the dictionaries and lists of a model file."""

from __future__ import annotations

import io
import json
from typing import Any

from ruamel.yaml import YAML

from relsim.errors import LimitError, UnsupportedError
from relsim.formats.model_file.plain_data import record_to_data, without_empty
from relsim.formats.model_file.reader import FORMAT
from relsim.formats.model_file.records import SECTIONS
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.model.components import Component
from relsim.model.expressions.syntax import NAME
from relsim.model.features import declared_features, require_features
from relsim.model.kinds import kind_of
from relsim.model.model import Model

_MAX_JSON_CHARACTERS = 50_000_000  # JSON has no aliases, so shared blocks are written again
_MAX_DEPTH = 180  # mappings and lists within each other, well within what the reader takes


def write_yaml(model: Model) -> tuple[str, list[str]]:
    """The text of a model file, which leaves nothing out."""
    yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.default_flow_style, yaml.width = None, 100
    yaml.dump(_check_depth(model_to_data(model)), stream)
    return stream.getvalue(), []


def write_json(model: Model) -> tuple[str, list[str]]:
    """The same in JSON."""
    encoder, stream = json.JSONEncoder(indent=2, ensure_ascii=False), io.StringIO()
    for piece in encoder.iterencode(_check_depth(model_to_data(model))):
        if stream.write(piece) and stream.tell() > _MAX_JSON_CHARACTERS:
            raise LimitError("JSON must repeat the shared blocks too often; write YAML")
    return stream.getvalue() + "\n", []


def _check_depth(data: dict[str, Any]) -> dict[str, Any]:
    level: list[Any] = [data]
    for _ in range(_MAX_DEPTH):
        inner = (v for x in level for v in (x.values() if isinstance(x, dict) else x))
        level = list({id(v): v for v in inner if isinstance(v, dict | list)}.values())
    if level:
        raise LimitError("the blocks are nested too deeply for a file; convert to a fault tree")
    return data


def model_to_data(model: Model) -> dict[str, Any]:
    """Equal parts and shared blocks are one object each, which YAML writes as aliases."""
    require_features(model.features, declared_features(), "a model file")
    parts = {part: _component_to_data(part) for part in model.components.values()}
    claims = {
        str(measure): claim.text
        if claim.is_bare
        else without_empty(**claim.texts, tolerance=claim.tolerance)
        for measure, claim in model.claims
    }
    if len(claims) < len(model.claims):
        raise UnsupportedError("two claims are on one measure, and a file holds one; remove one")
    sections = {
        key: {name: record_to_data(x) for name, x in getattr(model, key).items()}
        for key in SECTIONS
        if key != "components"
    }
    return without_empty(
        format=FORMAT,
        name=model.name,
        description=model.description,
        time_unit=model.time_unit,
        components={name: parts[part] for name, part in model.components.items()},
        **sections,
        outage=record_to_data(model.outage),
        **_structure_to_data(model),
        measures=[str(measure) for measure in model.measures],
        claims=claims,
    )


def _component_to_data(part: Component) -> dict[str, Any]:
    if part.reliability is not None:  # whichever of the two gives the other back
        twin = Component(reliability=part.reliability)
        short = twin == part and len(repr(part.reliability)) <= len(repr(part.unreliability))
        return record_to_data(part, "unreliability" if short else "reliability")
    curve = None if part.unavailability is None else str(part.unavailability)
    return without_empty(**record_to_data(part, "unavailability"), unavailability=curve)


def _structure_to_data(model: Model) -> dict[str, Any]:
    kind = kind_of(model.structure)
    section = STRUCTURE_SECTIONS.get(kind.file_key)
    if section is None or section.write is None:
        raise UnsupportedError(f"a model file cannot hold {kind.noun}; keep this model in Python")
    parameters = _parameters_in_measures(model) if section.formulas_in_measures else {}
    return {"parameters": parameters, kind.file_key: section.write(model.structure, model)}


def _parameters_in_measures(model: Model) -> dict[str, float]:
    """Those that the item of a measure names. All others are worked into the numbers."""
    measures = (*model.measures, *dict(model.claims))
    words = set(NAME.findall(" ".join(measure.item or "" for measure in measures)))
    return {name: value for name, value in model.parameters.items() if name in words}
