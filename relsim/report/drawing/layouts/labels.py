"""Places for the labels of edges: each on its own line, and clear of everything else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.report.drawing.diagram import Edge
from relsim.report.drawing.marks import GREY, INK, NOTE_SIZE, Box, Mark, Points, TextMark

_FRACTIONS = 0.5 + 0.05 * np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6, -7, 7])
_STEP = 5.0


class PlacedLabels(NamedTuple):
    """Placed labels, with how many lie on a label or a symbol, and how many on another line."""

    marks: list[Mark]
    clashes: int
    crossed: int


def edge_label(edge: Edge) -> TextMark:
    return TextMark(edge.label, size=NOTE_SIZE, colour=GREY if edge.faint else INK, backed=True)


def place_labels(
    edges: Sequence[Edge], routes: Sequence[Points], symbols: Sequence[Box]
) -> PlacedLabels:
    """Each label as near the middle of its route as other labels, symbols and lines allow."""
    tips = [Box(-7, -7, 7, 7).moved(end) for route in routes for end in route[[0, -1]]]
    taken = np.array([*symbols, *tips])
    traces = [_points_along(route, None) for route in routes]
    ink = np.concatenate(traces)
    owners = np.repeat(np.arange(len(traces)), [len(trace) for trace in traces])
    order = np.argsort(ink.real)
    ink, owners = ink[order], owners[order]
    across = np.ascontiguousarray(ink.real)

    def lines_under(box: Floats, own: int) -> int:
        strip = slice(*np.searchsorted(across, box[::2]))
        y = ink.imag[strip]
        return int(np.count_nonzero((box[1] < y) & (y < box[3]) & (owners[strip] != own)))

    labels: list[Mark] = []
    clashes = crossed = 0
    # Short edges have the fewest places to offer, so they choose first.
    for index in sorted(range(len(edges)), key=lambda i: len(traces[i])):
        if not edges[index].label:
            continue
        label = edge_label(edges[index])
        places = _points_along(routes[index], _FRACTIONS)
        boxes = np.array(label.box.grown(2)) + np.column_stack([places.real, places.imag] * 2)
        hits = overlapping(boxes, taken).sum(axis=1)
        best = min(np.flatnonzero(hits == hits.min()), key=lambda i: lines_under(boxes[i], index))
        clashes += bool(hits[best])
        crossed += bool(lines_under(boxes[best], index))
        labels.append(label.moved(places[best]))
        taken = np.vstack([taken, boxes[best]])
    return PlacedLabels(labels, clashes, crossed)


def overlapping(some: Floats, others: Floats) -> NDArray[np.bool_]:
    """For each pair of boxes, given as rows, whether they overlap."""
    left, top, right, bottom = some.T[:, :, None]
    level = (top < others[:, 3]) & (others[:, 1] < bottom)
    return level & (left < others[:, 2]) & (others[:, 0] < right)


def _points_along(route: Points, shares: Floats | None) -> Points:
    """The points at these shares of the route's length, or else one every few points of it."""
    covered = np.concatenate([[0], np.cumsum(abs(np.diff(route)))])
    wanted = np.arange(0, covered[-1], _STEP) if shares is None else shares * covered[-1]
    return np.asarray(np.interp(wanted, covered, route), dtype=complex)
