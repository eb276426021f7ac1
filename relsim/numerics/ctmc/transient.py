"""Transient analysis of a CTMC: the choice between uniformization and the matrix exponential."""

from __future__ import annotations

import math
from contextlib import suppress

from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring
from relsim.numerics.ctmc.uniformization import (
    MAX_STEPS,
    dtmc_transient,
    truncation_points,
    uniformization,
)

_MAX_WORK = 6e10  # multiply-adds of a sparse product; about a minute
_CHEAP_WORK = 1e9
_DENSE_SPEEDUP = 20
_OVERHEAD = 1e6  # of squaring a matrix, however small


def transient(chain: CTMC, times: Floats, rewards: Floats) -> tuple[Floats, Floats, float]:
    """The expected rewards at each time, their integrals, and a bound on their relative error.

    `rewards` has a row for each state, and the results one for each time. Uniformization costs in
    proportion to the fastest exit rate times the horizon, and squaring to the cube of the number
    of states. The cheaper one is taken.
    """
    if chain.step:
        return dtmc_transient(chain, times, rewards, _MAX_WORK)
    size, fastest = len(chain.start), float(chain.rates.sum(axis=1).max()) or 1.0
    jumps = fastest * float(times.max())
    steps = truncation_points(jumps)[1] if jumps < MAX_STEPS else math.inf
    earliest = float(times[times > 0].min(initial=1 / fastest))
    squarings = math.log2(max(jumps, size * times.max() / earliest, 1)) + 18
    dense_work = squarings * size**2 * (size + len(times)) / _DENSE_SPEEDUP
    uniformization_rate = 1.02 * fastest  # which leaves the DTMC aperiodic
    if dense_work > _MAX_WORK:
        return uniformization(chain, uniformization_rate, times, rewards, _MAX_WORK)
    if dense_work >= max(min(steps * (chain.rates.nnz + size), _CHEAP_WORK), 1e7):
        with suppress(LimitError):  # steady-state detection may end it early
            return uniformization(chain, uniformization_rate, times, rewards, dense_work)
    deadline.check(_OVERHEAD + dense_work)
    return *scaling_and_squaring(chain.rates.toarray(), chain.start, times, rewards), ROUNDING
