"""The replication loop of the compiled token game, which logs what each history did."""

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

ABORTED = -1
UP, REWARD, FIRST_LOGGED = range(3)
"""The first two observables are always these."""
DOWN, UPTIME, DOWNTIME, FAILURES, EARNED, SINCE_UP, EXPOSURE, FIXED_COLUMNS = range(8)
"""The log's columns. Each observable's value and integral follow, then each counted transition."""


class NetRunSpec(NamedTuple):
    """How long each history runs, and what is logged of it."""

    times: Floats
    """When to log, counted from the end of the warm-up. The last may be infinite."""
    counted: NDArray[np.int64]
    """The transitions whose firings are logged."""
    max_events: int
    stop: NDArray[np.uint8]
    min_warm_up: float = 0.0
    max_warm_up: float = 0.0
    """The warm-up ends at a time drawn uniformly between these two."""
    per_failure: float = 0.0
    """The impulse reward of a system failure."""
    stop_at_failure: bool = False
    wants_hazard: bool = False
    histories: int = 1
    """How many of them make one replication."""
    regenerates: bool = False
    """Whether to go on from the last time until the marking is the initial one."""
    wants_clocks: bool = False
    """Whether to log the remaining delay of the `counted` transitions instead; -1 for none."""


@nonallocating_kernel
def run_replications(
    tables: NetTables, spec: NetRunSpec, seed: np.uint64, first: int, lives: Floats, log: Floats
) -> int:
    """Fill the log, by history, time and column. Gives the firings, or a negative error code."""
    shared, total = by_reference(tables), 0
    for history in range(len(lives)):
        if history % spec.histories == 0:
            seed_stream(tables.stream, seed, first + history // spec.histories)
        lives[history] = math.inf
        firings = _run_history(shared, spec, lives[history:], log[history])
        if firings < 0:
            return firings
        total += firings
    return total


@inline
def _run_history(tables: NetTables, spec: NetRunSpec, life: Floats, log: Floats) -> int:
    state = tables.state[0]
    initialise(tables)
    firings = fire_due(tables)
    if firings < 0:
        return firings
    start = spec.min_warm_up + (spec.max_warm_up - spec.min_warm_up) * uniform(tables.stream)
    down = tables.observables[UP].value == 0
    uptime, downtime, failures, earned_when_up, undecided = 0.0, 0.0, 0, 0.0, 0
    # Row -1 is the warm-up. A hazard needs to know what comes next, hence one row too many.
    for row in range(-1, len(log) + spec.wants_hazard):
        until = start
        if row >= 0:
            until = start + spec.times[row] if row < len(log) else next_time(tables)
        while True:
            moment = min(next_time(tables), until)
            if moment == math.inf or (spec.stop_at_failure and life[0] < math.inf):
                break
            if down:
                downtime += moment - state.now
            else:
                uptime += moment - state.now
            state.now = moment
            if next_time(tables) > until:
                if row < 0 or not spec.regenerates or _is_initial_marking(tables):
                    break
                until = next_time(tables)
                continue
            taken = fire_due(tables)
            firings += taken
            if taken < 0 or firings > spec.max_events or spec.stop[0]:
                return min(taken, ABORTED)
            was_down, down = down, tables.observables[UP].value == 0
            while undecided < row:
                log[undecided, EXPOSURE] *= down
                undecided += 1
            if down and not was_down:
                failures += 1
                state.impulse_total += spec.per_failure * math.exp(
                    -tables.observables[REWARD].discount * moment
                )
                if row >= 0 and row < len(log):
                    life[0] = min(life[0], moment - start)
            elif was_down and not down:
                earned_when_up = _accumulated_reward(tables)
        if row < 0:
            life[0], uptime, downtime, failures = 0.0 if down else math.inf, 0.0, 0.0, 0
            _reset_statistics(tables)
        elif row < len(log):
            entry = log[row]
            entry[DOWN], entry[UPTIME], entry[DOWNTIME] = down, uptime, downtime
            entry[FAILURES], entry[EARNED] = failures, _accumulated_reward(tables)
            entry[SINCE_UP] = entry[EARNED] - earned_when_up
            entry[EXPOSURE] = (
                _total_rate(tables) if spec.wants_hazard and life[0] == math.inf else 0
            )
            _log_observables(tables, spec, entry)
    return firings


@noinline
def _accumulated_reward(tables: NetTables) -> float:
    integrate_observable(tables, REWARD)
    return tables.observables[REWARD].area + tables.state[0].impulse_total


@noinline
def _total_rate(tables: NetTables) -> float:
    """Times whether the next firing brings the system down, this is the hazard on average."""
    total = 0.0
    for number in range(len(tables.transitions)):
        if tables.transitions[number].distribution != IMMEDIATE:
            total += tables.transitions[number].speed
    return total


@noinline
def _reset_statistics(tables: NetTables) -> None:
    tables.state[0].impulse_total = 0.0
    for number in range(len(tables.observables)):
        tables.observables[number].area, tables.observables[number].since = 0.0, tables.state[0].now
    for number in range(len(tables.transitions)):
        tables.transitions[number].count = 0.0


@noinline
def _is_initial_marking(tables: NetTables) -> bool:
    for place in range(len(tables.tokens)):
        if tables.tokens[place] != tables.initial[place]:
            return False
    return True


@noinline
def _log_observables(tables: NetTables, spec: NetRunSpec, entry: Floats) -> None:
    column, counted = FIXED_COLUMNS, spec.counted
    for number in range(FIRST_LOGGED, len(tables.observables)):
        integrate_observable(tables, number)
        entry[column], entry[column + 1] = (
            tables.observables[number].value,
            tables.observables[number].area,
        )
        column += 2
    for place in range(len(counted)):
        entry[column + place] = tables.transitions[counted[place]].count
        if spec.wants_clocks:
            transition, due = tables.transitions[counted[place]], tables.due[counted[place]]
            running = (due - tables.state[0].now) * transition.speed
            entry[column + place] = running if transition.speed > 0 else transition.remaining
