"""The replication loop of the compiled simulator, over the kernel of any kind of model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import dispatch_by_type, inline, nonallocating_kernel
from relsim.simulation.compiled import chain, system
from relsim.simulation.compiled.dispersal import force_event, record
from relsim.simulation.compiled.policies import events as policy_events
from relsim.simulation.compiled.policies.tables import PolicyKernel
from relsim.simulation.compiled.random_streams import Stream, start_stream, uniform
from relsim.simulation.compiled.regeneration import is_regenerated

ModelKernel = system.SystemKernel | chain.ChainKernel | PolicyKernel

_MODULES = {system.SystemKernel: system, chain.ChainKernel: chain, PolicyKernel: policy_events}
EVENTS_BETWEEN_CHECKS = 1 << 16


class RunPlan(NamedTuple):
    """What to observe. Times count from the end of the warm-up, and the last may be infinite."""

    times: Floats
    hazard_slots: NDArray[np.int64]
    """For each time, its row of `RunOutput.hazard_inputs`; -1 where no hazard is wanted."""
    earliest: float
    latest: float
    """The warm-up ends at a time uniform between these two."""
    stop_at_failure: bool
    histories: int
    """How many of them make one replication."""
    max_events: int
    stop: NDArray[np.uint8]
    flags: NDArray[np.bool_]
    """With `regenerates`, the parts that age; with `forced_events`, the modes that can happen."""
    regenerates: bool = False
    """Whether to go on from the last time to the next regeneration point."""
    forced_events: int = 0
    """The most events forced at the start, each `soon` after the last, to disperse it."""
    soon: float = 0.0
    jitter: float = 0.0
    """Each time is put off by up to so much, at random."""


class RunOutput(NamedTuple):
    """Each history's output. From `down` to `downtime_by_part`: by time, history and part."""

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
    downtime_by_part: Floats
    """The downtime that each part caused. Like the reward by part, of no width if unwanted."""
    hazard_inputs: Floats
    """What the hazard is computed from, by slot, history and column. NaN where there is none."""
    records: Floats
    """Indexed by time, history and the columns of `dispersal`. Of no width if unwanted."""


_begin, _advance, _record_hazard, _reset_reward, _earned = (
    dispatch_by_type(_MODULES, name)
    for name in ("begin", "advance", "record_hazard", "reset_reward", "earned")
)


@nonallocating_kernel
def run(
    kernel: ModelKernel,
    stream: Stream,
    seed: np.uint64,
    first: int,
    run_plan: RunPlan,
    log: RunOutput,
) -> int:
    """Fill the log from replication `first` on. Returns the events taken, or -1 if cut short."""
    total = 0
    for column in range(len(log.first_down)):
        if column % run_plan.histories == 0:
            start_stream(stream, seed, first + column // run_plan.histories)
        events = _run_history(kernel, stream, run_plan, log, column)
        if events < 0:
            return -1
        total += events
    return total


@inline
def _run_history(
    kernel: ModelKernel, stream: Stream, run_plan: RunPlan, log: RunOutput, column: int
) -> int:
    down = _begin(kernel, stream)
    start = run_plan.earliest
    if run_plan.latest > start:
        start += (run_plan.latest - start) * uniform(stream)
    now, events, blame = 0.0, 0, -1
    first_down, uptime, downtime, failures, earned_when_up = math.inf, 0.0, 0.0, 0, 0.0
    forced_events, failures_only = 0, False
    if run_plan.forced_events:
        forced_events, failures_only = (
            1 + int(run_plan.forced_events * uniform(stream)),
            uniform(stream) < 0.25,
        )
    for row in range(-1, len(run_plan.times)):  # -1 is the warm-up
        until = start + run_plan.times[row] if row >= 0 else start
        if run_plan.jitter and row >= 0:
            until += run_plan.jitter * uniform(stream)
        was_down = down
        for part in range(log.downtime_by_part.shape[2] if row > 0 else 0):
            log.downtime_by_part[row, column, part] = log.downtime_by_part[row - 1, column, part]
        while not (row >= 0 and run_plan.stop_at_failure and first_down < math.inf):
            goal, most = until, EVENTS_BETWEEN_CHECKS
            if now >= until and down == was_down:  # an instant repair may follow a failure at once
                if row < 0 or not run_plan.regenerates or now == math.inf:
                    break
                if is_regenerated(kernel, now, run_plan.flags):
                    break
                goal, most = math.inf, 1
            elif forced_events:
                if force_event(kernel, stream, now, run_plan.soon, failures_only, run_plan.flags):
                    forced_events, most = forced_events - 1, 1
                else:
                    forced_events = 0
            before, was_down = now, down
            now, down, taken, cause = _advance(kernel, stream, goal, most)
            until = max(until, now)
            events += taken
            if events > run_plan.max_events or run_plan.stop[0]:
                return -1
            if was_down:
                downtime += now - before
                if row >= 0 and blame >= 0 and log.downtime_by_part.shape[2]:
                    log.downtime_by_part[row, column, blame] += now - before
                if not down:
                    earned_when_up = _earned(kernel, log.earned_by_part[0, column, :0])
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
            _reset_reward(kernel)
            continue
        log.down[row, column], log.failures[row, column] = down, failures
        log.uptime[row, column], log.downtime[row, column] = uptime, downtime
        log.earned[row, column] = _earned(kernel, log.earned_by_part[row, column])
        log.earned_since_up[row, column] = log.earned[row, column] - earned_when_up
        if run_plan.hazard_slots[row] >= 0 and first_down == math.inf:
            _record_hazard(kernel, now, log.hazard_inputs[run_plan.hazard_slots[row], column])
        if log.records.shape[2]:
            record(kernel, now, log.records[row, column])
    log.first_down[column] = first_down
    return events
