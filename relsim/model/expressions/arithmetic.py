"""Exact rational arithmetic on numbers as written: 8.3 - 8 is 0.3, and 5 min a twelfth of 1 h.

Each result is the float nearest to the exact one, so times that are equal as typed are equal as
floats. The first release rounded otherwise. Its checkpoints hold a hash of the floats that it read,
so a file can be read again in its way, to tell whether such a checkpoint is of that file.
"""

from __future__ import annotations

import contextvars
import functools
import math
import operator
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from relsim.model.expressions.curves import Curve, apply
from relsim.model.templates import template_of

_EXACT_OPERATIONS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv,
    "pow": operator.pow,
}  # fmt: skip
_SHORT_DECIMAL_DIGITS = 12  # digits; a longer decimal may be a simple fraction, rounded
_MAX_EXACT_POWER = 64

_legacy_rounding = contextvars.ContextVar("as_first_released", default=False)


@functools.lru_cache(maxsize=1 << 12)
def as_fraction(value: float) -> Fraction:
    """The short decimal or the simple fraction that rounds to a float; else its own digits."""
    if 1e-13 < abs(value) < 1e12 and float(f"{value:.{_SHORT_DECIMAL_DIGITS}g}") != value:
        simple = Fraction(value).limit_denominator(
            math.isqrt(int(10 * 10**_SHORT_DECIMAL_DIGITS / abs(value)))
        )
        if float(simple) == value:
            return simple
    return Fraction(repr(value))


def calculate(operation: str, *arguments: float | Curve) -> float | Curve:
    """As `curves.apply`, but exact in sums, products, quotients and whole powers."""
    rounded = apply(operation, *arguments)
    if operation not in _EXACT_OPERATIONS or isinstance(rounded, Curve) or _legacy_rounding.get():
        return rounded
    numbers = [float(each) for each in arguments if not isinstance(each, Curve)]
    if not all(map(math.isfinite, numbers)):
        return rounded
    if operation == "pow" and not (numbers[1].is_integer() and abs(numbers[1]) <= _MAX_EXACT_POWER):
        return rounded
    return _nearest_float(
        functools.reduce(_EXACT_OPERATIONS[operation], map(as_fraction, numbers)), rounded
    )


def scale_exactly(amount: float, size: Fraction, float_size: float) -> float:
    """An amount in another unit. `float_size` is the `size` in floating point."""
    rounded = amount * float_size
    if _legacy_rounding.get() or not math.isfinite(rounded):
        return float(f"{rounded:.15g}")
    return _nearest_float(as_fraction(amount) * size, rounded)


def exact_range(start: float, stop: float, step: float, count: int) -> list[float]:
    """So many steps from the start, and the start itself; none beyond the stop."""
    first, last, size = map(as_fraction, (start, stop, step))
    return [float(min(first + steps * size, last)) for steps in range(count + 1)]


def _nearest_float(exact: Fraction, rounded: float) -> float:
    try:
        return float(exact)
    except OverflowError:
        return rounded


def reread_with_legacy_rounding(subject: object) -> Any:
    """With the floats that the first release read from its file; None if it is from no file."""
    if (template := template_of(subject)) is None:
        return None
    token = _legacy_rounding.set(True)
    try:
        with warnings.catch_warnings(action="ignore"):
            return template.bind({})
    finally:
        _legacy_rounding.reset(token)
