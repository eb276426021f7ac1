"""The system's figures on one lattice, through its BDD, and the errors that show on it alone."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relsim import deadline
from relsim.exact.bdd.diagram import BDD
from relsim.exact.bdd.time_dependent import TimeDependentBdd
from relsim.exact.renewal.components import (
    AlternatingRenewalProcess,
    LatticeUnavailability,
    needs_renewal,
)
from relsim.exact.renewal.lattice import LatticeDistribution
from relsim.exact.time_points import TIME_ROUNDING
from relsim.model.components import Component
from relsim.numerics.arrays import Floats

_CHUNK_SIZE = 1 << 20  # component probabilities held at once


class LatticeFigures(NamedTuple):
    """Arrays with a row for each figure, and columns for the system being up and being down."""

    value: Floats
    discretization_error: Floats
    """The error from what changes within a few cells."""
    noise: Floats
    """The error that no smaller step removes."""


class RenewalSystem:
    """`parts` are in the diagram's order. Equal ones are solved once."""

    def __init__(self, diagram: BDD, parts: Sequence[Component]) -> None:
        self._diagram = diagram
        duration = functools.cache(LatticeDistribution)
        columns: dict[Component, list[int]] = defaultdict(list)
        for column, part in enumerate(parts):
            if needs_renewal(part):
                columns[part].append(column)
        renewed = {
            AlternatingRenewalProcess(part, duration): places for part, places in columns.items()
        }
        self._renewed = {part: places for part, places in renewed.items() if not part.is_never_down}
        others = [Component(reliability=1) if needs_renewal(part) else part for part in parts]
        self._others = TimeDependentBdd(diagram, others)
        self._varying = {part for part in others if not part.is_fixed}
        self._lives = [duration(part.life) for part in self._varying if part.life]
        self.shortest = min((part.shortest for part in self._renewed), default=math.inf)

    def unit(self, horizon: float) -> float:
        """A step whose halvings put the deterministic times on the lattice, where that is cheap."""
        corners = [time for part in self._renewed for time in part.corners.tolist()]
        exact = [_as_fraction(time) for time in corners if time <= 2 * horizon]
        if not exact:
            return horizon
        common = math.lcm(*(time.denominator for time in exact))
        unit = math.gcd(*(int(time * common) for time in exact)) / common
        return unit if unit * 2**20 > horizon else float(exact[0])

    def is_resolved(self, step: float, horizon: float) -> bool:
        return all(part.is_resolved(step, horizon) for part in self._renewed)

    def effort(self, cells: float, with_means: bool) -> float:
        """The rough cost of a lattice, in microseconds."""
        solving = (cells + 2000) * sum(part.effort for part in self._renewed)
        sweep = (len(self._diagram.table) + 4 * len(self._diagram.names)) / 200
        sweeps = 2 * sweep + (3 * sweep + len(self._varying) / 5) * bool(self._varying)
        return solving + cells * sweeps * with_means

    def estimates(
        self, step: float, start: float, horizon: float, points: Floats, ends: Floats
    ) -> LatticeFigures:
        """The probabilities at `points`, then their integrals from `start` to each of `ends`."""
        reach = {part: 3 + math.ceil(5 * part.smearing(step, horizon)) for part in self._renewed}
        cells = math.ceil(horizon / step) + max(reach.values(), default=0) + 2
        solved = {}
        for part in self._renewed:
            deadline.check()
            solved[part] = part.solve(step, cells)
        found = [self._at(points, step, solved, reach)]
        if len(ends):
            aligned = all(part.is_aligned(step, horizon) for part in self._renewed)
            found.append(self._integrals(start, ends, step, solved, aligned))
        return LatticeFigures(*(np.concatenate(arrays) for arrays in zip(*found, strict=True)))

    def initial(self) -> Floats:
        """The probabilities of up and down at time zero, when every renewed part works."""
        return np.concatenate(self._others.curves(np.zeros(1)))

    def _at(
        self,
        times: Floats,
        step: float,
        solved: dict[AlternatingRenewalProcess, LatticeUnavailability],
        reach: dict[AlternatingRenewalProcess, int],
    ) -> LatticeFigures:
        places = times / step - 0.5  # a cell's mean stands for its middle
        downs, noises, bends = [], [], []
        for part, (down, noise) in solved.items():
            middles = np.arange(len(down))
            downs.append(np.interp(places, middles, down))
            noises.append(np.interp(places, middles, noise))
            errors = [_interpolation_error(down, round(place), reach[part]) for place in places]
            bends.append(np.array(errors))
        times = self._others.inclusive_times(times)
        value = self._probabilities(times, downs)
        noise = self._probabilities(times, downs, noises) - value
        return LatticeFigures(value, self._probabilities(times, downs, bends) - value, noise)

    def _integrals(
        self,
        start: float,
        ends: Floats,
        step: float,
        solved: dict[AlternatingRenewalProcess, LatticeUnavailability],
        aligned: bool,
    ) -> LatticeFigures:
        end = float(ends.max())
        lattice = step * np.arange(math.ceil(end / step))
        breakpoints: list[Floats] = [lattice, np.append(ends, start)]
        breakpoints += [life.breakpoints for life in self._lives]
        curves = [part.unavailability for part in self._varying if part.unavailability]
        breakpoints += [np.fromiter(curve.jumps(end), float) for curve in curves]
        edges = np.unique(np.concatenate(breakpoints))
        edges = edges[(start <= edges) & (edges <= end)]
        widths, middles = np.diff(edges)[:, None], (edges[:-1] + edges[1:]) / 2
        cell = (middles / step).astype(int)
        downs = [solution.down[cell] for solution in solved.values()]

        value = self._probabilities(middles, downs)
        noises = [solution.noise[cell] for solution in solved.values()]
        noise = self._probabilities(middles, downs, noises) - value
        discretization_error = np.zeros_like(value)
        if self._varying:
            inset = np.minimum(8 * np.spacing(edges[1:]), widths[:, 0] / 2)  # this side of a jump
            left = self._probabilities(edges[:-1] + inset, downs)
            bend = (left + self._probabilities(edges[1:] - inset, downs)) / 2 - value
            value, discretization_error = value + bend / 3, np.abs(bend)  # Simpson's rule
        if not aligned:
            # The mean of a product is not the product of the means where parts jump in one cell.
            bends = [np.abs(np.diff(s.down, 2, prepend=0.0))[cell] for s in solved.values()]
            perturbed = self._probabilities(middles, downs, bends)
            discretization_error += perturbed - self._probabilities(middles, downs)
        last = np.searchsorted(edges, ends) - 1
        return LatticeFigures(
            *(np.cumsum(widths * a, axis=0)[last] for a in (value, discretization_error, noise))
        )

    def _probabilities(
        self, times: Floats, downs: list[Floats], errors: Sequence[Floats] = ()
    ) -> Floats:
        """Of up and down, given those of the renewed parts being down at the times.

        `errors` are added to both of a part's probabilities. No term of the BDD's sums is negative,
        so the rise that follows bounds the effect of such errors, of either sign.
        """
        probabilities = np.empty((len(times), 2))
        rows = max(_CHUNK_SIZE // max(len(self._diagram.names), 1), 1)
        for first in range(0, len(times), rows):
            piece = slice(first, first + rows)
            works, fails = self._others.part_probabilities(times[piece])
            for i, columns in enumerate(self._renewed.values()):
                down, error = downs[i][piece, None], errors[i][piece, None] if errors else 0.0
                works[:, columns], fails[:, columns] = 1 - down + error, down + error
            probabilities[piece] = np.column_stack(self._diagram.probabilities(works, fails))
        return probabilities


def _as_fraction(time: float) -> Fraction:
    """A third for 20 minutes in hours, and otherwise the decimal without its rounding."""
    simple = Fraction(time).limit_denominator(10**6)
    is_simple = math.isclose(simple, time, rel_tol=TIME_ROUNDING)
    return simple if is_simple else Fraction(f"{time:.15g}")


def _interpolation_error(down: Floats, cell: int, reach: int) -> float:
    """A bound on the error from a jump or a corner within `reach` cells, blurred or not."""
    near = down[max(cell - reach, 0) : cell + reach + 1]
    return min(3 * float(np.abs(near - np.linspace(near[0], near[-1], len(near))).max()), 1.0)
