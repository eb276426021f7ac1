"""Rauzy's algorithm: the minimal solutions of a BDD, as a zero-suppressed decision diagram (ZDD).

The operators are his `minsol` and `without` (Reliability Engineering and System Safety 40, 1993).
In a non-coherent system the result is the minimal sets whose failure, with all else working, fails
the system.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim import deadline
from relsim.exact.bdd.critical_states import Nodes
from relsim.exact.bdd.manager import too_many_nodes
from relsim.numerics.jit import kernel

NO_SETS, EMPTY_SET = 0, 1
_FULL = -1


class _ZddStore(NamedTuple):
    rows: Nodes
    """The variable, the sets without it, and the sets with it."""
    used: NDArray[np.int64]
    unique: Nodes
    cache: Nodes
    """Rows of (sets, cover, answer) for `_without`; a newer one replaces an older."""
    stack: Nodes


def minimal_solutions(table: Nodes, root: int, present: int, max_nodes: int) -> tuple[Nodes, int]:
    """The rows and root of the ZDD. Column `present` of `table` follows a member of a set."""
    capacity = 2 * len(table) + 1000
    while True:
        capacity = max(min(capacity, max_nodes), 3)
        deadline.check(100 * capacity)
        slots = 1 << (2 * capacity).bit_length()
        store = _ZddStore(
            np.zeros((capacity, 3), np.int32),
            np.array([2]),
            np.zeros(slots, np.int32),
            np.zeros((min(slots, 1 << 23), 3), np.int32),
            np.zeros((2 * int(table[0, 0]) + 4, 4), np.int32),
        )
        store.rows[:2, 0] = table[0, 0]
        found = _minsol(table, root, present, store, np.zeros(len(table), np.int32))
        if found != _FULL:
            return store.rows[: store.used[0]], found
        if capacity >= max_nodes:
            raise too_many_nodes("the ZDD of the minimal sets", max_nodes)
        capacity *= 4


@kernel
def _minsol(table: Nodes, root: int, present: int, store: _ZddStore, families: Nodes) -> int:
    families[root] = 1  # first a mark on the nodes in use
    for node in range(root, 1, -1):
        if families[node]:
            families[table[node, 1]] = families[table[node, 2]] = 1
    families[0], families[1] = NO_SETS, EMPTY_SET
    for node in range(2, root + 1):
        if families[node]:
            without = families[table[node, 3 - present]]
            with_it = _without(store, families[table[node, present]], without)
            if with_it == _FULL:
                return _FULL
            families[node] = _make_node(store, table[node, 0], without, with_it)
    return families[root]


@kernel
def _hash(first: int, second: int, size: int) -> int:
    return ((first * 0x2545F4914F6CDD1D + second) * 0x5851F42D4C957F2D >> 30) & (size - 1)


@kernel
def _make_node(store: _ZddStore, variable: int, without: int, with_it: int) -> int:
    if with_it == NO_SETS:
        return without
    rows, unique = store.rows, store.unique
    slot = _hash(without, with_it * 65_537 + variable, len(unique))
    while unique[slot]:
        node = unique[slot]
        if rows[node, 0] == variable and rows[node, 1] == without and rows[node, 2] == with_it:
            return node
        slot = (slot + 1) & (len(unique) - 1)
    node = unique[slot] = store.used[0]
    rows[node, 0], rows[node, 1], rows[node, 2] = variable, without, with_it
    store.used[0] += 1
    return node


@kernel
def _without(store: _ZddStore, sets: int, cover: int) -> int:
    """The sets that contain no set of `cover`. A frame holds both, its stage and a saved answer."""
    rows, cache, stack = store.rows, store.cache, store.stack
    stack[0, 0], stack[0, 1], stack[0, 2] = sets, cover, 0
    depth, answer = 0, 0
    while depth >= 0:
        if store.used[0] + 1 >= len(rows):
            return _FULL
        f, g, stage = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        if stage == 0:
            while rows[g, 0] < rows[f, 0]:
                g = rows[g, 1]
            stack[depth, 1] = g
        slot = _hash(f, g, len(cache))
        shared = rows[g, 0] == rows[f, 0]
        if stage == 0 and (f == NO_SETS or g == EMPTY_SET or f == g or g == NO_SETS):
            answer = f if g == NO_SETS else NO_SETS
        elif stage == 0 and cache[slot, 0] == f and cache[slot, 1] == g:
            answer = cache[slot, 2]
        elif stage == 3:
            answer = _make_node(store, rows[f, 0], stack[depth, 3], answer)
            cache[slot, 0], cache[slot, 1], cache[slot, 2] = f, g, answer
        else:
            rest = rows[g, 1] if shared else g
            if stage == 0:
                asked = np.int64(rows[f, 1]), np.int64(rest)
            elif stage == 1:
                stack[depth, 3] = answer
                asked = np.int64(rows[f, 2]), np.int64(rows[g, 2] if shared else NO_SETS)
            else:
                asked = np.int64(answer), np.int64(rest)
            stack[depth, 2] = stage + 1
            depth += 1
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = asked[0], asked[1], 0
            continue
        depth -= 1
    return answer
