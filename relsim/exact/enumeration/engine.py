"""State enumeration as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from relsim.engine.capability import (
    IMPORTANCES,
    POINT_AVAILABILITY,
    RELIABILITY,
    SET_COUNTS,
    Capability,
)
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.exact import independence
from relsim.exact.enumeration.solver import EnumerationSolver
from relsim.exact.figures import solve_each
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result

_FEATURES = (*groups.BASIC, *groups.OPERABILITY_TESTS, "unavailability formulas")


class EnumerationEngine(BuiltInEngine):
    """State enumeration over independent components.

    It tests states one by one, so it takes any test of operability, on small structures. Lives and
    repair times are limited as for `bdd`.
    """

    name = "enumeration"
    kind: Kind = "exact"
    capability = Capability(
        structures=SYSTEMS,
        measures=(*RELIABILITY, *POINT_AVAILABILITY, *IMPORTANCES, *SET_COUNTS),
        features=_FEATURES,
        also=[
            Capability(structures=["pgraph"], measures=["solution_structures"], features=_FEATURES)
        ],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        return independence.objections(model, measure)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        solver = EnumerationSolver(model, settings)
        return solve_each(self.name, measures, solver.figure, settings.tolerance)
