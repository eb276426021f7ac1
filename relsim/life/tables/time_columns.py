"""Which columns give the ages, where headings such as `start`, `end` and `age` leave a doubt."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np

from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.roles import DATE_HEADINGS, TRUNCATION, headed, mentions, name, option
from relsim.life.tables.service_dates import check_ages_against_dates
from relsim.life.tables.statuses import UnitStatus, code_of, status_of
from relsim.life.tables.time_choice import choose_time

Kind = Literal["times", "intervals", "lists", "dates"]

_AGES = ("time", "lower", "upper", "start", "end", "interval", "suspended_time", "follow_up")
_RANGE = re.compile(
    r"[(\[]? *([\d.,]+?) *(?:-|\u2013|to|;|, |,(?=[^,]*[)\]]$)) *<? *([\d.,]+|inf|\u221e)? *[)\]]?"
    r"|(?:>=?|\u2265) *([\d.,]+)|([\d.,]+) *\+",
    re.IGNORECASE,
)


def resolve_time_columns(layout: ColumnLayout, dated: bool) -> Kind:
    """Leave only the columns of one layout with roles of time. `dated` insists on dates."""
    _refuse_right_truncation(layout)
    for column in layout.of("time", "interval"):
        if not column.chosen or column.role == "interval":
            ranged = _holds_ranges(layout, column)
            if ranged or (column.role == "interval" and not column.chosen):
                layout.set_role(column, "interval" if ranged else None)
    if _uses_dates(layout, dated):
        layout.drop(*_AGES, "entry", "at_risk", "inspected")
        return "dates"
    check_ages_against_dates(layout)
    layout.drop(*DATE_HEADINGS)
    _resolve_start_and_end(layout)
    if layout.of("interval") and layout.of("time", "lower", "upper"):
        layout.drop("time" if layout.of("interval")[0].chosen else "interval")
    if layout.of("lower", "upper", "interval"):
        layout.drop("suspended_time", "follow_up")
        _check_bounds(layout)
        return "intervals"
    if _are_separate_lists(layout):
        return "lists"
    choose_time(layout)
    return "times"


def split_ranges(layout: ColumnLayout, column: Column) -> tuple[Column, Column]:
    """The two ends of cells such as `100-200`, `(100, 200]` and `300+`."""
    cells = layout.cells
    cells.refuse(
        ~cells[column].distinct.mask(_RANGE.fullmatch),
        column,
        "give an interval, as 100-200 or 300+",
    )
    matches = [match for text in cells[column].texts if (match := _RANGE.fullmatch(text))]
    return (
        cells.derive(column, [match[1] or match[3] or match[4] for match in matches]),
        cells.derive(column, [match[2] or "" for match in matches]),
    )


def _holds_ranges(layout: ColumnLayout, column: Column) -> bool:
    matches = [_RANGE.fullmatch(text) for text in layout.cells[column].shapes.texts[:50]]
    return 2 * sum(bool(match and match[2]) for match in matches) >= len(matches)


def _refuse_right_truncation(layout: ColumnLayout) -> None:
    for column in layout.columns:
        held = layout.cells[column]
        kind = mentions(column, TRUNCATION) and not held.numeric and not column.chosen
        if column.role == "right_truncation" or (
            kind and any(re.match(r"(?i)right|interval|r$", text) for text in held.distinct.texts)
        ):
            raise layout.error(
                f"'{name(column)}' says that the data are right truncated: a unit is listed only "
                "if it failed by some age. relsim cannot allow for that, and a fit without it "
                "would give too short a life; add the units that had not failed, as suspensions, "
                "and delete the column"
            )
        if kind and column.role == "entry":
            layout.set_role(column, None)


def _uses_dates(layout: ColumnLayout, dated: bool) -> bool:
    given = [column for column in layout.of(*DATE_HEADINGS) if column.chosen]
    ages = [column for column in layout.of(*_AGES) if not layout.cells[column].open.all()]
    if dated or given:
        return True
    if not layout.of("installed"):
        return False
    windowed = layout.of("observed_from") and layout.of("failed_on", "removed_on")
    return not ages or (bool(windowed) and not any(column.chosen for column in ages))


def _resolve_start_and_end(layout: ColumnLayout) -> None:
    """Minitab's Start and End are an interval; R's start and stop are entry and exit."""
    start, end = layout.one("start"), layout.one("end")
    if start and not end and not layout.of("upper") and (times := layout.of("time")):
        raise layout.error(
            f"'{name(start)}' could be the age at which observation began "
            f"({option(entry=start)}), or the last age seen working ({option(lower=start)}); give "
            f"one of those, or {option(ignore=start)} if '{name(times[0])}' is the whole life"
        )
    if end and not start and not layout.of("lower"):
        layout.set_role(end, None if layout.of("time") and not layout.of("entry") else "time")
        return
    if not (start and end):
        for column, role in ((start, "lower"), (end, "upper")):
            if column:
                layout.set_role(column, None if layout.of(role) else role)
        return
    first, last = layout.cells[start], layout.cells[end]
    flags = [c for c in layout.of(*STATUS_ROLES) if len(layout.cells[c].distinct.texts) <= 2]
    in_steps = len(first.texts) > 1 and bool((first.numbers[1:] == last.numbers[:-1]).all())
    tallied = layout.of("count", "at_risk") or len(flags) < len(layout.of(*STATUS_ROLES))
    # An end that is merely empty may be that of a unit that was new at its start, and runs on.
    bracketed = any("*" in text or "inf" in text.lower() for text in last.shapes.texts) or any(
        status_of(code_of(text)) == UnitStatus.INTERVAL_CENSORED
        for column in layout.of(*STATUS_ROLES)
        for text in layout.cells[column].distinct.texts
    )
    if layout.holds_years(start) and layout.holds_years(end):
        roles = None
    elif first.open.any() or bracketed or (tallied and (in_steps or last.open.any())):
        roles = "lower", "upper"
    elif flags and mentions(end, "t?stop") and (first.numbers < last.numbers).all():
        roles = "entry", "time"
        layout.drop("time")
    else:
        roles = ("lower", "upper") if tallied and not layout.of(*STATUS_ROLES) else None
    if roles is None:
        raise layout.error(
            f"'{name(start)}' and '{name(end)}' can be read in three ways; give "
            f"{option(lower=start, upper=end)} if a unit failed at some age between them, "
            f"{option(entry=start, time=end)} if it was observed from the one age to the other, "
            f"or {option(installed=start, removed_on=end)} if it was new at the first"
        )
    layout.set_role(start, roles[0])
    layout.set_role(end, roles[1])


def _check_bounds(layout: ColumnLayout) -> None:
    lower, upper, times = layout.one("lower"), layout.one("upper"), layout.of("time")
    if lower and upper and times:
        time = times[0]
        raise layout.error(
            f"'{name(time)}' stands beside the interval from '{name(lower)}' to '{name(upper)}'; "
            f"give {option(entry=time)} if it is the age at which observation began, or "
            f"{option(ignore=time)} if the interval says all. An exact time goes in both its ends"
        )
    if lower and times and not lower.chosen and headed(lower, "left"):
        raise layout.error(
            f"give {option(lower=lower)} if '{name(lower)}' is the last age seen working, "
            f"{option(entry=lower)} if it is the age at which observation began, or "
            f"{option(status=lower)} if it says how the unit ended"
        )
    if upper and times:
        if not upper.chosen:
            raise layout.error(
                f"'{name(upper)}' is one end of an interval; name the other with --column "
                f"lower=HEADING, or give {option(ignore=upper)} if it is no age"
            )
        layout.drop("time")


def _are_separate_lists(layout: ColumnLayout) -> bool:
    """Whether two columns are separate lists of the ages of failures and of suspensions."""
    cells = layout.cells
    failures = layout.of("time") or layout.of("failed")
    suspensions = layout.of("suspended_time") or layout.of("suspended", "survivors")
    if len(failures) != 1 or len(suspensions) != 1:
        layout.drop("suspended_time")
        return False
    first, second = failures[0], suspensions[0]
    both = ~cells[first].open & ~cells[second].open
    if first.role == "time" and second.role != "suspended_time":
        # Under such a heading, flags and counts would stand beside every time.
        if not mentions(first, r"fail\w*") or not (cells[first].open & ~cells[second].open).any():
            return False
    elif first.role == "time" and not second.chosen:
        gaps = any((np.diff(cells[c].open.astype(int)) < 0).any() for c in (first, second))
        if both.all() or (both.any() and gaps):
            raise layout.error(
                f"a row has both '{name(first)}' and '{name(second)}'; give "
                f"{option(suspended_time=second)} if they are two separate lists of units. If a "
                "row is one unit, keep only the earlier of its two times"
            )
    elif second.role == "survivors" and both.all() and (np.diff(cells[second].numbers) < 0).all():
        return False  # as counts do
    elif first.role == "failed" and len(layout.columns) > 2:
        others = [c for c in layout.columns if c not in (first, second)]
        if not all(layout.numbers_rows(column) and not column.heading for column in others):
            return False
    layout.set_role(first, "time", "a list of the ages at which units failed")
    layout.set_role(second, "suspended_time")
    return True
