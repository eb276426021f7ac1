"""The importance function of a system: overestimates of what follows each move."""

from __future__ import annotations

import math

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import noinline
from relsim.simulation.rare.circuit import differentiate, evaluate, result_if, set_probability
from relsim.simulation.rare.regenerative import events
from relsim.simulation.rare.regenerative.layout import (
    DOWNTIME_AHEAD,
    EXCURSION,
    FAILURES_AHEAD,
    RATE,
    SQUARE,
)
from relsim.simulation.rare.regenerative.standby_roles import detour_ahead
from relsim.simulation.rare.regenerative.system_state import (
    ARRIVAL,
    LEFT,
    NONE,
    PARTS,
    SERVING,
    STRIDE,
    SUBJECT,
    UNDRAWN,
    SystemPathKernel,
    drawn_part,
)

_SIMILAR_OUTAGE = 4  # outages within this factor of each other are taken to end together


@noinline
def fill_importances(
    system: SystemPathKernel, path: Floats, moves: Floats, count: int, failed: int
) -> None:
    """Fill in the rows of the listed moves, of the timer and of waiting.

    It sums over scenarios: as things stand, and then as if each slow repair held up its crew.
    """
    for move in range(count + 2):
        moves[move, DOWNTIME_AHEAD] = 0.0
    for blocker in range(NONE, len(system.parts)):
        at = PARTS + STRIDE * blocker + ARRIVAL
        if blocker != NONE and (path[at] or not system.parts[blocker].blocks):
            continue
        if blocker != NONE:
            path[at] = 1.0
        _add_scenario(system, path, moves, count, failed, blocker)
        if blocker != NONE:
            path[at] = 0.0
    of_parts = path[SUBJECT] >= 0 and path[UNDRAWN] == len(system.parts)  # else it is immediate
    for move in range(count + 2):
        if move < count and moves[move, RATE] == 0:
            continue
        excursion = moves[move, EXCURSION] * (1 + failed / 4)
        failing = move // 2 if of_parts and move < count else NONE
        detour, square = detour_ahead(system, path, failing, excursion)
        moves[move, EXCURSION], moves[move, SQUARE] = (
            excursion + detour,
            excursion * excursion + square,
        )
        moves[move, DOWNTIME_AHEAD] += detour * system.usual
        moves[move, FAILURES_AHEAD] = moves[move, DOWNTIME_AHEAD] / system.shortest_outage


@noinline
def _add_scenario(
    system: SystemPathKernel, path: Floats, moves: Floats, count: int, failed: int, blocker: int
) -> None:
    size, subject = len(system.parts), int(path[SUBJECT])
    _set_marginals(system, path, system.order - failed, blocker)
    p = min(evaluate(system.circuit, system.values, system.marginals), 1.0)
    excursion, downtime = _expected_excursion(system, path, p)
    differentiate(system.circuit, system.values, system.gradient)
    for move in range(count + 2):
        if move < count and moves[move, RATE] == 0:
            continue
        index = subject if move == count else move if path[UNDRAWN] < size else move // 2
        longest, ahead = excursion, downtime
        if subject < 0:  # others fail the more, the longer this repair keeps them waiting
            part = system.parts[drawn_part(subject)]
            row = system.strata.rows[part.first_stratum + min(move, count - 1)]
            top = min(row.top, system.horizon)
            if top > part.excursion:
                growth = (top / part.excursion) ** (system.order * part.queues)
                longest, ahead = max(excursion, top), downtime + top * min(p * growth, 1.0)
        elif move > count or index >= size or index == blocker:
            pass
        elif path[PARTS + STRIDE * index + ARRIVAL]:
            longest = excursion if failed > 1 else 0.0
            ahead = min(
                downtime, longest * _probability_if(system, index, _down_probability(system, index))
            )
        elif move < count:
            part = system.parts[index]
            p_then = _probability_if(system, index, 1.0)
            if move % 2 and path[UNDRAWN] == size:  # the changeover fails, so the group is down
                _set_marginal(system, index, 1.0)
                p_then = _set_marginal(system, size + part.standby, 1.0)
                evaluate(system.circuit, system.values, system.marginals)
            longest, ahead = max(excursion, part.excursion), downtime + part.excursion * p_then
        if blocker == NONE:
            moves[move, EXCURSION] = longest
        elif subject < 0 or index != blocker:  # it must yet fail while the excursion lasts
            part = system.parts[blocker]
            ahead *= min(part.peak_rate * min(part.excursion, moves[move, EXCURSION]), 1.0)
        moves[move, DOWNTIME_AHEAD] += ahead


@noinline
def _down_probability(system: SystemPathKernel, index: int) -> float:
    """That a part which works now is down when it matters."""
    part = system.parts[index]
    p = -math.expm1(-part.peak_rate * part.excursion)
    return p if part.root == 1 else p**part.root


@noinline
def _set_marginals(
    system: SystemPathKernel, path: Floats, failures_left: float, blocker: int
) -> None:
    """A part's outage lasts at least as long as what its crew has in hand.

    Once one crew is held up by a `blocker`, the others are taken to be held up too.
    """
    size = len(system.parts)
    held = NONE if blocker == NONE else system.parts[blocker].crew
    for number in range(len(system.crews)):
        system.crews[number].wait = 0.0
    for index in range(size):
        part = system.parts[index]
        outage = part.outage
        if part.queues and not part.strata:
            # While a repair lasts, n more parts can fail in n! orders. This is its n-th root.
            outage *= max((0.62 + 0.39 * failures_left) / system.crews[part.crew]["size"], 1.0)
        part.excursion = min(max(outage, path[PARTS + STRIDE * index + LEFT]), system.horizon)
        in_hand = path[PARTS + STRIDE * index + ARRIVAL] > 0 or NONE != held != part.crew
        if part.queues and (in_hand or not part.blocks):
            system.crews[part.crew].wait = max(system.crews[part.crew].wait, part.excursion)
    for index in range(size + system.standbys):
        if index >= size:
            group = system.groups[index - size]
            short = events.count(system, path, index - size, SERVING) < group.k
            marginal = 1.0 if short else group.miss
        else:
            part = system.parts[index]
            if part.queues:
                part.excursion = max(part.excursion, system.crews[part.crew].wait)
            marginal = (
                1.0 if path[PARTS + STRIDE * index + ARRIVAL] else _down_probability(system, index)
            )
            if index >= path[UNDRAWN]:
                marginal = max(marginal, part.unreliability**part.root)
        system.marginals[index, 0], system.marginals[index, 1] = marginal, 1 - marginal


@noinline
def _set_marginal(system: SystemPathKernel, index: int, marginal: float) -> float:
    return min(set_probability(system.circuit, system.values, index, marginal, 1 - marginal), 1.0)


@noinline
def _probability_if(system: SystemPathKernel, index: int, marginal: float) -> float:
    if system.parts[index].root == 1:
        return min(max(result_if(system.values, system.gradient, index, marginal), 0.0), 1.0)
    p = _set_marginal(system, index, marginal)
    _set_marginal(system, index, system.marginals[index, 0])
    return p


@noinline
def _expected_excursion(system: SystemPathKernel, path: Floats, p: float) -> tuple[float, float]:
    """The length of the excursion and the downtime in it, as the quicker repairs end first."""
    excursion = downtime = released = 0.0
    while True:
        shortest = math.inf
        for index in range(len(system.parts)):
            if path[PARTS + STRIDE * index + ARRIVAL] and system.parts[index].excursion > excursion:
                shortest = min(shortest, system.parts[index].excursion)
        if shortest == math.inf:
            break
        before = excursion
        for index in range(len(system.parts)):
            own = system.parts[index].excursion if path[PARTS + STRIDE * index + ARRIVAL] else 0.0
            if released < own <= before:
                p = _set_marginal(system, index, _down_probability(system, index))
            elif own <= _SIMILAR_OUTAGE * shortest:
                excursion = max(excursion, own)
        released, downtime = before, downtime + excursion * p
    for index in range(len(system.parts) if released else 0):
        if path[PARTS + STRIDE * index + ARRIVAL]:
            _set_marginal(system, index, system.marginals[index, 0])
    return excursion, downtime
