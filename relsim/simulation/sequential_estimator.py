"""One experiment under way: what has been seen, when to look at it, and when to stop."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from relsim.engine.fallback import RareEventFallback
from relsim.engine.risk import spend_evenly
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY
from relsim.model.model import Model
from relsim.results import Result
from relsim.runs.interruption import INTERRUPTED
from relsim.simulation.planning.experiments import INFINITE_HORIZON, Experiment, RunType
from relsim.simulation.planning.tail_bounds import TailBound, tail_bound
from relsim.simulation.quantiles import QuantileTally
from relsim.simulation.tally import IntervalEstimate, Observations, Tally

# The stopping rule looks at fixed counts, each a quarter above the last. Every look that it could
# ever take is charged an equal share of the risk, and so is a last look when the time is up.
_INTERIM_ANALYSES = tuple(math.ceil(32 * 1.25**look) for look in range(109))
_FUTILITY_REPLICATIONS = (
    10_000  # replications after which a figure with no upper bound is left alone
)
_MAX_ENGINES_SHARING = 5  # a simulator may get only one part in so many of a model's time
_MAX_ADVISED_SECONDS = 1e9  # seconds
_MAX_OBSERVATIONS = 1 << 18  # observations in one batch

# A measure is too rare for plain simulation where a tolerance of 5% takes more events than these:
# the first in any case, and the second if the time limit is short. Work is counted, not timed, so
# that the seed fixes the choice.
_MAX_CRUDE_EVENTS, _MIN_CRUDE_EVENTS = 3e8, 2e7
_EVENTS_PER_SECOND = 5e6
_DEFAULT_TOLERANCE = 0.05
_MAX_EVENTS_PER_LIFE = 1_000_000  # events; thousands of lives are needed
_TO_FAILURE = (RunType.FIRST_FAILURE, RunType.NEXT_FAILURE)


class ReplicationBatch(NamedTuple):
    """What some replications showed: observations for each measure, and the work they took."""

    observations: list[Observations]
    events: int


class Statistic(Protocol):
    def add(self, observations: Observations) -> None: ...

    def estimate(
        self, risk: float, excesses: Callable[[float], tuple[float, float]]
    ) -> IntervalEstimate: ...

    def saved(self) -> dict[str, Any]: ...

    def restore(self, saved: dict[str, Any]) -> None: ...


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
        """Narrowed, at each look, to the measures that still need replications."""
        self.model = model
        self.replications = 0
        self.seconds = 0.0
        self._engine = engine
        self._settings = settings
        self._max_replications = (
            settings.replications or settings.max_replications or _INTERIM_ANALYSES[-1]
        )
        self._risk = spend_evenly(risk, 1 if settings.replications else len(_INTERIM_ANALYSES) + 1)
        prepared = {measure: self._prepare(model, measure) for measure in experiment.measures}
        self._tallies = {measure: pair[0] for measure, pair in prepared.items()}
        self._tail_bounds = {measure: pair[1] for measure, pair in prepared.items()}
        self._relief = fallback
        self._event_cost = 4 if model.policies else 1
        self.max_events = min(settings.max_events, settings.event_budget or 1 << 62)
        if (
            fallback
            and experiment.run_type in _TO_FAILURE
            and all(map(fallback.engine_for, prepared))
        ):
            self.max_events = min(self.max_events, _MAX_EVENTS_PER_LIFE)
        self._results: dict[Measure, Result] = {}
        self._abandoned: dict[Measure, str] = {}
        self._events = 0
        self._overhead = 4 + len(model.relevant)  # of starting a history, in events
        self._target = min(_INTERIM_ANALYSES[0], self._max_replications)
        self._last_analysis = (
            0,
            0.0,
        )  # the replications and their mean cost when the last look was taken
        self._needed = self._soonest = float(settings.replications or math.inf)

    def _prepare(self, model: Model, measure: Measure) -> tuple[Statistic, TailBound]:
        tally = QuantileTally(measure.level) if measure.family == "quantile" else Tally()
        return tally, tail_bound(model, self.experiment, measure)

    @property
    def is_open(self) -> bool:
        return bool(self.experiment.measures)

    @property
    def fraction_done(self) -> float:
        return (
            self.replications / min(self._needed, self._max_replications) if self.is_open else 1.0
        )

    @property
    def seconds_remaining(self) -> float:
        """About how long until the next measure meets the tolerance."""
        if not self.replications:
            return math.inf
        return self.seconds * max(self._soonest / self.replications - 1, 0.0)

    def batches(self, batch_events: int) -> Iterator[range]:
        """The replications up to the next look, cut by their cost alone, never by the workers."""
        start, cost = self._last_analysis
        size = 4
        if cost:
            spread = max((self._target - start) / 16, batch_events / 30 / cost)
            room = _MAX_OBSERVATIONS / len(self.experiment.measures)
            size = math.ceil(min(spread, batch_events / cost, room))
        target = self._target
        return (range(i, min(i + size, target)) for i in range(self.replications, target, size))

    def add(self, batch: ReplicationBatch) -> None:
        if self.experiment.window == INFINITE_HORIZON and any(
            map(_is_divergent, batch.observations)
        ):
            self.abandon(f"in some histories the reward goes on for ever; {DIVERGENCE_REMEDY}")
            return
        for measure, seen in zip(self.experiment.measures, batch.observations, strict=True):
            self._tallies[measure].add(seen)
        self.replications += len(batch.observations[0].x)
        self._events += batch.events
        work = self._events + self._overhead * self.replications
        if self.replications == self._max_replications or work >= (
            self._settings.event_budget or math.inf
        ):
            self.close()
        elif self.replications == self._target:
            self._last_analysis = self.replications, work / self.replications
            self._interim_analysis()

    def _next_analysis(self) -> int:
        if self._settings.replications:
            return self._max_replications
        return min(
            next(n for n in _INTERIM_ANALYSES if n > self.replications), self._max_replications
        )

    def _interim_analysis(self) -> None:
        self._target = self._next_analysis()
        if self._settings.replications:
            return
        remaining, needs = [], []
        for measure in self.experiment.measures:
            estimate = self._estimate(measure)
            needs.append(self._replications_needed(measure, estimate))
            done = needs[-1] <= self.replications
            if done or self._is_futile(measure) or self._falls_back(measure, estimate):
                self._results[measure] = self._result(measure, estimate, False)
            else:
                remaining.append(measure)
        self._update_forecast(needs)
        self.experiment = dataclasses.replace(self.experiment, measures=tuple(remaining))

    def _update_forecast(self, needs: list[float]) -> None:
        self._needed = max([*needs, self.replications])
        self._soonest = min((n for n in needs if n > self.replications), default=math.inf)

    def _is_futile(self, measure: Measure) -> bool:
        return self.replications >= _FUTILITY_REPLICATIONS and self._is_unbounded(measure)

    def _falls_back(self, measure: Measure, estimate: IntervalEstimate) -> bool:
        if (
            self._relief
            and self._is_too_rare(measure, estimate)
            and self._relief.engine_for(measure)
        ):
            self._relief.deferred.add(measure)
            return True
        return False

    def _is_too_rare(self, measure: Measure, estimate: IntervalEstimate) -> bool:
        """Whether it takes too much work even if the figure is at the far end of its interval."""
        reach = max(estimate.high - estimate.value, estimate.value - estimate.low)
        doubt = reach / (measure.scale(estimate.value) + reach) if 0 < reach < math.inf else 1.0
        work = self._events * self._event_cost + self._overhead * self.replications / 4
        stricter = (self._settings.tolerance / _DEFAULT_TOLERANCE) ** 2
        in_time = max(self._settings.time_limit * _EVENTS_PER_SECOND * stricter, _MIN_CRUDE_EVENTS)
        return work * (doubt / _DEFAULT_TOLERANCE) ** 2 > min(_MAX_CRUDE_EVENTS, in_time)

    def close(self, *, out_of_time: bool = False) -> None:
        """End with the replications made so far."""
        if self.replications == 0:
            self.abandon("no replication ended within the time limit; raise --max-time")
        for measure in self.experiment.measures:
            self._results[measure] = self._result(measure, self._estimate(measure), out_of_time)
        self.experiment = dataclasses.replace(self.experiment, measures=())

    def interrupt(self) -> None:
        """End as at a time limit, whose look is paid for, and say that it was Ctrl-C."""
        cut_short = self.experiment.measures
        if self.replications == 0:
            self.abandon("no replication had ended")
        self.close()
        for measure in cut_short:
            note = f"{INTERRUPTED}; {self._results[measure].note}".rstrip("; ")
            self._results[measure] = dataclasses.replace(self._results[measure], note=note)

    def abandon(self, reason: str) -> None:
        """End with no estimate: the mean of the histories that did end would be too short."""
        for measure in self.experiment.measures:
            self._results[measure] = self._no_estimate(measure, reason)
            self._abandoned[measure] = reason
        self.experiment = dataclasses.replace(self.experiment, measures=())

    def _no_estimate(self, measure: Measure, reason: str) -> Result:
        return self._record(
            measure, IntervalEstimate(math.nan, *measure.bounds, False), False, reason
        )

    def abandon_long_history(self) -> None:
        """End because one history passed `max_events`."""
        if self._relief:
            self._relief.deferred.update(filter(self._relief.engine_for, self.experiment.measures))
        took = f"one history took over {self.max_events:,} events"
        if self.experiment.window == INFINITE_HORIZON:
            self.abandon(f"{took}, and may never end, nor its reward; {DIVERGENCE_REMEDY}")
        elif self.max_events < self._settings.max_events:
            self.abandon(f"{took}, its whole budget")
        else:
            self.abandon(
                f"{took}, so failures are too rare or the run too long for plain simulation; "
                "--max-events raises the limit"
            )

    def results(self) -> list[Result]:
        return list(self._results.values())

    def identity(self) -> dict[str, Any]:
        """What a checkpoint knows it by, besides its model: all that fixes its replications."""
        settings, experiment = self._settings, self.experiment
        return {
            "engine": self._engine,
            "measures": [str(measure) for measure in self._tallies],
            "lengths": experiment.lengths,
            "seed": settings.seed,
            "tolerance": settings.tolerance,
            "limits": [settings.replications, settings.max_replications, settings.event_budget],
        }

    def saved(self) -> dict[str, Any]:
        """Its state between two batches, as docs/long-runs.md describes it."""
        measures = []
        for measure, tally in self._tallies.items():
            own: dict[str, Any] = {"sums": tally.saved()}
            if result := self._results.get(measure):
                own["ended"] = [result.replications, result.events]
                own["abandoned"] = self._abandoned.get(measure)
                own["too_rare"] = bool(self._relief and measure in self._relief.deferred)
            measures.append(own)
        counts = {"replications": self.replications, "events": self._events}
        return {
            **counts,
            "seconds": self.seconds,
            "look": self._last_analysis,
            "measures": measures,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        for (measure, tally), own in zip(self._tallies.items(), saved["measures"], strict=True):
            tally.restore(own["sums"])
            if "ended" not in own:
                continue
            self.replications, self._events = map(int, own["ended"])
            if reason := own["abandoned"]:
                self._abandoned[measure] = str(reason)
                self._results[measure] = self._no_estimate(measure, str(reason))
            else:
                self._results[measure] = self._result(measure, self._estimate(measure), False)
            if own["too_rare"] and self._relief:
                self._relief.deferred.add(measure)
        remaining = tuple(measure for measure in self._tallies if measure not in self._results)
        self.experiment = dataclasses.replace(self.experiment, measures=remaining)
        self.replications, self._events = int(saved["replications"]), int(saved["events"])
        self.seconds = float(saved["seconds"])
        self._last_analysis = int(saved["look"][0]), float(saved["look"][1])
        if self._last_analysis[0] and self.is_open:
            self._target = self._next_analysis()
            if not self._settings.replications:
                self._update_forecast(
                    [self._replications_needed(m, self._estimate(m)) for m in remaining]
                )

    def _estimate(self, measure: Measure) -> IntervalEstimate:
        estimate = self._tallies[measure].estimate(self._risk, self._tail_bounds[measure].excesses)
        floor, ceiling = measure.bounds
        value = min(estimate.value, ceiling)
        if measure.name == "rrw" and math.isnan(value) and self._tail_bounds[measure].certain:
            value = math.inf  # no failure is left once the part works, and none can be
        if self._is_deterministic(measure, estimate._replace(value=value)):
            return IntervalEstimate(value, value, value, False)
        return IntervalEstimate(
            value, max(estimate.low, floor), min(estimate.high, ceiling), estimate.varies
        )

    def _is_unbounded(self, measure: Measure) -> bool:
        return self._tail_bounds[measure].excesses(1.0)[0] == math.inf

    def _is_deterministic(self, measure: Measure, estimate: IntervalEstimate) -> bool:
        only_outcome = self._tail_bounds[measure].certain and not estimate.varies
        return (only_outcome and not math.isnan(estimate.value)) or estimate.low == math.inf

    def _replications_needed(self, measure: Measure, estimate: IntervalEstimate) -> float:
        """About how many replications meet the tolerance; infinite while there is no telling."""
        if self._is_deterministic(measure, estimate) or estimate.low == estimate.high:
            return 0.0
        allowed = self._settings.tolerance * measure.scale(estimate.value)
        reach = max(estimate.high - estimate.value, estimate.value - estimate.low)
        if not allowed > 0 or reach / allowed > 1e100:
            return math.inf
        return self.replications * (reach / allowed) ** 2

    def _result(self, measure: Measure, estimate: IntervalEstimate, out_of_time: bool) -> Result:
        need = self._replications_needed(measure, estimate)
        if self._is_deterministic(measure, estimate):
            note = "the model allows no other outcome"
        elif need <= self.replications:
            note = self._warm_up_note(measure)
        elif self._is_unbounded(measure):
            what = "reward" if measure.reward else "life"
            note = f"the {what} may be endless or of infinite variance, so no sample bounds it"
        else:
            note = self._shortfall_note(need, out_of_time)
        if need > self.replications and self._relief and self._is_too_rare(measure, estimate):
            reasons = "" if self._relief.engine_for(measure) else self._relief.objections(measure)
            note += f"; no rare-event method applies: {reasons}" * bool(reasons)
        if out_of_time and self._settings.replications:
            note = f"the time limit came before {self._max_replications:,} replications; {note}".rstrip(
                "; "
            )
        return self._record(measure, estimate, need <= self.replications, note)

    def _warm_up_note(self, measure: Measure) -> str:
        experiment = self.experiment
        earliest, latest = experiment.warm_up
        if experiment.regenerates:
            return "each history is whole regeneration cycles, so it needs no warm-up"
        if measure.time is not None or not latest:
            return ""
        span = f"{earliest:.3g} to {latest:.3g} {self.model.time_unit}".rstrip()
        return f"each history is observed after a warm-up of {span}, shown by {experiment.rule}"

    def _shortfall_note(self, need: float, out_of_time: bool) -> str:
        tolerance = self._settings.tolerance
        goal = f"reaching {100 * tolerance:g}% takes"
        if need == math.inf:
            # With the value anywhere under its bound, the bound must shrink this much and more.
            least = _rounded_up(self.replications / tolerance**2)
            return (
                f"too little was seen for more than a bound; {goal} at least {least} replications"
            )
        note = f"{goal} about {_rounded_up(need)} replications"
        wanted = _MAX_ENGINES_SHARING * self.seconds * need / self.replications
        if out_of_time and wanted < _MAX_ADVISED_SECONDS:
            seconds = _rounded_up(wanted).replace(",", "")
            return f"{note} (--max-time {seconds})"
        return note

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


def _is_divergent(seen: Observations) -> bool:
    return not (abs(seen.x) < math.sqrt(INFINITE_HORIZON)).all()


def _rounded_up(amount: float) -> str:
    """To two digits."""
    unit = 10 ** max(math.floor(math.log10(max(amount, 1))) - 1, 0)
    rounded = math.ceil(amount / unit) * unit
    return f"{rounded:,}" if rounded < 1e9 else f"{rounded:.2g}"
