"""Branch and bound over redundant plants, the cheapest first.

No plant of a node costs less than what is inside it with its cheapest possible base mode, and none
is more reliable than the plant that has all that is still allowed.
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
_CAREFUL_TRIES, _FIRST_TRIES = 8, 20


class ParetoFront(NamedTuple):
    options: PlantDesigns
    frames: list[BasePlant]
    floor: float
    """Every design that costs less has been judged."""
    proved: bool


class _SearchStopped(Exception):
    pass


class _ParetoNode(NamedTuple):
    cost: float
    order: int
    inside: Items
    allowed: Items
    next_item: int | None


def search_pareto_front(space: PlantSpace, wanted: float, search: SearchOptions) -> ParetoFront:
    """The `wanted` cheapest designs of the front, or what is known when the search must stop."""
    return _ParetoBranchAndBound(space, wanted, search).run()


class _ParetoBranchAndBound:
    def __init__(self, space: PlantSpace, wanted: float, search: SearchOptions) -> None:
        self._space, self._wanted, self._search = space, wanted, search
        self._spares = RedundancyOptimiser(space, self._tick)
        self._heap: list[_ParetoNode] = []
        self._order = itertools.count(0, -1)
        self._judged: set[Items] = set()
        self._kept = PlantDesigns(np.zeros(0), np.zeros(0), space.modes.counts[:0])
        self._frames: list[BasePlant] = []

    def _tick(self) -> None:
        held = len(self._heap) + len(self._judged)
        if self._search.seconds_left <= 0 or held > self._search.max_states:
            raise _SearchStopped

    def run(self) -> ParetoFront:
        node = self._node(frozenset(), self._space.everything())
        try:
            while node or (self._heap and not self._is_beyond(self._heap[0].cost)):
                node = node or heapq.heappop(self._heap)
                self._tick()
                node = self._step(node)
        except _SearchStopped:
            pass
        floor = min((n.cost for n in [node, *self._heap[:1]] if n), default=math.inf)
        listed = np.arange(min(len(self._frames), self._wanted), dtype=np.int64)
        return ParetoFront(
            self._kept.take(listed), self._frames[: len(listed)], floor, self._is_beyond(floor)
        )

    def _is_beyond(self, cost: float) -> bool:
        """Whether designs of this cost and more can no longer change the answer."""
        if len(self._frames) < self._wanted:
            return cost == math.inf
        last = self._kept.costs[int(self._wanted) - 1]
        return bool(cost > last + COST_TOLERANCE * abs(last))

    def _node(self, inside: Items, allowed: Items) -> _ParetoNode | None:
        if (narrowed := self._space.narrow(inside, allowed)) is None:
            return None
        bold = not self._frames and _CAREFUL_TRIES <= len(self._judged) < _FIRST_TRIES
        cost, item = self._space.outlook(*narrowed, bold)
        affordable = cost <= self._spares.most_cost
        return _ParetoNode(cost, next(self._order), *narrowed, item) if affordable else None

    def _step(self, node: _ParetoNode) -> _ParetoNode | None:
        """Judge a node and split it. The half with the item is followed, to find designs early."""
        self._judge(node.inside)
        if node.next_item is None or self._is_hopeless(node):
            return None
        without = self._node(node.inside, node.allowed - {node.next_item})
        with_it = self._node(node.inside | {node.next_item}, node.allowed)
        if without:
            heapq.heappush(self._heap, without)
        if with_it and self._is_beyond(with_it.cost):
            heapq.heappush(self._heap, with_it)
            return None
        return with_it

    def _is_hopeless(self, node: _ParetoNode) -> bool:
        if not self._frames and len(self._judged) < _FIRST_TRIES:
            return False
        needed = self._spares.most_unreliability
        if not self._space.problem.list_all:
            rivals = self._kept.unreliabilities[self._kept.costs <= node.cost]
            needed = min(needed, rivals.min(initial=math.inf) * (1 - PROBABILITY_TOLERANCE))
        return (
            needed < 1
            and self._spares.least_unreliability(self._space.frame(node.allowed)) > needed
        )

    def _judge(self, items: Items) -> None:
        if items in self._judged or not self._space.is_plant(items):
            return
        frame = self._space.frame(items)
        options = self._spares.options(frame)
        self._judged.add(items)
        joined, frames = self._kept.join(options), self._frames + [frame] * len(options.costs)
        rows = self._spares.worth_keeping(joined)
        self._kept, self._frames = joined.take(rows), [frames[row] for row in rows]
