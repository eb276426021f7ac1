"""What the files of an Open-PSA model define."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from relsim.formats.open_psa.diagnostics import Diagnostics
from relsim.formats.open_psa.elements import content, require_leaf, unsupported_error
from relsim.formats.open_psa.symbols import MefDefinition, Scope, SymbolTable
from relsim.formats.xml import Element

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_NESTED_DEFINITIONS = (*_EVENTS, "define-parameter", "define-component", "define-CCF-group")
_ALLOWED_CHILDREN = {
    "opsa-mef": (
        *_NESTED_DEFINITIONS,
        "model-data",
        "define-fault-tree",
        "define-event-tree",
        "define-initiating-event",
        "define-initiating-event-group",
        "define-consequence",
        "define-consequence-group",
    ),
    "model-data": _NESTED_DEFINITIONS,
    "define-fault-tree": _NESTED_DEFINITIONS,
    "define-component": _NESTED_DEFINITIONS,
}
_ATTRIBUTES = {
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "define-initiating-event": ("name", "event-tree"),
    "define-initiating-event-group": ("name", "event-tree"),
}


class Definitions:
    def __init__(self, roots: Iterable[Element], diagnostics: Diagnostics) -> None:
        self.events = SymbolTable("event", diagnostics)
        self.parameters = SymbolTable("parameter", diagnostics)
        self.event_trees = SymbolTable("event tree", diagnostics)
        self.initiating_events = SymbolTable("initiating event", diagnostics)
        self.initiating_groups = SymbolTable("group of initiating events", diagnostics)
        self.groups = SymbolTable("common-cause group", diagnostics)
        self.members: dict[str, list[MefDefinition]] = {}
        """The basic events of each common-cause group."""
        self._diagnostics = diagnostics
        self._private_groups: set[str] = set()
        for root in roots:
            with root.locate_errors():
                self._gather(root, (), False)
        self._gather_members()

    def of_kind(self, kind: str) -> list[MefDefinition]:
        return [event for event in self.events.by_name.values() if event.kind == kind]

    @property
    def ungrouped_basic_events(self) -> list[MefDefinition]:
        """Those that have a probability of their own, and not a common-cause group's."""
        grouped = {member.name for group in self.members.values() for member in group}
        return [event for event in self.of_kind("basic-event") if event.name not in grouped]

    def _gather(self, container: Element, scope: Scope, private: bool) -> None:
        for element in content(container):
            if element.tag not in _ALLOWED_CHILDREN[container.tag]:
                raise unsupported_error(element, _ALLOWED_CHILDREN[container.tag])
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
                    self.event_trees.add(element)
                case "define-initiating-event":
                    self.initiating_events.add(element)
                case "define-initiating-event-group":
                    self.initiating_groups.add(element)
                case "define-consequence" | "define-consequence-group":
                    message = (
                        f"consequence '{element['name']}' gets no figure; add up its sequences"
                    )
                    self._diagnostics.add("consequence", element, message)
                case "define-CCF-group":
                    group = self.groups.add(element, scope, hidden)
                    if hidden:
                        self._private_groups.add(group.name)
                case _:
                    self.events.add(element, scope, hidden)

    def _gather_members(self) -> None:
        """In SCRAM a group defines its members; in the standard it may name existing events."""
        owners: dict[str, str] = {}
        for name, group, scope in self.groups.by_name.values():
            self.members[name] = []
            private = name in self._private_groups
            for listed in _ccf_members(group):
                known = self.events.candidates(listed["name"], scope)
                if known and (not private or known[0].scope == scope or "." in listed["name"]):
                    member = self.events.find(listed, scope, kind="basic-event")
                else:
                    member = self.events.add(listed, scope, private)
                if member.name in owners:
                    raise listed.error(
                        f"'{member.name}' is already a member of '{owners[member.name]}'; "
                        "list it once, in one group"
                    )
                owners[member.name] = name
                self.members[name].append(member)


def _ccf_members(group: Element) -> Iterator[Element]:
    for listing in (child for child in group.children if child.tag == "members"):
        for member in content(listing):
            if member.tag != "basic-event":
                raise unsupported_error(member, ["basic-event"])
            require_leaf(member, "name")
            yield member
