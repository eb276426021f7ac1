"""Laws that hold the model layer against what the user typed.

Every engine reads one model, so a fault in building it moves all their figures alike. These laws go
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
from verify.laws.violation import Violation, law_entry
from verify.report import Law

MODEL_LAYER = "the model layer"
"""What stands in a law's `engine`."""

_STEADY_STATE_MEASURES = frozenset(
    ("availability", "unavailability", "failure_frequency", "mut", "mdt", "mtbf", "reward_rate")
)


def broken_input_laws(model: Model, measures: Sequence[Measure]) -> Iterator[Law]:
    """For each measure, the first violation in what bears on it."""
    of_numbers = next(check_units(model), None) or next(check_constructors(model), None)
    distributions, lowering = DistributionChecker(), LoweringChecker(model)
    found: dict[tuple[int, bool], Violation | None] = {}

    def violations(measure: Measure, system: Model, steady_state: bool) -> Iterator[Violation]:
        yield from distributions.check(model, system)
        yield from check_common_causes(model, system, steady_state=steady_state)
        yield from lowering.check(measure, system)

    def first_violation(measure: Measure) -> Violation | None:
        system = model.lowering.of(measure).model
        steady_state = measure.time is None and measure.name in _STEADY_STATE_MEASURES
        if (key := (id(system), steady_state)) not in found:
            found[key] = of_numbers or next(violations(measure, system, steady_state), None)
        return found[key]

    for measure in measures:
        if violation := next(filter(None, map(first_violation, measure.primitives)), None):
            yield law_entry(violation.law, MODEL_LAYER, [measure], violation.reason)
