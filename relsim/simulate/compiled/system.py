"""A system of components and crews, event by event."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from relsim.model.arrays import Floats
from relsim.model.model import Model
from relsim.model.structure import Assembly
from relsim.simulate.compiled import agenda as timers
from relsim.simulate.compiled import draws, ticks
from relsim.simulate.compiled.draws import draw, later
from relsim.simulate.compiled.jit import aside, step
from relsim.simulate.compiled.streams import Stream, uniform
from relsim.simulate.compiled.structure import Structure, StructureTables, change, is_down, renew

_NONE = -1
_LARGEST = float(np.finfo(float).max)
_PART = np.dtype(
    [(field, "i4") for field in ("life", "repair", "crew", "behind")]
    + [("unreliability", "f8"), ("since", "f8"), ("failed", "i8")]
)
_CREW = np.dtype([(field, "i4") for field in ("size", "idle", "first", "last")])


class System(NamedTuple):
    """Tables and state together; each thread works on its own copy.

    A part's `life` and `repair` are rows of `laws`, and `since` is when its timer was started
    (NaN while it has none). A crew's queue runs from `first` through each part's `behind`.
    """

    parts: NDArray[Any]
    crews: NDArray[Any]
    laws: draws.Laws
    structure: Structure
    agenda: timers.Agenda
    clock: ticks.Clock


class SystemTables:
    """A model of components as a `System`."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.structure, Assembly)
        self._structure = StructureTables(model.structure, list(model.relevant))
        parts = list(model.relevant.values())
        durations = list(dict.fromkeys(d for p in parts for d in (p.life, p.repair) if d))
        laws = {duration: row for row, duration in enumerate([None, *durations], _NONE)}
        crews = {name: row for row, name in enumerate([None, *model.crews], _NONE)}
        rows = [
            (
                laws[p.life],
                laws[p.repair],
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
        self._machine = System(
            np.array(rows, _PART),
            np.array(sizes, _CREW),
            draws.tabulate(durations),
            self._structure.tables,
            timers.new_agenda(len(parts)),
            ticks.new_clock(fixed, len(parts)),
        )
        self.exposures = 2 * len(parts)
        self._durations = durations
        self._law_of_exposure = np.concatenate([self.machine.parts[k] for k in ("life", "repair")])

    @property
    def machine(self) -> System:
        return self._machine._replace(structure=self._structure.tables)

    def learn(self, used: System) -> bool:
        return self._structure.learn(used.structure)

    def failure_rates(self, ages: Floats) -> Floats:
        """For each row that `expose` wrote, the total hazard of the timers that it names."""
        rows, columns = np.nonzero(~np.isnan(ages))
        hazards = np.zeros(len(rows))
        laws = self._law_of_exposure[columns]
        for law in np.unique(laws):
            chosen = laws == law
            hazards[chosen] = self._durations[law].hazard(ages[rows[chosen], columns[chosen]])
        return np.bincount(rows, hazards, len(ages)).astype(float)


@step
def _toggle(system: System, index: int) -> None:
    part = system.parts[uint64(index)]
    part.failed ^= 1
    change(system.structure, index, part.failed != 0)


@aside
def begin(system: System, stream: Stream) -> bool:
    """Start a history. Returns whether the system is down."""
    renew(system.structure)
    for index in range(len(system.crews)):
        crew = system.crews[index]
        crew.idle, crew.first = crew["size"], _NONE
    for index in range(len(system.parts)):
        part = system.parts[index]
        part.failed = 0
        if part.life != _NONE:
            part.since = 0.0
            life = draw(system.laws, part.life, stream)
            if len(system.clock.fixed):
                life = ticks.end_after(system.clock, index, 0.0, life)
            timers.enter(system.agenda, index, later(0.0, life))
        elif uniform(stream) < part.unreliability:
            _toggle(system, index)
    if len(system.laws.rows):
        timers.play_all(system.agenda)
    return is_down(system.structure)


@step
def advance(
    system: System, stream: Stream, until: float, most: int
) -> tuple[float, bool, int, int]:
    """Run until the system goes up or down, to `until`, or for about `most` events.

    Returns the time reached, whether the system is down, the events taken, and the last part to
    change. The system is judged only once all the events of an instant have happened.
    """
    down = is_down(system.structure)
    events = 0
    now = timers.next_time(system.agenda)
    last = min(until * (1 + ticks.ROUNDING), _LARGEST)
    while now <= last:
        index = timers.next_timer(system.agenda)
        _end_timer(system, stream, index, now)
        events += 1
        following = timers.next_time(system.agenda)
        if (is_down(system.structure) != down or events >= most) and following > now:
            return ticks.reported(now, until), is_down(system.structure), events, index
        now = following
    return until, down, events, 0


@step
def _end_timer(system: System, stream: Stream, index: int, now: float) -> None:
    """A life or a repair ends. The part starts its next, and so may one waiting for its crew."""
    part = system.parts[uint64(index)]
    _toggle(system, index)
    failed = part.failed
    law = part.repair if failed else part.life
    successor = _NONE
    if part.crew != _NONE:
        crew = system.crews[uint64(part.crew)]
        if not failed:
            successor = _release(system.parts, crew)
        elif not _seize(system.parts, crew, index):
            law = _NONE
    if len(system.clock.fixed):
        ticks.reach(system.clock, index, now)
    while True:  # a loop, so that the long code for a draw stands here only once
        due, since = math.inf, math.nan
        if law != _NONE:
            duration = draw(system.laws, uint64(law), stream)
            due, since = later(now, duration), now
            if len(system.clock.fixed):
                due = ticks.end_after(system.clock, index, now, duration)
        system.parts[uint64(index)].since = since
        timers.reschedule(system.agenda, index, due)
        if successor == _NONE:
            return
        index, law, successor = successor, system.parts[successor].repair, _NONE


@step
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


@step
def _release(parts: NDArray[Any], crew: Any) -> int:
    """Free a repairer. Returns the part that it turns to, if one is waiting."""
    waiting = crew.first
    if waiting == _NONE:
        crew.idle += 1
    else:
        crew.first = parts[waiting].behind
    return waiting


@aside
def expose(system: System, now: float, ages: Floats) -> None:
    """Write the age of each timer whose end would fail the system: lives first, then repairs."""
    count = len(system.parts)
    for index in range(count):
        failed = system.parts[index].failed
        for turn in range(2):
            _toggle(system, index)
            if turn == 0 and is_down(system.structure):
                ages[index + count * failed] = now - system.parts[index].since


@step
def clear_ledger(system: System) -> None:
    """It keeps no reward."""


@step
def earned(system: System, by_part: Floats) -> float:
    return 0.0
