"""Which questions a Markov chain can answer, exactly or with fitted phases."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from relsim.engine.settings import Settings
from relsim.exact.figures import solve_each
from relsim.exact.phase_type.phases import is_phase_type
from relsim.model.measures.measure import COUNTS, IMPORTANCES, QUANTILES, SHARES, Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.markov import MarkovChain
from relsim.results import Declined, Kind, Result

_BEYOND_CHAINS = (
    "inspection",
    "age replacement",
    "block replacement",
    "imperfect repair",
    "instant repair",
)


def _ctmc_objections(model: Model, measure: Measure) -> list[str]:
    if measure.name in (*IMPORTANCES, *SHARES, *QUANTILES, *COUNTS.keys() - {"states"}):
        return [f"it does not work out {measure.name}"]
    if isinstance(chain := model.structure, MarkovChain):
        discrete = bool(chain.step) and measure.name == "hazard"
        return ["a chain in discrete time has no hazard rate"] * discrete
    if not isinstance(model.structure, StructureFunction) or measure.name == "states":
        return ["the model is not a Markov chain"]
    if not model.relevant or (model.is_static and not measure.reward):
        return ["nothing in the model changes with time"]
    curves = [
        f"'{n}' has an unavailability, and no rates"
        for n, p in model.relevant.items()
        if p.unavailability
    ]
    return curves[:1] + [f"it does not model {p}" for p in model.policies if p in _BEYOND_CHAINS]


def _non_phase_type_durations(model: Model) -> list[str]:
    return [what for what, duration in durations(model) if not is_phase_type(duration)]


class CtmcEngine:
    """Chains, and systems whose every duration is made of exponential phases."""

    name = "markov"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        others = [
            f"{what} is not made of exponential phases" for what in _non_phase_type_durations(model)
        ]
        return _ctmc_objections(model, measure) or others[:1]

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.ctmc.solver import CtmcSolver  # loads numba
        from relsim.exact.ctmc.system_process import SystemProcess

        system = SystemProcess(model, settings.max_states, lambda duration: duration)
        return solve_each(self.name, measures, CtmcSolver(model, measures, system).figure)


class PhaseTypeEngine:
    """Other systems, with each duration replaced by more and more phases."""

    name = "phase_type"
    kind: Kind = "approximate"
    built_on = ("markov",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        lives = (m.life for part in model.relevant.values() for m in part.failure_modes.values())
        if measure.name == "hazard" and any(
            life.atoms or (measure.time == 0 and not math.isfinite(life.hazard(0.0)))
            for life in lives
        ):
            return ["a life has no finite hazard rate there"]
        exact = [] if _non_phase_type_durations(model) else ["there is no duration to approximate"]
        return _ctmc_objections(model, measure) or exact

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.ctmc.phase_refinement import system_refinement  # loads numba

        refinement = system_refinement(model, measures, settings)
        return solve_each(self.name, measures, refinement.bounds, settings.tolerance)
