"""From the text of a GreatSPN expression to a typed one (the editor's grammar ExprLang)."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from petri.formats.greatspn.arithmetic import TypedExpression, ValueType, bracketed, combine, leaf
from relsim.errors import ModelError, suggestion

_TOKEN = re.compile(
    r"""\s*(?:(?P<integer>[0-9]++(?![\w.]))
    |(?P<real>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?![\w.]))
    |\#\s*(?:\(\s*(?P<bracketed>[^()]*?)\s*\)|(?P<place>\w+))|(?P<word>[^\W\d]\w*)
    |(?P<sign><->|->|\*\*|<=|>=|==|!=|<>|/=|&&|\|\||[-+*/^<>=!~&|()\[\],:;])|(?P<other>\S))""",
    re.VERBOSE,
)
# The later spellings of each are those of GreatSPN's solvers.
_BINARY = (
    {"<->": "iff"},
    {"->": "implies"},
    dict.fromkeys(("||", "|", "or"), "or"),
    dict.fromkeys(("&&", "&", "and"), "and"),
)
_COMPARISONS = {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "==": "eq", "=": "eq"}
_COMPARISONS |= dict.fromkeys(("!=", "<>", "/="), "df")
_FUNCTIONS = {
    **dict.fromkeys(("Abs", "Factorial", "Ceil", "Floor", "Round", "Exp", "Log", "Sqrt"), 1),
    **dict.fromkeys(("Sin", "Cos", "Tan", "Asin", "Acos", "Atan"), 1),
    **dict.fromkeys(("Min", "Max", "Mod", "Pow", "Fract", "Binomial"), 2),
    "If": 3,
}
DENSITIES = {"I": 1, "R": 2, "Uniform": 2, "Triangular": 2, "Erlang": 2, "TruncatedExp": 2}
DENSITIES |= {"Pareto": 2}
_SYNONYMS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "rect": "r", "diracdelta": "i"}
_UNSUPPORTED_FUNCTIONS = {
    **dict.fromkeys(("Card", "CN", "Subclass"), "is about colours; unfold the net in GreatSPN"),
    **dict.fromkeys(
        ("Call", "FromList", "FromTable", "FromTimeTable"),
        "takes its value from outside the project; write the value in its place",
    ),
}


class Parameter(NamedTuple):
    """A constant or a template."""

    name: str
    """In the model, where it differs from a keyword of our formulas."""
    kind: ValueType


class NetSymbols(NamedTuple):
    places: Collection[str]
    parameters: Mapping[str, Parameter]


def read_expression(text: str, names: NetSymbols, *, density: bool = False) -> TypedExpression:
    """In a `density`, x is the time, and I, R, Uniform and the like are functions."""
    return GreatSpnParser(text, names, density).whole()


class GreatSpnParser:
    """By recursive descent, with the usual precedence, which is that of GreatSPN's solvers."""

    def __init__(self, text: str, names: NetSymbols, density: bool) -> None:
        self.names = names
        self.density = density
        self.tokens = [(str(m.lastgroup), m[str(m.lastgroup)]) for m in _TOKEN.finditer(text)]
        self.tokens += [("end", "")] * 2
        self.at = 0

    def whole(self) -> TypedExpression:
        found = self._logic()
        if self.tokens[self.at][0] != "end":
            raise self._expected("an operator")
        return found

    def _take(self, *signs: str) -> str:
        kind, piece = self.tokens[self.at]
        if kind not in ("sign", "word") or piece not in signs:
            return ""
        self.at += 1
        return piece

    def _take_keyword(self, word: str) -> bool:
        """Where a value could stand, a name of the net's own comes first."""
        kind, piece = self.tokens[self.at]
        if kind != "word" or piece in self.names.parameters or piece.lower() != word:
            return False
        self.at += 1
        return True

    def _require(self, sign: str) -> None:
        if not self._take(sign):
            raise self._expected(f"'{sign}'")

    def _expected(self, what: str) -> ModelError:
        piece = self.tokens[self.at][1]
        where = f"at '{piece}'" if piece else "at its end"
        return ModelError(f"it cannot be read {where}; write {what} there")

    def _chain(
        self, signs: Mapping[str, str], operand: Callable[[], TypedExpression]
    ) -> TypedExpression:
        found = operand()
        while sign := self._take(*signs):
            found = combine(signs[sign], found, operand())
        return found

    def _logic(self, level: int = 0) -> TypedExpression:
        if level < len(_BINARY):
            return self._chain(_BINARY[level], lambda: self._logic(level + 1))
        if self._take("!", "~") or self._take_keyword("not"):
            return combine("not", self._logic(level))
        left = self._sum()
        sign = self._take(*_COMPARISONS)
        return combine(_COMPARISONS[sign], left, self._sum()) if sign else left

    def _sum(self) -> TypedExpression:
        return self._chain({"+": "add", "-": "sub"}, self._product)

    def _product(self) -> TypedExpression:
        return self._chain({"*": "mul", "/": "div"}, self._signed)

    def _signed(self) -> TypedExpression:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else combine("neg", self._signed())
        base = self._atom()
        return combine("pow", base, self._signed()) if self._take("^", "**") else base

    def _atom(self) -> TypedExpression:
        if self._take("("):
            found = self._logic()
            self._require(")")
            return bracketed(found)
        for word, truth in (("true", 1.0), ("false", 0.0)):
            if self._take_keyword(word):
                return leaf("truth", "number", truth)
        kind, piece = self.tokens[self.at]
        if kind == "word" and piece in ("when", "ever") and piece not in self.names.parameters:
            return self._cases()
        if kind in ("sign", "other", "end"):
            raise self._expected("a number, a constant or #place")
        self.at += 1
        if kind == "word":
            opening = self._take("[", "(")
            return (
                self._call(piece, "]" if opening == "[" else ")") if opening else self._name(piece)
            )
        if kind in ("place", "bracketed"):
            if piece not in self.names.places:
                raise ModelError(f"'{piece}' is no place; {suggestion(piece, self.names.places)}")
            return leaf("integer", "place", piece)
        if float(piece) == math.inf:
            raise ModelError(f"'{piece}' is too large; give a finite number")
        return leaf("integer" if kind == "integer" else "real", "number", float(piece))

    def _cases(self) -> TypedExpression:
        """when c: a; when d: b; ever e;"""
        cases = []
        while self._take("when"):
            condition = self._logic()
            self._require(":")
            cases.append((condition, self._sum()))
            self._require(";")
        self._require("ever")
        found = self._sum()
        self._take(";")
        for condition, value in reversed(cases):
            found = combine("ite", condition, value, found)
        return found

    def _name(self, name: str) -> TypedExpression:
        if self.density and name == "x":
            return leaf("real", "time", name)
        if parameter := self.names.parameters.get(name):
            return leaf(parameter.kind, "parameter", parameter.name)
        if name in self.names.places:
            return leaf("integer", "place", name)
        remedy = suggestion(name, self.names.parameters, "add a constant of that name")
        raise ModelError(f"'{name}' is no constant or template of this net; {remedy}")

    def _call(self, typed: str, closing: str) -> TypedExpression:
        if typed in _UNSUPPORTED_FUNCTIONS:
            raise ModelError(f"{typed} {_UNSUPPORTED_FUNCTIONS[typed]}")
        known = _FUNCTIONS | DENSITIES
        folded = _SYNONYMS.get(typed.lower(), typed.lower())
        name = next((each for each in known if each.lower() == folded), None)
        if name is None:
            raise ModelError(f"'{typed}' is no function of GreatSPN; {suggestion(typed, known)}")
        if name in DENSITIES and not self.density:
            raise ModelError(f"{name} is a density; use it as the delay of a general transition")
        inputs = [self._logic()]
        while self._take(","):
            inputs.append(self._logic())
        self._require(closing)
        if name == "Log" and len(inputs) == 2:  # to a base
            return combine("div", *(combine("log", each) for each in inputs))
        if len(inputs) != known[name]:
            raise ModelError(f"{name} has {len(inputs)} arguments; give {known[name]}")
        return combine(name if name in DENSITIES else "ite" if name == "If" else folded, *inputs)
