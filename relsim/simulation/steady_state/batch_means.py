"""Batch means: the relaxation time, from a few long runs that are cut into batches.

The batches are long enough once every event that can have a lasting effect recurs within each,
every transient event is long over, and the means of neighbouring batches are uncorrelated, by a
test of their lag-1 rank autocorrelation.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from relsim.model.model import Model
from relsim.numerics.arrays import Floats
from relsim.simulation.steady_state import couplings
from relsim.simulation.steady_state.pilot import (
    PilotRun,
    RelaxationTime,
    WarmUpError,
    WarmUpRule,
    relative_phases,
)

RUNS = 8
BATCHES = 9
"""In each run. The first is the warm-up."""

_RECURRENCES = 2  # in a batch, on average; a batch is taken as so many relaxation times
_TRANSIENT_MARGIN = 2  # times the latest end of a transient that was seen
_SIGNIFICANCE = 0.05
_DIFFUSION_RATIO = 1.6  # times as far in six batches as in one; free diffusion would be 6
_MIN_VARIATION = 0.01  # what varies by less than this share of its mean is periodic, not correlated


class PilotBatches(NamedTuple):
    """Arrays are indexed by run, batch and column."""

    counts: Floats
    """How often each event that must recur did; NaN in a run where it no longer can."""
    labels: Sequence[str]
    """Those events, for a message."""
    totals: Floats
    """Further figures of each batch, such as its downtime."""
    pending: str = ""
    """Something that happens only once, and had not at the end of some run's first batch."""
    clocks: Floats | None = None
    """The time left on each regular clock, as each batch ends; NaN if it is stopped."""
    dispersed: Floats | None = None
    """The `totals` of further runs, which started far from the initial state."""


def rule(
    observe: Callable[[float, PilotRun], PilotBatches], effort: float, scope: Hashable = None
) -> WarmUpRule:
    """For a simulator that can `observe` runs in batches of a given length."""
    return WarmUpRule("batch means", functools.partial(_relaxation, observe), effort, scope=scope)


def system_rule(
    model: Model,
    observe: Callable[[float, PilotRun], PilotBatches],
    effort: float,
    scope: Hashable = None,
) -> WarmUpRule:
    """As `rule`, with what counts of events cannot show in a system of components."""

    def find(pilot: PilotRun) -> RelaxationTime:
        perturbed = couplings.perturbed_cycles(model)
        cycles = len(couplings.deterministic_cycles(model)) + len(couplings.fixed_periods(model))
        if perturbed and cycles > 1:
            cycle = f"the deterministic cycle of '{perturbed[0]}'"
            raise WarmUpError(f"batch means cannot tell how fast {cycle} loses its phase")
        if absorbing := couplings.absorbing_members(model):
            raise WarmUpError(f"batch means cannot tell when '{absorbing[0]}' takes over for good")
        pilot.first_length = max(pilot.first_length, _RECURRENCES * couplings.overload_time(model))
        return _relaxation(observe, pilot)

    return rule(observe, effort, scope)._replace(find=find)


def _relaxation(
    observe: Callable[[float, PilotRun], PilotBatches], pilot: PilotRun
) -> RelaxationTime:
    """Double the length of a batch until every diagnostic passes."""
    over = math.inf
    for length in pilot.lengths():
        seen = observe(length, pilot)
        over = math.inf if seen.pending else min(over, length)
        if not (diagnosis := _diagnose(seen)):
            waited = _TRANSIENT_MARGIN * over if over > pilot.first_length else 0.0
            return RelaxationTime(max(length, waited) / _RECURRENCES)
        pilot.diagnosis = f"in batches of length {length:.3g}, {diagnosis}"
    raise WarmUpError(pilot.diagnosis)


def _diagnose(seen: PilotBatches) -> str:
    if seen.pending:
        return f"{seen.pending} is still to come"
    counts, totals = seen.counts[:, 1:], seen.totals[:, 1:]
    needed = _RECURRENCES * (~np.isnan(counts)).sum(axis=(0, 1))
    counts = np.nan_to_num(counts)
    if (seldom := counts.sum(axis=(0, 1)) < needed).any():
        return f"{seen.labels[int(seldom.argmax())]} may happen, but seldom or never does"
    if _are_correlated(np.concatenate([counts, totals], axis=2)):
        return "the batch means are still autocorrelated"
    if seen.dispersed is not None and _stays_apart(seen.dispersed[:, 1:], totals):
        return "a run from a dispersed start never comes near the others"
    if seen.clocks is not None and _phases_drift(relative_phases(seen.clocks)):
        return "two regular cycles are still drifting out of phase"
    return ""


def _are_correlated(means: Floats) -> bool:
    """Whether any column's lag-1 rank autocorrelation, within the runs, is significant."""
    varying = means.std(axis=1).max(axis=0) > _MIN_VARIATION * np.abs(means.mean(axis=(0, 1)))
    if not varying.any():
        return False
    centred = _ranks(means[:, :, varying])
    products = centred[:, 1:] * centred[:, :-1]
    runs, steps, columns = products.shape
    # About its own mean, a run of independent batches has a correlation of -1 / steps.
    correlation = products.mean(axis=(0, 1)) / np.square(centred).mean(axis=(0, 1)) + 1 / steps
    allowed = -special.ndtri(_SIGNIFICANCE / columns) / math.sqrt(runs * steps)
    return bool((correlation > allowed).any())


def _stays_apart(dispersed: Floats, usual: Floats) -> bool:
    """Whether some run lies on one side of all the usual batches, in every batch of its own."""
    above, below = dispersed > usual.max(axis=(0, 1)), dispersed < usual.min(axis=(0, 1))
    return bool(above.all(axis=1).any() or below.all(axis=1).any())


def _phases_drift(phases: Floats) -> bool:
    """Whether any relative phase wanders, so that it moves further in more batches."""

    def movement(lag: int) -> Floats:
        moved = 1 - np.cos(phases[:, lag:] - phases[:, :-lag])
        return np.nansum(moved, axis=(0, 1)) / np.maximum((moved >= 0).sum(axis=(0, 1)), 1)

    return bool((movement(BATCHES - 3) > _DIFFUSION_RATIO * movement(1)).any())


def _ranks(values: Floats) -> Floats:
    """Twice the rank within each run, counted from the middle. Equal values share theirs."""
    return np.sign(values[:, :, None] - values[:, None]).sum(axis=2)
