"""Lives from scipy: each exact figure holds the true value within its bounds, or is declined."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import relsim as r
import verify

INF = math.inf


def system(structure, *lives):
    parts = {f"p{i}": r.Component(life=life) for i, life in enumerate(lives)}
    return r.Model(structure(*parts), parts)


def assert_encloses(model, measure, value):
    (result,) = r.solve(model, measure, engine="bdd")
    assert result.low <= value <= result.high
    assert value == INF or result.high - result.low < 1e-8 * value


def moments(first, second=INF):
    return float(first), INF if second == INF else float(second - first**2)


def fisk(c):
    return moments(*(1 / mp.sinc(k * mp.pi / c) if k < c else INF for k in (1, 2)))


def pareto(b):
    return moments(*(b / (mp.mpf(b) - k) if k < b else INF for k in (1, 2)))


def burr(c, d):
    return moments(*(d * mp.beta(d + mp.mpf(k) / c, 1 - mp.mpf(k) / c) for k in (1, 2)))


with mp.workdps(40):
    FAMILIES = [  # with the mean and the variance at scale 1
        *(("invgauss", (mu,), (mu, mu**3)) for mu in (0.5, 0.001, 100)),
        *(("fisk", (c,), fisk(c)) for c in (0.3, 1, 1.05, 2, 2.5, 60)),
        *(("pareto", (b,), pareto(b)) for b in (0.5, 1, 1.01, 2, 3, 300)),
        ("burr", (2.5, 0.1), burr(2.5, 0.1)),
        ("mielke", (10, 4), burr(4, 2.5)),  # whose sf is NaN far out
        ("genpareto", (0.01,), (1 / 0.99, 1 / (0.99**2 * 0.98))),
        ("genpareto", (-0.5,), (2 / 3, 2 / 9)),
        ("invweibull", (0.8,), (INF, INF)),
        ("invweibull", (1.5,), (math.gamma(1 / 3), INF)),
        ("invgamma", (2.5,), (2 / 3, 8 / 9)),
        ("halfcauchy", (), (INF, INF)),
        ("levy", (), (INF, INF)),
        ("alpha", (3.5,), (INF, INF)),
        ("gamma", (0.05,), (0.05, 0.05)),
        ("weibull_min", (0.2,), (120, math.factorial(10) - 120**2)),
        ("lognorm", (4,), moments(mp.exp(8), mp.exp(32))),
        ("beta", (0.3, 0.3), (0.5, 0.25 / 1.6)),
        ("triang", (0.25,), (1.25 / 3, (1 - 0.25 + 0.0625) / 18)),
        ("rice", (0,), (math.sqrt(math.pi / 2), 2 - math.pi / 2)),
        ("gompertz", (1,), (float(mp.e * mp.e1(1)), None)),
    ]


@pytest.mark.parametrize("loc", [0, 70])
@pytest.mark.parametrize(("family", "shapes", "standard"), FAMILIES, ids=str)
def test_one_part_has_the_mean_and_variance_of_its_life(family, shapes, standard, loc):
    model = system(r.Series, getattr(stats, family)(*shapes, loc=loc, scale=1000))
    life, (mean, variance) = model.components["p0"].life, standard
    assert_encloses(model, "mttf", loc + 1000 * mean)
    assert life.expectation() == pytest.approx(loc + 1000 * mean, rel=1e-11)
    if variance is not None:
        assert_encloses(model, "lifetime_variance", 1e6 * variance)
        assert life.variance() == pytest.approx(1e6 * variance, rel=1e-11)


def test_a_family_whose_cdf_is_a_rough_quadrature_gets_wider_bounds():
    mean = mp.besselk(3.3, 1.5) / mp.besselk(2.3, 1.5)
    (result,) = r.solve(system(r.Series, stats.geninvgauss(2.3, 1.5)), "mttf")
    assert result.low <= mean <= result.high


@pytest.mark.parametrize(
    ("structure", "lives", "mean"),
    [
        (r.Series, [stats.fisk(2, scale=1000)] * 2, 250 * math.pi),
        (r.Parallel, [stats.fisk(2, scale=1000)] * 2, 750 * math.pi),
        (r.Series, [stats.fisk(1, scale=1000)] * 2, 1000),
        (r.Series, [stats.pareto(0.75)] * 2, 3),
        (r.Series, [stats.pareto(b) for b in (0.1, 0.2, 0.7)], INF),
        (r.Series, [stats.pareto(0.5), stats.uniform(0, 4)], 0.875 + 2 - 7 / 6),
        (r.Parallel, [stats.pareto(0.9), stats.invgauss(0.5)], INF),
        (r.Series, [stats.halfcauchy()] * 2, 4 * math.log(2) / math.pi),
        # By the Laplace transform of the inverse Gaussian and of the Levy distribution.
        (r.Series, [stats.invgauss(0.5), stats.expon()], -math.expm1(2 - math.sqrt(6))),
        (r.Series, [stats.levy(), stats.expon(scale=2)], -2 * math.expm1(-1)),
    ],
)
def test_the_mean_life_of_a_system(structure, lives, mean):
    assert_encloses(system(structure, *lives), "mttf", mean)


@pytest.mark.parametrize(
    ("life", "measure", "value"),
    [
        (stats.fisk(2), "reliability@1e9", 1e-18),
        (stats.fisk(2), "unreliability@1e-9", 1e-18),
        (stats.fisk(2), "reliability@0", 1),
        (stats.fisk(2), "hazard@1e9", 2e-9),
        (stats.rice(0), "reliability@10", math.exp(-50)),
        (stats.foldnorm(1), "unreliability@1e-12", 2e-12 * stats.norm.pdf(1)),
        (stats.mielke(4, 4), "reliability@1e50", 1e-200),
    ],
)
def test_small_probabilities_keep_their_digits(life, measure, value):
    assert_encloses(system(r.Series, life), measure, value)


def test_importance_follows_a_heavy_tail_to_its_end():
    model = system(r.Series, stats.pareto(1), stats.pareto(3))
    for engine in ("bdd", "enumeration"):
        (share,) = r.solve(model, "barlow_proschan:p0", engine=engine)
        assert share.low <= 0.25 <= share.high


def test_a_tail_that_the_density_does_not_give_is_declined():
    class TwoHumps(stats.rv_continuous):
        def _pdf(self, x):
            return np.where(x < 1, 0.995, np.where(x < 50, 0, 0.005 * 100 / x**3 * 50))

        def _cdf(self, x):
            return np.where(x < 50, 0.995 * np.minimum(x, 1), 1 - 0.005 * (50 / x) ** 2)

    with pytest.raises(r.UnsupportedError, match="not known far enough out"):
        r.solve(system(r.Series, TwoHumps(a=0, name="humps")()), "mttf", engine="bdd")


def test_the_simulators_are_told_of_a_heavy_tail_and_can_be_sent_the_life():
    life = r.Component(life=stats.fisk(1.5, loc=3)).life
    assert (life.tail_index, life.variance(), life.support) == (1.5, INF, (3, INF))
    assert pickle.loads(pickle.dumps(life)).survival(1e9) == life.survival(1e9)


def test_an_inverse_gaussian_is_confirmed():
    report = verify.check(system(r.Series, stats.invgauss(0.5, scale=1000)), "mttf", workers=1)
    assert report.verdict == "agree"
