"""The commands that show or rewrite one model's structure: list, convert, draw and schema."""

from __future__ import annotations

import json as json_module
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import petri
import relsim
from petri.drawing import reachability_drawing
from relsim.cli import nets
from relsim.cli import options as o
from relsim.cli.inputs import InputOptions, handle_errors, print_message
from relsim.cli.options import DEFAULTS
from relsim.cli.streams import print_document
from relsim.cli.terminal import Terminal
from relsim.errors import ModelError
from relsim.formats.csv_export import to_csv
from relsim.formats.saver import dumps, format_of
from relsim.formats.text import write_text
from relsim.report.drawing.dot import dot_text
from relsim.report.text.results import write_listing


class ListKind(StrEnum):
    CUT_SETS = "cut-sets"
    PATH_SETS = "path-sets"
    PRODUCTS = "products"
    SOLUTION_STRUCTURES = "solution-structures"
    MARKINGS = "markings"
    DEAD_MARKINGS = "dead-markings"
    INVARIANTS = "invariants"


_LISTS: dict[ListKind, tuple[Any, tuple[str, ...]]] = {
    ListKind.CUT_SETS: (relsim.minimal_cut_sets, ("by", "time", "max_order")),
    ListKind.PATH_SETS: (relsim.minimal_path_sets, ("by", "time", "max_order")),
    ListKind.PRODUCTS: (relsim.disjoint_products, ("time",)),
    ListKind.SOLUTION_STRUCTURES: (relsim.solution_structures, ()),
}


def list_(
    family: Annotated[ListKind, typer.Argument(help="What to list.")],
    file: o.File,
    by: Annotated[str | None, typer.Option(help="order (the default) or probability.")] = None,
    time: Annotated[float | None, typer.Option(help="The time of the probabilities.")] = None,
    limit: Annotated[int, typer.Option(help="List the first so many; 0 only counts.")] = 100,
    max_order: Annotated[int | None, typer.Option(help="Leave out larger sets.")] = None,
    set_: o.Set = None,
    with_: o.With = None,
    net: o.Net = None,
    top: o.Top = None,
    json: o.Json = False,
    csv: o.Csv = None,
    max_nodes: o.MaxNodes = DEFAULTS.max_nodes,
    max_states: o.MaxStates = None,
    max_time: o.MaxSolvingTime = None,
) -> None:
    """List a model's cut sets, paths, products or solution structures, or a net's markings."""
    with handle_errors(file):
        reading = InputOptions(set_, with_, top, net)
        reading.require_output(csv, [file])
        function, takes = _LISTS.get(family, (None, ()))
        given = {
            k: v
            for k, v in {"by": by, "time": time, "max_order": max_order}.items()
            if v is not None
        }
        for key in given.keys() - takes:
            raise ModelError(f"{family} takes no --{key.replace('_', '-')}; leave it out")
        model = reading.load(file)
        limits = o.given_options(max_nodes=max_nodes, max_states=max_states, max_time=max_time)
        if function is None:
            nets.show(model, family, limit, limits, as_json=json, csv=csv)
            return
        listing = function(model, limit=limit, **limits, **given)
        if json:
            print(json_module.dumps({"model": model.name, **asdict(listing)}, allow_nan=False))
        else:
            title = f"{model.name}: {listing.count:,} {family.replace('-', ' ')}"
            write_listing(Terminal(), listing, title, family is ListKind.PRODUCTS)
        if csv is not None:
            write_text(csv, to_csv(listing.to_rows()))
            if len(listing) < listing.count:
                print_message(f"note: {csv} holds {len(listing):,} of {listing.count:,}")


def convert(
    file: o.File,
    to: Annotated[
        str | None,
        typer.Option(
            help="blocks, fault_tree, success_tree, pgraph, petri; or the formats mef, pnml, pipe. "
            "Default: as it is."
        ),
    ] = None,
    output: o.Output = None,
    set_: o.Set = None,
    with_: o.With = None,
    net: o.Net = None,
    top: o.Top = None,
    max_nodes: o.MaxNodes = DEFAULTS.max_nodes,
    max_states: o.MaxStates = None,
    max_time: o.MaxSolvingTime = None,
) -> None:
    """Write the same system as another structure, in YAML, JSON, Open-PSA XML or PNML."""
    with handle_errors(file):
        reading = InputOptions(set_, with_, top, net)
        reading.require_output(output, [file])
        kind = to and to.replace("-", "_")
        model = reading.load(file)
        to_pnml = output is not None and output.suffix.lower() == ".pnml"
        if kind in ("petri", "pnml", "pipe") or to_pnml or isinstance(model.structure, petri.Net):
            _write_or_print(nets.converted(model, kind, output), output)
            return
        form = format_of(output) if output else "mef" if kind == "mef" else "yaml"
        if (form == "mef") != (kind == "mef") and kind not in (None, "fault_tree"):
            raise ModelError("Open-PSA files end in .xml and hold fault trees; change -o or --to")
        if kind or form == "mef":
            target = "fault_tree" if form == "mef" else kind or ""
            model = relsim.convert(
                model,
                target,
                **o.given_options(max_nodes=max_nodes, max_states=max_states, max_time=max_time),
            )
        _write_or_print(dumps(model, form), output)


def draw(
    file: o.File,
    output: o.Output = None,
    set_: o.Set = None,
    with_: o.With = None,
    net: o.Net = None,
    top: o.Top = None,
    reachability: Annotated[
        bool, typer.Option("--reachability", help="Draw the markings that a small net can reach.")
    ] = False,
) -> None:
    """Draw the structure as .png, .svg, .pdf or .dot. Without -o, print DOT."""
    with handle_errors(file):
        reading = InputOptions(set_, with_, top, net)
        reading.require_output(output, [file])
        model = reading.load(file)
        if output is not None:
            (petri.draw_reachability if reachability else relsim.draw)(model, output)
        else:
            text = dot_text(reachability_drawing(model)) if reachability else relsim.to_dot(model)
            print_document(text)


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
