"""Each optimiser of process networks equals an exhaustive search on small random problems."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import relsim
from relsim.design import InfeasibleError, ReliableSynthesis, Synthesis, solve
from tests.support import synthesis_oracles as oracle

FEW = settings(max_examples=settings.default.max_examples // 4)
FACTORS = st.sampled_from([1.0, 1e-9, 1e-4, 1e5, 1e10])


def values(problem, key="cost", **options):
    try:
        solution = solve(problem, **options)
    except InfeasibleError:
        return []
    assert solution.optimal
    return [design[key] for design in solution]


@FEW
@given(
    oracle.superstructures(most_units=6), st.sampled_from([1, 3, 100]), FACTORS, FACTORS, FACTORS
)
def test_the_best_structures_in_any_units_of_measurement(data, best, mass, throughput, money):
    problem = Synthesis(**data)
    expected = [one.value * money for one in oracle.ranked(problem)][:best]
    rescaled = oracle.in_other_units(problem, mass=mass, throughput=throughput, money=money)
    assert values(rescaled, best=best) == pytest.approx(expected, rel=1e-8, abs=0)


@FEW
@given(oracle.superstructures(timed=True), st.sampled_from(["cost", "duration"]), st.integers(1, 4))
def test_the_best_structures_with_times(data, goal, best):
    problem = Synthesis(**data, objective=goal)
    expected = [one.value for one in oracle.ranked(problem, goal)][:best]
    assert values(problem, goal, best=best) == pytest.approx(expected, rel=1e-6)


@FEW
@given(st.data(), st.booleans(), st.sampled_from(["structures", "modes"]))
def test_the_front_and_the_cheapest_design_that_meets_a_target(data, flows, over):
    parts = data.draw(oracle.superstructures(most_units=5 - flows, fallible=True, flows=flows))
    problem = ReliableSynthesis(**parts, over=over)
    assume(len(oracle.ranked(problem, floors=False)) <= 5)
    unreliability = oracle.Unreliability(problem)
    every = [(cost, unreliability(*plant)) for cost, *plant in oracle.redundant_designs(problem)]
    if not every:
        with pytest.raises(InfeasibleError):
            solve(problem)
        return
    front, solution = oracle.front(every), solve(problem)
    found = [(design.cost, design["unreliability"]) for design in solution]
    assert solution.optimal
    assert np.array(found) == pytest.approx(np.array(front), rel=1e-7, abs=1e-7)
    listed = values(problem.replace(list_all=True))
    assert listed == pytest.approx(sorted(cost for cost, _ in every))
    cost, chance = front[len(front) // 2]
    assert values(problem.replace(min_reliability=1 - chance - 1e-9)) == pytest.approx([cost])
    by_engine = relsim.solve(solution[-1].model, "unreliability")["unreliability"].value
    assert by_engine == pytest.approx(front[-1][1], rel=1e-9)
