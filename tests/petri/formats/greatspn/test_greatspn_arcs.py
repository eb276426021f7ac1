"""Multiplicities that depend on the marking, against a CTMC that is built here by brute force."""

import math
import random

import numpy as np
import pytest
from scipy import linalg

import petri
import relsim
from tests.support.greatspn import project, read, solved

PLACES = "ABC"
MULTIPLICITIES = {
    "1": lambda own, other: 1,
    "2": lambda own, other: 2,
    "#{own}": lambda own, other: own,
    "Max[1, #{own}]": lambda own, other: max(1, own),
    "Min[#{own}, 2]": lambda own, other: min(own, 2),
    "(#{own} + 1)/2": lambda own, other: (own + 1) // 2,
    "#{other}": lambda own, other: other,
}


def random_net(seed):
    """A ring, and three transitions that move tokens along one or two routes."""
    draw = random.Random(seed)
    ring = [[(own, PLACES[i - 1], "1", own)] for i, own in enumerate(PLACES)]
    net = [(routes, draw.choice([0.01, 1.0, 30.0]), 1) for routes in ring]
    for _ in range(3):
        routes = [
            (*draw.choices(PLACES, k=2), draw.choice(list(MULTIPLICITIES)), draw.choice(PLACES))
            for _ in range(draw.randint(1, 2))
        ]
        net.append((routes, draw.choice([0.5, 4.0]), draw.choice([1, 2, math.inf])))
    return net


def as_project(net):
    nodes = [f'<place name="{place}" marking="2"/>' for place in PLACES]
    arcs = []
    for k, (routes, rate, servers) in enumerate(net):
        stated = "Infinite" if servers == math.inf else servers
        nodes.append(f'<transition name="t{k}" type="EXP" delay="{rate}" nservers="{stated}"/>')
        for source, target, text, other in routes:
            mult = text.format(own=source, other=other)
            arcs.append(f'<arc kind="INPUT" tail="{source}" head="t{k}" mult="{mult}"/>')
            arcs.append(f'<arc kind="OUTPUT" tail="t{k}" head="{target}" mult="{mult}"/>')
    page = f"<nodes>{''.join(nodes)}</nodes><edges>{''.join(arcs)}</edges>"
    return f'<project name="p" version="121"><gspn name="g">{page}</gspn></project>'


def firing(marking, routes, rate, servers):
    """The next marking and the rate, which is zero where the transition is disabled."""
    tokens = dict(zip(PLACES, marking, strict=True))
    after, taken = dict(tokens), dict.fromkeys(PLACES, 0)
    for source, target, text, other in routes:
        count = MULTIPLICITIES[text](tokens[source], tokens[other])
        taken[source] += count
        after[source] -= count
        after[target] += count
    degree = min((tokens[place] // count for place, count in taken.items() if count), default=1)
    return tuple(after.values()), rate * min(degree, servers)


@pytest.mark.parametrize("seed", range(8))
def test_random_nets_have_the_figures_of_their_ctmc(seed):
    net = random_net(seed)
    markings = [(a, b, 6 - a - b) for a in range(7) for b in range(7 - a)]
    generator = np.zeros((len(markings), len(markings)))
    for row, marking in enumerate(markings):
        for transition in net:
            after, rate = firing(marking, *transition)
            if rate:
                generator[row, markings.index(after)] += rate
                generator[row, row] -= rate
    [steady] = linalg.null_space(generator.T).T
    steady /= steady.sum()
    expected = {f"tokens:{p}": steady @ [m[i] for m in markings] for i, p in enumerate(PLACES)}
    expected["throughput:t5"] = steady @ [firing(marking, *net[5])[1] for marking in markings]
    expected["states"] = len(markings)
    found = petri.solve(read(as_project(net))[0], list(expected))
    assert {key: found[key].value for key in expected} == pytest.approx(expected, abs=1e-9)


def flushed(**fail):
    """All the tokens in Up go to Down at once."""
    return project(mult="Max[1, #Up]", **fail).replace('head="Down"', 'head="Down" mult="#Up"')


def test_the_extra_nodes_give_a_warning():
    [remark] = read(flushed())[1]
    assert "a multiplicity of 'fail' depends on the marking" in remark


@pytest.mark.parametrize(
    ("fail", "mean"),
    [
        ({"type": "GEN", "delay": "I[2]"}, 2),
        ({"type": "GEN", "delay": "TruncatedExp[0.5, 2]"}, 2 * (1 - math.exp(-1))),
        ({"type": "IMM"}, 0),
    ],
)
def test_a_transition_of_any_type_may_flush(fail, mean):
    model, _ = read(flushed(marking="1", **fail))
    assert solved(model, "throughput:fail") == pytest.approx(1 / (mean + 1))


RESET = """<arc kind="INPUT" tail="Up" head="reset" mult="#Up"/>
    <arc kind="OUTPUT" tail="reset" head="Up" mult="2"/>"""
RESETTING = '<transition name="reset" type="EXP" nservers="1" delay="5"/>'


def test_a_delay_keeps_its_clock_while_its_place_is_emptied_and_refilled():
    model, _ = read(project(RESETTING, RESET, type="GEN", delay="Erlang[1, 2]"))
    assert solved(model, "mttf:Down>0") == pytest.approx(2)


def test_a_guard_that_could_lose_a_clock_on_the_way_is_refused():
    with pytest.raises(relsim.ModelError, match="general transition 'fail' reads that place"):
        read(project(RESETTING, RESET, type="GEN", delay="I[1]", guard="#Up != 3"))


def test_an_inhibitor_arc_becomes_a_guard():
    arc = '<arc kind="INHIBITOR" tail="Down" head="fail" mult="#Up + 1"/>'
    model, remarks = read(project(arcs=arc))
    assert (solved(model, "bound:Down"), remarks) == (2, [])
    model, _ = read(project(arcs=arc.replace("#Up + 1", "#Down")))
    assert solved(model, "bound:Down") == 0


def test_a_multiplicity_below_zero_stops_the_run():
    model, _ = read(project(mult="#Up - N", nservers="1"))
    with pytest.raises(relsim.ModelError, match="the weight of 'fail_arcs' is -2 in the marking"):
        solved(model, "states")
