"""Open-PSA event trees as forks and branches."""

from __future__ import annotations

import math
from collections.abc import Callable

from relsim.formats.open_psa.definitions import Names, content, only_child, unsupported
from relsim.formats.open_psa.expressions import Expressions
from relsim.formats.xml import Element
from relsim.model.event_tree import Branch, EventTree, Fork, Formula
from relsim.model.gates import And

_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_INSTRUCTIONS = ("collect-formula", "collect-expression", "block")
_ENDS = ("fork", "sequence", "branch")


class EventTrees:
    """Sequences belong to the whole model; functional events and branches to their tree."""

    def __init__(
        self, trees: Names, expressions: Expressions, formula: Callable[[Element], Formula]
    ) -> None:
        self._trees = trees
        self._expressions = expressions
        self._formula = formula
        self._sequences = Names("sequence")
        self._local: dict[str, tuple[Names, Names]] = {}
        self._read: dict[Element, Branch | None] = {}
        for name, tree, _ in trees.by_name.values():
            events, branches = self._local[name] = Names("functional event"), Names("branch")
            tables = dict(zip(_PARTS, (events, self._sequences, branches), strict=False))
            for child in content(tree):
                if child.tag not in _PARTS:
                    raise unsupported(child, _PARTS)
                if child.tag in tables:
                    tables[child.tag].add(child, (), False)

    def read(self, initiating_event: Element, frequency: float | None) -> EventTree:
        tree = self._trees.find(initiating_event, (), "event-tree")
        with tree.element.placing():
            start = self._start(tree.name)
            if isinstance(start.then, Fork) and start.when is None and start.probability is None:
                return EventTree(start.then, frequency)
            return EventTree(Fork("initial-state", {"initial": start}), frequency)

    def was_read(self, tree: str) -> bool:
        return self._initial_state(tree) in self._read

    def _start(self, tree: str) -> Branch:
        return self._branch(self._initial_state(tree), tree)

    def _initial_state(self, tree: str) -> Element:
        element = self._trees.by_name[tree].element
        states = [child for child in element.children if child.tag == "initial-state"]
        if len(states) != 1:
            raise element.error(f"'{tree}' has {len(states)} initial states; give it one")
        return states[0]

    def _branch(self, element: Element, tree: str) -> Branch:
        if element not in self._read:
            self._read[element] = None
            self._read[element] = self._follow(element, tree)
        if (branch := self._read[element]) is None:
            raise element.error("the event tree leads back here; remove the loop")
        return branch

    def _follow(self, element: Element, tree: str) -> Branch:
        steps = content(element)
        onward: Branch
        if element.tag == "define-sequence":
            onward = Branch(then=element["name"])
            if steps and steps[-1].tag == "event-tree":
                onward = self._start(self._trees.find(steps.pop(), ()).name)
        elif steps and steps[-1].tag in _ENDS:
            onward = self._end(steps.pop(), tree)
        else:
            raise element.error(f"<{element.tag}> has no end; add a fork, a sequence or a branch")
        conditions: list[Formula] = []
        chances: list[float] = []
        while steps:
            step = steps.pop(0)
            if step.tag == "collect-formula":
                conditions.append(self._formula(only_child(step, "formula")))
            elif step.tag == "collect-expression":
                chances.append(self._expressions.constant(only_child(step, "expression"), ()))
            elif step.tag == "block":
                steps = content(step) + steps
            else:
                raise unsupported(step, _INSTRUCTIONS)
        conditions += [] if onward.when is None else [onward.when]
        chances += [] if onward.probability is None else [onward.probability]
        with element.placing():
            return Branch(
                then=onward.then,
                when=And(conditions) if conditions[1:] else next(iter(conditions), None),
                probability=math.prod(chances) if chances else None,
            )

    def _end(self, element: Element, tree: str) -> Branch:
        events, branches = self._local[tree]
        if element.tag != "fork":
            names = self._sequences if element.tag == "sequence" else branches
            return self._branch(names.find(element, ()).element, tree)
        paths: dict[str, Branch] = {}
        for path in content(element):
            if path.tag != "path":
                raise unsupported(path, ["path"])
            if path["state"] in paths:
                raise path.error(f"the fork has the state '{path['state']}' twice; rename one")
            paths[path["state"]] = self._branch(path, tree)
        with element.placing():
            return Branch(then=Fork(events.find(element, (), "functional-event").name, paths))
