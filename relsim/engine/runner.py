"""Running one engine: which measures it takes, and its answers within the deadline."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from relsim import deadline
from relsim.engine.derived import run_with_derived
from relsim.engine.protocol import Answer, Engine, decline, objections_of, with_lineage
from relsim.engine.registry import is_built_in
from relsim.engine.settings import Progress, Settings
from relsim.errors import ModelError, UnsupportedError
from relsim.model.lowering.base import Lowered
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.runs import interruption, solver_cache, time_budget
from relsim.runs.interruption import INTERRUPTED


def partition_supported(
    engine: Engine, model: Model, measures: Iterable[Measure]
) -> tuple[list[Measure], list[Declined]]:
    """The measures that an engine takes on, and its reasons against the others."""
    accepted, declined = [], []
    for measure in measures:
        if reasons := objections_of(engine, model, measure):
            declined.append(decline(engine.name, measure, UnsupportedError("; ".join(reasons))))
        else:
            accepted.append(measure)
    return accepted, declined


def run_engine(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Answer]:
    """An engine's answers. Each gate or sequence goes to it as a system of its own."""
    if any(measure.inputs for measure in measures):
        return run_with_derived(partial(run_engine, engine, model), engine, measures, settings)
    systems: dict[int, list[tuple[Measure, Lowered]]] = {}
    for measure in measures:
        lowered = model.lowering.of(measure)
        systems.setdefault(id(lowered.model), []).append((measure, lowered))
    answers: list[Answer] = []
    for pairs in systems.values():
        labels = {m: str(m) for m in dict.fromkeys(lowered.measure for _, lowered in pairs)}
        share = settings.share(len(pairs) / len(measures))
        # Most systems take a solver no time, so each may have much of what is left.
        is_last = len(answers) + len(pairs) == len(measures)
        with deadline.share(1.0 if is_last or engine.kind == "simulated" else 0.5):
            given = run_on_system(engine, pairs[0][1].model, list(labels), share)
        found = {answer.measure: answer for answer in given}
        for measure, lowered in pairs:
            if (label := labels[lowered.measure]) not in found:
                raise ModelError(
                    f"{engine.name} gave no answer for {label}; give a Result or a Declined for "
                    "each measure, with measure=str(measure)"
                )
            answers.append(_rescale_answer(found[label], measure, lowered.factor))
    return answers


def run_on_system(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Answer]:
    """What the engine's `run` gives, and an empty answer for each measure that it did not reach."""
    run = partial(_run_within_deadline, engine, model, measures, settings)
    if engine.kind != "simulated" and is_built_in(engine):  # a user's may have changed since
        found = solver_cache.run_cached(engine, model, measures, settings, run)
    else:
        found = run()
    found = [with_lineage(answer, engine) for answer in found]
    if interruption.requested():
        answered = {answer.measure for answer in found}
        why = f"{INTERRUPTED} before it had a figure"
        found += [empty_answer(engine, m, why) for m in measures if str(m) not in answered]
    return found


def _run_within_deadline(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Answer]:
    """An engine that meets its deadline keeps the answers that it has given."""
    reason = deadline.OUT_OF_TIME

    def work() -> Iterator[Answer]:
        nonlocal reason
        try:
            deadline.check()
            yield from engine.run(model, measures, settings)
        except deadline.DeadlineError as error:
            reason = str(error)

    keep_waiting, seconds = None, math.inf
    if engine.kind != "simulated":
        watchdog = time_budget.Watchdog(_progress_callback(engine, settings))
        keep_waiting = watchdog.keep_waiting if watchdog.is_needed else None
    elif deadline.remaining() < math.inf:
        seconds = settings.time_limit + (settings.overtime or 0.0)
    with deadline.within(seconds) as limit:
        found = interruption.until_interrupted(work, keep_waiting)
        answered = {answer.measure for answer in found}
        left = [measure for measure in measures if str(measure) not in answered]
        if left and (limit.was_reached or deadline.expired()) and not interruption.requested():
            why = str(deadline.give_up(reason))
            found += [empty_answer(engine, measure, why, at_limit=True) for measure in left]
    return found


def _progress_callback(engine: Engine, settings: Settings) -> Callable[[float, float], None] | None:
    if (show := settings.progress) is None:
        return None
    return lambda seconds, fraction: show(
        Progress(
            engine=engine.name, kind=engine.kind, replications=0, seconds=seconds, fraction=fraction
        )
    )


def empty_answer(engine: Engine, measure: Measure, why: str, *, at_limit: bool = False) -> Answer:
    """A simulator that applies and has not run leaves the verdict open, so it stays a result."""
    if engine.kind != "simulated":
        return Declined(measure=str(measure), engine=engine.name, reason=why, at_limit=at_limit)
    low, high = measure.bounds
    return Result(
        measure=str(measure),
        engine=engine.name,
        kind=engine.kind,
        value=math.nan,
        low=low,
        high=high,
        time=measure.time,
        replications=0,
        precise=False,
        note=why,
    )


def _rescale_answer(answer: Answer, measure: Measure, factor: float) -> Answer:
    """The answer for a plain system, as that of the measure that was asked for."""
    if isinstance(answer, Result) and factor != 1:
        answer = replace(
            answer, value=answer.value * factor, low=answer.low * factor, high=answer.high * factor
        )
    return answer if answer.measure == (label := str(measure)) else replace(answer, measure=label)
