"""Laws that tie figures together, tested on the figures that each engine gave.

They raise no false alarms of their own: the true values keep every law, so one is broken only if
a true value lies outside its interval, which the run's confidence already allows for.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Result
from verify.laws.inputs import broken_input_laws
from verify.laws.interval_arithmetic import IntervalNumber
from verify.laws.simulation import broken_simulation_laws
from verify.report import Law
from verify.verdicts import describe_result

_ZERO, _ONE = IntervalNumber(0.0, 0.0), IntervalNumber(1.0, 1.0)
_BOUNDS = "the bounds from the minimal path and cut sets enclose it"


class _Relation(NamedTuple):
    """A law on some measures: its two `sides` are equal, or else the first is at most the other."""

    law: str
    measures: Sequence[Measure]
    sides: Callable[..., tuple[IntervalNumber, IntervalNumber]] = lambda first, second: (
        first,
        second,
    )
    is_equation: bool = False


def _total(*spans: IntervalNumber) -> tuple[IntervalNumber, IntervalNumber]:
    return sum(spans, _ZERO), _ONE


def _quotient(
    whole: IntervalNumber, above: IntervalNumber, below: IntervalNumber
) -> tuple[IntervalNumber, IntervalNumber]:
    return whole, above / below


def _product(
    whole: IntervalNumber, first: IntervalNumber, second: IntervalNumber
) -> tuple[IntervalNumber, IntervalNumber]:
    return whole, first * second


# Each names its measures in the order in which its sides take them, all of one item and time.
_EQUATIONS: dict[str, Callable[..., tuple[IntervalNumber, IntervalNumber]]] = {
    "reliability + unreliability = 1": _total,
    "availability + unavailability = 1": _total,
    "mean_availability + mean_unavailability = 1": _total,
    "availability = mut / mtbf": _quotient,
    "unavailability = mdt / mtbf": _quotient,
    "availability = mut * failure_frequency": _product,
    "unavailability = mdt * failure_frequency": _product,
    "mtbf = mut + mdt": lambda cycle, up, down: (cycle, up + down),
    "mtbf * failure_frequency = 1": lambda cycle, rate: (cycle * rate, _ONE),
    "criticality + 1 / rrw = 1": lambda share, worth: (share + _ONE / worth, _ONE),
}
_INEQUALITIES = (
    ("reliability", "availability"),
    ("reliability", "mean_availability"),
    ("unavailability", "unreliability"),
    ("mean_unavailability", "unreliability"),
    ("criticality", "fussell_vesely"),
    ("fussell_vesely", "event_importance"),
)


def check_laws(
    model: Model, results: Mapping[Measure, Sequence[Result]], bounds: Mapping[Measure, Result]
) -> tuple[Law, ...]:
    """Every broken law, those of shared code first, then one entry for each that an engine keeps.

    An approximation's error is only an estimate, so it is held to no law but its measure's range.
    """
    tested = [law for m, own in results.items() for r in own for law in _check_range(m, r)]
    figures: dict[str, dict[Measure, Result]] = {}
    for measure, own in results.items():
        for result in own:
            if result.kind != "approximate" and not math.isnan(result.value):
                figures.setdefault(result.engine, {})[measure] = result
    cases = [case for case in _relations(model, list(results)) if _shares_lowering(model, case)]
    for engine, given in figures.items():
        tested += filter(None, (_check_relation(case, engine, given) for case in cases))
    for measure, bound in bounds.items():
        tested += _check_bounds(
            measure, bound, [f[measure] for f in figures.values() if measure in f]
        )
    kept: dict[tuple[str, str], dict[str, None]] = {}
    for law in (law for law in tested if law.holds):
        kept.setdefault((law.law, law.engine), {}).update(dict.fromkeys(law.measures))
    return (
        *broken_input_laws(model, list(results)),
        *broken_simulation_laws(model, results),
        *(law for law in tested if not law.holds),
        *(Law(law=w, engine=e, measures=tuple(m), holds=True) for (w, e), m in kept.items()),
    )


def _shares_lowering(model: Model, case: _Relation) -> bool:
    """A common cause of worn parts is rewritten in one way for early times, in another for late."""
    if not model.common_causes:
        return True
    return len({model.lowering.split_by_hazard(measure) for measure in case.measures}) == 1


def _check_range(measure: Measure, result: Result) -> Iterator[Law]:
    span, (floor, ceiling) = IntervalNumber.of(measure, result), measure.bounds
    if result.kind == "simulated" and math.isnan(result.value):
        return  # which says that it has no estimate
    if math.isnan(result.value) or span.high < floor or span.low > ceiling:
        law = f"{measure.name} is a number from {floor:g} to {ceiling:g}"
        yield _law(law, result.engine, [measure], f"it gives {result.value:.10g}")


def _check_bounds(measure: Measure, bound: Result, results: Sequence[Result]) -> Iterator[Law]:
    """Bounds that leave out the figures of all of several engines are themselves at fault."""
    allowed = IntervalNumber.of(measure, bound)
    spans = [IntervalNumber.of(measure, result) for result in results]
    outside = [span.exceeds(allowed) or allowed.exceeds(span) for span in spans]
    if sum(outside) > 1 and all(
        out or not r.precise for out, r in zip(outside, results, strict=True)
    ):
        other = results[outside.index(True)]
        yield _law(
            _BOUNDS, bound.engine, [measure], f"they are {allowed}, but {describe_result(other)}"
        )
        return
    for result, span, out in zip(results, spans, outside, strict=True):
        if out or result.precise:
            breach = f"they are {allowed}, but it gives {span}" * out
            yield _law(_BOUNDS, result.engine, [measure], breach)


def _check_relation(case: _Relation, engine: str, given: Mapping[Measure, Result]) -> Law | None:
    """None where a figure is missing, or too rough for the law's holding to mean anything."""
    if not all(measure in given for measure in case.measures):
        return None
    left, right = case.sides(
        *(IntervalNumber.of(measure, given[measure]) for measure in case.measures)
    )
    if left.exceeds(right) or (case.is_equation and right.exceeds(left)):
        return _law(case.law, engine, case.measures, f"it has {left} against {right}")
    precise = all(given[measure].precise for measure in case.measures)
    return _law(case.law, engine, case.measures, "") if precise else None


def _law(law: str, engine: str, measures: Sequence[Measure], breach: str) -> Law:
    labels = tuple(map(str, measures))
    return Law(law=law, engine=engine, measures=labels, holds=not breach, reason=breach)


def _relations(model: Model, asked: Sequence[Measure]) -> Iterator[_Relation]:
    yield from _at_one_time(asked)
    yield from _over_time(asked)
    yield from _over_components(model, asked)
    yield from _over_levels(asked)


def _group_by(asked: Sequence[Measure], key: Callable[[Measure], object]) -> list[list[Measure]]:
    groups: dict[object, list[Measure]] = {}
    for measure in asked:
        groups.setdefault(key(measure), []).append(measure)
    return list(groups.values())


def _at_one_time(asked: Sequence[Measure]) -> Iterator[_Relation]:
    for group in _group_by(asked, lambda measure: (measure.item, measure.time)):
        named = {measure.name: measure for measure in group}
        for law, sides in _EQUATIONS.items():
            names = [word for word in law.split() if word.isidentifier()]
            if all(name in named for name in names):
                yield _Relation(law, [named[name] for name in names], sides, is_equation=True)
        for less, more in _INEQUALITIES:
            if less in named and more in named:
                yield _Relation(f"{less} is at most {more}", [named[less], named[more]])


def _over_time(asked: Sequence[Measure]) -> Iterator[_Relation]:
    means = {measure.item: measure for measure in asked if measure.name == "mttf"}
    timed = sorted((m for m in asked if m.time is not None), key=lambda m: m.time or 0.0)
    for curve in _group_by(timed, lambda measure: (measure.name, measure.item)):
        name, item = curve[0].name, curve[0].item
        for earlier, later in itertools.pairwise(curve):
            if name == "reliability":
                yield _Relation("reliability never rises with time", [later, earlier])
            elif name in ("unreliability", "downtime_quantile"):
                yield _Relation(f"{name} never falls with time", [earlier, later])
        for measure in curve if name == "reliability" and item in means else ():
            yield _markov_inequality(measure, means[item])


def _markov_inequality(reliability: Measure, mttf: Measure) -> _Relation:
    """Markov's inequality."""
    time = IntervalNumber(reliability.time or 0.0, reliability.time or 0.0)
    law = "t * reliability@t is at most mttf"
    return _Relation(law, [reliability, mttf], lambda chance, mean: (time * chance, mean))


def _over_components(model: Model, asked: Sequence[Measure]) -> Iterator[_Relation]:
    for group in _group_by(asked, lambda measure: (measure.name, measure.time)):
        name = group[0].name
        if name == "barlow_proschan" and len(group) == len(model.lowering.whole.effective):
            yield _Relation(
                f"{name} sums to 1 over the components", group, _total, is_equation=True
            )
        elif name in ("barlow_proschan", "downtime_share"):
            yield _Relation(f"{name} sums to at most 1 over the components", group, _total)


def _over_levels(asked: Sequence[Measure]) -> Iterator[_Relation]:
    quantiles = sorted((m for m in asked if m.family == "quantile"), key=lambda m: m.level)
    for group in _group_by(quantiles, lambda measure: (measure.name, measure.reward, measure.time)):
        for pair in itertools.pairwise(group):
            yield _Relation(f"{pair[0].name} never falls as its level rises", pair)
