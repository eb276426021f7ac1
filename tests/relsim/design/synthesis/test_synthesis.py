"""Process-network synthesis: the published cases, its limits, and what it says when it cannot."""

import math
import os

import pytest

import relsim
from relsim import design
from relsim.design import (
    CountLimit,
    HeatExchanger,
    InfeasibleError,
    Linear,
    Material,
    OperatingUnit,
    ReliableSynthesis,
    Synthesis,
    solve,
)
from relsim.design.synthesis.highs import filter_highs_output
from tests.support.paths import ROOT

CASES = ROOT / "scenarios" / "models"


def case(name, **parameters):
    return design.load(CASES / f"synthesis_{name}.yaml", parameters=parameters)


def maker(**keywords):
    return OperatingUnit(**{"inputs": ["ore"], "outputs": ["metal"], **keywords})


def plant(kind=Synthesis, *, metal=None, **keywords):
    products = {"metal": metal or Material(demand=10)}
    return kind(**{"raw_materials": ["ore"], "products": products, **keywords})


def test_the_front_of_orosz_example_4_1():
    solution = solve(case("structures"))
    assert solution.optimal
    assert [(d.cost, round(d["reliability"], 10)) for d in solution] == [
        *((15, 0.9989001), (21, 0.999850005), (27, 0.99994999), (36, 0.9999983907)),
        *((40, 0.9999987997), (42, 0.99999991), (50, 0.9999999575), (59, 0.9999999975)),
    ]
    assert relsim.solve(solution[4].model, "operable_states")["operable_states"].value == 25
    assert len(solve(case("structures").replace(list_all=True))) == 58
    assert solve(case("structures").replace(min_reliability=0.99999)).best.cost == 36


def test_the_five_operating_modes_of_orosz_example_4_3():
    assert [(d.cost, d["units"]) for d in solve(case("costs"), best=9)] == [
        (9407.5, {"O1": 2.5, "O3": 3.75, "O6": 2.75}),
        (10015, {"O1": 2.5, "O4": 7.5, "O6": 6.5}),
        (10132.5, {"O1": 1.25, "O2": 2.5, "O4": 3.75, "O6": 3.25}),
        (11590, {"O2": 5, "O4": 7.5, "O6": 9}),
        (11690, {"O2": 5, "O5": 2.5, "O7": 1.25}),
    ]


def test_combinations_of_modes_take_their_reliability_from_the_mass_balance():
    every = {tuple(d["modes"]): d for d in solve(case("modes").replace(list_all=True))}
    assert len(every) == 31
    assert every["M3", "M5"].cost == 12207.5
    published = {("M3", "M5"): 0.9932365, ("M1", "M5"): 0.9988543, ("M1", "M4"): 0.9746844}
    assert {key: round(every[key]["reliability"], 7) for key in published} == published
    assert solve(case("modes").replace(min_reliability=0.99)).best["modes"] == ["M3", "M5"]


def test_heat_exchangers_are_sized_by_formula_4_1():
    best = solve(case("heat_exchange")).best
    assert best["modes"] == ["OM2", "OM4"]
    assert best.cost == pytest.approx(15259.0, abs=0.05)
    assert best["areas"] == pytest.approx({"D_cooler": 2.249, "H_heater": 2.211}, abs=5e-4)
    assert best["reliability"] == pytest.approx(0.9932365, abs=5e-8)
    assert HeatExchanger(hot=(90, 60), cold=(40, 70), coefficient=50).area(3000) == 3


def test_a_backup_route_beats_any_duplication_of_units():
    problem = case("backup_route")
    best = solve(problem).best
    assert list(best["units"]) == ["mixer", "mixer_2", "reactor", "separator", "batch_unit"]
    assert best.cost == 2 * 700 + 2800 + 2300 + 1200 + 800
    assert best["unreliability"] == pytest.approx(
        1 - (1 - 0.002**2) * (1 - 0.02 * (1 - 0.995 * 0.996))
    )
    assert solve(problem.replace(redundancy="unit")).best.cost == 2 * (700 + 2800 + 2300) + 800
    with pytest.raises(InfeasibleError, match=r"most that a design reaches is 0\.99782"):
        solve(problem.replace(redundancy="process"))


def test_capacities_and_count_limits_shape_the_front():
    solution = solve(case("counts"))
    for entry in solution:
        count = {
            kind: sum(kind in n for n in entry["units"]) for kind in ("reactor", "pump", "column")
        }
        assert count["reactor"] == 1
        assert count["pump"] <= 2
        assert count["column"] >= 2
    two_of_three = 0.998**3 + 3 * 0.998**2 * 0.002
    spare = next(entry for entry in solution if entry.cost == 3540)
    assert spare["reliability"] == pytest.approx(0.99 * 0.996 * 0.99995 * 0.9995 * two_of_three)


def test_a_deadline_splits_an_order_between_a_slow_line_and_a_fast_one():
    solution = solve(case("deadline"))
    assert solution.best["units"] == {"slow_line": 56, "fast_line": 44, "packing": 100}
    assert [(row["start"], row["finish"]) for row in solution.tables["units"]] == [
        (4, 34), (4, 9.4), (34, 40),
    ]  # fmt: skip
    assert solve(case("deadline", due=62)).best.cost == 200 + 150 + 30
    fastest = solve(case("deadline").replace(objective="duration")).best
    assert fastest["duration"] == pytest.approx(4 + 9.5 + 6)  # 2 + 0.5 * 15 = 1 + 0.1 * 85
    thrifty = solve(case("deadline").replace(objective="duration", max_cost=620)).best
    assert thrifty["duration"] == pytest.approx(4 + 22 + 6)  # 700 - 2 * 40 = 620


def test_a_saved_design_is_verified_by_simulation(relsim_cli, tmp_path):
    saved, picture = tmp_path / "winner.yaml", tmp_path / "winner.png"
    file = CASES / "synthesis_heat_exchange.yaml"
    outcome = relsim_cli("design", file, "--json", "-o", saved, "--plot", picture)
    assert (outcome.status, outcome.err, outcome.json["optimal"]) == (0, "", True)
    assert picture.read_bytes().startswith(b"\x89PNG")
    model = relsim.load(saved)
    assert model.claims[0][1].value == pytest.approx(0.9932365, abs=5e-8)
    simulated = relsim.simulate(model, engine="simpy", replications=2000)["reliability"]
    assert 0.98 < simulated.low <= 0.9932365 <= simulated.high < 1


def test_the_treatment_of_a_limited_surplus_is_needed_to_operate():
    units = {
        "smelter": maker(outputs={"metal": 1, "fumes": 0.5}, reliability=0.9),
        "scrubber": OperatingUnit(inputs=["fumes"], outputs=["air"], investment=5, reliability=0.8),
    }
    best = solve(
        plant(ReliableSynthesis, units=units, intermediates={"fumes": Material(max_flow=1)})
    ).best
    assert best["units"] == {"smelter": 10, "scrubber": pytest.approx(4.5, abs=0.5)}
    assert best["reliability"] == pytest.approx(0.72)
    assert relsim.solve(best.model, "reliability")["reliability"].value == pytest.approx(0.72)


@pytest.mark.parametrize("capacity", [None, 1e7, 1e9, 1e15])
def test_a_huge_capacity_lets_no_unit_run_unpaid(capacity):
    units = {
        "large": maker(investment=1e6, capacity=capacity),
        "small": maker(investment=Linear(10, 1), capacity=capacity),
    }
    solution = solve(plant(units=units, metal=Material(demand=1e-3)), best=3)
    assert [entry.cost for entry in solution] == [10.001, 1e6]


def test_costs_that_differ_in_the_eighth_digit_are_told_apart():
    units = {f"u{i}": maker(investment=1e7 + extra) for i, extra in enumerate((2, 1, 3))}
    assert [list(entry["units"]) for entry in solve(plant(units=units), best=2)] == [["u1"], ["u0"]]


def test_a_free_unit_that_is_not_needed_is_not_built():
    solution = solve(
        plant(units={name: maker(operating=Linear(0, 1), copies=3) for name in "ab"}), best=5
    )
    assert sorted(list(entry["units"]) for entry in solution) == [["a"], ["b"]]


def test_profit_is_sought_where_nothing_is_demanded():
    sold = Material(price=3, max_flow=100)
    assert solve(plant(units={"a": maker(investment=250)}, metal=sold)).best.cost == -50
    idle = solve(plant(units={"a": maker(investment=350)}, metal=sold))
    assert (idle.best.cost, idle.best["units"]) == (0, {})
    assert idle.to_figure().axes
    with pytest.raises(relsim.ModelError, match="profit has no bound with the units a"):
        solve(plant(units={"a": maker(investment=250)}, metal=Material(price=3)))


def test_a_search_that_is_cut_short_gives_a_true_gap():
    full, cut = solve(case("costs")), solve(case("costs"), max_states=1)
    assert not cut.optimal
    assert cut[-1].cost * (1 - cut.gap) <= min(
        entry.cost for entry in full if entry.cost not in [one.cost for one in cut]
    )
    target = case("counts").replace(min_reliability=0.99)
    cut = solve(target, max_states=12)
    assert not cut.optimal
    assert cut.best["reliability"] >= 0.99
    assert 0 < cut.best.cost * (1 - cut.gap) <= 3620
    assert solve(case("counts"), max_states=12).gap == math.inf


LOOP = {
    "a": maker(inputs={"slag": 2}, outputs=["metal", "dross"]),
    "b": OperatingUnit(inputs=["dross"], outputs=["slag"]),
}
STARVED = {
    "a": maker(inputs=["pellets", "coke"]),
    "b": maker(outputs=["pellets"]),
    "c": maker(inputs=["coal"], outputs=["coke"]),
}
SHORT = {"a": maker(capacity=6), "b": maker(capacity=7), "c": maker(capacity=1)}
FALLIBLE = {"a": maker(investment=5, reliability=0.9, copies=2)}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (
            {"units": {"a": maker(capacity=6)}},
            "the capacity 6 of a cannot be met while making 10 of",
        ),
        (
            {"units": SHORT, "exclusions": [["a", "b"]]},
            r"of c and the exclusion of \(a, b\) cannot",
        ),
        ({"units": SHORT, "counts": [CountLimit(at_most=1)]}, "count of at most 1 of all units"),
        (
            {"units": SHORT, "raw_materials": {"ore": Material(max_flow=9)}},
            "^the max_flow 9 of ore c",
        ),
        (
            {"units": {"a": maker(time=3)}, "metal": Material(demand=1, deadline=2)},
            "^the deadline 2",
        ),
        ({"units": STARVED}, "product 'metal' cannot be made without 'coal'"),
        ({"units": LOOP}, "a loop uses more than it makes"),
        (
            {"units": FALLIBLE, "max_cost": 4},
            "max_cost 4 cannot be met: the cheapest structure costs 5",
        ),
        ({"kind": ReliableSynthesis, "units": FALLIBLE, "max_cost": 4}, "design costs 5"),
        (
            {"kind": ReliableSynthesis, "units": FALLIBLE, "min_reliability": 0.999},
            "is 0.99, at a cost of 10",
        ),
        (
            {"kind": ReliableSynthesis, "units": FALLIBLE, "min_reliability": 0.95, "max_cost": 7},
            "within max_cost 7 is 0.9,",
        ),
        (
            {"kind": ReliableSynthesis, "units": FALLIBLE, "counts": [CountLimit(at_least=3)]},
            "at least 3 of all",
        ),
        (
            {
                "kind": ReliableSynthesis,
                "units": SHORT | FALLIBLE,
                "over": "modes",
                "modes": {"m": ["b"]},
            },
            "mode m cannot run",
        ),
    ],
)
def test_an_infeasible_problem_names_the_limit(keywords, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(plant(**keywords))


FILE = """\
format: 1
synthesis:
  raw_materials: [ore]
  products: {metal: {demand: 10}}
  units:
    a: {inputs: [ore], outputs: [metal], investment: {fixed: 3, proportional: 1}}
    b: {inputs: [ore], outputs: [metal], capacity: 4}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("capacity", "capacty", 7, "did you mean 'capacity'"),
        ("fixed: 3", "fixed: -3", 6, "a: investment: fixed is -3"),
        ("capacity: 4", "capacity: 4, min_size: 5", 7, "give at least min_size, 5"),
        ("{metal: {demand: 10}}", "[metal]", 6, "give a product a demand"),
        ("{metal: {demand", "{metl: {demand", 4, "did you mean 'metal'"),
        ("{metal: {demand: 10}}", "{}", 4, "products is empty"),
        ("[ore]\n", "{ore: {demand: 1}}\n", 3, "give min_flow"),
        ("[ore]\n", "[ore]\n  exclusions: [a, b]\n", 4, "such as [[a, b]]"),
        ("[ore]\n", "[ore]\n  exclusions: [[a, bb]]\n", 4, "there is no unit 'bb'"),
        ("[ore]\n", "[ore]\n  counts: [{of: [a]}]\n", 4, "give at_least or at_most"),
        ("[ore]\n", "[ore]\n  objective: duration\n", 4, "no unit takes any time"),
        ("[ore]\n", "[ore]\n  max_cost: 2\n", 4, "the cheapest structure costs 9"),
        ("synthesis", "reliable_synthesis", 5, "give some of them a reliability"),
        ("capacity: 4", "exchanger: {hot: 300, cold: [290, 310], coefficient: 9}", 7, "warmer"),
    ],
)
def test_a_fault_in_a_design_file_has_its_line(relsim_cli, write, old, new, line, message):
    outcome = relsim_cli("design", write(FILE.replace(old, new)))
    assert outcome.status == 2
    assert f"model.yaml:{line}: " in outcome.err
    assert message in " ".join(outcome.err.split())


def test_a_unit_that_can_have_no_effect_is_pointed_out():
    with pytest.warns(relsim.ModelWarning, match=":7: unit 'b' depends on 'oar'"):
        design.loads(FILE.replace("b: {inputs: [ore]", "b: {inputs: [oar]"))


def test_only_the_solvers_stray_line_is_kept_from_standard_output(capfd):
    with filter_highs_output():
        os.write(1, b"before\nHighsMipSolverData::transform tmpSolver.run();\nafter\n")
    assert capfd.readouterr().out == "before\nafter\n"
