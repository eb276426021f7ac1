"""Exact sums of fixed times, so that 0.1 + 0.2 ends at the same instant as 0.3.

A tick is a unit in which the model's fixed times are whole numbers. Times are counted in ticks as
double-double numbers (Dekker, Numerische Mathematik 18, 1971), whose 106 bits also hold a random
time plus whole ticks exactly. The event queue gets each time rounded once, so equal sums give equal
floats, and nothing is merged by a tolerance.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.jit import inline, noinline

Ticks = tuple[float, float]
"""The nearest float, and what that leaves over."""

ROUNDING = 2.0**-50
"""By this share a float may miss the time that it stands for, after a change of unit."""
TICK_LIMIT = 1e250
"""Beyond this many ticks a product could overflow, and times are plain floats."""

_MAX_FRACTION_SIZE = 1e13  # the most for a numerator times its denominator
_MAX_TICKS = 2**40  # in one unit of time
_TIME = np.dtype([(field, "f8") for field in ("time", "high", "low")])


class TickClock(NamedTuple):
    """Each row is a `time` with its ticks. A model with no `fixed` times needs no clock."""

    fixed: NDArray[Any]
    """In rising order."""
    timers: NDArray[Any]
    """When each timer is due, then the present, then one unit of time."""


def new_clock(fixed_times: Iterable[float], timers: int) -> TickClock:
    exact = sorted({as_fraction(time) for time in fixed_times if 0 < time < TICK_LIMIT})
    per_unit = 1
    for denominator in sorted({time.denominator for time in exact}):
        if (finer := math.lcm(per_unit, denominator)) <= _MAX_TICKS:
            per_unit = finer
    fixed = np.zeros(len(exact), _TIME)
    for row, time in enumerate(exact):
        high = float(time * per_unit)
        fixed[row] = float(time), high, float(time * per_unit - Fraction(high))
    return TickClock(fixed, np.array([(0, 0, 0)] * (timers + 1) + [(1, per_unit, 0)], _TIME))


def as_fraction(time: float) -> Fraction:
    """The decimal or the fraction of fewest digits that rounds to about this float, or itself."""
    digits, exponent = f"{time:.11e}".split("e")
    length = len(digits.rstrip("0")) - 1
    is_decimal = abs(float(f"{digits}e{exponent}") - time) <= ROUNDING * time
    rest, divisor = time.as_integer_ratio()
    p, q, last_p, last_q = 1, 0, 0, 1
    while divisor:  # the convergents of its continued fraction
        term, (rest, divisor) = rest // divisor, (divisor, rest % divisor)
        p, q, last_p, last_q = term * p + last_p, term * q + last_q, p, q
        if max(p, 1) * q > (10**length if is_decimal else _MAX_FRACTION_SIZE):
            break
        if abs(p / q - time) <= ROUNDING * time:
            return Fraction(p, q)
    return Fraction(f"{digits}e{exponent}") if is_decimal else Fraction(time)


def nearest(time: float) -> float:
    """The one float that stands for this fixed time, however it was worked out."""
    return float(as_fraction(float(time))) if 0 < time < TICK_LIMIT else time


@inline
def reported(now: float, until: float) -> float:
    """`until`, if only rounding sets the present apart from it; else the present."""
    return now if now < until * (1 - ROUNDING) else until


@inline
def add(a: Ticks, b: Ticks) -> Ticks:
    high = a[0] + b[0]
    taken = high - a[0]
    low = (a[0] - (high - taken)) + (b[0] - taken) + (a[1] + b[1])
    total = high + low
    return total, low - (total - high)


@inline
def subtract(a: Ticks, b: Ticks) -> Ticks:
    return add(a, (-b[0], -b[1]))


@inline
def _halves(x: float) -> Ticks:
    spread = x * (2.0**27 + 1)
    high = spread - (spread - x)
    return high, x - high


@noinline
def multiply(a: Ticks, factor: float) -> Ticks:
    high = a[0] * factor
    (x, small_x), (y, small_y) = _halves(a[0]), _halves(factor)
    low = ((x * y - high) + x * small_y + small_x * y) + small_x * small_y
    return add((high, low), (a[1] * factor, 0.0))


@noinline
def scale(a: Ticks, factor: float, inverse: bool) -> Ticks:
    """Times a factor above zero, or divided by it. A factor of 0.1 is one tenth."""
    if factor == 1:
        return a
    p, q, last_p, last_q, rest = 1.0, 0.0, 0.0, 1.0, factor
    while True:
        term = np.floor(rest)
        p, q, last_p, last_q = term * p + last_p, term * q + last_q, p, q
        if not p * q <= _MAX_FRACTION_SIZE:
            p, q = factor, 1.0
        if abs(p - q * factor) <= ROUNDING * p:
            break
        rest = 1 / (rest - term)
    if inverse:
        p, q = q, p
    product = multiply(a, p)
    first = product[0] / q
    return add((first, 0.0), (subtract(product, multiply((first, 0.0), q))[0] / q, 0.0))


@inline
def per_unit(clock: TickClock) -> float:
    return clock.timers[len(clock.timers) - 1].high


@inline
def in_ticks(clock: TickClock, duration: float) -> Ticks:
    first, last = 0, len(clock.fixed) - 1
    while first < last:
        middle = (first + last) >> 1
        if clock.fixed[middle].time < duration:
            first = middle + 1
        else:
            last = middle
    if clock.fixed[first].time == duration:
        return clock.fixed[first].high, clock.fixed[first].low
    return duration * per_unit(clock), 0.0


@inline
def due_ticks(clock: TickClock, timer: int, time: float) -> Ticks:
    """The ticks at which a timer is due, given its time. It may have been set without them."""
    row = clock.timers[timer]
    return (row.high, row.low) if row.time == time else (time * per_unit(clock), 0.0)


@inline
def present(clock: TickClock, now: float) -> Ticks:
    return due_ticks(clock, len(clock.timers) - 2, now)


@inline
def reach(clock: TickClock, timer: int, now: float) -> None:
    """A timer ends, and what it starts counts from its ticks."""
    row = clock.timers[len(clock.timers) - 2]
    row.high, row.low = due_ticks(clock, timer, now)
    row.time = now


@inline
def end_at(clock: TickClock, timer: int, now: float, end: Ticks) -> float:
    """Note the ticks at which a timer ends, and give that time, which is after the present."""
    # A random time plus whole ticks often lies just half way between two floats. The small
    # addition keeps the last bits of a quotient from deciding which it becomes.
    time = (end[0] + (end[1] + end[0] * 1e-24)) / per_unit(clock)
    if not time > now:
        return now * (1 + 2.0**-52) + 1e-300
    row = clock.timers[timer]
    row.time, row.high, row.low = time, end[0], end[1]
    return time


@noinline
def end_after(clock: TickClock, timer: int, now: float, duration: float) -> float:
    """As `variates.end_time`, for a timer that starts now."""
    if not (now + duration) * per_unit(clock) < TICK_LIMIT:
        return max(now + duration, now * (1 + 2.0**-52))
    return end_at(clock, timer, now, add(present(clock, now), in_ticks(clock, duration)))
