"""From measures of a system of independent parts to trials that draw its states."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relsim.engine import Settings
from relsim.model.arrays import Floats
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.simulate.rare.states.draws import Draws
from relsim.simulate.rare.states.parts import OF_OUTAGES, OF_PARTS, mean_spells
from relsim.simulate.rare.states.probing import Flags
from relsim.simulate.rare.weighted import Trial, Unseen
from relsim.simulate.sampling import Order
from relsim.simulate.study import Batch
from relsim.simulate.tally import Observations

_DENOMINATORS = 1 << 57  # their first stream, beyond those of any replication


def sharing_draws(measure: Measure) -> tuple[object, ...]:
    """Measures with the same key are read off the same draws."""
    kinds = measure.name.startswith("mean_"), measure.name in OF_OUTAGES, measure.name == "rrw"
    return _moment(measure), measure.item, *kinds


def _moment(measure: Measure) -> float:
    return math.inf if measure.time is None else measure.time


class Samplers:
    """Makes the samplers of one run. The importances of all parts share their denominator."""

    def __init__(self) -> None:
        self._wholes: dict[float, Draws] = {}

    def __call__(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> _OfSystem | _OfPart:
        if measures[0].name not in OF_PARTS:
            return _OfSystem(model, measures, settings)
        if (moment := _moment(measures[0])) not in self._wholes:
            self._wholes[moment] = Draws(model, moment)
        return _OfPart(model, measures, settings, self._wholes[moment])


class _OfSystem:
    def __init__(self, model: Model, measures: Sequence[Measure], settings: Settings) -> None:
        self._measures, self._settings = measures, settings
        self._of_outages = measures[0].name in OF_OUTAGES
        self._rates = 1 / np.array([mean_spells(p) for p in model.relevant.values()]).reshape(-1, 2)
        self._draws = Draws(model, _moment(measures[0]), measures[0].name.startswith("mean_"))
        self._draws.take_rarer_side(settings.seed)

    def trial(self, deadline: float) -> Trial:
        down = self._draws.down
        # A cut that holds little of the downtime can still be behind many short outages.
        rates = self._rates[:, int(not down)]
        spread = rates.max() / rates[rates > 0].min() if self._of_outages else 1.0
        strict = replace(self._settings, tolerance=self._settings.tolerance / spread)
        steering = self._draws.steer(strict, deadline)
        weight, exits = steering.tolerated, steering.heaviest * rates.max(initial=0.0)
        sides = {"failure_frequency": (exits, 0.0), "mtbf": (0.0, exits)}
        sides |= {"mdt": (weight * down, exits), "mut": (weight * (not down), exits)}
        missed = steering.missed * spread
        unseen = {m: Unseen(*sides.get(m.name, (weight, 0.0)), missed) for m in self._measures}
        turned = (m for m in self._measures if m.is_probability and _is_of_down(m) != down)
        return Trial(unseen, self._sample, frozenset(turned), steering.doubt)

    def _sample(self, order: Order) -> Batch | None:
        if (drawn := self._draws.sample(order, self._exits if self._of_outages else None)) is None:
            return None
        seen = [self._observe(measure, *drawn) for measure in order.experiment.measures]
        return Batch(seen, self._draws.cost(len(order.replications)))

    def _exits(self, states: Flags) -> Floats:
        """The rate at which the system leaves the event. It comes as often as it goes."""
        _, turns = self._draws.probe.turns(states, np.arange(states.shape[1]))
        return (turns * np.where(states, *self._rates.T)).sum(axis=1)

    def _observe(self, measure: Measure, weights: Floats, exits: Floats) -> Observations:
        match measure.name:
            case "failure_frequency":
                return Observations(exits)
            case "mtbf":
                return Observations(np.ones(len(exits)), exits)
            case "mdt" | "mut" if (measure.name == "mdt") != self._draws.down:
                return Observations(1 - weights, exits)
            case "mdt" | "mut":
                return Observations(weights, exits)
        return Observations(weights)


def _is_of_down(measure: Measure) -> bool:
    return measure.name.removeprefix("mean_").startswith("un")


class _OfPart:
    """Importances, from draws with the part held failed, or for `rrw` held working."""

    def __init__(
        self, model: Model, measures: Sequence[Measure], settings: Settings, whole: Draws
    ) -> None:
        self._measures, self._settings, self._whole = measures, settings, whole
        self._place = list(model.relevant).index(measures[0].components[0])
        self._own = float(whole.chances[0, self._place, 0])
        self._held = Draws(model, _moment(measures[0]))
        self._held.chances[0, self._place] = (0, 1) if measures[0].name == "rrw" else (1, 0)

    def trial(self, deadline: float) -> Trial:
        whole, held = (d.steer(self._settings, deadline) for d in (self._whole, self._held))
        sides = {
            "birnbaum": (held.heaviest, 0.0),
            "criticality": (held.heaviest * self._own, whole.tolerated),
            "raw": (held.tolerated, whole.tolerated),
            "rrw": (whole.tolerated, held.tolerated),
        }
        # The part may decide in few of the states that are down, and just those may be neglected.
        hidden = held.missed * held.estimate
        gaps = {"birnbaum": hidden, "criticality": hidden * self._own / (whole.estimate or 1.0)}
        unseen = {
            m: Unseen(*sides[m.name], whole.missed + held.missed, gaps.get(m.name, 0.0))
            for m in self._measures
        }
        return Trial(unseen, self._sample, doubt=held.doubt or whole.doubt)

    def _decides(self, states: Flags) -> Floats:
        return self._held.probe.turns(states, np.array([self._place]))[1][:, 0].astype(float)

    def _sample(self, order: Order) -> Batch | None:
        rows = order.replications
        apart = range(_DENOMINATORS + rows.start, _DENOMINATORS + rows.stop)
        whole = self._whole.sample(order._replace(replications=apart))
        if whole is None or (held := self._held.sample(order, self._decides)) is None:
            return None
        seen = {
            "birnbaum": Observations(held[1]),
            "criticality": Observations(held[1] * self._own, whole[0]),
            "raw": Observations(held[0], whole[0]),
            "rrw": Observations(whole[0], held[0]),
        }
        cost = self._whole.cost(len(rows)) + self._held.cost(len(rows))
        return Batch([seen[measure.name] for measure in order.experiment.measures], cost)
