"""The state of the parts at one instant, and what each importance sees in it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

from relsim.model.measures import Measure
from relsim.simulate.planning.experiments import Design
from relsim.simulate.reference.worlds import SystemWorld

Reading = tuple[float] | tuple[float, float]
"""One replication's value for a measure, or the numerator and denominator of a ratio."""


class Instant:
    def __init__(
        self, world: SystemWorld, time: float, design: Design, check: Callable[[], None]
    ) -> None:
        self.world = world
        self.check = check
        if design is Design.COINS:
            self.failed = frozenset(name for name in world.parts if world.rng.random() < 0.5)
        else:
            self.failed = frozenset(world.failed).union(
                name
                for name, part in world.parts.items()
                if part.unavailability
                and world.rng.random() < part.unavailability.probability(time)
            )
        self.down = world.fails(self.failed)

    def down_with(self, failed: frozenset[str]) -> bool:
        self.world.changes += 1
        self.check()
        return self.world.fails(failed)

    def reading(self, measure: Measure) -> Reading:
        down, named = self.down, frozenset(measure.components)
        match measure.name:
            case "availability" | "mean_availability":
                return (not down,)
            case "unavailability" | "mean_unavailability":
                return (down,)
            case "cut_set_importance":
                return float(down and named <= self.failed), down
            case "event_importance":
                return float(sum(named <= cut for cut in self.cut_sets)), down
            case "fussell_vesely":
                return float(any(named <= cut for cut in self.cut_sets)), down
        if_failed = self.down_with(self.failed | named)
        if_working = self.down_with(self.failed - named)
        critical = float(if_failed - if_working)
        match measure.name:
            case "birnbaum" | "structural":
                return (critical,)
            case "criticality":
                return critical * (named <= self.failed), down
            case "success_criticality":
                return critical * (not named <= self.failed), not down
            case "raw":
                return float(if_failed), down
            case "rrw":
                return float(down), if_working
        raise AssertionError(measure)

    @cached_property
    def cut_sets(self) -> set[frozenset[str]]:
        """The minimal cut sets within the failed parts."""
        return set(self._shrink(self.failed, sorted(self.failed))) if self.down else set()

    def _shrink(self, cut: frozenset[str], droppable: list[str]) -> Iterator[frozenset[str]]:
        spare = [name for name in sorted(cut) if self.down_with(cut - {name})]
        if not spare:
            yield cut
        for index, name in enumerate(droppable):
            if name in spare:
                yield from self._shrink(cut - {name}, droppable[index + 1 :])
