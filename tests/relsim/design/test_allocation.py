"""Redundancy allocation, against published optima and against trying every design."""

import csv
import itertools
import math
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relsim
import scenarios
from relsim import design
from relsim.design import Allocation, Slot, Subsystem, UnitType
from relsim.design.allocation import design_space


@pytest.mark.parametrize(
    ("risk", "units", "counts", "reliability"),
    [
        (110000, 15, [2, 4, 2, 2, 1, 1, 1, 1, 1], 0.056830),
        (150000, 15, [2, 3, 2, 1, 1, 2, 1, 1, 2], 0.087854),
        (180000, 15, [2, 2, 2, 2, 1, 2, 1, 1, 2], 0.094712),
        (35000, 25, [5, 6, 4, 3, 1, 1, 1, 3, 1], 0.151415),
        (50000, 25, [3, 6, 3, 3, 1, 2, 2, 2, 3], 0.392207),
        (70000, 25, [4, 4, 3, 2, 1, 3, 2, 2, 4], 0.456267),
    ],
)
def test_sules_table_3(risk, units, counts, reliability):
    path = scenarios.path("design_reforming_plant")
    solution = design.solve(design.load(path, parameters={"risk": risk, "units": units}))
    assert solution.optimal
    assert list(solution.best["units"].values()) == counts
    assert solution.best["reliability"] == pytest.approx(reliability, abs=5e-7)


def test_the_least_risk_for_each_number_of_added_units():
    solution = design.solve(scenarios.load("design_risk_front"))
    least = [275617, 221307, 188781, 156819, 137459, 120981, 108343, 95839, 86295, 80102, 76290]
    assert [(d.cost, round(d["risk"])) for d in solution] == list(
        zip(range(9, 20), least, strict=True)
    )
    assert solution.best["reliability"] == pytest.approx(0.009021333, abs=5e-10)
    chosen = {row["component"]: row["share"] for row in solution.tables["importance"]}
    assert chosen["reaction"] == 10 / 11  # its loss is the largest, so it is doubled first
    assert chosen["separation"] == 0


def test_the_equipment_of_table_3_3_gives_the_subsystems_of_table_3_2():
    solution = design.solve(scenarios.load("design_ageing_plant"))
    table = [0.4208, 0.4011, 0.6088, 0.6801, 0.9907, 0.5722, 0.7874, 0.6984, 0.4141]
    rows = solution.tables["subsystems_of_design_1"]
    assert [row["reliability"] for row in rows] == pytest.approx(table, abs=1e-4)
    cooler = next(row for row in solution.tables["risk_over_time"] if row["subsystem"] == "cooler")
    hazard = (6 / 40.574) ** 2.835 + (6 / 19.546) ** 2.129
    assert cooler["6"] == pytest.approx(-math.expm1(-hazard) * (1449.3 + 2 * (289.86 + 43478)))


def test_all_of_fyffes_optima(public_data):
    def table(name):
        return list(csv.DictReader((public_data / "tables" / name).read_text().splitlines()))

    types = {}
    for row in table("fyffe-components.csv"):
        figures = {key: float(row[key]) for key in ("reliability", "cost", "weight")}
        types.setdefault(row["subsystem"], {})[row["choice"]] = UnitType(**figures)
    slots = {name: Slot(types=kinds) for name, kinds in types.items()}
    optima = table("fyffe-optima.csv")
    assert len(optima) == 33
    for row in optima:
        limits = {"cost": 130, "weight": float(row["weight_limit"])}
        solution = design.solve(Allocation(components=slots, max_count=8, limits=limits))
        assert solution.optimal
        assert solution.best["reliability"] == pytest.approx(float(row["reliability"]), abs=6e-10)


def _either(*paths):
    return lambda up: any(all(up[name] for name in path) for path in paths)


_LINKS = {"a": "su", "b": "sv", "c": "ut", "d": "vt", "e": "uv"}
_BRIDGE = relsim.Network(sources=["s"], targets=["t"], links={n: [*e] for n, e in _LINKS.items()})
_UNITS = {
    "a": relsim.Unit(inputs=["raw"], outputs=["m"]),
    "b": relsim.Unit(inputs=["m"], outputs=["good"]),
    "c": relsim.Unit(inputs=["raw"], outputs=["good"]),
}
_TREE = relsim.Or(relsim.And("a", "b"), relsim.And("b", "c"), relsim.And("c", "d"))
STRUCTURES = [
    ("abc", None, _either("abc")),
    (
        "abcd",
        relsim.Series("d", relsim.Parallel("a", relsim.Series("b", "c"))),
        _either("ad", "bcd"),
    ),
    ("abcd", relsim.Series("d", relsim.KOfN(2, ["a", "b", "c"])), _either("abd", "acd", "bcd")),
    ("abc", relsim.Parallel("a", relsim.Series("a", "b"), "c"), _either("a", "c")),
    ("abcde", _BRIDGE, _either("ac", "bd", "aed", "bec")),
    ("acu", _BRIDGE, lambda up: True),
    ("acduv", _BRIDGE, _either("auc", "vd", "vuc")),
    (
        "abc",
        relsim.PGraph(raw_materials=["raw"], products=["good"], units=_UNITS),
        _either("ab", "c"),
    ),
    ("abcd", relsim.FaultTree(top="top", gates={"top": _TREE}), _either("ac", "bc", "bd")),
    ("ab", relsim.SuccessTree(top="ok", gates={"ok": relsim.Or("a", "b")}), _either("a", "b")),
]


@st.composite
def problems(draw):
    names, structure, works = draw(st.sampled_from(STRUCTURES))
    grouped = draw(st.booleans())
    members = [*names[1:], "x", "y"] if grouped else list(names)
    unit = st.builds(
        UnitType,
        reliability=st.sampled_from([0.9, 0.5, 0.75, 0.999, 0.2, 1.0, 0.0]),
        cost=st.sampled_from([1, 2, 0.1, 0.7, 3, 0]),
        weight=st.integers(0, 3),
    )
    slots, size = {}, 1
    for name in members:
        k = draw(st.sampled_from([1, 1, 2]))
        roomy = size < 60
        types = {
            str(i): u for i, u in enumerate(draw(st.lists(unit, min_size=1, max_size=1 + roomy)))
        }
        slots[name] = Slot(
            types=types,
            mix=draw(st.booleans()),
            k=k,
            min_count=draw(st.sampled_from([None, None, 0])) if roomy else None,
            max_count=k + draw(st.sampled_from([1, 2, 0])) * (size < 150),
            loss=draw(st.sampled_from([10, 0, 3])) + (name == members[0]),
            repair_cost=draw(st.sampled_from([0, 1])),
        )
        size *= len(_fillings(slots[name]))
    limits = {
        "cost": st.integers(6, 24),
        "weight": st.integers(8, 24),
        "count": st.integers(6, 12),
        "risk": st.integers(3, 30),
        "reliability": st.sampled_from([0.3, 0.75, 0.9]),
    }
    objective = draw(st.sampled_from(["reliability", "cost", "risk"]))
    problem = Allocation(
        components=slots,
        subsystems={names[0]: Subsystem(of=["x", "y"], loss=7)} if grouped else {},
        structure=structure,
        objective=objective,
        front=objective != "cost" and draw(st.booleans()),
        limits=draw(st.fixed_dictionaries({}, optional=limits)),
    )
    return problem, works


def _fillings(slot):
    counts = [n for n in range(slot.fewest, slot.max_count + 1) if n == 0 or n >= slot.k]
    ways = (w for n in counts for w in itertools.combinations_with_replacement(slot.types, n))
    return [[slot.types[t] for t in way] for way in ways if slot.mix or len(set(way)) < 2]


def _chance(chances, holds):
    return sum(
        math.prod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
        for state in itertools.product([True, False], repeat=len(chances))
        if holds(state)
    )


def _every_design(problem, works):
    slots = problem.components
    options = [
        [
            (u, _chance([x.reliability for x in u], lambda s, k=slot.k: sum(s) >= k))
            for u in _fillings(slot)
        ]
        for slot in slots.values()
    ]
    for choice in itertools.product(*options):
        up = {name: min(chance, 1) for name, (_, chance) in zip(slots, choice, strict=True)}
        risk = sum(
            slot.loss * (1 - chance)
            + sum(slot.repair_cost * (1 - u.reliability) for u in units[:1])
            for slot, (units, chance) in zip(slots.values(), choice, strict=True)
        )
        for name, group in problem.subsystems.items():
            up[name] = math.prod(up.pop(member) for member in group.of)
            risk += group.loss * (1 - up[name])
        units = [unit for fitted, _ in choice for unit in fitted]
        figures = {
            "cost": sum(unit.cost for unit in units),
            "weight": sum(unit.weight for unit in units),
            "count": len(units),
            "risk": risk,
            "reliability": _chance(
                [*up.values()], lambda s, up=up: works(dict(zip(up, s, strict=True)))
            ),
        }
        if all(
            _signed(key, figures[key] - limit) <= 1e-12 for key, limit in problem.limits.items()
        ):
            yield figures


def test_the_runners_up_include_spares_for_a_unit_that_cannot_fail():
    problem = Allocation(
        components={
            "a": Slot(reliability=1, cost=1, max_count=3),
            "b": Slot(reliability=0.9, cost=10, max_count=3),
        },
        structure=relsim.Series("a", "b"),
        objective="cost",
        limits={"reliability": 0.8},
    )
    assert [found.cost for found in design.solve(problem, best=4)] == [11, 12, 13, 21]


def _signed(key, value):
    return -value if key == "reliability" else value


@settings(max_examples=50)
@given(problems(), st.sampled_from([1, 4]), st.booleans())
def test_the_search_finds_what_trying_every_design_does(case, best, branching):
    problem, works = case
    key = problem.objective
    designs = sorted(_every_design(problem, works), key=lambda d: _signed(key, d[key]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design_space, "_MAX_ENUMERATED", 0 if branching else 10**6)
        if not designs:
            with pytest.raises(design.InfeasibleError, match=r"limit of .* cannot be met"):
                design.solve(problem)
            return
        solution = design.solve(problem, best=None if problem.front else best)
    assert solution.optimal
    if problem.front:
        for rival in designs:
            assert any(
                d.cost <= rival["cost"] + 1e-9 and _signed(key, d[key] - rival[key]) <= 1e-9
                for d in solution
            )
        for cheap, dear in itertools.pairwise(solution):
            assert cheap.cost < dear.cost
            assert _signed(key, dear[key] - cheap[key]) <= 0
    else:
        assert [d[key] for d in solution] == pytest.approx(
            [d[key] for d in designs[:best]], abs=1e-9
        )
    for found in (solution[0], solution[-1]):
        assert any(all(abs(found[k] - x) < 1e-9 for k, x in d.items()) for d in designs)
        model = relsim.loads(relsim.dumps(found.model))
        assert relsim.solve(model, "reliability")["reliability"].value == pytest.approx(
            found["reliability"], abs=1e-12
        )


def test_the_cheapest_design_needs_no_bound_on_its_units():
    slots = {"a": Slot(reliability=0.9, cost=1), "b": Slot(unreliability=1e-5, cost=10)}
    problem = Allocation(components=slots, objective="cost", limits={"reliability": 0.999999999})
    best = design.solve(problem).best
    assert best["units"] == {"a": 10, "b": 2}
    assert best["unreliability"] == pytest.approx(2e-10, rel=1e-9)


def test_tiny_unreliabilities_are_told_apart():
    slots = {"a": Slot(unreliability=1e-9), "b": Slot(unreliability=1e-7)}
    best = design.solve(Allocation(components=slots, limits={"count": 7})).best
    assert best["units"] == {"a": 3, "b": 4}
    assert best["unreliability"] == pytest.approx(1.1e-27, rel=1e-9)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"count": 8}, "limit of 8 on count cannot be met: the least is 9"),
        (
            {"count": 10, "risk": 2e5},
            "on risk cannot be met: within the limit on count, the least is 221307",
        ),
        ({"count": 9, "reliability": 0.5}, "on reliability cannot be met: .* the most is 0.009021"),
    ],
)
def test_an_infeasible_problem_names_the_limit(limits, message):
    with pytest.raises(design.InfeasibleError, match=message):
        design.solve(scenarios.load("design_risk_front").replace(limits=limits, claims={}))


def test_the_heuristic_is_labelled_and_finds_a_small_front():
    pytest.importorskip("pymoo")
    slots = {name: Slot(reliability=r, cost=c) for name, r, c in [("a", 0.5, 1), ("b", 0.7, 3)]}
    problem = Allocation(components=slots, max_count=4, front=True, limits={"cost": 13})
    guessed = design.solve(problem, method="heuristic")
    assert (guessed.optimal, guessed.gap) == (False, None)
    assert guessed.status.startswith("heuristic, by NSGA-II")
    assert guessed.designs == design.solve(problem).designs


def test_a_search_that_is_cut_short_gives_a_gap_that_holds(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo.algorithms.moo.nsga2", None)
    slots = {
        f"s{i}": Slot(reliability=0.6 + i / 50, cost=1 + math.sqrt(i), weight=4 - math.sqrt(i) / 2)
        for i in range(15)
    }
    problem = Allocation(components=slots, max_count=6, limits={"cost": 150, "weight": 130})
    least = design.solve(problem).best["unreliability"]
    early = design.solve(problem, best=30, max_states=200)
    assert not early.optimal
    assert early.best["unreliability"] * (1 - early.gap) <= least <= early.best["unreliability"]
    assert "needs pymoo" in early.notes[-1]
