"""A planning rule with no case for a model says so, whatever an engine has declared."""

import dataclasses

import pytest

import relsim as r
from relsim.model.measures.definitions import MEASURES
from relsim.simulation.planning.experiments import Experiment, RunType, plan, time_scales_of
from relsim.simulation.planning.tail_bounds import tail_bound

PART = r.Component(life=r.Exponential(rate=0.01), repair=r.Exponential(rate=1))


def pair():
    return r.Model(r.Parallel("a", "b"), {"a": PART, "b": PART})


@pytest.fixture
def new_measure():
    like = MEASURES.definitions["unavailability"]
    MEASURES.register(dataclasses.replace(like, name="comfort", synonyms=(), complement=None))
    yield r.Measure("comfort", 10.0)
    MEASURES.unregister("comfort")


def test_a_new_measure_has_no_experiment(new_measure):
    with pytest.raises(r.UnsupportedError, match="no experiment for comfort"):
        plan(pair(), [new_measure])


@pytest.mark.parametrize("run_type", [RunType.MISSION, RunType.STEADY_STATE])
def test_a_new_measure_borrows_no_tail_bound(new_measure, run_type):
    with pytest.raises(r.UnsupportedError, match="rare observations of comfort"):
        tail_bound(pair(), Experiment(run_type, (new_measure,)), new_measure)


def test_a_new_policy_has_no_time_scales(monkeypatch):
    monkeypatch.setattr(r.Model, "features", property(lambda model: ("standby", "night shifts")))
    with pytest.raises(r.UnsupportedError, match="no time scales for night shifts"):
        time_scales_of(pair())
