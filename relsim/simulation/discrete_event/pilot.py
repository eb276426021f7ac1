"""The SimPy pilot run for batch means: a few long histories, with each batch's events counted."""

from __future__ import annotations

from collections import Counter
from random import Random

import numpy as np

from relsim.simulation.discrete_event.components import ComponentState
from relsim.simulation.discrete_event.factory import EnvironmentFactory
from relsim.simulation.discrete_event.monitor import HistoryAbortedError, SystemMonitor
from relsim.simulation.discrete_event.system import SystemEnvironment
from relsim.simulation.steady_state.batch_means import BATCHES, RUNS, PilotBatches
from relsim.simulation.steady_state.pilot import PILOT_SEED, PilotRun
from relsim.simulation.steady_state.recurrence import (
    RecurringEvent,
    permanently_failing,
    recurring_events,
)

_KINDS = {"fails": "renewal", "replaced": "renewal", "enters service": "service"}


class _EventCounter:
    """An accumulator that counts the events of each kind and part."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()

    def pass_time(self, start: float, end: float) -> None:
        pass

    def enter(self, monitor: SystemMonitor) -> None:
        assert isinstance(monitor.env, SystemEnvironment)
        for note in monitor.env.notes:
            if kind := _KINDS.get(note.event):
                self.counts[kind, note.subject] += 1


def run_batches(
    factory: EnvironmentFactory, by_part: bool, length: float, pilot: PilotRun
) -> PilotBatches:
    events, mortal = recurring_events(factory.model, by_part), permanently_failing(factory.model)
    counts, totals = np.zeros((RUNS, BATCHES, len(events))), np.zeros((RUNS, BATCHES, 2))
    labels = [str(event) for event in events]
    for run in range(RUNS):
        env, counter = factory.start(Random(f"{PILOT_SEED}/{run}"), detailed=True), _EventCounter()
        assert isinstance(env, SystemEnvironment)
        monitor = SystemMonitor(env, pilot.allowed(), pilot.stop, counter)
        try:
            for batch in range(BATCHES):
                monitor.run((batch + 1) * length)
                if batch == 0 and (alive := _first_survivor(env, mortal)):
                    pilot.spend(env.event_count)
                    return PilotBatches(counts, labels, totals, f"the last failure of '{alive}'")
                counts[run, batch] = _event_counts(events, counter, env)
                totals[run, batch] = monitor.downtime, counter.counts.total()
                monitor.reset()
        except HistoryAbortedError:
            pilot.abort(env.event_count)
        pilot.spend(env.event_count)
    return PilotBatches(counts, labels, totals)


def _event_counts(
    events: list[RecurringEvent], counter: _EventCounter, env: SystemEnvironment
) -> list[float]:
    """NaN where the history has ended, so that nothing is left to recur."""
    return [np.nan if _has_ended(env) else counter.counts[event] for event in events]


def _has_ended(env: SystemEnvironment) -> bool:
    return bool(env.peek() == np.inf)


def _first_survivor(env: SystemEnvironment, mortal: list[str]) -> str | None:
    alive = (name for name in mortal if env.parts[name].state != ComponentState.FAILED)
    return None if _has_ended(env) else next(alive, None)
