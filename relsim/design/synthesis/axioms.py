"""The axioms of a P-graph: solution structures, and maximal structure generation (MSG)."""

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
    """So many of these copies must be built."""

    copies: CopySet
    least: int
    most: float


class PGraphAxioms:
    """A structure is a set of copies of units, which are numbered unit by unit.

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
        self.producers = {m: self._where("outputs", [m]) for m in problem.materials}
        self.consumers = {m: self._where("inputs", [m]) for m in problem.materials}
        self.needs = [
            [self.producers[m] for m in unit.inputs if m not in problem.raw_materials]
            for unit in self.units
        ]
        """For each copy, the sets of which it needs one member each."""
        self.feeds = [self._where("inputs", unit.outputs) for unit in self.units]
        self.ends = frozenset(self._ends())
        self.cardinalities = [
            CardinalityConstraint(frozenset(self.first[self.names.index(n)] for n in group), 0, 1)
            for group in problem.exclusions
        ]
        for limit in problem.counts:
            copies = self.copies_of(limit.of or self.names)
            most = np.inf if limit.at_most is None else limit.at_most
            self.cardinalities.append(CardinalityConstraint(copies, limit.at_least, most))

    def _where(self, side: str, materials: Iterable[str]) -> CopySet:
        wanted = set(materials)
        return frozenset(j for j, unit in enumerate(self.units) if wanted & {*unit.amounts(side)})

    def _ends(self) -> Iterator[int]:
        problem = self.problem
        for label, data in problem.materials.items():
            earns = problem.earnings(label)
            if label in problem.raw_materials:
                yield from self.consumers[label] if earns > 0 or data.min_flow else ()
                continue
            if label in problem.products or earns > 0 or data.min_flow:
                yield from self.producers[label]
            if problem.has_flows and (earns < 0 or data.max_flow is not None):
                yield from self.consumers[label]

    def copies_of(self, names: Iterable[str]) -> CopySet:
        wanted = set(names)
        return frozenset(j for j, i in enumerate(self.unit_of) if self.names[i] in wanted)

    def counts(self, copies: Iterable[int]) -> Counts:
        """How many copies of each unit these are."""
        units = np.array([self.unit_of[j] for j in copies], np.int64)
        return np.bincount(units, minlength=len(self.names))

    def from_counts(self, counts: Iterable[int]) -> CopySet:
        return frozenset(
            j for at, n in zip(self.first, counts, strict=True) for j in range(at, at + n)
        )

    def is_later_copy(self, copy: int) -> bool:
        """Whether it is a further copy, which is built only after the one before it."""
        return copy != self.first[self.unit_of[copy]]

    def _supplied(self, copies: CopySet) -> CopySet:
        while True:
            supplied = frozenset(
                j
                for j in copies
                if not (self.is_later_copy(j) and j - 1 not in copies)
                and all(not producers.isdisjoint(copies) for producers in self.needs[j])
            )
            if len(supplied) == len(copies):
                return supplied
            copies = supplied

    def missing_material(self, copy: int) -> str | None:
        """The material, made by no unit, for want of which this one can never run."""
        supplied, starved = self._supplied(self.all), [copy]
        for j in starved:
            for material in self.units[j].inputs:
                producers = self.producers[material]
                if material not in self.problem.raw_materials and producers.isdisjoint(supplied):
                    if not producers:
                        return material
                    starved += sorted(producers.difference(starved))
        return None

    def maximal(self, copies: CopySet) -> CopySet:
        """The maximal structure (MSG): the most in which every unit is fed and leads to an end."""
        copies = self._supplied(copies)
        useful, waiting = set(self.ends & copies), list(self.ends & copies)
        while waiting:
            for producers in self.needs[waiting.pop()]:
                found = (producers & copies) - useful
                useful |= found
                waiting += found
        return frozenset(useful)

    def makes_products(self, copies: CopySet) -> bool:
        return all(not self.producers[m].isdisjoint(copies) for m in self.problem.required)

    def exceeds_count(self, copies: CopySet) -> bool:
        return any(len(c.copies & copies) > c.most for c in self.cardinalities)

    def misses_count(self, copies: CopySet) -> bool:
        return any(len(c.copies & copies) < c.least for c in self.cardinalities)

    def excluded(self, included: CopySet) -> CopySet:
        """The copies for which these leave no room."""
        full = (c.copies for c in self.cardinalities if len(c.copies & included) >= c.most)
        return frozenset().union(*full) - included

    def is_feasible(self, copies: CopySet) -> bool:
        return self.reduce(copies, copies) == copies

    def reduce(self, included: CopySet, allowed: CopySet) -> CopySet | None:
        """What of `allowed` is still possible once `included` is built; None if nothing is."""
        if self.exceeds_count(included):
            return None
        allowed = self.maximal(allowed - self.excluded(included))
        suffices = self.makes_products(allowed) and not self.misses_count(allowed)
        return allowed if included <= allowed and suffices else None

    def minimal(self, included: CopySet, allowed: CopySet) -> CopySet:
        """A minimal subset of `allowed` that holds `included` and makes the products."""
        for copy in sorted(allowed - included, reverse=True):
            if copy in allowed and included <= (rest := self.maximal(allowed - {copy})):
                allowed = rest if self.makes_products(rest) else allowed
        return allowed

    def minimums(self, copies: Iterable[int]) -> frozenset[int | str]:
        """The minimum sizes and flows that come with these copies."""
        found: set[int | str] = set()
        for j in copies:
            unit = self.units[j]
            if unit.min_size:
                found.add(j)
            touched = (*unit.inputs, *unit.outputs)
            found.update(m for m in touched if self.problem.materials[m].min_flow)
        return frozenset(found)

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        """Entries that have no effect: where each is, and what to tell the user."""
        problem, kept = self.problem, self.maximal(self.all)
        for label, copy in zip(self.names, self.first, strict=True):
            if copy not in kept:
                why = "leads to no product"
                if lacking := self.missing_material(copy):
                    why = f"depends on '{lacking}', which no unit makes"
                yield ("units", label), f"unit '{label}' {why}, so it has no effect"
        for key in SECTIONS:
            for label in (m for m in problem.section(key) if m not in problem.materials):
                yield (key, label), f"no unit takes or gives '{label}', so it has no effect"
        bounded = [("units", n) for n, unit in problem.units.items() if unit.capacity is not None]
        for key in SECTIONS:
            bounded += [(key, m) for m, d in problem.section(key).items() if d.max_flow is not None]
        if bounded and not problem.has_flows:
            yield bounded[0], "no product has a demand, so capacities and bounds have no effect"
