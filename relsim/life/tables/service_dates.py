"""Ages from the dates of installation, of failure or removal, and of observation."""

from __future__ import annotations

import contextlib
import copy

import numpy as np

from relsim.errors import ModelError
from relsim.formats.spreadsheets.cells import CellBlock
from relsim.formats.spreadsheets.dates import ORDERS
from relsim.formats.spreadsheets.headings import USAGE
from relsim.life.tables.ages import convert
from relsim.life.tables.layout import ColumnLayout
from relsim.life.tables.lives import LifeBounds, row_counts
from relsim.life.tables.outcomes import StatusCodes, StatusEvidence, read_outcomes
from relsim.life.tables.roles import mentions, name, option
from relsim.life.tables.statuses import UnitStatus
from relsim.life.tables.timeline import DateScale, ObservationPeriod
from relsim.model.units import conversion
from relsim.numerics.arrays import Flags, Floats

_SAMPLED = 1000
_MIN_AGREEING = 0.8


def check_ages_against_dates(layout: ColumnLayout) -> None:
    """A time that the dates beside it contradict may be the age today, or that of the repair."""
    times, starts = layout.of("time"), layout.of("installed")
    if len(times) != 1 or times[0].chosen or not starts or not layout.of("failed_on"):
        return
    (time,) = times
    of_use = mentions(time, rf"h|hours?|hrs|{USAGE}|distance|mileage|operat\w*|run\w*|ttf|fail\w*")
    if (of_use and not mentions(time, "repair|ttr")) or not layout.cells[time].numeric:
        return
    sample = copy.copy(layout)
    sample.cells, sample.notes = CellBlock(layout.table, layout.cells.rows[:_SAMPLED]), []
    verdicts = []
    for order in ORDERS:
        with contextlib.suppress(ModelError):  # dates that are not used need not be sound
            timeline = DateScale(sample, ObservationPeriod(date_order=order))
            verdicts.append(_agree(sample.cells[time].numbers, timeline))
    if any(verdicts):
        dated = [c for c in layout.of("failed_on") if not layout.cells[c].open.any()]
        layout.explained.update(column.index for column in dated)
    elif verdicts:
        raise layout.error(
            f"'{name(time)}' is not the time from '{name(starts[0])}' to "
            f"'{name(layout.of('failed_on')[0])}'; give {option(installed=starts[0])} to work out "
            f"ages from the dates, or {option(time=time)} if it is the time to be fitted"
        )


def _agree(ages: Floats, timeline: DateScale) -> bool:
    """Whether, in some unit and up to rounding, they are the times from new to failure."""
    if timeline.unit not in conversion.HOURS:
        return True
    step = float(conversion.HOURS[timeline.unit])
    spans = (timeline["failed_on"] - timeline["installed"]) / timeline.size * step
    known = np.isfinite(spans + ages)
    return not known.any() or any(
        np.isclose(ages[known] * size, spans[known], 0.03, size + step).mean() >= _MIN_AGREEING
        for size in map(float, conversion.HOURS.values())
    )


def from_dates(
    layout: ColumnLayout, given: StatusCodes, observation: ObservationPeriod, wanted: str | None
) -> tuple[LifeBounds, str]:
    """The lives, and their unit."""
    cells, installed = layout.cells, layout.one("installed")
    if installed is None:
        raise layout.error(
            "ages are worked out from the date when each unit was new, and no column is known as "
            "that; give --column installed=HEADING. Beside a column of ages, the start of "
            "observation is given as an age too, with --column entry=HEADING"
        )
    timeline = DateScale(layout, observation)
    new = timeline["installed"]
    cells.refuse(np.isnan(new), installed, "give the date when the unit was new")
    ended, failed = _ends(layout, timeline, given)
    first = np.fmax(timeline["observed_from"], new)
    cells.refuse(ended < new, installed, "that is after its failure, removal or last observation")
    for role in ("failed_on", "removed_on", "observed_until"):
        if column := layout.one(role):
            remedy = "that is before observation began; correct it, or leave the unit out"
            cells.refuse((ended < first) & (ended == timeline[role]), column, remedy)
    cells.refuse(ended < first, installed, "its observation ends before it begins")
    if np.isnan(timeline["observed_from"]).all():
        layout.notes.append(
            "every unit is taken as observed from new; if earlier failures went unrecorded, give "
            "--observed-from DATE"
        )
    age, entry = (ended - new) / timeline.size, (first - new) / timeline.size
    upper = np.where(failed, age, np.inf)
    if (at_once := failed & (age == 0)).any():
        if not timeline.stepped:
            cells.refuse(at_once, installed, "it failed at that instant; give a later failure")
        upper[at_once] = 1
        layout.notes.append(
            f"{at_once.sum()} rows fail as installed, and are left censored at 1 {timeline.unit}"
        )
    unit = (conversion.time_unit(wanted) or wanted) if wanted else timeline.unit
    if timeline.unit and unit != timeline.unit:
        try:
            age, upper, entry = (
                convert(x, timeline.unit, unit, len(age)) for x in (age, upper, entry)
            )
        except ModelError as error:
            raise layout.error(error.message) from None
    return LifeBounds.of(age, upper, row_counts(layout))._replace(entry=entry), unit


def _ends(layout: ColumnLayout, timeline: DateScale, given: StatusCodes) -> tuple[Floats, Flags]:
    """When each unit was last observed, and whether it failed then."""
    cells, failure, removal = layout.cells, layout.one("failed_on"), layout.one("removed_on")
    ended = np.fmin(timeline["failed_on"], timeline["removed_on"])
    until = timeline["observed_until"]
    failed = ~np.isnan(timeline["failed_on"])
    open_ended = ~failed if failure else np.isnan(ended)
    outcomes = read_outcomes(layout, given, StatusEvidence(open_ended=open_ended))
    if not (column := failure or removal):
        raise layout.error(
            "no column is known as the date of failure; give --column failed_on=HEADING, or "
            "--column removed_on=HEADING for dates of failure or suspension beside a status"
        )
    if outcomes is not None:
        inexact = outcomes > UnitStatus.SUSPENDED
        cells.refuse(inexact, column, "the unit was found failed, so give ages: lower and upper")
        if failure and not given.failed:
            remedy = "its status says that it did not fail, so correct one of the two"
            if not removal:
                remedy += f"; or give {option(removed_on=failure)} if it dates suspensions too"
            cells.refuse(failed & (outcomes != UnitStatus.FAILED), failure, remedy)
        failed = outcomes == UnitStatus.FAILED
        cells.refuse(failed & np.isnan(ended), column, "the unit failed, so give the date")
    elif not failure:
        raise layout.error(
            f"nothing says whether a unit had failed at '{name(column)}'; give "
            f"{option(failed_on=column)} if every one had, or else --column status=HEADING"
        )
    if failure:
        early = failed & (timeline["removed_on"] < timeline["failed_on"])
        cells.refuse(early, failure, "that is after the unit's removal, so correct one of the two")
    for role in ("failed_on", "removed_on"):
        if dated := layout.one(role):
            remedy = "that is after the end of observation, so correct one of the two"
            cells.refuse((ended > until) & (ended == timeline[role]), dated, remedy)
    cells.refuse(
        np.isnan(ended) & np.isnan(until),
        layout.one("observed_until") or column,
        "the unit was still working, so its age needs the date when the records end; give "
        "--observed-until DATE, or --column observed_until=HEADING",
    )
    return np.where(np.isnan(ended), until, ended), failed
