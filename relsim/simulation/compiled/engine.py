"""The compiled discrete-event Monte Carlo simulator as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from relsim.engine.fallback import RareEventFallback
from relsim.engine.settings import Settings
from relsim.model.distributions import ScipyDistribution
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.disruptions import Outage
from relsim.model.policies.operation import durations, needs_switchover
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result
from relsim.simulation.monte_carlo import estimate
from relsim.simulation.planning import experiments
from relsim.simulation.sampler import Sampler
from relsim.simulation.steady_state import dispersed_starts

_PILOT_EFFORT = 5.0
_MAX_LOOKUP_PARTS = 63  # their states are the bits of one integer


class CompiledEngine:
    """Tens of millions of events a second on each core."""

    name = "compiled"
    kind: Kind = "simulated"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        foreign = [
            f"{what} is a scipy distribution that only the simpy engine can draw"
            for what, duration in durations(model)
            if isinstance(duration, ScipyDistribution)
        ]
        if isinstance(graph := model.structure, PGraph) and not graph.is_structural:
            many = (
                len(model.relevant) + sum(len(p.modes) for p in model.relevant.values())
                > _MAX_LOOKUP_PARTS
            )
            foreign += [
                f"it takes a mass balance or a condition on {_MAX_LOOKUP_PARTS} parts at most"
            ] * many
        return foreign[:1] + experiments.objections(model, measure)

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        return self.run_unless_rare(model, measures, settings, None)

    def run_unless_rare(
        self,
        model: Model,
        measures: Sequence[Measure],
        settings: Settings,
        fallback: RareEventFallback | None,
    ) -> Iterable[Result | Declined]:
        from relsim.simulation.compiled.regeneration import regenerates
        from relsim.simulation.compiled.sampler import CompiledSampler  # loads numba

        simulator = CompiledSampler(model)
        simulator.compile(experiments.plan(model, measures))
        rule = dispersed_starts.rule(simulator.run_pilot_round, _PILOT_EFFORT, regenerates(model))
        if model.outage.renewal and any(map(needs_switchover, model.operation.standbys.values())):
            # Forced events bring renewals, which undo any change of standby roles that they made.
            unrenewed = CompiledSampler(model.replace(outage=Outage(), measures=(), claims=()))
            rule = dispersed_starts.extend_rule(rule, unrenewed.run_pilot_round)
        sampler = Sampler(self.name, simulator.sample, 1_000_000, rule)
        return estimate(sampler, model, measures, settings, fallback)
