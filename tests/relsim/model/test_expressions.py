"""One grammar serves numbers, curves and marking formulas. Python's own is the oracle."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import petri
import relsim as r
from tests.support.cases import close


def number(text, **parameters):
    document = {
        "parameters": {**parameters, "x": text},
        "components": {"a": {"reliability": 1}},
        "blocks": {"series": ["a"]},
    }
    with pytest.warns(r.ModelWarning, match="never used"):
        return r.load(document).parameters["x"]


def of_tokens(formula, **tokens):
    """Its value in a net whose one transition can never fire."""
    stuck = petri.Transition(inputs={"empty": 1}, rate=1)
    net = petri.Net(places={**tokens, "empty": 0}, transitions={"stuck": stuck})
    return r.solve(r.Model(net), f"tokens:{formula}").results[0].value


EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5", "1e-1", "1 / b", "a ** 2", "b ** -1"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner),
        st.builds("{}{}".format, st.sampled_from("+-"), inner),
        st.builds("({})".format, inner),
        st.builds("max({}, {})".format, inner, inner),
    ),
    max_leaves=6,
)


def in_python(text):
    return float(eval(text, {"a": 2, "b": 3}))


@given(EXPRESSIONS)
def test_arithmetic_has_pythons_precedence(text):
    assert number(text, a=2, b=3) == pytest.approx(in_python(text), rel=1e-12, abs=1e-9)


@pytest.mark.parametrize("text", [
    "-a ** 2", "a ** -b * 2", "a ** b ** 2", "a - b - 1", "a / b / 2", "a * -b + 1",
    "-(a + b) ** 2", "1_000 * a", "0x10 + a", "max(a, b,)", "1.e1 * .5 + a",
])  # fmt: skip
def test_a_number_and_a_marking_formula_read_arithmetic_alike(text):
    assert number(text, a=2, b=3) == close(in_python(text))
    assert of_tokens(text, a=2, b=3) == close(in_python(text))


@pytest.mark.parametrize("text", [
    "a < b < 2", "(a < b) < 2", "1 < a < b <= 3", "not a > b", "not a == b and b > 3",
    "a > b or b > a and a > b", "a if a > b else b if b > 3 else 1", "1 + (a if b else 0) * 2",
    "not -a + 2",
])  # fmt: skip
def test_logic_has_pythons_precedence(text):
    assert of_tokens(text, a=2, b=3) == in_python(text)


def test_a_curve_is_the_same_expression_in_the_time():
    part = r.Component(unavailability="1 - exp(-(t / 100) ** 2)")
    result = r.solve(r.Model(r.Series("a"), {"a": part}), "unavailability@50").results[0]
    assert result.value == close(1 - math.exp(-0.25))


def test_the_words_of_logic_are_plain_names_in_a_number():
    assert number("lambda * if + not(0) + 1", **{"lambda": 2, "if": 3}) == 8


def test_brackets_nest_two_hundred_deep_and_no_deeper():
    assert number("(" * 200 + "1 + 1" + ")" * 200) == 2
    with pytest.raises(r.ModelError, match="nested too deeply"):
        petri.Transition(rate="(" * 201 + "a" + ")" * 201)


def test_a_sum_over_places_may_be_of_any_length():
    assert of_tokens(" + ".join(["a"] * 3000), a=2) == 6000


@pytest.mark.parametrize(("text", "remedy"), [
    ("t^2", "write a power as"),
    ("t < 2", "use numbers, parameters"),
    ("max(t,050)", "use numbers, parameters"),
    ("t 2", "use numbers, parameters"),
    ("(t", "use numbers, parameters"),
    ("t.real", "use numbers, parameters"),
    ("5%", "write a fraction"),
    ("expp(t)", "did you mean 'exp'"),
])  # fmt: skip
def test_what_is_no_expression_is_refused_with_a_remedy(text, remedy):
    with pytest.raises(r.ModelError, match=remedy):
        r.Component(unavailability=text)
