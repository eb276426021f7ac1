"""What confirms a figure: independent engines, narrow intervals, and nothing against it."""

import dataclasses
import json
import re

import numpy as np
import pytest

import relsim as r
import scenarios
import verify
from tests.support.cases import alone, parallel, unit
from tests.support.engines import Says

MODEL = alone(r.Exponential(rate=1))


@dataclasses.dataclass
class Related(Says):
    built_on: tuple = ()
    run_length: str = ""

    def run(self, model, measures, settings):
        found = super().run(model, measures, settings)
        return [dataclasses.replace(result, run_length=self.run_length) for result in found]


def among(*engines, measure="mttf"):
    return verify.check(MODEL, measure, engines=engines).checks[0]


def numbered(*answers):
    return [Says(f"e{i}", *answer) for i, answer in enumerate(answers)]


@pytest.mark.parametrize(
    ("bases", "words"),
    [
        ({"a": (), "b": ("a",)}, "b is built on a"),
        ({"a": "b", "b": ()}, "a is built on b"),
        ({"a": ("lapack",), "b": ("lapack",)}, "a and b are both built on lapack"),
        ({"a": ("reachability",), "b": ("phase_type",)}, "a and b are both built on markov"),
        ({"a": (), "b": ("a",), "c": ("b",)}, "b is built on a"),
    ],
    ids=str,
)
def test_related_engines_do_not_confirm_each_other(bases, words):
    check = among(*(Related(name, "exact", 1, built_on=own) for name, own in bases.items()))
    assert (check.verdict, check.resolution) == ("unchecked", None)
    assert "only related engines apply" in check.reason
    assert words in check.reason


@pytest.mark.parametrize(("other", "verdict"), [("reachability", "unchecked"), ("bdd", "agree")])
def test_two_ways_to_one_ctmc_solver_count_as_one(other, verdict):
    report = verify.check(parallel(unit(0.1, 1), 2), "availability", engines=["markov", other])
    assert (len(report), report.verdict) == (2, verdict)


def test_a_function_may_say_what_it_is_built_on():
    def wrapper(model, measure):
        return r.solve(model, measure, engine="bdd")[str(measure)].value

    assert among(wrapper, "bdd").verdict == "agree"
    wrapper.built_on = ("bdd",)
    assert among(wrapper, "bdd").verdict == "unchecked"


def test_related_engines_contradict_each_other_but_are_one_witness():
    first, twin = Says("a", "exact", 100), Related("b", "exact", 100, built_on=("a",))
    assert among(first, dataclasses.replace(twin, value=90)).verdict == "disagree"
    check = among(first, twin, Says("s", "simulated", 110, 3))
    assert (check.verdict, check.alone) == ("disagree", None)


@pytest.mark.parametrize(
    ("rules", "verdict"),
    [(["warm-up"] * 2, "inconclusive"), (["warm-up", "batch means"], "agree"), ([""] * 2, "agree")],
)
def test_simulators_with_one_run_length_rule_do_not_confirm_each_other(rules, verdict):
    check = among(*(Related(f"s{i}", "simulated", 100, 3, run_length=rules[i]) for i in (0, 1)))
    assert check.verdict == verdict
    assert ("same run-length rule (warm-up)" in check.reason) == (verdict != "agree")


def test_the_run_goes_on_until_an_independent_simulator_confirms():
    budgets = []

    class Spy(Says):
        def run(self, model, measures, settings):
            budgets.append(settings.event_budget)
            return super().run(model, measures, settings)

    for bases in ((), ("a",)):
        second = Related("b", "simulated", 100, 0.3, built_on=bases)
        assert among(Says("a", "simulated", 100, 0.3), second, Spy("c", "simulated", 100, 0.3))
    assert budgets[0] is not None  # a spot check
    assert budgets[-1] is None


@pytest.mark.parametrize(
    ("approximation", "verdict", "noted"),
    [(101, "agree", False), (107, "agree", True), (110, "inconclusive", False)],
)
def test_an_approximation_far_from_the_simulators_leaves_it_open(approximation, verdict, noted):
    simulators = ("simulated", 100, 3), ("simulated", 100, 3)
    check = among(*numbered(("approximate", approximation, 0.5), *simulators))
    assert (check.verdict, "approximation error" in check.caveat) == (verdict, noted)
    assert ("misses the simulation" in check.reason) == (verdict != "agree")


@pytest.mark.parametrize(
    ("answers", "verdict"),
    [
        ([("exact", 0.3), ("simulated", 0.3, 0.1, True)], "inconclusive"),
        ([("exact", 0.3), ("exact", 0.3, 0.1)], "inconclusive"),
        ([("exact", 0.99), ("simulated", 0.99, 0.005)], "inconclusive"),  # half of 1 - p
        ([("simulated", 1, 0.3), ("simulated", 1, 0.3)], "inconclusive"),
        ([("simulated", 0.1 + 0.2), ("simulated", 0.3), ("exact", 0.3)], "agree"),
        ([("simulated", 1), ("exact", 1, 1e-15)], "agree"),
        ([("simulated", 0), ("exact", 0, 1e-15)], "agree"),
        ([("simulated", 0.3), ("simulated", 0.300001)], "disagree"),
        ([("simulated", 0), ("exact", 1e-30)], "disagree"),
    ],
    ids=str,
)
def test_the_width_of_an_interval_counts_and_a_point_has_none(answers, verdict):
    assert among(*numbered(*answers), measure="reliability@1").verdict == verdict


@pytest.mark.parametrize(
    ("answers", "resolution", "words"),
    [
        ([("exact", 100), ("simulated", 100, 4), ("simulated", 100, 0.411)], 0.00411, "0.42%"),
        ([("exact", 100), ("exact", 100), ("simulated", 100, 4)], 0.04, "within 4%"),
        ([("simulated", 100, 0.5), ("simulated", 100, 3)], 0.03, "within 3%"),
        ([("simulated", 100, 3), ("simulated", 96, 2)], 0.04, "within 4%"),
        ([("exact", 100), ("exact", 100)], 0, "within 1e-9"),
        ([("exact", 100), ("simulated", 100, 30, False)], 0.3, "only within 30%"),
    ],
    ids=str,
)
def test_a_verdict_says_how_closely_the_figure_was_confirmed(answers, resolution, words):
    check = among(*numbered(*answers))
    assert check.resolution == pytest.approx(resolution)
    assert words in check.reason


@pytest.mark.parametrize(
    "answers",
    [
        [("exact", 0.99), ("exact", 0.99 + 2e-11)],
        [("exact", 0.500001), ("simulated", 0.45, 0.05)],
        [("simulated", 0.3, 0.1, False), ("simulated", 0.5, 0.0999999, False)],
    ],
    ids=str,
)
def test_a_disagreement_shows_in_the_digits_that_are_printed(answers, capsys):
    report = verify.check(MODEL, "reliability@1", engines=numbered(*answers))
    print(report)
    rows = [line.partition("e")[2] for line in capsys.readouterr().out.splitlines()[3:5]]
    for texts in (report.checks[0].reason.split(", but "), rows):
        first, second = ([float(x) for x in re.findall(r"0\.\d+", text)] for text in texts)
        assert max(first) < min(second) or max(second) < min(first)


def test_a_refuted_claim_shows_in_the_digits_that_are_printed(capsys):
    model = alone(r.Exponential(rate=1), claims={"mttf": "1.000000000000"})
    report = verify.check(model, engines=[Says("a", "exact", 1.00000000002)])
    print(report)
    assert report.checks[1].verdict == "disagree"
    assert capsys.readouterr().out.count("1.00000000002") == 2


def test_results_hold_plain_values_whatever_an_engine_hands_over():
    class Numeric(Says):
        def run(self, model, measures, settings):
            figures = {"value": np.float32(1), "low": np.array(0.99), "high": np.longdouble(1.01)}
            counts = {"replications": np.int64(5), "events": np.uint8(9), "time": np.float32(2)}
            yield r.Result(
                measure="mttf", engine="n", kind=self.kind, precise=np.True_, **figures, **counts
            )
            yield r.Declined(measure="hazard@1", engine="n", reason="no", at_limit=np.False_)

    model = alone(r.Exponential(rate=1), claims={"mttf": np.float64(1)}, measures="hazard@1")
    engines = [Numeric("n", "simulated", 1), Says("a", "exact", np.float64(1))]
    found = verify.check(model, engines=engines).to_dict()
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    records = [*found["results"], *found["checks"], *found["declined"]]
    kinds = {type(value) for record in records for value in record.values()}
    assert kinds <= {str, float, int, bool, list, type(None)}


def test_a_queue_with_a_fixed_service_time_goes_through_json(relsim_cli, write):
    queue = """
    petri:
      places: {present: 0}
      transitions:
        arrive: {outputs: present, guard: present < 5, rate: 0.9}
        serve: {inputs: present, delay: {deterministic: {value: 1}}}
    """
    found = relsim_cli(
        "verify", write(queue), "-m", "tokens:present", "--tolerance", 0.05, "--json"
    )
    assert found.json["verdict"] == "agree"
    # M/D/1/5, from the chain embedded at departures.
    assert all(x["low"] <= 2.12470046123 <= x["high"] for x in found.json["results"])


@pytest.mark.parametrize("name", scenarios.names())
def test_every_scenario_goes_through_json(relsim_cli, name):
    quick = ["--replications", 20, "--max-time", 2, "--workers", 1]
    found = relsim_cli("verify", scenarios.path(name), *quick, "--json").json
    assert {result["measure"] for result in found["results"]} >= {
        check["measure"] for check in found["checks"] if check["verdict"] != "unchecked"
    }
    assert found["verdict"] in {check["verdict"] for check in found["checks"]}
