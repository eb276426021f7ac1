"""A continuous-time Markov chain (CTMC) and its reward structures, as sparse arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from relsim.numerics.arrays import Flags, Floats


class RewardStructure(NamedTuple):
    """The reward rate of each state, and each transition's impulse reward times its rate."""

    rate_rewards: Floats
    impulse_rewards: sparse.csr_array

    @property
    def rates(self) -> Floats:
        """The expected reward per unit of time in each state, impulses included."""
        return self.rate_rewards + self.impulse_rewards.sum(axis=1)


@dataclass(frozen=True, eq=False)
class CTMC:
    """The generator without its diagonal, the initial distribution, and the up states."""

    rates: sparse.csr_array
    start: Floats
    up: Flags
    step: float = 0.0
    """Of a discrete-time chain (DTMC), whose rates are its probabilities divided by the step."""
    rewards: Mapping[str, RewardStructure] = field(default_factory=dict)

    @classmethod
    def from_transitions(
        cls, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: Floats, up: Flags
    ) -> CTMC:
        rows, columns = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
        values = np.asarray(rates, float)
        moves = (values > 0) & (rows != columns)
        entries = values[moves], (rows[moves], columns[moves])
        return cls(sparse.csr_array(entries, shape=(len(start), len(start))), start, up)

    @property
    def failure_rates(self) -> Floats:
        """For each up state, its total rate into the down states; zero for the down states."""
        return (self.rates @ (~self.up).astype(float)) * self.up

    def absorbing_at_failure(self, start: Floats) -> CTMC:
        """The up states that `start` leads to before any failure, then one absorbing state."""
        alive = np.flatnonzero(self.up)
        alive = alive[reachable(self.rates[alive][:, alive], start[alive] > 0)]
        inner = self.rates[alive][:, alive].tocoo()
        size = len(alive)
        chain = CTMC.from_transitions(
            np.concatenate([inner.row, np.arange(size)]),
            np.concatenate([inner.col, np.full(size, size)]),
            np.concatenate([inner.data, self.failure_rates[alive]]),
            np.append(start[alive], start[~self.up].sum()),
            np.arange(size + 1) < size,
        )
        return replace(chain, step=self.step)


def reachable(rates: sparse.csr_array, origins: Flags) -> Flags:
    """The states that can be reached from any of `origins`, those included."""
    if not origins.any():
        return origins
    # Built from its arrays, a matrix narrows its indexes to the type that csgraph takes.
    graph = sparse.csr_matrix((rates.data, rates.indices, rates.indptr), rates.shape)
    steps = csgraph.dijkstra(graph, indices=np.flatnonzero(origins), unweighted=True, min_only=True)
    return np.isfinite(steps)
