"""A chain's expected rewards at given times, and their integrals up to those times."""

from __future__ import annotations

import math

import numpy as np

from relsim.errors import LimitError
from relsim.exact.figures import ROUNDING
from relsim.exact.jit import kernel
from relsim.exact.markov.chain import Chain, Floats
from relsim.exact.markov.sojourn import Indexes
from relsim.model.matrix_exponential import propagate

_PATIENT = 6e10  # multiply-adds of a sparse product; about a minute
_DENSE_SPEEDUP = 20
_MOST_STEPS = 1e7


def transient(chain: Chain, times: Floats, rewards: Floats) -> tuple[Floats, Floats, float]:
    """The rewards at each time, their integrals, and a bound on the relative error of both.

    Uniformisation costs in proportion to the fastest rate times the horizon, and squaring to the
    cube of the states. The cheaper one is taken.
    """
    size = len(chain.start)
    totals = chain.rates.sum(axis=1)
    pace = float(totals.max()) or 1.0
    jumps = pace * float(times.max())
    stepping = _span(jumps)[1] * (chain.rates.nnz + size) if jumps < _MOST_STEPS else math.inf
    earliest = float(times[times > 0].min(initial=1 / pace))
    squarings = math.log2(max(jumps, size * times.max() / earliest, 1)) + 18
    squaring = squarings * size**2 * (size + len(times)) / _DENSE_SPEEDUP
    if min(stepping, squaring) > _PATIENT:
        raise LimitError(
            f"{size:,} states over {jumps:.3g} of their shortest stays is too much work; ask for "
            "an earlier time or the long run, or try relsim simulate"
        )
    if squaring < max(stepping, 1e7):
        return *propagate(chain.rates.toarray(), chain.start, times, rewards), ROUNDING

    into = chain.rates.T.tocsr()
    steps = _span(jumps)[1]
    arrays = into.indptr.astype(np.int64), into.indices.astype(np.int64), into.data / pace
    history = _step(*arrays, (pace - totals) / pace, chain.start.copy(), rewards, steps)
    before = np.vstack([np.zeros(rewards.shape[1]), np.cumsum(history, axis=0)])
    at, over = [], []
    for time in times:
        first, weights = _poisson(pace * time)
        at.append(weights @ history[first : first + len(weights)])
        over.append(weights @ before[first : first + len(weights)] / pace)
    return np.array(at), np.array(over), ROUNDING + 4e-16 * steps


def _span(mean: float) -> tuple[int, int]:
    """The counts outside which Poisson weights are too small for floating point to hold."""
    reach = 40 * math.sqrt(mean) + 200
    return max(int(mean - reach), 0), int(mean + reach)


def _poisson(mean: float) -> tuple[int, Floats]:
    """The first count that matters and the weights from there, by ratios from the mode."""
    (first, end), mode = _span(mean), int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / (mean or 1.0))[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, end))])
    return first, weights / weights.sum()


@kernel
def _step(
    rows: Indexes,
    sources: Indexes,
    chances: Floats,
    stay: Floats,
    state: Floats,
    rewards: Floats,
    steps: int,
) -> Floats:
    """The expected rewards after each number of jumps of the uniformised chain."""
    history = np.zeros((steps, rewards.shape[1]))
    following = np.empty_like(state)
    for step in range(steps):
        for i in range(len(state)):
            for reward in range(rewards.shape[1]):
                history[step, reward] += state[i] * rewards[i, reward]
            total = state[i] * stay[i]
            for move in range(rows[i], rows[i + 1]):
                total += state[sources[move]] * chances[move]
            following[i] = total if total > 1e-300 else 0.0  # subnormal numbers are very slow
        state, following = following, state
    return history
