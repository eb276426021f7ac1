"""Numbers as they are typed into tables: with either decimal mark, grouped digits and a unit."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from relsim.errors import ModelError

MARKS = {"point": ".", "comma": ","}

_QUANTITY = re.compile(
    r"(?P<sign>[-+\u2212]?)"
    r"(?P<digits>\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d+)?(?!\d)|[.,]?\d[\d.,]*)"
    r"(?:[eE](?P<power>[-+\u2212]?\d+))?"
    r"\s*(?P<unit>(?:[^\W\d]|[/°℃℉%]|1\s*/).*)?"
)
_WRITTEN = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_LEADING_ZERO = re.compile(r"0(?<![0-9.,]0)")
_SHAPES = str.maketrans("023456789\1", "1111111110")


class Quantity(NamedTuple):
    value: float
    unit: str


def is_quantity(value: str | float) -> bool:
    return not isinstance(value, str) or bool(_QUANTITY.fullmatch(value.lstrip("<> ").rstrip("+")))


def parse_quantity(
    text: str, mark: str | None, infer_mark: Callable[[str], str | None]
) -> Quantity:
    """The number and what follows it.

    `mark` is the decimal mark if the user gave it. Otherwise `infer_mark` is asked where the number
    could be read in two ways, and gives the mark or None.
    """
    match = _QUANTITY.fullmatch(text)
    readings = _readings(match["digits"]) if match else {}
    if not match or not readings:
        raise ModelError("give a number")
    if mark and mark not in readings:
        raise ModelError("its decimal mark is not the one given by --decimal; make them agree")
    if len(set(readings.values())) > 1 and not (mark := mark or infer_mark(match["digits"])):
        point, comma = (float(readings[each]) for each in ".,")
        raise ModelError(
            f"that could be {point:g} or {comma:g}; give --decimal point for the first, or "
            "--decimal comma for the second"
        )
    digits = readings[mark or next(iter(readings))]
    value = float(f"{match['sign']}{digits}e{match['power'] or 0}".replace("\u2212", "-"))
    if not math.isfinite(value):
        raise ModelError("give a finite number")
    return Quantity(value, match["unit"] or "")


def decimal_marks(texts: Sequence[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    patterns = set(digit_patterns(texts))
    matches = (_QUANTITY.match(text.lstrip("<> ").rstrip("+")) for text in patterns)
    readings = (_readings(match["digits"]) for match in matches if match)
    return {mark for found in readings if len(found) == 1 for mark in found}


def digit_patterns(texts: Sequence[str]) -> list[str]:
    """Each text with 1 for every digit but a leading 0. Texts of one shape are read in one way."""
    found = _digit_pattern("\0".join(texts)).split("\0")
    return found if len(found) == len(texts) else list(map(_digit_pattern, texts))


def _digit_pattern(text: str) -> str:
    return _LEADING_ZERO.sub("\1", text.replace("\1", "?")).translate(_SHAPES)


@functools.lru_cache(maxsize=1024)
def _readings(digits: str) -> dict[str, str]:
    """For each decimal mark under which the digits make sense, the number as Python writes it."""
    if digits.isdecimal():
        return {".": digits, ",": digits}
    bare = re.sub(r"[^\d.,]", "", digits)
    return {
        mark: bare.replace(other, "").replace(",", ".")
        for mark, other in (".,", ",.")
        if _WRITTEN[mark].fullmatch(bare) and (bare == digits or other not in bare)
    }
