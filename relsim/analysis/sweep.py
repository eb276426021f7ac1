"""One model file at several values of a parameter."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relsim.engine.runner import Settings, run_session
from relsim.errors import ModelError, ModelWarning
from relsim.exact import solve
from relsim.formats.loader import File, load
from relsim.model.measures.measure import parse_series
from relsim.model.model import Measures, Model
from relsim.model.units.quantities import convert_units
from relsim.model.validation import entries, number
from relsim.results import Displayed, Results
from relsim.runs.parallel_sweep import solve_all

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Sweep(Displayed):
    """The results for each value of a parameter."""

    parameter: str
    values: tuple[float, ...]
    runs: tuple[Results, ...]

    def to_rows(self) -> list[dict[str, Any]]:
        return [
            {"model": run.model, "parameter": self.parameter, "setting": value, **row}
            for value, run in zip(self.values, self.runs, strict=True)
            for row in run.to_rows()
        ]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.to_rows())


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


def parse_sweep_values(
    parameter: str, values: str | Iterable[float], fixed: Mapping[str, object]
) -> tuple[float, ...]:
    if parameter in fixed:
        raise ModelError(f"'{parameter}' is both set and swept; keep one of the two")
    if isinstance(values, str) and convert_units(values, "h", ()).has_units:
        raise ModelError(f"a sweep takes no units; give '{values}' in the model's time_unit")
    listed = (
        [v for v, _ in parse_series(values, {})]
        if isinstance(values, str)
        else entries("values", values)
    )
    return tuple(number("values", value, place) for place, value in enumerate(listed))


def models_at(values: Sequence[float], read: Callable[[float], Model]) -> list[Model]:
    """All are read before any is run, so a bad value costs no time. Only the first one warns."""
    models = [read(values[0])]
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return models + [read(value) for value in values[1:]]
