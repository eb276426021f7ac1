"""Durations as exponential phases that always start in the first one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relsim.model.arrays import Floats
from relsim.model.distributions import Distribution, Erlang, Gamma, Hyperexponential, PhaseType

_MOST_STAGES = 1000


class Phases(NamedTuple):
    moves: Floats
    """The rates among the phases, with a zero diagonal."""
    exits: Floats

    def then(self, other: Phases) -> Phases:
        """This duration followed by another."""
        size = len(self.exits)
        moves = np.zeros((size + len(other.exits),) * 2)
        moves[:size, :size], moves[size:, size:], moves[:size, size] = (
            self.moves,
            other.moves,
            self.exits,
        )
        return Phases(moves, np.concatenate([np.zeros(size), other.exits]))


def _stages(duration: Distribution) -> int:
    if duration.constant_rate:
        return 1
    count = (
        duration.stages
        if isinstance(duration, Erlang)
        else duration.shape
        if isinstance(duration, Gamma)
        else 0
    )
    return int(count) if float(count).is_integer() and count <= _MOST_STAGES else 0


def has_phases(duration: Distribution) -> bool:
    return bool(_stages(duration)) or isinstance(duration, Hyperexponential | PhaseType)


def phases_of(duration: Distribution) -> Phases:
    if count := _stages(duration):
        rate = duration.constant_rate or count / duration.expectation()
        return Phases(np.eye(count, k=1) * rate, np.eye(count)[-1] * rate)
    if isinstance(duration, Hyperexponential):
        return _with_one_start(
            np.array(duration.weights),
            np.zeros((len(duration.rates),) * 2),
            np.array(duration.rates),
        )
    assert isinstance(duration, PhaseType)
    moves = np.maximum(duration.generator, 0.0)
    return _with_one_start(np.array(duration.initial), moves, np.array(duration.exit_rates))


def _with_one_start(start: Floats, moves: Floats, exits: Floats) -> Phases:
    """Seen at one common pace, all first phases last alike, so a single phase stands for them."""
    if start[0] == 1:
        return Phases(moves, exits)
    totals = moves.sum(axis=1) + exits
    onward = start @ moves + start * (totals[start > 0].max() - totals)
    return Phases(
        np.block([[np.zeros((1, 1)), onward[None]], [np.zeros((len(exits), 1)), moves]]),
        np.concatenate([[start @ exits], exits]),
    )
