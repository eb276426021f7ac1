"""A system's chances of up and of down and its rate of failing: from one chain, or from several."""

from __future__ import annotations

import contextlib
from functools import cached_property

import numpy as np

from relsim.errors import LimitError
from relsim.exact.ctmc.decomposition import Decomposition, decompose
from relsim.exact.ctmc.generate import generate_ctmc
from relsim.exact.ctmc.process import MarkovProcess, indicators
from relsim.exact.ctmc.tables import PhaseFitter
from relsim.exact.figures import Memo
from relsim.exact.integration_limits import integrate
from relsim.model.model import Model
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.transient import transient

_DECOMPOSE_ABOVE = 500  # states
_QUADRATURE_ERROR = 1e-10  # which leaves room for the rounding in the curves


class SystemProcess(MarkovProcess):
    """Equal chains are solved once."""

    def __init__(
        self, model: Model, max_states: int, fit: PhaseFitter, shared: Memo | None = None
    ) -> None:
        super().__init__()
        self._model = model
        self._max_states = max_states
        self._fit = fit
        self._shared = shared or Memo()

    def chain(self, first: bool, max_states: int | None = None) -> CTMC:
        def build() -> CTMC:
            chain = generate_ctmc(self._model, most, self._fit, past_failure=not first)
            self._states = max(self._states, len(chain.up))
            return chain.until_failure(chain.start) if first else chain

        most = min(max_states or self._max_states, self._max_states)
        return self._once((first, most), build)

    @property
    def largest(self) -> int:
        parts = self._split[1] if "_split" in vars(self) and self._split else []
        return max([self._states, *(system.largest for system in parts)])

    @cached_property
    def _split(self) -> tuple[Decomposition, list[SystemProcess]] | None:
        if not (found := decompose(self._model)):
            return None
        return found, [
            SystemProcess(m, self._max_states, self._fit, self._shared) for m in found.subsystems
        ]

    def _apart(self, first: bool) -> tuple[Decomposition, list[SystemProcess]] | None:
        """Subsystems fail for the first time independently only where any one is enough."""
        with contextlib.suppress(LimitError):
            self.chain(first, _DECOMPOSE_ABOVE)
            return None
        return (
            None if self._split is None or (first and self._split[0].failures > 1) else self._split
        )

    def long_run(self) -> Floats:
        if apart := self._apart(False):
            return apart[0].combine([system.long_run() for system in apart[1]])
        return super().long_run()

    def at(self, times: Floats, first: bool) -> tuple[Floats, float]:
        if apart := self._apart(first):
            found = [system.at(times, first) for system in apart[1]]
            return apart[0].combine([each for each, _ in found]), sum(error for _, error in found)
        return super().at(times, first)

    def averages(self, times: Floats) -> tuple[Floats, float]:
        if not self._apart(False):
            return super().averages(times)
        found = [self._integral(time, False) for time in times]
        return np.array([total for total, _ in found]) / times[:, None], max(e for _, e in found)

    def mean_life(self) -> tuple[float, float]:
        apart = self._apart(True)
        if not apart or (shortest := min(system.mean_life()[0] for system in apart[1])) in (
            0,
            np.inf,
        ):
            return super().mean_life()
        ends = shortest * 4.0 ** np.arange(3, 20)
        for end in ends[self.at(ends, True)[0][:, 0] * ends < 1e-18 * shortest][:1]:
            total, error = self._integral(end, True)
            return float(total[0]), error
        return super().mean_life()

    def _integral(self, end: float, first: bool) -> tuple[Floats, float]:
        edges = np.concatenate([[0.0], end * 4.0 ** np.arange(-12, 1)])
        wanted = 1 if first else 2
        total, error = integrate(
            lambda t: self.at(t, first)[0][:, :wanted], edges, _QUADRATURE_ERROR
        )
        return np.pad(total, (0, 3 - wanted)), error + 3 * _QUADRATURE_ERROR

    def _transient(self, times: Floats, first: bool) -> tuple[Floats, Floats, float]:
        chain = self.chain(first)
        arrays = (
            chain.rates.data,
            chain.rates.indices,
            chain.rates.indptr,
            chain.start,
            chain.up,
            times,
        )
        key = tuple(array.tobytes() for array in arrays)
        return self._shared(key, lambda: transient(chain, times, indicators(chain)))
