"""The fallback from crude Monte Carlo to a rare-event method, when it sees too few failures.

A rare-event engine names, in `fallback_for`, the crude simulator that it takes over from. The two
share their structure function, so they act as one engine and never confirm each other.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

from relsim import deadline
from relsim.engine.capability import Capability
from relsim.engine.protocol import Answer, Engine, capability_of
from relsim.engine.risk import weighted_confidence
from relsim.engine.runner import run_on_system
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result
from relsim.runs.time_budget import SimulationBudget

_CRUDE_SHARE = 0.75  # of a time limit with no overtime, which the rare-event engines could draw on


class RareEventFallback:
    """The rare-event engines that back one crude run, and the measures deferred to them."""

    def __init__(self, model: Model, engines: Sequence[Engine]) -> None:
        self._model = model
        self._engines = engines
        self.deferred: set[Measure] = set()
        self.seconds = 0.0
        """What the crude run took of the time limit."""

    def engine_for(self, measure: Measure) -> Engine | None:
        """The first that takes the measure."""
        return next((e for e in self._engines if not e.objections(self._model, measure)), None)

    def objections(self, measure: Measure) -> str:
        """Why none takes it, for a note."""
        return "; ".join(
            f"[{engine.name}] {reason}"
            for engine in self._engines
            for reason in engine.objections(self._model, measure)
        )


@runtime_checkable
class SupportsFallback(Engine, Protocol):
    """A crude simulator that can tell when a measure is too rare for it."""

    def run_unless_rare(
        self,
        model: Model,
        measures: Sequence[Measure],
        settings: Settings,
        fallback: RareEventFallback | None,
    ) -> Iterable[Answer]:
        """As `run`, but it stops early on a rare measure, and defers it to `fallback`."""


def with_fallback(engines: Sequence[Engine]) -> list[Engine]:
    """The engines, with each rare-event one joined to its crude simulator if that is there too."""
    names = {engine.name for engine in engines}
    joined: list[Engine] = []
    for engine in engines:
        rare = tuple(e for e in engines if getattr(e, "fallback_for", None) == engine.name)
        if rare and isinstance(engine, SupportsFallback):
            joined.append(EngineWithFallback(engine, rare, engine.name))
        elif getattr(engine, "fallback_for", None) not in names:
            joined.append(engine)
    return joined


def has_rare_event_method(engine: Engine, model: Model, measure: Measure) -> bool:
    """Whether an engine from `with_fallback` has a rare-event method for the measure."""
    rare = engine.rare if isinstance(engine, EngineWithFallback) else ()
    lowered = map(model.lowering.of, measure.primitives)
    return any(RareEventFallback(each.model, rare).engine_for(each.measure) for each in lowered)


@dataclass
class EngineWithFallback:
    """A crude simulator, with the rare-event engines that it falls back on."""

    crude: SupportsFallback
    rare: tuple[Engine, ...]
    name: str
    kind: Kind = "simulated"
    is_compiled = True

    @property
    def capability(self) -> Capability | None:
        return capability_of(self.crude)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        return self.crude.objections(model, measure)

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Answer]:
        if settings.replications:  # a number of replications was asked for, whatever they show
            return list(self.crude.run(model, measures, settings))
        fallback = RareEventFallback(model, self.rare)
        deadline.exclude_compilation()
        budget, began = SimulationBudget(settings.time_limit, settings.overtime), deadline.now()
        crude = settings
        if len(measures) > 1 and not settings.overtime and any(map(fallback.engine_for, measures)):
            # One measure may be handed over at once, while another takes all the time there is.
            crude = replace(settings, max_time=_CRUDE_SHARE * settings.time_limit)
        answers = {
            a.measure: a for a in self.crude.run_unless_rare(model, measures, crude, fallback)
        }
        budget.charge(max(fallback.seconds - (deadline.now() - began), 0.0))
        deferred = [measure for measure in measures if measure in fallback.deferred]
        turns = [(e, [m for m in deferred if not e.objections(model, m)]) for e in self.rare]
        # A crude run that saw some failures may still get there, if nothing else does.
        turns.append((self.crude, [m for m in deferred if _observed_failures(m, answers[str(m)])]))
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
