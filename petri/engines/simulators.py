"""The simulators of nets. `petri` also takes a system, through its translation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from petri.engines.capability import EXPONENTIAL_NETS, GENERAL_NETS, MEAN_MEASURES, delays
from petri.model.net import Net
from petri.translation import system as translation
from petri.translation.groups import leaving_service_transition
from relsim.engine.capability import (
    AVAILABILITY,
    FREQUENCY_DURATION,
    QUANTILES,
    RELIABILITY,
    Capability,
)
from relsim.engine.fallback import RareEventFallback
from relsim.engine.protocol import Answer, BuiltInEngine, decline
from relsim.engine.settings import Settings
from relsim.errors import LimitError
from relsim.model.distributions import Distribution
from relsim.model.kinds import LOGIC
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Kind
from relsim.simulation.capability import HISTORY_MEASURES, sampling_objections
from relsim.simulation.life_table import LifeTableEngine
from relsim.simulation.planning import experiments

Answers = Iterable[Answer]


def _decline_at_limit(
    engine: str, measures: Sequence[Measure], work: Callable[[], Answers]
) -> Answers:
    try:
        return work()
    except LimitError as limit:
        return [decline(engine, measure, limit) for measure in measures]


def _at_clock_times(
    model: Model,
    measures: Sequence[Measure],
    reading: Callable[[float], float],
    work: Callable[[Sequence[Measure]], Answers],
) -> Answers:
    """Ask for each time as the simulation clock will read it, so that a firing just then counts."""
    if not any(delay.atoms for _, delay in delays(model)):
        return work(measures)
    moved = {m: replace(m, time=reading(m.time)) if m.time else m for m in measures}
    distinct = {measure: measure for measure in moved.values()}
    found = {answer.measure: answer for answer in work(list(distinct.values()))}
    labels = {measure: str(distinct[read]) for measure, read in moved.items()}
    return [replace(found[label], measure=str(m)) for m, label in labels.items() if label in found]


class TokenGameEngine(BuiltInEngine):
    """Monte Carlo simulation of a net (the token game) in compiled kernels.

    It takes unbounded nets, and every delay but those of scipy. The hazard needs a small net. A
    system is translated to a net first.
    """

    name = "petri"
    kind: Kind = "simulated"
    is_compiled = True
    spot_checks = 10  # times the usual length, since immediate firings count as events
    capability = Capability(
        structures=["petri"],
        measures=(*MEAN_MEASURES, *QUANTILES),
        features=GENERAL_NETS,
        also=[
            Capability(structures=["petri"], measures=["hazard"], features=EXPONENTIAL_NETS),
            Capability(
                structures=LOGIC,
                measures=HISTORY_MEASURES,
                features=translation.TRANSLATED_FEATURES,
            ),
        ],
    )

    def conditions(self, model: Model, measure: Measure) -> Iterator[str]:
        if not isinstance(model.structure, Net):
            yield from translation.objections(model) or experiments.objections(model, measure)
        yield from sampling_objections(delays(model))

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        return self.run_unless_rare(model, measures, settings, None)

    def run_unless_rare(
        self,
        model: Model,
        measures: Sequence[Measure],
        settings: Settings,
        fallback: RareEventFallback | None,
    ) -> Answers:
        from petri.simulation.compiled.ticks import round_to_ticks
        from petri.simulation.samplers import compiled_sampler, estimate_net, translation_sampler
        from petri.simulation.steady_state.batches import TranslatedSystem  # loads numba
        from relsim.simulation.monte_carlo import estimate

        def work(asked: Sequence[Measure]) -> Answers:
            if not isinstance(model.structure, Net):
                net = translation.translate_system(model)
                names = TranslatedSystem(
                    net, translation.failure_transition, leaving_service_transition
                )
                sampler = translation_sampler(self.name, model, names, asked)
                return estimate(sampler, model, asked, settings)
            return _decline_at_limit(
                self.name,
                asked,
                lambda: estimate_net(self.name, model, asked, settings, compiled_sampler, fallback),
            )

        return _at_clock_times(model, measures, round_to_ticks, work)


class NetSimpyEngine(BuiltInEngine):
    """The token game in SimPy. It also draws any scipy distribution."""

    name = "simpy"
    kind: Kind = "simulated"
    capability = Capability(
        structures=["petri"], measures=(*MEAN_MEASURES, *QUANTILES), features=GENERAL_NETS
    )

    def conditions(self, model: Model, measure: Measure) -> Iterator[str]:
        return sampling_objections(delays(model), takes_scipy=True)

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.simulation.samplers import estimate_net, simpy_sampler  # loads simpy
        from relsim.simulation.discrete_event.clock import as_written

        def work(asked: Sequence[Measure]) -> Answers:
            alone = replace(settings, workers=1)  # Python threads would only take turns
            return _decline_at_limit(
                self.name,
                asked,
                lambda: estimate_net(self.name, model, asked, alone, simpy_sampler),
            )

        return _at_clock_times(model, measures, lambda time: float(as_written(time)), work)


class NetRegenerativeEngine(BuiltInEngine):
    """Regenerative simulation of a rare failure or condition, on up to about 50,000 markings."""

    name = "regenerative"
    kind: Kind = "simulated"
    is_compiled = True
    fallback_for = "petri"
    capability = Capability(
        structures=["petri"],
        measures=(
            *RELIABILITY,
            *AVAILABILITY,
            "mttf",
            "residual_mttf",
            *FREQUENCY_DURATION,
            "probability",
        ),
        features=EXPONENTIAL_NETS,
        built_on=["petri", "compiled"],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        return ["nothing has happened yet at time zero"] if measure.time == 0 else []

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.simulation.regenerative import estimate_rare

        return _decline_at_limit(
            self.name, measures, lambda: list(estimate_rare(model, measures, settings))
        )


class NetLifeTableEngine(LifeTableEngine):
    """The actuarial estimate of the hazard of a net with general delays."""

    capability = Capability(
        structures=["petri"],
        measures=["hazard"],
        features=GENERAL_NETS,
        built_on=["compiled", "simpy"],
    )
    simulators = (TokenGameEngine(), NetSimpyEngine())

    def lives(self, model: Model) -> list[Distribution]:
        return [delay for _, delay in delays(model)]
