"""The compiled simulator on the benchmark plant, beside RePyability and our SimPy engine."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import repyability
import surpyval

import relsim
import scenarios
from benchmarks.scoring import Row, best_rates

MISSION = 87_600
MEASURE = f"mean_availability@{MISSION}"


def plant(stages: int) -> relsim.Model:
    unit = scenarios.load("plant").components["a1"]
    pairs = [(f"a{stage}", f"b{stage}") for stage in range(stages)]
    structure = relsim.Series([relsim.Parallel(*pair) for pair in pairs])
    return relsim.Model(structure, {name: unit for pair in pairs for name in pair})


def ours(model: relsim.Model, replications: int, **options: object) -> Callable[[], float]:
    def job() -> float:
        settings = {"replications": replications, "workers": 1, **options}
        return relsim.simulate(model, MEASURE, **settings)[MEASURE].events

    return job


def peer(twin: relsim.Model, replications: int, crews: int | None) -> Callable[[], float]:
    """RePyability's plain simulation of the same plant, credited with the events of ours."""
    layers = [["in"], *([f"a{stage}", f"b{stage}"] for stage in range(10)), ["out"]]
    edges = [(a, b) for i, layer in enumerate(layers[1:]) for a in layers[i] for b in layer]
    unit = {
        "reliability": surpyval.Weibull.from_params([1000, 1.5]),
        "repairability": surpyval.LogNormal.from_params([2, 0.5]),
    }
    units = {name: unit for layer in layers[1:-1] for name in layer}
    system = repyability.RepairableRBD(edges, units, repair_crews=crews)
    expected = relsim.simulate(twin, MEASURE, replications=replications)[MEASURE]

    def job() -> float:
        result = system.availability(
            MISSION,
            mc_samples=replications,
            seed=0,
            engine="numba",
            control_variate=False,
            conditional=False,
            curve_points=10,
        )
        value = result.system_uptime / replications / MISSION
        if not expected.low < value < expected.high:
            raise SystemExit(f"RePyability gives {value}, and we give {expected}")
        return expected.events

    return job


def rows() -> Iterator[Row]:
    free, crewed = scenarios.load("plant"), scenarios.load("plant_with_crews")
    rate = best_rates(
        {
            "a": ours(free, 4000),
            "peer a": peer(free, 4000, None),
            "b": ours(crewed, 4000),
            "peer b": peer(crewed, 4000, 2),
            "simpy a": ours(free, 40, engine="simpy"),
            "simpy b": ours(crewed, 40, engine="simpy"),
            "one": ours(free, 12_000),
            "two": ours(free, 24_000, workers=2),
            "large": ours(plant(100), 400),
        }
    )
    yield Row("Million events a second on one core, (a)", rate["a"] / 1e6)
    yield Row("Million events a second on one core, (b)", rate["b"] / 1e6)
    yield Row("Compiled over RePyability's numba engine, (a)", rate["a"] / rate["peer a"], 2)
    yield Row("Compiled over RePyability's numba engine, (b)", rate["b"] / rate["peer b"], 3)
    yield Row("Compiled over SimPy, (a)", rate["a"] / rate["simpy a"], 30)
    yield Row("Compiled over SimPy, (b)", rate["b"] / rate["simpy b"], 30)
    yield Row("Two workers over one", rate["two"] / rate["one"], 1.7)
    yield Row("Event rate with 200 components over that with 20", rate["large"] / rate["a"], 0.5)
