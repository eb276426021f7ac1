"""Life data from a table, in any of the layouts in which people keep it."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from relsim.errors import ModelError, suggestion
from relsim.formats.spreadsheets.cells import CellBlock
from relsim.formats.spreadsheets.clocks import read_clocks
from relsim.formats.spreadsheets.headings import IGNORE
from relsim.formats.spreadsheets.table import Columns, Table, read_table
from relsim.life.data import LifeData
from relsim.life.reading import TableReading, UnitCounts
from relsim.life.tables.actuarial import WITHDRAWALS, from_counts, from_survivors
from relsim.life.tables.ages import Ages
from relsim.life.tables.counts_or_flags import counts_survivors, counts_units
from relsim.life.tables.layout import ColumnLayout
from relsim.life.tables.lives import LifeBounds, from_intervals, from_lists, from_times, with_entry
from relsim.life.tables.outcomes import StatusCodes, find_status
from relsim.life.tables.pooling import check_selection, note_pooling
from relsim.life.tables.repeats import one_life_each
from relsim.life.tables.roles import ROLES, name, option
from relsim.life.tables.service_dates import from_dates
from relsim.life.tables.time_columns import resolve_time_columns, split_ranges
from relsim.life.tables.timeline import ObservationPeriod
from relsim.life.tables.unused import ask_about_unused
from relsim.model.units.conversion import normalize_text

_AGES = ("time", "lower", "upper", "suspended_time", "entry", "follow_up")


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Rows hold no cycles, and searching them for some would double the time of a long table."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_garbage_collection()
def load_life_data(
    source: Any,
    *,
    columns: Columns | None = None,
    failed: object = None,
    left_censored: object = None,
    where: Mapping[str, object] | None = None,
    ignore_other_columns: bool = False,
    withdrawn_at: str = "end",
    observed_from: object = None,
    observed_until: object = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> LifeData:
    """Read life data from a table, telling from its headings and values which column is which.

    Parameters
    ----------
    source : path, pandas table, or mapping of columns
        A file may be CSV or xlsx.
    columns : mapping of str to str, optional
        Headings for roles, as {"time": "Run hours"}.
    failed : value or list, optional
        The statuses that mean a failure. All others are then suspensions.
    left_censored : value or list, optional
        Those of a unit that was found failed.
    where : mapping, optional
        Keep only the rows that hold these values under these headings.
    ignore_other_columns : bool
        Whether the columns that are left without a role do not matter.
    withdrawn_at : str
        In a life table, whether units leave at the "start", "middle" or "end" of their interval.
    observed_from, observed_until : date, optional
        Where ages come from dates, those between which failures were recorded.
    date_order : str, optional
        "dmy", "mdy" or "ymd".
    time_unit : str, optional
        Times are converted to it, and are in it where the table names no unit.
    sheet, encoding : str, optional
        The sheet of a workbook, and the encoding of a text file.
    decimal : str, optional
        "point" or "comma".

    Returns
    -------
    LifeData
        Its `reading` says how the table was read.

    Raises
    ------
    ModelError
        If the table could mean two things, or a column that is not used could change the fit. The
        message names the choices.

    Examples
    --------
    >>> import relsim
    >>> data = relsim.load_life_data({"hours": [410, 785, 900], "failed": [1, 1, 0]})
    >>> print(data.reading)
    3 rows, 3 units: 2 failed at a known age, 1 suspended
    time = 'hours': the age at failure or suspension
    failed = 'failed': '1' is failed, '0' is suspended
    """
    if withdrawn_at not in WITHDRAWALS:
        raise ModelError(f"units are withdrawn at '{withdrawn_at}'; give start, middle or end")
    where = where or {}
    table = read_table(
        source, ROLES, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    read_clocks(table, _AGES, time_unit)
    selecting = [table.named(heading) for heading in where]
    layout = ColumnLayout(_selected(table, where), selecting)
    observation = ObservationPeriod(observed_from, observed_until, date_order)
    codes = StatusCodes.of(failed, left_censored)
    lives, unit = _read(layout, codes, observation, withdrawn_at, time_unit)
    lives = _drop_zero_age_suspensions(layout, one_life_each(layout, lives))
    check_selection(layout, selecting, lives)
    note_pooling(layout, lives)
    if not ignore_other_columns:
        ask_about_unused(layout, lives)
        table.warn_of_unused(layout.of(None))
    selection = [f"{key}={value}" for key, value in where.items()]
    try:
        return LifeData.from_arrays(
            lives.lower,
            lives.upper,
            counts=lives.units,
            entry=lives.entry,
            name=", ".join([table.name, *selection]),
            time_unit=unit,
            reading=_reading(layout, lives, selection),
        )
    except ModelError as error:
        raise table.error(error.message) from None


def _selected(table: Table, where: Mapping[str, object]) -> CellBlock:
    cells = CellBlock(table, table.rows)
    for heading, value in where.items():
        held = cells[table.named(heading)].distinct
        wanted = _normalize_value(f"{value:.15g}" if isinstance(value, float) else str(value))
        kept = np.array([_normalize_value(text) == wanted for text in held.texts])[held.which]
        if not kept.any():
            raise table.error(f"no row has '{value}' as {heading}; {suggestion(value, held.texts)}")
        # In a CSV export, the rows under a merged cell are empty.
        below = np.flatnonzero(kept[:-1] & held.mask(lambda text: not text)[1:])
        if below.size and wanted:
            table.warn(
                f"{heading} is empty below '{value}', and the row is left out; fill the cell, or "
                "write - in it if that is meant",
                cells.rows[below[0] + 1],
            )
        cells = CellBlock(table, [cells.rows[index] for index in np.flatnonzero(kept).tolist()])
    return cells


def _normalize_value(text: str) -> str:
    """So that 150 selects 150.0, though not 150.000, which may be in thousands."""
    return re.sub(r"^(-?\d+)[.,]00?$", r"\1", normalize_text(text))


def _read(
    layout: ColumnLayout,
    given: StatusCodes,
    observation: ObservationPeriod,
    withdrawn_at: str,
    wanted: str | None,
) -> tuple[LifeBounds, str]:
    dated = observation.start is not None or observation.end is not None
    kind = resolve_time_columns(layout, dated)
    if kind != "lists":
        find_status(layout)
    if kind == "dates":
        return from_dates(layout, given, observation, wanted)
    columns = layout.of("lower", "upper", "time", "follow_up", "suspended_time")
    if kind == "intervals":
        layout.one("time")
    if ranges := layout.one("interval"):
        columns = list(split_ranges(layout, ranges))
    counted = kind != "lists" and counts_units(layout, columns, any(given))
    ages = Ages(layout, [*columns, *layout.of("entry")], wanted)
    if kind == "times" and counts_survivors(layout):
        return from_survivors(layout, ages), ages.unit
    if counted:
        lives = from_counts(layout, ages, columns, withdrawn_at)
    elif kind == "lists":
        lives = from_lists(layout, ages, given)
    elif kind == "times":
        lives = from_times(layout, ages, given)
    elif len(columns) == 2:
        lives = from_intervals(layout, ages, (columns[0], columns[1]), given)
    else:
        (end,) = columns
        raise layout.error(
            f"'{name(end)}' is one end of an interval; name the other with --column "
            f"{'upper' if end.role == 'lower' else 'lower'}=HEADING. If each row counts the "
            "failures between two inspections, give --column failed=HEADING for the counts, and "
            f"if it is the very age of failure or suspension, {option(time=end)}"
        )
    return with_entry(layout, ages, lives), ages.unit


def _drop_zero_age_suspensions(layout: ColumnLayout, lives: LifeBounds) -> LifeBounds:
    """Without the units that were suspended as new, which tell nothing."""
    unaged = (lives.lower == 0) & np.isinf(lives.upper)
    if not lives.units[~unaged].any():
        raise layout.error("there are no units with a time above zero; give at least one")
    if count := int(lives.units[unaged].sum()):
        layout.notes.append(
            f"{count} of the units were suspended at the age 0, and are not counted"
        )
        layout.table.warn(layout.notes[-1])
    return lives.where(~unaged)


def _reading(layout: ColumnLayout, lives: LifeBounds, selection: list[str]) -> TableReading:
    table, notes = layout.table, layout.notes
    exact, suspended = lives.lower == lives.upper, np.isinf(lives.upper)
    early = ~exact & ~suspended & (lives.lower == 0)
    kinds = (exact, ~(exact | suspended | early), early, suspended, lives.entry > 0)
    if selection:
        notes.insert(0, f"of {len(table.rows)} rows, those with {' and '.join(selection)} are read")
    if exact.all() and not layout.statuses and not layout.of("failed", "failed_on"):
        notes.append("every unit failed, since nothing marks a suspension")
    unused = sorted(layout.of(None) + table.of(IGNORE), key=lambda column: column.index)
    return TableReading(
        columns=layout.readings(),
        statuses=tuple(layout.statuses),
        unused=tuple(map(name, unused)),
        notes=tuple(notes),
        rows=len(layout.cells),
        counts=UnitCounts(*(int(lives.units[kind].sum()) for kind in kinds)),
    )
