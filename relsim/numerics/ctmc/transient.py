"""A chain's expected rewards at given times, and their integrals up to those times."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from relsim import deadline
from relsim.errors import LimitError
from relsim.exact.figures import ROUNDING
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.absorbing import Indexes
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring
from relsim.numerics.jit import kernel

_MAX_WORK = 6e10  # multiply-adds of a sparse product; about a minute
_CHEAP_WORK = 1e9
_STEADY_STATE_TOLERANCE = 1e-13
_DENSE_SPEEDUP = 20
MAX_STEPS = 1e7
_CHUNK_WORK = 1e8  # between two looks at the deadline
_OVERHEAD = 1e6  # of squaring a chain, however small


def transient(chain: CTMC, times: Floats, rewards: Floats) -> tuple[Floats, Floats, float]:
    """The rewards at each time, their integrals, and a bound on the relative error of both.

    Uniformisation costs in proportion to the fastest rate times the horizon, and squaring to the
    cube of the states. The cheaper one is taken.
    """
    size = len(chain.start)
    if chain.step:
        return dtmc_transient(chain, times, rewards)
    totals = chain.rates.sum(axis=1)
    pace = float(totals.max()) or 1.0
    jumps = pace * float(times.max())
    stepping = (
        truncation_points(jumps)[1] * (chain.rates.nnz + size) if jumps < MAX_STEPS else math.inf
    )
    earliest = float(times[times > 0].min(initial=1 / pace))
    squarings = math.log2(max(jumps, size * times.max() / earliest, 1)) + 18
    squaring = squarings * size**2 * (size + len(times)) / _DENSE_SPEEDUP
    if squaring < max(min(stepping, _CHEAP_WORK), 1e7):
        return _by_squaring(chain, times, rewards, squaring)
    try:
        return uniformization(chain, 1.02 * pace, times, rewards, min(squaring, _MAX_WORK))
    except LimitError:
        if squaring > _MAX_WORK:
            raise
        return _by_squaring(chain, times, rewards, squaring)


def _by_squaring(
    chain: CTMC, times: Floats, rewards: Floats, work: float
) -> tuple[Floats, Floats, float]:
    deadline.check(_OVERHEAD + work)
    return *scaling_and_squaring(chain.rates.toarray(), chain.start, times, rewards), ROUNDING


class _PowerIteration:
    """The expected rewards after each number of jumps, worked out as far as is asked."""

    def __init__(self, chain: CTMC, pace: float, rewards: Floats, budget: float) -> None:
        into = chain.rates.T.tocsr()
        stay = np.maximum(pace - chain.rates.sum(axis=1), 0) / pace
        self._arrays = (
            into.indptr.astype(np.int64),
            into.indices.astype(np.int64),
            into.data / pace,
            stay,
        )
        self._rewards = np.ascontiguousarray(rewards, float)
        self._most = min(budget / (chain.rates.nnz + len(stay)), MAX_STEPS)
        self._work_a_step = chain.rates.nnz + len(stay) + rewards.size
        self.state = chain.start.copy()
        self.history = np.zeros((0, rewards.shape[1]))

    def extend(self, steps: int) -> None:
        if steps > self._most:
            raise LimitError(
                f"{len(self.state):,} states over so long a time is too much work; ask for an "
                "earlier time or the long run, or try relsim simulate"
            )
        pieces, at_once = [self.history], max(int(_CHUNK_WORK / self._work_a_step), 1)
        for done in range(len(self.history), steps, at_once):
            count = min(at_once, steps - done)
            deadline.check(count * self._work_a_step)
            pieces.append(_take_steps(*self._arrays, self.state, self._rewards, count))
        self.history = np.vstack(pieces)

    @property
    def totals(self) -> Floats:
        """Row k is the sum over the first k jumps."""
        return np.cumsum(np.vstack([0 * self.history[:1], self.history]), axis=0)


def dtmc_transient(chain: CTMC, times: Floats, rewards: Floats) -> tuple[Floats, Floats, float]:
    counts = np.floor(np.minimum(times / chain.step * (1 + 1e-14), 1e18)).astype(np.int64)
    walk = _PowerIteration(chain, 1 / chain.step, rewards, _MAX_WORK)
    walk.extend(int(counts.max()) + 1)
    at = walk.history[counts]
    over = walk.totals[counts] * chain.step + at * (times - counts * chain.step)[:, None]
    return at, over, ROUNDING + 4e-16 * len(walk.history)


def uniformization(
    chain: CTMC, pace: float, times: Floats, rewards: Floats, budget: float
) -> tuple[Floats, Floats, float]:
    """Jumps are taken until the latest time, or until the probabilities have found their shape.

    From then on they only drain, at a constant rate, into the states that lead nowhere. So a
    horizon of millions of jumps costs no more than the settling does.
    """
    sinks = chain.rates.sum(axis=1) == 0
    walk = _PowerIteration(
        chain, pace, np.column_stack([rewards, rewards * sinks[:, None], ~sinks]), budget
    )
    latest, steps, shape = float(times.max()), 64, None
    while steps < truncation_points(min(pace * latest, 1e18))[1]:
        walk.extend(steps)
        before, shape = shape, walk.state[~sinks] / (walk.state[~sinks].sum() or 1)
        if (
            before is not None
            and (np.abs(shape - before) <= _STEADY_STATE_TOLERANCE * shape + 1e-280).all()
        ):
            latest = min(latest, (math.sqrt(steps + 600) + 20) ** 2 / pace)  # all its jumps later
            break
        steps *= 2
    walk.extend(truncation_points(pace * latest)[1])
    totals, rows = walk.totals, []
    for time in np.minimum(times, latest):
        deadline.check()
        first, weights = _poisson_weights(pace * time)
        window = slice(first, first + len(weights))
        rows.append([weights @ walk.history[window], weights @ totals[window] / pace])
    at, over = np.moveaxis(np.array(rows), 1, 0)
    count, error = rewards.shape[1], ROUNDING + 4e-16 * len(walk.history)
    if latest == times.max() or shape is None:
        return at[:, :count], over[:, :count], error

    into_sinks = shape @ chain.rates[~sinks][:, sinks]
    drain, spans = float(into_sinks.sum()), np.maximum(times - latest, 0)[:, None]
    sunk, alive = at[:, count:-1], at[:, -1:]
    living = alive * (shape @ rewards[~sinks])
    gone = alive * (into_sinks @ rewards[sinks]) / (drain or 1)
    x = drain * spans
    stays = special.exprel(-x)  # the mean, over the span, of the share that is still alive
    leaves = np.where(x < 1e-3, x / 2 - x**2 / 6 + x**3 / 24 - x**4 / 120, 1 - stays)
    late = np.where(spans > 0, sunk + living * np.exp(-x) - gone * np.expm1(-x), at[:, :count])
    return late, over[:, :count] + spans * (sunk + living * stays + gone * leaves), error + 1e-10


def truncation_points(mean: float) -> tuple[int, int]:
    """The counts outside which Poisson weights are too small for floating point to hold."""
    reach = 40 * math.sqrt(mean) + 200
    return max(int(mean - reach), 0), int(mean + reach)


def _poisson_weights(mean: float) -> tuple[int, Floats]:
    """The first count that matters and the weights from there, by ratios from the mode."""
    (first, end), mode = truncation_points(mean), int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / (mean or 1.0))[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, end))])
    return first, weights / weights.sum()


@kernel
def _take_steps(
    rows: Indexes,
    sources: Indexes,
    chances: Floats,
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
                total += state[sources[move]] * chances[move]
            following[i] = total if total > 1e-300 else 0.0  # subnormal numbers are very slow
        for i in range(len(state)):
            state[i] = following[i]
    return history
