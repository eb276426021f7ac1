"""Times and rates that carry a unit, such as `3 d` and `200 FIT`, in the model's own unit."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import Literal, NamedTuple

from relsim.errors import ModelError
from relsim.model import units
from relsim.model.expressions import NO_COMMAS

Dimension = Literal["time", "rate"]

_QUANTITY = re.compile(
    r"(?<![\w.])(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+\u2212]?[0-9]++)?+)"
    r"\s*(?P<per>/\s*|per\s+)?(?P<word>[^\W\d_]+)(?![\w(])|'(?:[^']|'')*'|\"[^\"]*\""
)
_AFTER_COMMA = re.compile(r"(?<=\d,)")


class Converted(NamedTuple):
    text: str
    """With a plain number in place of each quantity."""
    dimension: Dimension | None
    """That of a text which is just one quantity, or a number over one."""
    has_units: bool


def size_of(unit: str, per: bool, time_unit: str) -> tuple[float, Dimension] | None:
    """A unit of time, one over that, FIT or FPMH, in the model's unit. None if it is no unit."""
    named_rate = not per and units.folded(unit) in units.NAMED_RATES
    if not (span := "h" if named_rate else units.time_unit(unit)):
        return None
    if not units.time_unit(time_unit):
        lack = f"time_unit is '{time_unit}'" if time_unit else "the model has no time_unit"
        raise ModelError(f"'{unit}' is a unit, but {lack}; give one, such as time_unit: h")
    ratio = units.time_ratio(span, time_unit)
    if named_rate:
        return units.rate_per_hour(unit) / ratio, "rate"
    return (1 / ratio, "rate") if per else (ratio, "time")


def converted(text: str, time_unit: str, names: Container[str]) -> Converted:
    """`names` are the parameters and places. One of them is never taken for a unit."""
    found: list[tuple[Dimension, str]] = []

    def plain(match: re.Match[str]) -> str:
        word = match["word"]
        if word is None or word in names:
            return match[0]
        if (size := size_of(word, bool(match["per"]), time_unit)) is None:
            return match[0]
        found.append((size[1], match[0]))
        before = text[: match.start()].rstrip()
        if _AFTER_COMMA.match(text, match.start()) and before.count("(") == before.count(")"):
            raise ModelError(f"'{text:.60}' has a comma; {NO_COMMAS}")
        if match["per"] and before.endswith(("/", "**")):
            raise ModelError(f"'{text}' can be read in two ways; put the rate in brackets")
        value = float(match["number"].replace("\u2212", "-"))
        return f"{value * size[0]:.15g}"

    result = _QUANTITY.sub(plain, text)
    if len(found) != 1:
        return Converted(result, None, bool(found))
    (dimension, quantity), whole = found[0], text.strip().lstrip("+-")
    if re.fullmatch(rf"[\d.]+\s*/\s*{re.escape(quantity)}", whole):  # 1/2 d is not half a day
        return Converted(result, "rate" if dimension == "time" else "time", True)
    return Converted(result, dimension if quantity == whole else None, True)


def require_dimension(given: Dimension | None, wanted: Dimension | None, text: str) -> None:
    if given is not None and given != wanted:
        remedies = {
            "time": "give a time, such as 3 d",
            "rate": "give a rate, such as 200 FIT or 0.5/y",
            None: "give a plain number",
        }
        raise ModelError(f"'{text}' is a {given}; {remedies[wanted]}")


def split_unit(text: str) -> tuple[str, bool, str] | None:
    """The number of a text that is one quantity, whether it is per its unit, and the unit."""
    match = _QUANTITY.fullmatch(text.removeprefix("-"))
    if match is None or match["word"] is None:
        return None
    return "-" * text.startswith("-") + match["number"], bool(match["per"]), match["word"]
