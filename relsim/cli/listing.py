"""The command that lists a system's cut sets and the like, or a net's markings and invariants."""

from __future__ import annotations

from dataclasses import asdict
from enum import StrEnum
from functools import partial
from typing import Annotated, Any, NamedTuple

import typer

import petri
import relsim
from petri.model.net import net_of
from relsim.cli import options as o
from relsim.cli.inputs import InputOptions
from relsim.cli.outputs import print_json, write_csv
from relsim.cli.status import handle_errors, print_message
from relsim.cli.streams import Terminal, sanitize
from relsim.errors import ModelError
from relsim.model.model import Model
from relsim.model.validation import integer
from relsim.report.text.results import write_listing

Rows = list[dict[str, Any]]
_RANKING = ("by", "time", "max_order")


class ListKind(StrEnum):
    CUT_SETS = "cut-sets"
    PATH_SETS = "path-sets"
    PRODUCTS = "products"
    SOLUTION_STRUCTURES = "solution-structures"
    MARKINGS = "markings"
    DEAD_MARKINGS = "dead-markings"
    INVARIANTS = "invariants"


class _Request(NamedTuple):
    model: Model
    kind: ListKind
    limit: int
    as_json: bool
    keywords: dict[str, Any]

    def title(self, count: int) -> str:
        noun = self.kind.replace("-", " ")
        return f"{self.model.name}: {count:,} {noun.removesuffix('s') if count == 1 else noun}"


def _show_sets(find: Any, request: _Request) -> tuple[Rows, int]:

    model, kind, limit, as_json, keywords = request
    listing = find(model, limit=limit, **keywords)
    if as_json:
        print_json({"model": model.name, **asdict(listing)})
    else:
        write_listing(Terminal(), listing, request.title(listing.count), kind is ListKind.PRODUCTS)
    return listing.to_rows(), listing.count


def _show_markings(request: _Request) -> tuple[Rows, int]:
    found = petri.analyse(request.model, **request.keywords)
    dead = request.kind is ListKind.DEAD_MARKINGS
    count = found.dead_markings if dead else found.states + found.vanishing_states
    entries: Rows = [*found.markings(dead=dead, limit=request.limit)]
    lines = [", ".join(f"{p}: {n}" for p, n in entry.items()) or "empty" for entry in entries]
    _show_lines(request, entries, lines, count)
    places = net_of(request.model, request.kind).places
    return [dict.fromkeys(places, 0) | entry for entry in entries], count


def _show_invariants(request: _Request) -> tuple[Rows, int]:
    invariants = petri.place_invariants(request.model)
    shown = invariants[: integer("limit", request.limit, 0)]
    entries: Rows = [{"weights": dict(each.weights), "total": each.total} for each in shown]
    _show_lines(request, entries, list(map(str, shown)), len(invariants))
    return [{"invariant": str(each)} for each in shown], len(invariants)


def _show_lines(request: _Request, entries: Rows, lines: list[str], count: int) -> None:
    if request.as_json:
        print_json({"model": request.model.name, "entries": entries, "count": count})
        return
    title = request.title(count)
    if len(lines) < count:
        title += f"; here are {len(lines):,}"
    print(*map(sanitize, (title, *lines)), sep="\n")


# For each kind: what prints the entries and gives their rows and the count of all, and which of the
# optional keywords it takes.
_LISTS: dict[ListKind, tuple[Any, tuple[str, ...]]] = {
    ListKind.CUT_SETS: (partial(_show_sets, relsim.minimal_cut_sets), _RANKING),
    ListKind.PATH_SETS: (partial(_show_sets, relsim.minimal_path_sets), _RANKING),
    ListKind.PRODUCTS: (partial(_show_sets, relsim.disjoint_products), ("time",)),
    ListKind.SOLUTION_STRUCTURES: (partial(_show_sets, relsim.solution_structures), ()),
    ListKind.MARKINGS: (_show_markings, ()),
    ListKind.DEAD_MARKINGS: (_show_markings, ()),
    ListKind.INVARIANTS: (_show_invariants, ()),
}


def list_(
    family: Annotated[ListKind, typer.Argument(help="What to list.")],
    file: o.File,
    *,
    by: Annotated[str | None, typer.Option(help="order (the default) or probability.")] = None,
    time: Annotated[float | None, typer.Option(help="The time of the probabilities.")] = None,
    limit: Annotated[int, typer.Option(help="List the first so many; 0 only counts.")] = 100,
    max_order: Annotated[int | None, typer.Option(help="Leave out larger sets.")] = None,
    inputs: InputOptions,
    json: o.Json = False,
    csv: o.Csv = None,
    limits: o.SolverLimits,
) -> None:
    """List a model's cut sets, paths, products or solution structures, or a net's markings."""
    with handle_errors(file):
        show, takes = _LISTS[family]
        given = o.given_options(by=by, time=time, max_order=max_order)
        for key in given.keys() - takes:
            raise ModelError(f"{family} takes no --{key.replace('_', '-')}; leave it out")
        keywords = given | o.given_options(**asdict(limits))
        rows, count = show(_Request(inputs.load(file, csv), family, limit, json, keywords))
        write_csv(csv, rows)
        if csv is not None and len(rows) < count:
            print_message(f"note: {csv} holds {len(rows):,} of {count:,}")
