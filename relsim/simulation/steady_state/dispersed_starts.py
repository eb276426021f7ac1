"""Overdispersed starts: the relaxation time, from pairs of histories with unlike initial states.

One history of a pair starts as the model says. The other starts from a state reached by forcing
events in random order, whatever their rates, so that a state which takes a million years to come
about is as likely as any. The transient is over once the two cannot be told apart, and neither
drifts. The idea is from Markov chain Monte Carlo (Gelman and Rubin, Statistical Science 7, 1992);
the tests here are nonparametric, with a Bonferroni correction.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relsim.numerics.arrays import Floats
from relsim.simulation.steady_state.pilot import (
    PilotRun,
    RelaxationTime,
    WarmUpError,
    WarmUpRule,
    clock_pairs,
    relative_phases,
)

PAIRS = 128
SNAPSHOTS = 4
"""Snapshot k, from 1, is at a time uniform between k and k + 1 lengths, anew for each history.

So a model that is merely periodic looks the same from every start.
"""

_RELATIVE_PHASE = "the relative phase of two regular cycles"
_SIGNIFICANCE = 0.05  # the probability that a round fails though the transient is over
_RARE_SHARE = 0.03  # of the snapshots


class PilotSnapshots(NamedTuple):
    """Arrays are indexed by start (as given, dispersed), pair, snapshot and column.

    NaN is a value that is not to be compared.
    """

    states: Floats
    """The discrete state: what is down, who is in service, tokens."""
    clocks: Floats
    """The time left on each clock that is not memoryless. Like clocks stand side by side."""
    labels: Sequence[str]
    """What the columns of both are about, for a message."""
    transient: Sequence[int] = ()
    """The columns of `states` that in the end never change again."""
    regular: Sequence[int] = ()
    """The columns of `clocks` whose durations vary little."""
    deterministic: Sequence[int] = ()
    """Those of them that are deterministic. From another start they keep another phase."""


def rule(
    observe: Callable[[float, PilotRun], PilotSnapshots], effort: float, regenerates: bool
) -> WarmUpRule:
    """For a simulator that can `observe` pairs of histories at a given length."""
    return WarmUpRule(
        "dispersed starts", functools.partial(_relaxation, observe), effort, regenerates
    )


def extend_rule(
    first: WarmUpRule, observe: Callable[[float, PilotRun], PilotSnapshots]
) -> WarmUpRule:
    """The rule, with the relaxation time of a second model where that is longer."""

    def find(pilot: PilotRun) -> RelaxationTime:
        return RelaxationTime(*map(max, first.find(pilot), _relaxation(observe, pilot)))

    return first._replace(find=find)


def _relaxation(
    observe: Callable[[float, PilotRun], PilotSnapshots], pilot: PilotRun
) -> RelaxationTime:
    """Double the length until no column depends on the initial state."""
    lasted: Floats | float = 0.0
    for length in pilot.lengths():
        seen = observe(length, pilot)
        is_biased = _depends_on_start(seen)
        if not is_biased.any():
            return RelaxationTime(length, _rare_sojourn(seen, lasted))
        lasted = np.where(is_biased, 2 * length, lasted)
        label = [*seen.labels, _RELATIVE_PHASE][min(int(is_biased.argmax()), len(seen.labels))]
        pilot.diagnosis = f"after a time of {length:.3g}, {label} still depends on the start"
    raise WarmUpError(pilot.diagnosis)


def _depends_on_start(seen: PilotSnapshots) -> NDArray[np.bool_]:
    """For each column and then each relative phase, whether any test rejects stationarity."""
    phases = relative_phases(seen.clocks[..., list(seen.regular)])
    values = np.concatenate([seen.states, seen.clocks, phases], axis=3)
    signs = np.sign(np.nan_to_num(values[1] - values[0]))
    drift = _sign_test(values[0, :, -1] - values[0, :, 0])
    first = len(drift) - phases.shape[3]
    drift[first:] = np.minimum(drift[first:], _dephasing_test(phases))
    is_fixed = [clock in seen.deterministic for clock in seen.regular]
    for column, (one, other) in enumerate(clock_pairs(len(is_fixed)), first):
        signs[..., column] *= not (is_fixed[one] and is_fixed[other])
    pooled = signs.reshape(-1, signs.shape[2])
    p_values = [_persistence_test(signs), _sign_test(signs[:, 0]), _sign_test(pooled), drift]
    tests = len(p_values) * max(int((np.min(p_values, axis=0) < 1).sum()), 1)
    return np.min(p_values, axis=0) < _SIGNIFICANCE / tests


def _dephasing_test(phases: Floats) -> Floats:
    """For each relative phase, the p-value of its spreading so much over the snapshots."""
    changes = np.nan_to_num(np.cos(phases[:, :, 0]) - np.cos(phases[:, :, -1]))
    error = np.sqrt(np.square(changes).sum(axis=(0, 1)))
    return 2 * special.ndtr(-np.abs(changes.sum(axis=(0, 1))) / np.maximum(error, 1e-300))


def _sign_test(differences: Floats) -> Floats:
    """For each column, the p-value of rises and falls being equally likely."""
    rises, falls = (differences > 0).sum(axis=0), (differences < 0).sum(axis=0)
    return np.minimum(2 * special.bdtr(np.minimum(rises, falls), rises + falls, 0.5), 1.0)


def _persistence_test(signs: Floats) -> Floats:
    """For each column, the p-value of so many pairs differing the same way in every snapshot.

    A single pair is enough where the others never differ. But with several closed classes some
    pairs may differ always and others never, so those that change sides are a yardstick too.
    """
    ways = [signs > 0, signs < 0]
    stuck = sum(way.all(axis=1).sum(axis=0) for way in ways)
    by_chance = sum(way.mean(axis=0).prod(axis=0) for way in ways)
    among_all = special.bdtrc(stuck - 1, len(signs), np.minimum(by_chance, 1.0))
    differing = signs.all(axis=1).sum(axis=0)
    among_differing = special.bdtrc(stuck - 1, differing, 2.0 ** (1 - SNAPSHOTS))
    return np.where(differing > stuck, np.maximum(among_all, among_differing), among_all)


def _rare_sojourn(seen: PilotSnapshots, lasted: Floats | float) -> float:
    """The longest relaxation time of a state that histories hardly ever reach by themselves."""
    differing = np.nan_to_num(seen.states[1] - seen.states[0]) != 0
    is_rare = differing.mean(axis=(0, 1)) < _RARE_SHARE
    is_rare[list(seen.transient)] = False
    times = np.resize(lasted, len(is_rare))
    return float(times[is_rare].max(initial=0.0))
