"""Each quantity that was typed with a unit, against a table of seconds."""

from __future__ import annotations

import re
from collections.abc import Iterator

from relsim.model.expressions.evaluation import evaluate
from relsim.model.model import Model
from relsim.model.units.conversion import time_unit
from relsim.model.units.quantities import typed_units
from verify.laws.violation import Violation, differ

_DAY = 24 * 60 * 60
_SECONDS = {
    word: seconds
    for words, seconds in {
        "ms msec millisecond": 0.001,
        "s sec second": 1,
        "min minute": 60,
        "h hr hour": 60 * 60,
        "d day": _DAY,
        "w wk week": 7 * _DAY,
        "mo month": 365 * _DAY / 12,
        "y yr year": 365 * _DAY,
    }.items()
    for word in words.split()
}
_HOURS_FOR_ONE_FAILURE = {"fit": 10**9, "fits": 10**9, "fpmh": 10**6}
_QUANTITY = re.compile(r"(-?[\d.]+(?:e[-+]?\d+)?|.*\*\*.*[\d.]|.*\)) ?(/|per )? ?([^\W\d_]+)")


def check_units(model: Model) -> Iterator[Violation]:
    if (own := _seconds(model.time_unit.strip().lower())) is None:
        return
    claimed = {claim.text: claim.value for _, claim in model.claims}
    for typed, found in (typed_units(model).quantities | claimed).items():
        wanted = _convert(" ".join(typed.lower().replace("\u2212", "-").split()), own)
        if wanted is not None and differ(found, wanted):
            yield Violation(
                "a quantity has the size of its unit",
                f"'{typed}' is {wanted:.10g} with the time_unit {model.time_unit}, and was read "
                f"as {found:.10g}",
            )


def _convert(text: str, own: float) -> float | None:
    """In a unit of time of `own` seconds; None if the text is not one quantity."""
    if not (match := _QUANTITY.fullmatch(text)):
        return None
    amount, per, word = match.groups()
    if word in _HOURS_FOR_ONE_FAILURE and not per:
        return evaluate(amount, {}) * own / (_HOURS_FOR_ONE_FAILURE[word] * _SECONDS["h"])
    if (seconds := _seconds(word)) is None:
        return None
    return evaluate(amount, {}) * (own / seconds if per else seconds / own)


def _seconds(word: str) -> float | None:
    """Only for a word that is not English is the model layer asked what it spells."""
    spellings = (word, word.removesuffix("s"), time_unit(word) or "")
    return next((_SECONDS[each] for each in spellings if each in _SECONDS), None)
