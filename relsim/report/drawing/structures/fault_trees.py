"""Fault trees and success trees, as symbols and edges."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping, Sequence

from relsim.model.structures.base import plain_class, topological_order
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Constant, Gate, Not, Or, Xor
from relsim.report.drawing.diagram import Diagram, LayoutKind, Shape, Symbol
from relsim.report.drawing.structures.annotations import Annotator
from relsim.report.drawing.structures.event_trees import event_tree_diagrams

_GATES: dict[type, Shape] = {And: Shape.AND, Or: Shape.OR, Xor: Shape.XOR, Not: Shape.NOT}


def fault_tree_diagrams(tree: FaultTree, annotator: Annotator) -> list[Diagram]:
    """The event trees, then a tree for each top and for each gate that a branch depends on."""
    forest = _GateForest(tree.gates, tree.tops, annotator)
    diagrams = [
        diagram
        for event, forks in tree.event_trees.items()
        for diagram in event_tree_diagrams(event, forks, forest.condition, annotator)
    ]
    return diagrams + forest.diagrams()


def success_tree_diagrams(tree: SuccessTree, annotator: Annotator) -> list[Diagram]:
    annotator.explain("success tree: an event means that a part works")
    return _GateForest(tree.gates, [tree.top], annotator).diagrams()


class _GateForest:
    """Trees over one set of gates, in which each gate is drawn once.

    Gates are told apart by identity, since comparing or hashing one walks all that is under it.
    """

    def __init__(
        self, gates: Mapping[str, Gate], tops: Sequence[str], annotator: Annotator
    ) -> None:
        self._gates = gates
        self._annotator = annotator
        self._names = {id(gate): name for name, gate in gates.items()}
        self._roots = {id(gates[top]): gates[top] for top in tops}

    def condition(self, when: str | Gate) -> str:
        """A few words for a branch's condition. A gate that they name gets a tree of its own."""
        match when:
            case Constant():
                return "always" if when.value else "never"
            case Not():
                return f"if not {self._refer(when.of[0])}"
            case And() | Or() if type(when) in _GATES and _has_few_names(when):
                word = " and " if isinstance(when, And) else " or "
                return f"if {word.join(self._refer(part) for part in when.of)}"
        return f"if {self._refer(when)}"

    def diagrams(self) -> list[Diagram]:
        nodes = topological_order(list(self._roots.values()), self._gates)
        uses = Counter(self._key(nodes[place].item) for node in nodes for place in node.inputs)
        uses.update(self._roots.keys())
        shared = {key for key, times in uses.items() if times > 1}
        drawn = set(self._roots)
        return [self._tree(root, shared, drawn) for root in self._roots.values()]

    def _tree(self, root: Gate, shared: set[str | int], drawn: set[int]) -> Diagram:
        diagram = Diagram(LayoutKind.TREE)
        # Breadth first, so that a shared gate is drawn where it is nearest to the top.
        waiting: deque[tuple[str | Gate, Symbol | None]] = deque([(root, None)])
        while waiting:
            entry, parent = waiting.popleft()
            item = self._resolve(entry)
            is_shared = self._key(item) in shared
            if isinstance(item, str):
                if is_shared:
                    self._annotator.explain("double outline: one event in several places")
                note = self._annotator.probability_note(item)
                diagram.add(Symbol(Shape.BASIC_EVENT, item, note, shared=is_shared), parent)
            elif isinstance(item, Constant):
                value = "true" if item.value else "false"
                diagram.add(Symbol(Shape.HOUSE, self._names.get(id(item), ""), value), parent)
            elif parent is not None and id(item) in drawn:
                self._annotator.explain("triangle: a gate that is drawn elsewhere")
                diagram.add(Symbol(Shape.TRANSFER, self._name(item)), parent)
            else:
                drawn.add(id(item))
                if is_shared or id(item) in self._names:
                    box = Symbol(Shape.EVENT, self._name(item), shared=is_shared)
                    parent = diagram.add(box, parent)
                symbol = diagram.add(_gate_symbol(item), parent)
                waiting += [(part, symbol) for part in item.of]
        return diagram

    def _refer(self, entry: str | Gate) -> str:
        item = self._resolve(entry)
        if isinstance(item, str):
            return item
        self._roots[id(item)] = item
        return self._name(item)

    def _resolve(self, entry: str | Gate) -> str | Gate:
        return self._gates.get(entry, entry) if isinstance(entry, str) else entry

    def _name(self, gate: Gate) -> str:
        if id(gate) not in self._names:
            self._names[id(gate)] = self._annotator.new_name("gate", self._gates)
        return self._names[id(gate)]

    @staticmethod
    def _key(item: object) -> str | int:
        return item if isinstance(item, str) else id(item)


def _has_few_names(gate: Gate) -> bool:
    return len(gate.of) <= 3 and all(isinstance(part, str) for part in gate.of)


def _gate_symbol(gate: Gate) -> Symbol:
    """A gate with no symbol here is marked by its name, and never drawn as another."""
    kind = plain_class(type(gate))
    if kind is AtLeast and isinstance(gate, AtLeast):
        return Symbol(Shape.AT_LEAST, f"{gate.k}/{len(gate.of)}")
    shape = _GATES.get(kind)
    return Symbol(shape) if shape else Symbol(Shape.VOTER, type(gate).__name__)
