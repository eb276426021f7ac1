"""Absorbing CTMCs: the expected sojourn time in each transient state, and the time to absorption.

The times t solve t Q = -p, for the generator Q of the transient states and their initial
probabilities p. The MTTF, absorption probabilities and steady states all reduce to this. GTH
elimination gives every entry to full relative accuracy; a class too large for it is iterated.
"""

from __future__ import annotations

import graphlib
import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim import deadline
from relsim.errors import LimitError, UnsupportedError
from relsim.numerics.arrays import Floats, Indexes
from relsim.numerics.ctmc.chain import CTMC, reachable
from relsim.numerics.ctmc.gauss_seidel import gauss_seidel
from relsim.numerics.ctmc.gth import BandedGTH
from relsim.numerics.jit import kernel

# Budgets in multiply-adds, of which a core does about a billion a second.
_CHEAP_WORK = 1e9
_MAX_WORK = 3e10
_MAX_CELLS = 2e8
_CHUNK_WORK = 1e8  # between two checks of the deadline
_WORK_PER_STATE = 10_000  # of a step in Python


def sojourn_times(rates: sparse.csr_array, exits: Floats, start: Floats) -> Floats:
    """The times for `rates` among the transient states, `exits` out of them and the `start` mass.

    Every state must be able to reach an exit. Where GTH elimination of the whole would be costly,
    the strongly connected components are solved one by one, in topological order.
    """
    if len(start) == 0:
        return start
    band = BandedGTH(rates)
    if band.cost <= _CHEAP_WORK:
        return band.sojourn_times(exits, start)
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


def absorption_time_moment(chain: CTMC, power: int) -> float:
    """The raw moment of this `power` of the time to failure, for `CTMC.absorbing_at_failure`."""
    if not reachable(chain.rates.T.tocsr(), ~chain.up).all():
        return math.inf
    rates, exits = chain.rates[chain.up][:, chain.up], chain.failure_rates[chain.up]
    times = chain.start[chain.up]
    for _ in range(power):
        times = require_finite(sojourn_times(rates, exits, times))
    return math.factorial(power) * float(times.sum())


def require_finite(times: Floats) -> Floats:
    if not np.isfinite(times).all():
        raise UnsupportedError("the CTMC's mean times are beyond the range of floating point")
    return times


def regeneration_state(rates: sparse.csr_array) -> int:
    """A state that the CTMC visits often: where always taking the fastest transition cycles."""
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
    """The times are proportional to the steady state of a CTMC that restarts on absorption."""
    if not start.any():
        return np.zeros(len(start))
    blocks = [[rates, sparse.csr_array(exits[:, None])], [sparse.csr_array(start[None]), None]]
    steady = gauss_seidel(sparse.block_array(blocks, format="csr"))
    return None if steady is None or steady[-1] < 1e-200 else steady[:-1] / steady[-1]


def _times_in_one_class(rates: sparse.csr_array, exits: Floats, start: Floats) -> Floats:
    """By Gauss-Seidel, else by regeneration cycles, and if neither converges by GTH after all."""
    if (times := _times_by_restart(rates, exits, start)) is not None:
        return times
    # A reliable system regenerates millions of times before absorption. So follow the mass only
    # to a regeneration state, follow one cycle from there, and scale by the number of cycles.
    origin = regeneration_state(rates)
    totals = rates.sum(axis=1) + exits
    approach, arrived = _times_until_return(rates, totals, start.copy(), origin)
    cycle, returned = _times_until_return(rates, totals, rates[[origin]].toarray()[0], origin)
    if min(arrived, returned) >= 0:
        cycle[origin] = 1.0
        return approach + arrived / (cycle @ exits) * cycle
    band = BandedGTH(rates)
    if band.cost > _MAX_WORK or band.cells > _MAX_CELLS:
        raise LimitError(
            f"a class of {len(start):,} states mixes too slowly for Gauss-Seidel and is too large "
            "for GTH elimination; try relsim simulate"
        )
    return band.sojourn_times(exits, start)


def _times_until_return(
    rates: sparse.csr_array, totals: Floats, mass: Floats, origin: int
) -> tuple[Floats, float]:
    """The times until `mass` is absorbed or at `origin`, and the mass there (-1: gave up)."""
    arrays = rates.indptr.astype(np.int64), rates.indices.astype(np.int64), rates.data
    max_sweeps, times = int(min(_MAX_WORK / 10 / rates.nnz, 1e5)), np.zeros(len(mass))
    chunk = max(int(_CHUNK_WORK / rates.nnz), 1)
    for first in range(0, max_sweeps, chunk):
        end = min(first + chunk, max_sweeps)
        deadline.check((end - first) * rates.nnz)
        if _push_mass(*arrays, totals, mass, times, origin, first, end):
            return times, mass[origin]
    return times, -1.0


@kernel
def _push_mass(
    rows: Indexes,
    targets: Indexes,
    rates: Floats,
    totals: Floats,
    mass: Floats,
    times: Floats,
    origin: int,
    first: int,
    end: int,
) -> bool:
    """Add the sweeps from `first` to `end` to the `times`, and say whether they have converged.

    The mass still under way is the exact residual. Iteration ends only when that is negligible
    beside what has passed through each state, so a slow drift cannot pass for convergence.
    """
    for sweep in range(first, end):
        converged = True
        for step in range(len(mass)):
            state = step if sweep % 2 == 0 else len(mass) - 1 - step
            if state == origin or mass[state] < 1e-300:
                continue
            stay = mass[state] / totals[state]
            mass[state] = 0.0
            times[state] += stay
            converged = converged and stay <= 1e-17 * times[state]
            for move in range(rows[state], rows[state + 1]):
                mass[targets[move]] += stay * rates[move]
        if converged:
            return True
    return False
