"""Every field of the model is neutral or a feature, and one that is neither shows."""

import dataclasses
import importlib
import pkgutil

import pytest

import petri
import relsim as r
from relsim.model.distributions import Distribution
from relsim.model.features import features_of, undeclared, undeclared_fields

LIFE, REPAIR = r.Exponential(mean=100), r.Exponential(mean=2)
PLAIN = r.Component(life=LIFE, repair=REPAIR)


def pair(structure=None, part=PLAIN, **sections):
    return r.Model(structure or r.Parallel("a", "b"), {"a": part, "b": PLAIN}, **sections)


def records():
    """The dataclasses of which models are made, whether or not they are public."""
    names = ["relsim.model.model", "relsim.model.components", "relsim.model.rewards"]
    names += ["petri.model.net", "petri.model.rewards"]
    for folder in ("structures", "policies", "distributions"):
        package = importlib.import_module(f"relsim.model.{folder}")
        names += [
            each.name for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        ]
    found = [c for name in names for c in vars(importlib.import_module(name)).values()]
    found = [c for c in found if isinstance(c, type) and c.__module__ in names]
    not_in_a_model = ("OperatingStructure", "GraphStructure")
    return [
        c
        for c in dict.fromkeys(found)
        if dataclasses.is_dataclass(c) and c.__name__ not in not_in_a_model and c.__name__[0] != "_"
    ]


@pytest.mark.parametrize("cls", records(), ids=lambda cls: f"{cls.__module__}.{cls.__name__}")
def test_every_field_of_the_model_is_declared(cls):
    assert undeclared_fields(cls) == [], "declare each in relsim/model/features/declarations.py"


def test_the_search_for_undeclared_fields_reaches_the_model_and_finds_a_new_one():
    assert {r.Model, r.Component, r.Crew, r.Unit, r.Fork, petri.Transition} <= set(records())
    aged = dataclasses.make_dataclass(
        "Aged", [("age", float, 0.0)], bases=(r.Mode,), frozen=True, kw_only=True
    )
    assert undeclared_fields(aged) == ["age"]


def test_a_plain_model_has_only_its_blocks_as_features():
    assert pair().features == ("parallel blocks",)
    assert pair().policies == ()


@pytest.mark.parametrize(
    ("keywords", "features", "policies"),
    [
        ({"repair": "instant"}, ["instant repair"], ["instant repair"]),
        ({"age_kept": 0.5}, ["imperfect repair"], ["imperfect repair"]),
        ({"inspection": r.Inspection(every=9)}, ["inspection"], ["inspection"]),
        (
            {"inspection": r.Inspection(every=9, coverage=0.5)},
            ["inspection", "imperfect inspection"],
            ["inspection"],
        ),
        ({"replacement": r.Replacement(age=9)}, ["age replacement"], ["age replacement"]),
        ({"replacement": r.Replacement(every=9)}, ["block replacement"], ["block replacement"]),
    ],
)
def test_a_field_off_its_default_is_a_feature(keywords, features, policies):
    model = pair(part=r.Component(**{"life": LIFE, "repair": REPAIR} | keywords))
    assert (model.features[1:], model.policies) == (tuple(features), tuple(policies))


def test_a_crew_counts_only_through_a_part_that_bears_on_the_system():
    crews = {"c": r.Crew(policy="lifo", batch=True)}
    part = r.Component(life=LIFE, repair=REPAIR, crew="c")
    assert pair(part=part, crews=crews).features[1:] == (
        "repair crews",
        "LIFO repair",
        "batch repair",
    )
    assert pair(part=part, crews=crews).policies == ("a crew policy",)
    assert pair(r.Series("b"), part, crews=crews).features == ("series blocks",)


def test_hot_standby_and_load_sharing_with_no_effect_are_k_out_of_n():
    for block in (r.Standby(["a", "b"], dormancy=1), r.LoadSharing(["a", "b"], exponent=0)):
        assert pair(block).features == ("k-out-of-n blocks",)
    assert pair(r.Standby(["a", "b"])).policies == ("standby",)


def test_a_new_value_of_a_choice_is_undeclared():
    crew = r.Crew()
    object.__setattr__(crew, "policy", "shortest_first")
    assert undeclared(features_of(crew)) == ("Crew.policy=shortest_first",)


@pytest.mark.parametrize(
    ("default", "given", "shows"),
    [(None, None, False), (0.0, 0.0, False), (0.0, 0.5, True), (0.5, 0.5, True), (0.5, 0.0, True)],
)
def test_an_undeclared_field_passes_only_while_it_is_at_a_blank_default(default, given, shows):
    cls = dataclasses.make_dataclass(
        "Slow", [("lag", float, default)], bases=(r.Crew,), frozen=True, kw_only=True
    )
    assert features_of(cls(lag=given)) == (("Slow.lag",) if shows else ())


def test_the_default_of_an_undeclared_field_may_be_in_the_constructor_alone():
    @dataclasses.dataclass(frozen=True, init=False)
    class Warmed(r.Component):
        warm_up: float

        def __init__(self, warm_up=0.0):
            super().__init__(life=LIFE)
            object.__setattr__(self, "warm_up", warm_up)

    assert (features_of(Warmed()), features_of(Warmed(2.0))) == ((), ("Warmed.warm_up",))


def test_a_subclass_that_only_fills_in_values_is_a_plain_component():
    class Pump(r.Component):
        def __init__(self):
            super().__init__(life=LIFE, repair=REPAIR)

    model = pair(part=Pump())
    assert model.components["a"].is_repaired
    assert model.features == ("parallel blocks",)
    assert r.solve(model, "unavailability")["unavailability"].value == pytest.approx((2 / 102) ** 2)


def test_a_distribution_of_ones_own_is_solved_and_no_simulator_guesses_at_it():
    @dataclasses.dataclass(frozen=True)
    class Linear(Distribution):
        """Uniform from 0 to `end`."""

        end: float
        support = property(lambda self: (0.0, self.end))

        def expectation(self):
            return self.end / 2

        def variance(self):
            return self.end**2 / 12

        def _cumulative(self, time):
            return (time / self.end).clip(0, 1)

        def _survival(self, time):
            return 1 - self._cumulative(time)

        def _density(self, time):
            return (time < self.end) / self.end

    model = r.Model(r.Parallel("a", "b"), dict.fromkeys("ab", r.Component(life=Linear(10.0))))
    assert model.features == ("parallel blocks",)
    assert r.solve(model, "unreliability@3")["unreliability@3"].value == pytest.approx(0.09)
    with pytest.raises(r.UnsupportedError, match="cannot draw the life of 'a', a Linear"):
        r.simulate(model, "mttf")


def test_a_tree_thousands_of_gates_deep_is_walked():
    gate = r.Not("a")
    for _ in range(5000):
        gate = r.And(gate, "b")
    assert pair(r.FaultTree(top="t", gates={"t": gate})).features == ("NOT gates", "AND gates")
