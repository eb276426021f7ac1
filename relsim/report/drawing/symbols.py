"""The marks of each symbol, around its centre at the origin, and of each edge.

Gates and events follow the usual fault tree notation; materials and units that of P-graphs.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from relsim.report.drawing.diagram import Edge, Shape, Symbol
from relsim.report.drawing.marks import (
    GREY,
    INK,
    NOTE_SIZE,
    PAPER,
    Box,
    Mark,
    Points,
    Stroke,
    TextMark,
    bezier,
    bounds,
    stroke,
    translated,
)

BAR_WIDTH, BAR_HEIGHT = 52.0, 7.0

_COMPONENT, _SHARED, _DOWN, _GATE = "#e8f0fa", "#fdf0cf", "#f3cfca", "#e6e8eb"
_ARROW_LENGTH = 8.0


def symbol_marks(symbol: Symbol, beside: bool = False) -> list[Mark]:
    """The symbol with its label: inside if it has room, else below it or `beside` it."""
    if symbol.shape in (Shape.BOX, Shape.EVENT, Shape.OVAL, Shape.VOTER):
        words = caption(symbol)
        return [*_frame(symbol, bounds(words)), *words]
    if symbol.shape is Shape.AT_LEAST:
        count = TextMark(symbol.label, 2j, NOTE_SIZE)
        return [stroke(_or_outline() * max(1, count.box.width / 23), _GATE), count]
    outline: list[Mark] = [*_outline(symbol), *_tokens(symbol.tokens)]
    room, words = bounds(outline), caption(symbol, flush_left=beside)
    offset = room.right + 5 if beside else (room.bottom + 3 + bounds(words).bottom) * 1j
    return [*outline, *translated(words, offset)]


def caption(symbol: Symbol, flush_left: bool = False) -> list[Mark]:
    """The symbol's label over its note, centred on the origin or starting there."""
    label = TextMark(symbol.label, flush_left=flush_left)
    note = TextMark(symbol.note, size=NOTE_SIZE, colour=GREY, flush_left=flush_left)
    both = label.moved(-0.5j * note.box.height), note.moved(0.5j * label.box.height)
    return [text for text in both if text.text]


def edge_marks(edge: Edge, route: Points, arrow: bool) -> list[Mark]:
    """A line along the route, with an arrowhead at its end if asked."""
    colour, width = (GREY, 0.5) if edge.faint else (INK, 1.0 if arrow else 1.5)
    if not arrow:
        return [stroke(route, None, width, colour)]
    tip = route[-1]
    clear = np.flatnonzero(abs(route - tip) >= _ARROW_LENGTH)
    shaft = route[: clear[-1] + 1 if len(clear) else 1]
    back = _ARROW_LENGTH * np.exp(1j * np.angle(shaft[-1] - tip))
    if edge.inhibits:
        ring = stroke(_arc(_ARROW_LENGTH / 2) + tip + back / 2, PAPER)
        return [stroke([*shaft, tip + back], None, width, colour), ring]
    head = tip + back * np.array([0, 1 + 0.33j, 1 - 0.33j])
    return [stroke([*shaft, tip + back], None, width, colour), stroke(head, colour, 0.5, colour)]


def rectangle(box: Box) -> ArrayLike:
    left, top, right, bottom = box
    return [left + 1j * top, right + 1j * top, right + 1j * bottom, left + 1j * bottom]


def _frame(symbol: Symbol, words: Box) -> list[Stroke]:
    width = 2.2 if symbol.bold else 1.0
    x, y = max(words.right + 7, 16), max(words.bottom + 5, 13)
    box = Box(-x, -y, x, y)
    if symbol.shape is Shape.VOTER:
        return [stroke(_arc(max(words.right + 4, 14)), _GATE)]
    if symbol.shape is Shape.OVAL:
        end = _arc(y, -0.25, 0.25) + max(words.right + 4 - 0.6 * y, 0)
        return [stroke([*end, *-end], PAPER, width)]
    if symbol.shape is Shape.EVENT:
        flag = [stroke([x, x + 14]), stroke(_triangle(7) + x + 14, PAPER)] if symbol.shared else []
        return [stroke(rectangle(box), PAPER), *flag]
    if symbol.shared:
        return [stroke(rectangle(box.grown(2.5)), PAPER), stroke(rectangle(box), _SHARED)]
    return [stroke(rectangle(box), _DOWN if symbol.shaded else _COMPONENT, width)]


def _outline(symbol: Symbol) -> list[Stroke]:
    match symbol.shape:
        case Shape.TERMINAL:
            return [stroke(_arc(3.5), INK)]
        case Shape.BASIC_EVENT if symbol.shared:
            return [stroke(_arc(12), PAPER), stroke(_arc(9.5), _SHARED)]
        case Shape.BASIC_EVENT:
            return [stroke(_arc(12), _COMPONENT)]
        case Shape.HOUSE:
            return [stroke([-12j, 11 - 3j, 11 + 12j, -11 + 12j, -11 - 3j], PAPER)]
        case Shape.TRANSFER:
            return [stroke(_triangle(12), PAPER)]
        case Shape.AND:
            return [stroke([*_arc(15, 0.5, 1), 15 + 15j, -15 + 15j], _GATE)]
        case Shape.OR:
            return [stroke(_or_outline(), _GATE)]
        case Shape.XOR:
            return [stroke(_or_outline(), _GATE), stroke(bezier(-16 + 20j, 8j, 16 + 20j))]
        case Shape.NOT:
            return [stroke(_triangle(11) + 4j, _GATE), stroke(_arc(4) - 11j, PAPER)]
        case Shape.MATERIAL:
            return [stroke(_arc(6), INK)]
        case Shape.RAW_MATERIAL:
            return [stroke(_arc(8), INK), stroke([6.8j, -5.9 - 3.4j, 5.9 - 3.4j], PAPER, 0)]
        case Shape.PRODUCT:
            return [stroke(_arc(8), PAPER, 1.6), stroke(_arc(4.2), INK)]
        case Shape.PLACE:
            return [stroke(_arc(13), PAPER, 1.2)]
        case Shape.UNIT:
            bar = Box(-BAR_WIDTH / 2, -BAR_HEIGHT / 2, BAR_WIDTH / 2, BAR_HEIGHT / 2)
            return [stroke(rectangle(bar), PAPER if symbol.faint else INK)]
    return []


def _tokens(count: int) -> list[Mark]:
    if count > 5:
        return [TextMark(str(count), size=NOTE_SIZE)]
    turns = np.exp(2j * np.pi * np.arange(count) / max(count, 1))
    return [stroke(_arc(2.3) + (6 * turn if count > 1 else 0), INK) for turn in turns]


def _arc(radius: float, start: float = 0, end: float = 1) -> Points:
    """Part of a circle, clockwise from the right, with `start` and `end` in turns."""
    return radius * np.exp(2j * np.pi * np.linspace(start, end, 33))


def _triangle(half: float) -> Points:
    return half * np.array([-1j, 1.1 + 1j, -1.1 + 1j])


def _or_outline() -> Points:
    side = bezier(-16j, 17 - 8j, 16 + 15j, steps=12)
    return np.concatenate([side, bezier(16 + 15j, 3j, -16 + 15j, steps=12), -side[::-1].conj()])
