"""The compiled simulator's kernel for independent parts and first-come, first-served crews."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline, noinline
from relsim.simulation.compiled import event_queue, ticks, variates
from relsim.simulation.compiled.random_streams import Stream, uniform
from relsim.simulation.compiled.structure import (
    StructureState,
    StructureTables,
    change,
    is_down,
    reset,
)
from relsim.simulation.compiled.variates import draw, end_time

_NONE = -1
_LARGEST = float(np.finfo(float).max)
_PART = np.dtype(
    [(field, "i4") for field in ("life", "repair", "crew", "behind")]
    + [("unreliability", "f8"), ("since", "f8"), ("failed", "i8")]
)
_CREW = np.dtype([(field, "i4") for field in ("size", "idle", "first", "last")])


class SystemKernel(NamedTuple):
    """Tables and state together; each thread works on its own copy.

    A part's `life` and `repair` are rows of `distributions`, and `since` is when its timer was
    started (NaN while it has none). A crew's queue runs from `first` through each part's `behind`.
    """

    parts: NDArray[Any]
    crews: NDArray[Any]
    distributions: variates.DistributionTable
    structure: StructureState
    queue: event_queue.EventQueue
    clock: ticks.TickClock


class SystemTables:
    """Builds the `SystemKernel` of a model of components."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.structure, StructureFunction)
        self._structure = StructureTables(model.structure, list(model.relevant))
        parts = list(model.relevant.values())
        durations = list(dict.fromkeys(d for p in parts for d in (p.life, p.repair) if d))
        distributions = {duration: row for row, duration in enumerate([None, *durations], _NONE)}
        crews = {name: row for row, name in enumerate([None, *model.crews], _NONE)}
        rows = [
            (
                distributions[p.life],
                distributions[p.repair],
                crews[p.crew],
                _NONE,
                p.unreliability or 0.0,
                math.nan,
                0,
            )
            for p in parts
        ]
        sizes = [(min(crew.size, len(parts)), 0, _NONE, _NONE) for crew in model.crews.values()]
        # After a random life only one repair starts at a time, so no two timers can tie.
        can_tie = any(part.life and part.life.atoms for part in parts)
        fixed = [time for duration in durations for time in duration.atoms] if can_tie else []
        self._kernel = SystemKernel(
            np.array(rows, _PART),
            np.array(sizes, _CREW),
            variates.tabulate(durations),
            self._structure.tables,
            event_queue.new_event_queue(len(parts)),
            ticks.new_clock(fixed, len(parts)),
        )
        self.hazard_columns = 2 * len(parts)
        self._durations = durations
        self._hazard_distributions = np.concatenate(
            [self.kernel.parts[k] for k in ("life", "repair")]
        )

    @property
    def kernel(self) -> SystemKernel:
        return self._kernel._replace(structure=self._structure.tables)

    def resolve_misses(self, used: SystemKernel) -> bool:
        return self._structure.resolve_misses(used.structure)

    def failure_rates(self, ages: Floats) -> Floats:
        """For each row that `record_hazard` wrote, the total hazard of the timers that it names."""
        rows, columns = np.nonzero(~np.isnan(ages))
        hazards = np.zeros(len(rows))
        distributions = self._hazard_distributions[columns]
        for distribution in np.unique(distributions):
            chosen = distributions == distribution
            hazards[chosen] = self._durations[distribution].hazard(
                ages[rows[chosen], columns[chosen]]
            )
        return np.bincount(rows, hazards, len(ages)).astype(float)


@inline
def _toggle(system: SystemKernel, index: int) -> None:
    part = system.parts[uint64(index)]
    part.failed ^= 1
    change(system.structure, index, part.failed != 0)


@noinline
def begin(system: SystemKernel, stream: Stream) -> bool:
    """Start a history. Returns whether the system is down."""
    reset(system.structure)
    for index in range(len(system.crews)):
        crew = system.crews[index]
        crew.idle, crew.first = crew["size"], _NONE
    for index in range(len(system.parts)):
        part = system.parts[index]
        part.failed = 0
        if part.life != _NONE:
            part.since = 0.0
            life = draw(system.distributions, part.life, stream)
            if len(system.clock.fixed):
                life = ticks.end_after(system.clock, index, 0.0, life)
            event_queue.set_leaf(system.queue, index, end_time(0.0, life))
        elif uniform(stream) < part.unreliability:
            _toggle(system, index)
    if len(system.distributions.rows):
        event_queue.rebuild(system.queue)
    return is_down(system.structure)


@inline
def advance(
    system: SystemKernel, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    """Run until the system goes up or down, to `until`, or for about `most` events.

    Returns the time reached, whether the system is down, the events taken, and the last part to
    change. The structure is evaluated only once all the events of an instant have happened.
    """
    down = is_down(system.structure)
    events = 0
    now = event_queue.next_time(system.queue)
    last = min(until * (1 + ticks.ROUNDING), _LARGEST)
    while now <= last:
        index = event_queue.next_timer(system.queue)
        _end_timer(system, stream, index, now)
        events += 1
        following = event_queue.next_time(system.queue)
        if (is_down(system.structure) != down or events >= most) and following > now:
            return ticks.reported(now, until), is_down(system.structure), events, index
        now = following
    return until, down, events, 0


@inline
def _end_timer(system: SystemKernel, stream: Stream, index: int, now: float) -> None:
    """A life or a repair ends. The part starts its next, and so may one waiting for its crew."""
    part = system.parts[uint64(index)]
    _toggle(system, index)
    failed = part.failed
    distribution = part.repair if failed else part.life
    successor = _NONE
    if part.crew != _NONE:
        crew = system.crews[uint64(part.crew)]
        if not failed:
            successor = _release(system.parts, crew)
        elif not _seize(system.parts, crew, index):
            distribution = _NONE
    if len(system.clock.fixed):
        ticks.reach(system.clock, index, now)
    while True:  # a loop, so that the long code for a draw stands here only once
        due, since = math.inf, math.nan
        if distribution != _NONE:
            duration = draw(system.distributions, uint64(distribution), stream)
            due, since = end_time(now, duration), now
            if len(system.clock.fixed):
                due = ticks.end_after(system.clock, index, now, duration)
        system.parts[uint64(index)].since = since
        event_queue.reschedule(system.queue, index, due)
        if successor == _NONE:
            return
        index, distribution, successor = successor, system.parts[successor].repair, _NONE


@inline
def _seize(parts: NDArray[Any], crew: Any, index: int) -> bool:
    """Take an idle repairer, or else join the queue."""
    if crew.idle > 0:
        crew.idle -= 1
        return True
    parts[index].behind = _NONE
    if crew.first == _NONE:
        crew.first = index
    else:
        parts[crew.last].behind = index
    crew.last = index
    return False


@inline
def _release(parts: NDArray[Any], crew: Any) -> int:
    """Free a repairer. Returns the part that it turns to, if one is waiting."""
    waiting = crew.first
    if waiting == _NONE:
        crew.idle += 1
    else:
        crew.first = parts[waiting].behind
    return waiting


@noinline
def record_hazard(system: SystemKernel, now: float, ages: Floats) -> None:
    """Write the age of each timer whose end would fail the system: lives first, then repairs."""
    count = len(system.parts)
    for index in range(count):
        failed = system.parts[index].failed
        for turn in range(2):
            _toggle(system, index)
            if turn == 0 and is_down(system.structure):
                ages[index + count * failed] = now - system.parts[index].since


@inline
def reset_reward(system: SystemKernel) -> None:
    """It keeps no reward."""


@inline
def earned(system: SystemKernel, by_part: Floats) -> float:
    return 0.0
