"""relsim's own model file, in YAML or JSON."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relsim.errors import ModelError, ModelWarning
from relsim.formats.document import Entry, from_data, parse
from relsim.formats.numbers import Numbers
from relsim.formats.parts import read_common_cause, read_component, read_crew
from relsim.formats.structures import STRUCTURES
from relsim.formats.text import read_text
from relsim.model.claims import Claim
from relsim.model.expressions import NUMBER
from relsim.model.model import Model

FORMAT = 1

Overrides = Mapping[str, float | str]

_TEXTS = ("name", "description", "time_unit")
_SECTIONS = ("parameters", "components", "crews", "common_causes", "measures", "claims")


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], *, parameters: Overrides | None = None
) -> Model:
    """The model in a YAML or JSON file, or in a dictionary of the same shape.

    `parameters` replaces values of the file's own parameters, as `--set` does. An entry that has
    no effect gives a `ModelWarning`.
    """
    if isinstance(source, Mapping):
        return _read(from_data(source), "model", parameters or {})
    if not isinstance(source, str | os.PathLike) or "\n" in str(source):
        raise ModelError("load takes a path or a dictionary; give YAML or JSON text to loads")
    path = Path(source)
    return _read(parse(read_text(path), str(path)), path.stem, parameters or {})


def loads(text: str, *, parameters: Overrides | None = None) -> Model:
    """The model in a piece of YAML or JSON text."""
    return _read(parse(text, "<text>"), "model", parameters or {})


def _read(root: Entry, default_name: str, overrides: Overrides) -> Model:
    _require_known_format(root)
    fields = root.fields(optional=["format", *_TEXTS, *_SECTIONS, *STRUCTURES])
    kinds = [key for key in fields if key in STRUCTURES]
    if len(kinds) != 1:
        held = f"both {kinds[0]} and {kinds[1]}" if kinds else "no structure"
        place = fields[kinds[1]] if kinds else root
        raise place.error(f"the model has {held}; give exactly one of {', '.join(STRUCTURES)}")

    def section(key: str, empty: dict[str, Entry] | list[Entry]) -> Entry:
        present = key in fields and fields[key].value is not None
        return fields[key] if present else dataclasses.replace(root, value=empty)

    numbers = Numbers(section("parameters", {}), overrides)
    parts = section("components", {}).mapping("named parts, such as {pump: {reliability: 0.9}}")
    components = {name: read_component(name, entry, numbers) for name, entry in parts.items()}
    teams = section("crews", {}).mapping("named crews, such as {fitters: {size: 1}}")
    crews = {name: read_crew(name, entry, numbers) for name, entry in teams.items()}
    groups = section("common_causes", {}).mapping("named groups with members and beta")
    causes = {name: read_common_cause(name, entry, numbers) for name, entry in groups.items()}
    with fields[kinds[0]].placing():
        structure = STRUCTURES[kinds[0]](fields[kinds[0]], numbers)
    listed = section("measures", []).items("a list, such as [mttf, reliability@1000]")
    measures = [entry.text("a measure") for entry in listed]
    claimed = section("claims", {}).mapping("measures with values, such as {mttf: 1200}")
    claims = {label: _read_claim(label, entry, numbers) for label, entry in claimed.items()}
    for label in [*measures, *claims]:
        numbers.notice(label.rpartition("@")[2])
    texts = {key: fields[key].text("some text") for key in _TEXTS if key in fields}

    # The model calls its structure "structure", whichever key held it.
    places = dataclasses.replace(root, value={**fields, "structure": fields[kinds[0]]})
    with places.placing():
        model = Model(
            structure,
            components,
            crews=crews,
            common_causes=causes,
            measures=measures,
            claims=claims,
            parameters=numbers.parameters,
            **{"name": default_name, **texts},
        )
    idle = [places.at(path).error(message) for path, message in model.unused()]
    idle += [entry.error(f"parameter '{name}' is never used") for name, entry in numbers.unused()]
    for remark in idle:
        warnings.warn(str(remark), ModelWarning, stacklevel=3)
    return model


def _require_known_format(root: Entry) -> None:
    entry = root.mapping("keys such as components and blocks").get("format")
    if entry is not None and entry.text(str(FORMAT)).removesuffix(".0") != str(FORMAT):
        raise entry.error(
            f"format is {entry.value}, and this release reads format {FORMAT}; correct the "
            "number, or upgrade relsim"
        )


def _read_claim(label: str, entry: Entry, numbers: Numbers) -> Claim:
    detailed = isinstance(entry.value, dict)
    fields = entry.fields(["value"], ["tolerance"]) if detailed else {"value": entry}
    text = fields["value"].text("a number")
    if text.lower().lstrip("+.") in ("inf", "infinity"):
        text = "inf"
    elif not NUMBER.fullmatch(text):
        text = f"{numbers.number(fields['value']):#.10g}"  # an expression has no typed digits
    tolerance = numbers.number(fields["tolerance"]) if "tolerance" in fields else None
    with entry.placing(f"claim on {label}: "):
        return Claim(text, tolerance=tolerance)
