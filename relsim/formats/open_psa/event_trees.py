"""Open-PSA event trees as forks and branches."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from relsim.formats.open_psa.elements import content, only_child, require_leaf, unsupported_error
from relsim.formats.open_psa.expressions import ExpressionReader
from relsim.formats.open_psa.symbols import SymbolTable
from relsim.formats.xml import Element
from relsim.model.structures.event_tree import Branch, BranchCondition, Fork
from relsim.model.structures.gates import And

_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_INSTRUCTIONS = ("collect-formula", "collect-expression", "block")
_ENDS = ("fork", "sequence", "branch")


class _TreeSymbols(NamedTuple):
    functional_events: SymbolTable
    sequences: SymbolTable
    branches: SymbolTable


class EventTreeReader:
    """A tree has its own functional events and branches, and may end in another's sequences."""

    def __init__(
        self,
        trees: SymbolTable,
        expressions: ExpressionReader,
        formula: Callable[[Element], BranchCondition],
    ) -> None:
        self._trees = trees
        self._expressions = expressions
        self._diagnostics = expressions.diagnostics
        self._formula = formula
        self._parts: dict[str, _TreeSymbols] = {}
        self._read: dict[Element, Branch | None] = {}
        self._ends: dict[str, Element] = {}
        self.reached: set[str] = set()
        """The trees that were read, from their start or through a link."""
        for name, tree, _ in trees.by_name.values():
            nouns = ("functional event", "sequence", "branch")
            parts = self._parts[name] = _TreeSymbols(
                *(SymbolTable(noun, self._diagnostics) for noun in nouns)
            )
            tables = dict(zip(_PARTS, parts, strict=False))
            for child in content(tree):
                if child.tag not in _PARTS:
                    raise unsupported_error(child, _PARTS)
                if child.tag in tables:
                    tables[child.tag].add(child)

    def read(self, tree: str) -> Branch:
        """The branch at a tree's initial state, with all that follows it."""
        self._read, self._ends = {}, {}
        with self._trees.by_name[tree].element.locate_errors():
            return self._start(tree)

    def _start(self, tree: str) -> Branch:
        self.reached.add(tree)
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
                onward = self._start(self._trees.find(steps.pop()).name)
            elif self._ends.setdefault(element["name"], element) is not element:
                message = f"linked trees both define '{element['name']}'; the two count as one"
                self._diagnostics.add("sequence", element, message)
        elif steps and steps[-1].tag in _ENDS:
            onward = self._end(steps.pop(), tree)
        else:
            raise element.error(f"<{element.tag}> has no end; add a fork, a sequence or a branch")
        conditions: list[BranchCondition] = []
        probabilities: list[float] = []
        while steps:
            step = steps.pop(0)
            if step.tag == "collect-formula":
                conditions.append(self._formula(only_child(step, "formula")))
            elif step.tag == "collect-expression":
                probabilities.append(self._expressions.constant(only_child(step, "expression"), ()))
            elif step.tag == "block":
                steps = content(step) + steps
            else:
                raise unsupported_error(step, _INSTRUCTIONS)
        conditions += [] if onward.when is None else [onward.when]
        probabilities += [] if onward.probability is None else [onward.probability]
        with element.locate_errors():
            return Branch(
                then=onward.then,
                when=And(conditions) if conditions[1:] else next(iter(conditions), None),
                probability=math.prod(probabilities) if probabilities else None,
            )

    def _end(self, element: Element, tree: str) -> Branch:
        if element.tag == "fork":
            return Branch(then=self._fork(element, tree))
        require_leaf(element, "name")
        if element.tag == "branch":
            return self._branch(self._parts[tree].branches.find(element).element, tree)
        if element["name"] not in self._parts[tree].sequences.by_name:
            owners = [
                t for t, own in self._parts.items() if element["name"] in own.sequences.by_name
            ]
            if len(owners) > 1:
                raise element.error(
                    f"both '{owners[0]}' and '{owners[1]}' have a sequence '{element['name']}'; "
                    "define it in this tree too"
                )
            tree = owners[0] if owners else tree
        return self._branch(self._parts[tree].sequences.find(element).element, tree)

    def _fork(self, element: Element, tree: str) -> Fork:
        element.allow(("functional-event",))
        event = self._parts[tree].functional_events.find(element, key="functional-event").name
        paths: dict[str, Branch] = {}
        for path in content(element):
            if path.tag != "path":
                raise unsupported_error(path, ["path"])
            path.allow(("state",))
            if (state := path["state"]) in paths:
                raise path.error(f"the fork has the state '{state}' twice; rename one")
            paths[state] = self._branch(path, tree)
        bare = [state for state, b in paths.items() if b.when is None and b.probability is None]
        if bare and len(paths) > 1:
            message = (
                f"the path '{bare[0]}' of '{event}' collects nothing, so it counts as certain, "
                "whichever other path is taken"
            )
            self._diagnostics.add("path", element, message)
        with element.locate_errors():
            return Fork(event, paths)
