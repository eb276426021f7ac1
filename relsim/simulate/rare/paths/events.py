"""What a failure or a repair does to the state of a path: crews, standby groups, the structure."""

from __future__ import annotations

from relsim.model.arrays import Floats
from relsim.simulate.compiled.jit import aside
from relsim.simulate.compiled.streams import Stream, uniform
from relsim.simulate.compiled.structure import change, is_down, renew
from relsim.simulate.rare.paths.layout import DOWN, HOME
from relsim.simulate.rare.paths.plant import (
    ARRIVAL,
    ARRIVALS,
    EACH,
    LEFT,
    NONE,
    PARTS,
    SERVED,
    SERVING,
    UNDRAWN,
    System,
)


@aside
def count(plant: System, path: Floats, group: int, field: int) -> int:
    """The members of a group that are in service, or that have arrived as failed."""
    total = 0
    for place in range(plant.groups[group].first, plant.groups[group].end):
        total += path[PARTS + EACH * plant.members[place] + field] > 0
    return total


@aside
def pace_of_repair(plant: System, path: Floats, index: int) -> float:
    crew = plant.parts[index].crew
    hurry = plant.crews[crew].pace_while_down if crew != NONE and path[DOWN] else 1.0
    return path[PARTS + EACH * index + SERVED] * hurry


@aside
def rate_of_failure(plant: System, path: Floats, index: int) -> float:
    part = plant.parts[index]
    if path[DOWN] and part.suspended:
        return 0.0
    if part.standby != NONE and not path[PARTS + EACH * index + SERVING]:
        return part.rate * plant.groups[part.standby].dormancy
    if part.sharing != NONE:
        group = plant.groups[part.sharing]
        size = group.end - group.first
        working = size - count(plant, path, part.sharing, ARRIVAL)
        return part.rate * (size / working) ** group.exponent
    return part.rate


@aside
def fail(plant: System, path: Floats, index: int, changes_over: bool) -> None:
    at, part = PARTS + EACH * index, plant.parts[index]
    path[ARRIVALS] += 1
    path[at + ARRIVAL], path[at + SERVED] = path[ARRIVALS], part.crew == NONE
    if path[at + SERVING]:
        path[at + SERVING] = 0.0
        if changes_over:
            _change_over(plant, path, part.standby)
    if part.crew != NONE:
        _dispatch(plant, path, part.crew)


@aside
def end_job(plant: System, path: Floats, index: int, stream: Stream) -> None:
    crew = plant.parts[index].crew
    _mend(plant, path, index, stream)
    if crew != NONE:
        for other in range(len(plant.parts) if plant.crews[crew].batch else 0):
            if plant.parts[other].crew == crew and path[PARTS + EACH * other + ARRIVAL]:
                _mend(plant, path, other, stream)
        _dispatch(plant, path, crew)


@aside
def _mend(plant: System, path: Floats, index: int, stream: Stream) -> None:
    at, own = PARTS + EACH * index, plant.parts[index].standby
    path[at + ARRIVAL] = path[at + SERVED] = path[at + LEFT] = 0.0
    for number in range(plant.standbys):
        group = plant.groups[number]
        if number == own or group.switch == index:
            for _ in range(group.k - count(plant, path, number, SERVING)):
                if number == own:
                    path[at + SERVING] = 1.0
                elif uniform(stream) >= group.miss:
                    _change_over(plant, path, number)


@aside
def _change_over(plant: System, path: Floats, number: int) -> None:
    group = plant.groups[number]
    if group.switch != NONE and path[PARTS + EACH * group.switch + ARRIVAL]:
        return
    for place in range(group.first, group.end):
        at = PARTS + EACH * plant.members[place]
        if not path[at + ARRIVAL] and not path[at + SERVING]:
            path[at + SERVING] = 1.0
            return


@aside
def _comes_before(plant: System, path: Floats, first: int, second: int) -> bool:
    a, b = plant.parts[first], plant.parts[second]
    if a.priority != b.priority:
        return a.priority > b.priority
    later = path[PARTS + EACH * first + ARRIVAL] > path[PARTS + EACH * second + ARRIVAL]
    return later == plant.crews[a.crew].latest_first


@aside
def _dispatch(plant: System, path: Floats, number: int) -> None:
    crew = plant.crews[number]
    while True:
        busy, best, worst = 0, NONE, NONE
        for index in range(len(plant.parts)):
            if plant.parts[index].crew != number or not path[PARTS + EACH * index + ARRIVAL]:
                continue
            if path[PARTS + EACH * index + SERVED]:
                busy += 1
                if worst == NONE or _comes_before(plant, path, worst, index):
                    worst = index
            elif best == NONE or _comes_before(plant, path, index, best):
                best = index
        if best == NONE:
            return
        if busy == crew["size"]:
            if not (crew.preempts and _comes_before(plant, path, best, worst)):
                return
            path[PARTS + EACH * worst + SERVED] = 0.0
            path[PARTS + EACH * worst + LEFT] *= 1 - crew.restarts
        path[PARTS + EACH * best + SERVED] = 1.0


@aside
def judge(plant: System, path: Floats) -> None:
    """Say whether the system is down, and whether it is in the regeneration state."""
    size = len(plant.parts)
    home = path[UNDRAWN] == size
    renew(plant.structure)
    for index in range(size + plant.standbys):
        if index < size:
            failed = path[PARTS + EACH * index + ARRIVAL] > 0
        else:
            failed = count(plant, path, index - size, SERVING) < plant.groups[index - size].k
        if failed:
            change(plant.structure, index, failed)
            home = False
    path[DOWN] = is_down(plant.structure)
    for number in range(plant.standbys if home else 0):
        group = plant.groups[number]
        for place in range(group.first, group.first if group.alike else group.end):
            member = plant.members[place]
            home &= path[PARTS + EACH * member + SERVING] == plant.parts[member].serves_at_home
    path[HOME] = home
