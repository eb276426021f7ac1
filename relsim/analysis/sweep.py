"""Parameter sweeps: the one loop that Python and the command line share."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from relsim.engine.risk import bonferroni_confidence
from relsim.errors import ModelError, ModelWarning
from relsim.model.measures.parsing import parse_series
from relsim.model.model import Model
from relsim.model.templates import Overrides, Template
from relsim.model.units.quantities import convert_units
from relsim.model.validation import entries, number
from relsim.results import Results, Tabular
from relsim.runs import interruption
from relsim.runs.parallel_sweep import solve_all


@dataclass(frozen=True)
class Sweep(Tabular):
    """The results of a model at each value of one parameter, as `sweep` returns them.

    Attributes
    ----------
    parameter : str
        The name of the parameter.
    values : tuple of float
        Its values, in the order given.
    runs : tuple of Results
        The results at each value; from `verify.check`, a `verify.Report` for each.

    Examples
    --------
    >>> import relsim
    >>> model = relsim.loads('''
    ... parameters: {r: 0.9}
    ... components: {a: {reliability: r}, b: {reliability: r}}
    ... blocks: {series: [a, b]}
    ... ''')
    >>> swept = relsim.sweep(model, "r", "0.7:0.9:0.1", "reliability")
    >>> [(row["setting"], round(row["value"], 6)) for row in swept.to_rows()]
    [(0.7, 0.49), (0.8, 0.64), (0.9, 0.81)]
    """

    parameter: str
    values: tuple[float, ...]
    runs: tuple[Results, ...]

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each result, with the parameter's value under `setting`."""
        return [
            {"model": run.model, "parameter": self.parameter, "setting": value, **row}
            for value, run in zip(self.values, self.runs, strict=True)
            for row in run.to_rows()
        ]


def parse_sweep_values(
    parameter: str, values: str | Iterable[float], fixed: Mapping[str, object]
) -> tuple[float, ...]:
    """The values as numbers. `fixed` holds the parameters that are set beside the swept one."""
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


def bind_each(
    template: Template[Model], parameter: str, values: Sequence[float], fixed: Overrides
) -> list[Model]:
    """The model at each value. All are made before any is run, so a bad value costs no time.

    Only the first gives the file's warnings.
    """

    def bind(value: float) -> Model:
        model = template.bind({**fixed, parameter: value})
        model.warnings.emit()
        return model

    first = bind(values[0])
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return [first, *map(bind, values[1:])]


def run_sweep(
    parameter: str,
    values: Sequence[float],
    jobs: Sequence[Callable[..., Results]],
    confidence: float,
    *,
    sweeps: int = 1,
    distribute: bool = False,
    run_here: Callable[[partial[Results]], Results] = operator.call,
) -> Sweep:
    """Call the job of each value with its share of the `confidence`, which so many `sweeps` split.

    With `distribute`, whole jobs go to the workers of an open cluster; `run_here` makes every other
    call. Once Ctrl-C has asked a command to stop, the sweep ends with the values that are done.
    """
    share = bonferroni_confidence(confidence, sweeps, len(jobs))
    calls = [partial(job, confidence=share) for job in jobs]
    runs: list[Results] = []
    try:
        for run in solve_all(calls, run_here) if distribute else map(run_here, calls):
            runs.append(run)
            if interruption.requested():
                break
    except KeyboardInterrupt:
        if not (runs and interruption.requested()):
            raise
    return Sweep(parameter, tuple(values[: len(runs)]), tuple(runs))
