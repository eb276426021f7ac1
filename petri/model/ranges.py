"""Interval arithmetic: the range of a formula while each place stays within a range of tokens."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from petri.model.formulas import Formula

ValueRange = tuple[float, float]
"""The least and the most. Either may be infinite."""

_ANY: ValueRange = (-math.inf, math.inf)
_FALSE, _TRUE, _EITHER = (0.0, 0.0), (1.0, 1.0), (0.0, 1.0)
_BOOLEAN_OPERATIONS = ("lt", "leq", "gt", "geq", "eq", "df", "and", "or", "not")
_INCREASING: dict[str, Callable[[float], float]] = {
    "ceil": math.ceil, "floor": math.floor, "exp": math.exp, "log": math.log, "sqrt": math.sqrt,
}  # fmt: skip
_QUARTER_TURNS: ValueRange = (-math.pi / 2, math.pi / 2)
_FIXED_RANGES: dict[str, ValueRange] = {
    "sin": (-1.0, 1.0), "cos": (-1.0, 1.0), "tan": _ANY, "asin": _QUARTER_TURNS,
    "acos": (0.0, math.pi), "atan": _QUARTER_TURNS,
}  # fmt: skip


def range_of(
    formula: Formula, tokens: Mapping[str, ValueRange], *, any_truth: bool = False
) -> ValueRange:
    """It holds every value, and maybe more. With `any_truth`, each test can go either way."""
    found: list[ValueRange] = []
    for operation, inputs, value in formula.steps:
        if not inputs:
            found.append(tokens[value] if isinstance(value, str) else (value, value))
        elif any_truth and operation in _BOOLEAN_OPERATIONS:
            found.append(_EITHER)
        else:
            given = [found[earlier] for earlier in inputs]
            if any_truth and operation == "ite":
                given[0] = _EITHER
            try:
                ends = _apply(operation, *given)
            except (ArithmeticError, ValueError):
                ends = _ANY
            found.append(_ANY if any(map(math.isnan, ends)) else ends)
    return found[-1]


def is_true(ends: ValueRange) -> bool:
    return ends[0] > 0 or ends[1] < 0


def is_false(ends: ValueRange) -> bool:
    return ends == _FALSE


def _truth(always: bool, never: bool) -> ValueRange:
    return _TRUE if always else _FALSE if never else _EITHER


def _apply(operation: str, a: ValueRange, b: ValueRange = _ANY, c: ValueRange = _ANY) -> ValueRange:
    match operation:
        case "ite":
            return b if is_true(a) else c if is_false(a) else (min(*b, *c), max(*b, *c))
        case "add":
            return a[0] + b[0], a[1] + b[1]
        case "sub":
            return a[0] - b[1], a[1] - b[0]
        case "neg":
            return -a[1], -a[0]
        case "abs":
            return max(a[0], -a[1], 0.0), max(-a[0], a[1])
        case "min":
            return min(a[0], b[0]), min(a[1], b[1])
        case "max":
            return max(a[0], b[0]), max(a[1], b[1])
        case "mod":
            reach = max(-b[0], b[1])
            return -reach if a[0] < 0 else 0.0, reach
        case "mul" | "div" | "pow":
            return _by_corners(operation, a, b)
        case "gamma":
            return (0.0, math.inf) if a[0] > 0 else _ANY
        case _ if operation in _FIXED_RANGES:
            return _FIXED_RANGES[operation]
        case _ if operation in _INCREASING:
            low, high = (
                end if math.isinf(end) else float(_INCREASING[operation](end)) for end in a
            )
            return low, high
    return _compare(operation, a, b)


def _by_corners(operation: str, a: ValueRange, b: ValueRange) -> ValueRange:
    if operation == "mul":
        corners = [x and y and x * y for x in a for y in b]
    elif operation == "div" and is_true(b):
        corners = [x / y for x in a for y in b]
    elif operation == "pow" and a[0] >= 0:
        corners = [math.pow(x, y) for x in a for y in b]
    else:
        return _ANY
    return _ANY if any(map(math.isnan, corners)) else (min(corners), max(corners))


def _compare(operation: str, a: ValueRange, b: ValueRange) -> ValueRange:
    if operation in ("gt", "geq"):
        a, b = b, a
    same, apart = a[0] == a[1] == b[0] == b[1], a[1] < b[0] or b[1] < a[0]
    match operation:
        case "lt" | "gt":
            return _truth(a[1] < b[0], a[0] >= b[1])
        case "leq" | "geq":
            return _truth(a[1] <= b[0], a[0] > b[1])
        case "eq":
            return _truth(same, apart)
        case "df":
            return _truth(apart, same)
        case "and":
            return _truth(is_true(a) and is_true(b), is_false(a) or is_false(b))
        case "or":
            return _truth(is_true(a) or is_true(b), is_false(a) and is_false(b))
        case "not":
            return _truth(is_false(a), is_true(a))
    raise AssertionError(operation)
