"""The n best solution structures by branch and bound: the task of the P-graph algorithm ABB.

A structure is listed unless it is a smaller one with idle units added: a subset of it that has the
same minimum sizes and flows, and runs no worse. Once a node's best structure is known, the rest of
the node is partitioned around it (Lawler, Management Science 18, 1972). Relaxations only bound and
propose; each structure is costed by its own LP.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from relsim.design.problem import SearchOptions
from relsim.design.synthesis.axioms import CopySet
from relsim.design.synthesis.milp import CostedStructure, SynthesisMilp
from relsim.design.synthesis.relaxation import BigMRelaxation, initial_cutoff


class RankedStructures(NamedTuple):
    costed: list[CostedStructure]
    """Best first."""
    lower_bound: float
    """No structure that is not listed has a lower value."""
    proved: bool


class _Node(NamedTuple):
    bound: float
    order: int
    included: CopySet
    allowed: CopySet
    pivot: CopySet | None
    """Its best structure, once that is known and the rest of the node is still to be split."""


def n_best_structures(
    milp: SynthesisMilp, wanted: float, options: SearchOptions, reserve: float = 0.0
) -> RankedStructures:
    """The `wanted` best structures, or what is known at a limit. It leaves `reserve` seconds."""
    search = _BranchAndBound(
        milp, wanted, lambda: options.seconds_left - reserve, options.max_states
    )
    lower = -math.inf
    first_cutoff = initial_cutoff(milp) if wanted < math.inf else math.inf
    for cutoff in sorted({first_cutoff, math.inf}):
        lower = max(lower, search.search_up_to(cutoff))
        if search.is_proved(lower) or lower < cutoff:
            break
    best = search.listed[: int(min(wanted, len(search.listed)))]
    return RankedStructures(best, lower, search.is_proved(lower))


class _BranchAndBound:
    def __init__(
        self, milp: SynthesisMilp, wanted: float, seconds: Callable[[], float], max_nodes: int
    ) -> None:
        self._milp, self._axioms = milp, milp.axioms
        self._wanted, self._seconds, self._max_nodes = wanted, seconds, max_nodes
        self._costed: dict[CopySet, CostedStructure | None] = {}
        self._heap: list[_Node] = []
        self._order = itertools.count(0, -1)  # the newest of equal nodes goes first
        self.listed: list[CostedStructure] = []

    def is_proved(self, lower: float) -> bool:
        if len(self.listed) < self._wanted:
            return lower == math.inf
        last = self.listed[int(self._wanted) - 1]
        return last.value <= lower + last.rounding

    def search_up_to(self, cutoff: float) -> float:
        """Search up to the cutoff, and give the value below which nothing was missed."""
        relaxation = BigMRelaxation(self._milp, cutoff, self._seconds)
        self._heap = []
        self._push(-math.inf, frozenset(), self._axioms.all)
        begun = False
        while self._heap and (lower := self._heap[0].bound) < cutoff:
            at_limit = self._seconds() <= 0 or len(self._heap) > self._max_nodes
            if self.is_proved(lower) and self._drop_idle(lower):
                continue
            if self.is_proved(lower) or (at_limit and begun):
                return lower
            node, begun = heapq.heappop(self._heap), True
            if node.pivot is None:
                self._bound(node, relaxation)
            else:
                for included, allowed in self._partition(node.pivot, node.included, node.allowed):
                    self._push(node.bound, included, allowed)
        return cutoff

    def _push(
        self, bound: float, included: CopySet, allowed: CopySet, pivot: CopySet | None = None
    ) -> None:
        if (widest := self._axioms.reduce(included, allowed)) is not None:
            heapq.heappush(self._heap, _Node(bound, next(self._order), included, widest, pivot))

    def _bound(self, node: _Node, relaxation: BigMRelaxation) -> None:
        included, allowed = node.included, node.allowed
        if included == allowed:
            self._evaluate(included)
            return
        estimate = relaxation.estimate(included, allowed, tight=self._wanted < math.inf)
        if (bound := max(node.bound, estimate.bound)) == math.inf:
            return
        if estimate.built is not None:
            lean = included | estimate.running
            pivot = lean if self._evaluate(lean) else estimate.built | estimate.running
            if not estimate.unbuilt:
                self._evaluate(pivot)
                self._push(bound, included, allowed, pivot)
                return
        copy = estimate.unbuilt[0] if estimate.unbuilt else min(allowed - included)
        self._push(bound, included, allowed - {copy})
        self._push(bound, included | {copy}, allowed)

    def _partition(
        self, pivot: CopySet, included: CopySet, allowed: CopySet
    ) -> Iterator[tuple[CopySet, CopySet]]:
        """Disjoint nodes that hold all else in this one that might be listed."""
        for copy in self._downstream_first(pivot - included):
            yield included, allowed - {copy}
            included |= {copy}
        while (widest := self._axioms.reduce(pivot, allowed)) and widest != pivot:
            if (addition := self._worth_adding(pivot, widest)) is None:
                return
            yield pivot | {addition}, widest
            allowed = widest - {addition}

    def _downstream_first(self, copies: CopySet) -> list[int]:
        """So that no unit is fixed as built while what it feeds may still be left out."""
        axioms = self._axioms
        made = (axioms.producers[m] for m in axioms.problem.products)
        order = sorted(frozenset().union(*made))
        seen = set(order)
        for copy in order:
            for producers in axioms.needs[copy]:
                order += sorted(producers - seen)
                seen |= producers
        return [j for j in [*order, *sorted(copies - seen)] if j in copies]

    def _worth_adding(self, pivot: CopySet, allowed: CopySet) -> int | None:
        """A copy that may make a larger structure worth listing, if any may."""
        if not self._axioms.problem.has_flows and self._evaluate(pivot):
            return None
        spare, minimums = sorted(allowed - pivot), self._axioms.minimums(pivot)
        for copy in spare:
            if not self._axioms.minimums([copy]) <= minimums:
                return copy
        costed, found = self._evaluate(pivot), self._milp.solve(pivot, allowed)
        if found.bound == math.inf:
            return None
        if costed and found.bound * self._milp.value_scale >= costed.value - costed.rounding:
            return None
        busiest = [] if found.point is None else self._milp.running(found.point)
        return next((copy for copy in busiest if copy in spare), spare[0])

    def _cost(self, copies: CopySet) -> CostedStructure | None:
        if copies not in self._costed:
            feasible = self._axioms.is_feasible(copies)
            self._costed[copies] = self._milp.cost_structure(copies) if feasible else None
        return self._costed[copies]

    def _evaluate(self, copies: CopySet) -> CostedStructure | None:
        """The structure at its best flows, if feasible. It is listed unless it adds idle units."""
        costed = self._cost(copies)
        if costed and not any(costed is c or self._adds_idle(costed, c) for c in self.listed):
            self.listed = [other for other in self.listed if not self._adds_idle(other, costed)]
            self.listed.append(costed)
            self.listed.sort(key=lambda one: (one.value, len(one.copies), sorted(one.copies)))
        return costed

    def _drop_idle(self, lower: float) -> bool:
        """Replace one listed structure by a part of it of equal value; say if there was one.

        The search stops at such a tie, so it may not have met the part.
        """
        milp = self._milp
        tied = [c for c in self.listed[: int(self._wanted)] if c.value + c.rounding >= lower]
        for costed in tied:
            for copy in sorted(costed.copies, reverse=True):
                if milp.objective[milp.built(copy)] * milp.value_scale <= costed.rounding:
                    part = self._cost(self._axioms.maximal(costed.copies - {copy}))
                    if part and self._adds_idle(costed, part):
                        self.listed.remove(costed)
                        self._evaluate(part.copies)
                        return True
        return False

    def _adds_idle(self, larger: CostedStructure, smaller: CostedStructure) -> bool:
        return (
            smaller.copies < larger.copies
            and smaller.variable <= larger.variable + larger.rounding
            and self._axioms.minimums(smaller.copies) == self._axioms.minimums(larger.copies)
        )
