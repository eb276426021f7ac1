"""The binary decision diagram (BDD) method as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from relsim.engine.capability import (
    AVAILABILITY,
    FREQUENCY_DURATION,
    IMPORTANCES,
    LIFE_MOMENTS,
    POINT_AVAILABILITY,
    RELIABILITY,
    SET_COUNTS,
    Capability,
)
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.exact import independence
from relsim.exact.figures import solve_each
from relsim.model.distributions import Instant
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result

INDEPENDENT_PARTS = (*groups.BASIC, "unavailability formulas")
IN_THE_LONG_RUN = (*groups.BASIC, "age replacement", *groups.REPAIR_MODELS)
UNDER_PROOF_TESTS = (*INDEPENDENT_PARTS, *groups.INSPECTION, "instant repair")


class BddEngine(BuiltInEngine):
    """A binary decision diagram (BDD) over independent components.

    It takes fixed probabilities, any lives without repair, the steady state under any repair, and
    availability at a time under exponential repair. Age replacement needs full or minimal repair,
    and inspection exponential parts. It does not give the first failure of a repaired system.
    """

    name = "bdd"
    kind: Kind = "exact"
    capability = Capability(
        structures=SYSTEMS,
        measures=(
            *RELIABILITY,
            *AVAILABILITY,
            *LIFE_MOMENTS,
            "hazard",
            *FREQUENCY_DURATION,
            *IMPORTANCES,
            *SET_COUNTS,
        ),
        features=INDEPENDENT_PARTS,
        also=[
            Capability(
                structures=SYSTEMS,
                measures=(*POINT_AVAILABILITY, *FREQUENCY_DURATION, "reward_rate"),
                timed=False,
                features=(*IN_THE_LONG_RUN, "costs of parts", *groups.REWARD_TOTALS),
            ),
            Capability(
                structures=SYSTEMS, measures=AVAILABILITY, timed=True, features=UNDER_PROOF_TESTS
            ),
            Capability(
                structures=SYSTEMS,
                measures=["reward"],
                timed=False,
                features=(*groups.BASIC, "costs of parts"),
            ),
            Capability(
                structures=["pgraph"],
                measures=["solution_structures"],
                features=groups.STRUCTURE_PRESERVING,
            ),
        ],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if measure.name == "solution_structures":
            return []
        if measure.reward:
            measure = Measure("mttf" if measure.name == "reward" else "failure_frequency")
        reason = next(_maintenance_objections(model, measure), None)
        return [reason] if reason else independence.objections(model, measure)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.bdd.solver import lazy_solver  # loads numba and oxidd

        return solve_each(self.name, measures, lazy_solver(model, measures, settings.max_nodes))


def _maintenance_objections(model: Model, measure: Measure) -> Iterator[str]:
    """The combinations of policies for which a component has no closed form."""
    if not model.policies:
        return
    for name, part in model.relevant.items():
        if measure.time is not None:
            if isinstance(part.repair, Instant) and not part.inspection:
                yield f"'{name}' is repaired instantly, which at a time needs an inspection"
        elif part.replacement and not part.repair:
            yield f"it takes age replacement only with repair, and '{name}' has none"
        elif part.age_kept and not (part.replacement and part.age_kept == 1):
            yield f"the imperfect repair of '{name}' is not minimal repair under age replacement"
