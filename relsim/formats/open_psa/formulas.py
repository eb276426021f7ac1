"""Open-PSA's Boolean formulas as gates."""

from __future__ import annotations

from relsim.formats.open_psa.elements import (
    content,
    read_boolean,
    read_integer,
    require_leaf,
    unsupported_error,
)
from relsim.formats.open_psa.symbols import MefDefinition, Scope, SymbolTable
from relsim.formats.xml import Element
from relsim.model.structures.event_tree import BranchCondition
from relsim.model.structures.gates import And, AtLeast, Constant, Gate, Not, Or, Xor

REFERENCES = ("event", "gate", "basic-event", "house-event")
_BASIC_GATES: dict[str, type[Gate]] = {"and": And, "or": Or, "not": Not, "xor": Xor}
_GATES = (
    *_BASIC_GATES,
    "nand",
    "nor",
    "iff",
    "imply",
    "atleast",
    "cardinality",
    "constant",
    "bool",
)
_MAX_CARDINALITY = 999_999_999


class FormulaReader:
    def __init__(self, events: SymbolTable) -> None:
        self._events = events
        self.referenced: set[str] = set()
        """The events that the formulas read so far have named."""

    def read(self, element: Element, scope: Scope = ()) -> BranchCondition:
        if element.tag in REFERENCES:
            self.referenced.add(name := self.event(element, scope).name)
            return name
        if element.tag not in _GATES:
            raise unsupported_error(element, (*_GATES, *REFERENCES))
        if element.tag in ("constant", "bool"):
            return Constant(read_boolean(element))
        element.allow({"atleast": ("min",), "cardinality": ("min", "max")}.get(element.tag, ()))
        inputs = [self.read(child, scope) for child in content(element)]
        match element.tag:
            case "nand" | "nor":
                return Not(_BASIC_GATES[element.tag[1:]](inputs))
            case "iff":  # a chain of equivalences holds while an even number of inputs do not
                return Xor(inputs) if len(inputs) % 2 else Not(Xor(inputs))
            case "imply" if len(inputs) != 2:
                raise element.error(f"<imply> has {len(inputs)} inputs; give two")
            case "imply":
                return Or(Not(inputs[0]), inputs[1])
            case "atleast":
                return _at_least(read_integer(element, "min", 0, len(inputs)), inputs)
            case "cardinality":
                least = read_integer(element, "min", 0, len(inputs))
                most, enough = (
                    read_integer(element, "max", least, _MAX_CARDINALITY),
                    _at_least(least, inputs),
                )
                return (
                    enough if most >= len(inputs) else And(enough, Not(AtLeast(most + 1, inputs)))
                )
        return _BASIC_GATES[element.tag](inputs)

    def event(self, reference: Element, scope: Scope = ()) -> MefDefinition:
        require_leaf(reference, "name", "type")
        kind = reference.attributes.get("type") or reference.tag
        return self._events.find(reference, scope, kind=None if kind == "event" else kind)


def _at_least(count: int, inputs: list[BranchCondition]) -> Gate:
    return AtLeast(count, inputs) if count else Or(Constant(True), *inputs)
