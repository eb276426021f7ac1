"""A part's timer, whose pace may change while it runs, and the ledger of the reward."""

from __future__ import annotations

import math

from relsim.simulate.compiled import agenda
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
    part, now = plant.parts[index], plant.state[0].now
    part.left, part.since, part.pace = work, now, _pace(plant, index)
    part.due = later(now, work / part.pace) if part.pace > 0 else math.inf
    set_timer(plant, index, part.due)


@step
def left_now(plant: Operated, index: int) -> float:
    part = plant.parts[index]
    return max(part.left - (plant.state[0].now - part.since) * part.pace, 0.0)


@aside
def repace(plant: Operated, index: int) -> None:
    """Go on at the pace that now applies. A timer that is due at this instant still ends."""
    part = plant.parts[index]
    if part.due > plant.state[0].now and part.pace != _pace(plant, index):
        start(plant, index, left_now(plant, index))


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
