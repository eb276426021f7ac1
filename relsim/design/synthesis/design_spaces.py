"""The two design spaces of redundant plants in Orosz's thesis (2022), as search trees.

Both choose *items*: copies of units in section 4.1, where the plants are the solution structures
(those of the algorithm SSG), and operating modes in section 4.2. Either way a plant can run some
modes, builds each unit for its largest duty in them, and pays for running the cheapest to run. A
node of the tree has items that are included, and items that are still allowed.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsim.design.synthesis.axioms import Counts, PGraphAxioms
from relsim.design.synthesis.flows import FlowData
from relsim.design.synthesis.modes import OperatingModes
from relsim.design.synthesis.problems import ReliableSynthesis
from relsim.numerics.arrays import Flags, Floats

Items = frozenset[int]
Subproblem = tuple[Items, Items]


@dataclass(frozen=True, eq=False)
class BasePlant:
    """A plant but for its spare copies: each unit is built from `least` to `most` times."""

    least: Counts
    most: Counts
    sizes: Floats
    modes: Flags
    base: int


@dataclass(eq=False)
class PlantSpace(ABC):
    problem: ReliableSynthesis
    axioms: PGraphAxioms
    flows: FlowData
    modes: OperatingModes

    @cached_property
    def path_sets(self) -> Counts | None:
        """The minimal modes, where a plant works just if its working copies hold one of them."""
        minimums = self.flows.min_sizes.any() or self.flows.min_flows.any()
        sized_for_all = isinstance(self, SolutionStructureSpace) or not self.problem.has_flows
        if minimums or self.problem.modes or not (self.modes.complete and sized_for_all):
            return None
        counts = self.modes.counts
        return counts[[(counts <= row).all(axis=1).sum() == 1 for row in counts]]

    @abstractmethod
    def everything(self) -> Items: ...

    @abstractmethod
    def narrow(self, included: Items, allowed: Items) -> Subproblem | None:
        """The node without what cannot matter, or None if that is all of it."""

    @abstractmethod
    def runnable(self, items: Items) -> Flags: ...

    @abstractmethod
    def needed(self, items: Items) -> Counts:
        """The copies of each unit that come with these items."""

    @abstractmethod
    def items_of(self, mode: int) -> Items: ...

    def is_plant(self, items: Items) -> bool:
        return bool(self.runnable(items).any())

    def takes_spares(self, least: Counts) -> Flags:
        return least > 0

    def _sizes(self, items: Items) -> Floats:
        duties = self.modes.sizes[self.runnable(items)].max(axis=0, initial=0.0)
        return np.maximum(duties, self.flows.min_sizes * (self.needed(items) > 0))

    def plant_of(self, items: Items) -> BasePlant:
        least, modes = self.needed(items), self.runnable(items)
        spares = self.takes_spares(least) & (self.problem.redundancy != "process")
        base = int(np.argmin(np.where(modes, self.modes.operating, np.inf)))
        most = np.where(spares, self.flows.copies, least)
        return BasePlant(least, most, self._sizes(items), modes, base)

    def bound_and_branch(
        self, included: Items, allowed: Items, costliest: bool
    ) -> tuple[float, int | None]:
        """The least that a plant of the node can cost, and the item to decide next.

        That is from the mode that is cheapest to add, or else from the `costliest`.
        """
        modes, possible = self.modes, np.flatnonzero(self.runnable(allowed))
        counts = np.maximum(modes.counts[possible], self.needed(included))
        sizes = np.maximum(modes.sizes[possible], self._sizes(included))
        investments = (counts * self.flows.unit_investments(sizes)).sum(axis=1)
        costs = investments + modes.operating[possible]
        order = possible[np.argsort(-costs if costliest else costs, kind="stable")].tolist()
        lacking = (self.items_of(mode) - included for mode in order)
        candidates = next(filter(None, lacking), allowed - included)
        return float(costs.min()), min(candidates, default=None)


class SolutionStructureSpace(PlantSpace):
    """Every solution structure, which can run each mode that lies within it."""

    def everything(self) -> Items:
        return self.axioms.from_counts(self._most_running())

    def _most_running(self) -> Counts:
        return np.maximum(self.modes.counts.max(axis=0), 1)

    def narrow(self, included: Items, allowed: Items) -> Subproblem | None:
        problem, axioms = self.problem, self.axioms
        allowed = axioms.maximal(allowed - axioms.excluded(included))
        modes = self.runnable(allowed)
        forced = any(c.at_least for c in problem.counts) or self.flows.min_sizes.any()
        if not (problem.list_all or forced):  # a unit that no mode runs has no size
            running = self.modes.counts[modes].max(axis=0, initial=0)
            allowed &= axioms.from_counts(np.where(running > 0, self.flows.copies, 0))
        possible = modes.any() and included <= allowed and not axioms.exceeds_count(included)
        return (included, allowed) if possible else None

    def runnable(self, items: Items) -> Flags:
        return np.asarray((self.modes.counts <= self.needed(items)).all(axis=1))

    def needed(self, items: Items) -> Counts:
        return self.axioms.counts(items)

    def items_of(self, mode: int) -> Items:
        return self.axioms.from_counts(self.modes.counts[mode])

    def is_plant(self, items: Items) -> bool:
        return super().is_plant(items) and self.axioms.maximal(items) == items

    def takes_spares(self, least: Counts) -> Flags:
        return least == self._most_running()  # fewer copies than that are items themselves


class OperatingModeSpace(PlantSpace):
    """Every combination of modes; or each by itself, where only spare copies may be added."""

    def everything(self) -> Items:
        return frozenset(range(len(self.modes.names)))

    def narrow(self, included: Items, allowed: Items) -> Subproblem | None:
        if included and self.problem.redundancy == "unit":
            return included, included
        modes, axioms, needed = self.modes, self.axioms, self.needed(included)
        if included and not self.problem.list_all:
            # A mode that the plant can already run is free, so nothing is gained by leaving it out.
            fits = (modes.counts <= needed) & (modes.sizes <= self._sizes(included))
            if not (included := frozenset(np.flatnonzero(fits.all(axis=1)).tolist())) <= allowed:
                return None
        if axioms.cardinalities:
            joined = {m: axioms.from_counts(np.maximum(needed, modes.counts[m])) for m in allowed}
            allowed = frozenset(m for m in allowed if not axioms.exceeds_count(joined[m]))
        return (included, allowed) if allowed and included <= allowed else None

    def runnable(self, items: Items) -> Flags:
        chosen = np.zeros(len(self.modes.names), bool)
        chosen[list(items)] = True
        return chosen

    def needed(self, items: Items) -> Counts:
        return self.modes.counts[list(items)].max(axis=0, initial=0)

    def items_of(self, mode: int) -> Items:
        return frozenset([mode])
