"""Where a command's results go: the terminal, JSON, a table, a plot and a report."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

import relsim
from relsim.analysis.sweep import Sweep
from relsim.api.reports import save_report
from relsim.cli.inputs import InputOptions
from relsim.cli.terminal import Terminal
from relsim.command_lines import command_line
from relsim.errors import ModelError, RelsimError
from relsim.formats.csv_export import to_csv
from relsim.formats.text import write_text
from relsim.report.html.content import FailedFile
from relsim.report.outputs import checked_image_path, checked_report_path
from relsim.report.text.results import write_results, write_sweep
from relsim.results import Results
from relsim.runs import interruption

_TYPED = "relsim.arguments"


class RecordingGroup(TyperGroup):
    """The group of commands. It keeps the arguments as they were typed, for a report to state."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = list(args)
        return super().parse_args(ctx, args)


def typed_command(context: typer.Context) -> str:
    return command_line(["relsim", *context.meta[_TYPED]])


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    csv: Path | None
    plot: Path | None
    report: Path | None
    command: str
    _rows: list[dict[str, Any]] = field(default_factory=list)
    _reported: list[Results | Sweep | FailedFile] = field(default_factory=list)

    def require(
        self, reading: InputOptions, files: Sequence[Path], checkpoint: Path | None
    ) -> None:
        """Refuse now what could not be written after a long run."""
        for path in (self.csv, self.plot, self.report, checkpoint):
            reading.require_output(path, files)
        if self.plot is not None and checked_image_path(self.plot) and len(files) > 1:
            raise ModelError("--plot draws one model; give one file")
        if self.report is not None:
            checked_report_path(self.report)

    def show(self, outcome: Results | Sweep) -> None:
        flag = {"interrupted": True} if interruption.requested() else {}
        if not self.as_json and isinstance(outcome, Sweep):
            write_sweep(Terminal(), outcome)
        elif not self.as_json and isinstance(outcome, Results):
            write_results(Terminal(), outcome)
        elif isinstance(outcome, Sweep):
            for value, run in zip(outcome.values, outcome.runs, strict=True):
                line = {**run.to_dict(), "parameters": {outcome.parameter: value}, **flag}
                print(json.dumps(line), flush=True)
        else:
            print(json.dumps(outcome.to_dict() | flag, allow_nan=False), flush=True)

    def keep(self, outcome: Results | Sweep) -> None:
        if self.report is not None:
            self._reported.append(outcome)
        if self.csv is not None:
            self._rows.extend(outcome.to_rows())
            write_text(self.csv, to_csv(self._rows))
        if self.plot is not None and not interruption.requested():
            solution = getattr(outcome, "solution", None)  # where the results are of a design
            if solution is None:
                relsim.plot(outcome, self.plot)
            else:
                solution.plot(self.plot)

    def keep_error(self, file: Path, error: RelsimError) -> None:
        self._reported.append(FailedFile(str(file), str(error)))

    def finish(self) -> None:
        """Where no file gave results, an earlier report of that name stays as it was."""
        if self.report is not None and not all(isinstance(x, FailedFile) for x in self._reported):
            save_report(self._reported, self.report, command=self.command)
