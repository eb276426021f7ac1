"""Lowering: the passes, in order, that turn a measure of a model into one of a plain system.

Engines see only the plain system: one top event, and components that are all there is to fail.
They all share these passes, so their agreement says nothing about them. A pass that changes the
model needs a law in `verify.laws.inputs`, which holds it against the model as it was written.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from relsim.model.lowering.base import Caveat, Lowered, LoweringPass
from relsim.model.lowering.calendar import CalendarPass
from relsim.model.lowering.common_causes import CommonCausePass
from relsim.model.lowering.top_events import GatePass, SequencePass
from relsim.model.measures.measure import Measure

if TYPE_CHECKING:
    from relsim.model.model import Model

PASSES: list[type[LoweringPass]] = [CalendarPass, CommonCausePass, GatePass, SequencePass]


class Lowering:
    """The passes that apply to one model, as `model.lowering` holds them."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._caveats: dict[Measure, list[Caveat]] = {}
        self.passes: list[LoweringPass] = []
        self.whole = model
        """The plain model where no measure says otherwise. It may still have several tops."""
        for kind in PASSES:
            if kind.applies_to(self.whole):
                self.passes.append(kind(self.whole))
                self.whole = self.passes[-1].whole
        self._inexact = [p for p in self.passes if type(p).caveats is not LoweringPass.caveats]

    def of(self, measure: Measure) -> Lowered:
        """The plain system and its measure that stand for a measure of the model."""
        lowered = Lowered(self._model, measure)
        for each in self.passes:
            lowered = each.apply(lowered)
        return lowered

    def caveats(self, measure: Measure) -> list[Caveat]:
        """Why the figure that engines give may not be that of the model as it was written."""
        if not self._inexact:
            return []
        if measure not in self._caveats:
            found = [
                caveat
                for primitive in measure.primitives
                for each in self._inexact
                for caveat in each.caveats(primitive, self.of(primitive).model)
            ]
            if measure.inputs:  # whose formula may magnify an error
                found = [c._replace(error=math.inf) if c.error else c for c in found]
            self._caveats[measure] = list(dict.fromkeys(found))
        return self._caveats[measure]

    def objections(self, measure: Measure) -> list[str]:
        """Why no plain system stands for the measure, so that every engine must decline it."""
        return [caveat.reason for caveat in self.caveats(measure) if caveat.decline]
