"""Networks, P-graphs and Markov chains, as a model file holds them.

Each is built around a way from its start to its goal, so that none has to be thrown away.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from hypothesis import strategies as st

from relsim.model.structures.pgraph import PGraph, Unit
from verify.strategies.components import MISSION, ModelData, component_names

Draw = Callable[[st.SearchStrategy[Any]], Any]

RATES = (0.01, 0.02, 0.05, 0.1)


def pairs(among: Sequence[str], most: int) -> st.SearchStrategy[tuple[str, str]]:
    """Two different ones. They are drawn as if there were `most`, so that a pair keeps its
    meaning when shrinking leaves fewer.
    """

    def pair(first: int, hop: int) -> tuple[str, str]:
        size = len(among)
        return among[first % size], among[(first + 1 + hop % (size - 1)) % size]

    return st.builds(pair, st.integers(0, most - 1), st.integers(0, most - 2))


@st.composite
def networks(
    draw: Draw, parts: st.SearchStrategy[ModelData], most: int, directed: bool | None
) -> ModelData:
    inner = [f"n{number}" for number in range(1, most // 2 + 1)]
    way = draw(st.lists(parts, min_size=1, max_size=len(inner) + 1))
    stops = ["s", *inner[: len(way) - 1], "t"]
    links = list(zip(itertools.pairwise(stops), way, strict=True))
    anywhere = pairs(["s", "t", *inner], len(inner) + 2)
    links += draw(st.lists(st.tuples(anywhere, parts), max_size=most - len(way)))
    named = dict(zip(component_names(), links, strict=False))
    components = {name: part for name, (_, part) in named.items()}
    for node in inner:
        if any(node in ends for ends, _ in links) and len(components) < most:
            components |= {node: draw(parts)} if draw(st.booleans()) else {}
    network = {"sources": ["s"], "targets": ["t"]}
    one_way = draw(st.booleans()) if directed is None else directed
    ends = {"links": {name: list(ends) for name, (ends, _) in named.items()}}
    return {
        "components": components,
        "network": network | ends | ({"directed": True} if one_way else {}),
    }


@st.composite
def pgraphs(draw: Draw, parts: st.SearchStrategy[ModelData], most: int) -> ModelData:
    def materials(*choices: str, least: int, most: int) -> st.SearchStrategy[list[str]]:
        return st.lists(st.sampled_from(choices), min_size=least, max_size=most, unique=True)

    unit = st.tuples(
        materials("R", "X", "Y", "Z", least=1, most=2),
        st.integers(0, 3),
        materials("P", "X", "Y", "Z", least=0, most=1),
        parts,
    )
    drawn, wanted = [], ["P"]
    candidates = draw(st.lists(unit, min_size=min(2, most), max_size=most))
    for inputs, pick, by_products, part in candidates:
        outputs = list(dict.fromkeys([wanted[pick % len(wanted)], *by_products]))
        drawn.append((inputs, outputs, part))
        wanted += [material for material in inputs if material not in ("R", *wanted)]
    made = {material for _, outputs, _ in drawn for material in outputs}
    drawn = [
        (list(dict.fromkeys(m if m in made else "R" for m in inputs)), outputs, part)
        for inputs, outputs, part in drawn
    ]

    kept = dict(zip(component_names(), drawn, strict=False))
    units = {name: {"inputs": unit[0], "outputs": unit[1]} for name, unit in kept.items()}
    graph: ModelData = {"raw_materials": ["R"], "products": ["P"], "units": units}
    made_units = {name: Unit(**unit) for name, unit in units.items()}
    from_cold = PGraph(raw_materials=["R"], products=["P"], units=made_units, start_up=True)
    start_up = draw(st.booleans()) and len(from_cold.maximal_structure()) == len(units)
    return {
        "components": {name: unit[2] for name, unit in kept.items()},
        "pgraph": graph | ({"start_up": True} if start_up else {}),
    }


@st.composite
def chains(draw: Draw, most: int) -> ModelData:
    rates = st.sampled_from(RATES)
    onward = draw(st.lists(rates, min_size=1, max_size=most - 1))
    states = [f"s{number}" for number in range(len(onward) + 1)]
    moves = dict(zip(itertools.pairwise(states), onward, strict=True))
    moves = dict(draw(st.lists(st.tuples(pairs(states, most), rates), max_size=2 * most))) | moves
    up = states[: len(onward) - draw(st.integers(0, len(onward) - 1))]
    listed = [{"from": a, "to": b, "rate": rate} for (a, b), rate in sorted(moves.items())]
    return {
        "markov": {"initial": "s0", "up": up, "transitions": listed},
        "measures": ["mttf", f"mean_availability@{MISSION}"],
    }
