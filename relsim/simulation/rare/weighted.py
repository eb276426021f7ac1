"""Confidence intervals from weighted observations, guarded by the effective sample size."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.engine.risk import bonferroni_risk
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulation.measure_estimator import MeasureEstimator
from relsim.simulation.monte_carlo import run_to_tolerance
from relsim.simulation.planning.experiments import Experiment, RunType
from relsim.simulation.planning.time_scales import TailBound
from relsim.simulation.sampler import BatchRequest, ReplicationBatch, Sampler
from relsim.simulation.sequential_estimator import SequentialEstimator
from relsim.simulation.tally import IntervalEstimate, Observations, Tally

_MIN_EFFECTIVE_SAMPLE_SIZE = 200  # Kish's: (sum of x)² / (sum of x²)
_BATCH_EVENTS = 1_000_000
_FUTILITY_REPLICATIONS = 1_000_000  # after which a run that is still degenerate is given up
_BOUND_REPLICATIONS = 2000  # the same where no more than a bound can come of it


class WeightBounds(NamedTuple):
    """What the proposal may hide from a sample, for a figure that is mean(x) / mean(y)."""

    x: float = 0.0
    """How much one path or state can add to an x. The largest x seen counts in any case."""
    y: float = 0.0
    share: float = 0.0
    """The share of the figure that the proposal may miss or distort for good."""
    amount: float = 0.0
    """And an amount that it may miss, where that does not go with the size of the figure."""


@dataclass(frozen=True)
class WeightedExperiment:
    """Measures that one set of weighted replications serves."""

    bounds: Mapping[Measure, WeightBounds]
    """Its measures. Of a probability and its complement, x must observe the small one."""
    sample: Callable[[BatchRequest], ReplicationBatch | None]
    """Observations, none negative, for each of `request.experiment.measures` in turn."""
    complemented: frozenset[Measure] = frozenset()
    """The measures of which x observes the complement."""
    caveat: str = ""
    """Why the proposal may miss much of the figure. The result is then a lower bound on x alone."""
    note: str = ""


def estimate_weighted(
    engine: str, model: Model, experiments: Sequence[WeightedExperiment], settings: Settings
) -> list[Result | Declined]:
    """A result for each measure. All of the intervals hold together at `settings.confidence`."""
    owners = {measure: experiment for experiment in experiments for measure in experiment.bounds}
    risk = bonferroni_risk(settings.confidence, max(len(owners), 1))

    def sample(request: BatchRequest) -> ReplicationBatch | None:
        return owners[request.experiment.measures[0]].sample(request)

    estimators = [_WeightedEstimator(engine, model, each, settings, risk) for each in experiments]
    return run_to_tolerance(Sampler(engine, sample, _BATCH_EVENTS), estimators, settings)


class _WeightSums:
    """How evenly one side of a ratio is spread over the replications."""

    def __init__(self) -> None:
        self.unit = 0.0
        """Sums are kept in this unit, since the cube of 1e-120 is no float."""
        self.largest = self._total = self._squares = 0.0

    def scaled(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        largest = float(values.max(initial=0.0))
        self.unit = self.unit or largest
        self.largest = max(self.largest, largest)
        with np.errstate(over="ignore"):
            values = values / (self.unit or 1.0)
            self._total += float(values.sum())
            self._squares += float(np.square(values).sum())
        return values

    def saved(self) -> list[float]:
        return [self.unit, self.largest, self._total, self._squares]

    def restore(self, saved: Sequence[float]) -> None:
        self.unit, self.largest, self._total, self._squares = map(float, saved)

    @property
    def effective_size(self) -> float:
        return self._total * self._total / self._squares if 0 < self._squares < math.inf else 0.0


class _WeightedTally:
    def __init__(self, bounds: WeightBounds) -> None:
        self._unseen = bounds
        self._tally = Tally()
        self._x, self._y = _WeightSums(), _WeightSums()
        self._is_ratio = False

    def add(self, observations: Observations) -> None:
        x, y = observations
        self._is_ratio = y is not None
        self._tally.add(Observations(self._x.scaled(x), None if y is None else self._y.scaled(y)))

    def saved(self) -> dict[str, Any]:
        y = self._y.saved() if self._is_ratio else None
        return {**self._tally.saved(), "x_weights": self._x.saved(), "y_weights": y}

    def restore(self, saved: dict[str, Any]) -> None:
        self._tally.restore(saved)
        self._x.restore(saved["x_weights"])
        self._is_ratio = saved["y_weights"] is not None
        if self._is_ratio:
            self._y.restore(saved["y_weights"])

    @property
    def effective_size(self) -> float:
        return min(self._x.effective_size, self._y.effective_size if self._is_ratio else math.inf)

    def estimate(
        self, risk: float, excesses: Callable[[float], tuple[float, float]]
    ) -> IntervalEstimate:
        x_unit, y_unit = self._x.unit or 1.0, self._y.unit or 1.0
        rise = max(self._unseen.x, self._x.largest) / x_unit
        fall = max(self._unseen.y, self._y.largest) / y_unit

        def extremes(value: float) -> tuple[float, float]:
            # A path that was not drawn adds its weight to what the replication holds already. So
            # the rise is not less the mean, even where every x so far has been the same.
            return rise, value * fall if self._is_ratio else value

        found = self._tally.estimate(risk, extremes)
        value, low, high = (float(end) * (x_unit / y_unit) for end in found[:3])
        if self.effective_size < _MIN_EFFECTIVE_SAMPLE_SIZE:
            return IntervalEstimate(value, 0.0, math.inf, True)
        slack = 1 + float(self._unseen.share)
        return IntervalEstimate(value, low / slack, high * slack + float(self._unseen.amount), True)


class _WeightedMeasureEstimator(MeasureEstimator):
    def __init__(
        self, measure: Measure, weighted: WeightedExperiment, risk: float, tolerance: float
    ) -> None:
        self._weighted, self._tally = weighted, _WeightedTally(weighted.bounds[measure])
        unused = TailBound(lambda value: (0.0, 0.0), False)  # the tally has its `WeightBounds`
        super().__init__(measure, self._tally, unused, risk, tolerance)

    def interval(self) -> IntervalEstimate:
        estimate = super().interval()
        if not self._weighted.caveat:
            return estimate
        floor, ceiling = self.measure.bounds
        low = estimate.low if self.measure.is_probability else floor
        return estimate._replace(low=low, high=ceiling)

    def is_futile(self, replications: int) -> bool:
        caveat = self._weighted.caveat
        if self._tally.effective_size < _MIN_EFFECTIVE_SAMPLE_SIZE:
            return replications >= (_BOUND_REPLICATIONS if caveat else _FUTILITY_REPLICATIONS)
        missed = self._weighted.bounds[self.measure].amount
        return bool(caveat) or missed > self.tolerance * self.interval().value

    def finish(self, result: Result) -> Result:
        note = result.note or self._weighted.note
        if (size := self._tally.effective_size) < _MIN_EFFECTIVE_SAMPLE_SIZE:
            note = (
                f"the run is degenerate: its effective sample size is {size:.0f}, and an "
                f"interval takes {_MIN_EFFECTIVE_SAMPLE_SIZE}"
            )
        result = dataclasses.replace(result, note=self._weighted.caveat or note)
        if self.measure not in self._weighted.complemented:
            return result
        # Rounded outwards, since 1 - 1e-27 is 1 as a float.
        low = max(math.nextafter(1 - result.high, 0.0), 0.0)
        high = min(math.nextafter(1 - result.low, 2.0), 1.0)
        return dataclasses.replace(result, value=1 - result.value, low=low, high=high)


class _WeightedEstimator(SequentialEstimator):
    def __init__(
        self,
        engine: str,
        model: Model,
        weighted: WeightedExperiment,
        settings: Settings,
        risk: float,
    ) -> None:
        self._weighted = weighted
        asked = Experiment(RunType.MISSION, tuple(weighted.bounds))  # the sampler ignores the type
        super().__init__(engine, model, asked, settings, risk)

    def _estimator(self, measure: Measure, risk: float) -> MeasureEstimator:
        return _WeightedMeasureEstimator(measure, self._weighted, risk, self._settings.tolerance)

    def identity(self) -> dict[str, Any]:
        """Sums that were drawn under another proposal are not added to."""
        weighted = self._weighted
        proposal = [
            [*(f"{bound:.6g}" for bound in bounds), measure in weighted.complemented]
            for measure, bounds in weighted.bounds.items()
        ]
        return {**super().identity(), "steering": proposal, "bound_only": bool(weighted.caveat)}

    def abandon_long_history(self) -> None:
        self.abandon(
            f"one replication split too widely or took over {self.max_events:,} events, as after a "
            "slow change of regime or of standby roles; a sample without it could be far off"
        )
