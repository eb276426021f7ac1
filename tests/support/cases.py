"""Small models and comparisons that many tests use."""

import pytest

import relsim
from relsim import Component, Crew, Exponential, Model, Parallel, Series


def close(expected, rel=1e-10):
    """Equal to a relative tolerance alone, so that tiny values are compared too."""
    return pytest.approx(expected, rel=rel, abs=0)


def exact(model, measure, **options):
    return relsim.solve(model, measure, **options)[measure].value


def covers(result, truth):
    return result.low <= truth <= result.high


def unit(rate, repair_rate=None, crew=None):
    repair = Exponential(rate=repair_rate) if repair_rate else None
    return Component(life=Exponential(rate=rate), repair=repair, crew=crew)


def fixed(value):
    return relsim.Deterministic(value=value)


def lasting(value, repair=None, crew=None):
    """A part on a fixed timetable."""
    repair = fixed(repair) if repair else None
    return Component(life=fixed(value), repair=repair, crew=crew)


def alone(life, repair=None, **more):
    return Model(Series("a"), {"a": Component(life=life, repair=repair)}, **more)


def parallel(part, count, crew_size=None, **more):
    names = [f"u{i}" for i in range(count)]
    crews = {part.crew: Crew(size=crew_size)} if crew_size else None
    return Model(Parallel(names), dict.fromkeys(names, part), crews=crews, **more)
