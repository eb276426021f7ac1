"""The kernel: runs replications of any machine and writes down what each history did."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.arrays import Floats
from relsim.simulate.compiled import chain, system
from relsim.simulate.compiled.dispersal import hasten, record
from relsim.simulate.compiled.jit import by_type, kernel, step
from relsim.simulate.compiled.operated import machine as operated
from relsim.simulate.compiled.operated.tables import Operated
from relsim.simulate.compiled.regeneration import is_as_new
from relsim.simulate.compiled.streams import Stream, start_stream, uniform

Machine = system.System | chain.Chain | Operated

_MODULES = {system.System: system, chain.Chain: chain, Operated: operated}
EVENTS_BETWEEN_CHECKS = 1 << 16


class Watch(NamedTuple):
    """What to look at. Times count from the end of the warm-up, and the last may be infinite."""

    times: Floats
    exposure_slots: NDArray[np.int64]
    """For each time, where in `Log.exposed` it goes; -1 where no hazard is wanted."""
    earliest: float
    latest: float
    """The warm-up ends at a time drawn evenly between these two."""
    stop_at_failure: bool
    histories: int
    """How many of them make one replication."""
    max_events: int
    stop: NDArray[np.uint8]
    flags: NDArray[np.bool_]
    """With `regenerates`, the parts that age; with `hastened`, the modes that can happen."""
    regenerates: bool = False
    """Whether to go on from the last time until the machine is as it was at time zero."""
    hastened: int = 0
    """The most events that come out of their turn at the start, each `soon` after the last."""
    soon: float = 0.0
    jitter: float = 0.0
    """Each time is put off by up to so much, at random."""


class Log(NamedTuple):
    """What each history did. From `down` to `blamed`, indexed by time, history and part."""

    first_down: Floats
    first_cause: NDArray[np.int64]
    causes: Floats
    """Indexed by history and part: the system failures that it caused. No columns if unwanted."""
    down: NDArray[np.bool_]
    uptime: Floats
    downtime: Floats
    failures: Floats
    earned: Floats
    earned_since_up: Floats
    earned_by_part: Floats
    blamed: Floats
    """The down time blamed on each part. Like the reward by part, of no width if unwanted."""
    exposed: Floats
    """Indexed by slot, history and exposure. NaN where the machine wrote nothing."""
    records: Floats
    """Indexed by time, history and the columns of `dispersal`. Of no width if unwanted."""


_begin, _advance, _expose, _clear_ledger, _earned = (
    by_type(_MODULES, name) for name in ("begin", "advance", "expose", "clear_ledger", "earned")
)


@kernel
def run(
    machine: Machine, stream: Stream, seed: np.uint64, first: int, watch: Watch, log: Log
) -> int:
    """Fill the log from replication `first` on. Returns the events taken, or -1 if cut short."""
    total = 0
    for column in range(len(log.first_down)):
        if column % watch.histories == 0:
            start_stream(stream, seed, first + column // watch.histories)
        events = _history(machine, stream, watch, log, column)
        if events < 0:
            return -1
        total += events
    return total


@step
def _history(machine: Machine, stream: Stream, watch: Watch, log: Log, column: int) -> int:
    down = _begin(machine, stream)
    start = watch.earliest
    if watch.latest > start:
        start += (watch.latest - start) * uniform(stream)
    now, events, blame = 0.0, 0, -1
    first_down, uptime, downtime, failures, earned_when_up = math.inf, 0.0, 0.0, 0, 0.0
    hastened, failures_only = 0, False
    if watch.hastened:
        hastened, failures_only = 1 + int(watch.hastened * uniform(stream)), uniform(stream) < 0.25
    for row in range(-1, len(watch.times)):  # -1 is the warm-up
        until = start + watch.times[row] if row >= 0 else start
        if watch.jitter and row >= 0:
            until += watch.jitter * uniform(stream)
        was_down = down
        for part in range(log.blamed.shape[2] if row > 0 else 0):
            log.blamed[row, column, part] = log.blamed[row - 1, column, part]
        while not (row >= 0 and watch.stop_at_failure and first_down < math.inf):
            goal, most = until, EVENTS_BETWEEN_CHECKS
            if now >= until and down == was_down:  # an instant repair may follow a failure at once
                if row < 0 or not watch.regenerates or now == math.inf:
                    break
                if is_as_new(machine, now, watch.flags):
                    break
                goal, most = math.inf, 1
            elif hastened:
                if hasten(machine, stream, now, watch.soon, failures_only, watch.flags):
                    hastened, most = hastened - 1, 1
                else:
                    hastened = 0
            before, was_down = now, down
            now, down, taken, cause = _advance(machine, stream, goal, most)
            until = max(until, now)
            events += taken
            if events > watch.max_events or watch.stop[0]:
                return -1
            if was_down:
                downtime += now - before
                if row >= 0 and blame >= 0 and log.blamed.shape[2]:
                    log.blamed[row, column, blame] += now - before
                if not down:
                    earned_when_up = _earned(machine, log.earned_by_part[0, column, :0])
                continue
            uptime += now - before
            if down:
                failures, blame = failures + 1, cause
                if row >= 0 and first_down == math.inf:
                    first_down, log.first_cause[column] = now - start, cause
                if row >= 0 and log.causes.shape[1]:
                    log.causes[column, cause] += 1
        if row < 0:
            first_down, uptime, downtime, failures = 0.0 if down else math.inf, 0.0, 0.0, 0
            _clear_ledger(machine)
            continue
        log.down[row, column], log.failures[row, column] = down, failures
        log.uptime[row, column], log.downtime[row, column] = uptime, downtime
        log.earned[row, column] = _earned(machine, log.earned_by_part[row, column])
        log.earned_since_up[row, column] = log.earned[row, column] - earned_when_up
        if watch.exposure_slots[row] >= 0 and first_down == math.inf:
            _expose(machine, now, log.exposed[watch.exposure_slots[row], column])
        if log.records.shape[2]:
            record(machine, now, log.records[row, column])
    log.first_down[column] = first_down
    return events
