"""A Markov chain as the solvers see it: arrays, with no components or names."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Chain:
    """Transition rates with an empty diagonal, the probabilities at time zero, the up states."""

    rates: sparse.csr_array
    start: Floats
    up: Flags

    @classmethod
    def from_transitions(
        cls, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: Floats, up: Flags
    ) -> Chain:
        rows, columns = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
        values = np.asarray(rates, float)
        moves = (values > 0) & (rows != columns)
        entries = values[moves], (rows[moves], columns[moves])
        return cls(sparse.csr_array(entries, shape=(len(start), len(start))), start, up)

    @property
    def failure_rates(self) -> Floats:
        """For each up state, its total rate into the down states; zero for the down states."""
        return (self.rates @ (~self.up).astype(float)) * self.up

    def until_failure(self, start: Floats) -> Chain:
        """The up states that `start` leads to before any failure, then one state for "failed"."""
        alive = np.flatnonzero(self.up)
        alive = alive[reachable(self.rates[alive][:, alive], start[alive] > 0)]
        inner = self.rates[alive][:, alive].tocoo()
        size = len(alive)
        return Chain.from_transitions(
            np.concatenate([inner.row, np.arange(size)]),
            np.concatenate([inner.col, np.full(size, size)]),
            np.concatenate([inner.data, self.failure_rates[alive]]),
            np.append(start[alive], start[~self.up].sum()),
            np.arange(size + 1) < size,
        )


def reachable(rates: sparse.csr_array, origins: Flags) -> Flags:
    """The states that can be reached from any of `origins`, those included."""
    if not origins.any():
        return origins
    graph = sparse.csr_matrix(rates)  # which narrows the indexes to the type that csgraph takes
    steps = csgraph.dijkstra(graph, indices=np.flatnonzero(origins), unweighted=True, min_only=True)
    return np.isfinite(steps)
