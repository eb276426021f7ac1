"""Rare-event intervals allow for the paths that a sample has not drawn, or none is given."""

import math
from itertools import pairwise

import pytest

import petri
import relsim as r
import verify
from benchmarks import rare_calibration
from tests.support.cases import covers, exact, unit

QUICK = {"pump": unit(1e-2, 1)}


def simulated(model, measure, engine="regenerative", **options):
    (result,) = r.simulate(model, measure, engine=engine, workers=1, **options)
    return result


def chain(moves, down):
    up = {state for move in moves for state in move[:2]}.difference(down)
    return r.Model(r.MarkovChain(initial="ok", up=sorted(up), transitions=moves))


@pytest.mark.parametrize("seed", range(3))
def test_a_second_order_path_beside_a_single_failure_raises_no_alarm(seed):
    parts = dict.fromkeys(["a", "b", "valve"], unit(1e-6))
    model = r.Model(r.Series(r.Standby(["a", "b"]), "valve"), parts)
    report = verify.check(model, "unreliability@24", seed=seed, workers=1)
    (result,) = (result for result in report if result.engine == "regenerative")
    assert report.verdict == "agree"
    assert covers(result, -math.expm1(math.log1p(24e-6) - 48e-6))


@pytest.mark.parametrize("engine", ["regenerative", "importance"])
def test_equal_observations_leave_room_on_both_sides(engine):
    model = r.Model(r.Series(r.Parallel("a", "b"), "c"), dict.fromkeys("abc", unit(1e-6)))
    result = simulated(model, "unreliability@24", engine, replications=1000)
    # A share of 1 in 1,000 is missed by one such sample in e, so none can rule it out.
    assert result.low < result.value * 0.999
    assert result.high > result.value * 1.001


@pytest.mark.parametrize("tolerance", [0.05, 0.005])
def test_roles_that_last_a_life_are_weighed_by_their_length(tolerance):
    parts = {"a": unit(1e-3, 1 / 8), "b": unit(1e-5, 1 / 8)}
    model = r.Model(r.Standby(["a", "b"], switch_reliability=0.95), parts)
    result = simulated(model, "unavailability", tolerance=tolerance)
    assert result.precise
    assert covers(result, exact(model, "unavailability"))


@pytest.mark.parametrize("measure", ["unavailability", "mttf"])
@pytest.mark.parametrize(
    "rates", [(1e-3, 1e-8), (1e-8, 1e-3), (1e-3, 1e-8, 1e-4)], ids=["spare", "first", "three"]
)
def test_a_long_lived_member_beside_a_quick_part(rates, measure):
    members = {name: unit(rate, 0.1) for name, rate in zip("abc", rates, strict=False)}
    group = r.Standby(list(members), switch_reliability=0.95, dormancy=0.1)
    model = r.Model(r.Parallel(group, "pump"), members | QUICK)
    result = simulated(model, measure, tolerance=0.2)
    assert result.precise
    assert covers(result, exact(model, measure))


def test_a_change_of_roles_too_slow_to_follow_gives_no_interval():
    parts = {"a": unit(1e-9, 0.1), "b": unit(1e-10, 0.1), **QUICK}
    model = r.Model(r.Series(r.Standby(["a", "b"]), r.Parallel("a", "pump")), parts)
    result = simulated(model, "unavailability", max_events=10**6)
    assert (result.low, result.high) == (0, 1)
    assert "slow change of regime or of standby roles" in result.note


def test_a_change_of_regime_too_slow_to_follow_is_declined():
    moves = [("ok", "off", 1e-3), ("off", "ok", 1), ("ok", "calm", 1e-10), ("calm", "ok", 1e-10)]
    moves += [("calm", "busy", 1), ("busy", "calm", 1)]
    with pytest.raises(r.LimitError, match="slow change of regime"):
        simulated(chain(moves, ["off"]), "unavailability")


def test_a_rare_long_walk_through_a_queue_is_allowed_for():
    moves = [("ok", "off", 1e-6), ("off", "ok", 1), ("ok", "q0", 2e-10), ("q0", "ok", 1)]
    for place in range(60):
        here, on = f"q{place}", f"q{place + 1}"
        moves += [(here, on, 1), (on, here, 1)]
    down = [f"q{place}" for place in range(30, 61)]
    # The chain is reversible: each place of the queue has 2e-10 of the chance of "ok".
    truth = (1e-6 + 31 * 2e-10) / (1 + 1e-6 + 61 * 2e-10)
    for seed in range(3):
        result = simulated(chain(moves, ["off", *down]), "unavailability", seed=seed)
        assert result.precise
        assert covers(result, truth)


def test_a_rare_lasting_outage_counts_long_after_the_trouble_that_led_to_it():
    moves = [("ok", "off", 1e-9), ("off", "ok", 1), ("ok", "weak", 1e-4), ("weak", "ok", 1)]
    model = chain([*moves, ("weak", "dead", 1e-9)], ["off", "dead"])
    result = simulated(model, "unavailability@5000")
    assert result.precise
    assert covers(result, 1e-9 + 1e-4 * 1e-9 * 5000)


def test_a_rare_long_up_period_counts_by_its_square_in_the_residual_mttf():
    moves = [("ok", "off", 1), ("off", "ok", 10), ("ok", "pause", 1e-6), ("pause", "ok", 1)]
    moves += [("pause", "idle", 1e-6), ("idle", "ok", 1e-6)]
    # A millionth of the time is idle, and is followed by a million times the usual life.
    result = simulated(chain(moves, ["off"]), "residual_mttf")
    assert result.precise
    assert covers(result, 2.0)


def test_a_net_of_unlike_members_is_followed_through_its_changes_of_role():
    parts = {"a": unit(1e-4, 1), "b": unit(1e-7, 1)}
    model = r.Model(r.Standby(["a", "b"], switch_reliability=0.99), parts)
    (result,) = r.simulate(petri.translate(model), "unavailability", engine="regenerative")
    assert result.precise
    assert covers(result, exact(model, "unavailability"))


@pytest.mark.parametrize("engine", ["regenerative", "importance"])
def test_the_event_budget_ends_a_run_short_of_its_tolerance(engine):
    parts = {"a": unit(1e-5, 1), "b": unit(1e-7, 0.1), "c": unit(1e-4, 2)}
    model = r.Model(r.KOfN(2, list(parts)), parts)
    result = simulated(model, "mdt", engine, tolerance=1e-4, event_budget=10**6)
    assert not result.precise
    assert result.events < 1.1e6
    assert covers(result, exact(model, "mdt"))


@pytest.mark.parametrize("tolerance", [0.05, 0.005])
def test_intervals_hold_on_awkward_models(tolerance):
    found = rare_calibration.outcomes(range(4), tolerance=tolerance, event_budget=3 * 10**6)
    assert not found["missed"]
    assert found["precise"] + found["wide"] > 0.75 * found.total()


def test_roles_that_seldom_come_back_count_late_in_a_mission():
    parts = {"a": unit(1e-2, 1), "b": unit(1e-7, 1)}
    model = r.Model(r.Standby(["a", "b"], switch_reliability=0.95), parts)
    result = simulated(model, "unavailability@3000", tolerance=0.1)
    assert result.precise
    assert covers(result, exact(model, "unavailability@3000"))


def test_a_worn_state_that_a_mission_seldom_reaches_counts():
    stages = ["ok", *(f"worn{stage}" for stage in range(10))]
    moves = [(*pair, 1.2e-3) for pair in pairwise(stages)]
    moves += [("worn9", "off", 5e-4), ("ok", "off", 1e-10)]
    model = chain(moves, ["off"])
    result = simulated(model, "unreliability@1000", tolerance=0.1)
    assert result.precise
    assert covers(result, exact(model, "unreliability@1000"))


def test_a_first_regime_that_seldom_lasts_counts_late_in_a_mission():
    moves = [("ok", "off", 0.1), ("off", "ok", 1), ("ok", "settled", 1e-2)]
    moves += [("settled", "stop", 1e-6), ("stop", "settled", 1)]
    model = chain(moves, ["off", "stop"])
    result = simulated(model, "unavailability@1200", tolerance=0.2, event_budget=10**8)
    assert result.high < 1e-5
    assert covers(result, exact(model, "unavailability@1200"))
