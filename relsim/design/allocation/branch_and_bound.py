"""Branch and bound for redundancy allocation, over the variables of a BDD in their order.

A partial design is its use of resources and the probability of reaching each node below the
variables that it has fixed. Its bound lets the rest of the design differ from node to node, as if
one knew which parts above had failed; that is a small dynamic program over nodes and budgets.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from relsim.design.allocation.options import HAZARD, cumulative_hazard, up_down_probabilities
from relsim.design.knapsack import COST, Selection, SelectionGoal
from relsim.design.pareto import Indices
from relsim.design.problem import SearchOptions
from relsim.errors import LimitError
from relsim.exact.bdd.diagram import BDD, path_probabilities
from relsim.numerics.arrays import Floats

_BUDGETS = 256
_CELLS = 400_000  # numbers in one batch of partial designs
_METHOD = "branch and bound"


class _PartialDesigns(NamedTuple):
    picks: Indices
    least: Floats
    """No completion has less in any column."""
    reached: Floats

    def take(self, rows: Any) -> _PartialDesigns:
        return _PartialDesigns(self.picks[rows], self.least[rows], self.reached[rows])


class BddBranchAndBound:
    """`tables` has the options of each variable of the BDD."""

    def __init__(
        self, bdd: BDD, tables: Sequence[Floats], goal: SelectionGoal, search: SearchOptions
    ) -> None:
        self._bdd, self._tables, self._goal, self._search = bdd, tables, goal, search
        self._extras = [table - table.min(axis=0) for table in tables]
        self._least = np.sum([table.min(axis=0) for table in tables], axis=0)
        self._limits = goal.limits.copy()
        """Tightened to what would still improve the list."""
        self._picks = np.empty((0, len(tables)), np.intp)
        self._sums = np.empty((0, len(goal.limits)))
        self._frontiers = [np.unique([0, 1, bdd.root])]
        self._transitions = [self._add_level(variable) for variable in range(len(tables))]
        budgeted = [column for column in goal.active if column != len(goal.limits) - 1]
        self._bound_tables = {column: self._bound_table(column) for column in budgeted or [COST]}

    def run(self) -> Selection:
        start = (self._frontiers[0] == self._bdd.root).astype(float)[None]
        least = np.append(self._least[:HAZARD], 0.0)[None]
        stack = [_PartialDesigns(np.empty((1, 0), np.intp), least, start)]
        while stack:
            try:
                self._search.check_limits(sum(len(batch.picks) for batch in stack), _METHOD)
            except LimitError as error:
                waiting = np.concatenate([self._sums, *(batch.least for batch in stack)])
                return Selection(self._picks, float(waiting[:, self._goal.objective].min()), error)
            batch = stack.pop()
            batch = self._bounded(self._children(batch.take(self._within(batch.least))))
            if (level := batch.picks.shape[1]) == len(self._tables):
                self._record(batch)
                continue
            width = max(len(self._frontiers[level + 1]), _BUDGETS if self._goal.front else 16)
            size = max(_CELLS // width // len(self._tables[level]), 1)
            size = size if len(self._picks) else min(size, 32)  # dive for a first design
            order = np.argsort(batch.least[:, self._goal.objective], kind="stable")
            stack += [batch.take(order[at : at + size]) for at in range(0, len(order), size)][::-1]
        return Selection(self._picks)

    def _add_level(self, variable: int) -> list[Any]:
        """Add the next frontier of nodes; give the moves to it if the variable works, or fails."""
        nodes = self._frontiers[-1]
        rows = self._bdd.table[nodes]
        tests = (rows[:, 0] == variable) & (nodes > 1)
        onward = [np.where(tests, rows[:, branch], nodes) for branch in (1, 2)]
        self._frontiers.append(frontier := np.unique(onward))
        self._search.check_limits(sum(map(len, self._frontiers)), _METHOD)
        ones, origins = np.ones(len(nodes)), np.arange(len(nodes))
        shape = len(nodes), len(frontier)
        return [
            sparse.csr_array((ones, (origins, np.searchsorted(frontier, ends))), shape)
            for ends in onward
        ]

    def _bound_table(self, column: int) -> tuple[float, Floats]:
        """A step, and each node's least unreliability given 0, 1, 2, ... steps to spend."""
        extras = [extra[:, column] for extra in self._extras]
        span = min(self._limits[column] - self._least[column], sum(e.max() for e in extras))
        whole = span < 4 * _BUDGETS and all((extra == np.round(extra)).all() for extra in extras)
        step = 1.0 if whole or span <= 0 else span / _BUDGETS
        budgets = int(max(span, 0) / step + 1e-6) + 1
        table = self._bdd.table
        self._search.check_limits(len(table) * budgets / 8, _METHOD)
        bounds = np.ones((len(table), budgets))
        bounds[0] = 0.0
        ones = np.ones(len(self._tables))
        used = np.flatnonzero(path_probabilities(table, self._bdd.root, ones, ones)[2:]) + 2
        for variable in reversed(range(len(self._tables))):
            nodes = used[table[used, 0] == variable]
            working, failed = bounds[table[nodes, 1]], bounds[table[nodes, 2]]
            best = np.ones((len(nodes), budgets))
            prices = np.minimum(extras[variable] / step, budgets).astype(int)  # rounded down
            hazards = np.full(budgets + 1, np.inf)
            np.minimum.at(hazards, prices, self._tables[variable][:, HAZARD])
            for price in np.flatnonzero(np.isfinite(hazards[:-1])):
                up, down = up_down_probabilities(hazards[price])
                both = (up * working + down * failed)[:, : budgets - price]
                best[:, price:] = np.minimum(best[:, price:], both)
            bounds[nodes] = best
        return step, bounds

    def _children(self, batch: _PartialDesigns) -> _PartialDesigns:
        level = batch.picks.shape[1]
        extra = self._extras[level]
        old, new = np.divmod(np.arange(len(batch.picks) * len(extra)), len(extra))
        least = batch.least[old] + extra[new]
        least[:, HAZARD] = batch.least[old, HAZARD]
        fits = self._within(least)
        old, new = old[fits], new[fits]
        up, down = up_down_probabilities(self._tables[level][new, HAZARD, None])
        if_up, if_down = (batch.reached @ move for move in self._transitions[level])
        reached = up * if_up[old] + down * if_down[old]
        return _PartialDesigns(np.column_stack([batch.picks[old], new]), least[fits], reached)

    def _within(self, least: Floats) -> Any:
        return (least <= self._limits).all(axis=1)

    def _bounded(self, batch: _PartialDesigns) -> _PartialDesigns:
        """Those that may still improve the list, with a lower bound on each one's hazard."""
        level = batch.picks.shape[1]
        if level == len(self._tables):
            batch.least[:, HAZARD] = cumulative_hazard(batch.reached[:, 0], batch.reached[:, 1])
            return batch
        frontier, fails = self._frontiers[level], np.zeros(len(batch.picks))
        for column, (step, bounds) in self._bound_tables.items():
            left = (self._limits[column] - batch.least[:, column]) / step + 1e-6
            budget = np.minimum(left, bounds.shape[1] - 1).astype(int)
            fails = np.maximum(fails, (batch.reached * bounds[frontier].T[budget]).sum(axis=1))
        batch.least[:, HAZARD] = _hazard_lower_bound(fails)
        batch = batch.take(self._within(batch.least))
        if not self._goal.front or not len(self._sums):
            return batch
        step, bounds = self._bound_tables[COST]
        costs, values = batch.least[:, COST, None], batch.least[:, self._goal.objective, None]
        if self._goal.objective == len(self._limits) - 1:
            costs = costs + step * np.arange(bounds.shape[1])
            values = np.maximum(values, _hazard_lower_bound(batch.reached @ bounds[frontier]))
        known = np.append(math.inf, self._sums[:, self._goal.objective])
        incumbents = known[np.searchsorted(self._sums[:, COST], costs, side="right")]
        return batch.take(((values < incumbents) & (costs <= self._limits[COST])).any(axis=1))

    def _record(self, batch: _PartialDesigns) -> None:
        sums = np.concatenate([self._sums, batch.least])
        best = self._goal.best_rows(sums)
        self._sums, self._picks = sums[best], np.concatenate([self._picks, batch.picks])[best]
        if not self._goal.front and len(best) == self._goal.keep:
            column = self._goal.objective
            worst = self._sums[:, column].max() * (1 + 1e-10)  # a tie may win on another column
            self._limits[column] = min(self._limits[column], worst)


def _hazard_lower_bound(fails: Floats) -> Floats:
    """A hazard that rounding cannot have lifted above that of these unreliabilities."""
    return -np.log1p(-np.minimum(fails, 1) * (1 - 1e-12))
