"""Cumani's canonical form CF1 (Microelectronics and Reliability 22, 1982).

Every acyclic phase-type distribution equals a series of exponential phases with non-decreasing
rates, which may be entered at any phase and is left after the last.
"""

from __future__ import annotations

from graphlib import TopologicalSorter

import numpy as np

from relsim.numerics.arrays import Floats


def to_cf1(initial: Floats, generator: Floats, exit_rates: Floats) -> tuple[Floats, Floats]:
    """The initial probabilities and the rates in CF1. A cyclic generator raises `CycleError`.

    The series is built from the last phase back, adding only non-negative terms. Every step is the
    identity, for rates a <= b, that Exp(a) is Exp(b) with probability a / b and otherwise Exp(b)
    followed by Exp(a).
    """
    reached = initial > 0
    for _ in initial:
        reached |= (generator[reached] > 0).any(axis=0)
    successors: dict[int, list[int]] = {
        int(i): np.flatnonzero(generator[i] > 0).tolist() for i in np.flatnonzero(reached)
    }
    rates = np.zeros(0)  # fastest first
    # lengths[i, j] is the probability that the time left in phase i is that of the j fastest rates.
    lengths = np.zeros((len(generator), len(generator) + 1))
    for phase in TopologicalSorter(successors).static_order():
        rate = -generator[phase, phase]
        place, size = int((rates >= rate).sum()), len(rates)
        after = np.maximum(generator[phase], 0) @ lengths / rate
        after[0] = exit_rates[phase] / rate

        moved = lengths[:, place + 1 : size + 1] * ((rate - rates[place:]) / rate)
        lengths[:, place + 1 : size + 1] *= rates[place:] / rate
        lengths[:, place + 2 : size + 2] += moved

        for j in range(place):
            after[j + 1] += after[j] * (rates[j] - rate) / rates[j]
            after[j] *= rate / rates[j]
        lengths[phase, 1:] = after[:-1]
        rates = np.insert(rates, place, rate)
    entry = (initial @ lengths)[1 : len(rates) + 1]
    return entry[::-1] / entry.sum(), rates[::-1]


def hypoexponential_moments(means: Floats) -> Floats:
    """The raw moments 0 to 3, as rows, of the sums of the first 1, 2, ... phases of these means."""
    first, variance, skew = np.cumsum(means), np.cumsum(means**2), 2 * np.cumsum(means**3)
    third = skew + 3 * variance * first + first**3
    return np.array([np.ones_like(first), first, variance + first**2, third])
