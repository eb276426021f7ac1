"""High guesses at what follows each move of a system, from its circuit."""

from __future__ import annotations

import math

from relsim.model.arrays import Floats
from relsim.simulate.compiled.jit import aside
from relsim.simulate.rare.circuit import believe, differentiate, if_believed, settle
from relsim.simulate.rare.paths import events
from relsim.simulate.rare.paths.layout import DOWNTIME_AHEAD, FAILURES_AHEAD, RATE, SQUARE, TROUBLE
from relsim.simulate.rare.paths.plant import (
    ARRIVAL,
    EACH,
    LEFT,
    NONE,
    PARTS,
    SERVING,
    SUBJECT,
    UNDRAWN,
    System,
    drawn_part,
)
from relsim.simulate.rare.paths.roles import detour_ahead

_ALIKE = 4  # outages within this factor of each other are taken to end together


@aside
def guess(plant: System, path: Floats, moves: Floats, count: int, failed: int) -> None:
    """Fill in the rows of the moves on offer, of the timer and of waiting.

    The future is guessed at as things stand, and then as if each slow repair held up its crew.
    """
    for move in range(count + 2):
        moves[move, DOWNTIME_AHEAD] = 0.0
    for blocker in range(NONE, len(plant.parts)):
        at = PARTS + EACH * blocker + ARRIVAL
        if blocker != NONE and (path[at] or not plant.parts[blocker].blocks):
            continue
        if blocker != NONE:
            path[at] = 1.0
        _add_future(plant, path, moves, count, failed, blocker)
        if blocker != NONE:
            path[at] = 0.0
    of_parts = path[SUBJECT] >= 0 and path[UNDRAWN] == len(plant.parts)  # else it is a lottery
    for move in range(count + 2):
        if move < count and moves[move, RATE] == 0:
            continue
        trouble = moves[move, TROUBLE] * (1 + failed / 4)
        failing = move // 2 if of_parts and move < count else NONE
        detour, square = detour_ahead(plant, path, failing, trouble)
        moves[move, TROUBLE], moves[move, SQUARE] = trouble + detour, trouble * trouble + square
        moves[move, DOWNTIME_AHEAD] += detour * plant.usual
        moves[move, FAILURES_AHEAD] = moves[move, DOWNTIME_AHEAD] / plant.shortest_outage


@aside
def _add_future(
    plant: System, path: Floats, moves: Floats, count: int, failed: int, blocker: int
) -> None:
    size, subject = len(plant.parts), int(path[SUBJECT])
    _form_beliefs(plant, path, plant.order - failed, blocker)
    chance = min(settle(plant.circuit, plant.values, plant.beliefs), 1.0)
    trouble, downtime = _outlook(plant, path, chance)
    differentiate(plant.circuit, plant.values, plant.slopes)
    for move in range(count + 2):
        if move < count and moves[move, RATE] == 0:
            continue
        index = subject if move == count else move if path[UNDRAWN] < size else move // 2
        longest, ahead = trouble, downtime
        if subject < 0:  # others fail the more, the longer this repair keeps them waiting
            part = plant.parts[drawn_part(subject)]
            row = plant.strata.rows[part.first_stratum + min(move, count - 1)]
            top = min(row.top, plant.horizon)
            if top > part.trouble:
                growth = (top / part.trouble) ** (plant.order * part.queues)
                longest, ahead = max(trouble, top), downtime + top * min(chance * growth, 1.0)
        elif move > count or index >= size or index == blocker:
            pass
        elif path[PARTS + EACH * index + ARRIVAL]:
            longest = trouble if failed > 1 else 0.0
            ahead = min(downtime, longest * _if(plant, index, _chance(plant, index)))
        elif move < count:
            part = plant.parts[index]
            chance_then = _if(plant, index, 1.0)
            if move % 2 and path[UNDRAWN] == size:  # the changeover fails, so the group is down
                _believe(plant, index, 1.0)
                chance_then = _believe(plant, size + part.standby, 1.0)
                settle(plant.circuit, plant.values, plant.beliefs)
            longest, ahead = max(trouble, part.trouble), downtime + part.trouble * chance_then
        if blocker == NONE:
            moves[move, TROUBLE] = longest
        elif subject < 0 or index != blocker:  # it must yet fail while the trouble lasts
            part = plant.parts[blocker]
            ahead *= min(part.peak_rate * min(part.trouble, moves[move, TROUBLE]), 1.0)
        moves[move, DOWNTIME_AHEAD] += ahead


@aside
def _chance(plant: System, index: int) -> float:
    """That a part which works now is down when it matters."""
    part = plant.parts[index]
    chance = -math.expm1(-part.peak_rate * part.trouble)
    return chance if part.root == 1 else chance**part.root


@aside
def _form_beliefs(plant: System, path: Floats, to_come: float, blocker: int) -> None:
    """A part's outage lasts at least as long as what its crew has in hand.

    Once one crew is held up by a `blocker`, the others are taken to be held up too.
    """
    size = len(plant.parts)
    held = NONE if blocker == NONE else plant.parts[blocker].crew
    for number in range(len(plant.crews)):
        plant.crews[number].wait = 0.0
    for index in range(size):
        part = plant.parts[index]
        outage = part.outage
        if part.queues and not part.strata:
            # While a repair lasts, n more parts can fail in n! orders. This is its n-th root.
            outage *= max((0.62 + 0.39 * to_come) / plant.crews[part.crew]["size"], 1.0)
        part.trouble = min(max(outage, path[PARTS + EACH * index + LEFT]), plant.horizon)
        in_hand = path[PARTS + EACH * index + ARRIVAL] > 0 or NONE != held != part.crew
        if part.queues and (in_hand or not part.blocks):
            plant.crews[part.crew].wait = max(plant.crews[part.crew].wait, part.trouble)
    for index in range(size + plant.standbys):
        if index >= size:
            group = plant.groups[index - size]
            short = events.count(plant, path, index - size, SERVING) < group.k
            belief = 1.0 if short else group.miss
        else:
            part = plant.parts[index]
            if part.queues:
                part.trouble = max(part.trouble, plant.crews[part.crew].wait)
            belief = 1.0 if path[PARTS + EACH * index + ARRIVAL] else _chance(plant, index)
            if index >= path[UNDRAWN]:
                belief = max(belief, part.unreliability**part.root)
        plant.beliefs[index, 0], plant.beliefs[index, 1] = belief, 1 - belief


@aside
def _believe(plant: System, index: int, belief: float) -> float:
    return min(believe(plant.circuit, plant.values, index, belief, 1 - belief), 1.0)


@aside
def _if(plant: System, index: int, belief: float) -> float:
    if plant.parts[index].root == 1:
        return min(max(if_believed(plant.values, plant.slopes, index, belief), 0.0), 1.0)
    chance = _believe(plant, index, belief)
    _believe(plant, index, plant.beliefs[index, 0])
    return chance


@aside
def _outlook(plant: System, path: Floats, chance: float) -> tuple[float, float]:
    """How long the trouble lasts, and the downtime in it, as the quicker repairs end first."""
    trouble = downtime = released = 0.0
    while True:
        shortest = math.inf
        for index in range(len(plant.parts)):
            if path[PARTS + EACH * index + ARRIVAL] and plant.parts[index].trouble > trouble:
                shortest = min(shortest, plant.parts[index].trouble)
        if shortest == math.inf:
            break
        before = trouble
        for index in range(len(plant.parts)):
            own = plant.parts[index].trouble if path[PARTS + EACH * index + ARRIVAL] else 0.0
            if released < own <= before:
                chance = _believe(plant, index, _chance(plant, index))
            elif own <= _ALIKE * shortest:
                trouble = max(trouble, own)
        released, downtime = before, downtime + trouble * chance
    for index in range(len(plant.parts) if released else 0):
        if path[PARTS + EACH * index + ARRIVAL]:
            _believe(plant, index, plant.beliefs[index, 0])
    return trouble, downtime
