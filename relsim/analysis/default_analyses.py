"""The default analyses of a report: curves over time, importance measures and minimal cut sets.

They get small limits, so that a page never takes much longer than the run that it reports.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

from relsim.analysis.cut_sets import minimal_cut_sets
from relsim.analysis.listing import Listing
from relsim.engine import registry
from relsim.engine.capability import AVAILABILITY, RELIABILITY
from relsim.engine.dispatch import first_answers
from relsim.engine.protocol import Engine
from relsim.engine.settings import Settings, SettingsKeywords
from relsim.errors import LimitError, ModelError, UnsupportedError
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Origin, Result, Results

T = TypeVar("T")

_MAX_NODES, _MAX_STATES = 2_000_000, 5_000
_MAX_CUT_SETS = 25
_STEPS = 20
_CURVE_MEASURES = (*RELIABILITY, *AVAILABILITY)


class RankedCutSets(NamedTuple):
    sets: Listing
    time: float | None
    """When their probabilities hold; None for the steady state, or for a static system."""
    system: Model


class DefaultAnalyses(NamedTuple):
    """Each is its result, the error that stopped it, or None where it does not apply."""

    curves: Results | Exception | None = None
    importances: Results | Exception | None = None
    cut_sets: RankedCutSets | Exception | None = None


def default_analyses(run: Results, *, curves: bool, importances: bool) -> DefaultAnalyses:
    """The minimal cut sets of the run's model, and the other analyses that are wanted."""
    origin = run.origin
    if origin is None or not isinstance(origin.model, Model):
        return DefaultAnalyses()

    def attempt(analysis: Callable[..., T], *arguments: Model) -> T | Exception:
        try:
            return analysis(run, origin, *arguments)
        except Exception as error:  # the verdicts may have taken hours, and must still be written
            return error

    over_time = attempt(_curves) if curves else None
    try:
        system = single_system(origin.model, "it")
    except ModelError:
        return DefaultAnalyses(over_time)
    ranked = attempt(_importances) if importances and len(system.effective) > 1 else None
    return DefaultAnalyses(over_time, ranked, attempt(_cut_sets, system))


def _curves(run: Results, origin: Origin) -> Results | None:
    """The run's probabilities from time zero on.

    Without any, it is the reliability up to twice the mttf, or else the unavailability. They
    come from one solver and one simulator, where the run had such engines.
    """
    model: Model = origin.model
    asked: list[Measure] = []
    for label in dict.fromkeys(result.measure for result in run):
        with suppress(ModelError):  # the report of a design has other figures too
            asked += model.resolve(label)
    ends = [measure for measure in asked if measure.time and measure.name in _CURVE_MEASURES][:2]
    if not ends and (life := _mttf(run)):
        ends = [Measure("reliability", float(f"{2 * life:.2g}"))]
    if not ends and model.recovers and (life := _transient_horizon(model)):
        gate = next((measure.item for measure in asked if measure.item_kind == "gate"), None)
        ends = [Measure("unavailability", life, gate)]
    if not ends or model.is_static:
        return None
    measures = [
        Measure(end.name, float(f"{(end.time or 0) * step / _STEPS:.12g}"), end.item)
        for end in ends
        for step in range(end.name.startswith("mean_"), _STEPS + 1)
    ]
    kinds = {result.kind for result in run}
    engines = origin.engines or (*registry.select("solve"), *registry.select("simulate"))
    settings = replace(
        _capped_settings(origin.settings),
        replications=None,
        tolerance=0.02,
        max_replications=100_000,
        event_budget=5_000_000,
        max_events=min(origin.settings.max_events, 200_000),
        max_time=5.0,
        overtime=0.0,
    )
    # A phase-type fit can take half a minute for each point.
    solvers = [e for e in engines if e.kind != "simulated" and e.name != "phase_type"]
    simulators = [e for e in engines if e.kind == "simulated" and e.kind in kinds]
    solved = _try_engines(solvers, model, measures, settings)
    simulated = _try_engines(simulators, model, measures, settings)
    if solved and simulated and _value_range(simulated) > 5 * _value_range(solved):
        simulated = []  # it saw too little, and its band would flatten the solved curve
    if not solved and not any(math.isfinite(result.value) for result in simulated):
        return None
    return Results(model=run.model, results=(*solved, *simulated), origin=origin)


def _importances(run: Results, origin: Origin) -> Results:
    """Birnbaum's importance and the criticality of each component, or else the structural one."""
    model: Model = origin.model
    time = _evaluation_time(run, model)
    at = "" if time is None else f"@{time:.12g}"
    names = [f"birnbaum{at}", f"criticality{at}"]
    exact = [engine for engine in registry.select("solve") if engine.kind == "exact"]
    settings = _capped_settings(origin.settings)
    for measures in (names, ["structural"]):
        with suppress(ModelError, UnsupportedError):
            return first_answers(exact, model, measures, settings)
    raise UnsupportedError(
        f"no exact engine gives importances with {', '.join(model.policies) or 'this model'}"
    )


def _cut_sets(run: Results, origin: Origin, system: Model) -> RankedCutSets:
    """The likeliest minimal cut sets, or else those of the lowest order."""
    model: Model = origin.model
    settings = _capped_settings(origin.settings)
    limits: SettingsKeywords = {"max_nodes": settings.max_nodes, "max_states": settings.max_states}
    time = _evaluation_time(run, model)
    try:
        found = minimal_cut_sets(model, by="probability", time=time, limit=_MAX_CUT_SETS, **limits)
    except ModelError:  # the components are not independent
        time = None
        found = minimal_cut_sets(model, by="order", limit=_MAX_CUT_SETS, **limits)
    return RankedCutSets(found, time, system)


def _evaluation_time(run: Results, model: Model) -> float | None:
    """The latest time asked for; with none, the mttf of a system that has no steady state."""
    if model.is_static:
        return None
    if latest := max((result.time or 0.0 for result in run), default=0.0):
        return latest
    life = None if model.recovers else _mttf(run)
    return life and float(f"{life:.2g}")


def _mttf(run: Results) -> float | None:
    return next((r.value for r in run.of("mttf") if 0 < r.value < 1e300), None)


def _transient_horizon(model: Model) -> float | None:
    """A time by which most parts have been repaired once or twice."""
    lives = [
        m.life.expectation() for p in model.relevant.values() for m in p.failure_modes.values()
    ]
    finite = [life for life in lives if life < math.inf]
    return float(f"{3 * statistics.median(finite):.1g}") if finite else None


def _value_range(results: list[Result]) -> float:
    """How much of the axis they take up."""
    later = [result for result in results if result.time]
    ends = [end for result in later for end in (result.low, result.high)]
    return max([*ends, results[0].value]) - min([*ends, results[0].value])


def _capped_settings(settings: Settings) -> Settings:
    return replace(
        settings,
        max_nodes=min(settings.max_nodes, _MAX_NODES),
        max_states=min(settings.max_states, _MAX_STATES),
        progress=None,
    )


def _try_engines(
    engines: list[Engine], model: Model, measures: list[Measure], settings: Settings
) -> list[Result]:
    try:
        return list(first_answers(engines, model, measures, settings)) if engines else []
    except (UnsupportedError, LimitError):
        return []
