"""What the files of an Open-PSA model define, and which definition a name refers to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from relsim.errors import ModelError, suggestion
from relsim.formats.xml import Element

Scope = tuple[str, ...]

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_INSIDE = (*_EVENTS, "define-parameter", "define-component", "define-CCF-group")
_CONTENTS = {
    "opsa-mef": (
        *_INSIDE,
        "model-data",
        "define-fault-tree",
        "define-event-tree",
        "define-initiating-event",
    ),
    "model-data": _INSIDE,
    "define-fault-tree": _INSIDE,
    "define-component": _INSIDE,
}
_ATTRIBUTES = {
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "define-initiating-event": ("name", "event-tree"),
}


class Definition(NamedTuple):
    name: str
    """What the model calls it: its own name if it is public, else its whole dotted path."""
    element: Element
    scope: Scope


class Names:
    """One name space. A name is sought in the scopes around its use, then among the public."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, element: Element, scope: Scope, private: bool) -> Definition:
        path = ".".join((*scope, element["name"]))
        definition = Definition(path if private else element["name"], element, scope)
        if earlier := self.by_name.get(definition.name) or self._by_path.get(path):
            raise element.error(
                f"'{definition.name}' is already defined at {earlier.element.file}:"
                f"{earlier.element.line}; remove or rename one of the two"
            )
        self.by_name[definition.name] = self._by_path[path] = definition
        return definition

    def find(self, reference: Element, scope: Scope, key: str = "name") -> Definition:
        name = reference[key]
        for depth in range(len(scope), -1, -1):
            if found := self._by_path.get(".".join((*scope[:depth], name))):
                return found
        if found := self.by_name.get(name):
            return found
        remedy = suggestion(name, self.by_name, "define it, or add the file that does with --with")
        raise reference.error(f"{self.noun} '{name}' is not defined; {remedy}")


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.events = Names("event")
        self.parameters = Names("parameter")
        self.event_trees = Names("event tree")
        self.initiating_events = Names("initiating event")
        self.groups = Names("common-cause group")
        for root in roots:
            if root.tag != "opsa-mef":
                raise root.error(f"the root is <{root.tag}>; an Open-PSA file starts <opsa-mef>")
            with root.placing():
                self._gather(root, (), False)

    def _gather(self, container: Element, scope: Scope, private: bool) -> None:
        for element in content(container):
            if element.tag not in _CONTENTS[container.tag]:
                raise unsupported(element, _CONTENTS[container.tag])
            element.allow(_ATTRIBUTES.get(element.tag, ("name", "role")))
            role = element.attributes.get("role", "private" if private else "public")
            if role not in ("private", "public"):
                raise element.error(f"role is '{role}'; use public or private")
            hidden = role == "private"
            match element.tag:
                case "model-data":
                    self._gather(element, (), False)
                case "define-fault-tree" | "define-component":
                    self._gather(element, (*scope, element["name"]), hidden)
                case "define-parameter":
                    self.parameters.add(element, scope, hidden)
                case "define-event-tree":
                    self.event_trees.add(element, scope, False)
                case "define-initiating-event":
                    self.initiating_events.add(element, scope, False)
                case "define-CCF-group":
                    self.groups.add(element, scope, hidden)
                    for member in members(element):
                        self.events.add(member, scope, hidden)
                case _:
                    self.events.add(element, scope, hidden)


def content(element: Element) -> list[Element]:
    """The children that carry meaning: labels and attributes only describe."""
    if element.text:
        stray = element.text.strip()[:40]
        raise element.error(f"<{element.tag}> holds the text '{stray}'; move it into a <label>")
    return [child for child in element.children if child.tag not in ("label", "attributes")]


def only_child(element: Element, wanted: str) -> Element:
    children = content(element)
    if len(children) != 1:
        subject = element.attributes.get("name", f"<{element.tag}>")
        raise element.error(f"{subject} holds {len(children)} elements; give it one {wanted}")
    return children[0]


def members(group: Element) -> Iterator[Element]:
    for listing in (child for child in group.children if child.tag == "members"):
        for member in content(listing):
            if member.tag != "basic-event":
                raise unsupported(member, ["basic-event"])
            yield member


def unsupported(element: Element, known: Iterable[str]) -> ModelError:
    remedy = suggestion(element.tag, known, "remove it, or model its effect with gates")
    return element.error(f"<{element.tag}> is not supported here; {remedy}")
