"""Figures under general distributions, by renewal reward and from independent modules."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, special, stats

from benchmarks.awkward.structure import Data, chance_down, standby_group


class LongRun(NamedTuple):
    unavailability: float
    failure_frequency: float

    def figure(self, measure: str, cost: Data | None = None) -> float:
        down, frequency = self
        if measure == "reward_rate:cost" and cost:
            return cost["while_down"] * down + cost["per_system_failure"] * frequency
        if measure == "mdt":
            return down / frequency if frequency else math.inf
        return 1 - down if measure == "availability" else getattr(self, measure)


def mean_of(distribution: Data) -> float:
    ((kind, keys),) = distribution.items()
    if kind == "weibull":
        return keys["scale"] * math.gamma(1 + 1 / keys["shape"])
    if kind == "uniform":
        return (keys["low"] + keys["high"]) / 2
    return keys["value" if kind == "deterministic" else "mean"]


def cumulative_hazard(life: Data, time: Any) -> Any:
    """Of a Weibull or an exponential life."""
    if "weibull" in life:
        return (time / life["weibull"]["scale"]) ** life["weibull"]["shape"]
    return time / mean_of(life)


def mean_until(life: Data, age: float) -> float:
    """E min(life, age), for a Weibull life."""
    shape = life["weibull"]["shape"]
    return mean_of(life) * special.gammainc(1 / shape, cumulative_hazard(life, age))


def expectation(function: Callable[[float], float], distribution: Data) -> float:
    ((kind, keys),) = distribution.items()
    if kind == "deterministic":
        return function(keys["value"])
    if kind == "uniform":
        return _integral(function, keys["low"], keys["high"]) / (keys["high"] - keys["low"])
    if kind == "exponential":
        return _integral(lambda x: function(keys["mean"] * x) * math.exp(-x), 0, 80)
    variance = math.log1p((keys["sd"] / keys["mean"]) ** 2)  # a lognormal

    def at(z: float) -> float:
        time = keys["mean"] * math.exp(z * math.sqrt(variance) - variance / 2)
        return function(time) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    return _integral(at, -12, 14)


def _integral(function: Callable[[float], float], low: float, high: float) -> float:
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-9, limit=200)[0]


def replaced_at_an_age(part: Data, lead_time: float) -> LongRun:
    """A Weibull mode `wear` and an exponential one, `chance`. Each repair awaits its spare."""
    wear, chance = part["modes"]["wear"], part["modes"]["chance"]
    age, duration = part["replacement"]["age"], part["replacement"].get("duration")

    def hazard(time: float) -> float:
        return cumulative_hazard(wear["life"], time) + cumulative_hazard(chance["life"], time)

    up = _integral(lambda time: math.exp(-hazard(time)), 0, age)
    fails, by_chance = -math.expm1(-hazard(age)), up / mean_of(chance["life"])
    down = (fails - by_chance) * mean_of(wear["repair"]) + by_chance * mean_of(chance["repair"])
    down += fails * lead_time + ((1 - fails) * mean_of(duration) if duration else 0)
    return LongRun(down / (up + down), (1 if duration else fails) / (up + down))


def proof_tested(part: Data) -> LongRun:
    """A fixed repair time under the test interval, so that each life starts at the same phase."""
    every, coverage = part["inspection"]["every"], part["inspection"]["coverage"]
    life = mean_of(part["life"])
    ages = np.arange(1, 60 * life / every + 2) * every - mean_of(part["repair"])
    cycle = every * (float(np.exp(-cumulative_hazard(part["life"], ages)).sum()) + 1 / coverage)
    return LongRun(1 - life / cycle, 1 / cycle)


def swapped_from_stock(part: Data, stock: Data) -> LongRun:
    """An exponential life and instant repair: Erlang's loss formula, whatever the lead time."""
    life, servers = mean_of(part["life"]), stock["size"] + 1
    terms = stats.poisson.pmf(range(servers + 1), mean_of(stock["lead_time"]) / life)
    down = float(terms[-1] / terms.sum())
    return LongRun(down, (1 - down) / life)


def cold_standby(first: Data, second: Data, switch_reliability: float) -> LongRun:
    """Exponential lives and one repairer. A turn in service starts with the other's repair."""
    up = down = failures = 0.0
    for serving, mended in ((first, second), (second, first)):
        life = mean_of(serving["life"])
        overlap = expectation(lambda t, life=life: -math.expm1(-t / life), mended["repair"])
        refusals = (1 - overlap) * (1 - switch_reliability) / switch_reliability
        up += life * (1 + refusals)
        down += mean_of(mended["repair"]) - life * overlap + refusals * mean_of(serving["repair"])
        failures += overlap + refusals
    return LongRun(down / (up + down), failures / (up + down))


def _module(data: Data, name: str) -> LongRun:
    part, group = data["components"][name], standby_group(data["blocks"])
    stock = data.get("stocks", {}).get(part.get("stock"))
    if group and name in group["of"]:
        return cold_standby(part, data["components"][group["of"][1]], group["switch_reliability"])
    if "modes" in part:
        return replaced_at_an_age(part, mean_of(stock["lead_time"]) if stock else 0.0)
    if "repair" not in part:
        return LongRun(1.0, 0.0)
    if "inspection" in part:
        return proof_tested(part)
    return swapped_from_stock(part, stock)


def of_modules(data: Data, measure: str) -> float:
    """A long-run figure of independent modules, of which at most one follows a calendar."""
    spares = (standby_group(data["blocks"]) or {"of": []})["of"][1:]
    modules = {name: _module(data, name) for name in data["components"] if name not in spares}
    down = {name: module.unavailability for name, module in modules.items()}
    frequency = 0.0
    for name, module in modules.items():
        failed, working = (chance_down(data["blocks"], down | {name: q}) for q in (1.0, 0.0))
        frequency += (failed - working) * module.failure_frequency
    system = LongRun(chance_down(data["blocks"], down), frequency)
    return system.figure(measure, data["rewards"]["cost"])


def of_unrepaired(data: Data, measure: str) -> float:
    """Weibull lives, some replaced at an age: the mttf in cold standby, or else a mission."""
    if group := standby_group(data["blocks"]):
        total = 0.0
        for turn, name in enumerate(group["of"]):
            life, age = _life_and_age(data["components"][name])
            mean = mean_until(life, age) / -math.expm1(-cumulative_hazard(life, age))
            total += group["switch_reliability"] ** turn * mean
        return float(total)
    time, chances = float(measure.partition("@")[2]), {}
    for name, part in data["components"].items():
        life, age = _life_and_age(part)
        renewals, rest = divmod(time, age)
        earlier = renewals * cumulative_hazard(life, age) if renewals else 0.0
        chances[name] = -math.expm1(-earlier - cumulative_hazard(life, rest))
    return chance_down(data["blocks"], chances)


def _life_and_age(part: Data) -> tuple[Data, float]:
    return part["life"], part.get("replacement", {}).get("age", math.inf)
