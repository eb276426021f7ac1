"""Frozen `scipy.stats` distributions as lives and repair times."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from relsim.errors import ModelError
from relsim.model.arrays import Floats
from relsim.model.distributions.base import Distribution
from relsim.model.distributions.parametric import (
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Uniform,
    Weibull,
)
from relsim.model.validation import refuse


@dataclass(frozen=True)
class ScipyDistribution(Distribution):
    """A continuous scipy distribution that has no twin among ours."""

    frozen: Any

    def expectation(self) -> float:
        return self._moments[0]

    def variance(self) -> float:
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[float, ...]:
        # scipy gives NaN for some moments that diverge.
        return tuple(float(m) if m >= 0 else math.inf for m in self.frozen.stats("mv"))

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return float(low), float(high)

    def _survival(self, time: Floats) -> Floats:
        return self.frozen.sf(time)

    def _cumulative(self, time: Floats) -> Floats:
        return self.frozen.cdf(time)

    def _density(self, time: Floats) -> Floats:
        return self.frozen.pdf(time)


def as_distribution(key: str, given: Any) -> Distribution:
    """`given` itself, or our form of a frozen scipy distribution. `key` names it in errors."""
    if isinstance(given, Distribution):
        return given
    if not (hasattr(given, "dist") and hasattr(given, "pdf")):
        raise refuse(
            key,
            given,
            "give a distribution such as Exponential(rate=0.001), or a frozen continuous one "
            "from scipy.stats such as weibull_min(1.5, scale=1000)",
        )
    low, _ = given.support()
    if not low >= 0:
        raise ModelError(
            f"{key} is scipy's {given.dist.name}, which here has invalid parameters or can be "
            "negative; give a distribution that starts at zero or later",
            (key,),
        )
    return _twin(given) or ScipyDistribution(given)


def arguments_of(frozen: Any) -> dict[str, Any]:
    """Its shapes, `loc` and `scale` by name, however they were passed."""
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    positional = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    return {"loc": 0.0, "scale": 1.0, **positional, **frozen.kwds}


def _twin(frozen: Any) -> Distribution | None:
    given = arguments_of(frozen)
    loc, scale = given["loc"], given["scale"]
    match frozen.dist.name:
        case "uniform":
            return Uniform(low=loc, high=loc + scale)
        case _ if loc != 0:
            return None
        case "expon":
            return Exponential(mean=scale)
        case "weibull_min":
            return Weibull(shape=given["c"], scale=scale)
        case "gamma" | "erlang":
            return Gamma(shape=given["a"], scale=scale)
        case "lognorm":
            return Lognormal(mu=math.log(scale), sigma=given["s"])
        case "lomax":
            return Lomax(shape=given["c"], scale=scale)
    return None
