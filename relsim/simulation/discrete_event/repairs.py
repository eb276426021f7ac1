"""Corrective maintenance: from a detected failure, through spares, queue, call-out and repair."""

from __future__ import annotations

import heapq
from collections import deque
from typing import TYPE_CHECKING

from relsim.model.distributions import Distribution, Instant
from relsim.model.policies.resources import Crew, Stock
from relsim.simulation.discrete_event.clock import time_of
from relsim.simulation.discrete_event.components import ComponentProcess, ComponentState
from relsim.simulation.discrete_event.variates import draw

if TYPE_CHECKING:
    from relsim.simulation.discrete_event.system import SystemEnvironment


class SparePool:
    """A stock of spares, reordered one for one."""

    def __init__(self, env: SystemEnvironment, name: str, stock: Stock, rank: int) -> None:
        self.env = env
        self.name = name
        self.stock = stock
        self._next_delivery = env.new_timer(rank, self._deliver)

    def begin(self) -> None:
        self._spares = self.stock.size
        self._waiting: deque[RepairJob] = deque()
        self._deliveries: list[int] = []  # a heap of their times, in ticks

    def demand(self, job: RepairJob) -> None:
        lead_time = draw(self.stock.lead_time, self.env.rng)
        heapq.heappush(self._deliveries, self.env.present + self.env.clock.ticks(lead_time))
        if not self._next_delivery.is_due:
            self._next_delivery.end_at_tick(self._deliveries[0])
        if self._spares:
            self._spares -= 1
            self.env.note(job.part.name, "takes spare")
            job.enqueue()
        else:
            self.env.note(job.part.name, "waits for spare")
            self._waiting.append(job)

    def _deliver(self) -> None:
        while self._deliveries and time_of(self._deliveries[0]) <= self.env.now:
            heapq.heappop(self._deliveries)
            self.env.note(self.name, "spare arrives")
            if self._waiting:
                job = self._waiting.popleft()
                self.env.note(job.part.name, "takes spare")
                job.enqueue()
            else:
                self._spares += 1
        if self._deliveries:
            self._next_delivery.end_at_tick(self._deliveries[0])


class RepairCrew:
    """A crew with its queue."""

    def __init__(self, env: SystemEnvironment, crew: Crew) -> None:
        self.env = env
        self.crew = crew
        self.jobs: list[RepairJob] = []
        """In service or waiting, in order of arrival."""

    @property
    def speed(self) -> float:
        return self.crew.pace_while_down if self.env.evaluated_down else 1.0

    def assign(self) -> None:
        """Put the repairers on the jobs that come first."""
        crew, queue = self.crew, self.jobs
        if crew.policy != "fifo":
            queue = queue[::-1] if crew.policy.endswith("lifo") else queue[:]
            if crew.uses_priority:
                queue.sort(key=lambda job: -job.part.component.priority)
            if not crew.preempts:
                queue.sort(key=lambda job: not job.has_repairer)
            for job in queue[crew.size :]:
                if job.has_repairer:
                    job.interrupt(crew.interrupted == "restart")
        for job in queue[: crew.size]:
            if not job.has_repairer:
                job.assign_repairer(crew.call_out)

    def finish(self, job: RepairJob) -> None:
        self.jobs.remove(job)
        ended = [job]
        if self.crew.batch:
            ended += sorted(self.jobs, key=lambda other: other.part.rank)
            self.jobs.clear()
        for each in ended:
            each.finish()
        self.assign()


_NOT_BEGUN, _CALL_OUT, _CALLED_OUT, _REPAIR = range(4)  # the stages of a job


class RepairJob:
    """The repair of one part. It is used again for each failure."""

    def __init__(self, env: SystemEnvironment, part: ComponentProcess) -> None:
        self.env = env
        self.part = part
        self.crew = env.crews.get(part.component.crew or "")
        """None for a part with a repairer of its own."""
        self.timer = env.new_timer(part.rank, self.end_stage)
        self.clear()

    def clear(self) -> None:
        self.has_repairer = False
        self._stage = _NOT_BEGUN
        self.timer.stop()
        self.env.instant_repairs.discard(self)

    def set_speed(self) -> None:
        if self.crew:
            self.timer.set_speed(self.crew.speed if self.has_repairer else 0.0)

    def finish(self) -> None:
        self.clear()
        self.part.end_repair()

    def enqueue(self) -> None:
        if not self.crew:
            self.has_repairer = True
            self._start_repair()
            return
        self.crew.jobs.append(self)
        self.crew.assign()
        if not self.has_repairer:
            self.env.note(self.part.name, "waits for crew")

    def assign_repairer(self, call_out: Distribution | None) -> None:
        self.has_repairer = True
        self.set_speed()
        if self._stage == _NOT_BEGUN and call_out:
            self.env.note(self.part.name, "call-out starts")
            self._stage = _CALL_OUT
            self.timer.start(draw(call_out, self.env.rng))
        elif self._stage == _CALL_OUT:
            self.env.note(self.part.name, "call-out resumes")
        elif self._stage != _REPAIR:
            self._start_repair()
        elif self.part.state == ComponentState.WAITING:
            self.env.note(self.part.name, "repair resumes")
            self.part.state = ComponentState.IN_REPAIR

    def interrupt(self, restarts: bool) -> None:
        self.has_repairer = False
        ends_now = self.timer.is_due or self in self.env.instant_repairs
        if self._stage == _REPAIR and ends_now:
            return  # its work is all done, so it loses nothing with its repairer
        self.env.note(self.part.name, "interrupted")
        self.part.state = ComponentState.WAITING
        self.set_speed()
        if restarts:
            self.clear()

    def end_stage(self) -> None:
        if self._stage == _REPAIR:
            if self.crew:
                self.crew.finish(self)
            else:
                self.finish()
        elif self.has_repairer:
            self._start_repair()
        else:  # it was interrupted at the instant when its call-out ended
            self._stage = _CALLED_OUT

    def _start_repair(self) -> None:
        self.env.note(self.part.name, "repair starts")
        self._stage, self.part.state = _REPAIR, ComponentState.IN_REPAIR
        repair = self.part.modes[self.part.mode].repair
        if isinstance(repair, Instant):
            self.env.instant_repairs.add(self)
        else:
            self.timer.start(draw(repair, self.env.rng))
