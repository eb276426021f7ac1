"""Running a simulator's replications within the time limit, with progress and a checkpoint."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from relsim.engine import Progress, Settings
from relsim.errors import UnsupportedError
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.runs import checkpoint, deadline, interruption
from relsim.simulate.dispatch import TICK, Dispatch, Order, Outcome, Sampler
from relsim.simulate.planning.experiments import against_length, plan
from relsim.simulate.relief import Relief
from relsim.simulate.steady_state.pilot import NoEvidenceError
from relsim.simulate.steady_state.run_lengths import RunLengths
from relsim.simulate.study import Batch, Study

__all__ = ["Order", "Sampler", "estimate", "pursue"]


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
    began, lengths = deadline.now(), RunLengths(sampler, model, settings)
    for experiment in plan(model, measures):
        try:
            experiment = lengths.of(experiment)
            reason = against_length(model, experiment)
        except NoEvidenceError as error:
            if interruption.requested():  # the runner says so of each measure that has no answer
                continue
            reason = str(error)
        if reason:
            answers += [
                Declined(measure=str(measure), engine=sampler.engine, reason=reason)
                for measure in experiment.measures
            ]
            if relief:
                relief.handed.update(filter(relief.taker, experiment.measures))
        else:
            studies.append(Study(sampler.engine, model, experiment, settings, risk, relief))
    piloting = deadline.now() - began
    if settings.time_limit < math.inf:  # pilot runs are paid for out of any overtime first
        over = (settings.overtime or 0.0) - piloting
        left = max(settings.time_limit + min(over, 0.0), 1e-9)
        settings = replace(settings, max_time=left, overtime=max(over, 0.0))
    answers += pursue(sampler, studies, settings)
    if relief:
        relief.seconds = piloting + sum(study.seconds for study in studies)
    return answers


def pursue(sampler: Sampler, studies: list[Study], settings: Settings) -> list[Result | Declined]:
    """Run the studies until each meets the tolerance, or the time is up."""
    pool = ThreadPoolExecutor(settings.threads)
    try:
        _Run(sampler, settings, studies, Dispatch(sampler, settings, pool)).finish()
    finally:
        pool.shutdown(wait=not interruption.requested())
    return [result for study in studies for result in study.results()]


class _Run:
    def __init__(
        self, sampler: Sampler, settings: Settings, studies: list[Study], dispatch: Dispatch
    ) -> None:
        self.sampler = sampler
        self.settings = settings
        self.studies = studies
        self.dispatch = dispatch
        run = checkpoint.current_run()
        self.entries = {s: run.entry(s.model, s.identity()) for s in studies} if run else {}
        for study, entry in self.entries.items():
            entry.restore(study.restore)
        self.unsaved: set[Study] = set()
        """Those that have taken a batch since their last save, and the whole of it."""
        with deadline.paused():
            dispatch.warm_up([self._order(study) for study in studies if study.is_open])
        self.reported = deadline.now()
        self.began = self.reported - sum(study.seconds for study in studies)
        self.limit = settings.time_limit

    def finish(self) -> None:
        """Give each study a fair share of the time, then share out what is left once more."""
        end = self.began + self.limit
        for _ in range(2):
            waiting = [study for study in self.studies if study.is_open]
            for done, study in enumerate(waiting):
                now = deadline.now()
                self._pursue(study, now + (end - now) / (len(waiting) - done))
        for study in self.studies:
            if study.is_open and self.settings.overtime:
                self._run_over(study, end + self.settings.overtime)
            if study.is_open and interruption.requested():
                study.interrupt()
            elif study.is_open:
                study.close(out_of_time=True)

    def _run_over(self, study: Study, latest: float) -> None:
        """Go on past the time limit for as long as the end is in sight."""
        while _may_go_on(study, latest - study.seconds_to_go):
            self.limit = latest - self.began
            self._pursue(study, min(deadline.now() + 2 * study.seconds_to_go + 5, latest))

    def _order(self, study: Study) -> Order:
        stop = np.zeros(1, np.uint8)
        return Order(study.experiment, range(0), self.settings.seed, study.max_events, stop)

    def _pursue(self, study: Study, end: float) -> None:
        try:
            while _may_go_on(study, end):
                self._to_next_look(study, end)
        finally:
            self._save(study)

    def _to_next_look(self, study: Study, end: float) -> None:
        """Run one round of batches, or as much of it as there is time for."""
        order, start = self._order(study), deadline.now() - study.seconds
        batches = study.batches(self.sampler.batch_events)
        orders = (order._replace(replications=replications) for replications in batches)
        try:
            with closing(self.dispatch.stream(orders)) as stream:
                for outcomes in stream:
                    for outcome in outcomes:
                        self._take(study, outcome)
                    study.seconds = (now := deadline.now()) - start
                    self._report(now)
                    if not _may_go_on(study, end):
                        return
                    if study in self.entries and self.entries[study].checkpoint.is_due:
                        self._save(study)
        finally:
            order.stop[0] = 1  # also on Ctrl-C, so that no thread runs on

    def _take(self, study: Study, outcome: Outcome) -> None:
        if not study.is_open:
            return
        self.unsaved.discard(study)  # a KeyboardInterrupt from here on would leave it torn
        if isinstance(outcome, Batch):
            study.add(outcome)
        elif isinstance(outcome, UnsupportedError):
            study.abandon(str(outcome))
        elif outcome is None:
            study.abandon_long_history()
        else:
            raise outcome
        self.unsaved.add(study)

    def _save(self, study: Study) -> None:
        if study in self.entries and study in self.unsaved:
            self.entries[study].keep(study.saved())
            self.unsaved.discard(study)

    def _report(self, now: float) -> None:
        if self.settings.progress is None or now - self.reported < 2 * TICK:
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


def _may_go_on(study: Study, end: float) -> bool:
    return study.is_open and deadline.now() < end and not interruption.requested()
