"""Random nets and systems for the tests of Petri nets."""

import math

from hypothesis import strategies as st

import petri
import relsim

RATES = st.sampled_from([0.5, 1.0, 2.0, 3.5])
DELAYS = st.sampled_from(
    [
        relsim.Erlang(stages=2, mean=1.0),
        relsim.Gamma(shape=3, scale=0.2),
        relsim.Hyperexponential(weights=[0.3, 0.7], rates=[0.8, 3.0]),
        relsim.Exponential(rate=1.5),
    ]
)
ODD_NAMES = ["p", "3", "a b", "<x>&'\"", "not", "né", "t0", " pad ", "line\nbreak", "\x01"]


def quoted(name):
    return "'" + name.replace("'", "''") + "'"


@st.composite
def formulas(draw, places):
    """Ones that have a value of zero or more in every marking."""
    a, b = (quoted(draw(st.sampled_from(places))) for _ in range(2))
    return draw(
        st.sampled_from(
            [
                f"0.5 * {a}",
                f"1 + {a} + {b}",
                f"2 / (1 + {a})",
                f"max({a}, 1) ** 1.5",
                f"abs({a} - {b}) + exp(-{b})",
                f"3 / {a} if {a} > 0 else 1",
                f"mod({a} + 1, 2) + floor(sqrt({b})) + min(ceil(log(1 + {a})), 1)",
            ]
        )
    )


@st.composite
def conditions(draw, places):
    a, b = (quoted(draw(st.sampled_from(places))) for _ in range(2))
    texts = [
        f"{a} >= 1",
        f"{a} < 2",
        f"{a} <= {b}",
        f"{a} != 1 or {b} > 0",
        f"not ({a} == 2 and {b})",
    ]
    return draw(st.sampled_from(texts))


@st.composite
def timings(draw, places, has_inputs, kinds):
    kind = draw(st.sampled_from(kinds))
    speed = st.one_of(RATES, formulas(places))
    if kind == "rate":
        servers = draw(st.sampled_from([1, 2, math.inf])) if has_inputs else 1
        return {"rate": draw(speed), "servers": servers}
    if kind == "delay":
        memory = draw(st.sampled_from(["restart", "resume"]))
        return {"delay": draw(DELAYS), "memory": memory, "pace": draw(st.none() | speed)}
    return {"weight": draw(speed), "priority": draw(st.integers(0, 2))} if kind else {}


@st.composite
def nets(draw, kinds=("rate", "rate", "delay", "weight"), names=("a", "b", "c", "d")):
    """Bounded: a ring of transitions keeps the tokens moving, and other firings meet capacities."""
    places = draw(st.lists(st.sampled_from(names), min_size=2, max_size=4, unique=True))
    arcs = st.dictionaries(st.sampled_from(places), st.integers(1, 2), max_size=2)
    pairs = [({p: 1}, {q: 1}) for p, q in zip(places, [*places[1:], places[0]], strict=True)]
    pairs += draw(st.lists(st.tuples(arcs, arcs), max_size=3))
    transitions = {}
    for number, (inputs, outputs) in enumerate(pairs):
        extra = number >= len(places)
        transitions[f"t{number}"] = petri.Transition(
            inputs=inputs,
            outputs=outputs,
            inhibitors=draw(arcs) if extra else {},
            guard=draw(st.none() | conditions(places)) if extra else None,
            label=draw(st.sampled_from(["", *names[4:]])),
            **draw(timings(places, bool(inputs), kinds if number else kinds[:1])),
        )
    gains = any(sum(outputs.values()) > sum(inputs.values()) for inputs, outputs in pairs)
    return petri.Net(
        places={
            name: petri.Place(
                draw(st.integers(number == 0, 2)),
                draw(st.sampled_from([2, 3] if gains else [None, 2])),
                draw(st.sampled_from(["", *names[4:]])),
            )
            for number, name in enumerate(places)
        },
        transitions=transitions,
        up=draw(conditions(places)),
    )


@st.composite
def systems(draw):
    """Of exponential phases, with every policy that the translation takes."""
    names = ["a", "b", "c", "d"][: draw(st.integers(2, 4))]
    policy = draw(st.sampled_from(["fifo", "lifo", "priority", "preemptive", "preemptive_lifo"]))
    crew = relsim.Crew(
        size=draw(st.integers(1, 2)),
        policy=policy,
        interrupted=draw(st.sampled_from(["resume", "restart"][: 1 + ("preempt" in policy)])),
        pace_while_down=draw(st.sampled_from([1, 2])),
    )
    times = st.builds(relsim.Exponential, rate=RATES) | st.just(relsim.Erlang(stages=2, mean=0.7))
    parts = {}
    for name in names:
        kind = draw(st.sampled_from(["crew", "crew", "crew", "alone", "never", "fixed"]))
        if kind == "fixed" and name != "a":
            parts[name] = relsim.Component(reliability=0.8)
            continue
        parts[name] = relsim.Component(
            life=draw(times),
            repair=None if kind == "never" else draw(times),
            crew="crew" if kind == "crew" else None,
            priority=draw(st.integers(0, 1)) if kind == "crew" and crew.uses_priority else 0,
        )
    size = draw(st.integers(2, len(names)))
    members, others, k = names[:size], names[size:], draw(st.integers(1, size - 1))
    standby = relsim.Standby(
        members,
        k=k,
        dormancy=draw(st.sampled_from([0, 0.5, 1])),
        switch=draw(st.sampled_from([None, *others])),
        switch_reliability=draw(st.sampled_from([1, 0.7])),
    )
    group = draw(
        st.sampled_from(
            [standby, standby, relsim.LoadSharing(members, k=k), relsim.KOfN(k, members)]
        )
    )
    joint = draw(st.sampled_from([relsim.Series, relsim.Parallel]))
    reward = relsim.Reward(
        while_down=-3,
        while_working=2,
        at_most=5,
        while_failed={"a": -1},
        per_failure=0.5,
        per_repair={"a": 4},
        per_system_failure=7,
        discount=draw(st.sampled_from([0, 0.3])),
        accumulation=draw(st.sampled_from(["kept", "lost", "restarted"])),
    )
    return relsim.Model(
        joint(group, *others),
        parts,
        crews={"crew": crew},
        outage=relsim.Outage(suspend=draw(st.sampled_from([False, False, True, ["a"]]))),
        rewards={"gain": reward},
    )
