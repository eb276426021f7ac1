"""One simulated history, event by event, to see that a model does what was meant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

import numpy as np

from relsim.errors import LimitError, ModelError, UnsupportedError
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.model.validation import FrozenMap, integer, invalid, positive
from relsim.results import Tabular
from relsim.simulation.discrete_event.engine import SimpyEngine


@dataclass(frozen=True)
class HistoryEvent:
    """One entry of `History.events`. An instant repair comes after `system_up` is evaluated."""

    time: float
    subject: str
    event: str
    system_up: bool
    mode: str = ""


@dataclass(frozen=True)
class Span:
    """A period in one state. That of an instant repair has no length."""

    start: float
    end: float
    state: str


@dataclass(frozen=True, kw_only=True)
class History(Tabular):
    """One sample path of a model: its events from time zero to `time`, that instant included.

    `history` returns it. Print it for the table of events, or draw it with `draw_timeline`.

    Attributes
    ----------
    model : str
        The name of the model.
    time : float
        Where the history ends, in `time_unit`.
    time_unit : str
        The model's unit of time, if it has one.
    seed : int
        The seed that gives this history again.
    events : tuple
        In order of time. Each has a `time`; a `subject`, which is a component, a stock, a shock
        or "system"; an `event`, such as "fails" or "waits for spare"; the failure `mode`, if
        any; and `system_up`, as evaluated after all the events of that instant.
    system : tuple
        The system's periods, each with a `start`, an `end` and a `state`: "up" or "down".
    lanes : mapping of str to tuple
        The periods of each component: "working", "standby", "hidden failure", "waiting" (for a
        spare, a repairer, a call-out or a renewal), "in repair", "being replaced", or "failed"
        with no repair to come. For a Markov chain, the sojourns in each state that it visited,
        which are "up" or "down".

    Examples
    --------
    A pump that runs for 90 hours and is repaired in 10 is down for a tenth of the time.

    >>> import relsim
    >>> pump = relsim.Component(
    ...     life=relsim.Deterministic(value=90), repair=relsim.Deterministic(value=10)
    ... )
    >>> run = relsim.history(relsim.Model(relsim.Series("pump"), {"pump": pump}), 250)
    >>> [(span.start, span.end) for span in run.system if span.state == "down"]
    [(90.0, 100.0), (190.0, 200.0)]
    >>> [span.state for span in run.lanes["pump"][:3]]
    ['working', 'in repair', 'working']
    """

    model: str
    time: float
    time_unit: str
    seed: int
    events: tuple[HistoryEvent, ...] = field(repr=False)
    system: tuple[Span, ...] = field(repr=False)
    lanes: Mapping[str, tuple[Span, ...]] = field(repr=False)

    def to_rows(self) -> list[dict[str, Any]]:
        """One flat record for each event: the rows of `to_frame`."""
        return [{"model": self.model, **vars(event)} for event in self.events]


def history(model: Model, time: float, *, seed: int = 0, max_events: int = 100_000) -> History:
    """Simulate one history of a model, event by event, to check that it does what was meant.

    It is one replication of the SimPy discrete-event simulator, and estimates nothing. A
    common-cause group appears as a component of its own.

    Parameters
    ----------
    model : Model
        A system of components, or a Markov chain.
    time : float
        How long to simulate, in the model's unit of time.
    seed : int, default 0
        The same seed gives the same history, and a longer one begins with the shorter.
    max_events : int, default 100_000
        The most events to simulate.

    Returns
    -------
    History
        The events, and the periods that the system and each component spent in each state.

    Raises
    ------
    ModelError
        If the model is not one system, or a component has only an unavailability.
    LimitError
        If the history passes `max_events`.

    Examples
    --------
    A cold spare takes over when the first unit fails, so the pair lasts 3 + 4 hours.

    >>> import relsim
    >>> units = {
    ...     "duty": relsim.Component(life=relsim.Deterministic(value=3)),
    ...     "spare": relsim.Component(life=relsim.Deterministic(value=4)),
    ... }
    >>> pair = relsim.Model(relsim.Standby(["duty", "spare"]), units)
    >>> for event in relsim.history(pair, 10).events:
    ...     print(event.time, event.subject, event.event)
    0.0 system starts up
    3.0 duty fails
    3.0 spare enters service
    7.0 spare fails
    7.0 system goes down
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
    is_chain = isinstance(model.structure, MarkovChain)
    system = model.lowering.whole if is_chain else single_system(model, "a history")
    for name, part in system.relevant.items():
        if part.unavailability:
            message = f"'{name}' has only an unavailability, so it has no history; give it a life"
            raise ModelError(message, ("components", name))
    if reasons := SimpyEngine().objections(model, Measure("unavailability", 1.0)):
        raise UnsupportedError(f"no history, since the simpy engine declines: {reasons[0]}")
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
