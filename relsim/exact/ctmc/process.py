"""A stochastic process that a CTMC describes: its probabilities of up and down, and its MTTF."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from relsim.exact.figures import Memo
from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.ctmc.absorbing import absorption_time_moment
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.gauss_seidel import ITERATION_ERROR, MIN_ITERATED_STATES
from relsim.numerics.ctmc.steady_state import steady_state
from relsim.numerics.ctmc.transient import transient


class MarkovProcess(ABC):
    """What a system and a Petri net have in common, once each has a CTMC.

    With `absorbing`, the CTMC ends at the first failure. The indicators are three figures, on the
    last axis: the probabilities of being up and of being down, and the failure frequency. Where a
    method gives a pair, the second is the relative error.
    """

    def __init__(self) -> None:
        self._memo = Memo()
        self._states = 0

    @abstractmethod
    def chain(self, absorbing: bool) -> CTMC: ...

    @property
    def max_states_seen(self) -> int:
        """The size of the largest CTMC that it has generated so far."""
        return self._states

    @property
    def error(self) -> float:
        """The relative error of the mean times and steady-state figures given so far."""
        return ITERATION_ERROR if self.max_states_seen >= MIN_ITERATED_STATES else ROUNDING

    def steady_state(self) -> Floats:
        return self._memo("steady", lambda: steady_state(self.chain(absorbing=False)))

    def steady_state_indicators(self) -> Floats:
        return self.steady_state() @ indicators(self.chain(absorbing=False))

    def transient_indicators(self, times: Floats, absorbing: bool) -> tuple[Floats, float]:
        figures, _, error = self._transient(times, absorbing)
        return figures, error

    def mean_indicators(self, times: Floats) -> tuple[Floats, float]:
        """Averaged over [0, time], for times above zero."""
        _, totals, error = self._transient(times, absorbing=False)
        return totals / times[:, None], error

    def mttf(self) -> tuple[float, float]:
        return absorption_time_moment(self.chain(absorbing=True), 1), self.error

    def _transient(self, times: Floats, absorbing: bool) -> tuple[Floats, Floats, float]:
        chain = self.chain(absorbing)
        return transient(chain, times, indicators(chain))


def indicators(chain: CTMC) -> Floats:
    return np.column_stack([chain.up, ~chain.up, chain.failure_rates])
