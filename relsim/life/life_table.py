"""Life data from a table, in any of the layouts in which people keep it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from relsim.errors import ModelError, suggestion
from relsim.formats.spreadsheets.grids import Row
from relsim.formats.spreadsheets.headings import Role, words
from relsim.formats.spreadsheets.table import Column, Columns, Table, read_table
from relsim.life.data import MOST_UNITS, LifeData
from relsim.life.outcomes import Outcome, Outcomes, looks_like_outcomes, spells_outcomes
from relsim.model import units
from relsim.model.validation import non_negative, whole

_SPAN = (
    r"(times?|ages?|life|lives|life ?times?|durations?|hours|hrs|days|weeks|months|years|cycles)"
)
_COUNTED = r"((number|no|n|num|units|count) (of )?)?"
_SUSPENDED = r"(right )?(censored|suspended|suspensions?|survivors?|survived|removed|withdrawn)"
_BOUND = r"( (bound|limit|time|age))?"
COUNT = r"counts?|n|qty|quantity|freq(uency)?|number (of (units|items)|in state)|anzahl|darab|db"

_ROLES = {
    "time": Role(
        rf"t|x|ttf|ttr|tbf|km|miles|mileage|minutes|seconds|ido|elettartam|zeit|lebensdauer"
        rf"|((operating|running|run|service|test|survival|event|repair|fail(ure)?) ?)?{_SPAN}"
        rf"|{_SPAN} (to|at|until|of|in|between) (fail(ures?)?|event|repair|service|test)"
        r"|betriebszeit|(betriebs)?stunden|state end time|time to f or s"
    ),
    "lower": Role(
        rf"((t|time|age) )?(lower|left|from|after){_BOUND}|xl|interval start"
        r"|(last|previous) (ok|good|inspect(ed|ion)|(seen )?working)( time)?"
    ),
    "upper": Role(
        rf"((t|time|age) )?(upper|right|to|by){_BOUND}|xr|interval end|(found|first seen) failed"
    ),
    "status": Role(
        r"(failure |event |censor(ing)? )?(status|state|flag|indicator)|outcome|result|allapot"
        r"|(event|censor(ing)?) (code|type)|c|cens|censor(ing)?|delta|(state )?f (or )?s|zustand"
        r"|failed (or )?(suspended|censored)",
        numeric=False,
    ),
    "failed": Role(
        rf"(is |has |{_COUNTED})(failed|failures?|fail|events?|(event )?observed|dead"
        r"|ausgefallen|ausfall)"
    ),
    "suspended": Role(rf"(is |{_COUNTED}){_SUSPENDED}|running|run ?out|zensiert|cenzoralt"),
    "suspended_time": Role(rf"({_SUSPENDED}|censoring) {_SPAN}"),
    "count": Role(COUNT),
    "entry": Role(r"(entry|start|(left )?truncat(ed|ion))( (time|age))?|age at entry"),
}
_ENDLESS = {"", "inf", "infinity", "∞"}

Span = tuple[float, float]


def load_life_data(
    source: Any,
    *,
    columns: Columns | None = None,
    failed: object = None,
    where: Mapping[str, object] | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> LifeData:
    """The life data in a CSV or xlsx file, a pandas table, or a mapping of columns.

    `columns` gives headings for roles, as `{"time": "Run hours"}`. `failed` is the status, or the
    list of them, that means a failure. `where` keeps the rows that hold given values under given
    headings. Times are converted to `time_unit`, and are in it where the table names no unit.
    `decimal` is `point` or `comma`, for a table that does not show which.
    """
    table = read_table(
        source, _ROLES, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    reader = _Reader(table, _selected(table, where or {}), time_unit)
    spans: Counter[Span] = Counter()
    for span, count in reader.spans(failed):
        spans[span] += count
    if not any(count and span != (0, math.inf) for span, count in spans.items()):
        raise table.error("there are no units with a time above zero; give at least one")
    if unaged := spans[0, math.inf]:
        table.warn(f"{unaged} of the units were suspended at the age 0, and are not counted")
    selecting = [table.named(heading) for heading in where or {}]
    used = [*reader.times, *reader.telling, *selecting]
    table.mention_unused([column for column in table.of(None) if column not in used])
    name = ", ".join([table.name, *(f"{key}={value}" for key, value in (where or {}).items())])
    try:
        return LifeData(between=spans, name=name, time_unit=reader.unit)
    except ModelError as error:
        raise table.error(error.message) from None


def _selected(table: Table, where: Mapping[str, object]) -> list[Row]:
    rows = table.rows
    for heading, value in where.items():
        column = table.named(heading)
        held = dict.fromkeys(column.text(row) for row in rows)
        wanted = units.folded(f"{value:.15g}" if isinstance(value, float) else str(value))
        if not (rows := [row for row in rows if units.folded(column.text(row)) == wanted]):
            raise table.error(f"no row has '{value}' as {heading}; {suggestion(value, held)}")
    return rows


class _Reader:
    def __init__(self, table: Table, rows: Sequence[Row], wanted_unit: str | None) -> None:
        self.table, self.rows = table, rows
        self.unit_column = table.take_units(units.is_span)
        self.times = self._time_columns()
        self.unit = self._unit(wanted_unit)
        self.telling = self._telling_columns()

    def _time_columns(self) -> list[Column]:
        table = self.table
        if entry := table.column("entry"):
            raise table.error(
                f"'{entry.heading}' may hold the age at which watching began, which relsim cannot "
                f"allow for; if it is the last age seen working, give --column lower="
                f"'{entry.heading}', and if it does not matter, --column ignore='{entry.heading}'"
            )
        bounds = table.of("lower") + table.of("upper")
        if len(bounds) == 1 and table.of("time") and table.of("lower"):
            return bounds + table.of("time")
        if len(bounds) == 1:
            missing = "upper" if table.of("lower") else "lower"
            raise table.error(
                f"'{bounds[0].heading}' is one end of an interval; name the other with --column "
                f"{missing}=HEADING"
            )
        if bounds and table.of("time"):
            raise table.error(
                "it has a time and an interval; give each exact time as both ends of its "
                "interval, or leave one out with --column ignore=HEADING"
            )
        if found := bounds or table.of("time") + table.of("suspended_time"):
            if table.of("time") or bounds:
                return found
        elif len(table.columns) == 1 and table.columns[0].role in (None, "failed"):
            return table.columns
        elif [c.role for c in table.columns] in (["failed", "suspended"], ["suspended", "failed"]):
            return table.of("failed") + table.of("suspended")
        if not table.has_header:
            raise table.error(
                "it has several columns and no header; add a first row such as time,status, or "
                "give --decimal comma if each row is one number",
                self.rows[0],
            )
        if any({"fit", "rate"} & {*words(c.heading).split()} for c in table.columns):
            raise table.error("it has no column of times; for a parts list, use relsim predict")
        headings = ", ".join(repr(table.label(column)) for column in table.columns[:20])
        raise table.error(f"none of {headings} is known as the time; give --column time=HEADING")

    def _telling_columns(self) -> list[Column]:
        """Those that say how units ended: by their heading, or else beyond doubt by their words."""
        table = self.table
        headed = table.of("status") + table.of("failed") + table.of("suspended")
        found = headed or [c for c in table.of(None) if spells_outcomes(c, table.rows)]
        return [column for column in found if column not in self.times]

    def _unit(self, wanted: str | None) -> str:
        if wanted:
            return units.time_unit(wanted) or wanted
        found: dict[str, tuple[Row, Column]] = {}
        for row in self.rows:
            for column in self.times:
                if column.text(row).lower() not in _ENDLESS:
                    value, unit = self._typed(column, row)
                    if value or unit:
                        found.setdefault(units.time_unit(unit) or unit, (row, column))
        headed = [units.time_unit(c.unit) or c.unit for c in self.times if c.unit]
        if headed or len(found) < 2:
            return next(iter([*headed, *found]), "")
        if "" in found:
            with self.table.placing(*found[""]):
                raise ModelError("other times carry a unit, so give it one, or give --time-unit")
        return "h" if all(unit in units.HOURS for unit in found) else next(iter(found))

    def _typed(self, column: Column, row: Row) -> tuple[float, str]:
        cell = column(row)
        bare = cell.lstrip("<> ").rstrip("+ ") if isinstance(cell, str) else None
        with self.table.placing(row, column):
            value, unit = self.table.quantity(column, row, bare, self.unit_column)
            if unit != column.unit and not units.is_span(unit):
                raise ModelError(
                    f"'{unit:.30}' is not a known unit; use {', '.join(units.HOURS)}, or name it "
                    "in the heading, as 'time (starts)'"
                )
            return value, unit

    def _time(self, column: Column, row: Row) -> float:
        value, unit = self._typed(column, row)
        with self.table.placing(row, column):
            return non_negative("time", units.time_in(value, unit, self.unit) if unit else value)

    def _count(self, column: Column | None, row: Row, empty: int | None = None) -> int:
        if column is None:
            return 1
        if empty is not None and column(row) in ("", "-"):
            return empty
        return read_count(self.table, column, row)

    def spans(self, failed: object) -> Iterator[tuple[Span, int]]:
        """Each row's bounds on a life, with the number of units that they hold for."""
        table, telling = self.table, self.telling
        bounded = self.times[0].role == "lower"
        listed = len(self.times) == 2 and not bounded
        tallied = self._holds_tallies(telling, bounded) and failed is None
        if listed and (extra := telling + table.of("count")):
            raise table.error(
                f"'{extra[0].heading}' has no meaning beside separate lists of failures and "
                "suspensions; give one row for each unit, with a time and a status"
            )
        if not telling:
            self._require_no_hidden_status(failed)
        self._require_plain_counts(telling if tallied else [])
        outcomes = Outcomes(table, telling, self.rows, failed) if telling and not tallied else None
        for row in self.rows:
            if listed:
                failures, suspensions = self.times
                if failures(row) != "":
                    yield self._single(failures, row, "failed"), 1
                if suspensions(row) != "":
                    yield self._single(suspensions, row, "suspended"), 1
            elif tallied:
                yield from self._tallies(telling, row, bounded)
            else:
                said = outcomes.of(row) if outcomes else None
                span = (
                    self._bounds(row, said) if bounded else self._single(self.times[0], row, said)
                )
                yield span, self._count(table.column("count"), row)

    def _holds_tallies(self, telling: Sequence[Column], bounded: bool) -> bool:
        """Whether `failed` and `suspended` count units, as in a life table."""
        roles = [column.role for column in telling]
        return (
            not self.table.of("count")
            and (roles == ["failed", "suspended"] or (bounded and roles == ["failed"]))
            and all(c.text(r).strip("-")[:1] in "0123456789" for c in telling for r in self.rows)
            and (len(roles) == 2 or any(telling[0].text(r) not in "01" for r in self.rows))
        )

    def _tallies(
        self, telling: Sequence[Column], row: Row, bounded: bool
    ) -> Iterator[tuple[Span, int]]:
        for column in telling:
            if not (count := self._count(column, row, empty=0)):
                continue
            outcome: Outcome = "failed" if column.role == "failed" else "suspended"
            if not bounded:
                yield self._single(self.times[0], row, outcome), count
            elif outcome == "failed":
                yield self._bounds(row, outcome), count
            else:  # withdrawn at the inspection that ends the interval
                lower, upper = self._bounds(row, None)
                yield (upper if math.isfinite(upper) else lower, math.inf), count

    def _require_plain_counts(self, tallies: Sequence[Column]) -> None:
        """Row numbers, and how many units are still working, could each pass for counts."""
        table = self.table
        for column in table.of("count"):
            texts = [column.text(row) for row in table.rows]
            numbered = len(texts) > 2 and texts == [str(i + 1) for i in range(len(texts))]
            if numbered and words(column.heading) == "n":
                raise table.error(
                    f"'{column.heading}' may number the rows; if it counts units, call it count, "
                    f"and if not, give --column ignore={column.heading}"
                )
        for column in tallies:
            counts = [self._count(column, row, empty=0) for row in self.rows[:-1]]
            if re.search("surviv|running", words(column.heading)) and (max(counts, default=0) > 1):
                raise table.error(
                    f"'{column.heading}' may count the units still on test; give only those taken "
                    "off at each age, under the heading suspended"
                )

    def _require_no_hidden_status(self, failed: object) -> None:
        """Taking suspensions for failures would be a wrong answer with no sign of it."""
        for column in self.table.of(None):
            if column not in self.times and looks_like_outcomes(column, self.rows):
                raise self.table.error(
                    f"'{column.heading}' may say which units failed; give --column status="
                    f"'{column.heading}', or --column ignore='{column.heading}'"
                )
        if failed is not None:
            raise self.table.error(
                "no column says which units failed; give --column status=HEADING"
            )

    def _single(self, column: Column, row: Row, said: Outcome | None) -> Span:
        time, text = self._time(column, row), column.text(row)
        marked = "suspended" if text.startswith(">") or text.endswith("+") else None
        marked = "early" if text.startswith("<") else marked
        with self.table.placing(row, column):
            if marked and said and marked != said and (marked, said) != ("early", "failed"):
                raise ModelError("its status says otherwise, so correct one of the two")
            if said == "bracketed":
                raise ModelError("its status is an interval, so give columns lower and upper")
            if (marked or said) == "suspended":
                return time, math.inf
            if time == 0:
                raise ModelError(
                    "give a failure a time above zero, or write <T for one found at the age T; a "
                    "unit that never worked belongs in a component's fixed reliability"
                )
        return (0 if (marked or said) == "early" else time), time

    def _bounds(self, row: Row, said: Outcome | None) -> Span:
        start, end = self.times
        endless = end.text(row).lower().lstrip("+") in _ENDLESS
        if start(row) == "" and end.role == "time":
            return self._single(end, row, said)
        lower = 0.0 if start(row) == "" and not endless else self._time(start, row)
        upper = math.inf if endless else self._time(end, row)
        with self.table.placing(row, end):
            if upper < lower or not upper:
                raise ModelError(f"give a time above zero, and not before {start.heading}")
            if said == "suspended" and lower < upper < math.inf and end.role != "time":
                raise ModelError("the unit is suspended, so leave this empty")
            if said not in (None, "suspended") and endless:
                raise ModelError("the unit failed, so give the age by which it had")
        return (
            (upper if upper < math.inf else lower, math.inf)
            if said == "suspended"
            else (lower, upper)
        )


def read_count(table: Table, column: Column, row: Row) -> int:
    with table.placing(row, column):
        value, unit = table.quantity(column, row)
        if unit != column.unit and words(unit) not in ("x", "pcs", "pc", "db"):
            raise ModelError("give a whole number of 0 or more")
        return whole("count", value, 0, MOST_UNITS)
