"""Simulating maintained parts beside parts that have only a formula for their unavailability.

Such a part has no failure times, so it cannot be run. But at any one moment it is a part with a
fixed probability, and the simulators can run that.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from relsim.engine.capability import (
    AVAILABILITY,
    Capability,
)
from relsim.engine.protocol import BuiltInEngine, Engine
from relsim.engine.settings import Settings
from relsim.model.components import Component
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.results import Declined, Kind, Result
from relsim.simulation.capability import sampling_objections
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine
from relsim.simulation.monte_carlo import estimate
from relsim.simulation.planning.experiments import Experiment, RunType
from relsim.simulation.sampler import BatchRequest, ReplicationBatch, Sampler
from relsim.simulation.tally import Observations

_GROUP = 64  # histories run together; each is read at all their moments, and one reading is kept


class SnapshotEngine(BuiltInEngine):
    """Simulation of maintained parts beside parts that have only an unavailability formula.

    Its policies are those through which no part feels what such a part did earlier.
    """

    name = "snapshot"
    kind: Kind = "simulated"
    capability = Capability(
        structures=SYSTEMS,
        measures=AVAILABILITY,
        timed=True,
        features=(
            *groups.BASIC,
            *groups.OPERABILITY_TESTS,
            "unavailability formulas",
            *groups.FAILURE_MODES,
            "a stock of spares",
            *groups.MAINTENANCE_POLICIES,
        ),
        built_on=["compiled", "simpy"],
    )

    def conditions(self, model: Model, measure: Measure) -> Iterator[str]:
        if not model.policies or not _curve_components(model):
            yield "it is for a part with only an unavailability, beside maintained ones"
        yield from sampling_objections(durations(model), takes_scipy=True)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterator[Result | Declined]:
        share = settings.share(1 / len(measures))
        for measure in measures:
            at_end = Measure(measure.name.removeprefix("mean_"), measure.time)
            work = (
                _estimate_mean if measure.name != at_end.name and measure.time else _estimate_point
            )
            answer = work(model, at_end, share)
            yield dataclasses.replace(answer, measure=str(measure), engine=self.name)


def _curve_components(model: Model) -> list[str]:
    return [name for name, part in model.relevant.items() if part.unavailability]


def _with_fixed_probabilities(model: Model, chances: Mapping[str, float]) -> Model:
    parts = {name: Component(unreliability=chance) for name, chance in chances.items()}
    return model.replace(components={**model.components, **parts}, measures=(), claims=())


def _unavailabilities(model: Model, times: np.ndarray) -> dict[str, np.ndarray]:
    parts = model.relevant.items()
    return {n: part.unavailability.probability(times) for n, part in parts if part.unavailability}


def _estimate_point(model: Model, measure: Measure, settings: Settings) -> Result | Declined:
    chances = _unavailabilities(model, np.array([measure.time]))
    frozen = _with_fixed_probabilities(
        model, {name: float(chance[0]) for name, chance in chances.items()}
    )
    engine: Engine = (
        SimpyEngine() if CompiledEngine().objections(frozen, measure) else CompiledEngine()
    )
    (answer,) = engine.run(frozen, [measure], settings)
    return answer


class _SamplerCache:
    """One for each state of the parts with curves. Another process makes its own."""

    def __init__(self, model: Model, measure: Measure) -> None:
        self._model, self._measure = model, measure
        self._cached = functools.lru_cache(maxsize=256)(self._make)

    def __reduce__(self) -> tuple[object, ...]:
        return _SamplerCache, (self._model, self._measure)

    def __call__(
        self, failed: tuple[bool, ...]
    ) -> Callable[[BatchRequest], ReplicationBatch | None]:
        return self._cached(failed)

    def _make(self, failed: tuple[bool, ...]) -> Callable[[BatchRequest], ReplicationBatch | None]:
        chances = dict(zip(_curve_components(self._model), map(float, failed), strict=True))
        return _sampler(_with_fixed_probabilities(self._model, chances), self._measure)


def _estimate_mean(model: Model, measure: Measure, settings: Settings) -> Result | Declined:
    """The mean up to the measure's time is the same figure at a moment drawn evenly from it."""
    names = _curve_components(model)
    sampler = _SamplerCache(model, measure)

    def sample(order: BatchRequest) -> ReplicationBatch | None:
        first, count = order.replications.start, len(order.replications)
        draws = np.random.default_rng([order.seed, first]).random((1 + len(names), count))
        moments = (1 - draws[0]) * (measure.time or 0.0)
        failed = draws[1:] < np.array(list(_unavailabilities(model, moments).values()))
        groups: dict[tuple[bool, ...], list[float]] = {}
        for state, moment in zip(failed.T.tolist(), moments.tolist(), strict=True):
            groups.setdefault(tuple(state), []).append(moment)
        seen: list[bool] = []
        events = 0
        for state, own in groups.items():
            for at in range(0, len(own), _GROUP):
                asked = tuple(Measure(measure.name, time) for time in own[at : at + _GROUP])
                numbers = range(first + len(seen), first + len(seen) + len(asked))
                part = order._replace(experiment=Experiment(RunType.MISSION, asked))
                if (batch := sampler(state)(part._replace(replications=numbers))) is None:
                    return None
                seen += [readings.x[i] for i, readings in enumerate(batch.observations)]
                events += batch.events
        return ReplicationBatch([Observations(np.array(seen, bool))], events)

    sampler((False,) * len(names))  # compiles, so that no time limit has to pay for it
    undecided = _with_fixed_probabilities(model, dict.fromkeys(names, 0.5))
    (answer,) = estimate(
        Sampler(SnapshotEngine.name, sample, 100_000), undecided, [measure], settings
    )
    return answer


def _sampler(model: Model, measure: Measure) -> Callable[[BatchRequest], ReplicationBatch | None]:
    if CompiledEngine().objections(model, measure):
        from relsim.simulation.discrete_event.estimators import sample  # loads simpy
        from relsim.simulation.discrete_event.factory import EnvironmentFactory

        return functools.partial(sample, EnvironmentFactory(model))
    from relsim.simulation.compiled.sampler import CompiledSampler  # loads numba

    observer = CompiledSampler(model)
    observer.compile([Experiment(RunType.MISSION, (measure,))])
    return observer.sample
