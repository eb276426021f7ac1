"""The compiled discrete-event Monte Carlo simulator as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from relsim.engine.fallback import RareEventFallback
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.model.features import groups
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.disruptions import Outage
from relsim.model.policies.operation import durations, needs_switchover
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result
from relsim.simulation.capability import sampling_objections, simulator_capability
from relsim.simulation.monte_carlo import estimate
from relsim.simulation.planning import experiments
from relsim.simulation.sampler import Sampler
from relsim.simulation.steady_state import dispersed_starts

_PILOT_EFFORT = 5.0
_MAX_LOOKUP_PARTS = 63  # their states are the bits of one integer


class CompiledEngine(BuiltInEngine):
    """Discrete-event Monte Carlo simulation in compiled kernels.

    It draws every distribution but those of scipy. A mass balance or a Python condition may cover
    63 components.
    """

    name = "compiled"
    kind: Kind = "simulated"
    is_compiled = True
    capability = simulator_capability((*groups.STATE_BASED_POLICIES, *groups.MAINTENANCE_POLICIES))

    def conditions(self, model: Model, measure: Measure) -> Iterator[str]:
        yield from sampling_objections(durations(model))
        if isinstance(graph := model.structure, PGraph) and not graph.is_structural:
            events = sum(1 + len(part.modes) for part in model.relevant.values())
            if events > _MAX_LOOKUP_PARTS:
                yield f"it takes a mass balance or a condition on {_MAX_LOOKUP_PARTS} parts at most"
        yield from experiments.objections(model, measure)

    def answer(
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
