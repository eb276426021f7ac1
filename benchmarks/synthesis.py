"""Process-network synthesis: the published cases, and larger random ones of our own."""

from __future__ import annotations

import random
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from benchmarks.scoring import Row
from relsim import ModelWarning, design
from relsim.design import Linear, Material, OperatingUnit, Problem, ReliableSynthesis, Synthesis

CASES = Path(__file__).parents[1] / "scenarios" / "models"
PUBLIC = Path(__file__).parents[2] / "shared" / "data" / "pgraph"
_IN_SECONDS = 10


def layered(count: int) -> Synthesis:
    """Five layers of materials, with by-products, some capacities, and up to three products."""
    draw, width = random.Random(0), max(count // 12, 2)
    layers = [[f"m{depth}_{place}" for place in range(width)] for depth in range(6)]
    units = {}
    for number in range(count):
        place, depth = divmod(number, 5)
        outputs = {layers[depth + 1][place % width]: draw.uniform(0.7, 1.5)}
        if draw.random() < 0.4:
            outputs.setdefault(draw.choice(layers[depth + 1]), draw.uniform(0.1, 0.6))
        taken = draw.sample(layers[depth], draw.randint(1, 2))
        units[f"u{number}"] = OperatingUnit(
            inputs={material: draw.uniform(0.4, 1) for material in taken},
            outputs=outputs,
            investment=Linear(draw.uniform(50, 500), draw.uniform(0.5, 3)),
            capacity=draw.uniform(80, 200) if draw.random() < 0.3 else 1e7,
        )
    return Synthesis(
        raw_materials={material: Material(price=draw.uniform(1, 4)) for material in layers[0]},
        products=dict.fromkeys(layers[-1][:3], Material(demand=100)),
        units=units,
    )


def chain(stages: int, with_choice: int, copies: int) -> ReliableSynthesis:
    """Stages in series, the first few of which have two kinds of unit."""
    draw = random.Random(0)
    units = {
        f"s{stage}{kind}": OperatingUnit(
            inputs=[f"m{stage}"],
            outputs=[f"m{stage + 1}"],
            investment=Linear(draw.uniform(50, 500), draw.uniform(1, 5)),
            operating=Linear(0, draw.uniform(1, 5)),
            reliability=draw.uniform(0.95, 0.999),
            copies=copies,
        )
        for stage in range(stages)
        for kind in ("ab" if stage < with_choice else "a")
    }
    products = {f"m{stages}": Material(demand=10)}
    return ReliableSynthesis(raw_materials=["m0"], products=products, units=units)


def _published() -> Iterator[tuple[str, Problem]]:
    def case(name: str) -> Problem:
        return design.load(CASES / f"synthesis_{name}.yaml")

    yield "the front of Orosz's example 4.1", case("structures")
    yield "all 58 structures of example 4.1", case("structures").replace(list_all=True)
    yield "the five modes of example 4.3", case("costs")
    yield "all 31 combinations of example 4.3", case("modes").replace(list_all=True)
    yield "example 4.3 with heat exchangers", case("heat_exchange")
    yield "our flowsheet for example 3.1", case("backup_route")
    yield "our flowsheet for example 4.2", case("counts")
    for file in sorted(PUBLIC.glob("*")):
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            problem = design.load(file)
        yield f"every structure of {file.name}", problem.replace(best=100)


def _seconds_to_prove(problem: Problem) -> float:
    began = time.perf_counter()
    proved = design.solve(problem, max_time=60).optimal
    return time.perf_counter() - began if proved else float("inf")


def rows() -> Iterator[Row]:
    design.solve(layered(10))  # loads the solver
    for name, problem in _published():
        yield Row(f"Seconds for {name}", _seconds_to_prove(problem), None, _IN_SECONDS)
    larger = {
        "the best structure out of 100 units": layered(100),
        "the ten best structures out of 35 units": layered(35).replace(best=10),
        "the front of 20 stages of up to 3 copies": chain(20, 0, 3),
        "the front of 12 stages, 5 with two kinds, of up to 2 copies": chain(12, 5, 2),
    }
    for name, problem in larger.items():
        yield Row(f"Seconds for {name}", _seconds_to_prove(problem))
