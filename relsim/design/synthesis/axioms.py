"""The combinatorial rules: which sets of units are structures, whatever flows through them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.design.synthesis.problems import SECTIONS, Superstructure
from relsim.errors import KeyPath

CopySet = frozenset[int]
Counts = NDArray[np.int64]


class CardinalityConstraint(NamedTuple):
    """So many of these slots must be filled."""

    slots: CopySet
    least: int
    most: float


class PGraphAxioms:
    """A slot is the place for one copy of a unit, and a structure is a set of slots.

    The rules are the axioms of a P-graph, with one widening. A unit must lead to a product or to
    another *end*: a material that is sold, or a surplus that is limited or costly and that it
    uses up.
    """

    def __init__(self, problem: Superstructure) -> None:
        self.problem = problem
        self.names = tuple(problem.units)
        self.unit_of = [
            i for i, unit in enumerate(problem.units.values()) for _ in range(unit.copies)
        ]
        self.units = [problem.units[self.names[i]] for i in self.unit_of]
        self.first = [self.unit_of.index(i) for i in range(len(self.names))]
        self.all = frozenset(range(len(self.units)))
        self.makers = {m: self._where("outputs", [m]) for m in problem.materials}
        self.users = {m: self._where("inputs", [m]) for m in problem.materials}
        self.needs = [
            [self.makers[m] for m in unit.inputs if m not in problem.raw_materials]
            for unit in self.units
        ]
        """For each slot, the sets of which it needs one member each."""
        self.feeds = [self._where("inputs", unit.outputs) for unit in self.units]
        self.ends = frozenset(self._ends())
        self.tallies = [
            CardinalityConstraint(frozenset(self.first[self.names.index(n)] for n in group), 0, 1)
            for group in problem.exclusions
        ]
        for limit in problem.counts:
            most = np.inf if limit.at_most is None else limit.at_most
            self.tallies.append(
                CardinalityConstraint(self.slots_of(limit.of or self.names), limit.at_least, most)
            )

    def _where(self, side: str, materials: Iterable[str]) -> CopySet:
        wanted = set(materials)
        return frozenset(j for j, unit in enumerate(self.units) if wanted & {*unit.amounts(side)})

    def _ends(self) -> Iterator[int]:
        problem = self.problem
        for label, data in problem.materials.items():
            earns = problem.earnings(label)
            if label in problem.raw_materials:
                yield from self.users[label] if earns > 0 or data.min_flow else ()
                continue
            if label in problem.products or earns > 0 or data.min_flow:
                yield from self.makers[label]
            if problem.has_flows and (earns < 0 or data.max_flow is not None):
                yield from self.users[label]

    def slots_of(self, names: Iterable[str]) -> CopySet:
        wanted = set(names)
        return frozenset(j for j, i in enumerate(self.unit_of) if self.names[i] in wanted)

    def counts(self, slots: Iterable[int]) -> Counts:
        """How many copies of each unit these are."""
        units = np.array([self.unit_of[j] for j in slots], np.int64)
        return np.bincount(units, minlength=len(self.names))

    def filled(self, counts: Iterable[int]) -> CopySet:
        return frozenset(
            j for at, n in zip(self.first, counts, strict=True) for j in range(at, at + n)
        )

    def follows(self, slot: int) -> bool:
        """Whether it is a further copy, which is built only after the slot before it."""
        return slot != self.first[self.unit_of[slot]]

    def _fed(self, slots: CopySet) -> CopySet:
        while True:
            fed = frozenset(
                j
                for j in slots
                if not (self.follows(j) and j - 1 not in slots)
                and all(not makers.isdisjoint(slots) for makers in self.needs[j])
            )
            if len(fed) == len(slots):
                return fed
            slots = fed

    def missing(self, slot: int) -> str | None:
        """The material, made by no unit, for want of which this one can never run."""
        fed, starved = self._fed(self.all), [slot]
        for j in starved:
            for material in self.units[j].inputs:
                makers = self.makers[material]
                if material not in self.problem.raw_materials and makers.isdisjoint(fed):
                    if not makers:
                        return material
                    starved += sorted(makers.difference(starved))
        return None

    def trim(self, slots: CopySet) -> CopySet:
        """The greatest part in which every unit is fed and leads to an end: the algorithm MSG."""
        slots = self._fed(slots)
        useful, waiting = set(self.ends & slots), list(self.ends & slots)
        while waiting:
            for makers in self.needs[waiting.pop()]:
                found = (makers & slots) - useful
                useful |= found
                waiting += found
        return frozenset(useful)

    def makes_products(self, slots: CopySet) -> bool:
        return all(not self.makers[m].isdisjoint(slots) for m in self.problem.required)

    def is_crowded(self, slots: CopySet) -> bool:
        return any(len(tally.slots & slots) > tally.most for tally in self.tallies)

    def is_short(self, slots: CopySet) -> bool:
        return any(len(tally.slots & slots) < tally.least for tally in self.tallies)

    def barred(self, inside: CopySet) -> CopySet:
        """The slots for which these leave no room."""
        full = (tally.slots for tally in self.tallies if len(tally.slots & inside) >= tally.most)
        return frozenset().union(*full) - inside

    def admits(self, slots: CopySet) -> bool:
        return self.widest(slots, slots) == slots

    def widest(self, inside: CopySet, allowed: CopySet) -> CopySet | None:
        """What remains possible of `allowed` once `inside` is built; None if no structure does."""
        if self.is_crowded(inside):
            return None
        allowed = self.trim(allowed - self.barred(inside))
        possible = inside <= allowed and self.makes_products(allowed) and not self.is_short(allowed)
        return allowed if possible else None

    def minimal(self, inside: CopySet, allowed: CopySet) -> CopySet:
        """A part of `allowed` that holds `inside` and makes the products, with nothing to spare."""
        for slot in sorted(allowed - inside, reverse=True):
            if slot in allowed and inside <= (rest := self.trim(allowed - {slot})):
                allowed = rest if self.makes_products(rest) else allowed
        return allowed

    def floors(self, slots: Iterable[int]) -> frozenset[int | str]:
        """The least sizes and least flows that come with these slots."""
        found: set[int | str] = set()
        for j in slots:
            unit = self.units[j]
            found.update([j] if unit.min_size else [])
            touched = (*unit.inputs, *unit.outputs)
            found.update(m for m in touched if self.problem.materials[m].min_flow)
        return frozenset(found)

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        """Entries that have no effect: where each is, and what to tell the user."""
        problem, kept = self.problem, self.trim(self.all)
        for label, slot in zip(self.names, self.first, strict=True):
            if slot not in kept:
                lacking = self.missing(slot)
                why = (
                    f"depends on '{lacking}', which no unit makes"
                    if lacking
                    else "leads to no product"
                )
                yield ("units", label), f"unit '{label}' {why}, so it has no effect"
        for key in SECTIONS:
            for label in (m for m in problem.section(key) if m not in problem.materials):
                yield (key, label), f"no unit takes or gives '{label}', so it has no effect"
        bounded = [("units", n) for n, unit in problem.units.items() if unit.capacity is not None]
        for key in SECTIONS:
            bounded += [(key, m) for m, d in problem.section(key).items() if d.max_flow is not None]
        if bounded and not problem.has_flows:
            yield bounded[0], "no product has a demand, so capacities and bounds have no effect"
