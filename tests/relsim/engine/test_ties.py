"""Times that tie in decimals tie in every engine.

The oracle is the same model in whole numbers, whose sums floating point gets right, or a timetable
worked out by hand.
"""

import math
from fractions import Fraction
from random import Random

import pytest

import petri
import relsim as r
import verify
from tests.support.cases import fixed

# Each turns a whole number into a time as a user might, with the rounding that this brings.
UNITS = {
    "tenths": lambda n: n / 10,
    "products": lambda n: n * 0.7,
    "minutes in hours": lambda n: n * (1 / 60),
    "hours in years": lambda n: n * (1 / 8760),
    "millionths": lambda n: n * 1.234567,
}
AT = (7, 12, 30, 61, 120)


def whole(n):
    return float(n)


def listed(rng, time, most):
    if rng.random() < 0.25:
        return r.Empirical(samples=[time(rng.randint(1, most)) for _ in range(3)])
    return fixed(time(rng.randint(1, most)))


def random_system(seed, time, policies):
    """`policies` is 0 for none, 1 for those that a net can express, and 2 for all."""
    rng = Random(seed)

    def maybe(level, chance=0.35):
        return rng.random() < chance and policies >= level

    parts, preempts = {}, maybe(2)
    for name in "abcd":
        part = {"life": listed(rng, time, 9), "repair": listed(rng, time, 4)}
        if maybe(0, 0.5):
            part |= {"crew": "crew", "priority": rng.randint(0, 1) * preempts}
        if maybe(2):
            part["stock"] = "stock"
        if maybe(2):
            every, first = time(rng.randint(1, 5)), time(rng.randint(1, 5))
            part["inspection"] = r.Inspection(every=every, first=first)
        if maybe(2):
            key = "age" if rng.random() < 0.6 and "inspection" not in part else "every"
            when = {key: time(rng.randint(2, 9))}
            pause = listed(rng, time, 2) if maybe(2, 0.5) else None
            part["replacement"] = r.Replacement(**when, duration=pause)
        parts[name] = r.Component(**part)
    crew, more, pair = {}, {}, r.Parallel("a", "b")
    if maybe(1, 0.4):
        pair = r.Standby(of=["a", "b"], dormancy=rng.choice([0, 0.1, 0.3, 0.5, 1]))
    elif maybe(1, 0.5):
        pair = r.LoadSharing(of=["a", "b"], exponent=rng.choice([1, 2]))
    if maybe(1):
        crew["pace_while_down"] = rng.choice([0.5, 1.5, 3])
    if preempts:
        crew |= {"policy": "preemptive", "interrupted": rng.choice(["resume", "restart"])}
    if maybe(2):
        crew["call_out"] = listed(rng, time, 2)
    if maybe(2):
        more["shocks"] = {"shock": r.Shock(interval=listed(rng, time, 15), hits={"a": 1, "c": 1})}
    if maybe(2):
        more["outage"] = r.Outage(suspend=True)
    elif maybe(2):
        more["outage"] = r.Outage(renewal=listed(rng, time, 3))
    if any(part.crew for part in parts.values()):
        more["crews"] = {"crew": r.Crew(**crew)}
    if any(part.stock for part in parts.values()):
        more["stocks"] = {"stock": r.Stock(size=1, lead_time=listed(rng, time, 6))}
    return r.Model(r.Series(pair, r.Parallel("c", "d")), parts, **more)


def random_net(seed, time):
    """Three tokens go round their own loops, and stop, pause or hurry each other."""
    rng = Random(seed)
    places, transitions = {}, {}
    for name in "abc":
        places |= {f"{name}0": 1, f"{name}1": 0}
        for side in (0, 1):
            other = rng.choice([n for n in "abc" if n != name])
            more = {"memory": rng.choice(["resume", "restart"])}
            if side == 0 and rng.random() < 0.5:
                more["inhibitors"] = f"{other}1"
            elif rng.random() < 0.5:
                more["pace"] = f"{rng.choice([0.1, 0.3, 0.5, 2, 3])} if {other}1 else 1"
            transitions[f"{name}_from_{side}"] = petri.Transition(
                inputs=f"{name}{side}",
                outputs=f"{name}{1 - side}",
                delay=listed(rng, time, 7 - 3 * side),
                **more,
            )
    return r.Model(petri.Net(places=places, transitions=transitions, up="a0 + b0 + c0 >= 2"))


def figures(model, engine, time, at=AT, names=("availability", "reliability", "mean_availability")):
    measures = [f"{name}@{time(n)!r}" for n in at for name in names]
    if engine in ("bdd", "enumeration", "renewal"):
        found = r.solve(model, measures, engine=engine)
    elif engine == "petri":
        found = petri.simulate(model, measures, replications=4, workers=1)
    else:
        found = r.simulate(model, measures, engine=engine, replications=4, workers=1)
    return [found[measure].value for measure in measures]


def unit_for(seed):
    return list(UNITS.values())[seed % len(UNITS)]


def same(values):
    return pytest.approx(values, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("engine", "policies"),
    [("compiled", 0), ("compiled", 2), ("simpy", 0), ("simpy", 2), ("petri", 1)],
)
def test_a_system_behaves_alike_in_any_unit(engine, policies):
    for seed in range(40):
        time = unit_for(seed)
        truth = figures(random_system(seed, whole, policies), engine, whole)
        assert figures(random_system(seed, time, policies), engine, time) == same(truth), seed


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_a_net_behaves_alike_in_any_unit(engine):
    for seed in range(25):
        time = unit_for(seed)
        truth = figures(random_net(seed, whole), engine, whole)
        assert figures(random_net(seed, time), engine, time) == same(truth), seed


@pytest.mark.parametrize("kind", ["policies", "translated", "net"])
def test_simulators_follow_one_timetable(kind, monkeypatch):
    monkeypatch.setattr(r, "Empirical", lambda samples: fixed(samples[0]))
    for seed in range(40):
        time = unit_for(seed)
        level = 2 if kind == "policies" else 1
        model = random_net(seed, time) if kind == "net" else random_system(seed, time, level)
        engine = "compiled" if kind == "policies" else "petri"
        assert figures(model, engine, time) == same(figures(model, "simpy", time)), seed


def test_a_history_has_the_same_events_in_any_unit():
    for seed in range(40):
        time = unit_for(seed)
        truth = r.history(random_system(seed, whole, 2), 120).events
        events = r.history(random_system(seed, time, 2), time(120)).events
        told = [[(e.subject, e.event, e.system_up) for e in each] for each in (events, truth)]
        assert told[0] == told[1], seed
        assert [e.time for e in events] == same([time(e.time) for e in truth])


@pytest.mark.parametrize("time", UNITS.values(), ids=UNITS)
def test_a_step_of_a_chain_at_the_very_time_counts(time):
    flips = [r.Transition("on", "off", 1), r.Transition("off", "on", 1)]
    model = r.Model(r.MarkovChain(transitions=flips, initial="on", up=["on"], step=time(1)))
    at = range(1, 30)
    for engine in ("compiled", "simpy"):
        assert figures(model, engine, time, at, ["availability"]) == [1 - n % 2 for n in at]
    assert [len(r.history(model, time(n)).system) for n in at] == [n + 1 for n in at]


def test_a_repair_that_ends_as_the_other_part_fails_keeps_the_system_up():
    model = r.loads("""
components:
  a: {life: {deterministic: {value: 0.1}}, repair: {deterministic: {value: 0.2}}}
  b: {life: {deterministic: {value: 0.3}}}
blocks: {parallel: [a, b]}
measures: [mttf]
""")
    report = verify.check(model, workers=1)
    assert report.verdict == "agree"
    found = {result.engine: result.value for result in report.results}
    assert found == same({"compiled": 0.4, "simpy": 0.4, "petri": 0.4})


def simulated(model, measure, engine, replications=4):
    run = petri.simulate if engine == "petri" else r.simulate
    return run(model, measure, engine=engine, replications=replications, workers=1)[measure].value


@pytest.mark.parametrize(
    ("engine", "end", "policies"),
    [
        ("compiled", 600_000, 0),
        ("compiled", 600_000, 2),
        ("petri", 120_000, 1),
        ("simpy", 600, 0),
        ("simpy", 600, 2),
    ],
)
def test_rounding_does_not_add_up(engine, end, policies, monkeypatch):
    """A million events or so; SimPy gets fewer, and adds integers."""
    monkeypatch.setattr(r, "Empirical", lambda samples: fixed(samples[0]))
    at, names = [end - 2, end - 1, end], ["availability", "mean_availability"]
    for seed in range(3):
        time = unit_for(seed)
        truth = figures(random_system(seed, whole, policies), engine, whole, at, names)
        found = figures(random_system(seed, time, policies), engine, time, at, names)
        assert found == pytest.approx(truth, rel=1e-9), seed


def after_a_random_time(second):
    """A token waits for 0.1 and then `second`, while another waits for 0.3. It wins a tie."""
    delays = {"first": 0.1, "second": second, "rival": 0.3}
    arcs = {"first": ("a", "b"), "second": (["b", "c"], "idle"), "rival": ("c", "lost")}
    transitions = {
        name: petri.Transition(inputs=arcs[name][0], outputs=arcs[name][1], delay=fixed(delay))
        for name, delay in delays.items()
    }
    transitions["start"] = petri.Transition(inputs="idle", outputs=["a", "c"], rate=3)
    places = {"idle": 1, "a": 0, "b": 0, "c": 0, "lost": 0}
    return r.Model(petri.Net(places=places, transitions=transitions, up="lost == 0"))


@pytest.mark.parametrize("engine", ["petri", "simpy"])
def test_delays_tie_after_a_random_time_unless_they_differ(engine):
    assert simulated(after_a_random_time(0.2), "reliability@20", engine, 200) == 1
    assert simulated(after_a_random_time(0.2 + 1e-13), "reliability@20", engine, 200) == 0


def test_repairs_tie_after_a_random_time(simulator):
    """A shock fails both. `a` needs a call-out and a repair, and is back just as `b` is."""
    life = fixed(1e6)
    parts = {
        "a": r.Component(life=life, repair=fixed(0.2), crew="crew"),
        "b": r.Component(life=life, repair=fixed(0.3)),
    }
    model = r.Model(
        r.FaultTree(top="top", gates={"top": r.Xor("a", "b")}),
        parts,
        crews={"crew": r.Crew(call_out=fixed(0.1))},
        shocks={"shock": r.Shock(interval=r.Exponential(rate=3), hits={"a": 1, "b": 1})},
    )
    assert simulated(model, "reliability@20", simulator, 200) == 1


def test_minimal_repairs_at_random_ages_leave_the_replacement_on_a_date(simulator):
    """With instant repairs, `a` reaches its age at 0.3, 0.7 and so on."""
    a = r.Component(
        life=r.Weibull(shape=2, scale=0.15),
        repair="instant",
        age_kept=1,
        replacement=r.Replacement(age=0.3, duration=fixed(0.1)),
    )
    model = r.Model(r.Series("a"), {"a": a})
    for date, up in [(0.3, 0), (0.4, 1), (1.9, 0), (2.0, 1), (2.0 - 1e-14, 0)]:
        assert simulated(model, f"availability@{date!r}", simulator, 200) == up


@pytest.mark.parametrize("engine", ["compiled", "simpy", "petri"])
@pytest.mark.parametrize("gap", [1e-6, 1e-11, 1e-14])
def test_durations_that_differ_are_not_merged(engine, gap):
    a = r.Component(life=fixed(0.1), repair=fixed(0.2 + gap))
    model = r.Model(r.Parallel("a", "b"), {"a": a, "b": r.Component(life=fixed(0.3))})
    assert simulated(model, "mttf", engine) == same(0.3)


@pytest.mark.parametrize("engine", ["compiled", "simpy", "petri"])
def test_a_repair_too_short_for_the_clock_is_still_an_outage(engine):
    model = r.Model(r.Series("a"), {"a": r.Component(life=fixed(0.3), repair=fixed(1e-20))})
    assert simulated(model, "mttf", engine) == same(0.3)


@pytest.mark.parametrize("time", UNITS.values(), ids=UNITS)
def test_a_life_that_ends_at_the_very_time_has_ended(solver, time):
    for n in range(2, 40):
        model = r.Model(r.Series("a"), {"a": r.Component(life=fixed(time(n - 1) + time(1)))})
        assert figures(model, solver, time, [n - 1, n], ["reliability"]) == [1, 0]
        if solver == "bdd":
            assert figures(model, solver, time, [n], ["mean_unavailability"]) == [0]


@pytest.mark.parametrize("time", UNITS.values(), ids=UNITS)
def test_a_part_that_fails_at_its_very_age_of_replacement_has_failed(time):
    for n in range(2, 12):
        life, plan = fixed(time(n - 1) + time(1)), r.Replacement(age=time(n))
        part = r.Component(life=life, repair=fixed(time(1)), replacement=plan)
        model = r.Model(r.Series("a"), {"a": part})
        share = float(Fraction(n, n + 1))
        assert r.solve(model, "availability", engine="bdd")["availability"].value == same(share)
        for engine in ("renewal", "compiled", "simpy"):
            found = figures(model, engine, time, [3 * n + 3], ["mean_availability"])
            assert found == pytest.approx([share], rel=1e-6), engine


@pytest.mark.parametrize("time", UNITS.values(), ids=UNITS)
def test_an_inspection_at_the_very_time_has_happened(time):
    look = r.Inspection(every=time(3), first=time(1))
    part = r.Component(life=r.Exponential(mean=time(10)), repair="instant", inspection=look)
    found = figures(
        r.Model(r.Series("a"), {"a": part}), "bdd", time, range(1, 60), ["availability"]
    )
    assert found == same([math.exp(-((n - 1) % 3) / 10) for n in range(1, 60)])
