"""The steady-state distribution of a CTMC, which need not be irreducible."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.absorbing import regeneration_state, require_finite, sojourn_times
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.gauss_seidel import gauss_seidel

_ITERATE_ABOVE = 30_000  # states, at which even renumbering them for GTH is costly


def steady_state(chain: CTMC) -> Floats:
    """The limiting probabilities: each closed class, weighted by the probability of entering it."""
    rates = chain.rates
    count, labels = csgraph.connected_components(sparse.csr_matrix(rates), connection="strong")
    if count == 1 and rates.nnz:  # which spares a large chain several copies
        return _irreducible_steady_state(rates)
    moves = rates.tocoo()
    is_transient = np.isin(labels, labels[moves.row[labels[moves.row] != labels[moves.col]]])
    outward = rates[is_transient]
    exits = outward @ (~is_transient).astype(float)
    times = sojourn_times(outward[:, is_transient], exits, chain.start[is_transient])
    probabilities = np.where(is_transient, 0.0, chain.start + require_finite(times) @ outward)
    closed_sizes = np.bincount(labels[~is_transient])
    for label in np.flatnonzero(closed_sizes > 1):
        states = np.flatnonzero(labels == label)
        within = _irreducible_steady_state(rates[states][:, states])
        probabilities[states] = probabilities[states].sum() * within
    return probabilities


def _irreducible_steady_state(rates: sparse.csr_array) -> Floats:
    """By Gauss-Seidel, or from the sojourn times between two visits to a regeneration state."""
    if rates.shape[0] > _ITERATE_ABOVE and (probabilities := gauss_seidel(rates)) is not None:
        return probabilities
    origin = regeneration_state(rates)
    away = np.arange(rates.shape[0]) != origin
    times = np.ones(rates.shape[0])
    times[away] = sojourn_times(
        rates[away][:, away],
        rates[away][:, [origin]].toarray()[:, 0],
        rates[[origin]].toarray()[0, away],
    )
    return times / require_finite(times).sum()
