"""Importance-sampling estimators of the measures of a system of independent parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relsim.engine.capability import FREQUENCY_DURATION
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.numerics.arrays import Flags, Floats
from relsim.simulation.rare.importance_sampling.marginals import IMPORTANCE_MEASURES, mean_sojourns
from relsim.simulation.rare.importance_sampling.state_sampler import StateSampler
from relsim.simulation.rare.weighted import WeightBounds, WeightedExperiment
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.tally import Observations

_DENOMINATORS = 1 << 57  # their first stream, beyond those of any replication


def sample_key(measure: Measure) -> tuple[object, ...]:
    """Measures with the same key are read off the same draws."""
    name = measure.name
    kinds = name.startswith("mean_"), name in FREQUENCY_DURATION, name == "rrw"
    return _time_of(measure), measure.item, *kinds


def _time_of(measure: Measure) -> float:
    return math.inf if measure.time is None else measure.time


class SamplerFactory:
    """Makes the samplers of one run. The importances of all parts share their denominator."""

    def __init__(self) -> None:
        self._denominators: dict[float, StateSampler] = {}

    def __call__(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> _SystemSampler | _ImportanceMeasureSampler:
        if measures[0].name not in IMPORTANCE_MEASURES:
            return _SystemSampler(model, measures, settings)
        if (instant := _time_of(measures[0])) not in self._denominators:
            self._denominators[instant] = StateSampler(model, instant)
        return _ImportanceMeasureSampler(model, measures, settings, self._denominators[instant])


class _SystemSampler:
    def __init__(self, model: Model, measures: Sequence[Measure], settings: Settings) -> None:
        self._measures, self._settings = measures, settings
        self._counts_outages = measures[0].name in FREQUENCY_DURATION
        sojourns = [mean_sojourns(part) for part in model.relevant.values()]
        self._rates = 1 / np.array(sojourns).reshape(-1, 2)
        is_mean = measures[0].name.startswith("mean_")
        self._draws = StateSampler(model, _time_of(measures[0]), is_mean)
        self._draws.choose_rarer_event(settings.seed)

    def experiment(self, deadline: float) -> WeightedExperiment:
        down = self._draws.down
        # A cut that holds little of the downtime can still be behind many short outages.
        rates = self._rates[:, int(not down)]
        spread = rates.max() / rates[rates > 0].min() if self._counts_outages else 1.0
        strict = replace(self._settings, tolerance=self._settings.tolerance / spread)
        adapted = self._draws.adapt(strict, deadline)
        weight, exits = adapted.weight_limit, adapted.max_weight * rates.max(initial=0.0)
        sides = {"failure_frequency": (exits, 0.0), "mtbf": (0.0, exits)}
        sides |= {"mdt": (weight * down, exits), "mut": (weight * (not down), exits)}
        missed = adapted.missed * spread
        bounds = {
            m: WeightBounds(*sides.get(m.name, (weight, 0.0)), missed) for m in self._measures
        }
        complemented = (m for m in self._measures if m.is_probability and _counts_down(m) != down)
        return WeightedExperiment(bounds, self._sample, frozenset(complemented), adapted.caveat)

    def _sample(self, request: BatchRequest) -> ReplicationBatch | None:
        drawn = self._draws.sample(request, self._exits if self._counts_outages else None)
        if drawn is None:
            return None
        seen = [self._observe(measure, *drawn) for measure in request.experiment.measures]
        return ReplicationBatch(seen, self._draws.cost(len(request.replications)))

    def _exits(self, states: Flags) -> Floats:
        """The rate at which the system leaves the event: in steady state, also that of entering."""
        _, critical = self._draws.evaluator.critical(states, np.arange(states.shape[1]))
        return (critical * np.where(states, *self._rates.T)).sum(axis=1)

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


def _counts_down(measure: Measure) -> bool:
    return measure.name.removeprefix("mean_").startswith("un")


class _ImportanceMeasureSampler:
    """Importance measures, from draws with the part held failed, or for `rrw` held working."""

    def __init__(
        self, model: Model, measures: Sequence[Measure], settings: Settings, system: StateSampler
    ) -> None:
        self._measures, self._settings, self._system = measures, settings, system
        self._place = list(model.relevant).index(measures[0].components[0])
        self._own = float(system.probabilities[0, self._place, 0])
        self._held = StateSampler(model, _time_of(measures[0]))
        self._held.probabilities[0, self._place] = (0, 1) if measures[0].name == "rrw" else (1, 0)

    def experiment(self, deadline: float) -> WeightedExperiment:
        system, held = (d.adapt(self._settings, deadline) for d in (self._system, self._held))
        sides = {
            "birnbaum": (held.max_weight, 0.0),
            "criticality": (held.max_weight * self._own, system.weight_limit),
            "raw": (held.weight_limit, system.weight_limit),
            "rrw": (system.weight_limit, held.weight_limit),
        }
        # The part may be critical in few of the down states, and just those may be neglected.
        hidden = held.missed * held.estimate
        gaps = {"birnbaum": hidden, "criticality": hidden * self._own / (system.estimate or 1.0)}
        bounds = {
            m: WeightBounds(*sides[m.name], system.missed + held.missed, gaps.get(m.name, 0.0))
            for m in self._measures
        }
        return WeightedExperiment(bounds, self._sample, caveat=held.caveat or system.caveat)

    def _is_critical(self, states: Flags) -> Floats:
        return self._held.evaluator.critical(states, np.array([self._place]))[1][:, 0].astype(float)

    def _sample(self, request: BatchRequest) -> ReplicationBatch | None:
        rows = request.replications
        apart = range(_DENOMINATORS + rows.start, _DENOMINATORS + rows.stop)
        system = self._system.sample(request._replace(replications=apart))
        if system is None or (held := self._held.sample(request, self._is_critical)) is None:
            return None
        seen = {
            "birnbaum": Observations(held[1]),
            "criticality": Observations(held[1] * self._own, system[0]),
            "raw": Observations(held[0], system[0]),
            "rrw": Observations(system[0], held[0]),
        }
        cost = self._system.cost(len(rows)) + self._held.cost(len(rows))
        return ReplicationBatch([seen[m.name] for m in request.experiment.measures], cost)
