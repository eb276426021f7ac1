"""The text tables of `relsim.report.text` on standard output, in whatever encoding that has."""

from __future__ import annotations

import sys

from relsim.cli.streams import pasteable, printable
from relsim.report.text.writer import PIPE_WIDTH, TextWriter, escape_controls


def sanitize(text: str) -> str:
    """Users' text as a terminal can show it, with nothing that it would take for a command."""
    return printable(escape_controls(text))


class Terminal(TextWriter):
    """Standard output, with colours and at its own width if it is a terminal."""

    def __init__(self) -> None:
        super().__init__(width=None if sys.stdout.isatty() else PIPE_WIDTH)

    def escape(self, text: str) -> str:
        return sanitize(text)

    def command(self, label: str, command: str) -> None:
        self.line(label, pasteable(command))
