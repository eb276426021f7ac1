"""The classical approximations from minimal cut and path sets, with the bounds that they give."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from relsim.engine.capability import POINT_AVAILABILITY, RELIABILITY, Capability
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.exact.bdd.engine import IN_THE_LONG_RUN, INDEPENDENT_PARTS, UNDER_PROOF_TESTS, BddEngine
from relsim.exact.figures import ApproximateFigure, lazy, solve_each
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.results import Declined, Kind, Result

if TYPE_CHECKING:
    from relsim.exact.bdd.solver import BddSolver


_NOTES = {
    "rare_event": "the sum over the minimal cut sets, which overstates the probability of failure",
    "cut_bound": "cut sets taken as independent, which overstates the probability of failure",
    "path_bound": "path sets taken as independent, which understates the probability of failure",
}


class Approximation(BuiltInEngine):
    """The rare-event approximation, or a bound from the minimal cut sets or path sets.

    The interval runs between Esary and Proschan's two bounds, so it holds the true value. The
    structure must be coherent, and the conditions of `bdd` hold.
    """

    kind: Kind = "approximate"
    capability = Capability(
        structures=SYSTEMS,
        measures=(*RELIABILITY, *POINT_AVAILABILITY),
        features=INDEPENDENT_PARTS,
        built_on=["bdd"],
        also=[
            Capability(
                structures=SYSTEMS,
                measures=POINT_AVAILABILITY,
                timed=False,
                features=IN_THE_LONG_RUN,
            ),
            Capability(
                structures=SYSTEMS,
                measures=POINT_AVAILABILITY,
                timed=True,
                features=UNDER_PROOF_TESTS,
            ),
        ],
    )

    def __init__(self, name: str) -> None:
        self.name = name

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if isinstance(model.structure, StructureFunction) and model.structure.negated:
            return ["its bounds do not hold where a failure may bring the system up"]
        return BddEngine().objections(model, measure)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.bdd.solver import BddSolver  # loads numba and oxidd

        solver = lazy(lambda: BddSolver(model, [], settings.max_nodes))
        return solve_each(
            self.name, measures, lambda m: self._bounds(solver(), m), settings.tolerance
        )

    def _bounds(self, solver: BddSolver, measure: Measure) -> ApproximateFigure:
        """Esary and Proschan's bounds (Technometrics 5, 1963)."""
        works, fails = solver.part_probabilities(measure.time)
        no_cut = solver.cuts.zdd.log_esary_proschan(fails, works)
        no_path = solver.paths.log_esary_proschan(works, fails)
        total = min(solver.cuts.zdd.sum_of_products(fails), 1.0)
        # Each side comes straight from the logarithms, since either may be the tiny one.
        if measure.name in ("reliability", "availability"):
            figures = {"cut_bound": math.exp(no_cut), "path_bound": -math.expm1(no_path)}
            figures["rare_event"] = 1 - total
        else:
            figures = {"cut_bound": -math.expm1(no_cut), "path_bound": math.exp(no_path)}
            figures["rare_event"] = total
        ends = figures[self.name], figures["cut_bound"], figures["path_bound"]
        return ApproximateFigure(ends[0], min(ends), max(ends), _NOTES[self.name])


APPROXIMATIONS = tuple(Approximation(name) for name in _NOTES)
