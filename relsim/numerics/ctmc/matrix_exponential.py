"""The matrix exponential of a small CTMC's generator, by scaling and squaring."""

from __future__ import annotations

import math

import numpy as np

from relsim.numerics.arrays import Floats

_TERMS = 14  # of a series in x <= 1/8: the first term left out is below 1e-25


def scaling_and_squaring(
    rates: Floats, start: Floats, times: Floats, rewards: Floats
) -> tuple[Floats, Floats]:
    """The expected rewards at each time, and their integrals up to it, as (times, rewards) arrays.

    `rates` holds the transition rates with a zero diagonal, `start` the probabilities at time
    zero, and `rewards` one column for each reward.

    Scaling and squaring of the uniformized chain adds only non-negative terms, so a probability
    of 1e-30 is as accurate as one of 0.5, however stiff the chain. A Pade approximant, as in
    `scipy.linalg.expm`, is accurate only beside the largest entry.
    """
    exits = rates.sum(axis=1)
    rate = float(exits.max()) or 1.0
    dtmc = (rates + np.diag(rate - exits)) / rate
    # The step is short beside the earliest time too, so that far states can be reached by then.
    earliest = float(times[times > 0].min(initial=math.inf))
    step = 2.0 ** math.floor(math.log2(max(min(1 / rate, earliest / len(start)) / 8, 1e-300)))

    # A time is a sum of powers of two times the step, and a remainder that is taken first.
    starts = np.tile(start, (len(times), 1))
    state, accumulated = _poisson_series(starts, dtmc, rate, np.fmod(times, step), rewards)
    step_matrix, step_rewards = _poisson_series(
        np.eye(len(start)), dtmc, rate, np.full(len(start), step), rewards
    )
    latest = times.max(initial=0.0)
    while step <= latest:
        # Squaring would double any error in a row's sum.
        step_matrix /= step_matrix.sum(axis=1, keepdims=True)
        takes = np.fmod(times, 2 * step) >= step
        accumulated[takes] += state[takes] @ step_rewards
        state[takes] = state[takes] @ step_matrix
        step_rewards = step_rewards + step_matrix @ step_rewards
        step_matrix = step_matrix @ step_matrix
        step *= 2
    return state @ rewards, accumulated


def _poisson_series(
    rows: Floats, dtmc: Floats, rate: float, spans: Floats, rewards: Floats
) -> tuple[Floats, Floats]:
    """Each row of probabilities after its own short span, and the rewards earned on the way."""
    mean = rate * spans
    weights = [np.exp(-mean)]
    for count in range(1, _TERMS + 2):
        weights.append(weights[-1] * mean / count)
    at_least = np.cumsum(weights[::-1], axis=0)[::-1]
    state = np.zeros_like(rows)
    accumulated = np.zeros((len(rows), rewards.shape[1]))
    for count in range(_TERMS + 1):
        state += weights[count][:, None] * rows
        accumulated += at_least[count + 1][:, None] / rate * (rows @ rewards)
        rows = rows @ dtmc
    return state, accumulated
