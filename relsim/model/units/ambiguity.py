"""Ambiguous units: what else one in an expression may belong to, and how to write each meaning.

Each function takes the match of one quantity, with its `amount`, its `per` and its unit's `word`.
"""

from __future__ import annotations

import re

from relsim.errors import ModelError
from relsim.model.expressions.evaluation import evaluate
from relsim.model.expressions.syntax import NAME, UNSIGNED
from relsim.model.units.dimensions import TimePowers

_OPERATOR_BEFORE = re.compile(
    rf"(?P<above>(?<![\w.]){UNSIGNED})?\s*+(?P<operator>/|\*\*|\^)\s*+(?P<sign>[-+\u2212]?)\s*+$"
)
_FACTOR_UNDER_BAR = re.compile(rf"/\s*+(?P<factor>{UNSIGNED})\s*+\*\s*+$")
_MIXED_NUMBER = re.compile(r"\s*[1-9]\d*(\.0*)?\s*\+\s*\d\s*/\s*\d\d?\s*[^\W\d_]+\s*")
_NAME_OVER = re.compile(rf"\s*{NAME.pattern}\s*/\s*")
_WITH_UNIT = re.compile(r"[\d.)]\s*+(?![eE][-+]?\d)/?\s*+[^\W\d]")
_SUM_BEFORE = re.compile(
    rf"(?P<terms>[-+*/()\s\d.eE]*[\d.)])\s*[-+]\s*(?:{UNSIGNED}\s*\*\s*)?", re.ASCII
)
_SMALL_DIVISOR = 100  # 1/2 y may well be half a year, but 1/1000 h is hardly 3.6 s
_MAX_TERM_RATIO = 100  # the terms of a sum that somebody types are within this factor of each other
_CONTEXT_CHARACTERS = 60  # characters on either side of a quantity


def possible_powers(match: re.Match[str], amount: float, size: float, power: int) -> TimePowers:
    """Its dimension as we read it, and if its unit is meant for all of a quotient or a power."""
    text, word, own = match.string, match["word"], frozenset({power})
    window = text, max(match.start() - 40, 0), match.start()
    before = _OPERATOR_BEFORE.search(*window)
    if before is None:
        if text[match.end() :].rstrip() == "-1":  # as a reciprocal unit is often typed
            advice = f"write a rate as {match['amount']}/{word}"
            return TimePowers(own, frozenset({-power}), advice, has_unit=True)
        under = _FACTOR_UNDER_BAR.search(*window)
        if under and (match["base"] or re.fullmatch(r"\s*\d+\s*", text[: under.start()])):
            return TimePowers(
                own, frozenset({-power}), _divisor_advice(match, under), has_unit=True
            )
        return TimePowers(own, has_unit=True)
    if before["operator"] == "^":
        raise ModelError(f"'{text:.60}' is not a number or an expression; write a power as **")
    if match["per"] and not (size == 1 and before["sign"]):
        raise ModelError(f"'{text:.60}' can be read in two ways; put the rate in brackets")
    advice = _last_number_advice(match, before)
    if size != 1 and _MIXED_NUMBER.fullmatch(text):
        raise ModelError(f"'{text:.60}' can be read in two ways; {advice}")
    if before["operator"] == "**":
        parsed, alternative, is_ambiguous = frozenset({0}), own, True
    else:
        is_unit_alone = amount == 1 and not _NAME_OVER.fullmatch(text, 0, match.start())
        parsed, alternative = own, frozenset(() if is_unit_alone else {-power})
        is_ambiguous = bool(before["above"]) and amount < _SMALL_DIVISOR
    if size == 1:  # both readings give one number
        parsed |= alternative
        is_ambiguous = False
    may_mislead = size != 1 and amount < _SMALL_DIVISOR
    return TimePowers(
        parsed,
        alternative,
        advice,
        has_unit=True,
        is_ambiguous=is_ambiguous,
        may_mislead=may_mislead,
    )


def ambiguous_sum_warning(match: re.Match[str], amount: float, size: float) -> str:
    """In `1 + 0.5 y` the 1 is in the model's own unit, though the y may be meant for the sum.

    It is refused where only the second gives terms of like size, and passes where only the first
    does. Otherwise this gives a warning.
    """
    text = match.string
    if size == 1 or match.start() > 2 * _CONTEXT_CHARACTERS or text[match.end() :].strip():
        return ""
    if not (found := _SUM_BEFORE.fullmatch(text, 0, match.start())):
        return ""
    try:
        plain = abs(evaluate(found["terms"], {}))
        last = abs(evaluate(f"0{text[found.end('terms') : match.end('amount')]}", {}))
    except ModelError:  # the sign is that of an exponent, or the text's own reader will object
        return ""
    if not (plain and last) or re.search(r"[eE]$", text[: match.start()].rstrip("+-")):
        return ""
    fits_as_read, fits_whole = (
        1 / _MAX_TERM_RATIO <= plain / x <= _MAX_TERM_RATIO for x in (last * size, last)
    )
    if fits_as_read and not fits_whole:
        return ""
    doubt = (
        f"'{text.strip()}' can be read in two ways; the unit belongs to the last term alone: give "
        f"each term its unit if that is meant, and otherwise write {_all_in_brackets(match)}"
    )
    if fits_whole and not fits_as_read:
        raise ModelError(doubt)
    return doubt


def _divisor_advice(match: re.Match[str], under: re.Match[str]) -> str:
    divisor = match.string[under.start("factor") : match.end()]
    whole = _replace_quantity(match, under.start("factor"), f"({divisor})")
    return f"only {under['factor']} is under the bar: write {whole} to divide by all of {divisor}"


def _last_number_advice(match: re.Match[str], before: re.Match[str]) -> str:
    text, amount, unit = match.string, match["amount"], _unit(match)
    head = f"{before['above'] or 'x'}{before['operator']}{before['sign']}"
    lead = text[max(before.start() - _CONTEXT_CHARACTERS, 0) : before.start()].rstrip()
    if before["above"] and not lead.endswith(("/", "**")):
        otherwise = _replace_quantity(match, before.start(), f"({head}{amount}){unit}")
    else:
        otherwise = _replace_quantity(match, match.start(), f"{amount} * 1{unit}")
    start = text[: match.end("amount")]
    if len(start) < _CONTEXT_CHARACTERS and not (
        text[match.end() :].strip() or _WITH_UNIT.search(start)
    ):
        if not NAME.search(start):
            otherwise = _all_in_brackets(match)
        elif re.search(r"[-+]", re.sub(r"\([^()]*\)|\d[eE][-+]", "", start.lstrip("+- "))):
            otherwise += f" or, for the whole sum, {_all_in_brackets(match)}"
    meant = _mixed_number_as_sum(_replace_quantity(match, match.start(), f"({match[0]})"))
    return (
        f"in {head}{match[0]} the unit belongs to {amount} alone: write {meant} if "
        f"that is meant, and otherwise {otherwise}"
    )


def _unit(match: re.Match[str]) -> str:
    return f"/{match['word']}" if match["per"] else f" {match['word']}"


def _all_in_brackets(match: re.Match[str]) -> str:
    numbers = _mixed_number_as_sum(match.string[: match.end("amount")].strip())
    takes_unit = not NAME.search(numbers) and numbers.count("(") < 2
    return f"({numbers}){'' if takes_unit else ' * 1'}{_unit(match)}"


def _mixed_number_as_sum(text: str) -> str:
    """The mixed number 1 1/2 as a sum."""
    return re.sub(r"^(\d+)\s+(?=\d+\s*/)", r"\1 + ", text)


def _replace_quantity(match: re.Match[str], start: int, new: str) -> str:
    """The whole text with something new from `start` to the end of the quantity."""
    text, end = match.string, match.end()
    head = (
        text[:start]
        if start <= _CONTEXT_CHARACTERS
        else f"...{text[start - _CONTEXT_CHARACTERS : start]}"
    )
    tail = (
        text[end:]
        if len(text) - end <= _CONTEXT_CHARACTERS
        else f"{text[end : end + _CONTEXT_CHARACTERS]}..."
    )
    return f"{head}{new}{tail}".strip()
