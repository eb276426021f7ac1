"""Frozen `scipy.stats` distributions as lives and repair times."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from relsim.errors import ModelError, UnsupportedError
from relsim.model.distributions.base import Distribution
from relsim.model.distributions.parametric import (
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Uniform,
    Weibull,
)
from relsim.model.validation import assign, invalid
from relsim.numerics.arrays import Floats
from relsim.numerics.quadrature import integrate
from relsim.numerics.tails import Tail, integrate_tail

QUARTILES = {"lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75}
"""What a twin counts as given by: these points of scipy's own distribution."""

_TAIL_PROBABILITY = 0.01  # the probability in each tail
_MAX_TAIL_MISMATCH = 1e-6  # of its mass from scipy's own, beyond which a tail is not used


@dataclass(frozen=True)
class ScipyDistribution(Distribution):
    """A continuous scipy distribution that has no twin among ours.

    scipy's `sf` and `cdf` serve only between the 1% and 99% points. The tails come from the
    density, and the moments from the survival function.
    """

    frozen: Any

    def __getstate__(self) -> dict[str, Any]:
        return {"frozen": self.frozen}

    def expectation(self) -> float:
        return self._mean

    def variance(self) -> float:
        return self._variance

    def quantile(self, probability: float) -> float:
        """The time by which this probability of ending is reached; 0 <= probability < 1."""
        return float(self.frozen.ppf(probability))

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return float(low), float(high)

    @property
    def tail_index(self) -> float:
        if self._upper is not None:
            return self._upper.power if self._upper.is_power_law else math.inf
        if self.has_known_tail:
            return math.inf
        mean, variance = self._scipy_moments
        return 1.0 if mean == math.inf else 2.0 if variance == math.inf else math.inf

    @property
    def has_known_tail(self) -> bool:
        return self._upper is not None or self.support[1] < math.inf

    @cached_property
    def error(self) -> float:
        """Ten times the misfit between scipy's density and its own distribution function."""
        tails = ((self._upper, self._standard.sf), (self._lower, self._standard.cdf))
        misfits = [_tail_mismatch(tail, own) for tail, own in tails if tail]
        # Some families take their cdf from a rough quadrature.
        with (
            _suppress_warnings(),
            suppress(UnsupportedError, ArithmeticError, ValueError, RuntimeError),
        ):
            points = self._standard.ppf(
                np.linspace(2 * _TAIL_PROBABILITY, 1 - 2 * _TAIL_PROBABILITY, 9)
            )
            for panel, mass in zip(
                pairwise(points), np.diff(self._standard.cdf(points)), strict=True
            ):
                edges = np.geomspace(*panel, 9)
                misfits.append(abs(integrate(self._standard.pdf, edges)[0][0] / mass - 1))
        return 10 * float(np.nanmax([0.0, *misfits]))

    @cached_property
    def _loc_and_scale(self) -> tuple[float, float]:
        given = scipy_arguments(self.frozen)
        return float(given["loc"]), float(given["scale"])

    @cached_property
    def _standard(self) -> Any:
        """With no shift and a scale of 1, where a tail that is a power is so from early on."""
        return self.frozen.dist(**scipy_arguments(self.frozen) | {"loc": 0.0, "scale": 1.0})

    @cached_property
    def _upper(self) -> Tail | None:
        return self._tail(upper=True) if self.support[1] == math.inf else None

    @cached_property
    def _lower(self) -> Tail | None:
        return self._tail(upper=False) if self._standard.support()[0] == 0 else None

    def _tail(self, *, upper: bool) -> Tail | None:
        standard = self._standard
        try:
            with _suppress_warnings():
                start = float(
                    standard.isf(_TAIL_PROBABILITY) if upper else standard.ppf(_TAIL_PROBABILITY)
                )
                tail = integrate_tail(standard.pdf, start, upper=upper)
        except (ArithmeticError, ValueError, RuntimeError):  # as scipy's formulas raise far out
            return None
        own = standard.sf if upper else standard.cdf
        return tail if tail and _tail_mismatch(tail, own) <= _MAX_TAIL_MISMATCH else None

    def _survival(self, time: Floats) -> Floats:
        return self._probability(time, self._standard.sf, self._upper)

    def _cumulative(self, time: Floats) -> Floats:
        return self._probability(time, self._standard.cdf, self._lower)

    def _probability(
        self, time: Floats, own: Callable[[Floats], Floats], small: Tail | None
    ) -> Floats:
        """`own` is scipy's function for it, and `small` the tail in which it is small."""
        points = (time.ravel() - self._loc_and_scale[0]) / self._loc_and_scale[1]
        probabilities, left = np.empty(len(points)), np.ones(len(points), bool)
        for tail in filter(None, (self._upper, self._lower)):
            inside = tail.edges[0]
            far = points > inside if tail is self._upper else points < inside
            if far.any():
                masses = tail.beyond(np.maximum(points[far], 0.0))
                probabilities[far], left[far] = masses if tail is small else 1 - masses, False
        if left.any():
            probabilities[left] = own(points[left])
        return probabilities.reshape(time.shape)

    def _density(self, time: Floats) -> Floats:
        points = (time.ravel() - self._loc_and_scale[0]) / self._loc_and_scale[1]
        densities = np.zeros(len(points))
        left = points <= (self._upper.edges[-1] if self._upper else math.inf)
        densities[left] = self._standard.pdf(points[left])
        if lower := self._lower:
            lost = np.isnan(densities) & (points < lower.edges[-1])
            slope = lower.power * lower.masses[-1] / lower.edges[-1]
            densities[lost] = slope * (points[lost] / lower.edges[-1]) ** (lower.power - 1)
        return densities.reshape(time.shape) / self._loc_and_scale[1]

    @cached_property
    def _mean(self) -> float:
        if self.tail_index <= 1:
            return math.inf
        low = self.support[0]
        try:
            return low + self._integral(self.survival, low, math.inf, 1)
        except UnsupportedError:
            return self._scipy_moments[0]

    @cached_property
    def _variance(self) -> float:
        if self.tail_index <= 2 or (mean := self._mean) == math.inf:
            return math.inf
        try:
            early = self._integral(lambda t: (mean - t) * self.cumulative(t), 0.0, mean, 2)
            late = self._integral(lambda t: (t - mean) * self.survival(t), mean, math.inf, 2)
        except UnsupportedError:
            return self._scipy_moments[1]
        return 2 * (early + late)

    def _integral(
        self, function: Callable[[Floats], Floats], start: float, end: float, power: int
    ) -> float:
        """Of a function that goes far out like `time ** (power - 1)` times the survival."""
        (low, high), (loc, scale) = self.support, self._loc_and_scale
        if not self.has_known_tail:
            raise UnsupportedError("its tail is not known")
        last = min(loc + scale * self._upper.edges[-1], 1e140) if self._upper else high
        stop = min(end, last)
        marks = np.append(low + np.ldexp(scale, np.arange(-60, 800, 2)), low)
        edges = np.unique([start, *marks[(start < marks) & (marks < stop)], stop])
        total = float(integrate(function, edges, max(1e-13, self.error))[0][0])
        if self._upper is None or stop == end:
            return total
        rest = float(function(np.array([stop]))[0]) * stop
        if self._upper.is_power_law:
            return total + rest / (self._upper.power - power)
        if rest > 1e-16 * total:
            raise UnsupportedError("its tail is too heavy to integrate")
        return total

    @cached_property
    def _scipy_moments(self) -> tuple[float, ...]:
        with _suppress_warnings():  # scipy gives NaN for some moments that diverge
            return tuple(float(m) if m >= 0 else math.inf for m in self.frozen.stats("mv"))


def _tail_mismatch(tail: Tail, own: Callable[[float], float]) -> float:
    with _suppress_warnings():
        return abs(float(own(tail.edges[0]) / tail.masses[0]) - 1)


@contextmanager
def _suppress_warnings() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


def as_distribution(key: str, given: Any) -> Distribution:
    """`given` itself, or our form of a frozen scipy distribution. `key` names it in errors."""
    if isinstance(given, Distribution):
        return given
    if not (hasattr(given, "dist") and hasattr(given, "pdf")):
        raise invalid(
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
    if (native := _native_equivalent(given)) is None:
        return ScipyDistribution(given)
    with _suppress_warnings():
        quartiles = zip(QUARTILES, given.ppf(list(QUARTILES.values())).tolist(), strict=True)
    assign(native, given={key: time for key, time in quartiles if 1e-200 < time < 1e200})
    return native


def scipy_arguments(frozen: Any) -> dict[str, Any]:
    """Its shapes, `loc` and `scale` by name, however they were passed."""
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    positional = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    return {"loc": 0.0, "scale": 1.0, **positional, **frozen.kwds}


def _native_equivalent(frozen: Any) -> Distribution | None:
    given = scipy_arguments(frozen)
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
