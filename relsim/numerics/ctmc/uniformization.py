"""Transient analysis of a CTMC by uniformization, also called Jensen's method or randomization.

With a uniformization rate q above every exit rate, P = I + Q / q is a DTMC, and

    p(t) = sum over k of Poisson(k; q t) p(0) P^k.

The Poisson weights are computed outwards from the mode and then normalised, as by Fox and Glynn
(Communications of the ACM 31, 1988). The truncation points are not theirs: they lie so far out
that every weight left out underflows, which small probabilities need for their relative accuracy.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import ROUNDING, Floats, Indexes
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.jit import kernel

MAX_STEPS = 1e7
_STATIONARY = 1e-13  # the relative change below which a distribution is taken to have converged
_CHUNK_WORK = 1e8  # multiply-adds between two checks of the deadline


def uniformization(
    chain: CTMC, rate: float, times: Floats, rewards: Floats, max_work: float
) -> tuple[Floats, Floats, float]:
    """The expected rewards at each time, their integrals, and a bound on their relative error.

    It has steady-state detection, extended to absorbing CTMCs. Once the distribution over the other
    states is quasi-stationary, they lose mass at a constant rate, and the rest is in closed form.
    """
    absorbing = chain.rates.sum(axis=1) == 0
    columns = np.column_stack([rewards, rewards * absorbing[:, None], ~absorbing])
    dtmc = _PowerIteration(chain, rate, columns, max_work)
    latest, steps, shape = float(times.max()), 64, None
    while steps < truncation_points(min(rate * latest, 1e18))[1]:
        dtmc.extend(steps)
        before, shape = shape, dtmc.state[~absorbing] / (dtmc.state[~absorbing].sum() or 1)
        if before is not None and (np.abs(shape - before) <= _STATIONARY * shape + 1e-280).all():
            # The time whose left truncation point lies beyond these steps.
            latest = min(latest, (math.sqrt(steps + 600) + 20) ** 2 / rate)
            break
        steps *= 2
    dtmc.extend(truncation_points(rate * latest)[1])
    totals, rows = dtmc.totals, []
    for time in np.minimum(times, latest):
        deadline.check()
        first, weights = _poisson_weights(rate * time)
        window = slice(first, first + len(weights))
        rows.append([weights @ dtmc.history[window], weights @ totals[window] / rate])
    at, over = np.moveaxis(np.array(rows), 1, 0)
    count = rewards.shape[1]
    if latest == times.max() or shape is None:
        return at[:, :count], over[:, :count], dtmc.error

    absorption_rates = shape @ chain.rates[~absorbing][:, absorbing]
    decay, spans = float(absorption_rates.sum()), np.maximum(times - latest, 0)[:, None]
    absorbed, alive = at[:, count:-1], at[:, -1:]
    living = alive * (shape @ rewards[~absorbing])
    gone = alive * (absorption_rates @ rewards[absorbing]) / (decay or 1)
    x = decay * spans
    stays = special.exprel(-x)  # the mean, over the span, of the fraction that is not absorbed
    leaves = np.where(x < 1e-3, x / 2 - x**2 / 6 + x**3 / 24 - x**4 / 120, 1 - stays)
    late = np.where(spans > 0, absorbed + living * np.exp(-x) - gone * np.expm1(-x), at[:, :count])
    late_over = over[:, :count] + spans * (absorbed + living * stays + gone * leaves)
    return late, late_over, dtmc.error + 1e-10


def dtmc_transient(
    chain: CTMC, times: Floats, rewards: Floats, max_work: float
) -> tuple[Floats, Floats, float]:
    """The same for a discrete-time chain, which takes one jump at the end of each step."""
    counts = np.floor(np.minimum(times / chain.step * (1 + 1e-14), 1e18)).astype(np.int64)
    dtmc = _PowerIteration(chain, 1 / chain.step, rewards, max_work)
    dtmc.extend(int(counts.max()) + 1)
    at = dtmc.history[counts]
    over = dtmc.totals[counts] * chain.step + at * (times - counts * chain.step)[:, None]
    return at, over, dtmc.error


def truncation_points(mean: float) -> tuple[int, int]:
    """The left and right counts outside which Poisson weights underflow."""
    reach = 40 * math.sqrt(mean) + 200
    return max(int(mean - reach), 0), int(mean + reach)


def _poisson_weights(mean: float) -> tuple[int, Floats]:
    """The left truncation point, and the Fox-Glynn weights from there to the right one."""
    (first, end), mode = truncation_points(mean), int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / (mean or 1.0))[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, end))])
    return first, weights / weights.sum()


class _PowerIteration:
    """The uniformized DTMC's expected rewards after each number of jumps, as far as is asked."""

    def __init__(self, chain: CTMC, rate: float, rewards: Floats, max_work: float) -> None:
        into = chain.rates.T.tocsr()
        stay = np.maximum(rate - chain.rates.sum(axis=1), 0) / rate
        indexes = into.indptr.astype(np.int64), into.indices.astype(np.int64)
        self._arrays = *indexes, into.data / rate, stay
        self._rewards = np.ascontiguousarray(rewards, float)
        self._max_steps = min(max_work / (chain.rates.nnz + len(stay)), MAX_STEPS)
        self._work_per_step = chain.rates.nnz + len(stay) + rewards.size
        self.state = chain.start.copy()
        self.history = np.zeros((0, rewards.shape[1]))

    def extend(self, steps: int) -> None:
        if steps > self._max_steps:
            raise LimitError(
                f"{len(self.state):,} states over so long a time is too much work; ask for an "
                "earlier time or the long run, or try relsim simulate"
            )
        pieces, chunk = [self.history], max(int(_CHUNK_WORK / self._work_per_step), 1)
        for done in range(len(self.history), steps, chunk):
            count = min(chunk, steps - done)
            deadline.check(count * self._work_per_step)
            pieces.append(_take_steps(*self._arrays, self.state, self._rewards, count))
        self.history = np.vstack(pieces)

    @property
    def totals(self) -> Floats:
        """Row k is the sum over the first k jumps."""
        return np.cumsum(np.vstack([0 * self.history[:1], self.history]), axis=0)

    @property
    def error(self) -> float:
        """The relative rounding error, which grows with the jumps."""
        return ROUNDING + 4e-16 * len(self.history)


@kernel
def _take_steps(
    rows: Indexes,
    sources: Indexes,
    probabilities: Floats,
    stay: Floats,
    state: Floats,
    rewards: Floats,
    steps: int,
) -> Floats:
    """The expected rewards after each number of jumps, with `state` moved on past them."""
    history = np.zeros((steps, rewards.shape[1]))
    following = np.empty_like(state)
    for step in range(steps):
        for i in range(len(state)):
            for reward in range(rewards.shape[1]):
                history[step, reward] += state[i] * rewards[i, reward]
            total = state[i] * stay[i]
            for move in range(rows[i], rows[i + 1]):
                total += state[sources[move]] * probabilities[move]
            following[i] = total if total > 1e-300 else 0.0  # subnormal numbers are very slow
        for i in range(len(state)):
            state[i] = following[i]
    return history
