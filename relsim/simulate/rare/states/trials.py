"""From measures of independent parts to trials that draw their states."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relsim.engine import Settings
from relsim.errors import LimitError
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.structure import Assembly
from relsim.simulate.rare.circuit import Floats
from relsim.simulate.rare.states.laws import uniforms
from relsim.simulate.rare.states.parts import OF_OUTAGES, chances_at, mean_spells
from relsim.simulate.rare.states.probing import Flags, Probe
from relsim.simulate.rare.states.steering import Event, steer, warm_up
from relsim.simulate.rare.weighted import Trial, Unseen
from relsim.simulate.sampling import Order
from relsim.simulate.study import Batch
from relsim.simulate.tally import Observations

_MOST_CELLS = 1 << 19  # of the arrays with a column for each part
_STEPS_AN_EVENT = 20  # of a circuit, that take about as long as one event of a history
_MOMENTS = (np.arange(512) * (math.sqrt(5) - 1) / 2 + 1) % 1  # in step with no test interval


def sharing_draws(measure: Measure) -> tuple[float, bool, bool]:
    """Measures with the same key are read off the same draws."""
    moment = math.inf if measure.time is None else measure.time
    return moment, measure.name.startswith("mean_"), measure.name in OF_OUTAGES


class StateSampler:
    """Draws states at one time, or for a mean at a time drawn evenly up to it."""

    def __init__(self, model: Model, measures: Sequence[Measure], settings: Settings) -> None:
        assert isinstance(model.structure, Assembly)
        self._model, self._measures, self._settings = model, measures, settings
        self._time, self._is_mean, self._of_outages = sharing_draws(measures[0])
        self._rates = 1 / np.array([mean_spells(p) for p in model.relevant.values()]).reshape(-1, 2)
        names = list(model.relevant)
        self._probe = Probe(model.structure, names)
        chances = chances_at(model, self._time * np.append(_MOMENTS[: 512 * self._is_mean], 1.0))
        self._chances = chances[-1:]
        numbers = np.random.default_rng(settings.seed).random((513, len(names)))
        self._down = bool(self._probe.is_down(numbers < chances[:, :, 0]).mean() <= 0.5)
        # Over a span of time, each part is steered for as it is at its worst.
        worst = chances[chances[:, :, int(not self._down)].argmax(axis=0), np.arange(len(names))]
        if self._is_mean and model.structure.negated:
            worst = chances.mean(axis=0)
        self._event = Event(model.structure, names, self._probe, worst, self._down)
        warm_up(self._event)

    def trial(self, deadline: float) -> Trial:
        if time.monotonic() > deadline:
            raise LimitError("the time ran out before its turn came; raise --max-time")
        # A cut that holds little of the downtime can still be behind many short outages.
        rates = self._rates[:, int(not self._down)]
        spread = rates.max() / rates[rates > 0].min() if self._of_outages else 1.0
        strict = replace(self._settings, tolerance=self._settings.tolerance / spread)
        steering = steer(self._event, strict, deadline)
        self._mixture = steering.mixture
        weight, exits = steering.heaviest, steering.heaviest * self._rates.max(initial=0.0)
        state = {True: (weight, 0.0), False: (0.0, weight)}[self._down]
        sides = {"failure_frequency": (exits, 0.0), "mtbf": (0.0, exits)}
        sides |= {"mdt": (state[0], exits), "mut": (state[1], exits)}
        missed = steering.missed * spread
        unseen = {m: Unseen(*sides.get(m.name, (weight, 0.0)), missed) for m in self._measures}
        turned = (m for m in self._measures if m.is_probability and _is_of_down(m) != self._down)
        return Trial(unseen, self.sample, frozenset(turned), steering.doubt)

    def sample(self, order: Order) -> Batch | None:
        width = len(self._model.relevant) + 2
        size = max(min(_MOST_CELLS // width, 20 * _MOST_CELLS // (self._mixture.cost + 1)), 1)
        pieces = []
        for start in range(0, len(order.replications), size):
            if order.stop[0]:
                return None
            numbers = uniforms(order.seed, order.replications[start : start + size], width)
            chances = self._chances
            if self._is_mean:
                chances = chances_at(self._model, self._time * numbers[:, 0])
            states = self._mixture.draw(chances, numbers[:, 1:])
            hits = self._probe.is_down(states) == self._down
            weights = self._mixture.weights(chances, states, hits)
            pieces.append((weights, weights * self._exits(states, hits & self._of_outages)))
        weights, exits = (np.concatenate(column) for column in zip(*pieces, strict=True))
        seen = [self._observe(measure, weights, exits) for measure in order.experiment.measures]
        return Batch(seen, len(weights) * (self._mixture.cost // _STEPS_AN_EVENT))

    def _exits(self, states: Flags, rows: Flags) -> Floats:
        """The rate at which the system leaves the event. It comes as often as it goes."""
        exits = np.zeros(len(states))
        _, turns = self._probe.turns(states[rows], np.arange(states.shape[1]))
        exits[rows] = (turns * np.where(states[rows], *self._rates.T)).sum(axis=1)
        return exits

    def _observe(self, measure: Measure, weights: Floats, exits: Floats) -> Observations:
        match measure.name:
            case "failure_frequency":
                return Observations(exits)
            case "mtbf":
                return Observations(np.ones(len(exits)), exits)
            case "mdt" | "mut" if (measure.name == "mdt") != self._down:
                return Observations(1 - weights, exits)
            case "mdt" | "mut":
                return Observations(weights, exits)
        return Observations(weights)


def _is_of_down(measure: Measure) -> bool:
    return measure.name.removeprefix("mean_").startswith("un")
