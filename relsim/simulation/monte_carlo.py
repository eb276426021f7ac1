"""Sequential Monte Carlo runs: replications within a time limit, with progress and checkpoints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from relsim import deadline
from relsim.engine.fallback import RareEventFallback
from relsim.engine.risk import bonferroni_risk
from relsim.engine.settings import Progress, Settings
from relsim.errors import UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.runs import checkpoint, interruption
from relsim.simulation.dispatch import POLL_INTERVAL, BatchOutcome, Dispatcher
from relsim.simulation.planning.experiments import plan, resolution_objection
from relsim.simulation.sampler import BatchRequest, ReplicationBatch, Sampler
from relsim.simulation.sequential_estimator import SequentialEstimator
from relsim.simulation.steady_state.pilot import WarmUpError
from relsim.simulation.steady_state.run_lengths import RunLengths


def estimate(
    sampler: Sampler,
    model: Model,
    measures: Sequence[Measure],
    settings: Settings,
    fallback: RareEventFallback | None = None,
) -> list[Result | Declined]:
    """A result for each measure. All of the intervals hold together at `settings.confidence`.

    A measure that proves too rare is deferred to `fallback`, if that has an engine for it.
    """
    risk = bonferroni_risk(settings.confidence, len(measures))
    answers: list[Result | Declined] = []
    estimators = []
    began, lengths = deadline.now(), RunLengths(sampler, model, settings)
    for experiment in plan(model, measures):
        try:
            experiment = lengths.of(experiment)
            reason = resolution_objection(model, experiment)
        except WarmUpError as error:
            if interruption.requested():  # the runner says so of each measure that has no answer
                continue
            reason = str(error)
        if reason:
            answers += [
                Declined(measure=str(measure), engine=sampler.engine, reason=reason)
                for measure in experiment.measures
            ]
            if fallback:
                fallback.deferred.update(filter(fallback.engine_for, experiment.measures))
        else:
            estimators.append(
                SequentialEstimator(sampler.engine, model, experiment, settings, risk, fallback)
            )
    pilot_seconds = deadline.now() - began
    if settings.time_limit < math.inf:  # pilot runs are paid for out of any overtime first
        over = (settings.overtime or 0.0) - pilot_seconds
        left = max(settings.time_limit + min(over, 0.0), 1e-9)
        settings = replace(settings, max_time=left, overtime=max(over, 0.0))
    answers += run_to_tolerance(sampler, estimators, settings)
    if fallback:
        fallback.seconds = pilot_seconds + sum(estimator.seconds for estimator in estimators)
    return answers


def run_to_tolerance(
    sampler: Sampler, estimators: Sequence[SequentialEstimator], settings: Settings
) -> list[Result | Declined]:
    """Run replications until each estimator meets the tolerance, or the time is up."""
    pool = ThreadPoolExecutor(settings.threads)
    try:
        _SequentialRun(sampler, settings, estimators, Dispatcher(sampler, settings, pool)).finish()
    finally:
        pool.shutdown(wait=not interruption.requested())
    return [result for estimator in estimators for result in estimator.results()]


class _SequentialRun:
    def __init__(
        self,
        sampler: Sampler,
        settings: Settings,
        estimators: Sequence[SequentialEstimator],
        dispatch: Dispatcher,
    ) -> None:
        self.sampler = sampler
        self.settings = settings
        self.estimators = estimators
        self.dispatch = dispatch
        run = checkpoint.current_run()
        self.entries = {e: run.entry(e.model, e.identity()) for e in estimators} if run else {}
        for estimator, entry in self.entries.items():
            entry.restore(estimator.restore)
        self.unsaved: set[SequentialEstimator] = set()
        """Those that have taken a batch since their last save, and the whole of it."""
        with deadline.paused():
            dispatch.precompile([self._request(e) for e in estimators if e.is_open])
        self.reported = deadline.now()
        self.began = self.reported - sum(estimator.seconds for estimator in estimators)
        self.limit = settings.time_limit

    def finish(self) -> None:
        """Give each estimator an equal share of the time, then share out what is left once more."""
        end = self.began + self.limit
        for _ in range(2):
            waiting = [estimator for estimator in self.estimators if estimator.is_open]
            for done, estimator in enumerate(waiting):
                now = deadline.now()
                self._run_until(estimator, now + (end - now) / (len(waiting) - done))
        for estimator in self.estimators:
            if estimator.is_open and self.settings.overtime:
                self._run_overtime(estimator, end + self.settings.overtime)
            if estimator.is_open and interruption.requested():
                estimator.interrupt()
            elif estimator.is_open:
                estimator.close(out_of_time=True)

    def _run_overtime(self, estimator: SequentialEstimator, latest: float) -> None:
        """Go on past the time limit for as long as the end is in sight."""
        while _should_continue(estimator, latest - estimator.seconds_remaining):
            self.limit = latest - self.began
            end = deadline.now() + 2 * estimator.seconds_remaining + 5
            self._run_until(estimator, min(end, latest))

    def _request(self, estimator: SequentialEstimator) -> BatchRequest:
        seed, stop = self.settings.seed, np.zeros(1, np.uint8)
        return BatchRequest(estimator.experiment, range(0), seed, estimator.max_events, stop)

    def _run_until(self, estimator: SequentialEstimator, end: float) -> None:
        try:
            while _should_continue(estimator, end):
                self._run_to_next_analysis(estimator, end)
        finally:
            self._save(estimator)

    def _run_to_next_analysis(self, estimator: SequentialEstimator, end: float) -> None:
        """Run the batches up to the next interim analysis, or as many as there is time for."""
        request, start = self._request(estimator), deadline.now() - estimator.seconds
        batches = estimator.batches(self.sampler.batch_events)
        requests = (request._replace(replications=replications) for replications in batches)
        try:
            with closing(self.dispatch.stream(requests)) as stream:
                for outcomes in stream:
                    for outcome in outcomes:
                        self._add_outcome(estimator, outcome)
                    estimator.seconds = (now := deadline.now()) - start
                    self._report_progress(now)
                    if not _should_continue(estimator, end):
                        return
                    if estimator in self.entries and self.entries[estimator].checkpoint.is_due:
                        self._save(estimator)
        finally:
            request.stop[0] = 1  # also on Ctrl-C, so that no thread runs on

    def _add_outcome(self, estimator: SequentialEstimator, outcome: BatchOutcome) -> None:
        if not estimator.is_open:
            return
        self.unsaved.discard(estimator)  # a KeyboardInterrupt from here on would leave it torn
        if isinstance(outcome, ReplicationBatch):
            estimator.add(outcome)
        elif isinstance(outcome, UnsupportedError):
            estimator.abandon(str(outcome))
        elif outcome is None:
            estimator.abandon_long_history()
        else:
            raise outcome
        self.unsaved.add(estimator)

    def _save(self, estimator: SequentialEstimator) -> None:
        if estimator in self.entries and estimator in self.unsaved:
            self.entries[estimator].keep(estimator.saved())
            self.unsaved.discard(estimator)

    def _report_progress(self, now: float) -> None:
        if self.settings.progress is None or now - self.reported < 2 * POLL_INTERVAL:
            return
        self.reported, seconds = now, now - self.began
        done = sum(min(e.fraction_done, 1) for e in self.estimators) / len(self.estimators)
        self.settings.progress(
            Progress(
                engine=self.sampler.engine,
                replications=sum(estimator.replications for estimator in self.estimators),
                seconds=seconds,
                fraction=min(max(done, seconds / self.limit), 1.0),
            )
        )


def _should_continue(estimator: SequentialEstimator, end: float) -> bool:
    return estimator.is_open and deadline.now() < end and not interruption.requested()
