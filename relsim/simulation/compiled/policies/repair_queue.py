"""Corrective maintenance: from a detected failure, through spares and the repair queue."""

from __future__ import annotations

import math

from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled.policies.service import restore
from relsim.simulation.compiled.policies.tables import (
    AWAITING_SPARE,
    CALL_OUT,
    IN_REPAIR_QUEUE,
    INSTANT,
    NONE,
    REPAIR,
    UNSTARTED,
    PolicyKernel,
)
from relsim.simulation.compiled.policies.timers import (
    add_impulse,
    sample,
    set_after,
    set_timer,
    start,
    update_speed,
)
from relsim.simulation.compiled.random_streams import Stream


@inline
def _arrive(system: PolicyKernel, index: int, status: int) -> None:
    system.state[0].arrivals += 1
    system.parts[index].status, system.parts[index].arrival = status, system.state[0].arrivals


@noinline
def request_repair(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    if part.stock != NONE:
        stock = system.stocks[part.stock]
        timer = stock.first_timer
        while system.timers[timer].count:  # its order is still under way
            timer += 1
        system.timers[timer].count = 1
        set_after(system, timer, sample(system, stock.lead_time, stream))
        if stock.on_hand == 0:
            _arrive(system, index, AWAITING_SPARE)
            return
        stock.on_hand -= 1
    _open_job(system, stream, index)


@noinline
def deliver(system: PolicyKernel, stream: Stream, timer: int) -> None:
    system.timers[timer].count = 0
    set_timer(system, timer, math.inf)
    stock = system.stocks[system.timers[timer].index]
    first = NONE
    for member in system.members[stock.first : stock.end]:
        part = system.parts[member]
        if part.status == AWAITING_SPARE and (
            first == NONE or part.arrival < system.parts[first].arrival
        ):
            first = member
    if first == NONE:
        stock.on_hand += 1
    else:
        _open_job(system, stream, first)


@noinline
def _open_job(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    _arrive(system, index, IN_REPAIR_QUEUE)
    part.stage, part.served = UNSTARTED, 0
    if part.crew == NONE:
        _next_stage(system, stream, index)
    else:
        system.crews[part.crew].waiting += 1
        _dispatch(system, stream, part.crew)


@noinline
def _next_stage(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    distribution = (
        system.crews[part.crew].call_out if part.crew != NONE and part.stage == UNSTARTED else NONE
    )
    part.stage = REPAIR if distribution == NONE else CALL_OUT
    distribution = system.modes[part.mode].repair if distribution == NONE else distribution
    part.instant = distribution == INSTANT
    system.state[0].instants |= part.instant
    start(system, index, math.inf if part.instant else sample(system, distribution, stream))


@inline
def _comes_before(system: PolicyKernel, first: int, second: int) -> bool:
    a, b = system.parts[first], system.parts[second]
    if a.priority != b.priority:
        return a.priority > b.priority
    return (a.arrival > b.arrival) == system.crews[a.crew].latest_first


@noinline
def _dispatch(system: PolicyKernel, stream: Stream, number: int) -> None:
    """Give each free repairer the first waiting job, which may also take over the last one's."""
    crew = system.crews[number]
    while crew.waiting and (crew.busy < crew["size"] or crew.preempts):
        best = worst = NONE
        for member in system.members[crew.first : crew.end]:
            if system.parts[member].status != IN_REPAIR_QUEUE:
                continue
            if system.parts[member].served:
                worst = member if worst == NONE or _comes_before(system, worst, member) else worst
            elif best == NONE or _comes_before(system, member, best):
                best = member
        if crew.busy == crew["size"]:
            if not _comes_before(system, best, worst):
                return
            _serve(system, stream, worst, 0)
        _serve(system, stream, best, 1)


@noinline
def _serve(system: PolicyKernel, stream: Stream, index: int, served: int) -> None:
    part = system.parts[index]
    crew = system.crews[part.crew]
    part.served = served
    crew.busy += 2 * served - 1
    crew.waiting -= 2 * served - 1
    if not served and crew.restarts and part.due > system.state[0].now:
        part.stage, part.instant = UNSTARTED, 0
    if served and part.stage == UNSTARTED:
        _next_stage(system, stream, index)
    else:
        system.state[0].instants |= part.instant
        update_speed(system, index)


@noinline
def end_stage(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    if part.stage == CALL_OUT:
        _next_stage(system, stream, index)
        return
    _end_repair(system, stream, index)
    if part.crew != NONE:
        crew = system.crews[part.crew]
        for member in system.members[crew.first : crew.end if crew.batch else crew.first]:
            if system.parts[member].status == IN_REPAIR_QUEUE:
                _end_repair(system, stream, member)
        _dispatch(system, stream, part.crew)


@noinline
def _end_repair(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    if part.crew != NONE:
        system.crews[part.crew].busy -= part.served
        system.crews[part.crew].waiting -= 1 - part.served
    part.instant = 0
    add_impulse(system, index, part.per_repair)
    restore(system, stream, index, part.age_kept * part.age)
