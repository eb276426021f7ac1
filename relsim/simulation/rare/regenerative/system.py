"""The splitting kernel's model of a system of components with exponential lives.

Move 2i is the failure or the exponential repair of part i, and move 2i + 1 its failure with a
changeover that fails too. Other repairs run on timers, whose strata are chosen by immediate moves.
So are the fixed probabilities at the start.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled.random_streams import Stream
from relsim.simulation.rare.regenerative import events
from relsim.simulation.rare.regenerative.importance_function import fill_importances
from relsim.simulation.rare.regenerative.layout import BASE_IMPORTANCE, IMMEDIATE, RATE, WAIT
from relsim.simulation.rare.regenerative.strata import draw
from relsim.simulation.rare.regenerative.system_state import (
    ARRIVAL,
    LEFT,
    PARTS,
    SERVING,
    STRIDE,
    SUBJECT,
    UNDRAWN,
    SystemPathKernel,
    drawn_part,
)

__all__ = ["SystemPathKernel", "begin", "list_moves", "make_move"]

_INSTANT = 1e-300  # the work left of a repair that ends just as another does


@inline
def begin(system: SystemPathKernel, path: Floats, from_regeneration: bool) -> None:
    for number in range(system.standbys):
        group = system.groups[number]
        for place in range(group.first, group.end):
            member = system.members[place]
            at_regeneration, at_first = (
                system.parts[member].serves_at_regeneration > 0,
                place < group.first + group.k,
            )
            path[PARTS + STRIDE * member + SERVING] = (
                at_regeneration if from_regeneration else at_first
            )
    path[UNDRAWN] = len(system.parts) if from_regeneration else 0


@inline
def list_moves(system: SystemPathKernel, path: Floats, moves: Floats) -> tuple[int, float, float]:
    return _list_moves(system, path, moves)


@inline
def make_move(
    system: SystemPathKernel, path: Floats, move: int, passed: float, stream: Stream
) -> None:
    _make_move(system, path, move, passed, stream)


@noinline
def _list_moves(system: SystemPathKernel, path: Floats, moves: Floats) -> tuple[int, float, float]:
    size = len(system.parts)
    count, timer = 2 * size, math.inf
    failed: Any = np.int64(0)  # for a literal 0, numba would compile its callees twice
    for index in range(size):
        at, part = PARTS + STRIDE * index, system.parts[index]
        rate = miss = 0.0
        if path[at + ARRIVAL]:
            failed += 1
            speed = events.repair_speed(system, path, index)
            rate = part.repair_rate * speed
            if part.strata and speed:
                due = path[at + LEFT] / speed if path[at + LEFT] else IMMEDIATE
                if due < timer:
                    timer, path[SUBJECT] = due, drawn_part(index) if due == IMMEDIATE else index
        else:
            rate = events.failure_rate(system, path, index)
            miss = system.groups[part.standby].miss if path[at + SERVING] else 0.0
        moves[2 * index, RATE], moves[2 * index + 1, RATE] = rate * (1 - miss), rate * miss
    if timer == IMMEDIATE:
        part = system.parts[drawn_part(int(path[SUBJECT]))]
        count = part.strata
        for move in range(count):
            moves[move, RATE] = system.strata.rows[part.first_stratum + move].probability
    elif path[UNDRAWN] < size:  # move i: of those not yet drawn, part i is the first to be failed
        count, timer, none = size + 1, IMMEDIATE, 1.0
        for index in range(size):
            p = system.parts[index].unreliability * (index >= path[UNDRAWN])
            moves[index, RATE], none = none * p, none * (1 - p)
        moves[size, RATE] = none
    if path[BASE_IMPORTANCE]:
        fill_importances(system, path, moves, count, failed)
    return count, timer, system.order - failed


@noinline
def _make_move(
    system: SystemPathKernel, path: Floats, move: int, passed: float, stream: Stream
) -> None:
    size, subject = len(system.parts), int(path[SUBJECT])
    path[SUBJECT] = 0.0
    if subject < 0:
        stratum = system.parts[drawn_part(subject)].first_stratum + move
        path[PARTS + STRIDE * drawn_part(subject) + LEFT] = draw(system.strata, stratum, stream)
        return
    for index in range(size):
        left = path[PARTS + STRIDE * index + LEFT]
        if left:
            done = passed * events.repair_speed(system, path, index)
            path[PARTS + STRIDE * index + LEFT] = max(left - done, _INSTANT)
    if move == WAIT:
        return
    index, fails = subject if move == 2 * size else move // 2, True
    if path[UNDRAWN] < size:
        index, fails, path[UNDRAWN] = move, move < size, min(move + 1, size)
    elif path[PARTS + STRIDE * index + ARRIVAL]:
        events.end_job(system, path, index, stream)
        fails = False
    if fails:
        events.fail(system, path, index, move % 2 == 0)
    events.evaluate_state(system, path)
