"""The calibration on awkward models: its oracles against closed forms, and slices of it."""

import dataclasses
import math
from collections import Counter

import pytest

from benchmarks import awkward_calibration as calibration
from benchmarks.awkward import closed_forms, questions, stepped_ctmc
from benchmarks.awkward.draws import exponential, weibull
from tests.support.engines import engine_class


def alone(part, **more):
    return {"components": {"a": part}, "blocks": {"series": ["a"]}, **more}


def test_both_oracles_give_the_pfd_of_a_part_that_is_proof_tested():
    life, test = 1e4, {"every": 720, "coverage": 1}
    pfd = 1 + math.expm1(-720 / life) * life / 720
    quick = {"life": exponential(life), "repair": exponential(1e-6), "inspection": test}
    assert stepped_ctmc.figure(alone(quick), "unavailability") == pytest.approx(pfd, rel=1e-6)
    worn = {"life": weibull(1, life), "repair": {"deterministic": {"value": 0}}, "inspection": test}
    assert closed_forms.proof_tested(worn).unavailability == pytest.approx(pfd, rel=1e-9)


def test_the_stepped_ctmc_gives_the_mttf_under_block_replacement():
    part = {"life": {"erlang": {"stages": 2, "mean": 2000}}, "replacement": {"every": 500}}
    survives, mean_until = 1.5 * math.exp(-0.5), 1000 * (2 - 2.5 * math.exp(-0.5))
    assert stepped_ctmc.figure(alone(part), "mttf") == pytest.approx(mean_until / (1 - survives))


@pytest.mark.parametrize("measure", ["unavailability", "failure_frequency"])
def test_the_two_oracles_agree_on_a_standby_pair_of_unlike_parts(measure):
    parts = {
        name: {"life": exponential(life), "repair": exponential(repair), "crew": "fitter"}
        for name, life, repair in (("a", 100, 30), ("b", 1e5, 8))
    }
    pair = {"standby": {"of": ["a", "b"], "switch_reliability": 0.95}}
    renewal = closed_forms.cold_standby(*parts.values(), 0.95).figure(measure)
    stepped = stepped_ctmc.figure({"components": parts, "blocks": pair}, measure)
    assert stepped == pytest.approx(renewal, rel=1e-7)


def test_a_claim_near_one_is_off_by_a_share_of_its_complement():
    assert questions.claim("availability", 0.99998, 1.1) == "0.99997800"
    assert questions.claim("mdt", 0.8, 0.9) == "7.200e-1"


def test_every_awkward_kind_is_well_represented():
    drawn = [questions.question(number) for number in range(60)]
    found = Counter(kind for question in drawn for kind in questions.kinds(question.data))
    assert len(found) == 9
    assert min(found.values()) >= 6


def test_a_simulator_that_is_a_tenth_off_shows_as_wrong(monkeypatch):
    compiled = engine_class("compiled")
    run = compiled.run_unless_rare

    def biased(*arguments):
        for x in run(*arguments):
            yield dataclasses.replace(x, value=1.1 * x.value, low=1.1 * x.low, high=1.1 * x.high)

    monkeypatch.setattr(compiled, "run_unless_rare", biased)
    found = calibration.outcome(1)
    assert (found.source, found.missed, found.false_alarm) == ("oracle", ["compiled"], True)
    assert found.claims[1] == "agree"


@pytest.mark.parametrize(
    "numbers",
    [range(10), pytest.param(range(12, 132), marks=pytest.mark.long)],
    ids=["few", "many"],
)
def test_no_verdict_on_awkward_models_is_wrong(numbers):
    found = [calibration.outcome(number) for number in numbers]
    assert [outcome for outcome in found if outcome.is_wrong] == []
    assert sum(outcome.claims_by_simulation[0] == "agree" for outcome in found) >= len(found) / 2
