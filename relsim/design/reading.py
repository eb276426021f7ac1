"""Sections of a design file whose keys are the keywords of a class."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from relsim.design.problem import Problem
from relsim.formats.document import Entry
from relsim.formats.numbers import Numbers
from relsim.formats.parts import DISTRIBUTIONS, read_record

T = TypeVar("T")
Reader = Callable[[Entry, Numbers], Any]

_HEADER = {field.name for field in dataclasses.fields(Problem)}


def fields_of(kind: Any, entry: Entry) -> Mapping[str, Entry]:
    """The keys of an entry, which must be fields of the dataclass and hold those that it needs."""
    fields = [f for f in dataclasses.fields(kind) if f.name not in _HEADER]
    required = [f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING]
    return entry.fields(required, [f.name for f in fields if f.name not in required])


def record(kind: type[T], **readers: Reader) -> Callable[[Entry, Numbers], T]:
    """A reader of one dataclass. A key without a reader of its own holds a number."""

    def read(entry: Entry, numbers: Numbers) -> T:
        found = fields_of(kind, entry)
        given = {key: readers.get(key, number)(value, numbers) for key, value in found.items()}
        with entry.placing("" if issubclass(kind, Problem) else f"{entry.label}: "):
            return kind(**given)

    return read


def by_name(reader: Reader) -> Reader:
    def read(entry: Entry, numbers: Numbers) -> dict[str, Any]:
        return {name: reader(inner, numbers) for name, inner in entry.mapping().items()}

    return read


def number(entry: Entry, numbers: Numbers) -> float:
    return numbers.number(entry)


def word(entry: Entry, numbers: Numbers) -> str:
    return entry.text()


def names(entry: Entry, numbers: Numbers) -> list[str]:
    return [item.text() for item in entry.items()]


def flag(entry: Entry, numbers: Numbers) -> bool:
    return entry.flag()


def distribution(entry: Entry, numbers: Numbers) -> Any:
    kind, body = entry.choice(list(DISTRIBUTIONS))
    return read_record(DISTRIBUTIONS[kind], body, numbers, f"{entry.label} ")
