"""Thousands of measures cost no work for each that grows with the model or with their number."""

import pytest

import relsim as r
import verify
from relsim import results
from relsim.engine.registry import all_engines
from relsim.engine.runner import partition_supported
from tests.support.engines import engine_class
from tests.support.internals import (
    before_each_call,
)

WORN = r.Component(life=r.Weibull(shape=0.5, scale=300))
STEADY = r.Component(life=r.Exponential(mean=300), repair=r.Exponential(mean=3))
LATE = r.Component(life=r.Uniform(low=5, high=20))
NEGATED = r.FaultTree(top="top", gates={"top": r.And("a", r.Not("b"))})


def counted(monkeypatch, owner, name):
    calls = []
    before_each_call(monkeypatch, owner, name, lambda *arguments: calls.append(arguments))
    return calls


def test_a_curve_is_screened_once_and_looked_up_without_a_search(monkeypatch):
    model = r.Model(r.Parallel("a", "b"), dict.fromkeys("ab", WORN))
    asked = counted(monkeypatch, engine_class("markov"), "conditions")
    compared = counted(monkeypatch, results, "same_measure")
    report = verify.check(model, "reliability@1:400:1", engines=["bdd", "markov"])
    assert len(report.checks) == 400
    assert len(asked) == 1
    assert len(compared) < 20 * 400


@pytest.mark.parametrize("structure", [r.Parallel("a", "b"), NEGATED], ids=["blocks", "negated"])
@pytest.mark.parametrize("part", [WORN, STEADY, LATE], ids=["worn", "steady", "late"])
def test_screening_together_is_screening_one_by_one(structure, part):
    model = r.Model(structure, dict.fromkeys("ab", part))
    names = ("reliability", "mean_availability", "hazard", "birnbaum", "raw", "downtime_share")
    measures = model.resolve([f"{name}@1,10,0,30" for name in names] + ["availability", "mttf"])
    for engine in all_engines():
        # A copy of the model remembers no earlier question.
        reasons = {m: "; ".join(engine.objections(model.replace(), m)) for m in measures}
        accepted, declined = partition_supported(engine, model, measures)
        assert accepted == [m for m in measures if not reasons[m]]
        assert [entry.reason for entry in declined] == list(filter(None, reasons.values()))
