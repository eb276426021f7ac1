"""Each family of durations from its fields, as a sampler reads them, by formulas of our own."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from relsim.model import distributions as d
from relsim.model.distributions.scipy_adapter import QUARTILES
from relsim.numerics.arrays import Floats


def implied_keywords(duration: d.Distribution) -> dict[str, float]:
    """What its fields make of each keyword that it may have been given by."""
    values = {key: value for key, value in vars(duration).items() if isinstance(value, int | float)}
    match duration:
        case d.Exponential():
            values["mean"] = 1 / duration.rate
        case d.Lognormal() if "mean" in duration.given:
            spread = duration.sigma**2
            values["mean"] = math.exp(duration.mu + spread / 2)
            values["sd"] = math.exp(duration.mu + spread) * math.sqrt(-math.expm1(-spread))
    if duration.given.keys() & QUARTILES.keys():
        times = quantiles(duration, special.ndtri(list(QUARTILES.values())))
        if times is not None:
            values |= dict(zip(QUARTILES, times.tolist(), strict=True))
    return values


def quantiles(duration: d.Distribution, scores: Floats) -> Floats | None:
    """The times with the probabilities that a standard normal has at `scores`, if we have them."""
    below, above = special.ndtr(scores), special.ndtr(-scores)
    hazards = -special.log_ndtr(-scores)
    match duration:
        case d.Exponential():
            return hazards / duration.rate
        case d.Weibull():
            return duration.scale * hazards ** (1 / duration.shape)
        case d.Lomax():
            return duration.scale * np.expm1(hazards / duration.shape)
        case d.Lognormal():
            return np.exp(duration.mu + duration.sigma * scores)
        case d.Uniform():
            return duration.low * above + duration.high * below
        case d.Normal():
            kept = special.ndtr(duration.mean / duration.sd)
            return duration.mean - duration.sd * special.ndtri(above * kept)
        case d.Gamma():
            return _gamma_quantiles(duration.shape, duration.scale, below, above)
        case d.Erlang():
            return _gamma_quantiles(duration.stages, duration.mean / duration.stages, below, above)
    return None


def _gamma_quantiles(shape: float, scale: float, below: Floats, above: Floats) -> Floats | None:
    if not 1e-3 <= shape <= 1e5:  # beyond which scipy's inverses lose digits
        return None
    early, late = special.gammaincinv(shape, below), special.gammainccinv(shape, above)
    return scale * np.where(below < 0.5, early, late)


def survival_points(duration: d.Distribution) -> tuple[Floats, Floats] | None:
    """Some times, and the chance of lasting beyond each."""
    scores = np.array([-3.0, -1.0, 0.0, 1.0, 4.0])
    match duration:
        case d.Deterministic():
            return duration.value * np.array([0.999, 1.001]), np.array([1.0, 0.0])
        case d.Empirical():
            samples = np.array(duration.samples)
            times = np.append(np.quantile(samples, [0, 0.5, 1]), samples.min() / 2)
            return times, (samples > times[:, None]).mean(axis=1)
        case d.Hyperexponential():
            times = 1 / np.array([max(duration.rates), min(duration.rates)])
            terms = zip(duration.weights, duration.rates, strict=True)
            return times, sum((w * np.exp(-rate * times) for w, rate in terms), np.zeros(2))
        case d.ScipyDistribution():
            chances = np.array([0.005, 0.1, 0.5, 0.9, 0.995])
            times = duration.frozen.ppf(chances)  # which is what a sampler calls
            sound = np.abs(duration.frozen.cdf(times) - chances) < 1e-10
            return (times[sound], 1 - chances[sound]) if duration.error < 1e-7 else None
    found = quantiles(duration, scores)
    return None if found is None else (found, special.ndtr(-scores))


def panel_edges(duration: d.Distribution) -> Floats | None:
    """Times from zero to far out, between which its survival is smooth."""
    match duration:
        case d.Hyperexponential():
            marks = np.array([1e-3 / max(duration.rates), 100 / min(duration.rates)])
        case d.PhaseType():
            leaving = -np.array(duration.generator)
            if len(leaving) > 8 or np.linalg.cond(leaving) > 1e6:  # too dear, or too stiff
                return None
            rates = np.abs(np.linalg.eigvals(leaving))
            marks = np.array([1e-2 / rates.max(), 100 / rates.min()])
        case _:
            if (found := quantiles(duration, np.arange(-8.0, 30.0))) is None:
                return None
            marks = np.append(found, [t for t in duration.support if t < math.inf])
    marks = marks[(marks > 1e-140) & (marks < 1e140)]
    if len(marks) < 2:
        return None
    steps = np.geomspace(marks.min(), marks.max(), int(np.log2(marks.max() / marks.min())) + 2)
    return np.unique([0.0, *marks, *steps])
