"""Which engine gets how much work, so that every verdict has its evidence.

Solvers go first, approximations only as far as they are cheap. Then come the simulators. A solver
that gave up gets another try if a verdict depends on it, and last the leading simulator narrows
its intervals. docs/long-runs.md has the shares.
"""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from relsim import deadline
from relsim.engine.fallback import EngineWithFallback, has_rare_event_method, with_fallback
from relsim.engine.protocol import Engine, decline, with_lineage
from relsim.engine.risk import bonferroni_risk, pooled_confidence
from relsim.engine.runner import empty_answer, partition_supported, run_engine
from relsim.engine.settings import Settings
from relsim.errors import UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined
from relsim.runs.time_budget import SimulationBudget, solver_share
from relsim.simulation.steady_state.run_lengths import LONG_TRANSIENT
from verify.scheduling.evidence import Evidence
from verify.scheduling.narrowing import is_compiled, narrow
from verify.scheduling.precompilation import precompiling
from verify.verdicts import is_contested

_SPOT_CHECK_EVENTS = 100_000  # about a second of SimPy
_TIE_BREAK_FACTOR = 10  # spot checks, where two engines disagree and one is to stand alone
_CROSS_CHECK_DIVISOR = 50  # of a solver's limit on states, where another solver has answered

# The multiply-adds that an approximation gets before the simulators, and where a verdict needs it.
# They are counted, so that the seed fixes the outcome.
_FIRST_TRY_WORK, _SECOND_TRY_WORK = 6e9, 6e10

# Fractions of the time that is left.
_LITTLE = 0.15  # for an approximation that may not be needed
_HALF = 0.5  # where what comes after may be just as much needed
_MOST = 0.8  # where only spot checks come after
_NEARLY_ALL = 0.95  # where only the laws do


class _Assignment(NamedTuple):
    """An engine, and the measures that it takes."""

    engine: Engine
    measures: list[Measure]


class _MeasureGroup(NamedTuple):
    """Measures that a simulator runs alike: in full, or else for so many events."""

    measures: list[Measure]
    leads: bool = False
    events: int | None = None


def gather_evidence(
    model: Model,
    measures: Sequence[Measure],
    engines: Sequence[Engine],
    settings: Settings,
    *,
    named: bool,
) -> Evidence:
    """Run the engines, all within any deadline. `named` says that the user chose them."""
    return _Schedule(model, measures, settings, named).run(engines)


class _Schedule:
    def __init__(
        self, model: Model, measures: Sequence[Measure], settings: Settings, named: bool
    ) -> None:
        self._model = model
        self._measures = measures
        self._settings = settings
        self._named = named
        self._evidence = Evidence(measures, settings.tolerance)
        self._cut_short: list[tuple[Engine, list[Measure], float]] = []
        """The solvers that met a deadline, their measures, and the seconds that they had."""

    def run(self, engines: Sequence[Engine]) -> Evidence:
        solvers = self._assign([e for e in engines if e.kind != "simulated"])
        simulators = self._assign(with_fallback([e for e in engines if e.kind == "simulated"]))
        beside_solvers = [engine.name for engine, _ in simulators if solvers]
        with precompiling(self._model, beside_solvers, self._settings) as await_kernels:
            with deadline.share(_HALF if simulators else _NEARLY_ALL):
                for turn, (engine, accepted) in enumerate(solvers, 1):
                    with deadline.share(solver_share(len(solvers) - turn)):
                        self._solve(engine, accepted)
            await_kernels()
        if not simulators:
            self._solve_again(_NEARLY_ALL)
            return self._evidence
        deadline.exclude_compilation()
        budget = SimulationBudget(self._settings.time_limit, self._settings.overtime)
        risk = bonferroni_risk(self._settings.confidence, self._most_intervals(simulators))
        self._simulate(simulators, budget, risk)
        self._solve_again(_MOST)
        self._mark_inconclusive(simulators)
        narrow(self._model, self._measures, engines, self._evidence, self._settings, budget, risk)
        return self._evidence

    def _assign(self, engines: Sequence[Engine]) -> list[_Assignment]:
        """The engines that take some measure. Their objections to the others are recorded."""
        assignments = []
        for engine in engines:
            accepted, declined = partition_supported(engine, self._model, self._measures)
            self._evidence.add(declined)
            if accepted:
                assignments.append(_Assignment(engine, accepted))
        return assignments

    def _run_engine(self, engine: Engine, measures: Sequence[Measure], **changes: Any) -> None:
        settings = dataclasses.replace(self._settings, **changes)
        self._evidence.add(run_engine(engine, self._model, measures, settings))

    # Solvers

    def _solve(self, engine: Engine, accepted: Sequence[Measure]) -> None:
        answered = [m for m in accepted if self._evidence.is_precise(m)]
        if unanswered := [m for m in accepted if not self._evidence.is_precise(m)]:
            seconds = work = math.inf
            if self._is_optional(engine):
                fraction = _LITTLE if self._settings.is_given("max_time") else _HALF
                seconds, work = fraction * self._settings.time_limit, _FIRST_TRY_WORK
            with deadline.within(seconds, work) as limit:
                had = deadline.remaining() if work == math.inf else 0.0
                self._run_engine(engine, unanswered)
            if limit.was_reached:
                self._cut_short.append((engine, unanswered, had))
        if not self._is_optional(engine):  # an approximation adds little to an answer
            states = max(self._settings.max_states // _CROSS_CHECK_DIVISOR, 1)
            self._run_engine(engine, answered, max_states=states)

    def _is_optional(self, solver: Engine) -> bool:
        """Whether it is an approximation that nobody asked for."""
        return solver.kind != "exact" and not self._named

    def _solve_again(self, fraction: float) -> None:
        """One more try for each solver that was cut short, at the verdicts that it could settle."""
        again = [
            (engine, wanted, had)
            for engine, measures, had in self._cut_short
            if (wanted := [m for m in measures if self._evidence.needs_solver(m, engine.name)])
        ]
        self._cut_short = []
        with deadline.share(fraction):
            for turn, (engine, wanted, had) in enumerate(again, 1):
                with deadline.share(solver_share(len(again) - turn)):
                    if deadline.remaining() > had:  # it must start from the beginning
                        self._retry(engine, wanted)

    def _retry(self, solver: Engine, measures: Sequence[Measure]) -> None:
        seconds = work = math.inf
        if self._is_optional(solver):
            seconds = self._settings.time_limit
            work = math.inf if self._settings.is_given("max_time") else _SECOND_TRY_WORK
        with deadline.within(seconds, work):
            for answer in run_engine(solver, self._model, measures, self._settings):
                self._evidence.improve(answer)

    # Simulators

    def _most_intervals(self, simulators: Sequence[_Assignment]) -> int:
        """One for each simulator and measure, and one for each second run that there may be."""
        count = sum(len(accepted) for _, accepted in simulators)
        if self._settings.target_tolerance:
            takers = Counter(m for e, accepted in simulators if is_compiled(e) for m in accepted)
            count += sum(1 if self._evidence.is_solved(m) else min(n, 2) for m, n in takers.items())
        return count

    def _simulate(
        self, simulators: Sequence[_Assignment], budget: SimulationBudget, risk: float
    ) -> None:
        """The first simulator to answer a measure runs in full, and so does one that its verdict
        still needs. Any other makes a spot check, which can contradict but need not confirm.
        """
        crude = {engine.name for engine, _ in simulators}
        count = self._settings.replications
        for turn, (engine, accepted) in enumerate(simulators, 1):
            measures = self._without_rare(engine, accepted, crude)
            if not is_compiled(engine) and any(map(self._needs_simulator, measures)):
                self._solve_again(_HALF)  # which may well be quicker than this simulator
            groups = self._groups(engine, measures)
            for_later = {measure for _, later in simulators[turn:] for measure in later}
            for place, group in enumerate(groups, 1):
                changes = budget.allot(self._time_share(group, groups[place:], for_later))
                if count and not group.leads:
                    changes |= {"replications": None, "max_replications": count}
                if group.events:
                    changes["event_budget"] = group.events
                confidence = pooled_confidence(risk, len(group.measures))
                self._run_engine(engine, group.measures, confidence=confidence, **changes)

    def _needs_simulator(self, measure: Measure) -> bool:
        fixed = bool(self._settings.replications)
        return self._evidence.needs_simulator(measure, fixed_replications=fixed)

    def _groups(self, engine: Engine, measures: Sequence[Measure]) -> list[_MeasureGroup]:
        own = engine.crude if isinstance(engine, EngineWithFallback) else engine
        events = _SPOT_CHECK_EVENTS * getattr(own, "spot_checks", 1)
        first, unconfirmed = _MeasureGroup([], leads=True), _MeasureGroup([])
        tie_breaks = _MeasureGroup([], events=_TIE_BREAK_FACTOR * events)
        spot_checks = _MeasureGroup([], events=events)
        for measure in measures:
            if not self._evidence.simulated(measure):
                first.measures.append(measure)
            elif self._needs_simulator(measure):
                unconfirmed.measures.append(measure)
            elif is_contested(measure, self._evidence.results(measure)):
                tie_breaks.measures.append(measure)
            else:
                spot_checks.measures.append(measure)
        return [group for group in (first, unconfirmed, tie_breaks, spot_checks) if group.measures]

    def _time_share(
        self, group: _MeasureGroup, rest: Sequence[_MeasureGroup], for_later: set[Measure]
    ) -> float:
        """Of the time left, given the `rest` of the engine's groups and later engines' measures."""
        imprecise = [m for m in group.measures if not self._evidence.is_precise(m)]
        if group.events or for_later.intersection(imprecise) or any(not g.events for g in rest):
            return _HALF
        return _MOST if rest or for_later or self._cut_short else _NEARLY_ALL

    def _without_rare(
        self, engine: Engine, measures: Sequence[Measure], crude: set[str]
    ) -> list[Measure]:
        """Less those that took a rare-event method, unless a second such method is of use."""
        kept = []
        for measure in measures:
            is_rare = any(r.engine not in crude for r in self._evidence.simulated(measure))
            wanted = is_rare and (
                self._needs_simulator(measure)
                or is_contested(measure, self._evidence.results(measure))
            )
            if not is_rare or (wanted and has_rare_event_method(engine, self._model, measure)):
                kept.append(measure)
            else:
                reason = UnsupportedError("it is too rare for crude Monte Carlo to check")
                self._evidence.add([decline(engine.name, measure, reason)])
        return kept

    def _mark_inconclusive(self, simulators: Sequence[_Assignment]) -> None:
        """A simulator with no evidence for a warm-up does apply, so the verdict is left open."""
        engines = {engine.name: engine for engine, _ in simulators}
        unconfirmed = {str(m): m for m in self._measures if not self._evidence.is_confirmed(m)}
        for answer in [a for a in self._evidence.answers if isinstance(a, Declined)]:
            engine, measure = engines.get(answer.engine), unconfirmed.get(answer.measure)
            if engine and measure and answer.reason.startswith(LONG_TRANSIENT):
                nothing = empty_answer(engine, measure, answer.reason)
                self._evidence.replace(answer, [with_lineage(nothing, engine)])
