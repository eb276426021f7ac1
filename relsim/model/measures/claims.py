"""Figures that somebody claims for a model, and requirements that it must meet."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import NamedTuple

from relsim.errors import ModelError
from relsim.model.expressions.syntax import NUMBER
from relsim.model.measures.measure import Measure
from relsim.model.units.quantities import Dimension, split_unit, unit_factor
from relsim.model.validation import assign, invalid, number, positive

ClaimedNumber = str | float | Decimal

_WITH_EXPONENT = re.compile(r"[-+\d.]+[eE][-+]?\d")


class ClaimRange(NamedTuple):
    """The true values for which a claim holds."""

    low: float
    high: float
    excluded: float | None = None
    """The end that does not belong to it: 0.99 is not 0.98 cut short."""


@dataclass(frozen=True)
class _Typed:
    """A number as it was typed, with its percent sign or unit."""

    text: str
    digits: Decimal
    percent: bool = False
    size: Fraction = Fraction(1)
    """That of its unit, in the model's own."""
    dimension: Dimension | None = None

    @classmethod
    def read(cls, key: str, given: ClaimedNumber, time_unit: str) -> _Typed:
        if isinstance(given, str | Decimal):
            text = str(given).strip()
        elif given == math.inf:
            text = "inf"
        else:
            checked = number(key, given)
            text = str(given) if isinstance(given, Integral) else repr(checked)
        if text == "inf":
            return cls(text, Decimal(text))
        digits, size, dimension = text.removesuffix("%").rstrip(), Fraction(1), None
        if (parts := split_unit(text)) and (unit := unit_factor(parts[2], parts[1], time_unit)):
            digits, size, dimension = parts[0], unit.exact, unit.dimension
        if not NUMBER.fullmatch(digits) or len(digits.lower().partition("e")[2]) > 4:
            raise invalid(key, given, "give a number, or inf")
        number(key, float(digits))
        return cls(text, Decimal(digits), text.endswith("%"), size, dimension)

    def in_model_unit(self, digits: Decimal) -> float:
        return float(digits * self.size.numerator / (self.size.denominator * 100**self.percent))

    @property
    def value(self) -> float:
        return self.in_model_unit(self.digits)

    def range(self, measure: Measure) -> ClaimRange:
        """The values that round to it or, where it has two significant digits, are cut to it."""
        _, significant, exponent = self.digits.as_tuple()
        if not isinstance(exponent, int):
            return ClaimRange(math.inf, math.inf)
        magnitude, unit = abs(self.digits), Decimal(1).scaleb(exponent)
        if magnitude == 0 or (measure.is_probability and self.value == 1):
            # Programs write these as 0.0 and 1.0. With more places they come from a table.
            # So does 100.0%, but 0.00e+00 is how a program writes nothing but zero.
            places = -exponent + (self.percent and magnitude != 0)
            is_exact = places < 2 or (magnitude == 0 and _WITH_EXPONENT.match(self.text))
            half = 0 if is_exact else unit / 2
            return ClaimRange(
                self.in_model_unit(self.digits - half), self.in_model_unit(self.digits + half)
            )
        # Just under a power of ten the last digit is worth a tenth: 8e-4 does not round to 1e-3.
        below = unit / 20 if significant[0] == 1 and not any(significant[1:]) else unit / 2
        above = unit if len(significant) > 1 else unit / 2
        near, far = (
            self.in_model_unit(end.copy_sign(self.digits))
            for end in (magnitude - below, magnitude + above)
        )
        tie_to_even = len(significant) == 1 and significant[0] % 2 == 0
        return ClaimRange(min(near, far), max(near, far), None if tie_to_even else far)


@dataclass(frozen=True, init=False)
class Claim:
    """A figure that somebody claims, with the digits that it was typed with; or a requirement.

    Give claims to a `Model`, by measure, and `verify.check` judges each against what the engines
    find. A number may be a percentage, or have a unit, as "3.2 y" and "200 FIT" do.

    Parameters
    ----------
    value : str or float, optional
        The claimed figure. With no tolerance it holds when it is the true value rounded to its
        significant digits or, if it has two or more, cut to them. Every typed digit from the first
        that is not zero counts, so give a string: "0.980" says more than 0.98, and "2.4e3" less
        than 2400. A bare 0, and a bare 1 for a probability, are exact.
    tolerance : float, optional
        With this it holds when the true value is within that share of it, whatever its digits. For
        a probability p, that is a share of the smaller of p and 1 - p.
    at_least, at_most : str or float, optional
        In place of a value, either or both make it a requirement. The limits themselves meet it.
    time_unit : str, optional
        That of its model. It is needed only where a number has a unit.

    Attributes
    ----------
    text : str
        As it was typed, for messages.
    dimension : {"time", "rate"} or None
        That of its unit, if it has one.

    Raises
    ------
    ModelError
        If it has no figure, both a value and a limit, or a tolerance on a requirement.

    Examples
    --------
    An exponential life with a mean of 1000 has a reliability of exp(-0.1) = 0.9048 at time 100:

    >>> import relsim, verify
    >>> claims = {"reliability@100": relsim.Claim("0.905"), "mttf": relsim.Claim(at_least=1200)}
    >>> parts = {"a": relsim.Component(life=relsim.Exponential(mean=1000))}
    >>> model = relsim.Model(relsim.Series("a"), parts, claims=claims)
    >>> report = verify.check(model, engines=["bdd", "markov"])
    >>> [(check.claimed, check.verdict) for check in report.checks if check.subject == "claim"]
    [('0.905', 'agree'), ('at least 1200', 'disagree')]
    """

    text: str
    tolerance: float | None
    dimension: Dimension | None = field(repr=False)
    _typed: tuple[tuple[str, _Typed], ...] = field(repr=False)

    def __init__(
        self,
        value: ClaimedNumber | None = None,
        *,
        tolerance: float | None = None,
        at_least: ClaimedNumber | None = None,
        at_most: ClaimedNumber | None = None,
        time_unit: str = "",
    ) -> None:
        given = {"value": value, "at_least": at_least, "at_most": at_most}
        typed = {k: _Typed.read(k, v, time_unit) for k, v in given.items() if v is not None}
        _require_value_or_limits(typed, tolerance)
        checked_tolerance = None if tolerance is None else positive("tolerance", tolerance)
        if checked_tolerance is not None and checked_tolerance >= 1:
            raise invalid("tolerance", checked_tolerance, "give a fraction, such as 0.05 for 5%")
        words = (f"{key.replace('_', ' ')} {each.text}" for key, each in typed.items())
        text = typed["value"].text if "value" in typed else " and ".join(words)
        dimension = next((each.dimension for each in typed.values() if each.dimension), None)
        assign(self, text=text, tolerance=checked_tolerance)
        assign(self, dimension=dimension, _typed=tuple(typed.items()))

    @property
    def texts(self) -> dict[str, str]:
        """Its `value`, or its limits, as they were typed."""
        return {key: each.text for key, each in self._typed}

    def in_unit(self, time_unit: str) -> Claim:
        """The same claim, for a model with this unit of time."""
        given = self.texts.get
        return Claim(
            given("value"),
            tolerance=self.tolerance,
            at_least=given("at_least"),
            at_most=given("at_most"),
            time_unit=time_unit,
        )

    @property
    def value(self) -> float:
        """The figure in the model's unit. Of a requirement, its limit; of two, the upper one."""
        return self._typed[-1][1].value

    @property
    def at_least(self) -> float | None:
        """The lower limit of a requirement, in the model's unit; None if it has none."""
        return next((each.value for key, each in self._typed if key == "at_least"), None)

    @property
    def at_most(self) -> float | None:
        """The upper limit of a requirement, in the model's unit; None if it has none."""
        return next((each.value for key, each in self._typed if key == "at_most"), None)

    @property
    def is_requirement(self) -> bool:
        """Whether it has limits in place of a value."""
        return "value" not in self.texts

    @property
    def is_bare(self) -> bool:
        """Whether only its digits say how close it is meant to be."""
        return self.tolerance is None and not self.is_requirement

    def range(self, measure: Measure) -> ClaimRange:
        """The true values for which it holds."""
        if self.is_requirement:
            low, high = self.at_least, self.at_most
            return ClaimRange(-math.inf if low is None else low, math.inf if high is None else high)
        if self.tolerance is None or self.value == math.inf:
            return self._typed[0][1].range(measure)
        slack = self.tolerance * measure.scale(self.value)
        return ClaimRange(self.value - slack, self.value + slack)

    def span(self, measure: Measure) -> tuple[float, float]:
        """Its `range`, from the first value up to, but short of, the second."""
        low, high, excluded = self.range(measure)
        return low, high if excluded == high else math.nextafter(high, math.inf)


def _require_value_or_limits(typed: dict[str, _Typed], tolerance: float | None) -> None:
    if not typed:
        raise ModelError("it has no figure; give a value, or at_least, at_most or both")
    if "value" in typed and len(typed) > 1:
        raise ModelError("it has both a value and a limit; keep one or the other")
    if "value" not in typed and tolerance is not None:
        raise ModelError("a requirement takes no tolerance; move its limit instead")
    if len(typed) == 2:
        least, most = typed.values()
        if least.dimension and most.dimension and least.dimension != most.dimension:
            raise ModelError(
                f"'{least.text}' is a {least.dimension} and '{most.text}' a {most.dimension}; "
                "give both limits in the unit of the measure"
            )
        if least.value > most.value:
            raise invalid(
                "at_least", least.text, f"give no more than at_most, which is {most.text}"
            )
