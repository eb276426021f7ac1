"""The claims of a model file or a design file, read with the digits that they were typed with."""

from __future__ import annotations

import math

from relsim.errors import warn
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.model.expressions.arithmetic import as_fraction
from relsim.model.expressions.evaluation import evaluate, with_decimal_point
from relsim.model.expressions.syntax import NUMBER
from relsim.model.measures.claims import Claim
from relsim.model.measures.parsing import dimension_of
from relsim.model.units.quantities import convert_units, split_unit

_VALUE_KEYS = ("value", "at_least", "at_most")


def read_claim(label: str, entry: FileEntry, numbers: ParameterScope, time_unit: str) -> Claim:
    """A number, `{value, tolerance}`, or a requirement with `at_least`, `at_most` or both."""
    detailed = isinstance(entry.value, dict)
    fields = entry.fields(optional=[*_VALUE_KEYS, "tolerance"]) if detailed else {"value": entry}
    texts = {
        key: _read_claim_text(label, fields[key], numbers, time_unit, is_limit=key != "value")
        for key in _VALUE_KEYS
        if key in fields
    }
    tolerance = _read_tolerance(fields["tolerance"], numbers) if "tolerance" in fields else None
    with entry.locate_errors(f"claim on {label}: "):
        return Claim(tolerance=tolerance, time_unit=time_unit, **texts)


def _read_tolerance(entry: FileEntry, numbers: ParameterScope) -> float:
    text = _normalize_number(entry.text("a number"))
    if text.endswith("%") and NUMBER.fullmatch(digits := text[:-1].rstrip()):
        return float(as_fraction(float(digits)) / 100) if math.isfinite(float(digits)) else math.inf
    return numbers.number(entry)


def _normalize_number(text: str) -> str:
    digits = text.replace("\u2212", "-").removesuffix("%").rstrip()
    return with_decimal_point(digits) + text[len(digits) :]


def _read_claim_text(
    label: str, entry: FileEntry, numbers: ParameterScope, time_unit: str, is_limit: bool
) -> str:
    """One number as `Claim` takes it, with an expression evaluated."""
    text = _normalize_number(entry.text("a number"))
    if (
        numbers.time_unit
        and not time_unit
        and convert_units(text, "h", numbers.parameters).has_units
    ):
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
    with entry.locate_errors(f"claim on {label}: "):
        numbers.mark_used(text)
        plain = convert_units(
            text, time_unit, numbers.parameters, numbers.typed, numbers.parameters
        )
        if time_unit:
            plain.require_unambiguous(dimension_of(label), text)
        if plain.doubt:
            warn(str(entry.error(plain.doubt)))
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
