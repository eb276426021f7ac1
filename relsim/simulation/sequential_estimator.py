"""Sequential estimation: replications go on until every confidence interval meets the tolerance.

The intervals are examined at fixed interim analyses, each a quarter more replications than the
last. Every analysis that could ever be made gets an equal share of the risk (Bonferroni), and so
does a final one at the time limit. So the stopping rule does not bias the coverage.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from relsim.engine.fallback import RareEventFallback
from relsim.engine.risk import spend_evenly
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY
from relsim.model.model import Model
from relsim.results import Result
from relsim.runs.interruption import INTERRUPTED
from relsim.simulation.measure_estimator import MeasureEstimator, warm_up_note
from relsim.simulation.planning.experiments import INFINITE_HORIZON, Experiment, RunType
from relsim.simulation.planning.tail_bounds import tail_bound
from relsim.simulation.quantiles import QuantileTally
from relsim.simulation.sampler import ReplicationBatch
from relsim.simulation.tally import IntervalEstimate, Observations, Tally

_INTERIM_ANALYSES = tuple(math.ceil(32 * 1.25**step) for step in range(109))  # replications
_MAX_OBSERVATIONS = 1 << 18  # in one batch

# A measure is too rare for crude Monte Carlo where a tolerance of 5% takes more events than these:
# the first in any case, and the second if the time limit is short. Work is counted, not timed, so
# that the seed fixes the choice.
_MAX_CRUDE_EVENTS, _MIN_CRUDE_EVENTS = 3e8, 2e7
_EVENTS_PER_SECOND = 5e6
_DEFAULT_TOLERANCE = 0.05
_MAX_EVENTS_PER_LIFE = 1_000_000  # since thousands of lives are needed
_TO_FAILURE = (RunType.FIRST_FAILURE, RunType.NEXT_FAILURE)


class SequentialEstimator:
    """Takes batches in the order of their replications, so nothing depends on who ran them."""

    def __init__(
        self,
        engine: str,
        model: Model,
        experiment: Experiment,
        settings: Settings,
        risk: float,
        fallback: RareEventFallback | None = None,
    ) -> None:
        self.experiment = experiment
        """Narrowed, at each interim analysis, to the measures that still need replications."""
        self.model = model
        self.replications = 0
        self.seconds = 0.0
        self.max_events = min(settings.max_events, settings.event_budget or 1 << 62)
        to_failure = experiment.run_type in _TO_FAILURE
        if fallback and to_failure and all(map(fallback.engine_for, experiment.measures)):
            self.max_events = min(self.max_events, _MAX_EVENTS_PER_LIFE)
        self._engine = engine
        self._settings = settings
        self._fallback = fallback
        self._limit = settings.replications or settings.max_replications or _INTERIM_ANALYSES[-1]
        risk = spend_evenly(risk, 1 if settings.replications else len(_INTERIM_ANALYSES) + 1)
        self._estimators = {m: self._estimator(m, risk) for m in experiment.measures}
        self._results: dict[Measure, Result] = {}
        self._abandoned: dict[Measure, str] = {}
        self._events = 0
        self._overhead = 4 + len(model.relevant)  # of starting a replication, in events
        self._target = min(_INTERIM_ANALYSES[0], self._limit)
        self._last_analysis = 0, 0.0  # its replications, and their mean cost
        self._needed = self._soonest = float(settings.replications or math.inf)

    def _estimator(self, measure: Measure, risk: float) -> MeasureEstimator:
        tally = QuantileTally(measure.level) if measure.family == "quantile" else Tally()
        tail = tail_bound(self.model, self.experiment, measure)
        return MeasureEstimator(measure, tally, tail, risk, self._settings.tolerance)

    @property
    def is_open(self) -> bool:
        return bool(self.experiment.measures)

    @property
    def fraction_done(self) -> float:
        return self.replications / min(self._needed, self._limit) if self.is_open else 1.0

    @property
    def seconds_remaining(self) -> float:
        """About how long until the next measure meets the tolerance."""
        if not self.replications:
            return math.inf
        return self.seconds * max(self._soonest / self.replications - 1, 0.0)

    def batches(self, batch_events: int) -> Iterator[range]:
        """The replications up to the next analysis, cut by their cost and never by the workers."""
        start, cost = self._last_analysis
        size = 4
        if cost:
            spread = max((self._target - start) / 16, batch_events / 30 / cost)
            room = _MAX_OBSERVATIONS / len(self.experiment.measures)
            size = math.ceil(min(spread, batch_events / cost, room))
        target = self._target
        return (range(i, min(i + size, target)) for i in range(self.replications, target, size))

    def add(self, batch: ReplicationBatch) -> None:
        is_total = self.experiment.window == INFINITE_HORIZON
        if is_total and any(map(_is_divergent, batch.observations)):
            self.abandon(f"in some histories the reward goes on for ever; {DIVERGENCE_REMEDY}")
            return
        for measure, seen in zip(self.experiment.measures, batch.observations, strict=True):
            self._estimators[measure].statistic.add(seen)
        self.replications += len(batch.observations[0].x)
        self._events += batch.events
        work = self._events + self._overhead * self.replications
        if self.replications == self._limit or work >= (self._settings.event_budget or math.inf):
            self.close()
        elif self.replications == self._target:
            self._last_analysis = self.replications, work / self.replications
            self._target = self._next_analysis()
            if not self._settings.replications:
                self._interim_analysis()

    def _next_analysis(self) -> int:
        if self._settings.replications:
            return self._limit
        return min(next(n for n in _INTERIM_ANALYSES if n > self.replications), self._limit)

    def _interim_analysis(self) -> None:
        needs = []
        for measure in self.experiment.measures:
            estimator = self._estimators[measure]
            estimate = estimator.interval()
            needs.append(estimator.replications_needed(estimate, self.replications))
            if (
                needs[-1] <= self.replications
                or estimator.is_futile(self.replications)
                or self._falls_back(measure, estimate)
            ):
                self._results[measure] = self._result(measure)
        self._update_forecast(needs)
        self._drop_finished()

    def _drop_finished(self) -> None:
        remaining = tuple(measure for measure in self._estimators if measure not in self._results)
        self.experiment = replace(self.experiment, measures=remaining)

    def _update_forecast(self, needs: list[float]) -> None:
        self._needed = max([*needs, self.replications])
        self._soonest = min((n for n in needs if n > self.replications), default=math.inf)

    def _falls_back(self, measure: Measure, estimate: IntervalEstimate) -> bool:
        fallback = self._fallback
        if fallback and self._is_too_rare(measure, estimate) and fallback.engine_for(measure):
            fallback.deferred.add(measure)
            return True
        return False

    def _is_too_rare(self, measure: Measure, estimate: IntervalEstimate) -> bool:
        """Whether it takes too much work even if the figure is at the far end of its interval."""
        width = estimate.half_width
        error = width / (measure.scale(estimate.value) + width) if 0 < width < math.inf else 1.0
        event_cost = 4 if self.model.policies else 1
        work = self._events * event_cost + self._overhead * self.replications / 4
        stricter = (self._settings.tolerance / _DEFAULT_TOLERANCE) ** 2
        in_time = max(self._settings.time_limit * _EVENTS_PER_SECOND * stricter, _MIN_CRUDE_EVENTS)
        return work * (error / _DEFAULT_TOLERANCE) ** 2 > min(_MAX_CRUDE_EVENTS, in_time)

    def close(self, *, out_of_time: bool = False) -> None:
        """End with the replications made so far."""
        if self.replications == 0:
            self.abandon("no replication ended within the time limit; raise --max-time")
        for measure in self.experiment.measures:
            self._results[measure] = self._result(measure, out_of_time)
        self._drop_finished()

    def interrupt(self) -> None:
        """End as at a time limit, whose analysis has its share of the risk, and note the Ctrl-C."""
        cut_short = self.experiment.measures
        if self.replications == 0:
            self.abandon("no replication had ended")
        self.close()
        for measure in cut_short:
            note = f"{INTERRUPTED}; {self._results[measure].note}".rstrip("; ")
            self._results[measure] = replace(self._results[measure], note=note)

    def abandon(self, reason: str) -> None:
        """End with no estimate: the mean of the replications that did end would be biased."""
        for measure in self.experiment.measures:
            self._abandon(measure, reason)
        self._drop_finished()

    def _abandon(self, measure: Measure, reason: str) -> None:
        nothing = IntervalEstimate(math.nan, *measure.bounds, False)
        self._results[measure] = self._record(measure, nothing, False, reason)
        self._abandoned[measure] = reason

    def abandon_long_history(self) -> None:
        """End because one history passed `max_events`."""
        if fallback := self._fallback:
            fallback.deferred.update(filter(fallback.engine_for, self.experiment.measures))
        took = f"one history took over {self.max_events:,} events"
        if self.experiment.window == INFINITE_HORIZON:
            self.abandon(f"{took}, and may never end, nor its reward; {DIVERGENCE_REMEDY}")
        elif self.max_events < self._settings.max_events:
            self.abandon(f"{took}, its whole budget")
        else:
            self.abandon(
                f"{took}, so failures are too rare or the run too long for crude Monte Carlo; "
                "--max-events raises the limit"
            )

    def results(self) -> list[Result]:
        return list(self._results.values())

    def _result(self, measure: Measure, out_of_time: bool = False) -> Result:
        estimator, fallback, count = self._estimators[measure], self._fallback, self.replications
        estimate = estimator.interval()
        precise = estimator.replications_needed(estimate, count) <= count
        on_precise = warm_up_note(self.experiment, measure, self.model.time_unit)
        note = estimator.note(estimate, count, on_precise, self.seconds if out_of_time else None)
        if not precise and fallback and self._is_too_rare(measure, estimate):
            reasons = "" if fallback.engine_for(measure) else fallback.objections(measure)
            note += f"; no rare-event method applies: {reasons}" if reasons else ""
        if out_of_time and self._settings.replications:
            note = f"the time limit came before {self._limit:,} replications; {note}".rstrip("; ")
        return estimator.finish(self._record(measure, estimate, precise, note))

    def _record(
        self, measure: Measure, estimate: IntervalEstimate, precise: bool, note: str
    ) -> Result:
        return Result(
            measure=str(measure),
            engine=self._engine,
            kind="simulated",
            value=estimate.value,
            low=estimate.low,
            high=estimate.high,
            time=measure.time,
            replications=self.replications,
            events=self._events,
            precise=precise,
            note=note,
            run_length=self.experiment.rule,
        )

    def identity(self) -> dict[str, Any]:
        """What a checkpoint knows it by, besides its model: all that fixes its replications."""
        settings = self._settings
        return {
            "engine": self._engine,
            "measures": [str(measure) for measure in self._estimators],
            "lengths": self.experiment.lengths,
            "seed": settings.seed,
            "tolerance": settings.tolerance,
            "limits": [settings.replications, settings.max_replications, settings.event_budget],
        }

    def saved(self) -> dict[str, Any]:
        """Its state between two batches, as docs/long-runs.md describes it."""
        measures = []
        for measure, estimator in self._estimators.items():
            own: dict[str, Any] = {"sums": estimator.statistic.saved()}
            if result := self._results.get(measure):
                own["ended"] = [result.replications, result.events]
                own["abandoned"] = self._abandoned.get(measure)
                own["too_rare"] = bool(self._fallback and measure in self._fallback.deferred)
            measures.append(own)
        spent = {"replications": self.replications, "events": self._events, "seconds": self.seconds}
        return {**spent, "look": self._last_analysis, "measures": measures}

    def restore(self, saved: dict[str, Any]) -> None:
        for measure, own in zip(self._estimators, saved["measures"], strict=True):
            self._estimators[measure].statistic.restore(own["sums"])
            if "ended" not in own:
                continue
            self.replications, self._events = map(int, own["ended"])
            if reason := own["abandoned"]:
                self._abandon(measure, str(reason))
            else:
                self._results[measure] = self._result(measure)
            if own["too_rare"] and self._fallback:
                self._fallback.deferred.add(measure)
        self._drop_finished()
        self.replications, self._events = int(saved["replications"]), int(saved["events"])
        self.seconds = float(saved["seconds"])
        self._last_analysis = int(saved["look"][0]), float(saved["look"][1])
        if self._last_analysis[0] and self.is_open:
            self._target = self._next_analysis()
            if not self._settings.replications:
                remaining = (self._estimators[measure] for measure in self.experiment.measures)
                self._update_forecast(
                    [e.replications_needed(e.interval(), self.replications) for e in remaining]
                )


def _is_divergent(seen: Observations) -> bool:
    return not (abs(seen.x) < math.sqrt(INFINITE_HORIZON)).all()
