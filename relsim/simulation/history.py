"""One simulated history, event by event, to see that a model does what was meant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from relsim.errors import LimitError, ModelError
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.model.validation import FrozenMap, integer, invalid, positive
from relsim.results import Displayed

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["History", "HistoryEvent", "Span", "history"]


@dataclass(frozen=True)
class HistoryEvent:
    time: float
    subject: str
    """The name of a part, a stock or a shock, or "system"."""
    event: str
    """What happened, such as "fails", "waits for spare" or "goes down"."""
    system_up: bool
    """As judged after this event and the others of its instant. Instant repairs come after that."""
    mode: str = ""
    """Where a part with modes fails or is found failed, in which."""


@dataclass(frozen=True)
class Span:
    """A stretch of time in one state. That of an instant repair has no length."""

    start: float
    end: float
    state: str


@dataclass(frozen=True, kw_only=True)
class History(Displayed):
    """What happened from time zero to `time`, that instant included."""

    model: str
    time: float
    time_unit: str
    seed: int
    events: tuple[HistoryEvent, ...] = field(repr=False)
    system: tuple[Span, ...] = field(repr=False)
    """Its states are "up" and "down"."""
    lanes: Mapping[str, tuple[Span, ...]] = field(repr=False)
    """For each part: "working", "standby", "hidden failure", "waiting" (for a spare, a repairer,
    a call-out or a renewal), "in repair", "being replaced", or "failed" with no repair to come.
    For each state that a chain was in: its stays there, which are "up" or "down"."""

    def to_rows(self) -> list[dict[str, Any]]:
        """One flat record for each event: the rows of `to_frame`."""
        return [{"model": self.model, **vars(event)} for event in self.events]

    def to_frame(self) -> pd.DataFrame:
        """The events as a pandas table."""
        import pandas as pd

        return pd.DataFrame(self.to_rows())


def history(model: Model, time: float, *, seed: int = 0, max_events: int = 100_000) -> History:
    """One history of the model up to `time`, from the SimPy simulator.

    The same seed gives the same history, and a longer one begins with the shorter. A common cause
    is a part of its own. More than `max_events` events raise `LimitError`.
    """
    if not isinstance(model, Model):
        raise invalid("model", model, "give a Model, such as relsim.load returns")
    time, seed = positive("time", time), integer("seed", seed, 0, 2**64 - 1)
    max_events = integer("max_events", max_events, 1, 10**15)
    system = _simulated_model(model)

    from relsim.simulation.discrete_event.clock import as_written
    from relsim.simulation.discrete_event.factory import EnvironmentFactory
    from relsim.simulation.discrete_event.monitor import HistoryAbortedError, SystemMonitor
    from relsim.simulation.discrete_event.recorder import HistoryRecorder  # loads simpy

    if isinstance(system.structure, MarkovChain):  # so that a step at that very time counts
        time = system.lowering.of(Measure("availability", time)).measure.time or time
    else:
        time = float(as_written(time))
    recorder = HistoryRecorder()
    env = EnvironmentFactory(system).start(Random(f"{seed}/0"), detailed=True)
    monitor = SystemMonitor(env, max_events, np.zeros(1, np.uint8), recorder)
    try:
        monitor.run(time)
    except HistoryAbortedError:
        reached = f"{monitor.time:.6g} {model.time_unit}".rstrip()
        raise LimitError(
            f"the history passed {max_events:,} events at time {reached}; "
            "ask for a shorter time, or raise max_events"
        ) from None

    if isinstance(system.structure, MarkovChain):
        lanes = _state_sojourns(system.structure, _spans(recorder.chain, time))
    else:
        lanes = {name: _spans(changes, time) for name, changes in recorder.parts.items()}
    return History(
        model=model.name,
        time=time,
        time_unit=model.time_unit,
        seed=seed,
        events=tuple(HistoryEvent(*event) for event in recorder.events),
        system=_spans(recorder.system, time),
        lanes=FrozenMap(lanes),
    )


def _simulated_model(model: Model) -> Model:
    if isinstance(model.structure, MarkovChain):
        return model.lowering.whole
    system = single_system(model, "a history")
    for name, part in system.relevant.items():
        if part.unavailability:
            message = f"'{name}' has only an unavailability, so it has no history; give it a life"
            raise ModelError(message, ("components", name))
    return system


def _spans(changes: Sequence[tuple[float, str]], time: float) -> tuple[Span, ...]:
    ends = [*(start for start, _ in changes[1:]), time]
    return tuple(Span(start, end, state) for (start, state), end in zip(changes, ends, strict=True))


def _state_sojourns(chain: MarkovChain, path: Sequence[Span]) -> dict[str, tuple[Span, ...]]:
    stays: dict[str, list[Span]] = {state: [] for state in chain.states}
    up = set(chain.up)
    for stay in path:
        stays[stay.state].append(Span(stay.start, stay.end, "up" if stay.state in up else "down"))
    return {state: tuple(spans) for state, spans in stays.items() if spans}
