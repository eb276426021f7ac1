"""Continuous-time Markov chains (CTMC) as engines: exact, or with fitted phase-type times."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import islice

from relsim.engine.capability import MEAN_REWARDS, SYSTEM_MEASURES, Capability
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.exact.figures import solve_each
from relsim.exact.phase_type.phases import is_phase_type
from relsim.model.distributions import Distribution
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.model.structures.markov import MarkovChain
from relsim.results import Declined, Kind, Result

_MEASURES = (*SYSTEM_MEASURES, "hazard", *MEAN_REWARDS)
_FEATURES = (
    *groups.BASIC,
    *groups.OPERABILITY_TESTS,
    *groups.STATE_BASED_POLICIES,
    *groups.REWARDS,
)


def _static_objections(model: Model, measure: Measure) -> list[str]:
    if not model.relevant or (model.is_static and not measure.reward):
        return ["nothing in the model changes with time"]
    return []


def phase_type_objections(named: Iterable[tuple[str, Distribution]]) -> list[str]:
    """For the first of the named durations that is not phase-type, that it is not."""
    others = (what for what, duration in named if not is_phase_type(duration))
    return [f"{what} is not made of exponential phases" for what in islice(others, 1)]


class CtmcEngine(BuiltInEngine):
    """A continuous-time Markov chain (CTMC), as written or generated from a system.

    Every duration must be exponential, Erlang, hyperexponential or phase-type.
    """

    name = "markov"
    kind: Kind = "exact"
    capability = Capability(
        structures=SYSTEMS,
        measures=_MEASURES,
        features=_FEATURES,
        also=[
            Capability(structures=["markov"], measures=["hazard"]),
            Capability(
                structures=["markov"],
                measures=(*SYSTEM_MEASURES, *MEAN_REWARDS, "states"),
                features=("discrete time", *groups.REWARDS),
            ),
        ],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if isinstance(model.structure, MarkovChain):
            return []
        return _static_objections(model, measure) or phase_type_objections(durations(model))

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.ctmc.solver import CtmcSolver  # loads numba
        from relsim.exact.ctmc.system_process import SystemProcess

        process = SystemProcess(model, settings.max_states)
        return solve_each(self.name, measures, CtmcSolver(model, measures, process).figure)


class PhaseTypeEngine(BuiltInEngine):
    """A CTMC with a phase-type fit for each other duration, refined until the figure converges.

    It takes a few components, with distributions of finite variance. It declines a life with a
    standard deviation under an eighth of its mean, or of fewer than 20 listed values.
    """

    name = "phase_type"
    kind: Kind = "approximate"
    capability = Capability(
        structures=SYSTEMS, measures=_MEASURES, features=_FEATURES, built_on=["markov"]
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        lives = (m.life for part in model.relevant.values() for m in part.failure_modes.values())
        if measure.name == "hazard" and any(
            life.atoms or (measure.time == 0 and not math.isfinite(life.hazard(0.0)))
            for life in lives
        ):
            return ["a life has no finite hazard rate there"]
        if not phase_type_objections(durations(model)):
            return ["there is no duration to approximate"]
        return _static_objections(model, measure)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.ctmc.phase_refinement import system_refinement  # loads numba

        refinement = system_refinement(model, measures, settings)
        return solve_each(self.name, measures, refinement.figure, settings.tolerance)
