"""Weighted states of a model's parts: at one time, or at a time drawn evenly up to it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from relsim.engine import Settings
from relsim.errors import LimitError
from relsim.model.arrays import Floats
from relsim.model.model import Model
from relsim.model.structure import Assembly
from relsim.simulate.rare.states.laws import uniforms
from relsim.simulate.rare.states.parts import chances_at
from relsim.simulate.rare.states.probing import Flags, Probe
from relsim.simulate.rare.states.steering import STEPS_AN_EVENT, Event, Steering, steer, warm_up
from relsim.simulate.sampling import Order

_MOST_CELLS = 1 << 19  # of the arrays with a column for each part
_MOMENTS = (np.arange(512) * (math.sqrt(5) - 1) / 2 + 1) % 1  # in step with no test interval


class Draws:
    def __init__(self, model: Model, moment: float, is_mean: bool = False) -> None:
        assert isinstance(model.structure, Assembly)
        self._model, self._structure = model, model.structure
        self._moment, self._is_mean = moment, is_mean
        self.probe = Probe(model.structure, list(model.relevant))
        self.chances = chances_at(model, moment * np.append(_MOMENTS[: 512 * is_mean], 1.0))
        """A table for each of some times, the latest last."""
        self.down = True
        """Whether the event is that the system is down, or else that it is up."""
        self.steering: Steering
        warm_up(self._event())

    def take_rarer_side(self, seed: int) -> None:
        numbers = np.random.default_rng(seed).random((len(_MOMENTS) + 1, self.chances.shape[1]))
        self.down = bool(self.probe.is_down(numbers < self.chances[:, :, 0]).mean() <= 0.5)

    def _event(self) -> Event:
        chances, names = self.chances, list(self._model.relevant)
        # Over a span of time, each part is steered for as it is at its worst.
        worst = chances[chances[:, :, int(not self.down)].argmax(axis=0), np.arange(len(names))]
        typical = chances.mean(axis=0) if self._structure.negated else worst
        return Event(self._structure, names, self.probe, typical, self.down)

    def steer(self, settings: Settings, deadline: float) -> Steering:
        if not hasattr(self, "steering"):
            if time.monotonic() > deadline:
                raise LimitError("the time ran out before its turn came; raise --max-time")
            self.steering = steer(self._event(), settings, deadline)
        return self.steering

    def cost(self, count: int) -> int:
        """What so many draws take, in events of a history."""
        return count * (self.steering.mixture.cost // STEPS_AN_EVENT)

    def sample(
        self, order: Order, read: Callable[[Flags], Floats] | None = None
    ) -> tuple[Floats, Floats] | None:
        """The weights, zero off the event, and those times what `read` gives for the states."""
        mixture, width = self.steering.mixture, len(self._model.relevant) + 2
        size = max(min(_MOST_CELLS // width, 20 * _MOST_CELLS // (mixture.cost + 1)), 1)
        weights, readings = np.zeros((2, len(order.replications)))
        for start in range(0, len(weights), size):
            if order.stop[0]:
                return None
            rows = slice(start, start + size)
            numbers = uniforms(order.seed, order.replications[rows], width)
            chances = self.chances
            if self._is_mean:
                chances = chances_at(self._model, self._moment * numbers[:, 0])
            states = mixture.draw(chances, numbers[:, 1:])
            hits = self.probe.is_down(states) == self.down
            weights[rows] = mixture.weights(chances, states, hits)
            if read:
                readings[rows][hits] = read(states[hits])
        return weights, weights * readings
