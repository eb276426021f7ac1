"""Stratified sampling of a repair time, each stratum twice as long as the last, to split its tail.

Long repairs are rare, and yet are those in which more parts fail. A crude sample would miss them
and look precise.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.errors import UnsupportedError
from relsim.model.distributions import Distribution
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import noinline
from relsim.simulation.compiled.random_streams import Stream, categorical, uniform

DISCRETISATION_ERROR = 3e-4
"""The relative error that drawing uniformly within each narrow cell of a stratum can cause."""

_CELLS, _CELLS_OF_BODY = 128, 2048
_TRUNCATION = 1e-7  # of the highest moment that matters
_STRATUM = np.dtype([("probability", "f8"), ("top", "f8"), ("first", "i8"), ("count", "i8")])


class Strata(NamedTuple):
    """A stratum has `count` cells from `first` on, each with its ends and a cumulative sum."""

    rows: NDArray[Any]
    lows: Floats
    highs: Floats
    totals: Floats


class StratumCells(NamedTuple):
    lows: Floats
    highs: Floats
    probabilities: Floats


def stratify(duration: Distribution, power: int, longest_life: float) -> list[StratumCells]:
    """Far enough for that power of the time, of which all but one stop at the longest life."""
    if duration.atoms:
        atoms = np.sort(duration.atoms)
        ranks = np.ceil(np.log2(np.maximum(atoms / np.median(atoms), 1.0)))
        groups = [atoms[ranks == rank] for rank in np.unique(ranks)]
        return [StratumCells(group, group, np.full(len(group), 1 / len(atoms))) for group in groups]
    times = min(duration.expectation(), 1e100) * 2.0 ** (np.arange(-1600, 1600) / 16)
    survival = duration.survival(times)
    with np.errstate(divide="ignore"):
        weights = np.log(survival * times) + (power - 1) * np.log(np.minimum(times, longest_life))
    last = int(np.flatnonzero(weights >= weights.max() + np.log(_TRUNCATION))[-1]) + 1
    if last == len(times):
        raise UnsupportedError("the tail of a repair time is too heavy to follow")
    low = times[max(int(np.searchsorted(duration.cumulative(times), 1e-6)) - 1, 0)]
    middle = min(int(np.searchsorted(-survival, -0.5)), last)
    edges = [np.append(0.0, np.geomspace(low, times[middle], _CELLS_OF_BODY))]
    for start in range(middle, last, 16):
        edges.append(np.geomspace(times[start], times[min(start + 16, last)], _CELLS + 1))
    probabilities = [np.diff(duration.cumulative(edges[0]))]
    probabilities += [-np.diff(duration.survival(ends)) for ends in edges[1:]]
    cells = [
        StratumCells(e[:-1], e[1:], np.maximum(c, 0))
        for e, c in zip(edges, probabilities, strict=True)
    ]
    return [stratum for stratum in cells if stratum.probabilities.any()]


def root_moment(strata: Sequence[StratumCells], power: int, cap: float) -> float:
    """The time whose power is the mean of that power, with no time counted as longer than `cap`."""
    _, highs, probabilities = map(np.concatenate, zip(*strata, strict=True))
    unit = min(float(highs.max()), cap)
    return unit * float(probabilities @ (np.minimum(highs, cap) / unit) ** power) ** (1 / power)


def tabulate(strata: Sequence[StratumCells]) -> Strata:
    firsts = np.cumsum([0, *(len(cells.lows) for cells in strata)])
    rows = [
        (cells.probabilities.sum(), cells.highs[-1], first, len(cells.lows))
        for cells, first in zip(strata, firsts, strict=False)
    ]
    columns = ([c.lows for c in strata], [c.highs for c in strata])
    totals = [np.cumsum(cells.probabilities) for cells in strata]
    return Strata(np.array(rows, _STRATUM), *(np.concatenate([[], *c]) for c in (*columns, totals)))


@noinline
def draw(strata: Strata, stratum: int, stream: Stream) -> float:
    row = strata.rows[stratum]
    cell = row.first + categorical(stream, strata.totals, row.first, row.count)
    return strata.lows[cell] + uniform(stream) * (strata.highs[cell] - strata.lows[cell])
