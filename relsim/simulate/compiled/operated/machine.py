"""The events of a system with policies, in their order. The functions mirror those of `system`."""

from __future__ import annotations

import math

from relsim.by_reference import by_reference
from relsim.model.arrays import Floats
from relsim.simulate.compiled import agenda, ticks
from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.operated import service, workshop
from relsim.simulate.compiled.operated.clocks import (
    book,
    left_now,
    note_age,
    pass_time,
    repace,
    sample,
    set_after,
    set_date,
    start,
)
from relsim.simulate.compiled.operated.tables import (
    CALENDAR,
    DEAD,
    DELIVERY,
    HIDDEN,
    INSPECTION,
    JOB,
    NONE,
    PART,
    PLANNED,
    SHOCK,
    UP,
    Operated,
)
from relsim.simulate.compiled.streams import Stream, uniform
from relsim.simulate.compiled.structure import is_down, renew


@step
def begin(tables: Operated, stream: Stream) -> bool:
    return _begin(by_reference(tables), stream)


@aside
def _begin(plant: Operated, stream: Stream) -> bool:
    state = plant.state[0]
    state.now, state.down, state.blame = 0.0, 0, NONE
    clear_ledger(plant)
    _restart(plant, stream)
    state.down = is_down(plant.structure)
    _follow_system(plant, stream)
    return state.down != 0


@aside
def _stop_all(plant: Operated) -> None:
    plant.state[0].instants = 0
    for timer in range(len(plant.timers)):
        plant.timers[timer].count = 0
        agenda.enter(plant.agenda, timer, math.inf)
    agenda.play_all(plant.agenda)


@aside
def _restart(plant: Operated, stream: Stream) -> None:
    """Everything as at time zero, but for the clock and the ledger."""
    state = plant.state[0]
    state.origin, state.renewing, state.working_rate, state.failed_rate = state.now, 0, 0.0, 0.0
    state.origin_high, state.origin_low = ticks.present(plant.clock, state.now)
    _stop_all(plant)
    renew(plant.structure)
    for number in range(len(plant.signals)):
        plant.signals[number].down = 0
    for number in range(len(plant.crews)):
        plant.crews[number].busy = plant.crews[number].waiting = 0
    for number in range(len(plant.stocks)):
        plant.stocks[number].shelf = plant.stocks[number]["size"]
    for number in range(len(plant.sharings)):
        plant.sharings[number].working = plant.sharings[number].end - plant.sharings[number].first
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        part.status, part.serving, part.instant, part.left, part.due = UP, 0, 0, math.inf, math.inf
        part.since = state.now
        state.working_rate += part.while_working
    for index in range(len(plant.parts)):
        if plant.parts[index].modes == 0 and uniform(stream) < plant.parts[index].unreliability:
            plant.parts[index].status = DEAD
            service.go_down(plant, stream, index)
    for number in range(len(plant.standbys)):
        group = plant.standbys[number]
        group.serving = 0
        for member in plant.members[group.first : group.end]:
            plant.parts[member].serving = (
                plant.parts[member].status == UP and group.serving < group.k
            )
            group.serving += plant.parts[member].serving
        service.count_serving(plant, number, 0)
    for timer in range(len(plant.timers)):
        kind = plant.timers[timer].kind
        if kind == PART and plant.parts[timer].modes:
            service.begin_life(plant, stream, timer, 0.0)
        elif SHOCK <= kind <= CALENDAR:
            _wind(plant, stream, timer)


@aside
def _wind(plant: Operated, stream: Stream, timer: int) -> None:
    """Set the next time of a shock or of a calendar."""
    entry = plant.timers[timer]
    if entry.kind == SHOCK:
        set_after(plant, timer, sample(plant, plant.shocks[entry.index].interval, stream))
    else:
        set_date(plant, timer)


@step
def advance(
    tables: Operated, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    return _advance(by_reference(tables), stream, until, most)


@aside
def _advance(
    plant: Operated, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    state = plant.state[0]
    events = 0
    while True:
        if state.instants:
            events += _end_instant_repairs(plant, stream)
        else:
            now = agenda.next_time(plant.agenda)
            if events >= most:
                return ticks.reported(state.now, until), state.down != 0, events, state.last
            if now > until * (1 + ticks.ROUNDING) or now == math.inf:
                if ticks.reported(state.now, until) < until:
                    pass_time(plant, until)
                return until, state.down != 0, events, state.last
            pass_time(plant, now)
            while agenda.next_time(plant.agenda) == now:
                _end_timer(plant, stream, agenda.next_timer(plant.agenda))
                events += 1
        if is_down(plant.structure) != state.down and not state.renewing:
            state.down, state.blame = not state.down, state.last
            book(plant, state.blame, state.per_system_failure * state.down)
            _follow_system(plant, stream)
            return ticks.reported(state.now, until), state.down != 0, events, state.last
        if state.down and state.renewal != NONE and not state.renewing:  # down again from new
            _follow_system(plant, stream)


@aside
def _follow_system(plant: Operated, stream: Stream) -> None:
    state = plant.state[0]
    if state.down and state.renewal != NONE:
        _stop_all(plant)
        state.renewing = 1
        set_after(plant, len(plant.timers) - 1, sample(plant, state.renewal, stream))
    elif state.follows_system:
        for index in range(len(plant.parts)):
            repace(plant, index)


@aside
def _end_instant_repairs(plant: Operated, stream: Stream) -> int:
    """Those under way now. One that starts meanwhile ends after the system is judged again."""
    plant.state[0].instants = count = 0
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        part.instant *= 2 if part.crew == NONE or part.served else 1
    for index in range(len(plant.parts)):
        if plant.parts[index].instant == 2:
            workshop.end_stage(plant, stream, index)
            count += 1
    return count


@step
def _end_timer(plant: Operated, stream: Stream, timer: int) -> None:
    kind, index = plant.timers[timer].kind, plant.timers[timer].index
    if len(plant.clock.fixed):
        ticks.reach(plant.clock, timer, plant.state[0].now)
    if kind == PART:
        part = plant.parts[index]
        if part.status == JOB:
            workshop.end_stage(plant, stream, index)
        elif part.status == PLANNED:
            service.come_back(plant, stream, index, 0.0)
        elif part.is_planned_end:
            _replace(plant, stream, index)
        else:
            _fail(plant, stream, index, part.mode, part.end_age)
    elif kind == DELIVERY:
        workshop.deliver(plant, stream, timer)
    elif kind <= CALENDAR:
        _wind(plant, stream, timer)
        if kind == SHOCK:
            _strike(plant, stream, index)
        elif kind == INSPECTION:
            _inspect(plant, stream, index)
        elif plant.parts[index].status <= DEAD:
            _replace(plant, stream, index)
    else:
        _restart(plant, stream)


@aside
def _fail(plant: Operated, stream: Stream, index: int, number: int, age: float) -> None:
    part, mode = plant.parts[index], plant.modes[number]
    part.status, part.mode, part.age = DEAD if mode.repair == NONE else HIDDEN, number, age
    if part.age_kept:
        note_age(plant, index)
    book(plant, index, part.per_failure)
    start(plant, index, math.inf)
    service.signal(plant, len(plant.parts) + number, True)
    service.go_down(plant, stream, index)
    if part.status == HIDDEN and mode.evident:
        workshop.notice(plant, stream, index)


@aside
def _strike(plant: Operated, stream: Stream, number: int) -> None:
    for row in range(plant.shocks[number].first, plant.shocks[number].end):
        hit = plant.hits[row]
        part = plant.parts[hit.part]
        exposed = part.status == UP and not (plant.state[0].down and part.suspended)
        if exposed and uniform(stream) < hit.chance:
            age = part.end_age - left_now(plant, hit.part) if part.age_kept else 0.0
            _fail(plant, stream, hit.part, hit.mode, age)


@aside
def _inspect(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    book(plant, index, part.per_inspection)
    if part.status == HIDDEN and uniform(stream) < part.coverage:
        workshop.notice(plant, stream, index)


@aside
def _replace(plant: Operated, stream: Stream, index: int) -> None:
    part = plant.parts[index]
    was_up = part.status == UP
    book(plant, index, part.per_replacement)
    if part.planned_law != NONE:
        part.status = PLANNED
        start(plant, index, sample(plant, part.planned_law, stream))
        if was_up:
            service.go_down(plant, stream, index)
        else:
            service.clear(plant, stream, len(plant.parts) + part.mode)
    elif was_up:
        service.begin_life(plant, stream, index, 0.0)
    else:
        service.come_back(plant, stream, index, 0.0)


@aside
def clear_ledger(plant: Operated) -> None:
    plant.state[0].earned = 0.0
    for index in range(len(plant.parts)):
        plant.parts[index].share = 0.0


@step
def earned(plant: Operated, by_part: Floats) -> float:
    for index in range(len(by_part)):
        by_part[index] = plant.parts[index].share
    return plant.state[0].earned


@step
def expose(plant: Operated, now: float, ages: Floats) -> None:
    """It has no hazard to offer."""
