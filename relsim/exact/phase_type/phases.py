"""Phase-type distributions as rates among exponential phases, always entered at the first."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relsim.model.distributions import Distribution, Erlang, Gamma, Hyperexponential, PhaseType
from relsim.numerics.arrays import Floats

_MAX_STAGES = 1000

PhaseFitter = Callable[[Distribution], Distribution]
"""From any distribution to the phase-type one that takes its place."""


class PhaseRates(NamedTuple):
    moves: Floats
    """The rates among the phases, with a zero diagonal."""
    exits: Floats

    def followed_by(self, other: PhaseRates) -> PhaseRates:
        """The convolution: this duration, then another."""
        size = len(self.exits)
        moves = np.zeros((size + len(other.exits),) * 2)
        moves[:size, :size], moves[size:, size:] = self.moves, other.moves
        moves[:size, size] = self.exits
        return PhaseRates(moves, np.concatenate([np.zeros(size), other.exits]))


def _erlang_stages(duration: Distribution) -> int:
    """Zero for a distribution that is no Erlang, or has too many."""
    if duration.constant_rate:
        return 1
    if not isinstance(duration, Erlang | Gamma):
        return 0
    count = duration.stages if isinstance(duration, Erlang) else duration.shape
    return int(count) if float(count).is_integer() and count <= _MAX_STAGES else 0


def unchanged(duration: Distribution) -> Distribution:
    """The `PhaseFitter` for a model whose distributions are all phase-type already."""
    return duration


def is_phase_type(duration: Distribution) -> bool:
    return bool(_erlang_stages(duration)) or isinstance(duration, Hyperexponential | PhaseType)


def phase_rates(duration: Distribution) -> PhaseRates:
    if count := _erlang_stages(duration):
        rate = duration.constant_rate or count / duration.expectation()
        return PhaseRates(np.eye(count, k=1) * rate, np.eye(count)[-1] * rate)
    if isinstance(duration, Hyperexponential):
        start, exits = np.array(duration.weights), np.array(duration.rates)
        return _with_single_initial_phase(start, np.zeros((len(exits), len(exits))), exits)
    assert isinstance(duration, PhaseType)
    start, exits = np.array(duration.initial), np.array(duration.exit_rates)
    return _with_single_initial_phase(start, np.maximum(duration.generator, 0.0), exits)


def _with_single_initial_phase(start: Floats, moves: Floats, exits: Floats) -> PhaseRates:
    """Once uniformized, all initial phases have one sojourn time, so one phase stands for them."""
    if start[0] == 1:
        return PhaseRates(moves, exits)
    totals = moves.sum(axis=1) + exits
    onward = start @ moves + start * (totals[start > 0].max() - totals)
    return PhaseRates(
        np.block([[np.zeros((1, 1)), onward[None]], [np.zeros((len(exits), 1)), moves]]),
        np.concatenate([[start @ exits], exits]),
    )
