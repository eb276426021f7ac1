"""The commands that show or rewrite one model: convert, draw, history and schema."""

from __future__ import annotations

import json as json_module
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import petri
import relsim
from petri.drawing import reachability_drawing
from relsim.api.files import export
from relsim.cli import options as o
from relsim.cli.inputs import InputOptions
from relsim.cli.outputs import print_json, write_csv
from relsim.cli.status import handle_errors
from relsim.cli.streams import Terminal, print_document
from relsim.formats.text import write_text
from relsim.report.drawing.dot import dot_text
from relsim.report.outputs import checked_image_path
from relsim.report.text.results import write_history


def convert(
    file: o.File,
    *,
    to: Annotated[
        str | None,
        typer.Option(help="A structure: {structures}. Or a format: {writable}. Default: as it is."),
    ] = None,
    output: o.Output = None,
    inputs: InputOptions,
    limits: o.SolverLimits,
) -> None:
    """Write the same system as another structure, or in another format."""
    with handle_errors(file):
        model, target = inputs.load(file, output), to.replace("-", "_") if to else None
        _write_or_print(export(model, target, output, **o.given_options(**asdict(limits))), output)


def draw(
    file: o.File,
    *,
    output: o.Output = None,
    inputs: InputOptions,
    reachability: Annotated[
        bool, typer.Option("--reachability", help="Draw the reachability graph of a small net.")
    ] = False,
) -> None:
    """Draw the structure as .png, .svg, .pdf or .dot. Without -o, print DOT."""
    with handle_errors(file):
        model = inputs.load(file, output)
        if output is not None:
            (petri.draw_reachability if reachability else relsim.draw)(model, output)
        else:
            text = dot_text(reachability_drawing(model)) if reachability else relsim.to_dot(model)
            print_document(text)


def history(
    file: o.File,
    *,
    time: Annotated[float, typer.Option(help="How long to simulate.")],
    inputs: InputOptions,
    plot: o.Plot = None,
    json: o.Json = False,
    csv: o.Csv = None,
    seed: o.Seed = 0,
    max_events: o.MaxEvents = 100_000,
) -> None:
    """Simulate one history, and show it as a table of events and as a timeline."""
    with handle_errors(file):
        picture = plot and checked_image_path(plot)
        found = relsim.history(inputs.load(file, csv, plot), time, seed=seed, max_events=max_events)
        if json:
            print_json({"model": found.model, "events": found.to_rows()})
        else:
            write_history(Terminal(), found)
        write_csv(csv, found.to_rows())
        if picture:
            relsim.draw_timeline(found, picture)


def schema(output: o.Output = None) -> None:
    """Print the JSON Schema of model files, for an editor to complete and check them by."""
    from relsim.formats.model_file.schema import model_schema

    with handle_errors():
        _write_or_print(json_module.dumps(model_schema(), indent=2) + "\n", output)


def _write_or_print(text: str, output: Path | None) -> None:
    if output is None:
        print_document(text)
    else:
        write_text(output, text)
