"""Random variates: distributions as the rows of a table, and sampling from a row."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model import distributions as d
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled.random_streams import (
    Stream,
    categorical,
    exponential,
    normal,
    uniform,
)
from relsim.simulation.compiled.ticks import nearest

(
    _EXPONENTIAL,
    _WEIBULL,
    _LOGNORMAL,
    _GAMMA,
    _UNIFORM,
    _NORMAL,
    _LOMAX,
    _EMPIRICAL,
    _HYPEREXPONENTIAL,
    _PHASE_TYPE,
) = range(10)
_ROW = np.dtype([("kind", "i8"), ("a", "f8"), ("b", "f8"), ("first", "i8"), ("count", "i8")])


class DistributionTable(NamedTuple):
    """One row for each distribution. Those with lists keep them in `lists`, from `first` on."""

    rows: NDArray[Any]
    lists: Floats


def tabulate(durations: Sequence[d.Distribution]) -> DistributionTable:
    rows = []
    lists: list[float] = []
    for duration in durations:
        kind, a, b, count, listed = _parameters(duration)
        rows.append((kind, a, b, len(lists), count))
        lists.extend(listed)
    return DistributionTable(np.array(rows, _ROW), np.array(lists, float))


def _parameters(duration: d.Distribution) -> tuple[int, float, float, int, Sequence[float]]:
    match duration:
        case d.Exponential():
            return _EXPONENTIAL, 1 / duration.rate, 0, 0, ()
        case d.Weibull():
            return _WEIBULL, math.log(duration.scale), 1 / duration.shape, 0, ()
        case d.Lognormal():
            return _LOGNORMAL, duration.mu, duration.sigma, 0, ()
        case d.Gamma():
            return _GAMMA, duration.scale, duration.shape, 0, ()
        case d.Erlang():
            return _GAMMA, duration.mean / duration.stages, duration.stages, 0, ()
        case d.Uniform():
            return _UNIFORM, duration.low, duration.high - duration.low, 0, ()
        case d.Normal():
            return _NORMAL, duration.mean, duration.sd, 0, ()
        case d.Lomax():
            return _LOMAX, duration.scale, 1 / duration.shape, 0, ()
        case d.Deterministic():
            return _EMPIRICAL, 0, 0, 1, [nearest(duration.value)]
        case d.Empirical():
            return _EMPIRICAL, 0, 0, len(duration.samples), [*map(nearest, duration.samples)]
        case d.Hyperexponential():
            return (
                _HYPEREXPONENTIAL,
                0,
                0,
                len(duration.rates),
                [*np.cumsum(duration.weights), *duration.rates],
            )
        case d.PhaseType():
            # Cumulative sums: of the initial vector, then of each phase's rates, exit last.
            onward = np.column_stack([np.maximum(duration.generator, 0), duration.exit_rates])
            listed = [*np.cumsum(duration.initial), *np.cumsum(onward, axis=1).ravel()]
            return _PHASE_TYPE, 0, 0, len(duration.initial), listed
    raise AssertionError(duration)


@inline
def draw(distributions: DistributionTable, distribution: int | np.uint64, stream: Stream) -> float:
    row = distributions.rows[distribution]
    if row.kind == _EXPONENTIAL:
        return row.a * exponential(stream)
    if row.kind == _WEIBULL:
        return math.exp(row.a + row.b * math.log(exponential(stream)))
    if row.kind == _LOGNORMAL:
        return math.exp(row.a + row.b * normal(stream))
    return _draw_other(row, distributions.lists, stream)


@noinline
def _draw_other(row: Any, lists: Floats, stream: Stream) -> float:
    if row.kind == _GAMMA:
        return row.a * _gamma(row.b, stream)
    if row.kind == _UNIFORM:
        return row.a + row.b * uniform(stream)
    if row.kind == _EMPIRICAL:
        return lists[row.first + int(uniform(stream) * row.count)]
    if row.kind == _LOMAX:
        return row.a * math.expm1(-row.b * math.log(uniform(stream)))
    if row.kind == _NORMAL:
        while True:
            value = row.a + row.b * normal(stream)
            if value > 0:
                return value
    phase = categorical(stream, lists, row.first, row.count)
    if row.kind == _HYPEREXPONENTIAL:
        return -math.log(uniform(stream)) / lists[row.first + row.count + phase]
    total = 0.0
    while phase < row.count:
        onward = row.first + row.count + phase * (row.count + 1)
        total -= math.log(uniform(stream)) / lists[onward + row.count]
        phase = categorical(stream, lists, onward, row.count + 1)
    return total


@noinline
def _gamma(shape: float, stream: Stream) -> float:
    """Marsaglia and Tsang's method (ACM TOMS 26, 2000), at unit scale."""
    factor = 1.0
    if shape < 1:
        factor = uniform(stream) ** (1 / shape)
        shape += 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = normal(stream)
        root = 1 + c * x
        v = root * root * root
        if v > 0 and math.log(uniform(stream)) < x * x / 2 + d * (1 - v + math.log(v)):
            return factor * d * v


@inline
def end_time(now: float, duration: float) -> float:
    """When a duration ends: strictly after `now`, however short it is beside that."""
    return max(now + duration, now * (1 + 2.0**-52) + 1e-300)


@noinline
def draw_conditional_life(
    distributions: DistributionTable, distribution: int, stream: Stream, age: float
) -> float:
    """A Weibull life conditional on survival to the virtual `age`, by inversion."""
    row = distributions.rows[distribution]
    spent = math.exp((math.log(age) - row.a) / row.b)
    return max(math.exp(row.a + row.b * math.log(spent + exponential(stream))), age)


@inline
def discounted_span(start: float, end: float, discount: float) -> float:
    """The integral of exp(-discount * t) over a span of time."""
    if discount == 0:
        return end - start
    return math.exp(-discount * start) * -math.expm1(-discount * (end - start)) / discount
