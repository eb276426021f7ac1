"""relsim's own model file, in YAML or JSON."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from relsim.errors import ModelError
from relsim.formats.model_file.claims import read_claim
from relsim.formats.model_file.entries import FileEntry, check_alias_expansion
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.records import SECTIONS, read_record
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.model.expressions.arithmetic import keep_reader
from relsim.model.model import Model
from relsim.model.policies.disruptions import Outage
from relsim.model.units.quantities import typed_units

FORMAT = 1
TABLES_READ = "tables read"
"""The key under which a model keeps the files of its component tables."""

Overrides = Mapping[str, float | str]

_TEXTS = ("name", "description", "time_unit")
_KEYS = ("format", "$schema", *_TEXTS, *SECTIONS, "parameters", "outage", "measures", "claims")


def read_model(
    root: FileEntry, default_name: str, overrides: Overrides
) -> tuple[Model, list[ModelError]]:
    """The model, and remarks on the entries that have no effect."""
    require_known_format(root)
    given = dict(overrides)
    fields, structure_key = _top_level_fields(root)
    structure_section = STRUCTURE_SECTIONS[structure_key]
    for key, entry in fields.items():
        if key != structure_key or not structure_section.reads_aliases_once:
            check_alias_expansion(entry)

    def section(key: str, empty: dict[str, FileEntry] | list[FileEntry]) -> FileEntry:
        present = key in fields and fields[key].value is not None
        return fields[key] if present else dataclasses.replace(root, value=empty)

    numbers = ParameterScope(section("parameters", {}), overrides, time_unit_of(fields))
    fields["components"], tables, gaps = _read_component_sources(section("components", {}), numbers)
    with fields[structure_key].placing():
        structure = structure_section.read(fields[structure_key], numbers)
    read: dict[str, Callable[..., Any]] = {
        key: partial(read_record, kind) for key, kind in SECTIONS.items()
    }
    read |= {key: record.read for key, record in structure_section.records.items()}
    records: dict[str, Any] = {
        key: {
            name: read[key](entry, numbers, f"{name}: ")
            for name, entry in section(key, {}).mapping(f"named {key}").items()
        }
        for key in SECTIONS
    }
    outage = read_record(Outage, section("outage", {}), numbers, "outage: ")
    listed = section("measures", []).items("a list, such as [mttf, reliability@1000]")
    measures = [entry.text("a measure") for entry in listed]
    claimed = section("claims", {}).mapping("measures with values, such as {mttf: 1200}")
    claims = {
        label: read_claim(label, entry, numbers, numbers.time_unit)
        for label, entry in claimed.items()
    }
    for label in [*measures, *claims]:
        numbers.notice(label.partition(":")[2] + " " + label.rpartition("@")[2])
    records |= {"name": default_name} | {
        key: fields[key].text("some text") for key in _TEXTS if key in fields
    }

    # The model calls its structure "structure", whichever key held it.
    places = dataclasses.replace(root, value={**fields, "structure": fields[structure_key]})
    with places.placing():
        model = Model(
            structure,
            **records,
            outage=outage,
            measures=measures,
            claims=claims,
            parameters=numbers.parameters,
        )
    typed_units(model).include(numbers.typed)
    keep_reader(model, lambda: read_model(root, default_name, given)[0])
    if numbers.typed.parameters:  # only now can a time be held against the units of its parameters
        for label, entry in [*zip(measures, listed, strict=True), *claimed.items()]:
            with entry.placing():
                model.resolve(label)
    model.derived(TABLES_READ, lambda: tables)
    model.warnings.add(*gaps)
    idle = [places.at(path).error(message) for path, message in model.unused()]
    idle += [entry.error(f"parameter '{name}' is never used") for name, entry in numbers.unused()]
    return model, idle


def _top_level_fields(root: FileEntry) -> tuple[dict[str, FileEntry], str]:
    """The entries of the file, and the key of the one that holds its structure."""
    structures = STRUCTURE_SECTIONS.loaded
    if not {*_KEYS, *structures}.issuperset(map(str.lower, root.mapping())):
        structures = STRUCTURE_SECTIONS  # only an unknown key is worth loading the plug-ins for
    fields = root.fields(optional=[*_KEYS, *structures])
    keys = [key for key in fields if key in structures]
    if len(keys) != 1:
        held = f"both {keys[0]} and {keys[1]}" if keys else "no structure"
        place = fields[keys[1]] if keys else root
        known = ", ".join(STRUCTURE_SECTIONS)
        raise place.error(f"the model has {held}; give exactly one of {known}")
    return fields, keys[0]


def time_unit_of(fields: Mapping[str, FileEntry]) -> str:
    return fields["time_unit"].text("some text") if "time_unit" in fields else ""


def _read_component_sources(
    section: FileEntry, numbers: ParameterScope
) -> tuple[FileEntry, list[Path], list[str]]:
    """The components, from named entries, from tables, or from a list of both."""
    components, files, gaps = dict[str, FileEntry](), [], []
    for piece in section.value if isinstance(section.value, list) else [section]:
        named = piece.value if isinstance(piece.value, dict) else {}
        texts = [key.lower() for key, entry in named.items() if isinstance(entry.value, str)]
        if "file" in texts or (isinstance(piece.value, str) and "." in piece.value):
            from relsim.formats.model_file.component_table import read_components

            named, file, empty = read_components(piece, numbers.time_unit, numbers.typed)
            files.append(file)
            gaps += empty
        else:
            piece.mapping("named components, or the file of a table of them")
        for name, entry in named.items():
            if (twin := components.setdefault(name, entry)) is not entry:
                raise entry.error(f"'{name}' is already in {twin.file}:{twin.line}; keep one")
    return dataclasses.replace(section, value=components), files, gaps


def require_known_format(root: FileEntry) -> None:
    root.mapping("keys such as components and blocks")
    entry = root.get("format")
    if entry is not None and entry.text(str(FORMAT)).removesuffix(".0") != str(FORMAT):
        raise entry.error(
            f"format is {entry.value}, and this release reads format {FORMAT}; correct the "
            "number, or upgrade relsim"
        )
