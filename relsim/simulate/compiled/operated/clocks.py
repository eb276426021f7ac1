"""A part's timer, whose pace may change while it runs, and the ledger of the reward."""

from __future__ import annotations

import math

from relsim.simulate.compiled import agenda, ticks
from relsim.simulate.compiled.draws import discounted_span, draw, later
from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.operated.tables import JOB, NONE, PLANNED, UP, Operated
from relsim.simulate.compiled.streams import Stream


@aside
def sample(plant: Operated, law: int, stream: Stream) -> float:
    return draw(plant.laws, law, stream)


@aside
def set_timer(plant: Operated, timer: int, due: float) -> None:
    agenda.reschedule(plant.agenda, timer, due)


@aside
def set_after(plant: Operated, timer: int, duration: float) -> None:
    now = plant.state[0].now
    if len(plant.clock.fixed):
        set_timer(plant, timer, ticks.end_after(plant.clock, timer, now, duration))
    else:
        set_timer(plant, timer, later(now, duration))


@aside
def set_date(plant: Operated, timer: int) -> None:
    """Set a calendar to its next date."""
    entry, state, clock = plant.timers[timer], plant.state[0], plant.clock
    due = max(state.origin + entry.first + entry.count * entry.every, later(state.now, 0.0))
    if _is_counted(plant, due + entry.every):
        first = ticks.add((state.origin_high, state.origin_low), ticks.in_ticks(clock, entry.first))
        since = ticks.multiply(ticks.in_ticks(clock, entry.every), float(entry.count))
        due = ticks.end_at(clock, timer, state.now, ticks.add(first, since))
    entry.count += 1
    set_timer(plant, timer, due)


@step
def _is_counted(plant: Operated, time: float) -> bool:
    """Whether so long a time is kept in ticks."""
    return len(plant.clock.fixed) > 0 and time * ticks.per_unit(plant.clock) < ticks.LATEST


@step
def _pace(plant: Operated, index: int) -> float:
    part, down = plant.parts[index], plant.state[0].down
    if part.status == JOB:
        if part.crew == NONE:
            return 1.0
        return part.served * (plant.crews[part.crew].pace_while_down if down else 1.0)
    if part.status != UP:
        return 1.0 if part.status == PLANNED else 0.0
    if down and part.suspended:
        return 0.0
    if part.standby != NONE and not part.serving:
        return plant.standbys[part.standby].dormancy
    if part.sharing != NONE:
        group = plant.sharings[part.sharing]
        return ((group.end - group.first) / max(group.working, 1)) ** group.exponent
    return 1.0


@aside
def start(plant: Operated, index: int, work: float) -> None:
    """Set a part's timer to run for `work` at its present pace. With infinite work it stops."""
    exact = ticks.in_ticks(plant.clock, work) if _is_counted(plant, work) else (0.0, 0.0)
    _run(plant, index, work, exact)


@aside
def start_aged(plant: Operated, index: int, age: float) -> None:
    """Start a life that goes from the age kept after a failure to the part's `end_age`."""
    part = plant.parts[index]
    if age > 0 and age == part.age_kept * part.age and _is_counted(plant, part.end_age):
        kept = ticks.scale((part.age_high, part.age_low), part.age_kept, False)
        exact = ticks.subtract(ticks.in_ticks(plant.clock, part.end_age), kept)
        _run(plant, index, part.end_age - age, exact)
    else:
        start(plant, index, part.end_age - age)


@aside
def note_age(plant: Operated, index: int) -> None:
    """Keep the ticks of the age at which a part is failing."""
    part = plant.parts[index]
    part.age_high, part.age_low = part.age * ticks.per_unit(plant.clock), 0.0
    if _is_counted(plant, part.end_age):
        end = ticks.in_ticks(plant.clock, part.end_age)
        part.age_high, part.age_low = ticks.subtract(end, _ticks_left(plant, index))


@step
def _run(plant: Operated, index: int, work: float, exact: ticks.Ticks) -> None:
    part, now = plant.parts[index], plant.state[0].now
    part.left, part.since, part.pace = work, now, _pace(plant, index)
    part.due = later(now, work / part.pace) if part.pace > 0 else math.inf
    part.left_high, part.left_low = exact
    if _is_counted(plant, part.due + work):
        span = exact if part.pace == 1 else ticks.scale(exact, part.pace, True)
        end = ticks.add(ticks.present(plant.clock, now), span)
        part.due = ticks.end_at(plant.clock, index, now, end)
    set_timer(plant, index, part.due)


@aside
def _ticks_left(plant: Operated, index: int) -> ticks.Ticks:
    part, now = plant.parts[index], plant.state[0].now
    if part.pace == 0:
        return part.left_high, part.left_low
    if not _is_counted(plant, part.due):
        return left_now(plant, index) * ticks.per_unit(plant.clock), 0.0
    due = ticks.reading(plant.clock, index, part.due)
    return ticks.scale(ticks.subtract(due, ticks.present(plant.clock, now)), part.pace, False)


@step
def left_now(plant: Operated, index: int) -> float:
    part = plant.parts[index]
    return max(part.left - (plant.state[0].now - part.since) * part.pace, 0.0)


@aside
def repace(plant: Operated, index: int) -> None:
    """Go on at the pace that now applies. A timer that is due at this instant still ends."""
    part = plant.parts[index]
    if part.due > plant.state[0].now and part.pace != _pace(plant, index):
        exact = _ticks_left(plant, index) if _is_counted(plant, part.left) else (0.0, 0.0)
        left = exact[0] / ticks.per_unit(plant.clock) if exact[0] > 0 else left_now(plant, index)
        _run(plant, index, left, exact)


@step
def book(plant: Operated, index: int, amount: float) -> None:
    """Add the amount for an event, to the whole and to the share of a part, if one is named."""
    if amount != 0:
        state = plant.state[0]
        amount *= math.exp(-state.discount * state.now)
        state.earned += amount
        if index != NONE:
            plant.parts[index].share += amount


@step
def pass_time(plant: Operated, until: float) -> None:
    state = plant.state[0]
    if until < math.inf:
        span = discounted_span(state.now, until, state.discount)
        rate = (
            state.while_down
            if state.down
            else state.while_up + min(state.working_rate, state.at_most)
        )
        state.earned += (rate + state.failed_rate) * span
        if state.by_part:
            for index in range(len(plant.parts)):
                part = plant.parts[index]
                part.share += span * (part.while_failed if part.status != UP else 0.0)
            if state.down and state.blame != NONE:
                plant.parts[state.blame].share += span * state.while_down
    state.now = until
