"""The two families of redundant plants in Orosz's thesis (2022), as trees to search.

Both choose *items*: slots in section 4.1, and operating modes in section 4.2. Either way a plant
can run some modes, builds each unit for its largest duty in them, and pays for running the one
that is cheapest to run. A node of the tree has items that are inside, and items still allowed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsim.design.synthesis.axioms import Counts, PGraphAxioms
from relsim.design.synthesis.flows import FlowData
from relsim.design.synthesis.modes import ModeMask, OperatingModes
from relsim.design.synthesis.problems import ReliableSynthesis
from relsim.numerics.arrays import Floats

Items = frozenset[int]
Subproblem = tuple[Items, Items]


@dataclass(frozen=True, eq=False)
class BasePlant:
    """A plant but for its spare copies: each unit is built from `least` to `most` times."""

    least: Counts
    most: Counts
    sizes: Floats
    modes: ModeMask
    base: int


class PlantSpace:
    def __init__(
        self,
        problem: ReliableSynthesis,
        structures: PGraphAxioms,
        flows: FlowData,
        modes: OperatingModes,
    ) -> None:
        self.problem, self.structures, self.flows, self.modes = problem, structures, flows, modes

    @cached_property
    def known_paths(self) -> Counts | None:
        """The minimal modes, where a plant works just if its working copies hold one of them."""
        floors = self.flows.min_sizes.any() or self.flows.min_flows.any()
        sized_for_all = isinstance(self, SolutionStructureSpace) or not self.problem.has_flows
        if floors or self.problem.modes or not (self.modes.complete and sized_for_all):
            return None
        counts = self.modes.counts
        return counts[[(counts <= row).all(axis=1).sum() == 1 for row in counts]]

    def everything(self) -> Items:
        raise NotImplementedError

    def narrow(self, inside: Items, allowed: Items) -> Subproblem | None:
        """The node without what cannot matter, or None if that is all of it."""
        raise NotImplementedError

    def runnable(self, items: Items) -> ModeMask:
        raise NotImplementedError

    def needed(self, items: Items) -> Counts:
        """The copies of each unit that come with these items."""
        raise NotImplementedError

    def items_of(self, mode: int) -> Items:
        raise NotImplementedError

    def is_plant(self, items: Items) -> bool:
        return bool(self.runnable(items).any())

    def takes_spares(self, least: Counts) -> ModeMask:
        return least > 0

    def _sizes(self, items: Items) -> Floats:
        duties = self.modes.sizes[self.runnable(items)].max(axis=0, initial=0.0)
        return np.maximum(duties, self.flows.min_sizes * (self.needed(items) > 0))

    def frame(self, items: Items) -> BasePlant:
        least, modes = self.needed(items), self.runnable(items)
        spares = self.takes_spares(least) & (self.problem.redundancy != "process")
        base = int(np.argmin(np.where(modes, self.modes.operating, np.inf)))
        return BasePlant(
            least, np.where(spares, self.flows.copies, least), self._sizes(items), modes, base
        )

    def outlook(self, inside: Items, allowed: Items, bold: bool) -> tuple[float, int | None]:
        """The least that a plant of the node can cost, and the item to decide next.

        That is from the mode that is cheapest to add, or if `bold` from the dearest.
        """
        modes, possible = self.modes, np.flatnonzero(self.runnable(allowed))
        counts = np.maximum(modes.counts[possible], self.needed(inside))
        sizes = np.maximum(modes.sizes[possible], self._sizes(inside))
        costs = (counts * self.flows.unit_investments(sizes)).sum(axis=1) + modes.operating[
            possible
        ]
        order = possible[np.argsort(-costs if bold else costs, kind="stable")].tolist()
        wanting = (self.items_of(mode) - inside for mode in order)
        return float(costs.min()), min(next(filter(None, wanting), allowed - inside), default=None)


class SolutionStructureSpace(PlantSpace):
    """Every solution structure, which can run each mode that lies within it."""

    def everything(self) -> Items:
        return self.structures.filled(self._most_running())

    def _most_running(self) -> Counts:
        return np.maximum(self.modes.counts.max(axis=0), 1)

    def narrow(self, inside: Items, allowed: Items) -> Subproblem | None:
        problem, structures = self.problem, self.structures
        allowed = structures.trim(allowed - structures.barred(inside))
        modes = self.runnable(allowed)
        compelled = any(c.at_least for c in problem.counts) or self.flows.min_sizes.any()
        if not (problem.list_all or compelled):  # a unit that no mode runs has no size
            running = self.modes.counts[modes].max(axis=0, initial=0)
            allowed &= structures.filled(np.where(running > 0, self.flows.copies, 0))
        possible = modes.any() and inside <= allowed and not structures.is_crowded(inside)
        return (inside, allowed) if possible else None

    def runnable(self, items: Items) -> ModeMask:
        return np.asarray((self.modes.counts <= self.needed(items)).all(axis=1))

    def needed(self, items: Items) -> Counts:
        return self.structures.counts(items)

    def items_of(self, mode: int) -> Items:
        return self.structures.filled(self.modes.counts[mode])

    def is_plant(self, items: Items) -> bool:
        return super().is_plant(items) and self.structures.trim(items) == items

    def takes_spares(self, least: Counts) -> ModeMask:
        return least == self._most_running()  # fewer copies than that are items themselves


class OperatingModeSpace(PlantSpace):
    """Every combination of modes; or each by itself, where only spare copies may be added."""

    def everything(self) -> Items:
        return frozenset(range(len(self.modes.names)))

    def narrow(self, inside: Items, allowed: Items) -> Subproblem | None:
        if inside and self.problem.redundancy == "unit":
            return inside, inside
        modes, structures, needed = self.modes, self.structures, self.needed(inside)
        if inside and not self.problem.list_all:
            # A mode that the plant can already run is free, so nothing is gained by leaving it out.
            fits = (modes.counts <= needed) & (modes.sizes <= self._sizes(inside))
            if not (inside := frozenset(np.flatnonzero(fits.all(axis=1)).tolist())) <= allowed:
                return None
        if structures.tallies:
            joined = {m: structures.filled(np.maximum(needed, modes.counts[m])) for m in allowed}
            allowed = frozenset(m for m in allowed if not structures.is_crowded(joined[m]))
        return (inside, allowed) if allowed and inside <= allowed else None

    def runnable(self, items: Items) -> ModeMask:
        chosen = np.zeros(len(self.modes.names), bool)
        chosen[list(items)] = True
        return chosen

    def needed(self, items: Items) -> Counts:
        return self.modes.counts[list(items)].max(axis=0, initial=0)

    def items_of(self, mode: int) -> Items:
        return frozenset([mode])
