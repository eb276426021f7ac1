"""Canonical forms, moment matching and phase-type fits, against scipy and closed forms."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

from relsim import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    LimitError,
    Lognormal,
    Lomax,
    ModelError,
    Normal,
    PhaseType,
    Uniform,
    UnsupportedError,
    Weibull,
    canonical_form,
    fit_phase_type,
    match_moments,
)


def matrices(given):
    if isinstance(given, Hyperexponential):
        return np.array(given.weights), -np.diag(given.rates)
    if isinstance(given, PhaseType):
        return np.array(given.initial), np.array(given.generator)
    size = getattr(given, "stages", 1)
    return np.eye(size)[0], (np.eye(size, k=1) - np.eye(size)) * size / given.expectation()


def moments(given, count=3):
    initial, generator = matrices(given)
    stay = np.linalg.inv(-generator)
    powers = range(1, count + 1)
    return [math.factorial(k) * (initial @ np.linalg.matrix_power(stay, k)).sum() for k in powers]


def survival(given, times):
    initial, generator = matrices(given)
    return np.array([(initial @ linalg.expm(generator * time)).sum() for time in times])


def assert_canonical(given):
    _, generator = matrices(given)
    rates = -np.diag(generator)
    assert (np.diff(rates) >= 0).all()
    assert (generator == np.diag(-rates) + np.diag(rates[:-1], 1)).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_canonical_form_is_the_same_distribution(seed):
    random = np.random.default_rng(seed)
    shares = np.triu(random.random((7, 7)) * (random.random((7, 7)) < 0.6), 1)
    shares /= shares.sum(axis=1, keepdims=True) + 0.3
    generator = (shares - np.eye(7)) * random.choice([0.1, 1, 1, 2.5, 40], (7, 1))
    shuffle = random.permutation(7)
    given = PhaseType(initial=random.dirichlet([1] * 7), generator=generator[shuffle][:, shuffle])
    form = canonical_form(given)
    assert_canonical(form)
    times = [0.01, 0.3, 2, 30]
    assert survival(form, times) == pytest.approx(survival(given, times), rel=1e-10, abs=0)


def test_canonical_forms_of_the_named_families():
    assert canonical_form(Exponential(rate=2)) == PhaseType(initial=[1], generator=[[-2]])
    two = PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2]])
    assert canonical_form(Erlang(stages=2, mean=1)) == two
    assert canonical_form(Gamma(shape=2, scale=0.5)) == two
    mixture = Hyperexponential(weights=[0.5, 0.5], rates=[2, 1])
    assert canonical_form(mixture) == PhaseType(initial=[0.25, 0.75], generator=[[-1, 1], [0, -2]])


@pytest.mark.parametrize(
    "given", [Gamma(shape=2.5, scale=1), PhaseType(initial=[1, 0], generator=[[-2, 1], [1, -2]])]
)
def test_other_distributions_have_no_canonical_form(given):
    with pytest.raises(UnsupportedError, match="fit_phase_type"):
        canonical_form(given)


@pytest.mark.parametrize("spread", [0.011, 0.26, 0.5, 0.7, 0.999, 1, 1.001, 3, 1e4])
@pytest.mark.parametrize("excess", [None, 1.02, 1.2, 1.4, 1.5, 1.6, 5, 1e3])
def test_moments_are_matched(spread, excess):
    second = 49 * (1 + spread)
    wanted = [7, second] + ([excess * second**2 / 7] if excess else [])
    assert moments(match_moments(wanted), len(wanted)) == pytest.approx(wanted, rel=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_three_moments_take_no_more_phases_than_a_line_that_has_them(seed):
    random = np.random.default_rng(seed)
    size = 2 + seed % 5
    rates = np.sort(random.lognormal(0, 0.7, size))
    generator = np.diag(-rates) + np.diag(rates[:-1], 1)
    given = PhaseType(initial=random.dirichlet([1] + [0.2] * (size - 1)), generator=generator)
    assert len(matrices(match_moments(moments(given)))[0]) <= size


def test_moments_next_to_an_exponentials_are_matched():
    wanted = moments(Hyperexponential(weights=[1e-7, 1 - 1e-7], rates=[0.9, 1]))
    assert moments(match_moments(wanted)) == pytest.approx(wanted, rel=1e-10)


def test_the_simplest_family_is_chosen():
    assert match_moments([2, 8, 48]) == Exponential(mean=2)
    assert match_moments([3, 12, 60]) == Erlang(stages=3, mean=3)
    assert isinstance(match_moments([1, 5]), Hyperexponential)
    assert len(match_moments([1, 1.3]).initial) == 4


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ([2, 3], ModelError, r"m2 >= m1\^2 fails"),
        ([1, 2, 3], ModelError, r"m1 m3 >= m2\^2 fails"),
        ([1], ModelError, "two or three"),
        ([-1, 2], ModelError, "above zero"),
        ([1, 1], LimitError, "variance is near zero"),
        ([1, 2, 4.001], LimitError, "more than 256 phases"),
    ],
)
def test_moments_that_cannot_be_matched(given, error, words):
    with pytest.raises(error, match=words):
        match_moments(given)


@pytest.mark.parametrize(
    ("target", "order", "twin"),
    [
        (Lognormal(mu=2, sigma=0.5), 8, stats.lognorm(0.5, scale=math.exp(2))),
        (Weibull(shape=1.5, scale=1000), 8, stats.weibull_min(1.5, scale=1000)),
        (Lomax(shape=3.5, scale=1e-3), 2, stats.lomax(3.5, scale=1e-3)),
        (Normal(mean=1, sd=2), 8, stats.truncnorm(-0.5, np.inf, 1, 2)),
        (stats.invgauss(0.8), 4, stats.invgauss(0.8)),
    ],
)
def test_a_fit_has_three_moments_and_states_its_distance(target, order, twin):
    fit = fit_phase_type(target, order)
    assert_canonical(fit.distribution)
    assert fit.order == len(fit.distribution.initial) <= order
    assert moments(fit.distribution) == pytest.approx([twin.moment(k) for k in (1, 2, 3)], 1e-10)
    assert fit.moment_errors == pytest.approx([0, 0, 0], abs=1e-10)
    times = twin.ppf(np.linspace(0.002, 0.998, 250))
    gap = np.abs(survival(fit.distribution, times) - twin.sf(times)).max()
    assert fit.distance == pytest.approx(gap, rel=0.01)


def test_a_higher_order_is_closer_in_the_middle_and_in_both_tails():
    target = Weibull(shape=1.5, scale=1000)
    errors = []
    for order in (2, 8, 32):
        fit = fit_phase_type(target, order)
        early, late = survival(fit.distribution, [100, 4000])
        early = (1 - early) / -math.expm1(-(0.1**1.5))
        errors.append([fit.distance, abs(early - 1), abs(late / math.exp(-8) - 1)])
    assert (np.diff(errors, axis=0) < 0).all()
    assert max(errors[-1]) < 1e-3


@pytest.mark.parametrize("order", [8, 16])
def test_the_chance_of_a_second_failure_during_a_lognormal_repair(order):
    scores, weights = np.polynomial.hermite_e.hermegauss(60)
    expected = weights @ -np.expm1(-0.01 * np.exp(2 + 0.5 * scores)) / weights.sum()
    initial, generator = matrices(fit_phase_type(Lognormal(mu=2, sigma=0.5), order).distribution)
    found = 0.01 * np.linalg.solve((0.01 * np.eye(len(initial)) - generator).T, initial).sum()
    assert found == pytest.approx(expected, rel=1e-4)


def test_too_low_an_order_gives_the_erlang():
    assert fit_phase_type(Uniform(low=2, high=6), 8).distribution == Erlang(stages=8, mean=4)
    fit = fit_phase_type(Deterministic(value=5), 64)
    assert fit.distribution == Erlang(stages=64, mean=5)
    assert fit.distance == pytest.approx(stats.gamma.cdf(64, 64))
    assert fit.moment_errors[1] == pytest.approx(1 / 64)


def test_a_target_of_few_phases_is_kept():
    assert fit_phase_type(Erlang(stages=3, mean=2), 16).distribution == Erlang(stages=3, mean=2)
    assert fit_phase_type(Hyperexponential(weights=[0.9, 0.1], rates=[5, 1]), 4).distance < 1e-12


def test_samples_are_fitted_with_their_kolmogorov_distance():
    samples = np.random.default_rng(1).lognormal(0, 0.7, 5000)
    fit = fit_phase_type(samples, 4)
    assert moments(fit.distribution) == pytest.approx([np.mean(samples**k) for k in (1, 2, 3)])
    test = stats.kstest(samples, fit.distribution.cumulative)
    assert fit.distance == pytest.approx(test.statistic)
    assert fit_phase_type(list(samples), 4) is fit


def test_infinite_moments():
    fit = fit_phase_type(Lomax(shape=1.5, scale=1), 2)
    assert moments(fit.distribution, 1) == pytest.approx([2], rel=1e-10)
    assert np.isnan(fit.moment_errors[1:]).all()
    with pytest.raises(UnsupportedError, match="mean is inf"):
        fit_phase_type(Lomax(shape=1, scale=1), 4)


@pytest.mark.parametrize(("target", "order"), [([1, 2], 0), ([1, 2], 2.5), ([], 2), ("a", 2)])
def test_wrong_arguments_are_refused(target, order):
    with pytest.raises(ModelError):
        fit_phase_type(target, order)
