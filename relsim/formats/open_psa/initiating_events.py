"""Initiating events: which event tree follows each, and how often."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping

from relsim.command_lines import command_line
from relsim.formats.open_psa.definitions import Definitions
from relsim.formats.open_psa.elements import content, only_child, unsupported_error
from relsim.formats.open_psa.event_trees import EventTreeReader
from relsim.formats.open_psa.expressions import ExpressionReader
from relsim.formats.open_psa.formulas import REFERENCES, FormulaReader
from relsim.formats.open_psa.symbols import MefDefinition
from relsim.formats.xml import Element
from relsim.model.expressions.curves import Curve
from relsim.model.expressions.evaluation import evaluate
from relsim.model.structures.base import topological_order
from relsim.model.structures.event_tree import Branch, BranchCondition, EventTree, Fork
from relsim.model.structures.gates import And, Constant, Gate

_MEMBERS = ("initiating-event", "initiating-event-group")


class InitiatingEventReader:
    """In the standard a sequence is "the initiating event, and all that its path collects"."""

    def __init__(
        self,
        defined: Definitions,
        formulas: FormulaReader,
        expressions: ExpressionReader,
        gates: Mapping[str, Gate],
        set_values: Mapping[str, float],
    ) -> None:
        self._defined = defined
        self._formulas = formulas
        self._expressions = expressions
        self._diagnostics = expressions.diagnostics
        self._gates = gates
        self._set_values = set_values
        self._trees = EventTreeReader(defined.event_trees, expressions, formulas.read)
        self.frequencies: dict[str, str] = {}
        """The basic events that give a frequency, each with an initiating event that takes it."""

    def event_trees(self) -> dict[str, EventTree]:
        found = {}
        trees = self._trees_of_events()
        for event in self._defined.initiating_events.by_name.values():
            if event.name in trees:
                with event.element.locate_errors(f"{event.name}: "):
                    found[event.name] = self._initiated(event, self._trees.read(trees[event.name]))
            else:
                message = f"'{event.name}' has no event tree, so no effect"
                self._diagnostics.add("initiator", event.element, message)
        defined = self._defined.event_trees.by_name
        if not found and not self._defined.of_kind("gate"):  # the trees are all that there is
            return {name: _event_tree(self._trees.read(name)) for name in defined}
        for name in (name for name in defined if name not in self._trees.reached):
            message = f"nothing leads to '{name}', so it has no effect; add an initiating event"
            self._diagnostics.add("tree", defined[name].element, message)
        return found

    def _trees_of_events(self) -> dict[str, str]:
        """An initiating event names its tree, or a group that holds it does."""
        defined, trees = self._defined, dict[str, str]()
        holders = [*defined.initiating_events.by_name.values()]
        holders += defined.initiating_groups.by_name.values()
        for holder in (each for each in holders if each.element.attributes.get("event-tree")):
            tree = defined.event_trees.find(holder.element, key="event-tree").name
            for name in self._events_of(holder):
                if trees.setdefault(name, tree) != tree:
                    raise holder.element.error(
                        f"'{name}' leads to both '{trees[name]}' and '{tree}'; give it one tree"
                    )
        return trees

    def _events_of(self, holder: MefDefinition) -> list[str]:
        tables = (self._defined.initiating_events, self._defined.initiating_groups)
        found = [holder]
        for group in (each for each in found if each.kind == "initiating-event-group"):
            for listed in content(group.element):
                if listed.tag not in _MEMBERS:
                    raise unsupported_error(listed, _MEMBERS)
                if (member := tables[_MEMBERS.index(listed.tag)].find(listed)) not in found:
                    found.append(member)
        return [each.name for each in found if each.kind == "initiating-event"]

    def _initiated(self, event: MefDefinition, start: Branch) -> EventTree:
        given = self._set_values.get(event.name)
        if not content(event.element):
            return _event_tree(
                start, _attribute_frequency(event.element) if given is None else given
            )
        item = only_child(event.element, "frequency, basic event, gate or parameter")
        wrapper = item.tag
        if wrapper in ("frequency", "collect-expression", "collect-formula"):
            item.allow(())
            item = only_child(item, "element")
        if wrapper != "collect-formula" and item.tag not in REFERENCES:
            return _event_tree(
                start, self._expressions.constant(item, ()) if given is None else given
            )
        if item.tag in REFERENCES:
            named = self._formulas.event(item)
            if (frequency := self._frequency_of(named, given)) is not None:
                self.frequencies[named.name] = event.name
                return self._condition_on(named.name, event, _event_tree(start, frequency))
        return self._after_formula(self._formulas.read(item), event, start, given)

    def _frequency_of(self, event: MefDefinition, given: float | None) -> float | None:
        """That of a basic event which is independent of the others, and constant in time."""
        groups = self._defined.members.values()
        if event.kind != "basic-event" or any(event in members for members in groups):
            return None
        value = self._set_values.get(event.name) if given is None else given
        if value is None:
            if not content(event.element):
                option = command_line(["--set", f"{event.name}=FREQUENCY"])
                raise event.element.error(
                    f"'{event.name}' initiates an event tree, and has no frequency; give it one, "
                    f"here or with {option}"
                )
            with event.element.locate_errors(f"{event.name}: "):
                own = self._expressions.value(only_child(event.element, "frequency"), event.scope)
            if isinstance(own, Curve):
                return None
            value = own
        return value

    def _condition_on(self, cause: str, event: MefDefinition, tree: EventTree) -> EventTree:
        """The tree in which a basic event has occurred, under whichever gates it stands."""
        nodes = topological_order(tree.conditions, self._gates)
        changed: dict[int, Gate] = {}
        for place, (item, inputs) in enumerate(nodes):
            if isinstance(item, str):
                if item == cause:
                    changed[place] = Constant(True)
            elif isinstance(item, Gate) and not changed.keys().isdisjoint(inputs):
                parts = zip(inputs, item.of, strict=True)
                changed[place] = item.with_inputs([changed.get(at, part) for at, part in parts])
        if not changed:
            return tree
        message = (
            f"'{cause}' initiates '{event.name}' and is in its fault trees too; it is taken to "
            f"have occurred in the sequences of '{event.name}', and keeps its probability elsewhere"
        )
        self._diagnostics.add("initiator in trees", event.element, message)
        by_key = {self._key(nodes[place].item): gate for place, gate in changed.items()}
        return tree.with_conditions(lambda when: by_key.get(self._key(when), when))

    def _key(self, item: object) -> str | int:
        found = self._gates.get(item, item) if isinstance(item, str) else item
        return found if isinstance(found, str) else id(found)

    def _after_formula(
        self, cause: BranchCondition, event: MefDefinition, start: Branch, given: float | None
    ) -> EventTree:
        """Where no one number stands for the initiator, it is the first condition of each path."""
        if given is None:
            message = (
                f"'{event.name}' has no constant frequency, so its own probability is counted in "
                "each of its sequences, which are not conditional on it"
            )
            self._diagnostics.add("initiator as formula", event.element, message)
            when = cause if start.when is None else And(cause, start.when)
            return _event_tree(dataclasses.replace(start, when=when), 1.0)
        tree = _event_tree(start, given)
        for shared in sorted(self._causes([cause]) & self._causes(tree.conditions)):
            raise event.element.error(
                f"'{event.name}' shares '{shared}' with its sequences, so it has no frequency of "
                "its own to set; set the probabilities of its basic events"
            )
        return tree

    def _causes(self, formulas: Iterable[BranchCondition]) -> set[str]:
        """The basic events under some formulas, and the common-cause groups that they are in."""
        nodes = topological_order(list(formulas), self._gates)
        events = {node.item for node in nodes if isinstance(node.item, str)}
        groups = self._defined.members.items()
        return events | {name for name, members in groups if events & {m.name for m in members}}


def _event_tree(start: Branch, frequency: float | None = None) -> EventTree:
    if isinstance(start.then, Fork) and start.when is None and start.probability is None:
        return EventTree(start.then, frequency)
    return EventTree(Fork("initial-state", {"initial": start}), frequency)


def _attribute_frequency(event: Element) -> float | None:
    for attribute in (entry for child in event.children for entry in child.children):
        if attribute.attributes.get("name", "").lower() == "frequency":
            with attribute.locate_errors():
                return evaluate(attribute["value"], {})
    return None
