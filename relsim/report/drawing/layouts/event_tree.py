"""The layout of an event tree: a column for each functional event, and a row for each path."""

from __future__ import annotations

from itertools import accumulate

from relsim.report.drawing.diagram import Diagram, Symbol
from relsim.report.drawing.marks import NOTE_SIZE, Mark, TextMark, bounds, stroke, translated
from relsim.report.drawing.symbols import caption

_PAD = 8.0
_RULE = "#d5d9de"


def event_tree_layout(diagram: Diagram) -> list[Mark]:
    branches = diagram.branches()
    start = diagram.symbols[0]
    ends = [symbol for symbol in diagram.symbols if not branches[symbol]]
    names = {symbol: caption(symbol, flush_left=True) for symbol in (start, *ends)}
    labels = {
        e: TextMark(e.label, size=NOTE_SIZE, flush_left=True) for e in diagram.edges if e.label
    }
    heads = [TextMark(head, size=9, bold=True) for head in diagram.columns]

    widths = [head.box.width for head in heads]
    contents = [(edge.start, label.box) for edge, label in labels.items()]
    contents += [(symbol, bounds(name)) for symbol, name in names.items()]
    for symbol, box in contents:
        widths[symbol.column] = max(widths[symbol.column], box.width)
    lefts = [0.0, *accumulate(width + 2 * _PAD for width in widths)]
    row = max(box.height for _, box in contents) + 10

    rows = {end: row * (index + 1) for index, end in enumerate(ends)}
    for symbol in reversed(diagram.symbols):
        if edges := branches[symbol]:
            rows[symbol] = (rows[edges[0].end] + rows[edges[-1].end]) / 2

    def at(symbol: Symbol) -> complex:
        return complex(lefts[symbol.column], rows[symbol])

    top, bottom = -max(head.box.height for head in heads) - 10, row * (len(ends) + 0.5)
    marks: list[Mark] = [stroke([x + 1j * top, x + 1j * bottom], None, 0.6, _RULE) for x in lefts]
    marks += [stroke([1j * y, lefts[-1] + 1j * y], None, 0.6, _RULE) for y in (top, 0, bottom)]
    for head, left, right in zip(heads, lefts, lefts[1:], strict=False):
        marks.append(head.moved(complex(left + right, top) / 2))
    for edge in diagram.edges:
        corner = complex(at(edge.start).real, rows[edge.end])
        marks.append(stroke([at(edge.start), corner, at(edge.end)], width=1.3))
        if label := labels.get(edge):
            marks.append(label.moved(corner + complex(_PAD, -label.box.bottom - 2)))
    for symbol, name in names.items():
        lift = bounds(name).bottom + 2 if symbol is start else 0
        marks += translated(name, at(symbol) + complex(_PAD, -lift))
    return marks
