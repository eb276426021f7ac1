"""A table's cells a column at a time, so that a long table costs little more than its numbers.

Cells that differ only in their digits have one shape, and are read in one way. One cell of each
shape goes through all of `Table.quantity`, which shows how to read the rest in bulk.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from relsim.errors import ModelError
from relsim.formats.spreadsheets.dates import is_date
from relsim.formats.spreadsheets.grids import Row, Value
from relsim.formats.spreadsheets.quantities import digit_patterns
from relsim.formats.spreadsheets.table import Column, Table
from relsim.model.units.conversion import normalize_text
from relsim.numerics.arrays import Flags, Floats, Indexes

_T = TypeVar("_T")

_MISSING = re.compile(r"|[-*.\u2013\u2014]+|#?n/?a|<na>|na[nt]|null|none")
_INFINITE = re.compile(r"[-+]?(inf(inity)?|\u221e)")
_GROUPING = " '\u00a0\u2009\u202f\u2019"
# A number, between any sign of censoring and one word.
_SIMPLE = re.compile(
    rf"[<> ]*(?P<number>[-+]?[.,]?[0-9](?:[0-9.,]|[{_GROUPING}](?=[0-9]{{3}}))*"
    r"(?:[eE][-+]?[0-9]{1,2})?)\s?(?:°?[^\W\d]+\.?|%)?[+ ]*"
)
_SAMPLED = 200
_BARE = Column(0, "", None, "")


class Factorized(NamedTuple):
    """The distinct texts of a column in order of appearance, and which of them each row holds."""

    texts: list[str]
    which: Indexes

    def mask(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.which]

    def firsts(self) -> Indexes:
        """The first row that holds each text."""
        return np.flatnonzero(np.diff(np.maximum.accumulate(self.which), prepend=-1))


def factorize(texts: Sequence[str]) -> Factorized:
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    which = np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))
    return Factorized(list(numbers), which)


def is_missing(text: str) -> bool:
    """Whether it is empty, or one of the marks that programs write for no value."""
    return bool(_MISSING.fullmatch(normalize_text(text)))


def is_open(text: str) -> bool:
    """Whether it is missing or infinite."""
    return is_missing(text) or bool(_INFINITE.fullmatch(normalize_text(text)))


class CellBlock:
    """Some rows of a table. Each array has an element for each of those rows."""

    def __init__(self, table: Table, rows: Sequence[Row]) -> None:
        self.table, self.rows = table, rows
        self._columns: dict[int, ColumnCells] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: Column) -> ColumnCells:
        if column.index not in self._columns:
            held = self._columns[column.index] = ColumnCells(self, column, column.values(self.rows))
            if self.table.is_text and self.rows is self.table.rows:
                self.table.shapes[column.index] = held.shapes.texts
        return self._columns[column.index]

    def derive(self, column: Column, texts: Sequence[str]) -> Column:
        """A further column, which holds a part of each cell of that one."""
        index = -1 - len(self._columns)
        part = Column(index, column.heading, column.role, column.unit, column.chosen)
        self._columns[index] = ColumnCells(self, column, list(texts))
        return part

    def refuse(self, faulty: Flags, column: Column, remedy: str) -> None:
        """Raise an error about the first faulty cell, if there is one."""
        if faulty.any():
            with self[column].locate_errors(int(faulty.argmax())):
                raise ModelError(remedy)


class ColumnCells:
    def __init__(self, cells: CellBlock, column: Column, values: list[Value]) -> None:
        self._table, self._rows = cells.table, cells.rows
        self._column, self._values = column, values

    def locate_errors(self, index: int) -> contextlib.AbstractContextManager[None]:
        return self._table.locate_errors(self._rows[index], self._column)

    @functools.cached_property
    def _typed(self) -> Flags:
        """The cells that came as numbers, from a workbook or from Python."""
        if self._table.is_text or set(map(type, self._values)) == {str}:
            return np.zeros(len(self._values), dtype=bool)
        return np.array([not isinstance(value, str) for value in self._values], dtype=bool)

    @functools.cached_property
    def texts(self) -> list[str]:
        values: list[Any] = self._values
        if not self._typed.any():
            return values
        return [value if isinstance(value, str) else f"{value:.15g}" for value in values]

    @functools.cached_property
    def distinct(self) -> Factorized:
        return factorize(self.texts)

    @functools.cached_property
    def shapes(self) -> Factorized:
        if not self._repetitive:
            return factorize(digit_patterns(self.texts))
        of_distinct = factorize(digit_patterns(self.distinct.texts))
        return Factorized(of_distinct.texts, of_distinct.which[self.distinct.which])

    @functools.cached_property
    def _repetitive(self) -> bool:
        """Whether it is quicker to work on its distinct texts."""
        sample = self.texts[:: max(1, len(self.texts) // 20_000)]
        return len(set(sample)) < 0.7 * len(sample)

    @functools.cached_property
    def blank(self) -> Flags:
        return self.shapes.mask(lambda text: not text)

    @functools.cached_property
    def open(self) -> Flags:
        """The cells that are missing or infinite."""
        return self.shapes.mask(is_open)

    @functools.cached_property
    def holds_dates(self) -> bool:
        """Whether most of the first cells that have a digit are dates."""
        figured = np.flatnonzero(self.shapes.mask(lambda text: "0" in text or "1" in text))
        found = [is_date(self._values[index]) for index in figured[:_SAMPLED]]
        return 2 * sum(found) > len(found)

    @functools.cached_property
    def numbers(self) -> Floats:
        """Each cell's number, or NaN. It hints at what a column holds, and is not data."""
        values = np.full(len(self._values), np.nan)
        values[self._typed] = self._typed_values(self._typed)
        for indices in self._by_shape(~self._typed):
            if match := self._simple(indices):
                try:
                    mark = self._mark(indices, match) or ""
                except ModelError:  # such as 1,200, which as a count would be 1200
                    mark = ""
                values[indices] = self._bulk(indices, match, mark)
        return np.clip(values, -1e200, 1e200)

    @functools.cached_property
    def numeric(self) -> bool:
        """Whether most of the cells that hold anything hold numbers."""
        numbers = self.shapes.mask(_SIMPLE.fullmatch) & ~self.open
        return bool(2 * numbers.sum() > (~self.open).sum()) and not self.holds_dates

    @functools.cached_property
    def levels(self) -> Floats:
        """The distinct numbers of `numbers`, in order."""
        return np.unique(self.numbers[np.isfinite(self.numbers)])

    @property
    def whole(self) -> bool:
        """Whether it holds whole numbers, none of them negative."""
        levels = self.levels
        return self.numeric and bool(levels[0] >= 0 and (levels == np.floor(levels)).all())

    def quantities(self, wanted: Flags, marks: bool = False) -> tuple[Floats, Factorized]:
        """The numbers of the wanted cells, or NaN, and any unit typed after each.

        With `marks`, the signs in `<5`, `>5` and `5+` are allowed, and passed over.
        """
        values, which = np.full(len(wanted), np.nan), np.zeros(len(wanted), dtype=np.intp)
        values[wanted & self._typed] = self._typed_values(wanted & self._typed)
        units = {"": 0}
        for indices in self._by_shape(wanted & ~self._typed):
            _, unit = self._quantity(indices[0], marks)
            match = self._simple(indices)
            if match and (mark := self._mark(indices, match)) is not None:
                values[indices] = self._bulk(indices, match, mark)
                which[indices] = units.setdefault(unit, len(units))
                if np.isfinite(values[indices]).all():
                    continue
            for index in indices.tolist():
                values[index], unit = self._quantity(index, marks)
                which[index] = units.setdefault(unit, len(units))
        return values, Factorized(list(units), which)

    def map_distinct(self, read: Callable[[str], _T]) -> list[_T]:
        """What `read` makes of each of `distinct.texts`. An error is given its first such row."""
        found = []
        for text, index in zip(self.distinct.texts, self.distinct.firsts().tolist(), strict=True):
            try:
                found.append(read(text))
            except ModelError:
                with self.locate_errors(index):
                    raise
        return found

    def _quantity(self, index: int, marks: bool) -> tuple[float, str]:
        text = self.texts[index]
        bare = text.lstrip("<> ").rstrip("+ ") if marks else text
        with self.locate_errors(index):
            return self._table.quantity(_BARE, self._rows[index], bare)

    def _typed_values(self, typed: Flags) -> list[Value]:
        return list(itertools.compress(self._values, typed.tolist())) if typed.any() else []

    def _simple(self, indices: Indexes) -> re.Match[str] | None:
        return _SIMPLE.fullmatch(self.shapes.texts[self.shapes.which[indices[0]]])

    def _mark(self, indices: Indexes, match: re.Match[str]) -> str | None:
        """The decimal mark by which the table reads that shape: "" if none, None if unclear."""
        number = match["number"]
        value = self._table.quantity(_BARE, self._rows[indices[0]], number).value
        for mark in ("", *(mark for mark in ".," if number.count(mark) == 1)):
            if _floats([number], number, mark)[0] == value:
                return mark
        return None

    def _bulk(self, indices: Indexes, match: re.Match[str], mark: str) -> Floats:
        if self._plain is not None and (mark == "." or "." not in match[0]):
            return self._plain[indices]
        source, which = self.texts, None
        if self._repetitive:
            source = self.distinct.texts
            indices, which = np.unique(self.distinct.which[indices], return_inverse=True)
        texts = list(map(source.__getitem__, indices.tolist()))
        if match["number"] != match[0]:
            start, end = match.span("number")
            texts = [text[start:end] for text in texts]
        values = _floats(texts, match["number"], mark)
        return values if which is None else values[which]

    @functools.cached_property
    def _plain(self) -> Floats | None:
        """Every cell as Python reads it, if it reads them all: in order, that is much quicker."""
        texts = self.distinct.texts if self._repetitive else self.texts
        try:
            values = np.fromiter(map(float, texts), float, len(texts))
        except ValueError:
            return None
        return values[self.distinct.which] if self._repetitive else values

    def _by_shape(self, wanted: Flags) -> list[Indexes]:
        """The wanted rows of each shape, with the shapes in order of appearance."""
        indices = np.flatnonzero(wanted)
        small = np.min_scalar_type(len(self.shapes.texts))  # which numpy sorts by radix
        indices = indices[np.argsort(self.shapes.which[indices].astype(small), kind="stable")]
        ends = np.flatnonzero(np.diff(self.shapes.which[indices])) + 1
        return np.split(indices, ends) if indices.size else []


def _floats(texts: list[str], shape: str, mark: str) -> Floats:
    """The numbers of one shape, in which every mark but that one stands between thousands."""
    changes = {sign: "." if sign == mark else "" for sign in f"{_GROUPING}.," if sign in shape}
    if changes not in ({}, {".": "."}):
        texts = "\0".join(texts).translate(str.maketrans(changes)).split("\0")
    return np.fromiter(map(float, texts), float, len(texts))
