"""Which one column is the age at failure or suspension, where several could be, or none."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from relsim.formats.spreadsheets.headings import words
from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.roles import DATE_HEADINGS, SPAN, headed, mentions, name, option

# Words that leave a heading such as `power-on hours` or `total miles at failure` the age.
_OF_LIFE = (
    rf"{SPAN}|odometer|usage|nf|tempo|tiempo|total|max|number|no|of|at|to|in|on|until|till|before"
    r"|or|since|new|install(ation|ed)?"
    r"|power|run|running|operating|operated|operational|operation|service|use|used"
    r"|elapsed|accumulated|test|observed|fail(ed|ure)?|falha|fall[oa]|event|censor(ed|ing)?"
    r"|suspension|survived|reading|unit|component|part|bearing|machine|engine|asset|equipment"
)
_BARE_VALUES = "values?|data|failure"


def choose_time(layout: ColumnLayout) -> None:
    """Leave one column with the role of the time, or ask which it is."""
    cells, entry = layout.cells, layout.one("entry")
    _set_covariates_aside(layout)
    times = layout.of("time", "follow_up")
    if entry and len(times) == 2:  # one may be the other less the age at entry
        for age, watched in (times, times[::-1]):
            gap = cells[age].numbers - cells[entry].numbers - cells[watched].numbers
            if not watched.chosen and np.mean(np.abs(gap) < 1e-9 * cells[age].numbers) > 0.95:
                layout.set_role(watched, None)
                layout.set_role(age, "time")
                layout.explained.add(watched.index)
                return
    if not entry:
        for column in layout.of("follow_up"):
            layout.set_role(column, "time")
    if not (times := layout.of("time", "follow_up")):
        times = [layout.set_role(_described_time(layout) or _only_column(layout), "time")]
    if len(times) > 1:
        first, second = times[:2]
        raise layout.error(
            f"'{name(first)}' and '{name(second)}' could each be the time; choose the age at "
            "failure or suspension with --column time=HEADING. If another column is the age at "
            "which observation began, also give --column entry=HEADING"
        )
    (time,) = times
    if entry and not time.chosen and (time.role == "follow_up" or headed(time, "durations?")):
        raise layout.error(
            f"give {option(time=time)} if '{name(time)}' is counted from new, or "
            f"{option(follow_up=time)} if it is counted from '{name(entry)}'"
        )


def _set_covariates_aside(layout: ColumnLayout) -> None:
    """Words are no time; nor is `age`, beside a time that is named outright or in a human study."""
    times = layout.of("time")
    for column in times if any(layout.cells[time].numeric for time in times) else ():
        figured = layout.cells[column].shapes.mask(lambda text: "1" in text)
        if not column.chosen and not figured.any() and not layout.cells[column].numeric:
            layout.set_role(column, None)
    ages = [column for column in layout.of("time") if headed(column, "age") and not column.chosen]
    others = [column for column in layout.of("time") if column not in ages]
    if len(ages) == len(others) == 1 and not layout.of("entry"):
        of_people = any(mentions(c, "sex|gender|race|male|female") for c in layout.columns)
        if of_people or mentions(others[0], "[sf]u?time|surv.*|ttf|to (failure|event)"):
            layout.set_role(ages[0], None)
            layout.covariates.add(ages[0].index)
            layout.notes.append(
                f"'{name(ages[0])}' is taken for a covariate; if it is the age at which "
                f"'{name(others[0])}' starts, give {option(entry=ages[0], follow_up=others[0])}"
            )


def _described_time(layout: ColumnLayout) -> Column | None:
    """The one column of numbers that could be the time, where none has a usual heading."""
    found = []
    for column in layout.of(None, "failed"):
        if column.chosen or not layout.cells[column].numeric or layout.holds_flags(column):
            continue
        described = headed(column, rf"(({_OF_LIFE})( |$))+") and mentions(
            column, f"{SPAN}|odometer|usage|nf|tempo|tiempo"
        )
        beside_status = any(other != column for other in layout.of(*STATUS_ROLES))
        # Beside other columns, a bare `value` may as well be a sensor's reading.
        alone = all(other == column or layout.numbers_rows(other) for other in layout.of(None))
        bare = beside_status and alone and headed(column, _BARE_VALUES)
        calendar = layout.holds_years(column) or layout.first_role(column) in DATE_HEADINGS
        if (described or bare) and not calendar and not layout.numbers_rows(column):
            found.append(column)
    return found[0] if len(found) == 1 else None


def _only_column(layout: ColumnLayout) -> Column:
    """The one column that there is, beside the row numbers that pandas and R write."""
    found = [c for c in layout.columns if not (headed(c, "|row ?names") and layout.numbers_rows(c))]
    if not found or not layout.table.has_header:
        found = layout.columns
    is_alone = len(found) == 1 and found[0].role in (None, "failed")
    if not is_alone or layout.cells[found[0]].holds_dates:
        _refuse_without_time(layout)
    if mentions(found[0], r"ln|log(10)?"):
        raise layout.error(
            f"'{name(found[0])}' may hold logarithms; put the ages in their place, or give "
            f"{option(time=found[0])} if these are the ages"
        )
    return found[0]


def _refuse_without_time(layout: ColumnLayout) -> NoReturn:
    table = layout.table
    if dated := [column for column in layout.columns if layout.cells[column].holds_dates]:
        raise layout.error(
            f"no column is known as the time, which is an age and not a date as in "
            f"'{name(dated[0])}'; to work out ages, give --column installed=HEADING for the dates "
            "when the units were new, and --column failed_on=HEADING. For a column of ages, give "
            "--column time=HEADING"
        )
    if not table.has_header:
        raise table.error(
            "it has several columns and no header; add a first row such as time,status, or give "
            "--decimal comma if each row is one number",
            layout.cells.rows[0],
        )
    if any({"fit", "rate"} & {*words(column.heading).split()} for column in layout.columns):
        raise layout.error(
            "it has no column known as the time; for a parts list, use relsim predict, and for "
            "life data give --column time=HEADING"
        )
    headings = ", ".join(repr(table.label(column)) for column in layout.columns[:20])
    raise layout.error(
        f"none of {headings} is known as the time; give --column time=HEADING for each unit's "
        "age at failure or suspension, or lower= and upper= for the ends of an interval"
    )
