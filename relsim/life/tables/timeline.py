"""The dates of a table and of the options, as numbers on one scale."""

from __future__ import annotations

import contextlib
import re
from typing import NamedTuple

import numpy as np

from relsim.errors import ModelError
from relsim.formats.spreadsheets import dates
from relsim.formats.spreadsheets.cells import is_open
from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.ages import Ages
from relsim.life.tables.layout import YEARS, ColumnLayout
from relsim.life.tables.roles import DATE_HEADINGS, name, option
from relsim.life.tables.statuses import UnitStatus, code_of, status_of
from relsim.model.units import conversion
from relsim.numerics.arrays import Floats

_DAY = 86400.0
_ISO = re.compile(r"[01]{4}-[01]{2}-[01]{2}([T ][01]{2}:[01]{2}(:[01]{2}(\.[01]{1,6})?)?)?")
_DAY_ZERO = np.datetime64("1899-12-30", "us")
# What databases and spreadsheets write for a date that has not come, and for one not known.
_NEVER = np.datetime64("2099-12-31")
_UNKNOWN = np.array(["1899-12-30", "1899-12-31", "1900-01-01"], dtype="datetime64[us]")


class ObservationPeriod(NamedTuple):
    """The options that say when observation began and ended, and how dates are written."""

    start: object = None
    end: object = None
    date_order: str | None = None


class DateScale:
    """Each date as a number, or NaN where there is none. `size` of them make one `unit`.

    All are cut to the coarsest that is given: bare years, months, or else the instant. Plain
    numbers that are no years are readings of some clock, such as an hour meter.
    """

    def __init__(self, layout: ColumnLayout, observation: ObservationPeriod) -> None:
        self._layout, self._cells = layout, layout.cells
        columns = {role: column for role in DATE_HEADINGS if (column := layout.one(role))}
        options = {
            role: str(value)
            for role, value in zip(("observed_from", "observed_until"), observation, strict=False)
            if value is not None
        }
        self._order = self._infer_order(observation.date_order, columns)
        self._grains: set[str] = set()
        self._plain_unit = ""
        self._read_plain([c for c in columns.values() if self._is_plain(c)])
        read = {role: self._column(column) for role, column in columns.items()}
        fixed = {role: self._option(role, text) for role, text in options.items()}
        if "plain" in self._grains and len(self._grains) > 1:
            raise layout.error("it has both dates and plain numbers; write all as dates")
        grain = next((g for g in ("plain", "y", "mo", "h") if g in self._grains), "d")
        if grain in ("y", "mo") and len(self._grains) > 1:
            whole = "years" if grain == "y" else "months"
            layout.notes.append(f"some dates give only {whole}, so ages are in whole {whole}")
        self.unit = self._plain_unit if grain == "plain" else grain
        self.size = {"d": _DAY, "h": 3600.0}.get(grain, 1.0)
        self.stepped = grain in ("y", "mo", "d")
        self._values = {role: _number(values, grain) for role, values in read.items()}
        for role, value in fixed.items():
            own = self[role]
            self._values[role] = np.where(np.isnan(own), _number(value, grain), own)
            layout.notes.append(f"{role.replace('_', ' ')} {options[role]}")

    def __getitem__(self, role: str) -> Floats:
        return self._values.get(role, np.full(len(self._cells), np.nan))

    def _infer_order(self, given: str | None, columns: dict[str, Column]) -> str | None:
        if given is not None:
            if given.lower() not in dates.ORDERS:
                raise ModelError(f"the order of dates is '{given}'; give dmy, mdy or ymd")
            return given.lower()
        held = [self._cells[column] for column in columns.values()]
        held = [each for each in held if not self._is_iso(each.shapes.texts)]
        orders = dates.possible_orders(text for each in held for text in each.distinct.texts)
        if len(orders) > 1:
            return None
        self._layout.notes.append(f"dates are in the order {orders[0]}, as only that fits them all")
        return orders[0]

    @staticmethod
    def _is_iso(shapes: list[str]) -> bool:
        return all(_ISO.fullmatch(shape) or is_open(shape) for shape in shapes)

    def _is_plain(self, column: Column) -> bool:
        held = self._cells[column]
        if not held.numeric or self._layout.holds_serial_dates(column):
            return False
        return not dates.is_packed(held.texts[int(np.isfinite(held.numbers).argmax())])

    def _read_plain(self, columns: list[Column]) -> None:
        self._plain: dict[int, Floats] = {}
        if all(map(self._layout.holds_years, columns)) and not any(
            conversion.time_unit(column.unit) not in (None, "y") for column in columns
        ):
            for column in columns:
                held = self._cells[column]
                years = held.quantities(~held.distinct.mask(_is_no_date))[0]
                self._plain[column.index] = np.where(years > YEARS[1], np.nan, years)
                self._grains.add("y")
            return
        readings = Ages(self._layout, columns, None)
        self._plain = {column.index: readings[column] for column in columns}
        self._plain_unit = readings.unit
        self._grains.add("plain")
        self._layout.notes.append("the dates are plain numbers, and an age is their difference")

    def _column(self, column: Column) -> np.ndarray:
        if column.index in self._plain:
            return self._plain[column.index]
        held, found = self._cells[column], None
        if self._layout.holds_serial_dates(column):
            seconds = np.round(held.quantities(~held.distinct.mask(_is_no_date))[0] * _DAY)
            found = _DAY_ZERO + seconds.astype("timedelta64[s]")
            self._layout.notes.append(f"'{name(column)}' counts days from 1900, as spreadsheets do")
        elif self._is_iso(held.shapes.texts):
            with contextlib.suppress(ValueError):  # it is then found below, with its line
                texts, which = held.distinct
                pairs = zip(texts, held.open[held.distinct.firsts()].tolist(), strict=True)
                texts = ["NaT" if is_empty else text for text, is_empty in pairs]
                found = np.array(texts, dtype="datetime64[us]")[which]
        if found is None:
            moments = held.map_distinct(self._parse)
            found = np.array(moments, dtype="datetime64[us]")[held.distinct.which]
        found[found >= _NEVER] = np.datetime64("NaT")
        if column.role == "installed" and not column.chosen:
            remedy = (
                "programs write that for a date that is not known; give the true date, or "
                f"{option(installed=column)} if this is it"
            )
            self._cells.refuse(np.isin(found, _UNKNOWN), column, remedy)
        self._note_grain(found)
        return found

    def _option(self, role: str, text: str) -> np.ndarray:
        try:
            if re.fullmatch(r"\d+(\.\d+)?", text) and not dates.is_packed(text):
                if "plain" not in self._grains and not ("y" in self._grains and len(text) >= 4):
                    raise ModelError("give a date, as 2024-01-31")
                return np.array([float(text)])
            moment = dates.parse_datetime(text, self._order or _only_order(text))
            found = np.array([moment], "datetime64[us]")
        except ModelError as error:
            raise ModelError(f"--{role.replace('_', '-')} is '{text}'; {error.message}") from None
        if dates.is_month(text) and not self._grains & {"y", "mo"}:
            raise ModelError(f"--{role.replace('_', '-')} is '{text}'; give the day too")
        self._grains.add("mo" if dates.is_month(text) else "d")
        return found

    def _parse(self, text: str) -> object:
        if _is_no_date(text):
            return None
        if dates.is_month(text):
            self._grains.add("mo")
        return dates.parse_datetime(text, self._order)

    def _note_grain(self, found: np.ndarray) -> None:
        known = found[~np.isnat(found)]
        if (known != known.astype("datetime64[D]")).any():
            self._grains.add("h")
        elif known.size and "mo" not in self._grains:
            self._grains.add("d")


def _only_order(text: str) -> str | None:
    orders = dates.possible_orders([text])
    return orders[0] if len(orders) == 1 else None


def _is_no_date(text: str) -> bool:
    if text[:1].isdecimal():
        return text.startswith("0000-00")
    return is_open(text) or status_of(code_of(text)) == UnitStatus.SUSPENDED


def _number(values: np.ndarray, grain: str) -> Floats:
    """Years, months or seconds."""
    if values.dtype.kind == "f":
        return values
    if grain in ("y", "mo"):
        steps = values.astype("datetime64[Y]" if grain == "y" else "datetime64[M]").astype(float)
        return np.where(np.isnat(values), np.nan, steps + (1970 if grain == "y" else 0))
    return (values - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
