"""The words and digits in which results are shown, in a terminal and on a page alike."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from typing import TYPE_CHECKING, Any

from relsim.errors import ModelError, abbreviated
from relsim.model.measures.measure import Measure
from relsim.model.measures.parsing import parse_measures
from relsim.results import Result, Results, figure_text, with_unit

if TYPE_CHECKING:
    from relsim.design import Solution

WORST_FIRST = ("disagree", "inconclusive", "unchecked", "agree")


def parse_label(label: str) -> Measure | None:
    """The measure that a label spells; None for any other figure, such as a design's cost."""
    try:
        return parse_measures(label, {})[0]
    except ModelError:
        return None


def heading(label: str, time_unit: str) -> str:
    measure = parse_label(label)
    return with_unit(label, measure.unit(time_unit) if measure else "")


def result_cells(result: Result, digits: int = 0) -> list[str]:
    """Its engine, value, interval and runs, to at least so many significant digits."""
    if result.kind == "exact":
        return [result.engine, figure_text(result.value, digits=digits), "exact", ""]
    width = result.high - result.low
    if result.kind == "approximate":
        width /= 100  # a bound is a figure in its own right, however wide its interval
    ends = result.value, result.low, result.high
    value, low, high = (figure_text(end, width, digits=digits) for end in ends)
    runs = "approximate" if result.kind == "approximate" else f"{result.replications or 0:,}"
    certain = result.kind == "simulated" and result.low == result.high
    return [result.engine, value, "certain" if certain else f"{low} to {high}", runs]


def conflict_digits(checks: Iterable[Any]) -> dict[str, int]:
    """For each measure in conflict, the significant digits that show all its conflicts."""
    found: dict[str, int] = {}
    for check in checks:
        found[check.measure] = max(found.get(check.measure, 0), check.digits or 0)
    return found


def percent_text(share: float, *, up: bool = False) -> str:
    """A relative amount to two digits, and as 1e-9 if it is less: rounding errors lie below.

    Round a resolution `up`, so that it is never stated finer than it is.
    """
    if not math.isfinite(share):
        return str(share)
    context = Context(prec=2, rounding=ROUND_CEILING if up else ROUND_HALF_EVEN)
    rounded = context.plus(Decimal(f"{max(share, 1e-9):.8g}")).normalize()
    if 1e-4 <= float(rounded) < 1e4:
        return f"{rounded.scaleb(2):,f}%"
    return f"{rounded:e}".replace("+", "")


def distance_text(check: Any) -> str:
    """How far a claim is from the best figure, for a cell; empty if that is rounding error."""
    if check.distance is None or not 1e-9 < check.distance < math.inf:
        return ""
    met = check.claimed_value is None and check.verdict == "agree"
    return f"{percent_text(check.distance)} {'margin' if met else 'off'}"


def value_text(value: Any, within: bool = False) -> str:
    """Any entry of a record: a number, a name, or a list or mapping of those."""
    if isinstance(value, Mapping):
        text = ", ".join(f"{name} {value_text(inner, True)}" for name, inner in value.items())
        return f"({text})" if within else text
    if isinstance(value, list | tuple):
        return ", ".join(value_text(inner, True) for inner in value)
    if isinstance(value, float):
        return f"{value:.6g}" if within else figure_text(value)
    return "" if value is None else str(value)


def worst_verdict(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=WORST_FIRST.index)


def verdict_counts(verdicts: Iterable[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).items())


def group_remarks(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each remark, after the measures that it is about."""
    measures: dict[str, list[str]] = {}
    for measure, remark in remarks:
        measures.setdefault(remark, []).append(measure)
    return [f"{abbreviated(labels)}: {remark}" for remark, labels in measures.items()]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def design_rows(solution: Solution) -> list[dict[str, Any]]:
    return [
        {"design": place, "cost": design.cost, **design.figures, **design.choices}
        for place, design in enumerate(solution, 1)
    ]


def unanswered_remarks(results: Results) -> list[tuple[str, str]]:
    return [(label, f"no answer; {results.reasons(label)}") for label in results.unanswered]
