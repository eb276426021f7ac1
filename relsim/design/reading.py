"""Sections of a design file whose keys are the keywords of a class."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar, cast

from relsim.design.problem import Problem
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.records import DISTRIBUTIONS, read_record

T = TypeVar("T")
Reader = Callable[[FileEntry, ParameterScope], Any]

_HEADER = {field.name for field in dataclasses.fields(Problem)}


def build(
    kind: type[T], entry: FileEntry, read_field: Callable[[str, FileEntry], Any], prefix: str
) -> T:
    """A dataclass from an entry whose keys are its fields. `prefix` opens any message on it."""
    fields = [f for f in dataclasses.fields(cast(Any, kind)) if f.name not in _HEADER]
    required = [f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING]
    found = entry.fields(required, [f.name for f in fields if f.name not in required])
    given = {key: read_field(key, value) for key, value in found.items()}
    with entry.locate_errors(prefix):
        return kind(**given)


def record(kind: type[T], **readers: Reader) -> Callable[[FileEntry, ParameterScope], T]:
    """A reader of one dataclass. A key without a reader of its own holds a number."""

    def read(entry: FileEntry, numbers: ParameterScope) -> T:
        prefix = "" if issubclass(kind, Problem) else f"{entry.label}: "
        return build(kind, entry, lambda key, at: readers.get(key, number)(at, numbers), prefix)

    return read


def by_name(reader: Reader) -> Reader:
    def read(entry: FileEntry, numbers: ParameterScope) -> dict[str, Any]:
        return {name: reader(inner, numbers) for name, inner in entry.mapping().items()}

    return read


def number(entry: FileEntry, numbers: ParameterScope) -> float:
    return numbers.number(entry)


def word(entry: FileEntry, numbers: ParameterScope) -> str:
    return entry.text()


def names(entry: FileEntry, numbers: ParameterScope) -> list[str]:
    return [item.text() for item in entry.items()]


def flag(entry: FileEntry, numbers: ParameterScope) -> bool:
    return entry.flag()


def distribution(entry: FileEntry, numbers: ParameterScope) -> Any:
    kind, body = entry.choice(list(DISTRIBUTIONS))
    return read_record(DISTRIBUTIONS[kind], body, numbers, f"{entry.label} ")
