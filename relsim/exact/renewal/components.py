"""One part as an alternating renewal process: its unavailability over time, on a lattice."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relsim.exact.renewal.lattice import LatticeDistribution
from relsim.exact.time_points import inclusive_time
from relsim.model.components import Component
from relsim.model.distributions import Distribution, Instant, PhaseType, ScipyDistribution
from relsim.numerics.arrays import Floats
from relsim.numerics.renewal_equation import convolve, renewal_density

_EPSILON = float(np.finfo(float).eps)
_QUADRATURE_ERROR = 1e-9  # of the averages over cells, which need not fall with the step


def needs_renewal(part: Component) -> bool:
    """Whether the part's unavailability over time has no closed form."""
    if part.replacement:
        return True
    if part.life is None or part.repair is None:
        return False
    return not (part.life.constant_rate and part.repair.constant_rate)


class LatticeUnavailability(NamedTuple):
    """For each cell, the mean probability of being down, and the error that no step removes."""

    down: Floats
    noise: Floats


class AlternatingRenewalProcess:
    """A part that is as good as new after each repair, and after each age replacement."""

    def __init__(
        self, part: Component, duration: Callable[[Distribution], LatticeDistribution]
    ) -> None:
        assert part.life is not None
        self._life = duration(part.life)
        self._repair = duration(part.repair) if part.repair else None
        plan = part.replacement
        age = inclusive_time(part.life, plan.age) if plan and plan.age else None
        self._survives = float(part.life.survival(age)) if age else 0.0
        self._age = plan.age if plan and plan.age and self._survives else math.inf
        self._replacement = duration((plan and self._survives and plan.duration) or Instant())
        outages = [each for each in (self._repair, self._replacement) if each and each.length]
        self._durations = [self._life, *outages]
        self.is_never_down = self._repair is not None and not outages
        self.shortest = min(self._age, *(d.length for d in self._durations))
        """The length of its shortest typical sojourn, up or down."""
        self.corners = np.concatenate(
            [[self._age] if self._survives else [], *(d.corners for d in self._durations)]
        )
        self.effort = 1 + sum(_evaluation_cost(d.distribution) for d in self._durations)
        """The rough cost of a cell, where 1 is that of closed-form distributions."""

    def smearing(self, step: float, horizon: float) -> float:
        """By how many cells the lattice may have spread a sharp change by the horizon.

        It is a standard deviation: sharing a time between two points adds at most 1/4 to that.
        """
        cycles = []
        if self._survives:
            moved = _is_off_lattice(np.array([self._age]), step)
            moved += _is_smeared(self._replacement, step)
            cycles.append((self._age + self._replacement.length, moved))
        if self._repair and self._life.width < 8 * step:
            moved = _is_smeared(self._life, step) + _is_smeared(self._repair, step)
            cycles.append((self._life.length + self._repair.length, moved))
        return math.sqrt(sum(moved * (1 + horizon / length) for length, moved in cycles)) / 2

    def is_resolved(self, step: float, horizon: float) -> bool:
        """Whether no feature of the unavailability can hide inside the cells.

        Outages that start at spread-out times may be far shorter than a step. Those that start at
        sharp times make spikes, which every coarse lattice would miss alike.
        """
        if not self._survives and self._life.width >= 8 * step:
            return True
        return step * (1 + self.smearing(step, horizon)) <= self.shortest / 2

    def is_aligned(self, step: float, horizon: float) -> bool:
        """Whether its jumps all fall between cells."""
        return not self.smearing(step, horizon) and not _is_off_lattice(self.corners, step)

    def solve(self, step: float, cells: int) -> LatticeUnavailability:
        """The renewal equation: the first cycle's unavailability, convolved with the renewals."""
        ended = self._life.cdf_averages(step, cells, self._age)
        failing = np.diff(ended, prepend=0.0)
        in_repair = self._repair.survival_averages(step, cells) if self._repair else np.ones(cells)
        ways = [(failing, in_repair)]
        if self._survives:
            reached = np.clip(np.arange(1, cells + 1) - self._age / step, 0, 1)
            replacing = self._survives * np.diff(reached, prepend=0.0)
            ways.append((replacing, self._replacement.survival_averages(step, cells)))

        cycle, first_down = np.zeros(cells), np.zeros(cells)
        earliest, rounding = cells, 0.0
        for starts, lasting in ways:
            cycle += convolve(starts, -np.diff(lasting, prepend=1.0), cells)
            if starts.any() and lasting.any():
                first_down += convolve(starts, lasting, cells)
                earliest = min(earliest, int(np.flatnonzero(starts)[0]))
                rounding += starts.sum() * lasting[0]
        renewed = renewal_density(cycle)
        down = np.clip(convolve(renewed, first_down, cells), 0, 1)
        # A transform spreads the rounding of its largest terms over all, and each cycle adds more.
        noise = _EPSILON * renewed.sum() * (64 * down.max() + 4 * rounding)
        noise = noise + _QUADRATURE_ERROR * np.minimum(down, 1 - down)
        down[:earliest] = noise[:earliest] = 0
        return LatticeUnavailability(down, noise)


def _is_off_lattice(times: Floats, step: float) -> int:
    cells = times / step
    return int((np.abs(cells - np.round(cells)) > 4 * _EPSILON * cells).any())


def _is_smeared(duration: LatticeDistribution, step: float) -> int:
    """1 if the lattice spreads the duration by as much as it is spread already, else 0."""
    if duration.is_discrete:
        return _is_off_lattice(duration.corners, step)
    return int(duration.width < step)


def _evaluation_cost(distribution: Distribution) -> float:
    if isinstance(distribution, PhaseType):
        return 8 + len(distribution.initial)
    return float(isinstance(distribution, ScipyDistribution))
