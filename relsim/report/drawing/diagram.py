"""What a drawing shows, with nothing of where: symbols, their labels and the lines between them."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple


class Shape(Enum):
    BOX = auto()
    OVAL = auto()
    TERMINAL = auto()
    JUNCTION = auto()
    VOTER = auto()
    EVENT = auto()
    BASIC_EVENT = auto()
    HOUSE = auto()
    TRANSFER = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    NOT = auto()
    AT_LEAST = auto()
    FORK = auto()
    TEXT = auto()
    MATERIAL = auto()
    RAW_MATERIAL = auto()
    PRODUCT = auto()
    UNIT = auto()
    PLACE = auto()


class LayoutKind(Enum):
    BLOCK = auto()
    TREE = auto()
    FORKS = auto()
    LAYERED = auto()
    FORCE = auto()


@dataclass(frozen=True, eq=False)
class Symbol:
    """One thing in a diagram. Two with the same label are still two.

    `note` is small print under the label. `shared` marks what also appears somewhere else, and
    `column` is an index into the diagram's `columns`.
    """

    shape: Shape
    label: str = ""
    note: str = ""
    shared: bool = False
    bold: bool = False
    shaded: bool = False
    faint: bool = False
    column: int = 0
    tokens: int = 0


class Edge(NamedTuple):
    start: Symbol
    end: Symbol
    label: str = ""
    faint: bool = False
    inhibits: bool = False


@dataclass(frozen=True, eq=False)
class SymbolGroup:
    """Symbols and groups that stand in a row, or are `stacked` above each other."""

    members: tuple[Symbol | SymbolGroup, ...]
    stacked: bool = False


@dataclass
class Diagram:
    """One diagram. In a tree, each symbol comes after its parent.

    `groups` is the nesting of a block diagram, inner groups first; `columns` are the heads of an
    event tree. `left` and `right` are the symbols that a free layout should turn to those sides;
    a layered one starts from `left`.
    """

    layout: LayoutKind
    caption: str = ""
    arrows: bool = False
    symbols: list[Symbol] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    groups: list[SymbolGroup] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    left: list[Symbol] = field(default_factory=list)
    right: list[Symbol] = field(default_factory=list)

    def add(self, symbol: Symbol, parent: Symbol | None = None, label: str = "") -> Symbol:
        """The symbol, now in the diagram and joined to its parent, if any."""
        self.symbols.append(symbol)
        if parent is not None:
            self.edges.append(Edge(parent, symbol, label))
        return symbol

    def branches(self) -> dict[Symbol, list[Edge]]:
        """The edges that leave each symbol."""
        leaving: dict[Symbol, list[Edge]] = {symbol: [] for symbol in self.symbols}
        for edge in self.edges:
            leaving[edge.start].append(edge)
        return leaving


class Drawing(NamedTuple):
    """Diagrams, one below another, between a title and the lines that explain the notation."""

    title: str
    diagrams: list[Diagram]
    legend: list[str]


def join_lines(*texts: str) -> str:
    """The texts that are not empty, each on its own line."""
    return "\n".join(text for text in texts if text)


def printable(text: str) -> str:
    """The text with control characters, which XML and DOT cannot hold, spelt as Python does."""
    return "".join(
        ascii(char)[1:-1]
        if char != "\n" and (unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffe\uffff")
        else char
        for char in text
    )
