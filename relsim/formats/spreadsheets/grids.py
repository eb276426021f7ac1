"""The cells of a text file or a Python table, before anything is made of them."""

from __future__ import annotations

import csv
import datetime
import functools
import io
import itertools
import math
import operator
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from relsim.errors import LimitError, ModelError
from relsim.formats.text import decode, decode_leniently

Value = str | float

MAX_CELLS = 10_000_000
_SAMPLED_CHARACTERS = 2_000_000
_LONG_TEXT = 50_000
DELIMITERS = (",", ";", "\t", "|", " ")

# Invisible marks go, and the full-width forms of East Asian keyboards become ASCII.
_REPLACEMENTS = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")) | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}
RESAVE_ADVICE = "save it as .xlsx or CSV, with no password"


class Row(NamedTuple):
    line: int
    values: list[Value]
    """An empty cell is "", and there is none at the end."""


class _RowsByColumn(Sequence[Row]):
    """Rows on consecutive lines, kept as columns. A row is made only when it is asked for."""

    def __init__(self, lines: range, columns: list[list[Value]]) -> None:
        self._lines, self.columns = lines, columns

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: Any) -> Any:
        cells: list[Any] = [column[index] for column in self.columns]
        if isinstance(index, slice):
            return _RowsByColumn(self._lines[index], cells)
        while not cells[-1]:
            cells.pop()
        return Row(self._lines[index], cells)


class Grid(NamedTuple):
    """The rows that are not empty."""

    rows: Sequence[Row]
    sheet: str | None = None
    delimiter: str | None = None
    has_colon: bool = True
    """False if it is known that no cell has one, which spares searching for times such as 4:30."""


def table_text(data: bytes, file: str, encoding: str | None) -> str:
    if encoding:
        text = decode(data, file, encoding)
    else:
        text = decode_leniently(data, file, "give --encoding")
    # Fixed-width exports pad their cells with zeros, and old editors mark the end of a file.
    if "\0" in text:
        text = re.sub(r"(?<!\0)\0++(?=[,;\t|\"\r\n]|$)", "", text)
    if "\0" in (text := text.rstrip("\x1a")):
        raise ModelError(f"it is neither text nor a workbook; {RESAVE_ADVICE}", file=file)
    return text


def text_grid(text: str, delimiter: str, file: str, most_rows: int | None = None) -> Grid:
    """A space as the delimiter stands for any run of white space."""

    def reader(strict: bool) -> Any:
        lines = io.StringIO(text, newline=None)
        return csv.reader(
            (" ".join(line.split()) for line in lines) if delimiter == " " else lines,
            delimiter=delimiter,
            skipinitialspace=delimiter != " ",
            strict=strict,
        )

    def records(strict: bool) -> Iterator[tuple[int, list[str]]]:
        source, line = reader(strict), 1
        try:
            for record in itertools.islice(source, most_rows):
                yield line, record
                line = source.line_num + 1
        except csv.Error as error:
            message = f"this row cannot be read ({error}); check that each quote is closed"
            raise ModelError(message, file=file, line=line) from None

    if most_rows is not None:
        text = text[:_SAMPLED_CHARACTERS]
    elif (plain := _plain_rows(text, delimiter)) is not None:
        return Grid(plain, delimiter=delimiter, has_colon=False)
    elif (rows := _single_lines(reader(strict=False), text, delimiter)) is not None:
        return Grid(rows, delimiter=delimiter, has_colon=":" in text or not text.isascii())
    rows = filled_rows(records(strict=False), file)
    # A quote left open would swallow the rows after it without a word.
    if most_rows is None and any("\n" in str(value) for row in rows for value in row.values):
        rows = filled_rows(records(strict=True), file)
    return Grid(rows, delimiter=delimiter)


def _plain_rows(text: str, delimiter: str) -> _RowsByColumn | None:
    """Of a long text that needs only splitting, into lines that all have as many cells.

    Times such as 4:30 are later rewritten in their rows, so a colon rules it out.
    """
    if len(text) < _LONG_TEXT or delimiter == " " or not text.isascii():
        return None
    text = text.replace("\r\n", "\n").rstrip("\n") + "\n"
    if any(sign in text for sign in '":\r') or _is_padded(text, delimiter):
        return None
    if " " in text and (text[0] == " " or "\n " in text or f"{delimiter} " in text):
        return None
    width, lines = text.count(delimiter, 0, text.index("\n")) + 1, text.count("\n")
    empty = delimiter * (width - 1) + "\n"
    if text.startswith(empty) or f"\n{empty}" in text:
        return None
    if text.count(delimiter) != (width - 1) * lines or (width + 1) * lines > MAX_CELLS:
        return None
    # The end of each line becomes a cell, which shows whether the lines are alike.
    cells: list[Any] = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    if cells[width :: width + 1].count("\n") != lines:
        return None
    return _RowsByColumn(range(1, lines + 1), [cells[i : -1 : width + 1] for i in range(width)])


def _single_lines(reader: Any, text: str, delimiter: str) -> list[Row] | None:
    """What `filled_rows` would give, in bulk, if each record is a line and all is in order."""
    if text.count(delimiter) + text.count("\n") + text.count("\r") > MAX_CELLS // 2:
        return None
    try:
        records = list(reader)
    except csv.Error:
        return None
    if reader.line_num != len(records) or (records and "\n" in "".join(records[-1])):
        return None
    if '="' in text or not (text.isascii() or _normalize_unicode(text) == text):
        records = [list(map(cell_value, record)) for record in records]
    elif not text.isascii() or _is_padded(text, delimiter):
        records = [list(map(str.strip, record)) for record in records]
    for record in records:
        while record and not record[-1]:
            record.pop()
    filled = itertools.compress(enumerate(records, 1), records)
    return list(map(tuple.__new__, itertools.repeat(Row), filled))  # twice as fast as `Row`


def _is_padded(text: str, delimiter: str) -> bool:
    """Whether a cell of this ASCII text may begin or end with white space that csv leaves."""
    others = "\v\f\x1c\x1d\x1e\x1f" + ("\t" if delimiter != "\t" or '"' in text else "")
    if any(space in text for space in others):
        return True
    pads = (f" {delimiter}", " \n", " \r", ' "', '" ')
    return " " in text and (text.endswith(" ") or any(pad in text for pad in pads))


def without_padding(grid: Grid) -> Grid:
    """Where tabs only line the columns up, a run of them is one delimiter.

    That shows as a gap between headings, over rows that all have as many values as it has.
    """
    header = grid.rows[0].values if grid.rows else []
    headings = [value for value in header if value != ""]
    if not headings or "" not in header[header.index(headings[0]) :]:
        return grid
    rows = [Row(line, [value for value in values if value != ""]) for line, values in grid.rows]
    return grid._replace(rows=rows) if all(len(r.values) == len(headings) for r in rows) else grid


def cells_at(rows: Sequence[Row], index: int) -> list[Value]:
    """One column of those rows."""
    if isinstance(rows, _RowsByColumn) and index < len(rows.columns):
        return rows.columns[index]
    lists = functools.partial(map, operator.itemgetter(1), rows)
    try:
        return list(map(operator.itemgetter(index), lists()))
    except IndexError:
        return [cells[index] if index < len(cells) else "" for cells in lists()]


def greatest_width(rows: Sequence[Row]) -> int:
    if isinstance(rows, _RowsByColumn):
        return max((width for width, cells in enumerate(rows.columns, 1) if any(cells)), default=0)
    return max(map(len, map(operator.itemgetter(1), rows)), default=0)


def data_grid(data: Any, file: str) -> Grid:
    """Of a pandas table, a mapping of columns, or a list of records. Its first row is line 1."""
    records = list(data) if _is_list(data) else None
    if hasattr(data, "isna") and hasattr(data, "columns"):
        if any(name is not None for name in data.index.names):
            data = data.reset_index(allow_duplicates=True)
        known = data.astype(object).where(data.notna(), None)
        rows = [list(data.columns), *known.itertuples(index=False)]
    elif isinstance(data, Mapping) and all(_is_list(column) for column in data.values()):
        rows = [list(data), *itertools.zip_longest(*data.values())]
    elif records is not None and all(isinstance(record, Mapping) for record in records):
        keys = list(dict.fromkeys(key for record in records for key in record))
        rows = [keys, *([record.get(key) for key in keys] for record in records)]
    else:
        raise ModelError(
            "that is not a table; give a path, a pandas table, a mapping of columns, or a list of "
            "dictionaries"
        )
    return Grid(filled_rows(enumerate(rows), file))


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def filled_rows(records: Iterable[tuple[int, Iterable[Any]]], file: str) -> list[Row]:
    rows, cells = [], 0
    for line, record in records:
        values = [cell_value(item) for item in record]
        if (cells := cells + len(values) + 1) > MAX_CELLS:
            raise LimitError(f"{file}: it has more than {MAX_CELLS:,} cells; keep those needed")
        while values and values[-1] == "":
            values.pop()
        if values:
            rows.append(Row(line, values))
    return rows


def _normalize_unicode(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_REPLACEMENTS))


def cell_value(item: Any) -> Value:
    if type(item) is float:
        return "" if math.isnan(item) else item
    if isinstance(item, str):
        text = (item if item.isascii() else _normalize_unicode(item)).strip()
        kept_as_text = text.startswith("=") and re.fullmatch(r'="[^"]*"', text)  # as Excel does
        return text[2:-1] if kept_as_text else text
    if isinstance(item, np.timedelta64):  # which would pass for a whole number
        return cell_value(item.astype("timedelta64[us]").item())
    if isinstance(item, datetime.timedelta):
        return f"{item.total_seconds() / 3600:.17e} h"
    if isinstance(item, Real | Decimal) and not isinstance(item, bool):
        number = float(str(item)) if isinstance(item, int) else float(item)  # may be beyond floats
        return "" if math.isnan(number) else number
    return "" if item is None else str(item)
