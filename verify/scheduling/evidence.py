"""Which engine gets how much work, so that every verdict has its evidence.

Solvers go first, approximations only as far as they are cheap. Then come the simulators. A solver
that gave up gets another try if a verdict depends on it, and last the leading simulator narrows
its intervals. docs/long-runs.md has the shares.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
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
from relsim.results import Declined, Result
from relsim.runs.time_budget import SimulationBudget, solver_share
from relsim.simulation.steady_state.run_lengths import LONG_TRANSIENT
from verify.intervals import are_inconsistent
from verify.scheduling.narrowing import (
    CROSS_CHECK_SLACK,
    Narrowing,
    cross_checks,
    is_compiled,
    results_to_keep,
)
from verify.scheduling.precompilation import precompiling
from verify.verdicts import confirming_pair, is_contested

_SPOT_CHECK_EVENTS = 100_000  # about a second of SimPy
_TIE_BREAK_FACTOR = 10  # spot checks, where two engines disagree and one is to stand alone
_CROSS_CHECK_DIVISOR = (
    50  # a solver's limit on states is divided by this where another has answered
)

# The multiply-adds that an approximation gets before the simulators, and where a verdict needs it.
# They are counted, so that the seed fixes the outcome.
_CHEAP_WORK, _PATIENT_WORK = 6e9, 6e10

# Fractions of the time that is left.
_LITTLE = 0.15  # for an approximation that may not be needed
_HALF = 0.5  # where what comes after may be just as much needed
_MOST = 0.8  # where only spot checks come after
_NEARLY_ALL = 0.95  # where only the laws do


class _MeasureGroup(NamedTuple):
    """Measures that a simulator runs alike: in full, or else for so many events."""

    measures: list[Measure]
    leads: bool = False
    events: int | None = None


class EvidenceCollector:
    """The answers of the engines for one model. `named` says that the user chose the engines."""

    def __init__(
        self, model: Model, measures: Sequence[Measure], settings: Settings, named: bool
    ) -> None:
        self.named = named
        self.model = model
        self.measures = measures
        self.settings = settings
        # Kept by measure, since a curve has thousands and none may cost a search of them all.
        self._answers: dict[str, list[Result | Declined]] = {str(m): [] for m in measures}
        self._cut_short: list[tuple[Engine, list[Measure], float]] = []
        """The solvers that met a deadline, their measures, and the seconds that they had."""

    @property
    def answers(self) -> list[Result | Declined]:
        return [answer for own in self._answers.values() for answer in own]

    def results(self, measure: Measure) -> list[Result]:
        return [answer for answer in self._answers[str(measure)] if isinstance(answer, Result)]

    def gather(self, engines: Sequence[Engine]) -> None:
        """Run the engines, all within any deadline."""
        solvers = self._screened([e for e in engines if e.kind != "simulated"])
        simulators = self._screened(with_fallback([e for e in engines if e.kind == "simulated"]))
        beside_solvers = [engine.name for engine, _ in simulators if solvers]
        with precompiling(self.model, beside_solvers, self.settings) as await_kernels:
            with deadline.share(_HALF if simulators else _NEARLY_ALL):
                for turn, (engine, accepted) in enumerate(solvers, 1):
                    with deadline.share(solver_share(len(solvers) - turn)):
                        self._solve(engine, accepted)
            await_kernels()
        if not simulators:
            self._solve_again(_NEARLY_ALL)
            return
        deadline.exclude_compilation()
        budget = SimulationBudget(self.settings.time_limit, self.settings.overtime)
        runs = sum(len(accepted) for _, accepted in simulators)
        if self.settings.target_tolerance:
            takers = Counter(m for e, accepted in simulators if is_compiled(e) for m in accepted)
            runs += sum(1 if self._is_solved(m) else min(n, 2) for m, n in takers.items())
        risk = bonferroni_risk(self.settings.confidence, runs)
        self._simulate(simulators, budget, risk)
        self._solve_again(_MOST)
        self._leave_open([engine for engine, _ in simulators])
        self._narrow([engine for engine in engines if is_compiled(engine)], budget, risk)

    def _solve(self, engine: Engine, accepted: Sequence[Measure]) -> None:
        answered = [m for m in accepted if any(result.precise for result in self.results(m))]
        done = set(answered)
        if unanswered := [measure for measure in accepted if measure not in done]:
            fraction = _LITTLE if self.settings.is_given("max_time") else _HALF
            seconds, work = self._patience(engine, fraction * self.settings.time_limit, _CHEAP_WORK)
            with deadline.within(seconds, work) as limit:
                had = deadline.remaining() if work == math.inf else 0.0
                self._run(engine, unanswered)
            if limit.was_reached:
                self._cut_short.append((engine, unanswered, had))
        states = max(self.settings.max_states // _CROSS_CHECK_DIVISOR, 1)
        if engine.kind == "exact" or self.named:  # an approximation adds little to an answer
            self._run(engine, answered, max_states=states)

    def _patience(self, engine: Engine, seconds: float, work: float) -> tuple[float, float]:
        """Those limits for an approximation that nobody asked for, and none for another solver."""
        return (math.inf, math.inf) if engine.kind == "exact" or self.named else (seconds, work)

    def _solve_again(self, fraction: float) -> None:
        """One more try for each solver that was cut short, at the verdicts that it could settle."""
        again = [
            (engine, wanted, had)
            for engine, measures, had in self._cut_short
            if (wanted := [measure for measure in measures if self._awaits(engine, measure)])
        ]
        self._cut_short = []
        with deadline.share(fraction):
            for turn, (engine, wanted, had) in enumerate(again, 1):
                seconds, work = self._patience(engine, self.settings.time_limit, _PATIENT_WORK)
                if self.settings.is_given("max_time"):
                    work = math.inf
                with deadline.share(solver_share(len(again) - turn)):
                    if deadline.remaining() > had:  # it must start from the beginning
                        with deadline.within(seconds, work):
                            self._run_again(engine, wanted)

    def _awaits(self, engine: Engine, measure: Measure) -> bool:
        """Whether a precise figure from this solver could confirm one, or be the only one."""
        results = self.results(measure)
        if any(r.engine == engine.name and r.precise for r in results) or self._is_matched(measure):
            return False
        simulated = [result for result in results if result.kind == "simulated"]
        has_figure = any(0 < measure.scale(result.value) < math.inf for result in results)
        return not (simulated and has_figure) or any(result.precise for result in simulated)

    def _run_again(self, engine: Engine, measures: Sequence[Measure]) -> None:
        """Its new answers take the place of the old, unless they say less."""
        for answer in run_engine(engine, self.model, measures, self.settings):
            old = next(a for a in self._answers[answer.measure] if a.engine == answer.engine)
            if isinstance(old, Declined) or (
                isinstance(answer, Result) and answer.high - answer.low <= old.high - old.low
            ):
                self._replace(old, [answer])

    def _simulate(
        self,
        simulators: Sequence[tuple[Engine, list[Measure]]],
        budget: SimulationBudget,
        risk: float,
    ) -> None:
        """The first simulator to answer a measure runs in full, and so does one that its verdict
        still needs. Any other makes a spot check, which can contradict but need not confirm.
        """
        plain = {engine.name for engine, _ in simulators}
        count = self.settings.replications
        for turn, (engine, accepted) in enumerate(simulators, 1):
            measures = self._without_unseen(engine, accepted, plain)
            if not is_compiled(engine) and any(map(self._lacks_partner, measures)):
                self._solve_again(_HALF)  # which may well be quicker than this simulator
            batches = self._batches(engine, measures)
            for_later = {measure for _, later in simulators[turn:] for measure in later}
            for place, batch in enumerate(batches, 1):
                fraction = self._fraction(batch, batches[place:], for_later)
                options = budget.allot(fraction)
                if count and not batch.leads:
                    options |= {"replications": None, "max_replications": count}
                if batch.events:
                    options["event_budget"] = batch.events
                confidence = pooled_confidence(risk, len(batch.measures))
                self._run(engine, batch.measures, confidence=confidence, **options)

    def _batches(self, engine: Engine, measures: Sequence[Measure]) -> list[_MeasureGroup]:
        own = engine.crude if isinstance(engine, EngineWithFallback) else engine
        events = _SPOT_CHECK_EVENTS * getattr(own, "spot_checks", 1)
        first, needed = _MeasureGroup([], leads=True), _MeasureGroup([])
        contested, spot = (
            _MeasureGroup([], events=_TIE_BREAK_FACTOR * events),
            _MeasureGroup([], events=events),
        )
        for measure in measures:
            results = self.results(measure)
            if not any(result.kind == "simulated" for result in results):
                first.measures.append(measure)
            elif self._lacks_partner(measure):
                needed.measures.append(measure)
            else:
                (contested if is_contested(measure, results) else spot).measures.append(measure)
        return [batch for batch in (first, needed, contested, spot) if batch.measures]

    def _fraction(
        self, batch: _MeasureGroup, next_: Sequence[_MeasureGroup], for_later: set[Measure]
    ) -> float:
        """Of the time left, given the engine's `next_` batches and what later simulators take."""
        alone = [m for m in batch.measures if not any(r.precise for r in self.results(m))]
        if batch.events or for_later.intersection(alone) or any(not b.events for b in next_):
            return _HALF
        return _MOST if next_ or for_later or self._cut_short else _NEARLY_ALL

    def _is_solved(self, measure: Measure) -> bool:
        return any(result.kind == "exact" for result in self.results(measure))

    def _is_matched(self, measure: Measure) -> bool:
        pair = confirming_pair(measure, self.results(measure), self.settings.tolerance)
        return pair is not None

    def _lacks_partner(self, measure: Measure) -> bool:
        """Whether no two engines confirm each other yet, and a further full run could help."""
        results = self.results(measure)
        simulated = [result for result in results if result.kind == "simulated"]
        if not simulated:
            return True
        if self._is_matched(measure):
            return False
        if any(result.precise for result in simulated):
            return not (self._is_solved(measure) and self._is_disputed(measure))
        # Where a faster simulator fell short, only one with another run length can do better.
        return not self.settings.replications and any(result.run_length for result in simulated)

    def _is_disputed(self, measure: Measure) -> bool:
        firm = [result for result in self.results(measure) if result.kind != "approximate"]
        return any(are_inconsistent(measure, *pair) for pair in itertools.combinations(firm, 2))

    def _without_unseen(
        self, engine: Engine, measures: Sequence[Measure], plain: set[str]
    ) -> list[Measure]:
        """Less those that took a rare-event method, unless a second such method is of use."""
        kept = []
        for measure in measures:
            results = self.results(measure)
            rare = any(r.kind == "simulated" and r.engine not in plain for r in results)
            wanted = rare and (self._lacks_partner(measure) or is_contested(measure, results))
            if not rare or (wanted and has_rare_event_method(engine, self.model, measure)):
                kept.append(measure)
            else:
                reason = UnsupportedError("it is too rare for a plain run to check")
                self._add([decline(engine.name, measure, reason)])
        return kept

    def _leave_open(self, simulators: Sequence[Engine]) -> None:
        """A simulator with no evidence for a warm-up does apply, so the verdict is left open."""
        engines = {engine.name: engine for engine in simulators}
        unmatched = {str(m): m for m in self.measures if not self._is_matched(m)}
        for answer in [a for a in self.answers if isinstance(a, Declined)]:
            engine = engines.get(answer.engine)
            if engine and answer.measure in unmatched and answer.reason.startswith(LONG_TRANSIENT):
                nothing = empty_answer(engine, unmatched[answer.measure], answer.reason)
                self._replace(answer, [with_lineage(nothing, engine)])

    def _narrow(self, engines: Sequence[Engine], budget: SimulationBudget, risk: float) -> None:
        """Let the leading simulator go on towards the target tolerance, and then its witness."""
        others = [
            engine for engine in engines if engine.name != "importance"
        ]  # the lead's stand-in
        for runners, among, slack in (
            (engines, list, 1),
            (others, cross_checks, CROSS_CHECK_SLACK),
        ):
            results = {m: among(self.results(m)) for m in self.measures if not self._is_disputed(m)}
            narrowing = Narrowing(self.model, self.settings, runners, results, slack)
            for measure, first, later in narrowing.run(budget, risk):
                own = self.results(measure)
                self._replace(
                    first, results_to_keep(measure, first, later, own, self.settings.tolerance)
                )

    def _screened(self, engines: Sequence[Engine]) -> list[tuple[Engine, list[Measure]]]:
        """The engines that take some measure, each with those that it takes."""
        takers = []
        for engine in engines:
            accepted, declined = partition_supported(engine, self.model, self.measures)
            self._add(declined)
            if accepted:
                takers.append((engine, accepted))
        return takers

    def _run(self, engine: Engine, measures: Sequence[Measure], **changes: Any) -> None:
        settings = dataclasses.replace(self.settings, **changes)
        self._add(run_engine(engine, self.model, measures, settings))

    def _add(self, answers: Iterable[Result | Declined]) -> None:
        for answer in answers:
            self._answers[answer.measure].append(answer)

    def _replace(self, old: Result | Declined, new: Sequence[Result | Declined]) -> None:
        own = self._answers[old.measure]
        place = next(place for place, answer in enumerate(own) if answer is old)
        own[place : place + 1] = new
