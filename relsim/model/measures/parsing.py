"""Parsing of `name[:item][@time]`, where the time may be a list or a range and may have a unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

from relsim.errors import ModelError, warn
from relsim.model.expressions.arithmetic import exact_range
from relsim.model.expressions.evaluation import evaluate
from relsim.model.expressions.syntax import COMMA_REMEDY, NUMBER
from relsim.model.measures.definitions import MEASURES
from relsim.model.measures.measure import Measure
from relsim.model.units.quantities import Dimension, TypedUnits, convert_units

_MAX_RANGE_STEPS = 10_000


def split_label(label: str) -> tuple[str, str | None, str | None]:
    """The name, the item and the times, as text."""
    head, at, times = label.strip().rpartition("@") if "@" in label else (label, "", "")
    name, colon, item = (part.strip() for part in head.partition(":"))
    return (
        name.lower(),
        unicodedata.normalize("NFC", item) if colon else None,
        times if at else None,
    )


def dimension_of(label: str) -> Dimension | None:
    """That of the figure that a label asks for."""
    found = MEASURES.find(split_label(label)[0])
    return found.definition.dimension if found else None


def parse_measures(
    text: str, parameters: Mapping[str, float], time_unit: str = "", units: TypedUnits | None = None
) -> list[Measure]:
    """The measures that one spelling asks for: several where the time is a list or a range.

    A list is `10,20,50`. A range is `start:stop:step` and includes its stop.
    """
    name, item, times = split_label(text)
    if times is None or not MEASURES.find(name):
        return [Measure(name, None, item)]
    plain = _convert_times(times, parameters, time_unit, units)
    return [
        Measure(name, time, item, spelling=typed if plain == times else "")
        for time, typed in parse_series(plain, parameters)
    ]


def _convert_times(
    times: str, parameters: Mapping[str, float], time_unit: str, units: TypedUnits | None
) -> str:
    """A list or a range in the model's own unit."""
    pieces = re.split(r"([,:])(?![^(]*\))", times.strip(" []"))
    found = [convert_units(piece, time_unit, parameters, units, parameters) for piece in pieces]
    for piece, each in zip(pieces, found, strict=True):
        each.require("time", piece.strip())
        if each.doubt:
            warn(each.doubt)
    if not any(each.has_units for each in found):
        return times
    for piece in pieces:
        # In 1,5 y and in 10,000 h the unit is hardly meant for the last number alone.
        if NUMBER.fullmatch(piece.strip()) and float(piece) != 0:
            raise ModelError(
                f"only some times in '{times.strip():.60}' have a unit; give each its own, and "
                f"{COMMA_REMEDY}"
            )
    return "".join(each.text for each in found)


def parse_series(text: str, parameters: Mapping[str, float]) -> list[tuple[float, str]]:
    """The numbers of a list or a range, each with its spelling if it was typed as a number."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    numbers = []
    for part in re.split(r",(?![^(]*\))", text):  # commas in brackets belong to a function
        part = part.strip()
        if not part or ".." in part or re.fullmatch(r"0\d\d", part):
            raise ModelError(
                f"cannot read '{text}'; give a number without separators, a list such as "
                "10,20,50 or a range start:stop:step"
            )
        if ":" in part:
            numbers += [(number, "") for number in _parse_range(part, parameters)]
        else:
            numbers.append((evaluate(part, parameters), part if NUMBER.fullmatch(part) else ""))
        if len(numbers) > 10 * _MAX_RANGE_STEPS:
            raise ModelError(f"it lists over {10 * _MAX_RANGE_STEPS:,} values; take fewer")
    return numbers


def _parse_range(text: str, parameters: Mapping[str, float]) -> list[float]:
    bounds = [Decimal(repr(evaluate(part, parameters))) for part in text.split(":")]
    if len(bounds) != 3 or bounds[2] <= 0 or bounds[1] < bounds[0]:
        raise ModelError(f"'{text}' is not a range; write start:stop:step, such as 0:1000:100")
    start, stop, step = bounds
    steps = int((stop - start) / step + Decimal("1e-9"))
    if steps > _MAX_RANGE_STEPS:
        raise ModelError(
            f"'{text}' has over {_MAX_RANGE_STEPS:,} steps; take longer ones, or split it"
        )
    return exact_range(float(start), float(stop), float(step), steps)
