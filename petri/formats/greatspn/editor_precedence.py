"""Where GreatSPN's editor gives an expression another value than ours, which is worth a warning.

The editor's grammar takes the longest run of integers that starts at a place, a bracket or a
function as one operand of a real expression, and lets a minus sign reach to the end of its sum. So
it reads `r*#P/2` as `r*Floor[#P/2]`, `r*#P + 1` as `r*(#P + 1)` and `-a + b` as `-(a + b)`. The
solvers are given the text, and read it with the usual precedence.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping

from petri.formats.greatspn.arithmetic import TypedExpression, ValueType, combine, to_formula
from petri.formats.greatspn.syntax import DENSITIES, GreatSpnParser, NetSymbols
from petri.model.formulas import Formula, Term, term
from petri.model.parsing import parse
from relsim.errors import ModelError

_SUM, _PRODUCT = 0, 1
_OPERATORS = {
    "+": ("add", _SUM),
    "-": ("sub", _SUM),
    "*": ("mul", _PRODUCT),
    "/": ("div", _PRODUCT),
}
_MARKINGS_TRIED = 40


def precedence_warning(
    text: str, kind: ValueType, ours: Term, names: NetSymbols, parameters: Mapping[str, float]
) -> str | None:
    """A warning, if the editor's value differs in any of a sample of markings.

    There is none for a density, which the solvers are given as it was typed.
    """
    if any(step.operation in ("time", *DENSITIES) for step in Formula.of(ours).steps):
        return None
    found = _EditorParser(text, names, density=False).whole()
    theirs = found.as_integer if kind == "integer" else found.as_real
    formulas = to_formula(ours), to_formula(theirs)
    if formulas[0] == formulas[1]:
        return None
    for marking in _sample_markings(Formula.of(ours), parameters):
        here, there = (_value(each, {**parameters, **marking}) for each in formulas)
        if here is not None and (there is None or not math.isclose(here, there)):
            tokens = ", ".join(f"#{place} = {count}" for place, count in marking.items())
            finds = "finds no value" if there is None else f"finds {there:g}"
            return (
                f"{f'with {tokens} ' if tokens else ''}that is taken as {here:g}, by the usual "
                f"rules of arithmetic, but GreatSPN's editor {finds}, since it "
                "groups and divides integers first; to settle it, add brackets, or make a divisor "
                "a real, as in 2.0 or (1.0*N)"
            )
    return None


def _sample_markings(formula: Formula, parameters: Mapping[str, float]) -> Iterator[dict[str, int]]:
    """With few tokens, or with about as many as a number in the formula. The same on every run."""
    counts = {0, 1, 2, 3, 5}
    for operation, _, value in formula.steps:
        if operation in ("number", "parameter"):
            near = int(parameters[value] if isinstance(value, str) else value)
            counts |= {abs(near - 1), abs(near), abs(near + 1)}
    choices, draw = sorted(counts), random.Random(0)
    yield dict.fromkeys(formula.places, 1)
    for _ in range(_MARKINGS_TRIED if formula.places else 0):
        yield {place: draw.choice(choices) for place in formula.places}


def _value(formula: Formula, values: Mapping[str, float]) -> float | None:
    for place in formula.places:
        formula = formula.with_place(place, Term("number", value=float(values[place])))
    try:
        return parse(str(formula), {}).constant
    except ModelError:
        return None


class _EditorParser(GreatSpnParser):
    def _sum(self) -> TypedExpression:
        parts: list[TypedExpression | str] = []
        while True:
            while sign := self._take("+", "-"):
                if sign == "-":
                    parts.append(sign)
            parts.append(self._signed())
            if not (sign := self._take(*_OPERATORS)):
                break
            parts.append(sign)
        kinds = {part.kind for part in parts if not isinstance(part, str)}
        if kinds == {"truth"} and isinstance(parts[0], TypedExpression):
            return parts[0]
        as_real = _parse_real(parts[::-1], _SUM)
        if kinds == {"integer"}:
            return TypedExpression("integer", _parse_integer(parts[::-1], _SUM).as_integer, as_real)
        return TypedExpression("real", as_real, as_real)


def _next_operator(stack: list[TypedExpression | str], level: int) -> str | None:
    """The sign on top of the stack, if it binds at least this tightly."""
    sign = stack[-1] if stack else None
    return sign if isinstance(sign, str) and _OPERATORS[sign][1] >= level else None


def _next_operand(stack: list[TypedExpression | str]) -> TypedExpression:
    return next(part for part in reversed(stack) if not isinstance(part, str))


def _parse_integer(stack: list[TypedExpression | str], level: int) -> TypedExpression:
    """By precedence climbing, for as long as the operands are integers."""
    first = stack.pop()
    found = combine("neg", _parse_integer(stack, _SUM)) if isinstance(first, str) else first
    while (sign := _next_operator(stack, level)) and _next_operand(stack).kind == "integer":
        stack.pop()
        operation, binding = _OPERATORS[sign]
        found = combine(operation, found, _parse_integer(stack, binding + 1))
    return found


def _parse_real(stack: list[TypedExpression | str], level: int) -> Term:
    first = stack[-1]
    if isinstance(first, str):
        stack.pop()
        found = term("neg", _parse_real(stack, _SUM))
    elif first.kind == "integer" and not first.starts_real:
        found = _parse_integer(stack, _SUM).as_integer
    else:
        stack.pop()
        found = first.as_real
    while sign := _next_operator(stack, level):
        stack.pop()
        operation, binding = _OPERATORS[sign]
        found = term(operation, found, _parse_real(stack, binding + 1))
    return found
