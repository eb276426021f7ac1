"""Writing a model to a file."""

from __future__ import annotations

import io
import json
import os
import warnings
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from relsim.analysis.conversion import convert
from relsim.errors import LimitError, ModelError, ModelWarning, suggestion
from relsim.formats.model_file.writer import model_to_data
from relsim.formats.open_psa.writer import write_open_psa
from relsim.formats.text import write_text
from relsim.model.model import Model

_SUFFIXES = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".xml": "mef", ".opsa": "mef"}
_MAX_JSON_CHARACTERS = (
    50_000_000  # characters; JSON has no aliases, so shared blocks are written again
)
_MAX_DEPTH = 180  # mappings and lists within each other, well within what the reader takes


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model as YAML, JSON or Open-PSA XML, by the file's suffix.

    Parameters are worked into the numbers. What else the format cannot hold gives a
    `ModelWarning` if the figures stay the same, and an error if they would not.
    """
    write_text(Path(path), dumps(model, format_of(Path(path))))


def format_of(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise ModelError(
            f"'{suffix}' is no model format; {suggestion(suffix, _SUFFIXES)}", file=str(path)
        )
    return _SUFFIXES[suffix]


def dumps(model: Model, format: str = "yaml") -> str:
    """A model as text: `yaml`, `json`, or `mef` for Open-PSA."""
    if format not in _SUFFIXES.values():
        raise ModelError(
            f"there is no format '{format}'; {suggestion(format, {*_SUFFIXES.values()})}"
        )
    if format == "mef":
        text, lost = write_open_psa(convert(model, "fault_tree"))
        for line in lost:
            warnings.warn(line, ModelWarning, stacklevel=2)
        return text
    data = model_to_data(model)
    if _depth(data) > _MAX_DEPTH:
        raise LimitError("the blocks are nested too deeply for a file; convert to a fault tree")
    stream = io.StringIO()
    if format == "json":
        for piece in json.JSONEncoder(indent=2, ensure_ascii=False).iterencode(data):
            if stream.write(piece) and stream.tell() > _MAX_JSON_CHARACTERS:
                raise LimitError("JSON must repeat the shared blocks too often; write YAML")
        return stream.getvalue() + "\n"
    yaml = YAML(typ="safe", pure=True)
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.default_flow_style, yaml.width = None, 100
    yaml.dump(data, stream)
    return stream.getvalue()


def _depth(data: Any) -> int:
    depth, level = 0, [data]
    while level and depth <= _MAX_DEPTH:
        inner = (v for x in level for v in (x.values() if isinstance(x, dict) else x))
        level = list(
            {id(value): value for value in inner if isinstance(value, dict | list)}.values()
        )
        depth += 1
    return depth
