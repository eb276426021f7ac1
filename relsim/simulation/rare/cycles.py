"""Regenerative ratio estimators of steady-state measures and the MTTF, whatever runs the cycles.

A cycle runs from one entry into the regeneration state, which is up and memoryless, to the next.
Cycles are independent, so each figure is a ratio of means (Crane and Iglehart, Operations Research
23, 1975). Under failure biasing these means carry likelihood ratios (Goyal et al., IEEE Trans.
Computers 41, 1992).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relsim.model.measures.measure import Measure
from relsim.numerics.arrays import Floats
from relsim.simulation.rare.weighted import WeightBounds, WeightedExperiment
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.tally import Observations


class CycleSums(NamedTuple):
    """One entry for each replication: an unbiased estimate of each sum over one cycle.

    The columns of a row need not come from one path: times may be those of an unbiased cycle, and
    failures those of a biased one. A column that no measure reads may be None.
    """

    events: int
    uptime: Floats | None = None
    downtime: Floats | None = None
    failures: Floats | None = None
    """Changes from up to down."""
    failed: Floats | None = None
    """Whether there was any. With `life`, it gives the mttf."""
    life: Floats | None = None
    """The time until the first failure, or else the end of the cycle."""
    lead_life: Floats | None = None
    """Where the model starts elsewhere: the time until it fails or first regenerates."""
    lead_regenerated: Floats | None = None
    """And whether it regenerates first. Both must be independent of the rest of the row."""
    last_up_time: Floats | None = None
    """For the residual MTTF: the length of the up period that ends the cycle."""
    half_squares: Floats | None = None
    """And half the sum of the squared lengths of the cycle's up periods."""


class CycleBounds(NamedTuple):
    """How large one entry can be, for all that the simulator knows; 0 if it cannot tell.

    Intervals allow for entries of this size that the sample has not met.
    """

    time: float = 0.0
    downtime: float = 0.0
    failures: float = 0.0
    error: float = 0.0
    """The relative error that no number of replications removes."""


def cycle_experiment(
    measures: Sequence[Measure],
    run: Callable[[BatchRequest], CycleSums | None],
    cycle_bounds: CycleBounds,
    caveat: str,
) -> WeightedExperiment:
    """Steady-state measures or mean lives, from the cycles that `run` gives for a request.

    `run` gives None if it was stopped or passed `max_events`.
    """
    # The residual mttf holds a product of two means, so it takes two independent cycles.
    stride = 2 if any(measure.name == "residual_mttf" for measure in measures) else 1

    def sample(request: BatchRequest) -> ReplicationBatch | None:
        rows = request.replications
        cycles = run(request._replace(replications=range(rows.start * stride, rows.stop * stride)))
        if cycles is None:
            return None
        columns = {
            name: column.reshape(-1, stride).T
            for name, column in cycles._asdict().items()
            if isinstance(column, np.ndarray)
        }
        observations = [_observe(measure, columns) for measure in request.experiment.measures]
        return ReplicationBatch(observations, cycles.events)

    return WeightedExperiment(
        {measure: _weight_bounds(measure, cycle_bounds) for measure in measures},
        sample,
        frozenset(measure for measure in measures if measure.name == "availability"),
        caveat,
        "each replication is a regenerative cycle" if stride == 1 else "",
    )


def _observe(measure: Measure, columns: dict[str, Floats]) -> Observations:
    def mean(*names: str) -> Floats:
        return np.sum([columns[name].mean(axis=0) for name in names], axis=0)

    match measure.name:
        case "availability" | "unavailability":
            return Observations(mean("downtime"), mean("uptime", "downtime"))
        case "failure_frequency":
            return Observations(mean("failures"), mean("uptime", "downtime"))
        case "mut":
            return Observations(mean("uptime"), mean("failures"))
        case "mdt":
            return Observations(mean("downtime"), mean("failures"))
        case "mtbf":
            return Observations(mean("uptime", "downtime"), mean("failures"))
        case "mttf" if "lead_life" in columns:
            lives = mean("lead_life") * mean("failed") + mean("lead_regenerated") * mean("life")
            return Observations(lives, mean("failed"))
        case "mttf":
            return Observations(mean("life"), mean("failed"))
    # A moment in the last up period is followed by the rest of it, and then a whole life.
    failed, life = columns["failed"][::-1], columns["life"][::-1]
    ahead = columns["half_squares"] * failed + columns["last_up_time"] * life
    return Observations(ahead.mean(axis=0), (columns["uptime"] * failed).mean(axis=0))


def _weight_bounds(measure: Measure, cycle_bounds: CycleBounds) -> WeightBounds:
    time, downtime, failures, error = cycle_bounds
    sides = {
        "availability": (downtime, time),
        "unavailability": (downtime, time),
        "failure_frequency": (failures, time),
        "mdt": (downtime, failures),
        "residual_mttf": (time * time, time * failures),
        **dict.fromkeys(("mut", "mtbf", "mttf"), (time, failures)),
    }
    return WeightBounds(*sides[measure.name], error)
