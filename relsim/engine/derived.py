"""Derived measures: one engine's figures for the inputs, combined by interval arithmetic.

The intervals of a run hold together at its confidence. So an interval that encloses the formula
over all of them holds too, however the estimates are correlated.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relsim.engine.protocol import Engine
from relsim.engine.settings import Settings
from relsim.model.expressions.curves import OPERATIONS
from relsim.model.expressions.syntax import Term, postorder
from relsim.model.measures.measure import Measure
from relsim.results import Declined, Result
from relsim.runs import interruption

_Answers = Mapping[Measure, Result | Declined]
_MARGIN = 0.7  # a second run aims at this share of the tolerance that would just do
_NEAR_ZERO = 1e-9  # nothing is within a share of zero, so there an exact figure's error is absolute


def run_with_derived(
    run: Callable[[Sequence[Measure], Settings], Sequence[Result | Declined]],
    engine: Engine,
    measures: Sequence[Measure],
    settings: Settings,
) -> list[Result | Declined]:
    """An answer for each measure, given a function that runs the engine on primitive ones.

    Inputs that are each within the tolerance need not bring their formula within it. A simulator
    then runs them again to a finer one, on a share of the risk and the time that was kept for that.
    """

    def answer(asked: Sequence[Measure], share: Settings) -> dict[Measure, Result | Declined]:
        primitives = list(dict.fromkeys(p for measure in asked for p in measure.primitives))
        by_label = {each.measure: each for each in run(primitives, share)}
        found = {primitive: by_label[str(primitive)] for primitive in primitives}
        return found | {m: _derive(m, found, engine, settings.tolerance) for m in asked if m.inputs}

    derived = [measure for measure in measures if measure.inputs]
    may_repeat = engine.kind == "simulated" and not settings.replications
    reserve = len(derived) / len(measures) / 2 if may_repeat else 0.0
    answers = answer(measures, settings.share(1 - reserve))
    wide = {m: finer for m in derived if (finer := _input_tolerance(m, answers, settings))}
    if may_repeat and wide and not interruption.requested():
        share = dataclasses.replace(settings.share(reserve), tolerance=min(wide.values()))
        second = answer(list(wide), share)
        answers |= {m: second[m] for m in wide if _reach(second[m]) < _reach(answers[m])}
    return [dataclasses.replace(answers[measure], measure=str(measure)) for measure in measures]


def _derive(
    measure: Measure, answers: _Answers, engine: Engine, tolerance: float
) -> Result | Declined:
    inputs: dict[str, Result] = {}
    for word, primitive in measure.inputs.items():
        if isinstance(found := answers[primitive], Declined):
            return dataclasses.replace(found, reason=f"for {primitive}, {found.reason}")
        inputs[word] = found
    formula = measure.definition.formula
    value, low, high = _enclose_measure(measure, inputs)
    if math.isnan(value) and engine.kind != "simulated":
        given = ", ".join(f"{word} is {each.value:g}" for word, each in inputs.items())
        reason = f"{formula} has no value where {given}"
        return Declined(measure=str(measure), engine=engine.name, reason=reason)
    result = dataclasses.replace(
        _merge(list(inputs.values()), engine), value=value, low=low, high=high, time=measure.time
    )
    allowed = tolerance * measure.scale(value) or (_NEAR_ZERO if result.kind == "exact" else 0.0)
    if low == high or _reach(result) <= allowed < math.inf or not result.precise:
        return result
    note = f"{formula} magnifies the errors of its inputs"
    return dataclasses.replace(result, precise=False, note=note)


def _merge(results: Sequence[Result], engine: Engine) -> Result:
    """What a figure inherits from its inputs: their effort, their notes and their lineage."""
    # A rare-event method may have taken over some inputs. It then names the whole.
    first, *others = sorted(results, key=lambda each: each.engine == engine.name)
    lineage = [name for each in results for name in (each.engine, *each.built_on)]
    is_approximate = any(each.kind == "approximate" for each in others)
    return dataclasses.replace(
        first,
        kind="approximate" if is_approximate else first.kind,
        replications=max(each.replications or 0 for each in results) or first.replications,
        events=max(each.events or 0 for each in results) or first.events,
        precise=all(each.precise for each in results),
        note="; ".join(dict.fromkeys(each.note for each in results if each.note)),
        run_length=next((each.run_length for each in results if each.run_length), ""),
        built_on=tuple(name for name in lineage if name != first.engine),
    )


class _Enclosure(NamedTuple):
    value: float
    low: float
    high: float


def _enclose_measure(measure: Measure, inputs: Mapping[str, Result]) -> _Enclosure:
    names = {word: _Enclosure(each.value, each.low, each.high) for word, each in inputs.items()}
    time, (least, most) = measure.time or 0.0, measure.bounds
    value, low, high = _enclose(measure.definition.term, names | {"t": _Enclosure(*[time] * 3)})
    if all(each.low == each.high for each in inputs.values()) and not math.isnan(value):
        return _Enclosure(value, value, value)  # the one outcome that a model allows stays one
    if value < least or value > most:  # left as it is, for the laws to object to
        return _Enclosure(value, low, high)
    return _Enclosure(value, max(low, least), min(high, most))


def _enclose(formula: Term, names: Mapping[str, _Enclosure]) -> _Enclosure:
    found: dict[Term, _Enclosure] = {}
    for term in postorder(formula):
        if term.operation == "name":
            found[term] = names[str(term.value)]
        elif term.operation == "number":
            found[term] = _Enclosure(*[float(term.value)] * 3)
        else:
            operation = str(term.value) if term.operation == "call" else term.operation
            found[term] = _apply(operation, [found[each] for each in term.inputs])
    return found[formula]


def _apply(operation: str, arguments: Sequence[_Enclosure]) -> _Enclosure:
    """Each operation is monotone in each argument, so that its extremes are at the corners.

    The exceptions are a divisor that may change sign, and a power of what may be negative.
    """
    ends = [(each.low + 0.0, each.high + 0.0) for each in arguments]  # -0.0 becomes 0.0
    points = np.array([[each.value + 0.0 for each in arguments], *itertools.product(*ends)])
    with np.errstate(all="ignore"):
        value, *corners = (OPERATIONS[operation].function(*points.T) + 0.0).tolist()
    has_pole = operation == "div" and ends[1][0] < 0 <= ends[1][1]
    if has_pole or (operation == "pow" and ends[0][0] < 0) or any(map(math.isnan, corners)):
        return _Enclosure(value, -math.inf, math.inf)
    return _Enclosure(value, _round_outward(min(corners), -1), _round_outward(max(corners), 1))


def _round_outward(end: float, direction: int) -> float:
    return end + 2 * direction * math.ulp(end) if end and math.isfinite(end) else end


def _reach(answer: Result | Declined) -> float:
    """From its value to the farther end of its interval."""
    if isinstance(answer, Declined) or not math.isfinite(answer.value):
        return math.inf
    return max(answer.high - answer.value, answer.value - answer.low)


def _input_tolerance(measure: Measure, answers: _Answers, settings: Settings) -> float:
    """What its inputs need, to first order; 0 where another run is needless or hopeless."""
    derived, reached = answers[measure], 0.0
    if isinstance(derived, Declined) or derived.precise or not 0 < _reach(derived) < math.inf:
        return 0.0
    for primitive in measure.primitives:
        found = answers[primitive]
        if isinstance(found, Declined) or not found.precise:
            return 0.0
        if scale := primitive.scale(found.value):
            reached = max(reached, _reach(found) / scale)
    return _MARGIN * reached * settings.tolerance * measure.scale(derived.value) / _reach(derived)
