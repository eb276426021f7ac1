"""Fits and empirical curves of units that came under observation late (left truncation)."""

import csv
import math

import numpy as np
import pytest
from scipy import optimize, stats

import relsim
from relsim import LifeData
from relsim.life import fitting
from relsim.life.families import FAMILIES
from relsim.life.likelihood import Likelihood
from relsim.life.likelihood_terms import LikelihoodTerms
from tests.support.life_oracles import PEERS

INF = math.inf
# Entry, lower, upper and count, with each kind of row from new and entered late.
MIXED = [
    (0, 31, 31, 1),
    (0, 25, INF, 3),
    (0, 0, 40, 1),
    (0, 35, 50, 1),
    (20, 44, 44, 2),
    (30, 58, 58, 1),
    (52, 52, 52, 1),
    (10, 60, INF, 2),
    (45, 45, INF, 1),
    (35, 0, 55, 1),
    (42, 38, 49, 1),
    (15, 50, 70, 2),
]


def data_of(rows):
    entry, lower, upper, counts = np.array(rows, dtype=float).T
    return LifeData.from_arrays(lower, upper, counts=counts, entry=entry)


def fleet(entry, window, shape=3.0, scale=60.0, seed=0):
    """Weibull lives, given survival to `entry`: the entry, lower and upper of each."""
    draws = np.random.default_rng(seed).exponential(size=len(entry))
    lives = scale * ((entry / scale) ** shape + draws) ** (1 / shape)
    return entry, np.minimum(lives, entry + window), np.where(lives <= entry + window, lives, INF)


def fleet_data(*arguments, **keywords):
    entry, lower, upper = fleet(*arguments, **keywords)
    return LifeData.from_arrays(lower, upper, entry=entry)


def log_likelihood(life, entry, lower, upper, counts=1):
    lower = np.maximum(lower, entry)
    seen = np.where(lower == upper, life.pdf(lower), life.sf(lower) - life.sf(upper))
    return (counts * np.log(seen / life.sf(entry))).sum()


def values(fit):
    return np.array([estimate.value for estimate in fit.parameters.values()])


def noted(fits, words):
    return [note for note in fits.notes if words in note]


@pytest.mark.parametrize("name", PEERS)
def test_every_kind_of_row_gives_the_greatest_conditional_likelihood(name):
    def height(parameters):
        return log_likelihood(PEERS[name](*parameters), *np.array(MIXED).T)

    fit = relsim.fit(data_of(MIXED), name).best
    found = values(fit)
    assert fit.log_likelihood == pytest.approx(height(found), abs=1e-9)
    for step in np.vstack([np.eye(len(found)), -np.eye(len(found))]):
        assert height(found * (1 + 1e-5 * step)) < fit.log_likelihood


def test_the_public_transformer_fleet_gives_its_expected_weibull(public_data):
    folder = public_data / "life"
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        (expected,) = csv.DictReader(file)
    age, event, entry = np.loadtxt(
        folder / expected["file"], delimiter=",", skiprows=1, encoding="utf-8"
    ).T
    data = LifeData.from_arrays(age, np.where(event == 1, age, INF), entry=entry)
    wanted = [float(expected["weibull_shape"]), float(expected["weibull_scale"])]
    assert values(relsim.fit(data, "weibull").best) == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("age", [10.0, 2.0**40])
def test_a_constant_rate_gets_the_chi_square_limits_of_the_time_at_risk(age):
    data = LifeData([age + 1, age + 2.5, age + 3], {age + 4: 10}, entry=age)
    rate = relsim.fit(data, "exponential", confidence=0.9).best["rate"]
    assert rate.value == pytest.approx(3 / 46.5, rel=1e-6)
    limits = stats.chi2.ppf([0.05, 0.95], [6, 8]) / (2 * 46.5)
    assert (rate.low, rate.high) == pytest.approx(limits, rel=2e-4)


def test_the_bound_from_no_failures_counts_only_the_time_at_risk():
    fits = relsim.fit(LifeData(suspended={1000: 10}, entry=900), "exponential", confidence=0.9)
    assert f"below {math.log(10) / 1000:.4g}" in fits.declined["exponential"]


@pytest.mark.parametrize(
    ("name", "s", "z"),
    [("weibull", 1, 9), ("lognormal", 0, 50), ("gamma", math.log(2), 9), ("normal", 4, 50)],
)
def test_a_narrow_window_where_survival_underflows_keeps_its_digits(name, s, z):
    """One unit fails at 1 and one outlives a window there, so the answer is in the hazard at 1."""
    width = 2.0**-36
    data = LifeData([1], [1 + width], [(1, 1 + width)], entry=1)
    sample = LikelihoodTerms.of(data)
    found = FAMILIES[name].parameters(np.array(s), np.array(z), sample.typical)
    mills = z / (1 - z**-2 + 3 * z**-4 - 15 * z**-6 + 105 * z**-8)
    hazard = {"weibull": math.exp(s + z), "lognormal": mills, "normal": math.exp(s) * mills}
    if name == "gamma":  # of shape 2, whose survival is (1 + t) exp(-t)
        hazard[name] = found["scale"] ** -2 / (1 + 1 / found["scale"])
    gained = hazard[name] * width
    expected = math.log(hazard[name]) - gained + math.log(-math.expm1(-gained))
    height = Likelihood(FAMILIES[name], sample)(s, z) + sample.offset
    assert height == pytest.approx(expected, abs=1e-8)


def test_a_life_cut_into_two_records_gives_the_fit_of_the_whole():
    failed, suspended = [12, 30, 41, 47, 66], [50, 70]
    whole = relsim.fit(LifeData(failed, suspended), "weibull").best
    cut = LifeData(failed, [*suspended, *[10] * 7], entry=[10] * 7 + [0] * 7)
    assert values(relsim.fit(cut, "weibull").best) == pytest.approx(values(whole), rel=1e-6)


def test_entry_just_after_new_leaves_the_intervals_as_they_were():
    failed = [12, 30, 41, 47, 66]
    new, late = (relsim.fit(failed, "weibull", entry=age).best for age in (None, 1e-9))
    for label in ("shape", "b10"):
        ends = new[label].low, new[label].high
        assert (late[label].low, late[label].high) == pytest.approx(ends, rel=0.01)


def test_a_hazard_that_falls_faster_than_any_member_gives_no_estimate():
    """The log ages beyond entry are more spread than an exponential's, which is the limit."""
    ages = 100 * np.exp([0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 1.5, 4])
    fits = relsim.fit(ages, entry=100)
    assert [fit.name for fit in fits] == ["exponential"]
    assert "the shape falls to 0" in fits.declined["weibull"]
    assert "the shape falls to 0" in fits.declined["gamma"]
    assert "mu falls" in fits.declined["lognormal"]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(5, 0, 9, 2), (7, 7, 7, 1)], "first seen after its entry"),
        ([(5, 9, 9, 2), (20, 0, 30, 1)], "all failures fell at one time, 9"),
        ([(5, 9, 9, 1), (5, 10, INF, 1), (30, 30, 30, 2)], "the spread shrinks"),
    ],
)
def test_being_alive_at_entry_is_no_evidence(rows, reason):
    assert reason in relsim.fit(data_of(rows), "weibull").declined["weibull"]


def test_intervals_keep_their_coverage_on_an_old_fleet():
    held = []
    for seed in range(40):
        data = fleet_data(np.linspace(35, 50, 20), 25, seed=seed)
        for fit in relsim.fit(data, "weibull", measures="b10", confidence=0.8):
            truths = {"shape": 3, "scale": 60, "b10": 60 * (-math.log(0.9)) ** (1 / 3)}
            estimates = {**fit.parameters, **fit.measures}
            held.append([estimates[k].low <= x <= estimates[k].high for k, x in truths.items()])
    assert np.mean(held, axis=0).min() > 0.8 - 2.5 * math.sqrt(0.8 * 0.2 / len(held))


@pytest.mark.parametrize(
    ("name", "kind"), [("lognormal", "from new"), ("gamma", "late"), ("weibull", "late, inspected")]
)
def test_a_pooled_sample_has_the_maximum_and_curvature_of_the_whole(name, kind):
    entry = np.linspace(0, 60, 26_000) * (kind != "from new")
    entry, lower, upper = fleet(entry, np.random.default_rng(1).uniform(20, 90, len(entry)))
    if "inspected" in kind:
        spread = np.random.default_rng(2).uniform(0, 0.2, (2, len(entry))) * np.isfinite(upper)
        lower, upper = lower * (1 - spread[0]), upper * (1 + spread[1])
    assert np.isfinite(upper).sum() > 4 * fitting._FOR_CHECKING[1]
    fit = relsim.fit(LifeData.from_arrays(lower, upper, entry=entry), name).best

    def height(*steps):
        life = PEERS[name](*values(fit) * (1 + 1e-4 * np.array(steps)))
        return log_likelihood(life, entry, lower, upper)

    at = np.array([[height(i, j) for j in (-1, 0, 1)] for i in (-1, 0, 1)])
    slopes = np.array([at[2, 1] - at[0, 1], at[1, 2] - at[1, 0]]) / 2
    mixed = (at[0, 0] + at[2, 2] - at[0, 2] - at[2, 0]) / 4
    bends = [[np.diff(at[:, 1], 2)[0], mixed], [mixed, np.diff(at[1], 2)[0]]]
    assert fit.log_likelihood == pytest.approx(at[1, 1], abs=1e-3)
    assert np.abs(1e-4 * np.linalg.solve(bends, slopes)).max() < 1e-6
    errors = 1e-4 * values(fit) * np.sqrt(-np.diag(np.linalg.inv(bends)))
    widths = [estimate.high - estimate.low for estimate in fit.parameters.values()]
    assert widths == pytest.approx(2 * stats.norm.ppf(0.975) * errors, rel=0.02)


def test_scaling_moves_the_entries_and_keeps_the_reading():
    reading = relsim.load_life_data({"time": [5, 9]}).reading
    data = LifeData.from_arrays([12, 20], [12, INF], entry=[10, 12], reading=reading).scaled(3)
    assert relsim.fit(data, "exponential").best["mttf"].value == pytest.approx(30)
    assert reading is not None
    assert data.reading is reading
    lower, upper, units = data.rows
    assert (list(lower), list(upper), list(units)) == ([36, 60], [36, INF], [1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LifeData([5, 9], entry=[1, 10]), "entry is 10 in row 2.*at most 9"),
        (lambda: LifeData(suspended=[5], entry=6), "at most 5"),
        (lambda: LifeData(between=[(2, 5)], entry=5), "had failed by then"),
        (lambda: LifeData([5, 9], [7], entry=[1, 2]), "length of entry is 2, not 3"),
        (lambda: LifeData([5], entry=[math.nan]), "finite age"),
        (lambda: LifeData([5], entry=-1), "zero or more"),
        (lambda: LifeData([5], entry="new"), "not a list of numbers"),
        (lambda: LifeData.from_arrays([5], [4]), "not below lower"),
        (lambda: LifeData.from_arrays([0], [0]), "above zero"),
        (lambda: LifeData.from_arrays([5], [math.nan]), "inf for a suspension"),
        (lambda: LifeData.from_arrays([5], [5], counts=[0.5]), "whole number"),
        (lambda: LifeData.from_arrays([], []), "no units"),
        (lambda: relsim.fit(LifeData([5]), entry=1), "only with a list of failure times"),
    ],
)
def test_bad_ages_name_their_row_and_remedy(call, message):
    with pytest.raises(relsim.ModelError, match=message):
        call()


def test_a_unit_is_at_risk_after_its_entry_and_up_to_its_exit():
    data = LifeData([4, 6, 9], [6, 12, 12], entry=[2, 2, 4, 3, 6, 2])
    fits = relsim.fit(data, "exponential")
    assert [step.at_risk for step in fits.empirical] == [4, 4, 3]
    assert [step.survival for step in fits.empirical] == pytest.approx([3 / 4, 9 / 16, 3 / 8])
    assert fits.empirical[-1].cumulative_hazard == pytest.approx(1 / 4 + 1 / 4 + 1 / 3)
    assert fits.empirical[0].hazard == pytest.approx(1 / 4 / (4 - 2))
    assert noted(fits, "the first entry is at age 2")


def test_a_failure_at_its_own_entry_puts_all_entries_at_that_age_first():
    fits = relsim.fit(LifeData([5, 8], {9: 2}, entry=5), "exponential")
    assert [(step.at_risk, step.failed) for step in fits.empirical] == [(4, 1), (3, 1)]


def test_overlapping_inspections_give_the_conditional_curve_of_greatest_likelihood():
    rows = [(0, 0, 4, 2), (0, 3, 7, 1), (2, 2, 6, 2), (5, 5, 9, 3), (0, 8, INF, 2), (3, 5, INF, 2)]
    rows += [(6, 7, 10, 1), (4, 10, INF, 1), (1, 2, INF, 3), (0, 6, 6, 1)]
    entry, lower, upper, counts = np.array(rows).T
    ages = np.arange(0.5, 11, 0.5)
    within = np.where((lower == upper)[:, None], ages == upper[:, None], ages > lower[:, None])
    within &= ages <= upper[:, None]

    def height(masses):
        return counts @ np.log((within @ masses) / ((ages > entry[:, None]) @ masses))

    free = optimize.minimize(
        lambda masses: -height(masses), np.ones(len(ages)), bounds=[(1e-12, None)] * len(ages)
    )
    steps = relsim.fit(data_of(rows), "exponential").empirical
    masses = np.zeros(len(ages))
    masses[np.searchsorted(ages, [*(step.time for step in steps), 10.5])] = -np.diff(
        [1, *(step.survival for step in steps), 0]
    )
    assert height(masses) == pytest.approx(-free.fun, abs=1e-5)
    assert sum(step.failed for step in steps) == pytest.approx(10)


def test_a_gap_in_the_risk_set_is_named_and_voids_the_lower_limit():
    data = LifeData([5, 24], {10: 20, 30: 20}, entry=[0, 20, 0, 20])
    fits = relsim.fit(data, "exponential")
    before, after = fits.empirical
    assert before.low > 0.7
    assert after.low == 0
    assert after.hazard == pytest.approx(1 / 21 / (5 + 4))
    assert noted(fits, "no unit was observed between ages 10 and 20")


def test_a_failure_among_few_at_risk_is_named_and_kept_out_of_the_plot():
    entry, lower, upper = fleet(np.full(60, 30.0), 30)
    data = LifeData.from_arrays([3, *lower], [3, *upper], entry=[1, *entry])
    fits = relsim.fit(data, "weibull")
    assert noted(fits, "by age 3 with only 1 at risk")
    assert not noted(fits, "does not describe")
    panel = fits.to_figure().axes[2]
    curves = {line.get_label(): line.get_xydata() for line in panel.lines}
    life = fits.best.distribution
    assert "lived to 30" in panel.get_title()
    assert curves["data"][-1] == pytest.approx([60, np.isinf(upper).mean()])
    assert curves["weibull"][-1] == pytest.approx([60, life.survival(60) / life.survival(30)])


def test_only_measures_that_rest_on_ages_not_observed_carry_a_caution():
    old, young = (fleet_data(np.full(300, age), 60) for age in (40.0, 2.0))
    fits = relsim.fit(old, "weibull", measures=["b10", "hazard@50", "hazard@20"])
    (note,) = noted(fits, "no unit was observed before age 40")
    assert "so b10 and hazard@20 rest" in note
    assert not noted(relsim.fit(young, "weibull"), "observed before")


@pytest.mark.parametrize("rounding", ["none", "whole years", "inspections"])
def test_a_wrong_distribution_is_called_bad_and_the_right_one_is_not(rounding):
    entry, lower, upper = fleet(np.repeat(np.arange(10.0, 70, 5), 300), 15)
    if rounding == "whole years":
        lower, upper = np.round(lower), np.round(upper)
    if rounding == "inspections":
        lower, upper = np.floor(lower / 5) * 5, np.ceil(upper / 5) * 5
    data = LifeData.from_arrays(lower, upper, entry=entry)
    assert noted(relsim.fit(data, "exponential"), "does not describe")
    assert not noted(relsim.fit(data, "weibull"), "does not describe")


def test_the_report_and_the_json_say_how_the_table_was_read(write):
    fits = relsim.fit(write("hours,status\n5,failed\n9,suspended", "two.csv"), "exponential")
    assert "How the table was read" in relsim.to_html(fits)
    assert fits.to_dict()["reading"] == fits.data.reading.to_dict()
