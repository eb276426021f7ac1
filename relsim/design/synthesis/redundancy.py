"""The spare copies worth building in one plant."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.design.synthesis.axioms import Counts
from relsim.design.synthesis.design_spaces import BasePlant, PlantSpace
from relsim.design.synthesis.mdd import PathSetMdd, binomial_tables, complement
from relsim.design.synthesis.operability import OperabilityOracle
from relsim.errors import LimitError
from relsim.numerics.arrays import Floats

COST_TOLERANCE, PROBABILITY_TOLERANCE = 1e-9, 1e-12  # relative differences that are only rounding
_BLOCK = 8192
_MAX_LISTED = 100_000


class PlantDesigns(NamedTuple):
    """A row for each design."""

    costs: Floats
    unreliabilities: Floats
    counts: Counts

    def take(self, rows: NDArray[np.int64] | NDArray[np.bool_]) -> PlantDesigns:
        return PlantDesigns(self.costs[rows], self.unreliabilities[rows], self.counts[rows])

    def join(self, other: PlantDesigns) -> PlantDesigns:
        return PlantDesigns(
            np.concatenate([self.costs, other.costs]),
            np.concatenate([self.unreliabilities, other.unreliabilities]),
            np.concatenate([self.counts, other.counts]),
        )


def pareto_rows(costs: Floats, unreliabilities: Floats) -> NDArray[np.int64]:
    """The rows on the front, cheapest first. Of equal designs the first stays."""
    rows = np.lexsort((unreliabilities, costs))
    least = np.minimum.accumulate(unreliabilities[rows])
    rows = rows[least < np.append(np.inf, least)[:-1] * (1 - PROBABILITY_TOLERANCE)]
    kept = costs[rows]
    return rows[np.append(kept, np.inf)[1:] > kept + COST_TOLERANCE * np.abs(kept)]


class RedundancyOptimiser:
    def __init__(self, space: PlantSpace, tick: Callable[[], None]) -> None:
        """`tick` is called now and then, and stops the work by raising."""
        problem, structures = space.problem, space.structures
        self._space, self._tick = space, tick
        self._judge = OperabilityOracle(structures, space.flows, space.flows.demands)
        self._tables = binomial_tables(problem)
        self._fallible = np.array([table[1, 0] > 0 for table in self._tables])
        self._at_best: dict[bytes, float] = {}
        names, limits = structures.names, problem.counts
        members = [np.isin(names, limit.of or names) for limit in limits]
        self._members = np.array(members, np.int64).reshape(-1, len(names))
        self._at_least = np.array([limit.at_least for limit in limits])
        self._at_most = np.array([math.inf if c.at_most is None else c.at_most for c in limits])
        budget = math.inf if problem.max_cost is None else problem.max_cost
        self.most_cost = budget + COST_TOLERANCE * abs(budget)
        self.most_unreliability = complement(problem.min_reliability or 0.0) * (
            1 + PROBABILITY_TOLERANCE
        )

    def _paths(self, frame: BasePlant) -> Counts:
        if (known := self._space.known_paths) is not None:
            return known[(known <= frame.most).all(axis=1)]
        sure = np.where(self._fallible, 0, frame.least)
        return self._judge.paths(sure, frame.most, frame.sizes, self._tick)

    def least_unreliability(self, frame: BasePlant) -> float:
        """With every spare copy, whatever the limits on counts."""
        if (key := frame.most.tobytes() + frame.sizes.tobytes()) not in self._at_best:
            diagram = PathSetMdd(
                self._paths(frame), np.flatnonzero(frame.most).tolist(), self._tables
            )
            self._at_best[key] = float(diagram.unreliability(frame.most[None, :])[0])
        return self._at_best[key]

    def options(self, frame: BasePlant) -> PlantDesigns:
        """Its designs within the limits: those that no other of them beats, or else all.

        A unit that every path needs equally is in series with the rest, and is added to the front
        by itself. The copies of the others are tried in every combination.
        """
        paths, prices = self._paths(frame), self._space.flows.unit_investments(frame.sizes)
        built = frame.most > 0
        apart = (paths == paths[:1]).all(axis=0) & built & bool(len(paths))
        diagram = PathSetMdd(paths, np.flatnonzero(built & ~apart).tolist(), self._tables)
        choices = np.where(apart, 1, frame.most - frame.least + 1).tolist()
        found = PlantDesigns(np.zeros(0), np.zeros(0), np.zeros((0, len(prices)), np.int64))
        for first in range(0, total := math.prod(choices), _BLOCK):
            self._tick()
            counts = frame.least + _mixed_radix_digits(first, min(first + _BLOCK, total), choices)
            counts = counts[self._are_few_enough(counts)]
            costs = counts @ prices + self._space.modes.operating[frame.base]
            found = found.join(PlantDesigns(costs, diagram.unreliability(counts), counts))
            found = self._sifted(found, apart)
        for unit in np.flatnonzero(apart).tolist():
            self._tick()
            extra = np.arange(frame.most[unit] - frame.least[unit] + 1)
            grown = found.take(np.repeat(np.arange(len(found.costs)), len(extra)))
            extra = np.tile(extra, len(found.costs))
            grown.counts[:, unit] += extra
            short = self._tables[unit][:, : paths[0, unit]].sum(axis=1)[grown.counts[:, unit]]
            chances = grown.unreliabilities + (1 - grown.unreliabilities) * short
            found = PlantDesigns(grown.costs + extra * prices[unit], chances, grown.counts)
            apart[unit] = False
            found = self._sifted(found.take(self._are_few_enough(found.counts)), apart)
        return found

    def _are_few_enough(self, counts: Counts) -> NDArray[np.bool_]:
        return np.asarray((counts @ self._members.T <= self._at_most).all(axis=1))

    def _sifted(self, options: PlantDesigns, undecided: NDArray[np.bool_]) -> PlantDesigns:
        """Designs vie only with those that leave the undecided units as much room in the counts."""
        open_ = (self._members @ undecided) > 0
        totals = options.counts @ self._members.T
        enough = np.asarray((totals >= self._at_least)[:, ~open_].all(axis=1))
        options, totals = options.take(enough), totals[enough][:, open_]
        if not totals.size:
            return options.take(self.worth_keeping(options))
        groups = np.unique(totals, axis=0, return_inverse=True)[1].ravel()
        rivals = (np.flatnonzero(groups == group) for group in range(groups.max() + 1))
        return options.take(
            np.concatenate([r[self.worth_keeping(options.take(r))] for r in rivals])
        )

    def worth_keeping(self, options: PlantDesigns) -> NDArray[np.int64]:
        """The rows within the limits, cheapest first; unless all are listed, only the unbeaten."""
        costs, chances = options.costs, options.unreliabilities
        rows = np.flatnonzero((costs <= self.most_cost) & (chances <= self.most_unreliability))
        if not self._space.problem.list_all:
            return rows[pareto_rows(costs[rows], chances[rows])]
        if len(rows) > _MAX_LISTED:
            raise LimitError(
                f"there are over {_MAX_LISTED:,} designs; give a max_cost, or remove list_all"
            )
        return rows[np.lexsort((chances[rows], costs[rows]))]


def _mixed_radix_digits(first: int, beyond: int, bases: list[int]) -> Counts:
    """The numbers in a range, each as a row of digits in these bases."""
    numbers = np.arange(first, beyond)
    digits = np.zeros((len(numbers), len(bases)), np.int64)
    for place, base in enumerate(bases):
        if base > 1:
            numbers, digits[:, place] = np.divmod(numbers, base)
    return digits
