"""Arithmetic over named parameters. The text is parsed and walked, never run as code."""

from __future__ import annotations

import ast
import functools
import math
import re
import warnings
from collections.abc import Mapping

from relsim.errors import ModelError, suggestion
from relsim.model.expressions.arithmetic import calculate
from relsim.model.expressions.curves import OPERATIONS, TIME, Curve

NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?", re.ASCII)
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")

MAX_EXPRESSION_LENGTH = 100_000
COMMA_REMEDY = "write a decimal point, and no thousands separator"

_DECIMAL_COMMA = re.compile(
    r"[-+]?(?![1-9]\d{0,2},\d{3}(?![\deE]))\d+,\d+([eE][-+]?\d+)?( ?(/|per )? ?[^\W\d]+)?", re.ASCII
)
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
_CONSTANTS = {"pi": math.pi}
_SYNTAX = "use numbers, parameters, + - * / **, brackets and functions such as exp and sqrt"


def evaluate(text: str, parameters: Mapping[str, float]) -> float:
    """The finite value of an expression such as `2 * lam` or `1 / (24 * 365)`."""
    value = _read(text, parameters)
    assert not isinstance(value, Curve)
    return value


def evaluate_in_time(text: str, parameters: Mapping[str, float]) -> float | Curve:
    """An expression in which `t` is the time."""
    if "t" in parameters:
        raise ModelError("t is the time here, and also a parameter; rename the parameter")
    return _read(text, {**parameters, "t": TIME})


def with_decimal_point(text: str) -> str:
    """A lone number whose comma cannot be between thousands, as 0,999 or 1,5, with a point."""
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _read(text: str, names: Mapping[str, float | Curve]) -> float | Curve:
    text = " ".join(text.split()).replace("\u2212", "-")
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise ModelError(
            f"the expression is over {MAX_EXPRESSION_LENGTH:,} characters; split it up"
        )
    text = with_decimal_point(text)
    try:
        value = float(text) if NUMBER.fullmatch(text) else _Expression(text, names).value()
    except OverflowError:
        value = math.inf
    except (RecursionError, MemoryError):
        raise ModelError("the expression is too long; split it into parameters") from None
    if value in (math.inf, -math.inf):
        raise ModelError(f"'{text:.60}' is too large; give a finite number")
    return value


@functools.lru_cache(maxsize=64)
def _parsed(source: str) -> ast.Expression:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(source, mode="eval")


class _Expression:
    def __init__(self, text: str, parameters: Mapping[str, float | Curve]) -> None:
        self.text = text
        self.parameters = parameters
        self.names: list[str] = []

    def value(self) -> float | Curve:
        # Names become placeholders first, so that `lambda` can be a parameter like any other.
        source = NAME.sub(self._placeholder, self.text)
        try:
            tree = _parsed(source)
        except (SyntaxError, ValueError):
            raise self._unreadable() from None
        if "#" in source:
            raise self._unreadable()
        return self._walk(tree.body)

    def _placeholder(self, match: re.Match[str]) -> str:
        self.names.append(match.group())
        return f"_{len(self.names) - 1}"

    def _walk(self, node: ast.expr) -> float | Curve:
        match node:
            case ast.Constant(value=int(value) | float(value)):
                return float(value)
            case ast.Name():
                return self._parameter(self._name(node))
            case ast.UnaryOp(op=ast.USub()):
                return calculate("neg", self._walk(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return self._walk(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return calculate(
                    _OPERATORS[type(node.op)], self._walk(node.left), self._walk(node.right)
                )
            case ast.Call(func=ast.Name() as callee, keywords=[]):
                if (name := self._name(callee)) not in OPERATIONS:
                    raise ModelError(f"'{name}' is not a function; {suggestion(name, OPERATIONS)}")
                return calculate(name, *(self._walk(argument) for argument in node.args))
        raise self._unreadable()

    def _name(self, node: ast.Name) -> str:
        return self.names[int(node.id[1:])]

    def _parameter(self, name: str) -> float | Curve:
        if name in self.parameters:
            return self.parameters[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        remedy = suggestion(name, self.parameters, "give a number, or add it under parameters")
        raise ModelError(f"'{name}' is not a parameter; {remedy}")

    def _unreadable(self) -> ModelError:
        if "^" in self.text:
            remedy = "write a power as **"
        elif re.fullmatch(r"[-+\d.]++,[\d,.eE+-]++", self.text):
            remedy = COMMA_REMEDY
        elif re.fullmatch(r"[-+\d.eE]++ ?[^\W\d]+", self.text):
            remedy = (
                "write * for a product, or one of the units ms, s, min, h, d, wk, mo, y and FIT"
            )
        elif self.text.endswith("%"):
            remedy = "write a fraction, such as 0.05 for 5%"
        else:
            remedy = _SYNTAX
        return ModelError(f"'{self.text:.200}' is not a number or an expression; {remedy}")
