"""Fault trees, whose gates combine failures, and success trees, whose gates combine working."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model.structures.base import Logic, LogicNode, input_names, topological_order
from relsim.model.structures.event_tree import EventTree
from relsim.model.structures.gates import Gate, Or, dual, rebuild
from relsim.model.validation import assign, entries, name, named


@dataclass(frozen=True, kw_only=True)
class FaultTree(Logic):
    """A fault tree: the system is down while its top event occurs.

    A name that is not a gate's is a basic event, which occurs while that component is down.

    Parameters
    ----------
    gates : mapping of str to gate
        The named gates.
    top : str or list of str
        The top gate. With several, each is a system of its own, as in `unreliability:gate`.
    event_trees : mapping of str to EventTree
        By initiating event. Each of their sequences is a system of its own.

    Examples
    --------
    A repeated event is one variable: the answer is 0.1 + 0.9 * 0.01, and not 0.19 ** 2.

    >>> from relsim import And, Component, FaultTree, Model, Or, solve
    >>> tree = FaultTree(top="loss", gates={"loss": And(Or("a", "power"), Or("b", "power"))})
    >>> model = Model(tree, dict.fromkeys(["a", "b", "power"], Component(unreliability=0.1)))
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.109
    """

    gates: Mapping[str, Gate] = field(default_factory=dict)
    top: str | Sequence[str] = ()
    event_trees: Mapping[str, EventTree] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assign(
            self,
            gates=named("gates", self.gates, Gate),
            event_trees=named("event_trees", self.event_trees, EventTree),
        )
        if not self.top and not self.event_trees:
            raise ModelError("the tree has no top; name its top gate under top")
        if not isinstance(self.top, str):
            assign(self, top=entries("top", self.top) if self.top else ())
        for top in self.tops:
            if name(top, ("top",)) not in self.gates:
                remedy = suggestion(top, self.gates, "add it under gates")
                raise ModelError(f"top is '{top}', which is not a gate; {remedy}", ("top",))
        topological_order(list(self.gates), self.gates)  # finds a cycle, under a top or not

    @property
    def kind(self) -> str:
        """Its key in the registries of structure kinds."""
        return "event_tree" if self.event_trees else "fault_tree"

    @property
    def is_single_system(self) -> bool:
        """Whether it has one top event and no event trees."""
        return len(self.tops) == 1 and not self.event_trees

    @property
    def tops(self) -> tuple[str, ...]:
        return (self.top,) if isinstance(self.top, str) else tuple(self.top)

    @cached_property
    def nodes(self) -> tuple[LogicNode, ...]:
        conditions = [when for tree in self.event_trees.values() for when in tree.conditions]
        return topological_order([*conditions, *self.tops], self.gates)

    def component_references(self) -> Mapping[str, KeyPath]:
        roots: list[tuple[Gate, KeyPath]] = [
            (g, ("gates", label)) for label, g in self.gates.items()
        ]
        for label, tree in self.event_trees.items():
            roots += [(Or(when), ("event_trees", label)) for when in tree.conditions]
        return {
            event: place
            for gate, path in roots
            for event, place in input_names(gate, path)
            if event not in self.gates
        }

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        reached = {id(node.item) for node in self.nodes}
        for label, gate in self.gates.items():
            if id(gate) not in reached:
                yield ("gates", label), f"gate '{label}' is not under the top, so it has no effect"

    def with_causes(self, causes: Mapping[str, tuple[str, ...]]) -> FaultTree:
        def make(item: Any, inputs: list[Any]) -> str | Gate:
            if isinstance(item, str):
                return Or(item, *causes[item]) if item in causes else item
            return item.with_inputs(inputs)

        trees = {
            label: tree.with_conditions(lambda when: rebuild([when], make)[0])
            for label, tree in self.event_trees.items()
        }
        return dataclasses.replace(self, gates=rebuild_gates(self.gates, make), event_trees=trees)


@dataclass(frozen=True, kw_only=True)
class SuccessTree(Logic):
    """The dual of a fault tree: the system is up while its top gate holds.

    Parameters
    ----------
    top : str
        The top gate.
    gates : mapping of str to gate
        The named gates. The name of a component holds while the component works.

    Examples
    --------
    >>> from relsim import Component, Model, Or, SuccessTree, solve
    >>> tree = SuccessTree(top="flow", gates={"flow": Or("a", "b")})
    >>> model = Model(tree, dict.fromkeys("ab", Component(reliability=0.9)))
    >>> round(solve(model, "reliability")["reliability"].value, 6)
    0.99
    """

    kind = "success_tree"

    top: str
    gates: Mapping[str, Gate]

    def __post_init__(self) -> None:
        assign(self, top=name(self.top, ("top",)), gates=named("gates", self.gates, Gate))
        _ = self.fault_tree  # which checks the rest

    @cached_property
    def fault_tree(self) -> FaultTree:
        """The same system in terms of failures."""
        return FaultTree(top=self.top, gates=rebuild_gates(self.gates, dual))

    @property
    def nodes(self) -> tuple[LogicNode, ...]:
        return self.fault_tree.nodes

    def component_references(self) -> Mapping[str, KeyPath]:
        return FaultTree(top=self.top, gates=self.gates).component_references()

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        return self.fault_tree.unused()

    def with_causes(self, causes: Mapping[str, tuple[str, ...]]) -> SuccessTree:
        gates = self.fault_tree.with_causes(causes).gates
        return dataclasses.replace(self, gates=rebuild_gates(gates, dual))


def rebuild_gates(gates: Mapping[str, Gate], make: Any) -> dict[str, Any]:
    """Named gates made anew, as `rebuild` does."""
    made = rebuild(list(gates.values()), make)
    return {label: copy.copy(gate) for label, gate in zip(gates, made, strict=True)}
