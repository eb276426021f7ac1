"""Outer approximation for problem A with given counts: the best mean lives, and their bound.

Shrinking all mean lives lowers the variance and the cost, so the limit on the system's mean binds,
and what is left is to make the second moment least. In the logarithms of the mean lives the cost is
convex, and the logarithm of each moment is concave (by Prékopa's theorem, as a stage's survival is
log-concave in the logarithm of the time). So the designs within the limits form a convex set, the
objective is least at a vertex of any polytope around that set, and tangent planes tighten the
polytope until that vertex is as good as a known design: Hoffman's outer approximation (1981).
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from relsim.design.problem import SearchOptions
from relsim.design.variance.moments import LogMoment, stage_moments, system_moment
from relsim.design.variance.problem import MAX_UNITS, LeastVariance
from relsim.numerics.arrays import Floats

Counts = tuple[int, ...]

_MAX_PLANES = 4000
_CUTS = 48  # in one round


class Candidate(NamedTuple):
    variance: float
    counts: Counts
    logs: Floats


class MeanLifeOptimiser:
    def __init__(self, problem: LeastVariance, search: SearchOptions) -> None:
        self._search, self._shapes = search, problem.shapes
        self._scales = np.array([stage.cost_scale for stage in problem.stages.values()])
        self._max_means = np.array([stage.max_mean for stage in problem.stages.values()])
        self._budget, self._target = problem.max_cost, math.log(problem.min_mttf or 1.0)
        self._mean_ratios = [stage_moments(MAX_UNITS, shape)[0] for shape in self._shapes]

    def _moment(self, power: int, counts: Counts, logs: Floats) -> LogMoment:
        return system_moment(power, counts, self._shapes, np.atleast_2d(logs))

    def _costs(self, counts: Counts, logs: Floats) -> Floats:
        """Each stage's share of the budget."""
        left = np.maximum(self._max_means - np.exp(logs), 1e-200)
        return np.multiply(counts, self._scales) / left / self._budget

    def _variance(self, counts: Counts, logs: Floats) -> Floats:
        return np.exp(self._moment(2, counts, logs).log) - math.exp(2 * self._target)

    def box(self, fewest: Counts, most: Counts) -> tuple[Floats, Floats] | None:
        """Limits on the logarithms for any counts between these; None if none can be afforded."""
        ratios = [ratio[count - 1] for ratio, count in zip(self._mean_ratios, most, strict=True)]
        low = self._target - np.log(ratios)  # no stage has a lower mean than the system
        costs = self._costs(fewest, low)
        if costs.sum() > 1:
            return None
        left = (1 - costs.sum() + costs) * self._budget
        high = np.log(self._max_means - np.multiply(fewest, self._scales) / left)
        return low, np.maximum(high, low)

    def local_optimum(self, counts: Counts, start: Floats | None = None) -> Candidate | None:
        """A local optimum within the limits, if they can be met."""
        if (box := self.box(counts, counts)) is None:
            return None

        @lru_cache(maxsize=2)
        def moments(power: int, *point: float) -> tuple[float, Floats]:
            found = self._moment(power, counts, np.array(point))
            return float(found.log[0]), found.slopes[0]

        def spread(point: Floats) -> tuple[float, Floats]:
            (first, rising), (second, steeper) = moments(1, *point), moments(2, *point)
            return second - 2 * first, steeper - 2 * rising

        limits = [
            (lambda x: moments(1, *x)[0] - self._target, lambda x: moments(1, *x)[1]),
            (
                lambda x: -np.log(self._costs(counts, x).sum()) - 1e-11,
                lambda x: -self._cost_slopes(counts, x) / self._costs(counts, x).sum(),
            ),
        ]
        points = [self._longest_mttf(counts, box[0])]
        if moments(1, *points[0])[0] >= self._target and len(counts) > 1:
            begin = points[0] if start is None else np.clip(start, *box)
            points.append(_slsqp(spread, begin, np.transpose(box), limits))
        on_target = [point + self._target - moments(1, *point)[0] for point in points]
        within = [logs for logs in on_target if self._costs(counts, logs).sum() <= 1 + 1e-12]
        found = [Candidate(float(self._variance(counts, x)[0]), counts, x) for x in within]
        return min(found, key=lambda candidate: candidate.variance, default=None)

    def _longest_mttf(self, counts: Counts, low: Floats) -> Floats:
        """The point of the longest mean life that the budget buys, found by sharing that out."""
        least = self._costs(counts, low)

        def point(shares: Floats) -> Floats:
            return np.log(
                self._max_means - np.multiply(counts, self._scales) / shares / self._budget
            )

        def negative_log_mean(shares: Floats) -> tuple[float, Floats]:
            mean = self._moment(1, counts, point(shares))
            return -mean.log[0], -mean.slopes[0] / self._cost_slopes(counts, point(shares))

        limit = (lambda shares: 1 - shares.sum(), lambda shares: -np.ones(len(shares)))
        bounds = np.column_stack([least, np.ones(len(least))])
        return point(_slsqp(negative_log_mean, least / least.sum(), bounds, [limit]))

    def _cost_slopes(self, counts: Counts, logs: Floats) -> Floats:
        return self._costs(counts, logs) * np.exp(logs) / (self._max_means - np.exp(logs))

    def shortfall(self, counts: Counts) -> float:
        """The logarithm of the mean life that is needed over the longest that these can have."""
        if (box := self.box(counts, counts)) is None:
            return math.inf
        longest = self._longest_mttf(counts, box[0])
        return self._target - float(self._moment(1, counts, longest).log[0])

    def lower_bound(
        self, fewest: Counts, most: Counts, cutoff: float
    ) -> tuple[float, Floats | None]:
        """A bound on the variance for all counts between these, and the vertex that gives it.

        It stops once the bound is at `cutoff`, or is seen never to get there. It takes the moments
        with the most units and the cost with the fewest, which is sound: more units of shorter
        life can give each stage a survival that crosses the old one just once, all at one time
        (the star order), and so give the system the same mean with less variance.
        """
        if (box := self.box(fewest, most)) is None:
            return math.inf, None
        size = len(fewest)
        if size == 1:
            return float(self._variance(most, box[0])[0]), box[0]
        low, high = box[0], box[1] + 1e-9
        planes = np.vstack([np.c_[-np.eye(size), low], np.c_[np.eye(size), -high]])
        bound, vertex = -math.inf, None
        known: dict[bytes, float] = {}  # most vertices outlast a round
        points = np.vstack([low, (low + high) / 2])
        while len(planes) < _MAX_PLANES and self._search.seconds_left > 0:
            cuts, attained = self._cutting_planes(fewest, most, np.minimum(points, box[1]))
            if vertex is not None and (not len(cuts) or cutoff - attained > attained - bound):
                break
            planes = np.vstack([planes, cuts])
            if (vertices := _vertices(planes)) is None:
                break
            if not len(vertices):
                return math.inf, None
            keys = [vertex.tobytes() for vertex in vertices.round(10)]
            new = {key: row for row, key in enumerate(keys) if key not in known}
            known.update(zip(new, self._variance(most, vertices[[*new.values()]]), strict=True))
            values = np.array([known[key] for key in keys])
            order = np.argsort(values)
            bound, vertex = float(values[order[0]]), vertices[order[0]]
            if bound >= cutoff:
                break
            points = vertices[order[values[order] < cutoff][:_CUTS]]
        return bound, vertex

    def _cutting_planes(self, fewest: Counts, most: Counts, points: Floats) -> tuple[Floats, float]:
        """Tangents of the limits that these points break, as rows (a, b) for a x + b <= 0.

        With them comes the least variance of the points that, scaled to the mean, can be afforded.
        """
        mean = self._moment(1, most, points)
        normals = np.vstack([-mean.slopes, self._cost_slopes(fewest, points)])
        excess = np.append(self._target - mean.log, self._costs(fewest, points).sum(axis=1) - 1)
        offsets = excess - (normals * np.vstack([points, points])).sum(axis=1)
        planes = np.c_[normals, offsets] / np.linalg.norm(normals, axis=1, keepdims=True)
        scaled = points + excess[: len(points), None]
        within = scaled[self._costs(fewest, scaled).sum(axis=1) <= 1]
        return planes[excess > 1e-11], float(self._variance(most, within).min(initial=math.inf))


def _slsqp(function: Any, start: Floats, bounds: Floats, limits: Sequence[Any]) -> Floats:
    """`function` gives a value and slopes. A limit is a function kept above 0, and its slopes."""
    from scipy.optimize import minimize

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # it says so when it clips a step
        return minimize(
            function,
            start,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=[{"type": "ineq", "fun": value, "jac": slopes} for value, slopes in limits],
            options={"ftol": 1e-13, "maxiter": 40 + 5 * len(start)},
        ).x


def _vertices(planes: Floats) -> Floats | None:
    """Those of a polytope: none if it is empty, and None if it is too thin to tell."""
    from scipy.optimize import linprog
    from scipy.spatial import HalfspaceIntersection, QhullError

    size = planes.shape[1] - 1
    ball = np.c_[planes[:, :-1], np.ones(len(planes))]
    centre = linprog([0] * size + [-1], ball, -planes[:, -1], bounds=(None, None))
    if not centre.success or abs(centre.x[-1]) < 1e-7:
        return None
    if centre.x[-1] < 0:
        return np.empty((0, size))
    try:
        return HalfspaceIntersection(planes, centre.x[:-1]).intersections
    except QhullError:
        return None
