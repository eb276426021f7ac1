"""A duration on a clock that runs faster or slower."""

from __future__ import annotations

import math

from relsim.model import distributions as d
from relsim.model.distributions.scipy_adapter import scipy_arguments


def scaled(duration: d.Distribution, factor: float) -> d.Distribution:
    """The distribution of `factor` times the duration."""
    match duration:
        case d.Instant():
            return duration
        case d.Exponential():
            return d.Exponential(rate=duration.rate / factor)
        case d.Weibull() | d.Gamma() | d.Lomax():
            return type(duration)(shape=duration.shape, scale=duration.scale * factor)
        case d.Erlang():
            return d.Erlang(stages=duration.stages, mean=duration.mean * factor)
        case d.Lognormal():
            return d.Lognormal(mu=duration.mu + math.log(factor), sigma=duration.sigma)
        case d.Normal():
            return d.Normal(mean=duration.mean * factor, sd=duration.sd * factor)
        case d.Uniform():
            return d.Uniform(low=duration.low * factor, high=duration.high * factor)
        case d.Deterministic():
            return d.Deterministic(value=duration.value * factor)
        case d.Empirical():
            return d.Empirical(samples=[value * factor for value in duration.samples])
        case d.Hyperexponential():
            rates = [rate / factor for rate in duration.rates]
            return d.Hyperexponential(weights=duration.weights, rates=rates)
        case d.PhaseType():
            rows = [[rate / factor for rate in row] for row in duration.generator]
            return d.PhaseType(initial=duration.initial, generator=rows)
        case d.ScipyDistribution():
            given = scipy_arguments(duration.frozen)
            given |= {"loc": given["loc"] * factor, "scale": given["scale"] * factor}
            return d.ScipyDistribution(duration.frozen.dist(**given))
    raise TypeError(f"{duration!r} cannot be scaled")
