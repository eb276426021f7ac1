"""The pass that moves a measure's time onto the step or the maintenance date that it means.

In floating point 0.3 comes just before three times 0.1. A figure at 0.3 is still meant to include
the third step of a discrete-time chain, or the third proof test or block replacement.
"""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING

from relsim.model.lowering.base import Lowered, LoweringPass

if TYPE_CHECKING:
    from relsim.model.model import Model

_ROUNDING = 1e-12


class CalendarPass(LoweringPass):
    """Changes a time by rounding error at most, and the model not at all."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._step: float | None = getattr(model.structure, "step", None)
        parts = model.components.values()
        self._calendars = {(c.first or c.every, c.every) for p in parts if (c := p.inspection)}
        self._calendars |= {(r.every, r.every) for p in parts if (r := p.replacement) and r.every}

    @staticmethod
    def applies_to(model: Model) -> bool:
        is_maintained = any(p.inspection or p.replacement for p in model.components.values())
        return is_maintained or bool(getattr(model.structure, "step", None))

    def apply(self, lowered: Lowered) -> Lowered:
        if not (time := lowered.measure.time):
            return lowered
        return lowered._replace(measure=dataclasses.replace(lowered.measure, time=self._snap(time)))

    def _snap(self, time: float) -> float:
        if self._step:
            nearest = round(time / self._step) * self._step
            if math.isclose(nearest, time, rel_tol=_ROUNDING):
                return nearest
        dates = [time]
        for first, every in self._calendars:
            count = round((time - first) / every)
            dates.append(first + count * every)
            if first == every:  # an engine may also count these dates from zero
                dates.append((count + 1) * every)
        return max(date for date in dates if math.isclose(date, time, rel_tol=_ROUNDING))
