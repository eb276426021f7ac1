"""What `list` and `convert` do with Petri nets."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import petri
from petri.formats.files import format_of
from relsim.cli.inputs import print_message
from relsim.cli.terminal import sanitize
from relsim.errors import ModelError, UnsupportedError
from relsim.formats.csv_export import to_csv
from relsim.formats.text import write_text
from relsim.model.model import Model
from relsim.model.validation import integer


def show(
    model: Model,
    family: str,
    limit: int,
    limits: dict[str, float],
    *,
    as_json: bool,
    csv: Path | None,
) -> None:
    """List a net's `markings`, `dead-markings` or `invariants`."""
    entries: list[dict[str, Any]]
    if family == "invariants":
        invariants = petri.place_invariants(model)
        count, shown = len(invariants), invariants[: integer("limit", limit, 0)]
        entries = [{"weights": dict(each.weights), "total": each.total} for each in shown]
        texts = [str(each) for each in shown]
    else:
        found, dead = petri.analyse(model, **limits), family == "dead-markings"
        count = found.dead_markings if dead else found.states + found.vanishing_states
        entries = [*found.markings(dead=dead, limit=limit)]
        texts = [", ".join(f"{p}: {n}" for p, n in entry.items()) or "empty" for entry in entries]
    if as_json:
        print(json.dumps({"model": model.name, "entries": entries, "count": count}))
    else:
        noun = family.replace("-", " ").removesuffix("s" * (count == 1))
        some = f"; here are {len(texts):,}" * (len(texts) < count)
        print(sanitize(f"{model.name}: {count:,} {noun}{some}"), *map(sanitize, texts), sep="\n")
    if csv is not None:
        assert isinstance(model.structure, petri.Net)
        rows: list[dict[str, Any]] = [{"invariant": text} for text in texts]
        if family != "invariants":
            rows = [dict.fromkeys(model.structure.places, 0) | entry for entry in entries]
        write_text(csv, to_csv(rows))
        if len(rows) < count:
            print_message(f"note: {csv} holds {len(rows):,} of {count:,}")


def converted(model: Model, to: str | None, output: Path | None) -> str:
    """A net, or a system's translation, in the format that `to` or `output` names."""
    if to not in (None, "petri", "pnml", "pipe"):
        if isinstance(model.structure, petri.Net):
            raise UnsupportedError(f"a net cannot become {to}; convert it to petri, pnml or pipe")
        raise ModelError("a .pnml file holds a Petri net; change -o or --to")
    form = format_of(output) if output else "yaml"
    if to in ("pnml", "pipe"):
        if output and form in ("yaml", "json"):
            raise ModelError(f"{to} files end in .pnml or .xml; change -o or --to")
        form = to
    return petri.dumps(petri.translate(model), form)
