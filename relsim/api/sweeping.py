"""A model at several values of a parameter."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from relsim.analysis.sweep import Sweep, models_at, parse_sweep_values
from relsim.api.solving import solve
from relsim.engine.session import run_session
from relsim.engine.settings import Settings
from relsim.formats.loader import File, load
from relsim.model.model import Measures
from relsim.results import Results
from relsim.runs.parallel_sweep import solve_all


def sweep(
    source: File | Mapping[str, Any],
    parameter: str,
    values: str | Iterable[float],
    measures: Measures | None = None,
    *,
    run: Callable[..., Results] = solve,
    parameters: Mapping[str, float | str] | None = None,
    with_files: Sequence[File] = (),
    **settings: Any,
) -> Sweep:
    """What `run` gives for a model file, or a dictionary, at each value of one of its parameters.

    `values` may be text: a list such as "1,2,5", or a range "start:stop:step". `run` may be
    `solve`, `simulate` or `verify.check`. All the intervals hold together at the `confidence`,
    and one `checkpoint` and one `scheduler` serve all the values.
    """
    numbers = parse_sweep_values(parameter, values, parameters or {})
    fixed = {**(parameters or {})}
    models = models_at(
        numbers, lambda v: load(source, parameters={**fixed, parameter: v}, with_files=with_files)
    )
    risk = (1 - settings.pop("confidence", Settings.confidence)) / len(numbers)
    shared = {key: settings.pop(key, None) for key in ("scheduler", "checkpoint")}
    calls = [functools.partial(run, m, measures, confidence=1 - risk, **settings) for m in models]
    with run_session(Settings(**shared), len(calls)):
        runs = solve_all(calls) if run is solve else (call() for call in calls)
        return Sweep(parameter, numbers, tuple(runs))
