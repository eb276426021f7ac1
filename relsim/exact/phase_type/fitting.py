"""The phase-type distribution of a given order that comes closest to any duration."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relsim.errors import LimitError, UnsupportedError
from relsim.exact.phase_type.canonical import (
    canonical_form,
    line,
    line_moments,
    match_moments,
    match_within,
)
from relsim.model.distributions.base import Distribution
from relsim.model.distributions.discrete import Empirical
from relsim.model.distributions.parametric import (
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Normal,
    Uniform,
    Weibull,
)
from relsim.model.distributions.phase_type import Hyperexponential, PhaseType
from relsim.model.distributions.scipy_adapter import ScipyDistribution, as_distribution
from relsim.model.validation import integer
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring

__all__ = ["PhaseFit", "canonical_form", "fit_phase_type", "match_moments"]

_MAX_ORDER = 128
_LOOSE, _FIRM = 1.0, 1e4  # weights of the moments beside the distribution function


@dataclass(frozen=True, kw_only=True)
class PhaseFit:
    """A phase-type approximation and how far it is from its target.

    `order` is the number of its phases and `distance` the greatest gap between the two
    distribution functions. `moment_errors` holds fit / target - 1 for the first three raw moments,
    NaN where the target's is infinite.
    """

    distribution: PhaseType | Erlang
    order: int
    distance: float
    moment_errors: tuple[float, float, float]


def fit_phase_type(target: Any, order: int) -> PhaseFit:
    """A line of at most `order` phases close to a distribution, or to a sequence of samples.

    The mean is always matched, and the second and third moments when they are finite and the
    order allows. An order below mean^2 / variance gives the Erlang of that order, the least
    variable there is. The remaining freedom goes to the distribution function, with more weight
    on both tails. The search is local and repeatable.
    """
    order = integer("order", order, 1, _MAX_ORDER)
    given = Empirical(samples=list(target)) if _is_samples(target) else target
    given = as_distribution("target", given)
    if not 0 < given.expectation() < math.inf:
        raise UnsupportedError(
            f"the target's mean is {given.expectation():g}, and that of a phase-type distribution "
            "is finite and above zero; simulate with the distribution itself"
        )
    return _cached(given, order)


def _is_samples(target: Any) -> bool:
    return isinstance(target, Iterable) and not isinstance(target, str | bytes | dict)


def _cached(target: Distribution, order: int) -> PhaseFit:
    return (_fit if isinstance(target, Hashable) else _fit.__wrapped__)(target, order)


@lru_cache(maxsize=256)
def _fit(target: Distribution, order: int) -> PhaseFit:
    moments = _scaled_moments(target)
    fitted = _closest(target, order, moments)
    errors = _scaled_moments(fitted) / np.where(np.isfinite(moments), moments, math.nan)
    errors = errors * (fitted.expectation() / target.expectation()) ** np.arange(1, 4) - 1
    return PhaseFit(
        distribution=fitted,
        order=fitted.stages if isinstance(fitted, Erlang) else len(fitted.initial),
        distance=_distance(target, fitted),
        moment_errors=(float(errors[0]), float(errors[1]), float(errors[2])),
    )


def _closest(target: Distribution, order: int, moments: Floats) -> PhaseType | Erlang:
    mean = target.expectation()
    if order == 1 or (moments[1] - 1) * order <= 1 + 1e-11:
        return Erlang(stages=order, mean=mean)
    with suppress(UnsupportedError, LimitError):
        exact = canonical_form(target)
        if len(exact.initial) <= order:
            mixed = isinstance(target, PhaseType | Hyperexponential)
            return exact if mixed else Erlang(stages=len(exact.initial), mean=mean)

    count = 1
    matched: Distribution = Exponential(rate=1)
    for wanted in range(2, 1 + int(np.isfinite(moments).sum())):
        if possible := match_within(moments[:wanted].tolist(), order):
            count, matched = wanted, possible
    simple = canonical_form(matched)
    problem = _problem(target, order, moments[:count])

    # A line can imitate any other whose rates it includes, so `safe` always has the moments, and
    # `earlier` is never worse than the fit of half the order.
    safe = _padded(_phase_means(simple), order)
    halved = canonical_form(_cached(target, order // 2).distribution)
    earlier = _padded(_phase_means(halved) / mean, order)
    starts = [safe, earlier, earlier / 2, *_starts(target, order, safe[-1])]
    starts.sort(key=lambda start: _misfit(problem, start, _LOOSE))
    # Firm moments from the start would wall the search in beside the rates that first meet them.
    tries = 3 if order <= 8 else 1
    found = [_search(problem, start, _LOOSE, steps=8) for start in starts[:tries]]
    found = sorted([safe, earlier, *found], key=lambda start: _misfit(problem, start, _FIRM))
    found = [_search(problem, start, _FIRM, steps=5) for start in found[:tries]]
    for means in sorted([safe, *found], key=lambda means: _misfit(problem, means, _FIRM)):
        if (entry := _exact_entry(problem, means)) is not None:
            return line(entry[::-1], 1 / (mean * means[::-1]))
    return line(simple.initial, 1 / (mean * _phase_means(simple)[::-1]))


def _phase_means(canonical: PhaseType) -> Floats:
    return -1 / np.diag(canonical.generator)[::-1]


def _padded(means: Floats, order: int) -> Floats:
    """The same phase means with others between them, `order` in all."""
    places = (np.arange(order - len(means)) + 0.25) / max(order - len(means), 1)
    return np.sort(np.append(means, np.exp(np.quantile(np.log(means), places))))


class _Problem(NamedTuple):
    """What a fit aims at, in units of the target's mean."""

    times: Floats
    cumulative: Floats
    weights: Floats
    moments: Floats  # from the zeroth on
    shortest: float  # the least mean that a phase needs


def _problem(target: Distribution, order: int, moments: Floats) -> _Problem:
    mean = target.expectation()
    edges = _quantiles(target, np.linspace(-13, 17, 40 + order))
    edges = np.union1d(edges, np.geomspace(edges[0], edges[-1], 30 + order))
    times = np.sqrt(edges[1:]) * np.sqrt(edges[:-1])
    cumulative = target.cumulative(times)
    # Probabilities that so few phases cannot follow must not draw the fit away from the rest.
    floor = max(order**-4.0, 1 / len(target.atoms) if target.atoms else 0)
    weights = np.diff(np.log(edges)) / (np.minimum(cumulative, 1 - cumulative) + floor)
    # A density that is infinite at zero would reward ever faster phases, and stiffen the chain.
    early, quartile = _quantiles(target, -np.log([4 * order**2, 3])) / mean
    shortest = min(max(early, quartile / (4 * order**2)), 1 / (8 * order))
    return _Problem(times / mean, cumulative, np.sqrt(weights), np.append(1, moments), shortest)


def _starts(target: Distribution, order: int, longest: float) -> list[Floats]:
    """Phase means to search from, spread over the target in several ways."""
    share = np.linspace(0, 1, order)
    reach = 2 * math.log(order)
    low, middle, high = _quantiles(target, np.array([-reach / 2, 0, reach])) / target.expectation()
    return [
        np.sort(first * (last / first) ** (share**bend))
        for first in (low, middle / order, 2 * middle / order)
        for last in (high / order, high / 3, longest)
        for bend in (1, 4)
    ]


def _search(problem: _Problem, start: Floats, weight: float, steps: int) -> Floats:
    """Better phase means, shortest first: `start` times factors interpolated between knots."""
    from scipy.optimize import least_squares

    order = len(start)
    inner = np.round(np.array([0.2, 0.5, 0.8]) * (order - 1))
    knots = np.unique([0, 1, *inner, order - 2, order - 1])
    low, high = min(problem.shortest, start[0]), 8 * max(problem.times[-1], start[-1])
    # The solver takes the size of its first step from the size of its first point.
    origin = np.full(len(knots), 0.3)

    def moved(logs: Floats) -> Floats:
        factors = np.exp(np.interp(np.arange(order), knots, np.clip(logs - origin, -50, 50)))
        return np.sort(np.clip(start * factors, low, high))

    def gaps(logs: Floats) -> Floats:
        return _entry(problem, moved(logs), weight)[1]

    with np.errstate(all="ignore"):  # a flat misfit makes it divide by zero, and then stay put
        found = least_squares(gaps, origin, diff_step=1e-5, ftol=1e-3, gtol=1e-15, max_nfev=steps)
    return moved(found.x)


def _misfit(problem: _Problem, means: Floats, weight: float) -> float:
    return float(np.linalg.norm(_entry(problem, means, weight)[1]))


def _entry(problem: _Problem, means: Floats, weight: float) -> tuple[Floats, Floats]:
    """The best probabilities of passing the 1, 2, ... shortest phases, and the weighted gaps."""
    from scipy.optimize import nnls

    size = len(means)
    passed = np.tri(size + 1, size, -1)
    ended, _ = scaling_and_squaring(
        np.diag(1 / means, 1), np.eye(size + 1)[0], problem.times, passed
    )
    moments = line_moments(means)[: len(problem.moments)] / problem.moments[:, None]
    # As the probabilities add up to one, each column can be the gap of its own sum of phases.
    gaps = (ended - problem.cumulative[:, None]) * problem.weights[:, None]
    weights = np.array([_FIRM, weight, weight, weight])[: len(moments)]
    rows = np.vstack([weights[:, None] * moments, gaps])
    wanted = np.append(weights, np.zeros(len(gaps)))
    norms = np.linalg.norm(rows, axis=0)
    entry = nnls(rows / norms, wanted, maxiter=100 * size)[0] / norms
    return entry, rows @ entry - wanted


def _exact_entry(problem: _Problem, means: Floats) -> Floats | None:
    """The best entry probabilities with the moments made exact; None if these phases cannot."""
    entry = _entry(problem, means, _FIRM)[0]
    moments = line_moments(means)[: len(problem.moments)] / problem.moments[:, None]
    for _ in range(4):
        change = np.linalg.lstsq(moments * entry, 1 - moments @ entry, rcond=None)[0]
        entry = entry * np.maximum(1 + change, 0)
    return entry if np.abs(moments @ entry - 1).max() < 1e-11 else None


def _quantiles(target: Distribution, log_odds: Floats) -> Floats:
    """The times by which the target has ended with the given log odds, or just after."""
    low = np.full(len(log_odds), math.log(target.expectation()) - 40)
    high = low + 65
    for _ in range(34):
        middle = (low + high) / 2
        ended = target.cumulative(np.exp(middle)) >= special.expit(log_odds)
        low, high = np.where(ended, low, middle), np.where(ended, middle, high)
    return np.exp(high)


def _distance(target: Distribution, fitted: Distribution) -> float:
    if target.atoms:
        # The gap is greatest on one side of a step. Both functions rise, which rules out most.
        steps = np.unique(target.atoms)
        above, below = target.cumulative(steps), target.cumulative(np.nextafter(steps, 0))
        marks = np.unique(np.linspace(0, len(steps) - 1, 2000).astype(int))
        known = fitted.cumulative(steps[marks])
        cell = np.searchsorted(marks, np.arange(len(steps)))
        bound = np.maximum(above - known[np.maximum(cell - 1, 0)], known[cell] - below)
        open_ = bound >= np.maximum(above[marks] - known, known - below[marks]).max()
        known = fitted.cumulative(steps[open_])
        return float(np.maximum(above[open_] - known, known - below[open_]).max())
    times = _quantiles(target, np.linspace(-18, 18, 600))
    times = np.union1d(times, np.geomspace(times[0], times[-1], 400))
    for _ in range(3):
        gaps = np.abs(target.cumulative(times) - fitted.cumulative(times))
        peak = int(gaps.argmax())
        near = np.linspace(times[max(peak - 2, 0)], times[min(peak + 2, len(times) - 1)], 50)
        times = np.union1d(near, times[peak])
    return float(gaps.max())


def _scaled_moments(given: Distribution) -> Floats:
    """The first three raw moments of the duration divided by its mean."""
    mean = given.expectation()
    second = 1 + given.variance() / mean / mean
    with np.errstate(over="ignore"):
        third = _third_moment(given, mean, np.float64(second)) if second < math.inf else math.inf
    # scipy gives NaN or nonsense for some moments that diverge.
    return np.array([1, second, third if third >= second * second * (1 - 1e-9) else math.inf])


def _third_moment(given: Distribution, mean: float, second: float) -> float:
    match given:
        case _ if given.atoms:
            return float(np.mean((np.array(given.atoms) / mean) ** 3))
        case Exponential() | Gamma() | Erlang():
            return second * (2 * second - 1)
        case Weibull(shape=shape):
            return float(np.exp(math.lgamma(1 + 3 / shape) - 3 * math.lgamma(1 + 1 / shape)))
        case Lognormal():
            return second**3
        case Lomax(shape=shape):
            return 3 * second * (shape - 1) / (shape - 3) if shape > 3 else math.inf
        case Uniform():
            return 3 * second - 2
        case Normal():
            return given.mean / mean * second + 2 * (given.sd / mean) ** 2
        case Hyperexponential():
            return float(6 * np.dot(given.weights, (mean * np.array(given.rates)) ** -3.0))
        case PhaseType():
            stay = np.linalg.inv(-mean * np.array(given.generator))
            return float(6 * (np.array(given.initial) @ stay @ stay @ stay).sum())
        case ScipyDistribution() if given.tail_index > 3:
            return float(given.frozen.stats("s") * (second - 1) ** 1.5 + 3 * second - 2)
    return math.inf
