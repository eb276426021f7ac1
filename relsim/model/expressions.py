"""Arithmetic over named parameters. The text is parsed and walked, never run as code."""

from __future__ import annotations

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping

from relsim.errors import ModelError, suggestion

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")

_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": abs,
    "exp": math.exp,
    "gamma": math.gamma,
    "log": math.log,
    "log10": math.log10,
    "max": max,
    "min": min,
    "sqrt": math.sqrt,
}
_CONSTANTS = {"pi": math.pi}
_SYNTAX = f"use numbers, parameters, + - * / **, brackets and {', '.join(_FUNCTIONS)}"


def evaluate(text: str, parameters: Mapping[str, float]) -> float:
    """The finite value of an expression such as `2 * lam` or `1 / (24 * 365)`."""
    text = " ".join(text.split())
    try:
        value = float(text) if NUMBER.fullmatch(text) else _Expression(text, parameters).value()
    except ZeroDivisionError:
        raise ModelError(f"'{text}' divides by zero; change the divisor") from None
    except OverflowError:
        value = math.inf
    except (RecursionError, MemoryError):
        raise ModelError("the expression is too long; split it into parameters") from None
    except (ValueError, TypeError):
        raise ModelError(f"'{text}' has no value; check the arguments in it") from None
    if not math.isfinite(value):
        raise ModelError(f"'{text}' is too large; give a finite number")
    return value


class _Expression:
    def __init__(self, text: str, parameters: Mapping[str, float]) -> None:
        self.text = text
        self.parameters = parameters
        self.names: list[str] = []

    def value(self) -> float:
        # Names become placeholders first, so that `lambda` can be a parameter like any other.
        source = NAME.sub(self._placeholder, self.text)
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(source, mode="eval")
        except SyntaxError:
            raise self._unreadable() from None
        if "#" in source:
            raise self._unreadable()
        return self._walk(tree.body)

    def _placeholder(self, match: re.Match[str]) -> str:
        self.names.append(match.group())
        return f"_{len(self.names) - 1}"

    def _walk(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int(value) | float(value)):
                return float(value)
            case ast.Name():
                return self._parameter(self._name(node))
            case ast.UnaryOp(op=ast.USub()):
                return -self._walk(node.operand)
            case ast.UnaryOp(op=ast.UAdd()):
                return self._walk(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](self._walk(node.left), self._walk(node.right))
            case ast.Call(func=ast.Name() as callee, keywords=[]):
                if (name := self._name(callee)) not in _FUNCTIONS:
                    raise ModelError(f"'{name}' is not a function; {suggestion(name, _FUNCTIONS)}")
                return _FUNCTIONS[name](*(self._walk(argument) for argument in node.args))
        raise self._unreadable()

    def _name(self, node: ast.Name) -> str:
        return self.names[int(node.id[1:])]

    def _parameter(self, name: str) -> float:
        if name in self.parameters:
            return self.parameters[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        remedy = suggestion(name, self.parameters, "give a number, or add it under parameters")
        raise ModelError(f"'{name}' is not a parameter; {remedy}")

    def _unreadable(self) -> ModelError:
        if "^" in self.text:
            remedy = "write a power as **"
        elif re.fullmatch(r"[-+\d.]+,[\d,.eE+-]+", self.text):
            remedy = "write a decimal point, and no thousands separator"
        else:
            remedy = _SYNTAX
        return ModelError(f"'{self.text}' is not a number or an expression; {remedy}")
