"""Force-directed layout of graphs with no direction of flow, enlarged until the labels fit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relsim.numerics.arrays import Floats
from relsim.report.drawing import limits
from relsim.report.drawing.diagram import Diagram, Edge, Shape, Symbol
from relsim.report.drawing.layouts.kamada_kawai import node_positions
from relsim.report.drawing.layouts.labels import edge_label, overlapping, place_labels
from relsim.report.drawing.marks import Box, Mark, Points, bezier, bounds, translated
from relsim.report.drawing.symbols import edge_marks, symbol_marks

_GROWTH, _TRIES = 1.2, 7
_TRIES_FOR_LINES = 3  # in a dense graph, no size keeps every label off all other lines
_DETOURS = (0, 1, -1, 2, -2, 3, -3)
_DENSE = 1.5  # lines that cross need more room to be followed


def force_layout(diagram: Diagram) -> list[Mark]:
    limits.require_within(len(diagram.symbols), limits.MAX_GRAPH_NODES, "nodes")
    limits.require_within(len(diagram.edges), limits.MAX_GRAPH_EDGES, "edges")
    glyphs = [symbol_marks(symbol) for symbol in diagram.symbols]
    frames = [bounds(glyph) for glyph in glyphs]
    is_dense = len(diagram.edges) > 2 * len(diagram.symbols)
    places = node_positions(diagram) * (_DENSE if is_dense else 1)
    places = _stretched(places, frames, [edge_label(edge).box for edge in diagram.edges])
    for attempt in range(_TRIES):
        boxes = [frame.moved(place) for frame, place in zip(frames, places, strict=True)]
        routes = _routes(diagram.edges, dict(zip(diagram.symbols, boxes, strict=True)))
        labels = place_labels(diagram.edges, routes, boxes)
        marks = [m for g, place in zip(glyphs, places, strict=True) for m in translated(g, place)]
        places = places * _GROWTH
        area = np.ptp(places.real) * np.ptp(places.imag) / 72**2
        crowded = labels.clashes or (labels.crossed and attempt < _TRIES_FOR_LINES)
        if not crowded or area > limits.MAX_SQUARE_INCHES / 2:
            break
    for edge, route in zip(diagram.edges, routes, strict=True):
        marks += edge_marks(edge, route, diagram.arrows)
    return marks + labels.marks


def _stretched(places: Points, frames: Sequence[Box], labels: Sequence[Box]) -> Points:
    """The places in points, with room for a label on an edge and with no two symbols touching."""
    width = np.quantile([frame.width for frame in frames], 0.9)
    width += np.quantile([label.width for label in labels], 0.9) + 50
    height = max(frame.height for frame in frames) + max(label.height for label in labels) + 50
    places = places.real * max(width, height) + 1j * places.imag * max(height, 0.6 * width)
    room = np.array([frame.grown(10) for frame in frames])
    for _ in range(40):
        boxes = room + np.column_stack([places.real, places.imag] * 2)
        if overlapping(boxes, boxes).sum() == len(boxes):
            break
        places = places * 1.1
    return places


def _routes(edges: Sequence[Edge], boxes: dict[Symbol, Box]) -> list[Points]:
    """A curve for each edge. Those between the same two symbols bow apart."""
    order = {symbol: index for index, symbol in enumerate(boxes)}
    obstacles = np.array([box.grown(6) for box in boxes.values()])
    bundles: dict[tuple[Symbol, ...], list[int]] = defaultdict(list)
    for index, edge in enumerate(edges):
        bundles[tuple(sorted(edge[:2], key=order.__getitem__))].append(index)
    routes: dict[int, Points] = {}
    for (one, other), bundle in bundles.items():
        labels = [edge_label(edges[index]).box for index in bundle]
        room = complex(max(box.width for box in labels), max(box.height for box in labels))
        if one is other:
            curves = _self_loops(boxes[one], len(bundle), room)
        else:
            others = np.delete(obstacles, [order[one], order[other]], axis=0)
            ends = _centre(boxes[one]), _centre(boxes[other])
            curves = _parallel_curves(*ends, len(bundle), room, others)
        for index, points in zip(bundle, curves, strict=True):
            points = _clipped_to_outline(points, one, boxes[one])
            points = _clipped_to_outline(points[::-1], other, boxes[other])
            routes[index] = points[::-1] if edges[index].start is one else points
    return [routes[index] for index in range(len(edges))]


def _parallel_curves(
    start: complex, end: complex, count: int, room: complex, obstacles: Floats
) -> list[Points]:
    """Curves with `room` for labels between them, bent together as little as clears obstacles."""
    normal = -1j * (end - start) / abs(end - start)
    apart = abs(normal.real) * room.real + abs(normal.imag) * room.imag + 12
    tried: dict[int, list[Points]] = {}  # by the number of obstacles hit
    for detour in _DETOURS:
        bows = (np.arange(count) - (count - 1) / 2) * -apart + 22 * detour
        curves = [bezier(start, (start + end) / 2 + 2 * b * normal, end, steps=48) for b in bows]
        points = np.concatenate(curves)
        touched = overlapping(np.column_stack([points.real, points.imag] * 2), obstacles)
        hits = int(touched.any(axis=0).sum())
        tried.setdefault(hits, curves)
        if not hits:
            break
    return tried[min(tried)]


def _self_loops(box: Box, count: int, room: complex) -> list[Points]:
    centre = _centre(box)
    heights = [box.height / 2 + (room.imag + 16) * (index + 1) + 8 for index in range(count)]
    reaches = [complex(0.6 * room.real + height, -4 / 3 * height) for height in heights]
    return [bezier(centre, centre - z.conjugate(), centre + z, centre, steps=48) for z in reaches]


def _centre(box: Box) -> complex:
    return complex(box.left + box.right, box.top + box.bottom) / 2


def _clipped_to_outline(points: Points, symbol: Symbol, box: Box) -> Points:
    """The route from where it first crosses the outline of the symbol that it starts in."""
    radius = box.height / 2 if symbol.shape is Shape.OVAL else 0.0

    def first_outside(trail: Points) -> int:
        offset = trail - _centre(box)
        x = np.maximum(abs(offset.real) - box.width / 2 + radius, 0)
        y = np.maximum(abs(offset.imag) - box.height / 2 + radius, 0)
        return int(np.argmax(np.hypot(x, y) > radius + 0.5))

    index = first_outside(points)
    if index == 0:
        return points
    step = np.linspace(points[index - 1], points[index], 32)
    return np.concatenate([[step[first_outside(step)]], points[index:]])
