"""P-graphs and networks."""

import csv
import dataclasses
import math

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relsim as r
import scenarios
import verify
from relsim.exact.enumeration.solver import cut_off_bound
from tests.support import oracles
from tests.support.cases import close, covers, exact, unit

pytestmark = pytest.mark.filterwarnings("ignore::relsim.ModelWarning")

GRAPHS = st.one_of(oracles.pgraphs(), oracles.networks())
METHODS = ["bdd", "enumeration", "compiled", "simpy"]


def process(units, raw, product="A", **more):
    made = {
        name: r.Unit(inputs=list(ins), outputs=list(outs)) for name, (ins, outs) in units.items()
    }
    return r.PGraph(raw_materials=list(raw), products=[product], units=made, **more)


def with_chances(structure, reliabilities):
    return r.Model(structure, {n: r.Component(reliability=p) for n, p in reliabilities.items()})


def assert_gives(model, method, truth, rel=1e-9):
    if method in ("bdd", "enumeration"):
        assert exact(model, "reliability", engine=method) == close(truth, rel)
    else:
        count = {"compiled": 2_000_000, "simpy": 3000}[method]
        (result,) = r.simulate(model, "reliability", engine=method, replications=count)
        assert covers(result, truth)


TWO_ROUTES = {"O1": ("C", "A"), "O2": ("D", "A"), "O3": ("G", "C"), "O4": ("K", "D")}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [(0.9, 0.9, 0.95, 0.95), (0.95, 0.98, 0.96, 0.99)])
def test_two_routes(method, p):
    """Orosz, example 2.1, which prints 0.9789 and 0.9974."""
    model = with_chances(process(TWO_ROUTES, "GK"), dict(zip(TWO_ROUTES, p, strict=True)))
    assert_gives(model, method, 1 - (1 - p[0] * p[2]) * (1 - p[1] * p[3]))
    assert exact(model, "operable_states") == 7


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("start_up", "truth"), [(False, 0.999916768), (True, 0.999802974)])
def test_a_recycle_loop_feeds_itself_unless_it_must_start_up(method, start_up, truth):
    model = scenarios.load("seven_units")
    model = model.replace(structure=dataclasses.replace(model.structure, start_up=start_up))
    assert_gives(model, method, truth)
    assert exact(model, "operable_states") == (43 if start_up else 64)


def test_the_seven_units_have_their_published_counts(solver):
    model = scenarios.load("seven_units")
    counts = ["solution_structures", "operable_states", "minimal_cut_sets", "minimal_path_sets"]
    assert [x.value for x in r.solve(model, counts, engine=solver)] == [19, 64, 8, 4]
    paths = {" ".join(path.working) for path in r.minimal_path_sets(model)}
    assert paths == {"O1 O3", "O1 O4", "O2 O4 O6", "O2 O5 O7"}


def test_baumgartners_figure_has_seven_structures_and_his_formula_is_a_bound():
    units = {"O1": ("A", "D"), "O2": ("B", "D"), "O3": ("CD", "F"), "O4": ("BE", "F")}
    model = with_chances(process(units, "ABCE", "F"), dict.fromkeys(units, 0.9))
    assert r.solution_structures(model).count == 7
    assert {path.working for path in r.minimal_path_sets(model)} == {
        ("O1", "O3"),
        ("O2", "O3"),
        ("O4",),
    }
    bound = r.solve(model, "reliability", engine="path_bound")["reliability"]
    assert (bound.kind, bound.value) == ("approximate", close(1 - 0.19 * 0.19 * 0.1))
    assert bound.low < exact(model, "reliability") == close(1 - (1 - 0.99 * 0.9) * 0.1)


def memphis(public_data, targets, station=0.999, perfect_pipes=False):
    with open(public_data / "tables" / "memphis-gas-pipes.csv") as file:
        pipes = list(csv.DictReader(file))
    links = {pipe["pipe"]: (pipe["from"], pipe["to"]) for pipe in pipes}
    chances = {f"N{i}": station for i in range(1, 17)}
    chances |= {} if perfect_pipes else {pipe["pipe"]: float(pipe["reliability"]) for pipe in pipes}
    network = r.Network(sources=["N1", "N2", "N3"], targets=targets, links=links, directed=True)
    return with_chances(network, chances)


ENDS = ["N4", "N5", "N10", "N13", "N15", "N16"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("case", "truth", "states"),
    [
        ((ENDS,), 0.984506601, 801),
        ((["N6"],), 0.998996756, 7),
        ((ENDS, 0.995, True), 0.941552421, 8),
        ((ENDS, 0.999, True), 0.988062818, 8),
        ((ENDS, 0.9999, True), 0.998800630, 8),
    ],
)
def test_the_memphis_gas_network(public_data, method, case, truth, states):
    model = memphis(public_data, *case)
    assert_gives(model, method, truth)
    if method in ("bdd", "enumeration"):
        assert exact(model, "operable_states", engine=method) == states


@given(oracles.systems(GRAPHS))
@settings(max_examples=400)
def test_exact_engines_equal_brute_force(system):
    model, chances, is_down = system
    truth = float(sum(p for failed, p in oracles.states(chances) if is_down(failed)))
    for engine in ("bdd", "enumeration"):
        assert exact(model, "unreliability", engine=engine) == close(truth)


@given(oracles.pgraphs())
def test_solution_structures_are_the_sets_that_meet_the_axioms(drawn):
    structure, _ = drawn
    model = r.load(structure)
    truth = {frozenset(units) for units in oracles.solutions(structure["pgraph"])}
    listing = r.solution_structures(model)
    assert ({entry.members for entry in listing}, listing.count) == (truth, len(truth))
    assert exact(model, "solution_structures", engine="bdd") == len(truth)
    graph = dataclasses.replace(model.structure, start_up=False)
    assert set(graph.maximal_structure()) == set().union(*truth)
    everything = frozenset(graph.units)
    assert (not graph.broken_axioms(everything)) == (everything in truth)


@given(oracles.systems(GRAPHS))
@settings(max_examples=40)
@pytest.mark.parametrize(
    ("engine", "count"), [("compiled", 3000), pytest.param("simpy", 60, marks=pytest.mark.long)]
)
def test_repaired_graphs_are_simulated_as_they_are_solved(engine, count, system):
    model, chances, _ = system
    parts = {name: unit(chance, 1, "c") for name, chance in list(chances.items())[:4]}
    model = model.replace(components=parts, crews={"c": r.Crew()})
    measures = ["unreliability@4", "unavailability@3", "unavailability", "failure_frequency"]
    truths = r.solve(model, measures, engine="markov")
    for result in r.simulate(
        model, measures, engine=engine, replications=count, confidence=1 - 1e-6
    ):
        assert covers(result, truths[result.measure].value)


@given(oracles.systems(GRAPHS))
def test_the_markov_engine_reads_graphs_as_brute_force_does(system):
    model, chances, is_down = system
    parts = {name: unit(-math.log1p(-chance)) for name, chance in chances.items()}
    truth = float(sum(p for failed, p in oracles.states(chances) if is_down(failed)))
    assert exact(model.replace(components=parts), "unreliability@1", engine="markov") == close(
        truth
    )


@pytest.mark.parametrize(
    ("arguments", "bound", "states"),
    [((30, 3, 0.99, 0.99), 2.226e-4, 4526), ((30, 12, 0.95, 0.999), 1.529e-9, 194_129_627)],
)
def test_the_cut_off_has_oroszs_bound(arguments, bound, states):
    assert cut_off_bound(*arguments) == (close(bound, 4e-4), states)


def test_a_cut_off_is_labelled_and_encloses_the_truth():
    names = [f"u{i}" for i in range(30)]
    model = with_chances(r.KOfN(25, names), dict.fromkeys(names, 0.99))
    (result,) = r.solve(model, "reliability", engine="enumeration", max_failures=3)
    assert result.kind == "approximate"
    assert result.low < exact(model, "reliability") < result.high
    assert result.high - result.low < 2.226e-4
    assert "4,526" in result.note
    assert "bound is 0.0002226" in result.note


def test_merging_lets_enumeration_take_a_long_duplicated_line():
    units = {}
    for stage in range(40):
        for side in "ab":
            units[f"{side}{stage}"] = ([f"m{stage}"], [f"{side} in {stage}"])
            units[f"{side}{stage}'"] = ([f"{side} in {stage}"], [f"m{stage + 1}"])
    model = with_chances(process(units, ["m0"], "m40"), dict.fromkeys(units, 0.9))
    assert exact(model, "reliability", engine="enumeration", max_states=100) == close(
        (1 - 0.19**2) ** 40
    )


PUMPS = """
components: {a: &p {reliability: 0.9}, b: *p, c: *p}
parameters: {demand: 10, water: 100}
pgraph:
  raw_materials: [water]
  products: [flow]
  demands: {flow: demand}
  limits: {water: water}
  units:
    a: {inputs: [water], outputs: [flow], capacity: 5}
    b: {inputs: [water], outputs: [flow], capacity: 5}
    c: {inputs: {water: 4}, outputs: {flow: 2}, capacity: 5}
"""


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize(
    ("parameters", "truth"),
    [
        ({}, 0.9 + 0.1 * 0.81),
        ({"demand": 15}, 0.9 * 0.99),
        ({"water": 15}, 0.972),
        ({"water": 12}, 0.81),
    ],
)
def test_the_mass_balance_counts_capacities_demands_and_limits(method, parameters, truth):
    assert_gives(r.loads(PUMPS, parameters=parameters), method, truth)


@pytest.mark.long
def test_a_mass_balance_with_repair_is_confirmed_by_every_engine_that_applies():
    model = r.loads(PUMPS).replace(components=dict.fromkeys("abc", unit(0.5, 1)))
    report = verify.check(model, ["mttf", "unavailability", "birnbaum:a"], tolerance=0.1)
    assert report
    assert {result.engine for result in report} == {"enumeration", "markov", "compiled", "simpy"}
    assert {cut.failed for cut in r.minimal_cut_sets(model)} == {("a", "c"), ("b", "c")}


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize(
    ("condition", "monotone", "truth"),
    [
        (lambda working: "O4" in working, True, 0.9 * (1 - 0.1 * 0.19)),
        (lambda working: len(working) < 4, False, 1 - 0.19**2 - 0.9**4),
    ],
)
def test_a_users_own_condition(method, condition, monotone, truth):
    graph = process(TWO_ROUTES, "GK", condition=condition, monotone=monotone)
    assert_gives(with_chances(graph, dict.fromkeys(TWO_ROUTES, 0.9)), method, truth)


def grid(size, reliability):
    graph = nx.grid_2d_graph(size, size)
    network = r.Network.from_networkx(graph, sources=[(0, 0)], targets=[(size - 1, size - 1)])
    return with_chances(network, dict.fromkeys(network.links, reliability))


def test_a_grid_has_as_many_minimal_paths_as_it_has_self_avoiding_walks():
    assert exact(grid(7, 0.9), "minimal_path_sets") == 575_780_564  # OEIS A007764


@pytest.mark.long
def test_a_ten_by_ten_grid_is_solved_and_confirmed():
    report = verify.check(grid(10, 0.9), "unreliability", tolerance=0.05)
    assert report
    assert report["unreliability"].engine == "bdd"


def test_a_layered_process_of_200_units_is_solved_and_confirmed():
    units = {
        f"u{layer}.{i}": (
            {f"m{layer}.{i % 5}", f"m{layer}.{(i + layer * (i // 5)) % 5}"},
            [f"m{layer + 1}.{(3 * i + i // 5) % 5}"],
        )
        for layer in range(20)
        for i in range(10)
    }
    graph = process(units, [f"m0.{i}" for i in range(5)], "m20.0")
    report = verify.check(
        with_chances(graph, dict.fromkeys(units, 0.85)), "unreliability", tolerance=0.05
    )
    assert report
    assert report["unreliability"].engine == "bdd"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["blocks", "fault_tree", "success_tree", "pgraph", "network"])
def test_a_beta_factor_works_in_every_structure(method, kind):
    network = r.Network(sources=["s"], targets=["t"], links=dict.fromkeys("ab", ("s", "t")))
    model = with_chances(network, {"a": 0.8, "b": 0.8})
    model = model.replace(common_causes={"both": r.CommonCause(members=["a", "b"], beta=0.25)})
    model = model if kind == "network" else r.convert(model, kind)
    assert_gives(model, method, 0.95 * (1 - 0.15**2))


def test_a_beta_factor_splits_a_failure_rate():
    group = {"both": r.CommonCause(members=["a", "b"], beta=0.1)}
    model = r.Model(r.Parallel("a", "b"), dict.fromkeys("ab", unit(1)), common_causes=group)
    assert exact(model, "mttf") == close(2 - 1 / 1.9)
