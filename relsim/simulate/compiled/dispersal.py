"""Kernel steps for a pilot run: events out of their turn, and a record of the whole state.

A chain has a proof in place of a pilot run, so its steps do nothing.
"""

from __future__ import annotations

import math
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from relsim.by_reference import by_reference
from relsim.model.arrays import Floats
from relsim.simulate.compiled import agenda
from relsim.simulate.compiled.chain import Chain
from relsim.simulate.compiled.jit import aside, by_type, step
from relsim.simulate.compiled.operated.clocks import left_now, set_timer, start
from relsim.simulate.compiled.operated.tables import (
    DEAD,
    DELIVERY,
    JOB,
    NONE,
    PART,
    RENEWAL,
    UP,
    Operated,
)
from relsim.simulate.compiled.streams import Stream, uniform
from relsim.simulate.compiled.system import System

Flags = NDArray[np.bool_]

STATUS, SERVING, LEFT, AGE, RUNNING, OF_EACH_PART = range(6)
"""What is recorded of each part. The stocks' shelves follow, and then whether it is renewing."""


@step
def _due(timers: agenda.Agenda, timer: int) -> float:
    return np.int64(timers.keys[(len(timers.keys) >> 1) + timer]).view(np.float64)


@aside
def _hasten_system(
    system: System, stream: Stream, now: float, soon: float, failures_only: bool, possible: Flags
) -> bool:
    """Make one running timer, chosen at random, end `soon` from now. False if none runs."""
    count = len(system.parts)
    first = int(uniform(stream) * count)
    for turn in range(count):
        index = (first + turn) % count
        is_barred = failures_only and system.parts[index].failed
        if _due(system.agenda, index) < math.inf and not is_barred:
            agenda.reschedule(system.agenda, index, now + soon)
            return True
    return False


@step
def _hasten_plant(
    plant: Operated, stream: Stream, now: float, soon: float, failures_only: bool, possible: Flags
) -> bool:
    return _hasten_a_timer(by_reference(plant), stream, now, soon, failures_only, possible)


@aside
def _hasten_a_timer(
    plant: Operated, stream: Stream, now: float, soon: float, failures_only: bool, possible: Flags
) -> bool:
    """Calendars and shocks keep their times. `possible` has a flag for each mode."""
    count = len(plant.timers)
    first = int(uniform(stream) * count)
    for turn in range(count):
        timer = (first + turn) % count
        kind = plant.timers[timer].kind
        is_life = kind == PART and plant.parts[timer].status == UP
        if _due(plant.agenda, timer) == math.inf or (failures_only and not is_life):
            continue
        if kind == PART:
            if is_life:
                _choose_end(plant, stream, timer, possible)
            start(plant, timer, soon * plant.parts[timer].pace)
            return True
        if kind == DELIVERY or kind == RENEWAL:
            set_timer(plant, timer, now + soon)
            return True
    return False


@step
def _choose_end(plant: Operated, stream: Stream, index: int, possible: Flags) -> None:
    """Let a life end in any mode that it can, however unlikely."""
    part = plant.parts[index]
    mode = part.first_mode + int(uniform(stream) * part.modes)
    if possible[mode]:
        part.mode, part.is_planned_end = mode, 0


@step
def _hasten_chain(
    chain: Chain, stream: Stream, now: float, soon: float, failures_only: bool, possible: Flags
) -> bool:
    return False


@aside
def _record_system(system: System, now: float, out: Floats) -> None:
    for index in range(len(system.parts)):
        part, own = system.parts[index], out[OF_EACH_PART * index :]
        due = _due(system.agenda, index)
        own[STATUS] = (DEAD if part.repair == NONE else JOB) if part.failed else UP
        own[LEFT], own[AGE], own[RUNNING] = due - now, now - part.since, due < math.inf


@step
def _record_plant(plant: Operated, now: float, out: Floats) -> None:
    _record_tables(by_reference(plant), out)


@aside
def _record_tables(plant: Operated, out: Floats) -> None:
    for index in range(len(plant.parts)):
        part, own = plant.parts[index], out[OF_EACH_PART * index :]
        own[STATUS], own[SERVING], own[RUNNING] = part.status, part.serving, part.due < math.inf
        own[LEFT] = left_now(plant, index)
        own[AGE] = part.end_age - own[LEFT]
    for number in range(len(plant.stocks)):
        out[OF_EACH_PART * len(plant.parts) + number] = plant.stocks[number].shelf
    out[len(out) - 1] = plant.state[0].renewing


@step
def _record_chain(chain: Chain, now: float, out: Floats) -> None:
    pass


_STEPS = {
    System: SimpleNamespace(hasten=_hasten_system, record=_record_system),
    Chain: SimpleNamespace(hasten=_hasten_chain, record=_record_chain),
    Operated: SimpleNamespace(hasten=_hasten_plant, record=_record_plant),
}
hasten, record = by_type(_STEPS, "hasten"), by_type(_STEPS, "record")
