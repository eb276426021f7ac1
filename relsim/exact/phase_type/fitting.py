"""Phase-type fitting: the distribution of a given order that comes closest to any other."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from relsim.errors import LimitError, UnsupportedError
from relsim.exact.phase_type.canonical import canonical_form, match_within_order, phases_in_series
from relsim.model.distributions import (
    Distribution,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Lomax,
    Normal,
    PhaseType,
    ScipyDistribution,
    Uniform,
    Weibull,
    as_distribution,
)
from relsim.model.validation import integer
from relsim.numerics.arrays import Floats
from relsim.numerics.phase_type.least_squares import FitTarget, fit_cf1, kolmogorov_distance

_MAX_ORDER = 128


@dataclass(frozen=True, kw_only=True)
class PhaseFit:
    """A phase-type approximation, as `fit_phase_type` returns it, and how good it is.

    Attributes
    ----------
    distribution : PhaseType or Erlang
        The fit, which can be used as any life or repair time. A PhaseType is in the form CF1.
    order : int
        Its number of phases, which may be below the order asked for.
    distance : float
        The Kolmogorov distance: the greatest gap between its CDF and the target's.
    moment_errors : tuple of three floats
        fit / target - 1 for the first three raw moments; NaN where the target's is infinite.

    Examples
    --------
    A fixed time gets an Erlang, whose second moment is too large by 1 / order:

    >>> import relsim
    >>> fit = relsim.fit_phase_type(relsim.Deterministic(value=10), 4)
    >>> fit.distribution == relsim.Erlang(stages=4, mean=10)
    True
    >>> fit.order, round(fit.moment_errors[1], 6), round(fit.distance, 4)
    (4, 0.25, 0.5665)
    """

    distribution: PhaseType | Erlang
    order: int
    distance: float
    moment_errors: tuple[float, float, float]


def fit_phase_type(target: Any, order: int) -> PhaseFit:
    """Fit an acyclic phase-type distribution to a distribution or to samples.

    The mean is always matched, and the second and third moments when they are finite and the
    order allows. The remaining freedom goes to a least-squares fit of the CDF, with more weight
    on both tails. The search is local and repeatable.

    Parameters
    ----------
    target : Distribution, frozen scipy distribution, or sequence of float
        What to approximate. A sequence is taken as samples.
    order : int
        The most phases to use, from 1 to 128. An order below mean^2 / variance gives the Erlang
        of that order, which is the least variable there is.

    Returns
    -------
    PhaseFit
        The fitted `distribution`, and its distance from the target.

    Raises
    ------
    UnsupportedError
        If the target's mean is zero or infinite.

    Examples
    --------
    The mean of this lognormal is exp(2 + 0.5^2 / 2):

    >>> import relsim
    >>> fit = relsim.fit_phase_type(relsim.Lognormal(mu=2, sigma=0.5), 8)
    >>> round(fit.distribution.expectation(), 4), fit.distance < 0.01
    (8.3729, True)
    >>> pump = relsim.Component(life=relsim.Exponential(mean=1000), repair=fit.distribution)
    """
    order = integer("order", order, 1, _MAX_ORDER)
    is_samples = isinstance(target, Iterable) and not isinstance(target, str | bytes | dict)
    given = as_distribution("target", Empirical(samples=list(target)) if is_samples else target)
    if not 0 < given.expectation() < math.inf:
        raise UnsupportedError(
            f"the target's mean is {given.expectation():g}, and that of a phase-type distribution "
            "is finite and above zero; simulate with the distribution itself"
        )
    return _cached_fit(given, order)


def _cached_fit(target: Distribution, order: int) -> PhaseFit:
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
        distance=kolmogorov_distance(_fit_target(target), fitted.cumulative),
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

    count = 1  # of the moments that this order can match
    matched: Distribution = Exponential(rate=1)
    for wanted in range(2, 1 + int(np.isfinite(moments).sum())):
        if possible := match_within_order(moments[:wanted].tolist(), order):
            count, matched = wanted, possible
    simple = canonical_form(matched)
    feasible = _phase_means(simple)
    previous = _phase_means(canonical_form(_cached_fit(target, order // 2).distribution)) / mean
    if found := fit_cf1(_fit_target(target), order, moments[:count], feasible, previous):
        return phases_in_series(*found)
    return phases_in_series(simple.initial, 1 / (mean * feasible[::-1]))


def _fit_target(given: Distribution) -> FitTarget:
    return FitTarget(given.cumulative, given.expectation(), np.array(given.atoms))


def _phase_means(cf1: PhaseType) -> Floats:
    """Shortest first."""
    return -1 / np.diag(cf1.generator)[::-1]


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
