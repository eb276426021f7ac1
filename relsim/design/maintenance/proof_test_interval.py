"""The optimal proof-test interval of a part whose failures are hidden until a test."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from relsim.design import reading
from relsim.design.charts import Chart
from relsim.design.global_minimum import figure_bounds, global_minimum
from relsim.design.problem import GAP_TOLERANCE, InfeasibleError, Problem, SearchOptions
from relsim.design.restricted_mean import RestrictedMeanLife
from relsim.design.solution import Design, Solution, as_claim, relative_gap
from relsim.errors import ModelError
from relsim.model import validation as v
from relsim.model.components import Component
from relsim.model.distributions import Deterministic, Distribution, as_distribution
from relsim.model.model import Model
from relsim.model.policies.maintenance import Inspection
from relsim.model.rewards import Reward
from relsim.model.structures.blocks import Series
from relsim.numerics.arrays import Floats
from relsim.results import figure_text, with_unit

_MAX_TERMS = 20_000  # inspections in one sum
_TERM_BUDGET = 20_000_000


@dataclass(frozen=True, kw_only=True)
class InspectionInterval(Problem):
    """The proof-test interval of least long-run cost rate, for a part with hidden failures.

    A test takes no time. With only `max_unavailability` to weigh, the best interval is the longest
    that meets it. The design has the figures "interval" and "unavailability".

    Parameters
    ----------
    life : distribution
        The time to failure.
    inspection_cost, repair_cost : float
        Of each test, and of each repair.
    downtime_cost : float
        Per unit of time down, hidden or not.
    repair_time : float
        The fixed time from a failure's detection until the part is as good as new.
    coverage : float
        The probability that a test finds a failure.
    max_unavailability : float, optional
        A limit on the long-run unavailability (the average PFD).
    min_interval, max_interval : float, optional
        Bounds on the interval.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    The average PFD is about rate * interval / 2.

    >>> import relsim
    >>> life = relsim.Exponential(rate=2e-6)
    >>> problem = relsim.design.InspectionInterval(life=life, max_unavailability=1e-3)
    >>> round(relsim.design.solve(problem).best["interval"], -1)
    1000.0
    """

    life: Distribution | Any
    inspection_cost: float = 1.0
    downtime_cost: float = 0.0
    repair_cost: float = 0.0
    repair_time: float = 0.0
    coverage: float = 1.0
    max_unavailability: float | None = None
    min_interval: float = 0.0
    max_interval: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        v.assign(self, life=as_distribution("life", self.life))
        v.check_fields(self, v.positive, "inspection_cost")
        v.check_fields(self, v.non_negative, "downtime_cost", "repair_cost")
        v.check_fields(self, v.non_negative, "repair_time", "min_interval")
        v.assign(self, coverage=Inspection(every=1, coverage=self.coverage).coverage)
        most, longest = self.max_unavailability, self.max_interval
        if most is not None and not 0 < v.number("max_unavailability", most) < 1:
            raise v.invalid("max_unavailability", most, "give a probability between 0 and 1")
        if longest is not None and v.positive("max_interval", longest) < self.min_interval:
            raise v.invalid("max_interval", longest, "give min_interval or more")
        if not (self.downtime_cost or self.max_unavailability):
            raise ModelError("failures do no harm; give downtime_cost or max_unavailability")
        if self.life.expectation() == math.inf:
            raise ModelError("the mean life is infinite, so it has no long run", ("life",))


read = reading.record(InspectionInterval, life=reading.distribution)


class _ProofTestCycle:
    """From one detection to the next. Rows are the interval, the cost rate and the latency.

    The latency is the mean time from a failure to the first inspection after it.
    """

    def __init__(self, problem: InspectionInterval) -> None:
        self.problem = problem
        life, self.mean = problem.life, problem.life.expectation()
        times = self.mean * 2.0 ** np.arange(0, 200, 0.125)
        self.tail = float(times[life.survival(times) < 1e-8].min(initial=times[-1]))
        self.tail = self.tail if life.support[1] == math.inf else life.support[1]
        self._mean_up = RestrictedMeanLife(life, 4 * (self.tail + problem.repair_time))
        # From each time of that grid on, the survival is smooth on at least this scale.
        self._widths = np.minimum.accumulate(np.diff(self._mean_up.times)[::-1])[::-1]
        self._terms, self._tried = 0, 0
        # The latency's slope in the interval is from -variation to 1 + variation, where
        # that is the total variation of y f(y), and y is the time from a detection to the next
        # failure. It is taken on the grid that resolves the life, and doubled.
        ages = np.append(0.0, np.nextafter(self._mean_up.times, math.inf))
        heights = (ages + problem.repair_time) * life.density(ages)  # not finite: no use is made
        heights[0] = heights[0] if problem.repair_time else 0.0
        variation = 2 * float(np.abs(np.diff(np.append(0.0, heights))).sum())
        self._max_slope = variation if math.isfinite(variation) and not life.atoms else math.inf

    @property
    def evaluations_left(self) -> int:
        return (_TERM_BUDGET - self._terms) * self._tried // max(self._terms, 1)

    def _latencies(self, intervals: Floats) -> Floats:
        life, delay = self.problem.life, self.problem.repair_time
        early = np.ceil(delay / intervals) * intervals - delay  # the age at the first inspection
        self._terms += (10 + len(life.atoms)) * len(intervals)
        if rate := life.constant_rate:
            step = rate * intervals
            later = np.exp(-rate * early) * _exp_remainder(step) / -np.expm1(-step)
            return (_exp_remainder(rate * early) + later) / rate
        if life.atoms:
            ends = np.add(life.atoms, delay)
            return np.array([np.mean(-ends % interval) for interval in intervals])
        # The cycle is a sum of survivals. Where those vary little from one inspection to the next,
        # the Euler-Maclaurin formula gives the rest of it.
        smooth = self._mean_up.times[np.searchsorted(self._widths, intervals)]
        smooth = np.clip(smooth, self.tail if life.support[1] < math.inf else 0.0, self.tail)
        terms = np.ceil(np.maximum(smooth, life.support[0]) / intervals) + 1
        terms = np.minimum(terms, _MAX_TERMS).astype(int)
        self._terms += int(terms.sum())
        sums = np.empty(len(intervals))
        for rows in np.array_split(np.arange(len(terms)), terms.sum() // 500_000 + 1):
            owners = np.repeat(np.arange(len(rows)), terms[rows])
            steps = np.arange(len(owners)) - (np.cumsum(terms[rows]) - terms[rows])[owners]
            survivals = life.survival(early[rows][owners] + intervals[rows][owners] * steps)
            sums[rows] = np.bincount(owners, survivals, len(rows))
        last, end = early + intervals * terms, self._mean_up.times[-1]
        rest = life.survival(last) / 2 + intervals * life.density(last) / 12
        up = np.where(last <= end, self._mean_up(np.minimum(last, end)), self.mean)
        return np.maximum(early + intervals * (sums + rest) - up, 0.0)

    def figures(self, interval: Any, latency: Any) -> tuple[Any, Any]:
        """The cost rate, and the unavailability."""
        problem = self.problem
        down = latency + interval * (1 / problem.coverage - 1) + problem.repair_time
        cycle = self.mean + down
        running = (problem.repair_cost + problem.downtime_cost * down) / cycle
        with np.errstate(divide="ignore"):
            return problem.inspection_cost / np.asarray(interval) + running, down / cycle

    def _allowed(self, cost: Floats, down: Floats) -> Floats:
        return np.where(down <= (self.problem.max_unavailability or 1.0), cost, math.inf)

    def at(self, times: Floats) -> Floats:
        self._tried += len(times)
        latencies = self._latencies(times)
        return np.column_stack([times, self._allowed(*self.figures(times, latencies)), latencies])

    def lower_bound(self, starts: Floats, ends: Floats) -> Floats:
        (low, _, first), (high, _, last) = starts.T, ends.T
        # The inspections in a cycle can only get fewer as the interval grows.
        base, reach = self.mean + self.problem.repair_time, self._max_slope * (high - low)
        shortest = np.maximum((base + last) * low / high - base, np.maximum(first - reach, 0))
        longest = np.minimum((base + first) * high / low - base, np.minimum(last + reach, high))
        least_cost, least_down = self.figures(low, shortest)
        saving = self.problem.inspection_cost * (1 / low - 1 / high)
        cost = np.minimum(least_cost - saving, self.figures(high, longest)[0])
        return self._allowed(cost, least_down)


def _exp_remainder(x: Floats) -> Floats:
    """x - 1 + exp(-x), without cancelling where x is small."""
    return np.where(x < 1e-3, x * x * (1 / 2 - x / 6 + x * x / 24 - x**3 / 120), x + np.expm1(-x))


def solve(problem: InspectionInterval, search: SearchOptions) -> Solution:
    search.require_exact("the inspection interval")
    with np.errstate(invalid="ignore"):
        cycles = _ProofTestCycle(problem)
    low, high = _search_range(cycles)
    steps = max(math.ceil(8 * math.log2(high / low)), 1)
    may_stop = problem.max_interval is None and problem.max_unavailability is None
    never = problem.downtime_cost if may_stop else math.inf
    tried = np.geomspace(low, high, steps + 1)
    (interval, cost, latency), bound, near_optimal = global_minimum(cycles, tried, never, search)
    if cost == math.inf:
        raise _infeasibility_error(cycles, low)
    down = float(cycles.figures(interval, latency)[1])
    costs, downs = cycles.figures(near_optimal[:, 0], near_optimal[:, 2])
    bounds = figure_bounds(interval=near_optimal[:, 0], cost=costs, unavailability=downs)
    notes: tuple[str, ...] = ()
    if cost >= never:
        interval, cost, down, bounds = math.inf, never, 1.0, {}
        notes = ("Never inspect: a part that stays failed costs less than looking after it.",)
    elif problem.life.atoms:
        notes = ("The life takes listed values, so a slightly shorter interval may cost far more.",)
    design = Design(
        cost=float(cost),
        figures={"interval": float(interval), "unavailability": down},
        bounds=bounds,
        choices={"policy": "never inspect" if interval == math.inf else "inspect at interval"},
        build=partial(_model, problem, float(interval), float(cost), down),
    )
    gap = relative_gap(float(cost), bound)
    return Solution(
        problem=problem.name,
        designs=(design,),
        optimal=gap <= GAP_TOLERANCE,
        gap=gap,
        method="branch and bound over all intervals",
        notes=notes,
        charts=_charts(cycles, design),
    )


def _search_range(cycles: _ProofTestCycle) -> tuple[float, float]:
    """Intervals between which the best lies, unless it is best never to inspect."""
    problem = cycles.problem
    most = problem.max_unavailability
    # Past the tail each inspection finds a failure, and the cost moves steadily to that of none.
    high = cycles.mean / (1 - most) if most else cycles.tail + problem.repair_time
    high = max(problem.max_interval or high, problem.min_interval)
    tried = high
    while tried > problem.min_interval and tried > 1e-15 * cycles.mean:
        cost = float(cycles.at(np.array([tried]))[0, 1])
        # With any shorter interval, the inspections alone would cost more than that.
        if problem.inspection_cost / tried > cost / 4:
            return max(problem.inspection_cost / cost, problem.min_interval), high
        tried /= 2
    return max(tried, problem.min_interval), high


def _infeasibility_error(cycles: _ProofTestCycle, shortest: float) -> InfeasibleError:
    problem = cycles.problem
    down = cycles.figures(shortest, cycles.at(np.array([shortest]))[0, 2])[1]
    cause = "at min_interval it is" if problem.min_interval else "the repairs alone make it"
    return InfeasibleError(
        f"the limit of {figure_text(problem.max_unavailability or 1.0)} on unavailability cannot "
        f"be met: {cause} {down:.6g}; relax it",
        ("max_unavailability",),
    )


def _charts(cycles: _ProofTestCycle, design: Design) -> tuple[Chart, ...]:
    best = design["interval"]
    intervals = min(best, cycles.tail) * np.linspace(0.2, 4, 153)
    curves = cycles.figures(intervals, cycles.at(intervals)[:, 2])
    unit = cycles.problem.time_unit
    return tuple(
        Chart(
            title=f"The long-run {key} by the interval",
            x_label=with_unit("interval", unit),
            y_label=f"cost per {unit or 'unit of time'}" if key == "cost" else key,
            x=intervals.tolist(),
            series={key: values.tolist()},
            mark=None if best == math.inf else (best, design[key]),
        )
        for key, values in zip(("cost", "unavailability"), curves, strict=True)
    )


def _model(problem: InspectionInterval, interval: float, cost: float, down: float) -> Model:
    part, prices = Component(life=problem.life), {}
    if interval < math.inf:
        part = Component(
            life=problem.life,
            repair=Deterministic(value=problem.repair_time) if problem.repair_time else "instant",
            inspection=Inspection(every=interval, coverage=problem.coverage),
        )
        prices = {"per_inspection": problem.inspection_cost, "per_repair": problem.repair_cost}
    return Model(
        Series("part"),
        {"part": part},
        rewards={"cost": Reward(while_down=problem.downtime_cost, **prices)},  # type: ignore[arg-type]
        claims={"reward_rate:cost": as_claim(cost), "unavailability": as_claim(down)},
        name=problem.name,
        time_unit=problem.time_unit,
    )
