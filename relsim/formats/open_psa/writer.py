"""A fault tree model as an Open-PSA file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relsim.errors import UnsupportedError
from relsim.formats.open_psa.expressions import TAGS, Value, as_value
from relsim.model.curves import TIME, Curve
from relsim.model.event_tree import EventTree, Fork, Formula
from relsim.model.fault_tree import FaultTree
from relsim.model.gates import AtLeast, Constant, Not, named_apart
from relsim.model.model import Model
from relsim.model.structure import in_order
from relsim.model.validation import fresh_name


def write_open_psa(model: Model) -> tuple[str, list[str]]:
    """The text, and what it leaves out or renames. Common causes are written out as events."""
    if model.policies:
        raise UnsupportedError(f"Open-PSA has no place for {model.policies[0]}; write YAML or JSON")
    writer = _Writer(model.views.whole)
    root = writer.document()
    indent(root)
    lost = writer.renamed[:5] + [f"{len(writer.renamed) - 5} more names change"] * bool(
        writer.renamed[5:]
    )
    for key in ("claims", "rewards"):
        lost += [f"the {key} are left out: Open-PSA has no place for them"] * bool(
            getattr(model, key)
        )
    if model.time_unit not in ("", "h"):
        lost.append(f"times stay in {model.time_unit}, and other tools will take them for hours")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n', lost


class _Writer:
    def __init__(self, model: Model) -> None:
        assert isinstance(model.structure, FaultTree)
        self.model = model
        self.tree = model.structure
        conditions = [when for tree in self.tree.event_trees.values() for when in tree.conditions]
        reached = {
            id(node.item) for node in in_order([*conditions, *self.tree.tops], self.tree.gates)
        }
        gates = {name: gate for name, gate in self.tree.gates.items() if id(gate) in reached}
        self.gates = named_apart(gates, model.components)
        self.renamed: list[str] = []
        self.names = self._legal([*model.relevant, *self.gates])

    def _legal(self, names: Iterable[str]) -> dict[str, str]:
        """Names as the format allows them. Those that are fine already keep their spelling."""
        wishes = {name: _identifier(name) for name in names}
        taken = {name for name, wish in wishes.items() if name == wish}
        for name, wish in wishes.items():
            if name != wish:
                wishes[name] = fresh_name(wish, taken)
                taken.add(wishes[name])
                self.renamed.append(f"'{name}' becomes '{wishes[name]}'")
        return wishes

    def document(self) -> Element:
        root = Element("opsa-mef", name=_identifier(self.model.name))
        events = self._legal(self.tree.event_trees)
        sequences: set[str] = set()
        for event, forks in self.tree.event_trees.items():
            self._event_tree(root, events[event], forks, sequences)
        tree = SubElement(root, "define-fault-tree", name=_identifier(self.model.name))
        for name, gate in self.gates.items():
            self._formula(self._define(tree, "gate", name), gate)
        data = SubElement(root, "model-data")
        for name, part in self.model.relevant.items():
            if part.crew or (value := as_value(part)) is None:
                raise UnsupportedError(
                    f"Open-PSA has no formula for '{name}'; it takes fixed probabilities, "
                    "exponential and Weibull lives, and exponential repair without a crew"
                )
            _expression(self._define(data, "basic-event", name), value)
        return root

    def _define(self, parent: Element, kind: str, name: str) -> Element:
        element = SubElement(parent, f"define-{kind}", name=self.names[name])
        if self.names[name] != name:
            SubElement(element, "label").text = "".join(c if c.isprintable() else " " for c in name)
        return element

    def _formula(self, parent: Element, item: Formula) -> None:
        if isinstance(item, str):
            SubElement(
                parent, "gate" if item in self.gates else "basic-event", name=self.names[item]
            )
            return
        if isinstance(item, Constant):
            SubElement(parent, "constant", value=str(item.value).lower())
            return
        tag, attributes = str(item.input_keys[0]), {}
        if isinstance(item, AtLeast):  # some readers refuse a vote that is an and or an or
            tag = {1: "or", len(item.of): "and"}.get(item.k, "atleast")
            attributes = {"min": str(item.k)} if tag == "atleast" else {}
        inputs = list(dict.fromkeys(item.of)) if tag in ("and", "or") else item.of
        element = (
            SubElement(parent, tag, attributes) if inputs[1:] or isinstance(item, Not) else parent
        )
        for part in inputs:
            self._formula(element, part)

    def _event_tree(self, root: Element, event: str, tree: EventTree, defined: set[str]) -> None:
        start = SubElement(root, "define-initiating-event", {"name": event, "event-tree": event})
        if tree.frequency is not None:
            described = SubElement(start, "attributes")  # the format has no place of its own for it
            SubElement(described, "attribute", name="frequency", value=repr(tree.frequency))
        element = SubElement(root, "define-event-tree", name=event)
        functions = self._legal(dict.fromkeys(fork.event for fork in tree.forks))
        sequences = self._legal(tree.sequences)
        for name in functions.values():
            SubElement(element, "define-functional-event", name=name)
        for name in (name for name in sequences.values() if name not in defined):
            SubElement(element, "define-sequence", name=name)
        defined.update(sequences.values())
        labels = {id(fork): f"{event}-fork{number}" for number, fork in enumerate(tree.forks)}
        for fork in reversed(tree.forks):
            first = fork is tree.start
            holder = (
                SubElement(element, "initial-state")
                if first
                else SubElement(element, "define-branch", name=labels[id(fork)])
            )
            question = SubElement(holder, "fork", {"functional-event": functions[fork.event]})
            for state, name in self._legal(fork.branches).items():
                branch, path = fork.branches[state], SubElement(question, "path", state=name)
                if branch.when is not None:
                    self._formula(SubElement(path, "collect-formula"), branch.when)
                if branch.probability is not None:
                    _expression(SubElement(path, "collect-expression"), branch.probability)
                if isinstance(branch.then, Fork):
                    SubElement(path, "branch", name=labels[id(branch.then)])
                else:
                    SubElement(path, "sequence", name=sequences[branch.then])


def _identifier(name: str) -> str:
    if re.fullmatch(r"[^\W\d]\w*(-\w+)*", name):
        return name
    plain = re.sub(r"\W+", "_", name).strip("_")
    return plain if plain[:1].isalpha() else f"_{plain}"


def _expression(parent: Element, value: Value) -> None:
    if not isinstance(value, Curve):
        SubElement(parent, "float", value=repr(float(value)))
    elif value == TIME:
        SubElement(parent, "system-mission-time")
    elif value.operation not in TAGS:
        raise UnsupportedError(f"Open-PSA has no function {value.operation}; write it otherwise")
    else:
        element = SubElement(parent, TAGS[value.operation])
        for argument in value.arguments:
            _expression(element, argument)
