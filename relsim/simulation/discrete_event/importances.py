"""Monte Carlo estimators of importance measures, from the state of the parts at one instant."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

from relsim.model.measures.measure import Measure
from relsim.simulation.discrete_event.system import SystemEnvironment
from relsim.simulation.planning.experiments import RunType

Sampled = tuple[float] | tuple[float, float]
"""One replication's value for a measure, or the numerator and denominator of a ratio."""


class StateSample:
    def __init__(
        self, env: SystemEnvironment, time: float, run_type: RunType, check: Callable[[], None]
    ) -> None:
        self.env = env
        self.check = check
        parts = env.model.relevant
        if run_type is RunType.STRUCTURAL:
            self.failed = frozenset(name for name in parts if env.rng.random() < 0.5)
        else:
            self.failed = frozenset(env.down).union(
                name
                for name, part in parts.items()
                if part.unavailability and env.rng.random() < part.unavailability.probability(time)
            )
        self.down = env.layout.fails(self.failed)

    def down_with(self, failed: frozenset[str]) -> bool:
        self.env.event_count += 1
        self.check()
        return self.env.layout.fails(failed)

    def observe(self, measure: Measure) -> Sampled:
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
