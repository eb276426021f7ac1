"""Timers that can be stopped, paused and made to run faster or slower."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from simpy.events import Event, EventPriority

from relsim.simulation.discrete_event.clock import (
    NEVER,
    delay_towards,
    time_needed,
    work_done,
)

if TYPE_CHECKING:
    from relsim.simulation.discrete_event.environment import Environment


class _Timeout(Event):
    """As SimPy's own, but of those that end together the lowest `rank` comes first."""

    def __init__(
        self, env: Environment, delay: float, rank: EventPriority, callback: Callable[[Event], None]
    ) -> None:
        self.env, self.callbacks = env, [callback]
        self._ok, self._value = True, None
        env.schedule(self, rank, delay)


class Timer:
    """Calls `action` when its work is done. Timers that end together go in order of `rank`."""

    def __init__(self, env: Environment, rank: int, action: Callable[[], None]) -> None:
        self._env = env
        self._rank = EventPriority(rank)
        self._action = action
        self._speed = 1.0
        self._due = math.inf
        self._work = self._end = NEVER
        self._done = self._since = 0
        self.started = 0.0
        # Ticks are slow, and a random duration needs none unless its speed or progress comes to
        # matter. Until then this holds the duration, and what the clock had reached at its start.
        self._uncounted: tuple[float, tuple[float, int]] | None = None
        # SimPy cannot take a timeout back. These are the times of those under way, the earliest
        # last; one that comes too soon sets the next, so stale ones never pile up.
        self._timeouts: list[float] = []

    @property
    def is_due(self) -> bool:
        return self._due == self._env.now

    @property
    def ticks_done(self) -> int:
        """The work done since it was last started."""
        self._count_ticks()
        return self._done + work_done(self._env.present - self._since, self._speed)

    def start(self, work: float) -> None:
        clock, now = self._env.clock, self._env.now
        if self._speed == 1 and work not in clock.fixed and now + work > now:
            self.started, self._due, self._uncounted = now, now + work, (work, clock.reached)
            if self._timeouts:
                self._set_timeout(now)
            else:
                self._timeouts.append(self._due)
                _Timeout(self._env, work, self._rank, self._on_timeout)
        else:
            self.start_ticks(clock.ticks(work))

    def start_ticks(self, work: int) -> None:
        now = self.started = self._env.now
        self._work, self._done, self._since = work, 0, self._env.clock.present(now)
        self.end_at_tick(self._since + time_needed(work, self._speed))

    def stop(self) -> None:
        self._work, self._due = NEVER, math.inf

    def set_speed(self, speed: float) -> None:
        """Go on at this speed, 0 being a pause. If it is due now, it still ends now."""
        if speed != self._speed:
            self._done, self._since, self._speed = self.ticks_done, self._env.present, speed
            if not self.is_due:
                self.end_at_tick(self._since + time_needed(self._work - self._done, speed))

    def end_at(self, time: float) -> None:
        """End at exactly this time, or just after the present if that is no later."""
        self.end_at_tick(self._env.clock.ticks(time))

    def end_at_tick(self, tick: int) -> None:
        now = self._env.now
        self._due, self._end = self._env.clock.end(now, tick)
        self._uncounted = None
        self._set_timeout(now)

    def _count_ticks(self) -> None:
        if self._uncounted:
            ticks, (work, (time, reached)) = self._env.clock.ticks, self._uncounted
            self._since = reached if time == self.started else ticks(self.started)
            self._work = ticks(work) if self._due < math.inf else NEVER
            self._done, self._end, self._uncounted = 0, ticks(self._due), None

    def _set_timeout(self, now: float) -> None:
        if self._due < (self._timeouts[-1] if self._timeouts else math.inf):
            delay = delay_towards(now, self._due)
            self._timeouts.append(now + delay)
            _Timeout(self._env, delay, self._rank, self._on_timeout)

    def _on_timeout(self, _: Event) -> None:
        if (now := self._timeouts.pop()) < self._due:
            self._set_timeout(now)
            return
        if not self._uncounted:
            self._env.clock.reach(now, self._end)
        self._work, self._due = NEVER, math.inf
        self._env.event_count += 1
        self._action()
