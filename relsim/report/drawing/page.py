"""A whole drawing as marks: the title, each diagram in its layout, and the legend."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from relsim.report.drawing import limits
from relsim.report.drawing.diagram import Diagram, Drawing, LayoutKind
from relsim.report.drawing.layouts.event_tree import event_tree_layout
from relsim.report.drawing.layouts.force import force_layout
from relsim.report.drawing.layouts.layered import layered_layout
from relsim.report.drawing.layouts.rbd import rbd_layout
from relsim.report.drawing.layouts.tree import tree_layout
from relsim.report.drawing.marks import GREY, NOTE_SIZE, Mark, TextMark, bounds, translated

_LAYOUTS: dict[LayoutKind, Callable[[Diagram], list[Mark]]] = {
    LayoutKind.BLOCK: rbd_layout,
    LayoutKind.TREE: tree_layout,
    LayoutKind.FORKS: event_tree_layout,
    LayoutKind.LAYERED: layered_layout,
    LayoutKind.FORCE: force_layout,
}
_GAP = 36.0


def compose(drawing: Drawing) -> list[Mark]:
    """The marks of the page, or `LimitError` if it would be too large."""
    symbols = sum(len(diagram.symbols) for diagram in drawing.diagrams)
    limits.require_within(symbols, limits.MAX_SYMBOLS, "symbols")
    panels = [
        _column([_heading(diagram.caption, 10), _LAYOUTS[diagram.layout](diagram)], 8)
        for diagram in drawing.diagrams
    ]
    entries = [part for line in drawing.legend for part in line.split("; ")]
    legend = _column([[TextMark(note, size=NOTE_SIZE, colour=GREY)] for note in entries], 1)
    marks = _column([_heading(drawing.title, 13), _column(_rows(panels), _GAP), legend], 20)
    width, height = bounds(marks).width / 72, bounds(marks).height / 72
    limits.require_within(math.ceil(max(width, height)), limits.MAX_INCHES, "inches on one side")
    limits.require_within(math.ceil(width * height), limits.MAX_SQUARE_INCHES, "square inches")
    return marks


def _heading(text: str, size: float) -> list[Mark]:
    return [TextMark(text, size=size, bold=True)] if text else []


def _rows(panels: list[list[Mark]]) -> list[list[Mark]]:
    """The panels side by side, in as many rows as make the page about square."""
    boxes = [bounds(panel) for panel in panels]
    area = sum((box.width + _GAP) * (box.height + _GAP) for box in boxes)
    widest = max(700, 1.3 * math.sqrt(area), *(box.width for box in boxes))
    rows: list[list[Mark]] = []
    x = math.inf
    for panel, box in zip(panels, boxes, strict=True):
        if x + box.width > widest:
            rows.append([])
            x = 0
        rows[-1] += translated(panel, complex(x - box.left, -box.top))
        x += box.width + _GAP
    return rows


def _column(parts: Iterable[list[Mark]], gap: float) -> list[Mark]:
    marks: list[Mark] = []
    y = 0.0
    for part in filter(None, parts):
        box = bounds(part)
        marks += translated(part, complex(-(box.left + box.right) / 2, y - box.top))
        y += box.height + gap
    return marks
