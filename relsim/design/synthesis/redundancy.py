"""Redundancy allocation within one plant: the non-dominated numbers of spare copies."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relsim.design.synthesis.axioms import Counts
from relsim.design.synthesis.design_spaces import BasePlant, PlantSpace
from relsim.design.synthesis.mdd import PathSetMdd, binomial_tables, complement
from relsim.design.synthesis.operability import OperabilityOracle
from relsim.errors import LimitError
from relsim.numerics.arrays import Flags, Floats, Indexes

COST_TOLERANCE, PROBABILITY_TOLERANCE = 1e-9, 1e-12  # relative differences that are only rounding
_BLOCK = 8192
_MAX_LISTED = 100_000


class PlantDesigns(NamedTuple):
    """A row for each design."""

    costs: Floats
    unreliabilities: Floats
    counts: Counts

    def take(self, rows: Indexes | Flags) -> PlantDesigns:
        return PlantDesigns(self.costs[rows], self.unreliabilities[rows], self.counts[rows])

    def join(self, other: PlantDesigns) -> PlantDesigns:
        return PlantDesigns(
            np.concatenate([self.costs, other.costs]),
            np.concatenate([self.unreliabilities, other.unreliabilities]),
            np.concatenate([self.counts, other.counts]),
        )


def pareto_rows(costs: Floats, unreliabilities: Floats) -> Indexes:
    """The rows on the front, cheapest first. Of equal designs the first stays."""
    rows = np.lexsort((unreliabilities, costs))
    least = np.minimum.accumulate(unreliabilities[rows])
    rows = rows[least < np.append(np.inf, least)[:-1] * (1 - PROBABILITY_TOLERANCE)]
    kept = costs[rows]
    return rows[np.append(kept, np.inf)[1:] > kept + COST_TOLERANCE * np.abs(kept)]


class RedundancyOptimiser:
    def __init__(self, space: PlantSpace, check_limits: Callable[[], None]) -> None:
        """`check_limits` is called now and then, and stops the work by raising."""
        problem, axioms = space.problem, space.axioms
        self._space, self._check_limits = space, check_limits
        self._oracle = OperabilityOracle(axioms, space.flows, space.flows.demands)
        self._tables = binomial_tables(problem)
        self._fallible = np.array([table[1, 0] > 0 for table in self._tables])
        self._best_case: dict[bytes, float] = {}
        names, limits = axioms.names, problem.counts
        members = [np.isin(names, limit.of or names) for limit in limits]
        self._members = np.array(members, np.int64).reshape(-1, len(names))
        self._at_least = np.array([limit.at_least for limit in limits])
        self._at_most = np.array([math.inf if c.at_most is None else c.at_most for c in limits])
        budget = math.inf if problem.max_cost is None else problem.max_cost
        self.most_cost = budget + COST_TOLERANCE * abs(budget)
        target = complement(problem.min_reliability or 0.0)
        self.most_unreliability = target * (1 + PROBABILITY_TOLERANCE)

    def _paths(self, plant: BasePlant) -> Counts:
        if (known := self._space.path_sets) is not None:
            return known[(known <= plant.most).all(axis=1)]
        infallible = np.where(self._fallible, 0, plant.least)
        return self._oracle.paths(infallible, plant.most, plant.sizes, self._check_limits)

    def least_unreliability(self, plant: BasePlant) -> float:
        """With every spare copy, whatever the limits on counts."""
        if (key := plant.most.tobytes() + plant.sizes.tobytes()) not in self._best_case:
            mdd = PathSetMdd(self._paths(plant), np.flatnonzero(plant.most).tolist(), self._tables)
            self._best_case[key] = float(mdd.unreliability(plant.most[None, :])[0])
        return self._best_case[key]

    def options(self, plant: BasePlant) -> PlantDesigns:
        """Its designs within the limits: the non-dominated ones, or else all.

        A unit that every path needs equally is in series with the rest, and is added to the front
        by itself. The copies of the others are tried in every combination.
        """
        paths, prices = self._paths(plant), self._space.flows.unit_investments(plant.sizes)
        built = plant.most > 0
        in_series = (paths == paths[:1]).all(axis=0) & built & bool(len(paths))
        mdd = PathSetMdd(paths, np.flatnonzero(built & ~in_series).tolist(), self._tables)
        choices = np.where(in_series, 1, plant.most - plant.least + 1).tolist()
        found = PlantDesigns(np.zeros(0), np.zeros(0), np.zeros((0, len(prices)), np.int64))
        for first in range(0, total := math.prod(choices), _BLOCK):
            self._check_limits()
            counts = plant.least + _mixed_radix_digits(first, min(first + _BLOCK, total), choices)
            counts = counts[self._within_counts(counts)]
            costs = counts @ prices + self._space.modes.operating[plant.base]
            found = found.join(PlantDesigns(costs, mdd.unreliability(counts), counts))
            found = self._pruned(found, in_series)
        for unit in np.flatnonzero(in_series).tolist():
            self._check_limits()
            extra = np.arange(plant.most[unit] - plant.least[unit] + 1)
            grown = found.take(np.repeat(np.arange(len(found.costs)), len(extra)))
            extra = np.tile(extra, len(found.costs))
            grown.counts[:, unit] += extra
            short = self._tables[unit][:, : paths[0, unit]].sum(axis=1)[grown.counts[:, unit]]
            probabilities = grown.unreliabilities + (1 - grown.unreliabilities) * short
            found = PlantDesigns(grown.costs + extra * prices[unit], probabilities, grown.counts)
            in_series[unit] = False
            found = self._pruned(found.take(self._within_counts(found.counts)), in_series)
        return found

    def _within_counts(self, counts: Counts) -> Flags:
        return np.asarray((counts @ self._members.T <= self._at_most).all(axis=1))

    def _pruned(self, options: PlantDesigns, undecided: Flags) -> PlantDesigns:
        """A design dominates only those that leave the undecided units as much of each count."""
        pending = (self._members @ undecided) > 0
        totals = options.counts @ self._members.T
        enough = np.asarray((totals >= self._at_least)[:, ~pending].all(axis=1))
        options, totals = options.take(enough), totals[enough][:, pending]
        if not totals.size:
            return options.take(self.prune(options))
        groups = np.unique(totals, axis=0, return_inverse=True)[1].ravel()
        competitors = (np.flatnonzero(groups == group) for group in range(groups.max() + 1))
        return options.take(np.concatenate([r[self.prune(options.take(r))] for r in competitors]))

    def prune(self, options: PlantDesigns) -> Indexes:
        """The rows within the limits, cheapest first; unless all are listed, only the front."""
        costs, probabilities = options.costs, options.unreliabilities
        rows = np.flatnonzero(
            (costs <= self.most_cost) & (probabilities <= self.most_unreliability)
        )
        if not self._space.problem.list_all:
            return rows[pareto_rows(costs[rows], probabilities[rows])]
        if len(rows) > _MAX_LISTED:
            raise LimitError(
                f"there are over {_MAX_LISTED:,} designs; give a max_cost, or remove list_all"
            )
        return rows[np.lexsort((probabilities[rows], costs[rows]))]


def _mixed_radix_digits(first: int, beyond: int, bases: list[int]) -> Counts:
    """The numbers in a range, each as a row of digits in these bases."""
    numbers = np.arange(first, beyond)
    digits = np.zeros((len(numbers), len(bases)), np.int64)
    for place, base in enumerate(bases):
        if base > 1:
            numbers, digits[:, place] = np.divmod(numbers, base)
    return digits
