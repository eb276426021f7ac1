"""The analytic engines of nets. `reachability` also takes a system, through its translation."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from petri.engines.capability import GENERAL_NETS, GRAPH_MEASURES, MEAN_MEASURES, delays
from petri.model.net import Net
from petri.translation import system as translation
from relsim.engine.capability import (
    FREQUENCY_DURATION,
    MEAN_REWARDS,
    POINT_AVAILABILITY,
    SYSTEM_MEASURES,
    Capability,
)
from relsim.engine.protocol import Answer, BuiltInEngine
from relsim.engine.settings import Settings
from relsim.errors import ModelError
from relsim.exact.ctmc.engine import phase_type_objections
from relsim.exact.figures import ApproximateFigure, ExactFigure, Memo, exact_count, lazy, solve_each
from relsim.model.kinds import LOGIC
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Kind


def _solve_each(
    engine: str,
    measures: Sequence[Measure],
    figure: Callable[[Measure], ExactFigure | ApproximateFigure],
    tolerance: float = 0.0,
) -> list[Answer]:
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


class ReachabilityEngine(BuiltInEngine):
    """The CTMC of a net's reachability graph, with the vanishing markings eliminated.

    But for structural measures, every delay must be exponential, Erlang, hyperexponential or
    phase-type. A system is translated to a net first.
    """

    name = "reachability"
    kind: Kind = "exact"
    capability = Capability(
        structures=["petri"],
        measures=(*MEAN_MEASURES, "hazard", *GRAPH_MEASURES),
        features=GENERAL_NETS,
        built_on=["markov"],
        also=[
            Capability(
                structures=LOGIC,
                measures=(*SYSTEM_MEASURES, "hazard", *MEAN_REWARDS),
                features=translation.TRANSLATED_FEATURES,
            )
        ],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if measure.name in GRAPH_MEASURES:
            return []
        if model.is_static:
            return ["nothing in the model changes with time"]
        untranslated = [] if isinstance(model.structure, Net) else translation.objections(model)
        return untranslated or phase_type_objections(delays(model))

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Answer]:
        from petri.exact.solver import NetCtmcSolver, NetProcess  # loads numba

        limit = settings.max_markings
        if not isinstance(model.structure, Net):
            model, limit = translation.translate_system(model), settings.max_states
        solver = NetCtmcSolver(model, measures, NetProcess(model, measures, limit))
        return _solve_each(self.name, measures, solver.figure)


class SemiMarkovEngine(BuiltInEngine):
    """The embedded Markov chain of a semi-Markov net.

    It takes any delays, if all that run in a marking have started on entering it.
    """

    name = "semi_markov"
    kind: Kind = "exact"
    capability = Capability(
        structures=["petri"],
        measures=(
            *POINT_AVAILABILITY,
            *FREQUENCY_DURATION,
            "mttf",
            "reward_rate",
            "tokens",
            "probability",
            "throughput",
        ),
        timed=False,
        features=GENERAL_NETS,
        built_on=["markov"],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if delays(model):
            return []
        return ["every delay is exponential, so use the reachability engine"]

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Answer]:
        from petri.exact.semi_markov.embedding import SemiMarkovProcess  # loads numba
        from petri.exact.solver import NetCtmcSolver

        limit = min(settings.max_states, settings.max_markings)
        solver = NetCtmcSolver(model, measures, SemiMarkovProcess(model, measures, limit))
        return _solve_each(self.name, measures, solver.figure)


class NetPhaseTypeEngine(BuiltInEngine):
    """A net's CTMC with a phase-type fit for each other delay of finite variance.

    It declines a very regular delay that runs from time zero or beside another that ages; for a
    figure at a time, one that starts after only shorter waits; and one that nearly always loses its
    clock so early that phases miss its chance of ending.
    """

    name = "phase_type"
    kind: Kind = "approximate"
    capability = Capability(
        structures=["petri"], measures=MEAN_MEASURES, features=GENERAL_NETS, built_on=["markov"]
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if phase_type_objections(delays(model)):
            return []
        return ["there is no duration to approximate"]

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Answer]:
        from petri.exact.solver import net_refinement  # loads numba

        memo = Memo()

        def figure(measure: Measure) -> ApproximateFigure:
            timed = bool(measure.time)  # a delay may be too regular for these figures alone
            alike = [other for other in measures if bool(other.time) == timed]
            return memo(timed, lambda: net_refinement(model, alike, settings)).figure(measure)

        return _solve_each(self.name, measures, figure, settings.tolerance)


class SnakesEngine(BuiltInEngine):
    """A second reachability graph, of up to 4,000 markings, by the firing rule of SNAKES."""

    name = "snakes"
    kind: Kind = "exact"
    capability = Capability(structures=["petri"], measures=GRAPH_MEASURES, features=GENERAL_NETS)

    def answer(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Answer]:
        from petri.exact.snakes import SnakesSolver

        solver = lazy(lambda: SnakesSolver(model, min(settings.max_states, settings.max_markings)))

        return _solve_each(self.name, measures, lambda m: exact_count(solver().figure(m)))
