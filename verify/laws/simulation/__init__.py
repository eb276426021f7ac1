"""Known-answer tests of what all simulators share: their statistics, and their run lengths.

A fault there moves every simulated figure alike, and where no solver applies nothing else would
show it. These laws draw no random numbers, so they add no false alarms.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Result
from verify.laws.simulation.estimators import check_estimators
from verify.laws.simulation.run_lengths import check_horizon, check_warm_up
from verify.laws.violation import law_entry
from verify.report import Law

SHARED_SIMULATION_CODE = "the code that simulators share"
"""What stands in a law's `engine`."""


def broken_simulation_laws(
    model: Model, results: Mapping[Measure, Sequence[Result]]
) -> Iterator[Law]:
    """For each measure that was simulated, the first violation in what bears on it."""
    simulated = [m for m, own in results.items() if any(r.replications for r in own)]
    if not simulated:
        return
    steady = {m for m in simulated if any(result.run_length for result in results[m])}
    of_estimators = next(check_estimators(), None)
    of_warm_up = next(check_warm_up(), None) if steady else None
    for measure in simulated:
        horizons = (check_horizon(model, primitive) for primitive in measure.primitives)
        of_lengths = of_warm_up if measure in steady else next(filter(None, horizons), None)
        if violation := of_estimators or of_lengths:
            yield law_entry(violation.law, SHARED_SIMULATION_CODE, [measure], violation.reason)
