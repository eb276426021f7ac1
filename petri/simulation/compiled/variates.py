"""Random variate generation for the compiled token game, by methods that no other simulator uses.

The generator is Doty-Humphrey's SFC64, with one stream for each replication.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from relsim.errors import UnsupportedError
from relsim.model import distributions as d
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline, noinline

Stream = NDArray[np.uint64]

_WEIBULL, _LOGNORMAL, _GAMMA, _NORMAL, _LOMAX, _UNIFORM, _DISCRETE, _PHASE_TYPE = range(8)


def encode_distribution(delay: d.Distribution) -> Sequence[float]:
    """Its code, then the parameters that `draw_delay` needs."""
    match delay:
        case d.Weibull():
            return _WEIBULL, delay.shape, delay.scale
        case d.Lognormal():
            return _LOGNORMAL, delay.mu, delay.sigma
        case d.Gamma():
            return _GAMMA, delay.shape, delay.scale
        case d.Erlang():
            return _GAMMA, delay.stages, delay.mean / delay.stages
        case d.Normal():
            return _NORMAL, delay.mean, delay.sd
        case d.Lomax():
            return _LOMAX, delay.shape, delay.scale
        case d.Uniform():
            return _UNIFORM, delay.low, delay.high
        case d.Deterministic():
            return _DISCRETE, 1, delay.value
        case d.Empirical():
            return _DISCRETE, len(delay.samples), *delay.samples
        case d.Hyperexponential():
            return _encode_phase_type(delay.weights, np.diag(np.negative(delay.rates)), delay.rates)
        case d.PhaseType():
            return _encode_phase_type(delay.initial, np.array(delay.generator), delay.exit_rates)
    raise UnsupportedError(f"it cannot draw from a {type(delay).__name__}")


def _encode_phase_type(start: Any, generator: Floats, exits: Any) -> Sequence[float]:
    """The initial probabilities; then, for each phase, its rate and its jump probabilities."""
    moves = np.maximum(generator, 0)
    rates = moves.sum(axis=1) + exits
    return (
        _PHASE_TYPE,
        len(start),
        0,
        *start,
        *np.column_stack([rates, moves / rates[:, None]]).ravel(),
    )


@inline
def _next_uint64(stream: Stream) -> uint64:
    a, b, c = stream[0], stream[1], stream[2]
    word = a + b + stream[3]
    stream[0], stream[1] = b ^ (b >> uint64(11)), c + (c << uint64(3))
    stream[2] = ((c << uint64(24)) | (c >> uint64(40))) + word
    stream[3] += uint64(1)
    return word


@noinline
def seed_stream(stream: Stream, seed: uint64, replication: int) -> None:
    stream[0], stream[1] = seed, uint64(replication)
    stream[2], stream[3] = uint64(0x243F6A8885A308D3), uint64(1)
    for _ in range(20):
        _next_uint64(stream)


@inline
def uniform(stream: Stream) -> float:
    """A uniform variate on the open interval (0, 1)."""
    return (np.int64(_next_uint64(stream) >> uint64(12)) + 0.5) / 2.0**52


@noinline
def _standard_normal(stream: Stream) -> float:
    """The Box-Muller transform."""
    return math.sqrt(-2 * math.log(uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


@noinline
def _standard_gamma(shape: float, stream: Stream) -> float:
    """Cheng's rejection (Applied Statistics 26, 1977) at one shape more, scaled back down."""
    more = shape + 1
    spread = math.sqrt(2 * more - 1)
    while True:
        u = uniform(stream)
        v = math.log(u / (1 - u)) / spread
        room = spread * v - more * (math.expm1(v) - v) - math.log(4)
        if room >= math.log(u * u * uniform(stream)):
            return more * math.exp(v) * uniform(stream) ** (1 / shape)


@noinline
def draw_delay(distributions: Floats, at: int, stream: Stream) -> float:
    kind, first, second = distributions[at], distributions[at + 1], distributions[at + 2]
    if kind == _WEIBULL:
        return second * (-math.log(uniform(stream))) ** (1 / first)
    if kind == _LOGNORMAL:
        return math.exp(first + second * _standard_normal(stream))
    if kind == _GAMMA:
        return second * _standard_gamma(first, stream)
    if kind == _LOMAX:
        return second * (uniform(stream) ** (-1 / first) - 1)
    if kind == _UNIFORM:
        return first + (second - first) * uniform(stream)
    if kind == _DISCRETE:
        return distributions[at + 2 + int(first * uniform(stream))]
    value = 0.0
    if kind == _NORMAL:
        while value <= 0:
            value = first + second * _standard_normal(stream)
        return value
    phases, row = int(first), at + 2
    while True:
        phase, mark = 0, uniform(stream)
        while phase < phases and mark >= distributions[row + 1 + phase]:
            mark -= distributions[row + 1 + phase]
            phase += 1
        if phase == phases:
            return value
        row = at + 2 + (phase + 1) * (phases + 1)
        value -= math.log(uniform(stream)) / distributions[row]
