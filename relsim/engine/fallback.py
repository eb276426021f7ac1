"""Handing a measure from a plain simulator to a rare-event one, when it sees too few failures.

A rare-event engine names, in `relieves`, the plain simulator that it stands in for. The two share
their reading of the structure, so they act as one engine and never confirm each other.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

from relsim import deadline
from relsim.engine.protocol import Engine
from relsim.engine.risk import weighted_confidence
from relsim.engine.runner import run_on_system
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result
from relsim.runs.time_budget import SimulationBudget

Answer = Result | Declined

_CRUDE_SHARE = 0.75  # of a time limit with no overtime, which the rare-event engines could draw on


class RareEventFallback:
    """The rare-event engines that stand ready during one plain run, and what they were handed."""

    def __init__(self, model: Model, engines: Sequence[Engine]) -> None:
        self._model = model
        self._engines = engines
        self.deferred: set[Measure] = set()
        self.seconds = 0.0
        """What the plain run took of the time limit."""

    def engine_for(self, measure: Measure) -> Engine | None:
        return next((e for e in self._engines if not e.objections(self._model, measure)), None)

    def objections(self, measure: Measure) -> str:
        return "; ".join(
            f"[{engine.name}] {reason}"
            for engine in self._engines
            for reason in engine.objections(self._model, measure)
        )


@runtime_checkable
class SupportsFallback(Engine, Protocol):
    def run_unless_rare(
        self,
        model: Model,
        measures: Sequence[Measure],
        settings: Settings,
        fallback: RareEventFallback | None,
    ) -> Iterable[Answer]:
        """As `run`, but it leaves off early where `fallback` has a taker, and notes it there."""


def with_fallback(engines: Sequence[Engine]) -> list[Engine]:
    """The engines, with each rare-event one joined to its plain simulator if that is there too."""
    names = {engine.name for engine in engines}
    joined: list[Engine] = []
    for engine in engines:
        ready = tuple(e for e in engines if getattr(e, "relieves", None) == engine.name)
        if ready and isinstance(engine, SupportsFallback):
            joined.append(EngineWithFallback(engine, ready, engine.name))
        elif getattr(engine, "relieves", None) not in names:
            joined.append(engine)
    return joined


def has_rare_event_method(engine: Engine, model: Model, measure: Measure) -> bool:
    """Whether an engine from `with_fallback` has a rare-event method for the measure."""
    ready = engine.ready if isinstance(engine, EngineWithFallback) else ()
    view = model.lowering.of(measure)
    return RareEventFallback(view.model, ready).engine_for(view.measure) is not None


@dataclass
class EngineWithFallback:
    """A plain simulator, with the rare-event engines that stand ready for it."""

    plain: SupportsFallback
    ready: tuple[Engine, ...]
    name: str
    kind: Kind = "simulated"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        return self.plain.objections(model, measure)

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Answer]:
        if settings.replications:  # a count of histories was asked for, whatever they show
            return list(self.plain.run(model, measures, settings))
        fallback = RareEventFallback(model, self.ready)
        deadline.exclude_compilation()
        budget, began = SimulationBudget(settings.time_limit, settings.overtime), deadline.now()
        plain = settings
        if len(measures) > 1 and not settings.overtime and any(map(fallback.engine_for, measures)):
            # One measure may be handed over at once, while another takes all the time there is.
            plain = replace(settings, max_time=_CRUDE_SHARE * settings.time_limit)
        answers = {
            a.measure: a for a in self.plain.run_unless_rare(model, measures, plain, fallback)
        }
        budget.charge(max(fallback.seconds - (deadline.now() - began), 0.0))
        deferred = [measure for measure in measures if measure in fallback.deferred]
        turns = [(e, [m for m in deferred if not e.objections(model, m)]) for e in self.ready]
        # A plain run that saw some failures may still get there, if nothing else does.
        turns.append((self.plain, [m for m in deferred if _observed_failures(m, answers[str(m)])]))
        for turn, (engine, takes) in enumerate(turns):
            if not (batch := [m for m in takes if not _is_precise(answers[str(m)])]):
                continue
            later = [m for _, rest in turns[turn + 1 :] for m in rest]
            share = 1.0 if all(_is_precise(answers[str(m)]) for m in later) else 0.5
            options = replace(
                settings,
                confidence=weighted_confidence(settings.confidence, len(batch), len(measures)),
                **budget.allot(share),
            )
            for answer in run_on_system(engine, model, batch, options):
                answers[answer.measure] = _more_informative(answers[answer.measure], answer)
        return list(answers.values())


def _is_precise(answer: Answer) -> bool:
    return isinstance(answer, Result) and answer.precise


def _observed_failures(measure: Measure, answer: Answer) -> bool:
    return isinstance(answer, Result) and 0 < measure.scale(answer.value) < math.inf


def _more_informative(earlier: Answer, later: Answer) -> Answer:
    """The one that says more. A bound that stays says why nothing came after it."""
    if isinstance(earlier, Declined) and isinstance(later, Declined):
        return replace(earlier, reason=f"{earlier.reason}; [{later.engine}] {later.reason}")
    if isinstance(earlier, Declined) or _is_precise(later):
        return later
    if isinstance(later, Result) and later.high - later.low <= earlier.high - earlier.low:
        return later
    why = later.reason if isinstance(later, Declined) else later.note
    return replace(earlier, note=f"{earlier.note}; [{later.engine}] {why}")
