"""A hand-written Markov chain, as a machine for the branching kernel."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.arrays import Floats
from relsim.model.markov import MarkovChain
from relsim.simulate.compiled.jit import step
from relsim.simulate.compiled.streams import Stream
from relsim.simulate.rare.paths.layout import DOWN, HOME, LOTTERY, OWN, RATE, TROUBLE, WAIT, Aim


class Chain(NamedTuple):
    """State i has the moves from `starts[i]` up to `starts[i + 1]`. The last state is the start."""

    starts: NDArray[np.int64]
    targets: NDArray[np.int64]
    rates: Floats
    down: Floats
    ahead: Floats
    """For each state: the columns of a move from `TROUBLE` on, and the moves to a failure."""
    home: int


class ChainTables:
    error = 0.0
    doubt = ""
    step_cost = 1
    late_cycle = 0.0

    def __init__(self, chain: MarkovChain, aim: Aim, at_end: bool) -> None:
        """`at_end` says that only the state at the end of the mission counts."""
        from relsim.simulate.rare.paths.routes import Routes  # loads scipy.sparse

        routes = Routes(chain, aim.to_failure, aim.horizon)
        ahead = routes.ahead()
        if aim.horizon < math.inf and not routes.is_often_home(ahead[:, 0], at_end):
            routes.forgo_home()
            ahead = routes.ahead()
        graph, (first,) = routes.graph, np.nonzero(routes.start)
        starts = np.append(graph.indptr, graph.nnz + len(first)).astype(np.int64)
        self.machine = Chain(
            starts,
            np.append(graph.indices, first).astype(np.int64),
            np.append(graph.data, routes.start[first]),
            routes.down.astype(float),
            np.vstack([ahead, np.zeros(5)]),
            routes.home,
        )
        self.width = OWN + 1
        self.most_moves = int(np.diff(starts).max())
        self.starts_at_home = bool(routes.start[routes.home] == 1)
        self.cycle = 1 / max(float(routes.leaving[routes.home]), 1e-300)
        self.shortest_outage = 1 / max(float(routes.leaving.max()), 1e-300)

    def steer(self, deadline: float) -> None:
        """There is nothing to search for."""

    def fresh(self) -> Chain:
        return self.machine

    def learn(self, used: object) -> bool:
        return False


@step
def begin(chain: Chain, path: Floats, from_home: bool) -> None:
    path[OWN] = chain.home if from_home else len(chain.down)


@step
def offer(chain: Chain, path: Floats, moves: Floats) -> tuple[int, float, float]:
    state = int(path[OWN])
    first, count = chain.starts[state], chain.starts[state + 1] - chain.starts[state]
    for move in range(count + 2):
        target = chain.targets[first + move] if move < count else state
        moves[move, RATE] = chain.rates[first + move] if move < count else 0.0
        for column in range(4):
            moves[move, TROUBLE + column] = chain.ahead[target, column]
    return count, LOTTERY if state == len(chain.down) else math.inf, chain.ahead[state, 4]


@step
def take(chain: Chain, path: Floats, move: int, passed: float, stream: Stream) -> None:
    if move != WAIT:
        state = chain.targets[chain.starts[int(path[OWN])] + move]
        path[OWN], path[DOWN], path[HOME] = state, chain.down[state], state == chain.home
