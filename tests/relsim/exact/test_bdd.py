import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relsim as r
from relsim.exact.bdd.time_dependent import TimeDependentBdd
from relsim.exact.figures import ExactFigure
from tests.support import oracles
from tests.support.cases import alone, close, exact, fixed, lasting, parallel, unit

CHANCES = st.one_of(st.floats(0.01, 0.99), st.sampled_from([0.0, 1.0, 1e-9, 1e-17]))
RATES = st.sampled_from([1e-9, 1e-4, 0.01, 0.3, 1.0, 7.0])


def each(strategy):
    return st.fixed_dictionaries(dict.fromkeys(oracles.NAMES, strategy))


def exponential(rate):
    return {"exponential": {"rate": rate}}


@given(oracles.formulas(), each(CHANCES))
def test_probabilities_equal_brute_force(formula, chances):
    model = oracles.model_of(formula, {n: {"unreliability": q} for n, q in chances.items()})
    down = oracles.chance_down(formula, chances)
    assert exact(model, "unreliability") == close(float(down), 1e-12)
    assert exact(model, "reliability") == close(float(1 - down), 1e-12)


@given(oracles.formulas(), each(st.tuples(RATES, RATES)))
def test_the_failure_frequency_equals_brute_force(formula, rates):
    parts = {n: {"life": exponential(a), "repair": exponential(b)} for n, (a, b) in rates.items()}
    chances = {n: Fraction(a) / (Fraction(a) + Fraction(b)) for n, (a, b) in rates.items()}
    frequency = sum(
        chance * Fraction(rates[name][name in failed])
        for failed, chance in oracles.states(chances)
        for name in rates
        if not oracles.is_down(formula, failed) and oracles.is_down(formula, failed ^ {name})
    )
    model = oracles.model_of(formula, parts)
    assert exact(model, "failure_frequency", engine="bdd") == close(float(frequency), 1e-12)


@given(oracles.coherent_formulas(), each(RATES))
def test_lifetime_figures_equal_those_of_the_markov_engine(formula, rates):
    model = oracles.model_of(formula, {n: {"life": exponential(a)} for n, a in rates.items()})
    measures = ["unreliability@2", "hazard@2", "mean_unavailability@3", "mttf", "lifetime_variance"]
    ours, theirs = (r.solve(model, measures, engine=engine) for engine in ("bdd", "markov"))
    assert [result.value for result in ours] == close([result.value for result in theirs])


def test_at_least_counts_failures_and_k_of_n_counts_survivors():
    parts = dict.fromkeys("abcd", r.Component(unreliability=0.2))
    tree = r.FaultTree(top="t", gates={"t": r.AtLeast(2, ["a", "b", "c"])})
    assert exact(r.Model(tree, parts), "unreliability") == close(0.104)
    assert exact(r.Model(r.KOfN(3, list("abcd")), parts), "reliability") == close(0.8192)


def test_many_nines_leave_the_failure_probability_that_was_meant():
    model = parallel(r.Component(reliability=0.999999999999), 2)
    assert exact(model, "unreliability") == close(1e-24)


def test_a_rare_cause_keeps_its_rate_beside_a_likely_one():
    parts = {"s": r.Component(reliability=0.9), **dict.fromkeys("abc", unit(1e-9))}
    model = r.Model(r.Series(r.Parallel("a", "b", "c"), "s"), parts)
    assert exact(model, "hazard@1") == close(3e-27, 1e-8)


def test_a_life_that_may_be_endless_has_an_infinite_mean():
    parts = {"a": r.Component(reliability=0.5), "b": unit(1)}
    assert exact(r.Model(r.Parallel("a", "b"), parts), "mttf") == math.inf
    assert exact(r.Model(r.Series("a", "b"), parts), "mttf") == close(0.5)


def test_heavy_tails_in_series_have_a_finite_mean():
    part = r.Component(life=r.Lomax(shape=0.8, scale=3))
    assert exact(r.Model(r.Series("a", "b"), {"a": part, "b": part}), "mttf") == close(3 / 0.6)


def test_a_failure_at_the_very_end_of_the_mission_counts():
    model = alone(r.Deterministic(value=10))
    assert [result.value for result in r.solve(model, "reliability@9.999,10")] == [1, 0]


@pytest.mark.parametrize("measure", ["reliability@100", "mttf", "availability@100", "hazard@5"])
def test_availability_never_stands_in_for_a_repaired_systems_reliability(measure):
    model = alone(r.Weibull(shape=2, scale=10), r.Exponential(rate=1))
    with pytest.raises(r.UnsupportedError, match="'a' is repaired"):
        r.solve(model, measure, engine="bdd")


def test_a_system_that_can_come_up_again_by_failing_is_left_to_the_markov_engine():
    tree = r.FaultTree(top="t", gates={"t": r.Xor("a", "b")})
    (result,) = r.solve(r.Model(tree, {"a": unit(1), "b": unit(2)}), "reliability@1")
    assert (result.engine, result.value) == ("markov", close(math.exp(-3)))


def test_parts_that_wait_for_a_crew_are_not_taken_as_independent():
    with pytest.raises(r.UnsupportedError, match="wait for crew"):
        r.solve(parallel(unit(1, 4, "c"), 2, crew_size=1), "availability", engine="bdd")
    roomy = parallel(unit(1, 4, "c"), 2, crew_size=2)
    assert exact(roomy, "unavailability", engine="bdd") == close(0.04)


def test_parts_on_fixed_timetables_are_not_taken_as_independent():
    with pytest.raises(r.UnsupportedError, match="stay in step"):
        r.solve(parallel(lasting(9, 1), 2), "unavailability")


def test_a_system_that_ends_up_failed_has_no_cycle_times():
    with pytest.raises(r.UnsupportedError, match="does not go on failing"):
        r.solve(alone(r.Exponential(rate=1)), "mtbf")


def test_large_and_deep_structures_are_solved():
    names = [f"e{i}" for i in range(5000)]
    parts = dict.fromkeys(names, r.Component(unreliability=1e-5))
    gates = {f"g{i}": r.Or(names[i], f"g{i + 1}" if i < 4999 else names[0]) for i in range(5000)}
    for structure in (r.Series(names), r.FaultTree(top="g0", gates=gates)):
        assert exact(r.Model(structure, parts), "reliability") == close((1 - 1e-5) ** 5000)


def test_the_node_limit_refuses_and_leaves_the_engine_usable():
    names = [f"e{i}" for i in range(200)]
    model = r.Model(r.KOfN(100, names), dict.fromkeys(names, r.Component(reliability=0.5)))
    with pytest.raises(r.LimitError, match="--max-nodes"):
        r.solve(model, max_nodes=1000)
    assert exact(model, "reliability") == close(0.5 + math.comb(200, 100) / 2**201)


@pytest.mark.parametrize("ulps", [-1, 0, 1])
@pytest.mark.parametrize("value", [1.0, 2.0, 0.3, 8760.0])
def test_a_fixed_life_has_no_variance_however_its_mean_is_rounded(value, ulps, monkeypatch):
    model = alone(fixed(value))
    assert exact(model, "mttf") == value
    monkeypatch.setattr(TimeDependentBdd, "mean", ExactFigure(value * (1 + ulps * 2**-52)))
    assert exact(alone(fixed(value)), "lifetime_variance") == 0
