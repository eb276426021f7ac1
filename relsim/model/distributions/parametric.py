"""Continuous distributions with closed forms."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relsim.errors import ModelError
from relsim.model.distributions.base import Distribution
from relsim.model.validation import assign, integer, invalid, non_negative, number, positive
from relsim.numerics.arrays import Floats
from relsim.numerics.quadrature import gauss_legendre_from_zero

_SQRT_TWO_PI = math.sqrt(2 * math.pi)


def _exp_or_inf(power: float) -> float:
    return math.exp(power) if power < 709 else math.inf


@dataclass(frozen=True, init=False)
class Exponential(Distribution):
    """The exponential distribution: a constant hazard rate, and survival exp(-rate * t).

    Parameters
    ----------
    rate : float
        Events in each unit of time.
    mean : float
        1 / rate. Give this or the rate.

    Examples
    --------
    >>> from relsim import Exponential
    >>> print(Exponential(mean=200).hazard(50).round(6))
    0.005
    """

    rate: float

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        if (rate is None) == (mean is None):
            raise ModelError("is exponential; give either its rate or its mean")
        assign(self, rate=positive("rate", rate) if mean is None else 1 / positive("mean", mean))

    def expectation(self) -> float:
        return 1 / self.rate

    def variance(self) -> float:
        return self.rate**-2

    @property
    def constant_rate(self) -> float:
        return self.rate

    def _survival(self, time: Floats) -> Floats:
        return np.exp(-self.rate * time)

    def _cumulative(self, time: Floats) -> Floats:
        return -np.expm1(-self.rate * time)

    def _density(self, time: Floats) -> Floats:
        return self.rate * self._survival(time)


@dataclass(frozen=True, kw_only=True)
class _ShapeAndScale(Distribution):
    shape: float
    scale: float

    def __post_init__(self) -> None:
        assign(self, shape=positive("shape", self.shape), scale=positive("scale", self.scale))


@dataclass(frozen=True, kw_only=True)
class Weibull(_ShapeAndScale):
    """The Weibull distribution, with survival exp(-(t / scale) ** shape).

    Parameters
    ----------
    shape : float
        Often written beta. Above 1 the part wears out; below 1 its hazard rate falls.
    scale : float
        The characteristic life, often written eta, by which 63.2% have failed.

    Examples
    --------
    >>> from relsim import Weibull
    >>> print(Weibull(shape=2, scale=1000).cumulative(1000).round(3))
    0.632
    """

    def expectation(self) -> float:
        return self.scale * _exp_or_inf(math.lgamma(1 + 1 / self.shape))

    def variance(self) -> float:
        first, second = math.lgamma(1 + 1 / self.shape), math.lgamma(1 + 2 / self.shape)
        return self.scale**2 * _exp_or_inf(second) * abs(math.expm1(2 * first - second))

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None

    def _survival(self, time: Floats) -> Floats:
        return np.exp(-((time / self.scale) ** self.shape))

    def _cumulative(self, time: Floats) -> Floats:
        return -np.expm1(-((time / self.scale) ** self.shape))

    def _density(self, time: Floats) -> Floats:
        age = time / self.scale
        exponent = special.xlogy(self.shape - 1, age) - age**self.shape
        return self.shape / self.scale * np.exp(exponent)


@dataclass(frozen=True, kw_only=True)
class Lomax(_ShapeAndScale):
    """The Lomax (Pareto type II) distribution, with survival (1 + t / scale) ** -shape.

    It is the life of a part whose constant rate is drawn from a gamma distribution.

    Parameters
    ----------
    shape : float
        The tail index. The mean is infinite up to 1, and the variance up to 2.
    scale : float
        In units of time.

    Examples
    --------
    >>> from relsim import Lomax
    >>> Lomax(shape=3, scale=100).expectation()  # scale / (shape - 1)
    50.0
    """

    def expectation(self) -> float:
        return self.scale / (self.shape - 1) if self.shape > 1 else math.inf

    def variance(self) -> float:
        if self.shape <= 2:
            return math.inf
        return self.expectation() ** 2 * self.shape / (self.shape - 2)

    @property
    def tail_index(self) -> float:
        return self.shape

    def _survival(self, time: Floats) -> Floats:
        return np.exp(-self.shape * np.log1p(time / self.scale))

    def _cumulative(self, time: Floats) -> Floats:
        return -np.expm1(-self.shape * np.log1p(time / self.scale))

    def _density(self, time: Floats) -> Floats:
        return self.shape / (self.scale + time) * self._survival(time)


class _GammaFamily(Distribution):
    @property
    def _shape_and_scale(self) -> tuple[float, float]:
        raise NotImplementedError

    def expectation(self) -> float:
        shape, scale = self._shape_and_scale
        return shape * scale

    def variance(self) -> float:
        return self.expectation() * self._shape_and_scale[1]

    @property
    def constant_rate(self) -> float | None:
        shape, scale = self._shape_and_scale
        return 1 / scale if shape == 1 else None

    def _survival(self, time: Floats) -> Floats:
        shape, scale = self._shape_and_scale
        return special.gammaincc(shape, time / scale)

    def _cumulative(self, time: Floats) -> Floats:
        shape, scale = self._shape_and_scale
        return special.gammainc(shape, time / scale)

    def _density(self, time: Floats) -> Floats:
        shape, scale = self._shape_and_scale
        age = time / scale
        return np.exp(special.xlogy(shape - 1, age) - age - math.lgamma(shape)) / scale


@dataclass(frozen=True, kw_only=True)
class Gamma(_ShapeAndScale, _GammaFamily):
    """The gamma distribution, of mean shape * scale.

    Parameters
    ----------
    shape : float
        Above 1 the hazard rate rises, and below 1 it falls.
    scale : float
        In units of time: the inverse of the rate.

    Examples
    --------
    >>> from relsim import Gamma
    >>> Gamma(shape=2.5, scale=10).expectation()
    25.0
    """

    @property
    def _shape_and_scale(self) -> tuple[float, float]:
        return self.shape, self.scale


@dataclass(frozen=True, kw_only=True)
class Erlang(_GammaFamily):
    """The Erlang distribution: equal exponential stages in a row.

    Parameters
    ----------
    stages : int
        How many.
    mean : float
        That of all the stages together.

    Examples
    --------
    >>> from relsim import Erlang
    >>> Erlang(stages=4, mean=8).variance()  # mean**2 / stages
    16.0
    """

    stages: int
    mean: float

    def __post_init__(self) -> None:
        assign(self, stages=integer("stages", self.stages), mean=positive("mean", self.mean))

    @property
    def _shape_and_scale(self) -> tuple[float, float]:
        return self.stages, self.mean / self.stages


@dataclass(frozen=True, init=False)
class Lognormal(Distribution):
    """The lognormal distribution. Give `mu` and `sigma`, or `mean` and `sd`.

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of the natural logarithm. The median is exp(mu).
    mean, sd : float
        Those of the duration itself.

    Examples
    --------
    >>> from relsim import Lognormal
    >>> round(Lognormal(mu=0, sigma=1).expectation(), 4)  # exp(mu + sigma**2 / 2)
    1.6487
    """

    mu: float
    sigma: float

    def __init__(
        self,
        *,
        mu: float | None = None,
        sigma: float | None = None,
        mean: float | None = None,
        sd: float | None = None,
    ) -> None:
        given = [value is not None for value in (mu, sigma, mean, sd)]
        if given == [False, False, True, True]:
            mean = positive("mean", mean)
            ratio = positive("sd", sd) / mean
            spread = math.log1p(ratio * ratio)
            mu, sigma = math.log(mean) - spread / 2, math.sqrt(spread)
        elif given != [True, True, False, False]:
            raise ModelError("is lognormal; give either mu and sigma, or mean and sd")
        assign(self, mu=number("mu", mu), sigma=positive("sigma", sigma))
        if abs(self.mu) > 230:
            raise invalid("mu", self.mu, "give the logarithm of the median, or use mean and sd")

    def expectation(self) -> float:
        return _exp_or_inf(self.mu + self.sigma**2 / 2)

    def variance(self) -> float:
        return _exp_or_inf(2 * self.mu + 2 * self.sigma**2) * -math.expm1(-(self.sigma**2))

    def _z_score(self, time: Floats) -> Floats:
        return (np.log(time) - self.mu) / self.sigma

    def _survival(self, time: Floats) -> Floats:
        return special.ndtr(-self._z_score(time))

    def _cumulative(self, time: Floats) -> Floats:
        return special.ndtr(self._z_score(time))

    def _density(self, time: Floats) -> Floats:
        bell = np.exp(-(self._z_score(time) ** 2) / 2) / (time * self.sigma * _SQRT_TWO_PI)
        return np.where(time > 0, bell, 0.0)


@dataclass(frozen=True, kw_only=True)
class Normal(Distribution):
    """The normal distribution, truncated at zero.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation before truncation.

    Examples
    --------
    >>> from relsim import Normal
    >>> print(Normal(mean=100, sd=10).survival(110).round(4))
    0.1587
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        assign(self, mean=non_negative("mean", self.mean), sd=positive("sd", self.sd))

    def expectation(self) -> float:
        return self.mean + self.sd**2 * float(self.density(0.0))

    def variance(self) -> float:
        return self.sd**2 * (1 - float(self.density(0.0)) * self.expectation())

    @property
    def _mass_above_zero(self) -> float:
        return float(special.ndtr(self.mean / self.sd))

    def _survival(self, time: Floats) -> Floats:
        return special.ndtr((self.mean - time) / self.sd) / self._mass_above_zero

    def _cumulative(self, time: Floats) -> Floats:
        difference = special.ndtr((time - self.mean) / self.sd) - special.ndtr(-self.mean / self.sd)
        # Just above zero that difference cancels, so the density is integrated instead.
        integral = gauss_legendre_from_zero(self._density, time, order=6)
        near_zero = time * (self.mean + self.sd) < 0.1 * self.sd**2
        return np.where(near_zero, integral, difference / self._mass_above_zero)

    def _density(self, time: Floats) -> Floats:
        score = (time - self.mean) / self.sd
        return np.exp(-(score**2) / 2) / (self.sd * _SQRT_TWO_PI * self._mass_above_zero)


@dataclass(frozen=True, kw_only=True)
class Uniform(Distribution):
    """The uniform distribution.

    Parameters
    ----------
    low, high : float
        The least and the greatest duration.

    Examples
    --------
    >>> from relsim import Uniform
    >>> Uniform(low=2, high=6).expectation()
    4.0
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        assign(self, low=non_negative("low", self.low), high=positive("high", self.high))
        if self.high <= self.low:
            raise invalid("high", self.high, f"give a value above low, which is {self.low:g}")

    def expectation(self) -> float:
        return (self.low + self.high) / 2

    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _survival(self, time: Floats) -> Floats:
        return np.clip((self.high - time) / (self.high - self.low), 0, 1)

    def _cumulative(self, time: Floats) -> Floats:
        return np.clip((time - self.low) / (self.high - self.low), 0, 1)

    def _density(self, time: Floats) -> Floats:
        return np.where((self.low <= time) & (time < self.high), 1 / (self.high - self.low), 0.0)
