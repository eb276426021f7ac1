"""Intervals from weighted observations, and telling when a run is too degenerate to give one."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.engine import Settings
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulate.planning.allowances import Allowance
from relsim.simulate.planning.experiments import Design, Experiment
from relsim.simulate.sampling import Order, Sampler, pursue
from relsim.simulate.study import Batch, Study
from relsim.simulate.tally import Estimate, Observations, Tally

_FEWEST_EFFECTIVE = 200  # observations: (sum of x)² over the sum of x², for equal ones their count
_BATCH_EVENTS = 1_000_000
_HOPELESS = 1_000_000  # replications, after which a run that is still degenerate is left alone
_FOR_A_BOUND = 2000  # the same where no more than a bound can come of it


class Unseen(NamedTuple):
    """What the sampling law may hide from a sample, for a figure that is mean(x) / mean(y)."""

    x: float = 0.0
    """How much one path or state can add to an x. The largest x seen counts in any case."""
    y: float = 0.0
    share: float = 0.0
    """The share of the figure that the law may miss or distort for good."""
    amount: float = 0.0
    """And an amount that it may miss, where that does not go with the size of the figure."""


@dataclass(frozen=True)
class Trial:
    """Measures that one set of weighted replications serves."""

    unseen: Mapping[Measure, Unseen]
    """Its measures. Of a probability and its complement, x must observe the small one."""
    sample: Callable[[Order], Batch | None]
    """Observations, none negative, for each of `order.experiment.measures` in turn."""
    turned: frozenset[Measure] = frozenset()
    """The measures of which x observes the complement."""
    doubt: str = ""
    """Why the law may miss much of the figure. The result is then a lower bound on x alone."""
    note: str = ""


def estimate_weighted(
    engine: str,
    model: Model,
    trials: Sequence[Trial],
    settings: Settings,
) -> list[Result | Declined]:
    """A result for each measure. All of the intervals hold together at `settings.confidence`."""
    risk = (1 - settings.confidence) / max(sum(len(trial.unseen) for trial in trials), 1)
    owners = {measure: trial for trial in trials for measure in trial.unseen}
    sampler = Sampler(
        engine, lambda order: owners[order.experiment.measures[0]].sample(order), _BATCH_EVENTS
    )
    return pursue(sampler, [_Study(engine, model, t, settings, risk) for t in trials], settings)


class _Weights:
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
    def effective(self) -> float:
        return self._total * self._total / self._squares if 0 < self._squares < math.inf else 0.0


class _WeightedTally:
    def __init__(self, unseen: Unseen) -> None:
        self._unseen = unseen
        self._tally = Tally()
        self._x, self._y = _Weights(), _Weights()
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
    def effective(self) -> float:
        return min(self._x.effective, self._y.effective if self._is_ratio else math.inf)

    def estimate(self, risk: float, leaps: Callable[[float], tuple[float, float]]) -> Estimate:
        x_unit, y_unit = self._x.unit or 1.0, self._y.unit or 1.0
        rise = max(self._unseen.x, self._x.largest) / x_unit
        fall = max(self._unseen.y, self._y.largest) / y_unit

        def extremes(value: float) -> tuple[float, float]:
            # A path that was not drawn adds its weight to what the replication holds already. So
            # the rise is not less the mean, even where every x so far has been the same.
            return rise, value * fall if self._is_ratio else value

        found = self._tally.estimate(risk, extremes)
        value, low, high = (float(end) * (x_unit / y_unit) for end in found[:3])
        if self.effective < _FEWEST_EFFECTIVE:
            return Estimate(value, 0.0, math.inf, True)
        slack = 1 + float(self._unseen.share)
        return Estimate(value, low / slack, high * slack + float(self._unseen.amount), True)


class _Study(Study):
    def __init__(
        self, engine: str, model: Model, trial: Trial, settings: Settings, risk: float
    ) -> None:
        self._trial = trial
        self._weighted = {m: _WeightedTally(unseen) for m, unseen in trial.unseen.items()}
        asked = Experiment(Design.MISSION, tuple(trial.unseen))  # the trial has its own design
        super().__init__(engine, model, asked, settings, risk)

    def _prepare(self, model: Model, measure: Measure) -> tuple[_WeightedTally, Allowance]:
        return self._weighted[measure], Allowance(lambda value: (0.0, 0.0), False)

    def identity(self) -> dict[str, Any]:
        """Sums that were drawn under another law are not added to."""
        trial = self._trial
        law = [[f"{v:.6g}" for v in u] + [m in trial.turned] for m, u in trial.unseen.items()]
        return {**super().identity(), "steering": law, "bound_only": bool(trial.doubt)}

    def abandon_long_history(self) -> None:
        self.abandon(
            f"one replication split too widely or took over {self.max_events:,} events, as after a "
            "slow change of regime or of standby roles; a sample without it could be far off"
        )

    def _is_hopeless(self, measure: Measure) -> bool:
        if self._weighted[measure].effective < _FEWEST_EFFECTIVE:
            return self.replications >= (_FOR_A_BOUND if self._trial.doubt else _HOPELESS)
        estimate = self._estimate(measure)
        unmet = self._trial.unseen[measure].amount > self._settings.tolerance * estimate.value
        return bool(self._trial.doubt) or unmet

    def _estimate(self, measure: Measure) -> Estimate:
        estimate = super()._estimate(measure)
        if not self._trial.doubt:
            return estimate
        floor, ceiling = measure.bounds
        return estimate._replace(
            low=estimate.low if measure.is_probability else floor, high=ceiling
        )

    def _result(self, measure: Measure, estimate: Estimate, out_of_time: bool) -> Result:
        result = super()._result(measure, estimate, out_of_time)
        note = result.note or self._trial.note
        if (effective := self._weighted[measure].effective) < _FEWEST_EFFECTIVE:
            note = (
                f"the run is degenerate: its weights are worth {effective:.0f} equal ones, and an "
                f"interval takes {_FEWEST_EFFECTIVE}"
            )
        result = dataclasses.replace(result, note=self._trial.doubt or note)
        if measure not in self._trial.turned:
            return result
        # Rounded outwards, since 1 - 1e-27 is 1 as a float.
        low = max(math.nextafter(1 - result.high, 0.0), 0.0)
        high = min(math.nextafter(1 - result.low, 2.0), 1.0)
        return dataclasses.replace(result, value=1 - result.value, low=low, high=high)
