"""Laws that enclose one figure: its measure's range, and the Esary-Proschan bounds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from relsim.model.measures.measure import Measure
from relsim.results import Result, describe_result
from verify.laws.interval_arithmetic import Interval
from verify.laws.violation import law_entry
from verify.report import Law

_ESARY_PROSCHAN = "the bounds from the minimal path and cut sets enclose it"


def check_range(measure: Measure, result: Result) -> Iterator[Law]:
    """An entry only if the figure is no number, or outside what its measure can be."""
    if result.kind == "simulated" and math.isnan(result.value):
        return  # which says that it has no estimate
    interval, (floor, ceiling) = Interval.of(measure, result), measure.bounds
    if math.isnan(result.value) or interval.high < floor or interval.low > ceiling:
        law = f"{measure.name} is a number from {floor:g} to {ceiling:g}"
        yield law_entry(law, result.engine, [measure], f"it gives {result.value:.10g}")


def check_bounds(measure: Measure, bound: Result, results: Sequence[Result]) -> Iterator[Law]:
    """Bounds that leave out the figures of all of several engines are themselves at fault."""
    allowed = Interval.of(measure, bound)
    outside = [result for result in results if not allowed.meets(Interval.of(measure, result))]
    if len(outside) > 1 and all(result in outside for result in results if result.precise):
        reason = f"they are {allowed}, but {describe_result(outside[0])}"
        yield law_entry(_ESARY_PROSCHAN, bound.engine, [measure], reason)
        return
    for result in results:
        if result in outside:
            reason = f"they are {allowed}, but it gives {Interval.of(measure, result)}"
            yield law_entry(_ESARY_PROSCHAN, result.engine, [measure], reason)
        elif result.precise:
            yield law_entry(_ESARY_PROSCHAN, result.engine, [measure])
