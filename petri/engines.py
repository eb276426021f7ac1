"""The engines of nets. Two of them also take a system of components, through its translation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import petri.model.features  # noqa: F401
from petri.model.measures import STRUCTURAL_MEASURES
from petri.model.net import Net
from petri.translation import system as translation
from petri.translation.groups import leaving_service_transition
from relsim.engine.fallback import EngineWithFallback, RareEventFallback, with_fallback
from relsim.engine.protocol import Engine, decline
from relsim.engine.settings import Settings
from relsim.errors import LimitError, ModelError
from relsim.exact.ctmc import engine as of_chains
from relsim.exact.figures import ApproximateFigure, ExactFigure, Memo, exact_count, solve_each
from relsim.exact.phase_type.phases import is_phase_type
from relsim.exact.renewal.engine import RenewalEngine
from relsim.model.distributions import Distribution, ScipyDistribution
from relsim.model.measures.measure import COUNTS, IMPORTANCES, QUANTILES, SHARES, Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.results import Declined, Kind, Result
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event import engine as of_systems
from relsim.simulation.planning import experiments
from relsim.simulation.rare import engines as of_rare_events
from relsim.simulation.rare.cycles import CYCLE_MEASURES

Answers = Iterable[Result | Declined]

_NOT_A_NET = "the model is not a Petri net"
_OF_MISSIONS = ("reliability", "unreliability", "mean_availability", "mean_unavailability")
_OF_EMBEDDED_CHAINS = (
    *("availability", "unavailability", "mean_availability", "mean_unavailability"),
    *("failure_frequency", "mut", "mdt", "mtbf", "mttf"),
    *("tokens", "probability", "throughput", "reward_rate"),
)
_OF_PARTS = (*IMPORTANCES, *SHARES, *COUNTS)


def _delays(model: Model) -> list[tuple[str, Distribution]]:
    if isinstance(net := model.structure, Net):
        return [(f"the delay of '{name}'", delay) for name, delay in net.general.items()]
    return [*durations(model)]


def _translation_objections(model: Model, measure: Measure) -> list[str]:
    of_parts = [f"a net has no parts to give {measure.name}"] * (measure.name in _OF_PARTS)
    return translation.objections(model) or of_parts


def _solve_each(
    engine: str,
    measures: Sequence[Measure],
    figure: Callable[[Measure], ExactFigure | ApproximateFigure],
    tolerance: float = 0.0,
) -> Answers:
    """A fault in the net is raised, where a limit only declines: no other engine should go on."""
    faults: list[ModelError] = []

    def watched(measure: Measure) -> ExactFigure | ApproximateFigure:
        try:
            return figure(measure)
        except ModelError as fault:
            faults.append(fault)
            raise

    found = list(solve_each(engine, measures, watched, tolerance))
    if faults:
        raise faults[0]
    return found


class ReachabilityEngine:
    """Generates the markings, takes out the vanishing ones, and solves the chain that is left."""

    name = "reachability"
    kind: Kind = "exact"
    built_on = ("markov",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if isinstance(model.structure, Net):
            if measure.name in STRUCTURAL_MEASURES:
                return []
        elif reasons := _translation_objections(model, measure):
            return reasons
        elif model.is_static:
            return ["nothing in the model changes with time"]
        if measure.name in QUANTILES:
            return [f"it does not work out {measure.name}"]
        return [
            f"{w} is not made of exponential phases"
            for w, d in _delays(model)
            if not is_phase_type(d)
        ][:1]

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.exact.solver import NetCtmcSolver  # loads numba

        most = settings.max_markings
        if not isinstance(model.structure, Net):
            model, most = translation.translate_system(model), settings.max_states
        return _solve_each(
            self.name, measures, NetCtmcSolver(model, measures, most, lambda d: d).figure
        )


class SemiMarkovEngine:
    """Nets with any delays, if all that run in a marking have started on entering it."""

    name = "semi_markov"
    kind: Kind = "exact"
    built_on = ("markov",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if not isinstance(model.structure, Net):
            return [_NOT_A_NET]
        if measure.name not in _OF_EMBEDDED_CHAINS:
            return [f"it does not work out {measure.name}"]
        if measure.time is not None:
            return ["it works out only the long run and the mttf"]
        if not model.structure.general:
            return ["every delay is exponential, so use the reachability engine"]
        return []

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.exact.semi_markov.solver import SemiMarkovSolver  # loads numba

        most = min(settings.max_states, settings.max_markings)
        return _solve_each(self.name, measures, SemiMarkovSolver(model, measures, most).figure)


class NetPhaseTypeEngine:
    """Other nets, with each delay replaced by more and more phases."""

    name = "phase_type"
    kind: Kind = "approximate"
    built_on = ("markov",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name in (*STRUCTURAL_MEASURES, *QUANTILES, "hazard"):
            return [f"it does not work out {measure.name}"]
        exact = all(is_phase_type(delay) for _, delay in _delays(model))
        return ["there is no duration to approximate"] * exact

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.exact.solver import net_refinement  # loads numba

        once = Memo()

        def bounds(measure: Measure) -> ApproximateFigure:
            timed = bool(measure.time)  # a delay may be too regular for these figures alone
            alike = [other for other in measures if bool(other.time) == timed]
            return once(timed, lambda: net_refinement(model, alike, settings)).bounds(measure)

        return _solve_each(self.name, measures, bounds, settings.tolerance)


class SnakesEngine:
    """Counts the markings of a small net again, by the firing rule of the SNAKES library."""

    name = "snakes"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if not isinstance(model.structure, Net):
            return [_NOT_A_NET]
        return ["it only counts markings"] * (measure.name not in STRUCTURAL_MEASURES)

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.exact.snakes import SnakesSolver

        once, most = Memo(), min(settings.max_states, settings.max_markings)

        def figure(measure: Measure) -> ExactFigure:
            return exact_count(once(None, lambda: SnakesSolver(model, most)).figure(measure))

        return _solve_each(self.name, measures, figure)


def _simulation_objections(model: Model, measure: Measure) -> list[str]:
    if measure.name in STRUCTURAL_MEASURES:
        return ["a count is not something to estimate"]
    ageing = [what for what, _ in _delays(model)][:1] * (measure.name == "hazard")
    return [f"it estimates no hazard, since {what} is not exponential" for what in ageing]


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
    """Ask for each time as the game's clock will read it, so that a firing just then counts."""
    if not any(delay.atoms for _, delay in _delays(model)):
        return work(measures)
    moved = {m: replace(m, time=reading(m.time)) if m.time else m for m in measures}
    distinct = {measure: measure for measure in moved.values()}
    found = {answer.measure: answer for answer in work(list(distinct.values()))}
    labels = {measure: str(distinct[read]) for measure, read in moved.items()}
    return [replace(found[label], measure=str(m)) for m, label in labels.items() if label in found]


class TokenGameEngine:
    """Millions of firings a second on each core."""

    name = "petri"
    kind: Kind = "simulated"
    spot_checks = 10  # times the usual length, since immediate firings count as events

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if isinstance(model.structure, Net):
            reasons = _simulation_objections(model, measure)
        else:
            reasons = (
                _translation_objections(model, measure)
                or ["it estimates the hazard of nets only"] * (measure.name == "hazard")
                or experiments.objections(model, measure)
            )
        foreign = (what for what, delay in _delays(model) if isinstance(delay, ScipyDistribution))
        return (
            reasons
            or [
                f"{w} is a scipy distribution that only the simpy engine can draw" for w in foreign
            ][:1]
        )

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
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


class NetSimpyEngine:
    """The token game in SimPy."""

    name = "simpy"
    kind: Kind = "simulated"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        hazard = ["it does not estimate the hazard of a net"] * (measure.name == "hazard")
        return hazard or _simulation_objections(model, measure)

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.simulation.samplers import (
            estimate_net,  # loads simpy
            simpy_sampler,
        )
        from relsim.simulation.discrete_event.clock import as_written

        def work(asked: Sequence[Measure]) -> Answers:
            alone = replace(settings, workers=1)  # Python threads would only take turns
            return _decline_at_limit(
                self.name,
                asked,
                lambda: estimate_net(self.name, model, asked, alone, simpy_sampler),
            )

        return _at_clock_times(model, measures, lambda time: float(as_written(time)), work)


class NetRegenerativeEngine:
    """Takes over from the token game where that sees too few failures."""

    name = "regenerative"
    kind: Kind = "simulated"
    built_on = ("petri", "compiled")
    relieves = "petri"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name not in (*CYCLE_MEASURES, *_OF_MISSIONS, "probability"):
            return [f"it does not estimate {measure.name}"]
        if measure.time == 0:
            return ["nothing has happened yet at time zero"]
        return [f"{what} is not exponential" for what, _ in _delays(model)][:1]

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.simulation.regenerative import estimate_rare

        return _decline_at_limit(
            self.name, measures, lambda: list(estimate_rare(model, measures, settings))
        )


REACHABILITY, SEMI_MARKOV, TOKEN_GAME = ReachabilityEngine(), SemiMarkovEngine(), TokenGameEngine()
ENGINES: tuple[Engine, ...] = (REACHABILITY, SEMI_MARKOV, SnakesEngine(), TOKEN_GAME)
STAND_INS: dict[type, Engine] = {
    of_chains.CtmcEngine: REACHABILITY,
    RenewalEngine: SEMI_MARKOV,
    of_chains.PhaseTypeEngine: NetPhaseTypeEngine(),
    CompiledEngine: TOKEN_GAME,
    of_systems.SimpyEngine: NetSimpyEngine(),
    of_rare_events.RegenerativeEngine: NetRegenerativeEngine(),
}
"""What does the work of each of relsim's engines on a net."""


def stand_in(engine: Engine) -> Engine:
    if isinstance(engine, EngineWithFallback):
        return with_fallback([stand_in(each) for each in (engine.plain, *engine.ready)])[0]
    return STAND_INS.get(type(engine), engine)
