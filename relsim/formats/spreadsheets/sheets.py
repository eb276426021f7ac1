"""A workbook's sheet: the cells that it shows, and how they are merged, hidden and struck."""

from __future__ import annotations

import bisect
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from relsim.formats.spreadsheets.grids import Grid, Row, Value
from relsim.formats.spreadsheets.number_formats import FormatSection

Address = tuple[int, int]
"""A cell's line, from 1, and its column, from 0."""


class Area(NamedTuple):
    """Cells from one corner to the other, both included."""

    top: int
    left: int
    bottom: int
    right: int

    def among(self, lines: list[int]) -> list[int]:
        """Those of the sorted lines that it covers."""
        return lines[bisect.bisect_left(lines, self.top) : bisect.bisect_right(lines, self.bottom)]

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


class CellFormula(NamedTuple):
    text: str
    line: int
    column: int
    """The cell for which it is written. Cells that were filled from one cell share its formula."""


@dataclass
class Sheet:
    name: str
    hidden: bool
    rows: dict[int, list[Value]] = field(default_factory=dict)
    """By line. An empty cell is ""."""
    merges: list[Area] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    struck: set[Address] = field(default_factory=set)
    formulas: dict[Address, CellFormula] = field(default_factory=dict)
    tables: set[str] = field(default_factory=set)
    """The names, in capitals, by which formulas call the tables on it."""
    doubts: dict[Address, str] = field(default_factory=dict)
    """What is wrong with a cell, should it be used, and the remedy."""
    formatted: dict[tuple[int, FormatSection], list[int]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """For a column and a format that means something, the lines that have it."""

    def at(self, line: int, column: int) -> Value:
        values = self.rows.get(line, ())
        return values[column] if column < len(values) else ""

    def put(self, line: int, column: int, value: Value) -> None:
        values = self.rows.setdefault(line, [])
        values += [""] * (column + 1 - len(values))
        values[column] = value

    def grid(self) -> Grid:
        rows = []
        for line, values in self.rows.items():
            while values and values[-1] == "":
                values.pop()
            if values:
                rows.append(Row(line, values))
        return Grid(rows, sheet=self.name)


def cell_name(line: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{line}"
