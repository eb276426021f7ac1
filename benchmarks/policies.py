"""Repair policies: agreement with RePyability, the simulator's rate, and large chains."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Iterator
from typing import Any

import repyability
import surpyval

import relsim
import scenarios
from benchmarks.scoring import Row, best_rates
from benchmarks.simulation import ours

MISSION = 10_000
MEASURE = f"mean_availability@{MISSION}"
BATCHES, BATCH = 25, 200

# For each case: our keys of a component, RePyability's, and whether there is one crew.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any], bool]] = {
    "one crew": ({"crew": "c"}, {}, True),
    "age replacement": (
        {"replacement": relsim.Replacement(age=500)},
        {"preventive": {"interval": 500}},
        False,
    ),
    "block replacement": (
        {"replacement": relsim.Replacement(every=500)},
        {"preventive": {"interval": 500, "policy": "block"}},
        False,
    ),
    "hidden failures": (
        {"inspection": relsim.Inspection(every=300)},
        {"inspection": {"interval": 300}},
        False,
    ),
    "imperfect repair": ({"age_kept": 0.5}, {"repair": {"model": "kijima2", "q": 0.5}}, False),
}


def gap(keys: dict[str, Any], peer_keys: dict[str, Any], crew: bool) -> float:
    """How many standard errors lie between the two simulations of one valve and two pumps."""
    names = ("valve", "a", "b")
    part = relsim.Component(
        life=relsim.Weibull(shape=2, scale=1000), repair=relsim.Lognormal(mu=4, sigma=0.5), **keys
    )
    model = relsim.Model(
        relsim.Series("valve", relsim.Parallel("a", "b")),
        dict.fromkeys(names, part),
        crews={"c": relsim.Crew(size=1)} if crew else {},
    )
    unit = {
        "reliability": surpyval.Weibull.from_params([1000, 2]),
        "repairability": surpyval.LogNormal.from_params([4, 0.5]),
        **peer_keys,
    }
    edges = [("in", "valve"), ("valve", "a"), ("valve", "b"), ("a", "out"), ("b", "out")]
    peer = repyability.RepairableRBD(
        edges, dict.fromkeys(names, unit), repair_crews=1 if crew else None
    )
    plain = {"control_variate": False, "conditional": False, "curve_points": 10}
    theirs = [
        peer.availability(MISSION, mc_samples=BATCH, seed=seed, **plain).system_uptime
        / (BATCH * MISSION)
        for seed in range(BATCHES)
    ]
    mine = [
        relsim.simulate(model, MEASURE, replications=20 * BATCH, seed=seed)[MEASURE].value
        for seed in range(BATCHES)
    ]
    error = math.sqrt((statistics.variance(theirs) + statistics.variance(mine)) / BATCHES)
    return abs(statistics.mean(theirs) - statistics.mean(mine)) / error


def seconds(lives: list[float], needed: int, repair: float, crew: int, measure: str) -> float:
    """For the Markov engine, once compiled, to solve k-of-n exponential parts with one pool."""
    parts = {
        f"u{i}": relsim.Component(
            life=relsim.Exponential(rate=rate), repair=relsim.Exponential(rate=repair), crew="c"
        )
        for i, rate in enumerate(lives)
    }
    model = relsim.Model(
        relsim.KOfN(needed, list(parts)), parts, crews={"c": relsim.Crew(size=crew)}
    )
    relsim.solve(model, measure, engine="markov")
    began = time.perf_counter()
    relsim.solve(model, measure, engine="markov")
    return time.perf_counter() - began


def rows() -> Iterator[Row]:
    for name, case in CASES.items():
        yield Row(f"Standard errors from RePyability, {name}", gap(*case), None, 4)
    station = scenarios.load("pump_station")
    rate = best_rates({"compiled": ours(station, 4000), "simpy": ours(station, 30, engine="simpy")})
    yield Row("Million events a second on one core, every policy on", rate["compiled"] / 1e6)
    yield Row("Compiled over SimPy, every policy on", rate["compiled"] / rate["simpy"], 30)
    fifty = seconds([1e-3] * 50, 45, 0.1, 2, "unavailability")
    yield Row("Seconds for 45 of 50 equal parts with two repairers", fifty, None, 1)
    stiff = seconds([1e-7 * (1 + i) for i in range(6)], 5, 10, 1, "unavailability@87600")
    yield Row("Seconds for 5 of 6 unequal parts at 87,600 h, rates 1e-7 and 10", stiff, None, 5)
