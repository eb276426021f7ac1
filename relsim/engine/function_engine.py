"""A user's own function as an engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from relsim import deadline
from relsim.engine.protocol import built_on, capability_of, decline
from relsim.engine.settings import Settings
from relsim.errors import LimitError, ModelError, UnsupportedError
from relsim.model.measures.definitions import MEASURES
from relsim.model.measures.measure import Measure
from relsim.model.measures.registry import MeasureWord
from relsim.model.model import Model
from relsim.model.validation import invalid, non_negative
from relsim.results import Declined, Kind, Result

Function = Callable[[Model, Measure], Any]


class FunctionEngine:
    """Takes what `function(model, measure)` returns as exact, to within the errors given."""

    kind: Kind = "exact"

    def __init__(
        self,
        function: Function,
        *,
        name: str | None = None,
        measures: str | Sequence[str] | None = None,
        relative_error: float = 0.0,
        absolute_error: float = 0.0,
    ) -> None:
        self.function = function
        self.name = name or str(getattr(function, "__name__", "function"))
        self.built_on, self.capability = built_on(function), capability_of(function)
        listed = [measures] if isinstance(measures, str) else measures
        self._measures = None if listed is None else [_measure_word(word) for word in listed]
        self._relative = non_negative("relative_error", relative_error)
        self._absolute = non_negative("absolute_error", absolute_error)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if self._measures is None or any(map(measure.is_named_by, self._measures)):
            return []
        return [f"it does not work out {measure.name}"]

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterator[Result | Declined]:
        for measure in measures:
            try:
                deadline.check()
                yield self._result(measure, self.function(model, measure), settings.tolerance)
            except (UnsupportedError, LimitError) as error:
                yield decline(self.name, measure, error)

    def _result(self, measure: Measure, given: Any, tolerance: float) -> Result:
        if given is NotImplemented:
            raise UnsupportedError("it returned NotImplemented")
        if not hasattr(given, "__float__") or isinstance(given, bool):
            raise ModelError(
                f"{self.name} returned {given!r} for {measure}; return a number, or "
                "NotImplemented to decline"
            )
        value, margin, precise = float(given), 0.0, True
        if math.isfinite(value):
            scale = abs(measure.scale(value))
            # Near 1 a sum of a few dozen terms is off by so many units in the last place.
            margin = self._relative * scale + self._absolute + 32 * math.ulp(value)
            precise = self._relative <= tolerance
        return Result(
            measure=str(measure),
            engine=self.name,
            kind=self.kind,
            value=value,
            low=value - margin,
            high=value + margin,
            time=measure.time,
            precise=precise,
        )


def _measure_word(word: str) -> MeasureWord:
    """What a name or a synonym stands for, whether or not that measure takes a time."""
    if not isinstance(word, str) or ":" in word or "@" in word:
        raise invalid("measures", word, "give names such as 'reliability', with no item or time")
    found = MEASURES.lookup(word)
    if inputs := found.definition.inputs:
        raise invalid("measures", word, f"it is derived, so give its inputs: {', '.join(inputs)}")
    return found
