"""From a noticed failure to a mended part: the stock, the crew's line, and the job."""

from __future__ import annotations

import math

from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.operated.clocks import (
    book,
    repace,
    sample,
    set_after,
    set_timer,
    start,
)
from relsim.simulate.compiled.operated.service import come_back
from relsim.simulate.compiled.operated.tables import (
    AWAITING_SPARE,
    CALL_OUT,
    INSTANT,
    JOB,
    NONE,
    REPAIR,
    UNSTARTED,
    Operated,
)
from relsim.simulate.compiled.streams import Stream


@step
def _arrive(plant: Operated, index: int, status: int) -> None:
    plant.state[0].arrivals += 1
    plant.parts[index].status, plant.parts[index].arrival = status, plant.state[0].arrivals


@aside
def notice(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    if part.stock != NONE:
        stock = plant.stocks[part.stock]
        timer = stock.first_timer
        while plant.timers[timer].count:  # its order is still under way
            timer += 1
        plant.timers[timer].count = 1
        set_after(plant, timer, sample(plant, stock.lead_time, stream))
        if stock.shelf == 0:
            _arrive(plant, index, AWAITING_SPARE)
            return
        stock.shelf -= 1
    _open_job(plant, stream, index)


@aside
def deliver(plant: Operated, stream: Stream, timer: int) -> None:
    plant.timers[timer].count = 0
    set_timer(plant, timer, math.inf)
    stock = plant.stocks[plant.timers[timer].index]
    first = NONE
    for member in plant.members[stock.first : stock.end]:
        part = plant.parts[member]
        if part.status == AWAITING_SPARE and (
            first == NONE or part.arrival < plant.parts[first].arrival
        ):
            first = member
    if first == NONE:
        stock.shelf += 1
    else:
        _open_job(plant, stream, first)


@aside
def _open_job(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    _arrive(plant, index, JOB)
    part.stage, part.served = UNSTARTED, 0
    if part.crew == NONE:
        _next_stage(plant, stream, index)
    else:
        plant.crews[part.crew].waiting += 1
        _dispatch(plant, stream, part.crew)


@aside
def _next_stage(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    law = plant.crews[part.crew].call_out if part.crew != NONE and part.stage == UNSTARTED else NONE
    part.stage = REPAIR if law == NONE else CALL_OUT
    law = plant.modes[part.mode].repair if law == NONE else law
    part.instant = law == INSTANT
    plant.state[0].instants |= part.instant
    start(plant, index, math.inf if part.instant else sample(plant, law, stream))


@step
def _comes_before(plant: Operated, first: int, second: int) -> bool:
    a, b = plant.parts[first], plant.parts[second]
    if a.priority != b.priority:
        return a.priority > b.priority
    return (a.arrival > b.arrival) == plant.crews[a.crew].latest_first


@aside
def _dispatch(plant: Operated, stream: Stream, number: int) -> None:
    """Give each free repairer the first waiting job, which may also take over the last one's."""
    crew = plant.crews[number]
    while crew.waiting and (crew.busy < crew["size"] or crew.preempts):
        best = worst = NONE
        for member in plant.members[crew.first : crew.end]:
            if plant.parts[member].status != JOB:
                continue
            if plant.parts[member].served:
                worst = member if worst == NONE or _comes_before(plant, worst, member) else worst
            elif best == NONE or _comes_before(plant, member, best):
                best = member
        if crew.busy == crew["size"]:
            if not _comes_before(plant, best, worst):
                return
            _serve(plant, stream, worst, 0)
        _serve(plant, stream, best, 1)


@aside
def _serve(plant: Operated, stream: Stream, index: int, served: int) -> None:
    part = plant.parts[index]
    crew = plant.crews[part.crew]
    part.served = served
    crew.busy += 2 * served - 1
    crew.waiting -= 2 * served - 1
    if not served and crew.restarts and part.due > plant.state[0].now:
        part.stage, part.instant = UNSTARTED, 0
    if served and part.stage == UNSTARTED:
        _next_stage(plant, stream, index)
    else:
        plant.state[0].instants |= part.instant
        repace(plant, index)


@aside
def end_stage(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    if part.stage == CALL_OUT:
        _next_stage(plant, stream, index)
        return
    _mend(plant, stream, index)
    if part.crew != NONE:
        crew = plant.crews[part.crew]
        for member in plant.members[crew.first : crew.end if crew.batch else crew.first]:
            if plant.parts[member].status == JOB:
                _mend(plant, stream, member)
        _dispatch(plant, stream, part.crew)


@aside
def _mend(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    if part.crew != NONE:
        plant.crews[part.crew].busy -= part.served
        plant.crews[part.crew].waiting -= 1 - part.served
    part.instant = 0
    book(plant, index, part.per_repair)
    come_back(plant, stream, index, part.age_kept * part.age)
