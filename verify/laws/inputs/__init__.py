"""Laws that hold the model layer against what the user typed.

Every engine reads one model, so a slip in making it moves all their figures alike. These laws go
back to the input by routes of their own. One that cannot be worked out to well within its tolerance
is left out, so a sound model breaks none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from verify.laws.inputs.common_causes import check_common_causes
from verify.laws.inputs.constructors import check_constructors
from verify.laws.inputs.distributions import DistributionChecker
from verify.laws.inputs.lowering import LoweringChecker
from verify.laws.inputs.units import check_units
from verify.laws.violation import Violation
from verify.report import Law

__all__ = ["MODEL_LAYER", "broken_input_laws"]

MODEL_LAYER = "the model layer"
"""What stands in a law's `engine`."""


def broken_input_laws(model: Model, measures: Sequence[Measure]) -> Iterator[Law]:
    """For each measure, the first breach in what bears on it."""
    of_numbers = next(check_units(model), None) or next(check_constructors(model), None)
    durations, rewritings = DistributionChecker(), LoweringChecker(model)
    found: dict[tuple[int, bool], Violation | None] = {}

    def breaches(measure: Measure, system: Model, long_run: bool) -> Iterator[Violation]:
        yield from durations.against(model, system)
        yield from check_common_causes(model, system, long_run=long_run)
        yield from rewritings.against(measure, system)

    for measure in measures:
        system = model.lowering.of(measure).model
        long_run = measure.time is None and measure.name in _STEADY_STATE_MEASURES
        if (key := (id(system), long_run)) not in found:
            found[key] = of_numbers or next(breaches(measure, system, long_run), None)
        if breach := found[key]:
            yield Law(
                law=breach.law,
                engine=MODEL_LAYER,
                measures=(str(measure),),
                holds=False,
                reason=breach.reason,
            )


_STEADY_STATE_MEASURES = (
    *("availability", "unavailability", "failure_frequency", "mut", "mdt", "mtbf", "reward_rate"),
)
