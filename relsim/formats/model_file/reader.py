"""relsim's own model file, in YAML or JSON."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relsim.formats.model_file.claims import read_claim
from relsim.formats.model_file.entries import FileEntry, check_alias_expansion
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.records import SECTIONS, read_record
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.protocol import LoadedModel
from relsim.model.model import Model
from relsim.model.policies.disruptions import Outage
from relsim.model.templates import Overrides
from relsim.model.units.quantities import typed_units

if TYPE_CHECKING:
    from relsim.formats.model_file.component_table import ComponentTable

TableOpener = Callable[[FileEntry, str], "ComponentTable"]

FORMAT = 1
TABLES_READ = "tables read"
"""The key under which a model keeps the files of its component tables."""

_TEXTS = ("name", "description", "time_unit")
_KEYS = ("format", "$schema", *_TEXTS, *SECTIONS, "parameters", "outage", "measures", "claims")


def read_model(
    root: FileEntry, default_name: str, overrides: Overrides, table_at: TableOpener
) -> LoadedModel:
    """The model, and remarks on the entries that have no effect."""
    require_known_format(root)
    fields, structure_key = _top_level_fields(root)
    structure_section = STRUCTURE_SECTIONS[structure_key]
    for key, entry in fields.items():
        if key != structure_key or not structure_section.reads_aliases_once:
            check_alias_expansion(entry)

    numbers = ParameterScope(root.section("parameters"), overrides, time_unit_of(fields))
    listed_parts = root.section("components")
    fields["components"], tables, gaps = _read_component_sources(listed_parts, numbers, table_at)
    # The model calls its structure "structure", whichever key held it.
    places = dataclasses.replace(root, value={**fields, "structure": fields[structure_key]})
    with fields[structure_key].locate_errors():
        structure = structure_section.read(fields[structure_key], numbers)
    read: dict[str, Callable[..., Any]] = {
        key: partial(read_record, kind) for key, kind in SECTIONS.items()
    }
    read |= {key: record.read for key, record in structure_section.records.items()}
    records: dict[str, Any] = {
        key: {
            name: read[key](entry, numbers, f"{name}: ")
            for name, entry in places.section(key).mapping(f"named {key}").items()
        }
        for key in SECTIONS
    }
    outage = read_record(Outage, root.section("outage"), numbers, "outage: ")
    listed = root.section("measures", list).items("a list, such as [mttf, reliability@1000]")
    measures = [entry.text("a measure") for entry in listed]
    claimed = root.section("claims").mapping("measures with values, such as {mttf: 1200}")
    claims = {
        label: read_claim(label, entry, numbers, numbers.time_unit)
        for label, entry in claimed.items()
    }
    for label in [*measures, *claims]:
        numbers.mark_used(label.partition(":")[2] + " " + label.rpartition("@")[2])
    records |= {"name": default_name} | {
        key: fields[key].text("some text") for key in _TEXTS if key in fields
    }

    with places.locate_errors():
        model = Model(
            structure,
            **records,
            outage=outage,
            measures=measures,
            claims=claims,
            parameters=numbers.parameters,
        )
    typed_units(model).include(numbers.typed)
    if numbers.typed.parameters:  # only now can a time be held against the units of its parameters
        for label, entry in [*zip(measures, listed, strict=True), *claimed.items()]:
            with entry.locate_errors():
                model.resolve(label)
    model.derived(TABLES_READ, lambda: tables)
    model.warnings.add(*gaps)
    unused = [places.at(path).error(message) for path, message in model.unused()]
    unused += [entry.error(f"parameter '{name}' is never used") for name, entry in numbers.unused()]
    return model, unused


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


def open_table(entry: FileEntry, time_unit: str) -> ComponentTable:
    """Read the table of components that an entry names."""
    from relsim.formats.model_file.component_table import ComponentTable  # seldom needed

    return ComponentTable(entry, time_unit)


def _read_component_sources(
    section: FileEntry, numbers: ParameterScope, table_at: TableOpener
) -> tuple[FileEntry, list[Path], list[str]]:
    """The components, from named entries, from tables, or from a list of both."""
    components, files, gaps = dict[str, FileEntry](), list[Path](), list[str]()
    for piece in section.value if isinstance(section.value, list) else [section]:
        named = piece.value if isinstance(piece.value, dict) else {}
        texts = [key.lower() for key, entry in named.items() if isinstance(entry.value, str)]
        if "file" in texts or (isinstance(piece.value, str) and "." in piece.value):
            table = table_at(piece, numbers.time_unit)
            with piece.locate_errors():
                named = table.components(numbers.typed)
            files.append(table.path)
            gaps += table.gaps(named)
        else:
            piece.mapping("named components, or the file of a table of them")
        for name, entry in named.items():
            if (earlier := components.setdefault(name, entry)) is not entry:
                raise entry.error(f"'{name}' is already in {earlier.file}:{earlier.line}; keep one")
    return dataclasses.replace(section, value=components), files, gaps


def require_known_format(root: FileEntry) -> None:
    root.mapping("keys such as components and blocks")
    entry = root.get("format")
    if entry is not None and entry.text(str(FORMAT)).removesuffix(".0") != str(FORMAT):
        raise entry.error(
            f"format is {entry.value}, and this release reads format {FORMAT}; correct the "
            "number, or upgrade relsim"
        )
