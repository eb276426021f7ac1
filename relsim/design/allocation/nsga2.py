"""Heuristic redundancy allocation by the genetic algorithm NSGA-II (Deb and others, 2002)."""

from __future__ import annotations

from typing import Any

import numpy as np

from relsim.design.allocation.design_space import AllocationSpace
from relsim.design.knapsack import COST
from relsim.design.pareto import Indices
from relsim.design.problem import SearchOptions
from relsim.errors import UnsupportedError

_POPULATION = 100
_PATIENCE = 60  # generations that bring nothing new


def nsga2_search(space: AllocationSpace, known: Indices, search: SearchOptions) -> Indices:
    """The best of the `known` designs and of all those that the search meets."""
    try:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination
        from pymoo.operators.crossover.ux import UniformCrossover
        from pymoo.operators.mutation.pm import PM
        from pymoo.operators.repair.rounding import RoundingRepair
    except ImportError:
        raise UnsupportedError(
            "the heuristic search needs pymoo; install relsim with its extra `heuristic`"
        ) from None

    goal = space.goal
    sizes = np.array([len(table) for table in space.tables.values()])
    limited = np.flatnonzero(np.isfinite(goal.limits))
    axes = [COST, goal.objective if goal.objective != COST else goal.active[-2:][0]]
    # Rows come sorted by their use of resources, so this runs from few units to many.
    richness = np.linspace(0, 1, _POPULATION)[:, None] ** 2
    drawn = np.random.default_rng(search.seed).binomial(sizes - 1, richness)
    algorithm = NSGA2(
        pop_size=_POPULATION,
        sampling=np.concatenate([known[:_POPULATION], drawn]),
        crossover=UniformCrossover(),
        mutation=PM(prob=1.0, eta=3.0, vtype=float, repair=RoundingRepair()),
    )
    ends = {"xl": np.full(len(sizes), -0.499), "xu": sizes - 0.501}
    pymoo_problem = Problem(n_var=len(sizes), n_obj=2, n_ieq_constr=len(limited), **ends)

    evaluated: list[Indices] = []

    def evaluate(genes: Any, out: dict[str, Any], *args: Any, **more: Any) -> None:
        evaluated.append(np.rint(genes).astype(np.intp))
        sums = space.totals(evaluated[-1])
        out["F"] = np.log(sums[:, axes] + 1e-300)
        if len(limited):
            out["G"] = (sums - goal.limits)[:, limited] / (sums + goal.limits + 1e-300)[:, limited]

    pymoo_problem._evaluate = evaluate
    algorithm.setup(pymoo_problem, seed=search.seed, termination=NoTermination())
    best, idle = known, 0
    while idle < _PATIENCE + 4 * len(sizes):
        algorithm.next()
        if not evaluated:  # no design is left that it has not tried
            break
        pool = np.unique(np.concatenate([best, evaluated.pop()]), axis=0)
        better = pool[goal.best_rows(space.totals(pool))]
        best, idle = better, idle + 1 if np.array_equal(better, best) else 0
        if search.seconds_left < 0:
            break
    return best
