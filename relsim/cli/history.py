"""The command that shows one simulated history."""

from __future__ import annotations

import json as json_module
from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli.inputs import InputOptions, handle_errors
from relsim.cli.terminal import Terminal
from relsim.formats.csv_export import to_csv
from relsim.formats.text import write_text
from relsim.report.outputs import checked_image_path
from relsim.report.text.results import write_history


def history(
    file: o.File,
    time: Annotated[float, typer.Option(help="How long to simulate.")],
    set_: o.Set = None,
    with_: o.With = None,
    net: o.Net = None,
    top: o.Top = None,
    plot: o.Plot = None,
    json: o.Json = False,
    csv: o.Csv = None,
    seed: o.Seed = 0,
    max_events: o.MaxEvents = 100_000,
) -> None:
    """Simulate one history, and show it as a table of events and as a timeline."""
    with handle_errors(file):
        reading = InputOptions(set_, with_, top, net)
        for output in (csv, plot):
            reading.require_output(output, [file])
        picture = plot and checked_image_path(plot)
        found = relsim.history(reading.load(file), time, seed=seed, max_events=max_events)
        if json:
            print(json_module.dumps({"model": found.model, "events": found.to_rows()}))
        else:
            write_history(Terminal(), found)
        if csv is not None:
            write_text(csv, to_csv(found.to_rows()))
        if picture:
            relsim.draw_timeline(found, picture)
