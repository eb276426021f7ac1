"""A lowering pass is one class and one entry in the list, and its caveats reach every command."""

import math
import warnings

import pytest

import relsim as r
import verify
from relsim.model.lowering import pipeline
from relsim.model.lowering.base import Caveat, LoweringPass
from tests.support.cases import close, exact

ENGINES = ["bdd", "enumeration"]


class Duplicates(LoweringPass):
    """A component of a fault tree that is called "pair" stands for two in parallel."""

    def __init__(self, model):
        super().__init__(model)
        parts = dict(model.components)
        parts |= dict.fromkeys(["first", "second"], parts.pop("pair"))
        gates = {**model.structure.gates, "pair": r.And("first", "second")}
        tree = r.FaultTree(top=model.structure.top, gates=gates)
        self.whole = model.replace(structure=tree, components=parts, measures=(), claims=())

    @staticmethod
    def applies_to(model):
        return "pair" in model.components


def with_caveat(caveat):
    return type("Doubtful", (Duplicates,), {"caveats": lambda self, measure, plain: [caveat]})


@pytest.fixture
def tree(monkeypatch):
    def make(lowering_pass, **more):
        monkeypatch.setattr(pipeline, "PASSES", [lowering_pass, *pipeline.PASSES])
        gates = {"top": r.Or("supply", "c"), "supply": r.Or("pair")}
        parts = dict.fromkeys(["pair", "c"], r.Component(unreliability=0.1))
        return r.Model(r.FaultTree(top="top", gates=gates), parts, **more)

    return make


def test_later_passes_and_the_items_of_measures_see_what_a_new_pass_made(tree):
    model = tree(Duplicates)
    assert exact(model, "unreliability") == close(1 - 0.99 * 0.9)
    assert exact(model, "unreliability:supply") == close(0.01)
    assert {measure.item for measure in model.resolve("birnbaum")} == {"first", "second", "c"}


def test_a_caveat_warns_once(tree):
    model = tree(with_caveat(Caveat("it is rough", warn=True)))
    with warnings.catch_warnings(record=True, action="always") as told:
        r.solve(model, ["reliability", "unreliability"])
        r.solve(model, "reliability")
    assert [str(each.message) for each in told] == ["it is rough"]


def test_a_caveat_with_no_bound_on_its_error_leaves_a_claim_open(tree):
    model = tree(with_caveat(Caveat("it is rough", math.inf)), claims={"unreliability": "0.109"})
    among_engines, on_claim = verify.check(model, engines=ENGINES).checks
    assert (among_engines.caveat, on_claim.verdict) == ("it is rough", "inconclusive")


def test_a_caveat_can_make_every_engine_decline(tree):
    model = tree(with_caveat(Caveat("it is too rough", decline=True)))
    with pytest.raises(r.UnsupportedError, match="it is too rough"):
        verify.check(model, "unreliability")
