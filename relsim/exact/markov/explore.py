"""The compiled search of the state space: every move out of each state, and where it leads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.by_reference import by_reference
from relsim.exact.jit import inner, lean_kernel
from relsim.exact.markov import events
from relsim.exact.markov.events import Trial
from relsim.exact.markov.layout import (
    IDLE,
    JOB,
    LIVES,
    MODE,
    NONE,
    PHASE,
    RANK,
    STATUS,
    WORKING,
    Layout,
    States,
)

_FAILURE, _JOB_DONE, _DELIVERY, _SHOCK, _RENEWAL = range(5)
STATES, EDGES, FULL = range(3)
"""The places in `Space.counts`. FULL becomes 1 when the edges run out, and 2 when the states do."""


class _Clock(NamedTuple):
    law: int
    column: int
    phase: int
    """NONE where the phase stands in `column`. Orders are counted by phase from `column` on."""
    pace: float
    event: int
    subject: int
    mode: int


class Space(NamedTuple):
    states: States
    blocks: States
    """The same memory, indexed by state, part and field."""
    slots: NDArray[np.int32]
    """A hash table of state numbers, each plus one."""
    ends: NDArray[np.int64]
    """Each edge's source and target."""
    values: NDArray[np.float64]
    """Each edge's rate, then its amount in each reward."""
    counts: NDArray[np.int64]


@lean_kernel
def explore(
    layout: Layout,
    found: Space,
    scratch: Trial,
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
            _start(model, space, trial)
        elif up[source] or past_failure:
            _moves(model, space, trial, source, not up[source])
        if space.counts[FULL]:
            space.counts[EDGES] = edges
            return source
    return end


@inner
def _start(model: Layout, space: Space, trial: Trial) -> None:
    trial.coins[1] = 0
    while not space.counts[FULL]:
        _begin_trial(space, trial, NONE)
        events.start_anew(model, trial)
        _record(model, space, trial, NONE, 1.0)
        if not events.next_way(trial):
            return


@inner
def _moves(model: Layout, space: Space, trial: Trial, source: int, down: bool) -> None:
    whole, parts = model.whole[0], space.blocks[source]
    if down and whole.renewal != NONE:
        clock = _Clock(whole.renewal, whole.renewal_column, NONE, 1.0, _RENEWAL, 0, 0)
        _run(model, space, trial, source, down, clock)
        return
    for index in range(len(model.parts)):
        part, status, at = model.parts[index], parts[index, STATUS], index * whole.block
        pace = float(_copies(model, parts, index))
        if status <= IDLE and pace and not (down and part.suspended):
            pace *= _ageing(model, parts, index)
            for mode in range(part.modes):
                life = model.modes[part.first_mode + mode].life
                clock = _Clock(life, at + LIVES + mode, NONE, pace, _FAILURE, index, mode)
                _run(model, space, trial, source, down, clock)
        elif status == JOB:
            if part.crew != NONE:
                crew = model.crews[part.crew]
                pace *= parts[index, RANK] <= crew.places * crew.preempts
                pace *= crew.pace_while_down if down else 1.0
            job = model.modes[part.first_mode + parts[index, MODE]].job
            _run(
                model,
                space,
                trial,
                source,
                down,
                _Clock(job, at + PHASE, NONE, pace, _JOB_DONE, index, 0),
            )
    for number in range(len(model.stocks)):
        stock = model.stocks[number]
        for phase in range(stock.phases):
            orders = float(space.states[source, stock.column + phase])
            clock = _Clock(stock.law, stock.column, phase, orders, _DELIVERY, number, 0)
            _run(model, space, trial, source, down, clock)
    for number in range(len(model.shocks)):
        shock = model.shocks[number]
        _run(
            model,
            space,
            trial,
            source,
            down,
            _Clock(shock.law, shock.column, NONE, 1.0, _SHOCK, number, 0),
        )


@inner
def _ageing(model: Layout, parts: States, index: int) -> float:
    part = model.parts[index]
    if parts[index, STATUS] == IDLE:
        return model.standbys[part.standby].dormancy
    if part.sharing == NONE:
        return 1.0
    group = model.sharings[part.sharing]
    working = events.count(model, parts, group.first, group.end, WORKING)
    return ((group.end - group.first) / working) ** group.exponent


@inner
def _order(parts: States, first: int, second: int) -> int:
    for column in range(parts.shape[1]):
        if parts[first, column] != parts[second, column]:
            return parts[first, column] - parts[second, column]
    return 0


@inner
def _copies(model: Layout, parts: States, index: int) -> int:
    """For how many equal parts in the same state it moves: the last does so for them all."""
    follower = model.parts[index].follower
    if follower != NONE and _order(parts, index, follower) == 0:
        return 0
    copies, twin = 1, model.parts[index].twin
    while twin != NONE and _order(parts, twin, index) == 0:
        copies, twin = copies + 1, model.parts[twin].twin
    return copies


@inner
def _run(model: Layout, space: Space, trial: Trial, source: int, down: bool, clock: _Clock) -> None:
    """The moves of one clock: to another phase, or to its end in every way that can turn out."""
    counted = clock.phase != NONE
    phase = model.phases[
        clock.law + (clock.phase if counted else space.states[source, clock.column])
    ]
    for move in range(phase.first, phase.end if clock.pace > 0 else phase.first):
        target = model.moves[move].target
        trial.coins[1] = 0
        while not space.counts[FULL]:
            _begin_trial(space, trial, source)
            if counted:
                trial.row[clock.column + clock.phase] -= 1
                trial.row[clock.column + max(target, 0)] += target != NONE
            else:
                trial.row[clock.column] = max(target, 0)
            if target == NONE:
                _happen(model, trial, clock, down)
            _record(model, space, trial, source, clock.pace * model.moves[move].rate)
            if not events.next_way(trial):
                break


@inner
def _begin_trial(space: Space, trial: Trial, source: int) -> None:
    for column in range(len(trial.row)):
        trial.row[column] = space.states[max(source, 0), column]
    for reward in range(len(trial.amounts)):
        trial.amounts[reward] = 0.0
    trial.coins[0], trial.chance[0] = 0, 1.0


@inner
def _happen(model: Layout, trial: Trial, clock: _Clock, down: bool) -> None:
    if clock.event == _FAILURE:
        events.fail(model, trial, clock.subject, clock.mode)
    elif clock.event == _JOB_DONE:
        events.finish(model, trial, clock.subject)
    elif clock.event == _DELIVERY:
        events.deliver(model, trial, clock.subject)
    elif clock.event == _RENEWAL:
        events.start_anew(model, trial)
    else:
        for row in range(model.shocks[clock.subject].first, model.shocks[clock.subject].end):
            hit = model.hits[row]
            spared = trial.parts[hit.part, STATUS] > IDLE or (
                down and model.parts[hit.part].suspended
            )
            if not spared and events.toss(trial, hit.chance, 1 - hit.chance):
                events.fail(model, trial, hit.part, hit.mode)


@inner
def _record(model: Layout, space: Space, trial: Trial, source: int, rate: float) -> None:
    """Sort each class of equal parts, find the state or add it, and add the edge."""
    parts, row, counts = trial.parts, trial.row, space.counts
    for index in range(len(model.parts)):
        here, twin = index, model.parts[index].twin
        while twin != NONE and _order(parts, twin, here) > 0:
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


@inner
def _is_state(space: Space, number: int, row: States) -> bool:
    for column in range(len(row)):
        if space.states[number, column] != row[column]:
            return False
    return True
