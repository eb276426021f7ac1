import math
import shlex

import pytest

import relsim as r
import verify
from relsim.simulation.discrete_event import components
from tests.support.cases import alone, close, parallel, unit
from tests.support.engines import Says

SIMULATORS = ["compiled", "simpy"]
AGEING = r.Component(life=r.Weibull(shape=2, scale=10), repair=r.Exponential(rate=0.2))


def verdicts(report):
    return {check.subject: check.verdict for check in report.checks}


def fixed(reliability, claim):
    parts = {"a": r.Component(reliability=reliability)}
    return r.Model(r.Series("a"), parts, claims={"reliability": claim})


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("0.9767", "agree"),
        ("0.977", "agree"),  # rounded
        ("0.976", "agree"),  # cut
        ("0.98", "agree"),
        ("9.8e-1", "agree"),
        ("0.980", "disagree"),
        ("0.975", "disagree"),
        ("0.978", "disagree"),
        ("0.97670001", "disagree"),
        (r.Claim(0.978, tolerance=0.1), "agree"),
        (r.Claim(0.979, tolerance=0.1), "disagree"),  # 10% of 1 - p, not of p
    ],
    ids=str,
)
def test_a_claim_holds_to_the_digits_it_was_typed_with(claim, verdict):
    report = verify.check(fixed(0.9767, claim), engines=verify.engines()[:1])
    assert verdicts(report)["claim"] == verdict
    assert "0.9767" in report.checks[1].reason


def test_a_claim_one_digit_short_of_a_round_value_is_wrong():
    report = verify.check(fixed(0.99, "0.98"), engines=verify.engines()[:1])
    assert verdicts(report)["claim"] == "disagree"


@pytest.mark.parametrize(
    ("claim", "precise", "verdict"),
    [
        ("101.234", True, "agree"),
        ("101.234", False, "inconclusive"),
        ("104", True, "disagree"),
        ("104", False, "disagree"),
        ("inf", True, "disagree"),
        (r.Claim("101.00", tolerance=0.001), True, "inconclusive"),
        (r.Claim("101.00", tolerance=0.05), True, "agree"),
    ],
    ids=str,
)
def test_a_claim_against_simulation_alone(claim, precise, verdict):
    model = alone(r.Exponential(rate=1), claims={"mttf": claim})
    report = verify.check(model, engines=[Says("s", "simulated", 100, 3, precise)])
    assert verdicts(report) == {"engines": "unchecked", "claim": verdict}


@pytest.mark.parametrize(
    ("engines", "verdict"),
    [
        ([("exact", 100), ("exact", 100 + 1e-8)], "agree"),
        ([("exact", 100), ("exact", 100 + 1e-6)], "disagree"),
        ([("exact", 100), ("exact", math.inf)], "disagree"),
        ([("exact", 100), ("simulated", 102, 3)], "agree"),
        ([("exact", 100), ("simulated", 104, 3)], "disagree"),
        ([("exact", 100), ("simulated", 100, 30, False)], "inconclusive"),
        ([("exact", 100), ("exact", 100), ("simulated", 100, 30, False)], "inconclusive"),
        ([("exact", 100), ("simulated", 100, 3), ("simulated", 150, 30, False)], "disagree"),
        ([("simulated", 100, 3), ("simulated", 103, 3)], "agree"),
        ([("simulated", 100, 3), ("simulated", 107, 3)], "disagree"),
        ([("simulated", 100, 4), ("simulated", 107, 4)], "inconclusive"),
        ([("approximate", 100, 0.1), ("simulated", 101, 3)], "agree"),
        ([("approximate", 100, 0.1), ("simulated", 110, 3)], "inconclusive"),
        ([("exact", 100)], "unchecked"),
    ],
    ids=str,
)
def test_the_rules_among_engines(engines, verdict):
    stubs = [Says(f"e{i}", *answer) for i, answer in enumerate(engines)]
    assert verify.check(alone(r.Exponential(rate=1)), "mttf", engines=stubs).verdict == verdict


@pytest.mark.long
def test_a_solver_that_gives_availability_for_reliability_is_caught():
    model = parallel(unit(0.1, 1), 2)
    faulty = Says("faulty", "exact", r.solve(model, "availability@10")["availability@10"].value)
    report = verify.check(model, "reliability@10", engines=[faulty, *SIMULATORS])
    assert report.verdict == "disagree"
    assert not report


def test_no_claim_is_confirmed_while_the_engines_disagree():
    model = alone(r.Exponential(rate=1), claims={"mttf": 100})
    report = verify.check(model, engines=[Says("a", "exact", 100), Says("b", "simulated", 50, 1)])
    assert verdicts(report) == {"engines": "disagree", "claim": "inconclusive"}


def test_without_a_solver_both_simulators_must_reach_the_tolerance():
    report = verify.check(parallel(AGEING, 2), "reliability@15", tolerance=0.1, engines=SIMULATORS)
    assert report
    assert [(x.engine, x.precise) for x in report] == [("compiled", True), ("simpy", True)]


def test_too_few_replications_say_how_many_more_it_takes():
    model = parallel(unit(0.1), 2)
    report = verify.check(model, "reliability@10", replications=200)
    assert report.verdict == "inconclusive"
    need = int(report.checks[0].reason.split("about ")[1].split()[0].replace(",", ""))
    assert verify.check(model, "reliability@10", replications=need)


def test_an_outcome_that_the_model_makes_certain_is_confirmed_at_once():
    report = verify.check(parallel(unit(0.1), 2), ["reliability@0", "hazard@0", "availability"])
    assert report
    assert max(result.replications or 0 for result in report) < 100


def test_a_solver_that_rounds_a_rare_failure_to_zero_is_not_confirmed():
    engines = [Says("faulty", "exact", 0.0), *SIMULATORS]
    report = verify.check(parallel(unit(1e-9), 2), "unreliability@1", engines=engines, max_time=0.5)
    assert report.verdict == "inconclusive"


def test_unchecked_says_why_the_others_declined():
    chain = r.MarkovChain(initial="a", up=["a"], transitions=[("a", "b", 1)])
    (check,) = verify.check(r.Model(chain), "states", engines=["markov", *SIMULATORS]).checks
    assert check.verdict == "unchecked"
    assert "only markov applies" in check.reason
    assert "[compiled, simpy] it does not work out states" in check.reason


def test_all_comparisons_share_one_risk_of_a_false_alarm():
    risks = []

    class Spy(Says):
        def run(self, model, measures, settings):
            risks.append(1 - settings.confidence)
            return super().run(model, measures, settings)

    spies = [Spy(name, "simulated", 0.5, 0.01) for name in "ab"]
    verify.check(alone(r.Exponential(rate=1)), "reliability@1,2,3", engines=spies)
    assert sum(risks) == close(0.001)


def test_a_report_is_a_table_with_its_claims():
    frame = verify.check(fixed(0.5, "0.7"), engines=["bdd", "enumeration", *SIMULATORS]).to_frame()
    assert list(frame.engine) == ["bdd", "enumeration", "compiled", "simpy", "claim"]
    assert list(frame.verdict) == ["agree"] * 4 + ["disagree"]


@pytest.mark.parametrize(
    ("engines", "lone"),
    [
        ([("exact", 90), ("exact", 100), ("simulated", 101, 3)], "e0"),
        ([("exact", 100), ("exact", 100), ("simulated", 110, 3)], "e2"),
        ([("exact", 100), ("simulated", 110, 3), ("simulated", 101, 4)], "e1"),
        ([("exact", 100), ("exact", 90)], None),
        ([("exact", 100), ("exact", 90), ("exact", 80)], None),
        ([("exact", 100), ("exact", 100), ("exact", 90), ("exact", 90)], None),
        ([("exact", 100), ("simulated", 110, 3), ("simulated", 105, 9, False)], None),
        ([("exact", 100), ("exact", 90), ("approximate", 90, 1)], None),
    ],
    ids=str,
)
def test_an_engine_stands_alone_only_against_two_that_agree(engines, lone):
    stubs = [Says(f"e{i}", *answer) for i, answer in enumerate(engines)]
    (check,) = verify.check(alone(r.Exponential(rate=1)), "mttf", engines=stubs).checks
    assert (check.verdict, check.alone) == ("disagree", lone)
    assert (f"{lone} stands alone" in check.reason) == bool(lone)


PAIR = """
parameters: {mean: 1}
components: {a: &unit {life: {erlang: {stages: 2, mean: mean}}}, b: *unit}
blocks: {parallel: [a, b]}
measures: [mttf, "reliability@5,10"]
"""


def test_the_command_that_is_given_shows_the_same_disagreement(relsim_cli, write, monkeypatch):
    monkeypatch.setattr(components, "draw", lambda life, rng: 30 * rng.random())
    file = write(PAIR, "it's a pair.yaml")
    options = ["--set", "mean=10", "--seed", 7, "--tolerance", 0.2, "--engine", "bdd"]
    first = relsim_cli("verify", file, *options, "--engine", "simpy", "--json").json
    check = first["checks"][-1]
    assert check["verdict"] == "disagree"
    again = relsim_cli(*shlex.split(check["reproduce"])[1:], "--json")
    assert again.status == 1
    assert [c["reason"] for c in again.json["checks"]] == [check["reason"]]
    assert again.json["results"][1]["value"] == first["results"][-1]["value"]


def test_a_wrong_claim_in_a_file_gets_a_plain_command(write):
    file = write(PAIR + "claims: {mttf: 2}")
    among, claim = verify.check(file, "mttf", engines=["bdd", "markov"]).checks
    assert among.reproduce is None
    words = ["verify", str(file), "-m", "mttf", "--engine", "bdd", "--engine", "markov"]
    assert shlex.split(claim.reproduce) == ["relsim", *words, "--seed", "0"]


@pytest.mark.parametrize(("error", "verdict"), [(0.4, "inconclusive"), (0.01, "agree")])
def test_a_figure_with_a_wide_stated_error_confirms_no_claim(error, verdict):
    verify.register(lambda model, measure: 0.5, name="guess", absolute_error=error)
    try:
        report = verify.check(fixed(0.5, "0.505"), "reliability", engines="guess")
    finally:
        verify.unregister("guess")
    assert verdicts(report)["claim"] == verdict
