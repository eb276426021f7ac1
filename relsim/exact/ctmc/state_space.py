"""The compiled search of the state space: every move out of each state, and where it leads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.exact.ctmc import events
from relsim.exact.ctmc.events import EventOutcome
from relsim.exact.ctmc.tables import (
    IDLE,
    IN_REPAIR,
    LIVES,
    MODE,
    NONE,
    PHASE,
    RANK,
    STATUS,
    WORKING,
    GeneratorTables,
    StateArray,
)
from relsim.numerics.by_reference import by_reference
from relsim.numerics.jit import noinline, nonallocating_kernel

_FAILURE, _REPAIR, _DELIVERY, _SHOCK, _RENEWAL = range(5)
STATES, EDGES, FULL = range(3)
"""The places in `CtmcStateSpace.counts`. FULL becomes 1 when the edges run out, and 2 when the states do."""


class _PhaseClock(NamedTuple):
    law: int
    column: int
    phase: int
    """NONE where the phase stands in `column`. Orders are counted by phase from `column` on."""
    pace: float
    event: int
    subject: int
    mode: int


class CtmcStateSpace(NamedTuple):
    states: StateArray
    blocks: StateArray
    """The same memory, indexed by state, part and field."""
    slots: NDArray[np.int32]
    """A hash table of state numbers, each plus one."""
    ends: NDArray[np.int64]
    """Each edge's source and target."""
    values: NDArray[np.float64]
    """Each edge's rate, then its amount in each reward."""
    counts: NDArray[np.int64]


@nonallocating_kernel
def explore(
    layout: GeneratorTables,
    found: CtmcStateSpace,
    scratch: EventOutcome,
    first: int,
    end: int,
    up: NDArray[np.bool_],
    past_failure: bool,
) -> int:
    """Add the moves of the states from `first` to `end`, and return the first that is not done.

    State -1 stands for the time before zero, and its rates are the probabilities of the start.
    """
    model, space, trial = by_reference(layout), by_reference(found), by_reference(scratch)
    for source in range(first, end):
        edges = space.counts[EDGES]
        if source < 0:
            _add_initial_states(model, space, trial)
        elif up[source] or past_failure:
            _add_transitions(model, space, trial, source, not up[source])
        if space.counts[FULL]:
            space.counts[EDGES] = edges
            return source
    return end


@noinline
def _add_initial_states(model: GeneratorTables, space: CtmcStateSpace, trial: EventOutcome) -> None:
    trial.coins[1] = 0
    while not space.counts[FULL]:
        _begin_outcome(space, trial, NONE)
        events.renew_system(model, trial)
        _add_edge(model, space, trial, NONE, 1.0)
        if not events.next_outcome(trial):
            return


@noinline
def _add_transitions(
    model: GeneratorTables, space: CtmcStateSpace, trial: EventOutcome, source: int, down: bool
) -> None:
    whole, parts = model.whole[0], space.blocks[source]
    if down and whole.renewal != NONE:
        clock = _PhaseClock(whole.renewal, whole.renewal_column, NONE, 1.0, _RENEWAL, 0, 0)
        _add_clock_transitions(model, space, trial, source, down, clock)
        return
    for index in range(len(model.parts)):
        part, status, at = model.parts[index], parts[index, STATUS], index * whole.block
        pace = float(_multiplicity(model, parts, index))
        if status <= IDLE and pace and not (down and part.suspended):
            pace *= _acceleration_factor(model, parts, index)
            for mode in range(part.modes):
                life = model.modes[part.first_mode + mode].life
                clock = _PhaseClock(life, at + LIVES + mode, NONE, pace, _FAILURE, index, mode)
                _add_clock_transitions(model, space, trial, source, down, clock)
        elif status == IN_REPAIR:
            if part.crew != NONE:
                crew = model.crews[part.crew]
                pace *= parts[index, RANK] <= crew.places * crew.preempts
                pace *= crew.pace_while_down if down else 1.0
            job = model.modes[part.first_mode + parts[index, MODE]].job
            _add_clock_transitions(
                model,
                space,
                trial,
                source,
                down,
                _PhaseClock(job, at + PHASE, NONE, pace, _REPAIR, index, 0),
            )
    for number in range(len(model.stocks)):
        stock = model.stocks[number]
        for phase in range(stock.phases):
            orders = float(space.states[source, stock.column + phase])
            clock = _PhaseClock(stock.law, stock.column, phase, orders, _DELIVERY, number, 0)
            _add_clock_transitions(model, space, trial, source, down, clock)
    for number in range(len(model.shocks)):
        shock = model.shocks[number]
        _add_clock_transitions(
            model,
            space,
            trial,
            source,
            down,
            _PhaseClock(shock.law, shock.column, NONE, 1.0, _SHOCK, number, 0),
        )


@noinline
def _acceleration_factor(model: GeneratorTables, parts: StateArray, index: int) -> float:
    part = model.parts[index]
    if parts[index, STATUS] == IDLE:
        return model.standbys[part.standby].dormancy
    if part.sharing == NONE:
        return 1.0
    group = model.sharings[part.sharing]
    working = events.count_with_status(model, parts, group.first, group.end, WORKING)
    return ((group.end - group.first) / working) ** group.exponent


@noinline
def _compare_parts(parts: StateArray, first: int, second: int) -> int:
    for column in range(parts.shape[1]):
        if parts[first, column] != parts[second, column]:
            return parts[first, column] - parts[second, column]
    return 0


@noinline
def _multiplicity(model: GeneratorTables, parts: StateArray, index: int) -> int:
    """For how many equal parts in the same state it moves: the last does so for them all."""
    follower = model.parts[index].follower
    if follower != NONE and _compare_parts(parts, index, follower) == 0:
        return 0
    copies, twin = 1, model.parts[index].twin
    while twin != NONE and _compare_parts(parts, twin, index) == 0:
        copies, twin = copies + 1, model.parts[twin].twin
    return copies


@noinline
def _add_clock_transitions(
    model: GeneratorTables,
    space: CtmcStateSpace,
    trial: EventOutcome,
    source: int,
    down: bool,
    clock: _PhaseClock,
) -> None:
    """The moves of one clock: to another phase, or to its end in every way that can turn out."""
    counted = clock.phase != NONE
    phase = model.phases[
        clock.law + (clock.phase if counted else space.states[source, clock.column])
    ]
    for move in range(phase.first, phase.end if clock.pace > 0 else phase.first):
        target = model.moves[move].target
        trial.coins[1] = 0
        while not space.counts[FULL]:
            _begin_outcome(space, trial, source)
            if counted:
                trial.row[clock.column + clock.phase] -= 1
                trial.row[clock.column + max(target, 0)] += target != NONE
            else:
                trial.row[clock.column] = max(target, 0)
            if target == NONE:
                _apply_event(model, trial, clock, down)
            _add_edge(model, space, trial, source, clock.pace * model.moves[move].rate)
            if not events.next_outcome(trial):
                break


@noinline
def _begin_outcome(space: CtmcStateSpace, trial: EventOutcome, source: int) -> None:
    for column in range(len(trial.row)):
        trial.row[column] = space.states[max(source, 0), column]
    for reward in range(len(trial.amounts)):
        trial.amounts[reward] = 0.0
    trial.coins[0], trial.chance[0] = 0, 1.0


@noinline
def _apply_event(
    model: GeneratorTables, trial: EventOutcome, clock: _PhaseClock, down: bool
) -> None:
    if clock.event == _FAILURE:
        events.fail(model, trial, clock.subject, clock.mode)
    elif clock.event == _REPAIR:
        events.finish_repair(model, trial, clock.subject)
    elif clock.event == _DELIVERY:
        events.deliver_spare(model, trial, clock.subject)
    elif clock.event == _RENEWAL:
        events.renew_system(model, trial)
    else:
        for row in range(model.shocks[clock.subject].first, model.shocks[clock.subject].end):
            hit = model.hits[row]
            spared = trial.parts[hit.part, STATUS] > IDLE or (
                down and model.parts[hit.part].suspended
            )
            if not spared and events.branch(trial, hit.chance, 1 - hit.chance):
                events.fail(model, trial, hit.part, hit.mode)


@noinline
def _add_edge(
    model: GeneratorTables, space: CtmcStateSpace, trial: EventOutcome, source: int, rate: float
) -> None:
    """Sort each class of equal parts, find the state or add it, and add the edge."""
    parts, row, counts = trial.parts, trial.row, space.counts
    for index in range(len(model.parts)):
        here, twin = index, model.parts[index].twin
        while twin != NONE and _compare_parts(parts, twin, here) > 0:
            for column in range(parts.shape[1]):
                parts[twin, column], parts[here, column] = parts[here, column], parts[twin, column]
            here, twin = twin, model.parts[twin].twin
    key = 0
    for column in range(len(row)):
        key = (key + row[column]) * 0x2545F4914F6CDD1D + 1
    slot = (key >> 28) & (len(space.slots) - 1)
    while space.slots[slot] and not _is_state(space, space.slots[slot] - 1, row):
        slot = (slot + 1) & (len(space.slots) - 1)
    is_new = space.slots[slot] == 0
    if counts[EDGES] == len(space.ends) or (is_new and counts[STATES] == len(space.states)):
        counts[FULL] = 1 if counts[EDGES] == len(space.ends) else 2
        return
    if is_new:
        for column in range(len(row)):
            space.states[counts[STATES], column] = row[column]
        counts[STATES] += 1
        space.slots[slot] = counts[STATES]
    edge = counts[EDGES]
    space.ends[edge, 0], space.ends[edge, 1] = source, space.slots[slot] - 1
    space.values[edge, 0] = rate * trial.chance[0]
    for reward in range(len(trial.amounts)):
        space.values[edge, 1 + reward] = trial.amounts[reward]
    counts[EDGES] += 1


@noinline
def _is_state(space: CtmcStateSpace, number: int, row: StateArray) -> bool:
    for column in range(len(row)):
        if space.states[number, column] != row[column]:
            return False
    return True
