"""Running a world on, instant by instant, and judging the system after each."""

from __future__ import annotations

import math
from collections import Counter
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from relsim.simulate.reference.policies import PolicyWorld
from relsim.simulate.reference.worlds import World


class UnfinishedError(Exception):
    """The history passed its limit of events, or is no longer wanted."""


class Clerk(Protocol):
    """Keeps a further account of a history."""

    def reset(self) -> None: ...

    def pass_time(self, start: float, end: float) -> None: ...

    def enter(self, watch: Watch) -> None:
        """Called at the start, and each time that the system has been judged."""


class Watch:
    """Keeps account of the system's ups and downs."""

    def __init__(
        self, world: World, max_events: int, stop: NDArray[np.uint8], clerk: Clerk | None = None
    ) -> None:
        self.world = world
        self.clerk = clerk
        self._max_events = max_events
        self._stop = stop.data  # the same byte, and quicker to read
        self._policies = world if isinstance(world, PolicyWorld) else None
        self.time = 0.0
        self.down = world.is_down()
        self.blamed: str | None = None
        """For the latest outage."""
        self.reset()
        self._follow_judgement()

    def reset(self) -> None:
        """Forget what was seen so far."""
        self.first_down = self.time if self.down else math.inf
        self.uptime = self.downtime = 0.0
        self.failures = 0
        self.causes: Counter[str | None] = Counter()  # in order of their first time
        self.downtime_of: dict[str | None, float] = {}
        if self.clerk:
            self.clerk.reset()

    def run(self, until: float, *, stop_at_failure: bool = False) -> None:
        world, policies = self.world, self._policies
        instant = world.peek()
        while not (stop_at_failure and self.first_down < math.inf):
            if instant > until or instant == math.inf:
                self._pass_time(until)
                return
            self._pass_time(instant)
            world.step()
            while (instant := world.peek()) == self.time:
                world.step()
            self._judge()
            if policies:
                if policies.instant_repairs:
                    policies.end_instant_repairs()
                    self._judge()
                instant = world.peek()  # what followed the judgement may have set a sooner timer
            self.check()

    def check(self) -> None:
        if self.world.changes > self._max_events or self._stop[0]:
            raise UnfinishedError

    def _judge(self) -> None:
        was_down, self.down = self.down, self.world.is_down()
        if self.down and not was_down:
            self.failures += 1
            self.blamed = self.world.last_changed
            self.causes[self.blamed] += 1
            self.first_down = min(self.first_down, self.time)
        if self._policies or self.clerk:
            self._follow_judgement()

    def _follow_judgement(self) -> None:
        if self._policies:
            self._policies.follow_judgement(self.down)
        if self.clerk:
            self.clerk.enter(self)
        if self._policies:
            self._policies.notes.clear()

    def _pass_time(self, until: float) -> None:
        length = until - self.time
        if self.down:
            self.downtime += length
            self.downtime_of[self.blamed] = self.downtime_of.get(self.blamed, 0.0) + length
        else:
            self.uptime += length
        if self.clerk:
            self.clerk.pass_time(self.time, until)
        self.time = until
