"""The optimisers: the published cases, Fyffe's benchmark beside RePyability, and large problems."""

from __future__ import annotations

import csv
import itertools
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import relsim
import scenarios
from benchmarks.scoring import Row
from relsim import design
from relsim.design import Allocation, Slot, TestSequence, TestStep, UnitType

TABLES = Path(__file__).parents[2] / "shared" / "data" / "tables"


def rows() -> Iterator[Row]:
    for name in ("design_bridge", "design_reforming_plant"):  # these compile, and load scipy
        design.solve(scenarios.load(name))
    for name in (name for name in scenarios.names() if name.startswith("design_")):
        yield Row(f"{name}, CPU seconds", _seconds(scenarios.load(name)), at_most=10)
    if TABLES.is_dir():
        yield from _fyffe()
    for label, problem in {
        "50 subsystems of 4 types, whole costs and weights": _series(50, whole=True),
        "50 subsystems of 4 types, real costs and weights": _series(50, whole=False),
        "The front of 50 subsystems of 4 types": _series(50, True).replace(limits={}, front=True),
        "A ladder network of 14 links": _ladder(5),
        "16 tests": _tests(16),
        "20 tests": _tests(20),
    }.items():
        yield Row(f"{label}, CPU seconds", _seconds(problem), at_most=60)


def _seconds(problem: design.Problem) -> float:
    """Infinite unless the answer is proved."""
    began = time.process_time()
    proved = design.solve(problem).optimal
    return time.process_time() - began if proved else math.inf


def _fyffe() -> Iterator[Row]:
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    types: dict[str, dict[str, UnitType]] = {}
    for row in _table("fyffe-components.csv"):
        figures = {key: float(row[key]) for key in ("reliability", "cost", "weight")}
        types.setdefault(row["subsystem"], {})[row["choice"]] = UnitType(**figures)
    slots = {name: Slot(types=kinds) for name, kinds in types.items()}
    nodes = ["in", *types, "out"]
    peer = NonRepairableRBD(
        list(itertools.pairwise(nodes)),
        {name: FixedEventProbability.from_params(0.1) for name in types},
    )
    options = {
        name: [ComponentOption(t, unit.reliability, unit.amounts) for t, unit in kinds.items()]
        for name, kinds in types.items()
    }
    ours = theirs = 0.0
    optima = _table("fyffe-optima.csv")
    matched = 0
    for row in optima:
        limits = {"cost": 130.0, "weight": float(row["weight_limit"])}
        began = time.process_time()
        best = design.solve(Allocation(components=slots, max_count=8, limits=limits)).best
        between = time.process_time()
        other = peer.allocate_redundancy(options, budget=limits, max_units=8)
        ours, theirs = ours + between - began, theirs + time.process_time() - between
        figures = (other.reliability, float(row["reliability"]))
        matched += all(abs(best["reliability"] - figure) < 1e-9 for figure in figures)
    yield Row("Fyffe: optima that match the table and RePyability", matched, at_least=len(optima))
    yield Row("Fyffe: CPU seconds for all 33", ours)
    yield Row("Fyffe: CPU time over RePyability's", ours / theirs, at_most=1)


def _table(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((TABLES / name).read_text(encoding="utf-8").splitlines()))


def _series(size: int, whole: bool) -> Allocation:
    """Random data in the ranges of Fyffe's, with limits as tight for each subsystem."""
    rng = np.random.default_rng(1)

    def unit() -> UnitType:
        cost, weight = rng.uniform(1, 6), rng.uniform(2, 10)
        amounts = (round(cost), round(weight)) if whole else (cost, weight)
        return UnitType(reliability=rng.uniform(0.75, 0.99), cost=amounts[0], weight=amounts[1])

    slots = {f"s{i}": Slot(types={str(t): unit() for t in range(4)}) for i in range(size)}
    return Allocation(components=slots, max_count=8, limits={"cost": 9 * size, "weight": 13 * size})


def _ladder(rungs: int) -> Allocation:
    """Two rails and the rungs between them, which no series or parallel step reduces."""
    rng = np.random.default_rng(2)
    links = {}
    for step in range(rungs):
        for rail in "ab":
            start = f"{rail}{step}" if step else "s"
            links[f"{rail}_{step}"] = (start, "t" if step == rungs - 1 else f"{rail}{step + 1}")
        if step:
            links[f"rung_{step}"] = (f"a{step}", f"b{step}")
    return Allocation(
        components={
            name: Slot(reliability=rng.uniform(0.6, 0.9), cost=int(rng.integers(1, 6)))
            for name in links
        },
        structure=relsim.Network(sources=["s"], targets=["t"], links=links),
        max_count=5,
        limits={"cost": 6 * len(links)},
    )


def _tests(size: int) -> TestSequence:
    """Random data in the ranges of Baumgartner's."""
    rng = np.random.default_rng(3)
    tests = {}
    for place in range(size):
        scale = 10 ** rng.uniform(7.8, 11)
        tests[f"t{place}"] = TestStep(
            life=relsim.Weibull(shape=0.5, scale=scale),
            fixed_cost=10 ** rng.uniform(-10, -8.3),
            proportional_cost=rng.uniform(0.7, 2) / math.sqrt(scale),
            repair_cost=rng.uniform(6, 14),
            warranty_cost=rng.uniform(87, 170),
        )
    return TestSequence(tests=tests, items=20_000, max_duration=7200)
