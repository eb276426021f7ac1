"""Stochastic Petri nets, as a model file holds them.

Tokens go round a ring of places, and further transitions cut across it. Every transition gives as
many tokens as it takes, so the net is bounded; an immediate one leads only onwards, so none traps.
"""

from __future__ import annotations

import itertools

from hypothesis import strategies as st

from verify.strategies.graphs import RATES, Draw
from verify.strategies.parts import MEAN_REPAIRS, MISSION, Data, durations


@st.composite
def nets(draw: Draw, most_places: int, most_tokens: int, exponential: bool) -> Data:
    timings = st.fixed_dictionaries({"rate": st.sampled_from(RATES)})
    timings |= st.fixed_dictionaries(
        {"rate": st.sampled_from(RATES), "servers": st.just("infinite")}
    )
    if not exponential:
        delays = durations(MEAN_REPAIRS, exponential=False)
        timings |= st.fixed_dictionaries({"delay": delays}, optional={"memory": st.just("resume")})
    ring = draw(st.lists(timings, min_size=2, max_size=most_places))
    places = [f"p{number}" for number in range(len(ring))]
    transitions = [
        {"inputs": {start: 1}, "outputs": {end: 1}, **timing}
        for (start, end), timing in zip(itertools.pairwise([*places, "p0"]), ring, strict=True)
    ]
    shortcut = st.tuples(
        st.sampled_from(list(itertools.permutations(range(len(places)), 2))),
        st.integers(1, min(2, most_tokens)),
        timings,
        st.none() | st.integers(1, 3),
        st.none() | st.sampled_from(places),
    )
    for (start, end), count, timing, weight, inhibitor in draw(st.lists(shortcut, max_size=4)):
        arcs = {"inputs": {places[start]: count}, "outputs": {places[end]: count}}
        if inhibitor not in (None, places[start]):
            arcs["inhibitors"] = {inhibitor: 1}
        transitions.append(arcs | ({"weight": weight} if weight and 0 < start < end else timing))
    net = {
        "places": dict.fromkeys(places, 0) | {"p0": draw(st.integers(1, most_tokens))},
        "transitions": {f"t{number}": move for number, move in enumerate(transitions)},
        "up": "p0 >= 1",
    }
    return {"petri": net, "measures": ["states", f"mean_availability@{MISSION}"]}
