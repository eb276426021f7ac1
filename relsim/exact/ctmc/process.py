"""The chances of up and of down and the rate of failing, from one chain."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from relsim.exact.figures import ROUNDING, Memo
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.gauss_seidel import ITERATION_ERROR, MIN_ITERATED_STATES
from relsim.numerics.ctmc.steady_state import absorption_time_moment, steady_state
from relsim.numerics.ctmc.transient import transient


class MarkovProcess(ABC):
    """Something that has a chain. `first` asks about the time to the first failure."""

    def __init__(self) -> None:
        self._once = Memo()
        self._states = 0

    @abstractmethod
    def chain(self, first: bool) -> CTMC: ...

    @property
    def largest(self) -> int:
        """The most states of a chain that it has made so far."""
        return self._states

    @property
    def error(self) -> float:
        """The relative error of the mean times and long-run figures that it has given so far."""
        return ITERATION_ERROR if self.largest >= MIN_ITERATED_STATES else ROUNDING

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
        return absorption_time_moment(self.chain(True), 1), self.error

    def _transient(self, times: Floats, first: bool) -> tuple[Floats, Floats, float]:
        chain = self.chain(first)
        return transient(chain, times, indicators(chain))


def indicators(chain: CTMC) -> Floats:
    return np.column_stack([chain.up, ~chain.up, chain.failure_rates])
