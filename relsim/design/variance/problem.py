"""Łobos's problems A and B, and their section of a design file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from relsim.design import reading
from relsim.design.problem import Problem
from relsim.errors import ModelError
from relsim.model import validation as v

MAX_UNITS = 1000


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Identical exponential units in parallel, whose number and mean life `LeastVariance` chooses.

    Parameters
    ----------
    cost_scale, max_mean : float
        A unit of mean life m costs ``cost_scale / (max_mean - m)``.
    rate_shape : float, optional
        Each unit's rate is gamma-distributed with this shape, above 2, so its life is Lomax.
    min_count, max_count : int
        Bounds on the number of units.

    Examples
    --------
    Two units of mean life m last 1.5 m on average.

    >>> from relsim import design
    >>> pair = design.Stage(cost_scale=10, max_mean=30, min_count=2, max_count=2)
    >>> problem = design.LeastVariance(stages={"a": pair}, max_cost=5, min_stage_mttf=15)
    >>> design.solve(problem).best["unit_means"]
    {'a': 10.0}
    """

    cost_scale: float
    max_mean: float
    rate_shape: float | None = None
    min_count: int = 1
    max_count: int = MAX_UNITS

    def __post_init__(self) -> None:
        least = v.integer("min_count", self.min_count, 1, MAX_UNITS)
        v.check_fields(self, v.positive, "cost_scale", "max_mean")
        most = v.integer("max_count", self.max_count, least, MAX_UNITS)
        v.assign(self, min_count=least, max_count=most)
        _check_shape(self.rate_shape)


@dataclass(frozen=True, kw_only=True)
class LeastVariance(Problem):
    """The series-parallel system whose lifetime has the least variance (Łobos, 2000).

    Parameters
    ----------
    stages : mapping of str to Stage
        The stages, which are in series.
    max_cost : float
        The budget.
    min_mttf : float, optional
        Problem A: the least MTTF of the system, whose variance is minimised.
    min_stage_mttf : float, optional
        Problem B: the least MTTF of each stage. The sum of their variances is minimised. Give
        exactly one of the two.
    rate_shape : float, optional
        For the stages that have none of their own.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    The budget buys two units of mean life 10, and the variance is 10^2 (1 + 1/4).

    >>> from relsim import design
    >>> stage = design.Stage(cost_scale=10, max_mean=30)
    >>> problem = design.LeastVariance(stages={"a": stage}, max_cost=1.2, min_mttf=15)
    >>> best = design.solve(problem).best
    >>> best["units"], round(best["lifetime_variance"], 3)
    ({'a': 2}, 125.0)
    """

    stages: Mapping[str, Stage]
    max_cost: float
    min_mttf: float | None = None
    min_stage_mttf: float | None = None
    rate_shape: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        v.assign(self, stages=v.named("stages", self.stages, Stage))
        v.check_fields(self, v.positive, "max_cost")
        _check_shape(self.rate_shape)
        v.entries("stages", list(self.stages))
        if (self.min_mttf is None) == (self.min_stage_mttf is None):
            raise ModelError("give exactly one of min_mttf and min_stage_mttf")
        v.check_optional(self, v.positive, "min_mttf", "min_stage_mttf")

    @property
    def shapes(self) -> list[float | None]:
        """Each stage's `rate_shape`, or None where its units are exponential."""
        return [stage.rate_shape or self.rate_shape for stage in self.stages.values()]


def _check_shape(shape: float | None) -> None:
    if shape is not None and v.number("rate_shape", shape) < 2.001:
        raise v.invalid("rate_shape", shape, "give 2.001 or more, for a finite variance")


read = reading.record(LeastVariance, stages=reading.by_name(reading.record(Stage)))
