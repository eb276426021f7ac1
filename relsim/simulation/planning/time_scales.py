"""The time scales and possible states of a model, found before any replication is run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from relsim.model.measures.measure import Measure


class PossibleStates(NamedTuple):
    """Whether the system can be up, and whether it can be down. True unless ruled out."""

    up: bool
    down: bool


class SojournBounds(NamedTuple):
    """The scales of the longest sojourns: up, down and degraded. Any may be infinite."""

    up: float
    down: float
    degraded: float
    """How long the system can stay with some part failed."""
    degraded_failure_rate: float
    """How often it can fail while degraded."""


@dataclass(frozen=True)
class TailBound:
    excesses: Callable[[float], tuple[float, float]]
    """Given the estimate: how far above it, and below it, a rare observation can lie."""
    certain: bool
    """Whether the model allows only one outcome."""


class TimeScales(ABC):
    is_random = True
    """Whether two histories can differ."""
    is_warm_up_proved = False
    """Whether `least_warm_up` is known to be enough. Otherwise a pilot run must show what is."""
    returns_to_start = False
    """Whether it is known to have one initial state, which it can never leave for good."""
    period = 0.0
    """The common period of all proof tests and block replacements; zero without any."""

    def own_tail_bound(
        self, measure: Measure, span: float, sojourns: SojournBounds
    ) -> TailBound | None:
        """For a measure, read after this span, that only its kind of structure has."""
        return None

    def may_earn_for_ever(self, measure: Measure) -> bool:
        """For a total reward of a structure that has no components. True unless ruled out."""
        return True

    @abstractmethod
    def possible_at(self, time: float, working: str | None = None) -> PossibleStates:
        """At one time, which may be infinite, and with the part `working` held so."""

    @abstractmethod
    def possible_by(self, time: float) -> PossibleStates:
        """At any time up to this one."""

    @property
    @abstractmethod
    def alternates(self) -> bool:
        """Whether the system can go on failing and recovering for ever."""

    @property
    @abstractmethod
    def sojourns(self) -> SojournBounds: ...

    @property
    def deterministic_period(self) -> float:
        """About the length of a cycle so regular that a warm-up does not blur its phase."""
        return 0.0

    @property
    def steady_state_sojourns(self) -> SojournBounds:
        """Those of the steady state, when every permanent failure has happened."""
        return self.sojourns

    @property
    @abstractmethod
    def shortest_mean(self) -> float:
        """The shortest mean duration that the clock must resolve."""

    @property
    @abstractmethod
    def cycle(self) -> float:
        """A time in which a typical part, or the chain, fails and comes back once."""

    @abstractmethod
    def least_warm_up(self, residue: float) -> float:
        """The time after which each duration and cycle keeps only `residue` of the initial bias.

        It cannot foresee how they combine, so it only ever lengthens what a pilot run finds.
        """

    @abstractmethod
    def peak_hazard(self, time: float) -> float:
        """The highest rate at which the system can be failing at this time."""

    @abstractmethod
    def hazard_objections(self, time: float) -> list[str]:
        """Why the system has no hazard rate at this time."""

    @abstractmethod
    def is_deterministic_at(self, time: float) -> bool:
        """Whether every history has the same state at this time."""
