"""Each measure from a model's CTMC."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from relsim.errors import UnsupportedError
from relsim.exact.ctmc import rewards
from relsim.exact.ctmc.process import MarkovProcess
from relsim.exact.figures import ExactFigure, Memo, accurate_probability
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.absorbing import absorption_time_moment

_FIRST_FAILURE = ("reliability", "unreliability", "hazard")


class CtmcSolver:
    """Generates and solves only what the measures need, and each part of that once."""

    def __init__(self, model: Model, measures: Sequence[Measure], process: MarkovProcess) -> None:
        self._model = model
        self._measures = measures
        self.process = process
        self._memo = Memo()

    def figure(self, measure: Measure) -> ExactFigure:
        match measure.name:
            case "states":
                return ExactFigure(len(self.process.chain(absorbing=False).start), 0.0)
            case "mttf":
                return ExactFigure(*self.process.mttf())
            case "lifetime_variance":
                return self._variance()
            case "residual_mttf":
                return self._residual_mttf()
            case "reward" | "reward_rate":
                return self._reward(measure)
        (up, down, rate), error = self._probabilities(measure)
        match measure.name:
            case "reliability" | "availability" | "mean_availability":
                return ExactFigure(accurate_probability(up, down), error)
            case "unreliability" | "unavailability" | "mean_unavailability":
                return ExactFigure(accurate_probability(down, up), error)
            case "failure_frequency":
                return ExactFigure(rate, error)
            case "hazard":
                if up < 1e-280:
                    raise UnsupportedError("the reliability at that time is all but zero")
                return ExactFigure(rate / up, 2 * error)
        if rate == 0:
            raise UnsupportedError(
                "in the long run the system does not go on failing and recovering"
            )
        return ExactFigure({"mut": up, "mdt": down, "mtbf": 1.0}[measure.name] / rate, error)

    def _times_like(self, measure: Measure, kind: Callable[[Measure], object]) -> list[float]:
        """Its own time, and those of the other measures that the same work serves."""
        return sorted(
            {m.time for m in self._measures if m.time is not None and kind(m) == kind(measure)}
        )

    def _probabilities(self, measure: Measure) -> tuple[Floats, float]:
        """The probabilities of up and down and the failure frequency, as the measure takes them."""
        process = self.process
        if measure.time is None:
            return self._memo("indicators", process.steady_state_indicators), process.error
        absorbing, averaged = kind = _transient_kind(measure)
        times = self._times_like(measure, _transient_kind)

        def solve() -> tuple[Floats, float]:
            if averaged:
                return process.mean_indicators(np.array(times))
            return process.transient_indicators(np.array(times), absorbing)

        figures, error = self._memo(kind, solve)
        return figures[times.index(measure.time)], error

    def _reward(self, measure: Measure) -> ExactFigure:
        chain, name = self.process.chain(absorbing=False), measure.reward or ""
        reward, structure = self._model.rewards[name], chain.rewards[name]
        if measure.name == "reward_rate":
            return rewards.reward_rate(self.process.steady_state(), structure, self.process.error)
        if measure.time is None:
            return rewards.total_reward(chain, structure, reward, self.process.error)
        times = self._times_like(measure, lambda m: m.reward)
        figures = self._memo(
            ("reward", name),
            lambda: rewards.accumulated_reward(chain, structure, reward, np.array(times)),
        )
        return figures[times.index(measure.time)]

    def _variance(self) -> ExactFigure:
        chain = self.process.chain(absorbing=True)
        mean, square = (absorption_time_moment(chain, power) for power in (1, 2))
        if square in (0, math.inf):
            return ExactFigure(square)
        # A geometric sojourn has an exponential one's mean, and a variance less by mean * step.
        variance = square - mean * (mean + chain.step)
        margin = self.process.error * square
        return ExactFigure(variance if variance > margin else 0.0, 0.0, margin)

    def _residual_mttf(self) -> ExactFigure:
        chain = self.process.chain(absorbing=False)
        start = self.process.steady_state() * chain.up
        if not start.any():
            raise UnsupportedError("in the long run the system is never up")
        # A moment taken at random lies, on average, half way through a step.
        mean = absorption_time_moment(chain.absorbing_at_failure(start / start.sum()), 1)
        return ExactFigure(mean - chain.step / 2, self.process.error)


def _transient_kind(measure: Measure) -> tuple[bool, bool]:
    """Whether the measure is of the absorbing CTMC, and whether it is an average over time."""
    return measure.name in _FIRST_FAILURE, measure.name.startswith("mean_") and bool(measure.time)
