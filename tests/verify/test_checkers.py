import itertools
import math

import pytest
from hypothesis import given, settings

import relsim as r
import verify
from tests.support import oracles
from tests.support.cases import covers, unit


def counted(model, measure, **options):
    return verify.check(model, measure, engines="counting", **options)[measure].value


@settings(max_examples=40)
@given(oracles.systems(oracles.ANY))
def test_counts_equal_brute_force(system):
    model, _, fails = system
    parts = frozenset(model.effective)
    sets = [frozenset(s) for n in range(len(parts) + 1) for s in itertools.combinations(parts, n)]
    paths = [working for working in sets if not fails(parts - working)]
    assert counted(model, "minimal_cut_sets") == len(oracles.minimal(filter(fails, sets)))
    assert counted(model, "minimal_path_sets") == len(oracles.minimal(paths))
    assert counted(model, "operable_states") == len(paths)


@settings(max_examples=12)
@given(oracles.systems(oracles.pgraphs()))
def test_solution_structures_are_counted_alike_three_ways(system):
    assert len(verify.assert_agrees(system[0], "solution_structures")) == 3


def test_counts_far_beyond_enumeration_are_confirmed_until_a_stated_limit():
    names = [f"u{i}" for i in range(40)]
    model = r.Model(r.KOfN(25, names), dict.fromkeys(names, r.Component(reliability=0.9)))
    report = verify.assert_agrees(model, "minimal_cut_sets", engines=["bdd", "counting"])
    assert {result.value for result in report} == {math.comb(40, 16)}
    with pytest.raises(r.LimitError, match="--max-nodes"):
        counted(model, "minimal_cut_sets", max_nodes=1000)


def test_the_states_of_a_chain_are_those_that_it_can_reach():
    moves = [("a", "b", 1), ("b", "c", 0), ("d", "a", 1), ("e", "f", 1)]
    chain = r.MarkovChain(initial={"a": 0.5, "e": 0.5}, up=["a"], transitions=moves)
    assert {result.value for result in verify.assert_agrees(r.Model(chain), "states")} == {4}


def test_the_hazard_of_a_cold_spare_is_confirmed():
    model = r.Model(r.Standby(["a", "b"]), dict.fromkeys("ab", unit(0.1)))
    report = verify.assert_agrees(model, "hazard@10")
    assert report.results[-1].engine == "life_table"
    assert covers(report.results[-1], 0.1 * 1 / (1 + 1))  # an Erlang life of two stages


def test_a_life_table_narrows_its_window_where_the_hazard_bends():
    life = r.Weibull(shape=20, scale=1)  # over the first window its mean is a half too high
    model = r.Model(r.Series("a"), {"a": r.Component(modes={"wear": r.Mode(life=life)})})
    (result,) = verify.check(model, "hazard@0.9", engines="life_table", tolerance=0.1)
    assert result.precise
    assert covers(result, 20 * 0.9**19)


def test_a_life_table_keeps_its_window_clear_of_a_jump_in_the_hazard():
    life = r.Uniform(low=100, high=200)
    model = r.Model(r.Series("a"), {"a": r.Component(modes={"wear": r.Mode(life=life)})})
    (result,) = verify.check(model, "hazard@101", engines="life_table", tolerance=0.1)
    assert result.precise
    assert covers(result, 1 / 99)
    with pytest.raises(r.UnsupportedError, match="may jump"):
        verify.check(model, "hazard@100", engines="life_table")


def test_a_life_table_that_sees_no_failure_gives_only_a_bound():
    model = r.Model(r.Standby(["a", "b"]), dict.fromkeys("ab", unit(1e-6)))
    report = verify.check(model, "hazard@1", replications=1000)
    assert report.verdict == "inconclusive"
    assert report.results[-1].low == 0 < report.results[0].value < report.results[-1].high


def test_a_formula_beside_an_inspected_part_is_confirmed():
    tested = r.Component(
        life=r.Exponential(rate=1), repair="instant", inspection=r.Inspection(every=1)
    )
    model = r.Model(r.Parallel("a", "b"), {"a": tested, "b": r.Component(unavailability="t / 2")})
    report = verify.assert_agrees(
        model, ["unavailability@1.5", "mean_unavailability@1"], tolerance=0.2
    )
    at_moment, on_average = (result for result in report if result.engine == "snapshot")
    assert covers(at_moment, 0.75 * -math.expm1(-0.5))
    assert covers(on_average, (2 / math.e - 0.5) / 2)  # the integral of (1 - exp(-t)) t / 2
