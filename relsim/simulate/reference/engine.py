"""The SimPy simulator as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing

from relsim.engine import Settings
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result
from relsim.simulate.planning import experiments
from relsim.simulate.sampling import Sampler, estimate


class SimpyEngine:
    """Each history is one SimPy environment. It takes any scipy distribution."""

    name = "simpy"
    kind: Kind = "simulated"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        return experiments.objections(model, measure)

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.simulate.reference.processes import Processes  # loads simpy

        with closing(Processes(model, settings.threads)) as processes:
            sampler = Sampler(self.name, processes.sample, batch_events=20_000)
            return estimate(sampler, model, measures, settings)
