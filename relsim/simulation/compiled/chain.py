"""The compiled simulator's kernel for a Markov chain (CTMC or DTMC), jump by jump."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.rewards import Reward
from relsim.model.structures.markov import MarkovChain, Transition
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled.random_streams import Stream, categorical, exponential
from relsim.simulation.compiled.variates import discounted_span, end_time

_STATE = np.dtype(
    [(f, "i8") for f in ("first", "count", "down")]
    + [(f, "f8") for f in ("failure_rate", "reward")]
)
_CURSOR = np.dtype(
    [("state", "i8")] + [(f, "f8") for f in ("now", "due", "steps", "earned", "step", "discount")]
)


class ChainKernel(NamedTuple):
    """Each state's `count` moves stand from `first` on in `targets`, `totals` and `amounts`."""

    states: NDArray[Any]
    targets: NDArray[np.int64]
    totals: Floats
    """The cumulative sums of each state's rates."""
    amounts: Floats
    start: Floats
    """The cumulative initial distribution."""
    cursor: NDArray[Any]


class ChainTables:
    """Builds the `ChainKernel` of a `MarkovChain`."""

    hazard_columns = 1

    def __init__(self, chain: MarkovChain, reward: Reward) -> None:
        number = {state: index for index, state in enumerate(chain.states)}
        up = set(chain.up)
        moves: dict[str, list[Transition]] = {state: [] for state in chain.states}
        for move in chain.transitions:
            if move.rate > 0 and move.target != move.source:
                moves[move.source].append(move)
        states = []
        taken: list[Transition] = []
        totals: list[float] = []
        for state, leaving in moves.items():
            failing = sum(move.rate for move in leaving if move.target not in up)
            rate = reward.in_state.get(state, 0.0) + (
                reward.while_up if state in up else reward.while_down
            )
            states.append((len(taken), len(leaving), state not in up, failing, rate))
            taken += leaving
            totals.extend(np.cumsum([move.rate for move in leaving]))
        amounts = [
            reward.per_transition.get((move.source, move.target), 0.0)
            + reward.per_system_failure * (move.source in up and move.target not in up)
            for move in taken
        ]
        self.kernel = ChainKernel(
            np.array(states, _STATE),
            np.array([number[move.target] for move in taken], np.int64),
            np.array(totals, float),
            np.array(amounts, float),
            np.cumsum([chain.initial.get(state, 0.0) for state in chain.states]),
            np.array([(0, 0, 0, 0, 0, chain.step or 0.0, reward.discount)], _CURSOR),
        )

    def resolve_misses(self, used: ChainKernel) -> bool:
        return False

    def failure_rates(self, hazard_inputs: Floats) -> Floats:
        return np.nan_to_num(hazard_inputs[:, 0])


@inline
def _enter_state(chain: ChainKernel, stream: Stream, index: int) -> bool:
    state, cursor = chain.states[index], chain.cursor[0]
    cursor.state, cursor.due = index, math.inf
    if state.count > 0:
        total, wait = chain.totals[state.first + state.count - 1], exponential(stream)
        if cursor.step:  # a geometric number of steps
            cursor.steps += 1 + (np.floor(wait / -math.log1p(-total)) if total < 1 else 0.0)
            cursor.due = max(cursor.steps * cursor.step, end_time(cursor.now, 0.0))
        else:
            cursor.due = end_time(cursor.now, wait / total)
    return state.down != 0


@inline
def _pass_time(chain: ChainKernel, until: float) -> None:
    cursor = chain.cursor[0]
    rate = chain.states[cursor.state].reward
    if rate != 0:
        cursor.earned += rate * discounted_span(cursor.now, until, cursor.discount)
    cursor.now = until


@noinline
def begin(chain: ChainKernel, stream: Stream) -> bool:
    cursor = chain.cursor[0]
    cursor.now = cursor.steps = cursor.earned = 0.0
    return _enter_state(chain, stream, categorical(stream, chain.start, 0, len(chain.start)))


@inline
def advance(
    chain: ChainKernel, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    """As `system.advance`."""
    cursor = chain.cursor[0]
    was_down = chain.states[cursor.state].down != 0
    events = 0
    while cursor.due <= until and cursor.due < math.inf:
        state = chain.states[cursor.state]
        _pass_time(chain, cursor.due)
        move = state.first + categorical(stream, chain.totals, state.first, state.count)
        if chain.amounts[move] != 0:
            cursor.earned += chain.amounts[move] * math.exp(-cursor.discount * cursor.now)
        down = _enter_state(chain, stream, chain.targets[move])
        events += 1
        if down != was_down or events >= most:
            return cursor.now, down, events, 0
    _pass_time(chain, until)
    return until, was_down, events, 0


@inline
def reset_reward(chain: ChainKernel) -> None:
    chain.cursor[0].earned = 0.0


@inline
def earned(chain: ChainKernel, by_part: Floats) -> float:
    return chain.cursor[0].earned


@noinline
def record_hazard(chain: ChainKernel, now: float, hazard_inputs: Floats) -> None:
    hazard_inputs[0] = chain.states[chain.cursor[0].state].failure_rate
