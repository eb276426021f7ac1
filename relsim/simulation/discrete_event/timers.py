"""Timers that can be stopped, paused and made to run faster or slower."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from relsim.simulation.discrete_event.clock import (
    NEVER,
    delay_towards,
    time_needed,
    time_of,
    work_done,
)

if TYPE_CHECKING:
    from simpy.events import Event

    from relsim.simulation.discrete_event.environment import Environment


class Timer:
    """Calls `action` when its work is done. Timers that end together go in order of `rank`."""

    def __init__(self, env: Environment, rank: int, action: Callable[[], None]) -> None:
        self._env = env
        self._rank = rank
        self._action = action
        self._speed = 1.0
        self._due = math.inf
        self._work = self._end = NEVER
        self._done = self._since = 0
        # SimPy cannot take a timeout back. These are the times of those under way, the earliest
        # last; one that comes too soon sets the next, so stale ones never pile up.
        self._timeouts: list[float] = []

    @property
    def is_due(self) -> bool:
        return self._due == self._env.now

    @property
    def done(self) -> float:
        """The work done since it was last started."""
        return time_of(self.ticks_done)

    @property
    def ticks_done(self) -> int:
        return self._done + work_done(self._env.present - self._since, self._speed)

    def start(self, work: float) -> None:
        self.start_ticks(self._env.clock.ticks(work))

    def start_ticks(self, work: int) -> None:
        self._work, self._done, self._since = work, 0, self._env.present
        self._plan()

    def stop(self) -> None:
        self._work, self._due = NEVER, math.inf

    def set_speed(self, speed: float) -> None:
        """Go on at this speed, 0 being a pause. If it is due now, it still ends now."""
        if speed != self._speed:
            self._done, self._since, self._speed = self.ticks_done, self._env.present, speed
            if not self.is_due:
                self._plan()

    def end_at(self, time: float) -> None:
        """End at exactly this time, or just after the present if that is no later."""
        self.end_at_tick(self._env.clock.ticks(time))

    def end_at_tick(self, tick: int) -> None:
        self._due, self._end = self._env.clock.end(self._env.now, tick)
        self._set_timeout()

    def _plan(self) -> None:
        self.end_at_tick(self._since + time_needed(self._work - self._done, self._speed))

    def _set_timeout(self) -> None:
        if self._due < (self._timeouts[-1] if self._timeouts else math.inf):
            now = self._env.now
            delay = delay_towards(now, self._due)
            self._timeouts.append(now + delay)
            self._env.timeout(delay, self._rank).callbacks.append(self._on_timeout)

    def _on_timeout(self, _: Event) -> None:
        self._timeouts.pop()
        if self.is_due:
            self._env.clock.reach(self._due, self._end)
            self.stop()
            self._env.event_count += 1
            self._action()
        else:
            self._set_timeout()
