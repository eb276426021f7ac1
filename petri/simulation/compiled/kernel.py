"""The kernel: plays replications of a net, and writes down what each history did."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petri.simulation.compiled.firing import fire_due, initialise, integrate_observable, next_time
from petri.simulation.compiled.tables import IMMEDIATE, NetTables
from petri.simulation.compiled.variates import seed_stream, uniform
from relsim.numerics.arrays import Floats
from relsim.numerics.by_reference import by_reference
from relsim.numerics.jit import inline, noinline, nonallocating_kernel

CUT_SHORT = -1
UP, REWARD, OWN_GAUGES = range(3)
"""The first two gauges of every board."""
DOWN, UPTIME, DOWNTIME, FAILURES, EARNED, SINCE_UP, EXPOSURE, FIXED_COLUMNS = range(8)
"""The columns of the log. Each gauge's value and area follow, then each counted transition."""


class NetRunSpec(NamedTuple):
    times: Floats
    """Counted from the end of the warm-up. The last may be infinite."""
    counted: NDArray[np.int64]
    earliest: float
    latest: float
    """The warm-up ends at a time drawn evenly between these two."""
    per_failure: float
    stop_at_failure: bool
    wants_hazard: bool
    histories: int
    """How many of them make one replication."""
    max_events: int
    stop: NDArray[np.uint8]
    regenerates: bool = False
    """Whether to go on from the last time until the marking is the initial one."""
    wants_clocks: bool = False
    """Whether to log the delay left to the `counted` transitions, below zero if there is none."""


@nonallocating_kernel
def run_replications(
    board: NetTables, plan: NetRunSpec, seed: np.uint64, first: int, lives: Floats, log: Floats
) -> int:
    """Fill the log, by history, time and column. Gives the firings, or below zero the trouble."""
    game, total = by_reference(board), 0
    for history in range(len(lives)):
        if history % plan.histories == 0:
            seed_stream(board.stream, seed, first + history // plan.histories)
        lives[history] = math.inf
        firings = _run_history(game, plan, lives[history:], log[history])
        if firings < 0:
            return firings
        total += firings
    return total


@inline
def _run_history(board: NetTables, plan: NetRunSpec, life: Floats, log: Floats) -> int:
    state = board.state[0]
    initialise(board)
    firings = fire_due(board)
    if firings < 0:
        return firings
    start = plan.earliest + (plan.latest - plan.earliest) * uniform(board.stream)
    down = board.gauges[UP].value == 0
    uptime, downtime, failures, earned_when_up, undecided = 0.0, 0.0, 0, 0.0, 0
    # Row -1 is the warm-up. A hazard needs to know what comes next, hence one row too many.
    for row in range(-1, len(log) + plan.wants_hazard):
        until = start
        if row >= 0:
            until = start + plan.times[row] if row < len(log) else next_time(board)
        while True:
            moment = min(next_time(board), until)
            if moment == math.inf or (plan.stop_at_failure and life[0] < math.inf):
                break
            if down:
                downtime += moment - state.now
            else:
                uptime += moment - state.now
            state.now = moment
            if next_time(board) > until:
                if row < 0 or not plan.regenerates or _is_initial_marking(board):
                    break
                until = next_time(board)
                continue
            taken = fire_due(board)
            firings += taken
            if taken < 0 or firings > plan.max_events or plan.stop[0]:
                return min(taken, CUT_SHORT)
            was_down, down = down, board.gauges[UP].value == 0
            while undecided < row:
                log[undecided, EXPOSURE] *= down
                undecided += 1
            if down and not was_down:
                failures += 1
                state.paid += plan.per_failure * math.exp(-board.gauges[REWARD].discount * moment)
                if row >= 0 and row < len(log):
                    life[0] = min(life[0], moment - start)
            elif was_down and not down:
                earned_when_up = _accumulated_reward(board)
        if row < 0:
            life[0], uptime, downtime, failures = 0.0 if down else math.inf, 0.0, 0.0, 0
            _reset_statistics(board)
        elif row < len(log):
            entry = log[row]
            entry[DOWN], entry[UPTIME], entry[DOWNTIME] = down, uptime, downtime
            entry[FAILURES], entry[EARNED] = failures, _accumulated_reward(board)
            entry[SINCE_UP] = entry[EARNED] - earned_when_up
            entry[EXPOSURE] = _total_rate(board) if plan.wants_hazard and life[0] == math.inf else 0
            _log_observables(board, plan, entry)
    return firings


@noinline
def _accumulated_reward(board: NetTables) -> float:
    integrate_observable(board, REWARD)
    return board.gauges[REWARD].area + board.state[0].paid


@noinline
def _total_rate(board: NetTables) -> float:
    """Times whether the next firing brings the system down, this is the hazard on average."""
    total = 0.0
    for number in range(len(board.transitions)):
        if board.transitions[number].law != IMMEDIATE:
            total += board.transitions[number].speed
    return total


@noinline
def _reset_statistics(board: NetTables) -> None:
    board.state[0].paid = 0.0
    for number in range(len(board.gauges)):
        board.gauges[number].area, board.gauges[number].since = 0.0, board.state[0].now
    for number in range(len(board.transitions)):
        board.transitions[number].count = 0.0


@noinline
def _is_initial_marking(board: NetTables) -> bool:
    for place in range(len(board.tokens)):
        if board.tokens[place] != board.initial[place]:
            return False
    return True


@noinline
def _log_observables(board: NetTables, plan: NetRunSpec, entry: Floats) -> None:
    column, counted = FIXED_COLUMNS, plan.counted
    for number in range(OWN_GAUGES, len(board.gauges)):
        integrate_observable(board, number)
        entry[column], entry[column + 1] = board.gauges[number].value, board.gauges[number].area
        column += 2
    for place in range(len(counted)):
        entry[column + place] = board.transitions[counted[place]].count
        if plan.wants_clocks:
            transition, due = board.transitions[counted[place]], board.due[counted[place]]
            running = (due - board.state[0].now) * transition.speed
            entry[column + place] = running if transition.speed > 0 else transition.left
