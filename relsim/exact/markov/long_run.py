"""Where a chain ends up, and how long it takes to fail."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim.errors import UnsupportedError
from relsim.exact.markov.balance import balance
from relsim.exact.markov.chain import Chain, reachable
from relsim.exact.markov.sojourn import home_state, sojourn_times
from relsim.model.arrays import Floats

_SWEPT_FIRST = 30_000  # states, at which even renumbering them for elimination is dear


def steady_state(chain: Chain) -> Floats:
    """The long-run probabilities: each closed class weighted by the chance of entering it."""
    rates = chain.rates
    count, labels = csgraph.connected_components(sparse.csr_matrix(rates), connection="strong")
    if count == 1 and rates.nnz:  # which spares a large chain several copies
        return _within_class(rates)
    moves = rates.tocoo()
    passing = np.isin(labels, labels[moves.row[labels[moves.row] != labels[moves.col]]])
    outward = rates[passing]
    exits = outward @ (~passing).astype(float)
    times = _finite(sojourn_times(outward[:, passing], exits, chain.start[passing]))
    chances = np.where(passing, 0.0, chain.start + times @ outward)
    closed_sizes = np.bincount(labels[~passing])
    for label in np.flatnonzero(closed_sizes > 1):
        states = np.flatnonzero(labels == label)
        chances[states] = chances[states].sum() * _within_class(rates[states][:, states])
    return chances


def _within_class(rates: sparse.csr_array) -> Floats:
    """The steady state of one closed class: the times in a round trip from one of its states."""
    if rates.shape[0] > _SWEPT_FIRST and (chances := balance(rates)) is not None:
        return chances
    home = home_state(rates)
    away = np.arange(rates.shape[0]) != home
    times = np.ones(rates.shape[0])
    times[away] = sojourn_times(
        rates[away][:, away],
        rates[away][:, [home]].toarray()[:, 0],
        rates[[home]].toarray()[0, away],
    )
    return times / _finite(times).sum()


def time_to_failure(chain: Chain, power: int) -> float:
    """The mean of the first or second `power` of the time to failure, from `until_failure`."""
    if not reachable(chain.rates.T.tocsr(), ~chain.up).all():
        return math.inf
    rates, exits = chain.rates[chain.up][:, chain.up], chain.failure_rates[chain.up]
    times = chain.start[chain.up]
    for _ in range(power):
        times = _finite(sojourn_times(rates, exits, times))
    return math.factorial(power) * float(times.sum())


def _finite(times: Floats) -> Floats:
    if not np.isfinite(times).all():
        raise UnsupportedError("the chain's mean times are beyond the range of floating point")
    return times
