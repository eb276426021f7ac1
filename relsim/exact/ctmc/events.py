"""What each event does to a state. Chance enters only through `branch`."""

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
    """One way in which an event can turn out. Every way is tried, by counting through `coins`."""

    row: StateArray
    parts: StateArray
    """The same memory, with a line for each part."""
    coins: NDArray[np.int64]
    """How many tosses were made, how many are scripted, and from there on the script."""
    chance: NDArray[np.float64]
    amounts: NDArray[np.float64]


@noinline
def branch(trial: EventOutcome, yes: float, no: float) -> bool:
    if yes == 0 or no == 0:
        return no == 0
    coins = trial.coins
    if coins[0] == coins[1]:
        coins[2 + coins[1]] = 0
        coins[1] += 1
    outcome = coins[2 + coins[0]] == 1
    coins[0] += 1
    trial.chance[0] *= yes if outcome else no
    return bool(outcome)


@noinline
def next_outcome(trial: EventOutcome) -> bool:
    coins = trial.coins
    while coins[1] and coins[1 + coins[1]] == 1:
        coins[1] -= 1
    if coins[1]:
        coins[1 + coins[1]] = 1
    return bool(coins[1])


@noinline
def count_with_status(
    model: GeneratorTables, parts: StateArray, first: int, end: int, status: int
) -> int:
    total = 0
    for entry in range(first, end):
        total += parts[model.members[entry], STATUS] == status
    return total


@noinline
def _set_status(trial: EventOutcome, index: int, status: int, mode: int) -> None:
    for column in range(trial.parts.shape[1]):
        trial.parts[index, column] = 0
    trial.parts[index, STATUS], trial.parts[index, MODE] = status, mode


@noinline
def _add_impulse_rewards(
    model: GeneratorTables, trial: EventOutcome, index: int, kind: int
) -> None:
    for reward in range(len(trial.amounts)):
        trial.amounts[reward] += model.amounts[index, kind, reward]


@noinline
def renew_system(model: GeneratorTables, trial: EventOutcome) -> None:
    for column in range(len(trial.row)):
        trial.row[column] = 0
    for index in range(len(model.parts)):
        part = model.parts[index]
        if part.modes == 0 and branch(trial, part.fails, part.works):
            trial.parts[index, STATUS] = FAILED
    for number in range(len(model.standbys)):
        group, serving = model.standbys[number], 0
        for entry in range(group.first, group.end):
            if trial.parts[model.members[entry], STATUS] == WORKING:
                trial.parts[model.members[entry], STATUS] = WORKING if serving < group.k else IDLE
                serving += 1


@noinline
def fail(model: GeneratorTables, trial: EventOutcome, index: int, mode: int) -> None:
    part = model.parts[index]
    was_serving = trial.parts[index, STATUS] == WORKING
    _set_status(trial, index, FAILED, mode)
    _add_impulse_rewards(model, trial, index, 0)
    if part.standby != NONE and was_serving:
        _switch_to_spare(model, trial, part.standby)
    if model.modes[part.first_mode + mode].job == NONE:
        return
    if part.stock != NONE:
        stock = model.stocks[part.stock]
        ahead = -stock.shelf
        for phase in range(stock.phases):
            ahead += trial.row[stock.column + phase]
        trial.row[stock.column] += 1
        if ahead >= 0:
            trial.parts[index, STATUS], trial.parts[index, RANK] = AWAITING_SPARE, ahead
            return
    _join_repair_queue(model, trial, index)


@noinline
def _switch_to_spare(model: GeneratorTables, trial: EventOutcome, number: int) -> None:
    group = model.standbys[number]
    if group.switch != NONE and trial.parts[group.switch, STATUS] > IDLE:  # noqa: SIM102
        if group.switch_mode == NONE or group.switch_mode == trial.parts[group.switch, MODE]:
            return
    for entry in range(group.first, group.end):
        if trial.parts[model.members[entry], STATUS] == IDLE:
            if branch(trial, group.reliability, 1 - group.reliability):
                trial.parts[model.members[entry], STATUS] = WORKING
            return


@noinline
def deliver_spare(model: GeneratorTables, trial: EventOutcome, number: int) -> None:
    stock = model.stocks[number]
    for entry in range(stock.first, stock.end):
        index = model.members[entry]
        if trial.parts[index, STATUS] == AWAITING_SPARE:
            trial.parts[index, RANK] -= 1
            if trial.parts[index, RANK] < 0:
                _join_repair_queue(model, trial, index)


@noinline
def _join_repair_queue(model: GeneratorTables, trial: EventOutcome, index: int) -> None:
    """A job's RANK is its place in line, from 1. Where none is ever interrupted, those at work
    are out of the line, with rank 0; otherwise they are its first places.
    """
    parts, part = trial.parts, model.parts[index]
    parts[index, STATUS], parts[index, RANK] = FAILED, 0
    if part.crew != NONE:
        crew = model.crews[part.crew]
        if (
            crew.preempts
            or count_with_status(model, parts, crew.first, crew.end, IN_REPAIR) >= crew.places
        ):
            parts[index, RANK] = 1
            for entry in range(crew.first, crew.end):
                other = model.members[entry]
                if parts[other, STATUS] != IN_REPAIR or parts[other, RANK] == 0:
                    continue
                if crew.latest_first or model.parts[other].priority < part.priority:
                    parts[other, RANK] += 1
                    if crew.restarts and parts[other, RANK] > crew.places:
                        parts[other, PHASE] = 0
                else:
                    parts[index, RANK] += 1
    parts[index, STATUS] = IN_REPAIR


@noinline
def finish_repair(model: GeneratorTables, trial: EventOutcome, index: int) -> None:
    rank = trial.parts[index, RANK]
    _restore(model, trial, index)
    if model.parts[index].crew == NONE:
        return
    crew = model.crews[model.parts[index].crew]
    for entry in range(crew.first, crew.end):
        other = model.members[entry]
        if trial.parts[other, STATUS] == IN_REPAIR and crew.batch:
            _restore(model, trial, other)
        elif trial.parts[other, STATUS] == IN_REPAIR and trial.parts[other, RANK] > rank:
            trial.parts[other, RANK] -= 1


@noinline
def _restore(model: GeneratorTables, trial: EventOutcome, index: int) -> None:
    mode, status = trial.parts[index, MODE], WORKING
    if model.parts[index].standby != NONE:
        group = model.standbys[model.parts[index].standby]
        status = (
            WORKING
            if count_with_status(model, trial.parts, group.first, group.end, WORKING) < group.k
            else IDLE
        )
    _set_status(trial, index, status, 0)
    _add_impulse_rewards(model, trial, index, 1)
    for number in range(len(model.standbys)):
        group = model.standbys[number]
        if group.switch == index and (group.switch_mode == NONE or group.switch_mode == mode):
            for _ in range(
                group.k - count_with_status(model, trial.parts, group.first, group.end, WORKING)
            ):
                _switch_to_spare(model, trial, number)
