"""The claims of a model file or a design file, read with the digits that they were typed with."""

from __future__ import annotations

import math
import warnings

from relsim.errors import ModelWarning
from relsim.formats.document import Entry
from relsim.formats.numbers import Numbers
from relsim.model.arithmetic import written
from relsim.model.claims import Claim
from relsim.model.expressions import NUMBER, evaluate, with_decimal_point
from relsim.model.measures import dimension_of
from relsim.model.quantities import converted, split_unit

_FIGURES = ("value", "at_least", "at_most")


def read_claim(label: str, entry: Entry, numbers: Numbers, time_unit: str) -> Claim:
    """A number, `{value, tolerance}`, or a requirement with `at_least`, `at_most` or both."""
    detailed = isinstance(entry.value, dict)
    fields = entry.fields(optional=[*_FIGURES, "tolerance"]) if detailed else {"value": entry}
    texts = {
        key: _typed(label, fields[key], numbers, time_unit, is_limit=key != "value")
        for key in _FIGURES
        if key in fields
    }
    tolerance = _share(fields["tolerance"], numbers) if "tolerance" in fields else None
    with entry.placing(f"claim on {label}: "):
        return Claim(tolerance=tolerance, time_unit=time_unit, **texts)


def _share(entry: Entry, numbers: Numbers) -> float:
    text = _with_point(entry.text("a number"))
    if text.endswith("%") and NUMBER.fullmatch(digits := text[:-1].rstrip()):
        return float(written(float(digits)) / 100) if math.isfinite(float(digits)) else math.inf
    return numbers.number(entry)


def _with_point(text: str) -> str:
    digits = text.replace("\u2212", "-").removesuffix("%").rstrip()
    return with_decimal_point(digits) + text[len(digits) :]


def _typed(label: str, entry: Entry, numbers: Numbers, time_unit: str, is_limit: bool) -> str:
    """One number as `Claim` takes it, with an expression worked out."""
    text = _with_point(entry.text("a number"))
    if numbers.time_unit and not time_unit and converted(text, "h", numbers.parameters).has_units:
        raise entry.error(f"claim on {label}: it takes no unit here; give it in the time_unit")
    if text.lower().lstrip("+.") in ("inf", "infinity"):
        return "inf"
    if text.lower().lstrip("-.") in ("inf", "infinity"):
        raise entry.error(f"claim on {label}: it is {text}; give a number, or leave the limit out")
    parts = split_unit(text)
    if NUMBER.fullmatch(text.removesuffix("%").rstrip()) or (
        parts and parts[2] not in numbers.parameters
    ):
        return text
    with entry.placing(f"claim on {label}: "):
        numbers.notice(text)
        plain = converted(text, time_unit, numbers.parameters, numbers.typed, numbers.parameters)
        if time_unit:
            plain.require_as_meant(dimension_of(label), text)
        if plain.doubt:
            warnings.warn(str(entry.error(plain.doubt)), ModelWarning, stacklevel=2)
        value = evaluate(plain.text, numbers.parameters)
    text = repr(value).removesuffix(".0") if is_limit else _to_ten_digits(value)
    if plain.has_units and plain.dimension:  # which the model holds against the measure
        text += (" " if plain.dimension == "time" else "/") + time_unit
    return text


def _to_ten_digits(value: float) -> str:
    """An expression has no typed digits. Near 1 it keeps at least four of its distance from 1."""
    if value == 0:
        return "0"
    nines = -math.floor(math.log10(1 - value)) - 1 if 0.9 < value < 1 else 0
    return f"{value:#.{min(max(10, nines + 4), 16)}g}"
