"""Structural analysis of a net, whatever its delays: reachability, bounds and P-invariants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from petri.exact.invariants import minimal_invariants
from petri.model.features import GSPN
from petri.model.formulas import quote_place
from petri.model.net import Net, net_of
from relsim.engine.session import time_limited
from relsim.engine.settings import read_settings
from relsim.model.features import features_of, require_features
from relsim.model.model import Model
from relsim.model.validation import integer

if TYPE_CHECKING:
    import networkx as nx

    from petri.exact.state_space import NetStateSpace

Marking = dict[str, int]

_CHUNK_SIZE = 10_000


class AnalysisKeywords(TypedDict, total=False):
    """The fields of `relsim.Settings` that bear on a search of the markings."""

    max_states: int
    max_markings: int
    max_time: float | None


def _state_space(given: Net | Model, purpose: str, settings: Mapping[str, Any]) -> NetStateSpace:
    from petri.exact.state_space import explore  # loads numba

    net = net_of(given, purpose)
    options = read_settings(Model(net), **settings)
    require_features(features_of(net), (*GSPN, "general delays"), purpose)
    with time_limited(options):
        return explore(net, options.max_markings)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The properties of a net's reachability graph, as `analyse` gives them.

    Priorities and guards are followed, and delays are ignored. So if a fixed delay of 5 always
    beats one of 10, the markings after the slower one are still counted.

    Attributes
    ----------
    states : int
        The number of tangible markings, which in an untimed net are all.
    vanishing_states : int
        The number of markings in which an immediate transition can fire.
    edges : int
        The number of firings between markings.
    dead_markings : int
        The number of deadlocks: markings in which nothing can fire.
    closed_classes : int
        The number of bottom strongly connected components: sets of markings that are never left.
    bounds : dict of str to int
        The most tokens that each place ever holds.
    most_tokens : int
        The most tokens in one marking.
    conservative : bool
        Whether all markings hold the same number of tokens.
    dead_transitions : tuple of str
        Those that never fire.

    Examples
    --------
    >>> import petri
    >>> fail = petri.Transition(inputs="working", outputs="broken", rate=0.01)
    >>> net = petri.Net(places={"working": 2, "broken": 0}, transitions={"fail": fail})
    >>> analysis = petri.analyse(net)
    >>> analysis.conservative, analysis.safe
    (True, False)
    >>> analysis.markings(dead=True)
    [{'broken': 2}]
    """

    states: int
    vanishing_states: int
    edges: int
    dead_markings: int
    closed_classes: int
    bounds: Mapping[str, int]
    most_tokens: int
    conservative: bool
    dead_transitions: tuple[str, ...]
    _space: NetStateSpace = field(repr=False, compare=False)

    @property
    def safe(self) -> bool:
        """Whether no place ever holds more than one token."""
        return max(self.bounds.values()) <= 1

    def markings(self, *, dead: bool = False, limit: int | None = None) -> list[Marking]:
        """The reachable markings, nearest the initial one first.

        Parameters
        ----------
        dead : bool, default False
            Give only those in which nothing can fire.
        limit : int, optional
            Give at most this many.

        Returns
        -------
        list of dict
            The tokens of each marking by place, with empty places left out.
        """
        space = self._space
        chosen = np.flatnonzero(np.diff(space.rows) == 0) if dead else np.arange(len(space))
        chosen = chosen[: None if limit is None else integer("limit", limit, 0)]
        return [
            {place: count for place, count in zip(space.net.places, row, strict=True) if count}
            for at in range(0, len(chosen), _CHUNK_SIZE)
            for row in space.tokens(chosen[at : at + _CHUNK_SIZE]).tolist()
        ]


def analyse(net: Net | Model, **settings: Unpack[AnalysisKeywords]) -> Analysis:
    """Generate the reachability graph of a net, and give its counts and bounds.

    Parameters
    ----------
    net : Net or relsim.Model
        A net, or a model whose structure is one.
    max_states, max_markings : int, default 5,000,000
        The most markings to generate. Either sets the limit; `max_markings` wins if both are given.
    max_time : float, optional
        The most seconds to take. There is no limit by default.

    Returns
    -------
    Analysis
        The numbers of markings, the bounds of the places, and the dead transitions.

    Raises
    ------
    relsim.LimitError
        If the net is unbounded, or a limit is reached. The message names the place that grows.

    Examples
    --------
    >>> import petri
    >>> fail = petri.Transition(inputs="working", outputs="broken", rate=0.01)
    >>> net = petri.Net(places={"working": 2, "broken": 0}, transitions={"fail": fail})
    >>> analysis = petri.analyse(net)
    >>> analysis.states, analysis.dead_markings, analysis.bounds
    (3, 1, {'working': 2, 'broken': 2})
    """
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
    """The reachability graph of a net, with its vanishing markings, as a networkx graph.

    Parameters
    ----------
    net : Net or relsim.Model
        A net, or a model whose structure is one.
    max_states : int, default 200,000
        The most markings to generate.

    Returns
    -------
    networkx.MultiDiGraph
        A node for each marking, the initial one first, as a tuple of tokens in the order of
        `graph.graph["places"]`. A node says whether it is `vanishing` and, if it is tangible and
        the net has the condition, whether it is `up`. An edge's key is its transition. It has a
        `rate` if that is exponential, and a `probability` if it is immediate.

    Raises
    ------
    relsim.LimitError
        If the net is unbounded, or has more markings than that.

    Examples
    --------
    >>> import petri
    >>> fail = petri.Transition(inputs="working", outputs="broken", rate=0.01)
    >>> net = petri.Net(places={"working": 2, "broken": 0}, transitions={"fail": fail})
    >>> list(petri.reachability_graph(net).edges(keys=True, data="rate"))
    [((2, 0), (1, 1), 'fail', 0.01), ((1, 1), (0, 2), 'fail', 0.01)]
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
        tangible = np.flatnonzero(~space.vanishing).tolist()
        truths = space.values(space.net.up, ~space.vanishing) != 0
        for state, up in zip(tangible, truths.tolist(), strict=True):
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
    """A place invariant (P-semiflow): a weighted sum of tokens that no firing changes.

    Attributes
    ----------
    weights : dict of str to int
        The weight of each place in it.
    total : int
        The weighted sum, in the initial marking and so in every reachable one.

    Examples
    --------
    >>> import petri
    >>> join = petri.Transition(inputs={"single": 2}, outputs="pair")
    >>> net = petri.Net(places={"single": 6, "pair": 0}, transitions={"join": join})
    >>> (invariant,) = petri.place_invariants(net)
    >>> invariant.weights, invariant.total
    ({'single': 1, 'pair': 2}, 6)
    >>> print(invariant)
    single + 2 * pair = 6
    """

    weights: Mapping[str, int]
    total: int

    def __str__(self) -> str:
        terms = (
            quote_place(p) if w == 1 else f"{w} * {quote_place(p)}" for p, w in self.weights.items()
        )
        return f"{' + '.join(terms)} = {self.total}"


def place_invariants(net: Net | Model) -> list[Invariant]:
    """The minimal place invariants: y >= 0 with y C = 0, for the incidence matrix C.

    They come from the arcs alone, so an unbounded net has them too. A place that is in one is
    bounded.

    Parameters
    ----------
    net : Net or relsim.Model
        A net, or a model whose structure is one.

    Returns
    -------
    list of Invariant
        One for each minimal support, in the smallest whole numbers.

    Examples
    --------
    >>> import petri
    >>> fail = petri.Transition(inputs="working", outputs="broken", rate=0.01)
    >>> net = petri.Net(places={"working": 2, "broken": 0}, transitions={"fail": fail})
    >>> print(*petri.place_invariants(net))
    working + broken = 2
    """
    found = net_of(net, "a list of invariants")
    return [
        Invariant(weights, sum(w * found.places[place].tokens for place, w in weights.items()))
        for weights in minimal_invariants(found)
    ]
