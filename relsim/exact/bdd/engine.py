"""Which questions a decision diagram can answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from relsim.engine.settings import Settings
from relsim.exact import independence
from relsim.exact.figures import solve_each
from relsim.model.distributions import Instant
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result

_OF_STATE = ("availability", "unavailability", "mean_availability", "mean_unavailability")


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
        is_total = measure.name == "reward" and measure.time is None
        if measure.name == "reward_rate" or is_total:
            reward = model.rewards[measure.reward or ""]
            if reward.while_working or reward.at_most is not None:
                return ["it does not work out rates while parts work"]
            if is_total and (reward.discount or reward.accumulation != "kept"):
                return ["it takes only totals that are kept, undiscounted"]
            measure = Measure("mttf" if is_total else "failure_frequency")
        return independence.objections(model, measure, _maintenance(model, measure))

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.bdd.solver import lazy_solver  # loads numba and oxidd

        return solve_each(self.name, measures, lazy_solver(model, measures, settings.max_nodes))


def _maintenance(model: Model, measure: Measure) -> tuple[str, ...]:
    """The policies that leave the parts independent, and that it can follow for this measure."""
    parts = model.relevant.values()
    if measure.time is None and measure.name in (
        *_OF_STATE,
        "failure_frequency",
        "mut",
        "mdt",
        "mtbf",
    ):
        aged = [part for part in parts if part.replacement or part.age_kept]
        if all(
            p.repair and p.replacement and p.replacement.age and p.age_kept in (0, 1) for p in aged
        ):
            return "age replacement", "instant repair", "imperfect repair"
    instant = [part for part in parts if isinstance(part.repair, Instant)]
    if (
        measure.time is not None
        and measure.name in _OF_STATE
        and all(p.inspection for p in instant)
    ):
        return "inspection", "instant repair"
    return ()
