"""Figures that somebody claims for a model."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Integral

from relsim.model.expressions import NUMBER
from relsim.model.measures import Measure
from relsim.model.quantities import Dimension, size_of, split_unit
from relsim.model.validation import assign, number, positive, refuse


@dataclass(frozen=True, init=False)
class Claim:
    """A claimed figure, with the digits it was typed with.

    It holds when it is the true value rounded or cut to those digits, or is within the relative
    `tolerance` of it. Give a string to keep trailing zeros: "0.980" says more than 0.98. One with a
    unit, as in "3.2 y", needs the `time_unit` of its model.
    """

    text: str
    tolerance: float | None
    dimension: Dimension | None = field(repr=False)
    _digits: str = field(repr=False)
    _size: float = field(repr=False)

    def __init__(
        self, value: str | float | Decimal, *, tolerance: float | None = None, time_unit: str = ""
    ) -> None:
        if isinstance(value, str | Decimal):
            text = str(value).strip()
        elif value == math.inf:
            text = "inf"
        else:
            checked = number("value", value)
            text = str(value) if isinstance(value, Integral) else repr(checked)
        digits, size, dimension = text, 1.0, None
        if (parts := split_unit(text)) and (unit := size_of(parts[2], parts[1], time_unit)):
            digits, (size, dimension) = parts[0], unit
        if text != "inf":
            if not NUMBER.fullmatch(digits) or len(digits.lower().partition("e")[2]) > 4:
                raise refuse("value", value, "give a number, or inf")
            number("value", float(digits))
        checked_tolerance = None if tolerance is None else positive("tolerance", tolerance)
        if checked_tolerance is not None and checked_tolerance >= 1:
            raise refuse("tolerance", checked_tolerance, "give a fraction, such as 0.05 for 5%")
        assign(self, text=text, tolerance=checked_tolerance)
        assign(self, dimension=dimension, _digits=digits, _size=size)

    def in_unit(self, time_unit: str) -> Claim:
        return Claim(self.text, tolerance=self.tolerance, time_unit=time_unit)

    @property
    def value(self) -> float:
        return float(self._digits) * self._size

    def span(self, measure: Measure) -> tuple[float, float]:
        """The true values for which it holds: from the first up to, but short of, the second."""
        if self.value == math.inf:
            return math.inf, math.inf
        typed = Decimal(self._digits)
        last_digit = Decimal(1).scaleb(int(typed.as_tuple().exponent))
        ends = (abs(typed) - last_digit / 2, abs(typed) + last_digit)
        low, high = sorted(float(-end if typed < 0 else end) * self._size for end in ends)
        if self.tolerance is not None:
            slack = self.tolerance * measure.scale(self.value)
            low, high = min(low, self.value - slack), max(high, self.value + slack)
        return low, high
