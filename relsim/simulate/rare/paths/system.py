"""A system of components, as a machine for the branching kernel.

Lives are exponential. Move 2i is the failure or the exponential repair of part i, and move 2i + 1
its failure with a changeover that fails too. Other repairs run on timers, whose strata are drawn
by lottery. So are the fixed probabilities at the start.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relsim.model.arrays import Floats
from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.streams import Stream
from relsim.simulate.rare.paths import events
from relsim.simulate.rare.paths.guesses import guess
from relsim.simulate.rare.paths.layout import FLOOR, LOTTERY, RATE, WAIT
from relsim.simulate.rare.paths.plant import (
    ARRIVAL,
    EACH,
    LEFT,
    PARTS,
    SERVING,
    SUBJECT,
    UNDRAWN,
    System,
    drawn_part,
)
from relsim.simulate.rare.paths.strata import draw

__all__ = ["System", "begin", "offer", "take"]

_INSTANT = 1e-300  # the work left of a repair that ends just as another does


@step
def begin(plant: System, path: Floats, from_home: bool) -> None:
    for number in range(plant.standbys):
        group = plant.groups[number]
        for place in range(group.first, group.end):
            member = plant.members[place]
            at_home, at_first = (
                plant.parts[member].serves_at_home > 0,
                place < group.first + group.k,
            )
            path[PARTS + EACH * member + SERVING] = at_home if from_home else at_first
    path[UNDRAWN] = len(plant.parts) if from_home else 0


@step
def offer(plant: System, path: Floats, moves: Floats) -> tuple[int, float, float]:
    return _offer(plant, path, moves)


@step
def take(plant: System, path: Floats, move: int, passed: float, stream: Stream) -> None:
    _take(plant, path, move, passed, stream)


@aside
def _offer(plant: System, path: Floats, moves: Floats) -> tuple[int, float, float]:
    size = len(plant.parts)
    count, timer = 2 * size, math.inf
    failed: Any = np.int64(0)  # for a literal 0, numba would compile all the guesses twice
    for index in range(size):
        at, part = PARTS + EACH * index, plant.parts[index]
        rate = miss = 0.0
        if path[at + ARRIVAL]:
            failed += 1
            pace = events.pace_of_repair(plant, path, index)
            rate = part.repair_rate * pace
            if part.strata and pace:
                due = path[at + LEFT] / pace if path[at + LEFT] else LOTTERY
                if due < timer:
                    timer, path[SUBJECT] = due, drawn_part(index) if due == LOTTERY else index
        else:
            rate = events.rate_of_failure(plant, path, index)
            miss = plant.groups[part.standby].miss if path[at + SERVING] else 0.0
        moves[2 * index, RATE], moves[2 * index + 1, RATE] = rate * (1 - miss), rate * miss
    if timer == LOTTERY:
        part = plant.parts[drawn_part(int(path[SUBJECT]))]
        count = part.strata
        for move in range(count):
            moves[move, RATE] = plant.strata.rows[part.first_stratum + move].chance
    elif path[UNDRAWN] < size:  # move i: of those not yet drawn, part i is the first to be failed
        count, timer, none = size + 1, LOTTERY, 1.0
        for index in range(size):
            chance = plant.parts[index].unreliability * (index >= path[UNDRAWN])
            moves[index, RATE], none = none * chance, none * (1 - chance)
        moves[size, RATE] = none
    if path[FLOOR]:
        guess(plant, path, moves, count, failed)
    return count, timer, plant.order - failed


@aside
def _take(plant: System, path: Floats, move: int, passed: float, stream: Stream) -> None:
    size, subject = len(plant.parts), int(path[SUBJECT])
    path[SUBJECT] = 0.0
    if subject < 0:
        stratum = plant.parts[drawn_part(subject)].first_stratum + move
        path[PARTS + EACH * drawn_part(subject) + LEFT] = draw(plant.strata, stratum, stream)
        return
    for index in range(size):
        left = path[PARTS + EACH * index + LEFT]
        if left:
            done = passed * events.pace_of_repair(plant, path, index)
            path[PARTS + EACH * index + LEFT] = max(left - done, _INSTANT)
    if move == WAIT:
        return
    index, fails = subject if move == 2 * size else move // 2, True
    if path[UNDRAWN] < size:
        index, fails, path[UNDRAWN] = move, move < size, min(move + 1, size)
    elif path[PARTS + EACH * index + ARRIVAL]:
        events.end_job(plant, path, index, stream)
        fails = False
    if fails:
        events.fail(plant, path, index, move % 2 == 0)
    events.judge(plant, path)
