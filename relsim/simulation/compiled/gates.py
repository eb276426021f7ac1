"""The structure function of an RBD or fault tree, kept up to date by counting failed inputs.

A change in one part visits only the gates that it changes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from relsim.model.structures.base import Combination, Logic
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.numerics.jit import inline

# A node has failed while low <= (count & mask) <= high, where count is of its failed inputs.
_NODE = np.dtype(
    [(field, "i4") for field in ("count", "mask", "low", "high", "first", "end")]
    + [(field, "i2") for field in ("failed", "queued")]
    + [("count_when_new", "i4")]
)


class GateCounters(NamedTuple):
    """The parts come first among the nodes, then gates above their inputs, and the top last."""

    nodes: NDArray[Any]
    readers: NDArray[np.uint32]
    """For each node, from `first` up to `end`: the gates that have it as an input."""
    queue: NDArray[np.uint32]


def tabulate(structure: Logic, parts: Sequence[str]) -> GateCounters:
    number = {name: index for index, name in enumerate(parts)}
    rules = [(0, 1, 1)] * len(parts)
    readers: list[list[int]] = [[] for _ in parts]
    counts, failed = [0] * len(parts), [False] * len(parts)
    places = []
    for item, inputs in structure.nodes:
        if isinstance(item, str):
            places.append(number[item])
            continue
        places.append(len(rules))
        for place in inputs:
            readers[places[place]].append(places[-1])
        mask, low, high = _rule(item, len(inputs))
        rules.append((mask, low, high))
        readers.append([])
        counts.append(sum(failed[places[place]] for place in inputs))
        failed.append(low <= counts[-1] & mask <= high)
    nodes = np.zeros(len(rules), _NODE)
    nodes["mask"], nodes["low"], nodes["high"] = np.transpose(rules)
    nodes["end"] = np.cumsum([len(gates) for gates in readers])
    nodes["first"][1:] = nodes["end"][:-1]
    nodes["count_when_new"] = counts
    flat = np.array([gate for gates in readers for gate in gates], np.uint32)
    return GateCounters(nodes, flat, np.zeros(len(rules), np.uint32))


def _rule(item: Combination, inputs: int) -> tuple[int, int, int]:
    match item:
        case Series() | Or():
            return -1, 1, inputs
        case Parallel() | And():
            return -1, inputs, inputs
        case KOfN():
            return -1, inputs - item.k + 1, inputs
        case AtLeast():
            return -1, item.k, inputs
        case Not():
            return -1, 0, 0
        case Constant():
            return -1, 0, 0 if item.value else -1
        case Xor():
            return 1, 1, 1
    raise AssertionError(item)


@inline
def _should_be_failed(node: Any) -> bool:
    count = node.count & node.mask
    return (node.low <= count) & (count <= node.high)


@inline
def reset(gates: GateCounters) -> None:
    for index in range(len(gates.nodes)):
        node = gates.nodes[index]
        node.count = node.count_when_new
        node.failed = _should_be_failed(node)


@inline
def is_down(gates: GateCounters) -> bool:
    return gates.nodes[len(gates.nodes) - 1].failed != 0


@inline
def change(gates: GateCounters, part: int, failed: bool) -> None:
    """Fail a working part or restore a failed one, and bring the gates above it up to date.

    Gates are taken lowest first, so each changes at most once, however many paths lead to it.
    """
    nodes, readers, queue = gates
    waiting = 0
    node = nodes[uint64(part)]
    while True:
        node.failed ^= 1
        step_ = 2 * node.failed - 1
        for link in range(node.first, node.end):
            index = readers[uint64(link)]
            gate = nodes[index]
            gate.count += step_
            if _should_be_failed(gate) != gate.failed and not gate.queued:
                gate.queued = 1
                slot = waiting
                while slot > 0 and queue[slot - 1] < index:
                    queue[slot] = queue[slot - 1]
                    slot -= 1
                queue[slot] = index
                waiting += 1
        while True:
            if waiting == 0:
                return
            waiting -= 1
            node = nodes[queue[waiting]]
            node.queued = 0
            if _should_be_failed(node) != node.failed:
                break
