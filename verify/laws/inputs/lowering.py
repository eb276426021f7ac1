"""The lowered structure that engines see, against the one that was typed, on random states.

That covers the lowering of common causes, of success trees, and of event trees to fault trees.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from relsim.errors import abbreviated
from relsim.model.lowering.top_events import sequence_items
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures import blocks, gates
from relsim.model.structures.base import Logic, LogicNode, topological_order
from relsim.model.structures.event_tree import Fork
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.numerics.arrays import Flags, Floats
from verify.laws.violation import Violation, differ

_STATES = 256
_STATES_OF_SEQUENCES, _MAX_DRAWS = 16, 10  # all outcomes of the draws are tried in each state
_MAX_NODES = 20_000  # over all the measures; one piece of code rewrites them all


class LoweringChecker:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._nodes_left = _MAX_NODES

    def check(self, measure: Measure, system: Model) -> Iterator[Violation]:
        typed, seen = self._model.structure, system.structure
        if not (isinstance(typed, Logic) and isinstance(seen, Logic)) or self._nodes_left < 0:
            return
        if isinstance(typed, FaultTree) and measure.item_kind == "sequence":
            yield from self._check_sequence(typed, measure.item or "", system, seen.nodes)
        elif self._model.common_causes or isinstance(typed, SuccessTree):
            gate = measure.item if measure.item_kind == "gate" else None
            yield from self._check_top_event(typed, gate, seen.nodes)

    def _check_top_event(
        self, typed: Logic, gate: str | None, nodes: Sequence[LogicNode]
    ) -> Iterator[Violation]:
        self._nodes_left -= len(nodes)
        own = _RandomStates(_STATES)
        failed = self._with_causes(own)
        if isinstance(typed, SuccessTree):
            top = topological_order([typed.top], typed.gates)
            works = {node.item: ~failed[node.item] for node in top if isinstance(node.item, str)}
            wanted = ~_top_event(top, works)
        elif isinstance(typed, FaultTree) and gate:
            wanted = _top_event(topological_order([gate], typed.gates), failed)
        else:
            wanted = _top_event(typed.nodes, failed)
        if (wrong := np.flatnonzero(wanted != _top_event(nodes, own))).size:
            down = [name for name, states in own.items() if states[wrong[0]]]

            yield Violation(
                "a rewritten structure fails when the one that was typed does",
                f"{gate or 'the system'} should be {'down' if wanted[wrong[0]] else 'up'} with "
                f"just these failed: {abbreviated(down, 12) or 'none'}",
            )

    def _check_sequence(
        self, typed: FaultTree, item: str, system: Model, nodes: Sequence[LogicNode]
    ) -> Iterator[Violation]:
        self._nodes_left -= len(nodes) + len(typed.nodes)
        model, names = self._model, [n.item for n in nodes if isinstance(n.item, str)]
        draws = [n for n in names if n not in model.events and n not in model.common_causes]
        if len(draws) > _MAX_DRAWS:
            return
        own = _RandomStates(_STATES_OF_SEQUENCES)
        outcomes = np.arange(2 ** len(draws))[:, None]
        states, weights = {name: own[name] for name in names}, np.ones(outcomes.shape)
        for place, draw in enumerate(draws):
            states[draw] = (outcomes >> place) % 2 == 1
            probability = system.components[draw].unreliability or 0.0
            weights *= np.where(states[draw], probability, 1 - probability)
        found = np.broadcast_to((weights * _top_event(nodes, states)).sum(axis=0), own.count)
        event, sequence = sequence_items(typed)[item]
        wanted = _sequence_probability(typed, event, sequence, self._with_causes(own))
        for got, right in zip(found.tolist(), wanted.tolist(), strict=True):
            if abs(got - right) > 1e-14 and differ(got, right):  # false where `right` is NaN
                yield Violation(
                    "a sequence has the probability of the paths to it",
                    f"in one state of the components, the paths to {item} have {right:.10g}, and "
                    f"its fault tree {got:.10g}",
                )

    def _with_causes(self, own: _RandomStates) -> _RandomStates:
        failed = _RandomStates(own.count, own)
        for label, group in self._model.common_causes.items():
            failed.update({member: own[member] | own[label] for member in group.members})
        return failed


class _RandomStates(dict[str, Flags]):
    """Whether each name has failed in each state, drawn when first asked for, or as in `base`."""

    def __init__(self, count: int, base: _RandomStates | None = None) -> None:
        super().__init__()
        self.count, self._base = count, base
        self._random = np.random.default_rng(0)
        self._probabilities = 1 / (1 + np.geomspace(1 / 30, 30, count))

    def __missing__(self, name: str) -> Flags:
        if self._base is not None:
            return self._base[name]
        return self.setdefault(name, self._random.random(self.count) < self._probabilities)


def _sequence_probability(
    tree: FaultTree, event: str, sequence: str, failed: _RandomStates
) -> Floats:
    """The sum over paths of their branches' probabilities; NaN where paths do not exclude."""
    forks = tree.event_trees[event]
    onward: dict[int, Floats] = {}
    for fork in reversed(forks.forks):
        total, certain, random = np.zeros((3, failed.count))
        for branch in fork.branches.values():
            then = branch.then
            reaches = onward[id(then)] if isinstance(then, Fork) else then == sequence
            way = np.ones(failed.count) * reaches
            if branch.when is not None:
                holds = _top_event(topological_order([branch.when], tree.gates), failed)
                way = np.where(holds, way, 0.0)
            if branch.probability is None:
                certain += way != 0
            else:
                random += way != 0
            total += way * (1.0 if branch.probability is None else branch.probability)
        onward[id(fork)] = np.where(certain + (random > 0) > 1, np.nan, total)
    return onward[id(forks.start)]


def _top_event(nodes: Sequence[LogicNode], occurs: Mapping[str, Flags]) -> Flags:
    """Whether the last node occurs, which for a block is to fail."""
    values: list[Flags] = []
    for item, inputs in nodes:
        count = sum((values[place] for place in inputs), np.zeros(1, np.int32))
        match item:
            case str():
                values.append(occurs[item])
            case gates.Constant():
                values.append(np.array([item.value]))
            case gates.Not():
                values.append(count == 0)
            case gates.Xor():
                values.append(count % 2 == 1)
            case gates.Or() | blocks.Series():
                values.append(count > 0)
            case gates.And() | blocks.Parallel():
                values.append(count == len(inputs))
            case gates.AtLeast():
                values.append(count >= item.k)
            case blocks.KOfN():
                values.append(len(inputs) - count < item.k)
            case _:
                raise AssertionError(item)
    return values[-1]
