"""The discrete-event model of a system of components, under any policy of docs/policies.md.

Each event is the action of one timer, and so is carried out in full before the next.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from relsim.model.model import Model
from relsim.simulation.discrete_event.components import ComponentProcess, ComponentState
from relsim.simulation.discrete_event.environment import Environment, fixed_times
from relsim.simulation.discrete_event.groups import DependentGroup, LoadSharingGroup, StandbyGroup
from relsim.simulation.discrete_event.repairs import RepairCrew, RepairJob, SparePool
from relsim.simulation.discrete_event.schedules import PeriodicSchedule, ShockProcess
from relsim.simulation.discrete_event.structure_function import failure_test
from relsim.simulation.discrete_event.timers import Timer
from relsim.simulation.discrete_event.variates import draw


class LogEntry(NamedTuple):
    """Something that happened."""

    subject: str
    event: str
    reward_key: str
    """The amount of a reward that it earns, such as "per_failure", if any."""
    mode: str


class SystemLayout:
    """What all the histories of one model share, in plain containers that are quick to read."""

    def __init__(self, model: Model, detailed: bool) -> None:
        self.model = model
        self.detailed = detailed
        """Whether its histories keep `notes`."""
        self.fixed_times = fixed_times(model)
        # Without policies every group is a k-out-of-n, and only the notes would show its roles.
        operation = model.operation if model.policies or detailed else None
        self.fails = failure_test(operation.structure if operation else model.structure)
        self.standbys = dict(operation.standbys) if operation else {}
        self.load_sharing = operation.load_sharing if operation else ()
        self.stocks, self.shocks = dict(model.stocks), dict(model.shocks)
        self.crews = dict(model.crews)
        grouped = {name for g in (*self.standbys.values(), *self.load_sharing) for name in g.of}
        parts = model.relevant.items()
        self.on_demand = [(name, part.unreliability) for name, part in parts if part.unreliability]
        """The parts that may be failed from the start, each with that probability."""
        self.active = [
            (name, part, dict(part.failure_modes))
            for name, part in parts
            if part.failure_modes or part.inspection or name in grouped
        ]
        """The parts that take part in events, with their failure modes."""
        self.scheduled = [name for name, part in parts if part.inspection or part.replacement]
        self.speeds_vary = bool(model.outage.suspend) or any(
            crew.pace_while_down != 1 for crew in model.crews.values()
        )


class SystemEnvironment(Environment):
    def __init__(self, layout: SystemLayout, rng: Random) -> None:
        super().__init__(rng, layout.fixed_times)
        self.model, self.layout = layout.model, layout
        self.down: set[str] = set()
        """The names of the parts that are down, and of their modes as "part.mode"."""
        self.evaluated_down = False
        """What suspension and the crews' speed go by; it stays as it is within an instant."""
        self.notes: list[LogEntry] = []
        """Since the system was last evaluated."""
        self.instant_repairs: set[RepairJob] = set()
        """Under way, and to end once the system has been evaluated."""
        self.crews: dict[str, RepairCrew] = {}
        self.parts: dict[str, ComponentProcess] = {}
        self.spare_pools: dict[str, SparePool] = {}
        self.standbys: dict[str, StandbyGroup] = {}
        self._groups: list[DependentGroup] = []
        self._sources: list[SparePool | ShockProcess | PeriodicSchedule] = []
        self._timers: list[Timer] = []
        self._is_stopped = False
        self._ranks = itertools.count()  # the order of events at one instant
        self._build(layout, self._ranks)
        self._begin()

    def _build(self, layout: SystemLayout, ranks: Iterator[int]) -> None:
        for name, crew in layout.crews.items():
            self.crews[name] = RepairCrew(self, crew)
        for name, component, modes in layout.active:
            self.parts[name] = ComponentProcess(self, name, component, modes, next(ranks))
        for name, stock in layout.stocks.items():
            self.spare_pools[name] = SparePool(self, name, stock, next(ranks))
            self._sources.append(self.spare_pools[name])
        for name, shock in layout.shocks.items():
            self._sources.append(ShockProcess(self, name, shock, next(ranks)))
        for name in layout.scheduled:
            self._sources += self._schedules(self.parts[name], ranks)
        for name, block in layout.standbys.items():
            self.standbys[name] = StandbyGroup(self, block)
            self._groups.append(self.standbys[name])
        for sharing in layout.load_sharing:
            self._groups.append(LoadSharingGroup(self, sharing))
        for group in self._groups:
            for member in group.members:
                member.group = group

    def _schedules(
        self, part: ComponentProcess, ranks: Iterator[int]
    ) -> Iterator[PeriodicSchedule]:
        if test := part.component.inspection:
            first = test.first or test.every
            yield PeriodicSchedule(self, first, test.every, next(ranks), part.inspect)
        if (plan := part.component.replacement) and plan.every:
            yield PeriodicSchedule(self, plan.every, plan.every, next(ranks), part.block_replace)

    def new_timer(self, rank: int, action: Callable[[], None]) -> Timer:
        """A timer that stops with everything else for a renewal."""
        self._timers.append(timer := Timer(self, rank, action))
        return timer

    def new_job(self, part: ComponentProcess) -> RepairJob:
        return RepairJob(self, part)

    def note(self, subject: str, event: str, reward_key: str = "", mode: str = "") -> None:
        if self.layout.detailed:
            self.notes.append(LogEntry(subject, event, reward_key, mode))

    def state_of(self, name: str) -> str:
        if name in self.parts:
            return self.parts[name].state
        return ComponentState.FAILED if name in self.down else ComponentState.WORKING

    def is_down(self) -> bool:
        down = frozenset(self.down)
        if self.standbys:
            down = down.union(name for name, group in self.standbys.items() if group.vacancies)
        return self.layout.fails(down)

    def failure_rate(self, time: float) -> float:
        if self.model.policies:
            return super().failure_rate(time)
        return sum(
            part.transition_rate(time)
            for name, part in self.parts.items()
            if self.layout.fails(frozenset(self.down ^ {name}))
        )

    def on_evaluation(self, down: bool) -> None:
        """Suspend, change the crews' speed, or stop for a renewal."""
        if renewal := self.model.outage.renewal:
            if down and not self._is_stopped:
                self._stop()
                Timer(self, next(self._ranks), self._renew).start(draw(renewal, self.rng))
        elif self.layout.speeds_vary and down != self.evaluated_down:
            self.evaluated_down = down
            for part in self.parts.values():
                part.set_speed()
                if part.job:
                    part.job.set_speed()

    def end_instant_repairs(self) -> None:
        """End them all, and those that their crews take up next."""
        while self.instant_repairs:
            self.event_count += 1
            min(self.instant_repairs, key=lambda job: job.part.rank).end_stage()

    def _stop(self) -> None:
        self._is_stopped = True
        for timer in self._timers:
            timer.stop()
        for crew in self.crews.values():
            crew.jobs.clear()
        for part in self.parts.values():
            if part.job:
                part.job.clear()
            if part.state in (ComponentState.IN_REPAIR, ComponentState.REPLACING):
                part.state = ComponentState.WAITING

    def _renew(self) -> None:
        self.note("system", "renewed")
        self._is_stopped = False
        self._begin()

    def _begin(self) -> None:
        self.down.clear()
        for name, probability in self.layout.on_demand:
            if self.rng.random() < probability:
                self.down.add(name)
                self.note(name, "starts failed")
        for part in self.parts.values():
            part.begin()
        for group in self._groups:
            group.begin()
            for member in group.members:
                member.set_speed()
        for source in self._sources:
            source.begin()
