"""Lines and tables on a rich console: what every text table is built from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

Cell = str | tuple[str, str]
"""Text, or text and its style."""

VERDICT_STYLES = {
    "agree": "green",
    "disagree": "bold red",
    "inconclusive": "yellow",
    "unchecked": "yellow",
}
PIPE_WIDTH = 200
"""Columns, wherever there is no terminal to measure."""

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def escape_controls(text: str) -> str:
    """Users' text with nothing in it that a terminal would take for a command."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


class TextWriter:
    """Writes to `file`, or to standard output. `width` is the terminal's unless given."""

    def __init__(self, file: IO[str] | None = None, width: int | None = None) -> None:
        self._console = Console(
            file=file,
            width=width,
            markup=False,
            highlight=False,
            emoji=False,
            # Either would take over a console that was given a file.
            force_terminal=False if file else None,
            force_jupyter=False if file else None,
        )

    @property
    def width(self) -> int:
        return self._console.width

    def escape(self, text: str) -> str:
        """What is written for a piece of text."""
        return escape_controls(text)

    def line(self, *cells: Cell) -> None:
        """One line, however long; an empty one with no cells."""
        self._console.print(Text.assemble(*map(self._text, cells)), soft_wrap=True)

    def title(self, text: str) -> None:
        self.line((text, "bold"))

    def command(self, label: str, command: str) -> None:
        """A line that ends in a command for the reader to paste."""
        self.line(label, command)

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[Cell]], *, unbroken: int | None = None
    ) -> None:
        """The column of index `unbroken` keeps its width on a narrow terminal."""
        # Folding, because a number cut short by an ellipsis could be misread.
        columns = [Column(self.escape(header), overflow="fold") for header in headers]
        if unbroken is not None:
            columns[unbroken].no_wrap = True
        table = Table(
            *columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0)
        )
        for row in rows:
            table.add_row(*map(self._text, row))
        self._console.print(table)

    def _text(self, cell: Cell) -> Text:
        text, style = (cell, "") if isinstance(cell, str) else cell
        return Text(self.escape(text), style)
