"""The compiled token game: enabling, clocks and firing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy import uint64

from petri.model.formulas import OPERATIONS
from petri.simulation.compiled import ticks
from petri.simulation.compiled.tables import EXPONENTIAL, IMMEDIATE, NetTables
from petri.simulation.compiled.variates import draw_delay, uniform
from relsim.numerics.jit import inline, noinline

MAX_FIRINGS_PER_INSTANT = 5_000_000
FAULT, ENDLESS = -2, -3
"""What `fire_due` gives in place of a count of firings."""

_CODES = {operation: code for code, operation in enumerate(OPERATIONS)}
_NUMBER, _PLACE, _ITE, _AND, _OR, _NOT = map(
    _CODES.get, ("number", "place", "ite", "and", "or", "not")
)
_LT, _LEQ, _GT, _GEQ, _EQ, _DF = map(_CODES.get, ("lt", "leq", "gt", "geq", "eq", "df"))
_ADD, _SUB, _MUL, _DIV, _POW, _MOD = map(_CODES.get, ("add", "sub", "mul", "div", "pow", "mod"))
_MIN, _MAX, _NEG, _ABS = map(_CODES.get, ("min", "max", "neg", "abs"))
_CEIL, _FLOOR, _EXP, _LOG, _SQRT = map(_CODES.get, ("ceil", "floor", "exp", "log", "sqrt"))
_SIN, _COS, _TAN, _ASIN, _ACOS, _ATAN = map(
    _CODES.get, ("sin", "cos", "tan", "asin", "acos", "atan")
)


@noinline
def _evaluate(board: NetTables, start: int) -> float:
    """NaN where the formula has none."""
    results, at = board.results, uint64(start)
    while True:
        instruction = board.program[at]
        code = instruction.code
        if code == _PLACE:
            results[at] = board.tokens[instruction.x]
        elif code != _NUMBER:
            x, y = results[instruction.x], results[instruction.y]
            if code == _ITE:
                results[at] = results[instruction.z] if x == 0 else y + 0 * x
            elif code == _AND:
                results[at] = 0.0 if x == 0 else (y != 0) + 0 * x + 0 * y
            elif code == _OR:
                results[at] = (y != 0) + 0 * y if x == 0 else 1 + 0 * x
            else:
                found = _arithmetic(code, x, y)
                results[at] = (
                    found + 0 * found + 0 * x + 0 * y
                )  # which makes NaN of what is no number
        if instruction.last:
            return results[at]
        at += uint64(1)


@inline
def _arithmetic(code: int, x: float, y: float) -> float:
    if code == _ADD:
        return x + y
    if code == _SUB:
        return x - y
    if code == _MUL:
        return x * y
    if code == _DIV:
        return x / y
    if code == _LT:
        return x < y
    if code == _LEQ:
        return x <= y
    if code == _GT:
        return x > y
    if code == _GEQ:
        return x >= y
    if code == _EQ:
        return x == y
    if code == _DF:
        return x != y
    if code == _NOT:
        return x == 0
    if code == _MIN:
        return min(x, y)
    if code == _MAX:
        return max(x, y)
    if code == _POW:
        return math.pow(x, y)
    if code == _MOD:
        return np.fmod(x, y)
    if code == _NEG:
        return -x
    if code == _ABS:
        return math.fabs(x)
    if code == _CEIL:
        return np.ceil(x)
    if code == _FLOOR:
        return np.floor(x)
    if code == _EXP:
        return math.exp(x)
    if code == _LOG:
        return math.log(x)
    return math.sqrt(x) if code == _SQRT else _special_function(code, x)


@noinline
def _special_function(code: int, x: float) -> float:
    if code == _SIN:
        return math.sin(x)
    if code == _COS:
        return math.cos(x)
    if code == _TAN:
        return math.tan(x)
    if code == _ASIN:
        return math.asin(x)
    if code == _ACOS:
        return math.acos(x)
    return math.atan(x) if code == _ATAN else math.gamma(x)


@inline
def _schedule(board: NetTables, number: int, time: float) -> None:
    due, soonest, one = board.due, board.soonest, uint64(1)
    due[uint64(number)] = time
    node = uint64(len(due) + number) >> one
    while node >= one:
        left, right = soonest[node + node], soonest[node + node + one]
        soonest[node] = right if due[right] < due[left] else left
        node >>= one


@inline
def _speed(board: NetTables, transition: Any) -> float:
    """Its weight, rate or pace; -1 if it is disabled, and NaN if a formula is at fault."""
    busy = transition.servers
    for at in range(transition.tests, transition.tests_end):
        test = board.tests[at]
        held = board.tokens[test.place]
        if held < test.needs or held >= test.below:
            return -1.0
        if busy > 1 and test.needs > 0:
            busy = min(busy, np.floor(held / test.needs))
    if transition.guard >= 0:
        holds = _evaluate(board, transition.guard)
        if holds == 0 or math.isnan(holds):
            return holds - 1
    if transition.formula < 0:
        return transition.factor * busy
    speed = transition.factor * _evaluate(board, transition.formula)
    return speed * busy if 0 <= speed <= 1e100 else math.nan


@noinline
def _update_transition(board: NetTables, number: int) -> None:
    """Start, stop or retime a transition, as the tokens now stand."""
    transition, state = board.transitions[uint64(number)], board.state[0]
    found, before = _speed(board, transition), transition.speed
    faulty = math.isnan(found)
    if transition.law == IMMEDIATE:  # a fault in it counts only if its turn comes
        transition.speed = found if faulty else max(found, 0.0)
        if (transition.speed == 0) != (before == 0) or before < 0:
            _schedule(board, number, math.inf if transition.speed == 0 else transition.urgency)
        return
    state.faults += faulty - transition.faulty
    transition.faulty = faulty
    transition.speed = speed = found if found > 0 else 0.0
    if speed != before and before > 0:
        transition.left = (board.due[uint64(number)] - state.now) * before
        if transition.is_listed:
            ticks.stop_timer(transition, state, before)
    if not (found >= 0 or transition.resumes):
        transition.left = -1.0
    if speed == before:
        return
    due = math.inf
    if speed > 0:
        transition.slowest = min(transition.slowest, speed)
        if transition.law == EXPONENTIAL:
            transition.left = -math.log(uniform(board.stream))
        elif transition.left < 0:
            transition.left = draw_delay(board.laws, transition.law, board.stream)
            if transition.is_listed:
                ticks.set_timer(transition, board.listed)
        due = state.now + transition.left / speed
        if due == state.now and transition.left > 0:  # a delay moves the clock, however short
            due += due * 2.0**-52
        if transition.is_listed:
            due = ticks.start_timer(transition, state, speed, due)
    _schedule(board, number, due)


@noinline
def integrate_observable(board: NetTables, number: int) -> None:
    """Bring its area up to the present."""
    gauge, now = board.gauges[number], board.state[0].now
    if now > gauge.since and gauge.value != 0:
        span = now - gauge.since
        if gauge.discount > 0:
            span = -math.expm1(-gauge.discount * span) / gauge.discount
            span *= math.exp(-gauge.discount * gauge.since)
        gauge.area += gauge.value * span
    gauge.since = now


@noinline
def _update_observable(board: NetTables, number: int) -> None:
    integrate_observable(board, number)
    gauge = board.gauges[number]
    before, gauge.value, gauge.stale = gauge.value, _evaluate(board, gauge.formula), 0
    board.state[0].faults += np.int64(math.isnan(gauge.value)) - np.int64(math.isnan(before))


@noinline
def initialise(board: NetTables) -> None:
    state = board.state[0]
    state.now, state.faults, state.counted_at = 0.0, 0, -1.0
    for place in range(len(board.tokens)):
        board.tokens[place] = board.initial[place]
    for number in range(len(board.due)):
        board.due[number] = math.inf
    for node in range(len(board.due) - 1, 0, -1):
        board.soonest[node] = board.soonest[2 * node]
    for number in range(len(board.transitions)):
        transition = board.transitions[number]
        transition.speed, transition.left, transition.faulty = 0.0, -1.0, 0
        _update_transition(board, number)
    for number in range(len(board.gauges)):
        board.gauges[number].value = board.gauges[number].since = 0.0
        _update_observable(board, number)


@inline
def next_time(board: NetTables) -> float:
    return board.due[board.soonest[1]]


@inline
def _resolve_conflict(board: NetTables, first: int) -> int:
    """By weight, among the immediate transitions of one priority; -1 if one is at fault."""
    end, total = board.transitions[first].rivals_end, 0.0
    for number in range(first, end):
        total += board.transitions[number].speed
    if total == board.transitions[first].speed:
        return first
    mark, chosen = total * uniform(board.stream), -1
    for number in range(first, end):
        if mark >= 0 and board.transitions[number].speed > 0:
            chosen = number
            mark -= board.transitions[number].speed
    return chosen


@noinline
def fire_due(board: NetTables) -> int:
    """Fire all that is due by now, and give the number of firings."""
    state, firings, stale, count = board.state[0], 0, 0, len(board.transitions)
    while next_time(board) <= state.now:
        number: Any = np.int64(board.soonest[1])
        if board.transitions[number].law == IMMEDIATE:
            number = _resolve_conflict(board, number)
            if number < 0:
                return FAULT
        transition = board.transitions[number]
        for at in range(transition.changes, transition.changes_end):
            board.tokens[board.changes[at].place] += board.changes[at].by
        transition.count += 1
        if transition.is_listed:  # what it starts counts from its ticks
            state.counted_at, state.ticks, state.rest = state.now, transition.ticks, transition.rest
        if transition.amount != 0:
            state.paid += transition.amount * math.exp(-board.gauges[1].discount * state.now)
        transition.speed = transition.left = -1.0
        for at in range(transition.wakes, transition.wakes_end):
            woken: Any = np.int64(board.wakes[at])
            if woken < count:
                _update_transition(board, woken)
            elif not board.gauges[woken - count].stale:
                board.gauges[woken - count].stale, board.stale[stale] = 1, woken - count
                stale += 1
        firings += 1
        if firings >= MAX_FIRINGS_PER_INSTANT:
            return ENDLESS
    for at in range(stale):
        _update_observable(board, board.stale[at])
    return FAULT if state.faults else firings
