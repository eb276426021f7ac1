"""A system of components as a Markov process: one CTMC, or one for each independent subsystem."""

from __future__ import annotations

import contextlib
from functools import cached_property

import numpy as np

from relsim.errors import LimitError
from relsim.exact.ctmc.decomposition import Decomposition, decompose
from relsim.exact.ctmc.generate import generate_ctmc
from relsim.exact.ctmc.process import MarkovProcess, indicators
from relsim.exact.figures import Memo
from relsim.exact.phase_type.phases import PhaseFitter, unchanged
from relsim.model.model import Model
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.transient import transient
from relsim.numerics.quadrature import integrate

_DECOMPOSE_ABOVE = 500  # states
_QUADRATURE_ERROR = 1e-10  # which leaves room for the rounding in the curves


class SystemProcess(MarkovProcess):
    """Subsystems with equal CTMCs share their transient solutions, through `shared`."""

    def __init__(
        self,
        model: Model,
        max_states: int,
        fit: PhaseFitter = unchanged,
        shared: Memo | None = None,
    ) -> None:
        super().__init__()
        self._model = model
        self._max_states = max_states
        self._fit = fit
        self._shared = shared or Memo()
        self._subsystems: list[SystemProcess] = []  # filled by `_decomposition`

    def chain(self, absorbing: bool, max_states: int | None = None) -> CTMC:
        def build() -> CTMC:
            chain = generate_ctmc(self._model, limit, self._fit, past_failure=not absorbing)
            self._states = max(self._states, len(chain.up))
            return chain.absorbing_at_failure(chain.start) if absorbing else chain

        limit = min(max_states or self._max_states, self._max_states)
        return self._memo((absorbing, limit), build)

    @property
    def max_states_seen(self) -> int:
        return max([self._states, *(each.max_states_seen for each in self._subsystems)])

    def steady_state_indicators(self) -> Floats:
        if modules := self._modules(absorbing=False):
            return modules.combine([each.steady_state_indicators() for each in self._subsystems])
        return super().steady_state_indicators()

    def transient_indicators(self, times: Floats, absorbing: bool) -> tuple[Floats, float]:
        if modules := self._modules(absorbing):
            found = [each.transient_indicators(times, absorbing) for each in self._subsystems]
            return modules.combine([each for each, _ in found]), sum(error for _, error in found)
        return super().transient_indicators(times, absorbing)

    def mean_indicators(self, times: Floats) -> tuple[Floats, float]:
        if not self._modules(absorbing=False):
            return super().mean_indicators(times)
        found = [self._integral(time, absorbing=False) for time in times]
        return np.array([total for total, _ in found]) / times[:, None], max(e for _, e in found)

    def mttf(self) -> tuple[float, float]:
        """With subsystems, the integral of the reliability up to where that is negligible."""
        if not self._modules(absorbing=True):
            return super().mttf()
        if (shortest := min(each.mttf()[0] for each in self._subsystems)) not in (0, np.inf):
            ends = shortest * 4.0 ** np.arange(3, 20)
            reliability = self.transient_indicators(ends, absorbing=True)[0][:, 0]
            if len(late := ends[reliability * ends < 1e-18 * shortest]):
                total, error = self._integral(late[0], absorbing=True)
                return float(total[0]), error
        return super().mttf()

    @cached_property
    def _decomposition(self) -> Decomposition | None:
        if found := decompose(self._model):
            self._subsystems = [
                SystemProcess(model, self._max_states, self._fit, self._shared)
                for model in found.subsystems
            ]
        return found

    def _modules(self, absorbing: bool) -> Decomposition | None:
        """The decomposition, if the whole CTMC is large and the figures can be combined."""
        with contextlib.suppress(LimitError):
            self.chain(absorbing, _DECOMPOSE_ABOVE)
            return None
        found = self._decomposition
        # First failures combine only in series: otherwise a subsystem may recover in between.
        return None if found and absorbing and found.failures > 1 else found

    def _integral(self, end: float, absorbing: bool) -> tuple[Floats, float]:
        wanted = 1 if absorbing else 2

        def curves(times: Floats) -> Floats:
            return self.transient_indicators(times, absorbing)[0][:, :wanted]

        edges = np.concatenate([[0.0], end * 4.0 ** np.arange(-12, 1)])
        total, error = integrate(curves, edges, _QUADRATURE_ERROR)
        return np.pad(total, (0, 3 - wanted)), error + 3 * _QUADRATURE_ERROR

    def _transient(self, times: Floats, absorbing: bool) -> tuple[Floats, Floats, float]:
        chain = self.chain(absorbing)
        rates = chain.rates
        arrays = rates.data, rates.indices, rates.indptr, chain.start, chain.up, times
        key = tuple(array.tobytes() for array in arrays)
        return self._shared(key, lambda: transient(chain, times, indicators(chain)))
