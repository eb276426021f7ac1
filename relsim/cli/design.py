"""The command that solves an optimisation problem, and its tables."""

from __future__ import annotations

import json as json_module
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

import relsim
from relsim.api.reports import save_report
from relsim.cli import options as o
from relsim.cli.inputs import InputOptions, handle_errors
from relsim.cli.outputs import typed_command
from relsim.cli.terminal import Terminal
from relsim.errors import ModelError
from relsim.formats.csv_export import to_csv
from relsim.formats.saver import format_of
from relsim.formats.text import write_text
from relsim.report.outputs import checked_image_path, checked_report_path
from relsim.report.text.designs import write_solution

_MODELS = (".yaml", ".yml", ".json")


def design(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A design file, or a P-graph .in or .pgsx file.")
    ],
    best: Annotated[
        int | None,
        typer.Option(
            "--best", "-n", metavar="N", help="List so many designs. Default: 1, or a whole front."
        ),
    ] = None,
    set_: o.Set = None,
    json: Annotated[bool, typer.Option("--json", help="Print one line of JSON.")] = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    report: o.Report = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save the best design as a model."),
    ] = None,
    pick: Annotated[
        int | None, typer.Option(metavar="N", help="Save the design listed at this place instead.")
    ] = None,
    pgraph: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw a test sequence's P-graph, or save it as a model."),
    ] = None,
    method: Annotated[
        str, typer.Option(help="exact, heuristic, or auto: a heuristic only beyond the limits.")
    ] = "auto",
    seed: Annotated[int, typer.Option(help="The same seed gives the same heuristic search.")] = 0,
    max_time: Annotated[
        float | None,
        o.limit_option("Seconds until the search stops and gives its gap. Default: 120."),
    ] = None,
    max_states: Annotated[
        int | None, o.limit_option("Partial designs that the search may hold. Default: 5,000,000.")
    ] = None,
    max_nodes: o.MaxNodes = o.DEFAULTS.max_nodes,
) -> None:
    """Find the best designs for a problem, and say whether they are proved optimal."""
    from relsim.design import TestSequence, load, solve

    with handle_errors(file):
        reading = InputOptions(set_, None, None)
        outputs = {"csv": csv, "plot": plot, "report": report, "save": output, "pgraph": pgraph}
        _require_outputs(reading, file, {key: path for key, path in outputs.items() if path})
        if pick is not None and (output is None or pick < 1):
            raise ModelError("--pick chooses the design to save; give -o FILE, and 1 or more")
        given = {"best": best, "max_time": max_time, "max_states": max_states}
        options = {key: value for key, value in given.items() if value is not None}
        options |= {"seed": seed, "max_nodes": max_nodes}
        problem = load(file, parameters=reading.parameters())
        if pgraph is not None:
            if not isinstance(problem, TestSequence):
                raise ModelError("--pgraph is for test sequences; leave it out")
            write = relsim.save if pgraph.suffix.lower() in _MODELS else relsim.draw
            write(problem.to_pgraph(), pgraph)
        solution = solve(problem, method=method, **options)
        if json:
            print(json_module.dumps(solution.to_dict(), allow_nan=False), flush=True)
        else:
            write_solution(Terminal(), solution)
        if csv is not None:
            write_text(csv, to_csv(solution.to_rows()))
        if plot is not None:
            solution.plot(plot)
        if report is not None:
            save_report(solution, report, command=typed_command(context))
        if output is not None:
            if (pick or 1) > len(solution):
                raise ModelError(
                    f"--pick is {pick}, and the list ends at {len(solution)}; lower it, or list "
                    "more with --best"
                )
            relsim.save(solution[(pick or 1) - 1].model, output)


def _require_outputs(reading: InputOptions, file: Path, outputs: Mapping[str, Path]) -> None:
    """Refuse now what could not be written after a long search."""
    for path in outputs.values():
        reading.require_output(path, [file])
    for key, check in (
        ("plot", checked_image_path),
        ("report", checked_report_path),
        ("save", format_of),
    ):
        if key in outputs:
            check(outputs[key])
