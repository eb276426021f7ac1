"""Distributions that a model file can name, and whose mathematics is scipy's.

Their quantiles are closed forms, since a simulation draws one at a time and scipy is slow at that.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from relsim.model.distributions.scipy_adapter import ScipyDistribution
from relsim.model.validation import assign, invalid, non_negative, number, positive


@dataclass(frozen=True, kw_only=True)
class _ScipyFamily(ScipyDistribution):
    frozen: ClassVar[Any]  # type: ignore[misc]  # no field: each makes it from its own

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | dataclasses.asdict(self)


@dataclass(frozen=True, kw_only=True)
class Pareto(_ScipyFamily):
    """The Pareto distribution, with survival (t / scale) ** -shape from `scale` on.

    Parameters
    ----------
    shape : float
        The tail index. The mean is infinite up to 1, and the variance up to 2.
    scale : float
        The least duration.

    Examples
    --------
    >>> from relsim import Pareto
    >>> print(Pareto(shape=2, scale=10).survival(20).round(6))
    0.25
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        from scipy import stats

        assign(self, shape=positive("shape", self.shape), scale=positive("scale", self.scale))
        assign(self, frozen=stats.pareto(self.shape, scale=self.scale))

    def quantile(self, probability: float) -> float:
        with np.errstate(over="ignore"):
            return float(self.scale * np.exp(-math.log1p(-probability) / self.shape))


@dataclass(frozen=True, kw_only=True)
class Triangular(_ScipyFamily):
    """The triangular distribution, as of a three-point estimate.

    Parameters
    ----------
    low, high : float
        The least and the greatest duration.
    peak : float
        The mode: the most likely duration.

    Examples
    --------
    >>> from relsim import Triangular
    >>> round(Triangular(low=1, peak=2, high=6).expectation(), 6)  # (low + peak + high) / 3
    3.0
    """

    low: float
    peak: float
    high: float

    def __post_init__(self) -> None:
        from scipy import stats

        low, high = non_negative("low", self.low), positive("high", self.high)
        if high <= low:
            raise invalid("high", high, f"give a value above low, which is {low:g}")
        if not low <= (peak := number("peak", self.peak)) <= high:
            raise invalid("peak", peak, f"give a value from {low:g} to {high:g}")
        frozen = stats.triang((peak - low) / (high - low), loc=low, scale=high - low)
        assign(self, low=low, peak=peak, high=high, frozen=frozen)

    def quantile(self, probability: float) -> float:
        width, rise = self.high - self.low, self.peak - self.low
        if probability * width < rise:
            return self.low + math.sqrt(probability * width * rise)
        return max(self.peak, self.high - math.sqrt((1 - probability) * width * (width - rise)))
