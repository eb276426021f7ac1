"""Open-PSA's Boolean formulas as gates."""

from __future__ import annotations

from relsim.formats.open_psa.elements import boolean, content, require_leaf, unsupported, whole
from relsim.formats.open_psa.names import Definition, Names, Scope
from relsim.formats.xml import Element
from relsim.model.event_tree import Formula
from relsim.model.gates import And, AtLeast, Constant, Gate, Not, Or, Xor

REFERENCES = ("event", "gate", "basic-event", "house-event")
_PLAIN: dict[str, type[Gate]] = {"and": And, "or": Or, "not": Not, "xor": Xor}
_GATES = (*_PLAIN, "nand", "nor", "iff", "imply", "atleast", "cardinality", "constant", "bool")
_MOST_COUNTED = 999_999_999


class Formulas:
    def __init__(self, events: Names) -> None:
        self._events = events
        self.referenced: set[str] = set()
        """The events that the formulas read so far have named."""

    def read(self, element: Element, scope: Scope = ()) -> Formula:
        if element.tag in REFERENCES:
            self.referenced.add(name := self.event(element, scope).name)
            return name
        if element.tag not in _GATES:
            raise unsupported(element, (*_GATES, *REFERENCES))
        if element.tag in ("constant", "bool"):
            return Constant(boolean(element))
        element.allow({"atleast": ("min",), "cardinality": ("min", "max")}.get(element.tag, ()))
        inputs = [self.read(child, scope) for child in content(element)]
        match element.tag:
            case "nand" | "nor":
                return Not(_PLAIN[element.tag[1:]](inputs))
            case "iff":  # a chain of equivalences holds while an even number of inputs do not
                return Xor(inputs) if len(inputs) % 2 else Not(Xor(inputs))
            case "imply" if len(inputs) != 2:
                raise element.error(f"<imply> has {len(inputs)} inputs; give two")
            case "imply":
                return Or(Not(inputs[0]), inputs[1])
            case "atleast":
                return _at_least(whole(element, "min", 0, len(inputs)), inputs)
            case "cardinality":
                least = whole(element, "min", 0, len(inputs))
                most, enough = whole(element, "max", least, _MOST_COUNTED), _at_least(least, inputs)
                return (
                    enough if most >= len(inputs) else And(enough, Not(AtLeast(most + 1, inputs)))
                )
        return _PLAIN[element.tag](inputs)

    def event(self, reference: Element, scope: Scope = ()) -> Definition:
        require_leaf(reference, "name", "type")
        kind = reference.attributes.get("type") or reference.tag
        return self._events.find(reference, scope, kind=None if kind == "event" else kind)


def _at_least(count: int, inputs: list[Formula]) -> Gate:
    return AtLeast(count, inputs) if count else Or(Constant(True), *inputs)
