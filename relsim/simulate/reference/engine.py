"""The SimPy simulator as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial

from relsim.engine import Settings
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result
from relsim.simulate.planning import experiments
from relsim.simulate.sampling import Sampler, estimate
from relsim.simulate.steady_state import batch_means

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
        from relsim.simulate.reference.batches import observe  # loads simpy
        from relsim.simulate.reference.processes import Processes
        from relsim.simulate.reference.starts import Starter

        by_part = any(measure.components for measure in measures)
        rule = batch_means.system_rule(
            model, partial(observe, Starter(model), by_part), _PILOT_EFFORT, by_part
        )
        with closing(Processes(model, settings.threads)) as processes:
            sampler = Sampler(self.name, processes.sample, 20_000, rule)
            return estimate(sampler, model, measures, settings)
