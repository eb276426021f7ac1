"""Users' functions as engines, and the assertion that holds them to ours."""

import math

import pytest

import relsim as r
import verify
from tests.support.cases import parallel, unit

PAIR = parallel(unit(0.1), 2)


def right(model, measure):
    return 15.0 if measure.name == "mttf" else NotImplemented


def wrong(model, measure):
    return 20.0


@pytest.fixture(autouse=True)
def _registry_left_as_found():
    before = verify.engines()
    yield
    for engine in verify.engines():
        if engine not in before:
            verify.unregister(engine)


def test_a_registered_function_takes_part_until_it_is_unregistered():
    assert verify.register(wrong, name="handbook", measures="mttf") is wrong
    report = verify.check(PAIR, ["mttf", "reliability@10"], tolerance=0.3)
    assert [(c.verdict, c.alone) for c in report.checks] == [
        ("disagree", "handbook"),
        ("agree", None),
    ]
    verify.unregister(wrong)
    assert "handbook" not in [engine.name for engine in verify.engines()]


def test_a_stated_error_is_allowed_and_no_more():
    @verify.register(relative_error=1e-3)
    def rounded(model, measure):
        return 15.01

    assert verify.check(PAIR, "mttf", engines=[rounded, "bdd"])
    verify.register(rounded, relative_error=1e-4)
    assert verify.check(PAIR, "mttf", engines=["rounded", "bdd"]).verdict == "disagree"


def test_rounding_around_a_true_zero_needs_an_absolute_error():
    def nearly(model, measure):
        return 1e-17

    assert verify.check(PAIR, "unreliability@0", engines=[nearly, "bdd"]).verdict == "disagree"
    verify.register(nearly, absolute_error=1e-15)
    assert verify.check(PAIR, "unreliability@0", engines=[nearly, "bdd"])


def test_a_failed_assertion_gives_the_figures_the_call_and_the_model():
    with pytest.raises(AssertionError) as caught:
        verify.assert_agrees(PAIR, "mttf", engines=[wrong, "bdd", "markov"])
    message = str(caught.value)
    assert "wrong gives 20, but bdd gives 15; wrong stands alone against bdd and markov" in message
    call = message.split("to reproduce: ")[1].splitlines()[0]
    model = r.loads(message.split("the model, as a file:\n")[1])
    assert eval(call, {"verify": verify, "model": model, "wrong": wrong}).verdict == "disagree"


def test_nothing_short_of_agreement_passes():
    assert verify.assert_agrees(PAIR, "mttf", engines=[right, "bdd"])["mttf"].engine == "right"
    with pytest.raises(AssertionError, match="unchecked; only right applies"):
        verify.assert_agrees(PAIR, "mttf", engines=right)
    with pytest.raises(AssertionError, match="inconclusive"):
        verify.assert_agrees(PAIR, "mttf", engines=["bdd", "simpy"], replications=10)
    with pytest.raises(AssertionError, match="right answered no measure"):
        verify.assert_agrees(PAIR, "reliability@1", engines=[right, "bdd", "markov"])


def test_a_crash_in_the_function_is_not_hidden():
    with pytest.raises(ValueError, match="math domain"):
        verify.check(PAIR, "mttf", engines=[lambda *_: math.log(-1), "bdd"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: verify.register(right, name="bdd"), "choose another"),
        (lambda: verify.register(right, measures=["reliabilty"]), "did you mean 'reliability'"),
        (lambda: verify.register(right, measures="reliability@1"), "no item or time"),
        (lambda: verify.register(right, tolerance=0.1), "unknown option 'tolerance'"),
        (lambda: verify.register(0.9), "give a function"),
        (lambda: verify.unregister("bdd"), "not a registered engine"),
        (lambda: verify.check(PAIR, engines=["bbd"]), "did you mean 'bdd'"),
        (lambda: verify.check(PAIR, engines=[]), "engines is empty"),
        (lambda: verify.check(PAIR, engines=[lambda *_: 1, lambda *_: 2]), "two engines"),
        (lambda: verify.check(PAIR, engines=lambda *_: None), "returned None for mttf"),
    ],
)
def test_a_mistake_gets_its_remedy(call, message):
    with pytest.raises(r.ModelError, match=message):
        call()
