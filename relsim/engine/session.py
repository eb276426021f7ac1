"""The checkpoint, cluster, deadline and Ctrl-C handling that surround a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from relsim import deadline
from relsim.engine.protocol import Engine
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.runs import checkpoint, cluster, interruption, time_budget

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
