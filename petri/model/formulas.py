"""Marking-dependent formulas (rates, guards, conditions, rewards) as straight-line programs."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from relsim.errors import LimitError
from relsim.model.expressions.syntax import (
    ATOM,
    COMPARISON,
    INFIX,
    KEYWORDS,
    NAME,
    POWER,
    PREFIX,
    SIGN,
    Term,
    postorder,
)

__all__ = [
    "FUNCTIONS", "KEYWORDS", "OPERATIONS", "Formula", "Instruction", "Operand", "Term", "fold",
    "quote_place", "term",
]  # fmt: skip

FUNCTIONS = {
    **dict.fromkeys(("abs", "ceil", "floor", "exp", "log", "sqrt"), 1),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "gamma"), 1),
    **dict.fromkeys(("min", "max", "mod"), 2),
    "ite": 3,
}
"""With the arguments that each takes. `mod` keeps the sign of its first; `ite` is if-then-else."""
_MAX_TEXT_LENGTH = 1_000_000

OPERATIONS = ("number", "place", *INFIX, *PREFIX, *FUNCTIONS)
"""All that a step can be. Any number but zero is true, and a truth is 1 or 0."""


Operand = Term | str | float
"""Text stands for the tokens in the place of that name."""


def term(operation: str, *inputs: Operand) -> Term:
    return Term(operation, tuple(map(_as_term, inputs)))


def _as_term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    if isinstance(operand, str):
        return Term("place", value=operand)
    return Term("number", value=float(operand))


def fold(operation: str, operands: Iterable[Operand]) -> Term:
    """The sum, product, `and` or `or` of any number of operands."""
    terms = [*map(_as_term, operands)] or [_as_term(operation in ("and", "mul"))]
    return functools.reduce(lambda left, right: Term(operation, (left, right)), terms)


class Instruction(NamedTuple):
    """An operation on the results of earlier steps; or a number or a place, held in `value`."""

    operation: str
    inputs: tuple[int, ...]
    value: float | str


@dataclass(frozen=True, repr=False)
class Formula:
    """Steps whose last gives the result. It only orders them: each engine has its own evaluator."""

    steps: tuple[Instruction, ...]

    @classmethod
    def of(cls, operand: Operand) -> Formula:
        """Equal parts become one step, so a shared gate costs nothing the second time."""
        steps: dict[Instruction, int] = {}
        done: dict[Term, int] = {}
        for node in postorder(_as_term(operand)):
            step = Instruction(node.operation, tuple(done[i] for i in node.inputs), node.value)
            done[node] = steps.setdefault(step, len(steps))
        return cls(tuple(steps))

    @cached_property
    def term(self) -> Term:
        return self._term({})

    def with_place(self, place: str, standing_for: Term) -> Formula:
        return Formula.of(self._term({place: standing_for}))

    def _term(self, instead: Mapping[float | str, Term]) -> Term:
        made: list[Term] = []
        for operation, inputs, value in self.steps:
            operands = tuple(made[i] for i in inputs)
            made.append(instead.get(value) or Term(operation, operands, value))
        return made[-1]

    @cached_property
    def places(self) -> tuple[str, ...]:
        return tuple(str(step.value) for step in self.steps if step.operation == "place")

    @property
    def constant(self) -> float | None:
        """Its value, if it is just a number."""
        last = self.steps[-1]
        return float(last.value) if last.operation == "number" else None

    def as_text(self) -> str | float:
        """As a model file holds it."""
        return str(self) if self.constant is None else self.constant

    def __str__(self) -> str:
        written: list[tuple[str, int]] = []
        for step in self.steps:
            written.append(_format_instruction(step, [written[i] for i in step.inputs]))
            if len(written[-1][0]) > _MAX_TEXT_LENGTH:
                raise LimitError("a formula repeats its shared parts too often to be written out")
        return written[-1][0]

    def __repr__(self) -> str:
        return repr(self.as_text())


def quote_place(place: str) -> str:
    """A place as a formula names it: in quotes, unless it is a plain word."""
    if NAME.fullmatch(place) and place.lower() not in KEYWORDS:
        return place
    return "'" + place.replace("'", "''") + "'"


def _format_instruction(step: Instruction, inputs: list[tuple[str, int]]) -> tuple[str, int]:
    def operand(index: int, least: int) -> str:
        text, precedence = inputs[index]
        return text if precedence >= least else f"({text})"

    if step.operation == "place":
        return quote_place(str(step.value)), ATOM
    if step.operation == "number":
        text = repr(step.value).removesuffix(".0")
        return text, SIGN if text.startswith("-") else ATOM
    if step.operation in PREFIX:
        symbol, precedence = PREFIX[step.operation]
        return symbol + operand(0, precedence), precedence
    if step.operation in INFIX:
        symbol, precedence = INFIX[step.operation]
        left = operand(0, precedence + (precedence in (COMPARISON, POWER)))
        return f"{left} {symbol} {operand(1, precedence + 1)}", precedence
    return f"{step.operation}({', '.join(text for text, _ in inputs)})", ATOM
