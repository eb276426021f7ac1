"""Durations that are typed or exported as on a clock: 4:30, 30:00:00."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Collection
from typing import TYPE_CHECKING

from relsim.errors import ModelError
from relsim.formats.spreadsheets.dates import is_date
from relsim.formats.spreadsheets.headings import words
from relsim.formats.spreadsheets.quantities import Quantity
from relsim.model.units.conversion import normalize_text, time_unit

if TYPE_CHECKING:
    from relsim.formats.spreadsheets.table import Column, Table

CLOCK_UNITS = {
    **dict.fromkeys(
        ["h:m", "h:mm", "hh:mm", "h:min", "hrs:min", "h:mm:ss", "hh:mm:ss", "h:m:s"], "h"
    ),
    **dict.fromkeys(["m:s", "m:ss", "mm:ss", "min:s", "min:sec"], "min"),
}
"""What a heading may say of its column, and the unit of the first field."""
TIME_OF_DAY = re.compile(r"((failure|event|start|end|stop) )?time|t|from|to|zeit")
"""Headings that, beside a date, may not be those of a duration."""

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,9}))?\s*([^\W\d]+\.?)?")


def read_clocks(table: Table, roles: Collection[str], usual_unit: str | None = None) -> None:
    """Rewrite such cells as numbers with a unit, in the columns of the roles that are times.

    Of 4:30, the first field is in the unit after it, in its heading's, or else in `usual_unit`.
    """
    for index, column in enumerate(table.columns):
        if column.role in roles:
            texts = column.typed_texts(table.rows) if table.has_colon else []
            if ":" in column.unit or ":" in "".join(texts):
                _rewrite(table, column, column.unit or usual_unit or "")
            if unit := CLOCK_UNITS.get(normalize_text(column.unit)):
                table.columns[index] = dataclasses.replace(column, unit=unit)


def without_decimal_mark(text: str) -> str:
    """4.5 h as 45e-1 h, so that it says nothing of the mark in numbers that were typed."""
    match = re.match(r"([-<>]?)(\d+)\.(\d+)(?:e([-+]\d+))?", text)
    if not match:
        return text
    power = int(match[4] or 0) - len(match[3])
    return f"{match[1]}{int(match[2] + match[3])}e{power}{text[match.end() :]}"


def _rewrite(table: Table, column: Column, unit: str) -> None:
    may_be_instant = not column.unit and TIME_OF_DAY.fullmatch(words(column.heading))
    for row in table.rows:
        text = column.text(row)
        if match := _CLOCK.fullmatch(text.removesuffix("+")):
            with table.locate_errors(row, column):
                if may_be_instant and int(match[1]) < 24 and any(map(is_date, row.values)):
                    raise ModelError(
                        "it may be the time of day of the date beside it; if it is a duration, "
                        "end the heading with (h:mm)"
                    )
                value, own = _duration(match, unit)
            censored = "+" if text.endswith("+") else ""
            row.values[column.index] = without_decimal_mark(f"{value!r} {own}{censored}")
        elif normalize_text(unit) in CLOCK_UNITS and re.fullmatch(r"\d*[.,]0*[1-9]\d*", text):
            with table.locate_errors(row, column):  # 4.30 may be 4:30, and 0.1875 a part of a day
                raise ModelError(f"its column is in {unit}; write it so, or give it a unit")


def _duration(match: re.Match[str], unit: str) -> Quantity:
    if match[5] and not time_unit(match[5]):
        raise ModelError("give a duration, not a time of day")
    first, second, third, fraction, own = match.groups()
    fields = [int(first), int(second), *([int(third)] if third else [])]
    count = sum(field * 60**index for index, field in enumerate(reversed(fields)))
    size = float(f"{count}.{fraction or 0}")
    if third:
        return Quantity(size / 3600, "h")
    lead = CLOCK_UNITS.get(normalize_text(own or unit)) or time_unit(own or unit)
    if fraction and not own:  # only seconds are written with one
        lead = "min"
    if lead not in ("h", "min"):
        raise ModelError(
            "that could be hours and minutes, or minutes and seconds; end the heading with (h:mm) "
            "for the first, or (mm:ss) for the second"
        )
    return Quantity(size / 60, lead)
