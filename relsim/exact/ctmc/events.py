"""What each event does to a state of the CTMC. Probabilities enter only through `branch`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.exact.ctmc.tables import (
    AWAITING_SPARE,
    FAILED,
    IDLE,
    IN_REPAIR,
    MODE,
    NONE,
    PHASE,
    RANK,
    STATUS,
    WORKING,
    GeneratorTables,
    StateArray,
)
from relsim.numerics.jit import noinline


class EventOutcome(NamedTuple):
    """One outcome of an event. All are enumerated, depth first, by counting through `choices`."""

    row: StateArray
    parts: StateArray
    """The same memory, with a row for each part."""
    choices: NDArray[np.int64]
    """How many choices were made, how many are scripted, and from there on the script."""
    probability: NDArray[np.float64]
    amounts: NDArray[np.float64]


@noinline
def branch(outcome: EventOutcome, yes: float, no: float) -> bool:
    """A choice with these two probabilities, made as the script of this outcome says."""
    if yes == 0 or no == 0:
        return no == 0
    choices = outcome.choices
    if choices[0] == choices[1]:
        choices[2 + choices[1]] = 0
        choices[1] += 1
    is_yes = choices[2 + choices[0]] == 1
    choices[0] += 1
    outcome.probability[0] *= yes if is_yes else no
    return bool(is_yes)


@noinline
def next_outcome(outcome: EventOutcome) -> bool:
    """Move the script on to the next outcome; False when there is none left."""
    choices = outcome.choices
    while choices[1] and choices[1 + choices[1]] == 1:
        choices[1] -= 1
    if choices[1]:
        choices[1 + choices[1]] = 1
    return bool(choices[1])


@noinline
def count_with_status(
    tables: GeneratorTables, parts: StateArray, first: int, end: int, status: int
) -> int:
    total = 0
    for entry in range(first, end):
        total += parts[tables.members[entry], STATUS] == status
    return total


@noinline
def _set_status(outcome: EventOutcome, index: int, status: int, mode: int) -> None:
    for column in range(outcome.parts.shape[1]):
        outcome.parts[index, column] = 0
    outcome.parts[index, STATUS], outcome.parts[index, MODE] = status, mode


@noinline
def _add_impulse_rewards(
    tables: GeneratorTables, outcome: EventOutcome, index: int, kind: int
) -> None:
    for reward in range(len(outcome.amounts)):
        outcome.amounts[reward] += tables.amounts[index, kind, reward]


@noinline
def renew_system(tables: GeneratorTables, outcome: EventOutcome) -> None:
    for column in range(len(outcome.row)):
        outcome.row[column] = 0
    for index in range(len(tables.parts)):
        part = tables.parts[index]
        if part.modes == 0 and branch(outcome, part.fails, part.works):
            outcome.parts[index, STATUS] = FAILED
    for number in range(len(tables.standbys)):
        group, serving = tables.standbys[number], 0
        for entry in range(group.first, group.end):
            if outcome.parts[tables.members[entry], STATUS] == WORKING:
                status = WORKING if serving < group.k else IDLE
                outcome.parts[tables.members[entry], STATUS] = status
                serving += 1


@noinline
def fail(tables: GeneratorTables, outcome: EventOutcome, index: int, mode: int) -> None:
    part = tables.parts[index]
    was_serving = outcome.parts[index, STATUS] == WORKING
    _set_status(outcome, index, FAILED, mode)
    _add_impulse_rewards(tables, outcome, index, 0)
    if part.standby != NONE and was_serving:
        _switch_to_spare(tables, outcome, part.standby)
    if tables.modes[part.first_mode + mode].job == NONE:
        return
    if part.stock != NONE:
        stock = tables.stocks[part.stock]
        ahead = -stock.shelf
        for phase in range(stock.phases):
            ahead += outcome.row[stock.column + phase]
        outcome.row[stock.column] += 1
        if ahead >= 0:
            outcome.parts[index, STATUS], outcome.parts[index, RANK] = AWAITING_SPARE, ahead
            return
    _join_repair_queue(tables, outcome, index)


@noinline
def _switch_to_spare(tables: GeneratorTables, outcome: EventOutcome, number: int) -> None:
    group = tables.standbys[number]
    if group.switch != NONE and outcome.parts[group.switch, STATUS] > IDLE:  # noqa: SIM102
        if group.switch_mode == NONE or group.switch_mode == outcome.parts[group.switch, MODE]:
            return
    for entry in range(group.first, group.end):
        if outcome.parts[tables.members[entry], STATUS] == IDLE:
            if branch(outcome, group.reliability, 1 - group.reliability):
                outcome.parts[tables.members[entry], STATUS] = WORKING
            return


@noinline
def deliver_spare(tables: GeneratorTables, outcome: EventOutcome, number: int) -> None:
    stock = tables.stocks[number]
    for entry in range(stock.first, stock.end):
        index = tables.members[entry]
        if outcome.parts[index, STATUS] == AWAITING_SPARE:
            outcome.parts[index, RANK] -= 1
            if outcome.parts[index, RANK] < 0:
                _join_repair_queue(tables, outcome, index)


@noinline
def _join_repair_queue(tables: GeneratorTables, outcome: EventOutcome, index: int) -> None:
    """RANK is the place in the crew's queue, from 1.

    Without preemption, those under repair are out of the queue, with rank 0. With it, they hold the
    first places.
    """
    parts, part = outcome.parts, tables.parts[index]
    parts[index, STATUS], parts[index, RANK] = FAILED, 0
    if part.crew != NONE:
        crew = tables.crews[part.crew]
        if (
            crew.preempts
            or count_with_status(tables, parts, crew.first, crew.end, IN_REPAIR) >= crew.places
        ):
            parts[index, RANK] = 1
            for entry in range(crew.first, crew.end):
                other = tables.members[entry]
                if parts[other, STATUS] != IN_REPAIR or parts[other, RANK] == 0:
                    continue
                if crew.latest_first or tables.parts[other].priority < part.priority:
                    parts[other, RANK] += 1
                    if crew.restarts and parts[other, RANK] > crew.places:
                        parts[other, PHASE] = 0
                else:
                    parts[index, RANK] += 1
    parts[index, STATUS] = IN_REPAIR


@noinline
def finish_repair(tables: GeneratorTables, outcome: EventOutcome, index: int) -> None:
    rank = outcome.parts[index, RANK]
    _restore(tables, outcome, index)
    if tables.parts[index].crew == NONE:
        return
    crew = tables.crews[tables.parts[index].crew]
    for entry in range(crew.first, crew.end):
        other = tables.members[entry]
        if outcome.parts[other, STATUS] == IN_REPAIR and crew.batch:
            _restore(tables, outcome, other)
        elif outcome.parts[other, STATUS] == IN_REPAIR and outcome.parts[other, RANK] > rank:
            outcome.parts[other, RANK] -= 1


@noinline
def _restore(tables: GeneratorTables, outcome: EventOutcome, index: int) -> None:
    mode, status = outcome.parts[index, MODE], WORKING
    if tables.parts[index].standby != NONE:
        group = tables.standbys[tables.parts[index].standby]
        working = count_with_status(tables, outcome.parts, group.first, group.end, WORKING)
        status = WORKING if working < group.k else IDLE
    _set_status(outcome, index, status, 0)
    _add_impulse_rewards(tables, outcome, index, 1)
    for number in range(len(tables.standbys)):
        group = tables.standbys[number]
        if group.switch == index and (group.switch_mode == NONE or group.switch_mode == mode):
            for _ in range(
                group.k - count_with_status(tables, outcome.parts, group.first, group.end, WORKING)
            ):
                _switch_to_spare(tables, outcome, number)
