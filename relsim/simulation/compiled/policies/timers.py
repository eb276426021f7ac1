"""Each part's timer, whose speed may change while it runs, and the accumulation of the reward."""

from __future__ import annotations

import math

from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled import event_queue, ticks
from relsim.simulation.compiled.policies.tables import (
    BEING_REPLACED,
    IN_REPAIR_QUEUE,
    NONE,
    UP,
    PolicyKernel,
)
from relsim.simulation.compiled.random_streams import Stream
from relsim.simulation.compiled.variates import discounted_span, draw, end_time


@noinline
def sample(system: PolicyKernel, distribution: int, stream: Stream) -> float:
    return draw(system.distributions, distribution, stream)


@noinline
def set_timer(system: PolicyKernel, timer: int, due: float) -> None:
    event_queue.reschedule(system.queue, timer, due)


@noinline
def set_after(system: PolicyKernel, timer: int, duration: float) -> None:
    now = system.state[0].now
    if len(system.clock.fixed):
        set_timer(system, timer, ticks.end_after(system.clock, timer, now, duration))
    else:
        set_timer(system, timer, end_time(now, duration))


@noinline
def set_periodic(system: PolicyKernel, timer: int) -> None:
    """Schedule the next proof test or block replacement."""
    entry, state, clock = system.timers[timer], system.state[0], system.clock
    due = max(state.origin + entry.first + entry.count * entry.every, end_time(state.now, 0.0))
    if _uses_ticks(system, due + entry.every):
        first = ticks.add((state.origin_high, state.origin_low), ticks.in_ticks(clock, entry.first))
        since = ticks.multiply(ticks.in_ticks(clock, entry.every), float(entry.count))
        due = ticks.end_at(clock, timer, state.now, ticks.add(first, since))
    entry.count += 1
    set_timer(system, timer, due)


@inline
def _uses_ticks(system: PolicyKernel, time: float) -> bool:
    """Whether so long a time is kept in ticks."""
    return len(system.clock.fixed) > 0 and time * ticks.per_unit(system.clock) < ticks.TICK_LIMIT


@inline
def _speed(system: PolicyKernel, index: int) -> float:
    part, down = system.parts[index], system.state[0].down
    if part.status == IN_REPAIR_QUEUE:
        if part.crew == NONE:
            return 1.0
        return part.served * (system.crews[part.crew].pace_while_down if down else 1.0)
    if part.status != UP:
        return 1.0 if part.status == BEING_REPLACED else 0.0
    if down and part.suspended:
        return 0.0
    if part.standby != NONE and not part.serving:
        return system.standbys[part.standby].dormancy
    if part.sharing != NONE:
        group = system.sharings[part.sharing]
        return ((group.end - group.first) / max(group.working, 1)) ** group.exponent
    return 1.0


@noinline
def start(system: PolicyKernel, index: int, work: float) -> None:
    """Set a part's timer to run for `work` at its present speed. With infinite work it stops."""
    exact = ticks.in_ticks(system.clock, work) if _uses_ticks(system, work) else (0.0, 0.0)
    _run(system, index, work, exact)


@noinline
def start_aged(system: PolicyKernel, index: int, age: float) -> None:
    """Start a life that goes from the virtual age after a repair to the part's `end_age`."""
    part = system.parts[index]
    if age > 0 and age == part.age_kept * part.age and _uses_ticks(system, part.end_age):
        kept = ticks.scale((part.age_high, part.age_low), part.age_kept, False)
        exact = ticks.subtract(ticks.in_ticks(system.clock, part.end_age), kept)
        _run(system, index, part.end_age - age, exact)
    else:
        start(system, index, part.end_age - age)


@noinline
def record_age(system: PolicyKernel, index: int) -> None:
    """Keep the ticks of the age at which a part is failing."""
    part = system.parts[index]
    part.age_high, part.age_low = part.age * ticks.per_unit(system.clock), 0.0
    if _uses_ticks(system, part.end_age):
        end = ticks.in_ticks(system.clock, part.end_age)
        part.age_high, part.age_low = ticks.subtract(end, _ticks_left(system, index))


@inline
def _run(system: PolicyKernel, index: int, work: float, exact: ticks.Ticks) -> None:
    part, now = system.parts[index], system.state[0].now
    part.left, part.since, part.speed = work, now, _speed(system, index)
    part.due = end_time(now, work / part.speed) if part.speed > 0 else math.inf
    part.left_high, part.left_low = exact
    if _uses_ticks(system, part.due + work):
        span = exact if part.speed == 1 else ticks.scale(exact, part.speed, True)
        end = ticks.add(ticks.present(system.clock, now), span)
        part.due = ticks.end_at(system.clock, index, now, end)
    set_timer(system, index, part.due)


@noinline
def _ticks_left(system: PolicyKernel, index: int) -> ticks.Ticks:
    part, now = system.parts[index], system.state[0].now
    if part.speed == 0:
        return part.left_high, part.left_low
    if not _uses_ticks(system, part.due):
        return remaining_work(system, index) * ticks.per_unit(system.clock), 0.0
    due = ticks.due_ticks(system.clock, index, part.due)
    return ticks.scale(ticks.subtract(due, ticks.present(system.clock, now)), part.speed, False)


@inline
def remaining_work(system: PolicyKernel, index: int) -> float:
    part = system.parts[index]
    return max(part.left - (system.state[0].now - part.since) * part.speed, 0.0)


@noinline
def update_speed(system: PolicyKernel, index: int) -> None:
    """Go on at the speed that now applies. A timer that is due at this instant still ends."""
    part = system.parts[index]
    if part.due > system.state[0].now and part.speed != _speed(system, index):
        exact = _ticks_left(system, index) if _uses_ticks(system, part.left) else (0.0, 0.0)
        left = (
            exact[0] / ticks.per_unit(system.clock)
            if exact[0] > 0
            else remaining_work(system, index)
        )
        _run(system, index, left, exact)


@inline
def add_impulse(system: PolicyKernel, index: int, amount: float) -> None:
    """Add an impulse reward to the total, and to the share of a part if one is named."""
    if amount != 0:
        state = system.state[0]
        amount *= math.exp(-state.discount * state.now)
        state.earned += amount
        if index != NONE:
            system.parts[index].share += amount


@inline
def pass_time(system: PolicyKernel, until: float) -> None:
    state = system.state[0]
    if until < math.inf:
        span = discounted_span(state.now, until, state.discount)
        rate = (
            state.while_down
            if state.down
            else state.while_up + min(state.working_rate, state.at_most)
        )
        state.earned += (rate + state.failed_rate) * span
        if state.by_part:
            for index in range(len(system.parts)):
                part = system.parts[index]
                part.share += span * (part.while_failed if part.status != UP else 0.0)
            if state.down and state.blame != NONE:
                system.parts[state.blame].share += span * state.while_down
    state.now = until
