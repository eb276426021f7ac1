"""From text to a formula. The text is parsed, never run as code."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping
from typing import Any

from petri.model.formulas import FUNCTIONS, KEYWORDS, Formula, Term, term
from relsim.errors import ModelError, suggestion
from relsim.model.expressions import curves
from relsim.model.expressions.arithmetic import calculate
from relsim.model.expressions.evaluation import COMMA_REMEDY
from relsim.model.validation import number

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?![\w.]))
    |(?P<word>[^\W\d]\w*)|(?P<quoted>'(?:[^']|'')*'|"(?:[^"]|"")*")
    |(?P<sign>\*\*|<=|>=|==|!=|&&|\|\||[-+*/<>=!(),]))""",
    re.VERBOSE,
)
_SYNONYMS = {"&&": "and", "||": "or", "!": "not", "=": "=="}
_COMPARISONS = {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "==": "eq", "!=": "df"}
_FAULT = "fault"  # a part with no value, which is an error unless an if passes it by
_SYNTAX = (
    "use numbers, places, + - * / **, comparisons, and, or, not and brackets; put a place whose "
    "name is no plain word in quotes"
)


def parse(text: str, parameters: Mapping[str, float]) -> Formula:
    """A word is a parameter if there is one of that name, and otherwise a place."""
    try:
        return Formula.of(_Parser(text, parameters).whole())
    except RecursionError:
        raise ModelError("the formula is nested too deeply; simplify it") from None


def as_formula(key: str, given: Any) -> Formula:
    """A field that holds a number, a truth, text or a formula."""
    if isinstance(given, Formula):
        return given
    if not isinstance(given, str):
        return Formula.of(given if isinstance(given, bool | Term) else number(key, given))
    try:
        return parse(given, {})
    except ModelError as error:
        raise ModelError(f"{key}: {error.message}", (key,)) from None


def _fold_constants(operation: str, *inputs: Term) -> Term:
    """What holds no place is worked out now, with all the functions that any number may use."""
    faults = [part for part in inputs if part.operation == _FAULT]
    if faults and operation == "ite" and inputs[0].operation == "number":
        return inputs[1 if inputs[0].value else 2]
    if faults or any(part.operation != "number" for part in inputs):
        return faults[0] if faults else term(operation, *inputs)
    try:
        value = calculate(operation, *(float(part.value) for part in inputs))
    except ModelError as error:
        return Term(_FAULT, value=error.message)
    assert isinstance(value, float)
    return Term("number", value=value + 0.0)


def _are_constant(terms: list[Term]) -> bool:
    return all(part.operation in ("number", _FAULT) for part in terms)


class _Parser:
    """By recursive descent, with the precedence of Python. Long sums take no depth."""

    def __init__(self, text: str, parameters: Mapping[str, float]) -> None:
        self.text = text.strip()
        self.parameters = parameters
        self.tokens: list[tuple[str, str]] = []
        self.at = position = 0
        while position < len(self.text):
            if not (match := _TOKEN.match(self.text, position)):
                raise self._unreadable()
            kind, position = str(match.lastgroup), match.end()
            piece = match[kind]
            if kind == "word" and piece.lower() in KEYWORDS:
                kind, piece = "sign", piece.lower()
            self.tokens.append((kind, _SYNONYMS.get(piece, piece)))
        self.tokens.append(("end", ""))

    def whole(self) -> Term:
        found = self._choice()
        if self.tokens[self.at][0] != "end":
            raise self._unreadable()
        if found.operation == _FAULT:
            raise ModelError(str(found.value))
        return found

    def _take(self, *signs: str) -> str:
        kind, piece = self.tokens[self.at]
        if kind != "sign" or piece not in signs:
            return ""
        self.at += 1
        return piece

    def _require(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unreadable()

    def _choice(self) -> Term:
        found = self._either()
        if not self._take("if"):
            return found
        condition = self._either()
        self._require("else")
        return _fold_constants("ite", condition, found, self._choice())

    def _either(self) -> Term:
        found = self._both()
        while self._take("or"):
            found = _fold_constants("or", found, self._both())
        return found

    def _both(self) -> Term:
        found = self._negation()
        while self._take("and"):
            found = _fold_constants("and", found, self._negation())
        return found

    def _negation(self) -> Term:
        if self._take("not"):
            return _fold_constants("not", self._negation())
        left, tests = self._sum(), []
        while sign := self._take(*_COMPARISONS):
            right = self._sum()
            tests.append(_fold_constants(_COMPARISONS[sign], left, right))
            left = right
        return functools.reduce(functools.partial(_fold_constants, "and"), tests) if tests else left

    def _sum(self) -> Term:
        found = self._product()
        while sign := self._take("+", "-"):
            found = _fold_constants("add" if sign == "+" else "sub", found, self._product())
        return found

    def _product(self) -> Term:
        found = self._signed()
        while sign := self._take("*", "/"):
            found = _fold_constants("mul" if sign == "*" else "div", found, self._signed())
        return found

    def _signed(self) -> Term:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else _fold_constants("neg", self._signed())
        base = self._atom()
        return _fold_constants("pow", base, self._signed()) if self._take("**") else base

    def _atom(self) -> Term:
        if self._take("("):
            found = self._choice()
            self._require(")")
            return found
        if truth := self._take("true", "false"):
            return Term("number", value=float(truth == "true"))
        kind, piece = self.tokens[self.at]
        if kind in ("sign", "end"):
            raise self._unreadable()
        self.at += 1
        if kind == "number":
            if float(piece) == math.inf:
                raise ModelError(f"'{piece}' is too large; give a finite number")
            return Term("number", value=float(piece))
        if kind == "quoted":
            return Term("place", value=piece[1:-1].replace(2 * piece[0], piece[0]))
        if self._take("("):
            return self._call(piece)
        if piece in self.parameters:
            return Term("number", value=float(self.parameters[piece]))
        return Term("place", value=piece)

    def _call(self, name: str) -> Term:
        inputs = [self._choice()]
        while self._take(","):
            inputs.append(self._choice())
        self._require(")")
        if name in curves.OPERATIONS and name not in FUNCTIONS and _are_constant(inputs):
            return _fold_constants(name, *inputs)
        if name not in FUNCTIONS:
            raise ModelError(f"'{name}' is not a function of tokens; {suggestion(name, FUNCTIONS)}")
        if name in ("min", "max"):
            return functools.reduce(functools.partial(_fold_constants, name), inputs)
        if len(inputs) != FUNCTIONS[name]:
            raise ModelError(f"{name} has {len(inputs)} arguments; give {FUNCTIONS[name]}")
        return _fold_constants(name, *inputs)

    def _unreadable(self) -> ModelError:
        remedy = _SYNTAX
        if "^" in self.text:
            remedy = "write a power as **"
        elif "#" in self.text:
            remedy = "write the name of a place, with no #, for its tokens"
        elif re.fullmatch(r"[-+\d.]++,[\d,.eE+-]++", self.text):
            remedy = COMMA_REMEDY
        return ModelError(f"'{self.text:.200}' is not a number or a formula; {remedy}")
