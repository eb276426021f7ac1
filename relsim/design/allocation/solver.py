"""Solving a redundancy allocation problem, or naming the limit that cannot be met."""

from __future__ import annotations

import dataclasses
import math
from functools import partial

import numpy as np

from relsim.design.allocation.design_model import build_model
from relsim.design.allocation.design_space import AllocationSpace, column_names, make_goal
from relsim.design.allocation.options import HAZARD, RISK, unit_amounts, up_down_probabilities
from relsim.design.allocation.problem import Allocation
from relsim.design.allocation.tables import tables_and_charts
from relsim.design.charts import default_chart
from relsim.design.knapsack import Selection
from relsim.design.pareto import Indices
from relsim.design.problem import InfeasibleError, SearchOptions
from relsim.design.solution import Design, Solution, as_claim, relative_gap, round_off
from relsim.errors import LimitError, UnsupportedError
from relsim.model.model import Model
from relsim.numerics.arrays import Floats
from relsim.results import figure_text

_HEURISTIC = "NSGA-II"
_EXACT_SHARE = 0.7  # of the time, where a heuristic may follow


def solve(problem: Allocation, search: SearchOptions) -> Solution:
    keep = 1 if problem.front else search.best or 1
    goal = make_goal(problem, problem.objective, problem.limits, problem.front, keep)
    _require_affordable(problem, goal.limits)
    exact = dataclasses.replace(search, max_time=search.max_time * _EXACT_SHARE)
    space = AllocationSpace(problem, goal, exact if search.method == "auto" else search)
    if not all(map(len, space.tables.values())):
        raise _infeasibility_error(problem, search)
    found, method, notes = _run_search(space, search)
    if not len(found.picks):
        raise found.stopped or _infeasibility_error(problem, search)
    picks = found.picks[: search.best]
    if len(picks) < len(found.picks):
        notes.append(f"The front has {len(found.picks):,} designs; these are the cheapest.")
    sums = space.totals(picks)
    tables, charts = tables_and_charts(space, found.picks)
    solution = Solution(
        problem=problem.name,
        designs=tuple(_design(space, *pair) for pair in zip(picks, sums, strict=True)),
        objective=problem.objective,
        front=problem.front,
        optimal=found.stopped is None,
        gap=_gap(space, sums[0], found, _HEURISTIC in method),
        method=method,
        notes=tuple(notes),
        tables=tables,
    )
    ranking = [default_chart(solution)] if problem.front or len(solution) > 1 else []
    return dataclasses.replace(solution, charts=(*ranking, *charts))


def _run_search(space: AllocationSpace, search: SearchOptions) -> tuple[Selection, str, list[str]]:
    from relsim.design.allocation.nsga2 import nsga2_search

    if search.method == "heuristic":
        picks = nsga2_search(space, np.empty((0, len(space.tables)), np.intp), search)
        unproved = LimitError("NSGA-II found no design within the limits; try --method exact")
        return Selection(picks, stopped=unproved), _HEURISTIC, []
    found, method = space.search()
    if found.stopped is None:
        return found, method, []
    notes = [f"The exact search stopped: {found.stopped}."]
    if search.method == "auto":
        try:
            found = found._replace(picks=nsga2_search(space, found.picks, search))
            method = f"{method} and then the heuristic {_HEURISTIC}"
        except UnsupportedError as error:
            found = found._replace(stopped=LimitError(f"{found.stopped}; {error}"))
            notes.append(f"No heuristic followed: {error}.")
    return found, method, notes


def _gap(space: AllocationSpace, first: Floats, found: Selection, heuristic: bool) -> float | None:
    if found.stopped is None:
        return 0.0
    if space.goal.front or found.bound == -math.inf:
        return None if heuristic else math.inf
    value, bound = float(first[space.goal.objective]), max(found.bound, 0.0)
    if space.problem.objective != "reliability":
        return relative_gap(value, bound)
    (works, upper), (fails, least) = up_down_probabilities(np.array([value, bound]))
    change, scale = (fails - least, fails) if fails < 0.5 else (upper - works, works)
    return 0.0 if change <= 0 else float(change / scale) if scale else None


def _design(space: AllocationSpace, picks: Indices, sums: Floats) -> Design:
    problem = space.problem
    counts = {
        name: {t: int(n) for t, n in zip(slot.choices, space.counts[name][row], strict=True) if n}
        for (name, slot), row in zip(problem.components.items(), picks, strict=True)
    }
    works, fails = map(float, up_down_probabilities(sums[HAZARD]))
    used = dict(zip(problem.resources, map(round_off, sums[:RISK]), strict=True))
    risk = {"risk": float(sums[RISK])} if problem.has_risk else {}
    units = {n: c if problem.components[n].types else c.get("", 0) for n, c in counts.items()}
    used["count"] = round(used["count"])
    return Design(
        cost=used.pop("cost"),
        figures={"reliability": works, "unreliability": fails, **risk, **used},
        choices={"units": units},
        build=partial(_model, problem, counts, works, fails),
    )


def _model(
    problem: Allocation, counts: dict[str, dict[str, int]], works: float, fails: float
) -> Model:
    aged = any(problem.components[n].choices[t].life for n, types in counts.items() for t in types)
    at = f"@{problem.time!r}".removesuffix(".0") if aged else ""
    claims = {f"reliability{at}": as_claim(works), f"unreliability{at}": as_claim(fails)}
    return build_model(
        problem, counts, name=problem.name, time_unit=problem.time_unit, claims=claims
    )


def _require_affordable(problem: Allocation, limits: Floats) -> None:
    slots = problem.components.items()
    least = np.sum([unit_amounts(problem, n).min(axis=0) * s.fewest for n, s in slots], axis=0)
    for key, needed, most in zip(problem.resources, least, limits, strict=False):
        if needed > most:
            raise _unmet_limit_error(problem, key, needed, [])


def _infeasibility_error(problem: Allocation, search: SearchOptions) -> InfeasibleError:
    """Add the limits one by one, and name the first that the others put out of reach."""
    held: dict[str, float] = {}
    for key in (key for key in column_names(problem) if key in problem.limits):
        space = AllocationSpace(problem, make_goal(problem, key, held, False, 1), search)
        found, _ = space.search()
        if found.stopped is not None or not len(found.picks):
            break
        best = space.totals(found.picks)[0, space.goal.objective]
        allowed = make_goal(problem, key, problem.limits, False, 1).limits[space.goal.objective]
        if best > allowed:
            reached = math.exp(-best) if key == "reliability" else best
            return _unmet_limit_error(problem, key, reached, [*held])
        held[key] = problem.limits[key]
    message = f"the limits on {' and '.join(problem.limits)} cannot be met together; relax one"
    return InfeasibleError(message, ("limits",))


def _unmet_limit_error(
    problem: Allocation, key: str, best: float, held: list[str]
) -> InfeasibleError:
    noun = "limits" if len(held) > 1 else "limit"
    within = f"within the {noun} on {' and '.join(held)}, " if held else ""
    extreme = "most" if key == "reliability" else "least"
    more = ", or allow more units" if key in ("risk", "reliability") else ""
    return InfeasibleError(
        f"the limit of {figure_text(problem.limits[key])} on {key} cannot be met: {within}the "
        f"{extreme} is {figure_text(best)}; relax it{more}",
        ("limits", key),
    )
