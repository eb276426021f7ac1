"""Where a command's results go: the terminal, JSON, a table, a plot and a report."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

import relsim
from relsim.cli import options as o
from relsim.cli.arguments import typed_command
from relsim.errors import ModelError
from relsim.files import require_writable
from relsim.formats.csv_export import to_csv
from relsim.formats.text import write_text
from relsim.report.outputs import checked_image_path, checked_report_path


@dataclass(frozen=True)
class OutputOptions:
    context: typer.Context
    json: o.Json = False
    csv: o.Csv = None
    plot: o.Plot = None
    report: o.Report = None

    def paths(self) -> list[Path | None]:
        """The files to write. A name that does not suit its option is refused now."""
        if self.plot is not None:
            checked_image_path(self.plot)
        if self.report is not None:
            checked_report_path(self.report)
        return [self.csv, self.plot, self.report]

    def write_files(self, result: Any, to_rows: Callable[[], list[dict[str, Any]]]) -> None:
        """The table, the plot and the report of a command's one result."""
        if self.csv is not None:
            write_csv(self.csv, to_rows())
        if self.plot is not None:
            relsim.plot(result, self.plot)
        self.write_report(result)

    def write_report(self, results: Any) -> None:
        if self.report is not None:
            relsim.save_report(results, self.report, command=typed_command(self.context))


def print_json(record: Mapping[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False), flush=True)


def write_csv(path: Path | None, rows: Sequence[Mapping[str, Any]]) -> None:
    if path is not None:
        write_text(path, to_csv(rows))


def check_outputs(outputs: Sequence[Path | None], inputs: Iterable[Path], noun: str) -> None:
    """Refuse now what could not be written after a long run. `noun` is what the inputs are."""
    paths = [path for path in outputs if path is not None]
    for path in paths:
        require_writable(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise ModelError("two outputs have one name; give each a file of its own")
    refuse_overwriting(paths, inputs, noun)


def refuse_overwriting(outputs: Sequence[Path | None], inputs: Iterable[Path], noun: str) -> None:
    written = {path.resolve(): path for path in outputs if path is not None}
    for path in inputs if written else ():
        if output := written.get(path.resolve()):
            raise ModelError(f"it is {noun} being read; choose another name", file=str(output))
