"""How often the intervals of a fit hold the truth, and its estimates beside SurPyval's.

`python -m benchmarks.fitting 1000` prints the coverage of each life under each plan, and
`python -m benchmarks.fitting tables` only the times for long tables.
"""

from __future__ import annotations

import importlib.util
import math
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import relsim
from benchmarks.scoring import RELSIM, Row, run

Draw = Callable[[Any, Any, np.random.Generator], relsim.LifeData]
"""Gives one sample of a life under a plan."""

CONFIDENCE = 0.95
LIVES = {
    "exponential": (stats.expon(scale=1000), {"rate": 0.001}),
    "weibull": (stats.weibull_min(1.5, scale=1000), {"shape": 1.5, "scale": 1000}),
    "lognormal": (stats.lognorm(0.8, scale=math.exp(7)), {"mu": 7, "sigma": 0.8}),
    "gamma": (stats.gamma(2.5, scale=400), {"shape": 2.5, "scale": 400}),
    "normal": (stats.truncnorm(-4, np.inf, 1000, 250), {"mean": 1000, "sd": 250}),
}
PEER = """
import sys, pandas, scipy.stats as stats
table = pandas.read_csv(sys.argv[1])
data = stats.CensoredData.right_censored(table.hours, table.failed == 0)
print(stats.weibull_min.fit(data, floc=0))
"""


class Plan(NamedTuple):
    """A way of watching `units`, that ends at the age by which `share` of all such units fail."""

    kind: str
    units: int
    share: float


PLANS = {
    "5 units, all failed": Plan("time", 5, 1.0),
    "20 units, stopped at the 4th failure": Plan("failure", 20, 0.2),
    "50 units, stopped when 10% should have failed": Plan("time", 50, 0.1),
    "30 units of random ages, few failed": Plan("random", 30, 0.15),
    "25 units, 5 inspections": Plan("inspected", 25, 0.4),
    "40 units, each seen once": Plan("once", 40, 0.3),
}


def sample(life: Any, plan: Plan, random: np.random.Generator) -> relsim.LifeData:
    times = life.rvs(plan.units, random_state=random)
    ends = np.full(plan.units, life.ppf(plan.share))
    if plan.kind == "failure":
        ends[:] = np.sort(times)[round(plan.share * plan.units) - 1]
    if plan.kind in ("random", "once"):
        ends *= random.uniform(0, 2, plan.units)
    failed = times <= ends
    if plan.kind == "inspected":
        width = ends[0] / 5
        spans = [(k * width, (k + 1) * width) for k in times[failed] // width]
        return relsim.LifeData([], ends[~failed], spans)
    if plan.kind == "once":
        return relsim.LifeData([], ends[~failed], [(0, end) for end in ends[failed]])
    return relsim.LifeData(times[failed], ends[~failed])


def misses(name: str, plan: Any, samples: int, draw: Draw = sample) -> np.ndarray:
    """For each sample with a fit, and each quantity: is the truth below, and is it above?"""
    life, parameters = LIVES[name]
    truths = {**parameters, "mttf": life.mean(), "b10": life.ppf(0.1)}
    random = np.random.default_rng([list(LIVES).index(name), plan.units])
    found = []
    for _ in range(samples):
        for fit in relsim.fit(draw(life, plan, random), name, confidence=CONFIDENCE):
            estimates = {**fit.parameters, **fit.measures}
            found.append([(x < estimates[k].low, x > estimates[k].high) for k, x in truths.items()])
    return np.array(found)


def coverage(label: str, cells: list[np.ndarray]) -> Row:
    """The target allows three standard errors, counting a sample's intervals as one."""
    held = np.concatenate([1 - cell.any(axis=2).mean(axis=1) for cell in cells])
    least = CONFIDENCE - 3 * math.sqrt(CONFIDENCE * (1 - CONFIDENCE) / len(held))
    return Row(f"Coverage of 95% intervals: {label}", held.mean(), round(least, 3))


def coverages(plans: Mapping[str, Any], draw: Draw, samples: int, fewer: int) -> Iterator[Row]:
    """Pooled by life and by plan. The gamma and the normal get `fewer` samples."""
    cells = {
        (name, label): misses(name, plan, fewer if name in ("gamma", "normal") else samples, draw)
        for name in LIVES
        for label, plan in plans.items()
    }
    for place, groups in enumerate((LIVES, plans)):
        for group in groups:
            yield coverage(group, [cell for key, cell in cells.items() if key[place] == group])


def rows() -> Iterator[Row]:
    yield from coverages(PLANS, sample, 150, 60)
    life = LIVES["weibull"][0]
    large = sample(life, Plan("random", 100_000, 0.5), np.random.default_rng(0))
    began = time.process_time()
    relsim.fit(large)
    yield Row("CPU seconds to fit all five to 100,000 units", time.process_time() - began)
    yield from _long_tables()
    if importlib.util.find_spec("surpyval"):
        yield from _beside_surpyval()


def _tables(size: int) -> dict[str, dict[str, Any]]:
    random = np.random.default_rng(0)
    lives, ends = 1000 * random.weibull(1.5, size), random.uniform(1, 2000, size)
    ages, failed = np.minimum(lives, ends), (lives < ends).astype(int)
    whole, status = np.ceil(ages).astype(int), np.where(failed, "failed", "suspended")
    entry = np.floor(ages * random.uniform(0, 1, size))
    installed = np.datetime64("1990-01-01") + random.integers(0, 9000, size)
    return {
        "whole hours": {"hours": whole, "failed": failed},
        "all times distinct": {"hours": ages, "failed": failed},
        "ages at entry": {"time": whole, "event": failed.astype(float), "entry": entry},
        "distinct times and entries": {
            "time": ages,
            "event": failed,
            "entry": entry * ages / whole,
        },
        "names and words": {"id": [f"P{i}" for i in range(size)], "hours": whole, "status": status},
        "dates": {"installed": installed, "removed": installed + whole, "status": status},
    }


def _long_tables(size: int = 500_000) -> Iterator[Row]:
    """Whole processes: ours fits five distributions with intervals, and the peer one without."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        for label, columns in _tables(size).items():
            pd.DataFrame(columns).to_csv(path, index=False)
            ours = min(run([*RELSIM, "fit", path]).cpu_seconds for _ in range(2))
            yield Row(f"CPU seconds for `relsim fit` on {size:,} rows: {label}", ours, None, 5)
            if label == "all times distinct":
                theirs = run([sys.executable, "-c", PEER, path]).cpu_seconds
                yield Row("The same over pandas and scipy, for a Weibull alone", ours / theirs)


def _beside_surpyval() -> Iterator[Row]:
    import surpyval

    life, truth = LIVES["weibull"]
    random = np.random.default_rng(0)
    gaps, ours, theirs, seconds = [], [], [], np.zeros(2)
    while len(gaps) < 300:
        data = sample(life, Plan("time", 50, 0.1), random)
        if data.failures < 2:
            continue
        lower, upper, units = data.rows
        began = time.process_time()
        fit = relsim.fit(data, "weibull", measures="b10").best
        between = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            peer = surpyval.Weibull.fit(lower, np.isinf(upper).astype(int), units.astype(int))
            low, high = peer.param_cb("alpha", alpha_ci=1 - CONFIDENCE)
        seconds += between - began, time.process_time() - between
        gaps.append(-peer.neg_ll() - fit.log_likelihood)
        scale = fit.parameters["scale"]
        ours.append(scale.low <= truth["scale"] <= scale.high)
        theirs.append(low <= truth["scale"] <= high)
    yield Row("Most that SurPyval's log-likelihood exceeds ours", max(gaps), None, 1e-6)
    yield Row("Coverage of a Weibull scale from about 5 failures of 50", np.mean(ours), 0.912)
    yield Row("The same with SurPyval's default intervals", np.mean(theirs))
    yield Row("CPU time of that fit with intervals, over SurPyval's", seconds[0] / seconds[1])


def main(samples: int) -> None:
    print("Per cent held by the 95% interval: of the worst quantity, and of the best\n")
    print(f"| Plan | {' | '.join(LIVES)} |\n|{'---|' * (len(LIVES) + 1)}")
    worst_side = 0.0
    for label, plan in PLANS.items():
        cells = [misses(name, plan, samples) for name in LIVES]
        held = [100 * (1 - cell.any(axis=2).mean(axis=0)) for cell in cells]
        worst_side = max(worst_side, *(cell.mean(axis=0).max() for cell in cells))
        print(
            f"| {label} | {' | '.join(f'{h.min():.1f}-{h.max():.1f}' for h in held)} |", flush=True
        )
    print(f"\nMost misses on one side: {100 * worst_side:.1f}%")


if __name__ == "__main__":
    if sys.argv[1] == "tables":
        print(Row.HEADER, *_long_tables(), sep="\n")
    else:
        main(int(sys.argv[1]))
