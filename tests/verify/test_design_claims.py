"""Claims on a design are judged no more sharply than the optimum is known."""

import math

import pytest
from scipy import integrate, optimize

import relsim as r
import verify
from relsim.design import InspectionInterval, ReplacementAge, solve

WEAR = ReplacementAge(life=r.Weibull(shape=2.5, scale=1000), replacement_cost=1, failure_cost=5)


def survival(age):
    return math.exp(-((age / 1000) ** 2.5))


def best_age():
    """The root of Barlow and Proschan's equation, h(T) E[min(X, T)] - F(T) = c_p / (c_f - c_p)."""

    def excess(age):
        up = integrate.quad(survival, 0, age, epsabs=0, epsrel=1e-13)[0]
        return 2.5e-3 * (age / 1000) ** 1.5 * up - (1 - survival(age)) - 1 / 4

    return optimize.brentq(excess, 100, 1000, xtol=1e-12)


def verdicts(problem, claims):
    report = verify.check(problem.replace(claims=claims), engines=["compiled"], workers=1)
    return [check.verdict for check in report.checks[-len(claims) :]]


def test_the_true_optimum_is_confirmed_to_any_number_of_digits():
    age = best_age()
    claims = {"age": f"{age:.8f}", "failure_share": f"{1 - survival(age):.11f}"}
    assert verdicts(WEAR, claims) == ["agree", "agree"]


def test_an_age_that_is_wrong_in_its_fifth_digit_is_rejected():
    assert verdicts(WEAR, {"age": f"{best_age() + 0.04:.2f}"}) == ["disagree"]


def test_an_age_held_at_its_limit_meets_that_limit():
    assert verdicts(WEAR.replace(max_age=300), {"age": r.Claim(at_most=300)}) == ["agree"]


def test_the_bounds_of_an_inspection_interval_enclose_the_optimum():
    problem = InspectionInterval(life=r.Exponential(rate=1), inspection_cost=1, downtime_cost=50)
    # The cost is 1 / T + 50 (1 - (1 - exp(-T)) / T), which is least where this is zero.
    best = optimize.brentq(lambda t: 50 * (1 - (1 + t) * math.exp(-t)) - 1, 0.01, 1, xtol=1e-15)
    low, high = solve(problem).best.bounds["interval"]
    assert low < best < high < low * 1.0001


@pytest.mark.parametrize(
    "claims",
    [
        {"unavailability": r.Claim(at_most=99.9)},
        {"failure_share": 15},
        {"reliability:2": r.Claim(at_least=-0.1, at_most=0.5)},
        {"age": r.Claim(at_least=-1)},
    ],
)
def test_a_claim_outside_the_range_of_its_figure_is_refused(claims):
    with pytest.raises(r.ModelError, match=r"claim on .*; give (a probability|zero or more)"):
        WEAR.replace(claims=claims)
