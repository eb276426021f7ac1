"""A hand-written Markov chain, jump by jump."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.markov import MarkovChain, Transition
from relsim.simulate.compiled.draws import Floats, later
from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.streams import Stream, exponential, pick

_STATE = np.dtype([("first", "i8"), ("count", "i8"), ("down", "i8"), ("failure_rate", "f8")])
_CURSOR = np.dtype([("state", "i8"), ("due", "f8")])


class Chain(NamedTuple):
    """Each state's `count` moves stand from `first` on in `targets` and in `totals`."""

    states: NDArray[Any]
    targets: NDArray[np.int64]
    totals: Floats
    """The running total of each state's rates."""
    start: Floats
    """The running total of the probabilities at time zero."""
    cursor: NDArray[Any]


class ChainTables:
    """A `MarkovChain` as a `Chain`."""

    exposures = 1

    def __init__(self, chain: MarkovChain) -> None:
        number = {state: index for index, state in enumerate(chain.states)}
        up = set(chain.up)
        moves: dict[str, list[Transition]] = {state: [] for state in chain.states}
        for move in chain.transitions:
            if move.rate > 0 and move.target != move.source:
                moves[move.source].append(move)
        states = []
        targets: list[int] = []
        totals: list[float] = []
        for state, leaving in moves.items():
            failing = sum(move.rate for move in leaving if move.target not in up)
            states.append((len(targets), len(leaving), state not in up, failing))
            targets.extend([number[move.target] for move in leaving])
            totals.extend(np.cumsum([move.rate for move in leaving]))
        self.machine = Chain(
            np.array(states, _STATE),
            np.array(targets, np.int64),
            np.array(totals, float),
            np.cumsum([chain.initial.get(state, 0.0) for state in chain.states]),
            np.zeros(1, _CURSOR),
        )

    def learn(self, used: Chain) -> bool:
        return False

    def failure_rates(self, exposed: Floats) -> Floats:
        return np.nan_to_num(exposed[:, 0])


@step
def _enter(chain: Chain, stream: Stream, index: int, now: float) -> bool:
    state, cursor = chain.states[index], chain.cursor[0]
    cursor.state, cursor.due = index, math.inf
    if state.count > 0:
        cursor.due = later(now, exponential(stream) / chain.totals[state.first + state.count - 1])
    return state.down != 0


@aside
def begin(chain: Chain, stream: Stream) -> bool:
    return _enter(chain, stream, pick(stream, chain.start, 0, len(chain.start)), 0.0)


@step
def advance(chain: Chain, stream: Stream, until: float, most: int) -> tuple[float, bool, int, int]:
    """As `system.advance`."""
    cursor = chain.cursor[0]
    was_down = chain.states[cursor.state].down != 0
    events = 0
    while cursor.due <= until and cursor.due < math.inf:
        state, now = chain.states[cursor.state], cursor.due
        target = chain.targets[state.first + pick(stream, chain.totals, state.first, state.count)]
        down = _enter(chain, stream, target, now)
        events += 1
        if down != was_down or events >= most:
            return now, down, events, 0
    return until, was_down, events, 0


@aside
def expose(chain: Chain, now: float, exposed: Floats) -> None:
    exposed[0] = chain.states[chain.cursor[0].state].failure_rate
