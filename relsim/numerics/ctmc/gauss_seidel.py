"""The steady state of a large irreducible CTMC, by damped Gauss-Seidel iteration."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from relsim import deadline
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import nonallocating_kernel

MIN_ITERATED_STATES = 1000
"""Fewer states than this are always solved by GTH elimination."""
ITERATION_ERROR = 1e-10

_TOLERANCE = ITERATION_ERROR / 100
_DAMPING = 0.02  # of the mass at each visit, so that no sweep order can cycle for ever
_STAGES, _SWEEPS = 6, 4  # a round has so many stages, each of so many sweeps
_MAX_WORK = 3e9  # multiply-adds, beyond which a large CTMC still gets _MIN_SWEEPS
_MIN_SWEEPS = 3000
_NEGLIGIBLE = 1e-250


def gauss_seidel(rates: sparse.csr_array) -> Floats | None:
    """The steady-state probabilities, or None where convergence would take too long.

    A CTMC that mixes slowly changes little in a sweep, however far off it is. So two very different
    starting vectors are iterated together, and must agree in every state, in relative terms.
    """
    size = rates.shape[0]
    totals = rates @ np.ones(size)
    scatter = np.random.default_rng(0).exponential(size=size)
    mass = np.column_stack([np.ones(size), scatter * np.geomspace(1, 1e-6, size)])
    mass /= mass.sum(axis=0)
    flows, moves = np.zeros((size, 2)), np.empty((2, _STAGES, size))
    sweep = partial(_sweep, rates.indptr, rates.indices, rates.data, totals, mass, flows)
    max_rounds = min(max(_MAX_WORK / rates.nnz, _MIN_SWEEPS), 1e5) / (_STAGES * _SWEEPS)
    gaps: list[float] = []
    while len(gaps) < max_rounds:
        for stage in range(_STAGES):
            moves[:, stage] = mass.T
            deadline.check(2 * _SWEEPS * (rates.nnz + 4 * size))
            for _ in range(_SWEEPS):
                sweep()
            np.subtract(mass.T, moves[:, stage], out=moves[:, stage])
        sizes = flows[:, 0] + flows[:, 1] + _NEGLIGIBLE
        # The residual is what the last sweeps still changed.
        apart, residual = np.abs(flows[:, 0] - flows[:, 1]), np.abs(moves[0, -1])
        gaps.append(float((np.maximum(apart, residual) / sizes).max()))
        if gaps[-1] <= _TOLERANCE:
            times = flows[:, 0] / totals
            return times / times.sum() if np.isfinite(times.sum()) else None
        if len(gaps) >= max_rounds / 5 and len(gaps) + _remaining_rounds(gaps) > max_rounds:
            break
        for side in range(2):
            _extrapolate(mass[:, side], moves[side])
    return None


def _extrapolate(mass: Floats, moves: Floats) -> None:
    """Jump to the mix of the last stages that would move least, if it keeps every sign.

    This is reduced rank extrapolation (Smith, Ford and Sidi, SIAM Review 29, 1987), on each
    state's move beside its own mass. A poor jump costs time only, since the sweeps decide.
    """
    with np.errstate(all="ignore"):
        moves /= mass + _NEGLIGIBLE
        products = moves @ moves.T
        if not np.isfinite(products).all() or not products[-1, -1] > 0:
            return
        scales = np.sqrt(products.diagonal()) + 1e-300
        balanced = products / np.outer(scales, scales) + 1e-13 * np.eye(_STAGES)
        weights = np.linalg.solve(balanced, 1 / scales) / scales
        factors = 1 - np.cumsum(weights / weights.sum())[:-1] @ moves[1:]
    if factors.min() > 0 and np.isfinite(factors.max()):
        mass *= factors
        mass /= mass.sum()


def _remaining_rounds(gaps: list[float]) -> float:
    since = len(gaps) // 2
    convergence_rate = math.log(gaps[since] / gaps[-1]) / (len(gaps) - since)
    return math.log(gaps[-1] / _TOLERANCE) / convergence_rate if convergence_rate > 0 else math.inf


@nonallocating_kernel
def _sweep(
    rows: NDArray[np.int32],
    targets: NDArray[np.int32],
    rates: Floats,
    totals: Floats,
    mass: Floats,
    flows: Floats,
) -> None:
    """Each state in turn passes on what has come to it since its last turn."""
    for state in range(len(totals)):
        one, other = mass[state, 0], mass[state, 1]
        flows[state, 0], flows[state, 1] = one, other
        if one + other < 1e-290:  # subnormal numbers are very slow
            continue
        mass[state, 0], mass[state, 1] = _DAMPING * one, _DAMPING * other
        scale = (1 - _DAMPING) / totals[state]
        one, other = one * scale, other * scale
        for move in range(np.uint64(rows[state]), np.uint64(rows[state + 1])):
            target = np.uint64(targets[move])
            mass[target, 0] += one * rates[move]
            mass[target, 1] += other * rates[move]
