"""Problem A: branch and bound over boxes of counts."""

from __future__ import annotations

import heapq
import math

from relsim.design.problem import PROOF, Search
from relsim.design.variance.means import MOST_STAGES, Candidate, Counts, Means
from relsim.design.variance.problem import LeastVariance


class CountSearch:
    """`best` holds the best mean lives for each of the best few sets of counts."""

    def __init__(self, problem: LeastVariance, search: Search) -> None:
        self._search, self._keep = search, search.best or 1
        self._means = Means(problem, search)
        self._fewest = tuple(stage.min_count for stage in problem.stages.values())
        self._most = tuple(stage.max_count for stage in problem.stages.values())
        self._tried: dict[Counts, Candidate | None] = {}
        self.best: list[Candidate] = []

    def run(self) -> float | None:
        """Search, and give a variance that no design is below, unless it is in `best`."""
        self._most = self._affordable(self._fewest, self._most)
        self._climb()
        if self._search.method == "heuristic" or len(self._most) > MOST_STAGES:
            return None
        waiting = [(0.0, self._fewest, self._most)]
        unsettled = math.inf
        while waiting and waiting[0][0] < self.enough and self._search.seconds_left > 0:
            known, fewest, most = heapq.heappop(waiting)
            most = self._affordable(fewest, most)
            if fewest == most:
                unsettled = min(unsettled, max(self._settle(fewest), known))
                continue
            bound = max(self._means.tighten(fewest, most, self.enough, 4)[0], known)
            widest = max(range(len(most)), key=lambda i: most[i] / fewest[i])
            middle = math.isqrt(fewest[widest] * most[widest])
            heapq.heappush(waiting, (bound, fewest, _with(most, widest, middle)))
            heapq.heappush(waiting, (bound, _with(fewest, widest, middle + 1), most))
        return min(unsettled, waiting[0][0] if waiting else math.inf)

    @property
    def enough(self) -> float:
        """The bound above which a set of counts cannot enter the list."""
        full = len(self.best) == self._keep
        return self.best[-1].variance * (1 - PROOF / 2) if full else math.inf

    def _affordable(self, fewest: Counts, most: Counts) -> Counts:
        """The most, less the counts that cost too much even with the least of all else."""
        for i in range(len(most)):
            while most[i] > fewest[i] and not self._means.box(_with(fewest, i, most[i]), most):
                most = _with(most, i, most[i] - 1)
        return most

    def _try(self, counts: Counts, start: Candidate | None = None) -> float:
        if counts not in self._tried:
            self._note(counts, self._means.polish(counts, None if start is None else start.logs))
        found = self._tried[counts]
        return math.inf if found is None else found.variance

    def _note(self, counts: Counts, found: Candidate | None) -> None:
        known = self._tried.setdefault(counts, found)
        if found is not None and (known is None or found.variance <= known.variance):
            self._tried[counts] = found
            rivals = [other for other in self.best if other.counts != counts]
            self.best = sorted([*rivals, found], key=lambda c: c.variance)[: self._keep]

    def _climb(self) -> None:
        """Start from counts in even steps, and add or move a unit at a time while that helps."""
        spans = list(zip(self._fewest, self._most, strict=True))
        for level in sorted({round(1.2**power) for power in range(39)}):
            self._try(tuple(min(max(level, low), high) for low, high in spans))
        while self.best and self._search.seconds_left > 0:
            here = self.best[0]
            places = range(-1, len(spans))
            for up, down in ((up, down) for up in places for down in places if up != down):
                counts = tuple(n + (i == up) - (i == down) for i, n in enumerate(here.counts))
                if all(low <= n <= high for n, (low, high) in zip(counts, spans, strict=True)):
                    self._try(counts, here)
                if self._search.seconds_left < 0 or (len(spans) > 3 and self.best[0] is not here):
                    break
            if self.best[0] is here:
                return

    def _settle(self, counts: Counts) -> float:
        """A bound for one set of counts, or infinity once its best design is known and proved."""
        for rounds in (4, 12, 200):
            own = self._tried.get(counts)
            enough = min(self.enough, own.variance * (1 - PROOF / 2) if own else math.inf)
            bound, corner = self._means.tighten(counts, counts, enough, rounds)
            if bound < enough:
                self._note(counts, self._means.polish(counts, corner))
            own = self._tried.get(counts)
            if bound >= min(self.enough, own.variance * (1 - PROOF / 2) if own else math.inf):
                return math.inf
        return bound


def _with(counts: Counts, place: int, count: int) -> Counts:
    return (*counts[:place], count, *counts[place + 1 :])
