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

_MAX_WORK = 300  # looks at a transition or a place for each marking of the limit
_MAX_MARKINGS = 4000

Marking = tuple[int, ...]


def _compile_formula(net: Net, formula: Formula) -> Callable[[Marking], float]:
    text = python_expression(formula, {place: f"m[{i}]" for i, place in enumerate(net.places)})
    return eval(f"lambda m: {text}", {"math": math})  # which holds no text of the user's


def snakes_reachability_graph(net: Net, most: int) -> nx.MultiDiGraph:
    """Nodes are markings and keys are transitions. Priorities and zero rates are applied here."""
    game, names = to_snakes(net), snakes_names(net)
    speeds = {
        name: [
            _compile_formula(net, formula) for key, formula in t.formulas.items() if key != "guard"
        ]
        for name, t in net.transitions.items()
    }
    ranks = {n: -1 if t.priority is None else t.priority for n, t in net.transitions.items()}
    in_turn = sorted(ranks, key=lambda name: -ranks[name])

    def present() -> Marking:
        return tuple(len(game.place(place).tokens) for place in net.places)

    def firable(at: Marking) -> Iterator[str]:
        highest = -1
        for name in (name for name in in_turn if ranks[name] >= highest):
            if game.transition(names[name]).modes() and all(s(at) > 0 for s in speeds[name]):
                highest = ranks[name]
                yield name

    graph, waiting, work = nx.MultiDiGraph(), [(present(), game.get_marking())], 0
    graph.add_node(present())
    for at, marking in waiting:
        deadline.check()
        game.set_marking(marking)
        ways = list(firable(at))
        graph.nodes[at]["vanishing"] = any(ranks[name] >= 0 for name in ways)
        for name in ways:
            transition = game.transition(names[name])
            transition.fire(transition.modes()[0])  # a mode goes stale when the marking is set
            if (after := present()) not in graph:
                waiting.append((after, game.get_marking()))
            graph.add_edge(at, after, name)
            game.set_marking(marking)
        work += len(names) + (len(ways) + 1) * (len(at) + sum(at))
        if len(graph) > most or work > _MAX_WORK * max(most, _MAX_MARKINGS):
            raise LimitError("the net is too large for SNAKES, which checks small nets only")
    return graph


class SnakesSolver:
    """The structural measures of a small net, from the graph that SNAKES's firing rule gives."""

    def __init__(self, model: Model, most: int) -> None:
        assert isinstance(model.structure, Net)
        self._model, self._net = model, model.structure
        most = min(most, _MAX_MARKINGS)
        self._decline_early(most)
        try:
            self._graph = snakes_reachability_graph(self._net, most)
        except (ArithmeticError, ValueError) as error:
            raise UnsupportedError(f"SNAKES cannot work out a formula: {error}") from None

    def _decline_early(self, most: int) -> None:
        """SNAKES would take seconds to find what our own search finds at once."""
        from petri.exact.state_space import explore

        try:
            explore(self._net, most)
        except deadline.DeadlineError:
            raise
        except LimitError:
            raise LimitError(f"SNAKES checks nets of up to {most:,} markings") from None

    @cached_property
    def _ends(self) -> list[set[Marking]]:
        return list(nx.attracting_components(self._graph))

    def figure(self, measure: Measure) -> float:
        graph = self._graph
        vanishing = {node for node, flag in graph.nodes(data="vanishing") if flag}
        match measure.name:
            case "states":
                for end in (end for end in self._ends if end <= vanishing):
                    fired = sorted({name for _, _, name in graph.edges(end, keys=True)})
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
                return len(self._ends)
            case "bound":
                return max(
                    map(
                        _compile_formula(
                            self._net, measure_formula(self._net, self._model, measure)
                        ),
                        graph,
                    )
                )
            case "safe":
                return max(map(max, graph)) <= 1
        return len(set(map(sum, graph))) == 1
