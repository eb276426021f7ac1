"""Reingold-Tilford tree layout: each subtree as close to its neighbour as their contours allow.

See Reingold and Tilford, IEEE Transactions on Software Engineering 7, 1981.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relsim.numerics.arrays import Floats
from relsim.report.drawing.diagram import Diagram, Shape, Symbol
from relsim.report.drawing.marks import Box, Mark, bounds, stroke, translated
from relsim.report.drawing.symbols import symbol_marks

_GAP, _DROP, _STUB = 14.0, 13.0, 24.0
_MAX_WIDTH = 1200.0

# A row of left, top, right and bottom for everything in a subtree, from where its line comes in.
_Contour = Floats


def tree_layout(diagram: Diagram) -> list[Mark]:
    """The tree with all inputs side by side, or if that is too wide, with leaves in columns."""
    marks = _arrange(diagram, hang_leaves=False)
    return marks if bounds(marks).width <= _MAX_WIDTH else _arrange(diagram, hang_leaves=True)


def _arrange(diagram: Diagram, hang_leaves: bool) -> list[Mark]:
    children = {symbol: [e.end for e in edges] for symbol, edges in diagram.branches().items()}
    own: dict[Symbol, list[Mark]] = {}
    offsets: dict[Symbol, complex] = {}
    outlines: dict[Symbol, _Contour] = {}
    for symbol in reversed(diagram.symbols):
        glyph = symbol_marks(symbol)
        centre = -1j * bounds(glyph).top
        marks = [stroke([0, centre]), *translated(glyph, centre)]
        box = bounds(marks)
        inputs = children[symbol]
        leaves = [child for child in inputs if not children[child]]
        column: list[Mark] = []
        if hang_leaves and len(leaves) > 1:
            column = _leaf_column(leaves)
            inputs = [child for child in inputs if children[child]]
            for leaf in leaves:
                del own[leaf]
        parts = [outlines.pop(child) for child in inputs]
        parts += [np.array([bounds(column)])] if column else []
        places = _subtree_offsets(parts)
        bus = box.bottom + (0 if symbol.shape is Shape.EVENT else _DROP)
        tops = [complex(x, bus + (8 if symbol.shape is Shape.EVENT else _DROP)) for x in places]
        marks += [stroke([centre, 1j * bus, complex(top.real, bus), top]) for top in tops]
        offsets |= zip(inputs, tops, strict=False)
        own[symbol] = marks + (translated(column, tops[-1]) if column else [])
        rows = [np.array([box])]
        rows += [np.array([Box(places[0], bus, places[-1], tops[0].imag)])] if tops else []
        rows += [part + [z.real, z.imag] * 2 for part, z in zip(parts, tops, strict=True)]
        outlines[symbol] = np.concatenate(rows)

    at = {diagram.symbols[0]: 0j}
    for edge in diagram.edges:
        if edge.end in offsets:
            at[edge.end] = at[edge.start] + offsets[edge.end]
    return [mark for symbol, marks in own.items() for mark in translated(marks, at[symbol])]


def _leaf_column(leaves: Sequence[Symbol]) -> list[Mark]:
    """The leaves one below another, each on a stub from a line that runs down from the origin."""
    marks: list[Mark] = []
    y = 0.0
    for leaf in leaves:
        glyph = symbol_marks(leaf, beside=True)
        box = bounds(glyph)
        centre = complex(_STUB, y - box.top)
        marks += [stroke([0, 1j * centre.imag, centre]), *translated(glyph, centre)]
        y += box.height + 6
    return marks


def _subtree_offsets(parts: Sequence[_Contour]) -> list[float]:
    """How far right of their parent the subtrees stand."""
    places: list[float] = []
    placed = np.empty((0, 4))
    for part in parts:
        level = (placed[:, None, 1] < part[:, 3] + _GAP) & (part[:, 1] < placed[:, None, 3] + _GAP)
        overlaps = (placed[:, None, 2] - part[:, 0])[level]
        places.append(float(overlaps.max()) + _GAP if places else 0.0)
        placed = np.concatenate([placed, part + [places[-1], 0] * 2])
    if not places:
        return []
    middle = (places[0] + places[-1]) / 2
    # A line that just misses the parent's own would look like a slip.
    nearest = min(places, key=lambda x: abs(x - middle))
    return [x - (nearest if abs(nearest - middle) < _GAP else middle) for x in places]
