"""Figures that somebody claims for a model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral

from relsim.model.expressions import NUMBER
from relsim.model.measures import Measure
from relsim.model.validation import assign, number, positive, refuse


@dataclass(frozen=True, init=False)
class Claim:
    """A claimed figure, with the digits it was typed with.

    It holds when it is the true value rounded or cut to those digits, or is within the relative
    `tolerance` of it. Give a string to keep trailing zeros: "0.980" says more than 0.98.
    """

    text: str
    tolerance: float | None

    def __init__(self, value: str | float | Decimal, *, tolerance: float | None = None) -> None:
        if isinstance(value, str | Decimal):
            text = str(value).strip()
        elif value == math.inf:
            text = "inf"
        else:
            checked = number("value", value)
            text = str(value) if isinstance(value, Integral) else repr(checked)
        if text != "inf":
            if not NUMBER.fullmatch(text) or len(text.lower().partition("e")[2]) > 4:
                raise refuse("value", value, "give a number, or inf")
            number("value", float(text))
        checked_tolerance = None if tolerance is None else positive("tolerance", tolerance)
        if checked_tolerance is not None and checked_tolerance >= 1:
            raise refuse("tolerance", checked_tolerance, "give a fraction, such as 0.05 for 5%")
        assign(self, text=text, tolerance=checked_tolerance)

    @property
    def value(self) -> float:
        return float(self.text)

    def span(self, measure: Measure) -> tuple[float, float]:
        """The true values for which it holds: from the first up to, but short of, the second."""
        if self.value == math.inf:
            return math.inf, math.inf
        typed = Decimal(self.text)
        last_digit = Decimal(1).scaleb(int(typed.as_tuple().exponent))
        ends = (abs(typed) - last_digit / 2, abs(typed) + last_digit)
        low, high = sorted(float(-end if typed < 0 else end) for end in ends)
        if self.tolerance is not None:
            slack = self.tolerance * measure.scale(self.value)
            low, high = min(low, self.value - slack), max(high, self.value + slack)
        return low, high
