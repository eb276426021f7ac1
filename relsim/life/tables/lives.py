"""The bounds on each life, from rows that each tell of one unit or of several alike."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.ages import Ages, read_counts
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.outcomes import (
    Outcomes,
    StatusCodes,
    StatusEvidence,
    ends_in_a_tie,
    read_outcomes,
)
from relsim.life.tables.roles import headed, name, option
from relsim.life.tables.statuses import UnitStatus
from relsim.numerics.arrays import Flags, Floats, Indexes

ZERO_AGE = (
    "give a failure a time above zero, or write <T for one found at the age T; a unit that never "
    "worked belongs in a component's fixed reliability"
)


class LifeBounds(NamedTuple):
    """So many `units`, seen from the age `entry`, failed after `lower` and by `upper`.

    `row` is the index of the table's row that says so.
    """

    lower: Floats
    upper: Floats
    units: Floats
    row: Indexes
    entry: Floats

    @classmethod
    def of(cls, lower: Floats, upper: Floats | float, units: Floats | float) -> LifeBounds:
        """One for each row, and observed from new."""
        zeros = np.zeros(len(lower))
        return cls(lower, zeros + upper, zeros + units, np.arange(len(lower)), zeros)

    @classmethod
    def joined(cls, *parts: LifeBounds) -> LifeBounds:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: Flags | Indexes) -> LifeBounds:
        return LifeBounds(*(column[chosen] for column in self))  # type: ignore[arg-type]


def row_counts(layout: ColumnLayout) -> Floats:
    """How many units each row stands for."""
    if not (column := layout.one("count")):
        return np.ones(len(layout.cells))
    counts = read_counts(layout.cells, column)
    if empty := int((counts == 0).sum()):
        layout.notes.append(f"'{name(column)}' is 0 in {empty} of the rows, which add no unit")
    if not column.chosen and headed(column, "n|num"):
        if layout.may_number_units(column):
            raise layout.error(
                f"'{name(column)}' may number the rows; give {option(ignore=column)} if it does, "
                f"or {option(count=column)} if it counts units"
            )
        if (np.diff(counts) <= 0).all() and (np.diff(counts) < 0).sum() > 1:
            _ask_if_at_risk(layout, column, counts)
    only_failures = layout.of("time") and not layout.of(*STATUS_ROLES)
    if only_failures and not column.chosen and len(counts) > 3 and (np.diff(counts) > 0).all():
        raise layout.error(
            f"'{name(column)}' only rises, as a running total does; give {option(count=column)} "
            "if each row counts only its own units, and if not, put those in its place"
        )
    return counts


def _ask_if_at_risk(layout: ColumnLayout, column: Column, counts: Floats) -> None:
    """An `n` that only falls may count the units that are left."""
    if layout.of("failed"):
        other = f"{option(at_risk=column)} if it is the number at risk"
    elif not layout.of(*STATUS_ROLES) and layout.of("time"):
        other = f"{option(survivors=column)} if so many were still working"
    elif (np.diff(counts) == -1).all():
        other = f"{option(ignore=column)} if it is a reverse rank"
    else:
        return
    raise layout.error(
        f"'{name(column)}' falls from row to row; give {other}, or {option(count=column)} if each "
        "row stands for so many"
    )


def from_times(layout: ColumnLayout, ages: Ages, given: StatusCodes) -> LifeBounds:
    """From one age in each row, and perhaps a status."""
    (column,) = layout.of("time", "follow_up")
    times, counts = ages.filled(column), row_counts(layout)
    if column.role == "follow_up":
        times = times + np.nan_to_num(ages[layout.of("entry")[0]])
    outcomes = read_outcomes(layout, given, StatusEvidence(times, counts))
    lower, upper = at_times(layout, column, times, outcomes, np.ones(len(times), bool))
    if outcomes is None and (lower == upper).all() and ends_in_a_tie(times, counts):
        layout.table.warn(
            f"many units share the greatest age, {times.max():g}, as when a test is stopped, but "
            "are read as failed; if they had not, add a status, or write + after their ages"
        )
    return LifeBounds.of(lower, upper, counts)


def from_lists(layout: ColumnLayout, ages: Ages, given: StatusCodes) -> LifeBounds:
    """From a list of failures beside a list of suspensions."""
    if (extra := layout.of(*STATUS_ROLES, "count", "entry", "at_risk", "inspected")) or any(given):
        raise layout.error(
            f"{repr(name(extra[0])) if extra else 'a status'} has no meaning beside separate lists "
            "of failures and suspensions; give one row for each unit, with a time and a status"
        )
    parts = []
    for role, outcome in (("time", UnitStatus.FAILED), ("suspended_time", UnitStatus.SUSPENDED)):
        (column,) = layout.of(role)
        infinite = layout.cells[column].shapes.mask(lambda text: "inf" in text.lower())
        listed = ~np.isnan(times := ages.filled(column, infinite))
        outcomes = np.full(len(times), outcome, dtype=np.int8)
        parts.append(
            LifeBounds.of(*at_times(layout, column, times, outcomes, listed), 1).where(listed)
        )
    return LifeBounds.joined(*parts)


def at_times(
    layout: ColumnLayout, column: Column, times: Floats, outcomes: Outcomes | None, rows: Flags
) -> tuple[Floats, Floats]:
    """The bounds that one age gives, with its status and any sign as in `>5`, `5+` or `<5`."""
    cells, shapes = layout.cells, layout.cells[column].shapes
    early = shapes.mask(lambda text: text.startswith("<"))
    running = shapes.mask(lambda text: text.startswith(">") or text.endswith("+")) & ~early
    if outcomes is not None:
        suspended = outcomes == UnitStatus.SUSPENDED
        contrary = (running & ~suspended) | (early & suspended)
        remedy = "its status says otherwise, so correct one of the two"
        cells.refuse(rows & contrary, column, remedy)
        remedy = "its status is an interval, so give columns lower and upper"
        cells.refuse(rows & (outcomes == UnitStatus.INTERVAL_CENSORED), column, remedy)
        running, early = suspended, early | (outcomes == UnitStatus.LEFT_CENSORED)
    cells.refuse(rows & ~running & (times == 0), column, ZERO_AGE)
    return np.where(early, 0, times), np.where(running, np.inf, times)


def from_intervals(
    layout: ColumnLayout, ages: Ages, ends: tuple[Column, Column], given: StatusCodes
) -> LifeBounds:
    """From the two ends of an interval in each row, and perhaps a status."""
    cells, (start, end) = layout.cells, ends
    first, last, counts = ages[start], ages[end], row_counts(layout)
    endless = np.isnan(last)
    outcomes = read_outcomes(layout, given, StatusEvidence(open_ended=endless))
    lower, upper = bounds(layout, ages, ends)
    if outcomes is not None:
        suspended, early = outcomes == UnitStatus.SUSPENDED, outcomes == UnitStatus.LEFT_CENSORED
        if end.role != "time":
            counting = "".join(
                f"; or {option(count=column)} if that counts failures, and no unit survived"
                for column in layout.of("failed")
            )
            cells.refuse(
                suspended & (lower < upper) & ~endless,
                end,
                f"the unit is suspended, which takes one age. Give {option(entry=start, time=end)} "
                "if each unit was observed from the one age to the other, and failed or was "
                f"suspended just then; or {option(lower=start, time=end)} if failures fell between "
                f"the two ages, and suspensions at the second{counting}",
            )
        failed = ~suspended & ~early
        cells.refuse(failed & endless, end, "the unit failed, so give the age by which it had")
        # The age of a unit found failed may stand in either column, or in both.
        age = np.where(endless, lower, upper)
        cells.refuse(early & (age == 0), start, ZERO_AGE)
        lower = np.where(early & (endless | (lower == upper)), 0, lower)
        lower, upper = np.where(suspended, age, lower), np.where(suspended, np.inf, age)
    if end.role == "time" and (alone := np.isnan(first)).any():
        exact = at_times(layout, end, last, outcomes, alone)
        lower, upper = np.where(alone, exact[0], lower), np.where(alone, exact[1], upper)
    cells.refuse(upper == 0, end, f"give a time above zero, and not before {name(start)}")
    return LifeBounds.of(lower, upper, counts)


def bounds(layout: ColumnLayout, ages: Ages, ends: tuple[Column, Column]) -> tuple[Floats, Floats]:
    """Each row's interval, from 0 or to infinity where an end is open."""
    cells, (start, end) = layout.cells, ends
    lower = np.nan_to_num(ages.filled(start, np.isnan(ages[end])))
    upper = np.where(np.isnan(ages[end]), np.inf, ages[end])
    cells.refuse(cells[start].shapes.mask(_is_infinite), start, "give a finite number")
    signed = cells[end].shapes.mask(lambda text: text.startswith(">") or text.endswith("+"))
    if end.role == "time":
        signed &= ~np.isnan(ages[start])
    remedy = f"for a suspension, put its age in {name(start)} and leave this empty"
    cells.refuse(signed, end, remedy)
    cells.refuse(upper < lower, end, f"give a time above zero, and not before {name(start)}")
    return lower, upper


def with_entry(layout: ColumnLayout, ages: Ages, lives: LifeBounds) -> LifeBounds:
    """With the age at which observation of each unit began."""
    if not (column := layout.one("entry")):
        return lives
    cells, entry = layout.cells, ages[column]
    if not column.chosen and not headed(column, "tl") and layout.holds_both_flags(column):
        raise layout.error(
            f"'{name(column)}' holds only 0 and 1; if those are the ages at which observation "
            f"began, give {option(entry=column)}, and if they are flags, put the ages there"
        )
    cells.refuse(cells[column].shapes.mask(_is_infinite), column, "give a finite number")
    if unknown := int(np.isnan(entry).sum()):
        layout.notes.append(f"'{name(column)}' is empty, and taken as 0, in {unknown} of the rows")
    entry = np.nan_to_num(entry)[lives.row]
    last = np.where(np.isinf(lives.upper), lives.lower, lives.upper)
    late = (entry > last) | ((entry == lives.upper) & (lives.lower < entry))
    remedy = "observation cannot begin after the unit's life has ended"
    if times := layout.of("time"):
        remedy += (
            f". If '{name(times[0])}' is counted from entry in every row, give "
            f"{option(follow_up=times[0])}"
        )
    faulty = np.zeros(len(cells), dtype=bool)
    faulty[lives.row[late & (lives.units > 0)]] = True
    cells.refuse(faulty, column, f"{remedy}. Right truncation cannot be allowed for")
    return lives._replace(entry=entry).where(lives.units > 0)


def _is_infinite(text: str) -> bool:
    return text.lower().lstrip("+").startswith(("inf", "\u221e"))
