"""The embedded chain of a semi-Markov process: who wins a race, and the mean sojourn time.

With survival functions S and densities f, delay i wins with the probability of the integral of
f_i times the product of the other S_j. The mean length is the integral of the product of all S_j.
No probability is taken from the others, so a small one keeps its digits.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.errors import UnsupportedError
from relsim.model.distributions import Distribution, Empirical, ScipyDistribution
from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.quadrature import integrate

_TIE = 1 + 2.0**-49  # times in no greater ratio differ only by rounding
_MIN_PROBABILITY = 1e-280  # that can be trusted
_NEGLIGIBLE = 1e-18
_MAX_ERROR = 1e-8
_TAILS = np.array([0.5, 0.1, *10.0 ** -np.arange(2, 20, 2), *10.0 ** -np.arange(20, 301, 10)])
_EARLIEST, _LATEST = 1e-290, 1e290


class Competitor(NamedTuple):
    """A delay whose clock runs at a pace above zero."""

    name: str
    delay: Distribution
    pace: float

    def survival(self, times: Floats) -> Floats:
        return self.delay.survival(times * self.pace)

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.delay.support
        return low / self.pace, high / self.pace


class RaceOutcome(NamedTuple):
    probabilities: Floats
    """Of each competitor. An exponential transition wins with its rate times the `mean`."""
    mean: float
    error: float
    """Relative, of any probability over the mean."""


class Race:
    """Of `competitors` that end together, the first listed wins."""

    def __init__(self, competitors: Sequence[Competitor]) -> None:
        self.competitors = _with_exact_ties(competitors)
        self._end = min(competitor.support[1] for competitor in self.competitors)

    @functools.cached_property
    def can_win(self) -> list[bool]:
        """From the ranges of the delays alone. An exponential transition always can."""
        return [
            all(
                competitor.support[0] * _TIE < rival.support[1]
                or (i < j and _can_tie(competitor, rival))
                for j, rival in enumerate(self.competitors)
                if j != i
            )
            for i, competitor in enumerate(self.competitors)
        ]

    def outcome(self, rate: float) -> RaceOutcome:
        """Against exponential transitions of this total rate."""
        if len(self.competitors) == 1 and rate == 0:
            _, delay, pace = self.competitors[0]
            found = RaceOutcome(np.ones(1), delay.expectation() / pace, ROUNDING)
        else:
            found = self._integrated(rate)
        if found.mean == math.inf:
            raise UnsupportedError(f"the wait for {self._names} has an infinite mean")
        for competitor, probability, can in zip(
            self.competitors, found.probabilities, self.can_win, strict=True
        ):
            if can and not probability > _MIN_PROBABILITY:
                raise UnsupportedError(
                    f"'{competitor.name}' can win, but with a probability too small to compute"
                )
        error = found.error + abs(math.fsum(found.probabilities) + rate * found.mean - 1)
        if any(isinstance(competitor.delay, ScipyDistribution) for competitor in self.competitors):
            # scipy takes some survival functions from 1.
            error += 1e-15 / found.probabilities[self.can_win].min()
        if not error <= _MAX_ERROR:
            raise UnsupportedError(f"the race of {self._names} cannot be integrated closely enough")
        return found._replace(error=error)

    @property
    def _names(self) -> str:
        return ", ".join(f"'{competitor.name}'" for competitor in self.competitors)

    def _integrated(self, rate: float) -> RaceOutcome:
        smooth = [
            i for i, c in enumerate(self.competitors) if self.can_win[i] and not c.delay.atoms
        ]

        def integrands(times: Floats) -> Floats:
            survivals = self._survivals(times, rate)
            columns = [survivals.prod(axis=0)]
            for i in smooth:
                _, delay, pace = self.competitors[i]
                others = np.delete(survivals, i, axis=0).prod(axis=0)
                columns.append(pace * delay.density(times * pace) * others)
            return np.column_stack(columns)

        edges = self._edges(rate)
        values, error = integrate(integrands, edges)
        first, last = edges[:1], edges[-1]
        probabilities = np.array(
            [self._win_at_atoms(i, rate) for i in range(len(self.competitors))]
        )
        probabilities[smooth] = values[1:]
        # Before the first edge, where a density may be infinite, a delay that ends has all but won.
        for i in smooth:
            _, delay, pace = self.competitors[i]
            probabilities[i] += delay.cumulative(first * pace)[0]
        error = 2 * error + ROUNDING + 1 - self._survivals(first, rate).prod()
        if last < self._end and last * self._survivals(edges[-1:], rate).prod() > 1e-20 * values[0]:
            raise UnsupportedError(f"the wait for {self._names} has too heavy a tail to integrate")
        return RaceOutcome(probabilities, float(first[0] + values[0]), float(error))

    def _survivals(self, times: Floats, rate: float) -> Floats:
        """A row for each competitor, and a last for the exponential transitions."""
        return np.array([*(c.survival(times) for c in self.competitors), np.exp(-rate * times)])

    def _win_at_atoms(self, i: int, rate: float) -> float:
        times = np.array(self.competitors[i].delay.atoms)
        if not (len(times) and self.can_win[i]):
            return 0.0
        survivals = self._survivals(times, rate)
        for j, rival in enumerate(self.competitors):
            if j > i and rival.delay.atoms:  # it loses a tie
                survivals[j] = rival.survival(np.nextafter(times, 0))
        return float(np.delete(survivals, i, axis=0).prod(axis=0).mean())

    def _edges(self, rate: float) -> Floats:
        """Panels in which no time grows over fourfold and no factor falls by many decades."""
        breakpoints = [_breakpoints(delay) / pace for _, delay, pace in self.competitors]
        starts = [_lower_limit(delay) / pace for _, delay, pace in self.competitors]
        if rate > 0:
            breakpoints.append(-np.log(_TAILS) / rate)
            starts.append(_NEGLIGIBLE / rate)
        first = max(min(starts) / 4, _EARLIEST)
        last = min(self._end, _LATEST, *(each.max() for each in breakpoints))
        ladder = 4.0 ** np.arange(math.ceil(math.log(first, 4)), math.log(last, 4))
        inner = np.concatenate([*breakpoints, ladder])
        return np.unique([first, *inner[(first < inner) & (inner < last)], last])


def _can_tie(competitor: Competitor, rival: Competitor) -> bool:
    discrete = bool(competitor.delay.atoms and rival.delay.atoms)
    return discrete and competitor.support[0] == rival.support[1]


def _with_exact_ties(competitors: Sequence[Competitor]) -> list[Competitor]:
    """Listed values as times, and equal where only rounding sets them apart."""
    times = np.unique([value / pace for _, delay, pace in competitors for value in delay.atoms])
    firsts = times[np.append(True, times[1:] > times[:-1] * _TIE)[: len(times)]]

    def exact(competitor: Competitor) -> Competitor:
        own = np.array(competitor.delay.atoms) / competitor.pace
        tied = firsts[np.searchsorted(firsts, own, side="right") - 1]
        return Competitor(competitor.name, Empirical(samples=tied.tolist()), 1.0)

    return [exact(each) if each.delay.atoms else each for each in competitors]


@functools.lru_cache(maxsize=256)
def _breakpoints(delay: Distribution) -> Floats:
    """Where a delay jumps or bends, and its quantiles far into both tails."""
    if delay.atoms:
        return np.unique(delay.atoms)
    ends = [end for end in delay.support if 0 < end < math.inf]
    early = _tail_quantiles(delay, early=True) if delay.support[0] == 0 else np.zeros(0)
    late = _tail_quantiles(delay, early=False) if delay.support[1] == math.inf else np.zeros(0)
    return np.unique([*ends, *early, *late])


def _lower_limit(delay: Distribution) -> float:
    """A time by which it has next to no probability of having ended."""
    if delay.support[0] > 0:
        return delay.support[0]
    times = _breakpoints(delay)
    return float(times[delay.cumulative(times) <= _NEGLIGIBLE].max(initial=times[0]))


def _tail_quantiles(delay: Distribution, *, early: bool) -> Floats:
    """By bisection of the logarithm, to far closer than any two of them lie."""
    tail, factor = (delay.cumulative, 2.0**-8) if early else (delay.survival, 2.0**8)
    inner = outer = mean if (mean := delay.expectation()) < math.inf else 1.0
    while tail(inner) < 0.5 and _EARLIEST < inner < _LATEST:
        inner /= factor
    while tail(outer) > _TAILS[-1] and _EARLIEST < outer < _LATEST:
        outer *= factor
    near, far = np.full(len(_TAILS), math.log(inner)), np.full(len(_TAILS), math.log(outer))
    for _ in range(45):
        middle = (near + far) / 2
        beyond = ~(tail(np.exp(middle)) > _TAILS)
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
    return np.exp(far)
