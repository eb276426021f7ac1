"""One part under every policy: how it ages, fails, is found, and comes back."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING

from relsim.model.components import Component
from relsim.simulate.reference.clock import paced, time_of
from relsim.simulate.reference.draws import draw, draw_rest_of_life

if TYPE_CHECKING:
    from relsim.simulate.reference.groups import Group
    from relsim.simulate.reference.policies import PolicyWorld


class State(StrEnum):
    WORKING = "working"
    STANDBY = "standby"
    HIDDEN = "hidden failure"
    FAILED = "failed"
    """With no repair to come."""
    WAITING = "waiting"
    """For a spare, for a repairer, or for the end of the call-out."""
    IN_REPAIR = "in repair"
    REPLACING = "being replaced"


class Part:
    def __init__(self, world: PolicyWorld, name: str, component: Component, rank: int) -> None:
        self.world = world
        self.name = name
        self.component = component
        self.rank = rank
        self.group: Group | None = None
        self.state = State.WORKING
        self.mode = ""
        """The mode that it has failed in."""
        self.names_down: frozenset[str] = frozenset()
        """Its own name while it is down, and that of its mode."""
        self._age = 0  # in ticks: when its present life began, or when it failed
        self._coming: str | None = None  # the mode that will end this life; None for replacement
        self._life = world.new_timer(rank, self._end_life)
        self._replacement = world.new_timer(rank, self._end_replacement)

    @property
    def is_down(self) -> bool:
        return bool(self.names_down)

    @property
    def is_suspended(self) -> bool:
        return self.world.judged_down and self.world.model.outage.suspends(self.name)

    def begin(self) -> None:
        """As at time zero."""
        self.state, self.mode, self.names_down = State.WORKING, "", frozenset()
        if self.component.ways_to_fail:
            self._start_life(0)
        elif self.world.rng.random() < (self.component.unreliability or 0.0):
            self.state, self.names_down = State.FAILED, frozenset([self.name])
            self.world.note(self.name, "starts failed")

    def set_pace(self) -> None:
        pace = self.group.pace(self) if self.group else 1.0
        self._life.set_pace(0.0 if self.is_suspended else pace)

    def _start_life(self, age: int) -> None:
        rng, ticks, lived = self.world.rng, self.world.clock.ticks, time_of(age) if age else 0.0
        lives = {
            mode: ticks(draw_rest_of_life(way.life, lived, rng))
            for mode, way in self.component.ways_to_fail.items()
        }
        first = min(lives, key=lives.__getitem__)
        self._age, self._coming, length = age, first, lives[first]
        plan = self.component.replacement
        if plan and plan.age and ticks(plan.age) - age < length:
            self._coming, length = None, ticks(plan.age) - age
        self._life.start_ticks(length)

    def _end_life(self) -> None:
        if self._coming is None:
            self._replace()
        else:
            self.fail(self._coming)

    def fail(self, mode: str) -> None:
        self._age += self._life.ticks_done
        self._life.stop()
        self.world.note(self.name, "fails", "per_failure", mode)
        self._change(State.HIDDEN, mode)
        if self.component.ways_to_fail[mode].evident:
            self._call_for_repair()

    def inspect(self) -> None:
        assert self.component.inspection
        self.world.note(self.name, "inspected", "per_inspection")
        coverage = self.component.inspection.coverage
        if self.state is State.HIDDEN and self.world.rng.random() < coverage:
            self.world.note(self.name, "found", mode=self.mode)
            self._call_for_repair()

    def _call_for_repair(self) -> None:
        if self.component.ways_to_fail[self.mode].repair is None:
            self.state = State.FAILED
            return
        self.state = State.WAITING
        job = self.world.jobs[self.name]
        if self.component.stock is None:
            job.join_line()
        else:
            self.world.shelves[self.component.stock].demand(job)

    def mend(self) -> None:
        self.world.note(self.name, "mended", "per_repair")
        self._start_life(paced(self._age, self.component.age_kept))
        self._change(State.WORKING)

    def replace_by_calendar(self) -> None:
        if self.state not in (State.WAITING, State.IN_REPAIR, State.REPLACING):
            self._replace()

    def _replace(self) -> None:
        assert self.component.replacement
        if duration := self.component.replacement.duration:
            self.world.note(self.name, "replacement starts", "per_replacement")
            self._life.stop()
            self._replacement.start(draw(duration, self.world.rng))
            self._change(State.REPLACING)
        else:
            self.world.note(self.name, "replaced", "per_replacement")
            self._make_new()

    def _end_replacement(self) -> None:
        self.world.note(self.name, "replaced")
        self._make_new()

    def _make_new(self) -> None:
        self._start_life(0)
        if self.is_down:
            self._change(State.WORKING)

    def _change(self, state: State, mode: str = "") -> None:
        """Go down, or come back, with all that follows for its group and those it switches."""
        was_working, names_before = self.state is State.WORKING, self.names_down
        names = [] if state is State.WORKING else [self.name]
        names += [f"{self.name}.{mode}"] if mode else []
        self.state, self.mode, self.names_down = state, mode, frozenset(names)
        if self.names_down != names_before:
            self.world.last_changed = self.name
        if self.group and was_working:
            self.group.lose()
        elif self.group and state is State.WORKING:
            self.group.regain(self)
        for standby in self.world.standbys.values():
            if standby.block.switch in names_before - self.names_down:
                standby.fill_places()
