"""One component under every policy: ageing, failure, proof test, repair, preventive replacement."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relsim.model.components import Component, Mode
from relsim.simulation.discrete_event.clock import time_of, work_done
from relsim.simulation.discrete_event.variates import draw, draw_residual_life

if TYPE_CHECKING:
    from relsim.simulation.discrete_event.groups import DependentGroup
    from relsim.simulation.discrete_event.repairs import RepairJob
    from relsim.simulation.discrete_event.system import SystemEnvironment


class ComponentState:
    """Plain strings, since reading the members of an enum would slow each event by a tenth."""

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
    def __init__(
        self,
        env: SystemEnvironment,
        name: str,
        component: Component,
        modes: dict[str, Mode],
        rank: int,
    ) -> None:
        self.env = env
        self.name = name
        self.component = component
        self.modes = modes
        self.rank = rank
        self.group: DependentGroup | None = None
        self.job: RepairJob | None = None
        """Made at its first repair."""
        self.state = ComponentState.WORKING
        self.mode = ""
        """The mode that it has failed in."""
        self._age = 0  # in ticks: when its present life began, or when it failed
        self._next_mode: str | None = None  # the mode that will end this life; None for replacement
        self._life = env.new_timer(rank, self._end_life)
        if component.replacement:
            self._replacement = env.new_timer(rank, self._end_replacement)

    @property
    def is_down(self) -> bool:
        return self.name in self.env.down

    @property
    def is_suspended(self) -> bool:
        return self.env.evaluated_down and self.env.model.outage.suspends(self.name)

    def begin(self) -> None:
        """As at time zero."""
        self.state, self.mode = ComponentState.WORKING, ""
        if self.modes:
            self._start_life(0)
        elif self.is_down:
            self.state = ComponentState.FAILED

    def transition_rate(self, time: float) -> float:
        """The hazard rate of its life or its repair, in a model with no policies."""
        life, repair = self.component.life, self.component.repair
        if life and not self.is_down:
            return float(life.hazard(time - self._life.started))
        if repair and self.job and self.job.has_repairer:
            return float(repair.hazard(time - self.job.timer.started))
        return 0.0

    def set_speed(self) -> None:
        speed = self.group.speed(self) if self.group else 1.0
        self._life.set_speed(0.0 if self.is_suspended else speed)

    def _start_life(self, age: int) -> None:
        """The failure modes compete, and the first ends the life unless age replacement does."""
        rng, ticks = self.env.rng, self.env.clock.ticks
        first, length = None, 0.0
        for label, mode in self.modes.items():
            life = draw_residual_life(mode.life, time_of(age), rng) if age else draw(mode.life, rng)
            if first is None or ticks(life) < ticks(length):
                first, length = label, life
        self._age, self._next_mode = age, first
        plan = self.component.replacement
        if plan and plan.age and ticks(plan.age) - age < ticks(length):
            self._next_mode = None
            self._life.start_ticks(ticks(plan.age) - age)
        else:
            self._life.start(length)

    def _end_life(self) -> None:
        if self._next_mode is None:
            self._replace()
        else:
            self.fail(self._next_mode)

    def fail(self, mode: str) -> None:
        if self.component.age_kept:
            self._age += self._life.ticks_done
        self._life.stop()
        self.env.note(self.name, "fails", "per_failure", mode)
        self._change(ComponentState.HIDDEN, mode)
        if self.modes[mode].evident:
            self._call_for_repair()

    def inspect(self) -> None:
        assert self.component.inspection
        self.env.note(self.name, "inspected", "per_inspection")
        coverage = self.component.inspection.coverage
        if self.state == ComponentState.HIDDEN and self.env.rng.random() < coverage:
            self.env.note(self.name, "found", mode=self.mode)
            self._call_for_repair()

    def _call_for_repair(self) -> None:
        if self.modes[self.mode].repair is None:
            self.state = ComponentState.FAILED
            return
        self.state = ComponentState.WAITING
        job = self.job = self.job or self.env.new_job(self)
        if self.component.stock is None:
            job.enqueue()
        else:
            self.env.spare_pools[self.component.stock].demand(job)

    def end_repair(self) -> None:
        self.env.note(self.name, "mended", "per_repair")
        self._start_life(self._age and work_done(self._age, self.component.age_kept))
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

    def _change(self, state: str, mode: str = "") -> None:
        """Go down, or come back, with all that follows for its group and those it switches."""
        env, before, mode_before = self.env, self.state, self.mode
        self.state, self.mode, works = state, mode, state == ComponentState.WORKING
        if mode_before:
            env.down.remove(f"{self.name}.{mode_before}")
        if mode:
            env.down.add(f"{self.name}.{mode}")
        if works:
            env.down.remove(self.name)
        elif self.name not in env.down:
            env.down.add(self.name)
        elif not mode_before:
            return  # it is being replaced, and was down already
        env.last_changed = self.name
        if self.group and before == ComponentState.WORKING:
            self.group.on_failure()
        elif self.group and works:
            self.group.on_return(self)
        if env.standbys and (works or mode_before):
            self._restore_switch(works, mode_before)

    def _restore_switch(self, works: bool, mode_before: str) -> None:
        for standby in self.env.standbys.values():
            switch = standby.block.switch
            if (works and switch == self.name) or switch == f"{self.name}.{mode_before}":
                standby.fill_vacancies()
