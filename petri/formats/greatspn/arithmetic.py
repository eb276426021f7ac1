"""GreatSPN's integers, reals and truths, and how its operations are said in our formulas.

Its editor has one grammar for integer expressions and one for real ones, and the second falls back
on the first. So the same text can have two values: `N/2` is 2 as a marking and 2.5 as a rate. Each
expression is therefore built both ways, and the field that holds it picks one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from petri.model.formulas import Formula, Term, term
from petri.model.parsing import parse
from relsim.errors import ModelError

ValueType = Literal["integer", "real", "truth"]

COMPARISONS = ("lt", "leq", "gt", "geq", "eq", "df")
_LOGIC = ("and", "or", "not", "implies", "iff")
_OPERATORS = ("add", "sub", "mul", "div", "neg")
_INTEGER_FUNCTIONS = ("fract", "abs", "min", "max", "mod", "pow", "factorial", "binomial")
_ROUNDING_OPERATIONS = ("ceil", "floor", "round")
_MAX_PRODUCT_FACTORS = 20


class TypedExpression(NamedTuple):
    """Its terms may hold parameters and GreatSPN's own operations, which `to_formula` expands."""

    kind: ValueType
    as_integer: Term
    """Where an integer is wanted, or is compared with another."""
    as_real: Term
    stays_integer: bool = False
    """Whether it is an integer expression even where a real is wanted."""
    starts_real: bool = False
    """Whether it opens with a number or a parameter, which there counts as a real."""


def leaf(kind: ValueType, operation: str, value: float | str) -> TypedExpression:
    made = Term(operation, value=value)
    return TypedExpression(kind, made, made, kind == "integer", operation != "place")


def bracketed(inner: TypedExpression) -> TypedExpression:
    as_real = inner.as_integer if inner.stays_integer else inner.as_real
    return inner._replace(as_real=as_real, starts_real=False)


def combine(operation: str, *inputs: TypedExpression) -> TypedExpression:
    truths = len(inputs) if operation in _LOGIC else int(operation == "ite")
    conditions, numbers = [each.as_real for each in inputs[:truths]], inputs[truths:]
    if any(each.kind != "truth" for each in inputs[:truths]):
        raise ModelError("a number stands where a condition is needed; compare it, as in #P > 0")
    if any(each.kind == "truth" for each in numbers):
        raise ModelError("a condition stands where a number is needed; write If[condition, 1, 0]")
    whole = all(each.kind == "integer" for each in numbers)
    divides = operation in ("div", "fract")
    as_real = term("div" if divides else operation, *conditions, *(n.as_real for n in numbers))
    if operation in _ROUNDING_OPERATIONS:
        return TypedExpression("integer", as_real, as_real, stays_integer=True)
    if operation in _LOGIC or (operation in COMPARISONS and not whole):
        return TypedExpression("truth", as_real, as_real)
    if not whole or operation not in (*_OPERATORS, *_INTEGER_FUNCTIONS, *COMPARISONS, "ite"):
        return TypedExpression("real", as_real, as_real)
    own = "quotient" if divides else "integer power" if operation == "pow" else operation
    as_integer = term(own, *conditions, *(each.as_integer for each in numbers))
    if operation in COMPARISONS:
        return TypedExpression("truth", as_integer, as_integer)
    # The editor makes zero of (1/3) and Pow[10, -3]. Its solvers do not, and nobody means that.
    is_fraction = operation == "pow" or (divides and numbers[0].as_real.operation == "number")
    stays = not is_fraction and all(each.stays_integer for each in numbers)
    starts_real = operation in _OPERATORS and numbers[0].starts_real
    if stays and not starts_real:
        as_real = as_integer
    return TypedExpression("integer", as_integer, as_real, stays, starts_real)


def to_formula(expression: Term) -> Formula:
    """In our own operations. A parameter is then a word like any other, as in a model file."""
    made: list[Term] = []
    for operation, inputs, value in Formula.of(expression).steps:
        if inputs:
            made.append(_expand_operation(operation, *(made[i] for i in inputs)))
        else:
            made.append(Term("number" if operation == "number" else "place", value=value))
    return Formula.of(made[-1])


def _expand_operation(operation: str, *inputs: Term) -> Term:
    a, b = inputs[0], inputs[-1]
    match operation:
        case "quotient":  # towards zero
            return term("div", term("sub", a, term("mod", a, b)), b)
        case "integer power":
            power = term("pow", a, b)
            is_whole = b.operation == "number"
            return power if is_whole else term("sub", power, term("mod", power, 1))
        case "round":
            return term("floor", term("add", a, 0.5))
        case "factorial":
            return _expand_operation("round", _factorial(term("max", term("floor", a), 1)))
        case "binomial":
            return _binomial(*(n if n.operation == "number" else term("floor", n) for n in inputs))
        case "implies":
            return term("or", term("not", a), b)
        case "iff":
            return term("eq", a, b)
    return term(operation, *inputs)


def _factorial(n: Term) -> Term:
    return term("gamma", term("add", n, 1))


def _binomial(n: Term, k: Term) -> Term:
    """GreatSPN's is zero unless 0 < k < n."""
    if k.operation == "number" and float(k.value) <= _MAX_PRODUCT_FACTORS:
        ways = n  # a product has no overflow where n! would
        for taken in range(1, int(float(k.value))):
            ways = term("div", term("mul", ways, term("sub", n, taken)), taken + 1)
    else:
        whole, chosen, rest = (_factorial(term("abs", each)) for each in (n, k, term("sub", n, k)))
        ways = term("div", whole, term("mul", chosen, rest))
    inside = term("and", term("gt", k, 0), term("lt", k, n))
    return term("ite", inside, _expand_operation("round", ways), 0)


def reads_marking(expression: Term) -> bool:
    return bool(Formula.of(expression).places)


def constant_text(expression: Term) -> str:
    """As a number of a model file, which writes a condition as calls: gt(n, 1)."""
    formula = to_formula(expression)
    if not any(step.operation in (*_LOGIC, *COMPARISONS) for step in formula.steps):
        return str(formula)
    written: list[str] = []
    for operation, inputs, value in formula.steps:
        call = f"{operation}({', '.join(written[i] for i in inputs)})"
        written.append(call if inputs else str(value))
    return written[-1]


def value_of(expression: Term, parameters: Mapping[str, float]) -> float:
    """Of an expression that reads no place."""
    value = parse(str(to_formula(expression)), parameters).constant
    assert value is not None
    return value


def arithmetic_warnings(expression: Term, parameters: Mapping[str, float]) -> Iterator[str]:
    """Where GreatSPN's value is, or in some marking may be, other than that of plain arithmetic."""
    made: list[Term] = []
    for operation, inputs, value in Formula.of(expression).steps:
        made.append(step := Term(operation, tuple(made[i] for i in inputs), value))
        if operation == "quotient" and _may_hold(term("mod", *step.inputs), parameters):
            yield (
                "integers divide as integers, as in GreatSPN's editor, so a remainder is dropped; "
                "to keep it, make the divisor a real, as in 2.0 or (1.0*N)"
            )
        elif operation == "binomial":
            n, k = step.inputs
            if _may_hold(term("or", term("eq", k, 0), term("eq", k, n)), parameters):
                yield "Binomial[n, k] is 0 where k is 0 or n, as in GreatSPN; for 1 there, use If"


def _may_hold(condition: Term, parameters: Mapping[str, float]) -> bool:
    try:
        return parse(str(to_formula(condition)), parameters).constant != 0
    except ModelError:  # it has no value, which is reported if the value is needed
        return False
