"""Columns of ages and of counts as arrays, with every age in one unit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relsim.errors import ModelError
from relsim.formats.spreadsheets.cells import CellBlock, Factorized, factorize
from relsim.formats.spreadsheets.grids import Row
from relsim.formats.spreadsheets.headings import words
from relsim.formats.spreadsheets.table import Column, Table
from relsim.life.data import MAX_UNITS
from relsim.life.tables.layout import ColumnLayout
from relsim.model.units import conversion
from relsim.model.validation import integer
from relsim.numerics.arrays import Flags, Floats

_PIECES = ("", "x", "pcs", "pc", "db")
_MAX_EXACT_ROWS = 20_000  # beyond these, a change of unit may round in the last place


class Ages:
    """Several columns of ages in one `unit`. A cell that is empty, `*`, `NA` or `inf` is NaN."""

    def __init__(self, layout: ColumnLayout, columns: Sequence[Column], wanted: str | None) -> None:
        self._cells = layout.cells
        headed = [_standard(column.unit) for column in columns if column.unit]
        # A heading with no unit, as in `time (y), entry`, shares that of the others.
        shared = headed[0] if len(set(headed)) == 1 else ""
        typed = {column: self._typed(layout, column, shared) for column in columns}
        self.unit = _standard(wanted) if wanted else self._common_unit(typed, headed)
        self._ages = {column.index: self._converted(column, *typed[column]) for column in columns}

    def __getitem__(self, column: Column) -> Floats:
        return self._ages[column.index]

    def filled(self, column: Column, needed: Flags | None = None) -> Floats:
        """The ages, where each row, or each that is `needed`, must have one."""
        missing = np.isnan(self[column])
        self._cells.refuse(missing if needed is None else missing & needed, column, "give a number")
        return self[column]

    def _typed(
        self, layout: ColumnLayout, column: Column, shared: str
    ) -> tuple[Floats, Factorized]:
        """Each number, and its own unit, its row's or its column's."""
        held = self._cells[column]
        values, own = held.quantities(~held.open, marks=True)
        if column.role == "upper":  # WeibullR's mark for no upper end
            values[values == -1] = np.nan
        self._cells.refuse(values < 0, column, "give zero or more")
        names, which = [*own.texts], own.which
        if set(map(str.lower, names)) == {"", "s"} and (which[~np.isnan(values)] == 0).any():
            remedy = "write + in place of s for a suspension, or sec for seconds"
            self._cells.refuse((which > 0) & (_standard(column.unit) != "s"), column, remedy)
        if layout.unit_column:
            rows = self._cells[layout.unit_column].distinct
            names, which = names + rows.texts, np.where(which, which, len(names) + rows.which)
        for number, unit in enumerate(names):
            if unit and unit != column.unit and not conversion.is_life_unit(unit):
                self._cells.refuse(
                    (which == number) & ~np.isnan(values),
                    column,
                    f"'{unit:.30}' is not a known unit; use {', '.join(conversion.HOURS)}, or name "
                    "it in the heading, as 'time (starts)'",
                )
        merged = factorize([_standard(unit or column.unit or shared) for unit in names])
        return np.abs(values), Factorized(merged.texts, merged.which[which])

    def _common_unit(
        self, typed: dict[Column, tuple[Floats, Factorized]], headed: list[str]
    ) -> str:
        found: dict[str, tuple[Flags, Column]] = {}
        for column, (values, named) in typed.items():
            for number, unit in enumerate(named.texts):
                rows = (named.which == number) & (values >= 0 if unit else values > 0)
                if rows.any():
                    found.setdefault(unit, (rows, column))
        if len(found) > 1 and "" in found:
            remedy = "other times carry a unit, so give it one, or give --time-unit with its unit"
            self._cells.refuse(*found[""], remedy)
        if headed or len(found) < 2:
            return next(iter([*headed, *found]), "")
        return "h" if all(unit in conversion.HOURS for unit in found) else next(iter(found))

    def _converted(self, column: Column, values: Floats, named: Factorized) -> Floats:
        for number, unit in enumerate(named.texts):
            rows = (named.which == number) & ~np.isnan(values)
            if unit and unit != self.unit and rows.any():
                with self._cells[column].locate_errors(int(rows.argmax())):
                    values[rows] = convert(values[rows], unit, self.unit, len(values))
        self._cells.refuse(np.isinf(values), column, "give a finite number")
        return values


def convert(values: Floats, unit: str, wanted: str, rows: int) -> Floats:
    """In another unit. All the columns of a table of so many `rows` are rounded alike."""
    ratio = conversion.time_ratio(unit, wanted)
    if rows > _MAX_EXACT_ROWS:
        with np.errstate(over="ignore"):
            return values * ratio
    levels, which = np.unique(values, return_inverse=True)
    converted = [conversion.convert_time(level, unit, wanted) for level in levels.tolist()]
    return np.array(converted)[which]


def _standard(unit: str) -> str:
    return conversion.time_unit(unit) or unit


def read_counts(cells: CellBlock, column: Column, blank_is_zero: bool = False) -> Floats:
    held = cells[column]
    skipped = held.shapes.mask(lambda text: blank_is_zero and text in ("", "-"))
    values, named = held.quantities(~skipped)
    values[skipped] = 0
    odd = named.mask(lambda unit: unit != column.unit and words(unit) not in _PIECES)
    odd |= (values < 0) | (values > MAX_UNITS) | (values != np.floor(values))
    cells.refuse(odd, column, f"give a whole number from 0 to {MAX_UNITS}")
    return values


def read_count(table: Table, column: Column, row: Row) -> int:
    with table.locate_errors(row, column):
        value, unit = table.quantity(column, row)
        if unit != column.unit and words(unit) not in _PIECES:
            raise ModelError("give a whole number of 0 or more")
        return integer("count", value, 0, MAX_UNITS)
