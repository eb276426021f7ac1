"""A chain's expected rewards at given times, and their integrals up to those times."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from relsim.errors import LimitError
from relsim.exact.figures import ROUNDING
from relsim.exact.jit import kernel
from relsim.exact.markov.chain import Chain
from relsim.exact.markov.sojourn import Indexes
from relsim.model.arrays import Floats
from relsim.model.matrix_exponential import propagate
from relsim.runs import deadline

_PATIENT = 6e10  # multiply-adds of a sparse product; about a minute
_QUICK = 1e9
_SETTLED = 1e-13
_DENSE_SPEEDUP = 20
_MOST_STEPS = 1e7
_AT_ONCE = 1e8  # between two looks at the deadline
_OVERHEAD = 1e6  # of squaring a chain, however small


def transient(chain: Chain, times: Floats, rewards: Floats) -> tuple[Floats, Floats, float]:
    """The rewards at each time, their integrals, and a bound on the relative error of both.

    Uniformisation costs in proportion to the fastest rate times the horizon, and squaring to the
    cube of the states. The cheaper one is taken.
    """
    size = len(chain.start)
    if chain.step:
        return _in_steps(chain, times, rewards)
    totals = chain.rates.sum(axis=1)
    pace = float(totals.max()) or 1.0
    jumps = pace * float(times.max())
    stepping = _span(jumps)[1] * (chain.rates.nnz + size) if jumps < _MOST_STEPS else math.inf
    earliest = float(times[times > 0].min(initial=1 / pace))
    squarings = math.log2(max(jumps, size * times.max() / earliest, 1)) + 18
    squaring = squarings * size**2 * (size + len(times)) / _DENSE_SPEEDUP
    if squaring < max(min(stepping, _QUICK), 1e7):
        return _squared(chain, times, rewards, squaring)
    try:
        return _uniformised(chain, 1.02 * pace, times, rewards, min(squaring, _PATIENT))
    except LimitError:
        if squaring > _PATIENT:
            raise
        return _squared(chain, times, rewards, squaring)


def _squared(
    chain: Chain, times: Floats, rewards: Floats, work: float
) -> tuple[Floats, Floats, float]:
    deadline.check(_OVERHEAD + work)
    return *propagate(chain.rates.toarray(), chain.start, times, rewards), ROUNDING


class _Walk:
    """The expected rewards after each number of jumps, worked out as far as is asked."""

    def __init__(self, chain: Chain, pace: float, rewards: Floats, budget: float) -> None:
        into = chain.rates.T.tocsr()
        stay = np.maximum(pace - chain.rates.sum(axis=1), 0) / pace
        self._arrays = (
            into.indptr.astype(np.int64),
            into.indices.astype(np.int64),
            into.data / pace,
            stay,
        )
        self._rewards = np.ascontiguousarray(rewards, float)
        self._most = min(budget / (chain.rates.nnz + len(stay)), _MOST_STEPS)
        self._work_a_step = chain.rates.nnz + len(stay) + rewards.size
        self.state = chain.start.copy()
        self.history = np.zeros((0, rewards.shape[1]))

    def extend(self, steps: int) -> None:
        if steps > self._most:
            raise LimitError(
                f"{len(self.state):,} states over so long a time is too much work; ask for an "
                "earlier time or the long run, or try relsim simulate"
            )
        pieces, at_once = [self.history], max(int(_AT_ONCE / self._work_a_step), 1)
        for done in range(len(self.history), steps, at_once):
            count = min(at_once, steps - done)
            deadline.check(count * self._work_a_step)
            pieces.append(_step(*self._arrays, self.state, self._rewards, count))
        self.history = np.vstack(pieces)

    @property
    def totals(self) -> Floats:
        """Row k is the sum over the first k jumps."""
        return np.cumsum(np.vstack([0 * self.history[:1], self.history]), axis=0)


def _in_steps(chain: Chain, times: Floats, rewards: Floats) -> tuple[Floats, Floats, float]:
    counts = np.floor(np.minimum(times / chain.step * (1 + 1e-14), 1e18)).astype(np.int64)
    walk = _Walk(chain, 1 / chain.step, rewards, _PATIENT)
    walk.extend(int(counts.max()) + 1)
    at = walk.history[counts]
    over = walk.totals[counts] * chain.step + at * (times - counts * chain.step)[:, None]
    return at, over, ROUNDING + 4e-16 * len(walk.history)


def _uniformised(
    chain: Chain, pace: float, times: Floats, rewards: Floats, budget: float
) -> tuple[Floats, Floats, float]:
    """Jumps are taken until the latest time, or until the probabilities have found their shape.

    From then on they only drain, at a constant rate, into the states that lead nowhere. So a
    horizon of millions of jumps costs no more than the settling does.
    """
    sinks = chain.rates.sum(axis=1) == 0
    walk = _Walk(chain, pace, np.column_stack([rewards, rewards * sinks[:, None], ~sinks]), budget)
    latest, steps, shape = float(times.max()), 64, None
    while steps < _span(min(pace * latest, 1e18))[1]:
        walk.extend(steps)
        before, shape = shape, walk.state[~sinks] / (walk.state[~sinks].sum() or 1)
        if before is not None and (np.abs(shape - before) <= _SETTLED * shape + 1e-280).all():
            latest = min(latest, (math.sqrt(steps + 600) + 20) ** 2 / pace)  # all its jumps later
            break
        steps *= 2
    walk.extend(_span(pace * latest)[1])
    totals, rows = walk.totals, []
    for time in np.minimum(times, latest):
        deadline.check()
        first, weights = _poisson(pace * time)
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
