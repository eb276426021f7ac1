"""Planned work on a part: inspection of hidden failures, and replacement before it fails."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from relsim.errors import ModelError
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.validation import assign, invalid, positive, probability


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """Periodic proof tests, which take no time. Failures stay hidden until one finds them.

    Parameters
    ----------
    every : float
        The proof-test interval.
    first : float, optional
        The time of the first test, `every` unless given. Use it to stagger tests.
    coverage : float
        The probability that a test finds a hidden failure. Each test is a fresh chance, so this is
        not the share of failures that tests can ever find.

    Examples
    --------
    The average probability of failure on demand (PFD) is about rate * every / 2.

    >>> from relsim import Component, Exponential, Inspection, Model, Series, solve
    >>> tests = Inspection(every=1000)
    >>> valve = Component(life=Exponential(rate=1e-6), repair="instant", inspection=tests)
    >>> (pfd,) = solve(Model(Series("valve"), {"valve": valve}), "mean_unavailability@1000")
    >>> round(pfd.value, 6)
    0.0005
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
    """Preventive maintenance that makes a part as new. It needs no crew and no stock.

    Parameters
    ----------
    age : float
        For age replacement: the age at which the part is replaced.
    every : float
        For block replacement: it is replaced at each multiple of this time. Give this or `age`.
    duration : distribution, optional
        How long the part is down for it.

    Examples
    --------
    A tenth of these parts fail before the age of 10, in cycles of 9.5 on average.

    >>> from relsim import Component, Model, Replacement, Series, Uniform, solve
    >>> life, policy = Uniform(low=0, high=100), Replacement(age=10)
    >>> belt = Component(life=life, repair="instant", replacement=policy)
    >>> round(solve(Model(Series("belt"), {"belt": belt}), "mtbf")["mtbf"].value, 3)
    95.0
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
