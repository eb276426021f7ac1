"""Test sequences, least variance and maintenance, against publications and brute force."""

import itertools
import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

import relsim
import scenarios
from relsim import design
from relsim.design import (
    InspectionInterval,
    LeastVariance,
    ReplacementAge,
    Stage,
    TestSequence,
    TestStep,
)

LIVES = st.sampled_from(
    [
        relsim.Weibull(shape=2.5, scale=6),
        relsim.Weibull(shape=0.5, scale=30),
        relsim.Exponential(mean=12),
        relsim.Lognormal(mu=1.5, sigma=0.4),
        relsim.Uniform(low=2, high=9),
        relsim.Normal(mean=5, sd=0.2),
        relsim.Empirical(samples=[1, 2.5, 7, 7, 20]),
    ]
)


def _running(life, times):
    """The integral of the survival up to each of some close times, from zero."""
    if life.atoms:
        return np.minimum(times[:, None], life.atoms).mean(axis=1)
    fine = np.union1d(times, times[-1] * np.linspace(0, 1, 20001) ** 2)
    return np.interp(
        times, fine, integrate.cumulative_trapezoid(life.survival(fine), fine, initial=0)
    )


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("design_tests_as_given", 78180.7),
        ("design_tests_own_times", 72334.2),
        ("design_tests_order_published", 72073.8),
        ("design_tests", 72062.2),
    ],
)
def test_baumgartners_four_cases(name, cost):
    problem = scenarios.load(name)
    solution = design.solve(problem)
    assert solution.optimal
    assert solution.best.cost == pytest.approx(cost, abs=0.05)
    if name == "design_tests":
        order = [list(problem.tests).index(test) + 1 for test in solution.best["order"]]
        assert order == [2, 1, 3, 9, 12, 11, 6, 5, 4, 10, 7, 8]


def test_the_order_in_baumgartners_text_costs_more():
    problem = scenarios.load("design_tests")
    times = [4840, 5869, 6980, 3057, 5219, 2437, 1498, 331, 5236, 1442, 3268, 5637]  # table 4.7
    pairs = zip(problem.tests.items(), times, strict=True)
    listed = [(name, replace(test, duration=time)) for (name, test), time in pairs]
    tests = dict(listed[i - 1] for i in [2, 11, 5, 4, 9, 3, 12, 1, 10, 6, 8, 7])
    assert round(design.solve(problem.replace(tests=tests, order="given")).best.cost) == 72105


def test_the_pgraph_of_three_tests_is_that_of_figure_4_1():
    step = TestStep(life=relsim.Exponential(mean=1))
    model = TestSequence(tests=dict.fromkeys("abc", step), max_duration=1).to_pgraph()
    units = model.structure.units
    assert len(units) == 18
    assert len({m for unit in units.values() for m in (*unit.inputs, *unit.outputs)}) == 15
    assert not model.structure.broken_axioms(units)


_PRICES = st.sampled_from([0.3, 0.0, 0.05, 2.0])
_STEPS = st.builds(
    TestStep,
    life=LIVES,
    fixed_cost=_PRICES,
    proportional_cost=_PRICES,
    repair_cost=st.sampled_from([1.0, 0.0, 8.0]),
    warranty_cost=st.sampled_from([20.0, 5.0, 0.0]),
    min_duration=st.sampled_from([0.0, 1.5]),
)


@settings(max_examples=10)
@given(st.lists(_STEPS, min_size=2, max_size=4), st.sampled_from(["best", 3.0]), st.booleans())
def test_a_sequence_is_the_best_of_all_orders_and_durations(steps, durations, waits):
    tests = dict(zip("abcd", steps, strict=False))
    if waits:
        tests["a"] = replace(tests["a"], after=["b"])
    problem = TestSequence(tests=tests, max_duration=8, durations=durations)
    lines = {}
    for name, test in tests.items():
        t = np.arange(8001) / 1000
        passes = test.life.survival(t)
        cost = test.fixed_cost * t + test.proportional_cost * _running(test.life, t)
        cost += test.repair_cost * (1 - passes) + test.warranty_cost * (passes - passes[-1])
        allowed = t >= test.min_duration if durations == "best" else t == durations
        lines[name] = cost[allowed], passes[allowed]
    costs = []
    for order in itertools.permutations(tests):
        onward = 0.0
        for name in reversed(order):
            onward = (lines[name][0] + lines[name][1] * onward).min()
        costs += [onward] * (not waits or order.index("b") < order.index("a"))
    solution = design.solve(problem, best=3)
    assert solution.optimal
    assert [d.cost for d in solution] == pytest.approx(sorted(costs)[:3], rel=1e-5, abs=1e-9)
    assert design.solve(problem).best.cost == pytest.approx(min(costs), rel=1e-5, abs=1e-9)


def test_too_many_tests_for_the_table_give_a_labelled_heuristic():
    step = TestStep(life=relsim.Weibull(shape=0.5, scale=1e4), fixed_cost=1, warranty_cost=900)
    problem = TestSequence(tests=dict.fromkeys("abcd", step), max_duration=50)
    assert design.solve(problem, max_states=10).status.startswith("heuristic")
    with pytest.raises(relsim.LimitError, match="--max-states"):
        design.solve(problem, max_states=10, method="exact")


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("design_stage_variances", (9.75176, 36.21612, 5.85714)),
        ("design_stage_variances_gamma", (9.14235, 35.09297, 5.75820)),
    ],
)
def test_lobos_problem_b(name, figures):
    solution = design.solve(scenarios.load(name), best=3)
    assert solution.optimal
    assert list(solution.best["units"].values()) == [3, 2, 2]
    found = [solution.best[key] for key in ("mttf", "lifetime_variance", "cost")]
    assert found == pytest.approx(figures, abs=5e-6)
    listed = [list(d["units"].values()) for d in solution]
    assert ([2, 2, 3] in listed) == ("gamma" in name)  # with constant rates it costs 6.11


@pytest.mark.parametrize(
    ("name", "means", "variance"),
    [
        ("design_least_variance_published", (11.0776, 9.9942, 12.5795), 31.5174),
        ("design_least_variance_gamma_published", (10.2512, 9.6074, 13.1513), 30.4072),
    ],
)
def test_lobos_problem_a_is_beaten(name, means, variance):
    solution = design.solve(scenarios.load(name))
    assert solution.optimal
    assert solution.best.cost <= 6
    assert list(solution.best["units"].values()) == [3, 3, 2]
    assert list(solution.best["unit_means"].values()) == pytest.approx(means, abs=5e-5)
    assert solution.best["lifetime_variance"] == pytest.approx(variance, abs=5e-5)


def _alternating_moments(counts, means):
    """Łobos's formulas 6 and 7."""
    first = second = 0
    for ks in itertools.product(*(range(1, n + 1) for n in counts)):
        ways = math.prod((-1) ** (k + 1) * math.comb(n, k) for n, k in zip(counts, ks, strict=True))
        rate = sum(k / mean for k, mean in zip(ks, means, strict=True))
        first, second = first + ways / rate, second + 2 * ways / rate**2
    return first, second - first**2


@pytest.mark.parametrize("shape", [None, 2.5])
def test_large_stages_keep_their_digits(shape):
    stage = Stage(cost_scale=1, max_mean=30, min_count=70, max_count=70)
    problem = LeastVariance(
        stages={"a": stage, "b": stage}, max_cost=99, min_stage_mttf=20, rate_shape=shape
    )
    best = design.solve(problem).best
    with mpmath.workdps(80):
        mean = mpmath.mpf(best["unit_means"]["a"])
        first = second = 0
        for k in range(2, 141):  # the terms of (1 - (1 - S) ** 70) ** 2 in S ** k
            ways = (-1) ** k * (math.comb(140, k) - 2 * math.comb(70, k))
            one = mean / k if shape is None else mean * (shape - 1) / (k * shape - 1)
            two = mean / k if shape is None else mean * (shape - 1) / (k * shape - 2)
            first, second = first + ways * one, second + 2 * ways * one * two
        expected = float(first), float(second - first**2)
    assert (best["mttf"], best["lifetime_variance"]) == pytest.approx(expected, rel=1e-10)


@settings(max_examples=8)
@given(st.tuples(*[st.integers(5, 20)] * 2), st.integers(20, 40), st.integers(3, 9), st.booleans())
def test_least_variance_is_the_best_of_all_counts_and_means(scales, top, budget, of_system):
    tops = (30, top)
    stages = {str(i): Stage(cost_scale=scales[i], max_mean=tops[i], max_count=4) for i in (0, 1)}
    limit = {"min_mttf" if of_system else "min_stage_mttf": 14}
    problem = LeastVariance(stages=stages, max_cost=budget, **limit)
    least = math.inf
    for counts in itertools.product(range(1, 5), repeat=2):
        if of_system:
            ratios = np.geomspace(0.05, 20, 60001)
            mean, variance = _alternating_moments(counts, (1, ratios))
            means, value = (14 / mean, 14 * ratios / mean), variance * (14 / mean) ** 2
        else:
            units = [_alternating_moments([n], [1]) for n in counts]
            means = [np.array([14 / mean]) for mean, _ in units]
            value = sum(m**2 * variance for m, (_, variance) in zip(means, units, strict=True))
        cost = sum(counts[i] * scales[i] / np.maximum(tops[i] - means[i], 1e-9) for i in (0, 1))
        least = value[cost <= budget].min(initial=least)
    if least == math.inf:
        with pytest.raises(design.InfeasibleError, match="cannot be met"):
            design.solve(problem)
        return
    solution = design.solve(problem)
    assert solution.optimal
    assert least * (1 - 1e-4) <= solution.best[solution.objective] <= least * (1 + 1e-6)


def test_the_best_replacement_age_of_a_weibull_part():
    solution = design.solve(scenarios.load("design_replacement_age"))
    assert solution.optimal
    assert solution.best["age"] == pytest.approx(493.05, abs=0.005)
    assert solution.best.cost == pytest.approx(0.003462043, abs=5e-10)


@pytest.mark.parametrize(
    ("life", "failure_cost"),
    [
        (relsim.Exponential(mean=100), 5),
        (relsim.Weibull(shape=0.5, scale=50), 5),
        (relsim.Lomax(shape=1.5, scale=50), 5),
        (relsim.Gamma(shape=4, scale=25), 1),
    ],
)
def test_where_no_age_helps_it_says_run_to_failure(life, failure_cost):
    solution = design.solve(
        ReplacementAge(life=life, replacement_cost=1, failure_cost=failure_cost)
    )
    assert solution.optimal
    assert solution.to_dict()["designs"][0]["age"] == "inf"
    assert solution.best["policy"] == "run to failure"
    assert solution.best.cost == pytest.approx(failure_cost / 100)


@settings(max_examples=20)
@given(LIVES, st.sampled_from([2, 10]), st.sampled_from(["cost", "unavailability"]))
def test_no_age_of_a_scan_beats_the_best(life, dearer, objective):
    times = {"replacement_time": 0.1, "repair_time": 0.1 * dearer, "downtime_cost": 4}
    problem = ReplacementAge(
        life=life, replacement_cost=1, failure_cost=dearer, objective=objective, max_age=25, **times
    )
    ages = np.union1d(np.linspace(0.01, 25, 25000), np.array([2, *life.atoms]) - 1e-9)
    fails = life.cumulative(ages)
    down = 0.1 * (1 - fails + dearer * fails)
    rates = down * (14 if objective == "cost" else 1) / (_running(life, ages) + down)
    solution = design.solve(problem)
    assert solution.optimal
    assert solution.best[objective] == pytest.approx(rates.min(), rel=2e-6)


def test_the_best_inspection_interval_solves_the_classic_equation():
    root = optimize.brentq(lambda x: 1 - (1 + x) * math.exp(-x) - 0.02 / 9.5, 0.01, 1, xtol=1e-14)
    solution = design.solve(scenarios.load("design_inspection_interval"))
    assert solution.optimal
    assert solution.best["interval"] == pytest.approx(root * 1e4, rel=1e-6)


def test_a_limit_on_unavailability_gives_the_longest_interval_within_it():
    problem = InspectionInterval(
        life=relsim.Exponential(rate=2e-6), max_unavailability=8.70906489e-3
    )
    assert design.solve(problem).best["interval"] == pytest.approx(8760, rel=1e-7)
    with pytest.raises(design.InfeasibleError, match=r"limit of .* on unavailability"):
        design.solve(problem.replace(repair_time=5000))


def test_a_part_that_is_not_worth_repairing_is_never_inspected():
    problem = InspectionInterval(life=relsim.Exponential(mean=10), downtime_cost=1, repair_cost=11)
    best = design.solve(problem).best
    assert (best["policy"], best.cost) == ("never inspect", 1)


@settings(max_examples=10)
@given(LIVES, st.sampled_from([0.0, 0.7]), st.sampled_from([1.0, 0.6]))
def test_no_interval_of_a_scan_beats_the_best(life, delay, coverage):
    problem = InspectionInterval(
        life=life, downtime_cost=9, repair_cost=2, repair_time=delay, coverage=coverage
    )

    def cost(interval):
        ages = (
            np.arange(
                3e4 / interval if life == relsim.Weibull(shape=0.5, scale=30) else 400 / interval
            )
            * interval
            - delay
        )
        cycle = interval * (life.survival(np.maximum(ages, 0)).sum() + 1 / coverage - 1)
        return 1 / interval + (2 + 9 * (cycle - life.expectation())) / cycle

    solution = design.solve(problem)
    assert solution.optimal
    assert solution.best.cost == pytest.approx(
        cost(solution.best["interval"] * (1 + 1e-12)), rel=1e-6
    )
    assert solution.best.cost <= min(map(cost, np.geomspace(0.5, 12, 150))) * (1 + 1e-6)


def test_a_heavy_tail_counts_until_a_far_longer_life_cuts_it_off():
    stages = {
        "heavy": Stage(cost_scale=1, max_mean=1.02, rate_shape=2.5, max_count=1),
        "lasting": Stage(cost_scale=1, max_mean=1000, max_count=1),
    }
    best = design.solve(LeastVariance(stages=stages, max_cost=70, min_mttf=1)).best
    short, long = best["unit_means"].values()
    mean, square = (
        mpmath.quad(
            lambda t, n=n: (
                n * t ** (n - 1) * (1 + t / (1.5 * short)) ** -2.5 * mpmath.exp(-t / long)
            ),
            [0, 1, 30, 1000, mpmath.inf],
        )
        for n in (1, 2)
    )
    assert long > 300 * short
    assert best["lifetime_variance"] == pytest.approx(float(square - mean**2), rel=1e-9)
