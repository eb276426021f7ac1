"""Recurring events: shocks, and periodic proof tests and block replacements."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from relsim.model.policies.disruptions import Shock
from relsim.simulation.discrete_event.variates import draw

if TYPE_CHECKING:
    from relsim.simulation.discrete_event.system import SystemEnvironment


class ShockProcess:
    def __init__(self, env: SystemEnvironment, name: str, shock: Shock, rank: int) -> None:
        self.env = env
        self.name = name
        self._interval = shock.interval
        named = [(*env.model.events[hit], p) for hit, p in shock.hits.items()]
        hits = [(env.parts[part], mode, p) for part, mode, p in named if part in env.parts]
        self._hits = sorted(hits, key=lambda hit: hit[0].rank)
        self._timer = env.new_timer(rank, self._strike)

    def begin(self) -> None:
        self._timer.start(draw(self._interval, self.env.rng))

    def _strike(self) -> None:
        self.env.note(self.name, "strikes")
        for part, mode, p in self._hits:
            if not (part.is_down or part.is_suspended) and self.env.rng.random() < p:
                part.fail(mode or next(iter(part.modes)))
        self.begin()


class PeriodicSchedule:
    """Calls `action` at `first` after it begins, and at each `every` after that."""

    def __init__(
        self,
        env: SystemEnvironment,
        first: float,
        every: float,
        rank: int,
        action: Callable[[], None],
    ) -> None:
        self.env = env
        self._first = first
        self._every = every
        self._action = action
        self._timer = env.new_timer(rank, self._on_date)

    def begin(self) -> None:
        self._timer.start(self._first)

    def _on_date(self) -> None:
        self._timer.start(self._every)
        self._action()
