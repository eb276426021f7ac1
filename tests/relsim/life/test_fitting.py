"""Fits to life data: estimates, intervals, refusals and the data's own curves."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import relsim
from relsim import LifeData
from relsim.life import fitting
from tests.support.life_oracles import PEERS

FAILED = [410, 785, 1130, 1290, 1545.5, 1720, 2080, 2460]
PUMPS = LifeData(FAILED, {900: 2, 2500: 5}, name="pumps", time_unit="h")
MIXED = {
    "uncensored": [310.0, 720, 950, 1400, 1010],
    "right": [500.0, 1500, 1500],
    "left": [400.0],
    "interval": [(600.0, 900), (800, 1300)],
}


def ends(estimate):
    return estimate.low, estimate.high


@pytest.mark.parametrize("name", PEERS)
def test_every_kind_of_censoring_gives_the_greatest_likelihood(name):
    def height(values):
        life = PEERS[name](*values)
        starts, stops = np.array(MIXED["interval"]).T
        return (
            life.logpdf(MIXED["uncensored"]).sum()
            + life.logsf(MIXED["right"]).sum()
            + life.logcdf(MIXED["left"]).sum()
            + np.log(life.cdf(stops) - life.cdf(starts)).sum()
        )

    data = LifeData(MIXED["uncensored"], MIXED["right"], [(0, 400), *MIXED["interval"]])
    fit = relsim.fit(data, name).best
    values = np.array([estimate.value for estimate in fit.parameters.values()])
    assert fit.log_likelihood == pytest.approx(height(values), abs=1e-9)
    for step in np.vstack([np.eye(len(values)), -np.eye(len(values))]):
        assert height(values * (1 + 1e-5 * step)) < fit.log_likelihood
    size, peer = len(values), PEERS[name](*values)
    correction = 2 * size * (size + 1) / (11 - size - 1)
    assert fit.aicc == pytest.approx(2 * size - 2 * fit.log_likelihood + correction)
    figures = {
        "mttf": peer.mean(),
        "median": peer.median(),
        "b0.1": peer.ppf(0.001),
        "reliability@700": peer.sf(700),
        "unreliability@1e-3": peer.cdf(1e-3),
        "hazard@700": peer.pdf(700) / peer.sf(700),
    }
    for label, figure in figures.items():
        assert fit[label].value == pytest.approx(figure, rel=1e-5, abs=0)


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_a_weibull_fit_solves_the_likelihood_equations_in_any_unit(size):
    failed, all_ = np.array(FAILED) / 2500, np.array([*FAILED, 900, 900, *[2500] * 5]) / 2500

    def equation(k):
        return 1 / k + np.log(failed).mean() - all_**k @ np.log(all_) / (all_**k).sum()

    shape = optimize.brentq(equation, 0.1, 10)
    scale = 2500 * ((all_**shape).sum() / len(failed)) ** (1 / shape)
    found = relsim.fit(PUMPS.scaled(size), "weibull").best.distribution
    assert (found.shape, found.scale / size) == pytest.approx((shape, scale), rel=1e-6)


@pytest.mark.parametrize(("end", "extra"), [(2460, 0), (2500, 2)])
@pytest.mark.parametrize("failed", [FAILED, FAILED[-1:]])
def test_a_constant_rate_gets_the_chi_square_limits(failed, end, extra):
    rate = relsim.fit(LifeData(failed, {end: 40}), "exponential", confidence=0.9).best["rate"]
    total, freedom = sum(failed) + 40 * end, 2 * len(failed)
    assert rate.value == pytest.approx(len(failed) / total, rel=1e-6)
    limits = stats.chi2.ppf([0.05, 0.95], [freedom, freedom + extra]) / (2 * total)
    assert ends(rate) == pytest.approx(limits, rel=2e-4)


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("count", [3, 8])
def test_a_complete_lognormal_sample_gets_the_exact_limits(count, confidence):
    logs = np.log(FAILED[:count])
    fit = relsim.fit(FAILED[:count], "lognormal", confidence=confidence).best
    tails = np.array([1 - confidence, 1 + confidence]) / 2
    mean, error, freedom = logs.mean(), stats.sem(logs), count - 1
    tenth = stats.norm.ppf(0.1) * math.sqrt(count)

    # Each limit is turned back into the tail that the exact distribution gives it.
    variances = logs.var() * count / np.square(ends(fit["sigma"]))
    found = [
        stats.t.cdf((np.array(ends(fit["mu"])) - mean) / error, freedom),
        stats.chi2.sf(variances, freedom),
        stats.nct.cdf((np.log(ends(fit["b10"])) - mean) / error, freedom, tenth),
    ]
    for low, high in found:
        assert (low, 1 - high) == pytest.approx((tails[0], tails[0]), rel=0.05)


def test_a_weibull_test_stopped_at_a_failure_gets_the_exact_conditional_limits():
    """Given the shape, the cumulative hazard summed over all units has a gamma distribution."""
    failed = np.array(FAILED[:4]) / 1000
    fit = relsim.fit(LifeData(failed, {failed[-1]: 30}), "weibull").best
    shapes = np.linspace(1e-3, 40, 20_000)
    sums = (failed ** shapes[:, None]).sum(axis=1) + 30 * failed[-1] ** shapes
    weights = shapes**2 * failed.prod() ** shapes / sums**4
    weights /= weights.sum()
    below = np.interp(ends(fit["shape"]), shapes, np.cumsum(weights) - weights / 2)
    lives = [
        weights @ stats.gamma.sf(-math.log(0.9) * sums / b**shapes, 4) for b in ends(fit["b10"])
    ]
    assert [*below, *lives] == pytest.approx([0.025, 0.975] * 2, abs=5e-4)


@pytest.mark.parametrize("stopped_by", ["failure", "time"])
def test_intervals_keep_their_coverage_with_four_failures_of_forty(stopped_by):
    life, random = stats.weibull_min(1.5, scale=1000), np.random.default_rng(0)
    truths = {"shape": 1.5, "scale": 1000}
    held = []
    for times in life.rvs((100, 40), random_state=random):
        end = np.sort(times)[3] if stopped_by == "failure" else life.ppf(0.1)
        data = LifeData(times[times <= end], {end: (times > end).sum()})
        for fit in relsim.fit(data, "weibull", measures="mttf", confidence=0.8):
            estimates = fit.parameters
            held.append([estimates[k].low <= x <= estimates[k].high for k, x in truths.items()])
    error = math.sqrt(0.8 * 0.2 / len(held))
    assert np.mean(held, axis=0).min() > 0.8 - 2.5 * error
    assert np.mean(held, axis=0).max() < (0.8 + 2.5 * error if stopped_by == "failure" else 0.98)


@pytest.mark.parametrize(
    ("name", "values"), [("weibull", (0.6, 50)), ("lognormal", (3, 1.2)), ("gamma", (0.3, 9))]
)
def test_a_large_sample_shows_its_own_distribution(name, values):
    times = PEERS[name](*values).rvs(4000, random_state=np.random.default_rng(1))
    fits = relsim.fit(times, confidence=0.999)
    assert fits.best.name == name
    assert fits.notes == ()
    for estimate, value in zip(fits.best.parameters.values(), values, strict=True):
        assert estimate.low < value < estimate.high < 1.4 * estimate.low


def test_pooling_many_rows_leaves_the_intervals_as_they_were(monkeypatch):
    random = np.random.default_rng(2)
    times = 100 * random.weibull(2, 1300)
    spans = [(t * random.uniform(0.3, 1), t * random.uniform(1, 2)) for t in times[400:]]
    data = LifeData(times[:400], random.uniform(1, 60, 300), spans)
    pooled = relsim.fit(data, "weibull").best
    monkeypatch.setattr(fitting, "_FOR_INTERVALS", (0, math.inf))
    whole = relsim.fit(data, "weibull").best
    for label in ("shape", "scale", "b1"):
        width = whole[label].high - whole[label].low
        assert ends(pooled[label]) == pytest.approx(ends(whole[label]), abs=0.02 * width)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (LifeData([100], [200, 300]), "one failure cannot show"),
        (LifeData([100, 100, 100], [50]), "all failures fell at one time, 100"),
        (LifeData(between={(0, 10): 3, (10, 20): 4}), "all failures fell at one time, 10"),
        (LifeData([], {10: 2, 20: 8}, {(0, 10): 8, (0, 20): 2}), "keeps rising"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why_and_keeps_the_others(data, reason):
    fits = relsim.fit(data, ["weibull", "exponential", "lognormal", "gamma"])
    assert [fit.name for fit in fits] == ["exponential"]
    assert all(reason in fits.declined[name] for name in ("weibull", "lognormal", "gamma"))
    with pytest.raises(relsim.UnsupportedError, match=reason):
        fits["weibull"]


def test_a_normal_life_is_declined_where_its_mean_would_be_negative():
    fits = relsim.fit([1, 2, 5, 30, 200, 4000], ["normal", "weibull"])
    assert "weibull" in fits
    assert "mean would be negative" in fits.declined["normal"]


def test_no_failures_give_a_bound_and_no_fit():
    fits = relsim.fit(LifeData(suspended={1000: 10}), confidence=0.9)
    assert len(fits) == 0
    assert fits.empirical == ()
    with pytest.raises(relsim.UnsupportedError, match=f"below {math.log(10) / 10_000:.4g}"):
        _ = fits.best


def test_the_best_of_bad_fits_is_called_bad():
    random = np.random.default_rng(3)
    two_modes = [*random.normal(100, 10, 40), *random.normal(1000, 50, 40)]
    assert "does not describe the data" in relsim.fit(two_modes, "weibull").notes[0]


def test_a_mean_far_beyond_the_data_carries_a_caution():
    notes = relsim.fit(LifeData([10, 40, 70], {100: 500}), "weibull").notes
    assert "outlast the oldest one seen, at 100" in notes[0]


def test_the_empirical_survival_is_kaplan_and_meiers():
    failed, suspended = [3, 3, 5, 8, 12], [3, 4, 8, 20]
    steps = relsim.fit(LifeData(failed, suspended), "exponential").empirical
    peer = stats.ecdf(stats.CensoredData(failed, right=suspended)).sf
    assert [s.survival for s in steps] == pytest.approx(peer.evaluate([3, 5, 8, 12]))
    assert [s.at_risk for s in steps] == [9, 5, 4, 2]
    assert steps[-1].cumulative_hazard == pytest.approx(2 / 9 + 1 / 5 + 1 / 4 + 1 / 2)


def test_inspections_give_the_life_tables_hazard_and_binomial_limits():
    data = LifeData([], {30: 729}, {(0, 10): 100, (10, 20): 90, (20, 30): 81})
    fits = relsim.fit(data, "exponential")
    assert fits.best["rate"].value == pytest.approx(-math.log(0.9) / 10, rel=1e-6)
    for step, left in zip(fits.empirical, (900, 810, 729), strict=True):
        assert (step.survival, step.hazard) == pytest.approx((left / 1000, 0.01))
        assert ends(step) == pytest.approx(stats.binomtest(left, 1000).proportion_ci())


def test_units_seen_once_give_the_isotonic_share_failed():
    random = np.random.default_rng(4)
    ages = np.sort(random.uniform(0, 2, 200))
    failed = random.exponential(1, 200) <= ages
    data = LifeData([], ages[~failed], [(0, age) for age in ages[failed]])
    steps = relsim.fit(data, "exponential").empirical
    shares = dict(zip(ages, optimize.isotonic_regression(failed * 1.0).x, strict=True))
    assert len(steps) == len(set(np.round(list(shares.values()), 9)) - {0})
    assert [1 - s.survival for s in steps] == pytest.approx(
        [shares[s.time] for s in steps], abs=1e-6
    )
    assert math.isnan(steps[0].low)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LifeData([5, -1]), "failed entry 2 is -1"),
        (lambda: LifeData([math.nan]), "finite number"),
        (lambda: LifeData({5: 1.5}), "whole number"),
        (lambda: LifeData(between=[(5, 2)]), "earlier time first"),
        (lambda: LifeData(between=[5]), "a pair of times"),
        (lambda: relsim.fit([]), "no units"),
        (lambda: relsim.fit(3), "give a path"),
        (lambda: relsim.fit(PUMPS, "wiebull"), "did you mean 'weibull'"),
        (lambda: relsim.fit(PUMPS, confidence=95), "such as 0.95"),
        (lambda: relsim.fit(PUMPS, measures="availability"), "cannot be estimated"),
        (lambda: relsim.fit(PUMPS, measures="b100"), "cannot be estimated"),
    ],
)
def test_bad_input_names_its_remedy(call, message):
    with pytest.raises(relsim.ModelError, match=message):
        call()


@pytest.fixture
def pumps(write):
    lines = [f"{time},failed,1" for time in FAILED] + ["900,suspended,2", "2500,suspended,5"]
    return write("\n".join(["hours,status,count", *lines]), "pumps.csv")


@pytest.mark.parametrize("name", PEERS)
def test_the_printed_line_and_the_json_go_into_a_model(relsim_cli, pumps, name):
    line = relsim_cli("fit", pumps, "-d", name).out.splitlines()[-1]
    (fit,) = relsim_cli("fit", pumps, "-d", name, "--json").json["fits"]
    pasted = relsim.loads(f"components:\n pump:\n{line}\nblocks: pump")
    passed = relsim.load({"components": {"pump": {"life": fit["life"]}}, "blocks": "pump"})
    for model in (pasted, passed):
        mean = model.components["pump"].life.expectation()
        assert mean == pytest.approx(fit["measures"]["mttf"]["value"], rel=1e-5)


def test_the_command_writes_its_table_and_plot(relsim_cli, pumps, tmp_path):
    table, plot = tmp_path / "fits.csv", tmp_path / "fits.svg"
    chosen = ["-d", "weibull", "-d", "lognormal"]
    assert relsim_cli("fit", pumps, *chosen, "--csv", table, "--plot", plot).status == 0
    frame = relsim.fit(PUMPS, ["weibull", "lognormal"]).to_frame()
    assert table.read_text().splitlines() == frame.to_csv(index=False).splitlines()
    assert "Best fit on lognormal paper" in plot.read_text()
    shown = relsim_cli("fit", pumps, "-d", "exponential", "--empirical", "--json", "--csv", table)
    assert shown.json["empirical"][0]["survival"] == pytest.approx(14 / 15)
    assert len(table.read_text().splitlines()) == 1 + len(FAILED)


def test_an_accelerated_test_is_taken_to_the_conditions_of_use(relsim_cli, pumps):
    stress = ["--reference-temperature", 85, "--temperature", 55, "--doubling", 10]
    found = relsim_cli("fit", pumps, "-d", "exponential", "--json", *stress).json
    assert found["fits"][0]["measures"]["mttf"]["value"] == pytest.approx(25_720.5, rel=1e-6)


def test_the_exit_status_tells_a_missing_fit_from_bad_input(relsim_cli, write):
    lone = write("time,status\n5,failed\n9,suspended", "lone.csv")
    assert relsim_cli("fit", lone).status == 0
    assert relsim_cli("fit", lone, "-d", "weibull", "-d", "exponential").status == 3
    refused = relsim_cli("fit", lone, "--csv", lone)
    assert (refused.status, lone.read_text()[:4]) == (2, "time")
    assert "it is the table being read" in refused.err
