"""Each figure of the renewal equation, by halving the step until it converges.

The error is estimated from the differences between three successive lattices, as in Richardson's
method. The value is that of the finest: nothing is extrapolated, since the order of convergence is
one at a jump and two elsewhere.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relsim import deadline
from relsim.engine.settings import Settings
from relsim.errors import LimitError
from relsim.exact.bdd.build import build_bdd
from relsim.exact.figures import ApproximateFigure
from relsim.exact.renewal.system import LatticeFigures, RenewalSystem
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.numerics.arrays import Floats

_NOTE = "a numerical solution of the renewal equation; its error is an estimate, not a proven bound"
_TOO_FINE = (
    "the renewal equation needs too fine a lattice here, as the time is long beside the shortest "
    "life or outage or the parts are many; ask for an earlier time or the long run, or simulate"
)
_NOT_CONVERGED = (
    "the renewal equation does not converge there, as at a jump caused by a deterministic time; "
    "ask for a slightly different time or for the mean, or simulate"
)

_BAND_RATIO = 4  # of the times that share their lattices
_MIN_CELLS, _MAX_CELLS = 512, 1_500_000
_TARGET_ERROR = 1e-6  # the relative error to reach while that is cheap
_NOISE_FACTOR = 10  # an error within this many times the noise is only noise
_CHEAP, _BUDGET = 1e5, 8e6  # efforts, for one lattice and for a run


@dataclass
class _BandTotal:
    """The probabilities of up and down, or their integrals, summed band by band."""

    value: Floats = field(default_factory=lambda: np.zeros(2))
    error: Floats = field(default_factory=lambda: np.zeros(2))
    noise: Floats = field(default_factory=lambda: np.zeros(2))
    refusal: str = ""
    """Why it could not be solved."""


class RenewalSolver:
    """Cuts time into bands, each a quarter of the next, and gives each a lattice to suit it.

    Early times so get steps that are small beside them, and all times in a band share the work.
    """

    def __init__(self, model: Model, measures: Sequence[Measure], settings: Settings) -> None:
        diagram = build_bdd(model, settings.max_nodes)
        self._system = RenewalSystem(diagram, [model.components[name] for name in diagram.names])
        self._tolerance = settings.tolerance
        self._budget = _BUDGET
        self._points = {m.time: _BandTotal() for m in measures if m.time and not _is_mean(m)}
        self._means = {m.time: _BandTotal() for m in measures if m.time and _is_mean(m)}

        # Means are gathered down to a band so early that its lattices resolve every outage.
        first = min(self._means, default=0.0)
        earliest = max(min(self._system.shortest, first), 1e-12 * first)
        gathering = bool(self._means)
        horizon = max([0.0, *self._points, *self._means])
        while horizon:
            start, is_last = horizon / _BAND_RATIO, horizon <= earliest
            means = {
                t: s for t, s in self._means.items() if gathering and t > start and not s.refusal
            }
            self._solve_band(start, horizon, means, is_last)
            gathering = gathering and not is_last
            waiting = [t for t in self._points if t <= start]
            horizon = start if gathering else max(waiting, default=0.0)

    def figure(self, measure: Measure) -> ApproximateFigure:
        """The measure's value, between ends that allow for the estimated error."""
        if measure.time:
            found = (self._means if _is_mean(measure) else self._points)[measure.time]
        else:
            found = _BandTotal(self._system.initial())
        if found.refusal:
            raise LimitError(found.refusal)
        side = int(found.value.argmin())  # the smaller one has the better digits
        value, error, noise = (float(a[side]) for a in (found.value, found.error, found.noise))
        if not error <= value / 2 + _NOISE_FACTOR * noise:
            raise LimitError(_NOT_CONVERGED)
        span = measure.time if measure.time and _is_mean(measure) else 1.0
        value, error = value / span, (error + noise) / span
        if side != int("unavailability" in measure.name):
            value = 1 - value
        return ApproximateFigure(value, value - error, value + error, _NOTE)

    def _solve_band(
        self, start: float, horizon: float, means: dict[float, _BandTotal], from_zero: bool
    ) -> None:
        points = {t: s for t, s in self._points.items() if start < t <= horizon}
        sums = [*points.values(), *means.values()]
        if not sums:
            return
        times, ends = np.array(list(points)), np.minimum(list(means), horizon)
        gathered = np.array([total.value for total in sums])
        levels: list[LatticeFigures] = []
        error, step = np.zeros(0), self._first_step(horizon)
        # A figure that cannot converge must leave some of the budget to the earlier bands.
        reserve, refusal = self._budget / 4, _TOO_FINE
        while (cells := horizon / step) <= _MAX_CELLS:
            effort = self._system.effort(cells, bool(means))
            needed = effort * (1, 3, 7)[max(2 - len(levels), 0)]
            if needed > self._budget - reserve:
                break
            if len(levels) == 3:
                target = min(self._tolerance / 10, _TARGET_ERROR if effort <= _CHEAP else math.inf)
                if _has_converged(gathered + levels[-1].value, error, levels[-1].noise, target):
                    break
            self._budget -= effort
            try:
                with deadline.share(1.0 if len(levels) < 3 else 0.5):
                    deadline.check(1000 * effort)
                    since = 0.0 if from_zero else start
                    level = self._system.estimates(step, since, horizon, times, ends)
            except deadline.DeadlineError as limit:
                refusal = str(limit)
                break
            levels = [*levels[-2:], level]
            # At first order the error is about the last change, and at second a third of it. The
            # change before guards against two lattices that agree by chance.
            changes = np.abs(np.diff([level.value for level in levels], axis=0)).sum(axis=0)
            error, step = 2 * changes + level.discretization_error, step / 2
        for row, total in enumerate(sums):
            if len(levels) < 3:
                total.refusal = refusal
            else:
                total.value += levels[-1].value[row]
                total.error += error[row]
                total.noise += levels[-1].noise[row]

    def _first_step(self, horizon: float) -> float:
        """The coarsest of three steps of which the middle one resolves every part."""
        unit = self._system.unit(horizon)
        step = math.ldexp(unit, math.floor(math.log2(horizon / _MIN_CELLS / unit)))
        while horizon / step <= _MAX_CELLS and not self._system.is_resolved(step / 2, horizon):
            step /= 2
        return step if 4 * horizon / step <= _MAX_CELLS else step / _MAX_CELLS


def _is_mean(measure: Measure) -> bool:
    return measure.name.startswith("mean_")


def _has_converged(values: Floats, errors: Floats, noise: Floats, target: float) -> bool:
    smaller = np.arange(len(values)), values.argmin(axis=1)
    return bool((errors <= target * values + _NOISE_FACTOR * noise)[smaller].all())
