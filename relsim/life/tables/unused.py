"""Whether a column that was not used could change the fit, in which case the user is asked."""

from __future__ import annotations

import functools
import re

import numpy as np

from relsim.formats.spreadsheets.headings import words
from relsim.formats.spreadsheets.table import Column
from relsim.life.data import MAX_UNITS
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.lives import LifeBounds
from relsim.life.tables.pooling import selection
from relsim.life.tables.ranks import shows_other_units
from relsim.life.tables.roles import (
    DATE_HEADINGS,
    SPAN,
    STRESS,
    TRUNCATION,
    headed,
    identifies,
    mentions,
    name,
    option,
)
from relsim.life.tables.statuses import (
    FLAGS,
    code_of,
    denies_failure,
    means_no_failure,
    remarks_on_survival,
    status_of,
)
from relsim.model.units import conversion

_SERIAL = r"|row ?names?|rows?|index|idx|s ?no|seq ?no|rank|order|pid"
_COUNTING = (
    r"counts?|n|no|nr|num|number|qty|quantity|freq\w*|weights?|wt|wts|w|units|items|size|risk|total"
    r"|population|fleet|cum\w*|failures|failed|survivors|surviving|censored|suspended|suspensions"
    r"|inspected|tested|shipped|sold|returns|returned|multiplicity|replicates|ties|pcs|pieces"
)
_GROUP = r"groups?|grp|batch|lot|type|level|treat\w*|trt|design|supplier|vendor|manufacturer|model"
_COVARIATE = (
    r"sex|gender|male|female|race|site|plant|location|region|country|cost|price|score|grade|stage"
    r"|height|length|diameter|lat\w*|long\w*|zip|operator|name|id|code|pair|litter|inst"
    r"|capacity|downtime"
)
_DERIVED = r"rank|cdf|pdf|[fr] t|(un)?reliability|probability|hazard|ln|log"
_MADE = r"manufactur\w*|built|construct\w*|made|production|purchase\w*|order\w*|vintage"
_MODE = r"mode|cause|mechanism|reason"
_STRESSED = re.compile(r"[01.,]+ ?(°? ?[CF]|k?V|MPa)")
_MAX_CODES = 5
_MAX_GROUPED_ROWS = 200
_MAX_ASKED = 8
_MIN_SYSTEMS = 3
_SIGNIFICANCE = 0.3


def ask_about_unused(layout: ColumnLayout, lives: LifeBounds) -> None:
    """Raise one error that names every unused column that could change the fit."""
    check = _UnusedColumnCheck(layout, lives)
    doubts = [(column, doubt) for column in layout.of(None) if (doubt := check.doubt(column))]
    if not doubts:
        return
    lines = [f"'{name(column)}' {doubt}." for column, doubt in doubts[:_MAX_ASKED]]
    if rest := doubts[_MAX_ASKED:]:
        lines.append(f"So could {', '.join(repr(name(column)) for column, _ in rest)}.")
    if len(doubts) == 1:
        raise layout.error(f"{lines[0]} If it does not matter, give {option(ignore=doubts[0][0])}")
    lines.append("If none of them matters, give --ignore-other-columns")
    raise layout.error("\n  ".join(["columns that are not used could change the fit:", *lines]))


class _UnusedColumnCheck:
    def __init__(self, layout: ColumnLayout, lives: LifeBounds) -> None:
        self._layout, self._cells, self._lives = layout, layout.cells, lives
        self._times = layout.of("time", "follow_up", "lower", "upper", "interval")
        self._time_chosen = any(c.chosen for c in self._times + layout.of(*DATE_HEADINGS))
        # Taking suspensions for failures would be a wrong answer with no sign of it.
        censored = (lives.lower < lives.upper).any()
        self._has_status = bool(censored or layout.of(*STATUS_ROLES, "failed_on"))

    def doubt(self, column: Column) -> str | None:
        """What it may hold, and the option for that."""
        layout, held = self._layout, self._cells[column]
        if held.open.all() or column.index in layout.explained:
            return None
        if (
            held.holds_dates
            or layout.holds_serial_dates(column)
            or (layout.holds_years(column) and self._is_calendar(column))
        ):
            return self._as_date(column)
        if not self._has_status and shows_other_units(layout, column, self._lives):
            return (
                "does not suit these ages as the failures of every unit; a survival curve cannot "
                "be fitted, and units that did not fail need rows of their own, with a status"
            )
        if self._is_name(column):
            return None
        if self._is_system(column):
            return (
                "may name repaired systems, since each of its values has failures and then one "
                "suspension; the ages at such failures are not lives, and relsim does not fit them"
            )
        if not held.numeric:
            return self._as_words(column) or self._as_group(column, STRESS)
        return (
            self._as_running_total(column)
            or self._as_status(column)
            or self._as_group(column, f"{STRESS}|{_GROUP}")
            or self._as_count(column)
            or self._as_age(column)
        )

    def _is_calendar(self, column: Column) -> bool:
        first = self._layout.first_role(column)
        return first in DATE_HEADINGS or mentions(column, r"date|dt|year|\w*yr|vintage|built")

    def _is_name(self, column: Column) -> bool:
        """Whether it names or numbers the units."""
        held = self._cells[column]
        if (column.heading == "#" or headed(column, "item|sample")) and held.whole:
            spread = held.levels[0] <= _MAX_CODES and held.levels[-1] > 3 * len(self._cells)
            if spread and len(self._cells) == len(self._layout.all_cells):
                return False
        return identifies(column) or self._is_serial(column)

    def _is_serial(self, column: Column) -> bool:
        held = self._cells[column]
        if mentions(column, "id|serial"):
            return True
        if headed(column, _SERIAL) and len(set(held.texts)) == len(held.texts):
            return True
        if headed(column, "no|nr|obs|observation|case") and self._layout.may_number_units(column):
            return True
        timed = mentions(column, SPAN) or self._layout.first_role(column)
        return not timed and not headed(column, "units|items") and self._layout.numbers_rows(column)

    def _is_system(self, column: Column) -> bool:
        held, lives = self._cells[column], self._lives
        ended = np.isinf(lives.upper)
        if (lives.units[ended] > 1).any():  # a system ends once
            return False
        if not _MIN_SYSTEMS <= ended.sum() < len(ended) or len(held.distinct.texts) != ended.sum():
            return False
        systems, last = held.distinct.which[lives.row], np.full(ended.sum(), -1.0)
        last[systems[ended]] = lives.lower[ended]
        return bool((lives.lower <= last[systems]).all())

    def _as_date(self, column: Column) -> str | None:
        layout = self._layout
        if layout.of("installed"):
            if mentions(column, _MADE):
                return None
            return (
                f"may be when observation began ({option(observed_from=column)}) or ended "
                f"({option(observed_until=column)}), or when a working unit was removed "
                f"({option(removed_on=column)})"
            )
        if not self._has_status and self._cells[column].open.any():
            return (
                "has dates in only some rows, and so may say which units failed; add a status, or "
                "work out ages with --column installed=HEADING --column failed_on=HEADING"
            )
        began = layout.first_role(column) == "observed_from" or mentions(column, "entry")
        if began and not layout.of("entry") and any(mentions(t, "age") for t in self._times):
            return (
                "may be when observation began, in which case the fit needs each unit's age at "
                "that date; add those, in a column headed entry"
            )
        ends = layout.first_role(column) in ("failed_on", "removed_on")
        if (ends or mentions(column, "fail.*")) and self._time_is_vague:
            return (
                f"may end each life, with '{name(self._times[0])}' as the age today; give --column "
                f"installed=HEADING {option(failed_on=column)} if so"
            )
        return None

    def _as_words(self, column: Column) -> str | None:
        texts = self._cells[column].distinct.texts
        if mentions(column, TRUNCATION) and not self._layout.of("entry"):
            return (
                "may say that observation began late; give those ages with --column entry=HEADING"
            )
        if self._has_status:
            return self._as_censoring(column) or self._as_denial(column)
        codes = set(map(code_of, texts[:1000]))
        filled = codes - {""}
        worded = 2 * sum(status_of(code) is not None for code in filled) >= len(filled)
        known = mentions(column, f"{_COVARIATE}|{_GROUP}|{STRESS}|{_MODE}|part|component|material")
        two_kinds = len(codes) == 2 < len(self._cells) and not known
        no_mode = mentions(column, _MODE) and any(map(means_no_failure, codes))
        lettered = codes & {"c", "s"} and codes & {"d", "e", "f"} and not codes & {"a", "b"}
        remarked = any(map(remarks_on_survival, codes))
        if codes <= FLAGS or worded or two_kinds or no_mode or lettered or remarked:
            return f"may say which units failed; give {option(status=column)} if so"
        return None

    def _as_denial(self, column: Column) -> str | None:
        """Words such as `preventive`, in a row that is otherwise read as a failure."""
        held, lives = self._cells[column], self._lives
        if any(each.chosen for each in self._layout.of(*STATUS_ROLES)):
            return None
        for number in np.unique(held.distinct.which[lives.row[np.isfinite(lives.upper)]])[:1000]:
            if denies_failure(code_of(text := held.distinct.texts[number])):
                return (
                    f"is {text!r} for a unit that is read as failed; give {option(status=column)} "
                    "if it says which units failed"
                )
        return None

    def _as_running_total(self, column: Column) -> str | None:
        held = self._cells[column]
        summed = mentions(column, r"cum\w*") or headed(column, r"total (fail\w*|events|deaths)")
        if not summed or not held.whole or mentions(column, SPAN) or self._is_total(column):
            return None
        if self._layout.of("at_risk") or (np.diff(held.numbers) < 0).any():
            return None
        return "may be a running total of failures; put each row's own under the heading failures"

    def _as_censoring(self, column: Column) -> str | None:
        """A second status, which tells of another kind of censoring."""
        says_so = mentions(column, r"(left|interval) ?(cens\w*)?")
        if says_so and len(self._cells[column].distinct.texts) > 1:
            return "may mark failures whose age is not known; give those as lower and upper"
        return None

    def _as_status(self, column: Column) -> str | None:
        held = self._cells[column]
        if self._has_status:
            if mentions(column, TRUNCATION) and self._layout.holds_flags(column):
                return self._as_words(column)
            return self._as_censoring(column) if self._layout.holds_flags(column) else None
        coded = len(held.levels) <= _MAX_CODES and bool(np.isin(held.levels, range(-1, 10)).all())
        if not coded or mentions(column, f"{_COVARIATE.replace('|code', '')}|{STRESS}"):
            return None
        counting = self._as_count(column)
        return f"may say which units failed; give {option(status=column)} if so" + (
            f". It {counting}" if counting else ""
        )

    def _as_group(self, column: Column, headings: str) -> str | None:
        held = self._cells[column]
        stressed = mentions(column, headings) or words(column.unit) in ("kv", "v", "mpa")
        stressed |= words(column.unit) in ("c", "k") and len(column.heading) > 1
        stressed |= all(_STRESSED.fullmatch(shape) for shape in held.shapes.texts)
        if not stressed or len(held.distinct.texts) == 1:
            return None
        return (
            f"has {len(held.distinct.texts)} values, and units under different conditions may not "
            f"share one distribution; fit one at a time, as with {selection(self._layout, column)}"
        )

    def _as_count(self, column: Column) -> str | None:
        layout, held = self._layout, self._cells[column]
        said = mentions(column, _COUNTING) or layout.first_role(column) in ("at_risk", "inspected")
        if (held.levels == 1).all() or held.levels[-1] > MAX_UNITS or self._is_total(column):
            return None
        if mentions(column, STRESS) and not said:
            return None
        if not held.whole:
            weighs = headed(column, r"(case |sampl\w+ )?(weights?|wts?|w)") and not self._is_wide
            return "may weigh the rows, which only whole counts can do" if weighs else None
        if layout.of("at_risk", "inspected") or (layout.of("count") and not said):
            return None
        if not said:
            plain = mentions(column, f"{_COVARIATE}|{SPAN}") or held.levels[-1] <= 1
            if plain or (self._is_wide and not self._is_grouped) or self._is_code(column):
                return None
        elif self._is_wide and not self._is_grouped and not headed(column, _COUNTING):
            return None
        roles = f"{option(count=column)} if each row stands for so many"
        if not self._has_status:
            roles += f", or {option(failed=column)} if so many failed out of a number at risk"
        elif layout.of("failed") and (np.diff(held.numbers) <= 0).all():
            roles += f", or {option(at_risk=column)} if so many were at risk"
        if layout.of("failed") and not layout.statuses:  # failures are counted already
            roles = (
                f"{option(at_risk=column)} if so many were at risk beforehand, "
                f"{option(inspected=column)} if so many were each inspected once, or "
                f"{option(suspended=column)} if so many were withdrawn"
            )
        aged = self._as_age(column)
        return f"may count units; give {roles}" + (f". It {aged}" if aged else "")

    def _is_code(self, column: Column) -> bool:
        """Whether it holds a few small numbers in rows that repeat, as counted rows would not."""
        held, lives = self._cells[column], self._lives
        if held.levels[-1] > _MAX_CODES or not self._has_status:
            return False
        rows = np.column_stack([lives.lower, lives.upper, held.numbers[lives.row]])[:10_000]
        return len(np.unique(rows, axis=0)) < len(rows) and not self._is_mostly_one(column)

    def _is_mostly_one(self, column: Column) -> bool:
        """As counts are, where only some rows stand for several units."""
        return bool(np.mean(self._cells[column].numbers == 1) > 0.85)

    def _is_total(self, column: Column) -> bool:
        """Whether it is the running total of a column that was used."""
        totals = (np.nancumsum(self._cells[c].numbers) for c in self._layout.of("failed", "count"))
        return any((self._cells[column].numbers == total).all() for total in totals)

    def _as_age(self, column: Column) -> str | None:
        layout, held, lives = self._layout, self._cells[column], self._lives
        if held.levels[0] < 0 or held.levels[-1] == 0 or layout.of("at_risk"):
            return None
        timed = mentions(column, rf"{SPAN}|\w*time\w*|t\d?|odometer|start|end|stop|exit|entry")
        timed = timed or mentions(column, "delay|initial|prior|begin")
        timed = timed or conversion.is_life_unit(column.unit) or layout.first_role(column) == "time"
        if mentions(column, _DERIVED) and (not timed or mentions(column, "ln|log|[fr] t")):
            return None
        if self._time_is_a_life and mentions(column, r"down\w*|outage"):
            return None
        if not timed and (layout.holds_flags(column) or mentions(column, _COVARIATE)):
            return None
        ages = np.where(np.isinf(lives.upper), lives.lower, lives.upper)
        values = np.nan_to_num(held.numbers)[lives.row]
        # How likely it would be, with the rows shuffled, to lie below the age in every one.
        p_value = np.prod(1 - np.searchsorted(np.sort(ages), values) / len(ages))
        entering = bool((values <= ages).all()) and (timed or p_value < _SIGNIFICANCE)
        if column.index in layout.covariates:
            timed = False
        readings, vague = [], self._time_is_vague and not layout.covariates
        unconfirmed = not (self._has_status or self._time_is_a_life)
        if not self._time_chosen and (timed or vague or unconfirmed):
            readings.append(f"the age at failure or suspension ({option(time=column)})")
        if entering and not layout.of("entry", "installed") and (values < ages).any():
            readings.append(f"the age at which observation began ({option(entry=column)})")
            if not layout.of("lower", "interval"):
                readings.append(f"the last age seen working ({option(lower=column)})")
        return f"may be {', or '.join(readings)}" if readings else None

    @functools.cached_property
    def _time_is_vague(self) -> bool:
        """Whether the heading of the time could as well be that of a covariate."""
        times = self._layout.of("time")
        vague = bool(times) and headed(times[0], "age|year|month|week|day|hour|distance")
        return vague and not times[0].chosen

    @functools.cached_property
    def _time_is_a_life(self) -> bool:
        if self._layout.of("installed"):
            return True
        return any(mentions(time, r"fail\w*|ttf|tbf|ttr|life\w*|repair") for time in self._times)

    @functools.cached_property
    def _is_wide(self) -> bool:
        """Whether there are several columns of numbers besides, as in a study of covariates."""
        unused = [c for c in self._layout.of(None) if not self._is_name(c)]
        return sum(self._cells[column].numeric for column in unused) > 2

    @functools.cached_property
    def _is_grouped(self) -> bool:
        """Whether the table is short and no two rows tell the same, as where rows have counts."""
        lower, upper = self._lives.lower, self._lives.upper
        is_short = len(self._cells) <= _MAX_GROUPED_ROWS
        return is_short and len(lower) == len(set(zip(lower.tolist(), upper.tolist(), strict=True)))
