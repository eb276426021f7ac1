"""What comes again and again, whatever the parts do: shocks, and the dates of a calendar."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from relsim.model.disruptions import Shock
from relsim.simulate.reference.draws import draw

if TYPE_CHECKING:
    from relsim.simulate.reference.policies import PolicyWorld


class ShockSource:
    def __init__(self, world: PolicyWorld, name: str, shock: Shock, rank: int) -> None:
        self.world = world
        self.name = name
        self._interval = shock.interval
        named = [(*world.model.events[hit], chance) for hit, chance in shock.hits.items()]
        hits = [(world.parts[part], mode, p) for part, mode, p in named if part in world.parts]
        self._hits = sorted(hits, key=lambda hit: hit[0].rank)
        self._timer = world.new_timer(rank, self._strike)

    def begin(self) -> None:
        self._timer.start(draw(self._interval, self.world.rng))

    def _strike(self) -> None:
        self.world.note(self.name, "strikes")
        for part, mode, chance in self._hits:
            if not (part.is_down or part.is_suspended) and self.world.rng.random() < chance:
                part.fail(mode or next(iter(part.component.ways_to_fail)))
        self.begin()


class Calendar:
    """Calls `action` at `first` after it begins, and at each `every` after that."""

    def __init__(
        self, world: PolicyWorld, first: float, every: float, rank: int, action: Callable[[], None]
    ) -> None:
        self.world = world
        self._first = first
        self._every = every
        self._action = action
        self._timer = world.new_timer(rank, self._keep_date)

    def begin(self) -> None:
        self._timer.start(self._first)

    def _keep_date(self) -> None:
        self._timer.start(self._every)
        self._action()
