"""Which questions a Markov chain can answer, exactly or with fitted phases."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from relsim.engine import Settings
from relsim.exact.figures import answers
from relsim.exact.markov.phases import has_phases
from relsim.model.markov import MarkovChain
from relsim.model.measures import COUNTS, IMPORTANCES, QUANTILES, SHARES, Measure
from relsim.model.model import Model
from relsim.model.operation import durations
from relsim.model.structure import Assembly
from relsim.results import Declined, Kind, Result

_BEYOND_CHAINS = (
    "inspection",
    "age replacement",
    "block replacement",
    "imperfect repair",
    "instant repair",
)


def _against_any_chain(model: Model, measure: Measure) -> list[str]:
    if measure.name in (*IMPORTANCES, *SHARES, *QUANTILES, *COUNTS.keys() - {"states"}):
        return [f"it does not work out {measure.name}"]
    if isinstance(chain := model.structure, MarkovChain):
        discrete = bool(chain.step) and measure.name == "hazard"
        return ["a chain in discrete time has no hazard rate"] * discrete
    if not isinstance(model.structure, Assembly) or measure.name == "states":
        return ["the model is not a Markov chain"]
    if not model.relevant or (model.is_static and not measure.reward):
        return ["nothing in the model changes with time"]
    curves = [
        f"'{n}' has an unavailability, and no rates"
        for n, p in model.relevant.items()
        if p.unavailability
    ]
    return curves[:1] + [f"it does not model {p}" for p in model.policies if p in _BEYOND_CHAINS]


def _without_phases(model: Model) -> list[str]:
    return [what for what, duration in durations(model) if not has_phases(duration)]


class MarkovEngine:
    """Chains, and systems whose every duration is made of exponential phases."""

    name = "markov"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        others = [f"{what} is not made of exponential phases" for what in _without_phases(model)]
        return _against_any_chain(model, measure) or others[:1]

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.markov.solver import Solver  # loads numba
        from relsim.exact.markov.systems import System

        system = System(model, settings.max_states, lambda duration: duration)
        return answers(self.name, measures, Solver(model, measures, system).figure)


class PhaseTypeEngine:
    """Other systems, with each duration replaced by more and more phases."""

    name = "phase_type"
    kind: Kind = "approximate"
    built_on = ("markov",)

    def objections(self, model: Model, measure: Measure) -> list[str]:
        lives = (m.life for part in model.relevant.values() for m in part.ways_to_fail.values())
        if measure.name == "hazard" and any(
            life.atoms or (measure.time == 0 and not math.isfinite(life.hazard(0.0)))
            for life in lives
        ):
            return ["a life has no finite hazard rate there"]
        exact = [] if _without_phases(model) else ["there is no duration to approximate"]
        return _against_any_chain(model, measure) or exact

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.markov.refinement import refinement_of  # loads numba

        refinement = refinement_of(model, measures, settings)
        return answers(self.name, measures, refinement.bounds, settings.tolerance)
