"""Dimensional analysis of an expression, to tell what a unit in it was meant to belong to.

In `1/2 y` the unit may belong to the 2, which gives a rate, or to the quotient, which gives a time.
We read the first. Where only the second has the dimension that is wanted, the text is refused.
Nothing else is refused here, since a plain number may stand for a time or a rate in the model's
own unit, as in `1e-6 * 1 y`. Its size often says which: 1e-6 is no time, and 720 no rate.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

from relsim.errors import ModelError
from relsim.model.expressions.syntax import Term, parse_expression

_MIN_PLAUSIBLE_TIME = 0.01  # in hours and in the model's unit; less is a rate or a probability
_HOMOGENEOUS_FUNCTIONS = ("min", "max", "abs", "neg", "mean", "add", "sub", "mod", "floor", "ceil")
_ARGUMENT_POWERS = {  # the powers of time in the arguments of functions; those of all others are 0
    ("exponential", 2): (-1, 1),
    ("weibull", 4): (1, 0, 1, 1),
    ("glm", 4): (0, -1, -1, 1),
    ("periodic_test", 4): (-1, 1, 1, 1),
    ("periodic_test", 5): (-1, -1, 1, 1, 1),
}


class TimePowers(NamedTuple):
    """The powers of time that a value may have: 1 for a time, -1 for a rate."""

    parsed: frozenset[float] = frozenset({0})
    """With each unit on the number before it, as the grammar has it."""
    alternative: frozenset[float] = frozenset()
    """If some unit in it was meant for a whole quotient or power."""
    advice: str = ""
    """What to tell the user about that unit."""
    has_unit: bool = False
    implicit: frozenset[float] = frozenset({0})
    """The powers that its factors with no unit may have."""
    is_ambiguous: bool = False
    """The other reading is as natural as ours, as in `lam * 1/2 y`."""
    may_mislead: bool = False
    """The other reading is less natural than ours, but worth a warning where both fit."""
    doubt: str = ""
    """The warning about an argument of a function in it."""

    def is_misread(self, wanted: float) -> bool:
        if wanted in self.parsed or wanted not in self.widened(self.alternative):
            return False
        return self.is_ambiguous or wanted not in self.widened(self.parsed)

    def warning(self, wanted: float) -> str:
        fits_both = self.may_mislead and self._replace(is_ambiguous=True).is_misread(wanted)
        return self.advice if fits_both else self.doubt

    def widened(self, powers: frozenset[float]) -> frozenset[float]:
        return _pairwise_sums(powers, self.implicit)

    def raised(self, exponent: float) -> TimePowers:
        parsed, alternative = (
            frozenset(p * exponent for p in side) for side in (self.parsed, self.alternative)
        )
        implicit = frozenset(-p if exponent < 0 else p for p in self.implicit)
        return self._replace(parsed=parsed, alternative=alternative, implicit=implicit)


UNKNOWN = TimePowers(implicit=frozenset({-1, 0, 1}))
"""Of a name with no unit."""
NO_TIME = TimePowers(implicit=frozenset({-1, 0}))
NO_RATE = TimePowers(implicit=frozenset({0, 1}))


def powers_of_number(value: float, hours: float) -> TimePowers:
    """What a plain number may be, where the unit of time has so many hours."""
    if 0 < abs(value) * max(hours, 1) < _MIN_PLAUSIBLE_TIME:
        return NO_TIME
    return NO_RATE if abs(value) > max(hours, 1) else UNKNOWN


def powers_of(text: str, of_name: Callable[[str], TimePowers], hours: float) -> TimePowers | None:
    """Those of an expression or of a net's formula; None if it cannot be followed."""
    try:
        return _DimensionAnalysis(of_name, hours).powers(parse_expression(text, logic=True))
    except (ModelError, RecursionError):
        return None


class _DimensionAnalysis(NamedTuple):
    of_name: Callable[[str], TimePowers]
    hours: float

    def powers(self, term: Term) -> TimePowers:
        match term.operation, term.inputs:
            case "name", _:
                return self.of_name(str(term.value))
            case "number", _ if self._is_small(float(term.value)):
                return NO_TIME
            case "neg" | "not", (operand,):
                return self.powers(operand)
            case "mul", (left, right):
                return _product(self.powers(left), self.powers(right))
            case "div", (left, right):
                return _product(self.powers(left), self.powers(right).raised(-1))
            case "pow", (base, exponent):
                return self._power(base, exponent)
            case ("add" | "sub", (left, right)) | ("ite", (_, left, right)):
                return _sum([self.powers(left), self.powers(right)])
            case "call", arguments:
                return _call(str(term.value), [self.powers(each) for each in arguments])
        return TimePowers()

    def _is_small(self, value: float) -> bool:
        return powers_of_number(value, self.hours) == NO_TIME

    def _power(self, base: Term, exponent: Term) -> TimePowers:
        above = self.powers(exponent)
        if above.has_unit:  # its other reading, if it has one, is that of the whole power
            return above if above.parsed == {0} else _dimensionless([above], [0])
        sign, digits = (-1, exponent.inputs[0]) if exponent.operation == "neg" else (1, exponent)
        if digits.operation == "number":
            power = sign * float(digits.value)
            with contextlib.suppress(ArithmeticError):
                if base.operation == "number" and self._is_small(float(base.value) ** power):
                    return NO_TIME
                return self.powers(base).raised(power)
        return _product(self.powers(base), UNKNOWN)


def _call(name: str, arguments: list[TimePowers]) -> TimePowers:
    if not arguments:
        return TimePowers()
    if name in _HOMOGENEOUS_FUNCTIONS or name == "ite":
        return _sum(arguments)
    if name == "sqrt":
        return arguments[0].raised(0.5)
    if name in ("log", "log10") and (arguments[0].is_ambiguous or arguments[0].may_mislead):
        of_a_time = _dimensionless(arguments[:1], [1])  # as the mu of a lognormal is
        if 0 not in arguments[0].parsed and of_a_time != TimePowers():
            return of_a_time
    if name in ("mul", "div", "pow"):
        return UNKNOWN
    return _dimensionless(
        arguments, _ARGUMENT_POWERS.get((name, len(arguments)), [0] * len(arguments))
    )


def _dimensionless(arguments: list[TimePowers], wanted: Iterable[float]) -> TimePowers:
    """A plain number; but with a misread argument, one that only the other reading gives."""
    doubt = ""
    for argument, power in zip(arguments, wanted, strict=True):
        doubt = doubt or argument.warning(power)
        if argument.is_misread(power):
            return TimePowers(frozenset(), frozenset({0}), argument.advice, has_unit=True)
    return TimePowers(doubt=doubt)


def _pairwise_sums(first: Iterable[float], second: Iterable[float]) -> frozenset[float]:
    # Far powers are dropped, so that a long product cannot make the sets large.
    return frozenset(a + b for a in first for b in second if abs(a + b) <= 8)


def _product(a: TimePowers, b: TimePowers) -> TimePowers:
    return TimePowers(
        _pairwise_sums(a.parsed, b.parsed),
        _pairwise_sums(a.alternative, b.parsed | b.alternative)
        | _pairwise_sums(a.parsed, b.alternative),
        a.advice or b.advice,
        a.has_unit or b.has_unit,
        a.implicit | b.implicit,
        a.is_ambiguous or b.is_ambiguous,
        a.may_mislead or b.may_mislead,
        a.doubt or b.doubt,
    )


def _sum(terms: list[TimePowers]) -> TimePowers:
    """A term with no unit takes the dimension of the others."""
    doubt = next((term.doubt for term in terms if term.doubt), "")
    if not (with_units := [term for term in terms if term.has_unit]):
        return TimePowers(
            implicit=frozenset(p for term in terms for p in term.implicit), doubt=doubt
        )
    return functools.reduce(_intersection, with_units)._replace(doubt=doubt)


def _intersection(a: TimePowers, b: TimePowers) -> TimePowers:
    parsed_a, alternative_a, parsed_b, alternative_b = (
        t.widened(s) for t in (a, b) for s in (t.parsed, t.alternative)
    )
    alternative = (alternative_a & (parsed_b | alternative_b)) | (parsed_a & alternative_b)
    return TimePowers(parsed_a & parsed_b, alternative, a.advice or b.advice, has_unit=True)
