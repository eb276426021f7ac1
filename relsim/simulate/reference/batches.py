"""A pilot run in SimPy: a few long histories, with their events counted batch by batch."""

from __future__ import annotations

from collections import Counter
from random import Random

import numpy as np

from relsim.simulate.reference.parts import State
from relsim.simulate.reference.policies import PolicyWorld
from relsim.simulate.reference.starts import Starter
from relsim.simulate.reference.watch import UnfinishedError, Watch
from relsim.simulate.steady_state.batch_means import BATCHES, RUNS, Batches
from relsim.simulate.steady_state.pilot import SEED, Pilot
from relsim.simulate.steady_state.recurrence import Event, mortal_parts, recurring_events

_KINDS = {"fails": "renewal", "replaced": "renewal", "enters service": "service"}


class _Census:
    """A clerk that counts the events of each kind and part."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()

    def pass_time(self, start: float, end: float) -> None:
        pass

    def enter(self, watch: Watch) -> None:
        assert isinstance(watch.world, PolicyWorld)
        for note in watch.world.notes:
            if kind := _KINDS.get(note.event):
                self.counts[kind, note.subject] += 1


def observe(starter: Starter, by_part: bool, length: float, pilot: Pilot) -> Batches:
    events, mortal = recurring_events(starter.model, by_part), mortal_parts(starter.model)
    counts, totals = np.zeros((RUNS, BATCHES, len(events))), np.zeros((RUNS, BATCHES, 2))
    labels = [str(event) for event in events]
    for run in range(RUNS):
        world, census = starter.start(Random(f"{SEED}/{run}"), detailed=True), _Census()
        assert isinstance(world, PolicyWorld)
        watch = Watch(world, pilot.allowed(), pilot.stop, census)
        try:
            for batch in range(BATCHES):
                watch.run((batch + 1) * length)
                if batch == 0 and (alive := _still_alive(world, mortal)):
                    pilot.spend(world.changes)
                    return Batches(counts, labels, totals, f"the last failure of '{alive}'")
                counts[run, batch] = _counted(events, census, world)
                totals[run, batch] = watch.downtime, census.counts.total()
                watch.reset()
        except UnfinishedError:
            pilot.cut_short(world.changes)
        pilot.spend(world.changes)
    return Batches(counts, labels, totals)


def _counted(events: list[Event], census: _Census, world: PolicyWorld) -> list[float]:
    """NaN where the history has ended, so that nothing is left to recur."""
    return [np.nan if _has_ended(world) else census.counts[event] for event in events]


def _has_ended(world: PolicyWorld) -> bool:
    return bool(world.peek() == np.inf)


def _still_alive(world: PolicyWorld, mortal: list[str]) -> str | None:
    alive = (name for name in mortal if world.parts[name].state is not State.FAILED)
    return None if _has_ended(world) else next(alive, None)
