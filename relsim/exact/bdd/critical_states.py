"""Critical states: for each node of a BDD, the event that its variable alone decides the outcome.

That is "one cofactor is true and the other false". The usual difference of the cofactors'
probabilities cancels where a likely cause stands beside an unlikely one, and is not this
probability at all in a non-coherent system. So the conjunctions are built as nodes, by Bryant's
apply algorithm, and summed like any others.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim import deadline
from relsim.numerics.jit import kernel

Nodes = NDArray[np.int32]

_NEVER, _ALWAYS, _UNKNOWN = 0, 1, -1


class CriticalStates(NamedTuple):
    table: Nodes
    """The diagram's rows, then rows for the conjunctions."""
    nodes: Nodes
    """For each node asked about: the node of "false while its variable works and true once that
    fails", and the node of the reverse."""


class _ComputedTable(NamedTuple):
    """A hash table with open addressing, from two nodes to the node of their conjunction."""

    keys: NDArray[np.int64]
    nodes: Nodes


def find_critical_states(table: Nodes, asked: Nodes, max_nodes: int) -> CriticalStates | None:
    """None where they need more than `max_nodes` new nodes."""
    capacity = 8 * len(asked) + 1000
    while True:
        capacity = min(capacity, max_nodes)
        deadline.check(100 * capacity)
        rows = np.concatenate([table, np.zeros((capacity, 3), np.int32)])
        slots = 1 << (2 * capacity + 2 * int(table[0, 0])).bit_length()
        memo = _ComputedTable(np.zeros(slots, np.int64), np.full(slots, _UNKNOWN, np.int32))
        found = np.full((len(asked), 2), _NEVER, np.int32)
        stack = np.zeros((int(table[0, 0]) + 2, 2), np.int32)
        if used := _add_conjunctions(rows, len(table), asked, memo, found, stack):
            return CriticalStates(rows[:used], found)
        if capacity == max_nodes:
            return None
        capacity *= 8


@kernel
def _slot(memo: _ComputedTable, first: int, second: int) -> int:
    """Where a pair is, or else the free slot that is now its own."""
    key = min(first, second) * 2**31 + max(first, second)
    slot = (key * 0x2545F4914F6CDD1D >> 30) & (len(memo.keys) - 1)
    while memo.keys[slot] != key and memo.nodes[slot] != _UNKNOWN:
        slot = (slot + 1) & (len(memo.keys) - 1)
    memo.keys[slot] = key
    return slot


@kernel
def _lookup_and(memo: _ComputedTable, first: int, second: int) -> int:
    low, high = min(first, second), max(first, second)
    if low == _NEVER or low == high ^ 1:
        return _NEVER
    if low == _ALWAYS or low == high:
        return high
    return memo.nodes[_slot(memo, low, high)]


@kernel
def _add_conjunctions(
    rows: Nodes, used: int, asked: Nodes, memo: _ComputedTable, found: Nodes, stack: Nodes
) -> int:
    """Add the conjunctions, depth first. Returns the rows in use, or 0 if they ran out."""
    for index in range(len(asked)):
        node = asked[index]
        for side in range(2):
            stack[0, 0], stack[0, 1] = rows[node, 1] ^ (1 - side), rows[node, 2] ^ side
            depth = 0
            while _lookup_and(memo, stack[0, 0], stack[0, 1]) == _UNKNOWN:
                if used == len(rows):
                    return 0
                g, h = stack[depth, 0], stack[depth, 1]
                rows[used, 0] = min(rows[g, 0], rows[h, 0])
                for branch in range(1, 3):
                    stack[depth + 1, 0] = rows[g, branch] if rows[g, 0] == rows[used, 0] else g
                    stack[depth + 1, 1] = rows[h, branch] if rows[h, 0] == rows[used, 0] else h
                    rows[used, branch] = _lookup_and(memo, stack[depth + 1, 0], stack[depth + 1, 1])
                    if rows[used, branch] == _UNKNOWN:
                        depth += 1
                        break
                else:
                    memo.nodes[_slot(memo, g, h)] = used
                    used += 1
                    depth -= 1
            found[index, side] = _lookup_and(memo, stack[0, 0], stack[0, 1])
    return used
