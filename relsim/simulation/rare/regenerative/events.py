"""The effect of a failure or a repair on a path's state: crews, standby groups, the structure."""

from __future__ import annotations

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import noinline
from relsim.simulation.compiled.random_streams import Stream, uniform
from relsim.simulation.compiled.structure import change, is_down, reset
from relsim.simulation.rare.regenerative.layout import DOWN, REGENERATED
from relsim.simulation.rare.regenerative.system_state import (
    ARRIVAL,
    ARRIVALS,
    LEFT,
    NONE,
    PARTS,
    SERVED,
    SERVING,
    STRIDE,
    UNDRAWN,
    SystemPathKernel,
)


@noinline
def count(system: SystemPathKernel, path: Floats, group: int, field: int) -> int:
    """The members of a group that are in service, or that have arrived as failed."""
    total = 0
    for place in range(system.groups[group].first, system.groups[group].end):
        total += path[PARTS + STRIDE * system.members[place] + field] > 0
    return total


@noinline
def repair_speed(system: SystemPathKernel, path: Floats, index: int) -> float:
    crew = system.parts[index].crew
    speedup = system.crews[crew].pace_while_down if crew != NONE and path[DOWN] else 1.0
    return path[PARTS + STRIDE * index + SERVED] * speedup


@noinline
def failure_rate(system: SystemPathKernel, path: Floats, index: int) -> float:
    part = system.parts[index]
    if path[DOWN] and part.suspended:
        return 0.0
    if part.standby != NONE and not path[PARTS + STRIDE * index + SERVING]:
        return part.rate * system.groups[part.standby].dormancy
    if part.sharing != NONE:
        group = system.groups[part.sharing]
        size = group.end - group.first
        working = size - count(system, path, part.sharing, ARRIVAL)
        return part.rate * (size / working) ** group.exponent
    return part.rate


@noinline
def fail(system: SystemPathKernel, path: Floats, index: int, changes_over: bool) -> None:
    at, part = PARTS + STRIDE * index, system.parts[index]
    path[ARRIVALS] += 1
    path[at + ARRIVAL], path[at + SERVED] = path[ARRIVALS], part.crew == NONE
    if path[at + SERVING]:
        path[at + SERVING] = 0.0
        if changes_over:
            _change_over(system, path, part.standby)
    if part.crew != NONE:
        _dispatch(system, path, part.crew)


@noinline
def end_job(system: SystemPathKernel, path: Floats, index: int, stream: Stream) -> None:
    crew = system.parts[index].crew
    _end_repair(system, path, index, stream)
    if crew != NONE:
        for other in range(len(system.parts) if system.crews[crew].batch else 0):
            if system.parts[other].crew == crew and path[PARTS + STRIDE * other + ARRIVAL]:
                _end_repair(system, path, other, stream)
        _dispatch(system, path, crew)


@noinline
def _end_repair(system: SystemPathKernel, path: Floats, index: int, stream: Stream) -> None:
    at, own = PARTS + STRIDE * index, system.parts[index].standby
    path[at + ARRIVAL] = path[at + SERVED] = path[at + LEFT] = 0.0
    for number in range(system.standbys):
        group = system.groups[number]
        if number == own or group.switch == index:
            for _ in range(group.k - count(system, path, number, SERVING)):
                if number == own:
                    path[at + SERVING] = 1.0
                elif uniform(stream) >= group.miss:
                    _change_over(system, path, number)


@noinline
def _change_over(system: SystemPathKernel, path: Floats, number: int) -> None:
    group = system.groups[number]
    if group.switch != NONE and path[PARTS + STRIDE * group.switch + ARRIVAL]:
        return
    for place in range(group.first, group.end):
        at = PARTS + STRIDE * system.members[place]
        if not path[at + ARRIVAL] and not path[at + SERVING]:
            path[at + SERVING] = 1.0
            return


@noinline
def _comes_before(system: SystemPathKernel, path: Floats, first: int, second: int) -> bool:
    a, b = system.parts[first], system.parts[second]
    if a.priority != b.priority:
        return a.priority > b.priority
    later = path[PARTS + STRIDE * first + ARRIVAL] > path[PARTS + STRIDE * second + ARRIVAL]
    return later == system.crews[a.crew].latest_first


@noinline
def _dispatch(system: SystemPathKernel, path: Floats, number: int) -> None:
    crew = system.crews[number]
    while True:
        busy, best, worst = 0, NONE, NONE
        for index in range(len(system.parts)):
            if system.parts[index].crew != number or not path[PARTS + STRIDE * index + ARRIVAL]:
                continue
            if path[PARTS + STRIDE * index + SERVED]:
                busy += 1
                if worst == NONE or _comes_before(system, path, worst, index):
                    worst = index
            elif best == NONE or _comes_before(system, path, index, best):
                best = index
        if best == NONE:
            return
        if busy == crew["size"]:
            if not (crew.preempts and _comes_before(system, path, best, worst)):
                return
            path[PARTS + STRIDE * worst + SERVED] = 0.0
            path[PARTS + STRIDE * worst + LEFT] *= 1 - crew.restarts
        path[PARTS + STRIDE * best + SERVED] = 1.0


@noinline
def evaluate_state(system: SystemPathKernel, path: Floats) -> None:
    """Say whether the system is down, and whether it is in the regeneration state."""
    size = len(system.parts)
    regenerated = path[UNDRAWN] == size
    reset(system.structure)
    for index in range(size + system.standbys):
        if index < size:
            failed = path[PARTS + STRIDE * index + ARRIVAL] > 0
        else:
            failed = count(system, path, index - size, SERVING) < system.groups[index - size].k
        if failed:
            change(system.structure, index, failed)
            regenerated = False
    path[DOWN] = is_down(system.structure)
    for number in range(system.standbys if regenerated else 0):
        group = system.groups[number]
        for place in range(group.first, group.first if group.alike else group.end):
            member = system.members[place]
            regenerated &= (
                path[PARTS + STRIDE * member + SERVING]
                == system.parts[member].serves_at_regeneration
            )
    path[REGENERATED] = regenerated
