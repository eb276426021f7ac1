"""The SimPy environment of one history: what systems and Markov chains have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random

import simpy

from relsim.errors import UnsupportedError
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.simulation.discrete_event.clock import ExactClock


def fixed_times(model: Model) -> frozenset[float]:
    """The listed values of its durations, its replacement ages and its periodic schedules."""

    def gather() -> frozenset[float]:
        times = [time for _, duration in durations(model) for time in duration.atoms]
        for part in model.relevant.values():
            if part.inspection:
                times += [part.inspection.first or 0.0, part.inspection.every]
            if part.replacement:
                times.append(part.replacement.age or part.replacement.every or 0.0)
        return frozenset(times)

    return model.derived(fixed_times, gather)


class Environment(simpy.Environment, ABC):
    """One history under way."""

    def __init__(self, rng: Random, fixed: frozenset[float] = frozenset()) -> None:
        super().__init__(0.0)
        self.clock = ExactClock(fixed)
        self.rng = rng
        self.event_count = 0
        self.last_changed: str | None = None

    @property
    def present(self) -> int:
        """`now`, in the clock's ticks."""
        return self.clock.present(self.now)

    @abstractmethod
    def is_down(self) -> bool: ...

    def failure_rate(self, time: float) -> float:
        """The rate at which the system, being up, is failing at a time before the next event."""
        raise UnsupportedError("it has no hazard for this model; ask for reliability at two times")
