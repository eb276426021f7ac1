"""The engines of nets. Two of them also take a system of components, through its translation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from petri.net import Net
from petri.questions import STRUCTURAL
from petri.translation import system as translation
from petri.translation.groups import leaving_service
from relsim.engine import Engine, Settings, refusal
from relsim.errors import LimitError, ModelError
from relsim.exact.figures import Bounds, Figure, Memo, answers, count
from relsim.exact.markov import engine as of_chains
from relsim.exact.markov.phases import has_phases
from relsim.exact.renewal.engine import RenewalEngine
from relsim.model.distributions import Distribution, ScipyDistribution
from relsim.model.measures import COUNTS, IMPORTANCES, QUANTILES, SHARES, Measure
from relsim.model.model import Model
from relsim.model.operation import durations
from relsim.results import Declined, Kind, Result
from relsim.simulate.compiled.engine import CompiledEngine
from relsim.simulate.planning import experiments
from relsim.simulate.rare import engines as of_rare_events
from relsim.simulate.rare.cycles import OF_CYCLES
from relsim.simulate.reference import engine as of_systems
from relsim.simulate.relief import Relief, Relieved, with_relief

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


def _against_translation(model: Model, measure: Measure) -> list[str]:
    of_parts = [f"a net has no parts to give {measure.name}"] * (measure.name in _OF_PARTS)
    return translation.objections(model) or of_parts


def _solved(
    engine: str,
    measures: Sequence[Measure],
    figure: Callable[[Measure], Figure | Bounds],
    tolerance: float = 0.0,
) -> Answers:
    """A fault in the net is raised, where a limit only declines: no other engine should go on."""
    faults: list[ModelError] = []

    def watched(measure: Measure) -> Figure | Bounds:
        try:
            return figure(measure)
        except ModelError as fault:
            faults.append(fault)
            raise

    found = list(answers(engine, measures, watched, tolerance))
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
            if measure.name in STRUCTURAL:
                return []
        elif reasons := _against_translation(model, measure):
            return reasons
        elif model.is_static:
            return ["nothing in the model changes with time"]
        if measure.name in QUANTILES:
            return [f"it does not work out {measure.name}"]
        return [
            f"{w} is not made of exponential phases" for w, d in _delays(model) if not has_phases(d)
        ][:1]

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.exact.solver import NetSolver  # loads numba

        most = settings.max_markings
        if not isinstance(model.structure, Net):
            model, most = translation.translated(model), settings.max_states
        return _solved(self.name, measures, NetSolver(model, measures, most, lambda d: d).figure)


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
        return _solved(self.name, measures, SemiMarkovSolver(model, measures, most).figure)


class PhaseTypeEngine:
    """Other nets, with each delay replaced by more and more phases."""

    name = "phase_type"
    kind: Kind = "approximate"
    built_on = ("markov",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name in (*STRUCTURAL, *QUANTILES, "hazard"):
            return [f"it does not work out {measure.name}"]
        exact = all(has_phases(delay) for _, delay in _delays(model))
        return ["there is no duration to approximate"] * exact

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.exact.solver import refinement_of  # loads numba

        once = Memo()

        def bounds(measure: Measure) -> Bounds:
            timed = bool(measure.time)  # a delay may be too regular for these figures alone
            alike = [other for other in measures if bool(other.time) == timed]
            return once(timed, lambda: refinement_of(model, alike, settings)).bounds(measure)

        return _solved(self.name, measures, bounds, settings.tolerance)


class SnakesEngine:
    """Counts the markings of a small net again, by the firing rule of the SNAKES library."""

    name = "snakes"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if not isinstance(model.structure, Net):
            return [_NOT_A_NET]
        return ["it only counts markings"] * (measure.name not in STRUCTURAL)

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.snakes_check import Census

        once, most = Memo(), min(settings.max_states, settings.max_markings)

        def figure(measure: Measure) -> Figure:
            return count(once(None, lambda: Census(model, most)).figure(measure))

        return _solved(self.name, measures, figure)


def _against_playing(model: Model, measure: Measure) -> list[str]:
    if measure.name in STRUCTURAL:
        return ["a count is not something to estimate"]
    ageing = [what for what, _ in _delays(model)][:1] * (measure.name == "hazard")
    return [f"it estimates no hazard, since {what} is not exponential" for what in ageing]


def _played(engine: str, measures: Sequence[Measure], work: Callable[[], Answers]) -> Answers:
    try:
        return work()
    except LimitError as limit:
        return [refusal(engine, measure, limit) for measure in measures]


def _on_the_clock(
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
            reasons = _against_playing(model, measure)
        else:
            reasons = (
                _against_translation(model, measure)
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
        self, model: Model, measures: Sequence[Measure], settings: Settings, relief: Relief | None
    ) -> Answers:
        from petri.simulation.batches import Translation  # loads numba
        from petri.simulation.running import compiled_sampler, estimate_net, translation_sampler
        from petri.simulation.ticks import as_counted
        from relsim.simulate.sampling import estimate

        def work(asked: Sequence[Measure]) -> Answers:
            if not isinstance(model.structure, Net):
                net = translation.translated(model)
                names = Translation(net, translation.failure, leaving_service)
                sampler = translation_sampler(self.name, model, names, asked)
                return estimate(sampler, model, asked, settings)
            return _played(
                self.name,
                asked,
                lambda: estimate_net(self.name, model, asked, settings, compiled_sampler, relief),
            )

        return _on_the_clock(model, measures, as_counted, work)


class SimpyEngine:
    """The token game in SimPy."""

    name = "simpy"
    kind: Kind = "simulated"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        hazard = ["it does not estimate the hazard of a net"] * (measure.name == "hazard")
        return hazard or _against_playing(model, measure)

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.simulation.running import estimate_net, simpy_sampler  # loads simpy
        from relsim.simulate.reference.clock import as_written

        def work(asked: Sequence[Measure]) -> Answers:
            alone = replace(settings, workers=1)  # Python threads would only take turns
            return _played(
                self.name,
                asked,
                lambda: estimate_net(self.name, model, asked, alone, simpy_sampler),
            )

        return _on_the_clock(model, measures, lambda time: float(as_written(time)), work)


class RegenerativeEngine:
    """Takes over from the token game where that sees too few failures."""

    name = "regenerative"
    kind: Kind = "simulated"
    built_on = ("petri", "compiled")
    relieves = "petri"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name not in (*OF_CYCLES, *_OF_MISSIONS, "probability"):
            return [f"it does not estimate {measure.name}"]
        if measure.time == 0:
            return ["nothing has happened yet at time zero"]
        return [f"{what} is not exponential" for what, _ in _delays(model)][:1]

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> Answers:
        from petri.simulation.rare import estimate_rare

        return _played(self.name, measures, lambda: list(estimate_rare(model, measures, settings)))


REACHABILITY, SEMI_MARKOV, TOKEN_GAME = ReachabilityEngine(), SemiMarkovEngine(), TokenGameEngine()
ENGINES: tuple[Engine, ...] = (REACHABILITY, SEMI_MARKOV, SnakesEngine(), TOKEN_GAME)
STAND_INS: dict[type, Engine] = {
    of_chains.MarkovEngine: REACHABILITY,
    RenewalEngine: SEMI_MARKOV,
    of_chains.PhaseTypeEngine: PhaseTypeEngine(),
    CompiledEngine: TOKEN_GAME,
    of_systems.SimpyEngine: SimpyEngine(),
    of_rare_events.RegenerativeEngine: RegenerativeEngine(),
}
"""What does the work of each of relsim's engines on a net."""


def stand_in(engine: Engine) -> Engine:
    if isinstance(engine, Relieved):
        return with_relief([stand_in(each) for each in (engine.plain, *engine.ready)])[0]
    return STAND_INS.get(type(engine), engine)
