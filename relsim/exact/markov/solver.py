"""Each measure from a model's Markov chain."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from relsim.errors import UnsupportedError
from relsim.exact.figures import ROUNDING, Figure, Memo, share
from relsim.exact.markov.chain import Chain, Floats
from relsim.exact.markov.generate import generate
from relsim.exact.markov.long_run import steady_state, time_to_failure
from relsim.exact.markov.transient import transient
from relsim.model.measures import Measure
from relsim.model.model import Model

_FIRST_FAILURE = ("reliability", "unreliability", "hazard")


class Solver:
    """Generates and solves only what the measures need, and each part of that once."""

    def __init__(self, model: Model, measures: Sequence[Measure], max_states: int) -> None:
        self._model = model
        self._measures = measures
        self._max_states = max_states
        self._once = Memo()

    def figure(self, measure: Measure) -> Figure:
        match measure.name:
            case "states":
                return Figure(len(self._whole().start), 0.0)
            case "mttf":
                return Figure(time_to_failure(self._lifetime(), 1))
            case "lifetime_variance":
                return self._variance()
            case "residual_mttf":
                return self._residual_mttf()
        (up, down, rate), error = self._rewards(measure)
        match measure.name:
            case "reliability" | "availability" | "mean_availability":
                return Figure(share(up, down), error)
            case "unreliability" | "unavailability" | "mean_unavailability":
                return Figure(share(down, up), error)
            case "failure_frequency":
                return Figure(rate, error)
            case "hazard":
                if up < 1e-280:
                    raise UnsupportedError(
                        "the system has no chance, to speak of, of lasting so long"
                    )
                return Figure(rate / up, 2 * error)
        if rate == 0:
            raise UnsupportedError(
                "in the long run the system does not go on failing and recovering"
            )
        return Figure({"mut": up, "mdt": down, "mtbf": 1.0}[measure.name] / rate, error)

    def _rewards(self, measure: Measure) -> tuple[Floats, float]:
        """The chances of up and of down and the rate of failing, as the measure takes them."""
        if measure.time is None:
            return self._steady() @ _indicators(self._whole()), ROUNDING
        first = measure.name in _FIRST_FAILURE
        chain = self._lifetime() if first else self._whole()
        alike = [m for m in self._measures if (m.name in _FIRST_FAILURE) == first]
        times = sorted({m.time for m in alike if m.time is not None})
        at, over, error = self._once(
            f"transient {first}", lambda: transient(chain, np.array(times), _indicators(chain))
        )
        row = times.index(measure.time)
        averaged = measure.name.startswith("mean_") and measure.time > 0
        return over[row] / measure.time if averaged else at[row], error

    def _variance(self) -> Figure:
        mean, square = (time_to_failure(self._lifetime(), power) for power in (1, 2))
        if square in (0, math.inf):
            return Figure(square)
        # The difference loses few digits: the variance is at least the squared mean over the
        # number of states.
        variance = square - mean * mean
        return Figure(variance, ROUNDING * square / variance)

    def _residual_mttf(self) -> Figure:
        chain = self._whole()
        start = self._steady() * chain.up
        if not start.any():
            raise UnsupportedError("in the long run the system is never up")
        return Figure(time_to_failure(chain.until_failure(start / start.sum()), 1))

    def _whole(self) -> Chain:
        return self._once(
            "whole", lambda: generate(self._model, self._max_states, past_failure=True)
        )

    def _lifetime(self) -> Chain:
        def build() -> Chain:
            chain = generate(self._model, self._max_states, past_failure=False)
            return chain.until_failure(chain.start)

        return self._once("lifetime", build)

    def _steady(self) -> Floats:
        return self._once("steady", lambda: steady_state(self._whole()))


def _indicators(chain: Chain) -> Floats:
    return np.column_stack([chain.up, ~chain.up, chain.failure_rates])
