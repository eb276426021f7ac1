"""`solve` and `simulate`: each measure from the first engine that answers it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from relsim import deadline
from relsim.engine.fallback import with_fallback
from relsim.engine.protocol import Answer, Engine
from relsim.engine.registry import engines_for
from relsim.engine.runner import partition_supported, run_engine
from relsim.engine.session import run_context
from relsim.engine.settings import Settings
from relsim.errors import LimitError, UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Measures, Model
from relsim.results import Declined, Origin, Result, Results
from relsim.runs import interruption, time_budget


def first_answers(
    engines: Sequence[Engine], model: Model, measures: Measures | None, settings: Settings
) -> Results:
    """Each measure from the first engine that answers it."""
    asked = model.resolve(measures)
    answers: list[Answer] = []
    task = "simulate" if any(engine.kind == "simulated" for engine in engines) else "solve"
    with run_context(task, model, asked, with_fallback(engines), settings) as settings:
        in_order = with_fallback(engines_for(model, engines))
        simulation = time_budget.SimulationBudget(settings.time_limit, settings.overtime)
        for turn, engine in enumerate(in_order, 1):
            done = {answer.measure for answer in answers if isinstance(answer, Result)}
            left = [measure for measure in asked if str(measure) not in done]
            accepted, declined = partition_supported(engine, model, left)
            answers += declined
            if not accepted:
                continue
            if engine.kind == "simulated":
                taken = set(accepted)
                left = [measure for measure in left if measure not in taken]
                fraction = 0.5 if _count_supporting(in_order[turn:], model, left) else 1.0
                share = replace(settings, **simulation.allot(fraction))
                answers += run_engine(engine, model, accepted, share)
            else:
                is_limited = deadline.remaining() < math.inf
                waiting = _count_supporting(in_order[turn:], model, left) if is_limited else 0
                with deadline.share(time_budget.solver_share(waiting)):
                    answers += run_engine(engine, model, accepted, settings)
        origin = Origin(model, replace(settings, progress=None), tuple(engines))
        return replace(collect_results(model, asked, answers), origin=origin)


def _count_supporting(engines: Sequence[Engine], model: Model, measures: Sequence[Measure]) -> int:
    """How many of the engines take some of the measures."""
    return sum(bool(partition_supported(engine, model, measures)[0]) for engine in engines)


def collect_results(model: Model, measures: Sequence[Measure], answers: list[Answer]) -> Results:
    """Answers in the order of the measures. With no result at all, the reasons are raised."""
    order = {str(measure): place for place, measure in enumerate(measures)}
    if interruption.requested():
        answers = _drop_unstarted(answers)
    answers = sorted(answers, key=lambda answer: order[answer.measure])
    found = Results(
        model=model.name,
        results=tuple(answer for answer in answers if isinstance(answer, Result)),
        declined=tuple(answer for answer in answers if isinstance(answer, Declined)),
    )
    if not found.results and interruption.requested():
        raise KeyboardInterrupt
    if not found.results:
        firsts = {found.reasons(measure): measure for measure in reversed(found.unanswered)}
        message = "\n".join(f"no answer for {m}: {why}" for why, m in reversed(firsts.items()))
        error = LimitError if any(entry.at_limit for entry in found.declined) else UnsupportedError
        raise error(message)
    return found


def _drop_unstarted(answers: list[Answer]) -> list[Answer]:
    """Of the simulators that Ctrl-C kept from starting, only a measure's first stays a result."""
    simulated: set[str] = set()
    kept = []
    for answer in answers:
        if isinstance(answer, Result) and answer.kind == "simulated":
            if answer.measure in simulated and answer.replications == 0:
                answer = Declined(measure=answer.measure, engine=answer.engine, reason=answer.note)
            simulated.add(answer.measure)
        kept.append(answer)
    return kept
