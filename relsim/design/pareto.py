"""Dropping the rows of a table that other rows beat in every column."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import kernel

Indices = NDArray[np.intp]

_NEIGHBOURS = 64


def non_dominated(table: Floats, keep: int = 1, ties: Floats | None = None) -> Indices:
    """Rows among which are all that fewer than `keep` others match or beat in every column.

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
        leaders = np.full(int(ranks.max()) + 1, -1)
        _dominance_sweep(np.ascontiguousarray(table[left]), ranks[left], leaders, left.copy(), kept)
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
    rows: Floats, ranks: Indices, leaders: Indices, recent: Indices, kept: NDArray[np.bool_]
) -> None:
    """Rows come sorted, so only earlier ones can beat a row.

    `leaders` is a Fenwick tree over the ranks of the last column but one. Each entry is the kept
    row of its range that is least in the last column.
    """
    count = 0
    for row in range(len(rows)):
        beaten, at = False, ranks[row]
        while at > 0 and not beaten:
            beaten = leaders[at] >= 0 and _dominates(rows, leaders[at], row)
            at -= at & -at
        back = count - 1 if rows.shape[1] > 3 else -1
        while back >= 0 and back >= count - _NEIGHBOURS and not beaten:
            beaten = _dominates(rows, recent[back], row)
            back -= 1
        if not beaten:
            kept[row], recent[count], at = True, row, ranks[row]
            count += 1
            while at < len(leaders):
                if leaders[at] < 0 or rows[row, -1] < rows[leaders[at], -1]:
                    leaders[at] = row
                at += at & -at


def rounded(values: Floats) -> Floats:
    """To about eleven digits, so that sums taken in different orders tie."""
    fractions, powers = np.frexp(values)
    return np.ldexp(np.round(fractions * 2.0**36) / 2.0**36, powers)
