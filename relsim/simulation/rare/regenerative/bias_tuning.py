"""The strength of the failure biasing, tuned by pilot runs whose results are then discarded.

A path that is dropped could have added up to 1 / bias to a sum, and the interval allows for that.
With no bias there is no such bound, so every sum that is read gets one, or the engine declines.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relsim.errors import LimitError
from relsim.numerics.arrays import Floats
from relsim.simulation.rare.regenerative.layout import BiasParameters

PathSums = dict[str, Floats]
RunPilot = Callable[[BiasParameters, range, int], tuple[PathSums, int] | None]
"""Some replications and their steps in all, unless one of them takes more steps than given."""

_PILOT, _CHUNK = 96, 16  # replications
_MAX_UNBIASED_STEPS = 20_000  # the mean steps of an unbiased replication, beyond which it gives up
_CHEAP, _AFFORDABLE = 25, 1000  # the mean steps that biasing may add
_ENOUGH, _PLENTY = 1 / 8, 4  # paths that are worth the whole figure
_OFTEN = 0.3  # the share of the replications that must show each sum
_EASINGS = (1, 1 / 4, 1 / 16, 1 / 64)  # of a bias that costs too much, tried in turn
_MIN_BUDGET = 200_000  # steps that the pilot runs may take, however small the event budget
_TOO_SLOW = (
    f"the paths that bear on the figure take over {_AFFORDABLE:,} events each to follow, as after "
    "a slow change of regime or of standby roles; a sample without them could be far off"
)


class _PilotResult(NamedTuple):
    biasing: BiasParameters
    sums: PathSums
    steps: float
    """For each replication."""

    def bias(self, name: str) -> float:
        return self.biasing.per_downtime if name == "downtime" else self.biasing.per_failure

    def lacks(self, name: str, paths: float) -> bool:
        sums = self.sums[name]
        return bool(self.bias(name) * sums.mean() < paths or np.mean(sums > 0) < _OFTEN)


class BiasTuner:
    """Finds biasing under which the named sums are often nonzero: in plenty if cheap, else enough.

    With `squares`, the squared lengths of up periods are read too. All the pilot runs together may
    take about so many `steps`.
    """

    def __init__(
        self,
        unbiased: BiasParameters,
        names: Sequence[str],
        squares: bool,
        run: RunPilot,
        deadline: float,
        steps: float,
    ) -> None:
        self._names, self._squares, self._run = names, squares, run
        self._deadline, self._steps_left = deadline, max(steps, _MIN_BUDGET)
        if (plain := self._attempt(unbiased, _MAX_UNBIASED_STEPS)) is None:
            raise LimitError(
                f"one mission or cycle takes over {_MAX_UNBIASED_STEPS:,} events on average"
            )
        self.best = plain
        self._cheap, self._affordable = _CHEAP + 3 * plain.steps, _AFFORDABLE + 10 * plain.steps
        span = min(unbiased.cycle, unbiased.horizon)
        self._first = {name: 1 / span if name == "downtime" else 1.0 for name in names}
        self._easing = 1.0

    def tune(self) -> BiasParameters:
        if self._find_sums():
            self._bias_all_sums()
            self._refine()
        return self.best.biasing

    def _find_sums(self) -> bool:
        """Raise the biases blindly until each sum is seen. False if no bias shows one."""
        factor = 100.0
        while factor > 2 and (unseen := [n for n in self._names if not self.best.sums[n].any()]):
            biases = self._raised(unseen, factor)
            if max(biases.values()) > 1e300:
                return False
            if not self._adopt(biases, self._affordable):
                factor = math.sqrt(factor)
        return True

    def _bias_all_sums(self) -> None:
        """Give every sum a bias: enough, or as near to that as can be afforded."""
        means = {name: float(self.best.sums[name].mean()) for name in self._names}
        least = {
            name: _ENOUGH / mean if mean > 1e-300 else self.best.bias(name) or self._first[name]
            for name, mean in means.items()
        }
        for self._easing in _EASINGS:
            if self._adopt({n: self._easing * bias for n, bias in least.items()}, self._affordable):
                return
        if not all(map(self.best.bias, self._names)):
            raise LimitError(_TOO_SLOW)

    def _refine(self) -> None:
        for paths, cost in ((_ENOUGH / 2, self._affordable), (_PLENTY, self._cheap)):
            for _ in range(30):
                lacking = [name for name in self._names if self.best.lacks(name, paths)]
                if not lacking or self._steps_left <= 0:
                    break
                if not self._adopt(self._raised(lacking, 2.5), cost):
                    break

    def _raised(self, names: Sequence[str], factor: float) -> dict[str, float]:
        return {name: factor * (self.best.bias(name) or self._first[name]) for name in names}

    def _adopt(self, biases: dict[str, float], cost: float) -> bool:
        """Try these biases, and keep them if a replication then takes no more steps than `cost`."""
        biasing, sums = self.best.biasing, self.best.sums
        for name, bias in biases.items():
            if name == "downtime":
                biasing = biasing._replace(per_downtime=bias)
            else:
                biasing = biasing._replace(per_failure=bias)
        if biasing.from_regeneration:
            length = float((sums["uptime"] + sums["downtime"]).mean()) or biasing.cycle
            biasing = biasing._replace(per_time=self._easing / length)
        if self._squares:
            per_square = biasing.per_time**2 * _PLENTY / biasing.per_failure
            biasing = biasing._replace(per_square=per_square)
        found = self._attempt(biasing, cost)
        self.best = found or self.best
        return found is not None

    def _attempt(self, biasing: BiasParameters, cost: float) -> _PilotResult | None:
        if self._steps_left <= 0:
            raise LimitError("the event budget ran out in tuning the failure biasing")
        pieces, steps = [], 0
        for first in range(0, _PILOT, _CHUNK):
            if time.monotonic() > self._deadline:
                raise LimitError("the time ran out in tuning the failure biasing; raise --max-time")
            allowed = int(cost * min(first + 2 * _CHUNK, _PILOT)) - steps
            found = self._run(biasing, range(first, first + _CHUNK), allowed)
            self._steps_left -= allowed if found is None else found[1]
            if found is None or found[1] > allowed:
                return None
            pieces.append(found[0])
            steps += found[1]
        sums = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        return _PilotResult(biasing, sums, steps / _PILOT)
