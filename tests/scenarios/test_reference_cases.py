"""Published and independently computed cases, through the shipped scenarios."""

import math

import pytest
from scipy import stats

import relsim
import scenarios
import verify
from tests.support.cases import close, covers, exact

CHAIN_MEASURES = ["unavailability", "mttf", "residual_mttf", "mut", "mdt"]
# Jereb et al., examples 3.5.1 to 3.5.4, in 60-digit arithmetic at the scenarios' rates.
CHAINS = {
    "warm_spare_renewed": [2.925972886e-4, 68333.33333, 68323.57724, 68333.33333, 20],
    "warm_spare_restarted": [2.954791687e-4, 68333.33333, 68323.48112, 67666.66667, 20],
    "two_failure_modes": [4.076878276e-3, 2442.857143, 2442.634364, 2442.857143, 10],
    "fallible_switch": [1.20954999e-3, 8257.537579, 8255.850953, 8257.537579, 10],
    "majority_voter": [7.819124064e-4, 6365.838886, 6362.310574, 6319.018405, 4.944785276],
    "three_in_parallel": [5.999999982e-27, 1.666666673e26, 1.666666673e26, 1.666666672e26, 1],
}
# The mean of a repair time, and that of exp(-0.01 times it).
FIXED = 10, math.exp(-0.1)
LOGNORMAL = (
    math.exp(2.125),
    stats.lognorm(0.5, scale=math.exp(2)).expect(lambda t: math.exp(-0.01 * t)),
)


@pytest.mark.parametrize("q", [0.5, 0.1, 1e-3, 1e-12])
def test_the_bridge_follows_its_polynomial(q):
    model = scenarios.load("bridge", parameters={"q": q})
    assert exact(model, "unreliability") == close(2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5)


def test_the_six_part_network_counts_shared_parts_once():
    assert exact(scenarios.load("six_parts"), "reliability") == close(0.962361)


def test_the_mixed_population_has_the_mttf_of_its_closed_form():
    terms = 0.5 / 200 + 0.5 / 600 + 1 / 300 - 0.5 / 400 - 0.5 / 800
    assert terms * 1e9 == close(4_791_666.67, 1e-8)
    assert exact(scenarios.load("mixed_population"), "mttf") == close(terms * 1e9)


@pytest.mark.parametrize("name", CHAINS)
def test_chains_have_their_known_values(name):
    results = relsim.solve(scenarios.load(name), CHAIN_MEASURES)
    assert [result.value for result in results] == close(CHAINS[name], 1e-8)


def test_the_warm_spare_has_its_known_reliability():
    assert exact(scenarios.load("warm_spare_renewed"), "reliability@5000") == close(
        0.929565173, 1e-8
    )


SLOW = "fallible_switch majority_voter mixed_population two_failure_modes warm_spare_restarted"


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.long] if name in SLOW.split() else [])
        for name in ["bridge", "six_parts", "mixed_population", "plant", *list(CHAINS)[:-1]]
    ],
)
def test_scenarios_with_an_exact_answer_are_confirmed(name):
    report = verify.check(scenarios.load(name), tolerance=0.05)
    assert {check.verdict for check in report.checks} == {"agree"}
    assert {"compiled", "simpy"} < {result.engine for result in report}


def test_plain_simulation_of_a_rare_failure_gives_no_false_verdict():
    report = verify.check(
        scenarios.load("three_in_parallel"), max_time=2, engines=["markov", "compiled", "simpy"]
    )
    verdicts = {(check.subject, check.verdict) for check in report.checks}
    assert verdicts == {("engines", "inconclusive"), ("claim", "agree")}
    for measure, truth in zip(CHAIN_MEASURES, CHAINS["three_in_parallel"], strict=True):
        assert all(r.low < truth < r.high for r in report.of(measure) if r.kind == "simulated")


@pytest.mark.parametrize(
    ("name", "mean_repair", "g"),
    [
        ("pair_fixed_repair", *FIXED),
        pytest.param(
            "pair_lognormal_repair", *LOGNORMAL, marks=pytest.mark.long(simulator="simpy")
        ),
    ],
)
def test_simulators_cover_the_pair_with_one_repairer(simulator, name, mean_repair, g):
    tolerance = {"compiled": 0.005, "simpy": 0.08}[simulator]
    results = relsim.simulate(scenarios.load(name), engine=simulator, tolerance=tolerance)
    assert covers(results["mttf"], (1 + 1 / (2 * (1 - g))) / 0.01)
    assert covers(results["availability"], (2 - g) / (g + 0.02 * mean_repair))
    assert all(result.precise for result in results)


def test_the_plant_has_its_known_long_run_unavailability():
    assert exact(scenarios.load("plant"), "unavailability") == close(8.4418392e-4, 1e-8)


@pytest.mark.parametrize(
    ("name", "measure", "truth"),
    [
        ("plant", "unavailability", 8.4418392e-4),
        pytest.param(
            "plant", "mean_availability@87600", 0.9991595, marks=pytest.mark.long(simulator="simpy")
        ),
        pytest.param(
            "plant_with_crews",
            "mean_availability@87600",
            0.999129,
            marks=pytest.mark.long(simulator="simpy"),
        ),
    ],
)
def test_simulators_cover_the_plant(simulator, name, measure, truth):
    count, width = {"compiled": (10_000, 3e-5), "simpy": (150, 3e-4)}[simulator]
    model = scenarios.load(name)
    result = relsim.simulate(model, measure, engine=simulator, replications=count)[measure]
    assert covers(result, truth)
    assert result.high - result.low < width


@pytest.mark.parametrize(
    ("name", "mean_repair", "g"),
    [("cold_pair_fixed_repair", *FIXED), ("cold_pair_lognormal_repair", *LOGNORMAL)],
)
def test_the_cold_pair_follows_its_formulas(name, mean_repair, g):
    model = scenarios.load(name)
    truths = [(1 + 1 / (1 - g)) / 0.01, 1 / (g + 0.01 * mean_repair)]
    assert [claim.value for _, claim in model.claims] == close(truths, 1e-9)
    results = relsim.simulate(model, tolerance=0.02)
    assert all(map(covers, results, truths))


def test_the_plant_has_its_known_mean_over_the_mission():
    model = scenarios.load("plant_mission")
    ((measure, claim),) = model.claims
    low, high = claim.span(measure)
    assert low <= relsim.solve(model, engine="renewal")[str(measure)].value < high
