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
    """Equal exponential units in parallel, whose number and mean life are to be chosen.

    A unit of mean life m costs `cost_scale / (max_mean - m)`. With a `rate_shape`, each unit's
    rate is drawn from a gamma distribution of that shape, which makes its life a Lomax one.
    """

    cost_scale: float
    max_mean: float
    rate_shape: float | None = None
    min_count: int = 1
    max_count: int = MAX_UNITS

    def __post_init__(self) -> None:
        least = v.integer("min_count", self.min_count, 1, MAX_UNITS)
        v.assign(
            self,
            cost_scale=v.positive("cost_scale", self.cost_scale),
            max_mean=v.positive("max_mean", self.max_mean),
            min_count=least,
            max_count=v.integer("max_count", self.max_count, least, MAX_UNITS),
            rate_shape=_checked_shape(self.rate_shape),
        )


@dataclass(frozen=True, kw_only=True)
class LeastVariance(Problem):
    """Make the lifetime of `stages` in series vary least, at a cost of at most `max_cost`.

    With `min_mttf`, the system's mean life is at least that and its variance is made least
    (problem A of Łobos, 2000). With `min_stage_mttf`, each stage's mean life is at least that and
    the sum of the stages' variances is made least (problem B). `rate_shape` is for the stages that
    have none of their own.
    """

    stages: Mapping[str, Stage]
    max_cost: float
    min_mttf: float | None = None
    min_stage_mttf: float | None = None
    rate_shape: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        v.assign(
            self,
            stages=v.named("stages", self.stages, Stage),
            max_cost=v.positive("max_cost", self.max_cost),
            rate_shape=_checked_shape(self.rate_shape),
        )
        v.entries("stages", list(self.stages))
        if (self.min_mttf is None) == (self.min_stage_mttf is None):
            raise ModelError("give exactly one of min_mttf and min_stage_mttf")
        key = "min_stage_mttf" if self.min_mttf is None else "min_mttf"
        v.assign(self, **{key: v.positive(key, getattr(self, key))})

    @property
    def shapes(self) -> list[float | None]:
        return [stage.rate_shape or self.rate_shape for stage in self.stages.values()]


def _checked_shape(shape: float | None) -> float | None:
    if shape is not None and v.number("rate_shape", shape) < 2.001:
        raise v.invalid("rate_shape", shape, "give 2.001 or more, for a finite variance")
    return shape


read = reading.record(LeastVariance, stages=reading.by_name(reading.record(Stage)))
