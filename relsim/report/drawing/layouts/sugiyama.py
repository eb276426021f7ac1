"""Sugiyama's method: layer assignment, crossing reduction and coordinate assignment.

See Sugiyama, Tagawa and Toda, IEEE Transactions on Systems, Man, and Cybernetics 11, 1981. Nodes
are numbers; those beyond the graph's own are dummy nodes, the waypoints of edges.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import pairwise
from operator import itemgetter
from random import Random
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from relsim.numerics.arrays import Floats
from relsim.report.drawing import limits

_SWEEPS = 12
_MAX_RESTARTS, _RESTART_BUDGET = 20, 4000


class Layering(NamedTuple):
    """Each node's layer, each layer's nodes from the left, and the nodes along each edge.

    An edge that leads back up first goes one layer down, and ends from one layer above.
    """

    ranks: list[int]
    layers: list[list[int]]
    chains: list[list[int]]
    neighbours: list[list[int]]


def assign_layers(count: int, edges: Sequence[tuple[int, int]], starts: Container[int]) -> Layering:
    """Cycles are cut first where they come back to one of the `starts`."""
    ranks, visited = _ranks(count, [edge for edge in edges if edge[1] not in starts])
    crossed = sum(abs(ranks[end] - ranks[start]) for start, end in edges)
    limits.require_within(crossed, limits.MAX_LAYER_CROSSINGS, "steps of edges between layers")
    chains = []
    neighbours: list[list[int]] = [[] for _ in ranks]
    for start, end in edges:
        high, low = ranks[start], ranks[end]
        passed = range(high + 1, low) if high < low else range(high + 1, low - 2, -1)
        chains.append([start, *range(len(ranks), len(ranks) + len(passed)), end])
        ranks += passed
        visited += [visited[start] - 0.5] * len(passed)
        neighbours += [[] for _ in passed]
        for one, other in pairwise(chains[-1]):
            neighbours[one].append(other)
            neighbours[other].append(one)
    layers: list[list[int]] = [[] for _ in range(max(ranks) + 2)]
    for node in sorted(range(len(ranks)), key=visited.__getitem__):
        layers[ranks[node]].append(node)
    random = Random(0)
    tries = [layers]
    for _ in range(min(_MAX_RESTARTS, _RESTART_BUDGET // len(ranks))):
        tries.append([random.sample(layer, len(layer)) for layer in layers])
    ordered = (_barycenter_order(start, ranks, neighbours) for start in tries)
    _, best = min(ordered, key=itemgetter(0))
    return Layering(ranks, best, chains, neighbours)


def assign_coordinates(
    layering: Layering, lefts: Sequence[float], rights: Sequence[float]
) -> list[float]:
    """Each node's place across: near its neighbours, with this much room on its two sides."""
    places = np.zeros(len(layering.ranks))
    layers = [layer for layer in layering.layers if layer]
    least = [np.cumsum([0, *(rights[a] + lefts[b] for a, b in pairwise(row))]) for row in layers]
    for sweep in range(3 * _SWEEPS):
        for layer, packed in list(zip(layers, least, strict=True))[:: -1 if sweep % 2 else 1]:
            near = [layering.neighbours[node] or [node] for node in layer]
            wanted = np.array([sum(places[n] for n in nodes) / len(nodes) for nodes in near])
            weights = [len(nodes) for nodes in near]
            places[layer] = isotonic_regression(wanted - packed, weights=weights).x + packed
    beside = [pair for layer in layers for pair in pairwise(layer)]
    _straighten(places, layering.chains, [(a, b, rights[a] + lefts[b]) for a, b in beside])
    return list(places)


def _straighten(
    places: Floats, chains: Sequence[list[int]], gaps: Sequence[tuple[int, int, float]]
) -> None:
    """Puts each edge's waypoints above each other, in runs as long as the gaps beside allow."""
    before = {b: (a, gap) for a, b, gap in gaps}
    after = {a: (b, gap) for a, b, gap in gaps}
    for chain in [*chains, *reversed(chains)]:
        run: list[int] = []
        low, high = -np.inf, np.inf
        for node in chain[1:-1]:
            least = places[before[node][0]] + before[node][1] if node in before else -np.inf
            most = places[after[node][0]] - after[node][1] if node in after else np.inf
            low, high = max(low, least), min(high, most)
            if low > high + 1e-6:
                run, low, high = [], least, most
            run.append(node)
            places[run] = np.clip(places[run].mean(), low, high)


def _ranks(count: int, edges: Sequence[tuple[int, int]]) -> tuple[list[int], list[float]]:
    """Each node's layer, from 1, and its turn in a depth-first search from the sources."""
    graph = nx.empty_graph(count, nx.DiGraph)
    graph.add_edges_from(edges)
    graph.add_edges_from([(-1, n) for n in sorted(graph, key=lambda n: graph.in_degree(n) > 0)])
    visited = {node: turn for turn, node in enumerate(nx.dfs_preorder_nodes(graph, -1))}
    order = list(nx.dfs_postorder_nodes(graph, -1))[::-1]
    turns = {node: turn for turn, node in enumerate(order)}
    graph.remove_edges_from([(a, b) for a, b in edges if turns[b] < turns[a]])
    ranks = {-1: 0}
    for node in order[1:]:
        ranks[node] = 1 + max(ranks[before] for before in graph.predecessors(node))
    for node in reversed(order[1:]):  # a feed moves down to where it is used
        if graph.out_degree(node) >= max(graph.in_degree(node) - 1, 1):
            ranks[node] = min(ranks[after] for after in graph.successors(node)) - 1
    return [ranks[node] for node in range(count)], [visited[node] for node in range(count)]


def _barycenter_order(
    layers: list[list[int]], ranks: Sequence[int], neighbours: Sequence[Sequence[int]]
) -> tuple[int, list[list[int]]]:
    """The fewest crossings met while sorting layers by neighbours' places, and that order."""
    places = np.zeros(len(ranks))
    for layer in layers:
        places[layer] = np.arange(len(layer))
    steps = [
        np.array([(a, b) for a in layer for b in neighbours[a] if ranks[b] > ranks[a]], dtype=int)
        for layer in layers
    ]
    best, fewest = list(layers), _count_crossings(steps, places)
    for sweep in range(_SWEEPS):
        way = -1 if sweep % 2 else 1
        for rank in range(len(layers))[::way]:
            near = {a: [b for b in neighbours[a] if ranks[b] == rank - way] for a in layers[rank]}
            pull = {a: sum(places[b] for b in bs) / len(bs) for a, bs in near.items() if bs}
            pulled = iter(sorted(pull, key=pull.__getitem__))
            layers[rank] = [next(pulled) if node in pull else node for node in layers[rank]]
            places[layers[rank]] = np.arange(len(layers[rank]))
        if (crossings := _count_crossings(steps, places)) < fewest:
            best, fewest = list(layers), crossings
    return fewest, best


def _count_crossings(steps: Sequence[NDArray[np.int_]], places: Floats) -> int:
    ends = (places[step].T for step in steps if len(step))
    return sum(int(((a[:, None] < a) & (b[:, None] > b)).sum()) for a, b in ends)
