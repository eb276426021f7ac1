"""Łobos's problem A: branch and bound over boxes of unit counts."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from functools import cache
from operator import le

from relsim.design.problem import GAP_TOLERANCE, SearchOptions
from relsim.design.variance.outer_approximation import Candidate, Counts, MeanLifeOptimiser
from relsim.design.variance.problem import LeastVariance
from relsim.numerics.arrays import Floats

MAX_STAGES = 6  # for a proof: a polytope in more dimensions has too many vertices


class CountBranchAndBound:
    """`best` holds the best mean lives for each of the best few sets of counts."""

    def __init__(self, problem: LeastVariance, search: SearchOptions) -> None:
        self._search, self._keep = search, search.best or 1
        self._means = MeanLifeOptimiser(problem, search)
        self._fewest = tuple(stage.min_count for stage in problem.stages.values())
        self._most = tuple(stage.max_count for stage in problem.stages.values())
        self._tried: dict[Counts, Candidate | None] = {}
        self.best: list[Candidate] = []

    def run(self) -> float | None:
        """Search, and give a variance that no design is below, unless it is in `best`."""
        self._most = self._affordable(self._fewest, self._most)
        self._find_incumbent()
        if self._search.method == "heuristic" or len(self._most) > MAX_STAGES:
            return None
        waiting = [(0.0, self._fewest, self._most)]
        unsettled = math.inf
        while waiting and waiting[0][0] < self.cutoff and self._search.seconds_left > 0:
            known, fewest, most = heapq.heappop(waiting)
            most = self._affordable(fewest, most)
            if fewest == most:
                unsettled = min(unsettled, max(self._prove_counts(fewest), known))
                continue
            bound = max(self._means.lower_bound(fewest, most, self.cutoff)[0], known)
            if bound >= self.cutoff:
                continue
            widest = max(range(len(most)), key=lambda i: most[i] / fewest[i])
            middle = math.isqrt(fewest[widest] * most[widest])
            heapq.heappush(waiting, (bound, fewest, _replaced(most, widest, middle)))
            heapq.heappush(waiting, (bound, _replaced(fewest, widest, middle + 1), most))
        return min(unsettled, waiting[0][0] if waiting else math.inf)

    @property
    def cutoff(self) -> float:
        """The bound above which a set of counts cannot enter the list."""
        full = len(self.best) == self._keep
        return self.best[-1].variance * (1 - GAP_TOLERANCE / 2) if full else math.inf

    def _affordable(self, fewest: Counts, most: Counts) -> Counts:
        """The most, less the counts that cost too much even with the least of all else."""
        for i in range(len(most)):
            while most[i] > fewest[i] and not self._means.box(_replaced(fewest, i, most[i]), most):
                most = _replaced(most, i, most[i] - 1)
        return most

    def _evaluate(self, counts: Counts, start: Floats | None = None) -> float:
        if counts not in self._tried:
            self._record(counts, self._means.local_optimum(counts, start))
        found = self._tried[counts]
        return math.inf if found is None else found.variance

    def _record(self, counts: Counts, found: Candidate | None) -> None:
        known = self._tried.setdefault(counts, found)
        if found is not None and (known is None or found.variance <= known.variance):
            self._tried[counts] = found
            rivals = [other for other in self.best if other.counts != counts]
            self.best = sorted([*rivals, found], key=lambda c: c.variance)[: self._keep]

    def _find_incumbent(self) -> None:
        """From the best of some even counts, reach the limits if need be, and then descend."""
        spans = list(zip(self._fewest, self._most, strict=True))
        levels = sorted({round(1.2**power) for power in range(39)})
        even = [tuple(min(max(level, low), high) for low, high in spans) for level in levels]
        here = min(even, key=self._evaluate)
        if not self.best:
            shortfall = cache(self._means.shortfall)
            self._evaluate(here := self._local_search(min(even, key=shortfall), shortfall))
        if self.best:
            self._local_search(here, lambda counts: self._evaluate(counts, self.best[0].logs))

    def _local_search(self, here: Counts, value: Callable[[Counts], float]) -> Counts:
        """Add, remove or move a unit at a time, while that lowers the value."""
        places = range(-1, len(here))
        moves = [(up, down) for down in places for up in places if up != down]
        idle = 0
        for up, down in itertools.cycle(moves):
            if idle == len(moves) or self._search.seconds_left < 0:
                break
            counts = tuple(n + (i == up) - (i == down) for i, n in enumerate(here))
            allowed = all(map(le, self._fewest, counts)) and all(map(le, counts, self._most))
            improves = allowed and value(counts) < value(here)
            here, idle = (counts, 0) if improves else (here, idle + 1)
        return here

    def _prove_counts(self, counts: Counts) -> float:
        """A bound for one set of counts, or infinity once its best design is known and proved."""
        while True:
            own = self._tried.get(counts)
            cutoff = min(self.cutoff, own.variance * (1 - GAP_TOLERANCE / 2) if own else math.inf)
            bound, vertex = self._means.lower_bound(counts, counts, cutoff)
            if bound >= cutoff:
                return math.inf
            self._record(counts, self._means.local_optimum(counts, vertex))
            found = self._tried[counts]
            if found is None or found.variance >= (own.variance if own else math.inf):
                return bound


def _replaced(counts: Counts, place: int, count: int) -> Counts:
    return (*counts[:place], count, *counts[place + 1 :])
