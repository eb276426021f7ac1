"""Runs an environment from instant to instant, and records the system's up and down periods."""

from __future__ import annotations

import math
from collections import Counter
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from relsim.simulation.discrete_event.environment import Environment
from relsim.simulation.discrete_event.system import SystemEnvironment


class HistoryAbortedError(Exception):
    """The history passed its limit of events, or is no longer wanted."""


class Accumulator(Protocol):
    """Accumulates further statistics of a history."""

    def reset(self) -> None: ...

    def pass_time(self, start: float, end: float) -> None: ...

    def enter(self, monitor: SystemMonitor) -> None:
        """Called at the start, and each time that the system has been evaluated."""


class SystemMonitor:
    """Evaluates the structure function after each instant, and keeps the statistics."""

    def __init__(
        self,
        env: Environment,
        max_events: int,
        stop: NDArray[np.uint8],
        accumulator: Accumulator | None = None,
    ) -> None:
        self.env = env
        self.accumulator = accumulator
        self._max_events = max_events
        self._stop = stop.data  # the same byte, and quicker to read
        self._system = env if isinstance(env, SystemEnvironment) else None
        self.time = 0.0
        self.down = env.is_down()
        self.cause: str | None = None
        """For the latest outage."""
        self.reset()
        self._after_evaluation()

    def reset(self) -> None:
        """Delete the statistics so far, as after a warm-up."""
        self.first_down = self.time if self.down else math.inf
        self.uptime = self.downtime = 0.0
        self.failures = 0
        self.causes: Counter[str | None] = Counter()  # in order of their first time
        self.downtime_of: dict[str | None, float] = {}
        if self.accumulator:
            self.accumulator.reset()

    def run(self, until: float, *, stop_at_failure: bool = False) -> None:
        env = self.env
        system = self._system if self._system and self._system.model.policies else None
        instant = env.peek()
        while not (stop_at_failure and self.first_down < math.inf):
            if instant > until or instant == math.inf:
                self._pass_time(until)
                return
            self._pass_time(instant)
            env.step()
            while (instant := env.peek()) == self.time:
                env.step()
            self._evaluate()
            if system:
                if system.instant_repairs:
                    system.end_instant_repairs()
                    self._evaluate()
                instant = env.peek()  # what followed the evaluation may have set a sooner timer
            if env.event_count > self._max_events or self._stop[0]:
                raise HistoryAbortedError

    def check(self) -> None:
        if self.env.event_count > self._max_events or self._stop[0]:
            raise HistoryAbortedError

    def _evaluate(self) -> None:
        was_down, self.down = self.down, self.env.is_down()
        if self.down and not was_down:
            self.failures += 1
            self.cause = self.env.last_changed
            self.causes[self.cause] += 1
            self.first_down = min(self.first_down, self.time)
        if self.down or was_down or self.accumulator:
            self._after_evaluation()

    def _after_evaluation(self) -> None:
        if self._system:
            self._system.on_evaluation(self.down)
        if self.accumulator:
            self.accumulator.enter(self)
            if self._system:
                self._system.notes.clear()

    def _pass_time(self, until: float) -> None:
        length = until - self.time
        if self.down:
            self.downtime += length
            self.downtime_of[self.cause] = self.downtime_of.get(self.cause, 0.0) + length
        else:
            self.uptime += length
        if self.accumulator:
            self.accumulator.pass_time(self.time, until)
        self.time = until
