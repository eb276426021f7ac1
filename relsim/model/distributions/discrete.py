"""Durations that take only listed values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsim.model.distributions.base import Distribution
from relsim.model.validation import assign, entries, invalid, positive
from relsim.numerics.arrays import Floats


class _DiscreteUniform(Distribution):
    """Each of `atoms`, repeats included, is as likely as any other."""

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.atoms)

    def expectation(self) -> float:
        return float(self._sorted.mean())

    def variance(self) -> float:
        return float((self._sorted - self._sorted[0]).var())

    @property
    def support(self) -> tuple[float, float]:
        return float(self._sorted[0]), float(self._sorted[-1])

    def _survival(self, time: Floats) -> Floats:
        count = len(self._sorted)
        return np.asarray((count - np.searchsorted(self._sorted, time, side="right")) / count)

    def _cumulative(self, time: Floats) -> Floats:
        return np.asarray(np.searchsorted(self._sorted, time, side="right") / len(self._sorted))

    def _density(self, time: Floats) -> Floats:
        return np.zeros_like(time)


@dataclass(frozen=True, kw_only=True)
class Deterministic(_DiscreteUniform):
    """A fixed duration.

    Parameters
    ----------
    value : float
        The duration, above zero. For a repair that takes no time, write "instant".

    Examples
    --------
    >>> from relsim import Deterministic
    >>> print(Deterministic(value=8).survival([7, 8]))
    [1. 0.]
    """

    value: float

    def __post_init__(self) -> None:
        if self.value == 0:
            raise invalid("value", 0.0, "give a value above zero, or for a repair write instant")
        assign(self, value=positive("value", self.value))

    @property
    def atoms(self) -> tuple[float, ...]:
        return (self.value,)


@dataclass(frozen=True, kw_only=True)
class Empirical(_DiscreteUniform):
    """The empirical distribution of a sample, with no smoothing.

    Parameters
    ----------
    samples : list of float
        Observed durations, each equally likely.

    Examples
    --------
    >>> from relsim import Empirical
    >>> print(Empirical(samples=[2, 3, 3, 8]).cumulative(3))
    0.75
    """

    samples: Sequence[float]

    def __post_init__(self) -> None:
        listed = enumerate(entries("samples", self.samples))
        assign(self, samples=tuple(positive("samples", value, i) for i, value in listed))

    @property
    def atoms(self) -> tuple[float, ...]:
        return tuple(self.samples)


@dataclass(frozen=True)
class Instant(_DiscreteUniform):
    """A repair that takes no time. The failure before it still counts."""

    @property
    def atoms(self) -> tuple[float, ...]:
        return (0.0,)
