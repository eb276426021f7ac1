"""Monte Carlo for maintained components beside ones that have only an unavailability formula.

Such a component has no failure times, so it cannot be simulated. But at any one time it has a fixed
probability of being down, and the simulators take that. A mean over time is the same figure at a
time drawn uniformly.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from relsim.engine.capability import AVAILABILITY, Capability
from relsim.engine.protocol import BuiltInEngine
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

_Sample = Callable[[BatchRequest], ReplicationBatch | None]

_GROUP = 64  # replications run together; each is observed at all their times, and keeps its own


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
        if not model.policies or not _formula_parts(model):
            yield "it is for a part with only an unavailability, beside maintained ones"
        yield from sampling_objections(durations(model), takes_scipy=True)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterator[Result | Declined]:
        share = settings.share(1 / len(measures))
        for measure in measures:
            at_end = Measure(measure.name.removeprefix("mean_"), measure.time)
            is_mean = measure.name != at_end.name and measure.time
            answer = (_estimate_mean if is_mean else _estimate_point)(model, at_end, share)
            yield dataclasses.replace(answer, measure=str(measure), engine=self.name)


def _formula_parts(model: Model) -> list[str]:
    return [name for name, part in model.relevant.items() if part.unavailability]


def _with_fixed_probabilities(model: Model, probabilities: Mapping[str, float]) -> Model:
    parts = {name: Component(unreliability=p) for name, p in probabilities.items()}
    return model.replace(components={**model.components, **parts}, measures=(), claims=())


def _unavailabilities(model: Model, times: np.ndarray) -> dict[str, np.ndarray]:
    parts = model.relevant.items()
    return {n: part.unavailability.probability(times) for n, part in parts if part.unavailability}


def _estimate_point(model: Model, measure: Measure, settings: Settings) -> Result | Declined:
    probabilities = _unavailabilities(model, np.array([measure.time]))
    fixed = _with_fixed_probabilities(model, {n: float(p[0]) for n, p in probabilities.items()})
    engine = SimpyEngine() if CompiledEngine().objections(fixed, measure) else CompiledEngine()
    (answer,) = engine.run(fixed, [measure], settings)
    return answer


class _SamplerCache:
    """One for each state of the parts with formulas. Another process makes its own."""

    def __init__(self, model: Model, measure: Measure) -> None:
        self._model, self._measure = model, measure
        self._cached = functools.lru_cache(maxsize=256)(self._make)

    def __reduce__(self) -> tuple[object, ...]:
        return _SamplerCache, (self._model, self._measure)

    def __call__(self, failed: tuple[bool, ...]) -> _Sample:
        return self._cached(failed)

    def _make(self, failed: tuple[bool, ...]) -> _Sample:
        probabilities = dict(zip(_formula_parts(self._model), map(float, failed), strict=True))
        return _sampler(_with_fixed_probabilities(self._model, probabilities), self._measure)


def _estimate_mean(model: Model, measure: Measure, settings: Settings) -> Result | Declined:
    """The mean up to the measure's time is the same figure at a time drawn uniformly from it."""
    names = _formula_parts(model)
    samplers = _SamplerCache(model, measure)

    def sample(request: BatchRequest) -> ReplicationBatch | None:
        first, count = request.replications.start, len(request.replications)
        draws = np.random.default_rng([request.seed, first]).random((1 + len(names), count))
        times = (1 - draws[0]) * (measure.time or 0.0)
        failed = draws[1:] < np.array(list(_unavailabilities(model, times).values()))
        by_state: dict[tuple[bool, ...], list[float]] = {}
        for state, time in zip(failed.T.tolist(), times.tolist(), strict=True):
            by_state.setdefault(tuple(state), []).append(time)
        seen: list[bool] = []
        events = 0
        for state, own in by_state.items():
            for at in range(0, len(own), _GROUP):
                asked = tuple(Measure(measure.name, time) for time in own[at : at + _GROUP])
                numbers = range(first + len(seen), first + len(seen) + len(asked))
                part = request._replace(experiment=Experiment(RunType.MISSION, asked))
                if (batch := samplers(state)(part._replace(replications=numbers))) is None:
                    return None
                seen += [observed.x[i] for i, observed in enumerate(batch.observations)]
                events += batch.events
        return ReplicationBatch([Observations(np.array(seen, bool))], events)

    samplers((False,) * len(names))  # compiles, so that no time limit has to pay for it
    undecided = _with_fixed_probabilities(model, dict.fromkeys(names, 0.5))
    sampler = Sampler(SnapshotEngine.name, sample, 100_000)
    (answer,) = estimate(sampler, undecided, [measure], settings)
    return answer


def _sampler(model: Model, measure: Measure) -> _Sample:
    if CompiledEngine().objections(model, measure):
        from relsim.simulation.discrete_event.estimators import sample  # loads simpy
        from relsim.simulation.discrete_event.factory import EnvironmentFactory

        return functools.partial(sample, EnvironmentFactory(model))
    from relsim.simulation.compiled.sampler import CompiledSampler  # loads numba

    sampler = CompiledSampler(model)
    sampler.compile([Experiment(RunType.MISSION, (measure,))])
    return sampler.sample
