"""Each distribution, against the numbers that it was given by.

There are three steps: from the keywords to the fields, which samplers read; from the fields to
the survival function, which exact engines read; and from that to its moments, which both read.
"""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from petri.model.net import Net
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.numerics.arrays import Floats
from verify.laws.inputs import closed_forms
from verify.laws.violation import TOLERANCE, Violation, differ

_KEYWORD_LAW = "a distribution has the parameters that it was given"
_FUNCTION_LAW = "a distribution's functions are those of its parameters"
_MOMENT_LAW = "a distribution's mean and variance are those of its survival function"
_PROBABILITY_LAW = "a component's reliability and unreliability sum to 1"

# Of each family. One piece of code serves them all, so more would only take longer.
_MAX_EVALUATED, _MAX_INTEGRATED = 100, 4
_GAUSS_RULES = [np.polynomial.legendre.leggauss(order) for order in (12, 8)]


class DistributionChecker:
    """Checks each distribution once."""

    def __init__(self) -> None:
        self._found: dict[int, Violation | None] = {}
        self._evaluated: dict[Distribution, Violation | None] = {}
        self._counts: Counter[type] = Counter()

    def check(self, model: Model, system: Model) -> Iterator[Violation]:
        """`system` is what engines see of the `model` for one measure."""
        for what, distribution in _relevant_distributions(model, system):
            key = id(distribution)  # equal ones may be typed differently
            if key not in self._found:
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    violation = next(_check_keywords(distribution), None)
                    self._found[key] = violation or self._evaluate(distribution)
            if violation := self._found[key]:
                yield Violation(violation.law, f"{what} {violation.reason}")
        for name, part in system.relevant.items():
            works, fails = part.reliability or 0.0, part.unreliability or 0.0
            if part.is_fixed and abs(works + fails - 1) > 1e-15:
                yield Violation(_PROBABILITY_LAW, f"'{name}' has {works:.10g} and {fails:.10g}")

    def _evaluate(self, distribution: Distribution) -> Violation | None:
        if type(distribution).__module__.partition(".")[0] != "relsim":  # a class of the user's own
            return None
        if distribution not in self._evaluated:
            self._counts[type(distribution)] += 1
            count, violation = self._counts[type(distribution)], None
            if count <= _MAX_EVALUATED:
                violation = next(_check_functions(distribution), None)
            if count <= _MAX_INTEGRATED:
                violation = violation or next(_check_moments(distribution), None)
            self._evaluated[distribution] = violation
        return self._evaluated[distribution]


def _relevant_distributions(model: Model, system: Model) -> Iterator[tuple[str, Distribution]]:
    if isinstance(net := system.structure, Net):
        yield from ((f"the delay of '{n}'", t.delay) for n, t in net.transitions.items() if t.delay)
    for group in model.common_causes.values():  # whose members the system has only in pieces
        for name in (name for name in group.members if name in system.relevant):
            part = model.components[name]
            if part.life:
                yield f"the life of '{name}'", part.life
            if part.repair:
                yield f"the repair time of '{name}'", part.repair
    yield from durations(system)


def _check_keywords(distribution: Distribution) -> Iterator[Violation]:
    implied = closed_forms.implied_keywords(distribution)
    for key, typed in distribution.given.items():
        if key in implied and differ(implied[key], typed):
            reason = f"was given the {key} {typed:.10g}, and has {implied[key]:.10g}"
            yield Violation(_KEYWORD_LAW, reason)


def _check_functions(distribution: Distribution) -> Iterator[Violation]:
    if (points := closed_forms.survival_points(distribution)) is None:
        return
    usable = (points[0] > 1e-200) & (points[0] < 1e200)
    times, survival = points[0][usable], points[1][usable]
    around = times * np.array([[1 - 1e-9], [1 + 1e-9]])  # a steep life magnifies their rounding
    for name, found, wanted in (
        ("survival", distribution.survival(around), survival),
        ("probability of ending", distribution.cumulative(around), 1 - survival),
    ):
        slack = TOLERANCE * wanted + 1e-14
        right = (found.min(axis=0) - slack <= wanted) & (wanted <= found.max(axis=0) + slack)
        for at in np.flatnonzero(~right):
            reason = f"has the {name} {found[0, at]:.10g} at {times[at]:.10g}"
            yield Violation(_FUNCTION_LAW, f"{reason}, not {wanted[at]:.10g}")
    rate = distribution.constant_rate
    if rate and differ(float(distribution.survival(1 / rate)), 1 / math.e):
        reason = f"does not have the constant rate {rate:.10g} that it states"
        yield Violation(_FUNCTION_LAW, reason)


def _check_moments(distribution: Distribution) -> Iterator[Violation]:
    if atoms := distribution.atoms:
        mean = math.fsum(atoms) / len(atoms)
        variance = math.fsum((value - mean) ** 2 for value in atoms) / len(atoms)
        yield from _check_stated_moments(distribution, mean, variance)
        return
    if (edges := closed_forms.panel_edges(distribution)) is None:
        return
    if (integral := _integral(distribution.survival, edges)) is None:
        return
    mean = integral

    def spread(times: Floats) -> Floats:
        late = times > mean
        values = np.empty(times.shape)
        values[late] = distribution.survival(times[late])
        values[~late] = distribution.cumulative(times[~late])
        return 2 * np.abs(times - mean) * values

    squares = _integral(spread, np.unique([*edges, mean]))
    yield from _check_stated_moments(distribution, mean, squares)
    if squares is not None and squares > 1e-6 * mean**2:
        moment = _integral(lambda times: times * distribution.density(times), edges)
        if moment is not None and differ(moment, mean):
            reason = f"has the mean {mean:.10g}, and its density has {moment:.10g}"
            yield Violation(_FUNCTION_LAW, reason)


def _check_stated_moments(
    distribution: Distribution, mean: float, variance: float | None
) -> Iterator[Violation]:
    if differ(stated := distribution.expectation(), mean):
        yield Violation(_MOMENT_LAW, f"states the mean {stated:.10g}, and has {mean:.10g}")
    if not variance or variance <= 1e-6 * mean**2:  # it is lost in rounding, and bears on nothing
        return
    if differ(stated := distribution.variance(), variance):
        yield Violation(_MOMENT_LAW, f"states the variance {stated:.10g}, and has {variance:.10g}")


def _integral(function: Callable[[Floats], Floats], edges: Floats) -> float | None:
    """To infinity, by two Gauss rules; None unless they agree and the ends hold next to nothing."""
    half = np.diff(edges)[:, None] / 2
    fine, coarse = (
        (half * function(edges[:-1, None] + half * (points + 1))) @ weights
        for points, weights in _GAUSS_RULES
    )
    total, last = float(fine.sum()), float(function(edges[-1:])[0] * edges[-1])
    doubt = np.abs(fine - coarse).sum() + 1e6 * last
    return total if 1e-270 < total < math.inf and doubt < 1e-2 * TOLERANCE * total else None
