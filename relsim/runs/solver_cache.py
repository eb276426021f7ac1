"""The answers of solvers in a checkpoint. A solver cannot be resumed, but need not be repeated."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from relsim import deadline
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.runs import checkpoint, interruption, release

Answers = list[Result | Declined]

_MIN_SECONDS = 0.25  # a quicker answer is not worth saving
_LIMITS = ("tolerance", "max_nodes", "max_states", "max_markings", "max_failures")


def run_cached(
    engine: Any,
    model: Model,
    measures: Sequence[Measure],
    settings: Any,
    run: Callable[[], Answers],
) -> Answers:
    """What `run` gives, or gave in an earlier session of this very release."""
    saved_run = checkpoint.current_run()
    if saved_run is None:
        return run()
    about = {"engine": engine.name, "relsim": release(), "measures": [str(m) for m in measures]}
    entry = saved_run.entry(model, {**about, "limits": [getattr(settings, key) for key in _LIMITS]})
    found: Answers = []
    entry.restore(lambda state: found.extend(map(_read_answer, state)))
    if not found:
        began = time.monotonic()
        with deadline.within() as limit:
            found = run()
        is_final = not (limit.was_reached or interruption.requested())
        if time.monotonic() - began > _MIN_SECONDS and is_final:
            entry.keep([asdict(answer) for answer in found])
    return found


def _read_answer(record: dict[str, Any]) -> Result | Declined:
    if "reason" in record:
        return Declined(**record)
    figures: dict[str, Any] = {key: float(record[key]) for key in ("value", "low", "high")}
    return Result(**record | figures)
