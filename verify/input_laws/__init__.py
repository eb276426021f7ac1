"""Laws that hold the model layer against what the user typed.

Every engine reads one model, so a slip in making it moves all their figures alike. These laws go
back to the input by routes of their own. One that cannot be worked out to well within its tolerance
is left out, so a sound model breaks none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from relsim.model.measures import Measure
from relsim.model.model import Model
from verify.input_laws.breach import Breach
from verify.input_laws.causes import against_common_causes
from verify.input_laws.durations import Durations
from verify.input_laws.logic import Rewritings
from verify.input_laws.records import against_records
from verify.input_laws.units import against_units
from verify.report import Law

__all__ = ["LAYER", "broken_input_laws"]

LAYER = "the model layer"
"""What stands in a law's `engine`."""


def broken_input_laws(model: Model, measures: Sequence[Measure]) -> Iterator[Law]:
    """For each measure, the first breach in what bears on it."""
    of_numbers = next(against_units(model), None) or next(against_records(model), None)
    durations, rewritings = Durations(), Rewritings(model)
    found: dict[tuple[int, bool], Breach | None] = {}

    def breaches(measure: Measure, system: Model, long_run: bool) -> Iterator[Breach]:
        yield from durations.against(model, system)
        yield from against_common_causes(model, system, long_run=long_run)
        yield from rewritings.against(measure, system)

    for measure in measures:
        system = model.views.of(measure).model
        long_run = measure.time is None and measure.name in _OF_THE_LONG_RUN
        if (key := (id(system), long_run)) not in found:
            found[key] = of_numbers or next(breaches(measure, system, long_run), None)
        if breach := found[key]:
            yield Law(
                law=breach.law,
                engine=LAYER,
                measures=(str(measure),),
                holds=False,
                reason=breach.reason,
            )


_OF_THE_LONG_RUN = (
    *("availability", "unavailability", "failure_frequency", "mut", "mdt", "mtbf", "reward_rate"),
)
