"""The layout of an RBD: rows and stacks from left to right, a long one broken into lines."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from relsim.report.drawing.diagram import Diagram, Edge, Shape, Symbol, SymbolGroup
from relsim.report.drawing.marks import Mark, bounds, stroke, translated
from relsim.report.drawing.symbols import symbol_marks

_ALONG, _ACROSS, _BETWEEN_LINES = 16.0, 12.0, 44.0
_MAX_LINE_WIDTH = 1100.0

_Sizes = Mapping[Symbol | SymbolGroup, complex]


def rbd_layout(diagram: Diagram) -> list[Mark]:
    glyphs = {symbol: symbol_marks(symbol) for symbol in diagram.symbols}
    sizes: dict[Symbol | SymbolGroup, complex] = {}
    for symbol, glyph in glyphs.items():
        box = bounds(glyph)
        sizes[symbol] = complex(box.width, box.height)
    for group in diagram.groups:
        sizes[group] = _size(group, sizes)

    centres: dict[Symbol | SymbolGroup, complex] = {}
    returns: dict[Symbol, float] = {}
    y = 0.0
    for line in _wrap_row(diagram.groups[-1], sizes):
        size = _size(line, sizes)
        centres |= _place(line, size / 2 + 1j * y, sizes)
        returns[_first(line)] = y - _BETWEEN_LINES / 2
        y += size.imag + _BETWEEN_LINES
    funnels: dict[Symbol | SymbolGroup, float] = {}
    for group in reversed(diagram.groups[:-1]):
        centres |= _place(group, centres[group], sizes)
        if _is_vote(group):
            stack, voter = group.members[-2:]
            funnels[voter] = (centres[stack] + sizes[stack] / 2).real + 8

    def route(edge: Edge) -> list[complex]:
        start, end = centres[edge.start], centres[edge.end]
        if edge.end in returns:
            out, y = (start + sizes[edge.start] / 2).real + _ALONG, returns[edge.end]
            corners = [(out, start.imag), (out, y), (-_ALONG, y), (-_ALONG, end.imag)]
            return [start, *(complex(*corner) for corner in corners), end]
        if edge.end in funnels:
            return [start, complex(funnels[edge.end], start.imag), end]
        if edge.start in splits:
            return [start, complex(start.real, end.imag), end]
        return [start, complex(end.real, start.imag), end]

    splits = {symbol for symbol, edges in diagram.branches().items() if len(edges) > 1}
    marks: list[Mark] = [stroke(route(edge)) for edge in diagram.edges]
    return marks + [mark for s, glyph in glyphs.items() for mark in translated(glyph, centres[s])]


def _is_vote(group: SymbolGroup) -> bool:
    return isinstance(last := group.members[-1], Symbol) and last.shape is Shape.VOTER


def _first(group: SymbolGroup) -> Symbol:
    member = group.members[0]
    return member if isinstance(member, Symbol) else _first(member)


def _gaps(group: SymbolGroup, sizes: _Sizes) -> list[float]:
    """The room before each member. Lines need more of it to close in on a voter."""
    gaps = [0.0] + [_ACROSS if group.stacked else _ALONG] * (len(group.members) - 1)
    if _is_vote(group):
        gaps[-1] += 0.15 * sizes[group.members[-2]].imag
    return gaps


def _size(group: SymbolGroup, sizes: _Sizes) -> complex:
    widths = [sizes[member].real for member in group.members]
    heights = [sizes[member].imag for member in group.members]
    gaps = sum(_gaps(group, sizes))
    if group.stacked:
        return complex(max(widths), sum(heights) + gaps)
    return complex(sum(widths) + gaps, max(heights))


def _place(
    group: SymbolGroup, centre: complex, sizes: _Sizes
) -> dict[Symbol | SymbolGroup, complex]:
    def along(size: complex) -> complex:
        return 1j * size.imag if group.stacked else size.real

    centres = {}
    at = centre - along(_size(group, sizes)) / 2
    for member, gap in zip(group.members, _gaps(group, sizes), strict=True):
        at += along(complex(gap, gap))
        centres[member] = at + along(sizes[member]) / 2
        at += along(sizes[member])
    return centres


def _wrap_row(row: SymbolGroup, sizes: _Sizes) -> Sequence[SymbolGroup]:
    """The outermost row in lines of about equal length, with no terminal alone on one."""
    width = sizes[row].real
    even = width / math.ceil(width / _MAX_LINE_WIDTH)
    entry, first, *others, way_out = row.members
    lines = [[entry, first]]
    x = sizes[first].real
    for member in others:
        if x + sizes[member].real / 2 > even:
            lines.append([])
            x = 0
        lines[-1].append(member)
        x += sizes[member].real + _ALONG
    lines[-1].append(way_out)
    return [SymbolGroup(tuple(line)) for line in lines]
