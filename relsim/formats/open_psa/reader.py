"""One model from one or more Open-PSA files."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from pathlib import Path

from relsim.errors import ModelError, suggestion
from relsim.formats.open_psa.common_causes import expand
from relsim.formats.open_psa.definitions import (
    Definition,
    Definitions,
    Scope,
    content,
    members,
    only_child,
    unsupported,
)
from relsim.formats.open_psa.event_trees import EventTrees
from relsim.formats.open_psa.expressions import Expressions, as_component, boolean
from relsim.formats.xml import Element
from relsim.model.components import Component
from relsim.model.event_tree import EventTree, Formula
from relsim.model.expressions import evaluate
from relsim.model.fault_tree import FaultTree
from relsim.model.gates import And, AtLeast, Constant, Gate, Not, Or, Xor
from relsim.model.model import Model
from relsim.model.questions import YEAR

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_PLAIN: dict[str, type[Gate]] = {"and": And, "or": Or, "not": Not, "xor": Xor}
_GATES = (*_PLAIN, "nand", "nor", "iff", "imply", "atleast", "cardinality", "constant")


def read_open_psa(
    roots: Sequence[Element], overrides: Mapping[str, float | str]
) -> tuple[Model, list[ModelError]]:
    """The model, and remarks on what in the files has no effect.

    `overrides` sets parameters, house events, and the frequencies of initiating events.
    """
    reader = _Reader(roots, overrides)
    return reader.model(), reader.remarks + reader.expressions.remarks


class _Reader:
    def __init__(self, roots: Sequence[Element], overrides: Mapping[str, float | str]) -> None:
        self.root = roots[0]
        self.defined = Definitions(roots)
        self.settings = self._settings(overrides)
        parameters = self.defined.parameters
        values = {k: v for k, v in self.settings.items() if k in parameters.by_name}
        self.expressions = Expressions(parameters, values)
        self.referenced: set[str] = set()
        self.remarks: list[ModelError] = []

    def _settings(self, overrides: Mapping[str, float | str]) -> dict[str, float]:
        houses = [event.name for event in self._events("define-house-event")]
        known = [*self.defined.parameters.by_name, *houses, *self.defined.initiating_events.by_name]
        for name in overrides:
            if name not in known:
                remedy = suggestion(name, known, "name a parameter, house or initiating event")
                raise ModelError(f"there is no '{name}' to set; {remedy}", file=self.root.file)
        truth = {"true": 1.0, "false": 0.0}
        return {name: evaluate(str(value).lower(), truth) for name, value in overrides.items()}

    def _events(self, tag: str) -> list[Definition]:
        return [d for d in self.defined.events.by_name.values() if d.element.tag == tag]

    def model(self) -> Model:
        gates = {gate.name: self._gate(gate) for gate in self._events("define-gate")}
        tops = [name for name in gates if name not in self.referenced]
        trees = self._event_trees()
        gates |= {house.name: self._house(house) for house in self._events("define-house-event")}
        components = self._components()
        causes = self._common_causes(components)
        for name in self.defined.parameters.by_name:
            self.expressions.parameter(name)
        if not self._events("define-gate") and not trees:
            raise self.root.error("no gate or event tree is defined; give the file that has them")
        try:
            top = tops[0] if len(tops) == 1 else tops or list(gates)[: not trees]
            tree = FaultTree(top=top, gates=gates, event_trees=trees)
        except ModelError as error:
            place = self.defined.events.by_name.get(str(error.path[-1])) if error.path else None
            raise (place.element if place else self.root).error(error.message) from None
        for name, element, _ in self.defined.events.by_name.values():
            if name not in self.referenced and element.tag != "define-gate":
                self.remarks.append(element.error(f"'{name}' is never used, so it has no effect"))
        timed = not all(part.is_fixed for part in components.values())
        with self.root.placing():
            return Model(
                tree.with_causes(causes) if causes else tree,
                components,
                measures=[] if trees else ["unavailability" + f"@{YEAR}" * timed],
                name=self.root.attributes.get("name") or Path(self.root.file).stem,
                time_unit="h",
            )

    def _gate(self, gate: Definition) -> Gate:
        with gate.element.placing(f"{gate.name}: "):
            formula = self.formula(only_child(gate.element, "formula"), gate.scope)
        return Or(formula) if isinstance(formula, str) else copy.copy(formula)

    def _house(self, house: Definition) -> Gate:
        if house.name in self.settings:
            return Constant(bool(self.settings[house.name]))
        stated = content(house.element)
        return Constant(bool(stated) and boolean(only_child(house.element, "constant")))

    def formula(self, element: Element, scope: Scope = ()) -> Formula:
        if element.tag in _REFERENCES:
            return self._reference(element, scope)
        if element.tag not in _GATES:
            raise unsupported(element, (*_GATES, *_REFERENCES))
        if element.tag == "constant":
            return Constant(boolean(element))
        element.allow({"atleast": ("min",), "cardinality": ("min", "max")}.get(element.tag, ()))
        inputs = [self.formula(child, scope) for child in content(element)]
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
                return _at_least(_count(element, "min", len(inputs)), inputs)
            case "cardinality":
                least, most = (_count(element, key, len(inputs)) for key in ("min", "max"))
                enough = _at_least(least, inputs)
                return (
                    enough if most == len(inputs) else And(enough, Not(AtLeast(most + 1, inputs)))
                )
        return _PLAIN[element.tag](inputs)

    def _reference(self, element: Element, scope: Scope) -> str:
        element.allow(("name", "type"))
        if element.children:
            raise element.error(f"<{element.tag}> only names an event; remove what it holds")
        name, definition, _ = self.defined.events.find(element, scope)
        kind = element.attributes.get("type", element.tag)
        if kind not in ("event", actual := definition.tag.removeprefix("define-")):
            raise element.error(f"'{name}' is a {actual}, not a {kind}; refer to it as one")
        self.referenced.add(name)
        return name

    def _components(self) -> dict[str, Component]:
        components = {}
        for name, element, scope in self._events("define-basic-event"):
            if not content(element) and name not in self.referenced:
                continue
            with element.placing(f"{name}: "):
                value = self.expressions.value(only_child(element, "probability"), scope)
                components[name] = as_component(value)
        return components

    def _common_causes(self, components: dict[str, Component]) -> dict[str, tuple[str, ...]]:
        """Add each group's events. A member's own failure keeps its name; others are [a b]."""
        causes: dict[str, tuple[str, ...]] = {}
        for group in self.defined.groups.by_name.values():
            names = [self.defined.events.find(m, group.scope).name for m in members(group.element)]
            with group.element.placing(f"{group.name}: "):
                for chosen, value in expand(group, names, self.expressions).items():
                    label = f"[{' '.join(chosen)}]" if chosen[1:] else chosen[0]
                    components[label] = as_component(value)
                    for member in chosen if chosen[1:] else ():
                        causes[member] = (*causes.get(member, ()), label)
        return causes

    def _frequency(self, event: Element) -> float | None:
        """That of an initiating event: an expression within it, or its attribute `frequency`."""
        if content(event):
            return self.expressions.constant(only_child(event, "frequency"), ())
        for attribute in (entry for child in event.children for entry in child.children):
            if attribute.attributes.get("name") == "frequency":
                with attribute.placing():
                    return evaluate(attribute["value"], {})
        return None

    def _event_trees(self) -> dict[str, EventTree]:
        trees = EventTrees(self.defined.event_trees, self.expressions, self.formula)
        found = {}
        for name, element, _ in self.defined.initiating_events.by_name.values():
            frequency = self.settings[name] if name in self.settings else self._frequency(element)
            if "event-tree" in element.attributes:
                found[name] = trees.read(element, frequency)
            else:
                self.remarks.append(element.error(f"'{name}' has no event tree, so no effect"))
        for name, element, _ in self.defined.event_trees.by_name.values():
            if not trees.was_read(name):
                self.remarks.append(
                    element.error(f"nothing leads to '{name}', so it has no effect")
                )
        return found


def _count(element: Element, key: str, inputs: int) -> int:
    text = element[key]
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= inputs):
        raise element.error(f"{key} is '{text}'; give a whole number from 0 to {inputs}")
    return int(text)


def _at_least(count: int, inputs: list[Formula]) -> Gate:
    return AtLeast(count, inputs) if count else Or(Constant(True), *inputs)
