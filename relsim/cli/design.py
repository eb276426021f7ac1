"""The command that solves an optimisation problem, and its tables."""

from __future__ import annotations

import json as json_module
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.text import Text

import relsim
from relsim.cli import options as o
from relsim.cli.model_files import Reading, reporting
from relsim.cli.tables import new_console, new_table, plain
from relsim.errors import ModelError
from relsim.formats.drawing.pictures import picture_path
from relsim.formats.saving import format_of
from relsim.formats.tables import to_csv
from relsim.formats.text import write_text
from relsim.results import figure_text

if TYPE_CHECKING:
    from relsim.design import Solution

_MOST_ROWS = 60


def _limit(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Limits")


def design(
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
    save: Annotated[
        Path | None,
        typer.Option(
            "--save", "--output", "-o", metavar="FILE", help="Save the best design as a model."
        ),
    ] = None,
    pick: Annotated[
        int | None, typer.Option(metavar="N", help="Save the design listed at this place instead.")
    ] = None,
    method: Annotated[
        str, typer.Option(help="exact, heuristic, or auto: a heuristic only beyond the limits.")
    ] = "auto",
    seed: Annotated[int, typer.Option(help="The same seed gives the same heuristic search.")] = 0,
    max_time: Annotated[
        float | None, _limit("Seconds until the search stops and gives its gap. Default: 120.")
    ] = None,
    max_states: Annotated[
        int | None, _limit("Partial designs that the search may hold. Default: 5,000,000.")
    ] = None,
    max_nodes: o.MaxNodes = o.DEFAULTS.max_nodes,
) -> None:
    """Find the best designs for a problem, and say whether they are proved optimal."""
    from relsim.design import load, solve

    with reporting(file):
        reading = Reading(set_, None, None)
        _require_outputs(reading, file, csv, plot, save)
        if pick is not None and (save is None or pick < 1):
            raise ModelError("--pick chooses the design to save; give --save FILE, and 1 or more")
        given = {"best": best, "max_time": max_time, "max_states": max_states}
        options = {key: value for key, value in given.items() if value is not None}
        options |= {"seed": seed, "max_nodes": max_nodes}
        problem = load(file, parameters=reading.parameters())
        solution = solve(problem, method=method, **options)
        if json:
            print(json_module.dumps(solution.to_dict(), allow_nan=False), flush=True)
        else:
            print_solution(solution)
        if csv is not None:
            write_text(csv, to_csv(solution.to_rows()))
        if plot is not None:
            solution.plot(plot)
        if save is not None:
            if (pick or 1) > len(solution):
                raise ModelError(
                    f"--pick is {pick}, and the list ends at {len(solution)}; lower it, or list "
                    "more with --best"
                )
            relsim.save(solution[(pick or 1) - 1].model, save)


def _require_outputs(
    reading: Reading, file: Path, csv: Path | None, plot: Path | None, save: Path | None
) -> None:
    outputs = [path for path in (csv, plot, save) if path is not None]
    for path in outputs:
        reading.require_output(path, [file])
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ModelError("two outputs have one name; give each a file of its own")
    if plot is not None:
        picture_path(plot)
    if save is not None:
        format_of(save)


def print_solution(solution: Solution) -> None:
    console = new_console()
    console.print(Text(plain(solution.problem), "bold"), soft_wrap=True)
    designs = [
        {"design": place, "cost": entry.cost, **entry.figures, **entry.choices}
        for place, entry in enumerate(solution, 1)
    ]
    _print_rows(designs, len(designs))
    for title, rows in solution.tables.items():
        if rows:
            console.print(Text(plain(title.replace("_", " ").capitalize()), "bold"))
            _print_rows(rows, _MOST_ROWS)
    for note in solution.notes:
        console.print(plain(note), soft_wrap=True)
    status = solution.status[0].upper() + solution.status[1:]
    console.print(Text(status, "green" if solution.optimal else "yellow"), soft_wrap=True)


def _print_rows(rows: Sequence[Mapping[str, Any]], most: int) -> None:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    table = new_table(*map(plain, keys))
    for row in rows[:most]:
        table.add_row(*(plain(_cell(row.get(key))) for key in keys))
    console = new_console()
    console.print(table)
    if len(rows) > most:
        console.print(f"and {len(rows) - most:,} more rows, which --json gives")
    console.print()


def _cell(value: Any, within: bool = False) -> str:
    if isinstance(value, Mapping):
        text = ", ".join(f"{name} {_cell(inner, True)}" for name, inner in value.items())
        return f"({text})" if within else text
    if isinstance(value, list | tuple):
        return ", ".join(_cell(inner, True) for inner in value)
    if isinstance(value, float):
        return f"{value:.6g}" if within else figure_text(value)
    return "" if value is None else str(value)
