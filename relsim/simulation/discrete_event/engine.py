"""The SimPy discrete-event simulator as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial

from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result
from relsim.simulation.monte_carlo import estimate
from relsim.simulation.planning import experiments
from relsim.simulation.sampler import Sampler
from relsim.simulation.steady_state import batch_means

_PILOT_EFFORT = 0.1


class SimpyEngine:
    """Each history is one SimPy environment. It takes any scipy distribution."""

    name = "simpy"
    kind: Kind = "simulated"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        return experiments.objections(model, measure)

    def run(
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
