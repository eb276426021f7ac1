"""Times and rates that carry a unit, such as `3 d` and `200 FIT`, in the model's own unit."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

from relsim.errors import ModelError
from relsim.model.expressions.arithmetic import as_fraction, scale_exactly
from relsim.model.expressions.evaluation import evaluate
from relsim.model.expressions.syntax import COMMA_REMEDY, NAME, NUMBER, QUOTED, UNSIGNED
from relsim.model.units import conversion
from relsim.model.units.ambiguity import ambiguous_sum_warning, possible_powers
from relsim.model.units.dimensions import NO_RATE, UNKNOWN, TimePowers, powers_of, powers_of_number

if TYPE_CHECKING:
    from relsim.model.model import Model

Dimension = Literal["time", "rate"]

_POWER_OF_TIME = {"time": 1, "rate": -1, None: 0}
_PIECE = rf"{UNSIGNED}|[-+\u2212*/\s]"
_BRACKETS = rf"\((?:{_PIECE}|\((?:{_PIECE}){{1,50}}+\)){{1,50}}+\)"
_WHOLE_BASE = r"(?:[2-9]|[1-9][0-9]++)(?:\.0*+)?+\s*+\*\*\s*+[-+\u2212]?\s*+"
_UNIT = r"\s*(?P<per>/\s*|per\s+)?(?P<word>[^\W\d_]+)(?![\w(])"
_QUANTITY = re.compile(
    rf"(?<![\w.])(?P<amount>(?P<base>{_WHOLE_BASE})?(?:{UNSIGNED}|{_BRACKETS})){_UNIT}|{QUOTED}"
)
_POWER_AFTER = re.compile(r"\s*(\*\*|\^|⁻)")
_AFTER_COMMA = re.compile(r"(?<=\d,)")


class ConvertedText(NamedTuple):
    text: str
    """With a plain number in place of each quantity."""
    dimension: Dimension | None
    """That of a text which is just one quantity, or a number over one."""
    has_units: bool
    powers: TimePowers = UNKNOWN
    doubt: str = ""
    """What to warn of, in a text that is read as documented but may be meant otherwise."""

    def require(self, wanted: Dimension | None, typed: str) -> None:
        """Refuse a text of another dimension, or one whose unit was meant otherwise."""
        self.require_unambiguous(wanted, typed)
        require_dimension(self.dimension, wanted, typed)

    def require_unambiguous(self, wanted: Dimension | None, typed: str) -> None:
        if self.powers.is_misread(_POWER_OF_TIME[wanted]):
            if self.dimension is None:
                raise ModelError(f"'{typed:.60}' can be read in two ways; {self.powers.advice}")
            raise ModelError(
                f"{_mismatch_message(self.dimension, wanted, typed)}; {self.powers.advice}"
            )

    def warning(self, wanted: Dimension | None, typed: str) -> str:
        """Where another reading fits as well as ours."""
        advice = self.powers.warning(_POWER_OF_TIME[wanted])
        return advice and f"'{typed:.60}' can be read in two ways; {advice}"


@dataclass
class TypedUnits:
    """What is left of the units that a model was typed with, once they are worked in."""

    parameters: dict[str, ConvertedText] = field(default_factory=dict)
    """Those that have a unit, of their own or through others."""
    quantities: dict[str, float] = field(default_factory=dict)
    """The number that each quantity became, for `verify` to check."""

    def include(self, other: TypedUnits) -> None:
        self.parameters |= other.parameters
        self.quantities |= other.quantities


def typed_units(model: Model) -> TypedUnits:
    return model.derived("typed units", TypedUnits)


class UnitFactor(NamedTuple):
    """That of a unit, in the model's own."""

    exact: Fraction
    rounded: float
    dimension: Dimension

    def times(self, amount: float) -> float:
        return scale_exactly(amount, self.exact, self.rounded)


def unit_factor(unit: str, per: bool, time_unit: str) -> UnitFactor | None:
    """A unit of time, one over that, FIT or FPMH, in the model's unit. None if it is no unit."""
    named_rate = not per and conversion.normalize_text(unit) in conversion.NAMED_RATES
    if not (span := "h" if named_rate else conversion.time_unit(unit)):
        return None
    if not conversion.time_unit(time_unit):
        lack = f"time_unit is '{time_unit}'" if time_unit else "the model has no time_unit"
        raise ModelError(f"'{unit}' is a unit, but {lack}; give one, such as time_unit: h")
    exact, rounded = conversion.exact_ratio(span, time_unit), conversion.time_ratio(span, time_unit)
    if named_rate:
        hourly = conversion.rate_per_hour(unit)
        return UnitFactor(as_fraction(hourly) / exact, hourly / rounded, "rate")
    return UnitFactor(1 / exact, 1 / rounded, "rate") if per else UnitFactor(exact, rounded, "time")


def convert_units(
    text: str,
    time_unit: str,
    names: Container[str],
    typed: TypedUnits | None = None,
    values: Mapping[str, float] | None = None,
) -> ConvertedText:
    """`names` are the parameters and places. One of them is never taken for a unit.

    A unit belongs to the number before it, to brackets of numbers, or to a power of a whole
    number, such as `10**-3`. `typed` gives the units of parameters, and is told the quantities.
    `values` are those of the parameters, as far as they are known.
    """
    known = typed.parameters if typed else {}
    if text.strip() in known:
        return known[text.strip()]._replace(text=text, has_units=False, doubt="")
    found: dict[str, _Quantity] = {}
    plain, outline, done = [], [], 0
    for match in _QUANTITY.finditer(text):
        if match["word"] is None:  # the name of a place
            plain.append(text[done : match.end()])
            outline += [text[done : match.start()], "1"]
        elif quantity := _read_quantity(match, time_unit, names):
            found[label := f"_quantity{len(found)}"] = quantity
            plain += [text[done : match.start()], quantity.number]
            outline += [text[done : match.start()], f" {label} "]
        else:
            continue
        done = match.end()
    if not found and not (known and known.keys() & set(NAME.findall(text))):
        return ConvertedText(text, None, False)
    if typed:
        typed.quantities |= {each.typed: float(each.number.strip("()")) for each in found.values()}
    return ConvertedText(
        "".join([*plain, text[done:]]),
        _whole_dimension(text, list(found.values())),
        bool(found),
        _analyse_dimensions(
            "".join([*outline, text[done:]]), found, known, values or {}, time_unit
        ),
        next((each.doubt for each in found.values() if each.doubt), ""),
    )


class _Quantity(NamedTuple):
    typed: str
    number: str
    dimension: Dimension
    powers: TimePowers
    is_power: bool
    doubt: str


def _read_quantity(match: re.Match[str], time_unit: str, names: Container[str]) -> _Quantity | None:
    text, word = match.string, match["word"]
    if word in names or (unit := unit_factor(word, bool(match["per"]), time_unit)) is None:
        return None
    if _AFTER_COMMA.match(text, match.start()) and (
        text.count("(", 0, match.start()) == text.count(")", 0, match.start())
    ):
        raise ModelError(f"'{text:.60}' has a comma; {COMMA_REMEDY}")
    digits = match["amount"].replace("\u2212", "-")
    amount = float(digits) if NUMBER.fullmatch(digits) else evaluate(digits, {})
    if amount != 1 and _POWER_AFTER.match(text, match.end()):
        raise ModelError(
            f"'{text:.60}' has a power of a unit; write a rate as {digits}/{word}, and any other "
            "power with brackets, as in (2 d)**2"
        )
    size, dimension = unit.rounded, unit.dimension
    if not math.isfinite(value := unit.times(amount)):
        raise ModelError(f"'{match[0]:.60}' is too large; give a finite number")
    number = repr(value).removesuffix(".0")
    return _Quantity(
        match[0],
        f"({number})" if amount < 0 else number,
        dimension,
        possible_powers(match, amount, size, _POWER_OF_TIME[dimension]),
        bool(match["base"]),
        ambiguous_sum_warning(match, amount, size),
    )


def _whole_dimension(text: str, found: list[_Quantity]) -> Dimension | None:
    if len(found) != 1:
        return None
    quantity, whole = found[0], text.strip().lstrip("+-")
    if not whole.endswith(quantity.typed):
        return None
    head = whole.removesuffix(quantity.typed)
    if not quantity.is_power and re.fullmatch(r"[\d.]+\s*/\s*", head):  # 1/2 d is not half a day
        return "rate" if quantity.dimension == "time" else "time"
    is_scientific = quantity.is_power and re.fullmatch(r"[1-9](\.\d*)?\s*\*\s*", head)
    return quantity.dimension if is_scientific or not head else None


def _analyse_dimensions(
    outline: str,
    found: Mapping[str, _Quantity],
    known: Mapping[str, ConvertedText],
    values: Mapping[str, float],
    time_unit: str,
) -> TimePowers:
    hours = conversion.HOURS[conversion.time_unit(time_unit) or "h"]

    def of_name(name: str) -> TimePowers:
        if name in found:
            return found[name].powers
        if name in known:
            return known[name].powers._replace(is_ambiguous=False)
        if name in values:
            return powers_of_number(values[name], hours)
        return NO_RATE if name == "t" else UNKNOWN

    powers = powers_of(outline, of_name, hours)
    if powers is None:  # too long to follow, or unreadable, which its own reader will say
        doubts = (
            each.powers for each in found.values() if each.powers.alternative - each.powers.parsed
        )
        if doubt := next(doubts, None):
            raise ModelError(f"it cannot be read; {doubt.advice}")
    return powers or UNKNOWN


def require_dimension(given: Dimension | None, wanted: Dimension | None, text: str) -> None:
    if given is not None and given != wanted:
        raise ModelError(_mismatch_message(given, wanted, text))


def _mismatch_message(given: Dimension, wanted: Dimension | None, text: str) -> str:
    remedies = {
        "time": "give a time, such as 3 d",
        "rate": "give a rate, such as 200 FIT or 0.5/y",
        None: "give a plain number",
    }
    return f"'{text}' is a {given}; {remedies[wanted]}"


def split_unit(text: str) -> tuple[str, bool, str] | None:
    """The number of a text that is one quantity, whether it is per its unit, and the unit."""
    match = re.fullmatch(rf"(?P<number>-?{UNSIGNED}){_UNIT}", text)
    return None if match is None else (match["number"], bool(match["per"]), match["word"])
