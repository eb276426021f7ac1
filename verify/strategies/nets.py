"""Stochastic Petri nets, as a model file holds them.

Tokens go round a ring of places, and further transitions cut across it. Every transition gives as
many tokens as it takes, so the net is bounded; an immediate one leads only onwards, so none traps.
"""

from __future__ import annotations

import itertools

from hypothesis import strategies as st

from verify.strategies.components import MEAN_REPAIRS, MISSION, ModelData, distributions
from verify.strategies.graphs import RATES, Draw, pairs


@st.composite
def nets(
    draw: Draw, max_places: int, max_tokens: int, exponential: bool, slow_races: bool
) -> ModelData:
    kinds: list[ModelData] = [{"rate": rate} for rate in RATES]
    timings = st.sampled_from([*kinds, *(kind | {"servers": "infinite"} for kind in kinds)])
    if not exponential:
        memories: list[ModelData] = [{}, {"memory": "resume"}]
        delays = distributions(MEAN_REPAIRS, exponential=False)
        timings |= st.builds(lambda d, more: {"delay": d} | more, delays, st.sampled_from(memories))
    ring = draw(st.lists(timings, min_size=2, max_size=max_places))
    places = [f"p{number}" for number in range(len(ring))]
    transitions = [
        {"inputs": {start: 1}, "outputs": {end: 1}, **timing}
        for (start, end), timing in zip(itertools.pairwise([*places, "p0"]), ring, strict=True)
    ]
    shortcut = st.tuples(
        pairs(places, max_places),
        st.integers(1, min(2, max_tokens)),
        timings,
        st.none() | st.integers(1, 3),
        st.none() | st.sampled_from(places),
    )
    for (start, end), count, timing, weight, inhibitor in draw(st.lists(shortcut, max_size=4)):
        arcs = {"inputs": {start: count}, "outputs": {end: count}}
        if inhibitor not in (None, start):
            arcs["inhibitors"] = {inhibitor: 1}
        onwards = 0 < places.index(start) < places.index(end)
        transitions.append(arcs | ({"weight": weight} if weight and onwards else timing))
    if slow_races and draw(st.booleans()):
        transitions += _slow_race(draw, draw(st.sampled_from(places)))
        places.append("aside")
    net = {
        "places": dict.fromkeys(places, 0) | {"p0": draw(st.integers(1, max_tokens))},
        "transitions": {f"t{number}": move for number, move in enumerate(transitions)},
        "up": "p0 >= 1",
    }
    return {"petri": net, "measures": ["states", f"mean_availability@{MISSION}"]}


def _slow_race(draw: Draw, place: str) -> list[ModelData]:
    """From a place of the ring to `aside`, at a rate decades below the ring's, and perhaps back."""
    rates = st.sampled_from([1e-4, 1e-5, 1e-6])
    ways = [(place, "aside"), ("aside", place)][: draw(st.sampled_from([2, 1]))]
    return [{"inputs": {a: 1}, "outputs": {b: 1}, "rate": draw(rates)} for a, b in ways]
