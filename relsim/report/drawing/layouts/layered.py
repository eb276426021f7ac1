"""Layered layout of flow graphs. Every edge leaves a symbol below and enters one from above."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.report.drawing import limits
from relsim.report.drawing.diagram import Diagram, Shape
from relsim.report.drawing.layouts.labels import place_labels
from relsim.report.drawing.layouts.sugiyama import Layering, assign_coordinates, assign_layers
from relsim.report.drawing.marks import Mark, Points, Stroke, bezier, bounds, translated
from relsim.report.drawing.symbols import BAR_WIDTH, edge_marks, symbol_marks

_GAP, _DROP, _TURN = 11.0, 36.0, 24.0
_GROWTH, _TRIES = 1.3, 5


class _Port(NamedTuple):
    """Where an edge meets a symbol, and the direction that leads away from the symbol."""

    at: complex
    outward: complex


def layered_layout(diagram: Diagram) -> list[Mark]:
    limits.require_within(len(diagram.symbols), limits.MAX_GRAPH_NODES, "nodes")
    limits.require_within(len(diagram.edges), limits.MAX_GRAPH_EDGES, "edges")
    index = {symbol: node for node, symbol in enumerate(diagram.symbols)}
    edges = [(index[edge.start], index[edge.end]) for edge in diagram.edges]
    layering = assign_layers(len(index), edges, {index[symbol] for symbol in diagram.left})
    glyphs = [symbol_marks(symbol, beside=True) for symbol in diagram.symbols]
    frames = [bounds(glyph) for glyph in glyphs]
    waypoints = [_GAP] * (len(layering.ranks) - len(index))
    across = assign_coordinates(
        layering,
        [_GAP - frame.left for frame in frames] + waypoints,
        [_GAP + frame.right for frame in frames] + waypoints,
    )
    half = max(frame.bottom for frame in frames)
    radii = [bounds(m for m in glyph if isinstance(m, Stroke)).bottom for glyph in glyphs]
    for attempt in range(_TRIES):
        levels = _layer_heights(layering, across, half, _GROWTH**attempt)
        centres = [complex(x, levels[rank]) for x, rank in zip(across, layering.ranks, strict=True)]
        ports = _ports(diagram, layering, centres, radii)
        routes = [
            _route(chain, ports[edge, 0], ports[edge, -1], centres, half)
            for edge, chain in enumerate(layering.chains)
        ]
        boxes = [frame.moved(centre) for frame, centre in zip(frames, centres, strict=False)]
        labels = place_labels(diagram.edges, routes, boxes)
        if not labels.clashes:
            break
    marks = [m for glyph, at in zip(glyphs, centres, strict=False) for m in translated(glyph, at)]
    for edge, route in zip(diagram.edges, routes, strict=True):
        marks += edge_marks(edge, route, diagram.arrows)
    return marks + labels.marks


def _layer_heights(
    layering: Layering, across: Sequence[float], half: float, scale: float
) -> list[float]:
    """Each layer's height, with more room where edges have far to go sideways."""
    levels = [0.0]
    for rank, layer in enumerate(layering.layers):
        below = [(a, b) for a in layer for b in layering.neighbours[a] if layering.ranks[b] > rank]
        reach = max((abs(across[a] - across[b]) for a, b in below), default=0)
        levels.append(levels[-1] + 2 * half + scale * max(_DROP, min(reach / 4, 4 * _DROP)))
    return levels


def _ports(
    diagram: Diagram, layering: Layering, centres: Sequence[complex], radii: Sequence[float]
) -> dict[tuple[int, int], _Port]:
    """Where each edge starts (0) and ends (-1): spread along a bar, or fanned round a dot."""
    sides: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
    for edge, chain in enumerate(layering.chains):
        back = centres[chain[-1]].imag <= centres[chain[0]].imag
        sides[chain[0], 0].append((centres[chain[1 + back]].real, edge))
        sides[chain[-1], -1].append((centres[chain[-2 - back]].real, edge))
    ports = {}
    for (node, end), edges in sides.items():
        way, radius = 1j if end == 0 else -1j, radii[node] + 0.5
        for place, (_, edge) in enumerate(sorted(edges)):
            share = (place + 0.5) / len(edges) - 0.5
            if diagram.symbols[node].shape is Shape.UNIT:
                ports[edge, end] = _Port(centres[node] + radius * way + share * BAR_WIDTH, way)
            else:
                outward = way * np.exp(-1.8 * way * share)
                ports[edge, end] = _Port(centres[node] + radius * outward, outward)
    return ports


def _route(
    chain: Sequence[int], start: _Port, end: _Port, centres: Sequence[complex], half: float
) -> Points:
    """A smooth line that is upright within each layer, where it could run into labels."""
    first, last = centres[chain[0]], centres[chain[-1]]
    back = last.imag <= first.imag
    way = -1j if back else 1j
    pieces = [np.array([start.at])]
    at, heading = start.at + half / 2 * start.outward, start.outward
    for node in chain[2:-2] if back else chain[1:-1]:
        pieces.append(_bend(at, heading, centres[node] - way * half, way))
        at, heading = centres[node] + way * half, way
    pieces.append(_bend(at, heading, end.at + max(half / 2, 8) * end.outward, -end.outward))
    return np.concatenate([*pieces, [end.at]])


def _bend(start: complex, leaving: complex, end: complex, arriving: complex) -> Points:
    turning = leaving.imag * arriving.imag < 0
    pull = _TURN if turning else 0.45 * abs((end - start).imag)
    return bezier(start, start + pull * leaving, end - pull * arriving, end, steps=16)
