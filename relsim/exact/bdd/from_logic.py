"""The BDD of an RBD or fault tree, with a few depth-first variable orderings to try."""

from __future__ import annotations

import functools
import operator
from collections import Counter
from collections.abc import Callable, Sequence

from oxidd.bcdd import BCDDFunction, BCDDManager

from relsim import deadline
from relsim.exact.bdd.manager import BuildPlan
from relsim.model.structures.base import Combination, Logic, LogicNode
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor

Inputs = list[list[int]]


def build_plans(structure: Logic) -> list[BuildPlan]:
    """Heavy inputs first suits most industrial trees; light first, or as written, the others."""
    nodes = structure.nodes
    inputs = _coalesce_gates(nodes)
    weights: list[float] = []
    for places in inputs:
        weights.append(min(sum(weights[place] for place in places), 1e300) or 1.0)
    keys: list[Callable[[int], float]] = [lambda i: -weights[i], weights.__getitem__, lambda i: 0]
    orders = dict.fromkeys(_depth_first_order(inputs, key) for key in keys)
    return [
        BuildPlan(
            [item for place in order if isinstance(item := nodes[place].item, str)],
            functools.partial(_build, nodes, inputs, order),
        )
        for order in orders
    ]


def _coalesce_gates(nodes: Sequence[LogicNode]) -> Inputs:
    """Each node's inputs, taking in those of like gates under it that nothing else uses."""
    uses = Counter(place for node in nodes for place in node.inputs)
    merged: Inputs = []
    for item, places in nodes:
        merged.append([])
        associative = isinstance(item, And | Or | Series | Parallel)
        for place in places:
            alike = type(item) is type(nodes[place].item)
            if associative and alike and uses[place] == 1:
                merged[-1] += merged[place]
                merged[place] = []
            else:
                merged[-1].append(place)
    return merged


def _depth_first_order(inputs: Inputs, key: Callable[[int], float]) -> tuple[int, ...]:
    order: dict[int, None] = {}
    stack = [(len(inputs) - 1, False)]
    while stack:
        place, inputs_done = stack.pop()
        if inputs_done:
            order[place] = None
        elif place not in order:
            stack.append((place, True))
            stack += [(part, False) for part in sorted(inputs[place], key=key)[::-1]]
    return tuple(order)


def _build(
    nodes: Sequence[LogicNode], inputs: Inputs, order: Sequence[int], manager: BCDDManager
) -> list[BCDDFunction]:
    failed: dict[int, BCDDFunction] = {}
    readers = Counter(part for place in order for part in inputs[place])
    variables = 0
    for place in order:
        if isinstance(item := nodes[place].item, str):
            failed[place] = manager.var(variables)
            variables += 1
            continue
        deadline.check()
        # From the lowest input upwards, each step adds nodes above what is already built.
        parts = sorted((failed[i] for i in inputs[place]), key=lambda f: -(f.node_level() or 0))
        failed[place] = _apply_gate(manager, item, parts)
        for part in inputs[place]:
            readers[part] -= 1
            if not readers[part]:
                del failed[part]  # so that its nodes can be collected
    return [failed[order[-1]]]


def _apply_gate(
    manager: BCDDManager, item: Combination, failed: list[BCDDFunction]
) -> BCDDFunction:
    match item:
        case Series() | Or():
            return _fold(operator.or_, failed)
        case Parallel() | And():
            return _fold(operator.and_, failed)
        case Xor():
            return _fold(operator.xor, failed)
        case Constant():
            return manager.true() if item.value else manager.false()
        case Not():
            return ~failed[0]
        case AtLeast():
            return _at_least(manager, item.k, failed)
        case KOfN():
            return ~_at_least(manager, item.k, [~part for part in failed])
    raise AssertionError(item)


def _fold(
    join: Callable[[BCDDFunction, BCDDFunction], BCDDFunction], events: list[BCDDFunction]
) -> BCDDFunction:
    joined = events[0]
    for event in events[1:]:
        deadline.check()
        joined = join(joined, event)
    return joined


def _at_least(manager: BCDDManager, k: int, events: list[BCDDFunction]) -> BCDDFunction:
    reached = [manager.true()] + [manager.false()] * k  # [j]: at least j of the events so far
    for seen, event in enumerate(events, 1):
        deadline.check()
        still_to_come = len(events) - seen
        for count in range(min(k, seen), max(k - still_to_come, 1) - 1, -1):
            reached[count] = event.ite(reached[count - 1], reached[count])
    return reached[k]
