"""A table whose columns have roles, and whose cells know their place."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relsim.errors import ModelError, suggestion, warn
from relsim.formats.foreign import refuse_foreign
from relsim.formats.source import Source
from relsim.formats.spreadsheets import grids, workbooks
from relsim.formats.spreadsheets.body import data_rows
from relsim.formats.spreadsheets.grids import Grid, Row, Value
from relsim.formats.spreadsheets.headings import (
    IGNORE,
    SEARCHED_ROWS,
    Heading,
    Role,
    Vocabulary,
    names_column,
    words,
)
from relsim.formats.spreadsheets.quantities import (
    MARKS,
    Quantity,
    decimal_marks,
    digit_patterns,
    is_quantity,
    parse_quantity,
)
from relsim.formats.text import read_bytes
from relsim.model.units.conversion import time_unit

Columns = Mapping[str, str | Sequence[str]]

_DATA = "<data>"
_DATE = re.compile(r"\d{1,4}([-./])\d{1,2}\1\d{1,4}\b")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    role: str | None
    unit: str
    chosen: bool = False
    """Whether the user gave it its role."""

    def __call__(self, row: Row) -> Value:
        return row.values[self.index] if self.index < len(row.values) else ""

    def values(self, rows: Sequence[Row]) -> list[Value]:
        return grids.cells_at(rows, self.index)

    def typed_texts(self, rows: Sequence[Row]) -> list[str]:
        """Those of its cells that are text, and did not come as numbers."""
        values: list[Any] = self.values(rows)
        if float in set(map(type, values)):
            return [value for value in values if isinstance(value, str)]
        return values

    def text(self, row: Row) -> str:
        value = self(row)
        return value if isinstance(value, str) else f"{value:.15g}"


def read_table(
    source: Any,
    roles: Mapping[str, Role],
    *,
    columns: Columns | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """The table in a CSV or xlsx file, a pandas table, a mapping of columns or a list of records.

    `columns` gives the heading of a role where the usual ones are not used.
    """
    if decimal is not None and decimal not in (*MARKS, *MARKS.values()):
        raise ModelError(f"decimal is '{decimal}'; give point or comma")
    chosen = {
        role: [str(names)] if isinstance(names, str | int) else [str(name) for name in names]
        for role, names in (columns or {}).items()
    }
    vocabulary, mark = Vocabulary(roles, chosen), decimal and MARKS.get(decimal, decimal)
    if not isinstance(source, str | os.PathLike):
        return Table(grids.data_grid(source, _DATA), _DATA, vocabulary, mark)
    file = str(source)
    data = read_bytes(Path(file))
    if workbooks.is_workbook(data, file):
        return Table(workbooks.workbook_grid(data, sheet, vocabulary, file), file, vocabulary, mark)
    try:
        refuse_foreign(Source(data, file), tables=False)
    except ModelError as error:  # whose remedy is for one who wants a model
        what = error.message.partition("; ")[0].removesuffix(", not a model")
        raise ModelError(f"{what}; give a table, as CSV or .xlsx", file=file) from None
    if sheet is not None:
        raise ModelError("it is text, and has no sheets; leave out --sheet", file=file)
    grid = _split(grids.table_text(data, file, encoding), vocabulary, mark, file)
    return Table(grid, file, vocabulary, mark)


def _split(text: str, vocabulary: Vocabulary, mark: str | None, file: str) -> Grid:
    """By the delimiter that the file declares, or else the one that gives the best header."""
    if declared := re.match(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        return grids.text_grid(text[declared.end() :], declared[1], file)
    samples = {d: grids.text_grid(text, d, file, 2 * SEARCHED_ROWS) for d in grids.DELIMITERS}
    spaced = samples.pop(" ")
    if mark == "," and vocabulary.header(samples[","]) is None:
        del samples[","]
    best = max(samples.values(), key=vocabulary.score)
    known, _, width = vocabulary.score(best)
    # Spaces also stand within headings and before units, so they are the last resort.
    alone = any(is_quantity(row.values[0]) for row in best.rows)
    needed = 2 if alone or known else 1
    if width == 1 and not (known and alone) and vocabulary.score(spaced)[0] >= needed:
        header, *rows = spaced.rows[vocabulary.header(spaced) :]
        if all(len(r.values) == len(header.values) for r in rows) or _has_row_names(header, rows):
            best = spaced
    grid = grids.text_grid(text, str(best.delimiter), file)
    return grids.without_padding(grid) if grid.delimiter == "\t" else grid


class Table:
    """The rows below the header, less comments and totals."""

    def __init__(self, grid: Grid, file: str, vocabulary: Vocabulary, mark: str | None) -> None:
        self.name = "table" if file == _DATA else Path(file).stem
        self.file = file if grid.sheet is None else f"{file}[{grid.sheet}]"
        self._roles, self._mark, self._delimiter = vocabulary.roles, mark, grid.delimiter
        self.is_text, self.has_colon = grid.delimiter is not None, grid.has_colon
        self.shapes: dict[int, list[str]] = {}
        """The distinct shapes in each column, by its index, where they have been worked out."""
        if not grid.rows:
            raise ModelError("it is empty; give a header and rows below it", file=self.file)
        at = 0 if file == _DATA else vocabulary.header(grid)
        header = Row(grid.rows[0].line, []) if at is None else grid.rows[at]
        below = grid.rows if at is None else grid.rows[at + 1 :]
        self.line = header.line or None
        self.has_header = at is not None
        if self._delimiter and self.has_header and _has_row_names(header, below):
            header = Row(header.line, ["", *header.values])
        headings = [
            vocabulary.unnamed(index) if value == "" else vocabulary.heading(value)
            for index, value in enumerate(header.values)
        ]
        if below and _gives_units(below[0], headings):
            units, below = below[0].values + [""] * len(headings), below[1:]
            headings = [
                heading._replace(unit=str(unit).strip("()[]-") or heading.unit)
                for heading, unit in zip(headings, units, strict=False)
            ]
        width = grids.greatest_width(below)
        headings += map(vocabulary.unnamed, range(len(headings), width))
        self.columns = [Column(index, *heading) for index, heading in enumerate(headings)]
        self.rows = data_rows(below, header, self.warn)
        self.columns = [c for c in self.columns if c.heading or any(c(r) != "" for r in self.rows)]
        self._validate(header, vocabulary, width)
        self.titles = grid.rows[: at or 0]
        self._warn_of_data_among(self.titles)

    def of(self, role: str | None) -> list[Column]:
        return [column for column in self.columns if column.role == role]

    def column(self, role: str) -> Column | None:
        return next(iter(self.of(role)), None)

    def named(self, heading: str) -> Column:
        for column in self.columns:
            if names_column(heading, column.heading or self.label(column)):
                return column
        headings = [column.heading or self.label(column) for column in self.columns]
        raise self.error(f"there is no column '{heading}'; {suggestion(heading, headings)}")

    def take_units(self, is_unit: Callable[[str], bool]) -> Column | None:
        """The column that gives each row's unit, if any. "Unit" may also head serial numbers."""
        for column in self.of(None):
            headed = re.fullmatch(r"(\w+ )?units?|uom|einheit", words(column.heading))
            held = set(map(str, column.values(self.rows))) if headed else ()
            if any(map(is_unit, held)):
                self.columns.remove(column)
                return column
        return None

    def quantity(
        self, column: Column, row: Row, text: str | None = None, units: Column | None = None
    ) -> Quantity:
        """A cell's number, with its own unit, its row's or its column's. Use in `locate_errors`."""
        value = column(row) if text is None else text
        usual = (units and units.text(row)) or column.unit
        if not isinstance(value, str):
            return Quantity(value, usual)
        if _DATE.match(value):
            raise ModelError("give a number, not a date")
        if value.startswith("="):
            raise ModelError("the formula has no value; open the file in a spreadsheet and save it")
        number, unit = parse_quantity(value, self._mark, self._infer_mark)
        return Quantity(number, unit or usual)

    @contextmanager
    def locate_errors(self, row: Row, column: Column | None = None) -> Iterator[None]:
        """Give errors the row's line and, if they are about one cell, its heading and text."""
        try:
            yield
        except ModelError as error:
            if error.file is not None:
                raise
            if column is None:
                raise self.error(error.message, row) from None
            shown = repr(column.text(row)[:60]) if column(row) != "" else "empty"
            remedy = error.message.partition("; ")[2] if error.path else error.message
            raise self.error(f"{self.label(column)} is {shown}; {remedy}", row) from None

    def label(self, column: Column) -> str:
        return " ".join(column.heading[:60].split()) or f"column {column.index + 1}"

    def error(self, message: str, row: Row | None = None) -> ModelError:
        return ModelError(message, file=self.file, line=row.line if row else self.line)

    def warn(self, message: str, row: Row | None = None) -> None:
        warn(str(self.error(message, row)))

    def warn_of_unused(self, unused: Sequence[Column]) -> None:
        if unused:
            self.warn(
                f"not used: {', '.join(repr(self.label(column)) for column in unused[:20])}; "
                f"--column ROLE=HEADING gives a column a role, or with '{IGNORE}' leaves it out"
            )

    def _validate(self, header: Row, vocabulary: Vocabulary, width: int) -> None:
        if not self.rows:
            raise self.error("there are no rows below the header; add the data")
        spilling = self._delimiter and self.has_header and width > len(header.values)
        for row in self.rows if spilling else ():
            if len(row.values) > len(header.values):
                raise self.error(
                    f"this row has {len(row.values)} cells and the header has "
                    f"{len(header.values)}; give each column a heading, and put quotes around a "
                    f"value that holds {self._delimiter!r}",
                    row,
                )
        for names in vocabulary.chosen.values():
            for name in names:
                self.named(name)
        for name, role in self._roles.items():
            if len(found := self.of(name)) > 1 and not role.several:
                raise self.error(
                    f"'{found[0].heading}' and '{found[1].heading}' could each be the {name}; "
                    f"rename one, or choose with --column {name}=HEADING"
                )

    def _warn_of_data_among(self, titles: Sequence[Row]) -> None:
        numeric = [column for column in self._numeric if is_quantity(column(self.rows[0]))]
        for row in titles if numeric else ():
            if all(is_quantity(column(row)) for column in numeric):
                self.warn("this row stands above the header, and is left out", row)
                return

    @property
    def _numeric(self) -> list[Column]:
        roles = [name for name, role in self._roles.items() if role.numeric]
        return [column for column in self.columns if column.role in roles] or self.of(None)

    @functools.cached_property
    def _texts(self) -> list[str]:
        """One of each shape among the cells that should be numbers."""
        found: set[str] = set()
        for column in self._numeric:
            found.update(
                self.shapes.get(column.index) or digit_patterns(column.typed_texts(self.rows))
            )
        return list(found)

    @functools.cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(self._texts)

    @functools.cached_property
    def _points_could_group(self) -> bool:
        """Semicolons, and whole numbers beside 1.234, are signs of points between thousands."""
        if len(self.columns) > 1 and self._delimiter in (",", ";"):
            return self._delimiter == ";"
        return any(text.isdecimal() for text in self._texts)

    def _infer_mark(self, digits: str) -> str | None:
        """The decimal mark of a number such as 1,234, where the rest of the table shows it."""
        if self._marks:
            return next(iter(self._marks)) if len(self._marks) == 1 else None
        return "." if "." in digits and not self._points_could_group else None


def _gives_units(row: Row, headings: Sequence[Heading]) -> bool:
    """Whether it is a second header row, with units under the headings."""
    texts = [str(value).strip("()[]") for value in row.values]
    return (
        len(texts) <= len(headings)
        and not any(map(is_quantity, row.values))
        and any(time_unit(text) or words(text) in ("fit", "fpmh", "1 h") for text in texts)
    )


def _has_row_names(header: Row, rows: Sequence[Row]) -> bool:
    """R numbers the rows in a first column that the header leaves out."""
    return len(rows) > 2 and all(
        len(row.values) == len(header.values) + 1 and row.values[0] == str(number)
        for number, row in enumerate(rows, 1)
    )
