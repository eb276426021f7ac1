"""The kernel that generates the reachability graph, breadth first, over packed markings."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from petri.exact.tables import TIMED, FiringTables, Words
from petri.model.formulas import OPERATIONS
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import noinline, nonallocating_kernel

DONE, FULL, TOO_NARROW, BAD_SPEED, BAD_GUARD, BAD_CONDITION = range(6)
CURSOR = np.dtype([(f, "i8") for f in ("next", "found", "culprit")] + [("value", "f8")])

(
    _NUMBER, _PLACE, _OR, _AND, _LT, _LEQ, _GT, _GEQ, _EQ, _DF, _ADD, _SUB, _MUL, _DIV, _POW,
    _NOT, _NEG, _ABS, _CEIL, _FLOOR, _EXP, _LOG, _SQRT, _SIN, _COS, _TAN, _ASIN, _ACOS, _ATAN,
    _GAMMA, _MIN, _MAX, _MOD, _ITE,
) = range(len(OPERATIONS))  # fmt: skip


class MarkingStore(NamedTuple):
    """The markings found, and the edges of those before `cursor.next`, as compressed rows."""

    markings: Words
    parents: NDArray[np.int32]
    vanishing: NDArray[np.bool_]
    rows: NDArray[np.int32]
    targets: NDArray[np.int32]
    speeds: Floats
    fired: NDArray[np.int32]
    slots: NDArray[np.int32]
    """An open hash table of markings' numbers, at most half full; -1 where empty."""
    cursor: NDArray[Any]


@nonallocating_kernel
def expand(
    rules: FiringTables,
    fields: NDArray[Any],
    changes: Words,
    store: MarkingStore,
    tokens: NDArray[np.uint32],
    registers: Floats,
) -> int:
    """Go on until done or until something needs the caller. A marking left halfway is done anew."""
    transitions, arcs, code, halt_unless = rules
    markings, parents, vanishing, rows, targets, speeds, fired, slots, cursors = store
    cursor = cursors[0]
    while cursor.next < cursor.found:
        state, edge = cursor.next, np.int64(rows[cursor.next])
        if cursor.found + len(transitions) >= len(markings) or edge + len(transitions) > len(
            targets
        ):
            return FULL
        for place in range(len(fields)):
            field = fields[place]
            tokens[place] = (markings[state, field.word] >> field.shift) & field.mask
        winning, halts = TIMED, halt_unless >= 0
        for number in range(len(transitions)):
            transition = transitions[number]
            if transition.priority < winning:
                break
            if halts and transition.priority == TIMED:
                halts, holds = False, _evaluate(code, halt_unless, tokens, registers)
                if math.isnan(holds):
                    return BAD_CONDITION
                if holds == 0:
                    break
            allowed = True
            for at in range(transition.first_arc, transition.end_arc):
                arc = arcs[at]
                if tokens[arc.place] < arc.least or tokens[arc.place] > arc.most:
                    allowed = False
                    break
            if not allowed:
                continue
            cursor.culprit, speed = transition.number, transition.constant
            if transition.guard >= 0:
                holds = _evaluate(code, transition.guard, tokens, registers)
                if math.isnan(holds):
                    return BAD_GUARD
                if holds == 0:
                    continue
            if transition.speed >= 0:
                cursor.value = speed = _evaluate(code, transition.speed, tokens, registers)
                if not 0 <= speed <= 1e100:
                    return BAD_SPEED
            if speed == 0:
                continue
            if transition.servers > 1:
                busy = transition.servers
                for at in range(transition.first_arc, transition.end_arc):
                    if arcs[at].least > 0:
                        busy = min(busy, float(tokens[arcs[at].place] // arcs[at].least))
                speed *= busy
            for at in range(transition.end_arc, transition.end_gain):
                arc = arcs[at]
                if uint64(tokens[arc.place]) + uint64(arc.gain) > fields[arc.place].mask:
                    cursor.culprit = arc.place
                    return TOO_NARROW
            fresh = cursor.found
            for word in range(markings.shape[1]):
                markings[fresh, word] = markings[state, word] + changes[transition.number, word]
            targets[edge] = _find_or_insert(markings, slots, fresh)
            if targets[edge] == fresh:
                parents[fresh] = state
                cursor.found += 1
            speeds[edge], fired[edge], winning = speed, transition.number, transition.priority
            edge += 1
        vanishing[state], rows[state + 1] = winning != TIMED, edge
        cursor.next += 1
    return DONE


@nonallocating_kernel
def fill_hash_table(markings: Words, slots: NDArray[np.int32], count: int) -> None:
    """Fill an empty hash table."""
    for state in range(count):
        _find_or_insert(markings, slots, state)


@noinline
def _find_or_insert(markings: Words, slots: NDArray[np.int32], fresh: int) -> int:
    """The number of the marking that equals this one, which is its own if it is new."""
    mixed = uint64(0)
    for word in range(markings.shape[1]):
        mixed = (mixed ^ markings[fresh, word]) * uint64(0x9FB21C651E98DF25)
        mixed ^= mixed >> uint64(32)
    mixed *= uint64(0xD6E8FEB86659FD93)
    slot = ((mixed >> uint64(32)) * uint64(len(slots))) >> uint64(32)
    while slots[slot] >= 0:
        known, same = uint64(slots[slot]), True
        for word in range(markings.shape[1]):
            same &= markings[known, word] == markings[fresh, word]
        if same:
            return np.int64(slots[slot])  # type: ignore[return-value]
        slot = slot + uint64(1) if slot + uint64(1) < uint64(len(slots)) else uint64(0)
    slots[slot] = fresh
    return fresh


@noinline
def _evaluate(code: NDArray[Any], at: int, tokens: NDArray[np.uint32], registers: Floats) -> float:
    while code[at].operation >= 0:
        step = code[at]
        if step.operation == _PLACE:
            registers[at] = tokens[step.a]
        elif step.operation == _NUMBER:
            registers[at] = step.value
        else:
            operands = registers[step.a], registers[step.b], registers[step.c]
            registers[at] = _apply(step.operation, *operands)
        at += 1
    return registers[at - 1]


@noinline
def _apply(operation: int, a: float, b: float, c: float) -> float:
    """What has no value stays so, unless `and`, `or` or `ite` has no need of it."""
    if math.isnan(a):
        return a
    if operation == _ITE:
        return b if a != 0 else c
    if operation == _AND or operation == _OR:
        if (a != 0) == (operation == _OR):
            return 1.0 * (a != 0)
        return b if math.isnan(b) else 1.0 * (b != 0)
    if _NOT <= operation <= _GAMMA:
        return _apply_unary(operation, a)
    if math.isnan(b):
        return b
    if operation <= _DF:
        below = a < b and (operation == _LT or operation == _LEQ or operation == _DF)
        above = a > b and (operation == _GT or operation == _GEQ or operation == _DF)
        level = a == b and (operation == _LEQ or operation == _GEQ or operation == _EQ)
        return 1.0 * (below or above or level)
    if operation == _ADD:
        value = a + b
    elif operation == _SUB:
        value = a - b
    elif operation == _MUL:
        value = a * b
    elif operation == _DIV:
        value = a / b
    elif operation == _POW:
        value = a**b
    elif operation == _MOD:
        value = np.fmod(a, b)
    else:
        value = a if (a < b) == (operation == _MIN) else b
    return value if math.isfinite(value) else math.nan


@noinline
def _apply_unary(operation: int, a: float) -> float:
    if operation == _NOT:
        value = 1.0 * (a == 0)
    elif operation == _NEG:
        value = -a
    elif operation == _ABS:
        value = abs(a)
    elif operation == _CEIL:
        value = np.ceil(a)
    elif operation == _FLOOR:
        value = np.floor(a)
    elif operation == _EXP:
        value = math.exp(a)
    elif operation == _LOG:
        value = math.log(a)
    elif operation == _SQRT:
        value = math.sqrt(a)
    else:
        value = _apply_special(operation, a)
    return value if math.isfinite(value) else math.nan


@noinline
def _apply_special(operation: int, a: float) -> float:
    if operation == _SIN:
        return math.sin(a)
    if operation == _COS:
        return math.cos(a)
    if operation == _TAN:
        return math.tan(a)
    if operation == _ASIN:
        return math.asin(a)
    if operation == _ACOS:
        return math.acos(a)
    return math.atan(a) if operation == _ATAN else math.gamma(a)


@nonallocating_kernel
def evaluate_all(
    code: NDArray[Any],
    fields: NDArray[Any],
    places: NDArray[np.int64],
    markings: Words,
    tokens: NDArray[np.uint32],
    registers: Floats,
    values: Floats,
) -> None:
    """The formula at the start of `code`, which reads those `places`, in every marking."""
    for state in range(len(values)):
        for place in places:
            field = fields[place]
            tokens[place] = (markings[state, field.word] >> field.shift) & field.mask
        values[state] = _evaluate(code, 0, tokens, registers)
