"""The chances of up and of down and the rate of failing, from one chain."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from relsim.exact.figures import ROUNDING, Memo
from relsim.exact.markov.balance import ITERATION_ERROR, LEAST_ITERATED
from relsim.exact.markov.chain import Chain
from relsim.exact.markov.long_run import steady_state, time_to_failure
from relsim.exact.markov.transient import transient
from relsim.model.arrays import Floats


class Process(ABC):
    """Something that has a chain. `first` asks about the time to the first failure."""

    def __init__(self) -> None:
        self._once = Memo()
        self._states = 0

    @abstractmethod
    def chain(self, first: bool) -> Chain: ...

    @property
    def largest(self) -> int:
        """The most states of a chain that it has made so far."""
        return self._states

    @property
    def error(self) -> float:
        """The relative error of the mean times and long-run figures that it has given so far."""
        return ITERATION_ERROR if self.largest >= LEAST_ITERATED else ROUNDING

    def steady_state(self) -> Floats:
        return self._once("steady", lambda: steady_state(self.chain(False)))

    def long_run(self) -> Floats:
        return self.steady_state() @ indicators(self.chain(False))

    def at(self, times: Floats, first: bool) -> tuple[Floats, float]:
        figures, _, error = self._transient(times, first)
        return figures, error

    def averages(self, times: Floats) -> tuple[Floats, float]:
        """Over [0, time], for times above zero."""
        _, totals, error = self._transient(times, False)
        return totals / times[:, None], error

    def mean_life(self) -> tuple[float, float]:
        return time_to_failure(self.chain(True), 1), self.error

    def _transient(self, times: Floats, first: bool) -> tuple[Floats, Floats, float]:
        chain = self.chain(first)
        return transient(chain, times, indicators(chain))


def indicators(chain: Chain) -> Floats:
    return np.column_stack([chain.up, ~chain.up, chain.failure_rates])
