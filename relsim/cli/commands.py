"""The commands and their arguments."""

from __future__ import annotations

from typing import Annotated

import typer

import relsim
import verify
from relsim.cli import options as o
from relsim.cli import structure_commands
from relsim.cli.batch import BatchRun, ModelCommand, first_answers
from relsim.cli.catalogue import scenarios_
from relsim.cli.design import design
from relsim.cli.fit import fit
from relsim.cli.history import history
from relsim.cli.inputs import InputOptions, handle_errors
from relsim.cli.options import DEFAULTS
from relsim.cli.outputs import Outputs, RecordingGroup, typed_command
from relsim.cli.predict import predict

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


def _add_model_command(name: str, job: ModelCommand, summary: str) -> None:
    """Add a command that runs `job` on each model. All such commands take the same options."""

    @app.command(name, help=summary)
    def command(
        context: typer.Context,
        files: o.Files,
        measure: o.Measure = None,
        set_: o.Set = None,
        with_: o.With = None,
        net: o.Net = None,
        top: o.Top = None,
        engine: o.Engine = None,
        sweep: o.Sweep = None,
        plot: o.Plot = None,
        json: o.Json = False,
        csv: o.Csv = None,
        report: o.Report = None,
        seed: o.Seed = DEFAULTS.seed,
        replications: o.Replications = None,
        tolerance: o.Tolerance = None,
        confidence: o.Confidence = DEFAULTS.confidence,
        max_time: o.MaxTime = None,
        workers: o.Workers = None,
        scheduler: o.Scheduler = None,
        checkpoint: o.Checkpoint = None,
        max_nodes: o.MaxNodes = DEFAULTS.max_nodes,
        max_states: o.MaxStates = None,
        max_markings: o.MaxMarkings = None,
        max_failures: o.MaxFailures = None,
        max_events: o.MaxEvents = DEFAULTS.max_events,
    ) -> None:
        with handle_errors():
            settings = relsim.Settings(
                seed=seed,
                replications=replications,
                confidence=confidence,
                max_time=max_time,
                workers=workers,
                scheduler=scheduler,
                checkpoint=checkpoint,
                max_nodes=max_nodes,
                max_failures=max_failures,
                max_events=max_events,
                **o.given_options(
                    tolerance=tolerance, max_states=max_states, max_markings=max_markings
                ),
            )
            batch = BatchRun(
                job,
                files,
                measure,
                InputOptions(set_, with_, top, net),
                engine or [],
                settings,
                sweep,
            )
            raise typer.Exit(batch.run(Outputs(json, csv, plot, report, typed_command(context))))


_add_model_command(
    "verify",
    ModelCommand(("exact", "approximate", "simulated"), verify.check),
    "Run every engine that applies, and give a verdict on each measure and claim.",
)
_add_model_command(
    "solve",
    ModelCommand(("exact", "approximate"), first_answers),
    "Work measures out exactly, or else by a labelled approximation.",
)
_add_model_command(
    "simulate",
    ModelCommand(("simulated",), first_answers),
    "Estimate measures, with confidence intervals.",
)


app.command()(design)
app.command()(fit)
app.command()(predict)
app.command("list")(structure_commands.list_)
app.command()(structure_commands.convert)
app.command()(structure_commands.draw)
app.command()(structure_commands.schema)
app.command()(history)
app.command("scenarios")(scenarios_)
