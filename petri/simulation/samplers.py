"""Each simulator of nets with its warm-up rule, and the estimation of measures from it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from petri.simulation.compiled.simulator import CompiledSimulator
from petri.simulation.discrete_event.monitor import Monitor
from petri.simulation.planning.recurrence import NetRecurrence
from petri.simulation.planning.time_scales import NetTimeScales
from petri.simulation.steady_state import batches, snapshots
from relsim.engine.fallback import RareEventFallback
from relsim.engine.protocol import Answer, decline
from relsim.engine.settings import Settings
from relsim.errors import UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Result
from relsim.simulation.monte_carlo import estimate
from relsim.simulation.planning.experiments import plan
from relsim.simulation.planning.time_scales import TimeScales
from relsim.simulation.sampler import Sampler
from relsim.simulation.steady_state import batch_means, dispersed_starts

_TRIAL_RUN_CAVEAT = ", whose trial runs could miss a state that no random walk reaches"
_BATCH_FIRINGS = 500_000
_COMPILED_EFFORT, _SIMPY_EFFORT = 5.0, 0.1


def translation_sampler(
    engine: str, system: Model, translation: batches.TranslatedSystem, measures: Sequence[Measure]
) -> Sampler:
    """On a system the token game checks `compiled`, so it takes the other warm-up rule."""
    simulator = CompiledSimulator(translation.model)
    simulator.prepare(plan(system, measures))
    rule = batch_means.system_rule(
        system, partial(batches.translation_batches, system, translation), _COMPILED_EFFORT
    )
    return Sampler(engine, simulator.sample, _BATCH_FIRINGS, rule)


def compiled_sampler(
    engine: str, model: Model, measures: Sequence[Measure], recurrence: NetRecurrence
) -> Sampler:
    simulator = CompiledSimulator(model)
    simulator.prepare(plan(model, measures))
    observe = partial(snapshots.observe_dispersed_starts, recurrence)
    rule = dispersed_starts.rule(observe, _COMPILED_EFFORT, recurrence.regenerates)
    return Sampler(engine, simulator.sample, _BATCH_FIRINGS, rule)


def simpy_sampler(
    engine: str, model: Model, measures: Sequence[Measure], recurrence: NetRecurrence
) -> Sampler:
    rule = batch_means.rule(partial(batches.simpy_batches, recurrence), _SIMPY_EFFORT)
    return Sampler(engine, Monitor(model, measures).sample, 10_000, rule)


def estimate_net(
    engine: str,
    model: Model,
    measures: Sequence[Measure],
    settings: Settings,
    make_sampler: Callable[[str, Model, Sequence[Measure], NetRecurrence], Sampler],
    fallback: RareEventFallback | None = None,
) -> list[Answer]:
    time_scales = NetTimeScales(model, measures)
    planned = model.replace()  # a copy, since these time scales are for these measures only
    planned.derived(TimeScales, lambda: time_scales)
    answers: list[Answer] = []
    taken = []
    for measure in dict.fromkeys(measures):
        if reasons := _measure_objections(time_scales, measure):
            answers.append(decline(engine, measure, UnsupportedError(reasons[0])))
        else:
            taken.append(measure)
    if taken:
        sampler = make_sampler(engine, planned, taken, time_scales.recurrence)
        answers += estimate(sampler, planned, taken, settings, fallback)
    return [
        replace(answer, note=answer.note + _TRIAL_RUN_CAVEAT)
        if isinstance(answer, Result) and time_scales.uses_trial_runs and "warm-up" in answer.note
        else answer
        for answer in answers
    ]


def _measure_objections(time_scales: NetTimeScales, measure: Measure) -> list[str]:
    if measure.name in ("mut", "mdt", "mtbf") and not time_scales.alternates:
        return ["in the long run the system does not go on failing and recovering"]
    if measure.name == "residual_mttf" and not time_scales.possible_at(float("inf")).up:
        return ["in the long run the system is never up"]
    return time_scales.hazard_objections(measure.time or 0.0) if measure.name == "hazard" else []
