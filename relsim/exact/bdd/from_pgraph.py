"""The BDD of a P-graph or a directed network, by functional composition.

It starts from "every product is there", with a variable for each material. Going upstream, each
material is replaced by what makes it. The diagram so grows only at its top, and its width is
bounded by the materials that cross between the done part and the rest.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
from oxidd.bcdd import BCDDFunction, BCDDManager

from relsim import deadline
from relsim.exact.bdd.manager import BuildPlan
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph

Material = Hashable
_ALL_PRODUCTS = object()


class _Producer(NamedTuple):
    """One way to get a material: all of these components work, and all these inputs are there."""

    parts: tuple[str, ...]
    inputs: tuple[Material, ...]


@dataclass(frozen=True)
class _ProductionRules:
    producers: dict[Material, list[_Producer]]
    loops_feed_themselves: bool
    elements: list[str]


def build_plans(graph: PGraph | Network, components: Container[str]) -> list[BuildPlan]:
    """Layer by layer suits wide processes, and depth first those that branch like a tree."""
    rules = _production_rules(graph, components)
    needs = nx.DiGraph()
    needs.add_node(_ALL_PRODUCTS)
    needs.add_edges_from(
        (m, i) for m, producers in rules.producers.items() for p in producers for i in p.inputs
    )
    depth = nx.single_source_shortest_path_length(needs, _ALL_PRODUCTS)
    needs.remove_nodes_from([material for material in list(needs) if material not in depth])
    loops = nx.condensation(needs)
    rank = {material: place for place, material in enumerate(depth)}
    by_layer = [loop for layer in nx.topological_generations(loops) for loop in layer][::-1]
    top = loops.graph["mapping"][_ALL_PRODUCTS]
    found = []
    for order in (by_layer, nx.dfs_postorder_nodes(loops, top)):
        groups = [sorted(loops.nodes[i]["members"], key=lambda m: -rank[m]) for i in order]
        producers = (p for group in groups for m in group for p in rules.producers.get(m, ()))
        parts = (name for producer in producers for name in producer.parts)
        names = list(dict.fromkeys([*parts, *rules.elements]))
        found.append(BuildPlan(names, functools.partial(_build, rules, groups, names), len(rank)))
    return found


def _production_rules(graph: PGraph | Network, components: Container[str]) -> _ProductionRules:
    producers: dict[Material, list[_Producer]] = {}

    def add(material: Material, elements: Iterable[str], inputs: Iterable[Material]) -> None:
        parts = (name for e in elements for name in graph.needs(e) if name in components)
        producers.setdefault(material, []).append(_Producer(tuple(parts), tuple(inputs)))

    if isinstance(graph, PGraph):
        add(_ALL_PRODUCTS, (), graph.products)
        for label, unit in graph.units.items():
            for material in unit.outputs:
                add(material, [label], (m for m in unit.inputs if m not in graph.raw_materials))
    else:
        add(_ALL_PRODUCTS, (), graph.targets)
        for node in graph.sources:
            add(node, [node], ())
        for label, (start, end) in graph.links.items():
            add(end, [label, end], [start])
            if not graph.directed:
                add(start, [label, start], [end])
    feeds = isinstance(graph, PGraph) and not graph.start_up
    fallible = [name for name in graph.elements if name in components]
    return _ProductionRules(producers, feeds, fallible)


def _build(
    rules: _ProductionRules,
    groups: Sequence[list[Material]],
    names: list[str],
    manager: BCDDManager,
) -> list[BCDDFunction]:
    variable = {m: index for index, m in enumerate(m for group in groups for m in group)}
    works = {name: manager.not_var(len(variable) + i) for i, name in enumerate(names)}

    def made(material: Material, known: dict[Material, BCDDFunction]) -> BCDDFunction:
        deadline.check()
        total = manager.false()
        for parts, inputs in rules.producers.get(material, ()):
            there = [known[m] if m in known else manager.var(variable[m]) for m in inputs]
            total |= functools.reduce(
                operator.and_, [*there, *map(works.get, parts)], manager.true()
            )
        return total

    up = manager.var(variable[_ALL_PRODUCTS])
    for group in reversed(groups):
        # Within a loop: the greatest fixed point if it may feed itself, else the least.
        start = manager.true() if rules.loops_feed_themselves else manager.false()
        known, before = dict.fromkeys(group, start), None
        while known != before:
            before = dict(known)
            for material in group:
                known[material] = made(material, known)
        up = up.substitute(up.make_substitution((variable[m], f) for m, f in known.items()))
    return [~up]
