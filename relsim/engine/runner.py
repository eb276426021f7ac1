"""What an engine is, and how measures are handed to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from relsim import deadline
from relsim.engine.settings import Progress, Settings, settings_from
from relsim.errors import LimitError, RelsimError, UnsupportedError, suggestion
from relsim.model.lowering.pipeline import Lowered
from relsim.model.measures.measure import IMPORTANCES, Measure
from relsim.model.model import Measures, Model
from relsim.model.structures.kinds import Extension
from relsim.model.validation import invalid
from relsim.results import Declined, Kind, Origin, Result, Results, with_lineage
from relsim.runs import checkpoint, cluster, interruption, solver_cache, time_budget
from relsim.runs.interruption import INTERRUPTED

__all__ = ["Engine", "Progress", "Settings"]

# The settings that a resumed run must share with its checkpoint.
_CHECKPOINTED_SETTINGS = (
    "seed",
    "replications",
    "tolerance",
    "confidence",
    "max_replications",
    "event_budget",
    "max_events",
)
_TARGET = "target_tolerance"  # and this, in `verify`


class Engine(Protocol):
    """One way of working out measures.

    An engine that uses another's solver or event logic names it in a tuple `built_on`.
    """

    name: str
    kind: Kind

    def objections(self, model: Model, measure: Measure) -> list[str]:
        """Every reason why it cannot work out this measure of this model; none if it can."""

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        """An answer or a refusal for each measure that it had no objection to."""


def read_settings(model: object, options: dict[str, Any]) -> Settings:
    """Check the arguments of a public call, and gather its keywords."""
    if not isinstance(model, Model):
        raise invalid("model", model, "give a Model, such as relsim.load(path) returns")
    return settings_from(options)


@contextmanager
def run_session(settings: Settings, models: int = 1) -> Iterator[Settings]:
    """Open the checkpoint and the cluster for so many runs, and give the settings without them."""
    if settings.checkpoint is None and settings.scheduler is None:
        yield settings
        return
    with ExitStack() as stack:
        if settings.checkpoint is not None:
            stack.enter_context(checkpoint.open_checkpoint(Path(settings.checkpoint), models))
        if settings.scheduler is not None:
            stack.enter_context(cluster.connected(settings.scheduler))
        yield replace(settings, checkpoint=None, scheduler=None)


def time_limited(settings: Settings) -> AbstractContextManager[deadline.Deadline]:
    """A block that ends by `max_time`, if that was given."""
    if settings.run_limit < math.inf:
        time_budget.load_libraries()
    return deadline.within(settings.run_limit)


@contextmanager
def run_context(
    task: str,
    subject: Any,
    measures: Sequence[Measure],
    engines: Sequence[Engine],
    settings: Settings,
) -> Iterator[Settings]:
    """Around all the work on one model or design problem. It gives the settings to work with."""
    about: dict[str, Any] = {
        "task": task,
        "measures": [str(measure) for measure in measures],
        "engines": [engine.name for engine in engines],
        "settings": {key: getattr(settings, key) for key in _CHECKPOINTED_SETTINGS},
    }
    if task == "verify":
        about["settings"][_TARGET] = settings.target_tolerance
    with run_session(settings) as plain, ExitStack() as stack:
        if _TARGET not in stack.enter_context(checkpoint.open_run(subject, about))["settings"]:
            # A run that was saved with no target shared out its risk without one, and ends so.
            plain = replace(plain, tolerance=float(plain.tolerance)) if task == "verify" else plain
        stack.enter_context(time_limited(plain))
        if isinstance(subject, Model):  # an optimiser does not look for requests to stop
            stack.enter_context(interruption.deferred())
        if task == "solve" and (away := cluster.current()):
            away.warn_runs_locally(
                "the solver", "workers solve only a sweep that has no checkpoint"
            )
        yield plain


def decline(engine: str, measure: Measure, error: RelsimError) -> Declined:
    at_limit = isinstance(error, LimitError)
    return Declined(measure=str(measure), engine=engine, reason=str(error), at_limit=at_limit)


def partition_supported(
    engine: Engine, model: Model, measures: Iterable[Measure]
) -> tuple[list[Measure], list[Declined]]:
    """The measures that an engine takes on, and its reasons against the others."""
    accepted, declined = [], []
    is_ours = type(getattr(engine, "plain", engine)).__module__.startswith(("relsim.", "petri."))
    known: dict[Hashable, list[str]] = {}

    def objections(view: Lowered) -> list[str]:
        if not is_ours:
            return engine.objections(view.model, view.measure)
        if (key := _likeness(view)) not in known:
            known[key] = engine.objections(view.model, view.measure)
        return known[key]

    for measure in measures:
        if reasons := model.lowering.objections(measure) or objections(model.lowering.of(measure)):
            declined.append(decline(engine.name, measure, UnsupportedError("; ".join(reasons))))
        else:
            accepted.append(measure)
    return accepted, declined


def _likeness(view: Lowered) -> Hashable:
    """All that a built-in engine's objections may depend on.

    They go through every part, which is too slow to repeat for each time of a curve or each part.
    """
    model, measure, _ = view
    time, item = measure.time, measure.item
    if time and measure.name != "hazard" and measure.name not in IMPORTANCES:
        time = math.inf
    if measure.item_kind == "component" and item not in getattr(model.structure, "negated", ()):
        item = None
    return id(model), measure.name, time, item


def run_engine(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Result | Declined]:
    """An engine's answers. Each gate or sequence goes to it as a system of its own."""
    systems: dict[int, list[tuple[Measure, Lowered]]] = {}
    for measure in measures:
        view = model.lowering.of(measure)
        systems.setdefault(id(view.model), []).append((measure, view))
    answers: list[Result | Declined] = []
    for pairs in systems.values():
        plain = list(dict.fromkeys(view.measure for _, view in pairs))
        share = settings.share(len(pairs) / len(measures))
        # Most systems take a solver no time, so each may have much of what is left.
        is_last = len(answers) + len(pairs) == len(measures)
        with deadline.share(1.0 if is_last or engine.kind == "simulated" else 0.5):
            found = {a.measure: a for a in run_on_system(engine, pairs[0][1].model, plain, share)}
        labels = {measure: str(measure) for measure in plain}
        answers += [_rescale_answer(found[labels[v.measure]], m, v.factor) for m, v in pairs]
    return answers


def run_on_system(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Result | Declined]:
    """What the engine's `run` gives, with a blank for each measure that it was stopped short of."""
    found = solver_cache.run_cached(
        engine,
        model,
        measures,
        settings,
        lambda: _run_within_deadline(engine, model, measures, settings),
    )
    found = [with_lineage(answer, engine) for answer in found]
    if interruption.requested():
        answered = {answer.measure for answer in found}
        why = f"{INTERRUPTED} before it had a figure"
        found += [empty_answer(engine, m, why) for m in measures if str(m) not in answered]
    return found


def _run_within_deadline(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Result | Declined]:
    """An engine that meets its deadline keeps the answers that it has given."""
    reason = deadline.OUT_OF_TIME

    def work() -> Iterator[Result | Declined]:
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


def empty_answer(
    engine: Engine, measure: Measure, why: str, *, at_limit: bool = False
) -> Result | Declined:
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


def _drop_unstarted(answers: list[Result | Declined]) -> list[Result | Declined]:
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


def _rescale_answer(
    answer: Result | Declined, measure: Measure, factor: float
) -> Result | Declined:
    if isinstance(answer, Result) and factor != 1:
        answer = replace(
            answer, value=answer.value * factor, low=answer.low * factor, high=answer.high * factor
        )
    return answer if answer.measure == (label := str(measure)) else replace(answer, measure=label)


def collect_results(
    model: Model, measures: Sequence[Measure], answers: list[Result | Declined]
) -> Results:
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


def select_engines(
    engines: Sequence[Engine], names: str | Sequence[str] | None
) -> Sequence[Engine]:
    """The engines of those names, or all of them where none is named."""
    wanted = [names] if isinstance(names, str) else names or []
    known = [engine.name for engine in engines]
    for name in wanted:
        if name not in known:
            raise invalid("engine", name, suggestion(name, known))
    return [engine for engine in engines if engine.name in wanted or not wanted]


def engines_for(model: Model, engines: Sequence[Engine]) -> Sequence[Engine]:
    """The engines, each replaced by any that the model's structure has for its kind of work."""
    if not isinstance(model.structure, Extension):
        return engines
    fitted: dict[str, Engine] = {}
    for engine in map(model.structure.stand_in, engines):
        fitted.setdefault(engine.name, engine)
    return list(fitted.values())


def _count_supporting(engines: Sequence[Engine], model: Model, measures: Sequence[Measure]) -> int:
    """How many of the engines take some of the measures."""
    return sum(bool(partition_supported(engine, model, measures)[0]) for engine in engines)


def first_answers(
    engines: Sequence[Engine], model: Model, measures: Measures | None, settings: Settings
) -> Results:
    """Each measure from the first engine that answers it."""
    asked = model.resolve(measures)
    answers: list[Result | Declined] = []
    task = "simulate" if any(engine.kind == "simulated" for engine in engines) else "solve"
    with run_context(task, model, asked, engines, settings) as settings:
        fitted = engines_for(model, engines)
        simulation = time_budget.SimulationBudget(settings.time_limit, settings.overtime)
        for turn, engine in enumerate(fitted, 1):
            done = {answer.measure for answer in answers if isinstance(answer, Result)}
            accepted, declined = partition_supported(
                engine, model, (m for m in asked if str(m) not in done)
            )
            answers += declined
            if not accepted:
                continue
            if engine.kind == "simulated":
                taken = set(accepted)
                left = [m for m in asked if str(m) not in done and m not in taken]
                fraction = 0.5 if _count_supporting(fitted[turn:], model, left) else 1.0
                share = replace(settings, **simulation.allot(fraction))
                answers += run_engine(engine, model, accepted, share)
            else:
                left = [m for m in asked if str(m) not in done]
                is_limited = deadline.remaining() < math.inf
                waiting = _count_supporting(fitted[turn:], model, left) if is_limited else 0
                with deadline.share(time_budget.solver_share(waiting)):
                    answers += run_engine(engine, model, accepted, settings)
        origin = Origin(model, replace(settings, progress=None), tuple(engines))
        return replace(collect_results(model, asked, answers), origin=origin)
