"""Where a chain ends up, and how long it takes to fail."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim.errors import UnsupportedError
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.absorbing import regeneration_state, sojourn_times
from relsim.numerics.ctmc.chain import CTMC, reachable
from relsim.numerics.ctmc.gauss_seidel import gauss_seidel

_ITERATE_ABOVE = 30_000  # states, at which even renumbering them for elimination is dear


def steady_state(chain: CTMC) -> Floats:
    """The long-run probabilities: each closed class weighted by the chance of entering it."""
    rates = chain.rates
    count, labels = csgraph.connected_components(sparse.csr_matrix(rates), connection="strong")
    if count == 1 and rates.nnz:  # which spares a large chain several copies
        return _irreducible_steady_state(rates)
    moves = rates.tocoo()
    passing = np.isin(labels, labels[moves.row[labels[moves.row] != labels[moves.col]]])
    outward = rates[passing]
    exits = outward @ (~passing).astype(float)
    times = require_finite(sojourn_times(outward[:, passing], exits, chain.start[passing]))
    chances = np.where(passing, 0.0, chain.start + times @ outward)
    closed_sizes = np.bincount(labels[~passing])
    for label in np.flatnonzero(closed_sizes > 1):
        states = np.flatnonzero(labels == label)
        chances[states] = chances[states].sum() * _irreducible_steady_state(
            rates[states][:, states]
        )
    return chances


def _irreducible_steady_state(rates: sparse.csr_array) -> Floats:
    """The steady state of one closed class: the times in a round trip from one of its states."""
    if rates.shape[0] > _ITERATE_ABOVE and (chances := gauss_seidel(rates)) is not None:
        return chances
    home = regeneration_state(rates)
    away = np.arange(rates.shape[0]) != home
    times = np.ones(rates.shape[0])
    times[away] = sojourn_times(
        rates[away][:, away],
        rates[away][:, [home]].toarray()[:, 0],
        rates[[home]].toarray()[0, away],
    )
    return times / require_finite(times).sum()


def absorption_time_moment(chain: CTMC, power: int) -> float:
    """The mean of the first or second `power` of the time to failure, from `until_failure`."""
    if not reachable(chain.rates.T.tocsr(), ~chain.up).all():
        return math.inf
    rates, exits = chain.rates[chain.up][:, chain.up], chain.failure_rates[chain.up]
    times = chain.start[chain.up]
    for _ in range(power):
        times = require_finite(sojourn_times(rates, exits, times))
    return math.factorial(power) * float(times.sum())


def require_finite(times: Floats) -> Floats:
    if not np.isfinite(times).all():
        raise UnsupportedError("the chain's mean times are beyond the range of floating point")
    return times
