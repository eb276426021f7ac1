"""The splitting kernel's model of a Markov chain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.structures.markov import MarkovChain
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline
from relsim.simulation.compiled.random_streams import Stream
from relsim.simulation.rare.regenerative.layout import (
    DOWN,
    EXCURSION,
    IMMEDIATE,
    MODEL_STATE,
    RATE,
    REGENERATED,
    WAIT,
    BiasParameters,
)


class ChainPathKernel(NamedTuple):
    """State i has the moves from `starts[i]` up to `starts[i + 1]`. The last state is the start."""

    starts: NDArray[np.int64]
    targets: NDArray[np.int64]
    rates: Floats
    down: Floats
    ahead: Floats
    """For each state: the columns of a move from `EXCURSION` on, and the moves to a failure."""
    regeneration_state: int


class ChainPathTables:
    error = 0.0
    caveat = ""
    step_cost = 1
    late_cycle = 0.0

    def __init__(self, chain: MarkovChain, biasing: BiasParameters, at_end: bool) -> None:
        """`at_end` says that only the state at the end of the mission counts."""
        # It loads scipy.sparse.
        from relsim.simulation.rare.regenerative.chain_importance import ChainImportance

        importance = ChainImportance(chain, biasing.to_failure, biasing.horizon)
        ahead = importance.ahead()
        if biasing.horizon < math.inf and not importance.regenerates_often(ahead[:, 0], at_end):
            importance.drop_regeneration()
            ahead = importance.ahead()
        graph, (first,) = importance.graph, np.nonzero(importance.start)
        starts = np.append(graph.indptr, graph.nnz + len(first)).astype(np.int64)
        self.kernel = ChainPathKernel(
            starts,
            np.append(graph.indices, first).astype(np.int64),
            np.append(graph.data, importance.start[first]),
            importance.down.astype(float),
            np.vstack([ahead, np.zeros(5)]),
            importance.regeneration_state,
        )
        self.width = MODEL_STATE + 1
        self.most_moves = int(np.diff(starts).max())
        self.starts_regenerated = bool(importance.start[importance.regeneration_state] == 1)
        self.cycle = 1 / max(float(importance.exit_rates[importance.regeneration_state]), 1e-300)
        self.shortest_outage = 1 / max(float(importance.exit_rates.max()), 1e-300)

    def adapt(self, deadline: float) -> None:
        """There is nothing to search for."""

    def private_kernel(self) -> ChainPathKernel:
        return self.kernel

    def resolve_misses(self, used: object) -> bool:
        return False


@inline
def begin(chain: ChainPathKernel, path: Floats, from_regeneration: bool) -> None:
    path[MODEL_STATE] = chain.regeneration_state if from_regeneration else len(chain.down)


@inline
def list_moves(chain: ChainPathKernel, path: Floats, moves: Floats) -> tuple[int, float, float]:
    state = int(path[MODEL_STATE])
    first, count = chain.starts[state], chain.starts[state + 1] - chain.starts[state]
    for move in range(count + 2):
        target = chain.targets[first + move] if move < count else state
        moves[move, RATE] = chain.rates[first + move] if move < count else 0.0
        for column in range(4):
            moves[move, EXCURSION + column] = chain.ahead[target, column]
    return count, IMMEDIATE if state == len(chain.down) else math.inf, chain.ahead[state, 4]


@inline
def make_move(
    chain: ChainPathKernel, path: Floats, move: int, passed: float, stream: Stream
) -> None:
    if move != WAIT:
        state = chain.targets[chain.starts[int(path[MODEL_STATE])] + move]
        path[MODEL_STATE], path[DOWN], path[REGENERATED] = (
            state,
            chain.down[state],
            state == chain.regeneration_state,
        )
