"""A part's failure and return to service, and their effect on its group and on the structure."""

from __future__ import annotations

import math

from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled.policies.tables import NONE, UP, PolicyKernel
from relsim.simulation.compiled.policies.timers import sample, start_aged, update_speed
from relsim.simulation.compiled.random_streams import Stream, uniform
from relsim.simulation.compiled.structure import change
from relsim.simulation.compiled.variates import draw_conditional_life


@noinline
def signal(system: PolicyKernel, number: int, down: bool) -> None:
    entry = system.signals[number]
    if entry.down != down:
        entry.down = down
        if entry.in_structure != NONE:
            change(system.structure, entry.in_structure, down)


@inline
def count_serving(system: PolicyKernel, number: int, more: int) -> None:
    group = system.standbys[number]
    group.serving += more
    signal(system, len(system.parts) + len(system.modes) + number, group.serving < group.k)


@noinline
def begin_life(system: PolicyKernel, stream: Stream, index: int, age: float) -> None:
    part = system.parts[index]
    end = math.inf
    for number in range(part.first_mode, part.first_mode + part.modes):
        mode = system.modes[number]
        if mode.ages and age > 0:
            life = draw_conditional_life(system.distributions, mode.life, stream, age)
        else:
            life = age + sample(system, mode.life, stream)
        if life < end:
            end, part.mode = life, number
    part.is_planned_end, part.end_age = part.max_age < end, min(end, part.max_age)
    start_aged(system, index, age)


@noinline
def _set_down(system: PolicyKernel, index: int, down: bool) -> None:
    part, state = system.parts[index], system.state[0]
    sign = 1 if down else -1
    signal(system, index, down)
    state.last = index
    state.working_rate -= sign * part.while_working
    state.failed_rate += sign * part.while_failed
    if part.sharing != NONE:
        group = system.sharings[part.sharing]
        group.working -= sign
        for member in system.members[group.first : group.end]:
            if member != index:
                update_speed(system, member)


@noinline
def go_down(system: PolicyKernel, stream: Stream, index: int) -> None:
    """For a part whose status has just ceased to be UP."""
    part = system.parts[index]
    _set_down(system, index, True)
    if part.standby != NONE and part.serving:
        part.serving = 0
        count_serving(system, part.standby, -1)
        _change_over(system, stream, part.standby)


@noinline
def restore(system: PolicyKernel, stream: Stream, index: int, age: float) -> None:
    part = system.parts[index]
    part.status, mode = UP, len(system.parts) + part.mode
    _set_down(system, index, False)
    if (
        part.standby != NONE
        and system.standbys[part.standby].serving < system.standbys[part.standby].k
    ):
        part.serving = 1
        count_serving(system, part.standby, 1)
    begin_life(system, stream, index, age)
    clear(system, stream, mode)
    _on_switch_restored(system, stream, index)


@noinline
def clear(system: PolicyKernel, stream: Stream, number: int) -> None:
    """End a mode's signal, if it is down."""
    if system.signals[number].down:
        signal(system, number, False)
        _on_switch_restored(system, stream, number)


@noinline
def _on_switch_restored(system: PolicyKernel, stream: Stream, switch: int) -> None:
    for number in range(len(system.standbys) if system.signals[switch].is_switch else 0):
        group = system.standbys[number]
        for _ in range(group.k - group.serving if group.switch == switch else 0):
            _change_over(system, stream, number)


@noinline
def _change_over(system: PolicyKernel, stream: Stream, number: int) -> None:
    group = system.standbys[number]
    if group.switch != NONE and system.signals[group.switch].down:
        return
    for member in system.members[group.first : group.end]:
        part = system.parts[member]
        if part.status == UP and not part.serving:
            if uniform(stream) < group.reliability:
                part.serving = 1
                count_serving(system, number, 1)
                update_speed(system, member)
            return
