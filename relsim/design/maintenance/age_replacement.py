"""Age replacement: a part is renewed when it fails or reaches an age, whichever comes first."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from relsim.design import reading
from relsim.design.charts import Chart
from relsim.design.global_minimum import figure_bounds, global_minimum
from relsim.design.problem import GAP_TOLERANCE, Problem, SearchOptions, one_of
from relsim.design.restricted_mean import RestrictedMeanLife
from relsim.design.solution import Design, Solution, as_claim, relative_gap
from relsim.errors import ModelError
from relsim.model import validation as v
from relsim.model.components import Component
from relsim.model.distributions import Deterministic, Distribution, as_distribution
from relsim.model.model import Model
from relsim.model.policies.maintenance import Replacement
from relsim.model.rewards import Reward
from relsim.model.structures.blocks import Series
from relsim.numerics.arrays import Floats
from relsim.results import with_unit

_MIN_SAVING = 1e-9  # the least relative saving for which a preventive replacement is advised


@dataclass(frozen=True, kw_only=True)
class ReplacementAge(Problem):
    """Age replacement: renew a part at failure or at the age T, whichever comes first.

    With no downtime the long-run cost rate is (c_p S(T) + c_f (1 - S(T))) / integral of S from 0 to
    T, for the survival function S. The design has the figures "age", which is infinite where it is
    best to run to failure, "unavailability" and "failure_share".

    Parameters
    ----------
    life : distribution
        The time to failure.
    replacement_cost, replacement_time : float
        The cost c_p and the mean duration of a preventive replacement.
    failure_cost, repair_time : float
        The whole cost c_f and the mean duration of a corrective one.
    downtime_cost : float
        Per unit of those durations.
    objective : {"cost", "unavailability"}
        The long-run figure to minimise.
    min_age, max_age : float, optional
        Bounds on T.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    Here the cost rate is (1 + 4 T) / (T - T^2 / 2), which is least at T = 1/2.

    >>> import relsim
    >>> life = relsim.Uniform(low=0, high=1)
    >>> problem = relsim.design.ReplacementAge(life=life, replacement_cost=1, failure_cost=5)
    >>> best = relsim.design.solve(problem).best
    >>> round(best["age"], 4), round(best.cost, 4)
    (0.5, 8.0)
    """

    life: Distribution | Any
    replacement_cost: float = 0.0
    failure_cost: float = 0.0
    replacement_time: float = 0.0
    repair_time: float = 0.0
    downtime_cost: float = 0.0
    objective: str = "cost"
    min_age: float = 0.0
    max_age: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        v.assign(self, life=as_distribution("life", self.life))
        one_of("objective", self.objective, ("cost", "unavailability"))
        costs = ("replacement_cost", "failure_cost", "downtime_cost")
        v.check_fields(self, v.non_negative, *costs, "replacement_time", "repair_time", "min_age")
        if self.max_age is not None and v.positive("max_age", self.max_age) < self.min_age:
            raise v.invalid("max_age", self.max_age, "give min_age or more")
        if self.downtime_cost and not (self.replacement_time or self.repair_time):
            message = "the part is never down; give repair_time, or remove downtime_cost"
            raise ModelError(message, ("downtime_cost",))
        if not self.charges(self.objective)[0] and not self.min_age:
            key = "replacement_cost" if self.objective == "cost" else "replacement_time"
            message = f"planned replacements are free, so no age is too early; give {key}"
            raise ModelError(message, (key,))
        if self.life.expectation() == math.inf and self.max_age is None:
            raise ModelError("the mean life is infinite; give max_age", ("life",))

    def charges(self, objective: str) -> tuple[float, float]:
        """What a preventive replacement, and a failure, adds to the objective's numerator."""
        if objective != "cost":
            return self.replacement_time, self.repair_time
        return (
            self.replacement_cost + self.downtime_cost * self.replacement_time,
            self.failure_cost + self.downtime_cost * self.repair_time,
        )


read = reading.record(ReplacementAge, life=reading.distribution, objective=reading.word)


class _ReplacementCycle:
    """Rows of the age, the objective, the probability of failing first, and the mean time up."""

    evaluations_left = 10**9

    def __init__(self, problem: ReplacementAge, end: float) -> None:
        self.problem, self.mean_up = problem, RestrictedMeanLife(problem.life, end)

    def rate(self, objective: str, fails: Any, up: Any) -> Any:
        """By the renewal-reward theorem."""
        planned, failed = self.problem.charges(objective)
        down = self.problem.replacement_time * (1 - fails) + self.problem.repair_time * fails
        with np.errstate(divide="ignore"):
            return (planned * (1 - fails) + failed * fails) / np.add(up, down)

    def at(self, times: Floats) -> Floats:
        fails, up = self.problem.life.cumulative(times), self.mean_up(times)
        return np.column_stack([times, self.rate(self.problem.objective, fails, up), fails, up])

    def lower_bound(self, starts: Floats, ends: Floats) -> Floats:
        """The rate falls with the time up, and is monotone in the probability of failing."""
        objective, up = self.problem.objective, ends[:, 3]
        return np.minimum(*(self.rate(objective, rows[:, 2], up) for rows in (starts, ends)))


def solve(problem: ReplacementAge, search: SearchOptions) -> Solution:
    search.require_exact("the replacement age")
    life, mean = problem.life, problem.life.expectation()
    end = problem.max_age or max(_life_horizon(life), problem.min_age)
    cycles = _ReplacementCycle(problem, end)
    # A part that fails at the very age counts as failed, so the best may be just before a jump.
    ages = np.concatenate([cycles.mean_up.times, np.multiply(life.atoms, 1 - 1e-9)])
    ages = np.append(ages[(problem.min_age <= ages) & (ages <= end)], problem.min_age)
    no_limit = problem.max_age is None
    run_to_failure = float(cycles.rate(problem.objective, 1.0, mean)) if no_limit else math.inf
    row, bound, near_optimal = global_minimum(cycles, ages, run_to_failure, search)
    age, value, fails, up = row
    if age == 0:
        raise ModelError(
            "it costs least to keep the part down for good; give downtime_cost or min_age",
            ("replacement_time",),
        )
    if no_limit:
        last = float(life.cumulative(end))
        bound = min(bound, run_to_failure, float(cycles.rate(problem.objective, last, mean)))
    notes: tuple[str, ...] = ()
    if value >= run_to_failure * (1 - _MIN_SAVING):
        age, value, fails, up = math.inf, run_to_failure, 1.0, mean
        near_optimal = np.array([[age, value, fails, up]])
        notes = ("Run to failure: no planned replacement does better.",)
    elif no_limit:
        notes = (f"Running to failure gives {run_to_failure:.6g} in place of {value:.6g}.",)
    if any(age < atom <= age * (1 + 1e-6) for atom in life.atoms):
        notes += (f"Replace just before {age:.6g}: some parts fail at that very age.",)
    cost, down = (float(cycles.rate(key, fails, up)) for key in ("cost", "unavailability"))
    figures = {"age": float(age), "unavailability": down, "failure_share": float(fails)}
    rates = {
        key: cycles.rate(key, near_optimal[:, 2], near_optimal[:, 3])
        for key in ("cost", "unavailability")
    }
    design = Design(
        cost=cost,
        figures=figures,
        bounds=figure_bounds(age=near_optimal[:, 0], failure_share=near_optimal[:, 2], **rates),
        choices={"policy": "run to failure" if age == math.inf else "replace at age"},
        build=partial(_model, problem, float(age), cost, down),
    )
    gap = relative_gap(float(value), bound)
    return Solution(
        problem=problem.name,
        designs=(design,),
        objective=problem.objective,
        optimal=gap <= GAP_TOLERANCE,
        gap=gap,
        method="branch and bound over all ages",
        notes=notes,
        charts=(_chart(cycles, float(age), float(value), run_to_failure, end),),
    )


def _life_horizon(life: Distribution) -> float:
    """A time by which the life is over, but for a probability that bears on no figure."""
    if life.support[1] < math.inf:
        return life.support[1]
    times = life.expectation() * 2.0 ** np.arange(0, 200, 0.25)
    return float(times[life.survival(times) < 1e-13].min(initial=times[-1]))


def _chart(
    cycles: _ReplacementCycle, age: float, value: float, run_to_failure: float, end: float
) -> Chart:
    problem = cycles.problem
    usual = 2 * problem.life.expectation() if age == math.inf else 2 * age
    widest = max(min(2 * usual, end), problem.min_age)
    rows = cycles.at(np.linspace(max(problem.min_age, widest / 400), widest, 400))
    rows = rows[rows[:, 1] <= 3 * max(rows[:, 1].min(), 0 if problem.max_age else run_to_failure)]
    series = {"replace at this age": rows[:, 1].tolist()}
    if run_to_failure < math.inf:
        series["run to failure"] = [run_to_failure] * len(rows)
    unit, is_cost = problem.time_unit, problem.objective == "cost"
    return Chart(
        title="The long run by the age of replacement",
        x_label=with_unit("age", unit),
        y_label=f"cost per {unit or 'unit of time'}" if is_cost else "unavailability",
        x=rows[:, 0].tolist(),
        series=series,
        mark=None if age == math.inf else (age, value),
    )


def _model(problem: ReplacementAge, age: float, cost: float, down: float) -> Model:
    downtime = Deterministic(value=problem.replacement_time) if problem.replacement_time else None
    planned = None if age == math.inf else Replacement(age=age, duration=downtime)
    repair = Deterministic(value=problem.repair_time) if problem.repair_time else "instant"
    reward = Reward(
        per_failure=problem.failure_cost,
        per_replacement=problem.replacement_cost if planned else 0.0,
        while_down=problem.downtime_cost,
    )
    claims = {"reward_rate:cost": cost, "unavailability": down}
    return Model(
        Series("part"),
        {"part": Component(life=problem.life, repair=repair, replacement=planned)},
        rewards={"cost": reward},
        claims={label: as_claim(value) for label, value in claims.items() if value},
        name=problem.name,
        time_unit=problem.time_unit,
    )
