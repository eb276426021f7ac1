"""The range that is worked out for a marking formula holds every value that it takes."""

import itertools
import math

import pytest

from petri.model.parsing import parse
from petri.model.ranges import range_of
from petri.simulation.firing_rules import evaluate_formula


@pytest.mark.parametrize(
    "text",
    [
        "a - b * (a - 2)", "abs(a - 2) / (b + 1)", "a ** (b - 2) if a else -b", "mod(a - 2, b)",
        "min(a, 2) + max(b, 2)", "floor(sqrt(a)) + ceil(exp(b))", "log(a) * b", "(a - 2) ** 2",
        "a < b or a == 1", "a >= b and a != 2", "not a <= b", "a > b",
    ],
)  # fmt: skip
def test_the_range_of_a_formula_holds_all_its_values(text):
    formula = parse(text, {})
    for a, b in itertools.product(itertools.combinations_with_replacement(range(4), 2), repeat=2):
        low, high = range_of(formula, {"a": a, "b": b})
        for x, y in itertools.product(range(a[0], a[1] + 1), range(b[0], b[1] + 1)):
            value = evaluate_formula(formula, {"a": x, "b": y})
            assert math.isnan(value) or low <= value <= high


@pytest.mark.parametrize("function", ["sin", "cos", "tan", "asin", "acos", "atan", "gamma"])
def test_the_range_of_each_function_holds_its_values(function):
    formula = parse(f"{function}(a / 4 - 0.1)", {})
    for least in (0, 1):
        low, high = range_of(formula, {"a": (least, 4)})
        assert all(low <= evaluate_formula(formula, {"a": a}) <= high for a in range(least, 5))
