"""Durations made of exponential phases."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsim.errors import ModelError
from relsim.model.distributions.base import Distribution
from relsim.model.validation import assign, entries, number, positive, probability_vector
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring


@dataclass(frozen=True, kw_only=True)
class Hyperexponential(Distribution):
    """A mixture of exponential distributions, as of a population with weak and strong units.

    Parameters
    ----------
    weights : list of float
        The probability of each. They add up to 1.
    rates : list of float
        The rate of each.

    Examples
    --------
    >>> from relsim import Hyperexponential
    >>> Hyperexponential(weights=[0.5, 0.5], rates=[1, 0.1]).expectation()
    5.5
    """

    weights: Sequence[float]
    rates: Sequence[float]

    def __post_init__(self) -> None:
        listed = enumerate(entries("rates", self.rates))
        rates = tuple(positive("rates", rate, i) for i, rate in listed)
        assign(self, weights=probability_vector("weights", self.weights), rates=rates)
        if len(self.weights) != len(rates):
            raise ModelError(
                f"has {len(self.weights)} weights and {len(rates)} rates; give as many of each"
            )

    def expectation(self) -> float:
        return float(np.divide(self.weights, self.rates).sum())

    def variance(self) -> float:
        second_moment = 2 * np.divide(self.weights, np.square(self.rates)).sum()
        return float(second_moment) - self.expectation() ** 2

    def _survival(self, time: Floats) -> Floats:
        return np.exp(-time[..., None] * self.rates) @ self.weights

    def _cumulative(self, time: Floats) -> Floats:
        return -np.expm1(-time[..., None] * self.rates) @ self.weights

    def _density(self, time: Floats) -> Floats:
        return np.exp(-time[..., None] * self.rates) @ np.multiply(self.weights, self.rates)


@dataclass(frozen=True, kw_only=True)
class PhaseType(Distribution):
    """A phase-type distribution: the time until a CTMC is absorbed.

    Parameters
    ----------
    initial : list of float
        The probability of starting in each phase.
    generator : list of list of float
        The sub-generator. Entry [i][j] is the rate from phase i to phase j, and entry [i][i] is
        minus the total rate of leaving phase i.

    Examples
    --------
    >>> from relsim import PhaseType
    >>> PhaseType(initial=[1, 0], generator=[[-1, 1], [0, -0.5]]).expectation()  # 1 + 2
    3.0
    """

    initial: Sequence[float]
    generator: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        initial = probability_vector("initial", self.initial)
        rows = tuple(
            tuple(number("generator", rate, i) for rate in entries("generator", row))
            for i, row in enumerate(entries("generator", self.generator))
        )
        if {len(rows), *map(len, rows)} != {len(initial)}:
            size = len(initial)
            message = f"generator does not match initial; give {size} rows of {size} rates"
            raise ModelError(message, ("generator",))
        assign(self, initial=initial, generator=rows)
        for i, row in enumerate(rows):
            others = row[:i] + row[i + 1 :]
            if row[i] >= 0 or min(others, default=0) < 0 or self.exit_rates[i] < 0:
                raise ModelError(
                    f"generator row {i + 1} is {list(row)}; give a negative diagonal, no other "
                    "negative entry, and a sum of zero or less",
                    ("generator", i),
                )
        self._require_absorption()

    def _require_absorption(self) -> None:
        moves = np.array(self.generator) > 0
        ends = np.array(self.exit_rates) > 0
        for _ in self.initial:
            ends = ends | moves[:, ends].any(axis=1)
        if not ends.all():
            phase = int(ends.argmin())
            raise ModelError(
                f"generator never ends from phase {phase + 1}; let it lead to a row whose sum is "
                "below zero",
                ("generator", phase),
            )

    @cached_property
    def exit_rates(self) -> tuple[float, ...]:
        """The rate at which each phase ends the duration."""
        rests = (-math.fsum(row) for row in self.generator)
        # A row typed to sum to zero misses it by rounding.
        return tuple(
            0.0 if abs(rest) <= 1e-15 * abs(self.generator[i][i]) else rest
            for i, rest in enumerate(rests)
        )

    @cached_property
    def _moments(self) -> tuple[float, float]:
        leaving = -np.array(self.generator)
        remaining = np.linalg.solve(leaving, np.ones(len(leaving)))
        squares = 2 * np.linalg.solve(leaving, remaining)
        return float(remaining @ self.initial), float(squares @ self.initial)

    def expectation(self) -> float:
        return self._moments[0]

    def variance(self) -> float:
        return self._moments[1] - self._moments[0] ** 2

    def _expected_reward(self, time: Floats, reward: Sequence[float]) -> Floats:
        """The mean of a reward on the phases and, as its last entry, on having ended."""
        size = len(self.initial)
        rates = np.zeros((size + 1, size + 1))
        rates[:size, :size] = np.maximum(self.generator, 0)
        rates[:size, size] = self.exit_rates
        start = np.array([*self.initial, 0.0])
        expected, _ = scaling_and_squaring(rates, start, time.ravel(), np.array(reward)[:, None])
        return expected.reshape(time.shape)

    def _survival(self, time: Floats) -> Floats:
        return self._expected_reward(time, [1.0] * len(self.initial) + [0.0])

    def _cumulative(self, time: Floats) -> Floats:
        return self._expected_reward(time, [0.0] * len(self.initial) + [1.0])

    def _density(self, time: Floats) -> Floats:
        return self._expected_reward(time, [*self.exit_rates, 0.0])
