"""The command that solves an optimisation problem."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli.outputs import OutputOptions, check_outputs, print_json
from relsim.cli.status import handle_errors
from relsim.cli.streams import Terminal
from relsim.errors import ModelError
from relsim.formats.registry import FORMATS
from relsim.formats.saver import format_for
from relsim.report.text.designs import write_solution


def design(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A design file, or a P-graph .in or .pgsx file.")
    ],
    *,
    best: Annotated[
        int | None,
        typer.Option(
            "--best", "-n", metavar="N", help="List so many designs. Default: 1, or a whole front."
        ),
    ] = None,
    set_: o.Set = None,
    outputs: OutputOptions,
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
        check_outputs([*outputs.paths(), output, pgraph], [file], "a model file")
        if output is not None:
            format_for(output)
        if pick is not None and (output is None or pick < 1):
            raise ModelError("--pick chooses the design to save; give -o FILE, and 1 or more")
        problem = load(file, parameters=o.parse_unique_pairs("--set", "name=value", set_))
        if pgraph is not None:
            if not isinstance(problem, TestSequence):
                raise ModelError("--pgraph is for test sequences; leave it out")
            is_model = any(pgraph.suffix.lower() in each.suffixes for each in FORMATS.values())
            write = relsim.save if is_model else relsim.draw
            write(problem.to_pgraph(), pgraph)
        given = o.given_options(best=best, max_time=max_time, max_states=max_states)
        solution = solve(problem, method=method, seed=seed, max_nodes=max_nodes, **given)
        if outputs.json:
            print_json(solution.to_dict())
        else:
            write_solution(Terminal(), solution)
        outputs.write_files(solution, solution.to_rows)
        if output is not None:
            if (pick or 1) > len(solution):
                raise ModelError(
                    f"--pick is {pick}, and the list ends at {len(solution)}; lower it, or list "
                    "more with --best"
                )
            relsim.save(solution[(pick or 1) - 1].model, output)
