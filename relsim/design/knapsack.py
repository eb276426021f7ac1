"""The multiple-choice multidimensional knapsack problem: one row from each of several tables.

Dynamic programming drops the dominated partial choices (Kettelle, 1962). For a single objective it
also drops those that a Lagrangian relaxation rules out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relsim.design.pareto import Indices, non_dominated, rounded
from relsim.design.problem import SearchOptions
from relsim.errors import LimitError
from relsim.numerics.arrays import Floats

COST = 0
_BATCH = 500_000  # pairs of rows


@dataclass(frozen=True, eq=False)
class SelectionGoal:
    """What is sought among tables whose first column is the cost, and in which less is better."""

    objective: int
    limits: Floats
    """The most of each column; infinite where it is free."""
    front: bool
    keep: int
    """How many designs are wanted; 1 for a front."""

    @cached_property
    def active(self) -> list[int]:
        """The columns that matter, with the objective last."""
        others = set(np.flatnonzero(np.isfinite(self.limits)).tolist())
        if self.front:
            others.add(COST)
        return [*sorted(others - {self.objective}), self.objective]

    def prune(self, sums: Floats) -> Indices:
        return non_dominated(sums[:, self.active], self.keep, sums[:, COST])

    def best_rows(self, sums: Floats) -> Indices:
        """Of whole designs, those to list: the front from its cheapest, or the best first."""
        within = np.flatnonzero((sums <= self.limits).all(axis=1))
        cost, value = (rounded(sums[within, column]) for column in (COST, self.objective))
        if self.front:
            return within[non_dominated(np.column_stack([cost, value]))]
        return within[np.lexsort([*rounded(sums[within]).T[::-1], value])[: self.keep]]


class Selection(NamedTuple):
    picks: Indices
    """For each design, its row in each table."""
    bound: float = -math.inf
    """No design has a lower objective."""
    stopped: LimitError | None = None
    """Why the search did not reach its end."""


def solve_knapsack(
    tables: Sequence[Floats], goal: SelectionGoal, search: SearchOptions
) -> Selection:
    """The best choices within the limits; none if there is no such choice."""
    nothing = np.empty((0, len(tables)), np.intp)
    if not all(map(len, tables)):
        return Selection(nothing)
    if goal.front:
        zeros = [np.zeros(len(table)) for table in tables]
        return Selection(_dynamic_program(zeros, 0, tables, goal, search)[0])
    # With any multipliers, a feasible design's objective >= lower + its rows' reduced costs. So a
    # search up to some reduced cost proves what it finds below `lower` plus that.
    multipliers = _lagrange_multipliers(tables, goal)
    lagrangian = [table[:, goal.objective] + table @ multipliers for table in tables]
    reduced_costs = [column - column.min() for column in lagrangian]
    dual_term = float(multipliers[multipliers > 0] @ goal.limits[multipliers > 0])
    lower = math.fsum(column.min() for column in lagrangian) - dual_term
    rounding = 1e-10 * (abs(lower) + 2 * dual_term)
    steps = np.concatenate(reduced_costs)
    steps = np.sort(steps[steps > rounding])
    allowed = float(steps[min(len(steps) - 1, 2)]) if len(steps) else 0.0
    worst = min(sum(t[:, goal.objective].max() for t in tables), goal.limits[goal.objective])
    most = min(sum(column.max() for column in reduced_costs), worst - lower)
    picks, bound = nothing, lower - rounding
    while True:
        try:
            picks, values = _dynamic_program(
                reduced_costs, allowed + 2 * rounding, tables, goal, search
            )
        except LimitError as error:
            return Selection(picks, bound, error)
        needed = values.max() - lower if len(picks) == goal.keep else math.inf
        if needed <= allowed + rounding or allowed >= most or not len(steps):
            return Selection(picks)
        bound = min(lower + allowed, values.min(initial=math.inf))
        allowed = min(3 * allowed, needed, most)


def _lagrange_multipliers(tables: Sequence[Floats], goal: SelectionGoal) -> Floats:
    """The shadow prices of the limits in the linear relaxation. Any others would be sound."""
    from scipy import sparse
    from scipy.optimize import linprog

    multipliers = np.zeros(len(goal.limits))
    limited = goal.active[:-1]
    if not limited:
        return multipliers
    least = sum(table.min(axis=0) for table in tables)
    rows = np.concatenate([table - table.min(axis=0) for table in tables])
    room = (goal.limits - least)[limited]
    room = np.where(room > 0, room, 1.0)
    owners = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    shape = (len(tables), len(rows) + len(limited))
    one_each = sparse.csr_array((np.ones(len(rows)), (owners, np.arange(len(rows)))), shape)
    shares = np.minimum(rows[:, limited], 1e6 * room).T / room[:, None]
    # A limit may be broken at a high penalty, so that one out of reach shows in the bound.
    penalties = np.full(len(limited), 1e4 * len(tables))
    # Unreliabilities span many decades, so the scale is taken again from each answer.
    scale = float(rows[:, goal.objective].max())
    for _ in range(8 if scale > 0 else 0):
        relaxed = linprog(
            np.append(np.minimum(rows[:, goal.objective], 1e6 * scale) / scale, penalties),
            np.hstack([shares, -np.eye(len(limited))]),
            np.ones(len(limited)),
            one_each,
            np.ones(len(tables)),
        )
        if not relaxed.success:
            break
        multipliers[limited] = np.maximum(-relaxed.ineqlin.marginals, 0) * scale / room
        if not 0 < relaxed.fun < 1e-4:
            break
        scale *= relaxed.fun
    return multipliers


def _dynamic_program(
    reduced_costs: Sequence[Floats],
    allowed: float,
    tables: Sequence[Floats],
    goal: SelectionGoal,
    search: SearchOptions,
) -> tuple[Indices, Floats]:
    """The best choices among those within the `allowed` reduced cost, and their objectives."""
    candidates = [np.flatnonzero(reduced <= allowed) for reduced in reduced_costs]
    least = np.array(
        [table[rows].min(axis=0) for table, rows in zip(tables, candidates, strict=True)]
    )
    sums, reduced = np.zeros((1, len(goal.limits))), np.zeros(1)
    backpointers: list[tuple[Indices, Indices]] = []
    for stage, (table, rows) in enumerate(zip(tables, candidates, strict=True)):
        room = goal.limits - least[stage + 1 :].sum(axis=0)
        before, row = np.empty((2, 0), np.intp)
        step = max(_BATCH // len(rows), 1)
        for start in range(0, len(sums), step):
            batch = slice(start, start + step)
            fits = reduced[batch, None] + reduced_costs[stage][rows] <= allowed
            for column in np.flatnonzero(np.isfinite(room)):
                fits &= sums[batch, None, column] + table[rows, column] <= room[column]
            old, new = np.nonzero(fits)
            before, row = np.concatenate([before, old + start]), np.concatenate([row, rows[new]])
            kept = goal.prune(sums[before] + table[row])
            before, row = before[kept], row[kept]
            held = len(before) + sum(len(earlier) for earlier, _ in backpointers)
            search.check_limits(held, "dynamic programming")
        sums, reduced = sums[before] + table[row], reduced[before] + reduced_costs[stage][row]
        backpointers.append((before, row))
    at = best = goal.best_rows(sums)
    picks = np.empty((len(best), len(tables)), np.intp)
    for stage, (before, row) in reversed(list(enumerate(backpointers))):
        picks[:, stage], at = row[at], before[at]
    return picks, sums[best, goal.objective]
