"""Fits whose likelihood is far narrower than the ages seen, or nearly flat."""

import numpy as np
import pytest
from scipy import optimize, stats

import relsim
from relsim import LifeData
from relsim.life.likelihood_terms import LikelihoodTerms


def seen_once(units, shape, seed):
    random = np.random.default_rng(seed)
    lives, ages = 1000 * random.weibull(shape, units), random.lognormal(7, 2, units)
    failed = lives < ages
    return LifeData.from_arrays(np.where(failed, 0, ages), np.where(failed, ages, np.inf))


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_pooling_keeps_the_limits_of_a_narrow_distribution(name, monkeypatch):
    data = seen_once(600, 25, seed=0)
    pooled = relsim.fit(data, name).best
    monkeypatch.setattr(LikelihoodTerms, "pooled", lambda sample, *_: sample)
    whole = relsim.fit(data, name).best
    for label, full in {**whole.parameters, **whole.measures}.items():
        limits = pooled[label].low, pooled[label].high
        assert limits == pytest.approx((full.low, full.high), abs=0.02 * (full.high - full.low))


def test_an_early_suspension_leaves_a_narrow_fit_its_exact_limits():
    lives = np.random.default_rng(0).lognormal(7, 0.004, 20)
    logs = np.log(lives)
    mu = relsim.fit(LifeData(lives, [100]), "lognormal").best["mu"]
    low, high = stats.t.interval(0.95, 19, logs.mean(), stats.sem(logs))
    assert (mu.low, mu.high) == pytest.approx((low, high), abs=0.01 * (high - low))


def test_limits_hold_every_shape_that_a_short_watch_of_one_cohort_allows():
    failed = 30 + np.array([0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.95])
    fits = relsim.fit(LifeData(failed, {31: 292}, entry=30), "weibull")

    def profile(shape):
        exposure = ((failed / 30) ** shape - 1).sum() + 292 * ((31 / 30) ** shape - 1)
        return 8 * np.log(shape / exposure) + shape * np.log(failed / 30).sum()

    best = optimize.minimize_scalar(lambda shape: -profile(shape), bounds=(1, 200))
    assert fits.best["shape"].value == pytest.approx(best.x, rel=1e-4)
    assert 2 * (-best.fun - profile(0.1)) < stats.chi2.ppf(0.95, 1)
    assert fits.best["shape"].low < 0.1
    assert any("do not bound the spread of weibull" in note for note in fits.notes)


def test_a_narrow_window_at_a_great_age_fills_the_plot():
    fits = relsim.fit(1e6 + np.array([5, 15, 30, 70]), "exponential", entry=1e6)
    panels = fits.to_figure().axes
    assert all(np.ptp(axes.get_xlim()) < 200 for axes in panels)
    assert panels[3].lines[0].get_ydata() == pytest.approx(4 / 120, rel=1e-5)
