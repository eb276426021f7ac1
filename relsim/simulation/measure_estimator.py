"""One measure's Monte Carlo estimate: its confidence interval, and the note that goes with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from relsim.model.measures.measure import Measure
from relsim.results import Result
from relsim.simulation.planning.experiments import Experiment
from relsim.simulation.planning.time_scales import TailBound
from relsim.simulation.tally import IntervalEstimate, Observations

_FUTILITY_REPLICATIONS = 10_000  # after which a figure with no upper bound is given up
_MAX_ENGINES_SHARING = 5  # a simulator may get only one part in so many of a model's time
_MAX_ADVISED_SECONDS = 1e9


class Statistic(Protocol):
    """A summary of a sample, in bounded memory, that a checkpoint can hold."""

    def add(self, observations: Observations) -> None: ...

    def estimate(
        self, risk: float, excesses: Callable[[float], tuple[float, float]]
    ) -> IntervalEstimate: ...

    def saved(self) -> dict[str, Any]: ...

    def restore(self, saved: dict[str, Any]) -> None: ...


@dataclass
class MeasureEstimator:
    measure: Measure
    statistic: Statistic
    tail: TailBound
    risk: float
    """The probability that any one interval misses the true value."""
    tolerance: float

    def interval(self) -> IntervalEstimate:
        estimate = self.statistic.estimate(self.risk, self.tail.excesses)
        floor, ceiling = self.measure.bounds
        value = min(estimate.value, ceiling)
        if self.measure.name == "rrw" and math.isnan(value) and self.tail.certain:
            value = math.inf  # no failure is left once the part works, and none can be
        if self._is_deterministic(estimate._replace(value=value)):
            return IntervalEstimate(value, value, value, False)
        low, high = max(estimate.low, floor), min(estimate.high, ceiling)
        return IntervalEstimate(value, low, high, estimate.varies)

    def replications_needed(self, estimate: IntervalEstimate, replications: int) -> float:
        """About how many meet the tolerance, given so many; infinite while there is no telling."""
        if self._is_deterministic(estimate) or estimate.low == estimate.high:
            return 0.0
        allowed = self.tolerance * self.measure.scale(estimate.value)
        if not allowed > 0 or estimate.half_width / allowed > 1e100:
            return math.inf
        return replications * (estimate.half_width / allowed) ** 2

    def is_futile(self, replications: int) -> bool:
        """Whether no number of further replications would meet the tolerance."""
        return replications >= _FUTILITY_REPLICATIONS and self._is_unbounded

    def note(
        self, estimate: IntervalEstimate, replications: int, on_precise: str, seconds: float | None
    ) -> str:
        """What to say of an estimate. `seconds` is what it took, if the time limit ended it."""
        needed = self.replications_needed(estimate, replications)
        if self._is_deterministic(estimate):
            return "the model allows no other outcome"
        if needed <= replications:
            return on_precise
        if self._is_unbounded:
            what = "reward" if self.measure.reward else "life"
            return f"the {what} may be endless or of infinite variance, so no sample bounds it"
        goal = f"reaching {100 * self.tolerance:g}% takes"
        if needed == math.inf:
            # With the value anywhere under its bound, the bound must shrink this much and more.
            least = f"at least {_rounded_up(replications / self.tolerance**2)} replications"
            return f"too little was seen for more than a bound; {goal} {least}"
        note = f"{goal} about {_rounded_up(needed)} replications"
        if seconds is not None:
            wanted = _MAX_ENGINES_SHARING * seconds * needed / replications
            if wanted < _MAX_ADVISED_SECONDS:
                return f"{note} (--max-time {_rounded_up(wanted).replace(',', '')})"
        return note

    def finish(self, result: Result) -> Result:
        """The result as it is reported."""
        return result

    @property
    def _is_unbounded(self) -> bool:
        return self.tail.excesses(1.0)[0] == math.inf

    def _is_deterministic(self, estimate: IntervalEstimate) -> bool:
        only_outcome = self.tail.certain and not estimate.varies
        return (only_outcome and not math.isnan(estimate.value)) or estimate.low == math.inf


def warm_up_note(experiment: Experiment, measure: Measure, time_unit: str) -> str:
    earliest, latest = experiment.warm_up
    if experiment.regenerates:
        return "each replication is whole regenerative cycles, so it needs no warm-up"
    if measure.time is not None or not latest:
        return ""
    span = f"{earliest:.3g} to {latest:.3g} {time_unit}".rstrip()
    return f"each replication is observed after a warm-up of {span}, shown by {experiment.rule}"


def _rounded_up(amount: float) -> str:
    """To two significant digits."""
    unit = 10 ** max(math.floor(math.log10(max(amount, 1))) - 1, 0)
    rounded = math.ceil(amount / unit) * unit
    return f"{rounded:,}" if rounded < 1e9 else f"{rounded:.2g}"
