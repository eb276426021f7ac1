"""What an engine is, what it may be told, and how measures are handed to it."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Protocol

from relsim.errors import LimitError, ModelError, RelsimError, UnsupportedError, suggestion
from relsim.model.extension import Extension
from relsim.model.measures import Measure
from relsim.model.model import Measures, Model
from relsim.model.validation import assign, non_negative, positive, refuse, whole
from relsim.model.views import View
from relsim.results import Declined, Kind, Origin, Result, Results
from relsim.runs import checkpoint, cluster, interruption, solutions
from relsim.runs.interruption import INTERRUPTED

__all__ = ["Engine", "Progress", "Settings"]

_DEFAULT_MAX_TIME = 60.0
_DEFAULT_OVERTIME = 240.0
# The settings that a resumed run must share with its checkpoint.
_BINDING = (
    "seed",
    "replications",
    "tolerance",
    "confidence",
    "max_replications",
    "event_budget",
    "max_events",
)


class _Unset(int):
    """A default that can be told from the same number given on purpose."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a simulation has come. `fraction` is an estimate from 0 to 1."""

    engine: str
    replications: int
    seconds: float
    fraction: float


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a run: the keywords of `solve`, `simulate` and `verify.check`."""

    seed: int = 0
    replications: int | None = None
    """Run this many, in place of stopping at the tolerance."""
    tolerance: float = 0.05
    """The half-width to reach, relative to the value; for a probability, to min(p, 1 - p)."""
    confidence: float = 0.999
    """The chance that all the intervals of the run hold together."""
    max_time: float | None = None
    """Seconds of simulation. Unless given: 60 and `overtime`; with `replications`, no limit."""
    overtime: float | None = None
    """Seconds beyond that, taken only where they will be enough: 240 unless `max_time` is set."""
    max_replications: int | None = None
    """Stop after this many, even short of the tolerance."""
    event_budget: int | None = None
    """Stop each set of histories after about this many events, even short of the tolerance."""
    workers: int | None = None
    """Cores to simulate on; all unless given. Results do not depend on it."""
    max_nodes: int = 24_000_000
    max_states: int = _Unset(200_000)
    """The most states of a chain, and the most that enumeration tests."""
    max_markings: int = _Unset(5_000_000)
    """The most markings of a Petri net. Where only `max_states` is given, it sets this too."""
    max_failures: int | None = None
    """Enumerate only states with at most this many failures, and bound the rest."""
    max_events: int = 20_000_000
    """The most events in one replication."""
    progress: Callable[[Progress], None] | None = None
    """Called a few times a second while a simulation runs."""
    scheduler: Any = None
    """The address of a Dask scheduler, or a Dask client, whose workers then simulate."""
    checkpoint: str | os.PathLike[str] | None = None
    """A file that the run is saved in as it goes, and resumed from if it exists."""

    def __post_init__(self) -> None:
        if isinstance(self.max_markings, _Unset) and not isinstance(self.max_states, _Unset):
            assign(self, max_markings=self.max_states)
        assign(
            self,
            seed=whole("seed", self.seed, 0, 2**64 - 1),
            max_nodes=whole("max_nodes", self.max_nodes, 1, 2**31 - 1),
            max_states=whole("max_states", self.max_states),
            max_markings=min(whole("max_markings", self.max_markings), 2**31 - 2),
            max_events=whole("max_events", self.max_events, 1, 10**15),
        )
        for key in ("tolerance", "confidence"):
            if positive(key, getattr(self, key)) >= 1:
                raise refuse(key, getattr(self, key), "give a fraction below 1, not a percentage")
        for key in ("replications", "max_replications", "event_budget"):
            if getattr(self, key) is not None:
                assign(self, **{key: whole(key, getattr(self, key), 1, 10**15)})
        if self.max_failures is not None:
            assign(self, max_failures=whole("max_failures", self.max_failures, 0))
        if self.workers is not None:
            assign(self, workers=whole("workers", self.workers, 1, 4096))
        if self.max_time not in (None, math.inf):
            positive("max_time", self.max_time)
        if self.overtime is None:
            assign(self, overtime=_DEFAULT_OVERTIME if self.max_time is None else 0.0)
        non_negative("overtime", self.overtime)
        if self.progress is not None and not callable(self.progress):
            raise refuse("progress", self.progress, "give a function, such as print")
        is_address = isinstance(self.scheduler, str) and self.scheduler.strip()
        if not (self.scheduler is None or is_address or hasattr(self.scheduler, "nthreads")):
            wanted = "give an address such as tcp://127.0.0.1:8786, or a Dask client"
            raise refuse("scheduler", self.scheduler, wanted)
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise refuse("checkpoint", self.checkpoint, "give the name of a file")

    def share(self, fraction: float) -> Settings:
        """The settings of a part of the run, with its fraction of the risk and of the time."""
        if fraction == 1:
            return self
        return replace(
            self,
            confidence=1 - (1 - self.confidence) * fraction,
            max_time=self.time_limit * fraction,
            overtime=(self.overtime or 0.0) * fraction,
        )

    @property
    def threads(self) -> int:
        """`workers`, or else the cores that this process may use."""
        if hasattr(os, "sched_getaffinity"):
            return self.workers or len(os.sched_getaffinity(0))
        return self.workers or os.cpu_count() or 1

    @property
    def time_limit(self) -> float:
        """The seconds that simulation may take, with the defaults of `max_time` applied."""
        if self.max_time is not None:
            return self.max_time
        return _DEFAULT_MAX_TIME if self.replications is None else math.inf


class Engine(Protocol):
    """One way of working out measures."""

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
        raise refuse("model", model, "give a Model, such as relsim.load(path) returns")
    return settings_from(options)


def settings_from(options: dict[str, Any]) -> Settings:
    known = [field.name for field in fields(Settings)]
    for key in options:
        if key not in known:
            raise ModelError(f"unknown option '{key}'; {suggestion(key, known)}")
    return Settings(**options)


@contextmanager
def sitting(settings: Settings, models: int = 1) -> Iterator[Settings]:
    """Open the checkpoint and the cluster for so many runs, and give the settings without them."""
    if settings.checkpoint is None and settings.scheduler is None:
        yield settings
        return
    with ExitStack() as stack:
        if settings.checkpoint is not None:
            stack.enter_context(checkpoint.kept_in(Path(settings.checkpoint), models))
        if settings.scheduler is not None:
            stack.enter_context(cluster.connected(settings.scheduler))
        yield replace(settings, checkpoint=None, scheduler=None)


@contextmanager
def running(
    task: str,
    subject: Any,
    measures: Sequence[Measure],
    engines: Sequence[Engine],
    settings: Settings,
) -> Iterator[Settings]:
    """Around all the work on one model or design problem. It gives the settings to work with."""
    about = {
        "task": task,
        "measures": [str(measure) for measure in measures],
        "engines": [engine.name for engine in engines],
        "settings": {key: getattr(settings, key) for key in _BINDING},
    }
    with sitting(settings) as plain, checkpoint.run_of(subject, about), ExitStack() as stack:
        if isinstance(subject, Model):  # an optimiser does not look for requests to stop
            stack.enter_context(interruption.deferred())
        if task == "solve" and (away := cluster.current()):
            away.keep_here("the solver", "workers solve only a sweep that has no checkpoint")
        yield plain


def refusal(engine: str, measure: Measure, error: RelsimError) -> Declined:
    at_limit = isinstance(error, LimitError)
    return Declined(measure=str(measure), engine=engine, reason=str(error), at_limit=at_limit)


def screen(
    engine: Engine, model: Model, measures: Iterable[Measure]
) -> tuple[list[Measure], list[Declined]]:
    """The measures that an engine takes on, and its reasons against the others."""
    accepted, declined = [], []
    for measure in measures:
        if reasons := engine.objections(*model.views.of(measure)[:2]):
            declined.append(refusal(engine.name, measure, UnsupportedError("; ".join(reasons))))
        else:
            accepted.append(measure)
    return accepted, declined


def put(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Result | Declined]:
    """An engine's answers. Each gate or sequence goes to it as a system of its own."""
    systems: dict[int, list[tuple[Measure, View]]] = {}
    for measure in measures:
        view = model.views.of(measure)
        systems.setdefault(id(view.model), []).append((measure, view))
    answers: list[Result | Declined] = []
    for pairs in systems.values():
        plain = list(dict.fromkeys(view.measure for _, view in pairs))
        share = settings.share(len(pairs) / len(measures))
        found = {a.measure: a for a in answers_of(engine, pairs[0][1].model, plain, share)}
        labels = {measure: str(measure) for measure in plain}
        answers += [_as_asked(found[labels[v.measure]], m, v.factor) for m, v in pairs]
    return answers


def answers_of(
    engine: Engine, model: Model, measures: Sequence[Measure], settings: Settings
) -> list[Result | Declined]:
    """What the engine's `run` gives, with a blank for each measure that Ctrl-C left without."""

    def run() -> list[Result | Declined]:
        return interruption.until_interrupted(lambda: engine.run(model, measures, settings))

    found = solutions.recalled(engine, model, measures, settings, run)
    if interruption.requested():
        answered = {answer.measure for answer in found}
        found += [_blank(engine, m) for m in measures if str(m) not in answered]
    return found


def _blank(engine: Engine, measure: Measure) -> Result | Declined:
    """A simulator that applies and has not run leaves the verdict open, so it stays a result."""
    why = f"{INTERRUPTED} before it had a figure"
    if engine.kind != "simulated":
        return Declined(measure=str(measure), engine=engine.name, reason=why)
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


def _without_idle(answers: list[Result | Declined]) -> list[Result | Declined]:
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


def _as_asked(answer: Result | Declined, measure: Measure, factor: float) -> Result | Declined:
    if isinstance(answer, Result) and factor != 1:
        answer = replace(
            answer, value=answer.value * factor, low=answer.low * factor, high=answer.high * factor
        )
    return replace(answer, measure=str(measure))


def collect(model: Model, measures: Sequence[Measure], answers: list[Result | Declined]) -> Results:
    """Answers in the order of the measures. With no result at all, the reasons are raised."""
    order = {str(measure): place for place, measure in enumerate(measures)}
    if interruption.requested():
        answers = _without_idle(answers)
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


def choose(engines: Sequence[Engine], names: str | Sequence[str] | None) -> Sequence[Engine]:
    """The engines of those names, or all of them where none is named."""
    wanted = [names] if isinstance(names, str) else names or []
    known = [engine.name for engine in engines]
    for name in wanted:
        if name not in known:
            raise refuse("engine", name, suggestion(name, known))
    return [engine for engine in engines if engine.name in wanted or not wanted]


def fitted_to(model: Model, engines: Sequence[Engine]) -> Sequence[Engine]:
    """The engines, each replaced by any that the model's structure has for its kind of work."""
    if not isinstance(model.structure, Extension):
        return engines
    fitted: dict[str, Engine] = {}
    for engine in map(model.structure.stand_in, engines):
        fitted.setdefault(engine.name, engine)
    return list(fitted.values())


def first_answers(
    engines: Sequence[Engine], model: Model, measures: Measures | None, settings: Settings
) -> Results:
    """Each measure from the first engine that answers it."""
    asked = model.resolve(measures)
    answers: list[Result | Declined] = []
    task = "simulate" if any(engine.kind == "simulated" for engine in engines) else "solve"
    with running(task, model, asked, engines, settings) as settings:
        for engine in fitted_to(model, engines):
            done = {answer.measure for answer in answers if isinstance(answer, Result)}
            accepted, declined = screen(engine, model, (m for m in asked if str(m) not in done))
            answers += declined
            answers += put(engine, model, accepted, settings)
        origin = Origin(model, replace(settings, progress=None), tuple(engines))
        return replace(collect(model, asked, answers), origin=origin)
