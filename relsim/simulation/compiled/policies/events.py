"""The event loop of a system with maintenance policies. Its interface is that of `system`."""

from __future__ import annotations

import math

from relsim.numerics.arrays import Floats
from relsim.numerics.by_reference import by_reference
from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled import event_queue, ticks
from relsim.simulation.compiled.policies import repair_queue, service
from relsim.simulation.compiled.policies.tables import (
    BEING_REPLACED,
    BLOCK_REPLACEMENT,
    DELIVERY,
    HIDDEN,
    IN_REPAIR_QUEUE,
    INSPECTION,
    NONE,
    PART,
    SHOCK,
    UNREPAIRABLE,
    UP,
    PolicyKernel,
)
from relsim.simulation.compiled.policies.timers import (
    add_impulse,
    pass_time,
    record_age,
    remaining_work,
    sample,
    set_after,
    set_periodic,
    start,
    update_speed,
)
from relsim.simulation.compiled.random_streams import Stream, uniform
from relsim.simulation.compiled.structure import is_down, reset


@inline
def begin(tables: PolicyKernel, stream: Stream) -> bool:
    return _begin(by_reference(tables), stream)


@noinline
def _begin(system: PolicyKernel, stream: Stream) -> bool:
    state = system.state[0]
    state.now, state.down, state.blame = 0.0, 0, NONE
    reset_reward(system)
    _restart(system, stream)
    state.down = is_down(system.structure)
    _on_system_change(system, stream)
    return state.down != 0


@noinline
def _stop_all(system: PolicyKernel) -> None:
    system.state[0].instants = 0
    for timer in range(len(system.timers)):
        system.timers[timer].count = 0
        event_queue.set_leaf(system.queue, timer, math.inf)
    event_queue.rebuild(system.queue)


@noinline
def _restart(system: PolicyKernel, stream: Stream) -> None:
    """Everything as at time zero, but for the clock and the reward."""
    state = system.state[0]
    state.origin, state.renewing, state.working_rate, state.failed_rate = state.now, 0, 0.0, 0.0
    state.origin_high, state.origin_low = ticks.present(system.clock, state.now)
    _stop_all(system)
    reset(system.structure)
    for number in range(len(system.signals)):
        system.signals[number].down = 0
    for number in range(len(system.crews)):
        system.crews[number].busy = system.crews[number].waiting = 0
    for number in range(len(system.stocks)):
        system.stocks[number].on_hand = system.stocks[number]["size"]
    for number in range(len(system.sharings)):
        system.sharings[number].working = (
            system.sharings[number].end - system.sharings[number].first
        )
    for index in range(len(system.parts)):
        part = system.parts[index]
        part.status, part.serving, part.instant, part.left, part.due = UP, 0, 0, math.inf, math.inf
        part.since = state.now
        state.working_rate += part.while_working
    for index in range(len(system.parts)):
        if system.parts[index].modes == 0 and uniform(stream) < system.parts[index].unreliability:
            system.parts[index].status = UNREPAIRABLE
            service.go_down(system, stream, index)
    for number in range(len(system.standbys)):
        group = system.standbys[number]
        group.serving = 0
        for member in system.members[group.first : group.end]:
            system.parts[member].serving = (
                system.parts[member].status == UP and group.serving < group.k
            )
            group.serving += system.parts[member].serving
        service.count_serving(system, number, 0)
    for timer in range(len(system.timers)):
        kind = system.timers[timer].kind
        if kind == PART and system.parts[timer].modes:
            service.begin_life(system, stream, timer, 0.0)
        elif SHOCK <= kind <= BLOCK_REPLACEMENT:
            _schedule_next(system, stream, timer)


@noinline
def _schedule_next(system: PolicyKernel, stream: Stream, timer: int) -> None:
    """Schedule the next shock, proof test or block replacement."""
    entry = system.timers[timer]
    if entry.kind == SHOCK:
        set_after(system, timer, sample(system, system.shocks[entry.index].interval, stream))
    else:
        set_periodic(system, timer)


@inline
def advance(
    tables: PolicyKernel, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    return _advance(by_reference(tables), stream, until, most)


@noinline
def _advance(
    system: PolicyKernel, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    state = system.state[0]
    events = 0
    while True:
        if state.instants:
            events += _end_instant_repairs(system, stream)
        else:
            now = event_queue.next_time(system.queue)
            if events >= most:
                return ticks.reported(state.now, until), state.down != 0, events, state.last
            if now > until * (1 + ticks.ROUNDING) or now == math.inf:
                if ticks.reported(state.now, until) < until:
                    pass_time(system, until)
                return until, state.down != 0, events, state.last
            pass_time(system, now)
            while event_queue.next_time(system.queue) == now:
                _end_timer(system, stream, event_queue.next_timer(system.queue))
                events += 1
        if is_down(system.structure) != state.down and not state.renewing:
            state.down, state.blame = not state.down, state.last
            add_impulse(system, state.blame, state.per_system_failure * state.down)
            _on_system_change(system, stream)
            return ticks.reported(state.now, until), state.down != 0, events, state.last
        if state.down and state.renewal != NONE and not state.renewing:  # down again from new
            _on_system_change(system, stream)


@noinline
def _on_system_change(system: PolicyKernel, stream: Stream) -> None:
    state = system.state[0]
    if state.down and state.renewal != NONE:
        _stop_all(system)
        state.renewing = 1
        set_after(system, len(system.timers) - 1, sample(system, state.renewal, stream))
    elif state.follows_system:
        for index in range(len(system.parts)):
            update_speed(system, index)


@noinline
def _end_instant_repairs(system: PolicyKernel, stream: Stream) -> int:
    """Those under way now. One that starts meanwhile ends after the next evaluation."""
    system.state[0].instants = count = 0
    for index in range(len(system.parts)):
        part = system.parts[index]
        part.instant *= 2 if part.crew == NONE or part.served else 1
    for index in range(len(system.parts)):
        if system.parts[index].instant == 2:
            repair_queue.end_stage(system, stream, index)
            count += 1
    return count


@inline
def _end_timer(system: PolicyKernel, stream: Stream, timer: int) -> None:
    kind, index = system.timers[timer].kind, system.timers[timer].index
    if len(system.clock.fixed):
        ticks.reach(system.clock, timer, system.state[0].now)
    if kind == PART:
        part = system.parts[index]
        if part.status == IN_REPAIR_QUEUE:
            repair_queue.end_stage(system, stream, index)
        elif part.status == BEING_REPLACED:
            service.restore(system, stream, index, 0.0)
        elif part.is_planned_end:
            _replace(system, stream, index)
        else:
            _fail(system, stream, index, part.mode, part.end_age)
    elif kind == DELIVERY:
        repair_queue.deliver(system, stream, timer)
    elif kind <= BLOCK_REPLACEMENT:
        _schedule_next(system, stream, timer)
        if kind == SHOCK:
            _apply_shock(system, stream, index)
        elif kind == INSPECTION:
            _inspect(system, stream, index)
        elif system.parts[index].status <= UNREPAIRABLE:
            _replace(system, stream, index)
    else:
        _restart(system, stream)


@noinline
def _fail(system: PolicyKernel, stream: Stream, index: int, number: int, age: float) -> None:
    part, mode = system.parts[index], system.modes[number]
    part.status, part.mode, part.age = UNREPAIRABLE if mode.repair == NONE else HIDDEN, number, age
    if part.age_kept:
        record_age(system, index)
    add_impulse(system, index, part.per_failure)
    start(system, index, math.inf)
    service.signal(system, len(system.parts) + number, True)
    service.go_down(system, stream, index)
    if part.status == HIDDEN and mode.evident:
        repair_queue.request_repair(system, stream, index)


@noinline
def _apply_shock(system: PolicyKernel, stream: Stream, number: int) -> None:
    for row in range(system.shocks[number].first, system.shocks[number].end):
        hit = system.hits[row]
        part = system.parts[hit.part]
        exposed = part.status == UP and not (system.state[0].down and part.suspended)
        if exposed and uniform(stream) < hit.probability:
            age = part.end_age - remaining_work(system, hit.part) if part.age_kept else 0.0
            _fail(system, stream, hit.part, hit.mode, age)


@noinline
def _inspect(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    add_impulse(system, index, part.per_inspection)
    if part.status == HIDDEN and uniform(stream) < part.coverage:
        repair_queue.request_repair(system, stream, index)


@noinline
def _replace(system: PolicyKernel, stream: Stream, index: int) -> None:
    part = system.parts[index]
    was_up = part.status == UP
    add_impulse(system, index, part.per_replacement)
    if part.replacement_time != NONE:
        part.status = BEING_REPLACED
        start(system, index, sample(system, part.replacement_time, stream))
        if was_up:
            service.go_down(system, stream, index)
        else:
            service.clear(system, stream, len(system.parts) + part.mode)
    elif was_up:
        service.begin_life(system, stream, index, 0.0)
    else:
        service.restore(system, stream, index, 0.0)


@noinline
def reset_reward(system: PolicyKernel) -> None:
    system.state[0].earned = 0.0
    for index in range(len(system.parts)):
        system.parts[index].share = 0.0


@inline
def earned(system: PolicyKernel, by_part: Floats) -> float:
    for index in range(len(by_part)):
        by_part[index] = system.parts[index].share
    return system.state[0].earned


@inline
def record_hazard(system: PolicyKernel, now: float, ages: Floats) -> None:
    """It has no hazard to offer."""
