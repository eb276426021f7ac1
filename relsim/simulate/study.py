"""One experiment under way: what has been seen, when to look at it, and when to stop."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from relsim.engine import Settings
from relsim.model.measures import QUANTILES, Measure
from relsim.model.model import Model
from relsim.results import Result
from relsim.simulate.planning.allowances import allowance
from relsim.simulate.planning.experiments import Experiment
from relsim.simulate.quantiles import QuantileTally
from relsim.simulate.tally import Estimate, Observations, Tally

# The stopping rule looks at fixed counts, each a quarter above the last. Every look that it could
# ever take is charged an equal share of the risk, and so is a last look when the time is up.
_LOOKS = tuple(math.ceil(32 * 1.25**look) for look in range(109))
_HOPELESS = 10_000  # replications after which a figure with no upper bound is left alone
_MOST_CELLS = 1 << 18  # observations in one batch


class Batch(NamedTuple):
    """What some replications showed: observations for each measure, and the work they took."""

    observations: list[Observations]
    events: int


class Study:
    """Takes batches in the order of their replications, so nothing depends on who ran them."""

    def __init__(
        self, engine: str, model: Model, experiment: Experiment, settings: Settings, risk: float
    ) -> None:
        self.experiment = experiment
        """Narrowed, at each look, to the measures that still need replications."""
        self.replications = 0
        self.seconds = 0.0
        self._engine = engine
        self._settings = settings
        self._time_unit = model.time_unit
        self._most = settings.replications or settings.max_replications or _LOOKS[-1]
        self._risk = risk if settings.replications else risk / (len(_LOOKS) + 1)
        self._tallies = {
            m: QuantileTally(m.level) if m.name in QUANTILES else Tally()
            for m in experiment.measures
        }
        self._allowances = {m: allowance(model, experiment, m) for m in experiment.measures}
        self._results: dict[Measure, Result] = {}
        self._events = 0
        self._overhead = 4 + len(model.relevant)  # of starting a history, in events
        self._target = min(_LOOKS[0], self._most)
        self._round = (0, 0.0)  # the replications and their mean cost when the last look was taken
        self._needed = self._soonest = float(settings.replications or math.inf)

    @property
    def is_open(self) -> bool:
        return bool(self.experiment.measures)

    @property
    def max_events(self) -> int:
        return min(self._settings.max_events, self._settings.event_budget or 1 << 62)

    @property
    def fraction_done(self) -> float:
        return self.replications / min(self._needed, self._most) if self.is_open else 1.0

    @property
    def seconds_to_go(self) -> float:
        """About how long until the next measure meets the tolerance."""
        if not self.replications:
            return math.inf
        return self.seconds * max(self._soonest / self.replications - 1, 0.0)

    def batches(self, batch_events: int) -> Iterator[range]:
        """The replications up to the next look, cut by their cost alone, never by the workers."""
        start, cost = self._round
        size = 4
        if cost:
            spread = max((self._target - start) / 16, batch_events / 30 / cost)
            room = _MOST_CELLS / len(self.experiment.measures)
            size = math.ceil(min(spread, batch_events / cost, room))
        target = self._target
        return (range(i, min(i + size, target)) for i in range(self.replications, target, size))

    def add(self, batch: Batch) -> None:
        for measure, seen in zip(self.experiment.measures, batch.observations, strict=True):
            self._tallies[measure].add(seen)
        self.replications += len(batch.observations[0].x)
        self._events += batch.events
        work = self._events + self._overhead * self.replications
        if self.replications == self._most or work >= (self._settings.event_budget or math.inf):
            self.close()
        elif self.replications == self._target:
            self._round = self.replications, work / self.replications
            self._look()

    def _look(self) -> None:
        if self._settings.replications:
            self._target = self._most
            return
        self._target = min(next(n for n in _LOOKS if n > self.replications), self._most)
        remaining, needs = [], []
        for measure in self.experiment.measures:
            estimate = self._estimate(measure)
            needs.append(self._need(measure, estimate))
            hopeless = self.replications >= _HOPELESS and self._is_unbounded(measure)
            if needs[-1] <= self.replications or hopeless:
                self._results[measure] = self._result(measure, estimate, False)
            else:
                remaining.append(measure)
        self._needed = max(*needs, self.replications)
        self._soonest = min((n for n in needs if n > self.replications), default=math.inf)
        self.experiment = dataclasses.replace(self.experiment, measures=tuple(remaining))

    def close(self, *, out_of_time: bool = False) -> None:
        """End with the replications made so far."""
        if self.replications == 0:
            self.abandon("no replication ended within the time limit; raise --max-time")
        for measure in self.experiment.measures:
            self._results[measure] = self._result(measure, self._estimate(measure), out_of_time)
        self.experiment = dataclasses.replace(self.experiment, measures=())

    def abandon(self, reason: str) -> None:
        """End with no estimate: the mean of the histories that did end would be too short."""
        for measure in self.experiment.measures:
            nothing = Estimate(math.nan, *measure.bounds, False)
            self._results[measure] = self._record(measure, nothing, False, reason)
        self.experiment = dataclasses.replace(self.experiment, measures=())

    def results(self) -> list[Result]:
        return list(self._results.values())

    def _estimate(self, measure: Measure) -> Estimate:
        estimate = self._tallies[measure].estimate(self._risk, self._allowances[measure].leaps)
        floor, ceiling = measure.bounds
        value = min(estimate.value, ceiling)
        if measure.name == "rrw" and math.isnan(value) and self._allowances[measure].certain:
            value = math.inf  # no failure is left once the part works, and none can be
        if measure.name in QUANTILES and self._is_certain(measure, estimate):
            return estimate._replace(low=value, high=value)
        return Estimate(
            value, max(estimate.low, floor), min(estimate.high, ceiling), estimate.varies
        )

    def _is_unbounded(self, measure: Measure) -> bool:
        return self._allowances[measure].leaps(1.0)[0] == math.inf

    def _is_certain(self, measure: Measure, estimate: Estimate) -> bool:
        only_outcome = self._allowances[measure].certain and not estimate.varies
        return (only_outcome and not math.isnan(estimate.value)) or estimate.low == math.inf

    def _need(self, measure: Measure, estimate: Estimate) -> float:
        """About how many replications meet the tolerance; infinite while there is no telling."""
        if self._is_certain(measure, estimate) or estimate.low == estimate.high:
            return 0.0
        allowed = self._settings.tolerance * measure.scale(estimate.value)
        reach = max(estimate.high - estimate.value, estimate.value - estimate.low)
        if not allowed > 0 or reach / allowed > 1e100:
            return math.inf
        return self.replications * (reach / allowed) ** 2

    def _result(self, measure: Measure, estimate: Estimate, out_of_time: bool) -> Result:
        need = self._need(measure, estimate)
        if self._is_certain(measure, estimate):
            note = "the model allows no other outcome"
        elif need <= self.replications:
            note = self._warm_up_note(measure)
        elif self._is_unbounded(measure):
            note = "the life may be endless or of infinite variance, so no sample bounds it"
        else:
            note = self._shortfall_note(need, out_of_time)
        if out_of_time and self._settings.replications:
            note = f"the time limit came before {self._most:,} replications; {note}".rstrip("; ")
        return self._record(measure, estimate, need <= self.replications, note)

    def _warm_up_note(self, measure: Measure) -> str:
        earliest, latest = self.experiment.warm_up
        if measure.time is not None or not latest:
            return ""
        span = f"{earliest:.3g} to {latest:.3g} {self._time_unit}".rstrip()
        return f"each history is observed after a warm-up of {span}"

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
        if out_of_time:
            seconds = _rounded_up(2 * self.seconds * need / self.replications).replace(",", "")
            return f"{note} (--max-time {seconds})"
        return note

    def _record(self, measure: Measure, estimate: Estimate, precise: bool, note: str) -> Result:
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
        )


def _rounded_up(amount: float) -> str:
    """To two digits."""
    unit = 10 ** max(math.floor(math.log10(max(amount, 1))) - 1, 0)
    rounded = math.ceil(amount / unit) * unit
    return f"{rounded:,}" if rounded < 1e9 else f"{rounded:.2g}"
