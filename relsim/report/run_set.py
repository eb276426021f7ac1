"""One run, or the runs of a sweep, arranged for tables and plots."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from relsim.model.measures.definitions import MEASURES
from relsim.model.model import Model
from relsim.results import Result, Results, figure_text

if TYPE_CHECKING:
    from relsim.analysis.sweep import Sweep

CurvePoints = list[tuple[float, Result]]
Panels = Mapping[str, Mapping[str, CurvePoints]]
"""For each measure, the points of each engine."""
ResultsByLabel = Mapping[str, Sequence[Result]]
"""Every engine's result under each label, the most trusted first."""


class RunSet:
    """Checks and laws are read by their fields, since `verify` stands above this package."""

    def __init__(self, outcome: Results | Sweep) -> None:
        self.runs: Sequence[Results]
        self.values: Sequence[float]
        if isinstance(outcome, Results):
            self.runs, self.parameter, self.values = (outcome,), "", ()
        else:
            self.runs, self.parameter, self.values = outcome.runs, outcome.parameter, outcome.values
        self.value_texts = [figure_text(value) for value in self.values] or [""]
        self.first, self.origin = self.runs[0], self.runs[0].origin
        self.solution = getattr(outcome, "solution", None)  # where a design was checked
        self.verdicts = [check.verdict for _, check in self.each("checks")]

    @property
    def model(self) -> Model | None:
        return self.origin.model if self.origin and isinstance(self.origin.model, Model) else None

    @property
    def time_unit(self) -> str:
        return self.origin.model.time_unit if self.origin else ""

    def each(self, field: str) -> Iterator[tuple[str, Any]]:
        """The entries of every run under a field, each with the swept parameter's value."""
        for value, run in zip(self.value_texts, self.runs, strict=True):
            yield from ((value, entry) for entry in getattr(run, field, ()))

    def prefix(self, value: str) -> str:
        """The words that place a remark in a sweep."""
        return f"at {self.parameter} = {value}, " if value else ""

    @cached_property
    def panels(self) -> Panels:
        """The results over the swept parameter, or else over time."""
        panels: dict[str, dict[str, CurvePoints]] = defaultdict(lambda: defaultdict(list))
        if not self.parameter:
            for result in self.first:
                if result.time is not None:
                    panels[_untimed(result)][result.engine].append((result.time, result))
            return panels
        everywhere = set.intersection(*({result.measure for result in run} for run in self.runs))
        for value, run in zip(self.values, self.runs, strict=True):
            for result in run:
                # A time that moves with the parameter leaves one curve, not one panel for each.
                label = result.measure if result.measure in everywhere else _untimed(result)
                panels[label][result.engine].append((value, result))
        return panels

    @cached_property
    def curves(self) -> Panels:
        """The panels that have more than one point."""
        return {k: panel for k, panel in self.panels.items() if max(map(len, panel.values())) > 1}

    @cached_property
    def importances(self) -> Mapping[str, ResultsByLabel]:
        """Each importance measure and share by item, at its latest time. A sweep has none."""
        if self.parameter:
            return {}
        names = MEASURES.names("importance", "share")
        found: dict[str, dict[float | None, dict[str, list[Result]]]] = {}
        for results in by_measure(self.first).values():
            name, _, item = _untimed(results[0]).partition(":")
            if item and name in names:
                found.setdefault(name, {}).setdefault(results[0].time, {})[item] = results
        latest = {}
        for name, times in found.items():
            time = max(times, key=lambda time: math.inf if time is None else time)
            latest[name if time is None else f"{name}@{time:.10g}"] = times[time]
        return latest


def by_measure(run: Results) -> dict[str, list[Result]]:
    """Each measure's results: the exact ones, and then the narrowest first."""

    def rank(result: Result) -> tuple[bool, bool, float]:
        inexact = result.kind != "exact"
        return inexact, math.isnan(result.value), result.high - result.low if inexact else 0.0

    found: dict[str, list[Result]] = {}
    for result in run:
        found.setdefault(result.measure, []).append(result)
    return {label: sorted(results, key=rank) for label, results in found.items()}


def _untimed(result: Result) -> str:
    """Its label without the time. Where there is none, an @ is part of a component's name."""
    return result.measure if result.time is None else result.measure.rpartition("@")[0]
