import math

import numpy as np
import pytest
from scipy import stats

import relsim as r
from tests.support.cases import alone, close, covers, exact

PHASES = r.PhaseType(initial=[0.3, 0.7], generator=[[-3, 1], [0.5, -1]])

TWINS = [
    (r.Exponential(rate=0.5), stats.expon(scale=2)),
    (r.Exponential(mean=3), stats.expon(scale=3)),
    (r.Weibull(shape=1.5, scale=2), stats.weibull_min(1.5, scale=2)),
    (r.Weibull(shape=0.6, scale=2), stats.weibull_min(0.6, scale=2)),
    (r.Lognormal(mu=0.3, sigma=0.5), stats.lognorm(0.5, scale=math.exp(0.3))),
    (r.Gamma(shape=2.5, scale=0.7), stats.gamma(2.5, scale=0.7)),
    (r.Gamma(shape=0.4, scale=3), stats.gamma(0.4, scale=3)),
    (r.Erlang(stages=3, mean=2), stats.gamma(3, scale=2 / 3)),
    (r.Uniform(low=0.2, high=4), stats.uniform(0.2, 3.8)),
    (r.Normal(mean=1, sd=2), stats.truncnorm(-0.5, np.inf, 1, 2)),
    (r.Lomax(shape=9, scale=12), stats.lomax(9, scale=12)),
    (r.PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2]]), stats.gamma(2, scale=0.5)),
]
OTHERS = [
    PHASES,
    r.Hyperexponential(weights=[0.2, 0.8], rates=[0.2, 3]),
    r.Empirical(samples=[0.4, 1, 1, 2.5, 7]),
    r.Deterministic(value=1),
]
ALL = [ours for ours, _ in TWINS] + OTHERS


@pytest.mark.parametrize(("life", "twin"), TWINS, ids=[repr(life) for life, _ in TWINS])
def test_one_part_has_the_figures_of_scipys_distribution(life, twin):
    model = alone(life)
    for time in (0.001, 0.5, 3.9):
        assert exact(model, f"reliability@{time}") == close(twin.sf(time))
        assert exact(model, f"unreliability@{time}") == close(twin.cdf(time))
        assert exact(model, f"hazard@{time}") == close(twin.pdf(time) / twin.sf(time))
    for mean, variance in (
        (exact(model, "mttf"), exact(model, "lifetime_variance")),
        (life.expectation(), life.variance()),
    ):
        assert (mean, variance) == close((twin.mean(), twin.var()))


@pytest.mark.parametrize(
    ("life", "mean", "variance"),
    [
        (r.Lognormal(mean=8, sd=3), 8, 9),
        (r.Hyperexponential(weights=[0.5, 0.5], rates=[1, 0.1]), 5.5, 101 - 5.5**2),
        (r.Empirical(samples=[1, 2, 2, 7]), 3, 5.5),
        (r.Deterministic(value=0.3), 0.3, 0),
        (r.Normal(mean=1000, sd=0.01), 1000, 1e-4),
        (r.Lognormal(mu=0, sigma=4), math.exp(8), math.exp(32) - math.exp(16)),
        (r.Weibull(shape=0.1, scale=1e9), 1e9 * 3628800, 1e18 * (math.gamma(21) - 3628800**2)),
        (r.Lomax(shape=2.05, scale=1), 1 / 1.05, 2.05 / 0.05 / 1.05**2),
        (r.Lomax(shape=1.01, scale=1), 100, math.inf),
        (r.Lomax(shape=1, scale=1), math.inf, math.inf),
        (r.PhaseType(initial=[1, 0], generator=[[-1e6, 1e6], [0, -1e-6]]), 1e6 + 1e-6, 1e12),
    ],
    ids=repr,
)
def test_moments_hold_for_narrow_wide_and_heavy_lives(life, mean, variance):
    results = r.solve(alone(life), ["mttf", "lifetime_variance"], engine="bdd")
    assert [result.value for result in results] == close([mean, variance], 1e-9)


@pytest.mark.parametrize(
    ("life", "chance"),
    [
        (r.Exponential(rate=1), 1e-20),
        (r.Erlang(stages=2, mean=2), 0.5e-40),
        (r.Normal(mean=0, sd=1), 1e-20 * math.sqrt(2 / math.pi)),
        (r.PhaseType(initial=[1, 0], generator=[[-1, 1], [0, -1]]), 0.5e-40),
    ],
    ids=repr,
)
def test_a_tiny_failure_probability_keeps_its_digits(life, chance):
    assert exact(alone(life), "unreliability@1e-20") == close(chance)


@pytest.mark.parametrize("life", ALL, ids=repr)
def test_each_simulator_draws_from_the_right_distribution(life, simulator):
    measures = ["unreliability@0.01,0.3,1,2,3.5,9", "mttf", "lifetime_variance"]
    count = {"compiled": 1_000_000, "simpy": 3000}[simulator]
    truths = r.solve(alone(life), measures)
    options = {"engine": simulator, "replications": count, "confidence": 1 - 1e-5}
    for result in r.simulate(alone(life), measures, **options):
        assert covers(result, truths[result.measure].value), result


def test_the_compiled_draws_are_right_far_into_the_tails():
    for life, time in ((r.Exponential(rate=1), 9), (r.Lognormal(mu=0, sigma=1), math.exp(3.9))):
        (result,) = r.simulate(alone(life), f"reliability@{time}", replications=20_000_000)
        assert covers(result, float(life.survival(time)))


@pytest.mark.parametrize(("life", "twin"), TWINS, ids=[repr(life) for life, _ in TWINS])
def test_scipy_distributions_are_accepted(life, twin):
    assert exact(alone(twin), "unreliability@1") == close(exact(alone(life), "unreliability@1"))


def test_a_scipy_distribution_without_a_twin_goes_to_the_engines_that_can_take_it():
    model = alone(stats.weibull_min(2, loc=5, scale=10))
    mean = 5 + 10 * math.gamma(1.5)
    assert exact(model, "mttf") == close(mean)
    (result,) = r.simulate(model, "mttf", replications=500)
    assert result.engine == "simpy"
    assert covers(result, mean)


@pytest.mark.parametrize("life", [stats.norm(5, 1), stats.poisson(3), stats.expon, 1000, "weibull"])
def test_what_is_not_a_duration_is_refused(life):
    with pytest.raises(r.ModelError, match="life is"):
        r.Component(life=life)
