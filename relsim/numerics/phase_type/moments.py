"""Moment matching: phase-type parameters with two or three given moments, in closed form.

Each function gives initial probabilities and rates. `second` and `third` are the raw moments of
the duration divided by its `mean`, and `scv` is the squared coefficient of variation.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import Polynomial

from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.phase_type.canonical import hypoexponential_moments


def match_hyperexponential(
    mean: float, second: float, third: float | None = None
) -> tuple[list[float], list[float]]:
    """Two exponentials in parallel (H2), for scv > 1. Their means have the moments m_k / k!."""
    variance = second / 2 - 1
    # With two moments, the free parameter is fixed by the usual rule of balanced means.
    third = 3 * second * (second - 1) if third is None else third
    tilt = (third / 6 - 1 - 3 * variance) / variance
    root = math.hypot(tilt, 2 * math.sqrt(variance))
    above = (tilt + root) / 2 if tilt > 0 else 2 * variance / (root - tilt)
    below = variance / above
    short = 1 - below
    if short < 1e-3:  # the product of the two means has more digits left
        short = (third / 6 - second**2 / 4) / variance / (1 + above)
    return [below / root, above / root], [1 / (mean * (1 + above)), 1 / (mean * short)]


def match_mixed_erlang(mean: float, scv: float, order: int) -> tuple[list[float], list[float]]:
    """`order` equal phases in series, of which the first may be skipped, for scv < 1."""
    root = math.sqrt(max(order * (1 + scv - order * scv), 0))
    skip = min(max((order * scv - root) / (1 + scv), 0), 1)
    return [1 - skip, skip] + [0.0] * (order - 2), [(order - skip) / mean] * order


def match_erlang_exponential(
    mean: float, second: float, third: float, optional: int, mandatory: int
) -> tuple[Floats, Floats] | None:
    """`optional` equal phases, all taken or all skipped, then `mandatory` others; None if none fit.

    With either count 1 these are the forms of Bobbio, Horvath and Telek (Stochastic Models 21,
    2005). Cumulants add, so taking those of the last phases from the target leaves the moments y
    of the first part as polynomials in y1. An Erlang of k phases that may be skipped has
    (k + 1) y1 y3 = (k + 2) y2^2, which makes y1 the root of a quartic.
    """
    y1 = Polynomial([0, 1])
    each = (1 - y1) / mandatory
    variance = second - 1 - mandatory * each**2
    y2 = variance + y1**2
    y3 = third - 3 * second + 2 - 2 * mandatory * each**3 + 3 * variance * y1 + y1**3
    quartic = (optional + 1) * y1 * y3 - (optional + 2) * y2**2
    slope = quartic.deriv()
    for root in sorted(np.asarray(quartic.roots(), complex).real.tolist()):
        for _ in range(3):  # Newton steps, since eigenvalues give a tiny root few digits
            better = root - quartic(root) / (slope(root) or math.inf)
            root = better if abs(quartic(better)) < abs(quartic(root)) else root
        if min(root, y2(root)) <= 0 or (last := (1 - root) / mandatory) <= ROUNDING:
            continue
        first = y2(root) / root / (optional + 1)
        taken = min(root / (optional * first), 1.0)
        means = np.array([first] * optional + [last] * mandatory)
        initial = np.zeros(len(means))
        initial[0], initial[optional] = taken, 1 - taken
        matched = hypoexponential_moments(means[::-1])[1:] @ initial[::-1]
        if np.allclose(matched, [1, second, third], rtol=1e-11, atol=0):
            return initial, 1 / (mean * means)
    return None
