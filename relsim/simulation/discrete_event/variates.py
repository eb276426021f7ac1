"""Random variates from Python's own `random`."""

from __future__ import annotations

import math
from random import Random

from relsim.model import distributions as d


def draw(duration: d.Distribution, rng: Random) -> float:
    match duration:
        case d.Exponential():
            return rng.expovariate(duration.rate)
        case d.Weibull():
            return rng.weibullvariate(duration.scale, duration.shape)
        case d.Lognormal():
            return rng.lognormvariate(duration.mu, duration.sigma)
        case d.Gamma():
            return rng.gammavariate(duration.shape, duration.scale)
        case d.Erlang():
            return rng.gammavariate(duration.stages, duration.mean / duration.stages)
        case d.Deterministic():
            return duration.value
        case d.Uniform():
            return rng.uniform(duration.low, duration.high)
        case d.Normal():
            while (value := rng.normalvariate(duration.mean, duration.sd)) <= 0:
                pass
            return value
        case d.Hyperexponential():
            return rng.expovariate(rng.choices(duration.rates, duration.weights)[0])
        case d.Lomax():
            return duration.scale * (rng.paretovariate(duration.shape) - 1)
        case d.PhaseType():
            return _draw_phase_type(duration, rng)
        case d.Empirical():
            return rng.choice(duration.samples)
        case d.ScipyDistribution():
            return duration.quantile(rng.random())
    raise AssertionError(duration)


def draw_residual_life(life: d.Distribution, age: float, rng: Random) -> float:
    """The residual life at this virtual age."""
    if age == 0 or life.constant_rate:
        return draw(life, rng)
    assert isinstance(life, d.Weibull)
    # The cumulative hazard still to come is a standard exponential.
    past, to_come = (age / life.scale) ** life.shape, rng.expovariate(1.0)
    if past > to_come:  # where the difference below would lose its digits
        return age * math.expm1(math.log1p(to_come / past) / life.shape)
    return life.scale * (past + to_come) ** (1 / life.shape) - age


def _draw_phase_type(duration: d.PhaseType, rng: Random) -> float:
    done = len(duration.initial)
    (phase,) = rng.choices(range(done), duration.initial)
    total = 0.0
    while phase != done:
        row = duration.generator[phase]
        total += rng.expovariate(-row[phase])
        onward = [max(rate, 0.0) for rate in row] + [duration.exit_rates[phase]]
        (phase,) = rng.choices(range(done + 1), onward)
    return total
