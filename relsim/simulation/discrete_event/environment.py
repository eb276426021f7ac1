"""A model in motion, and the plain system: one SimPy process for each part."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from random import Random

import simpy
from simpy.events import NORMAL, Event, EventPriority, Timeout

from relsim.errors import UnsupportedError
from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.simulation.discrete_event.clock import ExactClock, delay_towards
from relsim.simulation.discrete_event.structure_function import FailureTest
from relsim.simulation.discrete_event.variates import draw

Process = Generator[Event, object, None]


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

    def schedule(self, event: Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        # Timers that end together do so in order of rank, and only once all that the one before
        # set off, such as a crew taking its next job, has happened.
        if isinstance(event, Timeout):
            priority = EventPriority(NORMAL + 1 + (event.value or 0))
        super().schedule(event, priority, delay)

    def timer(self, duration: float, rank: int = 0) -> Timeout:
        """A timeout that moves the clock, however short it is beside the present time."""
        return self.timeout(max(duration, math.ulp(self.now)), rank)


class PlainEnvironment(Environment):
    """Parts that fail, and are repaired as new in order of arrival."""

    def __init__(self, model: Model, fails: FailureTest, rng: Random) -> None:
        super().__init__(rng, fixed_times(model))
        self.parts = model.relevant
        self.fails = fails
        self.failed: set[str] = set()
        self.running: dict[str, tuple[Distribution, float]] = {}  # each life or repair, and since
        self.crews = {name: simpy.Resource(self, crew.size) for name, crew in model.crews.items()}
        for rank, (name, part) in enumerate(model.relevant.items()):
            if part.life is not None:
                self.process(self.live(name, part, part.life, rank))
            elif rng.random() < (part.unreliability or 0.0):
                self.failed.add(name)

    def live(self, name: str, part: Component, life: Distribution, rank: int) -> Process:
        while True:
            yield from self.spend(life, name, rank)
            self.failed.add(name)
            if part.repair is None:
                return
            if part.crew is None:
                yield from self.spend(part.repair, name, rank)
            else:
                with self.crews[part.crew].request() as turn:
                    yield turn
                    yield from self.spend(part.repair, name, rank)
            self.failed.remove(name)

    def spend(self, duration: Distribution, name: str, rank: int) -> Process:
        self.running[name] = duration, self.now
        length = draw(duration, self.rng)
        if duration.atoms:
            due, tick = self.clock.end(self.now, self.present + self.clock.ticks(length))
            while self.now < due:
                yield self.timeout(delay_towards(self.now, due), rank)
            self.clock.reach(due, tick)
        else:
            yield self.timer(length, rank)
        del self.running[name]
        self.last_changed = name
        self.event_count += 1

    def is_down(self) -> bool:
        return self.fails(frozenset(self.failed))

    def failure_rate(self, time: float) -> float:
        return sum(
            float(duration.hazard(time - since))
            for name, (duration, since) in self.running.items()
            if self.fails(frozenset(self.failed ^ {name}))
        )
