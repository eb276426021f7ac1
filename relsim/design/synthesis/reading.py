"""Synthesis problems from a design file."""

from __future__ import annotations

from functools import partial
from typing import Any, TypeVar

from relsim.design.reading import build, names
from relsim.design.synthesis.axioms import PGraphAxioms
from relsim.design.synthesis.parts import CountLimit, HeatExchanger, Linear, Material, OperatingUnit
from relsim.design.synthesis.problems import SECTIONS, Superstructure
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.protocol import emit_warnings

T = TypeVar("T")
P = TypeVar("P", bound=Superstructure)


def read_problem(kind: type[P], entry: FileEntry, numbers: ParameterScope) -> P:
    problem = _read_record(kind, entry, numbers, "")
    unused = PGraphAxioms(problem).unused()
    emit_warnings([entry.at(path).error(message) for path, message in unused])
    return problem


def _read_record(kind: type[T], entry: FileEntry, numbers: ParameterScope, prefix: str) -> T:
    return build(kind, entry, partial(_read_field, numbers=numbers, prefix=prefix), prefix)


def _read_field(key: str, entry: FileEntry, numbers: ParameterScope, prefix: str) -> Any:
    shape = type(entry.value)
    match key:
        case "units":
            units = entry.mapping("named units").items()
            return {n: _read_record(OperatingUnit, body, numbers, f"{n}: ") for n, body in units}
        case _ if key in SECTIONS and shape is not list:
            materials = entry.mapping("a list of names, or names with data: {A: {price: 2}}")
            return {
                n: Material()
                if body.value is None
                else _read_record(Material, body, numbers, f"{n}: ")
                for n, body in materials.items()
            }
        case "inputs" | "outputs" if shape is not list:
            amounts = entry.mapping("a list of materials, or their amounts: {A: 2}").items()
            return {material: numbers.number(amount) for material, amount in amounts}
        case "raw_materials" | "intermediates" | "products" | "inputs" | "outputs" | "of":
            return names(entry, numbers)
        case "exclusions":
            groups = entry.items("lists of units, such as [[a, b]]")
            return [[n.text() for n in g.items("lists of units, such as [[a, b]]")] for g in groups]
        case "modes":
            modes = entry.mapping("named lists of units")
            return {n: names(units, numbers) for n, units in modes.items()}
        case "counts":
            limits = entry.items("a list, such as [{of: [a, b], at_most: 2}]")
            return [_read_record(CountLimit, limit, numbers, "counts: ") for limit in limits]
        case "investment" | "operating" | "time" if shape is dict:
            return _read_record(Linear, entry, numbers, f"{prefix}{key}: ")
        case "exchanger":
            return _read_record(HeatExchanger, entry, numbers, f"{prefix}exchanger: ")
        case "hot" | "cold" if shape is list:
            return numbers.number_list(entry)
        case "objective" | "over" | "redundancy":
            return entry.text()
        case "list_all":
            return entry.flag()
    return numbers.number(entry)
