"""The role of each column: by the user's choice, then by heading, checked against its cells."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from relsim.errors import ModelError
from relsim.formats.spreadsheets.cells import CellBlock
from relsim.formats.spreadsheets.dates import is_packed
from relsim.formats.spreadsheets.headings import IGNORE, words
from relsim.formats.spreadsheets.table import Column
from relsim.life.reading import ColumnReading, StatusReading
from relsim.life.tables.roles import DATE_HEADINGS, MEANINGS, headed, mentions, name, option
from relsim.model.units import conversion

STATUS_ROLES = ("status", "failed", "suspended", "survivors")
"""The roles of the columns that say how units ended."""
YEARS = (1850, 2150)
_SERIAL_DATES = (10_000, 73_050)  # 1927 to 2099
_MAYBE_COUNTS = r"units|items|(case )?weights?|number|ties|pcs|pieces"
_SHORT_BOUNDS = {"l", "u", "lo", "hi", "low", "high", "lb", "ub", "by", "ltime", "rtime"}


class ColumnLayout:
    """The role of each column so far, with what was learned and assumed on the way."""

    def __init__(self, cells: CellBlock, selecting: Sequence[Column]) -> None:
        self.cells, self.table = cells, cells.table
        self.all_cells = CellBlock(self.table, self.table.rows) if selecting else cells
        self.notes: list[str] = []
        self.statuses: list[StatusReading] = []
        self.explained: set[int] = set()
        """The indices of unused columns that are known to say nothing new."""
        self.covariates: set[int] = set()
        """And of those that sound like a time, but cannot be the time."""
        self.unit_column = self.table.take_units(conversion.is_life_unit)
        self.columns = [
            column
            for column in self.table.columns
            if column.role != IGNORE and (column.role or column not in selecting)
        ]
        self._meanings: dict[int, str] = {}
        self._find_dates()
        self._find_abbreviations()
        self._drop_implausible_roles()
        self._apply_chosen_roles()

    def of(self, *roles: str | None) -> list[Column]:
        return [column for role in roles for column in self.columns if column.role == role]

    def one(self, role: str) -> Column | None:
        """The column with that role, if any. Two are a question for the user."""
        if len(found := self.of(role)) > 1:
            first, second = found[:2]
            raise self.error(
                f"'{name(first)}' and '{name(second)}' could each be the {role}; choose with "
                f"--column {role}=HEADING, or rename one"
            )
        return found[0] if found else None

    def set_role(self, column: Column, role: str | None, meaning: str = "") -> Column:
        """Give it another role, or none."""
        changed = dataclasses.replace(column, role=role)
        self.columns = [changed if each.index == column.index else each for each in self.columns]
        if meaning:
            self._meanings[column.index] = meaning
        return changed

    def drop(self, *roles: str) -> None:
        """Leave unused the columns with those roles, which mean nothing in this layout."""
        for column in self.of(*roles):
            if column.chosen:
                raise self.error(
                    f"{option(**{str(column.role): column})} has no meaning beside the table's "
                    "other columns; leave it out, or give those their roles too"
                )
            self.set_role(column, None)

    def first_role(self, column: Column) -> str | None:
        """The role that its heading alone gave it."""
        return next(each.role for each in self.table.columns if each.index == column.index)

    def error(self, message: str) -> ModelError:
        return self.table.error(message)

    def readings(self) -> tuple[ColumnReading, ...]:
        used = [(column.role, column) for column in self.columns if column.role]
        if self.unit_column:
            used.append(("unit", self.unit_column))
        return tuple(
            ColumnReading(role, name(column), self._meanings.get(column.index) or MEANINGS[role])
            for role, column in used
        )

    def holds_years(self, column: Column) -> bool:
        """Whether it holds only numbers such as 1987, which may be calendar years."""
        held = self.cells[column]
        levels = held.levels[held.levels != 9999]
        return bool(
            held.numeric and levels.size and YEARS[0] <= levels[0] and levels[-1] <= YEARS[1]
        )

    def holds_serial_dates(self, column: Column) -> bool:
        """Whether it is headed as dates, and holds a spreadsheet's numbers for them, as 43831."""
        held = self.cells[column]
        headings = self.columns if headed(column, "last (seen|observed)") else [column]
        if not any(mentions(each, "date|as of") for each in headings) or not held.numeric:
            return False
        return bool(held.levels[0] >= _SERIAL_DATES[0] and held.levels[-1] < _SERIAL_DATES[1])

    def holds_flags(self, column: Column) -> bool:
        """Whether it holds only 0 and 1, also in the rows that `--where` leaves out."""
        return all(
            cells[column].numeric and bool(np.isin(cells[column].levels, (0, 1)).all())
            for cells in (self.cells, self.all_cells)
        )

    def holds_both_flags(self, column: Column) -> bool:
        shapes = self.cells[column].shapes.texts  # which spares a long table the sorting
        return len(shapes) < 5 and self.cells[column].levels.tolist() == [0, 1]

    def numbers_rows(self, column: Column) -> bool:
        """Whether it counts up by one from 0 or 1, in the whole table."""
        texts = [column.text(row).removesuffix(".0") for row in self.table.rows[:1000]]
        counts = ([str(n) for n in range(first, first + len(texts))] for first in (0, 1))
        return len(texts) > 2 and texts in counts

    def may_number_units(self, column: Column) -> bool:
        """Whether it is 1, 2, 3 in any order, or rises through many rows."""
        held = self.cells[column]
        if self.numbers_rows(column):
            return True
        if not held.whole or not 3 < len(held.levels) == len(held.texts):
            return False
        return held.levels[-1] == len(held.levels) or bool((np.diff(held.numbers) > 0).all())

    def _find_dates(self) -> None:
        """A heading such as `failed` or `start` means one thing over dates, and another if not."""
        dated = {c.index for c in self.columns if c.chosen and c.role in DATE_HEADINGS}
        for column in sorted(self.columns, key=lambda column: _date_role(column) != "installed"):
            if column.chosen:
                continue
            role, held = _date_role(column), self.cells[column]
            calendar = mentions(column, "date|dt|year|yr") or column.role in DATE_HEADINGS
            if held.holds_dates or (
                (calendar or (role and dated and self.of("installed")))
                and (
                    self.holds_years(column)
                    or self.holds_serial_dates(column)
                    or self._holds_packed_dates(column, role, dated)
                )
            ):
                dated.add(column.index)
                self.set_role(column, role)
            elif column.role in DATE_HEADINGS:
                self.set_role(column, None)
        for column in self.of("installed"):  # a unit may be stored before it is installed
            rivalled = len(self.of("installed")) > 1 and not column.chosen
            if rivalled and mentions(column, r"built|construct\w*"):
                self.set_role(column, None)

    def _holds_packed_dates(self, column: Column, role: str | None, dated: set[int]) -> bool:
        """Dates such as 20240131; or none at all, as where no unit has failed yet."""
        held = self.cells[column]
        if held.open.all():
            return bool(role and dated)
        return all(is_packed(held.texts[index]) for index in np.flatnonzero(~held.open)[:100])

    def _find_abbreviations(self) -> None:
        """Single letters mean something only in the company that a program gives them."""
        letters = {words(column.heading): column for column in self.columns if not column.chosen}
        if "l" in letters and "r" in letters and not self.of("upper"):
            self.set_role(letters["r"], "upper")
        if bool(self.of("lower")) != bool(self.of("upper")):
            for letter in letters.keys() & _SHORT_BOUNDS:
                self.set_role(letters[letter], None)
        if letters.keys() & {"x", "xl", "t", "time"}:  # SurPyval's bounds of truncation
            for letter, role in (("tl", "entry"), ("tr", "right_truncation")):
                if letter in letters:
                    self.set_role(letters[letter], role)
        if "e" in letters and not self.of(*STATUS_ROLES) and self.holds_flags(letters["e"]):
            self.set_role(letters["e"], "failed")  # as lifelines calls the event
        if letters.keys() >= {"d", "n"} and not self.of(*STATUS_ROLES):
            self.set_role(letters["d"], "failed")  # the textbooks' d failures out of n
        for column in self.of("time", "entry", "count", "right_truncation"):
            rivalled = column.role != "time" or len(self.of("time", "lower", "start")) > 1
            if rivalled and not column.chosen and self.cells[column].open.all():
                self.set_role(column, None)

    def _drop_implausible_roles(self) -> None:
        """Take the role from a column whose cells cannot be what its heading suggests."""
        for column in [each for each in self.columns if each.role and not each.chosen]:
            held = self.cells[column]
            if column.role in ("lower", "upper") or headed(column, "survival"):
                # Beside a time, these are flags, or a survival curve and its limits.
                timed = any(not headed(time, "survival") for time in self.of("time"))
                flags = self.holds_flags(column) and not (self.of("lower") and self.of("upper"))
                curve = self.of("at_risk") or column.role == "time"
                if held.numeric and held.levels[-1] <= 1 and (flags or (timed and curve)):
                    self.set_role(column, None)
            elif column.role in ("at_risk", "inspected"):
                if not held.numeric or self.holds_flags(column):
                    self.set_role(column, None)
            elif headed(column, "failure|event"):
                if len(self.cells) > 4 and self.numbers_rows(column):
                    self.set_role(column, None)
                    self.explained.add(column.index)
            elif headed(column, "number of events") and self.of("status") and not self.of("count"):
                self.set_role(column, "count")

    def _apply_chosen_roles(self) -> None:
        chosen = {column.role for column in self.columns if column.chosen}
        displaced = set(chosen)
        if "status" in chosen:
            displaced |= set(STATUS_ROLES)
        if chosen & {"failed", "suspended"}:
            displaced.add("status")
        if chosen & {"time", "follow_up"}:
            displaced |= {"time", "follow_up", "end"}
        if chosen >= {"lower", "upper"} or chosen >= {"lower", "time"}:
            displaced |= {"time", "upper", "start", "end"}
        if chosen >= {"entry", "time"}:
            displaced.add("start")
        for column in self.columns:
            if column.role in displaced and not column.chosen:
                self.set_role(column, None)
        for column in self.of(None):
            held = self.cells[column]
            # Several rows of one unit each show that these are counts, and not serial numbers.
            counting = headed(column, _MAYBE_COUNTS) and held.whole and not self.of("count")
            counting = counting and not (headed(column, "number") and not self.of(*STATUS_ROLES))
            if counting and (held.numbers == 1).sum() > 1 and held.levels[-1] > len(held.levels):
                self.set_role(column, "count")


def _date_role(column: Column) -> str | None:
    heading = words(re.sub(r"[(\[].*[)\]]", "", column.heading))
    return next((role for role, text in DATE_HEADINGS.items() if re.fullmatch(text, heading)), None)
