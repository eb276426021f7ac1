"""The options of a run, and the progress that it reports."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, TypedDict, TypeVar

from relsim.engine.risk import weighted_confidence
from relsim.errors import ModelError, suggestion
from relsim.model.model import Model
from relsim.model.validation import assign, integer, invalid, non_negative, positive
from relsim.results import Kind

_DEFAULT_MAX_TIME = 60.0
_DEFAULT_OVERTIME = 240.0
_TARGET_TOLERANCE = 0.005


class _DefaultInt(int):
    """A default that can be told from the same number given on purpose."""


class _DefaultFloat(float):
    """The same for a float. It stays one through copying and pickling, but not arithmetic."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far an engine has come, as the keyword `progress` is told.

    Attributes
    ----------
    engine : str
        The engine's name.
    replications : int
        Those finished so far; 0 for a solver.
    seconds : float
        The time that it has run.
    fraction : float
        An estimate of the share that is done, from 0 to 1. A solver cannot tell, so it gives the
        share of its time limit, or 0 if it has none.
    kind : {"exact", "approximate", "simulated"}
        The engine's kind.

    Examples
    --------
    >>> import relsim
    >>> def show(progress):
    ...     print(f"{progress.engine}: {progress.fraction:.0%}")
    >>> show(relsim.Progress(engine="compiled", replications=500, seconds=1.0, fraction=0.25))
    compiled: 25%
    """

    engine: str
    replications: int
    seconds: float
    fraction: float
    kind: Kind = "simulated"


_SETTINGS_HELP = """\
seed : int, default 0
    Fixes every random draw. Replication i has a stream that depends on the seed and on i alone.
replications : int, optional
    Run this many, in place of stopping at the tolerance.
tolerance : float, default 0.05
    The half-width to reach, relative to the value; for a probability, to min(p, 1 - p). Unless it
    is given, `verify.check` goes on to 0.005 while that is cheap.
confidence : float, default 0.999
    The probability that all the intervals of the run hold together (Bonferroni).
max_time : float, optional
    Seconds for the whole run, compilation aside. Unless it is given, solvers have no limit, and
    simulation has 60 and `overtime`, or with `replications` no limit.
overtime : float, optional
    Seconds beyond that, taken only where they will be enough: 240, or 0 if `max_time` is given.
max_replications : int, optional
    Stop after this many, even short of the tolerance.
event_budget : int, optional
    Stop each set of replications after about this many events, even short of the tolerance.
workers : int, optional
    Cores to simulate on; all unless given. Results do not depend on it.
max_nodes : int, default 24_000_000
    The most nodes of a binary decision diagram.
max_states : int, default 200_000
    The most states of a CTMC, and the most that enumeration tests.
max_markings : int, default 5_000_000
    The most markings of a Petri net. Where only `max_states` is given, it sets this too.
max_failures : int, optional
    Enumerate only states with at most this many failures, and bound the rest.
max_events : int, default 20_000_000
    The most events in one replication.
progress : callable, optional
    Called with a `Progress` a few times a second, while a simulation or a long solve runs.
scheduler : str or dask.distributed.Client, optional
    The address of a Dask scheduler, or a client, whose workers then simulate.
checkpoint : str or path, optional
    A file that the run is saved in as it goes, and resumed from if it exists."""

T = TypeVar("T")


def documents_settings(documented: T) -> T:
    """Put an entry for each keyword of `Settings` in place of a docstring's line `{settings}`."""
    if documented.__doc__:  # python -OO strips it
        documented.__doc__ = inspect.cleandoc(documented.__doc__).replace(
            "{settings}", _SETTINGS_HELP
        )
    return documented


class SettingsKeywords(TypedDict, total=False):
    """The fields of `Settings`, for `**settings: Unpack[SettingsKeywords]`."""

    seed: int
    replications: int | None
    tolerance: float
    confidence: float
    max_time: float | None
    overtime: float | None
    max_replications: int | None
    event_budget: int | None
    workers: int | None
    max_nodes: int
    max_states: int
    max_markings: int
    max_failures: int | None
    max_events: int
    progress: Callable[[Progress], None] | None
    scheduler: Any
    checkpoint: str | os.PathLike[str] | None


@documents_settings
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a run, as an `Engine` is handed them.

    They are the keywords of `solve`, `simulate` and `verify.check`.

    Parameters
    ----------
    {settings}

    Raises
    ------
    ModelError
        If a value is out of range.

    Examples
    --------
    >>> import relsim
    >>> settings = relsim.Settings(seed=1, max_time=10)
    >>> settings.tolerance, settings.time_limit
    (0.05, 10)
    """

    seed: int = 0
    replications: int | None = None
    tolerance: float = _DefaultFloat(0.05)
    confidence: float = 0.999
    max_time: float | None = None
    overtime: float | None = None
    max_replications: int | None = None
    event_budget: int | None = None
    workers: int | None = None
    max_nodes: int = 24_000_000
    max_states: int = _DefaultInt(200_000)
    max_markings: int = _DefaultInt(5_000_000)
    max_failures: int | None = None
    max_events: int = 20_000_000
    progress: Callable[[Progress], None] | None = None
    scheduler: Any = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.max_markings, _DefaultInt) and not isinstance(
            self.max_states, _DefaultInt
        ):
            assign(self, max_markings=self.max_states)
        assign(
            self,
            seed=integer("seed", self.seed, 0, 2**64 - 1),
            max_nodes=integer("max_nodes", self.max_nodes, 1, 2**31 - 1),
            max_states=integer("max_states", self.max_states),
            max_markings=min(integer("max_markings", self.max_markings), 2**31 - 2),
            max_events=integer("max_events", self.max_events, 1, 10**15),
        )
        for key in ("tolerance", "confidence"):
            if positive(key, getattr(self, key)) >= 1:
                raise invalid(key, getattr(self, key), "give a fraction below 1, not a percentage")
        for key in ("replications", "max_replications", "event_budget"):
            if getattr(self, key) is not None:
                assign(self, **{key: integer(key, getattr(self, key), 1, 10**15)})
        if self.max_failures is not None:
            assign(self, max_failures=integer("max_failures", self.max_failures, 0))
        if self.workers is not None:
            assign(self, workers=integer("workers", self.workers, 1, 4096))
        if self.max_time not in (None, math.inf):
            positive("max_time", self.max_time)
        if self.overtime is None:
            assign(self, overtime=_DEFAULT_OVERTIME if self.max_time is None else 0.0)
        non_negative("overtime", self.overtime)
        if self.progress is not None and not callable(self.progress):
            raise invalid("progress", self.progress, "give a function, such as print")
        is_address = isinstance(self.scheduler, str) and self.scheduler.strip()
        if not (self.scheduler is None or is_address or hasattr(self.scheduler, "nthreads")):
            wanted = "give an address such as tcp://127.0.0.1:8786, or a Dask client"
            raise invalid("scheduler", self.scheduler, wanted)
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise invalid("checkpoint", self.checkpoint, "give the name of a file")

    def share(self, fraction: float) -> Settings:
        """The settings of a part of the run, with its fraction of the risk and of the time."""
        if fraction == 1:
            return self
        seconds = self.time_limit * fraction
        return replace(
            self,
            confidence=weighted_confidence(self.confidence, fraction),
            max_time=seconds if self.is_given("max_time") else _DefaultFloat(seconds),
            overtime=(self.overtime or 0.0) * fraction,
        )

    def is_given(self, key: str) -> bool:
        """Whether `tolerance`, or a limit with no value by default, was set on purpose."""
        return not isinstance(getattr(self, key), _DefaultInt | _DefaultFloat | None)

    @property
    def target_tolerance(self) -> float | None:
        """What `verify.check` goes on to while that is cheap; None if it stops at `tolerance`."""
        return None if self.is_given("tolerance") or self.replications else _TARGET_TOLERANCE

    @property
    def run_limit(self) -> float:
        """The seconds that all the engines may take together; infinite unless it was given."""
        return self.time_limit + (self.overtime or 0.0) if self.is_given("max_time") else math.inf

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


def settings_from(**options: Any) -> Settings:
    """The keywords of a public call, checked.

    Pass them on by `**` all the way here. Jedi, which completes code in many editors, does not read
    `Unpack`, and finds `seed=` by following them.
    """
    known = [field.name for field in fields(Settings)]
    for key in options:
        if key not in known:
            raise ModelError(f"unknown option '{key}'; {suggestion(key, known)}")
    return Settings(**options)


def read_settings(model: object, /, **options: Any) -> Settings:
    """Check the arguments of a public call, and gather its keywords."""
    if not isinstance(model, Model):
        raise invalid("model", model, "give a Model, such as relsim.load(path) returns")
    return settings_from(**options)
