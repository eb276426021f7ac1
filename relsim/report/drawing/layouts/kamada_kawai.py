"""Kamada-Kawai layout: distances on the page follow those along the graph's edges.

See Kamada and Kawai, Information Processing Letters 31, 1989.
"""

from __future__ import annotations

import math

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.report.drawing.diagram import Diagram
from relsim.report.drawing.marks import Points

_MAX_ROW_LENGTH = 8
_MIN_DISTANCE = 0.6


def node_positions(diagram: Diagram) -> Points:
    """A place for each symbol, the same every time, in units of about one edge's length."""
    index = {symbol: place for place, symbol in enumerate(diagram.symbols)}
    graph = nx.empty_graph(len(index))
    graph.add_edges_from((index[e.start], index[e.end]) for e in diagram.edges if e.start != e.end)
    left, right = ([index[symbol] for symbol in side] for side in (diagram.left, diagram.right))
    if nx.is_tree(graph) and all(degree <= 2 for _, degree in graph.degree):
        return _path_positions(graph, left[0])
    distances = nx.floyd_warshall_numpy(graph)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    found = nx.kamada_kawai_layout(
        graph,
        dist={node: dict(enumerate(row)) for node, row in enumerate(distances)},
        pos=dict(enumerate(_classical_mds(distances))),
    )
    places = np.array([complex(*found[node]) for node in graph])
    ends = np.array(list(graph.edges) or [(0, 1)]).T
    places /= np.median(abs(places[ends[0]] - places[ends[1]]))
    return _oriented(_separated(places), ends, left, right)


def _path_positions(path: nx.Graph, near: int) -> Points:
    """A path in a straight line, or winding to and fro if it is long."""
    steps = nx.shortest_path_length(path, near)
    start = min((node for node, degree in path.degree if degree < 2), key=steps.get)
    length = max(_MAX_ROW_LENGTH, math.isqrt(len(path)))
    length = math.ceil(len(path) / math.ceil(len(path) / length))
    places = np.zeros(len(path), dtype=complex)
    for node, step in nx.shortest_path_length(path, start).items():
        row, column = divmod(step, length)
        places[node] = complex(length - 1 - column if row % 2 else column, row)
    return places


def _classical_mds(distances: Floats) -> Floats:
    """It unfolds the graph so that the search does not end in a tangle."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-0.5 * centring @ distances**2 @ centring)
    guess = vectors[:, -2:] * np.sqrt(abs(values[-2:]))
    # Nodes with the same neighbours would start at one place, and stay there.
    return guess + np.random.default_rng(0).normal(scale=0.05, size=guess.shape)


def _separated(places: Points) -> Points:
    """The places, with those that crowd each other pushed apart."""
    for _ in range(100):
        between = places[:, None] - places
        lack = np.maximum(_MIN_DISTANCE - abs(between), 0)
        np.fill_diagonal(lack, 0)
        if lack.max() < 0.02:
            break
        places = places + 0.4 * (lack * np.exp(1j * np.angle(between))).sum(axis=1)
    return places


def _oriented(places: Points, ends: NDArray[np.int_], left: list[int], right: list[int]) -> Points:
    """The places turned to run from left to right, and squared up if the graph is a grid."""
    places = places - places.mean()
    flow = (places[right].mean() if right else 0) - places[left].mean()
    # Four times the angle is the same for all edges that are parallel or at right angles.
    grain = np.exp(4j * np.angle(places[ends[0]] - places[ends[1]])).mean()
    if abs(grain) > 0.8 and len(places) > 4:
        turns = np.exp(-1j * (np.angle(grain) / 4 + np.arange(4) * np.pi / 2))
        return places * max(turns, key=lambda turn: (flow * turn * (1 - 0.2j)).real)
    places = places * np.exp(-1j * np.angle(flow))
    first = places[np.argmax(abs(places.imag) > 0.1)]
    return places.conj() if first.imag > 0 else places
