"""From text to a marking formula: names are bound to parameters or places, and constants folded."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from petri.model.formulas import FUNCTIONS, Formula, term
from relsim.errors import ModelError, suggestion
from relsim.model.expressions import curves
from relsim.model.expressions.arithmetic import calculate
from relsim.model.expressions.syntax import Term, parse_expression, postorder
from relsim.model.validation import number

_UNDEFINED = "undefined"  # a term with no value, which is an error unless an if passes it by


def parse(text: str, parameters: Mapping[str, float]) -> Formula:
    """A word is a parameter if there is one of that name, and otherwise a place."""
    root = parse_expression(text, logic=True)
    bound: dict[Term, Term] = {}
    for node in postorder(root):
        inputs = [bound[each] for each in node.inputs]
        match node.operation, node.value:
            case "number", _:
                bound[node] = node
            case "name", str(name) if name in parameters:
                bound[node] = Term("number", value=float(parameters[name]))
            case "name" | "quoted", place:
                bound[node] = Term("place", value=place)
            case "call", str(name):
                bound[node] = _call(name, inputs)
            case operation, _:
                bound[node] = _fold_constants(operation, *inputs)
    if bound[root].operation == _UNDEFINED:
        raise ModelError(str(bound[root].value))
    return Formula.of(bound[root])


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
    """What holds no place is evaluated now, with all the functions that any number may use."""
    undefined = [part for part in inputs if part.operation == _UNDEFINED]
    if undefined and operation == "ite" and inputs[0].operation == "number":
        return inputs[1 if inputs[0].value else 2]
    if undefined or any(part.operation != "number" for part in inputs):
        return undefined[0] if undefined else term(operation, *inputs)
    try:
        value = calculate(operation, *(float(part.value) for part in inputs))
    except ModelError as error:
        return Term(_UNDEFINED, value=error.message)
    assert isinstance(value, float)
    return Term("number", value=value + 0.0)


def _call(name: str, inputs: list[Term]) -> Term:
    are_constant = all(each.operation in ("number", _UNDEFINED) for each in inputs)
    if name in curves.OPERATIONS and name not in FUNCTIONS and are_constant:
        return _fold_constants(name, *inputs)
    if name not in FUNCTIONS:
        raise ModelError(f"'{name}' is not a function of tokens; {suggestion(name, FUNCTIONS)}")
    if name in ("min", "max") and inputs:
        return functools.reduce(functools.partial(_fold_constants, name), inputs)
    if len(inputs) != FUNCTIONS[name]:
        raise ModelError(f"{name} has {len(inputs)} arguments; give {FUNCTIONS[name]}")
    return _fold_constants(name, *inputs)
