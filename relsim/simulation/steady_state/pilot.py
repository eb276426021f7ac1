"""Pilot runs for the length of the warm-up: their budget, their rules and what they find."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from relsim.model.distributions import Distribution
from relsim.numerics.arrays import Floats

PILOT_SEED = 0x70696C6F74
"""The same for every run, so that lengths depend on the model alone and are found once."""

_MAX_REGULAR_CV = 0.5  # a coefficient of variation
_MAX_PAIRS = 600
_MAX_LENGTH = 1e90
_MAX_SHARE_FACTOR = 4  # times its even share that one history may take


class RelaxationTime(NamedTuple):
    """How long the initial transient lasts."""

    time: float
    """In this time the initial bias falls by a factor of e or more."""
    rare_sojourn: float = 0.0
    """How long the model can stay in a state that it seldom enters."""


class WarmUpError(Exception):
    """No warm-up was shown to be long enough. The text says which diagnostic failed."""


@dataclass
class PilotRun:
    """The budget of one pilot run. Work is counted, not timed, so its outcome is repeatable."""

    first_length: float
    max_events: int
    max_history_events: int
    stop: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(1, np.uint8))
    """One flag, set from another thread when the work is no longer wanted."""
    events: int = 0
    diagnosis: str = ""
    """The diagnostic that failed in the latest round."""

    @property
    def events_left(self) -> int:
        return self.max_events - self.events

    def allowed(self, histories: int = 1) -> int:
        """The events that the next history may take, if so many are to share what is left."""
        share = _MAX_SHARE_FACTOR * self.events_left // histories
        return min(share, self.events_left, self.max_history_events)

    def lengths(self) -> Iterator[float]:
        """Doubling lengths, for as long as one more round can be paid for."""
        length, cost = self.first_length, 0
        self.diagnosis = f"it must follow histories well beyond a time of {length:.3g}"
        while length < _MAX_LENGTH and 2 * cost <= self.events_left:
            before = self.events
            yield length
            length, cost = 2 * length, self.events - before

    def spend(self, events: int) -> None:
        self.events += events
        if self.events_left < 0 or self.stop[0]:
            raise WarmUpError(self.diagnosis)

    def abort(self, events: int = 0) -> NoReturn:
        """End because a history was stopped, or passed its share of the events."""
        self.events += events
        raise WarmUpError(self.diagnosis)


class WarmUpRule(NamedTuple):
    """One simulator's way of finding the relaxation time of one model."""

    name: str
    find: Callable[[PilotRun], RelaxationTime]
    effort: float
    """The most events of its pilot run, in units of `Settings.max_events` or of its default."""
    regenerates: bool = False
    """Whether the simulator can end a history at a return to the initial state, and that state
    is a regeneration point which the model cannot leave for good."""
    scope: Hashable = None
    """Whatever besides the model decides what the pilot run looks at."""


def is_regular(duration: Distribution) -> bool:
    """Whether a cycle that holds it can keep its phase for more than one round."""
    return duration.variance() <= (_MAX_REGULAR_CV * duration.expectation()) ** 2 < math.inf


def clock_pairs(count: int) -> list[tuple[int, int]]:
    """All pairs of a few clocks; of many, those that stand near each other."""
    reach = max(_MAX_PAIRS // max(count, 1), 1)
    return [(i, j) for i in range(count) for j in range(i + 1, min(i + 1 + reach, count))]


def relative_phases(clocks: Floats) -> Floats:
    """For each of the `clock_pairs` along the last axis, their difference of phase as an angle.

    Regular cycles that start together drift apart slowly, which no one clock shows. The most that
    the shorter clock ever has left is taken as a whole turn.
    """
    first, second = np.array(clock_pairs(clocks.shape[-1]), int).reshape(-1, 2).T
    longest = np.nan_to_num(clocks).max(axis=tuple(range(clocks.ndim - 1)), initial=1e-300)
    gaps = clocks[..., second] - clocks[..., first]
    turns = np.round(gaps / np.minimum(longest[first], longest[second]), 7)
    return 2 * np.pi * (turns - np.round(turns))
