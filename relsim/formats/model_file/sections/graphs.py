"""Networks and P-graphs in a model file."""

from __future__ import annotations

from typing import Any

from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.plain_data import record_to_data
from relsim.formats.model_file.schema_types import (
    FLAG,
    NAME,
    NUMBER,
    Schema,
    any_of,
    array_of,
    mapping_of,
    object_schema,
)
from relsim.formats.model_file.sections.base import StructureSection, read_names
from relsim.model.structures.base import Structure
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph, Unit


def _read_amounts(entry: FileEntry, numbers: ParameterScope) -> dict[str, float]:
    wanted = "materials with amounts, such as {A: 2}"
    return {material: numbers.number(value) for material, value in entry.mapping(wanted).items()}


def _read_network(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["sources", "targets", "links"], ["directed"])
    links = fields["links"].mapping("named links, such as {l1: [s, t]}")
    return Network(
        sources=read_names(fields["sources"]),
        targets=read_names(fields["targets"]),
        links={label: read_names(ends) for label, ends in links.items()},
        directed="directed" in fields and fields["directed"].flag(),
    )


def _read_pgraph(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["raw_materials", "products", "units"], ["start_up", "demands", "limits"])
    units = {}
    for label, body in fields["units"].mapping("named units").items():
        given: dict[str, Any] = {}
        for key, field in body.fields(["outputs"], ["inputs", "capacity"]).items():
            if key == "capacity":
                given[key] = numbers.number(field)
            else:
                listed = isinstance(field.value, list)
                given[key] = read_names(field) if listed else _read_amounts(field, numbers)
        with body.locate_errors(f"{label}: "):
            units[label] = Unit(**given)
    return PGraph(
        raw_materials=read_names(fields["raw_materials"]),
        products=read_names(fields["products"]),
        units=units,
        start_up="start_up" in fields and fields["start_up"].flag(),
        demands=_read_amounts(fields["demands"], numbers) if "demands" in fields else {},
        limits=_read_amounts(fields["limits"], numbers) if "limits" in fields else {},
    )


def _network_schema() -> Schema:
    names = array_of(NAME)
    required = {"sources": names, "targets": names, "links": mapping_of(names)}
    return object_schema({**required, "directed": FLAG}, list(required))


def _pgraph_schema() -> Schema:
    names, amounts = array_of(NAME), mapping_of(NUMBER)
    flows = any_of(names, amounts)
    unit = object_schema({"inputs": flows, "outputs": flows, "capacity": NUMBER}, ["outputs"])
    required = {"raw_materials": names, "products": names, "units": mapping_of(unit)}
    optional = {"start_up": FLAG, "demands": amounts, "limits": amounts}
    return object_schema(required | optional, list(required))


NETWORK = StructureSection(
    read=_read_network,
    write=lambda network, model: record_to_data(network, "causes"),
    schema=_network_schema,
)
PGRAPH = StructureSection(
    read=_read_pgraph,
    write=lambda graph, model: record_to_data(graph, "causes", "monotone"),
    schema=_pgraph_schema,
)
