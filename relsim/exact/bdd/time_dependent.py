"""A BDD over time: the system's curves, their averages, and the moments of its lifetime."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relsim import deadline
from relsim.errors import UnsupportedError
from relsim.exact.bdd.diagram import BDD, shortest_paths
from relsim.exact.bdd.maintenance import proof_test_times, proof_tested_availability
from relsim.exact.figures import ExactFigure
from relsim.exact.time_points import TIME_ROUNDING, density_edges, upper_limit
from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.quadrature import integrate

_CHUNK_SIZE = 1 << 21  # component probabilities held at once
# From 1e-120 to 1e138, whose squares are still finite.
_POWERS_OF_4 = np.ldexp(np.ones(431), np.arange(-400, 461, 2))


class TimeDependentBdd:
    """`parts` are in the diagram's order. Any that is repaired has exponential times."""

    def __init__(self, diagram: BDD, parts: Sequence[Component]) -> None:
        self._diagram = diagram
        self._works = np.array([part.reliability or 0.0 for part in parts])
        self._fails = np.array([part.unreliability or 0.0 for part in parts])
        self._kinds: dict[Component, list[int]] = defaultdict(list)
        for column, part in enumerate(parts):
            if not part.is_fixed:
                self._kinds[part].append(column)
        self._columns: dict[Distribution, list[int]] = {}
        for part, columns in self._kinds.items():
            if part.life:  # unequal components may have one life
                self._columns.setdefault(part.life, []).extend(columns)

    @cached_property
    def error(self) -> float:
        """The relative error of the system's probabilities."""
        return ROUNDING + sum(life.error * len(columns) for life, columns in self._columns.items())

    def part_probabilities(self, times: Floats) -> tuple[Floats, Floats]:
        """The probabilities that each part works, and is failed, at each time."""
        works, fails = np.tile(self._works, (len(times), 1)), np.tile(self._fails, (len(times), 1))
        for part, columns in self._kinds.items():
            deadline.check()
            works[:, columns], fails[:, columns] = _component_probabilities(part, times[:, None])
        return works, fails

    def inclusive_times(self, times: Floats) -> Floats:
        """The times, each moved on to the end of any life that only rounding puts after it."""
        ends = np.sort([0.0, *(time for life in self._columns for time in life.atoms)])
        last = np.searchsorted(ends, times * (1 + TIME_ROUNDING), side="right") - 1
        return np.maximum(times, ends[last])

    def densities(self, times: Floats) -> Floats:
        densities = np.zeros((len(times), len(self._works)))
        for life, columns in self._columns.items():
            densities[:, columns] = life.density(times)[:, None]
        return densities

    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        """The probabilities that the system is up, and down, at each time."""
        pieces = np.array_split(times, 1 + len(times) * len(self._works) // _CHUNK_SIZE)
        both = [self._diagram.probabilities(*self.part_probabilities(piece)) for piece in pieces]
        up, down = np.concatenate(both, axis=1)
        return up, down

    def averages(self, time: float) -> tuple[float, float, float]:
        """The mean over [0, time] of being up, and of being down, and their relative error."""
        edges = self._edges(0.0, time)
        if edges[-2] > time * (1 - TIME_ROUNDING):  # a jump at that very time lasts no time
            edges = edges[:-1]
        (up, down), error = integrate(lambda times: np.column_stack(self.curves(times)), edges)
        return up / time, down / time, error + self.error

    def failure_causes(self, time: float | None) -> tuple[Floats, float]:
        """For each part, the probability that its failure ends the system's life by `time`.

        With no time, that it ever does. These are the Barlow-Proschan importances before scaling.
        """

        def rates(times: Floats) -> Floats:
            states = zip(*self.part_probabilities(times), strict=True)
            critical = np.array([self._diagram.criticality(*state)[0] for state in states])
            return critical * self.densities(times)

        end = upper_limit(self._columns) if time is None else time
        found, error = integrate(rates, density_edges(self._columns, end))
        return found, error + self.error

    @cached_property
    def mean(self) -> ExactFigure:
        if self._tail_index <= 1:
            return ExactFigure(math.inf)
        end, tail = self._tail(1)
        value, error = integrate(lambda times: self.curves(times)[0], self._edges(0.0, end))
        return ExactFigure(value[0] + tail, error + self.error)

    @cached_property
    def variance(self) -> ExactFigure:
        """Integrated about the mean, since the second moment less the squared mean cancels."""
        if self._tail_index <= 2:
            return ExactFigure(math.inf)
        if (mean := self.mean.value) == 0:
            return ExactFigure(0.0)
        # A jump within rounding of the mean would leave a panel too thin to hold any points.
        jumps = (time for life in self._columns for time in life.atoms)
        mean = next((time for time in jumps if math.isclose(time, mean, rel_tol=1e-14)), mean)
        end, tail = self._tail(2)
        early = integrate(lambda t: (mean - t) * self.curves(t)[1], self._edges(0.0, mean))
        late = integrate(lambda t: (t - mean) * self.curves(t)[0], self._edges(mean, end))
        value = 2 * (early[0][0] + late[0][0] + tail)
        if value <= (ROUNDING * mean) ** 2:  # all that is left is the rounding of the mean
            return ExactFigure(0.0)
        blur = 4 * math.ulp(mean) / math.sqrt(value)
        return ExactFigure(value, early[1] + late[1] + blur + self.error)

    @cached_property
    def _tail_index(self) -> float:
        """The `a` for which the system's survival falls like `time ** -a`."""
        if not all(life.has_known_tail for life in self._columns):
            raise UnsupportedError("a life's survival is not known far enough out to integrate")
        if_working = np.where(self._works > 0, 0.0, math.inf)
        if_failed = np.where(self._fails > 0, 0.0, math.inf)
        for life, columns in self._columns.items():
            if_working[columns], if_failed[columns] = life.tail_index, 0.0
        indexes = shortest_paths(self._diagram.table, if_working, if_failed)
        index = float(indexes[self._diagram.root ^ 1])
        # Whether a moment is finite must not hang on the rounding of a sum such as 0.1 + 0.2 + 0.7.
        return next(
            (edge for edge in (1.0, 2.0) if math.isclose(index, edge, rel_tol=1e-14)), index
        )

    def _tail(self, power: int) -> tuple[float, float]:
        """Where to end the integral of `time ** (power - 1) * survival`, and what lies beyond."""
        survival = self.curves(_POWERS_OF_4)[0]
        if np.isnan(survival).any():
            raise UnsupportedError("a life's survival is not a number at some times")
        weight = survival * _POWERS_OF_4**power
        last = int(np.flatnonzero(weight >= 1e-20 * weight.max())[-1]) if weight.any() else 0
        if last + 1 < len(_POWERS_OF_4) and (survival[last] > 1e-280 or not weight.any()):
            return float(_POWERS_OF_4[last + 1]), 0.0
        # So far out the survival should be a pure power, whose integral is known.
        fall = weight[last - 9] / weight[last - 10]
        if not math.isclose(fall, 4.0 ** (power - self._tail_index), rel_tol=1e-12):
            raise UnsupportedError("the lifetime's tail is too heavy to integrate")
        return float(_POWERS_OF_4[last - 9]), float(weight[last - 9]) / (self._tail_index - power)

    def _edges(self, start: float, end: float) -> Floats:
        """Panels that grow with time, cut wherever a life jumps or bends."""
        breakpoints = [time for life in self._columns for time in (*life.atoms, *life.support)]
        for part in self._kinds:
            if part.unavailability:
                breakpoints.extend(part.unavailability.jumps(end))
            if part.inspection:
                breakpoints.extend(proof_test_times(part, end))
        inner = np.concatenate([_POWERS_OF_4[self._earliest(end) < _POWERS_OF_4], breakpoints])
        return np.array(
            [start, *np.unique(inner[(start < inner) & (inner < end)]), max(start, end)]
        )

    def _earliest(self, end: float) -> float:
        """A time well before any life's scale. Panels below it come from halving, as needed."""
        durations = [d for part in self._kinds for d in (part.life, part.repair) if d]
        return 1e-3 * min([end, *(duration.expectation() or end for duration in durations)])


def _component_probabilities(part: Component, times: Floats) -> tuple[Floats, Floats]:
    if part.unavailability is not None:
        down = part.unavailability.probability(times)
        return 1 - down, down
    assert part.life is not None
    if part.repair is None:
        return part.life.survival(times), part.life.cumulative(times)
    if part.inspection is not None:
        return proof_tested_availability(part, times)
    failure_rate, repair_rate = 1 / part.life.expectation(), 1 / part.repair.expectation()
    total = failure_rate + repair_rate
    decay = -total * times
    up = (repair_rate + failure_rate * np.exp(decay)) / total
    return up, -np.expm1(decay) * failure_rate / total
