"""Weighted samples of the parts' states: at one time, or at a time uniform up to it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from relsim.engine.settings import Settings
from relsim.errors import LimitError
from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.numerics.arrays import Flags, Floats
from relsim.simulation.rare.importance_sampling.marginals import marginals_at
from relsim.simulation.rare.importance_sampling.proposal_adaptation import (
    STEPS_PER_EVENT,
    AdaptedProposal,
    RareEvent,
    adapt_proposal,
    compile_kernels,
)
from relsim.simulation.rare.importance_sampling.proposals import uniforms
from relsim.simulation.rare.importance_sampling.structure_evaluator import StructureEvaluator
from relsim.simulation.sampler import BatchRequest

_MAX_CELLS = 1 << 19  # of the arrays with a column for each part
_TIME_FRACTIONS = (np.arange(512) * (math.sqrt(5) - 1) / 2 + 1) % 1  # in step with no test interval


class StateSampler:
    def __init__(self, model: Model, instant: float, is_mean: bool = False) -> None:
        assert isinstance(model.structure, StructureFunction)
        self._model, self._structure = model, model.structure
        self._instant, self._is_mean = instant, is_mean
        self.evaluator = StructureEvaluator(model.structure, list(model.relevant))
        fractions = np.append(_TIME_FRACTIONS if is_mean else [], 1.0)
        self.probabilities = marginals_at(model, instant * fractions)
        """A table for each of some times, the latest last."""
        self.down = True
        """Whether the event is that the system is down, or else that it is up."""
        self.adapted: AdaptedProposal
        compile_kernels(self._event())

    def choose_rarer_event(self, seed: int) -> None:
        shape = len(_TIME_FRACTIONS) + 1, self.probabilities.shape[1]
        numbers = np.random.default_rng(seed).random(shape)
        self.down = bool(
            self.evaluator.is_down(numbers < self.probabilities[:, :, 0]).mean() <= 0.5
        )

    def _event(self) -> RareEvent:
        probabilities, names = self.probabilities, list(self._model.relevant)
        # Over a span of time, the proposal is adapted to each part at its worst.
        worst = probabilities[
            probabilities[:, :, int(not self.down)].argmax(axis=0), np.arange(len(names))
        ]
        typical = probabilities.mean(axis=0) if self._structure.negated else worst
        return RareEvent(self._structure, names, self.evaluator, typical, self.down)

    def adapt(self, settings: Settings, deadline: float) -> AdaptedProposal:
        if not hasattr(self, "adapted"):
            if time.monotonic() > deadline:
                raise LimitError(
                    "the time ran out before its proposal was adapted; raise --max-time"
                )
            self.adapted = adapt_proposal(self._event(), settings, deadline)
        return self.adapted

    def cost(self, count: int) -> int:
        """What so many draws take, in events of a history."""
        return count * (self.adapted.mixture.cost // STEPS_PER_EVENT)

    def sample(
        self, request: BatchRequest, read: Callable[[Flags], Floats] | None = None
    ) -> tuple[Floats, Floats] | None:
        """The likelihood ratios, zero off the event, and those times what `read` gives."""
        mixture, width = self.adapted.mixture, len(self._model.relevant) + 2
        size = max(min(_MAX_CELLS // width, 20 * _MAX_CELLS // (mixture.cost + 1)), 1)
        weights, values = np.zeros((2, len(request.replications)))
        for start in range(0, len(weights), size):
            if request.stop[0]:
                return None
            rows = slice(start, start + size)
            numbers = uniforms(request.seed, request.replications[rows], width)
            probabilities = self.probabilities
            if self._is_mean:
                probabilities = marginals_at(self._model, self._instant * numbers[:, 0])
            states = mixture.draw(probabilities, numbers[:, 1:])
            hits = self.evaluator.is_down(states) == self.down
            weights[rows] = mixture.weights(probabilities, states, hits)
            if read:
                values[rows][hits] = read(states[hits])
        return weights, weights * values
