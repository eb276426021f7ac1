"""The distributions that can be fitted, in coordinates where their likelihoods are well behaved.

A time enters as `x`, its logarithm over a typical time of failure. `s` is the logarithm of the
family's steepness, and `z` is the standard score of that typical time. Unlike shape and scale,
the two stay of moderate size and nearly independent when only the earliest failures are seen.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from relsim.model import distributions
from relsim.model.distributions.base import Distribution
from relsim.numerics.arrays import Floats

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
REACH = 64.0
"""No likelihood has weight at a `z` beyond this on either side."""


class LifeFamily(ABC):
    """Every method broadcasts its arguments."""

    name: str
    kind: type[Distribution]
    size = 2
    """The number of its parameters. With one, `s` is zero."""
    flattens = False
    """Whether all its wide members look alike early on, so that they weigh too much together."""
    fading: tuple[float, ...] = ()
    """Powers of `LikelihoodTerms.log_variance_ratio` that keep its measure finite under late
    entry, weakest first. Where there are two, each limit is the wider."""
    runaway = ""
    """What its parameters do where late entry leaves its likelihood with no maximum."""

    @abstractmethod
    def log_density(self, s: Floats, z: Floats, x: Floats) -> Floats:
        """Of `x`, not of the time."""

    @abstractmethod
    def log_survival(self, s: Floats, z: Floats, x: Floats) -> Floats: ...

    @abstractmethod
    def log_cumulative(self, s: Floats, z: Floats, x: Floats) -> Floats: ...

    @abstractmethod
    def log_quantile(self, s: Floats, z: Floats, share: float) -> Floats:
        """The `x` by which this share has failed."""

    @abstractmethod
    def log_mean(self, s: Floats, z: Floats) -> Floats: ...

    @abstractmethod
    def parameters(self, s: Floats, z: Floats, typical: float) -> dict[str, Floats]:
        """As a model file names them."""

    def log_hazard(self, s: Floats, z: Floats, x: Floats) -> Floats:
        """Of `x`, not of the time."""
        return self.log_density(s, z, x) - self.log_survival(s, z, x)

    def log_measure(self, s: Floats) -> Floats:
        """The density over `s` and `z` of the measure that is flat in location and log spread."""
        return -s

    def greatest_z(self, s: Floats) -> Floats:
        return np.full_like(s, REACH)


class _Weibull(LifeFamily):
    name = "weibull"
    kind: type[Distribution] = distributions.Weibull
    fading, runaway = (1.0,), "the shape falls to 0"  # the measure is then flat in a small shape

    def log_density(self, s: Floats, z: Floats, x: Floats) -> Floats:
        score = z + np.exp(s) * x
        return s + score - np.exp(score)

    def log_survival(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return -np.exp(z + np.exp(s) * x)

    def log_hazard(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return s + z + np.exp(s) * x

    def log_cumulative(self, s: Floats, z: Floats, x: Floats) -> Floats:
        score = z + np.exp(s) * x
        return np.where(score < -40, score, np.log(-np.expm1(-np.exp(score))))

    def log_quantile(self, s: Floats, z: Floats, share: float) -> Floats:
        return (math.log(-math.log1p(-share)) - z) * np.exp(-s)

    def log_mean(self, s: Floats, z: Floats) -> Floats:
        return special.gammaln(1 + np.exp(-s)) - z * np.exp(-s)

    def parameters(self, s: Floats, z: Floats, typical: float) -> dict[str, Floats]:
        return {"shape": np.exp(s), "scale": typical * np.exp(-z * np.exp(-s))}


class _Exponential(_Weibull):
    name, kind, size = "exponential", distributions.Exponential, 1

    def parameters(self, s: Floats, z: Floats, typical: float) -> dict[str, Floats]:
        return {"rate": np.exp(z) / typical}


class _Lognormal(LifeFamily):
    name, kind = "lognormal", distributions.Lognormal
    # No one power serves both ends: in simulation each misses too often on one side.
    fading, runaway = (1.25, 2.0), "mu falls and sigma grows without end"

    def log_density(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return s - (z + np.exp(s) * x) ** 2 / 2 - _LOG_ROOT_TWO_PI

    def log_survival(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return special.log_ndtr(-z - np.exp(s) * x)

    def log_hazard(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return s + _log_normal_hazard(z + np.exp(s) * x)

    def log_cumulative(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return special.log_ndtr(z + np.exp(s) * x)

    def log_quantile(self, s: Floats, z: Floats, share: float) -> Floats:
        return (special.ndtri(share) - z) * np.exp(-s)

    def log_mean(self, s: Floats, z: Floats) -> Floats:
        return np.exp(-2 * s) / 2 - z * np.exp(-s)

    def parameters(self, s: Floats, z: Floats, typical: float) -> dict[str, Floats]:
        return {"mu": math.log(typical) - z * np.exp(-s), "sigma": np.exp(-s)}


class _Gamma(LifeFamily):
    """`s` is the logarithm of the shape, and `z` is a score of the logarithm of the time."""

    name, kind = "gamma", distributions.Gamma
    fading, runaway = (0.5,), "the shape falls to 0"  # the measure is then flat in a small shape

    def _log_age(self, s: Floats, z: Floats, x: Any) -> Floats:
        return special.digamma(np.exp(s)) + z * np.exp(self.log_measure(s)) + x

    def log_measure(self, s: Floats) -> Floats:
        return np.log(special.zeta(2, np.exp(s))) / 2

    def log_density(self, s: Floats, z: Floats, x: Floats) -> Floats:
        age = self._log_age(s, z, x)
        return np.exp(s) * age - np.exp(age) - special.gammaln(np.exp(s))

    def log_survival(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return self._log_survival_and_hazard(s, z, x)[0]

    def log_hazard(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return self._log_survival_and_hazard(s, z, x)[1]

    def _log_survival_and_hazard(self, s: Floats, z: Floats, x: Floats) -> tuple[Floats, Floats]:
        shape, log_age = np.exp(s), self._log_age(s, z, x)
        age, power = np.exp(log_age), shape * log_age - special.gammaln(shape)
        survival = _log_upper_gamma(shape, age)
        if (early := log_age < -40).any():  # the age itself may underflow
            survival = np.where(early, np.log1p(-np.exp(power - s)), survival)
        hazard = np.asarray(power - age - survival)
        if (late := (survival < -200) & (age > shape + 1)).any():
            # Legendre's continued fraction gives the hazard where the survival underflows.
            a, t = np.broadcast_to(shape, late.shape)[late], age[late]
            fraction = t - a + 17
            for k in range(8, 0, -1):
                fraction = t - a + 2 * k - 1 - k * (k - a) / fraction
            hazard[late] = np.log(fraction)
            survival[late] = np.fmax(power[late] - t - hazard[late], -np.inf)
        return survival, hazard

    def log_cumulative(self, s: Floats, z: Floats, x: Floats) -> Floats:
        shape, age = np.exp(s), self._log_age(s, z, x)
        early = shape * age - special.gammaln(shape + 1)  # the age itself may underflow
        return np.where(age < -40, early, np.log(special.gammainc(shape, np.exp(age))))

    def log_quantile(self, s: Floats, z: Floats, share: float) -> Floats:
        shape = np.exp(s)
        early = (math.log(share) + special.gammaln(shape + 1)) / shape
        age = np.where(early < -40, early, np.log(special.gammaincinv(shape, share)))
        return age - self._log_age(s, z, 0)

    def log_mean(self, s: Floats, z: Floats) -> Floats:
        return s - self._log_age(s, z, 0)

    def parameters(self, s: Floats, z: Floats, typical: float) -> dict[str, Floats]:
        return {"shape": np.exp(s), "scale": typical * np.exp(-self._log_age(s, z, 0))}


class _Normal(LifeFamily):
    """Cut at zero, as in a model. `exp(s) - z` is its mean over its sd, which is not negative."""

    name, kind, flattens = "normal", distributions.Normal, True

    def greatest_z(self, s: Floats) -> Floats:
        return np.exp(np.minimum(s, math.log(REACH)))

    def _log_kept(self, s: Floats, z: Floats) -> Floats:
        return special.log_ndtr(np.exp(s) - z)

    def log_density(self, s: Floats, z: Floats, x: Floats) -> Floats:
        score = z + np.exp(s) * np.expm1(x)
        return s + x - score**2 / 2 - _LOG_ROOT_TWO_PI - self._log_kept(s, z)

    def log_survival(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return special.log_ndtr(-z - np.exp(s) * np.expm1(x)) - self._log_kept(s, z)

    def log_hazard(self, s: Floats, z: Floats, x: Floats) -> Floats:
        return s + x + _log_normal_hazard(z + np.exp(s) * np.expm1(x))

    def log_cumulative(self, s: Floats, z: Floats, x: Floats) -> Floats:
        by_then = special.log_ndtr(z + np.exp(s) * np.expm1(x))
        usual = log_difference(by_then, special.log_ndtr(z - np.exp(s))) - self._log_kept(s, z)
        return np.where(s + x < -14, self.log_density(s, z, x), usual)

    def log_quantile(self, s: Floats, z: Floats, share: float) -> Floats:
        score = -special.ndtri_exp(math.log1p(-share) + self._log_kept(s, z))
        return np.log1p(np.maximum((score - z) * np.exp(-s), -1))

    def log_mean(self, s: Floats, z: Floats) -> Floats:
        ratio = np.exp(s) - z
        return np.log(ratio + np.exp(-(ratio**2) / 2 - _LOG_ROOT_TWO_PI - self._log_kept(s, z))) - s

    def parameters(self, s: Floats, z: Floats, typical: float) -> dict[str, Floats]:
        return {"mean": typical * np.maximum(1 - z * np.exp(-s), 0), "sd": typical * np.exp(-s)}


def _log_normal_hazard(score: Floats) -> Floats:
    """Of the standard normal distribution, with no cancellation in either tail."""
    upper = math.log(2) - np.log(special.erfcx(score / math.sqrt(2)))
    return np.where(score < -30, -(score**2) / 2, upper) - _LOG_ROOT_TWO_PI


def _log_upper_gamma(shape: Floats, age: Floats) -> Floats:
    """The log of the regularised upper incomplete gamma function."""
    shape, age = np.broadcast_arrays(shape, age)
    # Below the mean, or below 1, scipy's lower function is the more precise or far the quicker.
    early = age < np.maximum(shape, 1.1)
    found = np.empty(age.shape)
    found[early] = np.log1p(-special.gammainc(shape[early], age[early]))
    found[~early] = np.log(special.gammaincc(shape[~early], age[~early]))
    return found


def log_difference(greater: Floats, less: Floats) -> Floats:
    """`log(exp(greater) - exp(less))`."""
    return greater + np.log(-np.expm1(np.minimum(less - greater, 0)))


FAMILIES: dict[str, LifeFamily] = {
    family.name: family
    for family in (_Exponential(), _Weibull(), _Lognormal(), _Gamma(), _Normal())
}
