"""The commands and their arguments."""

from __future__ import annotations

from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli.arguments import RecordingGroup
from relsim.cli.batch import SIMULATE, SOLVE, VERIFY, BatchRun, ModelCommand
from relsim.cli.catalogue import scenarios_
from relsim.cli.declaring import add_command
from relsim.cli.design import design
from relsim.cli.fit import fit
from relsim.cli.inputs import InputOptions
from relsim.cli.listing import list_
from relsim.cli.model_commands import convert, draw, history, schema
from relsim.cli.outputs import OutputOptions
from relsim.cli.predict import predict
from relsim.cli.status import handle_errors

app = typer.Typer(
    cls=RecordingGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"relsim {relsim.__version__}")
        raise typer.Exit


@app.callback()
def _relsim(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Solve a reliability model exactly, simulate it independently, and get a verdict.

    Exit status: 0 all agree; 1 something disagrees; 2 bad input or a limit; 3 nothing
    disagrees, but something is inconclusive or unchecked.
    """


def _add_model_command(name: str, command: ModelCommand, summary: str) -> None:
    """`verify`, `solve` and `simulate` take the same options."""

    def run(
        files: o.Files,
        *,
        measure: o.Measure = None,
        inputs: InputOptions,
        engine: o.Engine = None,
        sweep: o.Sweep = None,
        outputs: OutputOptions,
        options: o.RunOptions,
    ) -> None:
        with handle_errors():
            settings, engines = options.settings(), engine or []
            batch = BatchRun(command, files, measure, engines, sweep, settings, inputs, outputs)
            raise typer.Exit(batch.run())

    add_command(app, name, run, summary)


_add_model_command(
    "verify", VERIFY, "Run every engine that applies, and give a verdict on each measure and claim."
)
_add_model_command("solve", SOLVE, "Compute measures exactly, or else by a labelled approximation.")
_add_model_command(
    "simulate", SIMULATE, "Estimate measures by Monte Carlo simulation, with confidence intervals."
)
add_command(app, "design", design)
add_command(app, "fit", fit)
add_command(app, "predict", predict)
add_command(app, "list", list_)
add_command(app, "convert", convert)
add_command(app, "draw", draw)
add_command(app, "schema", schema)
add_command(app, "history", history)
add_command(app, "scenarios", scenarios_)
