"""Laws: consistency identities that the true figures keep, so that a broken one shows a fault.

They find what a comparison of engines cannot: a fault in something that the engines share. They
add no false alarms. A law on figures is broken only if a true value lies outside its interval,
which the run's confidence already allows for, and the other laws draw no sample of the model.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Result
from verify.laws.bounds import check_bounds, check_range
from verify.laws.identities import check_identities
from verify.laws.inputs import broken_input_laws
from verify.laws.simulation import broken_simulation_laws
from verify.report import Law


def check_laws(
    model: Model, results: Mapping[Measure, Sequence[Result]], bounds: Mapping[Measure, Result]
) -> tuple[Law, ...]:
    """Every broken law, those of shared code first, then one entry for each that an engine keeps.

    `bounds` are Esary and Proschan's. An approximation's error is only an estimate, so it is held
    to no law but its measure's range.
    """
    tested: list[Law] = []
    by_engine: dict[str, dict[Measure, Result]] = {}
    for measure, own in results.items():
        for result in own:
            tested += check_range(measure, result)
            if result.kind != "approximate" and not math.isnan(result.value):
                by_engine.setdefault(result.engine, {})[measure] = result
    tested += check_identities(model, list(results), by_engine)
    for measure, bound in bounds.items():
        figures = [given[measure] for given in by_engine.values() if measure in given]
        tested += check_bounds(measure, bound, figures)
    kept: dict[tuple[str, str], dict[str, None]] = {}
    for law in (law for law in tested if law.holds):
        kept.setdefault((law.law, law.engine), {}).update(dict.fromkeys(law.measures))
    return (
        *broken_input_laws(model, list(results)),
        *broken_simulation_laws(model, results),
        *(law for law in tested if not law.holds),
        *(
            Law(law=statement, engine=engine, measures=tuple(labels), holds=True)
            for (statement, engine), labels in kept.items()
        ),
    )
