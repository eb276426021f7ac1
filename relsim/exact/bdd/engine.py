"""Which questions a decision diagram can answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from relsim.engine import Settings
from relsim.exact import independence
from relsim.exact.figures import answers
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.pgraph import PGraph
from relsim.results import Declined, Kind, Result


class BddEngine:
    """Fixed probabilities, any lives without repair, and independent repair."""

    name = "bdd"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name == "solution_structures":
            return (
                []
                if isinstance(model.structure, PGraph)
                else ["only a P-graph has solution structures"]
            )
        if isinstance(model.structure, PGraph) and not model.structure.is_structural:
            return ["a mass balance or a condition has no logic to compile"]
        if measure.name in ("residual_mttf", "states"):
            return [f"it does not work out {measure.name}"]
        return independence.objections(model, measure)

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.bdd.solver import figures  # loads numba and oxidd

        return answers(self.name, measures, figures(model, measures, settings.max_nodes))
