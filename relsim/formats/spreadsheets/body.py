"""Telling a table's rows of data from the rules, comments, totals and notes among them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence

from relsim.formats.spreadsheets.grids import Row, cells_at
from relsim.formats.spreadsheets.headings import has_figure
from relsim.model.units.conversion import normalize_text

_SUMMARY = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|gesamt|osszesen|average|mean|median|standard deviation"
    r"|(system )?(mtbf|mttf)( \(\w+\))?|(total|system) (fit|failure rate)"
)
_COMMENT = re.compile(r"#(\s|[a-z#]|[A-Z][a-z]|$)|//")
_UNLIKE_DATA = re.compile(r"\0([#/][^\0]*+|[^0-9\0]*+)(?=\0)")  # with no digit, or as a comment
_RULE = re.compile(r"[-=_*`~\s]*")


def data_rows(rows: Sequence[Row], header: Row, warn: Callable[[str, Row], None]) -> Sequence[Row]:
    """The rows below the header that are data. Any other that could be is named in a warning."""
    end = next((i + 1 for i in reversed(range(len(rows))) if has_figure(rows[i])), 0)
    last = rows[end - 1].line if end else 0
    starts = list(map(str, cells_at(rows, 0)))
    # One search of them all spares testing each.
    joined = "\0" + "\0".join(starts) + "\0"
    doubtful = set(filter(_starts_no_data, set(_UNLIKE_DATA.findall(joined))))
    doubtful.update(str(value) for value in header.values[:1] if f"\0{value}\0" in joined)
    if not doubtful and end == len(rows):
        return rows
    is_data = [True] * len(rows)
    suspects = itertools.compress(range(end), map(doubtful.__contains__, starts))
    after_gap, previous = False, last
    for index in itertools.chain(suspects, range(end, len(rows))):
        row, is_data[index] = rows[index], False
        first = str(next(value for value in row.values if value != ""))
        if row.line > last:
            after_gap, previous = after_gap or row.line > previous + 1, row.line
        if row.values == header.values or _is_rule(row):  # as where files were joined
            continue
        if _COMMENT.match(first):
            if has_figure(row):
                warn("this row is taken for a comment, and left out", row)
        elif _is_summary(first):
            warn(f"this row is a summary ('{first}'), and is left out", row)
        elif last and row.line > last and (after_gap or _is_prose(row)):
            warn("this row is taken for a note below the table, and left out", row)
        else:
            is_data[index] = True
    return list(itertools.compress(rows, is_data))


def _starts_no_data(text: str) -> bool:
    return bool(_RULE.fullmatch(text)) or starts_remark(text)


def starts_remark(text: str) -> bool:
    """Whether a row whose first cell it is, is a comment or a summary."""
    return bool(_COMMENT.match(text)) or _is_summary(text)


def _is_summary(text: str) -> bool:
    return bool(_SUMMARY.fullmatch(normalize_text(text).rstrip(":")))


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(str(value)) for value in row.values)


def _is_prose(row: Row) -> bool:
    filled = [value for value in row.values if value != ""]
    return len(filled) == 1 and len(str(filled[0]).split()) > 2
