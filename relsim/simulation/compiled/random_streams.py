"""Random numbers: one xoshiro256++ stream for each replication.

The generator is Blackman and Vigna's (ACM TOMS 47, 2021), seeded through SplitMix64. Exponential
and normal variates come from Marsaglia and Tsang's ziggurat (J. Stat. Softw. 5, 2000).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from relsim.numerics.jit import inline, noinline

Stream = NDArray[np.uint64]

_GOLDEN = uint64(0x9E3779B97F4A7C15)
_EXPONENTIAL_EDGE = 7.69711747013104972
_NORMAL_EDGE = 3.6541528853610088


def _ziggurat_layers(
    density: Callable[[float], float], inverse: Callable[[float], float], edge: float, tail: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The widths of 256 layers of equal area under a density, and their lower heights."""
    area = edge * density(edge) + tail
    widths = [area / density(edge), edge]
    while len(widths) < 256:
        widths.append(inverse(density(widths[-1]) + area / widths[-1]))
    widths.append(0.0)
    return np.array(widths), np.array([density(width) for width in widths])


_EXPONENTIAL_X, _EXPONENTIAL_Y = _ziggurat_layers(
    lambda x: math.exp(-x), lambda y: -math.log(y), _EXPONENTIAL_EDGE, math.exp(-_EXPONENTIAL_EDGE)
)
_NORMAL_X, _NORMAL_Y = _ziggurat_layers(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    _NORMAL_EDGE,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_EDGE / math.sqrt(2)),
)


@inline
def _mix(bits: uint64) -> uint64:
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return bits ^ (bits >> uint64(31))


@inline
def start_stream(stream: Stream, seed: uint64, replication: int) -> None:
    counter = _mix(seed + _GOLDEN) + uint64(4 * replication) * _GOLDEN
    for word in range(4):
        counter += _GOLDEN
        stream[word] = _mix(counter)


@inline
def _bits(stream: Stream) -> uint64:
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]
    total = a + d
    c ^= a
    d ^= b
    stream[0], stream[1] = a ^ d, b ^ c
    stream[2], stream[3] = c ^ (b << uint64(17)), (d << uint64(45)) | (d >> uint64(19))
    return ((total << uint64(23)) | (total >> uint64(41))) + a


@inline
def _fraction(bits: uint64) -> float:
    """The top 52 bits as a number strictly between 0 and 1."""
    return (float(np.int64(bits >> uint64(12))) + 0.5) * 2.0**-52


@inline
def uniform(stream: Stream) -> float:
    return _fraction(_bits(stream))


@inline
def exponential(stream: Stream) -> float:
    offset = 0.0
    while True:
        bits = _bits(stream)
        layer = bits & uint64(255)
        above = layer + uint64(1)
        x = _fraction(bits) * _EXPONENTIAL_X[layer]
        if x < _EXPONENTIAL_X[above]:
            return offset + x
        if layer == 0:
            offset += _EXPONENTIAL_EDGE  # the tail is the whole distribution again
        elif _between(stream, _EXPONENTIAL_Y[layer], _EXPONENTIAL_Y[above]) < math.exp(-x):
            return offset + x


@inline
def normal(stream: Stream) -> float:
    while True:
        bits = _bits(stream)
        layer = bits & uint64(255)
        above = layer + uint64(1)
        x = (2 * _fraction(bits) - 1) * _NORMAL_X[layer]
        if abs(x) < _NORMAL_X[above]:
            return x
        if layer == 0:
            return math.copysign(_normal_tail(stream), x)
        if _between(stream, _NORMAL_Y[layer], _NORMAL_Y[above]) < math.exp(-x * x / 2):
            return x


@noinline
def _between(stream: Stream, low: float, high: float) -> float:
    return low + uniform(stream) * (high - low)


@noinline
def _normal_tail(stream: Stream) -> float:
    while True:
        beyond = -math.log(uniform(stream)) / _NORMAL_EDGE
        if -2 * math.log(uniform(stream)) > beyond * beyond:
            return _NORMAL_EDGE + beyond


@inline
def categorical(stream: Stream, cumulative: NDArray[np.float64], first: int, count: int) -> int:
    """One of `count` categories, from 0, whose cumulative weights start at `first`."""
    mark = uniform(stream) * cumulative[first + count - 1]
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) >> 1
        if cumulative[first + middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low
