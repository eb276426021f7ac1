"""What a net can do, whatever its times: its markings, bounds and invariants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from petri.exact.invariants import minimal_invariants
from petri.model.formulas import quote_place
from petri.model.net import Net, net_of
from relsim.engine.session import time_limited
from relsim.engine.settings import read_settings
from relsim.model.model import Model
from relsim.model.validation import integer

if TYPE_CHECKING:
    import networkx as nx

    from petri.exact.state_space import NetStateSpace

Marking = dict[str, int]

_CHUNK_SIZE = 10_000


def _state_space(given: Net | Model, purpose: str, settings: dict[str, Any]) -> NetStateSpace:
    from petri.exact.state_space import explore  # loads numba

    net = net_of(given, purpose)
    options = read_settings(Model(net), settings)
    with time_limited(options):
        return explore(net, options.max_markings)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """Of the reachable markings. Immediate transitions go first, and delays are left aside."""

    states: int
    """The tangible markings, which in an untimed net are all."""
    vanishing_states: int
    edges: int
    dead_markings: int
    closed_classes: int
    bounds: Mapping[str, int]
    """The most tokens that each place ever holds."""
    most_tokens: int
    """In one marking."""
    conservative: bool
    """Whether all markings hold the same number of tokens."""
    dead_transitions: tuple[str, ...]
    _space: NetStateSpace = field(repr=False, compare=False)

    @property
    def safe(self) -> bool:
        """Whether no place ever holds more than one token."""
        return max(self.bounds.values()) <= 1

    def markings(self, *, dead: bool = False, limit: int | None = None) -> list[Marking]:
        """The markings, or the dead ones, nearest the start first. Empty places are left out."""
        space = self._space
        chosen = np.flatnonzero(np.diff(space.rows) == 0) if dead else np.arange(len(space))
        chosen = chosen[: None if limit is None else integer("limit", limit, 0)]
        return [
            {place: count for place, count in zip(space.net.places, row, strict=True) if count}
            for at in range(0, len(chosen), _CHUNK_SIZE)
            for row in space.tokens(chosen[at : at + _CHUNK_SIZE]).tolist()
        ]


def analyse(net: Net | Model, **settings: Any) -> Analysis:
    """The counts and bounds of a net's reachable markings. `max_states` limits how many."""
    from petri.exact import properties

    space = _state_space(net, "an analysis", settings)
    fired = set(properties.fired_transitions(space))
    return Analysis(
        states=int((~space.vanishing).sum()),
        vanishing_states=int(space.vanishing.sum()),
        edges=len(space.targets),
        dead_markings=int((np.diff(space.rows) == 0).sum()),
        closed_classes=int(space.closed.max()) + 1,
        bounds=dict(zip(space.net.places, properties.place_bounds(space), strict=True)),
        most_tokens=properties.most_tokens(space),
        conservative=properties.is_conservative(space),
        dead_transitions=tuple(name for name in space.net.transitions if name not in fired),
        _space=space,
    )


def reachability_graph(net: Net | Model, *, max_states: int = 200_000) -> nx.MultiDiGraph:
    """A node for each marking, as a tuple of tokens in the order of the places, the initial first.

    Nodes say whether they are `vanishing` and, if the net has the condition, whether tangible
    ones are `up`. An edge's key is its transition, and it has a `rate` if that is exponential or
    a `probability` if it is immediate.
    """
    import networkx as nx

    space = _state_space(net, "a reachability graph", {"max_states": max_states})
    nodes = [tuple(row) for row in space.tokens(slice(None)).tolist()]
    graph = nx.MultiDiGraph(places=tuple(space.net.places))
    graph.add_nodes_from(
        (node, {"vanishing": flag})
        for node, flag in zip(nodes, space.vanishing.tolist(), strict=True)
    )
    if space.net.up is not None:
        truths = space.values(space.net.up, ~space.vanishing) != 0
        for state, up in zip(
            np.flatnonzero(~space.vanishing).tolist(), truths.tolist(), strict=True
        ):
            graph.nodes[nodes[state]]["up"] = up
    transitions = list(space.net.transitions.items())
    for state, node in enumerate(nodes):
        edges = range(space.rows[state], space.rows[state + 1])
        total = float(space.speeds[edges.start : edges.stop].sum())
        for edge in edges:
            (name, transition), speed = transitions[space.fired[edge]], float(space.speeds[edge])
            figures = {"rate": speed} if transition.is_exponential else {}
            if transition.is_immediate:
                figures = {"probability": speed / total}
            graph.add_edge(node, nodes[space.targets[edge]], name, **figures)
    return graph


@dataclass(frozen=True)
class Invariant:
    """In every reachable marking, these places' tokens times their weights add up to `total`."""

    weights: Mapping[str, int]
    total: int

    def __str__(self) -> str:
        terms = (f"{w} * " * (w != 1) + quote_place(place) for place, w in self.weights.items())
        return f"{' + '.join(terms)} = {self.total}"


def place_invariants(net: Net | Model) -> list[Invariant]:
    """The minimal invariants, from the arcs alone, so an unbounded net has them too."""
    found = net_of(net, "a list of invariants")
    return [
        Invariant(weights, sum(w * found.places[place].tokens for place, w in weights.items()))
        for weights in minimal_invariants(found)
    ]
