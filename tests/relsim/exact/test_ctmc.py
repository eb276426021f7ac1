import math

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import relsim as r
from tests.support.cases import close, exact, parallel, unit


def chain(transitions, up, initial=None):
    start = initial or transitions[0][0]
    return r.Model(r.MarkovChain(initial=start, up=up, transitions=transitions))


def test_two_states_follow_their_closed_forms():
    model = chain([("up", "down", 0.5), ("down", "up", 0.75)], ["up"])
    for t in (1e-3, 1, 4, 1e9):
        assert exact(model, f"availability@{t}") == close(0.6 + 0.4 * math.exp(-1.25 * t))
        mean = 0.6 - 0.4 * math.expm1(-1.25 * t) / (1.25 * t)
        assert exact(model, f"mean_availability@{t}") == close(mean)
    expected = {
        "availability@0": 1, "reliability@3": math.exp(-1.5), "hazard@3": 0.5, "mttf": 2,
        "lifetime_variance": 4, "mut": 2, "mdt": 4 / 3, "mtbf": 10 / 3, "failure_frequency": 0.3,
        "states": 2,
    }  # fmt: skip
    assert {x.measure: x.value for x in r.solve(model, list(expected))} == close(expected)


@given(
    st.lists(st.sampled_from([0, 0, 1e-9, 1e-4, 0.3, 10]), min_size=16, max_size=16),
    st.sampled_from([1e-3, 1, 87600]),
)
def test_stiff_chains_equal_sixty_digit_arithmetic(rates, time):
    moves = [(i, j, rates[4 * i + j]) for i in range(4) for j in range(4) if i != j]
    moves += [(i, (i + 1) % 4, 1e-7) for i in range(4)]
    model = chain([(str(i), str(j), rate) for i, j, rate in moves], ["0", "1", "2"])
    with mpmath.workdps(60):
        q = mpmath.zeros(4)
        for i, j, rate in moves:
            q[i, j] += rate
            q[i, i] -= rate
        first = q.copy()
        first[3, :] = mpmath.zeros(1, 4)
        balance = q.T
        balance[0, :] = mpmath.ones(1, 4)
        expected = {
            f"unavailability@{time}": mpmath.expm(q * time)[0, 3],
            f"unreliability@{time}": mpmath.expm(first * time)[0, 3],
            "mttf": mpmath.lu_solve(-q[:3, :3], mpmath.ones(3, 1))[0],
            "unavailability": mpmath.lu_solve(balance, [1, 0, 0, 0])[3],
        }
    for measure, value in expected.items():
        assert exact(model, measure) == close(float(value), 1e-12)


def test_closed_classes_are_weighted_by_the_chance_of_entering_them():
    moves = [("s", "a", 1), ("s", "dead", 3), ("a", "b", 1), ("b", "a", 9), ("dead", "dead", 5)]
    assert exact(chain(moves, ["s", "a"]), "availability") == close(0.25 * 0.9)


def test_a_chain_that_may_never_fail_has_an_infinite_mttf():
    assert exact(chain([("s", "safe", 1), ("s", "down", 1)], ["s", "safe"]), "mttf") == math.inf


def test_a_start_among_the_down_states_is_a_failure_at_time_zero():
    model = chain([("up", "down", 1), ("down", "up", 1)], ["up"], {"up": 0.75, "down": 0.25})
    assert (exact(model, "reliability@0"), exact(model, "mttf")) == close((0.75, 0.75))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_crews_give_the_machine_repair_queue(size):
    weights = [1.0]
    for failed in range(5):
        weights.append(weights[-1] * (5 - failed) * 0.2 / min(failed + 1, size))
    model = parallel(unit(0.2, 1, "c"), 5, crew_size=size)
    assert exact(model, "unavailability") == close(weights[-1] / sum(weights))
    assert exact(model, "mdt") == close(1 / size)


def test_a_part_outside_the_structure_still_keeps_the_crew_busy():
    parts = {"a": unit(1, 2, "c"), "b": unit(3, 5, "c")}
    model = r.Model(r.Series("a"), parts, crews={"c": r.Crew()})
    by_hand = [
        ("ok", "a", 1), ("ok", "b", 3), ("a", "ok", 2), ("b", "ok", 5),
        ("a", "ab", 3), ("b", "ba", 1), ("ab", "b", 2), ("ba", "a", 5),
    ]  # fmt: skip
    assert exact(model, "availability") == close(exact(chain(by_hand, ["ok", "b"]), "availability"))


def test_a_large_stiff_chain_is_iterated_to_full_accuracy():
    rates = {f"u{i}": (1e-7 * (i + 1), 0.5 + i / 10) for i in range(14)}
    model = r.Model(r.KOfN(11, list(rates)), {n: unit(*pair) for n, pair in rates.items()})
    measures = ["unavailability", "mut", "unavailability@100"]
    steady, mut = (result.value for result in r.solve(model, measures[:2], engine="bdd"))
    values = [result.value for result in r.solve(model, measures, engine="markov")]
    assert values == close([steady, mut, steady])


def test_a_large_chain_without_repair_is_solved_class_by_class():
    names = [f"u{i}" for i in range(14)]
    model = r.Model(r.Parallel(names), dict.fromkeys(names, unit(2)))
    harmonic = sum(1 / k for k in range(1, 15))
    assert exact(model, "mttf", engine="markov") == close(harmonic / 2)
    assert exact(model, "unreliability@0.01", engine="markov") == close((-math.expm1(-0.02)) ** 14)


def test_a_long_walk_has_its_quadratic_mttf():
    steps = [(str(i), str(i + 1), 1) for i in range(20_000)]
    steps += [(b, a, 1) for a, b, _ in steps[:-1]]
    assert exact(chain(steps, [a for a, _, _ in steps]), "mttf") == close(20_000 * 20_001 / 2)


def test_far_states_have_the_right_chance_at_an_early_time():
    steps = [(str(i), str(i + 1), 1) for i in range(60)]
    model = chain(steps, [a for a, _, _ in steps])
    assert exact(model, "unreliability@0.5") == close(stats.poisson(0.5).sf(59))


def test_too_many_states_are_refused_with_the_remedy():
    parts = {f"u{i}": unit(1 + i, 2, "c") for i in range(40)}
    model = r.Model(r.Parallel(*parts), parts, crews={"c": r.Crew(size=1)})
    with pytest.raises(r.LimitError, match="raise --max-states, or try relsim simulate"):
        r.solve(model, "availability")
