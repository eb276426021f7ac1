"""An engine takes only what it lists. What nobody declared is declined, never ignored."""

import dataclasses
import math
import runpy

import pytest

import petri
import relsim as r
import verify
from relsim import design
from relsim.engine import registry
from relsim.model.features import declared_features, discovery
from relsim.model.kinds import STRUCTURE_KINDS
from relsim.model.measures.definitions import MEASURES
from relsim.model.measures.registry import MeasureDefinition
from tests.support.paths import ROOT

LIFE, REPAIR = r.Exponential(mean=1000), r.Exponential(mean=8)
PLAIN = r.Component(life=LIFE, repair=REPAIR)
TESTED = r.Component(life=LIFE, repair=REPAIR, inspection=r.Inspection(every=720))
ASKED = (
    *("availability", "unavailability@10", "mean_availability@10", "reliability@10", "mttf"),
    *("hazard@10", "mut", "birnbaum@10", "minimal_cut_sets", "solution_structures", "states"),
)


def every_engine(model):
    return registry.engines_for(model, registry.all_engines())


def questions(model):
    for text in ASKED:
        try:
            yield from model.resolve(text)
        except r.ModelError:
            continue


def takers(model):
    return {
        e.name for e in every_engine(model) for m in questions(model) if not e.objections(model, m)
    }


def extended(record, name="New"):
    """A copy of the record, of a subclass with one more field."""
    cls = dataclasses.make_dataclass(
        name, [("extra", float)], bases=(type(record),), frozen=True, init=False
    )
    copy = object.__new__(cls)
    vars(copy).update(
        {f.name: getattr(record, f.name) for f in dataclasses.fields(record)}, extra=2.0
    )
    return copy


def system(structure=None, part=PLAIN, **sections):
    return r.Model(structure or r.Parallel("a", "b"), dict.fromkeys("ab", part), **sections)


def tree(gate, kind=r.FaultTree):
    return kind(top="top", gates={"top": gate})


def using(**keywords):
    return r.Component(life=LIFE, repair=REPAIR, **keywords)


def process(change):
    units = dict.fromkeys("ab", change(r.Unit(inputs=["raw"], outputs=["made"])))
    return r.PGraph(raw_materials=["raw"], products=["made"], units=units)


def chain(change):
    return r.MarkovChain(
        initial="u", up=["u"], transitions=[change(r.Transition("u", "d", 1)), ("d", "u", 3)]
    )


def net(place=lambda x: x, transition=lambda x: x):
    moves = {
        "fail": transition(petri.Transition(inputs="u", outputs="d", rate=1)),
        "mend": petri.Transition(inputs="d", outputs="u", rate=3),
    }
    return petri.Net(places={"u": place(petri.Place(1)), "d": 0}, transitions=moves, up="u > 0")


def same(record):
    return record


CAUSE = r.CommonCause(members=["a", "b"], beta=0.1)
CHANGED = {
    "model": lambda c: c(system()),
    "component": lambda c: system(part=c(PLAIN)),
    "component outside the structure": lambda c: r.Model(
        r.Series("a"), {"a": PLAIN, "b": c(PLAIN)}
    ),
    "member of a common cause": lambda c: system(part=c(PLAIN), common_causes={"both": CAUSE}),
    "common cause": lambda c: system(common_causes={"both": c(CAUSE)}),
    "mode": lambda c: system(part=r.Component(modes={"m": c(r.Mode(life=LIFE))})),
    "life": lambda c: system(part=r.Component(life=c(LIFE))),
    "repair time": lambda c: system(part=r.Component(life=LIFE, repair=c(REPAIR))),
    "life of a mode": lambda c: system(part=r.Component(modes={"m": r.Mode(life=c(LIFE))})),
    "life behind a common cause": lambda c: system(
        part=r.Component(life=c(LIFE)), common_causes={"both": CAUSE}
    ),
    "lead time": lambda c: system(
        part=using(stock="s"), stocks={"s": r.Stock(size=1, lead_time=c(REPAIR))}
    ),
    "delay in a net": lambda c: r.Model(
        net(transition=lambda _: petri.Transition(inputs="u", outputs="d", delay=c(LIFE)))
    ),
    "inspection": lambda c: system(part=using(inspection=c(r.Inspection(every=9)))),
    "replacement": lambda c: system(part=using(replacement=c(r.Replacement(age=9)))),
    "crew": lambda c: system(part=using(crew="c"), crews={"c": c(r.Crew())}),
    "stock": lambda c: system(
        part=using(stock="s"), stocks={"s": c(r.Stock(size=1, lead_time=REPAIR))}
    ),
    "shock": lambda c: system(shocks={"s": c(r.Shock(interval=LIFE, hits=["a"]))}),
    "outage": lambda c: system(outage=c(r.Outage())),
    "block": lambda c: system(r.Series(c(r.Parallel("a", "b")))),
    "standby": lambda c: system(c(r.Standby(["a", "b"]))),
    "gate": lambda c: system(tree(r.Or(c(r.And("a", "b"))))),
    "gate of a success tree": lambda c: system(tree(c(r.And("a", "b")), r.SuccessTree)),
    "fault tree": lambda c: system(c(tree(r.And("a", "b")))),
    "tree with two tops": lambda c: system(
        c(r.FaultTree(top=["s", "t"], gates={"s": r.Or("a"), "t": r.Or("b")}))
    ),
    "network": lambda c: system(
        c(r.Network(sources=["s"], targets=["t"], links=dict.fromkeys("ab", ("s", "t"))))
    ),
    "P-graph": lambda c: system(c(process(same))),
    "operating unit": lambda c: system(process(c)),
    "chain": lambda c: r.Model(c(chain(same))),
    "transition of a chain": lambda c: r.Model(chain(c)),
    "net": lambda c: r.Model(c(net())),
    "place": lambda c: r.Model(net(place=c)),
    "transition of a net": lambda c: r.Model(net(transition=c)),
}


@pytest.mark.parametrize("make", CHANGED.values(), ids=CHANGED)
def test_every_engine_declines_a_field_that_nobody_declared(make):
    assert takers(make(same))
    model = make(extended)
    assert not takers(model)
    for call in (r.solve, r.simulate, verify.check, petri.solve, petri.simulate):
        with pytest.raises(r.UnsupportedError, match=r"New(\.extra)?, which is not a declared"):
            call(model, "availability@10")


def test_so_is_a_field_that_a_subclass_sets_after_the_model_has_been_checked():
    class Weathered(r.Model):
        def __init__(self, *arguments, storms, **keywords):
            super().__init__(*arguments, **keywords)
            self.storms = storms

    parts = {"a": r.Component(reliability=0.9)}
    model = Weathered(r.Series("a"), parts, measures="reliability", storms=3)
    with pytest.raises(r.UnsupportedError, match=r"Weathered\.storms"):
        r.solve(model)


class PriorityAnd(r.And):
    """It has the fields of its base, and another meaning."""


class Consecutive(r.KOfN):
    pass


@pytest.mark.parametrize("structure", [tree(PriorityAnd("a", "b")), Consecutive(2, ["a", "b"])])
def test_a_new_gate_or_block_is_declined_by_every_engine_and_every_analysis(structure):
    model = system(structure)
    assert not takers(model)
    assert model.policies in [("PriorityAnd",), ("Consecutive",)]
    for call in (
        r.minimal_cut_sets,
        r.disjoint_products,
        r.dumps,
        petri.translate,
        lambda model: r.convert(model, "pgraph"),
        lambda model: r.history(model, 100),
    ):
        with pytest.raises(r.UnsupportedError, match=model.policies[0]):
            call(model)


class TwoOutOfThree(r.KOfN):
    """A shorthand, with no meaning of its own."""

    def __init__(self, a, b, c):
        super().__init__(2, [a, b, c])


def test_a_subclass_that_defines_only_its_constructor_is_its_base():
    parts = dict.fromkeys("abc", r.Component(reliability=0.9))
    model = r.Model(TwoOutOfThree(*"abc"), parts)
    assert r.solve(model)["reliability"].value == pytest.approx(3 * 0.9**2 - 2 * 0.9**3)
    assert r.to_dot(model) == r.to_dot(r.Model(r.KOfN(2, list("abc")), parts))
    assert r.loads(r.dumps(model)).structure == r.KOfN(2, list("abc"))


@pytest.fixture
def declare(monkeypatch):
    """`features.declare`, for one test."""
    for table in ("_FIELDS", "_CLASS_FEATURES", "_FEATURES"):
        monkeypatch.setattr(discovery, table, dict(getattr(discovery, table)))
    yield discovery.declare
    discovery._plan.cache_clear()


@pytest.mark.parametrize("kind", [discovery.policy, discovery.basic])
def test_a_declared_feature_is_declined_until_an_engine_lists_it(declare, kind):
    part = extended(PLAIN)
    declare(type(part), extra=kind("an initial age"))
    model = system(part=part)
    assert not takers(model)
    with pytest.raises(r.UnsupportedError, match=r"markov.*\] it does not model an initial age"):
        r.solve(model, "mttf")
    with pytest.raises(r.ModelError, match="a beta factor cannot split an initial age"):
        system(part=part, common_causes={"both": CAUSE})


def test_lowering_drops_no_declared_feature_of_what_it_rewrites(declare):
    cause, branch = extended(CAUSE), extended(r.Branch(when="a", then="damage"))
    declare(type(cause), extra=discovery.basic("multiple Greek letters"))
    declare(type(branch), extra=discovery.basic("recovery factors"))
    with pytest.raises(r.ModelError, match="cannot split multiple Greek letters"):
        system(common_causes={"both": cause})
    leak = r.EventTree(r.Fork("cooling", {"fails": branch}))
    with pytest.raises(r.UnsupportedError, match="cannot express recovery factors"):
        r.solve(system(r.FaultTree(event_trees={"leak": leak})), "sequence_probability@10")


def test_nor_is_an_engine_of_ones_own_handed_a_system_that_has_lost_a_field():
    model = system(part=extended(PLAIN), common_causes={"both": CAUSE})
    with pytest.raises(r.UnsupportedError, match=r"loses New\.extra"):
        verify.check(model, "unreliability@10", engines=OrderedFailures())


def test_fixed_probabilities_under_a_gate_of_ones_own_need_no_time():
    model = system(tree(PriorityAnd("a", "b")), r.Component(unreliability=0.1))
    report = verify.check(model, "unreliability", engines=lambda model, measure: 0.005)
    assert report["unreliability"].value == 0.005
    with pytest.raises(r.UnsupportedError, match="does not model PriorityAnd"):
        r.solve(model, "unreliability")


def test_run_declines_what_the_engine_objects_to():
    """Blind to the inspection, a solver gives 0.008 where the truth is 0.29."""
    model, steady = system(r.Series("a"), TESTED), r.Measure("unavailability")
    for engine in every_engine(model):
        if reasons := engine.objections(model, steady):
            (answer,) = engine.run(model, [steady], r.Settings())
            assert answer.reason == "; ".join(reasons)
    early = r.Measure("unavailability", 500)
    refusal, result = verify.engines()[0].run(model, [steady, early], r.Settings())
    assert (refusal.measure, result.value) == ("unavailability", pytest.approx(-math.expm1(-0.5)))


def test_an_engine_derived_from_another_does_not_confirm_it():
    (markov,) = (each for each in verify.engines() if each.name == "markov")
    derived = type("Derived", (type(markov),), {"name": "derived"})()
    assert verify.check(system(), "mttf", engines=[derived, markov]).verdict == "unchecked"


def test_with_inspection_left_out_of_the_declarations_nothing_answers(declare):
    """Taken for a plain repairable part, it would be 0.008 unavailable, and not 0.29."""
    assert takers(system(part=TESTED))
    others = [f.name for f in dataclasses.fields(r.Component) if f.name != "inspection"]
    declare(r.Component, neutral=others)
    assert takers(system())
    assert not takers(system(part=TESTED))
    with pytest.raises(r.UnsupportedError, match=r"Component\.inspection"):
        verify.check(system(part=TESTED), "unavailability")


@pytest.mark.parametrize("name", ["bdd", "compiled", "simpy"])
def test_with_inspection_left_out_of_its_capability_an_engine_declines(name, monkeypatch):
    def without(capability):
        kept = [feature for feature in capability.features if feature != "inspection"]
        return dataclasses.replace(capability, features=kept, also=[*map(without, capability.also)])

    model, measure = system(part=TESTED), r.Measure("unavailability", 1000)
    (engine,) = (each for each in verify.engines() if each.name == name)
    assert engine.objections(model, measure) == []
    monkeypatch.setattr(engine, "capability", without(engine.capability))
    with pytest.raises(r.UnsupportedError, match="does not model inspection"):
        verify.check(model, measure, engines=name)


@pytest.mark.parametrize("family", ["reliability", "availability", "importance", "count"])
def test_a_new_measure_is_declined_by_every_engine(family, request):
    MEASURES.register(
        MeasureDefinition("novelty", "a new figure", "number", "optional", family=family)
    )
    request.addfinalizer(lambda: MEASURES.unregister("novelty"))
    for model in (system(), system(part=TESTED), r.Model(chain(same)), r.Model(net())):
        for measure in (r.Measure("novelty"), r.Measure("novelty", 10)):
            assert all(engine.objections(model, measure) for engine in every_engine(model))


def test_a_new_kind_of_structure_is_declined_by_every_engine(declare):
    class Ring(r.Network):
        kind = "ring"

    declare(Ring)
    STRUCTURE_KINDS.register("ring", dataclasses.replace(STRUCTURE_KINDS["network"], noun="a ring"))
    try:
        model = system(Ring(sources=["s"], targets=["t"], links=dict.fromkeys("ab", ("s", "t"))))
        reasons = {
            tuple(e.objections(model, m)) for e in every_engine(model) for m in questions(model)
        }
        with pytest.raises(r.UnsupportedError, match="does not take a ring"):
            r.minimal_cut_sets(model)
    finally:
        STRUCTURE_KINDS.unregister("ring")
    assert reasons == {("it does not take a ring",)}


def test_the_features_of_a_reward_count_only_for_the_measures_that_name_it():
    model = system(rewards={"up": r.Reward(while_up=1), "made": r.Reward(while_working=1)})
    found = r.solve(model, ["availability", "reward_rate"], engine="bdd")
    assert [result.measure for result in found] == ["availability", "reward_rate:up"]
    assert found.reasons("reward_rate:made") == "[bdd] it does not model rewards while parts work"


def test_capabilities_name_only_what_exists():
    for engine in {*registry.all_engines(), *every_engine(r.Model(net()))}:
        assert set(engine.built_on) <= {each.name for each in verify.engines()}
        for case in engine.capability.cases:
            assert set(case.structures) <= set(STRUCTURE_KINDS)
            assert set(case.measures) <= set(MEASURES.definitions)
            assert set(case.features) <= set(declared_features())


def test_the_manual_has_the_present_tables():
    generator = runpy.run_path(str(ROOT / "docs" / "make_engine_tables.py"))
    page = (ROOT / "docs" / "engines.md").read_text(encoding="utf-8")
    assert page == generator["page"](), "run python docs/make_engine_tables.py"


def test_objections_are_those_to_the_model_as_written_and_run_takes_only_a_plain_one():
    model, measure = system(common_causes={"both": CAUSE}), r.Measure("unavailability")
    bdd = verify.engines()[0]
    assert bdd.objections(model, measure) == []
    with pytest.raises(r.UnsupportedError, match="runs on a plain system"):
        bdd.run(model, [measure], r.Settings())


class OrderedFailures:
    """Two equal parts fail in a given order in half of the cases in which both fail."""

    name, kind = "ordered", "exact"

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        for measure in measures:
            value = math.expm1(-measure.time / 1000) ** 2 / 2
            ends = {"value": value, "low": value, "high": value}
            yield r.Result(measure=str(measure), engine=self.name, kind=self.kind, **ends)


class DeclaredOrderedFailures(OrderedFailures):
    capability = r.Capability(
        structures=["fault_tree"],
        measures=["unreliability"],
        features=["PriorityAnd"],
        built_on=["tables"],
    )


@pytest.mark.parametrize("engine", [OrderedFailures(), DeclaredOrderedFailures()])
def test_an_engine_of_ones_own_may_take_a_gate_of_ones_own(engine):
    model = system(tree(PriorityAnd("a", "b")), r.Component(life=LIFE))
    report = verify.check(model, "unreliability@1000", engines=[engine, *verify.engines()])
    assert [result.engine for result in report.results] == ["ordered"]
    assert report.verdict == "unchecked"


def test_the_capability_of_ones_own_engine_bounds_it_and_gives_its_lineage():
    engine, part = DeclaredOrderedFailures(), r.Component(life=LIFE)
    model = system(tree(PriorityAnd("a", "b")), part)
    report = verify.check(model, ["unreliability@1", "mttf"], engines=engine)
    assert report.results[0].built_on == ("tables",)
    assert report.reasons("mttf") == "[ordered] it does not work out mttf"
    with pytest.raises(r.UnsupportedError, match="does not model AND gates"):
        verify.check(system(tree(r.And("a", "b")), part), "unreliability@1", engines=engine)


def test_an_engine_of_ones_own_may_object_with_none_or_with_one_text():
    engine, model = OrderedFailures(), system()
    engine.objections = lambda model, measure: None if measure.time else "it needs a time"
    report = verify.check(model, ["unreliability@1", "mttf"], engines=engine)
    assert (len(report), report.reasons("mttf")) == (1, "[ordered] it needs a time")


def test_an_engine_of_ones_own_that_leaves_a_measure_unanswered_is_told_so():
    engine = OrderedFailures()
    engine.run = lambda model, measures, settings: []
    with pytest.raises(r.ModelError, match="ordered gave no answer for mttf"):
        verify.check(system(), "mttf", engines=engine)


def test_a_function_may_have_a_capability():
    def single_life(model, measure):
        return 1000.0

    single_life.capability = r.Capability(
        structures=["blocks"], measures=["mttf"], features=["series blocks"]
    )
    assert (
        verify.check(system(r.Series("a")), "mttf", engines=[single_life, "markov"]).verdict
        == "agree"
    )
    with pytest.raises(r.UnsupportedError, match="does not model parallel blocks"):
        verify.check(system(), "mttf", engines=single_life)


def test_a_capability_refuses_a_name_in_place_of_a_list():
    with pytest.raises(r.ModelError, match=r"measures.*give a list of names"):
        r.Capability(structures=["blocks"], measures="mttf")


def test_solve_simulate_and_verify_read_one_registry():
    assert [engine.name for engine in verify.engines()] == [
        *("bdd", "enumeration", "markov", "renewal", "phase_type", "counting"),
        *("reachability", "semi_markov", "snakes"),
        *("life_table", "snapshot", "compiled", "petri", "simpy", "importance", "regenerative"),
    ]
    assert r.solve(r.Model(net()), "mttf", engine="markov")["mttf"].engine == "reachability"
    assert r.solve(system(), "minimal_cut_sets", engine="counting")["minimal_cut_sets"].value == 1
    with pytest.raises(r.ModelError, match="engine"):
        r.solve(system(), "mttf", engine="compiled")


def test_the_typed_keywords_are_the_fields_of_the_settings():
    keywords = r.engine.settings.SettingsKeywords.__annotations__
    assert list(keywords) == [field.name for field in dataclasses.fields(r.Settings)]


@pytest.mark.parametrize("structure", [tree(PriorityAnd("a", "b")), Consecutive(1, ["a", "b"])])
def test_redundancy_allocation_refuses_a_new_gate_or_block(structure):
    slots = dict.fromkeys("ab", design.Slot(reliability=0.9, cost=1))
    with pytest.raises(r.ModelError, match=r"does not model (PriorityAnd|Consecutive)"):
        design.Allocation(components=slots, structure=structure, limits={"cost": 3})


@pytest.mark.parametrize("base", ["bdd", "rare_event"])
def test_lineage_is_followed_through_further_cases_and_engines_that_run_only_if_named(base):
    def single_life(model, measure):
        return 1000.0

    takes = {"measures": ["mttf"], "features": ["series blocks"]}
    of_blocks = r.Capability(structures=["blocks"], built_on=[base], **takes)
    single_life.capability = r.Capability(structures=["network"], also=[of_blocks], **takes)
    model = system(r.Series("a"), r.Component(life=LIFE))
    assert verify.check(model, "mttf", engines=[single_life, "bdd"]).verdict == "unchecked"
    assert verify.check(model, "mttf", engines=[single_life, "markov"]).verdict == "agree"
    with pytest.raises(r.ModelError, match="give a list of Capability"):
        r.Capability(structures=["network"], also=of_blocks, **takes)
