"""The discrete-event model of a system of components, under any policy of docs/policies.md.

Each event is the action of one timer, and so is carried out in full before the next.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from relsim.model.model import Model
from relsim.model.policies.resources import Crew
from relsim.simulation.discrete_event.components import ComponentProcess, ComponentState
from relsim.simulation.discrete_event.environment import Environment, fixed_times
from relsim.simulation.discrete_event.groups import DependentGroup, LoadSharingGroup, StandbyGroup
from relsim.simulation.discrete_event.repairs import RepairCrew, RepairJob, SparePool
from relsim.simulation.discrete_event.schedules import PeriodicSchedule, ShockProcess
from relsim.simulation.discrete_event.structure_function import FailureTest
from relsim.simulation.discrete_event.timers import Timer
from relsim.simulation.discrete_event.variates import draw

_OWN_REPAIRER = Crew()  # for a part that names no crew


class LogEntry(NamedTuple):
    """Something that happened."""

    subject: str
    event: str
    reward_key: str
    """The amount of a reward that it earns, such as "per_failure", if any."""
    mode: str


class SystemEnvironment(Environment):
    def __init__(self, model: Model, fails: FailureTest, rng: Random) -> None:
        super().__init__(rng, fixed_times(model))
        self.model = model
        self.fails = fails
        self.evaluated_down = False
        """What suspension and the crews' speed go by; it stays as it is within an instant."""
        self.notes: list[LogEntry] = []
        """Since the system was last evaluated."""
        self.instant_repairs: set[RepairJob] = set()
        """Under way, and to end once the system has been evaluated."""
        self._timers: list[Timer] = []
        self._is_stopped = False

        ranks = itertools.count()  # the order of events at one instant
        self.parts = {
            n: ComponentProcess(self, n, part, next(ranks)) for n, part in model.relevant.items()
        }
        self.spare_pools = {
            n: SparePool(self, n, stock, next(ranks)) for n, stock in model.stocks.items()
        }
        self._shocks = [ShockProcess(self, n, s, next(ranks)) for n, s in model.shocks.items()]
        self._schedules = list(self._make_schedules(ranks))
        self._renewal = Timer(self, next(ranks), self._renew)

        crews = {name: RepairCrew(self, crew) for name, crew in model.crews.items()}
        self.jobs: dict[str, RepairJob] = {}
        for name, part in self.parts.items():
            team = crews[crew] if (crew := part.component.crew) else RepairCrew(self, _OWN_REPAIRER)
            self.jobs[name] = RepairJob(self, part, team)

        operation = model.operation
        self.standbys = {n: StandbyGroup(self, block) for n, block in operation.standbys.items()}
        self._groups: list[DependentGroup] = [*self.standbys.values()]
        self._groups += [LoadSharingGroup(self, block) for block in operation.load_sharing]
        for group in self._groups:
            for member in group.members:
                member.group = group
        self._begin()

    def _make_schedules(self, ranks: Iterator[int]) -> Iterator[PeriodicSchedule]:
        for part in self.parts.values():
            if inspection := part.component.inspection:
                first, every = inspection.first or inspection.every, inspection.every
                yield PeriodicSchedule(self, first, every, next(ranks), part.inspect)
            if (plan := part.component.replacement) and plan.every:
                yield PeriodicSchedule(
                    self, plan.every, plan.every, next(ranks), part.block_replace
                )

    def new_timer(self, rank: int, action: Callable[[], None]) -> Timer:
        """A timer that stops with everything else for a renewal."""
        self._timers.append(Timer(self, rank, action))
        return self._timers[-1]

    def note(self, subject: str, event: str, reward_key: str = "", mode: str = "") -> None:
        self.notes.append(LogEntry(subject, event, reward_key, mode))

    def is_down(self) -> bool:
        names = [name for part in self.parts.values() for name in part.names_down]
        names += [name for name, standby in self.standbys.items() if standby.vacancies]
        return self.fails(frozenset(names))

    def on_evaluation(self, down: bool) -> None:
        """Suspend, change the crews' speed, or stop for a renewal."""
        if renewal := self.model.outage.renewal:
            if down and not self._is_stopped:
                self._stop()
                self._renewal.start(draw(renewal, self.rng))
        elif down != self.evaluated_down:
            self.evaluated_down = down
            for job in self.jobs.values():
                job.part.set_speed()
                job.set_speed()

    def end_instant_repairs(self) -> None:
        """End them all, and those that their crews take up next."""
        while self.instant_repairs:
            self.event_count += 1
            min(self.instant_repairs, key=lambda job: job.part.rank).end_stage()

    def _stop(self) -> None:
        self._is_stopped = True
        for timer in self._timers:
            timer.stop()
        for job in self.jobs.values():
            job.clear()
            job.team.jobs.clear()
            if job.part.state in (ComponentState.IN_REPAIR, ComponentState.REPLACING):
                job.part.state = ComponentState.WAITING

    def _renew(self) -> None:
        self.note("system", "renewed")
        self._is_stopped = False
        self._begin()

    def _begin(self) -> None:
        for part in self.parts.values():
            part.begin()
        for group in self._groups:
            group.begin()
        for part in self.parts.values():
            part.set_speed()
        for pool in self.spare_pools.values():
            pool.begin()
        for shock in self._shocks:
            shock.begin()
        for schedule in self._schedules:
            schedule.begin()
