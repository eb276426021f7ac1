"""Which questions enumeration can answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from relsim.engine.settings import Settings
from relsim.exact import independence
from relsim.exact.enumeration.solver import EnumerationSolver
from relsim.exact.figures import solve_each
from relsim.model.measures.measure import IMPORTANCES, Measure
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result

_MEASURES = {
    *("reliability", "unreliability", "availability", "unavailability"),
    *("minimal_cut_sets", "minimal_path_sets", "operable_states", "solution_structures"),
    *IMPORTANCES,
}


class EnumerationEngine:
    """Tests states one by one, so it takes any test of operability, on small structures."""

    name = "enumeration"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name not in _MEASURES:
            return [f"it does not work out {measure.name}"]
        if measure.name == "solution_structures" and not isinstance(model.structure, PGraph):
            return ["only a P-graph has solution structures"]
        return independence.objections(model, measure)

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        return solve_each(
            self.name, measures, EnumerationSolver(model, settings).figure, settings.tolerance
        )
