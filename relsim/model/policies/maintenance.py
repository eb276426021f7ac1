"""Planned work on a part: inspection of hidden failures, and replacement before it fails."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from relsim.errors import ModelError
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.validation import assign, invalid, positive, probability


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """Failures stay hidden, and unrepaired, until an inspection finds them.

    Inspections take no time. They come at `first`, which is `every` unless given, and at each
    `every` after it. Each finds a hidden failure with the probability `coverage`.
    """

    every: float
    first: float | None = None
    coverage: float = 1.0

    def __post_init__(self) -> None:
        every = positive("every", self.every)
        first = every if self.first is None else positive("first", self.first)
        assign(self, every=every, first=first, coverage=probability("coverage", self.coverage))
        if self.coverage == 0:
            raise invalid("coverage", 0.0, "give one above zero, or remove the repair")


@dataclass(frozen=True, kw_only=True)
class Replacement:
    """The part is made as new when it reaches the `age`, or at each multiple of `every`.

    It is down for the `duration`, if one is given. Replacement needs no crew and no stock.
    """

    age: float | None = None
    every: float | None = None
    duration: Distribution | Any = None

    def __post_init__(self) -> None:
        if (self.age is None) == (self.every is None):
            raise ModelError("give either the age, or the time between replacements as every")
        key = "every" if self.age is None else "age"
        assign(self, **{key: positive(key, getattr(self, key))})
        if self.duration is not None:
            assign(self, duration=as_distribution("duration", self.duration))
