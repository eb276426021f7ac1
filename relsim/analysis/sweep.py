"""One model file at several values of a parameter."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relsim.errors import ModelError, ModelWarning
from relsim.model.measures.parsing import parse_series
from relsim.model.model import Model
from relsim.model.units.quantities import convert_units
from relsim.model.validation import entries, number
from relsim.results import Displayed, Results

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
