"""Life tables, whose rows count the units that were at risk, failed and were withdrawn."""

from __future__ import annotations

import numpy as np

from relsim.errors import ModelError
from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.ages import Ages, read_counts
from relsim.life.tables.counts_or_flags import MIN_RUN
from relsim.life.tables.layout import ColumnLayout
from relsim.life.tables.lives import ZERO_AGE, LifeBounds, at_times, bounds
from relsim.life.tables.roles import mentions, name, option
from relsim.numerics.arrays import Floats

WITHDRAWALS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def from_survivors(layout: ColumnLayout, ages: Ages) -> LifeBounds:
    """The units that are gone by each age failed since the age before."""
    cells, (time,), (column,) = layout.cells, layout.of("time"), layout.of("survivors")
    times, left = ages.filled(time), read_counts(cells, column)
    remedy = "the first row must give the number of units at the age 0, and the ages must rise"
    cells.refuse(np.append(times[0] > 0, np.diff(times) <= 0), time, remedy)
    gone = left - np.append(left[1:], 0)
    cells.refuse(np.append(False, gone[:-1] < 0), column, "that is more than in the row above")
    layout.set_role(time, "time", "the age at which the survivors were counted")
    layout.notes.append("every unit that is gone since the row above is taken to have failed")
    return LifeBounds.of(times, np.append(times[1:], np.inf), gone).where(gone > 0)


def from_counts(
    layout: ColumnLayout, ages: Ages, columns: list[Column], withdrawn_at: str
) -> LifeBounds:
    """From so many failures and withdrawals at each age, or in each interval."""
    cells, (failures,) = layout.cells, layout.of("failed")
    if count := layout.one("count"):
        total = layout.of("at_risk", "inspected")[0]
        raise layout.error(
            f"'{name(count)}' and '{name(total)}' both count units; give {option(ignore=total)} if "
            f"each row stands for '{name(count)}' units that ended alike, or "
            f"{option(ignore=count)} if '{name(failures)}' counts failures out of '{name(total)}'"
        )
    failed = read_counts(cells, failures, blank_is_zero=True)
    withdrawals = layout.one("suspended")
    withdrawn = read_counts(cells, withdrawals, blank_is_zero=True) if withdrawals else None
    if inspected := _resolve_inspected(layout, failed, withdrawn):
        return _current_status(layout, ages, columns, inspected, failed)
    at_risk = _at_risk(layout, failed, withdrawn)
    lower, upper = _steps(layout, ages, columns, failed, at_risk is not None)
    endless, left = np.isinf(upper), np.zeros(len(failed))
    if at_risk is None:
        _refuse_cumulative(layout, failures, failed, bool(endless.any()))
        withdrawn = read_counts(cells, each, True) if (each := layout.one("suspended")) else left
        remedy = "a row with no upper end is of survivors, so give their number"
        cells.refuse(endless & (failed + withdrawn == 0) & (lower != upper), failures, remedy)
        if empty := int((failed + withdrawn == 0).sum()):
            layout.notes.append(f"{empty} of the rows count no unit")
        if not withdrawn.any() and not endless.any():
            layout.notes.append("every unit failed, since no row or column counts survivors")
    else:
        withdrawn, left[-1] = _withdrawals(layout, (lower, upper), at_risk, failed, withdrawn)
    last = np.where(endless, lower, upper)
    if withdrawn[lower < last].any():
        layout.notes.append(
            f"withdrawn units are suspended at the {withdrawn_at} of their interval; "
            "--withdrawn-at changes that"
        )
    if left.any():
        layout.notes.append(f"those left after the last row, {left[-1]:.0f}, are suspended there")
    if failed[endless].any():
        layout.notes.append("the units of a row with no upper end are suspended at its lower end")
    share = WITHDRAWALS[withdrawn_at]
    lives = LifeBounds.joined(
        LifeBounds.of(lower, upper, failed),
        LifeBounds.of((1 - share) * lower + share * last, np.inf, withdrawn),
        LifeBounds.of(last, np.inf, left),
    )
    return lives.where(lives.units > 0)


def _steps(
    layout: ColumnLayout, ages: Ages, columns: list[Column], failed: Floats, at_risk: bool
) -> tuple[Floats, Floats]:
    """The interval in which each row's failures fell."""
    cells, column = layout.cells, columns[-1]
    if len(columns) == 2:
        lower, upper = bounds(layout, ages, (columns[0], column))
        if column.role == "time":
            lower = np.where(np.isnan(ages[columns[0]]), upper, lower)
    elif column.role == "time":
        times = ages.filled(column)
        gaps = np.diff(times)
        even = len(times) >= MIN_RUN and np.allclose(gaps, gaps[0])
        if at_risk and even and not column.chosen:
            raise layout.error(
                f"'{name(column)}' rises in even steps; give {option(upper=column)} if each row's "
                f"failures fell in the step up to that age, {option(lower=column)} if in the step "
                f"after it, or {option(time=column)} if at just that age"
            )
        lower, upper = at_times(layout, column, times, None, failed > 0)
        cells.refuse(np.isinf(upper) & (failed > 0), column, "the row counts failures at that age")
    else:
        times = ages.filled(column)
        remedy = "with one end of each interval given, put the rows in order of age"
        cells.refuse(np.diff(times, prepend=-1) <= 0, column, remedy)
        if column.role == "upper":
            lower, upper = np.append(0, times[:-1]), times
            layout.notes.append("each interval begins where the row above ends, and the first at 0")
        else:
            lower, upper = times, np.append(times[1:], np.inf)
            layout.notes.append("each interval ends where the row below begins")
    cells.refuse((upper == 0) & (failed > 0), column, ZERO_AGE)
    return lower, upper


def _resolve_inspected(
    layout: ColumnLayout, failed: Floats, withdrawn: Floats | None
) -> Column | None:
    """The column of units that were each inspected once, unless it counts the same ones again."""
    column = layout.one("inspected")
    if column and layout.of("at_risk"):
        layout.drop("inspected")
        return None
    if column is None or column.chosen:
        return column
    counts = read_counts(layout.cells, column)
    lost = counts[:-1] - failed[:-1] - (0 if withdrawn is None else withdrawn[:-1]) - counts[1:]
    if len(counts) >= MIN_RUN and not lost.any() and failed[:-1].any():
        layout.set_role(column, "at_risk")
        return None
    if (np.diff(counts) > 0).any() and mentions(column, "inspected|examined"):
        return column
    raise layout.error(
        f"give {option(inspected=column)} if each row of '{name(column)}' is of other units, "
        f"inspected once, or {option(at_risk=column)} if it counts the units of one group that "
        "were working before that row's failures"
    )


def _current_status(
    layout: ColumnLayout, ages: Ages, columns: list[Column], inspected: Column, failed: Floats
) -> LifeBounds:
    cells = layout.cells
    if len(columns) > 1 or columns[0].role == "lower":
        raise layout.error(
            f"units that were inspected once need one age, and not an interval; if '"
            f"{name(inspected)}' counts the units working at its start, give "
            f"{option(at_risk=inspected)}"
        )
    times, sound = ages.filled(columns[0]), read_counts(cells, inspected) - failed
    cells.refuse(sound < 0, inspected, "more units than that failed, so correct one of the two")
    cells.refuse((times == 0) & (failed > 0), columns[0], ZERO_AGE)
    for column in layout.of("suspended", "survivors"):
        differing = read_counts(cells, column, blank_is_zero=True) != sound
        cells.refuse(differing, column, "it should be the number inspected less the failures")
    layout.set_role(columns[0], "time", "the age at inspection")
    lives = LifeBounds.joined(
        LifeBounds.of(0 * times, times, failed), LifeBounds.of(times, np.inf, sound)
    )
    return lives.where(lives.units > 0)


def _at_risk(layout: ColumnLayout, failed: Floats, withdrawn: Floats | None) -> Floats | None:
    """The number working before each row, as given or as the survivors show it."""
    cells, risk, survivors = layout.cells, layout.one("at_risk"), layout.one("survivors")
    at_risk = read_counts(cells, risk) if risk else None
    if not survivors:
        return at_risk
    after = read_counts(cells, survivors, blank_is_zero=True)
    before = after + failed + (0 if withdrawn is None else withdrawn)
    if at_risk is not None:
        remedy = "it should be the number at risk less those that failed or were withdrawn"
        faulty = before > at_risk if withdrawn is None else before != at_risk
        cells.refuse(faulty, survivors, remedy)
        cells.refuse(np.append(False, at_risk[1:] > after[:-1]), survivors, remedy)
        return at_risk
    if survivors.chosen or (len(after) >= MIN_RUN and (before[1:] == after[:-1]).all()):
        return before
    if withdrawn is None and after[:-1].max(initial=0) <= 1:  # none but at the end, or flags
        layout.set_role(survivors, "suspended")
        return None
    raise layout.error(
        f"give {option(survivors=survivors)} if '{name(survivors)}' counts the units still on test "
        f"after each row, or {option(suspended=survivors)} if those taken off in that row"
    )


def _withdrawals(
    layout: ColumnLayout,
    steps: tuple[Floats, Floats],
    at_risk: Floats,
    failed: Floats,
    withdrawn: Floats | None,
) -> tuple[Floats, float]:
    """Those of each row, and the units left at the end. The numbers must add up."""
    cells, (lower, upper) = layout.cells, steps
    column = layout.of("at_risk", "survivors")[0]
    if entry := layout.one("entry"):
        raise layout.error(
            f"'{name(entry)}' cannot be the age at entry beside a count of the units at risk; give "
            "one row for each unit, or for each group with the same ages"
        )
    cells.refuse(
        np.append(False, (lower[1:] < upper[:-1]) | (upper[1:] <= upper[:-1])),
        column,
        "a life table follows one group in order of age, and this row is out of order; if there "
        "are several groups, choose one with --where HEADING=VALUE",
    )
    after = at_risk - failed - (0 if withdrawn is None else withdrawn)
    cells.refuse(after < 0, column, "more units than that failed or were withdrawn in this row")
    lost = np.append(after[:-1] - at_risk[1:], 0)
    if (faulty := lost < 0 if withdrawn is None else lost != 0).any():
        index = int(faulty.argmax())
        with cells[column].locate_errors(index + 1):
            raise ModelError(
                f"the row above leaves {after[index]:.0f} units, so the numbers do not add up. "
                "Each row must count its own failures, and not the total so far; if units joined "
                "late, give a row for each group with its age at entry"
            )
    if withdrawn is None and lost.any():
        layout.notes.append(
            f"'{name(column)}' falls by {lost.sum():.0f} more than the failures; those units are "
            "withdrawn in the last row that counts them"
        )
    return lost if withdrawn is None else withdrawn, float(after[-1])


def _refuse_cumulative(
    layout: ColumnLayout, column: Column, failed: Floats, survivors: bool
) -> None:
    rises = np.diff(failed)
    # Failures that only rise, and then no unit left, are odd even in three rows.
    least = MIN_RUN if survivors or layout.of("suspended") else MIN_RUN - 1
    rising = (rises >= 0).all() and (rises > 0).sum() >= least
    if not column.chosen and (rising or layout.numbers_rows(column)):
        raise layout.error(
            f"'{name(column)}' only rises, as a running total does; give "
            f"{option(failed=column)} if each row counts only its own failures, and if not, "
            f"put those in its place, or give {option(ignore=column)} if it numbers the rows"
        )
