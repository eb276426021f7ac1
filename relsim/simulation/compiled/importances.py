"""Monte Carlo estimators of importance measures, from the parts' states at one instant."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.model.measures.measure import Measure
from relsim.numerics.arrays import Flags, Floats, Indexes
from relsim.numerics.jit import noinline, nonallocating_kernel
from relsim.simulation.compiled import system
from relsim.simulation.compiled.random_streams import Stream, start_stream, uniform
from relsim.simulation.compiled.replications import EVENTS_BETWEEN_CHECKS, RunPlan
from relsim.simulation.compiled.structure import StructureState, change, is_down, reset
from relsim.simulation.tally import Observations

OF_CUT_SETS = ("fussell_vesely", "event_importance")


class SampledStates(NamedTuple):
    """One row for each replication."""

    times: Floats
    failed: Flags
    draws: Floats
    """Uniform variates, for the parts whose state is sampled from a probability."""


class StateEvaluations(NamedTuple):
    down: Flags
    down_if_changed: Flags
    """With each of the probed parts in the opposite state."""
    cut_sets: Floats
    """For each part, how many wholly failed minimal cut sets hold it. No columns if unwanted."""


@nonallocating_kernel
def sample_states(
    kernel: system.SystemKernel,
    stream: Stream,
    seed: np.uint64,
    first: int,
    run_plan: RunPlan,
    out: SampledStates,
) -> int:
    """Returns the events taken, or -1 if cut short."""
    total = 0
    for row in range(len(out.times)):
        start_stream(stream, seed, first + row)
        system.begin(kernel, stream)
        out.times[row] = run_plan.earliest + (run_plan.latest - run_plan.earliest) * uniform(stream)
        now, events = 0.0, 0
        while now < out.times[row]:
            now, _, taken, _ = system.advance(kernel, stream, out.times[row], EVENTS_BETWEEN_CHECKS)
            events += taken
            if events > run_plan.max_events or run_plan.stop[0]:
                return -1
        for part in range(out.failed.shape[1]):
            out.failed[row, part] = kernel.parts[part].failed
        for column in range(out.draws.shape[1]):
            out.draws[row, column] = uniform(stream)
        total += events
    return total


@nonallocating_kernel
def evaluate_states(
    structure: StructureState,
    failed: Flags,
    probed: Indexes,
    scratch: Indexes,
    run_plan: RunPlan,
    out: StateEvaluations,
) -> int:
    """Returns the changes of state that it tried, or -1 if cut short. `scratch` is workspace."""
    total = 0
    for row in range(len(failed)):
        reset(structure)
        count = 0
        for part in range(failed.shape[1]):
            if failed[row, part]:
                change(structure, part, True)
                scratch[0, count] = part
                count += 1
        out.down[row] = is_down(structure)
        for column in range(len(probed)):
            part = probed[column]
            change(structure, part, not failed[row, part])
            out.down_if_changed[row, column] = is_down(structure)
            change(structure, part, failed[row, part])
        tried = 0
        if out.down[row] and out.cut_sets.shape[1]:
            tried = _count_cut_sets(
                structure, scratch[0, :count], scratch[1], run_plan, out.cut_sets[row]
            )
        if tried < 0 or run_plan.stop[0]:
            return -1
        total += tried + len(probed)
    return total


@noinline
def _count_cut_sets(
    structure: StructureState, failed: Indexes, chosen: Indexes, run_plan: RunPlan, counts: Floats
) -> int:
    """Grow subsets of the failed parts until each brings the system down; count the minimal."""
    reset(structure)
    if is_down(structure):
        return 0
    size = following = tried = 0
    while following < len(failed) or size:
        if following < len(failed):
            chosen[size] = following
            change(structure, failed[following], True)
            size, following, tried = size + 1, following + 1, tried + 1
            if tried > run_plan.max_events or run_plan.stop[0]:
                return -1
            if not is_down(structure):
                continue
            spare = 0
            for index in range(size - 1):
                change(structure, failed[chosen[index]], False)
                spare += is_down(structure)
                change(structure, failed[chosen[index]], True)
            for index in range(0 if spare else size):
                counts[failed[chosen[index]]] += 1
        size -= 1
        change(structure, failed[chosen[size]], False)
        following = chosen[size] + 1
    return tried


def observe(
    measure: Measure, parts: Sequence[int], column: int, failed: Flags, found: StateEvaluations
) -> Observations:
    """`parts` are those that the measure names, and `column` is where the first was probed."""
    down = found.down
    match measure.name.removeprefix("mean_"):
        case "availability":
            return Observations(~down)
        case "unavailability":
            return Observations(down)
        case "cut_set_importance":
            return Observations(failed[:, parts].all(axis=1) & down, down)
        case "fussell_vesely":
            return Observations(found.cut_sets[:, parts[0]] > 0, down)
        case "event_importance":
            return Observations(found.cut_sets[:, parts[0]], down)
    own, changed = failed[:, parts[0]], found.down_if_changed[:, column]
    if_failed, if_working = np.where(own, down, changed), np.where(own, changed, down)
    slope = if_failed.astype(float) - if_working
    return {
        "birnbaum": Observations(slope),
        "structural": Observations(slope),
        "criticality": Observations(slope * own, down),
        "success_criticality": Observations(slope * ~own, ~down),
        "raw": Observations(if_failed, down),
        "rrw": Observations(down, if_working),
    }[measure.name]
