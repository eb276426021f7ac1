"""Two-stage sampling: the leading simulator runs again, from 5% towards 0.5%.

That lets small faults show, but only against something as narrow. So where no solver is exact, a
second simulator runs again too, as a cross-check.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterator, Mapping, Sequence

from relsim.engine.protocol import Engine
from relsim.engine.risk import pooled_confidence
from relsim.engine.runner import partition_supported, run_engine
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Result
from relsim.runs import interruption
from relsim.runs.time_budget import SimulationBudget
from verify.intervals import are_inconsistent, margin_of_error
from verify.lineage import Lineage
from verify.scheduling.evidence import Evidence
from verify.verdicts import confirming_pair

CHEAP_EVENTS = 100_000_000
"""For all the measures of a model. They are counted, so that the seed fixes the outcome."""

_CROSS_CHECK_SLACK = 2
"""The second simulator's target is so many times wider, and its events fewer by the square."""

_MIN_GROWTH = 2  # of the events, without which a second run is not worth making
_OUT_OF_REACH = 4  # times the cheap events; a crude run that needs more ends wider than 1%
_TIME_SHARE = 0.9  # of what is left; the rest is for the laws
_OWN_EXPERIMENT = ("mttf", "lifetime_variance", "residual_mttf", "life_quantile", "hazard")


def is_compiled(engine: Engine) -> bool:
    """Whether it is a simulator whose events are cheap: a compiled one, crude or rare-event."""
    return getattr(engine, "is_compiled", False)


def narrow(
    model: Model,
    measures: Sequence[Measure],
    engines: Sequence[Engine],
    evidence: Evidence,
    settings: Settings,
    budget: SimulationBudget,
    risk: float,
) -> None:
    """Make the second runs, each interval with this risk, and put their results in the evidence."""
    compiled = [engine for engine in engines if is_compiled(engine)]
    # Importance sampling may have replaced the lead, so it cannot be the cross-check too.
    others = [engine for engine in compiled if engine.name != "importance"]
    for runners, select, slack in (compiled, list, 1), (others, _cross_checks, _CROSS_CHECK_SLACK):
        results = {m: select(evidence.results(m)) for m in measures if not evidence.is_disputed(m)}
        stage = _SecondStage(model, settings, runners, results, slack)
        for measure, first, later in stage.run(budget, risk):
            kept = _results_to_keep(
                measure, first, later, evidence.results(measure), settings.tolerance
            )
            evidence.replace(first, kept)


def _cross_checks(results: Sequence[Result]) -> list[Result]:
    """The simulated results that are independent of the lead's, unless an exact one is."""
    simulated = [result for result in results if result.kind == "simulated" and result.precise]
    if any(result.kind == "exact" for result in results):
        return []
    lineage = Lineage(results)
    return [other for other in simulated[1:] if not lineage.shared(simulated[0], other)]


class _SecondStage:
    """The second runs for one model. `results` are those of each measure that may have one.

    The first precise simulator among them goes on, to `slack` times the target tolerance.
    """

    def __init__(
        self,
        model: Model,
        settings: Settings,
        engines: Sequence[Engine],
        results: Mapping[Measure, Sequence[Result]],
        slack: int,
    ) -> None:
        self._model = model
        self._settings = settings
        self._engines = {engine.name: engine for engine in engines}
        self._target = slack * (settings.target_tolerance or 0.0)
        self._events = CHEAP_EVENTS // slack**2
        self._leads: dict[Measure, Result] = {}
        for measure, own in results.items() if self._target else ():
            lead = next((r for r in own if r.kind == "simulated" and r.precise), None)
            if lead and lead.engine in self._engines and self._excess_width(measure, lead) > 1:
                self._leads[measure] = lead
        self._chosen = {measure: self._choose_engine(measure) for measure in self._leads}

    def run(
        self, budget: SimulationBudget, risk: float
    ) -> Iterator[tuple[Measure, Result, Result]]:
        """Each measure's first result and its second, whose interval has the given risk.

        The cheapest go first, and leave what they do not need to the others.
        """
        groups, events = sorted(self._groups(), key=self._priority), self._events
        for done, group in enumerate(groups):
            first = [self._leads[measure] for measure in group]
            allowed = min(events // (len(groups) - done), self._settings.event_budget or events)
            engine = self._chosen[group[0]]
            repeated = min(self._cost(r) if r.engine == engine.name else 1 for r in first)
            if allowed < _MIN_GROWTH * repeated or interruption.requested():
                continue
            seconds = sum(budget.allot(_TIME_SHARE / (len(groups) - done)).values())
            settings = dataclasses.replace(
                self._settings,
                tolerance=self._target,
                confidence=pooled_confidence(risk, len(group)),
                event_budget=allowed,
                max_time=min(seconds, self._settings.time_limit),
                overtime=0.0,
            )
            answers = run_engine(engine, self._model, group, settings)
            later = {a.measure: a for a in answers if isinstance(a, Result)}
            events -= min(max(map(self._cost, later.values()), default=0), allowed)
            for measure, result in zip(group, first, strict=True):
                if result.measure in later:
                    yield measure, result, later[result.measure]

    def _choose_engine(self, measure: Measure) -> Engine:
        """The lead, or importance sampling where the lead would not get near the target.

        The regenerative method is not tried: it gains little where crude Monte Carlo can reach.
        """
        importance = self._engines.get("importance")
        is_costly = self._events_needed([measure]) > _OUT_OF_REACH * self._events
        if importance and is_costly and partition_supported(importance, self._model, [measure])[0]:
            return importance
        return self._engines[self._leads[measure].engine]

    def _groups(self) -> list[list[Measure]]:
        """The measures that one set of replications serves, since each set has an event budget."""
        groups: dict[Hashable, list[Measure]] = {}
        for measure, engine in self._chosen.items():
            lowered = self._model.lowering.of(measure)
            name = measure.name if measure.name in _OWN_EXPERIMENT else measure.reward
            key = engine.name, id(lowered.model), name, measure.time is None
            groups.setdefault(key, []).append(measure)
        return list(groups.values())

    def _cost(self, result: Result) -> int:
        """In events, with some for the start of each replication."""
        starts = (4 + len(self._model.relevant)) * (result.replications or 0)
        return (result.events or 0) + starts

    def _priority(self, group: Sequence[Measure]) -> tuple[bool, float]:
        """What is handed to importance sampling counts as cheapest."""
        is_lead = self._chosen[group[0]].name == self._leads[group[0]].engine
        return is_lead, self._events_needed(group)

    def _events_needed(self, group: Sequence[Measure]) -> float:
        """About how many events bring all of these measures to the target."""
        leads = self._leads
        return max(self._cost(leads[m]) * self._excess_width(m, leads[m]) ** 2 for m in group)

    def _excess_width(self, measure: Measure, result: Result) -> float:
        """How many times too wide the interval is for the target."""
        allowed = self._target * measure.scale(result.value)
        is_open = result.low < result.high and allowed > 0
        return margin_of_error(result) / allowed if is_open else 0.0


def _results_to_keep(
    measure: Measure, first: Result, later: Result, results: Sequence[Result], tolerance: float
) -> list[Result]:
    """What stands for a simulator after its second run: the narrower of its two results.

    A result that contradicts another is kept whatever its width, and one of another engine stands
    beside the first. `results` hold the `first`.
    """
    if later.precise or later.note.startswith(interruption.INTERRUPTED):
        note = later.note
    else:  # it says what the target would take, and the first one's warm-up is not its own
        note = "" if later.run_length or later.engine != first.engine else first.note
    precise = margin_of_error(later) <= tolerance * measure.scale(later.value)
    later = dataclasses.replace(later, precise=precise, note=note)
    others = [result for result in results if result is not first]
    against_first, against_later = (
        {other.engine for other in others if are_inconsistent(measure, own, other)}
        for own in (first, later)
    )
    if are_inconsistent(measure, first, later) or (precise and later.engine != first.engine):
        return [first, later]
    if against_later - against_first:
        return [later] if precise and against_first <= against_later else [first, later]
    is_narrower = precise and margin_of_error(later) < margin_of_error(first)
    if against_first - against_later or not is_narrower:
        return [first]
    # A partner that is near the edge of the tolerance may match the first figure only.
    was_matched, is_matched = (
        confirming_pair(measure, [own, *others], tolerance) is not None for own in (first, later)
    )
    return [first] if was_matched and not is_matched else [later]
