"""The Pareto front of cost and reliability, by best-first branch and bound over redundant plants.

No plant of a node costs less than what the node includes, with its cheapest possible base mode,
and none is more reliable than the plant that has all that is still allowed.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from relsim.design.problem import SearchOptions
from relsim.design.synthesis.design_spaces import BasePlant, Items, PlantSpace
from relsim.design.synthesis.redundancy import (
    COST_TOLERANCE,
    PROBABILITY_TOLERANCE,
    PlantDesigns,
    RedundancyOptimiser,
)

# Until a design is found, the search takes small steps for so many plants, and then long ones. Only
# after those does it bound, since the first bound is on the largest plant and so the slowest.
_SMALL_STEP_TRIES, _FIRST_TRIES = 8, 20


class ParetoFront(NamedTuple):
    options: PlantDesigns
    plants: list[BasePlant]
    lower_bound: float
    """Every design that costs less has been evaluated."""
    proved: bool


class _SearchStopped(Exception):
    pass


class _Node(NamedTuple):
    cost: float
    order: int
    included: Items
    allowed: Items
    next_item: int | None


def search_pareto_front(space: PlantSpace, wanted: float, search: SearchOptions) -> ParetoFront:
    """The `wanted` cheapest designs of the front, or what is known when the search must stop."""
    return _BranchAndBound(space, wanted, search).run()


class _BranchAndBound:
    def __init__(self, space: PlantSpace, wanted: float, search: SearchOptions) -> None:
        self._space, self._wanted, self._search = space, wanted, search
        self._redundancy = RedundancyOptimiser(space, self._check_limits)
        self._heap: list[_Node] = []
        self._order = itertools.count(0, -1)
        self._evaluated: set[Items] = set()
        self._kept = PlantDesigns(np.zeros(0), np.zeros(0), space.modes.counts[:0])
        self._plants: list[BasePlant] = []

    def _check_limits(self) -> None:
        held = len(self._heap) + len(self._evaluated)
        if self._search.seconds_left <= 0 or held > self._search.max_states:
            raise _SearchStopped

    def run(self) -> ParetoFront:
        node = self._node(frozenset(), self._space.everything())
        try:
            while node or (self._heap and not self._is_past_last(self._heap[0].cost)):
                node = node or heapq.heappop(self._heap)
                self._check_limits()
                node = self._step(node)
        except _SearchStopped:
            pass
        lower_bound = min((n.cost for n in [node, *self._heap[:1]] if n), default=math.inf)
        listed = np.arange(min(len(self._plants), self._wanted), dtype=np.int64)
        designs, plants = self._kept.take(listed), self._plants[: len(listed)]
        return ParetoFront(designs, plants, lower_bound, self._is_past_last(lower_bound))

    def _is_past_last(self, cost: float) -> bool:
        """Whether designs of this cost and more can no longer change the answer."""
        if len(self._plants) < self._wanted:
            return cost == math.inf
        last = self._kept.costs[int(self._wanted) - 1]
        return bool(cost > last + COST_TOLERANCE * abs(last))

    def _node(self, included: Items, allowed: Items) -> _Node | None:
        if (narrowed := self._space.narrow(included, allowed)) is None:
            return None
        costliest = not self._plants and _SMALL_STEP_TRIES <= len(self._evaluated) < _FIRST_TRIES
        cost, item = self._space.bound_and_branch(*narrowed, costliest)
        affordable = cost <= self._redundancy.most_cost
        return _Node(cost, next(self._order), *narrowed, item) if affordable else None

    def _step(self, node: _Node) -> _Node | None:
        """Evaluate a node and branch. It dives into the half with the item, for early designs."""
        self._evaluate(node.included)
        if node.next_item is None or self._can_prune(node):
            return None
        without = self._node(node.included, node.allowed - {node.next_item})
        with_it = self._node(node.included | {node.next_item}, node.allowed)
        if without:
            heapq.heappush(self._heap, without)
        if with_it and self._is_past_last(with_it.cost):
            heapq.heappush(self._heap, with_it)
            return None
        return with_it

    def _can_prune(self, node: _Node) -> bool:
        if not self._plants and len(self._evaluated) < _FIRST_TRIES:
            return False
        needed = self._redundancy.most_unreliability
        if not self._space.problem.list_all:
            competitors = self._kept.unreliabilities[self._kept.costs <= node.cost]
            needed = min(needed, competitors.min(initial=math.inf) * (1 - PROBABILITY_TOLERANCE))
        if needed >= 1:
            return False
        return self._redundancy.least_unreliability(self._space.plant_of(node.allowed)) > needed

    def _evaluate(self, items: Items) -> None:
        if items in self._evaluated or not self._space.is_plant(items):
            return
        plant = self._space.plant_of(items)
        options = self._redundancy.options(plant)
        self._evaluated.add(items)
        joined, plants = self._kept.join(options), self._plants + [plant] * len(options.costs)
        rows = self._redundancy.prune(joined)
        self._kept, self._plants = joined.take(rows), [plants[row] for row in rows]
