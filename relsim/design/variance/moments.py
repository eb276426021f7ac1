"""Moments of a series-parallel system's lifetime, by sums of positive terms alone.

The textbook sums alternate in sign, and lose every digit by about sixty units.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.numerics.arrays import Floats

_CELLS = 1_000_000


def stage_moments(most: int, shape: float | None) -> tuple[Floats, Floats]:
    """The mean and the variance of the longest of 1, 2, ... `most` lives of mean 1.

    The cumulative hazard at that time is a sum of exponentials of rates 1 to n (Rényi, 1953).
    """
    k = np.arange(1.0, most + 1)
    if shape is None:
        return np.cumsum(1 / k), np.cumsum(1 / k**2)
    first = np.cumsum(np.log1p(1 / (k * shape - 1)))
    spread = np.cumsum(np.log1p(1 / (k * shape * (k * shape - 2))))
    return (shape - 1) * np.expm1(first), ((shape - 1) * np.exp(first)) ** 2 * np.expm1(spread)


class LogMoment(NamedTuple):
    """The logarithm of a moment at each point, and its slopes by the logarithms of the means."""

    log: Floats
    slopes: Floats


def system_moment(
    power: int, counts: Sequence[int], shapes: Sequence[float | None], logs: Floats
) -> LogMoment:
    """E[T ** power], for each row of logarithms of the units' mean lives.

    The trapezoid rule in the logarithm of the time converges geometrically here, and both tails
    are geometric series.
    """
    step = 0.25 / (1 + math.log(max(counts))) / (1 + math.log(len(counts)) / 4)
    decay = sum(shape or math.inf for shape in shapes) - power
    reach = 30.0 if decay < 30 else 6.0
    if any(shapes):  # a heavy tail goes on until the longest-lived stage cuts it off
        reach += float(np.ptp(logs, axis=1).max(initial=0.0))
    times = np.arange(-16.0 - math.log(len(counts)), reach, step)
    weights = power * step * np.exp(power * times)
    weights[0] /= -math.expm1(-power * step)
    weights[-1] /= -math.expm1(-decay * step)
    shortest = logs.min(axis=1)
    log, slopes = np.empty(len(logs)), np.empty(logs.shape)
    batch = max(_CELLS // len(times) // len(counts), 1)
    for rows in (slice(at, at + batch) for at in range(0, len(logs), batch)):
        ages = np.exp(times + (shortest[rows, None] - logs[rows]).T[:, :, None])
        survival, elasticities = zip(*map(_stage_reliability, counts, shapes, ages), strict=True)
        terms = np.prod(survival, axis=0) * weights
        total = terms.sum(axis=1)
        log[rows] = np.log(total) + power * shortest[rows]
        shares = (np.array(elasticities) * terms).sum(axis=2).T
        slopes[rows] = power * shares / shares.sum(axis=1, keepdims=True)  # moments scale so
    return LogMoment(log, slopes)


def _stage_reliability(count: int, shape: float | None, age: Floats) -> tuple[Floats, Floats]:
    """A stage's reliability at these multiples of its units' mean, and its elasticity."""
    hazard = age if shape is None else shape * np.log1p(age / (shape - 1))
    growth = age if shape is None else shape * age / (shape - 1 + age)
    alive = np.exp(-np.minimum(hazard, 700))
    with np.errstate(divide="ignore"):
        log_dead = np.where(alive < 0.5, np.log1p(-alive), np.log(-np.expm1(-hazard)))
    survival = -np.expm1(count * log_dead)
    return survival, count * np.exp((count - 1) * log_dead) * alive * growth / survival
