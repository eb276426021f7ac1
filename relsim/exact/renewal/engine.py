"""The renewal equation as an engine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from relsim.engine.capability import AVAILABILITY, Capability
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.exact.figures import lazy, solve_each
from relsim.exact.renewal.components import needs_renewal
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import crew_objections
from relsim.results import Declined, Kind, Result


class RenewalEngine(BuiltInEngine):
    """The renewal equation of each independent component, solved numerically and joined by a BDD.

    It takes any lives and repair times.
    """

    name = "renewal"
    kind: Kind = "approximate"
    capability = Capability(
        structures=SYSTEMS,
        measures=AVAILABILITY,
        timed=True,
        features=(*groups.BASIC, "unavailability formulas", "age replacement", "instant repair"),
        built_on=["bdd"],
    )

    def conditions(self, model: Model, measure: Measure) -> Iterator[str]:
        yield from crew_objections(model)
        if not model.policies and not any(map(needs_renewal, model.relevant.values())):
            yield "no part is maintained or repaired non-exponentially, so use the bdd engine"

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.renewal.solver import RenewalSolver  # loads numba and oxidd

        solver = lazy(lambda: RenewalSolver(model, measures, settings))
        return solve_each(self.name, measures, lambda m: solver().figure(m), settings.tolerance)
