"""Which questions the renewal equation can answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from relsim.engine.settings import Settings
from relsim.exact.figures import Memo, solve_each
from relsim.exact.renewal.components import needs_renewal
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result

_MEASURES = ("availability", "unavailability", "mean_availability", "mean_unavailability")
_POLICIES = ("age replacement", "instant repair")


class RenewalEngine:
    """Availability over time of independent parts with any lives and repair times."""

    name = "renewal"
    kind: Kind = "approximate"
    built_on = ("bdd",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if not isinstance(model.structure, StructureFunction):
            return ["it needs a structure of components"]
        if isinstance(model.structure, PGraph) and not model.structure.is_structural:
            return ["a mass balance or a condition has no logic to compile"]
        return list(_objections(model, measure))

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.renewal.solver import RenewalSolver  # loads numba and oxidd

        once = Memo()
        return solve_each(
            self.name,
            measures,
            lambda measure: once(None, lambda: RenewalSolver(model, measures, settings)).bounds(
                measure
            ),
            settings.tolerance,
        )


def _objections(model: Model, measure: Measure) -> Iterator[str]:
    if measure.name not in _MEASURES or measure.time is None:
        yield "it works out only availability at a time, and its mean up to a time"
    yield from (f"it does not model {p}" for p in model.policies if p not in _POLICIES)
    parts = model.relevant.values()
    for name, crew in model.crews.items():
        if sum(part.crew == name for part in parts) > crew.size:
            yield f"parts wait for crew '{name}', so they are not independent"
    if not model.policies and not any(needs_renewal(part) for part in parts):
        yield "no part is maintained or repaired non-exponentially, so use the bdd engine"
