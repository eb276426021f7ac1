"""Failure biasing by splitting and Russian roulette, so that no likelihood ratio grows in a loop.

At each step a path goes on along every move with probability min(1, weight * p * importance), and
its weight is divided by that. The importance is a base plus an overestimate of what lies ahead, in
units of the figure. So a rare failure is taken far more often than its own probability p, while the
likely repair goes on beside it. Ordinary failure biasing takes one or the other, and its likelihood
ratio doubles with each round of a quick loop inside a slow repair. Here too high an importance
costs only work. This is the resampling of Fearnhead and Clifford (J. R. Stat. Soc. B 65, 2003), for
one path at a time, and with a threshold from the importance rather than from a number of particles.

Such a tree of paths covers one regenerative cycle. In a mission, an unbiased marker path that
counts for nothing gives the times at which cycles start, and trees grow from some of them.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.numerics.by_reference import by_reference
from relsim.numerics.jit import dispatch_by_type, noinline, nonallocating_kernel
from relsim.simulation.compiled.random_streams import Stream, start_stream, uniform
from relsim.simulation.rare.regenerative import chain, system
from relsim.simulation.rare.regenerative.layout import (
    BASE_IMPORTANCE,
    DOWN,
    DOWNTIME_AHEAD,
    EXCURSION,
    FAILURES_AHEAD,
    HAS_FAILED,
    IMMEDIATE,
    NOW,
    RATE,
    REGENERATED,
    SQUARE,
    UP_TIME,
    WAIT,
    WEIGHT,
    BiasParameters,
)

SUMS = (
    *("uptime", "downtime", "failures", "failed", "life"),
    *("last_up_time", "half_squares", "returned", "ended_down"),
)
_UP, _DOWN, _FAILURES, _FAILED, _LIFE, _LAST, _SQUARES, _RETURNED, _ENDED_DOWN = range(len(SUMS))
_TREES = 4  # for each factor of e in the time left of a mission
_UNFORCED_SHARE = 0.25  # the share of forced moves whose time is not brought forward

_KERNELS = {chain.ChainPathKernel: chain, system.SystemPathKernel: system}
_begin = dispatch_by_type(_KERNELS, "begin")
"""(kernel, path, from_regeneration)."""
_list_moves = dispatch_by_type(_KERNELS, "list_moves")
"""(kernel, path, moves) -> their count, the time to the next timer, the failures still to come.

The row after the last is for the timer's move, and the one after that for `WAIT`.
"""
_make_move = dispatch_by_type(_KERNELS, "make_move")
"""(kernel, path, move, time passed, stream). The timer's move is the count that was listed."""


@nonallocating_kernel
def run(
    kernel: Any,
    stream: Stream,
    seed: np.uint64,
    first: int,
    biasing: BiasParameters,
    paths: Floats,
    moves: Floats,
    most: int,
    stop: NDArray[np.uint8],
    sums: Floats,
) -> int:
    """Add up a row of `sums` for each replication. Returns the steps taken, or -1 if cut short.

    Row 0 of `paths` is the one being followed, and the others wait in a stack.
    """
    total = 0
    path, tables, goal = paths[0], by_reference(kernel), by_reference(biasing)
    for row in range(len(sums)):
        start_stream(stream, seed, first + row)
        for place in range(len(path)):
            paths[1, place] = 0.0
        paths[1, WEIGHT] = 1.0
        _begin(tables, paths[1], biasing.from_regeneration)
        waiting, steps = 1 + (biasing.horizon < math.inf), 0
        _copy(paths[1], paths[2])
        paths[waiting, BASE_IMPORTANCE] = 1.0
        while waiting:
            _copy(paths[waiting], path)
            steps += 1
            if steps > most or stop[0] or waiting + 2 * len(moves) >= len(paths):
                return -1
            waiting = _split(tables, stream, goal, paths, waiting, moves, sums[row])
        total += steps
    return total


@noinline
def _copy(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@noinline
def _split(
    kernel: Any,
    stream: Stream,
    biasing: BiasParameters,
    paths: Floats,
    base: int,
    moves: Floats,
    sums: Floats,
) -> int:
    """Stack the offspring of the path from `base` on. Returns the last row that is then in use."""
    path = paths[0]
    count, timer, failures_left = _list_moves(kernel, path, moves)
    left = biasing.horizon - path[NOW]
    # Stopping halfway, again and again, forces failures into the last moments too.
    span = min(
        max(timer, 0.0), left / 2 if 0 < biasing.finest < left and path[BASE_IMPORTANCE] else left
    )
    rate = 0.0
    for move in range(count):
        rate += moves[move, RATE]
    moved, stays, wait, forcing_ratio = 1.0, 0.0, 0.0, 1.0
    if timer != IMMEDIATE:
        moved, stays = -math.expm1(-rate * span), math.exp(-rate * span)
        level = uniform(stream)
        if moved > 0:
            wait = -math.log1p(-level * moved) / rate
            _add_time(path, path[WEIGHT] * moved, wait, sums)
        if stays > 0:
            _add_time(path, path[WEIGHT] * stays, span, sums)
        # Forcing: the other failures must fit into the span as well.
        if path[BASE_IMPORTANCE] and failures_left > 1 and 0 < rate * span < 1:
            if uniform(stream) > _UNFORCED_SHARE:
                level = -math.expm1(math.log(level) / failures_left)
            forcing_ratio = _UNFORCED_SHARE + (1 - _UNFORCED_SHARE) * failures_left * (
                1 - level
            ) ** (failures_left - 1.0)
            wait = -math.log1p(-level * moved) / rate
    top, mark = base - 1, uniform(stream)
    for move in range(count + 1):
        weight, passed, made = path[WEIGHT] * stays, span, count if span == timer else WAIT
        if move < count:
            weight, passed, made = path[WEIGHT] * moved * moves[move, RATE], wait, move
            weight = weight / rate / forcing_ratio if weight > 0 else 0.0
        if weight == 0:
            continue
        if made == WAIT and span == left:
            sums[_ENDED_DOWN] += weight * path[DOWN] * (path[BASE_IMPORTANCE] > 0)
            continue
        p_kept = weight
        if path[BASE_IMPORTANCE]:
            p_kept *= path[BASE_IMPORTANCE] + _importance(
                biasing, moves[move + (made == WAIT)], left - passed
            )
        if p_kept < 1:
            mark -= p_kept  # systematic resampling: one uniform variate serves all moves
            if mark > 0:
                continue
            mark, weight = mark + 1, weight / p_kept
        child = paths[top + 1]
        _copy(path, child)
        child[WEIGHT], child[NOW], child[REGENERATED] = weight, path[NOW] + passed, 0.0
        _make_move(kernel, child, made, passed, stream)
        if not path[BASE_IMPORTANCE]:
            top += _advance_marker(biasing, paths, top + 1, stream)
        elif _record_transition(biasing, path, child, passed, sums):
            top += 1
            if weight > paths[base, WEIGHT]:  # the heaviest goes last, which keeps the stack low
                for place in range(len(child)):
                    child[place], paths[base, place] = paths[base, place], child[place]
    return top


@noinline
def _importance(biasing: BiasParameters, move: Floats, left: float) -> float:
    failures = min(move[FAILURES_AHEAD], 1.0) if biasing.to_failure else move[FAILURES_AHEAD]
    if biasing.finest:  # an excursion is usually short, but a rare outage may last to the horizon
        failures = min(failures, move[DOWNTIME_AHEAD] / max(left, biasing.finest), 1.0)
    ahead = biasing.per_downtime * move[DOWNTIME_AHEAD] + biasing.per_failure * failures
    return biasing.per_time * move[EXCURSION] + biasing.per_square * move[SQUARE] + ahead


@noinline
def _advance_marker(biasing: BiasParameters, paths: Floats, row: int, stream: Stream) -> int:
    """For the marker path, just moved: 0 if it ends, 1 if it goes on, 2 with a tree above it."""
    path = paths[row]
    if path[DOWN] and biasing.to_failure:
        return 0
    p_kept = min(_TREES * biasing.cycle / (biasing.horizon - path[NOW]), 1.0)
    if not path[REGENERATED] or uniform(stream) > p_kept:
        return 1
    _copy(path, paths[row + 1])
    paths[row + 1, WEIGHT], paths[row + 1, BASE_IMPORTANCE] = path[WEIGHT] / p_kept, p_kept
    return 2


@noinline
def _add_time(path: Floats, weight: float, time: float, sums: Floats) -> None:
    if not path[BASE_IMPORTANCE]:
        return
    if path[DOWN]:
        sums[_DOWN] += weight * time
    else:
        sums[_UP] += weight * time
        sums[_SQUARES] += weight * time * (path[UP_TIME] + time / 2)
        sums[_LIFE] += weight * time * (1 - path[HAS_FAILED])


@noinline
def _record_transition(
    biasing: BiasParameters, parent: Floats, child: Floats, passed: float, sums: Floats
) -> bool:
    child[UP_TIME] = 0.0 if parent[DOWN] else parent[UP_TIME] + passed
    if child[DOWN] and not parent[DOWN]:
        sums[_FAILURES] += child[WEIGHT]
        sums[_FAILED] += child[WEIGHT] * (1 - child[HAS_FAILED])
        child[HAS_FAILED] = 1.0
        return not biasing.to_failure
    if child[REGENERATED]:
        sums[_RETURNED] += child[WEIGHT]
        sums[_LAST] += child[WEIGHT] * child[UP_TIME]
        return False
    return True
