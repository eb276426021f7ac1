"""The `recount` and `trial` figures, which check those of a design that its model does not hold.

Each starts from the problem and the design's choices alone, and shares no code with an optimiser.
A trial is Monte Carlo with importance sampling, so that rare failures show too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from relsim import deadline
from relsim.design import Allocation, Design, LeastVariance, Problem, TestSequence, UnitType
from relsim.engine.risk import bonferroni_risk, spend_evenly
from relsim.engine.settings import Settings
from relsim.model.distributions.base import Distribution
from relsim.numerics.arrays import Flags, Floats
from relsim.results import Result
from relsim.runs import cluster
from relsim.simulation.tally import Observations, Tally

DesignSampler = Callable[[Generator, int], dict[str, Floats]]

_BATCH = 4096
_INTERIM_ANALYSES = 40  # after 1, 2, 4, ... batches


def independent_estimates(problem: Problem, design: Design, settings: Settings) -> list[Result]:
    """A result for each such figure, labelled with its name."""
    sums: dict[str, float] = {}
    sampler: DesignSampler | None = None
    if isinstance(problem, Allocation):
        sums = _resources(problem, design)
        sampler = partial(_sample_losses, problem, design) if "risk" in design.figures else None
    elif isinstance(problem, LeastVariance):
        sums["cost"] = math.fsum(
            design["units"][name] * stage.cost_scale / (stage.max_mean - design["unit_means"][name])
            for name, stage in problem.stages.items()
        )
    elif isinstance(problem, TestSequence):
        sampler = partial(_sample_tested_items, problem, design)
    counted = [
        Result(measure=key, engine="recount", kind="exact", value=total, low=total, high=total)
        for key, total in sums.items()
    ]
    return counted + (_run_to_tolerance(sampler, settings) if sampler else [])


def _installed_units(problem: Allocation, design: Design, name: str) -> list[UnitType]:
    slot, units = problem.components[name], design["units"][name]
    if not slot.types:
        return [slot] * units
    return [unit for label, unit in slot.types.items() for _ in range(units.get(label, 0))]


def _resources(problem: Allocation, design: Design) -> dict[str, float]:
    units = [u for name in problem.components for u in _installed_units(problem, design, name)]
    totals = {key: math.fsum(u.amounts.get(key, 0.0) for u in units) for key in problem.resources}
    counts = ["count"] if problem.is_priced else ["count", "cost"]
    return totals | dict.fromkeys(counts, float(len(units)))


def _sample_losses(
    problem: Allocation, design: Design, rng: Generator, size: int
) -> dict[str, Floats]:
    loss, failed = np.zeros(size), {}
    for name, slot in problem.components.items():
        parts = [unit.component for unit in _installed_units(problem, design, name)]
        probabilities = np.array(
            [p.life.cumulative(problem.time or 0) if p.life else p.unreliability for p in parts],
            float,
        )
        least = (len(parts) - slot.k + 1) / (len(parts) + 1)
        down, weights = _importance_sample(probabilities, least, rng, size)
        failed[name] = weights.prod(axis=1) * ((~down).sum(axis=1) < slot.k)
        loss += slot.loss * failed[name] + slot.repair_cost * (weights * down)[:, :1].sum(axis=1)
    for subsystem in problem.subsystems.values():
        lost = np.zeros(size)
        for member in subsystem.of:  # the members' estimates are independent, so this is unbiased
            lost += (1 - lost) * failed[member]
        loss += subsystem.loss * lost
    return {"risk": loss}


def _sample_tested_items(
    problem: TestSequence, design: Design, rng: Generator, size: int
) -> dict[str, Floats]:
    """Each item has a life under each test, and goes down the line until one of them ends."""
    cost, failed, weight = np.zeros(size), np.zeros(size), np.ones(size)
    for name in design["order"]:
        test, duration = problem.tests[name], design["durations"][name]
        flawed = test.life.cumulative([problem.horizon(name)])
        has_flaw, weights = _importance_sample(flawed, 1 / (len(problem.tests) + 1), rng, size)
        weight = weight * weights[:, 0]
        life = np.full(size, math.inf)
        levels = flawed * (1 - rng.random(np.count_nonzero(has_flaw)))
        life[has_flaw[:, 0]] = _quantiles(test.life, levels, problem.horizon(name))
        caught = life <= duration
        spent = test.fixed_cost * duration + test.proportional_cost * np.minimum(life, duration)
        spent += np.where(caught, test.repair_cost, test.warranty_cost * has_flaw[:, 0])
        cost += weight * spent
        failed += weight * caught
        weight = weight * ~caught
    return {"cost": problem.items * cost, "failed": problem.items * failed}


def _importance_sample(
    probabilities: Floats, least: float, rng: Generator, size: int
) -> tuple[Flags, Floats]:
    """Events drawn with probability `least` or more, unless impossible; and likelihood ratios."""
    biased = np.where(probabilities > 0, np.maximum(probabilities, least), 0.0)
    happens = rng.random((size, len(probabilities))) < biased
    true = np.where(happens, probabilities, 1 - probabilities)
    return happens, true / np.where(happens, biased, 1 - biased)


def _quantiles(life: Distribution, levels: Floats, latest: float) -> Floats:
    """By bisection on the bits of the time, which lands exactly on a jump."""
    low, high = np.zeros(len(levels), np.int64), np.full(len(levels), latest).view(np.int64)
    while (high - low > 1).any():
        middle = low + (high - low) // 2
        reached = life.cumulative(middle.view(np.float64)) >= levels
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)


def _run_to_tolerance(sampler: DesignSampler, settings: Settings) -> list[Result]:
    if remote := cluster.current():
        remote.warn_runs_locally("the trial of the design", "it draws from a single stream")
    rng = np.random.default_rng(settings.seed)
    end = deadline.now() + min(settings.time_limit, deadline.remaining() / 2)
    most = settings.replications or settings.max_replications or _BATCH << _INTERIM_ANALYSES - 2
    tallies: dict[str, Tally] = {}
    largest: dict[str, float] = {}
    count, next_analysis = 0, settings.replications or _BATCH
    while True:
        size = min(_BATCH, most - count)
        for key, seen in sampler(rng, size).items():
            tallies.setdefault(key, Tally()).add(Observations(seen))
            largest[key] = max(largest.get(key, 0.0), float(seen.max()))
        count += size
        last = count == most or deadline.now() > end
        if last or count >= next_analysis:
            risk = bonferroni_risk(settings.confidence, len(tallies))
            risk = spend_evenly(risk, _INTERIM_ANALYSES)
            results = [_result(k, t, largest[k], risk, settings) for k, t in tallies.items()]
            if last or all(result.precise for result in results):
                return results
            next_analysis *= 2


def _result(key: str, tally: Tally, largest: float, risk: float, settings: Settings) -> Result:
    value, low, high, _ = tally.estimate(risk, lambda value: (largest, value))
    precise = max(high - value, value - low) <= settings.tolerance * value
    return Result(
        measure=key,
        engine="trial",
        kind="simulated",
        value=value,
        low=max(low, 0.0),
        high=high,
        replications=tally.count,
        precise=precise,
        note="" if precise else "it needs more replications or time to reach the tolerance",
    )
