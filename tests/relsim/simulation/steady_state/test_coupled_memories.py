"""Memories of the start that no one part or transition has alone.

Where a simulator cannot afford to wait them out, it must give no figure rather than a wrong one.
"""

import math

import pytest

import petri
import verify
from tests.support.cases import covers, exact
from tests.support.steady_state import (
    estimate,
    fixed,
    mean,
    net,
    part,
    standby,
    system,
    weibull,
)


def normal(centre, sd):
    return {"normal": {"mean": centre, "sd": sd}}


def queue(up, **transitions):
    return petri.load(
        {"petri": {"places": {"q": 0, "on": 1, "off": 0}, "transitions": transitions, "up": up}}
    )


def cycles(up, more=None, **times):
    """Independent cycles of a time up and a time down."""
    places = {place: int(place == name) for name in times for place in (name, f"{name}d")}
    there = {f"{name}_stops": (name, f"{name}d", pair[0]) for name, pair in times.items()}
    back = {f"{name}_starts": (f"{name}d", name, pair[1]) for name, pair in times.items()}
    return net(up, places, **there, **back, **(more or {}))


TIMETABLE = {"life": fixed(90), "repair": fixed(10)}
CREW = {"crews": {"one": {}}}
OUT_OF_REACH = {
    "a fixed cycle that seldom waits for its crew": (
        system(
            {"series": ["c", {"parallel": ["a", "b"]}]},
            CREW,
            a={**TIMETABLE, "crew": "one"},
            b=TIMETABLE,
            c=part(1e6, 20, crew="one"),
        ),
        0.01002,
    ),
    "two timers with close periods": (
        cycles("a + b > 0", a=(fixed(700), fixed(20)), b=(fixed(700), fixed(20.01))),
        20 * 20.01 / (720 * 720.01),
    ),
    "regular cycles with another between them": (
        cycles(
            "a + b > 0 and c > 0",
            a=(fixed(700), normal(20, 1)),
            b=(fixed(690), normal(30, 1)),
            c=({"erlang": {"stages": 9, "mean": 695}}, 1 / 24),
        ),
        1 - (1 - 20 * 30 / 720**2) * 695 / 719,
    ),
    "fixed cycles and a rare trip": (
        cycles(
            "a + b > 0",
            {"trip": ("b", "bd", 1e-7)},
            a=(fixed(50), fixed(50)),
            b=(fixed(90), fixed(10)),
        ),
        0.05,
    ),
    "a queue whose service collapses": (
        queue(
            "q < 5",
            arrive={"outputs": "q", "guard": "q < 2000", "rate": 0.6},
            serve={"inputs": "q", "rate": "1 if q < 30 else 0.5"},
        ),
        1.0,
    ),
    "a lasting trip at a backlog": (
        queue(
            "on > 0",
            arrive={"outputs": "q", "guard": "on > 0", "rate": 0.5},
            serve={"inputs": "q", "rate": 1},
            trip={"inputs": {"q": 26, "on": 1}, "outputs": "off", "weight": 1},
            restart={"inputs": "off", "outputs": "on", "rate": 1e-8},
        ),
        1e8 / (1e8 + 4 * (2**26 - 1) - 2 * 26),  # the time to climb to 26 in a birth-death chain
    ),
}
SOLVED = {
    "a load that feeds itself": system(
        {"load_sharing": {"of": list("abcdefghijkl"), "exponent": 4, "k": 11}},
        CREW,
        **dict.fromkeys("abcdefghijkl", part(1 / 0.012, 1, crew="one")),
    ),
    "a job that is passed over": system(
        {"series": ["b", {"parallel": ["a", "c"]}]},
        {"crews": {"one": {"policy": "preemptive", "interrupted": "restart"}}},
        a=part(0.1, 5, crew="one", priority=1),
        c=part(0.1, 5, crew="one", priority=1),
        b=part(2e4, 10, crew="one"),
    ),
}


def assert_right_or_silent(model, truth):
    for engine in ("compiled", "petri", "simpy"):
        budget = 30_000 if engine == "simpy" else 1_500_000
        result = estimate(model, engine, event_budget=budget)
        assert covers(result, truth), result


@pytest.mark.parametrize("name", OUT_OF_REACH)
def test_no_simulator_takes_the_early_years_for_the_long_run(name):
    assert_right_or_silent(*OUT_OF_REACH[name])


@pytest.mark.parametrize("name", SOLVED)
def test_no_simulator_contradicts_the_chain_of_an_overloaded_crew(name):
    assert_right_or_silent(SOLVED[name], exact(SOLVED[name], "unavailability"))


@pytest.mark.parametrize("wear", [fixed(50), weibull(0.7, 50 / math.gamma(1 + 1 / 0.7))])
def test_a_clock_that_seldom_runs_is_waited_for(wear):
    """The diesel runs for 2 in every 202, so 50 running hours take about 5,050."""
    transitions = {
        "lose": {"inputs": "grid", "outputs": "out", "rate": 1 / 200},
        "restore": {"inputs": "out", "outputs": "grid", "rate": 1 / 2},
        "wear": {
            "inputs": "ready",
            "outputs": "shop",
            "guard": "out > 0",
            "memory": "resume",
            "delay": wear,
        },
        "mend": {"inputs": "shop", "outputs": "ready", "rate": 1 / 200},
    }
    places = {"grid": 1, "out": 0, "ready": 1, "shop": 0}
    model = petri.load({"petri": {"places": places, "transitions": transitions}})
    # An overhaul ends in an outage with this chance; otherwise it first waits for one.
    in_outage = (1 / 200 + 1 / 200) / (1 / 200 + 1 / 200 + 1 / 2)
    ready = 50 + 200 * (50 / 2 + 1 - in_outage)
    result = estimate(model, "petri", "tokens:shop")
    assert result.precise
    assert covers(result, 200 / (200 + ready))


def test_a_spare_that_never_fails_takes_over_for_good():
    rewards = {"rewards": {"cost": {"per_repair": 100}}}
    model = system(standby("pump", "tank"), rewards, pump=part(1000, 10), tank={"reliability": 0.9})
    report = verify.check(model, "reward_rate:cost", tolerance=0.05)
    assert report.verdict == "agree"
    assert all(covers(r, 0.1 * 100 / 1010) for r in report if r.kind == "simulated")


def test_renewals_do_not_hide_a_role_that_lasts():
    rare = {f"v{number}": part(1e9, 1) for number in range(15)}
    model = system(
        {"series": [standby("a", "b", "c"), *rare]},
        {"outage": {"renewal": mean(1)}, "rewards": {"cost": {"per_failure": 1}}},
        a=part(100, 0.1),
        b=part(100, 0.1),
        c=part(1e7, 0.1),
        **rare,
    )
    result = estimate(model, "compiled", "reward_rate:cost", tolerance=0.25)
    assert result.precise
    assert covers(result, exact(model, "reward_rate:cost", engine="markov"))


def test_a_random_moment_falls_evenly_in_a_fixed_cycle():
    model = cycles("a > 0", a=(fixed(90), fixed(10)))
    result = estimate(model, "petri", "residual_mttf", tolerance=0.02)
    assert result.precise
    assert covers(result, 45)


@pytest.mark.parametrize("engine", ["compiled", "petri"])
def test_a_total_reward_ends_though_another_part_goes_on_being_repaired(engine):
    rewards = {"rewards": {"r": {"while_up": 1}}}
    model = system({"series": ["a", "b"]}, rewards, a=part(100, 10), b=part(300))
    lost, back, ends = 1 / 100, 1 / 10, 1 / 300
    result = estimate(model, engine, "reward:r", tolerance=0.1)
    assert result.precise
    assert covers(result, (back + ends) / (ends * (lost + back + ends)))


@pytest.mark.parametrize(
    "model",
    [
        system(
            {"series": ["a"]},
            {"rewards": {"r": {"while_up": 1}}},
            a={"life": {"lomax": {"shape": 0.9, "scale": 10}}},
        ),
        net("a + b > 0", {"a": 1, "b": 0, "z": 0}, f=("a", "z", 1), stay=("a", "b", 1e-9)).replace(
            rewards={"r": petri.Reward(while_up=1)}
        ),
    ],
    ids=["infinite mean life", "a rare way to stay up"],
)
def test_no_sample_bounds_a_total_reward_that_is_infinite(model):
    assert estimate(model, "petri", "reward:r").high == math.inf


@pytest.mark.parametrize("engine", ["petri", "simpy"])
@pytest.mark.filterwarnings("ignore::relsim.ModelWarning")
def test_transitions_that_can_never_fire_are_not_waited_for(engine):
    model = queue(
        "q == 0",
        arrive={"outputs": "q", "rate": 1},
        serve={"inputs": "q", "rate": 2},
        trip={"inputs": "on", "outputs": "off", "rate": 0},
        restart={"inputs": "off", "outputs": "on", "rate": 1},
    )
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, 0.5)
