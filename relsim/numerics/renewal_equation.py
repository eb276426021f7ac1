"""The discrete renewal equation u = delta + f * u, by power-series inversion with the FFT."""

from __future__ import annotations

import numpy as np

from relsim.numerics.arrays import Floats


def convolve(first: Floats, second: Floats, terms: int) -> Floats:
    """The leading terms of the product of two power series."""
    from scipy import fft

    first, second = first[:terms], second[:terms]
    size = fft.next_fast_len(max(len(first) + len(second) - 1, terms), real=True)
    return np.asarray(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:terms])


def renewal_density(cycle: Floats) -> Floats:
    """The expected renewals at each point, the first at zero included: 1 / (1 - cycle(z)).

    This is Newton's iteration. Each round doubles the known terms: what they send into the next
    stretch is renewed in turn.
    """
    known = np.array([1 / (1 - cycle[0])])
    sizes = [len(cycle)]
    while sizes[-1] > 2:
        sizes.append((sizes[-1] + 1) // 2)
    for size in reversed(sizes):
        arriving = convolve(cycle, known, size)[len(known) :]
        known = np.append(known, convolve(arriving, known, len(arriving)))
    return known
