"""The expected time that a chain spends in each state of a set before it leaves the set.

Mean times, chances of absorption and steady states all reduce to this. Nothing here subtracts,
so every entry is accurate beside its own size, however stiff the chain.
"""

from __future__ import annotations

import graphlib
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.gauss_seidel import gauss_seidel
from relsim.numerics.jit import kernel

Indexes = NDArray[np.int64]

# Budgets in multiply-adds, of which a core does about a billion a second.
_CHEAP_WORK = 1e9
_MAX_WORK = 3e10
_MAX_CELLS = 2e8
_CHUNK_WORK = 1e8  # between two looks at the deadline
_WORK_PER_STATE = 10_000  # of a step in Python


def sojourn_times(rates: sparse.csr_array, exits: Floats, start: Floats) -> Floats:
    """The times for `rates` within the set, `exits` out of it and `start` mass put into it.

    Every state must be able to leave the set.
    """
    if len(start) == 0:
        return start
    band = BandedGTH(rates)
    if band.cost <= _CHEAP_WORK:
        return band.eliminate(exits, start)
    times, inflow = np.zeros(len(start)), start.copy()
    count, labels = csgraph.connected_components(sparse.csr_matrix(rates), connection="strong")
    if count == 1:
        return _times_in_one_class(rates, exits, start)
    moves = rates.tocoo()
    crossing = labels[moves.row] != labels[moves.col]
    leaving = exits + np.bincount(moves.row[crossing], moves.data[crossing], len(start))
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    for label in _topological_order(
        count, labels[moves.row[crossing]], labels[moves.col[crossing]]
    ):
        states = members[label]
        deadline.check(_WORK_PER_STATE * len(states))
        if len(states) == 1:
            times[states] = inflow[states] / leaving[states]
        else:
            inner = rates[states][:, states]
            times[states] = sojourn_times(inner, leaving[states], inflow[states])
        for state in states:
            row = slice(rates.indptr[state], rates.indptr[state + 1])
            inflow[rates.indices[row]] += times[state] * rates.data[row]
    return times


def regeneration_state(rates: sparse.csr_array) -> int:
    """A state that the chain visits often: where always taking the fastest move comes round."""
    seen: set[int] = set()
    state = 0
    while state not in seen:
        seen.add(state)
        row = slice(rates.indptr[state], rates.indptr[state + 1])
        state = int(rates.indices[row][rates.data[row].argmax()])
    return state


def _topological_order(count: int, sources: Indexes, targets: Indexes) -> list[int]:
    earlier: dict[int, set[int]] = defaultdict(set, {label: set() for label in range(count)})
    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        earlier[target].add(source)
    return list(graphlib.TopologicalSorter(earlier).static_order())


def _times_by_restart(rates: sparse.csr_array, exits: Floats, start: Floats) -> Floats | None:
    """The times are in the proportions of the steady state of a chain that restarts on leaving."""
    if not start.any():
        return np.zeros(len(start))
    blocks = [[rates, sparse.csr_array(exits[:, None])], [sparse.csr_array(start[None]), None]]
    chances = gauss_seidel(sparse.block_array(blocks, format="csr"))
    return None if chances is None or chances[-1] < 1e-200 else chances[:-1] / chances[-1]


def _times_in_one_class(rates: sparse.csr_array, exits: Floats, start: Floats) -> Floats:
    """Iterate in one way, then in another, and where neither finishes, eliminate after all."""
    if (times := _times_by_restart(rates, exits, start)) is not None:
        return times
    # A reliable system comes home millions of times before it leaves. So follow the mass only
    # until it is home, follow one round trip, and scale that by the number of trips.
    home = regeneration_state(rates)
    totals = rates.sum(axis=1) + exits
    approach, arrived = _times_until_return(rates, totals, start.copy(), home)
    trip, returned = _times_until_return(rates, totals, rates[[home]].toarray()[0], home)
    if min(arrived, returned) >= 0:
        trip[home] = 1.0
        return approach + arrived / (trip @ exits) * trip
    band = BandedGTH(rates)
    if band.cost > _MAX_WORK or band.cells > _MAX_CELLS:
        raise LimitError(
            f"a class of {len(start):,} states mixes too slowly to iterate and is too large to "
            "eliminate; try relsim simulate"
        )
    return band.eliminate(exits, start)


def _times_until_return(
    rates: sparse.csr_array, totals: Floats, mass: Floats, home: int
) -> tuple[Floats, float]:
    """Push `mass` on until it has left or is home: the times, and what is home (-1: unsettled)."""
    arrays = rates.indptr.astype(np.int64), rates.indices.astype(np.int64), rates.data
    most, times = int(min(_MAX_WORK / 10 / rates.nnz, 1e5)), np.zeros(len(mass))
    at_once = max(int(_CHUNK_WORK / rates.nnz), 1)
    for first in range(0, most, at_once):
        end = min(first + at_once, most)
        deadline.check((end - first) * rates.nnz)
        if _push_mass(*arrays, totals, mass, times, home, first, end):
            return times, mass[home]
    return times, -1.0


class BandedGTH:
    """The rates, with the states renumbered so that they lie close to the diagonal."""

    def __init__(self, rates: sparse.csr_array) -> None:
        deadline.check(50 * (_WORK_PER_STATE + rates.nnz))
        self.order = csgraph.reverse_cuthill_mckee(sparse.csr_matrix(rates))
        self.moves = rates[self.order][:, self.order].tocoo()
        self.width = int(np.abs(self.moves.row - self.moves.col).max(initial=0))
        self.cells = len(self.order) * (2 * self.width + 1)
        self.cost = len(self.order) * self.width**2

    def eliminate(self, exits: Floats, start: Floats) -> Floats:
        band = np.zeros((len(start), 2 * self.width + 1))
        band[self.moves.row, self.moves.col - self.moves.row + self.width] = self.moves.data
        exits, mass = exits[self.order], start[self.order]
        totals, times = np.empty(len(start)), np.empty(len(start))
        at_once = max(int(_CHUNK_WORK / (self.width**2 + 1)), 1)
        for first in range(0, len(start), at_once):
            end = min(first + at_once, len(start))
            deadline.check((end - first) * self.width**2 / 2)
            _eliminate(band, exits, mass, totals, first, end)
        times[self.order] = _back_substitute(band, mass, totals)
        return times


@kernel
def _eliminate(
    band: Floats, exits: Floats, mass: Floats, totals: Floats, first: int, end: int
) -> None:
    """Grassmann, Taksar and Heyman's elimination (Operations Research 33, 1985), on a band.

    `band[i, j - i + width]` is the rate from i to j. Each state from `first` to `end` is cut out,
    and what entered it is passed on to where it leads.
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
    """The times, from the last state that was cut out back to the first."""
    size, width = len(mass), band.shape[1] // 2
    times = np.empty(size)
    for k in range(size - 1, -1, -1):
        inflow = mass[k]
        for i in range(1, min(width, size - 1 - k) + 1):
            inflow += times[k + i] * band[k + i, width - i]
        times[k] = inflow / totals[k]
    return times


@kernel
def _push_mass(
    rows: Indexes,
    targets: Indexes,
    rates: Floats,
    totals: Floats,
    mass: Floats,
    times: Floats,
    home: int,
    first: int,
    end: int,
) -> bool:
    """Add the sweeps from `first` to `end` to the `times`, and say whether they have settled.

    The mass still under way is the exact residual. It ends only when that is negligible beside
    what has passed through each state, so a slow drift cannot pass for convergence.
    """
    for sweep in range(first, end):
        settled = True
        for step in range(len(mass)):
            state = step if sweep % 2 == 0 else len(mass) - 1 - step
            if state == home or mass[state] < 1e-300:
                continue
            stay = mass[state] / totals[state]
            mass[state] = 0.0
            times[state] += stay
            settled = settled and stay <= 1e-17 * times[state]
            for move in range(rows[state], rows[state + 1]):
                mass[targets[move]] += stay * rates[move]
        if settled:
            return True
    return False
