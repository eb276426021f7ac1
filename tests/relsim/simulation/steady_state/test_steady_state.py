"""Long-run figures of models that remember their start, and the evidence that they rest on."""

import itertools
import math

import pytest
from scipy import integrate

import relsim as r
import verify
from relsim.simulation.planning.policy_scales import PolicyTimeScales
from relsim.simulation.planning.system_scales import SystemTimeScales
from relsim.simulation.steady_state import dispersed_starts, recurrence
from relsim.simulation.steady_state.pilot import RelaxationTime
from tests.support.cases import covers, exact
from tests.support.steady_state import estimate, fixed, mean, net, part, standby, system, weibull

UNLIKE = system(standby("a", "b", switch_reliability=0.7), a=part(100, 8), b=part(1e4, 8))
SOLVABLE = {
    "unlike standby": UNLIKE,
    "roles beside a quick part": system(
        {"series": [standby("a", "b", switch_reliability=0.5), "c"]},
        a=part(3000, 200),
        b=part(300, 200),
        c=part(30, 0.03),
    ),
    "a third member that seldom serves, and long": system(
        standby("a", "b", "c", switch_reliability=0.8),
        a=part(100, 10),
        b=part(100, 10),
        c=part(1e4, 10),
    ),
    "a spare that may be stranded": system(
        {"parallel": [standby("a", "b", switch_reliability=0.6), "c"]},
        a=part(50, 5),
        b=part(50),
        c=part(50, 100),
    ),
    "overload that feeds itself": system(
        {"load_sharing": {"of": list("abcde"), "exponent": 3, "k": 2}},
        {"crews": {"one": {}}},
        **dict.fromkeys("abcde", part(50, 2, crew="one")),
    ),
}


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        *itertools.product(SOLVABLE, ["compiled", "petri"]),
        ("unlike standby", "simpy"),
        ("a third member that seldom serves, and long", "simpy"),
        ("overload that feeds itself", "simpy"),
    ],
)
def test_each_simulator_finds_the_long_run_of_a_system_with_a_long_memory(name, engine):
    result = estimate(SOLVABLE[name], engine, tolerance=0.25 if engine == "simpy" else 0.1)
    assert result.precise
    assert covers(result, exact(SOLVABLE[name], "unavailability"))


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_fatal_mode_comes_in_the_end_however_seldom(engine):
    modes = {"wear": part(100, 5), "fire": part(500)}
    model = system({"parallel": ["a", "b"]}, a={"modes": modes}, b=part(100, 20))
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, 20 / 120)


def test_a_failure_that_replacement_puts_off_is_certain_in_the_end(simulator):
    model = system({"series": ["a"]}, a={"life": weibull(3, 1e4), "replacement": {"age": 2000}})
    result = estimate(model, simulator)
    assert (result.low, result.high) == (1, 1)


def test_a_life_that_replacement_always_cuts_short_never_ends(simulator):
    life = {"uniform": {"low": 500, "high": 1500}}
    model = system({"series": ["a"]}, a={"life": life, "replacement": {"age": 400}})
    result = estimate(model, simulator)
    assert (result.low, result.high) == (0, 0)


def test_a_system_that_halts_in_one_of_two_ways_is_down_either_way(simulator):
    parts = {"a": part(100), "b": part(1000), "c": part(100, 10)}
    model = system({"series": list(parts)}, {"outage": {"suspend": True}}, **parts)
    assert estimate(model, simulator).low == 1


def slow_switch(scale):
    """Each side is renewed every 200 until its Weibull delay wins. Gives the unavailability too."""
    model = net(
        "ra + rb == 0",
        {"a": 1, "b": 0, "ra": 0, "rb": 0},
        fa=("a", "b", weibull(4, scale)),
        pa=("a", "ra", fixed(200)),
        da=("ra", "a", 1),
        fb=("b", "a", weibull(4, scale)),
        pb=("b", "rb", fixed(200)),
        db=("rb", "b", 0.01),
    )
    up = integrate.quad(lambda time: math.exp(-((time / scale) ** 4)), 0, 200)[0]
    down = math.exp(-((200 / scale) ** 4)) * (1 + 100) / 2
    return model, down / (up + down)


@pytest.mark.parametrize(("engine", "scale"), [("petri", 1200), ("simpy", 380)])
def test_a_slow_race_in_a_net_is_waited_for(engine, scale):
    model, truth = slow_switch(scale)
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, truth)


@pytest.mark.parametrize(("engine", "repair"), [("petri", 5), ("simpy", 20)])
def test_two_regular_cycles_of_a_net_are_left_to_fall_out_of_step(engine, repair):
    model = net(
        "a + b > 0",
        {"a": 1, "b": 1, "ra": 0, "rb": 0},
        fa=("a", "ra", fixed(200)),
        fb=("b", "rb", fixed(200)),
        da=("ra", "a", 1 / repair),
        db=("rb", "b", 1 / repair),
    )
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, (repair / (200 + repair)) ** 2)


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_a_calendar_in_a_net_is_no_memory_of_the_start(engine):
    model = net(
        "day + ok > 0",
        {"day": 1, "night": 0, "ok": 1, "bad": 0},
        dusk=("day", "night", fixed(8)),
        dawn=("night", "day", fixed(16)),
        fails=("ok", "bad", 0.1),
        mended=("bad", "ok", 0.3),
    )
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, 16 / 24 * 0.25)


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_a_race_that_is_never_won_is_not_waited_for(engine):
    model = net(
        "ok > 0",
        {"ok": 1, "serviced": 0, "lost": 0},
        service=("ok", "serviced", fixed(5)),
        loss=("ok", "lost", fixed(10)),
        back=("serviced", "ok", 0.2),
    )
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, 0.5)


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_a_net_with_two_ends_weighs_each_by_its_chance(engine):
    model = net(
        "a + b > 0",
        {"new": 1, "a": 0, "b": 0, "ra": 0, "rb": 0},
        left=("new", "a", 1),
        right=("new", "b", 3),
        fa=("a", "ra", weibull(2, 10 / math.gamma(1.5))),
        fb=("b", "rb", 0.1),
        da=("ra", "a", 0.1),
        db=("rb", "b", 0.4),
    )
    result = estimate(model, engine)
    assert result.precise
    assert covers(result, 0.25 * 0.5 + 0.75 * 0.2)


@pytest.mark.parametrize(
    "model",
    [
        UNLIKE,
        system(
            {"parallel": ["a", "b"]}, a=part(10, 5), b={"life": weibull(3, 9), "repair": mean(4)}
        ),
        system(
            {"parallel": ["a", "b"]}, {"outage": {"renewal": mean(4)}}, a=part(10), b=part(30, 3)
        ),
        r.Model(r.MarkovChain.birth_death([0.3, 0.2, 0.1], [1, 1, 1], up_to=1)),
        net(
            "a > 0",
            {"a": 1, "b": 0},
            f=("a", "b", 0.1),
            g=("b", "a", {"erlang": {"stages": 3, "mean": 4}}),
        ),
    ],
    ids=["standby", "one part ages", "renewal", "chain", "net"],
)
def test_a_model_that_regenerates_is_estimated_over_whole_cycles(model):
    measures = ["availability", "unavailability", "failure_frequency", "mut", "mdt", "mtbf"]
    truths = r.solve(model, measures)
    for result in r.simulate(model, measures, tolerance=0.01):
        assert "regenerative cycles" in result.note
        assert covers(result, truths[result.measure].value)


@pytest.mark.parametrize(
    "other",
    [
        {"life": weibull(2, 20), "repair": mean(3)},
        {"reliability": 0.5},
        part(20),
        part(20, 3, inspection={"every": 7}),
    ],
    ids=["two parts age", "fixed probability", "no repair", "calendar"],
)
def test_all_parts_working_is_no_regeneration_where_something_has_a_past(other):
    model = system({"parallel": ["a", "b"]}, a={"life": weibull(2, 9), "repair": mean(4)}, b=other)
    assert "warm-up of" in estimate(model, "compiled").note


def test_with_no_long_run_the_verdict_is_inconclusive_and_says_why():
    ever_older = {"life": weibull(2, 100), "repair": mean(5), "age_kept": 1}
    model = system({"series": ["a"]}, {"claims": {"unavailability": 0.05}}, a=ever_older)
    report = verify.check(model)
    assert [check.verdict for check in report.checks] == ["inconclusive"] * 2
    assert "initial transient is too long" in report.checks[0].reason


def test_a_memory_beyond_the_pilot_run_gives_no_figure_and_is_named():
    blocks = {"series": [standby("a", "b", switch_reliability=0.5), "c"]}
    claims = {"claims": {"unavailability": "0.0099"}}
    model = system(blocks, claims, a=part(1e9, 10), b=part(1e8, 10), c=part(1, 0.01))
    report = verify.check(model, engines=["compiled", "petri", "simpy"], event_budget=200_000)
    assert [check.verdict for check in report.checks] == ["inconclusive"] * 2
    assert all(math.isnan(result.value) for result in report)
    first, *others = (result.note for result in report)
    assert "is in service still depends on the start" in first
    assert all("in service may happen, but seldom or never does" in note for note in others)


def test_simulators_that_share_a_rule_do_not_confirm_each_other():
    options = {"tolerance": 0.25}
    shared = verify.check(UNLIKE, "unavailability", engines=["petri", "simpy"], **options)
    assert all(result.precise for result in shared)
    assert shared.verdict == "inconclusive"
    assert verify.check(UNLIKE, "unavailability", engines=["compiled", "simpy"], **options)


@pytest.mark.parametrize("engine", ["compiled", "petri"])
def test_the_evidence_does_not_lean_on_the_least_warm_up(engine, monkeypatch):
    for scales in (SystemTimeScales, PolicyTimeScales):
        monkeypatch.setattr(scales, "least_warm_up", lambda self, residue: 1e-3)
    worn = {"life": weibull(3, 1000), "repair": mean(300)}
    model = system(
        {"series": ["a", "b"]}, a=worn, b={**worn, "life": weibull(2, 30), "repair": mean(0.1)}
    )
    assert covers(estimate(model, engine, tolerance=0.02), exact(model, "unavailability"))


def test_one_rule_catches_a_fault_in_the_other(monkeypatch):
    monkeypatch.setattr(dispersed_starts, "_relaxation", lambda observe, pilot: RelaxationTime(0.0))
    monkeypatch.setattr(recurrence, "regenerates", lambda model: False)
    pair = UNLIKE.replace()  # of which no pilot run is remembered
    report = verify.check(pair, "unavailability", engines=["compiled", "petri"], tolerance=0.05)
    assert report.verdict == "disagree"


@pytest.mark.parametrize("engine", ["compiled", "petri", "simpy"])
def test_a_total_reward_is_gathered_until_the_last_part_fails(engine):
    rewards = {"r": {"while_up": 2, "per_failure": -5}}
    model = system({"parallel": ["a", "b"]}, {"rewards": rewards}, a=part(10), b=part(30))
    result = estimate(model, engine, "reward:r")
    assert result.precise
    assert covers(result, 2 * (10 + 30 - 7.5) - 10)


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_a_total_reward_that_never_ends_gets_no_figure(engine):
    model = net("a > 0", {"a": 1, "b": 0}, f=("a", "b", 0.1))
    result = estimate(model.replace(rewards={"r": r.Reward(while_down=1)}), engine, "reward:r")
    assert math.isnan(result.value)
    assert "goes on for ever" in result.note


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_a_net_on_a_fixed_timetable_has_one_outcome(engine):
    model = net("a > 0", {"a": 1, "b": 0}, f=("a", "b", fixed(100)), g=("b", "a", fixed(10)))
    result = estimate(model, engine, "mean_unavailability@300")
    assert result.low == result.high == pytest.approx(20 / 300, rel=1e-12)


def test_no_policy_makes_a_part_fail_before_its_shortest_life(simulator):
    unit = {"life": {"uniform": {"low": 500, "high": 1500}}, "repair": mean(24)}
    model = system(standby("a", "b", switch_reliability=0.9), a=unit, b=unit)
    assert estimate(model, simulator, "reliability@499").low == 1
    assert estimate(model, simulator, "reliability@700").high < 1
