"""From a least-variance problem to its solution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from relsim.design import knapsack
from relsim.design.charts import Chart
from relsim.design.problem import GAP_TOLERANCE, InfeasibleError, SearchOptions
from relsim.design.solution import Design, Solution, as_claim
from relsim.design.variance.branch_and_bound import MAX_STAGES, CountBranchAndBound
from relsim.design.variance.moments import stage_moments, system_moment
from relsim.design.variance.problem import LeastVariance
from relsim.errors import LimitError
from relsim.model.components import Component
from relsim.model.distributions import Distribution, Exponential, Lomax
from relsim.model.model import Model
from relsim.model.structures.blocks import Parallel, Series
from relsim.model.validation import unique_name
from relsim.numerics.arrays import Floats
from relsim.results import figure_text, with_unit


def solve(problem: LeastVariance, search: SearchOptions) -> Solution:
    if problem.min_mttf is None:
        search.require_exact("the sum of the stages' variances")
        designs, objective = _solve_problem_b(problem, search), "stage_variances"
        gap: float | None = 0.0
        optimal, method = True, "dynamic programming"
    else:
        _stage_tables(problem, "min_mttf")  # a system lasts no longer than any of its stages
        optimiser = CountBranchAndBound(problem, search)
        bound = optimiser.run()
        if not optimiser.best:
            raise _no_design_error(problem, bound)
        designs = [_design(problem, found.counts, np.exp(found.logs)) for found in optimiser.best]
        objective = "lifetime_variance"
        optimal = bound is not None and bound >= optimiser.cutoff
        least = optimiser.best[0].variance
        gap = None if bound is None else max(1 - bound / least, GAP_TOLERANCE / 2)
        method = "local search" if bound is None else "branch and bound with tangent planes"
    beyond = problem.min_mttf and len(problem.stages) > MAX_STAGES
    return Solution(
        problem=problem.name,
        designs=tuple(designs),
        objective=objective,
        optimal=optimal,
        gap=gap,
        method=method,
        notes=(f"A proof takes at most {MAX_STAGES} stages.",) if beyond else (),
        charts=(_chart(problem, designs),),
    )


def _stage_tables(problem: LeastVariance, key: str) -> list[Floats]:
    """For each stage with the mean life under `key`: rows of cost, variance, count, unit mean."""
    target, tables = getattr(problem, key), []
    for (name, stage), shape in zip(problem.stages.items(), problem.shapes, strict=True):
        mean_ratios, variances = stage_moments(stage.max_count, shape)
        counts = np.arange(1, stage.max_count + 1)
        within = (counts >= stage.min_count) & (target / mean_ratios < stage.max_mean)
        if not within.any():
            raise InfeasibleError(
                f"{key} of {figure_text(target)} cannot be met: {stage.max_count} units of {name} "
                f"last less than {figure_text(stage.max_mean * mean_ratios[-1])}; relax it",
                (key,),
            )
        counts, means = counts[within], target / mean_ratios[within]
        costs = counts * stage.cost_scale / (stage.max_mean - means)
        tables.append(np.column_stack([costs, means**2 * variances[within], counts, means]))
    needed = sum(table[:, 0].min() for table in tables)
    if needed > problem.max_cost * (1 + 1e-11):
        raise InfeasibleError(
            f"max_cost of {figure_text(problem.max_cost)} cannot be met: {key} of "
            f"{figure_text(target)} costs at least {figure_text(needed)}; relax one of them",
            ("max_cost",),
        )
    return tables


def _solve_problem_b(problem: LeastVariance, search: SearchOptions) -> list[Design]:
    """A stage's variance and cost both rise with its mean, so that is on its limit."""
    tables = _stage_tables(problem, "min_stage_mttf")
    most = problem.max_cost * (1 + 1e-11)
    tables = [table[table[:, 0] <= most] for table in tables]
    goal = knapsack.SelectionGoal(1, np.array([most, math.inf]), False, search.best or 1)
    found = knapsack.solve_knapsack([table[:, :2] for table in tables], goal, search)
    if found.stopped is not None:
        raise found.stopped
    chosen = [
        np.array([t[row] for t, row in zip(tables, picks, strict=True)]) for picks in found.picks
    ]
    return [_design(problem, rows[:, 2].astype(int).tolist(), rows[:, 3]) for rows in chosen]


def _no_design_error(problem: LeastVariance, bound: float | None) -> Exception:
    if bound != math.inf:
        return LimitError(
            "the search found no design within max_cost and min_mttf, and no proof that there is "
            "none; relax one of them, or raise --max-time"
        )
    return InfeasibleError(
        f"min_mttf of {figure_text(problem.min_mttf or 0.0)} cannot be met within max_cost of "
        f"{figure_text(problem.max_cost)}; relax one of them",
        ("min_mttf",),
    )


def _design(problem: LeastVariance, counts: Sequence[int], means: Floats) -> Design:
    stages, shapes = problem.stages, problem.shapes
    first, second = (
        math.exp(system_moment(power, counts, shapes, np.log(means)[None]).log[0])
        for power in (1, 2)
    )
    chosen = list(zip(stages.values(), shapes, counts, means.tolist(), strict=True))
    figures = {
        "mttf": first,
        "lifetime_variance": second - first**2,
        "stage_variances": sum(m**2 * float(stage_moments(n, s)[1][-1]) for _, s, n, m in chosen),
    }
    lives = [(n, _life(shape, mean)) for _, shape, n, mean in chosen]
    return Design(
        cost=sum(n * stage.cost_scale / (stage.max_mean - mean) for stage, _, n, mean in chosen),
        figures=figures,
        choices={
            "units": dict(zip(stages, counts, strict=True)),
            "unit_means": dict(zip(stages, means.tolist(), strict=True)),
        },
        build=partial(_model, problem, lives, figures),
    )


def _life(shape: float | None, mean: float) -> Distribution:
    return Exponential(mean=mean) if shape is None else Lomax(shape=shape, scale=mean * (shape - 1))


def _model(
    problem: LeastVariance, lives: list[tuple[int, Distribution]], figures: dict[str, float]
) -> Model:
    components: dict[str, Component] = {}
    blocks = []
    for name, (count, life) in zip(problem.stages, lives, strict=True):
        for number in range(1, count + 1):
            components[unique_name(f"{name}_{number}", components)] = Component(life=life)
        blocks.append(Parallel(list(components)[-count:]))
    claims = {key: as_claim(figures[key]) for key in ("mttf", "lifetime_variance")}
    return Model(
        Series(blocks), components, claims=claims, name=problem.name, time_unit=problem.time_unit
    )


def _chart(problem: LeastVariance, designs: Sequence[Design]) -> Chart:
    times = np.linspace(0, 3 * designs[0]["mttf"], 200)
    series = {}
    for place, design in enumerate(designs[:10], 1):
        stages = zip(
            problem.shapes, design["units"].values(), design["unit_means"].values(), strict=True
        )
        survival = [1 - _life(shape, mean).cumulative(times) ** n for shape, n, mean in stages]
        series[f"design {place}"] = np.prod(survival, axis=0).tolist()
    across = with_unit("time", problem.time_unit)
    return Chart("The system's reliability", across, "reliability", times.tolist(), series)
