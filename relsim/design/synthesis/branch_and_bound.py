"""The n best structures, by branch and bound.

A structure is listed unless it is a smaller one with idle units added: one inside it that has the
same floors and runs no worse. Once a node's best structure is known, the rest of the node is split
around it (Lawler, Management Science 18, 1972). Relaxations only bound and propose; each structure
is priced by its own linear program.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from relsim.design.synthesis.axioms import CopySet
from relsim.design.synthesis.milp import CostedStructure, SynthesisMilp
from relsim.design.synthesis.relaxation import BigMRelaxation, initial_cutoff


class RankedStructures(NamedTuple):
    runs: list[CostedStructure]
    """Best first."""
    floor: float
    """No structure that is not listed has a lower value."""
    proved: bool


class _StructureNode(NamedTuple):
    bound: float
    order: int
    inside: CopySet
    allowed: CopySet
    pivot: CopySet | None
    """Its best structure, once that is known and the rest of the node is still to be split."""


def n_best_structures(
    program: SynthesisMilp, wanted: float, seconds: Callable[[], float], max_nodes: int
) -> RankedStructures:
    """The `wanted` best structures, or what is known when the time or the nodes run out."""
    search = _StructureBranchAndBound(program, wanted, seconds, max_nodes)
    floor = -math.inf
    for ceiling in dict.fromkeys(
        [initial_cutoff(program) if wanted < math.inf else math.inf, math.inf]
    ):
        floor = max(floor, search.sweep(ceiling))
        if search.is_settled(floor) or floor < ceiling:
            break
    return RankedStructures(
        search.listed[: int(min(wanted, len(search.listed)))], floor, search.is_settled(floor)
    )


class _StructureBranchAndBound:
    def __init__(
        self, program: SynthesisMilp, wanted: float, seconds: Callable[[], float], max_nodes: int
    ) -> None:
        self._program, self._structures = program, program.structures
        self._wanted, self._seconds, self._max_nodes = wanted, seconds, max_nodes
        self._runs: dict[CopySet, CostedStructure | None] = {}
        self._heap: list[_StructureNode] = []
        self._order = itertools.count(0, -1)  # the newest of equal nodes goes first
        self.listed: list[CostedStructure] = []

    def is_settled(self, floor: float) -> bool:
        if len(self.listed) < self._wanted:
            return floor == math.inf
        last = self.listed[int(self._wanted) - 1]
        return last.value <= floor + last.noise

    def sweep(self, ceiling: float) -> float:
        """Search up to the ceiling, and give the value below which nothing was missed."""
        relaxation = BigMRelaxation(self._program, ceiling, self._seconds)
        self._heap = []
        self._push(-math.inf, frozenset(), self._structures.all)
        begun = False
        while self._heap and (floor := self._heap[0].bound) < ceiling:
            spent = self._seconds() <= 0 or len(self._heap) > self._max_nodes
            if self.is_settled(floor) and self._unpad(floor):
                continue
            if self.is_settled(floor) or (spent and begun):
                return floor
            node, begun = heapq.heappop(self._heap), True
            if node.pivot is None:
                self._bound(node, relaxation)
            else:
                for inside, allowed in self._around(node.pivot, node.inside, node.allowed):
                    self._push(node.bound, inside, allowed)
        return ceiling

    def _push(
        self, bound: float, inside: CopySet, allowed: CopySet, pivot: CopySet | None = None
    ) -> None:
        if (widest := self._structures.widest(inside, allowed)) is not None:
            heapq.heappush(
                self._heap, _StructureNode(bound, next(self._order), inside, widest, pivot)
            )

    def _bound(self, node: _StructureNode, relaxation: BigMRelaxation) -> None:
        inside, allowed = node.inside, node.allowed
        if inside == allowed:
            self._price(inside)
            return
        estimate = relaxation.estimate(inside, allowed, tight=self._wanted < math.inf)
        if (bound := max(node.bound, estimate.bound)) == math.inf:
            return
        if estimate.built is not None:
            lean = inside | estimate.running
            pivot = lean if self._price(lean) else estimate.built | estimate.running
            if not estimate.unpaid:
                self._price(pivot)
                self._push(bound, inside, allowed, pivot)
                return
        slot = estimate.unpaid[0] if estimate.unpaid else min(allowed - inside)
        self._push(bound, inside, allowed - {slot})
        self._push(bound, inside | {slot}, allowed)

    def _around(
        self, pivot: CopySet, inside: CopySet, allowed: CopySet
    ) -> Iterator[tuple[CopySet, CopySet]]:
        """Disjoint nodes that hold all else in this one that might be listed."""
        for slot in self._downstream_first(pivot - inside):
            yield inside, allowed - {slot}
            inside |= {slot}
        while (widest := self._structures.widest(pivot, allowed)) and widest != pivot:
            if (addition := self._worth_adding(pivot, widest)) is None:
                return
            yield pivot | {addition}, widest
            allowed = widest - {addition}

    def _downstream_first(self, slots: CopySet) -> list[int]:
        """So that no unit is fixed as built while what it feeds may still be left out."""
        structures = self._structures
        made = (structures.makers[m] for m in structures.problem.products)
        order = sorted(frozenset().union(*made))
        seen = set(order)
        for slot in order:
            for makers in structures.needs[slot]:
                order += sorted(makers - seen)
                seen |= makers
        return [j for j in [*order, *sorted(slots - seen)] if j in slots]

    def _worth_adding(self, pivot: CopySet, allowed: CopySet) -> int | None:
        """A slot that may make a larger structure worth listing, if any may."""
        if not self._structures.problem.has_flows and self._price(pivot):
            return None
        spare, floors = sorted(allowed - pivot), self._structures.floors(pivot)
        for slot in spare:
            if not self._structures.floors([slot]) <= floors:
                return slot
        run, found = self._price(pivot), self._program.solve(pivot, allowed)
        if found.bound == math.inf:
            return None
        if run and found.bound * self._program.worth >= run.value - run.noise:
            return None
        busiest = [] if found.point is None else self._program.running(found.point)
        return next((slot for slot in busiest if slot in spare), spare[0])

    def _run(self, slots: CopySet) -> CostedStructure | None:
        if slots not in self._runs:
            self._runs[slots] = self._program.run(slots) if self._structures.admits(slots) else None
        return self._runs[slots]

    def _price(self, slots: CopySet) -> CostedStructure | None:
        """Its run, if it is a feasible structure; that is then listed, unless it is padded."""
        run = self._run(slots)
        if run and not any(run is other or self._pads(run, other) for other in self.listed):
            self.listed = [other for other in self.listed if not self._pads(other, run)]
            self.listed.append(run)
            self.listed.sort(key=lambda one: (one.value, len(one.slots), sorted(one.slots)))
        return run

    def _unpad(self, floor: float) -> bool:
        """Replace one listed structure by a part of it of equal value; say if there was one.

        The search stops at such a tie, so it may not have met the part.
        """
        program = self._program
        for run in self.listed[: int(self._wanted)]:
            for slot in sorted(run.slots, reverse=True) if run.value + run.noise >= floor else ():
                if program.objective[program.built(slot)] * program.worth <= run.noise:
                    part = self._run(self._structures.trim(run.slots - {slot}))
                    if part and self._pads(run, part):
                        self.listed.remove(run)
                        self._price(part.slots)
                        return True
        return False

    def _pads(self, larger: CostedStructure, smaller: CostedStructure) -> bool:
        return (
            smaller.slots < larger.slots
            and smaller.variable <= larger.variable + larger.noise
            and self._structures.floors(smaller.slots) == self._structures.floors(larger.slots)
        )
