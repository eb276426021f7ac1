"""With no tolerance given, the leading simulator goes on to 0.5% while that is cheap."""

import copy
import dataclasses
import math
import pickle

import pytest

import relsim as r
import verify
from tests.support.internals import (
    limit_narrowing,
    rewrite_checkpoint,
)

PAIR = """
components:
  a: {life: {exponential: {rate: 1}}}
  b: {life: {exponential: {rate: 1}}}
blocks: {parallel: [a, b]}
measures: [mttf]
"""
MODEL, MTTF = r.loads(PAIR), 1.5
QUICK = {"engines": ["bdd", "compiled"], "max_time": math.inf}


def reach(result):
    return max(result.high - result.value, result.value - result.low) / result.value


def simulated(report):
    (result,) = (result for result in report if result.kind == "simulated")
    return result


def test_a_default_tolerance_is_told_from_a_given_one_wherever_settings_go():
    for settings, target in ((r.Settings(), 0.005), (r.Settings(tolerance=0.05), None)):
        copies = [
            dataclasses.replace(settings, seed=1),
            r.Settings(**dataclasses.asdict(settings)),
            pickle.loads(pickle.dumps(settings)),
            copy.deepcopy(settings),
            settings.share(0.5),
        ]
        assert {(each.tolerance, each.target_tolerance) for each in copies} == {(0.05, target)}
    assert r.Settings().share(0.5).run_limit == math.inf
    assert r.Settings(max_time=10).share(0.5).run_limit == 5


def test_the_lead_goes_on_to_half_a_percent():
    result = simulated(verify.check(MODEL, **QUICK))
    assert reach(result) <= 0.005
    assert result.low <= MTTF <= result.high


@pytest.mark.parametrize("given", [{"tolerance": 0.05}, {"replications": 10_000}])
def test_a_given_tolerance_or_count_is_where_it_stops(given):
    assert reach(simulated(verify.check(MODEL, **QUICK, **given))) > 0.02


def test_the_command_line_tells_the_two_apart(relsim_cli, write):
    command = "verify", write(PAIR), "--engine", "bdd", "--engine", "compiled", "--json"
    narrow, wide = (relsim_cli(*command, *more).json for more in ((), ("--tolerance", 0.05)))
    assert narrow["checks"][0]["resolution"] < 0.01 < wide["checks"][0]["resolution"]


def test_the_call_that_reproduces_a_disagreement_keeps_a_given_tolerance():
    engines = [lambda *_: 2 * MTTF, "bdd"]
    for given in ({}, {"tolerance": 0.05}):
        (check,) = verify.check(MODEL, engines=engines, **given).checks
        assert ("tolerance=0.05" in check.reproduce) == bool(given)


def test_an_assertion_stops_at_five_percent():
    assert reach(simulated(verify.assert_agrees(MODEL, **QUICK))) > 0.02


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_a_fault_of_two_percent_is_flagged(factor):
    engines = [lambda *_: factor * MTTF, "compiled"]
    assert verify.check(MODEL, engines=engines).verdict == "disagree"


def test_a_rare_event_lead_goes_on_too():
    part = r.Component(unreliability=1e-5)
    model = r.Model(r.Parallel(["a", "b"]), components={"a": part, "b": part})
    engines = [lambda *_: 1.02e-10, "compiled", "importance"]
    report = verify.check(model, "unreliability", engines=engines)
    assert (report.verdict, simulated(report).engine) == ("disagree", "importance")


def test_importance_sampling_goes_on_where_a_plain_run_would_not_get_far():
    part = r.Component(unreliability=0.04)
    model = r.Model(r.Parallel(["a", "b"]), components={"a": part, "b": part})
    report = verify.check(model, "unreliability", engines=["bdd", "compiled", "importance"])
    assert [result.engine for result in report] == ["bdd", "compiled", "importance"]
    assert report.results[-1].low <= 0.04**2 <= report.results[-1].high
    assert reach(report.results[-1]) <= 0.005


def test_the_events_are_counted_for_the_whole_model(monkeypatch):
    limit_narrowing(monkeypatch, 1_000_000)
    report = verify.check(MODEL, ["mttf", "unreliability@1"], **QUICK)
    assert report.verdict == "agree"
    results = [result for result in report if result.kind == "simulated"]
    assert all(result.precise and 0.005 < reach(result) < 0.03 for result in results)
    assert 900_000 < sum(each.events + 6 * each.replications for each in results) < 1_100_000


def test_simpy_is_not_cheap():
    assert reach(simulated(verify.check(MODEL, engines=["bdd", "simpy"]))) > 0.02


class Scripted:
    """A compiled simulator that gives these intervals in turn, and declines for None."""

    kind, is_compiled = "simulated", True

    def __init__(self, name, *intervals, run_length=""):
        self.name, self.intervals, self.run_length = name, list(intervals), run_length
        self.asked = []

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        self.asked.append(settings)
        about = {"measure": str(measures[0]), "engine": self.name}
        if (interval := self.intervals.pop(0)) is None:
            return [r.Declined(**about, reason="no evidence")]
        value, width = interval
        about |= {"kind": self.kind, "run_length": self.run_length, "events": 1}
        precise = width <= settings.tolerance * value
        return [
            r.Result(**about, value=value, low=value - width, high=value + width, precise=precise)
        ]


@pytest.mark.parametrize(
    ("later", "kept", "verdict"),
    [
        ((1.51, 0.02), [1.51], "agree"),
        ((1.51, 0.3), [1.5], "agree"),
        (None, [1.5], "agree"),
        ((1.53, 0.01), [1.53], "disagree"),
        ((1.65, 0.14), [1.5, 1.65], "disagree"),
    ],
)
def test_the_narrower_result_stands_but_no_contradiction_is_dropped(later, kept, verdict):
    report = verify.check(MODEL, engines=["bdd", Scripted("lead", (1.5, 0.06), later)])
    assert [result.value for result in report if result.engine == "lead"] == kept
    assert report.verdict == verdict


def test_the_second_run_pays_its_share_of_the_risk():
    lead = Scripted("lead", (1.5, 0.06), (1.5, 0.005))
    verify.check(MODEL, engines=["bdd", lead])
    assert [1 - settings.confidence for settings in lead.asked] == pytest.approx([0.0005] * 2)


def test_with_no_exact_figure_a_second_simulator_goes_on_and_pays_its_share():
    lead = Scripted("lead", (1.53, 0.06), (1.53, 0.005))
    witness = Scripted("witness", (1.5, 0.06), (1.5, 0.01))
    assert verify.check(MODEL, engines=[lead, witness]).verdict == "disagree"
    assert [settings.tolerance for settings in witness.asked] == [0.05, 0.01]
    risks = [1 - settings.confidence for settings in lead.asked + witness.asked]
    assert sum(risks) == pytest.approx(0.001)


def test_beside_an_exact_figure_only_the_lead_goes_on():
    lead, other = Scripted("lead", (1.5, 0.06), (1.5, 0.005)), Scripted("other", (1.5, 0.06))
    assert verify.check(MODEL, engines=["bdd", lead, other]).verdict == "agree"
    assert len(other.asked) == 1


def test_a_simulator_that_declines_hands_the_lead_to_the_next():
    engines = [Scripted("a", None), second := Scripted("b", (1.5, 0.06))]
    assert verify.check(MODEL, engines=["bdd", *engines], tolerance=0.05).verdict == "agree"
    assert second.asked[0].event_budget is None


def test_simulators_run_in_full_until_two_confirm_each_other():
    rules = {"a": "pilot", "b": "pilot", "c": "batch means", "d": "pilot"}
    engines = [Scripted(name, (1.5, 0.03), run_length=rule) for name, rule in rules.items()]
    assert verify.check(MODEL, engines=engines, tolerance=0.05).verdict == "agree"
    assert [engine.asked[0].event_budget for engine in engines] == [None, None, None, 100_000]


def test_a_checkpoint_keeps_the_second_run_and_knows_its_target(tmp_path):
    options = {**QUICK, "checkpoint": tmp_path / "run.json"}
    assert verify.check(MODEL, **options) == verify.check(MODEL, **options)
    with pytest.raises(r.ModelError, match=r"target_tolerance 0\.005, not unset"):
        verify.check(MODEL, tolerance=0.05, **options)


@pytest.mark.filterwarnings("error")
def test_a_checkpoint_from_before_there_was_a_target_ends_as_it_began(tmp_path):
    def without_target(content):
        del content["runs"][0]["settings"]["target_tolerance"]
        return {key: content[key] for key in ("relsim", "models", "runs")}

    options = {**QUICK, "checkpoint": (path := tmp_path / "run.json")}
    then = verify.check(MODEL, tolerance=0.05, **options)
    rewrite_checkpoint(path, without_target)
    assert verify.check(MODEL, **options) == then
