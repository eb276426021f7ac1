"""What a simulator offers to the Monte Carlo driver: batches of replications, on request."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.simulation.planning.experiments import Experiment
from relsim.simulation.steady_state.pilot import WarmUpRule
from relsim.simulation.tally import Observations


class BatchRequest(NamedTuple):
    """Replications to run. Replication i draws from a stream fixed by `seed` and i alone."""

    experiment: Experiment
    replications: range
    seed: int
    max_events: int
    stop: NDArray[np.uint8]
    """One flag, set from another thread when the work is no longer wanted."""


class ReplicationBatch(NamedTuple):
    """What some replications showed: observations for each measure, and the work they took."""

    observations: list[Observations]
    events: int


@dataclass(frozen=True)
class Sampler:
    """A simulator made ready for one model."""

    engine: str
    sample: Callable[[BatchRequest], ReplicationBatch | None]
    """None where it was stopped, or a replication passed `max_events`. It goes to a cluster
    if cloudpickle can take it."""
    batch_events: int
    """The events that it gets through in a small part of a second."""
    rule: WarmUpRule | None = None
    """How it finds the length of a warm-up. Without one it gives no steady-state figure."""
