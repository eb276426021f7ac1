"""Closed forms for each family of distributions, from the fields that a sampler reads.

They share no code with the distributions that they check.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from relsim.model import distributions as d
from relsim.model.distributions.scipy_adapter import QUARTILES
from relsim.numerics.arrays import Floats


def implied_keywords(distribution: d.Distribution) -> dict[str, float]:
    """What its fields make of each keyword that it may have been given by."""
    values = {key: x for key, x in vars(distribution).items() if isinstance(x, int | float)}
    match distribution:
        case d.Exponential():
            values["mean"] = 1 / distribution.rate
        case d.Lognormal() if "mean" in distribution.given:
            spread = distribution.sigma**2
            values["mean"] = math.exp(distribution.mu + spread / 2)
            values["sd"] = math.exp(distribution.mu + spread) * math.sqrt(-math.expm1(-spread))
    if distribution.given.keys() & QUARTILES.keys():
        times = quantiles(distribution, special.ndtri(list(QUARTILES.values())))
        if times is not None:
            values |= dict(zip(QUARTILES, times.tolist(), strict=True))
    return values


def quantiles(distribution: d.Distribution, scores: Floats) -> Floats | None:
    """The times with the probabilities that a standard normal has at `scores`, if we have them."""
    below, above = special.ndtr(scores), special.ndtr(-scores)
    hazards = -special.log_ndtr(-scores)
    match distribution:
        case d.Exponential():
            return hazards / distribution.rate
        case d.Weibull():
            return distribution.scale * hazards ** (1 / distribution.shape)
        case d.Lomax():
            return distribution.scale * np.expm1(hazards / distribution.shape)
        case d.Lognormal():
            return np.exp(distribution.mu + distribution.sigma * scores)
        case d.Uniform():
            return distribution.low * above + distribution.high * below
        case d.Normal():
            kept = special.ndtr(distribution.mean / distribution.sd)
            return distribution.mean - distribution.sd * special.ndtri(above * kept)
        case d.Gamma():
            return _gamma_quantiles(distribution.shape, distribution.scale, below, above)
        case d.Erlang():
            stages = distribution.stages
            return _gamma_quantiles(stages, distribution.mean / stages, below, above)
    return None


def _gamma_quantiles(shape: float, scale: float, below: Floats, above: Floats) -> Floats | None:
    if not 1e-3 <= shape <= 1e5:  # beyond which scipy's inverses lose digits
        return None
    early, late = special.gammaincinv(shape, below), special.gammainccinv(shape, above)
    return scale * np.where(below < 0.5, early, late)


def survival_points(distribution: d.Distribution) -> tuple[Floats, Floats] | None:
    """Some times, and the survival function at each."""
    scores = np.array([-3.0, -1.0, 0.0, 1.0, 4.0])
    match distribution:
        case d.Deterministic():
            return distribution.value * np.array([0.999, 1.001]), np.array([1.0, 0.0])
        case d.Empirical():
            samples = np.array(distribution.samples)
            times = np.append(np.quantile(samples, [0, 0.5, 1]), samples.min() / 2)
            return times, (samples > times[:, None]).mean(axis=1)
        case d.Hyperexponential():
            times = 1 / np.array([max(distribution.rates), min(distribution.rates)])
            terms = zip(distribution.weights, distribution.rates, strict=True)
            return times, sum((w * np.exp(-rate * times) for w, rate in terms), np.zeros(2))
        case d.ScipyDistribution():
            probabilities = np.array([0.005, 0.1, 0.5, 0.9, 0.995])
            times = distribution.frozen.ppf(probabilities)  # which is what a sampler calls
            sound = np.abs(distribution.frozen.cdf(times) - probabilities) < 1e-10
            return (times[sound], 1 - probabilities[sound]) if distribution.error < 1e-7 else None
    found = quantiles(distribution, scores)
    return None if found is None else (found, special.ndtr(-scores))


def panel_edges(distribution: d.Distribution) -> Floats | None:
    """Times from zero to far out, between which its survival is smooth."""
    match distribution:
        case d.Hyperexponential():
            marks = np.array([1e-3 / max(distribution.rates), 100 / min(distribution.rates)])
        case d.PhaseType():
            leaving = -np.array(distribution.generator)
            if len(leaving) > 8 or np.linalg.cond(leaving) > 1e6:  # too large, or too stiff
                return None
            rates = np.abs(np.linalg.eigvals(leaving))
            marks = np.array([1e-2 / rates.max(), 100 / rates.min()])
        case _:
            if (found := quantiles(distribution, np.arange(-8.0, 30.0))) is None:
                return None
            marks = np.append(found, [t for t in distribution.support if t < math.inf])
    marks = marks[(marks > 1e-140) & (marks < 1e140)]
    if len(marks) < 2:
        return None
    steps = np.geomspace(marks.min(), marks.max(), int(np.log2(marks.max() / marks.min())) + 2)
    return np.unique([0.0, *marks, *steps])
