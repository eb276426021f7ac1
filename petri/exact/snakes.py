"""The reachability graph by SNAKES's firing rule, and the structural measures from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import networkx as nx

from petri.formats.snakes import python_expression, snakes_names, to_snakes
from petri.model.errors import quoted_names
from petri.model.formulas import Formula
from petri.model.measures import measure_formula
from petri.model.net import Net
from relsim import deadline
from relsim.errors import LimitError, UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model

_MAX_WORK = 300  # visits to a transition or a place, for each marking allowed
_MAX_MARKINGS = 4000

Marking = tuple[int, ...]


def _compile_formula(net: Net, formula: Formula) -> Callable[[Marking], float]:
    text = python_expression(formula, {place: f"m[{i}]" for i, place in enumerate(net.places)})
    return eval(f"lambda m: {text}", {"math": math})  # which holds no text of the user's


def snakes_reachability_graph(net: Net, limit: int) -> nx.MultiDiGraph:
    """Nodes are markings and keys are transitions. Priorities and zero rates are applied here."""
    peer, names = to_snakes(net), snakes_names(net)
    speeds = {
        name: [_compile_formula(net, f) for key, f in t.formulas.items() if key != "guard"]
        for name, t in net.transitions.items()
    }
    ranks = {n: -1 if t.priority is None else t.priority for n, t in net.transitions.items()}
    by_priority = sorted(ranks, key=lambda name: -ranks[name])

    def current() -> Marking:
        return tuple(len(peer.place(place).tokens) for place in net.places)

    def firable(at: Marking) -> Iterator[str]:
        highest = -1
        for name in (name for name in by_priority if ranks[name] >= highest):
            if peer.transition(names[name]).modes() and all(s(at) > 0 for s in speeds[name]):
                highest = ranks[name]
                yield name

    graph, waiting, work = nx.MultiDiGraph(), [(current(), peer.get_marking())], 0
    graph.add_node(current())
    for at, marking in waiting:
        deadline.check()
        peer.set_marking(marking)
        enabled = list(firable(at))
        graph.nodes[at]["vanishing"] = any(ranks[name] >= 0 for name in enabled)
        for name in enabled:
            transition = peer.transition(names[name])
            transition.fire(transition.modes()[0])  # a mode goes stale when the marking is set
            if (after := current()) not in graph:
                waiting.append((after, peer.get_marking()))
            graph.add_edge(at, after, name)
            peer.set_marking(marking)
        work += len(names) + (len(enabled) + 1) * (len(at) + sum(at))
        if len(graph) > limit or work > _MAX_WORK * max(limit, _MAX_MARKINGS):
            raise LimitError("the net is too large for SNAKES, which checks small nets only")
    return graph


class SnakesSolver:
    """The structural measures of a small net, from the graph that SNAKES's firing rule gives."""

    def __init__(self, model: Model, limit: int) -> None:
        assert isinstance(model.structure, Net)
        self._model, self._net = model, model.structure
        limit = min(limit, _MAX_MARKINGS)
        self._decline_early(limit)
        try:
            self._graph = snakes_reachability_graph(self._net, limit)
        except (ArithmeticError, ValueError) as error:
            raise UnsupportedError(f"SNAKES cannot work out a formula: {error}") from None

    def _decline_early(self, limit: int) -> None:
        """SNAKES would take seconds to find what our own search finds at once."""
        from petri.exact.state_space import explore

        try:
            explore(self._net, limit)
        except deadline.DeadlineError:
            raise
        except LimitError:
            raise LimitError(f"SNAKES checks nets of up to {limit:,} markings") from None

    @cached_property
    def _closed_classes(self) -> list[set[Marking]]:
        return list(nx.attracting_components(self._graph))

    def figure(self, measure: Measure) -> float:
        graph = self._graph
        vanishing = {node for node, flag in graph.nodes(data="vanishing") if flag}
        match measure.name:
            case "states":
                if traps := [each for each in self._closed_classes if each <= vanishing]:
                    fired = sorted({name for _, _, name in graph.edges(traps[0], keys=True)})
                    raise UnsupportedError(
                        f"the immediate transitions {quoted_names(fired)} never stop"
                    )
                return len(graph) - len(vanishing)
            case "vanishing_states":
                return len(vanishing)
            case "edges":
                return graph.number_of_edges()
            case "dead_markings":
                return sum(degree == 0 for _, degree in graph.out_degree)
            case "closed_classes":
                return len(self._closed_classes)
            case "bound":
                formula = measure_formula(self._model, measure)
                return max(map(_compile_formula(self._net, formula), graph))
            case "safe":
                return max(map(max, graph)) <= 1
        return len(set(map(sum, graph))) == 1
