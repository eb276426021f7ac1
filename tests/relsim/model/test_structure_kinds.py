"""A new kind of structure takes a class and one registration for each layer."""

import json
from dataclasses import dataclass

import jsonschema
import pytest

import petri
import relsim
import verify
from relsim.formats.model_file import schema_types as shapes
from relsim.formats.model_file.plain_data import record_to_data
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.model_file.sections.base import StructureSection, read_names
from relsim.model.features import declare
from relsim.model.kinds import STRUCTURE_KINDS, StructureKind, system_defaults
from relsim.model.structures.base import StructureFunction
from relsim.report.drawing.diagram import Diagram, LayoutKind, Shape, Symbol
from relsim.report.drawing.structures import DIAGRAMS
from relsim.report.html.assumptions import ASSUMPTIONS


@dataclass(frozen=True)
class Consecutive(StructureFunction):
    """Down while k neighbours in a row have failed."""

    k: int
    of: tuple[str, ...]

    kind = "consecutive"

    @property
    def elements(self):
        return self.of

    def component_references(self):
        return {name: ("of", index) for index, name in enumerate(self.of)}

    def with_causes(self, causes):
        raise relsim.UnsupportedError("it takes no common causes")


# With its fields declared, only its kind is left for an engine to decline.
declare(Consecutive, neutral=["k", "of"])


def check(row, model):
    if row.k > len(row.of):
        raise relsim.ModelError("k is more than the row is long", ("structure", "k"))


def read(entry, parameters):
    fields = entry.fields(["k", "of"])
    return Consecutive(int(parameters.number(fields["k"])), tuple(read_names(fields["of"])))


def schema():
    return shapes.object_schema({"k": shapes.NUMBER, "of": shapes.array_of(shapes.NAME)}, ["k"])


def diagrams(row, annotator):
    diagram = Diagram(LayoutKind.FORCE)
    for name in row.of:
        diagram.add(Symbol(Shape.BOX, f"lamp {name}"))
    return [diagram]


KIND = StructureKind(
    noun="a consecutive-k system",
    file_key="consecutive",
    default_measures=system_defaults,
    check=check,
)
SECTION = StructureSection(read=read, write=lambda row, model: record_to_data(row), schema=schema)
TEXT = """\
parameters: {k: 2}
components:
  a: &lamp {life: {exponential: {rate: 0.01}}, repair: {exponential: {rate: 1}}}
  b: *lamp
  c: *lamp
consecutive:
  k: k
  of: [a, b, c]
"""
FIXED = dict.fromkeys("abc", relsim.Component(reliability=0.9))
ROW = Consecutive(2, ("a", "b", "c"))


@pytest.fixture
def register():
    """Adds an entry for the new kind to a registry, for the length of one test."""
    used = []

    def add(registry, entry):
        registry.register("consecutive", entry)
        used.append(registry)

    yield add
    for registry in used:
        registry.unregister("consecutive")


@pytest.fixture
def model(register):
    register(STRUCTURE_KINDS, KIND)
    register(STRUCTURE_SECTIONS, SECTION)
    return relsim.loads(TEXT)


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_registered_kind_loads_and_saves(model, tmp_path, suffix):
    relsim.save(model, path := tmp_path / f"row{suffix}")
    again = relsim.load(path)
    assert again.structure == model.structure == ROW
    assert again.components == model.components
    assert relsim.loads(TEXT, parameters={"k": 3}).structure.k == 3


def test_its_checks_and_those_of_every_model_give_the_line(model):
    with pytest.raises(relsim.ModelError, match=":7: k is more than the row is long"):
        relsim.loads(TEXT, parameters={"k": 4})
    with pytest.raises(relsim.ModelError, match=":8: unknown component 'd'"):
        relsim.loads(TEXT.replace("b, c]", "b, d]"))


def test_it_has_default_measures_and_items_but_no_other_top(model):
    assert {"availability", "mttf"} <= set(map(str, model.resolve()))
    assert [measure.item for measure in model.resolve("birnbaum")] == ["a", "b", "c"]
    with pytest.raises(relsim.ModelError, match="only a fault tree has a top"):
        model.with_top("a")


def test_it_is_in_the_schema(model, relsim_cli):
    published = json.loads(relsim_cli("schema").out)
    jsonschema.validate({"consecutive": {"k": 2, "of": ["a", "b"]}}, published)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"consecutive": {"of": ["a", "b"]}}, published)


def test_every_engine_declines_it(model):
    asked = {
        model: ["availability", "mttf", "reliability@10", "birnbaum:a", "life_quantile:0.5"],
        relsim.Model(ROW, FIXED): ["reliability", "structural:a", "minimal_cut_sets", "states"],
    }.items()
    for each, measures in asked:
        for measure in each.resolve(measures):
            assert [e.name for e in verify.engines() if not e.objections(each, measure)] == []
        for run in (relsim.solve, relsim.simulate, petri.solve, petri.simulate, verify.check):
            with pytest.raises(relsim.UnsupportedError, match="consecutive-k system"):
                run(each, measures)


@pytest.mark.parametrize(
    "use",
    [
        relsim.minimal_cut_sets,
        relsim.minimal_path_sets,
        relsim.disjoint_products,
        petri.translate,
        lambda model: relsim.history(model, 10),
        lambda model: relsim.convert(model, "fault_tree"),
        lambda model: relsim.convert(model, "blocks"),
        lambda model: relsim.dumps(model, "mef"),
    ],
)
def test_what_has_no_rule_for_it_refuses(model, use):
    with pytest.raises(relsim.UnsupportedError, match="consecutive-k system"):
        use(model)


def test_it_is_drawn_and_reported_once_that_is_registered(model, register):
    with pytest.raises(relsim.UnsupportedError, match="is registered for 'consecutive'"):
        relsim.to_dot(model)
    register(DIAGRAMS, diagrams)
    register(ASSUMPTIONS, lambda row: [f"It is down while {row.k} neighbours have failed."])
    assert "lamp b" in relsim.to_dot(model)
    assert "It is down while 2 neighbours have failed." in relsim.to_html(model)


def test_a_kind_with_no_entry_is_refused(register):
    with pytest.raises(relsim.ModelError, match="Consecutive is of no registered structure kind"):
        relsim.Model(ROW, FIXED)
    with pytest.raises(relsim.ModelError, match="consecutive"):
        relsim.loads(TEXT)
    register(STRUCTURE_KINDS, KIND)
    with pytest.raises(relsim.UnsupportedError, match="cannot hold a consecutive-k system"):
        relsim.dumps(relsim.Model(ROW, FIXED))


def test_a_key_cannot_be_registered_twice():
    with pytest.raises(ValueError, match="already registered for 'blocks'"):
        STRUCTURE_KINDS.register("blocks", KIND)


def test_every_kind_has_its_entry_in_every_layer():
    assert set(STRUCTURE_KINDS) == set(DIAGRAMS) == set(ASSUMPTIONS)
    assert all(STRUCTURE_SECTIONS[kind.file_key].write for kind in STRUCTURE_KINDS.values())


def test_a_field_that_a_tree_gains_is_not_lost_with_another_top():
    @dataclass(frozen=True, kw_only=True)
    class OrderedTree(relsim.FaultTree):
        order: tuple[str, ...] = ()

    gates = {"top": relsim.Or("both", "c"), "both": relsim.And("a", "b")}
    model = relsim.Model(OrderedTree(top="top", gates=gates, order=("a", "b")), FIXED)
    with pytest.raises(relsim.UnsupportedError, match=r"OrderedTree\.order"):
        relsim.solve(model, "unavailability:both")
