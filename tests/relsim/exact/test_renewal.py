"""The renewal engine's intervals, against series, closed forms and small Markov chains."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg, special

import relsim
import scenarios
import verify
from relsim import (
    Component,
    Declined,
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Inspection,
    Model,
    Parallel,
    PhaseType,
    Replacement,
    Series,
    Settings,
    Weibull,
)

(RENEWAL,) = (engine for engine in verify.engines() if engine.name == "renewal")


def parallel(*parts):
    named = {f"p{i}": part for i, part in enumerate(parts)}
    return Model(components=named, structure=Parallel(*named) if parts[1:] else Series("p0"))


def run(model, name, *times, **settings):
    measures = model.resolve([f"{name}@{float(time)!r}" for time in times])
    assert not RENEWAL.objections(model, measures[0])
    return list(RENEWAL.run(model, measures, Settings(**settings)))


def assert_covers(result, truth, within=1e-2):
    assert result.low <= truth <= result.high
    assert result.high - result.low <= within * min(truth, 1 - truth) + 1e-11


def gamma_down(time, life, repair, wait=0.0, pause=0.0):
    """Down in cycle n: n lives and n - 1 repairs are over, but not n repairs.

    A life is `wait` plus a gamma of shape `life`; a repair is `pause` plus one of shape `repair`.
    """
    n = np.arange(1, 3 * time / (life + repair + wait + pause) + 200)

    def over(repairs):
        shape, left = n * life + repairs * repair, time - n * wait - repairs * pause
        return np.where(shape > 0, special.gammainc(shape, np.maximum(left, 0)), left >= 0)

    return float((over(n - 1) - over(n)).sum())


def replaced_down(time, rate, repair, age, duration):
    """An exponential life and fixed outages: the Laplace transform's series, term by term."""
    with mpmath.workdps(40):
        up, rate = 0, mpmath.mpf(rate)
        plans = range(int(time / age) + 1)
        for fails, j, k in itertools.product(range(25), plans, plans):
            if (left := time - j * (age + duration) - fails * repair - k * age) >= 0:
                ways = math.comb(fails + j, j) * math.comb(fails + 1, k) * (-1) ** k
                chance = (rate * left) ** fails / math.factorial(fails)
                up += ways * chance * mpmath.exp(-rate * (left + (j + k) * age))
        return float(1 - up)


def mean_of(function, end, marks=()):
    edges = sorted({0, end, *(mark for mark in marks if mark < end)})
    pieces = itertools.pairwise(edges)
    return sum(integrate.quad(function, a, b, epsabs=0, epsrel=1e-9)[0] for a, b in pieces) / end


def test_the_plant_over_ten_years():
    (result,) = run(scenarios.load("plant"), "mean_availability", 87600)
    assert result.value == pytest.approx(0.9991595, abs=5e-8)
    assert result.high - result.low < 1e-7
    assert (result.kind, result.precise) == ("approximate", True)
    assert "estimate" in result.note


@pytest.mark.parametrize(("life", "repair"), [(3, 0.01), (0.5, 0.3), (0.2, 4), (40, 2)])
def test_gamma_times_with_densities_zero_or_infinite_at_the_start(life, repair):
    part = Component(life=Gamma(shape=life, scale=1), repair=Gamma(shape=repair, scale=1))
    times = [life * factor for factor in (1e-3, 0.7, 2, 30)]
    for result in run(parallel(part, part), "unavailability", *times):
        assert_covers(result, gamma_down(result.time, life, repair) ** 2)
    (result,) = run(parallel(part, part), "mean_unavailability", 2 * life)
    assert_covers(result, mean_of(lambda t: gamma_down(t, life, repair) ** 2, 2 * life))


def test_a_tiny_unavailability_from_redundancy_and_short_repairs():
    part = Component(life=Erlang(stages=2, mean=1e4), repair=Exponential(mean=1))
    chain = np.array([[-2e-4, 2e-4, 0], [0, -2e-4, 2e-4], [1, 0, -1]])
    for result in run(parallel(part, part), "unavailability", 0.5, 30, 5000, 1e5):
        assert_covers(result, linalg.expm(chain * result.time)[0, 2] ** 2)


def test_a_phase_type_that_is_an_exponential_gives_the_closed_form():
    part = Component(life=Exponential(rate=3), repair=PhaseType(initial=[1], generator=[[-1]]))
    (result,) = run(parallel(part), "availability", 0.4, tolerance=1e-6)
    assert_covers(result, 0.25 + 0.75 * math.exp(-1.6), within=2e-6)
    (result,) = run(parallel(part), "mean_availability", 0.4)
    assert_covers(result, 0.25 - 0.75 * math.expm1(-1.6) / 1.6, within=1e-5)


def test_a_deterministic_repair_at_and_beside_its_corners():
    part = Component(life=Gamma(shape=0.5, scale=1), repair=Deterministic(value=0.3))
    for result in run(parallel(part), "unavailability", 0.299, 0.3, 0.301, 0.6, 5, tolerance=0.5):
        assert_covers(result, gamma_down(result.time, 0.5, 0, pause=0.3), within=0.1)


@pytest.mark.parametrize("repair", [0.5, math.pi / 7])
def test_parts_that_stay_in_step_are_down_together(repair):
    part = Component(life=Deterministic(value=10), repair=Deterministic(value=repair))
    (result,) = run(parallel(part, part), "mean_unavailability", 55)
    assert_covers(result, 5 * repair / 55)
    inside, outside = run(parallel(part), "unavailability", 30 + 2.5 * repair, 35)
    assert_covers(inside, 1)
    assert_covers(outside, 0)


def test_a_time_at_a_jump_is_refused():
    part = Component(life=Deterministic(value=10), repair=Exponential(mean=1))
    before, at, after = run(parallel(part), "unavailability", 9.99, 10, 10.5)
    assert_covers(before, 0)
    assert isinstance(at, Declined)
    assert "jump" in at.reason
    assert_covers(after, math.exp(-0.5))


def test_empirical_repair_times():
    samples = [1.3, 2.0, 2.0, math.e]
    part = Component(life=Exponential(rate=0.1), repair=Empirical(samples=samples))
    # The part is up after k whole cycles if exactly k failures fit in the time left by the repairs.
    up = sum(
        (0.1 * left) ** k * math.exp(-0.1 * left) / math.factorial(k) / 4**k
        for k in range(5)
        for repairs in itertools.product(samples, repeat=k)
        if (left := 6 - sum(repairs)) >= 0
    )
    assert_covers(*run(parallel(part), "availability", 6), up)


@pytest.mark.parametrize(("repair", "duration"), [(5, 2), (5, 0), (0, 2), (math.e, math.pi / 3)])
def test_age_replacement(repair, duration):
    part = Component(
        life=Exponential(rate=0.004),
        repair=Deterministic(value=repair) if repair else "instant",
        replacement=Replacement(
            age=100, duration=Deterministic(value=duration) if duration else None
        ),
    )
    for result in run(parallel(part), "unavailability", 50, 100.5, 200.5 + duration, 333):
        assert_covers(result, replaced_down(result.time, 0.004, repair, 100, duration))


def test_age_replacement_of_a_part_that_is_never_repaired():
    part = Component(life=Weibull(shape=2, scale=1000), replacement=Replacement(age=100))
    assert_covers(*run(parallel(part), "availability", 730), math.exp(-7 * 0.1**2 - 0.03**2))


def test_fixed_unrepaired_and_tested_parts_beside_a_repaired_one():
    model = parallel(
        Component(life=Gamma(shape=2, scale=1), repair=Gamma(shape=0.5, scale=1)),
        Component(unreliability=0.01),
        Component(life=Deterministic(value=1.2345)),
        Component(unavailability="periodic_test(0.1, 2, 2, t)"),
    )

    def down(t):
        return gamma_down(t, 2, 0.5) * 0.01 * (t >= 1.2345) * -math.expm1(-0.1 * (t % 2))

    start, later = run(model, "unavailability", 0, 7)
    assert start.value == 0
    assert_covers(later, down(7))
    for result in run(model, "mean_unavailability", 1, 3, 7):
        assert_covers(result, mean_of(down, result.time, [1.2345, 2, 4, 6]))


def test_a_part_repaired_at_once_is_never_down():
    part = Component(life=Weibull(shape=2, scale=1), repair="instant")
    assert run(parallel(part), "mean_availability", 1e9)[0].value == 1


def test_spikes_too_brief_for_any_lattice_are_refused():
    plan = Replacement(age=1000, duration=Deterministic(value=1e-4))
    part = Component(life=Exponential(rate=1e-3), repair=Exponential(mean=50), replacement=plan)
    (answer,) = run(parallel(part, part), "mean_unavailability", 1e5)
    assert answer.at_limit
    assert "simulate" in answer.reason


def test_objections():
    def reasons(model, measure="availability@1"):
        return "; ".join(RENEWAL.objections(model, *model.resolve([measure])))

    times = {"life": Weibull(shape=2, scale=1), "repair": Exponential(mean=1)}
    assert "at a time" in reasons(parallel(Component(**times)), "availability")
    assert "not work out reliability" in reasons(parallel(Component(**times)), "reliability@1")
    assert "inspection" in reasons(parallel(Component(**times, inspection=Inspection(every=1))))
    assert "block" in reasons(parallel(Component(**times, replacement=Replacement(every=1))))
    assert "bdd" in reasons(parallel(Component(life=times["life"])))
    queued = dict.fromkeys("ab", Component(**times, crew="c"))
    model = Model(components=queued, structure=Series("a", "b"), crews={"c": relsim.Crew(size=1)})
    assert "wait for crew 'c'" in reasons(model)
