"""A system in motion under any of the policies of docs/policies.md.

Each event is the action of one timer, and so is carried out in full before the next.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from relsim.model.model import Model
from relsim.model.resources import Crew
from relsim.simulate.reference.draws import draw
from relsim.simulate.reference.groups import Group, SharingGroup, StandbyGroup
from relsim.simulate.reference.parts import Part, State
from relsim.simulate.reference.recurring import Calendar, ShockSource
from relsim.simulate.reference.repairs import Job, Shelf, Team
from relsim.simulate.reference.structures import Fails
from relsim.simulate.reference.timers import Timer
from relsim.simulate.reference.worlds import World, fixed_times

_OWN_REPAIRER = Crew()  # for a part that names no crew


class Note(NamedTuple):
    """Something that happened."""

    subject: str
    event: str
    reward_key: str
    """The amount of a reward that it earns, such as "per_failure", if any."""
    mode: str


class PolicyWorld(World):
    def __init__(self, model: Model, fails: Fails, rng: Random) -> None:
        super().__init__(rng, fixed_times(model))
        self.model = model
        self.fails = fails
        self.judged_down = False
        """What suspension and the crews' pace go by; it stays as it is within an instant."""
        self.notes: list[Note] = []
        """Since the system was last judged."""
        self.instant_repairs: set[Job] = set()
        """Under way, and to end once the system has been judged."""
        self._timers: list[Timer] = []
        self._is_stopped = False

        ranks = itertools.count()  # the order of events at one instant
        self.parts = {n: Part(self, n, part, next(ranks)) for n, part in model.relevant.items()}
        self.shelves = {n: Shelf(self, n, stock, next(ranks)) for n, stock in model.stocks.items()}
        self._shocks = [ShockSource(self, n, s, next(ranks)) for n, s in model.shocks.items()]
        self._calendars = list(self._make_calendars(ranks))
        self._renewal = Timer(self, next(ranks), self._renew)

        teams = {name: Team(self, crew) for name, crew in model.crews.items()}
        self.jobs: dict[str, Job] = {}
        for name, part in self.parts.items():
            team = teams[crew] if (crew := part.component.crew) else Team(self, _OWN_REPAIRER)
            self.jobs[name] = Job(self, part, team)

        operation = model.operation
        self.standbys = {n: StandbyGroup(self, block) for n, block in operation.standbys.items()}
        self._groups: list[Group] = [*self.standbys.values()]
        self._groups += [SharingGroup(self, block) for block in operation.load_sharing]
        for group in self._groups:
            for member in group.members:
                member.group = group
        self._begin()

    def _make_calendars(self, ranks: Iterator[int]) -> Iterator[Calendar]:
        for part in self.parts.values():
            if inspection := part.component.inspection:
                first, every = inspection.first or inspection.every, inspection.every
                yield Calendar(self, first, every, next(ranks), part.inspect)
            if (plan := part.component.replacement) and plan.every:
                yield Calendar(self, plan.every, plan.every, next(ranks), part.replace_by_calendar)

    def new_timer(self, rank: int, action: Callable[[], None]) -> Timer:
        """A timer that stops with everything else for a renewal."""
        self._timers.append(Timer(self, rank, action))
        return self._timers[-1]

    def note(self, subject: str, event: str, reward_key: str = "", mode: str = "") -> None:
        self.notes.append(Note(subject, event, reward_key, mode))

    def is_down(self) -> bool:
        names = [name for part in self.parts.values() for name in part.names_down]
        names += [name for name, standby in self.standbys.items() if standby.empty_places]
        return self.fails(frozenset(names))

    def follow_judgement(self, down: bool) -> None:
        """Suspend, change the crews' pace, or stop for a renewal."""
        if renewal := self.model.outage.renewal:
            if down and not self._is_stopped:
                self._stop()
                self._renewal.start(draw(renewal, self.rng))
        elif down != self.judged_down:
            self.judged_down = down
            for job in self.jobs.values():
                job.part.set_pace()
                job.set_pace()

    def end_instant_repairs(self) -> None:
        """End them all, and those that their crews take up next."""
        while self.instant_repairs:
            self.changes += 1
            min(self.instant_repairs, key=lambda job: job.part.rank).end_stage()

    def _stop(self) -> None:
        self._is_stopped = True
        for timer in self._timers:
            timer.stop()
        for job in self.jobs.values():
            job.clear()
            job.team.jobs.clear()
            if job.part.state in (State.IN_REPAIR, State.REPLACING):
                job.part.state = State.WAITING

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
            part.set_pace()
        for shelf in self.shelves.values():
            shelf.begin()
        for shock in self._shocks:
            shock.begin()
        for calendar in self._calendars:
            calendar.begin()
