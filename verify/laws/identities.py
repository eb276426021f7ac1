"""Identities and inequalities among measures, tested on the figures that each engine gave."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Result
from verify.laws.interval_arithmetic import Interval
from verify.laws.violation import law_entry
from verify.report import Law

_Sides = tuple[Interval, Interval]

_ZERO, _ONE = Interval(0.0, 0.0), Interval(1.0, 1.0)


class _Relation(NamedTuple):
    """A law on some measures: its two `sides` are equal, or else the first is at most the other."""

    law: str
    measures: Sequence[Measure]
    sides: Callable[..., _Sides] = lambda first, second: (first, second)
    is_equation: bool = False


def _total(*terms: Interval) -> _Sides:
    return sum(terms, _ZERO), _ONE


def _quotient(quotient: Interval, numerator: Interval, denominator: Interval) -> _Sides:
    return quotient, numerator / denominator


def _product(product: Interval, first: Interval, second: Interval) -> _Sides:
    return product, first * second


# Each names its measures in the order in which its sides take them, all of one item and time.
_EQUATIONS: dict[str, Callable[..., _Sides]] = {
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


def check_identities(
    model: Model, asked: Sequence[Measure], by_engine: Mapping[str, Mapping[Measure, Result]]
) -> Iterator[Law]:
    """An entry for each engine and each relation among the measures that it has figures for."""
    candidates = itertools.chain(
        _at_one_time(asked), _over_time(asked), _over_components(model, asked), _over_levels(asked)
    )
    relations = [relation for relation in candidates if _shares_lowering(model, relation)]
    for engine, given in by_engine.items():
        for relation in relations:
            if all(measure in given for measure in relation.measures):
                yield from _check(relation, engine, given)


def _check(relation: _Relation, engine: str, given: Mapping[Measure, Result]) -> Iterator[Law]:
    """No entry where it holds for figures that are too rough for that to mean anything."""
    law, measures, sides, is_equation = relation
    left, right = sides(*(Interval.of(measure, given[measure]) for measure in measures))
    if left.exceeds(right) or (is_equation and right.exceeds(left)):
        yield law_entry(law, engine, measures, f"it has {left} against {right}")
    elif all(given[measure].precise for measure in measures):
        yield law_entry(law, engine, measures)


def _shares_lowering(model: Model, relation: _Relation) -> bool:
    """A common cause of ageing parts is lowered one way for early times, another for late."""
    if not model.common_causes:
        return True
    return len({id(model.lowering.of(measure).model) for measure in relation.measures}) == 1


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
    time = Interval(reliability.time or 0.0, reliability.time or 0.0)
    law = "t * reliability@t is at most mttf"
    return _Relation(law, [reliability, mttf], lambda survival, mean: (time * survival, mean))


def _over_components(model: Model, asked: Sequence[Measure]) -> Iterator[_Relation]:
    for group in _group_by(asked, lambda measure: (measure.name, measure.time)):
        name = group[0].name
        if name == "barlow_proschan" and len(group) == len(model.lowering.whole.effective):
            law = f"{name} sums to 1 over the components"
            yield _Relation(law, group, _total, is_equation=True)
        elif name in ("barlow_proschan", "downtime_share"):
            yield _Relation(f"{name} sums to at most 1 over the components", group, _total)


def _over_levels(asked: Sequence[Measure]) -> Iterator[_Relation]:
    quantiles = sorted((m for m in asked if m.family == "quantile"), key=lambda m: m.level)
    for group in _group_by(quantiles, lambda measure: (measure.name, measure.reward, measure.time)):
        for pair in itertools.pairwise(group):
            yield _Relation(f"{pair[0].name} never falls as its level rises", pair)
