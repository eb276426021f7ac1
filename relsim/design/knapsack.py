"""Choosing one row from each of several tables, where every column adds up.

Dynamic programming drops a partial choice that another beats in every column that matters
(Kettelle, 1962). For one objective it also drops those that Lagrange multipliers rule out.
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
        others = {*np.flatnonzero(np.isfinite(self.limits)).tolist(), *[COST] * self.front}
        return [*sorted(others - {self.objective}), self.objective]

    def worth_keeping(self, sums: Floats) -> Indices:
        return non_dominated(sums[:, self.active], self.keep, sums[:, COST])

    def winners(self, sums: Floats) -> Indices:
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
        return Selection(
            _dynamic_program([np.zeros(len(t)) for t in tables], 0, tables, goal, search)[0]
        )
    # With any prices, objective >= floor + the regrets of its rows, for a design within the
    # limits. So a search among those of small regret proves what it finds below floor + regret.
    prices = _lagrange_multipliers(tables, goal)
    priced = [table[:, goal.objective] + table @ prices for table in tables]
    regrets = [column - column.min() for column in priced]
    paid = float(prices[prices > 0] @ goal.limits[prices > 0])
    floor = math.fsum(column.min() for column in priced) - paid
    noise = 1e-10 * (abs(floor) + 2 * paid)
    steps = np.concatenate(regrets)
    steps = np.sort(steps[steps > noise])
    allowed = float(steps[min(len(steps) - 1, 2)]) if len(steps) else 0.0
    worst = min(sum(t[:, goal.objective].max() for t in tables), goal.limits[goal.objective])
    most = min(sum(column.max() for column in regrets), worst - floor)
    picks, bound = nothing, floor - noise
    while True:
        try:
            picks, values = _dynamic_program(regrets, allowed + 2 * noise, tables, goal, search)
        except LimitError as error:
            return Selection(picks, bound, error)
        needed = values.max() - floor if len(picks) == goal.keep else math.inf
        if needed <= allowed + noise or allowed >= most or not len(steps):
            return Selection(picks)
        bound = min(floor + allowed, values.min(initial=math.inf))
        allowed = min(3 * allowed, needed, most)


def _lagrange_multipliers(tables: Sequence[Floats], goal: SelectionGoal) -> Floats:
    """The shadow prices of the limits in the linear relaxation. Any prices would be sound."""
    from scipy import sparse
    from scipy.optimize import linprog

    prices = np.zeros(len(goal.limits))
    limited = goal.active[:-1]
    if not limited:
        return prices
    least = sum(table.min(axis=0) for table in tables)
    rows = np.concatenate([table - table.min(axis=0) for table in tables])
    room = (goal.limits - least)[limited]
    room = np.where(room > 0, room, 1.0)
    owners = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    shape = (len(tables), len(rows) + len(limited))
    one_each = sparse.csr_array((np.ones(len(rows)), (owners, np.arange(len(rows)))), shape)
    shares = np.minimum(rows[:, limited], 1e6 * room).T / room[:, None]
    # A limit may be broken at a high price, so that one out of reach shows in the bound.
    fines = np.full(len(limited), 1e4 * len(tables))
    # Unreliabilities span many decades, so the scale is taken again from each answer.
    scale = float(rows[:, goal.objective].max())
    for _ in range(8 if scale > 0 else 0):
        relaxed = linprog(
            np.append(np.minimum(rows[:, goal.objective], 1e6 * scale) / scale, fines),
            np.hstack([shares, -np.eye(len(limited))]),
            np.ones(len(limited)),
            one_each,
            np.ones(len(tables)),
        )
        if not relaxed.success:
            break
        prices[limited] = np.maximum(-relaxed.ineqlin.marginals, 0) * scale / room
        if not 0 < relaxed.fun < 1e-4:
            break
        scale *= relaxed.fun
    return prices


def _dynamic_program(
    regrets: Sequence[Floats],
    allowed: float,
    tables: Sequence[Floats],
    goal: SelectionGoal,
    search: SearchOptions,
) -> tuple[Indices, Floats]:
    """The best choices among those of so little regret, and their objectives."""
    offered = [np.flatnonzero(regret <= allowed) for regret in regrets]
    least = np.array([table[rows].min(axis=0) for table, rows in zip(tables, offered, strict=True)])
    sums, regret = np.zeros((1, len(goal.limits))), np.zeros(1)
    trail: list[tuple[Indices, Indices]] = []
    for stage, (table, rows) in enumerate(zip(tables, offered, strict=True)):
        room = goal.limits - least[stage + 1 :].sum(axis=0)
        before, row = np.empty((2, 0), np.intp)
        step = max(_BATCH // len(rows), 1)
        for start in range(0, len(sums), step):
            fits = regret[start : start + step, None] + regrets[stage][rows] <= allowed
            for column in np.flatnonzero(np.isfinite(room)):
                fits &= (
                    sums[start : start + step, None, column] + table[rows, column] <= room[column]
                )
            old, new = np.nonzero(fits)
            before, row = np.concatenate([before, old + start]), np.concatenate([row, rows[new]])
            kept = goal.worth_keeping(sums[before] + table[row])
            before, row = before[kept], row[kept]
            held = len(before) + sum(len(earlier) for earlier, _ in trail)
            search.require_room(held, "dynamic programming")
        sums, regret = sums[before] + table[row], regret[before] + regrets[stage][row]
        trail.append((before, row))
    at = best = goal.winners(sums)
    picks = np.empty((len(best), len(tables)), np.intp)
    for stage, (before, row) in reversed(list(enumerate(trail))):
        picks[:, stage], at = row[at], before[at]
    return picks, sums[best, goal.objective]
