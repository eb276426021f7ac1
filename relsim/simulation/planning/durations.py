"""Time scales of distributions, and of the renewal cycles that they make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from relsim.model.distributions import Distribution
from relsim.model.model import Model


def length_biased_mean(duration: Distribution) -> float:
    """E[X²] / E[X]: the mean of the interval that a random moment falls in."""
    mean = duration.expectation()
    return mean + duration.variance() / mean if 0 < mean < math.inf else mean


def tail_time(duration: Distribution, residue: float) -> float:
    """The time beyond which lies only the share `residue` of a duration's mean."""
    mean = duration.expectation()
    if not mean < 1e150:
        return math.inf
    times = mean * 2.0 ** (np.arange(0, 800) / 8)
    slices = duration.survival(times[:-1]) * np.diff(times) / mean
    beyond = np.cumsum(slices[::-1])[::-1]
    return float(times[:-1][beyond <= residue].min(initial=math.inf))


def dephasing_time(cycle: float, variance: float) -> float:
    """The time in which the variance of regular cycles damps their phase by a factor of e."""
    return cycle * (cycle / math.sqrt(variance) / math.pi) ** 2 / 2


def maintenance_periods(model: Model) -> list[float]:
    """The intervals of its proof tests and block replacements."""
    plans = (p for part in model.relevant.values() for p in (part.inspection, part.replacement))
    return [plan.every for plan in plans if plan and plan.every]


def common_period(periods: Sequence[float]) -> float:
    """The least common multiple of the periods."""
    exact = [Fraction(f"{period:.12g}") for period in periods]
    whole = math.lcm(*(period.numerator for period in exact))
    return float(min(Fraction(whole, math.gcd(*(p.denominator for p in exact))), Fraction(10**200)))
