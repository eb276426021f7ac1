"""The way from a known failure to its mending: a spare, a crew's line, a call-out, the repair."""

from __future__ import annotations

import heapq
from collections import deque
from enum import Enum, auto
from typing import TYPE_CHECKING

from relsim.model.distributions import Instant
from relsim.model.resources import Crew, Stock
from relsim.simulate.reference.clock import time_of
from relsim.simulate.reference.draws import draw
from relsim.simulate.reference.parts import Part, State

if TYPE_CHECKING:
    from relsim.simulate.reference.policies import PolicyWorld


class Shelf:
    """A stock in use."""

    def __init__(self, world: PolicyWorld, name: str, stock: Stock, rank: int) -> None:
        self.world = world
        self.name = name
        self.stock = stock
        self._next_delivery = world.new_timer(rank, self._deliver)
        self.begin()

    def begin(self) -> None:
        self._spares = self.stock.size
        self._waiting: deque[Job] = deque()
        self._deliveries: list[int] = []  # a heap of their times, in ticks

    def demand(self, job: Job) -> None:
        lead_time = draw(self.stock.lead_time, self.world.rng)
        heapq.heappush(self._deliveries, self.world.present + self.world.clock.ticks(lead_time))
        if not self._next_delivery.is_due:
            self._next_delivery.end_at_tick(self._deliveries[0])
        if self._spares:
            self._spares -= 1
            self.world.note(job.part.name, "takes spare")
            job.join_line()
        else:
            self.world.note(job.part.name, "waits for spare")
            self._waiting.append(job)

    def _deliver(self) -> None:
        while self._deliveries and time_of(self._deliveries[0]) <= self.world.now:
            heapq.heappop(self._deliveries)
            self.world.note(self.name, "spare arrives")
            if self._waiting:
                job = self._waiting.popleft()
                self.world.note(job.part.name, "takes spare")
                job.join_line()
            else:
                self._spares += 1
        if self._deliveries:
            self._next_delivery.end_at_tick(self._deliveries[0])


class Team:
    """A crew in use."""

    def __init__(self, world: PolicyWorld, crew: Crew) -> None:
        self.world = world
        self.crew = crew
        self.jobs: list[Job] = []
        """At work or in line, in order of arrival."""

    @property
    def pace(self) -> float:
        return self.crew.pace_while_down if self.world.judged_down else 1.0

    def assign(self) -> None:
        """Put the repairers on the jobs that come first."""
        crew = self.crew
        line = self.jobs[::-1] if crew.policy.endswith("lifo") else self.jobs[:]
        if crew.uses_priority:
            line.sort(key=lambda job: -job.part.component.priority)
        if not crew.preempts:
            line.sort(key=lambda job: not job.has_repairer)
        for job in line[crew.size :]:
            if job.has_repairer:
                job.interrupt()
        for job in line[: crew.size]:
            if not job.has_repairer:
                job.take_up()

    def finish(self, job: Job) -> None:
        self.jobs.remove(job)
        ended = [job]
        if self.crew.batch:
            ended += sorted(self.jobs, key=lambda other: other.part.rank)
            self.jobs.clear()
        for each in ended:
            each.clear()
            each.part.mend()
        self.assign()


class _Stage(Enum):
    NOT_BEGUN = auto()
    CALL_OUT = auto()
    CALLED_OUT = auto()
    REPAIR = auto()


class Job:
    """The repair of one part. It is used again for each failure."""

    def __init__(self, world: PolicyWorld, part: Part, team: Team) -> None:
        self.world = world
        self.part = part
        self.team = team
        self._timer = world.new_timer(part.rank, self.end_stage)
        self.clear()

    def clear(self) -> None:
        self.has_repairer = False
        self._stage = _Stage.NOT_BEGUN
        self._timer.stop()
        self.world.instant_repairs.discard(self)

    def set_pace(self) -> None:
        self._timer.set_pace(self.team.pace if self.has_repairer else 0.0)

    def join_line(self) -> None:
        self.team.jobs.append(self)
        self.team.assign()
        if not self.has_repairer:
            self.world.note(self.part.name, "waits for crew")

    def take_up(self) -> None:
        self.has_repairer = True
        self.set_pace()
        call_out = self.team.crew.call_out
        if self._stage is _Stage.NOT_BEGUN and call_out:
            self.world.note(self.part.name, "call-out starts")
            self._stage = _Stage.CALL_OUT
            self._timer.start(draw(call_out, self.world.rng))
        elif self._stage is _Stage.CALL_OUT:
            self.world.note(self.part.name, "call-out resumes")
        elif self._stage is not _Stage.REPAIR:
            self._start_repair()
        elif self.part.state is State.WAITING:
            self.world.note(self.part.name, "repair resumes")
            self.part.state = State.IN_REPAIR

    def interrupt(self) -> None:
        self.has_repairer = False
        ends_now = self._timer.is_due or self in self.world.instant_repairs
        if self._stage is _Stage.REPAIR and ends_now:
            return  # its work is all done, so it loses nothing with its repairer
        self.world.note(self.part.name, "interrupted")
        self.part.state = State.WAITING
        self.set_pace()
        if self.team.crew.interrupted == "restart":
            self.clear()

    def end_stage(self) -> None:
        if self._stage is _Stage.REPAIR:
            self.team.finish(self)
        elif self.has_repairer:
            self._start_repair()
        else:  # it was interrupted at the instant when its call-out ended
            self._stage = _Stage.CALLED_OUT

    def _start_repair(self) -> None:
        self.world.note(self.part.name, "repair starts")
        self._stage, self.part.state = _Stage.REPAIR, State.IN_REPAIR
        repair = self.part.component.ways_to_fail[self.part.mode].repair
        if isinstance(repair, Instant):
            self.world.instant_repairs.add(self)
        else:
            self._timer.start(draw(repair, self.world.rng))
