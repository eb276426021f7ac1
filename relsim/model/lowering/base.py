"""What a lowering pass is: a rewriting of a model and a measure, with its caveats."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from relsim.model.measures.measure import Measure

if TYPE_CHECKING:
    from relsim.model.model import Model


class Lowered(NamedTuple):
    """The measure that was asked for is `factor` times this measure of this model."""

    model: Model
    measure: Measure
    factor: float = 1.0


class Caveat(NamedTuple):
    """Why a figure of the lowered model may not be that of the model as it was written."""

    reason: str
    error: float = 0.0
    """The relative error that a verdict must allow for; infinite where nothing bounds it."""
    warn: bool = False
    """Whether to warn the user when the measure is asked for."""
    decline: bool = False
    """Whether every engine must decline the measure."""


class LoweringPass:
    """One rewriting, made once for each model that it `applies_to`.

    A pass that is the same for every measure only sets `whole`. One that depends on the measure
    overrides `apply`, and comes after those. It must give the same `Model` object for the same
    system, since measures of one object are computed together.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        """As the earlier passes left it."""
        self.whole = model
        """As this pass leaves it, where no measure says otherwise."""

    @staticmethod
    def applies_to(model: Model) -> bool:
        """Whether the model may have anything for it to rewrite."""
        return True

    def apply(self, lowered: Lowered) -> Lowered:
        """What stands for a measure after this pass."""
        return lowered._replace(model=self.whole)

    def caveats(self, measure: Measure, plain: Model) -> Iterable[Caveat]:
        """Where the rewriting is not exact. `plain` is the measure's model after all the passes."""
        return ()
