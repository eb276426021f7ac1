"""One component under every policy: ageing, failure, proof test, repair, preventive replacement."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING

from relsim.model.components import Component
from relsim.simulation.discrete_event.clock import time_of, work_done
from relsim.simulation.discrete_event.variates import draw, draw_residual_life

if TYPE_CHECKING:
    from relsim.simulation.discrete_event.groups import DependentGroup
    from relsim.simulation.discrete_event.system import SystemEnvironment


class ComponentState(StrEnum):
    WORKING = "working"
    STANDBY = "standby"
    HIDDEN = "hidden failure"
    FAILED = "failed"
    """With no repair to come."""
    WAITING = "waiting"
    """For a spare, for a repairer, or for the end of the call-out."""
    IN_REPAIR = "in repair"
    REPLACING = "being replaced"


class ComponentProcess:
    def __init__(self, env: SystemEnvironment, name: str, component: Component, rank: int) -> None:
        self.env = env
        self.name = name
        self.component = component
        self.rank = rank
        self.group: DependentGroup | None = None
        self.state = ComponentState.WORKING
        self.mode = ""
        """The mode that it has failed in."""
        self.names_down: frozenset[str] = frozenset()
        """Its own name while it is down, and that of its mode."""
        self._age = 0  # in ticks: when its present life began, or when it failed
        self._next_mode: str | None = None  # the mode that will end this life; None for replacement
        self._life = env.new_timer(rank, self._end_life)
        self._replacement = env.new_timer(rank, self._end_replacement)

    @property
    def is_down(self) -> bool:
        return bool(self.names_down)

    @property
    def is_suspended(self) -> bool:
        return self.env.evaluated_down and self.env.model.outage.suspends(self.name)

    def begin(self) -> None:
        """As at time zero."""
        self.state, self.mode, self.names_down = ComponentState.WORKING, "", frozenset()
        if self.component.failure_modes:
            self._start_life(0)
        elif self.env.rng.random() < (self.component.unreliability or 0.0):
            self.state, self.names_down = ComponentState.FAILED, frozenset([self.name])
            self.env.note(self.name, "starts failed")

    def set_speed(self) -> None:
        speed = self.group.speed(self) if self.group else 1.0
        self._life.set_speed(0.0 if self.is_suspended else speed)

    def _start_life(self, age: int) -> None:
        rng, ticks, lived = self.env.rng, self.env.clock.ticks, time_of(age) if age else 0.0
        lives = {
            mode: ticks(draw_residual_life(way.life, lived, rng))
            for mode, way in self.component.failure_modes.items()
        }
        first = min(lives, key=lives.__getitem__)
        self._age, self._next_mode, length = age, first, lives[first]
        plan = self.component.replacement
        if plan and plan.age and ticks(plan.age) - age < length:
            self._next_mode, length = None, ticks(plan.age) - age
        self._life.start_ticks(length)

    def _end_life(self) -> None:
        if self._next_mode is None:
            self._replace()
        else:
            self.fail(self._next_mode)

    def fail(self, mode: str) -> None:
        self._age += self._life.ticks_done
        self._life.stop()
        self.env.note(self.name, "fails", "per_failure", mode)
        self._change(ComponentState.HIDDEN, mode)
        if self.component.failure_modes[mode].evident:
            self._call_for_repair()

    def inspect(self) -> None:
        assert self.component.inspection
        self.env.note(self.name, "inspected", "per_inspection")
        coverage = self.component.inspection.coverage
        if self.state is ComponentState.HIDDEN and self.env.rng.random() < coverage:
            self.env.note(self.name, "found", mode=self.mode)
            self._call_for_repair()

    def _call_for_repair(self) -> None:
        if self.component.failure_modes[self.mode].repair is None:
            self.state = ComponentState.FAILED
            return
        self.state = ComponentState.WAITING
        job = self.env.jobs[self.name]
        if self.component.stock is None:
            job.enqueue()
        else:
            self.env.spare_pools[self.component.stock].demand(job)

    def end_repair(self) -> None:
        self.env.note(self.name, "mended", "per_repair")
        self._start_life(work_done(self._age, self.component.age_kept))
        self._change(ComponentState.WORKING)

    def block_replace(self) -> None:
        if self.state not in (
            ComponentState.WAITING,
            ComponentState.IN_REPAIR,
            ComponentState.REPLACING,
        ):
            self._replace()

    def _replace(self) -> None:
        assert self.component.replacement
        if duration := self.component.replacement.duration:
            self.env.note(self.name, "replacement starts", "per_replacement")
            self._life.stop()
            self._replacement.start(draw(duration, self.env.rng))
            self._change(ComponentState.REPLACING)
        else:
            self.env.note(self.name, "replaced", "per_replacement")
            self._renew_component()

    def _end_replacement(self) -> None:
        self.env.note(self.name, "replaced")
        self._renew_component()

    def _renew_component(self) -> None:
        self._start_life(0)
        if self.is_down:
            self._change(ComponentState.WORKING)

    def _change(self, state: ComponentState, mode: str = "") -> None:
        """Go down, or come back, with all that follows for its group and those it switches."""
        was_working, names_before = self.state is ComponentState.WORKING, self.names_down
        names = [] if state is ComponentState.WORKING else [self.name]
        names += [f"{self.name}.{mode}"] if mode else []
        self.state, self.mode, self.names_down = state, mode, frozenset(names)
        if self.names_down != names_before:
            self.env.last_changed = self.name
        if self.group and was_working:
            self.group.on_failure()
        elif self.group and state is ComponentState.WORKING:
            self.group.on_return(self)
        for standby in self.env.standbys.values():
            if standby.block.switch in names_before - self.names_down:
                standby.fill_vacancies()
