"""An exact simulation clock: time as an integer, in which 0.1 + 0.2 is 0.3.

SimPy is given each time as the float nearest to its exact sum, so equal sums are one instant.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Container
from decimal import Decimal
from fractions import Fraction

_TICKS = 2**400 * 3**24 * 5**40 * 7**8 * (11 * 13 * 17 * 19 * 23 * 73) ** 3
"""In one unit of time. Decimals and changes of unit divide it; other times move by a tick."""
NEVER = _TICKS << 2000
_LAST = _TICKS << 1023
_SLACK = 2**100  # ticks, so that those few never decide which way a time is rounded


@functools.lru_cache(maxsize=1 << 16)
def as_written(number: float) -> Fraction:
    """What a float stands for: a short decimal, a simple fraction, or failing those, itself."""
    exact = Fraction(number)
    if not 1e-100 < number < 1e100:
        return exact
    decimal = Decimal(f"{number:.12g}")
    simple = exact.limit_denominator(int(math.sqrt(1e13 / number)) + 1)
    guesses = [
        (10 ** len(bytes(decimal.as_tuple().digits).rstrip(b"\0")), Fraction(decimal)),
        (simple.numerator * simple.denominator, simple),
    ]
    near = [guess for guess in guesses if math.isclose(guess[1], number, rel_tol=2.0**-50)]
    return min(near)[1] if near else exact


def work_done(ticks: int, speed: float) -> int:
    """The work done in so much time."""
    if speed == 1:
        return ticks
    ratio = as_written(speed)
    return ticks * ratio.numerator // ratio.denominator


def time_needed(work: int, speed: float) -> int:
    """The time that so much work takes."""
    if speed == 1:
        return work
    ratio = as_written(speed)
    return work * ratio.denominator // ratio.numerator if speed else NEVER


def time_of(ticks: int) -> float:
    return (ticks + _SLACK) / _TICKS if ticks < _LAST else math.inf


def delay_towards(now: float, time: float) -> float:
    """A timeout that ends at exactly `time`, or else far enough on for a second one to do so."""
    delay = time - now
    return delay if now + delay == time else 0.75 * delay  # from over half way it is exact


def _ticks(time: float | Fraction) -> int:
    numerator, denominator = time.as_integer_ratio()
    return -(-numerator * _TICKS // denominator)


@functools.lru_cache(maxsize=1 << 16)
def _written_ticks(time: float) -> int:
    return _ticks(as_written(time))


class ExactClock:
    """`fixed` are the times that the model states. Any other duration is taken as it is."""

    def __init__(self, fixed: Container[float] = ()) -> None:
        self.fixed = fixed
        self.reached = 0.0, 0
        """The latest time whose ticks are known, and those."""

    def ticks(self, duration: float) -> int:
        if duration == math.inf:
            return NEVER
        return _written_ticks(duration) if duration in self.fixed else _ticks(float(duration))

    def reach(self, now: float, ticks: int) -> None:
        """A timer ends, and what it starts counts from its ticks."""
        self.reached = now, ticks

    def present(self, now: float) -> int:
        if now != self.reached[0]:
            self.reach(now, self.ticks(now))
        return self.reached[1]

    def end(self, now: float, ticks: int) -> tuple[float, int]:
        """The time and the ticks of an end, put just after the present if it is no later."""
        if (time := time_of(ticks)) > now:
            return time, ticks
        time = math.nextafter(now, math.inf)
        return time, self.ticks(time)
