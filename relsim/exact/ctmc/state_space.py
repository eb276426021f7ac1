"""State-space generation: the kernel that finds every transition out of each state of the CTMC."""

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
"""The places in `counts`. FULL becomes 1 when the edges run out, and 2 when the states do."""


class _PhaseClock(NamedTuple):
    distribution: int
    column: int
    phase: int
    """NONE where the phase stands in `column`. Orders are counted by phase from `column` on."""
    factor: float
    """On its rates: the number of lumped parts or of orders, times any acceleration."""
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
    generator: GeneratorTables,
    found: CtmcStateSpace,
    scratch: EventOutcome,
    first: int,
    end: int,
    up: NDArray[np.bool_],
    past_failure: bool,
) -> int:
    """Add the transitions of the states from `first` to `end`; return the first that is not done.

    State -1 stands for the time before zero, and its rates are the initial probabilities.
    """
    tables, space, outcome = by_reference(generator), by_reference(found), by_reference(scratch)
    for source in range(first, end):
        edges = space.counts[EDGES]
        if source < 0:
            _add_initial(tables, space, outcome)
        elif up[source] or past_failure:
            _add_transitions(tables, space, outcome, source, not up[source])
        if space.counts[FULL]:
            space.counts[EDGES] = edges
            return source
    return end


@noinline
def _add_initial(tables: GeneratorTables, space: CtmcStateSpace, outcome: EventOutcome) -> None:
    outcome.choices[1] = 0
    while not space.counts[FULL]:
        _begin_outcome(space, outcome, NONE)
        events.renew_system(tables, outcome)
        _add_edge(tables, space, outcome, NONE, 1.0)
        if not events.next_outcome(outcome):
            return


@noinline
def _add_transitions(
    tables: GeneratorTables, space: CtmcStateSpace, outcome: EventOutcome, source: int, down: bool
) -> None:
    whole, parts = tables.whole[0], space.blocks[source]
    if down and whole.renewal != NONE:
        clock = _PhaseClock(whole.renewal, whole.renewal_column, NONE, 1.0, _RENEWAL, 0, 0)
        _run_clock(tables, space, outcome, source, down, clock)
        return
    for index in range(len(tables.parts)):
        part, status, at = tables.parts[index], parts[index, STATUS], index * whole.block
        factor = float(_multiplicity(tables, parts, index))
        if status <= IDLE and factor and not (down and part.suspended):
            factor *= _acceleration_factor(tables, parts, index)
            for mode in range(part.modes):
                life = tables.modes[part.first_mode + mode].life
                clock = _PhaseClock(life, at + LIVES + mode, NONE, factor, _FAILURE, index, mode)
                _run_clock(tables, space, outcome, source, down, clock)
        elif status == IN_REPAIR:
            if part.crew != NONE:
                crew = tables.crews[part.crew]
                factor *= parts[index, RANK] <= crew.places * crew.preempts
                factor *= crew.pace_while_down if down else 1.0
            job = tables.modes[part.first_mode + parts[index, MODE]].job
            clock = _PhaseClock(job, at + PHASE, NONE, factor, _REPAIR, index, 0)
            _run_clock(tables, space, outcome, source, down, clock)
    for number in range(len(tables.stocks)):
        stock = tables.stocks[number]
        for phase in range(stock.phases):
            orders = float(space.states[source, stock.column + phase])
            clock = _PhaseClock(
                stock.distribution, stock.column, phase, orders, _DELIVERY, number, 0
            )
            _run_clock(tables, space, outcome, source, down, clock)
    for number in range(len(tables.shocks)):
        shock = tables.shocks[number]
        clock = _PhaseClock(shock.distribution, shock.column, NONE, 1.0, _SHOCK, number, 0)
        _run_clock(tables, space, outcome, source, down, clock)


@noinline
def _acceleration_factor(tables: GeneratorTables, parts: StateArray, index: int) -> float:
    """Of the part's failure rates: its dormancy as a spare, or its share of a common load."""
    part = tables.parts[index]
    if parts[index, STATUS] == IDLE:
        return tables.standbys[part.standby].dormancy
    if part.sharing == NONE:
        return 1.0
    group = tables.sharings[part.sharing]
    working = events.count_with_status(tables, parts, group.first, group.end, WORKING)
    return ((group.end - group.first) / working) ** group.exponent


@noinline
def _compare_parts(parts: StateArray, first: int, second: int) -> int:
    for column in range(parts.shape[1]):
        if parts[first, column] != parts[second, column]:
            return parts[first, column] - parts[second, column]
    return 0


@noinline
def _multiplicity(tables: GeneratorTables, parts: StateArray, index: int) -> int:
    """For how many lumped parts in the same state it moves: the last does so for them all."""
    next_twin = tables.parts[index].next_twin
    if next_twin != NONE and _compare_parts(parts, index, next_twin) == 0:
        return 0
    copies, twin = 1, tables.parts[index].twin
    while twin != NONE and _compare_parts(parts, twin, index) == 0:
        copies, twin = copies + 1, tables.parts[twin].twin
    return copies


@noinline
def _run_clock(
    tables: GeneratorTables,
    space: CtmcStateSpace,
    outcome: EventOutcome,
    source: int,
    down: bool,
    clock: _PhaseClock,
) -> None:
    """Add one clock's transitions: to another phase, or to its end with every outcome."""
    counted = clock.phase != NONE
    phase = tables.phases[
        clock.distribution + (clock.phase if counted else space.states[source, clock.column])
    ]
    for move in range(phase.first, phase.end if clock.factor > 0 else phase.first):
        target = tables.moves[move].target
        outcome.choices[1] = 0
        while not space.counts[FULL]:
            _begin_outcome(space, outcome, source)
            if counted:
                outcome.row[clock.column + clock.phase] -= 1
                outcome.row[clock.column + max(target, 0)] += target != NONE
            else:
                outcome.row[clock.column] = max(target, 0)
            if target == NONE:
                _apply_event(tables, outcome, clock, down)
            _add_edge(tables, space, outcome, source, clock.factor * tables.moves[move].rate)
            if not events.next_outcome(outcome):
                break


@noinline
def _begin_outcome(space: CtmcStateSpace, outcome: EventOutcome, source: int) -> None:
    for column in range(len(outcome.row)):
        outcome.row[column] = space.states[max(source, 0), column]
    for reward in range(len(outcome.amounts)):
        outcome.amounts[reward] = 0.0
    outcome.choices[0], outcome.probability[0] = 0, 1.0


@noinline
def _apply_event(
    tables: GeneratorTables, outcome: EventOutcome, clock: _PhaseClock, down: bool
) -> None:
    if clock.event == _FAILURE:
        events.fail(tables, outcome, clock.subject, clock.mode)
    elif clock.event == _REPAIR:
        events.finish_repair(tables, outcome, clock.subject)
    elif clock.event == _DELIVERY:
        events.deliver_spare(tables, outcome, clock.subject)
    elif clock.event == _RENEWAL:
        events.renew_system(tables, outcome)
    else:
        for row in range(tables.shocks[clock.subject].first, tables.shocks[clock.subject].end):
            hit = tables.hits[row]
            spared = outcome.parts[hit.part, STATUS] > IDLE or (
                down and tables.parts[hit.part].suspended
            )
            if not spared and events.branch(outcome, hit.probability, 1 - hit.probability):
                events.fail(tables, outcome, hit.part, hit.mode)


@noinline
def _add_edge(
    tables: GeneratorTables, space: CtmcStateSpace, outcome: EventOutcome, source: int, rate: float
) -> None:
    """Sort each symmetry class, find the state or add it, and add the edge."""
    parts, row, counts = outcome.parts, outcome.row, space.counts
    for index in range(len(tables.parts)):
        here, twin = index, tables.parts[index].twin
        while twin != NONE and _compare_parts(parts, twin, here) > 0:
            for column in range(parts.shape[1]):
                parts[twin, column], parts[here, column] = parts[here, column], parts[twin, column]
            here, twin = twin, tables.parts[twin].twin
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
    space.values[edge, 0] = rate * outcome.probability[0]
    for reward in range(len(outcome.amounts)):
        space.values[edge, 1 + reward] = outcome.amounts[reward]
    counts[EDGES] += 1


@noinline
def _is_state(space: CtmcStateSpace, number: int, row: StateArray) -> bool:
    for column in range(len(row)):
        if space.states[number, column] != row[column]:
            return False
    return True
