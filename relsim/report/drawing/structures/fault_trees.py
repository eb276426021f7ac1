"""Fault trees and success trees as sketches."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping, Sequence

from relsim.model.structures.base import topological_order
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Constant, Gate, Not, Or, Xor
from relsim.report.drawing.diagram import Diagram, LayoutKind, Shape, Symbol
from relsim.report.drawing.structures.annotations import Annotator
from relsim.report.drawing.structures.event_trees import event_tree_diagrams

_GATES = {And: Shape.AND, Or: Shape.OR, Xor: Shape.XOR, Not: Shape.NOT}


def fault_tree_diagrams(tree: FaultTree, notes: Annotator) -> list[Diagram]:
    """The event trees, then a tree for each top and for each gate that a branch depends on."""
    forest = _GateForest(tree.gates, tree.tops, notes)
    sketches = [
        sketch
        for event, forks in tree.event_trees.items()
        for sketch in event_tree_diagrams(event, forks, forest.condition, notes)
    ]
    return sketches + forest.sketches()


def success_tree_diagrams(tree: SuccessTree, notes: Annotator) -> list[Diagram]:
    notes.explain("success tree: an event means that a part works")
    return _GateForest(tree.gates, [tree.top], notes).sketches()


class _GateForest:
    """Trees over one set of gates, in which each gate is drawn once.

    Gates are told apart by identity, since comparing or hashing one walks all that is under it.
    """

    def __init__(self, gates: Mapping[str, Gate], tops: Sequence[str], notes: Annotator) -> None:
        self._gates = gates
        self._notes = notes
        self._names = {id(gate): name for name, gate in gates.items()}
        self._roots = {id(gates[top]): gates[top] for top in tops}

    def condition(self, when: str | Gate) -> str:
        """A few words for a branch's condition. A gate that they name gets a tree of its own."""
        match when:
            case Constant():
                return "always" if when.value else "never"
            case Not():
                return f"if not {self._refer(when.of[0])}"
            case And() | Or() if len(when.of) <= 3 and all(isinstance(p, str) for p in when.of):
                word = " and " if isinstance(when, And) else " or "
                return f"if {word.join(self._refer(part) for part in when.of)}"
        return f"if {self._refer(when)}"

    def sketches(self) -> list[Diagram]:
        nodes = topological_order(list(self._roots.values()), self._gates)
        uses = Counter(self._key(nodes[place].item) for node in nodes for place in node.inputs)
        uses.update(self._roots.keys())
        shared = {key for key, times in uses.items() if times > 1}
        drawn = set(self._roots)
        return [self._tree(root, shared, drawn) for root in self._roots.values()]

    def _tree(self, root: Gate, shared: set[str | int], drawn: set[int]) -> Diagram:
        sketch = Diagram(LayoutKind.TREE)
        # Breadth first, so that a shared gate is drawn where it is nearest to the top.
        waiting: deque[tuple[str | Gate, Symbol | None]] = deque([(root, None)])
        while waiting:
            entry, parent = waiting.popleft()
            item = self._resolve(entry)
            again = self._key(item) in shared
            if isinstance(item, str):
                if again:
                    self._notes.explain("double outline: one event in several places")
                note = self._notes.chance(item)
                sketch.add(Symbol(Shape.BASIC_EVENT, item, note, shared=again), parent)
            elif isinstance(item, Constant):
                value = "true" if item.value else "false"
                sketch.add(Symbol(Shape.HOUSE, self._names.get(id(item), ""), value), parent)
            elif parent is not None and id(item) in drawn:
                self._notes.explain("triangle: a gate that is drawn elsewhere")
                sketch.add(Symbol(Shape.TRANSFER, self._name(item)), parent)
            else:
                drawn.add(id(item))
                if again or id(item) in self._names:
                    parent = sketch.add(Symbol(Shape.EVENT, self._name(item), shared=again), parent)
                symbol = sketch.add(_gate_symbol(item), parent)
                waiting += [(part, symbol) for part in item.of]
        return sketch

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
            self._names[id(gate)] = self._notes.new_name("gate", self._gates)
        return self._names[id(gate)]

    @staticmethod
    def _key(item: object) -> str | int:
        return item if isinstance(item, str) else id(item)


def _gate_symbol(gate: Gate) -> Symbol:
    if isinstance(gate, AtLeast):
        return Symbol(Shape.AT_LEAST, f"{gate.k}/{len(gate.of)}")
    return Symbol(next(shape for kind, shape in _GATES.items() if isinstance(gate, kind)))
