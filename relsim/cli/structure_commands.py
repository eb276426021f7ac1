"""The commands that show or rewrite one model's structure: list, convert and draw."""

from __future__ import annotations

import json as json_module
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import relsim
from relsim.cli import options as o
from relsim.cli.model_files import Reading, reporting, tell
from relsim.cli.options import DEFAULTS
from relsim.cli.tables import print_listing
from relsim.errors import ModelError
from relsim.formats.saving import dumps, format_of
from relsim.formats.tables import to_csv
from relsim.formats.text import write_text


class Family(StrEnum):
    CUT_SETS = "cut-sets"
    PATH_SETS = "path-sets"
    PRODUCTS = "products"
    SOLUTION_STRUCTURES = "solution-structures"


_LISTS: dict[Family, tuple[Any, tuple[str, ...]]] = {
    Family.CUT_SETS: (relsim.minimal_cut_sets, ("by", "time", "max_order")),
    Family.PATH_SETS: (relsim.minimal_path_sets, ("by", "time", "max_order")),
    Family.PRODUCTS: (relsim.disjoint_products, ("time",)),
    Family.SOLUTION_STRUCTURES: (relsim.solution_structures, ()),
}


def list_(
    family: Annotated[Family, typer.Argument(help="What to list.")],
    file: o.File,
    by: Annotated[str | None, typer.Option(help="order (the default) or probability.")] = None,
    time: Annotated[float | None, typer.Option(help="The time of the probabilities.")] = None,
    limit: Annotated[int, typer.Option(help="List the first so many; 0 only counts.")] = 100,
    max_order: Annotated[int | None, typer.Option(help="Leave out larger sets.")] = None,
    set_: o.Set = None,
    with_: o.With = None,
    top: o.Top = None,
    json: o.Json = False,
    csv: o.Csv = None,
    max_nodes: o.MaxNodes = DEFAULTS.max_nodes,
    max_states: o.MaxStates = DEFAULTS.max_states,
) -> None:
    """List minimal cut or path sets, the reliability polynomial, or solution structures."""
    with reporting(file):
        reading = Reading(set_, with_, top)
        reading.require_output(csv, [file])
        function, takes = _LISTS[family]
        given = {
            k: v
            for k, v in {"by": by, "time": time, "max_order": max_order}.items()
            if v is not None
        }
        for key in given.keys() - takes:
            raise ModelError(f"{family} takes no --{key.replace('_', '-')}; leave it out")
        model = reading.load(file)
        listing = function(model, limit=limit, max_nodes=max_nodes, max_states=max_states, **given)
        if json:
            print(json_module.dumps({"model": model.name, **asdict(listing)}, allow_nan=False))
        else:
            print_listing(model, family.replace("-", " "), listing, family is Family.PRODUCTS)
        if csv is not None:
            write_text(csv, to_csv(listing.to_rows()))
            if len(listing) < listing.count:
                tell(f"note: {csv} holds {len(listing):,} of {listing.count:,}")


def convert(
    file: o.File,
    to: Annotated[
        str | None,
        typer.Option(help="blocks, fault_tree, success_tree, pgraph or mef. Default: as it is."),
    ] = None,
    output: o.Output = None,
    set_: o.Set = None,
    with_: o.With = None,
    top: o.Top = None,
    max_nodes: o.MaxNodes = DEFAULTS.max_nodes,
    max_states: o.MaxStates = DEFAULTS.max_states,
) -> None:
    """Write the same system as another structure, in YAML, JSON or Open-PSA XML."""
    with reporting(file):
        reading = Reading(set_, with_, top)
        reading.require_output(output, [file])
        kind = to and to.replace("-", "_")
        form = format_of(output) if output else "mef" if kind == "mef" else "yaml"
        if (form == "mef") != (kind == "mef") and kind not in (None, "fault_tree"):
            raise ModelError("Open-PSA files end in .xml and hold fault trees; change -o or --to")
        model = reading.load(file)
        if kind or form == "mef":
            target = "fault_tree" if form == "mef" else kind or ""
            model = relsim.convert(model, target, max_nodes=max_nodes, max_states=max_states)
        _deliver(dumps(model, form), output)


def draw(
    file: o.File,
    output: o.Output = None,
    set_: o.Set = None,
    with_: o.With = None,
    top: o.Top = None,
) -> None:
    """Draw the structure as .png, .svg, .pdf or .dot. Without -o, print DOT."""
    with reporting(file):
        reading = Reading(set_, with_, top)
        reading.require_output(output, [file])
        if output is None:
            print(relsim.to_dot(reading.load(file)), end="")
        else:
            relsim.draw(reading.load(file), output)


def _deliver(text: str, output: Path | None) -> None:
    if output is None:
        print(text, end="")
    else:
        write_text(output, text)
