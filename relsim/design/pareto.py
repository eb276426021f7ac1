"""Pareto dominance: the non-dominated rows of a table."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import kernel

Indices = NDArray[np.intp]

_NEIGHBOURS = 64


def non_dominated(table: Floats, keep: int = 1, ties: Floats | None = None) -> Indices:
    """Rows among which are all that fewer than `keep` others equal or dominate.

    Less is better. Of equal rows, those least in `ties` stay. With `keep` at 1 and up to three
    columns no other row is given; beyond that some may be, which costs time and never an optimum.
    """
    keys = [*([] if ties is None else [ties]), *table.T[::-1]]
    left = np.lexsort(keys)
    if table.shape[1] == 1:
        return left[:keep]
    if len(left) <= keep:
        return left
    ranks = np.unique(table[:, -2], return_inverse=True)[1] + 1
    layers: list[Indices] = []
    while len(left) and len(layers) < keep:
        kept = np.zeros(len(left), np.bool_)
        fenwick = np.full(int(ranks.max()) + 1, -1)
        _dominance_sweep(np.ascontiguousarray(table[left]), ranks[left], fenwick, left.copy(), kept)
        layers.append(left[kept])
        left = left[~kept]
    return np.concatenate(layers)


@kernel
def _dominates(rows: Floats, first: int, second: int) -> bool:
    for column in range(rows.shape[1]):
        if rows[first, column] > rows[second, column]:
            return False
    return True


@kernel
def _dominance_sweep(
    rows: Floats, ranks: Indices, fenwick: Indices, recent: Indices, kept: NDArray[np.bool_]
) -> None:
    """Rows come sorted, so only earlier ones can dominate a row.

    `fenwick` is a Fenwick tree over the ranks of the last column but one. Each entry is the kept
    row of its range that is least in the last column.
    """
    count = 0
    for row in range(len(rows)):
        dominated, at = False, ranks[row]
        while at > 0 and not dominated:
            dominated = fenwick[at] >= 0 and _dominates(rows, fenwick[at], row)
            at -= at & -at
        back = count - 1 if rows.shape[1] > 3 else -1
        while back >= 0 and back >= count - _NEIGHBOURS and not dominated:
            dominated = _dominates(rows, recent[back], row)
            back -= 1
        if not dominated:
            kept[row], recent[count], at = True, row, ranks[row]
            count += 1
            while at < len(fenwick):
                if fenwick[at] < 0 or rows[row, -1] < rows[fenwick[at], -1]:
                    fenwick[at] = row
                at += at & -at


def rounded(values: Floats) -> Floats:
    """To about eleven digits, so that sums taken in different orders tie."""
    fractions, powers = np.frexp(values)
    return np.ldexp(np.round(fractions * 2.0**36) / 2.0**36, powers)
