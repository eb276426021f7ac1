"""The firing rule of the compiled token game: enabling, race policies and conflict resolution.

Timed transitions race. One that is disabled resamples its delay (enabling memory) unless it resumes
(age memory). The speed of a transition is its rate, its weight, or the pace of its clock.
"""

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
FAULT, TIMELESS_TRAP = -2, -3
"""What `fire_due` gives in place of a count of firings."""

_CODES = {operation: code for code, operation in enumerate(OPERATIONS)}
_NUMBER, _PLACE, _ITE, _AND, _OR, _NOT = map(
    _CODES.get, ("number", "place", "ite", "and", "or", "not")
)
_LT, _LEQ, _GT, _GEQ, _EQ, _DF = map(_CODES.get, ("lt", "leq", "gt", "geq", "eq", "df"))
_ADD, _SUB, _MUL, _DIV, _POW, _MOD = map(_CODES.get, ("add", "sub", "mul", "div", "pow", "mod"))
_MIN, _MAX, _NEG, _ABS, _GAMMA = map(_CODES.get, ("min", "max", "neg", "abs", "gamma"))
_CEIL, _FLOOR, _EXP, _LOG, _SQRT = map(_CODES.get, ("ceil", "floor", "exp", "log", "sqrt"))
_SIN, _COS, _TAN, _ASIN, _ACOS, _ATAN = map(
    _CODES.get, ("sin", "cos", "tan", "asin", "acos", "atan")
)


@noinline
def _evaluate(tables: NetTables, start: int) -> float:
    """The value of the formula whose instructions begin at `start`; NaN where it is undefined."""
    results, at = tables.results, uint64(start)
    while True:
        instruction = tables.program[at]
        code = instruction.code
        if code == _PLACE:
            results[at] = tables.tokens[instruction.x]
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
                # Adding 0 * x turns an infinity into NaN, and passes a NaN on.
                results[at] = found + 0 * found + 0 * x + 0 * y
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
    if code == _ATAN:
        return math.atan(x)
    return math.gamma(x) if code == _GAMMA else math.nan


@inline
def _schedule(tables: NetTables, number: int, time: float) -> None:
    """Set when a transition is due, and replay its matches in the tournament tree."""
    due, tournament, one = tables.due, tables.tournament, uint64(1)
    due[uint64(number)] = time
    node = uint64(len(due) + number) >> one
    while node >= one:
        first, second = tournament[node + node], tournament[node + node + one]
        tournament[node] = second if due[second] < due[first] else first
        node >>= one


@inline
def _speed(tables: NetTables, transition: Any) -> float:
    """Its rate, weight or pace; -1 if it is disabled, and NaN if a formula is at fault."""
    degree = transition.servers
    for at in range(transition.tests, transition.tests_end):
        test = tables.tests[at]
        held = tables.tokens[test.place]
        if held < test.needs or held >= test.below:
            return -1.0
        if degree > 1 and test.needs > 0:
            degree = min(degree, np.floor(held / test.needs))
    if transition.guard >= 0:
        holds = _evaluate(tables, transition.guard)
        if holds == 0 or math.isnan(holds):
            return holds - 1
    if transition.formula < 0:
        return transition.factor * degree
    speed = transition.factor * _evaluate(tables, transition.formula)
    return speed * degree if 0 <= speed <= 1e100 else math.nan


@noinline
def _update_transition(tables: NetTables, number: int) -> None:
    """Start, stop or reschedule a transition for the current marking."""
    transition, state = tables.transitions[uint64(number)], tables.state[0]
    found, before = _speed(tables, transition), transition.speed
    faulty = math.isnan(found)
    if transition.distribution == IMMEDIATE:  # a fault in it counts only if its turn comes
        transition.speed = found if faulty else max(found, 0.0)
        if (transition.speed == 0) != (before == 0) or before < 0:
            _schedule(
                tables, number, math.inf if transition.speed == 0 else transition.priority_key
            )
        return
    state.faults += faulty - transition.faulty
    transition.faulty = faulty
    transition.speed = speed = found if found > 0 else 0.0
    if speed != before and before > 0:
        transition.remaining = (tables.due[uint64(number)] - state.now) * before
        if transition.is_discrete:
            ticks.stop_timer(transition, state, before)
    if not (found >= 0 or transition.resumes):
        transition.remaining = -1.0
    if speed == before:
        return
    due = math.inf
    if speed > 0:
        transition.slowest = min(transition.slowest, speed)
        if transition.distribution == EXPONENTIAL:
            transition.remaining = -math.log(uniform(tables.stream))
        elif transition.remaining < 0:
            transition.remaining = draw_delay(
                tables.distributions, transition.distribution, tables.stream
            )
            if transition.is_discrete:
                ticks.set_timer(transition, tables.atoms)
        due = state.now + transition.remaining / speed
        if due == state.now and transition.remaining > 0:  # a delay moves the clock, however short
            due += due * 2.0**-52
        if transition.is_discrete:
            due = ticks.start_timer(transition, state, speed, due)
    _schedule(tables, number, due)


@noinline
def integrate_observable(tables: NetTables, number: int) -> None:
    """Bring its integral up to the present."""
    observable, now = tables.observables[number], tables.state[0].now
    if now > observable.since and observable.value != 0:
        span = now - observable.since
        if observable.discount > 0:
            span = -math.expm1(-observable.discount * span) / observable.discount
            span *= math.exp(-observable.discount * observable.since)
        observable.area += observable.value * span
    observable.since = now


@noinline
def _update_observable(tables: NetTables, number: int) -> None:
    integrate_observable(tables, number)
    observable = tables.observables[number]
    before, observable.value, observable.stale = (
        observable.value,
        _evaluate(tables, observable.formula),
        0,
    )
    tables.state[0].faults += np.int64(math.isnan(observable.value)) - np.int64(math.isnan(before))


@noinline
def initialise(tables: NetTables) -> None:
    """Go back to the initial marking, at time zero."""
    state = tables.state[0]
    state.now, state.faults, state.counted_at = 0.0, 0, -1.0
    for place in range(len(tables.tokens)):
        tables.tokens[place] = tables.initial[place]
    for number in range(len(tables.due)):
        tables.due[number] = math.inf
    for node in range(len(tables.due) - 1, 0, -1):
        tables.tournament[node] = tables.tournament[2 * node]
    for number in range(len(tables.transitions)):
        transition = tables.transitions[number]
        transition.speed, transition.remaining, transition.faulty = 0.0, -1.0, 0
        _update_transition(tables, number)
    for number in range(len(tables.observables)):
        tables.observables[number].value = tables.observables[number].since = 0.0
        _update_observable(tables, number)


@inline
def next_time(tables: NetTables) -> float:
    return tables.due[tables.tournament[1]]


@inline
def _resolve_conflict(tables: NetTables, first: int) -> int:
    """By weight, among the immediate transitions of one priority; -1 if one is at fault."""
    end, total = tables.transitions[first].conflict_end, 0.0
    for number in range(first, end):
        total += tables.transitions[number].speed
    if total == tables.transitions[first].speed:
        return first
    mark, chosen = total * uniform(tables.stream), -1
    for number in range(first, end):
        if mark >= 0 and tables.transitions[number].speed > 0:
            chosen = number
            mark -= tables.transitions[number].speed
    return chosen


@noinline
def fire_due(tables: NetTables) -> int:
    """Fire all that is due by now, and give the number of firings."""
    state, firings, stale, count = tables.state[0], 0, 0, len(tables.transitions)
    while next_time(tables) <= state.now:
        number: Any = np.int64(tables.tournament[1])
        if tables.transitions[number].distribution == IMMEDIATE:
            number = _resolve_conflict(tables, number)
            if number < 0:
                return FAULT
        transition = tables.transitions[number]
        for at in range(transition.changes, transition.changes_end):
            tables.tokens[tables.changes[at].place] += tables.changes[at].by
        transition.count += 1
        if transition.is_discrete:  # what it starts counts from its ticks
            state.counted_at, state.ticks, state.rest = state.now, transition.ticks, transition.rest
        if transition.impulse != 0:
            state.impulse_total += transition.impulse * math.exp(
                -tables.observables[1].discount * state.now
            )
        transition.speed = transition.remaining = -1.0
        for at in range(transition.dependents, transition.dependents_end):
            dependent: Any = np.int64(tables.dependents[at])
            if dependent < count:
                _update_transition(tables, dependent)
            elif not tables.observables[dependent - count].stale:
                tables.observables[dependent - count].stale, tables.stale[stale] = (
                    1,
                    dependent - count,
                )
                stale += 1
        firings += 1
        if firings >= MAX_FIRINGS_PER_INSTANT:
            return TIMELESS_TRAP
    for at in range(stale):
        _update_observable(tables, tables.stale[at])
    return FAULT if state.faults else firings
