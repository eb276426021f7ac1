"""The SimPy discrete-event simulator as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial

from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.model.features import groups
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.results import Declined, Kind, Result
from relsim.simulation.capability import sampling_objections, simulator_capability
from relsim.simulation.monte_carlo import estimate
from relsim.simulation.planning import experiments
from relsim.simulation.sampler import Sampler
from relsim.simulation.steady_state import batch_means

_PILOT_EFFORT = 0.1


class SimpyEngine(BuiltInEngine):
    """Discrete-event Monte Carlo simulation in SimPy. It also draws any scipy distribution."""

    name = "simpy"
    kind: Kind = "simulated"
    capability = simulator_capability((*groups.STATE_BASED_POLICIES, *groups.MAINTENANCE_POLICIES))

    def conditions(self, model: Model, measure: Measure) -> Iterator[str]:
        yield from sampling_objections(durations(model), takes_scipy=True)
        yield from experiments.objections(model, measure)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.simulation.discrete_event.factory import EnvironmentFactory
        from relsim.simulation.discrete_event.pilot import run_batches  # loads simpy
        from relsim.simulation.discrete_event.workers import WorkerPool

        by_part = any(measure.components for measure in measures)
        rule = batch_means.system_rule(
            model, partial(run_batches, EnvironmentFactory(model), by_part), _PILOT_EFFORT, by_part
        )
        with closing(WorkerPool(model, settings.threads)) as processes:
            sampler = Sampler(self.name, processes.sample, 20_000, rule)
            return estimate(sampler, model, measures, settings)
