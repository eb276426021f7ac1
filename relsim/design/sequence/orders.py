"""The best order of the tests: dynamic programming over subsets, and the ratio rule.

An order is a tuple of the tests' indices in the problem.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from relsim.design.problem import SearchOptions
from relsim.design.sequence.durations import DurationChoice, DurationEnvelope
from relsim.numerics.arrays import Floats

Order = tuple[int, ...]


def best_durations(
    tests: Sequence[DurationEnvelope], order: Order, to_go: float = 0.0
) -> list[DurationChoice]:
    """The best durations for an order, worked out from its end."""
    choices = []
    for test in reversed(order):
        choices.append(tests[test].best(to_go))
        to_go = float(choices[-1].total(to_go))
    return choices[::-1]


def order_cost(tests: Sequence[DurationEnvelope], order: Order, to_go: float = 0.0) -> float:
    for test in reversed(order):
        to_go = float(tests[test].best(to_go).total(to_go))
    return to_go


def subset_dynamic_program(
    tests: Sequence[DurationEnvelope], earlier: Sequence[int], keep: int, search: SearchOptions
) -> list[Order]:
    """The best orders. `earlier` has, for each test, the bits of those that it must follow.

    What the tests still to come cost an item does not depend on those that it has passed. So a
    table over the subsets gives the best order, and guides a best-first search to the next ones.
    """
    least = _costs_to_go(tests, earlier, search)
    found: list[Order] = []
    everything = len(least) - 1
    waiting: list[tuple[float, int, Order]] = [(float(least[everything]), everything, ())]
    while waiting and len(found) < keep:
        search.check_limits(len(waiting), "listing the orders")
        bound, left, start = heapq.heappop(waiting)
        if not left:
            found.append(start)
        for test in (t for t in range(len(tests)) if left >> t & 1 and not left & earlier[t]):
            rest = left ^ 1 << test
            cost = order_cost(tests, (*start, test), float(least[rest]))
            # Ties, even those that rounding has split, go to the order that is furthest along.
            cost = bound if cost <= bound * (1 + 1e-14) else cost
            heapq.heappush(waiting, (cost, rest, (*start, test)))
    return found


def _costs_to_go(
    tests: Sequence[DurationEnvelope], earlier: Sequence[int], search: SearchOptions
) -> Floats:
    search.check_limits(2 ** len(tests), "the table over the subsets of the tests")
    least = np.full(2 ** len(tests), np.inf)
    least[0] = 0.0
    sizes = np.bitwise_count(np.arange(len(least)))
    for size in range(len(tests)):
        search.check_limits(0, "the table over the subsets of the tests")
        rests = np.flatnonzero((sizes == size) & (least < np.inf))
        for place, test in enumerate(tests):
            rest = rests[rests & (1 << place | earlier[place]) == 0]
            cost = test.best(least[rest]).total(least[rest])
            least[rest | 1 << place] = np.minimum(least[rest | 1 << place], cost)
    return least


def ratio_rule(tests: Sequence[DurationEnvelope], earlier: Sequence[int]) -> Order:
    """Least cost per rejected item first, and then durations to suit, until that converges.

    With fixed durations and no test waiting for another it is the best order: swapping two
    neighbours into this order never costs more.
    """
    choices = {place: test.best(0.0) for place, test in enumerate(tests)}
    tried: dict[Order, float] = {}
    while True:
        with np.errstate(divide="ignore"):
            ratios = {t: c.cost and float(c.cost / (1 - c.passes)) for t, c in choices.items()}
        order: Order = ()
        left = 2 ** len(tests) - 1
        while left:
            ready = (t for t in range(len(tests)) if left >> t & 1 and not left & earlier[t])
            order += (min(ready, key=ratios.__getitem__),)
            left ^= 1 << order[-1]
        if order in tried or len(tried) > 100:
            return min(tried, key=tried.__getitem__)
        tried[order] = order_cost(tests, order)
        choices = dict(zip(order, best_durations(tests, order), strict=True))
