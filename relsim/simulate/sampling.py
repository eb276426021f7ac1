"""Running a simulator's replications on threads, within the time limit, with progress."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.engine import Progress, Settings
from relsim.errors import UnsupportedError
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulate.planning.experiments import Experiment, against_length, plan
from relsim.simulate.relief import Relief
from relsim.simulate.study import Batch, Study

_TICK = 0.1  # seconds between looks at the clock


class Order(NamedTuple):
    """Replications to run. Replication i draws from a stream fixed by `seed` and i alone."""

    experiment: Experiment
    replications: range
    seed: int
    max_events: int
    stop: NDArray[np.uint8]
    """One flag, set from another thread when the work is no longer wanted."""


@dataclass(frozen=True)
class Sampler:
    """A simulator made ready for one model."""

    engine: str
    sample: Callable[[Order], Batch | None]
    """None where it was stopped, or a replication passed `max_events`."""
    batch_events: int
    """The events that it gets through in a small part of a second."""


def estimate(
    sampler: Sampler,
    model: Model,
    measures: Sequence[Measure],
    settings: Settings,
    relief: Relief | None = None,
) -> list[Result | Declined]:
    """A result for each measure. All of the intervals hold together at `settings.confidence`.

    A measure that proves too rare is handed to `relief`, if that has a taker for it.
    """
    risk = (1 - settings.confidence) / len(measures)
    answers: list[Result | Declined] = []
    studies = []
    for experiment in plan(model, measures, settings.tolerance):
        if reason := against_length(model, experiment):
            answers += [
                Declined(measure=str(measure), engine=sampler.engine, reason=reason)
                for measure in experiment.measures
            ]
            if relief:
                relief.handed.update(filter(relief.taker, experiment.measures))
        else:
            studies.append(Study(sampler.engine, model, experiment, settings, risk, relief))
    answers += pursue(sampler, studies, settings)
    if relief:
        relief.seconds = sum(study.seconds for study in studies)
    return answers


def pursue(sampler: Sampler, studies: list[Study], settings: Settings) -> list[Result | Declined]:
    """Run the studies until each meets the tolerance, or the time is up."""
    with ThreadPoolExecutor(settings.threads) as pool:
        _Run(sampler, settings, studies, pool).finish()
    return [result for study in studies for result in study.results()]


class _Run:
    def __init__(
        self, sampler: Sampler, settings: Settings, studies: list[Study], pool: ThreadPoolExecutor
    ) -> None:
        self.sampler = sampler
        self.settings = settings
        self.studies = studies
        self.pool = pool
        self.began = self.reported = time.monotonic()
        self.limit = settings.time_limit

    def finish(self) -> None:
        """Give each study a fair share of the time, then share out what is left once more."""
        deadline = self.began + self.limit
        for _ in range(2):
            waiting = [study for study in self.studies if study.is_open]
            for done, study in enumerate(waiting):
                now = time.monotonic()
                self._pursue(study, now + (deadline - now) / (len(waiting) - done))
        for study in self.studies:
            if study.is_open and self.settings.overtime:
                self._run_over(study, deadline + self.settings.overtime)
            if study.is_open:
                study.close(out_of_time=True)

    def _run_over(self, study: Study, latest: float) -> None:
        """Go on past the time limit for as long as the end is in sight."""
        while study.is_open and (now := time.monotonic()) + study.seconds_to_go < latest:
            self.limit = latest - self.began
            self._pursue(study, min(now + 2 * study.seconds_to_go + 5, latest))

    def _pursue(self, study: Study, deadline: float) -> None:
        stop = np.zeros(1, np.uint8)
        began = time.monotonic()
        try:
            while study.is_open and self._to_next_look(study, deadline, stop):
                pass
        finally:
            stop[0] = 1  # also on Ctrl-C, so that no thread runs on
            study.seconds += time.monotonic() - began

    def _to_next_look(self, study: Study, deadline: float, stop: NDArray[np.uint8]) -> bool:
        """Run one round of batches. False if the time ran out first."""
        order = Order(study.experiment, range(0), self.settings.seed, study.max_events, stop)
        futures = (
            self.pool.submit(self.sampler.sample, order._replace(replications=replications))
            for replications in study.batches(self.sampler.batch_events)
        )
        under_way = deque(itertools.islice(futures, 2 * self.settings.threads))
        while under_way and study.is_open:
            if not self._await(under_way[0], deadline):
                return False
            try:
                batch = under_way.popleft().result()
            except UnsupportedError as error:
                study.abandon(str(error))
                break
            under_way.extend(itertools.islice(futures, 1))
            if batch is None:
                study.abandon_long_history()
            else:
                study.add(batch)
        return True

    def _await(self, future: Future[Batch | None], deadline: float) -> bool:
        while (now := time.monotonic()) < deadline:
            self._report(now)
            if wait([future], min(_TICK, deadline - now)).done:
                return True
        return False

    def _report(self, now: float) -> None:
        if self.settings.progress is None or now - self.reported < 2 * _TICK:
            return
        self.reported, seconds = now, now - self.began
        done = sum(min(study.fraction_done, 1) for study in self.studies) / len(self.studies)
        self.settings.progress(
            Progress(
                engine=self.sampler.engine,
                replications=sum(study.replications for study in self.studies),
                seconds=seconds,
                fraction=min(max(done, seconds / self.limit), 1.0),
            )
        )
