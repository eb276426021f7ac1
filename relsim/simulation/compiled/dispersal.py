"""Kernel steps for dispersed starts: forcing events in random order, and recording the state.

A Markov chain's warm-up is bounded without a pilot run, so its steps do nothing.
"""

from __future__ import annotations

import math
from types import SimpleNamespace

import numpy as np

from relsim.numerics.arrays import Flags, Floats
from relsim.numerics.by_reference import by_reference
from relsim.numerics.jit import dispatch_by_type, inline, noinline
from relsim.simulation.compiled import event_queue
from relsim.simulation.compiled.chain import ChainKernel
from relsim.simulation.compiled.policies.tables import (
    DELIVERY,
    IN_REPAIR_QUEUE,
    NONE,
    PART,
    RENEWAL,
    UNREPAIRABLE,
    UP,
    PolicyKernel,
)
from relsim.simulation.compiled.policies.timers import remaining_work, set_timer, start
from relsim.simulation.compiled.random_streams import Stream, uniform
from relsim.simulation.compiled.system import SystemKernel

STATUS, SERVING, LEFT, AGE, RUNNING, PART_COLUMNS = range(6)
"""The columns of each part. Each stock's level follows, and then whether it is renewing."""


@inline
def _due(timers: event_queue.EventQueue, timer: int) -> float:
    return np.int64(timers.keys[(len(timers.keys) >> 1) + timer]).view(np.float64)


@noinline
def _force_system_event(
    system: SystemKernel,
    stream: Stream,
    now: float,
    soon: float,
    failures_only: bool,
    possible: Flags,
) -> bool:
    """Make one running timer, chosen at random, end `soon` from now. False if none runs."""
    count = len(system.parts)
    first = int(uniform(stream) * count)
    for turn in range(count):
        index = (first + turn) % count
        is_barred = failures_only and system.parts[index].failed
        if _due(system.queue, index) < math.inf and not is_barred:
            event_queue.reschedule(system.queue, index, now + soon)
            return True
    return False


@inline
def _force_policy_event(
    system: PolicyKernel,
    stream: Stream,
    now: float,
    soon: float,
    failures_only: bool,
    possible: Flags,
) -> bool:
    return _force_timer(by_reference(system), stream, now, soon, failures_only, possible)


@noinline
def _force_timer(
    system: PolicyKernel,
    stream: Stream,
    now: float,
    soon: float,
    failures_only: bool,
    possible: Flags,
) -> bool:
    """Periodic maintenance and shocks keep their times. `possible` has a flag for each mode."""
    count = len(system.timers)
    first = int(uniform(stream) * count)
    for turn in range(count):
        timer = (first + turn) % count
        kind = system.timers[timer].kind
        is_life = kind == PART and system.parts[timer].status == UP
        if _due(system.queue, timer) == math.inf or (failures_only and not is_life):
            continue
        if kind == PART:
            if is_life:
                _choose_mode(system, stream, timer, possible)
            start(system, timer, soon * system.parts[timer].speed)
            return True
        if kind == DELIVERY or kind == RENEWAL:
            set_timer(system, timer, now + soon)
            return True
    return False


@inline
def _choose_mode(system: PolicyKernel, stream: Stream, index: int, possible: Flags) -> None:
    """Let a life end in any mode that it can, however unlikely."""
    part = system.parts[index]
    mode = part.first_mode + int(uniform(stream) * part.modes)
    if possible[mode]:
        part.mode, part.is_planned_end = mode, 0


@inline
def _force_chain_event(
    chain: ChainKernel,
    stream: Stream,
    now: float,
    soon: float,
    failures_only: bool,
    possible: Flags,
) -> bool:
    return False


@noinline
def _record_system(system: SystemKernel, now: float, out: Floats) -> None:
    for index in range(len(system.parts)):
        part, own = system.parts[index], out[PART_COLUMNS * index :]
        due = _due(system.queue, index)
        own[STATUS] = (
            (UNREPAIRABLE if part.repair == NONE else IN_REPAIR_QUEUE) if part.failed else UP
        )
        own[LEFT], own[AGE], own[RUNNING] = due - now, now - part.since, due < math.inf


@inline
def _record_policies(system: PolicyKernel, now: float, out: Floats) -> None:
    _record_tables(by_reference(system), out)


@noinline
def _record_tables(system: PolicyKernel, out: Floats) -> None:
    for index in range(len(system.parts)):
        part, own = system.parts[index], out[PART_COLUMNS * index :]
        own[STATUS], own[SERVING], own[RUNNING] = part.status, part.serving, part.due < math.inf
        own[LEFT] = remaining_work(system, index)
        own[AGE] = part.end_age - own[LEFT]
    for number in range(len(system.stocks)):
        out[PART_COLUMNS * len(system.parts) + number] = system.stocks[number].on_hand
    out[len(out) - 1] = system.state[0].renewing


@inline
def _record_chain(chain: ChainKernel, now: float, out: Floats) -> None:
    pass


_IMPLEMENTATIONS = {
    SystemKernel: SimpleNamespace(force_event=_force_system_event, record=_record_system),
    ChainKernel: SimpleNamespace(force_event=_force_chain_event, record=_record_chain),
    PolicyKernel: SimpleNamespace(force_event=_force_policy_event, record=_record_policies),
}
force_event, record = (
    dispatch_by_type(_IMPLEMENTATIONS, "force_event"),
    dispatch_by_type(_IMPLEMENTATIONS, "record"),
)
