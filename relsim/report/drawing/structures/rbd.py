"""Reliability block diagrams (RBDs), as symbols and edges."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from relsim.model.structures.base import LogicNode, plain_class
from relsim.model.structures.blocks import Block, KOfN, LoadSharing, Parallel, Series, Standby
from relsim.report.drawing.diagram import Diagram, Edge, LayoutKind, Shape, Symbol, SymbolGroup
from relsim.report.drawing.structures.annotations import Annotator

_MAX_EXPANDED_BOXES = 200


class _Fragment(NamedTuple):
    """Part of a diagram: the symbols at its two ends, and what stands in its row."""

    first: Symbol
    last: Symbol
    row: tuple[Symbol | SymbolGroup, ...]


def rbd_diagrams(top: Block, annotator: Annotator) -> list[Diagram]:
    """The diagram, and then each shared block if there is no room to repeat those in place."""
    nodes = top.nodes
    names = {place: annotator.new_name("block") for place in _separate_blocks(nodes)}
    roots = [len(nodes) - 1, *names]
    walks = [_postorder(nodes, root, names) for root in roots]
    uses = Counter(place for walk in walks for place in walk[:-1])

    def box(place: int) -> Symbol:
        item = nodes[place].item
        if not isinstance(item, str):
            annotator.explain("bold box: a block that is drawn on its own")
            return Symbol(Shape.BOX, names[place], bold=True)
        if uses[place] > 1:
            annotator.explain("double outline: one component in several places")
        return Symbol(Shape.BOX, item, annotator.probability_note(item), shared=uses[place] > 1)

    diagrams = []
    for root, walk in zip(roots, walks, strict=True):
        diagram = Diagram(LayoutKind.BLOCK, names.get(root, ""))
        done = [_single(diagram, Symbol(Shape.TERMINAL))]
        for place in walk:
            item, inputs = nodes[place]
            if isinstance(item, Block) and (place == root or place not in names):
                done[-len(inputs) :] = [_combine(diagram, item, done[-len(inputs) :])]
            else:
                done.append(_single(diagram, box(place)))
        done.append(_single(diagram, Symbol(Shape.TERMINAL)))
        diagram.groups.append(SymbolGroup(_in_series(diagram, done).row))
        diagrams.append(diagram)
    return diagrams


def _separate_blocks(nodes: Sequence[LogicNode]) -> list[int]:
    """The shared blocks, outermost first, if repeating them would make too many boxes."""
    boxes: list[int] = []
    for node in nodes:
        boxes.append(min(sum(boxes[i] for i in node.inputs) or 1, _MAX_EXPANDED_BOXES + 1))
    if boxes[-1] <= _MAX_EXPANDED_BOXES:
        return []
    uses = Counter(place for node in nodes for place in node.inputs)
    return [
        place for place in sorted(uses, reverse=True) if uses[place] > 1 and nodes[place].inputs
    ]


def _postorder(nodes: Sequence[LogicNode], root: int, apart: Mapping[int, str]) -> list[int]:
    """Every use of a node under `root`, inputs first, not entering the blocks set apart."""
    order, stack = [], [root]
    while stack:
        order.append(place := stack.pop())
        if place == root or place not in apart:
            stack += nodes[place].inputs
    return order[::-1]


def _single(diagram: Diagram, symbol: Symbol) -> _Fragment:
    return _Fragment(diagram.add(symbol), symbol, (symbol,))


def _in_series(diagram: Diagram, pieces: Sequence[_Fragment]) -> _Fragment:
    diagram.edges += [Edge(before.last, after.first) for before, after in pairwise(pieces)]
    row = tuple(member for piece in pieces for member in piece.row)
    return _Fragment(pieces[0].first, pieces[-1].last, row)


def _vote_label(block: Block, count: int) -> str:
    """A block with no notation here is marked by its name, and never drawn as another."""
    if not isinstance(block, KOfN) or plain_class(type(block)) not in (KOfN, Standby, LoadSharing):
        return type(block).__name__
    vote = f"{block.k}/{count}"
    if isinstance(block, Standby):
        return f"standby\n{vote}" + (f"\nvia {block.switch}" if block.switch else "")
    return f"shared\n{vote}" if isinstance(block, LoadSharing) else vote


def _combine(diagram: Diagram, block: Block, pieces: Sequence[_Fragment]) -> _Fragment:
    kind = plain_class(type(block))
    if kind is Series or (len(pieces) == 1 and isinstance(block, Parallel | KOfN)):
        return _in_series(diagram, pieces)
    split = diagram.add(Symbol(Shape.JUNCTION))
    join = diagram.add(
        Symbol(Shape.JUNCTION)
        if kind is Parallel
        else Symbol(Shape.VOTER, _vote_label(block, len(pieces)))
    )
    for piece in pieces:
        diagram.edges += [Edge(split, piece.first), Edge(piece.last, join)]
    rows = tuple(SymbolGroup(piece.row) for piece in pieces)
    stack = SymbolGroup(rows, stacked=True)
    whole = SymbolGroup((split, stack, join))
    diagram.groups += [*rows, stack, whole]
    return _Fragment(split, join, (whole,))
