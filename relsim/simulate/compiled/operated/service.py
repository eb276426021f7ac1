"""A part going out of use and coming back, and what that does to its group and the structure."""

from __future__ import annotations

import math

from relsim.simulate.compiled.draws import draw_beyond
from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.operated.clocks import repace, sample, start_aged
from relsim.simulate.compiled.operated.tables import NONE, UP, Operated
from relsim.simulate.compiled.streams import Stream, uniform
from relsim.simulate.compiled.structure import change


@aside
def signal(plant: Operated, number: int, down: bool) -> None:
    entry = plant.signals[number]
    if entry.down != down:
        entry.down = down
        if entry.in_structure != NONE:
            change(plant.structure, entry.in_structure, down)


@step
def count_serving(plant: Operated, number: int, more: int) -> None:
    group = plant.standbys[number]
    group.serving += more
    signal(plant, len(plant.parts) + len(plant.modes) + number, group.serving < group.k)


@aside
def begin_life(plant: Operated, stream: Stream, index: int, age: float) -> None:
    part = plant.parts[index]
    end = math.inf
    for number in range(part.first_mode, part.first_mode + part.modes):
        mode = plant.modes[number]
        if mode.ages and age > 0:
            life = draw_beyond(plant.laws, mode.life, stream, age)
        else:
            life = age + sample(plant, mode.life, stream)
        if life < end:
            end, part.mode = life, number
    part.is_planned_end, part.end_age = part.max_age < end, min(end, part.max_age)
    start_aged(plant, index, age)


@aside
def _set_down(plant: Operated, index: int, down: bool) -> None:
    part, state = plant.parts[index], plant.state[0]
    sign = 1 if down else -1
    signal(plant, index, down)
    state.last = index
    state.working_rate -= sign * part.while_working
    state.failed_rate += sign * part.while_failed
    if part.sharing != NONE:
        group = plant.sharings[part.sharing]
        group.working -= sign
        for member in plant.members[group.first : group.end]:
            if member != index:
                repace(plant, member)


@aside
def go_down(plant: Operated, stream: Stream, index: int) -> None:
    """For a part whose status has just ceased to be UP."""
    part = plant.parts[index]
    _set_down(plant, index, True)
    if part.standby != NONE and part.serving:
        part.serving = 0
        count_serving(plant, part.standby, -1)
        _change_over(plant, stream, part.standby)


@aside
def come_back(plant: Operated, stream: Stream, index: int, age: float) -> None:
    part = plant.parts[index]
    part.status, mode = UP, len(plant.parts) + part.mode
    _set_down(plant, index, False)
    if (
        part.standby != NONE
        and plant.standbys[part.standby].serving < plant.standbys[part.standby].k
    ):
        part.serving = 1
        count_serving(plant, part.standby, 1)
    begin_life(plant, stream, index, age)
    clear(plant, stream, mode)
    _switch_is_back(plant, stream, index)


@aside
def clear(plant: Operated, stream: Stream, number: int) -> None:
    """End a mode's signal, if it is down."""
    if plant.signals[number].down:
        signal(plant, number, False)
        _switch_is_back(plant, stream, number)


@aside
def _switch_is_back(plant: Operated, stream: Stream, switch: int) -> None:
    for number in range(len(plant.standbys) if plant.signals[switch].is_switch else 0):
        group = plant.standbys[number]
        for _ in range(group.k - group.serving if group.switch == switch else 0):
            _change_over(plant, stream, number)


@aside
def _change_over(plant: Operated, stream: Stream, number: int) -> None:
    group = plant.standbys[number]
    if group.switch != NONE and plant.signals[group.switch].down:
        return
    for member in plant.members[group.first : group.end]:
        part = plant.parts[member]
        if part.status == UP and not part.serving:
            if uniform(stream) < group.reliability:
                part.serving = 1
                count_serving(plant, number, 1)
                repace(plant, member)
            return
