"""Evaluation of arithmetic over named parameters: to a number, or to a curve in the time."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping

from relsim.errors import ModelError, suggestion
from relsim.model.expressions.arithmetic import calculate
from relsim.model.expressions.curves import OPERATIONS, TIME, Curve
from relsim.model.expressions.syntax import NUMBER, Term, parse_expression

MAX_EXPRESSION_LENGTH = 100_000

_DECIMAL_COMMA = re.compile(
    r"[-+]?(?![1-9]\d{0,2},\d{3}(?![\deE]))\d+,\d+([eE][-+]?\d+)?( ?(/|per )? ?[^\W\d]+)?", re.ASCII
)
_CONSTANTS = {"pi": math.pi}


def evaluate(text: str, parameters: Mapping[str, float]) -> float:
    """The finite value of an expression such as `2 * lam` or `1 / (24 * 365)`."""
    value = _evaluate_text(text, parameters)
    assert not isinstance(value, Curve)
    return value


def evaluate_in_time(text: str, parameters: Mapping[str, float]) -> float | Curve:
    """An expression in which `t` is the time."""
    if "t" in parameters:
        raise ModelError("t is the time here, and also a parameter; rename the parameter")
    return _evaluate_text(text, {**parameters, "t": TIME})


def with_decimal_point(text: str) -> str:
    """A lone number whose comma cannot be between thousands, as 0,999 or 1,5, with a point."""
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _evaluate_text(text: str, names: Mapping[str, float | Curve]) -> float | Curve:
    text = " ".join(text.split()).replace("\u2212", "-")
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise ModelError(
            f"the expression is over {MAX_EXPRESSION_LENGTH:,} characters; split it up"
        )
    text = with_decimal_point(text)
    try:
        value = float(text) if NUMBER.fullmatch(text) else _evaluate(parse_expression(text), names)
    except RecursionError:
        raise ModelError("the expression is too long; split it into parameters") from None
    if value in (math.inf, -math.inf):
        raise ModelError(f"'{text:.60}' is too large; give a finite number")
    return value


def _evaluate(term: Term, names: Mapping[str, float | Curve]) -> float | Curve:
    operation, name = term.operation, str(term.value)
    if operation == "number":
        return float(term.value)
    if operation == "name":
        if name in names or name in _CONSTANTS:
            return names[name] if name in names else _CONSTANTS[name]
        remedy = suggestion(name, names, "give a number, or add it under parameters")
        raise ModelError(f"'{name}' is not a parameter; {remedy}")
    if operation == "call" and (operation := name) not in OPERATIONS:
        raise ModelError(f"'{name}' is not a function; {suggestion(name, OPERATIONS)}")
    return calculate(operation, *map(_evaluate, term.inputs, itertools.repeat(names)))
