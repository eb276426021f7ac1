"""Double-double timers for deterministic and empirical delays, which must tie when their sums do.

They count in ticks, a unit that makes those delays whole numbers. A count is a float and its
remainder, and only the time of a firing is rounded. No other simulator uses this arithmetic.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.jit import inline, noinline

_RELATIVE_TOLERANCE = 2.0**-50
"""Floats this close, as a share, may be one number after a change of unit."""

_ATOM = np.dtype([(field, "f8") for field in ("value", "ticks", "rest")])


@functools.lru_cache(maxsize=1 << 16)
def _as_fraction(value: float) -> Fraction:
    """Of the simple fractions and the short decimals next to a float, the shortest to write."""
    exact = Fraction(value)
    simple = exact.limit_denominator(max(math.isqrt(10**13 // exact), 1))
    size = (
        simple.numerator * simple.denominator
        if abs(simple - exact) <= _RELATIVE_TOLERANCE * value
        else 0
    )
    for digits in range(1, 13):
        if 0 < size <= 10**digits:
            break
        if abs(float(text := f"{value:.{digits}g}") - value) <= _RELATIVE_TOLERANCE * value:
            return Fraction(text)
    return simple if size else exact


def round_to_ticks(time: float) -> float:
    """The float at which a firing comes whose delays add up to this time."""
    return float(_as_fraction(time))


def tabulate_ticks(values: Iterable[float]) -> tuple[NDArray[Any], float]:
    """Each value with its ticks, in rising order, and the ticks in one unit of time."""
    fractions = {value: _as_fraction(value) for value in sorted(set(values))}
    unit = 1
    for fraction in sorted(fractions.values(), key=lambda each: each.denominator):
        finer = unit * (fraction * unit).denominator
        unit = finer if finer < 1e12 else unit
    rows = []
    for value, fraction in fractions.items():
        exact = min(fraction * unit, Fraction(1e300))  # beyond which `start_timer` does not count
        rows.append((value, float(exact), float(exact - Fraction(float(exact)))))
    return np.array(rows, _ATOM), float(unit)


@inline
def _add_double_double(a: float, a_rest: float, b: float, b_rest: float) -> tuple[float, float]:
    if abs(a) < abs(b):
        a, b = b, a
    rough = a + b
    rest = (b - (rough - a)) + (a_rest + b_rest)
    return rough + rest, rest - ((rough + rest) - rough)


@inline
def _two_product(a: float, b: float) -> tuple[float, float]:
    """Dekker's product: with its rounding error, by Veltkamp's splitting."""
    a_top, b_top = a * 134217729.0, b * 134217729.0
    a_top, b_top = a_top + (a - a_top), b_top + (b - b_top)
    error = a_top * b_top - a * b + a_top * (b - b_top) + (a - a_top) * b_top
    return a * b, error + (a - a_top) * (b - b_top)


@noinline
def _rational_approximation(pace: float) -> tuple[float, float]:
    """The pace as a simple fraction if it is one, by Euclid's algorithm."""
    a, b, numerator, denominator, old_numerator, old_denominator = pace, 1.0, 1.0, 0.0, 0.0, 1.0
    while b > 0 and numerator * denominator < 1e13:
        remainder = np.fmod(a, b)
        times = np.rint((a - remainder) / b)
        a, b = b, remainder
        numerator, old_numerator = times * numerator + old_numerator, numerator
        denominator, old_denominator = times * denominator + old_denominator, denominator
        if (
            abs(numerator / denominator - pace) <= _RELATIVE_TOLERANCE * pace
            and numerator * denominator < 1e13
        ):
            return numerator, denominator
    return pace, 1.0


@noinline
def _rescale(
    ticks: float, rest: float, numerator: float, denominator: float
) -> tuple[float, float]:
    high, low = _two_product(ticks, numerator)
    quotient = high / denominator
    back, error = _two_product(quotient, denominator)
    return _add_double_double(
        quotient, 0.0, ((high - back) + (low - error) + rest * numerator) / denominator, 0.0
    )


@inline
def _current_ticks(state: Any) -> tuple[float, float]:
    if state.counted_at == state.now:
        return state.ticks, state.rest
    return state.now * state.unit, 0.0


@noinline
def set_timer(transition: Any, atoms: NDArray[Any]) -> None:
    """Look up the ticks of the delay that it has just drawn."""
    row, stride = 0, len(atoms)
    while stride > 1:
        stride = (stride + 1) >> 1
        if row + stride < len(atoms) and atoms[row + stride].value <= transition.remaining:
            row += stride
    transition.ticks, transition.rest = atoms[row].ticks, atoms[row].rest


@noinline
def start_timer(transition: Any, state: Any, pace: float, roughly: float) -> float:
    """When it fires. Its ticks, which were the work left, become those of that time."""
    if transition.remaining == 0:  # it was stopped or retimed at the very instant when it was due
        transition.ticks, transition.rest = _current_ticks(state)
        return state.now
    ticks, rest = transition.ticks, transition.rest
    if pace != 1:
        numerator, denominator = _rational_approximation(pace)
        ticks, rest = _rescale(ticks, rest, denominator, numerator)
    ticks, rest = _add_double_double(ticks, rest, *_current_ticks(state))
    # The small addition sends a time half way between two floats up, whatever its last bits.
    due, _ = _rescale(ticks, rest + 3e-25 * ticks, 1.0, state.unit)
    if not (due > state.now and ticks < 1e290):
        due, ticks, rest = roughly, roughly * state.unit, 0.0
    transition.ticks, transition.rest = ticks, rest
    return due


@noinline
def stop_timer(transition: Any, state: Any, pace: float) -> None:
    """Its ticks become the work left."""
    now, now_rest = _current_ticks(state)
    ticks, rest = _add_double_double(transition.ticks, transition.rest, -now, -now_rest)
    if pace != 1:
        ticks, rest = _rescale(ticks, rest, *_rational_approximation(pace))
    transition.ticks, transition.rest = ticks, rest
