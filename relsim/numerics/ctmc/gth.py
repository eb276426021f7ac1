"""GTH elimination (Grassmann, Taksar and Heyman, Operations Research 33, 1985) on a band matrix.

This is Gaussian elimination in which each pivot is the sum of the rates out of a state. Nothing is
subtracted, so every result has full relative accuracy, however stiff the CTMC.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim import deadline
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import kernel

_CHUNK_WORK = 1e8  # multiply-adds between two checks of the deadline
_OVERHEAD = 10_000  # of reordering a matrix, as so many entries


class BandedGTH:
    """The rates in reverse Cuthill-McKee order, which keeps them close to the diagonal."""

    def __init__(self, rates: sparse.csr_array) -> None:
        deadline.check(50 * (_OVERHEAD + rates.nnz))
        self.order = csgraph.reverse_cuthill_mckee(sparse.csr_matrix(rates))
        self.moves = rates[self.order][:, self.order].tocoo()
        self.width = int(np.abs(self.moves.row - self.moves.col).max(initial=0))
        self.cells = len(self.order) * (2 * self.width + 1)
        self.cost = len(self.order) * self.width**2

    def sojourn_times(self, exits: Floats, start: Floats) -> Floats:
        """The expected time in each state, from the `start` mass until it takes the `exits`."""
        band = np.zeros((len(start), 2 * self.width + 1))
        band[self.moves.row, self.moves.col - self.moves.row + self.width] = self.moves.data
        exits, mass = exits[self.order], start[self.order]
        totals, times = np.empty(len(start)), np.empty(len(start))
        chunk = max(int(_CHUNK_WORK / (self.width**2 + 1)), 1)
        for first in range(0, len(start), chunk):
            end = min(first + chunk, len(start))
            deadline.check((end - first) * self.width**2 / 2)
            _eliminate(band, exits, mass, totals, first, end)
        times[self.order] = _back_substitute(band, mass, totals)
        return times


@kernel
def _eliminate(
    band: Floats, exits: Floats, mass: Floats, totals: Floats, first: int, end: int
) -> None:
    """Eliminate the states from `first` to `end`, passing what enters each on to its successors.

    `band[i, j - i + width]` is the rate from i to j.
    """
    size, width = len(mass), band.shape[1] // 2
    for k in range(first, end):
        later = min(width, size - 1 - k)
        onward = band[k, width + 1 : width + 1 + later]
        totals[k] = exits[k] + onward.sum()
        for j in range(later):
            onward[j] /= totals[k]
            mass[k + 1 + j] += mass[k] * onward[j]
        for i in range(1, later + 1):
            entering = band[k + i, width - i]
            if entering > 0:
                exits[k + i] += entering * (exits[k] / totals[k])
                row = band[k + i, width - i + 1 :]
                for j in range(later):
                    row[j] += entering * onward[j]


@kernel
def _back_substitute(band: Floats, mass: Floats, totals: Floats) -> Floats:
    """The times, from the last state that was eliminated back to the first."""
    size, width = len(mass), band.shape[1] // 2
    times = np.empty(size)
    for k in range(size - 1, -1, -1):
        inflow = mass[k]
        for i in range(1, min(width, size - 1 - k) + 1):
            inflow += times[k + i] * band[k + i, width - i]
        times[k] = inflow / totals[k]
    return times
