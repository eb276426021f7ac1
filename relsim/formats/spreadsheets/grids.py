"""The cells of a text file, a workbook or a Python table, before anything is made of them."""

from __future__ import annotations

import csv
import datetime
import io
import itertools
import math
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from relsim.errors import LimitError, ModelError
from relsim.formats.text import decode, decode_leniently

Value = str | float

MOST_CELLS = 10_000_000
MOST_UNPACKED_BYTES = 500_000_000
DELIMITERS = (",", ";", "\t", "|", " ")

# Invisible marks go, and the full-width forms of East Asian keyboards become ASCII.
_TIDIED = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")) | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}
_ANOTHER_FORMAT = "save it as .xlsx or CSV, with no password"


class Row(NamedTuple):
    line: int
    values: list[Value]
    """An empty cell is "", and there is none at the end."""


class Grid(NamedTuple):
    """The rows that are not empty."""

    rows: list[Row]
    sheet: str | None = None
    delimiter: str | None = None


def is_workbook(data: bytes, file: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"it is an old or a locked Excel file; {_ANOTHER_FORMAT}", file=file)
    return data.startswith(b"PK\x03\x04")


def table_text(data: bytes, file: str, encoding: str | None) -> str:
    text = (
        decode(data, file, encoding)
        if encoding
        else decode_leniently(data, file, "give --encoding")
    )
    # Fixed-width exports pad their cells with zeros, and old editors mark the end of a file.
    text = re.sub(r"(?<!\0)\0++(?=[,;\t|\"\r\n]|$)", "", text).rstrip("\x1a")
    if "\0" in text:
        raise ModelError(f"it is neither text nor a workbook; {_ANOTHER_FORMAT}", file=file)
    return text


def text_grid(text: str, delimiter: str, file: str, most_rows: int | None = None) -> Grid:
    """A space as the delimiter stands for any run of white space."""

    def records(strict: bool) -> Iterator[tuple[int, list[str]]]:
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(
            (" ".join(line.split()) for line in lines) if delimiter == " " else lines,
            delimiter=delimiter,
            skipinitialspace=delimiter != " ",
            strict=strict,
        )
        line = 1
        try:
            for record in itertools.islice(reader, most_rows):
                yield line, record
                line = reader.line_num + 1
        except csv.Error as error:
            message = f"this row cannot be read ({error}); check that each quote is closed"
            raise ModelError(message, file=file, line=line) from None

    rows = _rows(records(strict=False), file)
    # A quote left open would swallow the rows after it without a word.
    if most_rows is None and any("\n" in str(value) for row in rows for value in row.values):
        rows = _rows(records(strict=True), file)
    return Grid(rows, delimiter=delimiter)


def workbook_grids(data: bytes, file: str) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise LimitError(
                    f"{file}: it unpacks to more than {MOST_UNPACKED_BYTES:,} bytes; save the "
                    "sheet that is needed as CSV"
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return list(_sheets(data, file))
    except LimitError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        message = f"it is not a workbook that can be read ({error!s:.80}); {_ANOTHER_FORMAT}"
        raise ModelError(message, file=file) from None


def _sheets(data: bytes, file: str) -> Iterator[Grid]:
    from openpyxl import load_workbook

    # A formula that was never worked out has no value, and must not pass for an empty cell.
    books = [load_workbook(io.BytesIO(data), read_only=True, data_only=v) for v in (True, False)]
    for worked, typed in zip(books[0].worksheets, books[1].worksheets, strict=True):
        worked.reset_dimensions()  # other programs write them wrongly
        typed.reset_dimensions()
        rows = (
            [
                formula if cell.value is None and cell.data_type != "str" else cell.value
                for cell, formula in zip(cells, formulas, strict=True)
            ]
            for cells, formulas in zip(worked.iter_rows(), typed.values, strict=True)
        )
        yield Grid(_rows(enumerate(rows, 1), file), sheet=worked.title)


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
    return Grid(_rows(enumerate(rows), file))


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _rows(records: Iterable[tuple[int, Iterable[Any]]], file: str) -> list[Row]:
    rows, cells = [], 0
    for line, record in records:
        values = [_value(item) for item in record]
        if (cells := cells + len(values) + 1) > MOST_CELLS:
            raise LimitError(f"{file}: it has more than {MOST_CELLS:,} cells; keep those needed")
        while values and values[-1] == "":
            values.pop()
        if values:
            rows.append(Row(line, values))
    return rows


def _value(item: Any) -> Value:
    if isinstance(item, str):
        tidy = item if item.isascii() else unicodedata.normalize("NFC", item.translate(_TIDIED))
        text = tidy.strip()
        return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text  # Excel's "keep as text"
    if isinstance(item, datetime.timedelta):
        return f"{item.total_seconds() / 3600:.17e} h"
    if isinstance(item, Real | Decimal) and not isinstance(item, bool):
        number = float(str(item)) if isinstance(item, int) else float(item)  # may be beyond floats
        return "" if math.isnan(number) else number
    return "" if item is None else str(item)
