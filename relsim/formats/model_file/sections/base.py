"""What a structure kind supplies for its section of a model file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.schema_types import Schema
from relsim.model.model import Model
from relsim.model.structures.base import Structure


class RecordFormat(NamedTuple):
    """The reader and the schema of a named entry. The reader's text opens any message about it."""

    read: Callable[[FileEntry, ParameterScope, str], Any]
    schema: Callable[[], Schema]


@dataclass(frozen=True, kw_only=True)
class StructureSection:
    """How a structure is read, written and described for editors, under one key of the file."""

    read: Callable[[FileEntry, ParameterScope], Structure]
    schema: Callable[[], Schema]
    write: Callable[[Any, Model], Any] | None
    """From the structure and its model to plain data. None for a shorthand that is only read."""
    records: Mapping[str, RecordFormat] = field(default_factory=dict)
    """The sections, such as `rewards`, whose entries take more keys beside this structure."""
    reads_aliases_once: bool = False
    """Whether `read` visits a part once however many YAML aliases lead to it, so needs no limit."""
    formulas_in_measures: bool = False
    """Whether the item of a measure may be a formula, whose parameters a file must then keep."""


def read_names(entry: FileEntry) -> list[str]:
    return [item.text() for item in entry.items()]
