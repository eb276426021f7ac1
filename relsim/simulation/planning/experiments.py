"""The Monte Carlo experiments that measures need: terminating, steady-state or to first failure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from relsim.engine.capability import AVAILABILITY
from relsim.errors import UnsupportedError
from relsim.model.features import groups
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.markov import MarkovChain
from relsim.simulation.planning.policy_scales import PolicyTimeScales
from relsim.simulation.planning.system_scales import SystemTimeScales
from relsim.simulation.planning.time_scales import TimeScales

INFINITE_HORIZON = 1e200
"""The horizon of a total reward, by which every process that ends has ended."""

_DISCOUNT_HORIZON = 25  # discount times, after which about 1e-11 of a reward is left
_RESOLUTION = 1e-13  # of the clock's reading: the shortest step that it measures well


class RunType(Enum):
    MISSION = auto()
    """A terminating simulation, from time zero to the latest time asked for."""
    STEADY_STATE = auto()
    """Replication and deletion: a warm-up, then a window of observation."""
    FIRST_FAILURE = auto()
    """From time zero until the system fails."""
    TWO_FIRST_FAILURES = auto()
    """Two such lives, whose difference gives the variance with no estimate of the mean."""
    NEXT_FAILURE = auto()
    """A warm-up, then on until the system fails."""
    INSTANT = auto()
    """The parts' states as the warm-up ends; a part with a formula is drawn from it then."""
    STRUCTURAL = auto()
    """Each part failed with probability 1/2, for the structural importance."""


_RUN_TYPES = {
    "mttf": RunType.FIRST_FAILURE,
    "lifetime_variance": RunType.TWO_FIRST_FAILURES,
    "residual_mttf": RunType.NEXT_FAILURE,
    "structural": RunType.STRUCTURAL,
    "life_quantile": RunType.FIRST_FAILURE,
    "reward": RunType.MISSION,
}
_UNTIL_FAILURE = ("reliability", "unreliability", "hazard", "barlow_proschan")
_REWARD_TOTALS = ("reward", "reward_quantile")
_CYCLE_MEANS = ("mut", "mdt", "mtbf")
_BY_TIME = (  # read in a mission if they have a time, and else in the steady state
    *(*_UNTIL_FAILURE, *AVAILABILITY, *_CYCLE_MEANS, "failure_frequency"),
    *("downtime_share", "downtime_quantile", "reward_rate", "reward_share", "reward_quantile"),
    *("tokens", "probability", "throughput", "firings"),
)
_COHERENT_ONLY = ("fussell_vesely", "event_importance", "cut_set_importance", "barlow_proschan")
_PLANNED = (
    *groups.BASIC,
    *groups.OPERABILITY_TESTS,
    *groups.STATE_BASED_POLICIES,
    *groups.MAINTENANCE_POLICIES,
    "unavailability formulas",
    "discrete time",
)
"""The features that the time scales and the warm-up rules have a case for."""


@dataclass(frozen=True)
class Experiment:
    """Measures that one set of replications serves.

    Each replication first runs unobserved for a time uniform in the range `warm_up`. For the steady
    state it is a wide range, so that no periodicity of the system lines up with its end.
    """

    run_type: RunType
    measures: tuple[Measure, ...]
    warm_up: tuple[float, float] = (0.0, 0.0)
    window: float = 0.0
    """How long the steady state is observed; in a mission, the horizon of a total reward."""
    reward: str | None = None
    """The one reward that its measures are about, if any."""
    is_steady: bool = False
    """Whether it is of the steady state. Its lengths then come from `steady_state.run_lengths`."""
    rule: str = ""
    """The name of the warm-up rule that showed those lengths to be enough."""
    regenerates: bool = False
    """Whether there is no warm-up, and the window goes on to the next regeneration point."""
    rare_sojourn: float = 0.0
    """How long the model was seen to stay in a state that it seldom enters."""

    @property
    def lengths(self) -> list[str]:
        """As a checkpoint holds them."""
        return [f"{span:.9g}" for span in (*self.warm_up, self.window)]

    def horizon(self, measure: Measure) -> float:
        """When a measure is read, counted from the end of the warm-up."""
        return self.window if measure.time is None else measure.time


def time_scales_of(model: Model) -> TimeScales:
    def make() -> TimeScales:
        if unknown := [name for name in model.features if name not in _PLANNED]:
            raise UnsupportedError(f"it has no time scales for {unknown[0]}")
        if isinstance(model.structure, MarkovChain):
            from relsim.simulation.planning.chain_scales import ChainTimeScales  # loads scipy

            return ChainTimeScales(model.structure)
        if not isinstance(model.structure, StructureFunction):
            raise UnsupportedError("it has no time scales for this kind of structure")
        return PolicyTimeScales(model) if model.policies else SystemTimeScales(model)

    return model.derived(TimeScales, make)


def _run_type(model: Model, measure: Measure) -> RunType:
    parts = model.relevant.values()
    if measure.name in _RUN_TYPES:
        return _RUN_TYPES[measure.name]
    if measure.family != "importance" and measure.name not in _BY_TIME:
        raise UnsupportedError(f"it has no experiment for {measure.name}")
    if measure.name == "barlow_proschan":
        if measure.time is None:
            return RunType.STEADY_STATE if model.recovers else RunType.FIRST_FAILURE
    elif measure.family == "importance" or any(part.unavailability for part in parts):
        return RunType.INSTANT
    if measure.time is not None or (model.is_static and measure.is_probability):
        return RunType.MISSION
    return RunType.STEADY_STATE


def objections(model: Model, measure: Measure) -> list[str]:
    """Why no experiment can be planned for a measure that is within a simulator's capability."""
    if measure.name == "structural":
        return []
    scales = time_scales_of(model)
    at_instant = measure.family == "importance" and measure.name != "barlow_proschan"
    for name, part in model.relevant.items():
        if part.unavailability and (
            measure.time is None or not (at_instant or measure.name in AVAILABILITY)
        ):
            return [f"'{name}' has only an unavailability; ask for a figure at a time"]
        if measure.name == "barlow_proschan" and part.life and part.life.atoms:
            return [f"the life of '{name}' takes listed values, so failures may have no one cause"]
    if measure.name in _COHERENT_ONLY and getattr(model.structure, "negated", None):
        return [f"{measure.name} is not defined where a failure may bring the system up"]
    if measure.family == "importance" and measure.name != "birnbaum":
        possible = scales.possible_at(math.inf if measure.time is None else measure.time)
        if not (possible.up if measure.name == "success_criticality" else possible.down):
            return ["the system cannot be in the state that this is a share of"]
    cyclic = measure.name == "barlow_proschan" and _run_type(model, measure) is RunType.STEADY_STATE
    if (measure.name in _CYCLE_MEANS or cyclic) and not scales.alternates:
        return ["in the long run the system does not go on failing and recovering"]
    if measure.name == "barlow_proschan" and model.is_static:
        return ["no part has a life"]
    if measure.name == "residual_mttf" and not scales.possible_at(math.inf).up:
        return ["in the long run the system is never up"]
    return scales.hazard_objections(measure.time or 0.0) if measure.name == "hazard" else []


def plan(model: Model, measures: Sequence[Measure]) -> list[Experiment]:
    """The experiments that serve the measures, in the order of their run types."""
    served: dict[tuple[RunType, tuple[float, float] | None, str | None], list[Measure]] = {}
    for measure in measures:
        run_type = _run_type(model, measure)
        warm_up: tuple[float, float] | None = (0.0, 0.0)
        if run_type is RunType.INSTANT and measure.time is not None:
            warm_up = 0.0 if measure.name.startswith("mean_") else measure.time, measure.time
        elif run_type in (RunType.STEADY_STATE, RunType.NEXT_FAILURE, RunType.INSTANT):
            warm_up = None
        served.setdefault((run_type, warm_up, measure.reward), []).append(measure)
    experiments = []
    for (run_type, warm_up, reward), group in sorted(served.items(), key=lambda x: x[0][0].value):
        window = 0.0
        if warm_up and reward is not None and any(measure.time is None for measure in group):
            window = _reward_horizon(model, model.rewards[reward])
        is_steady = not warm_up or (window == INFINITE_HORIZON and _dies_out(model, reward))
        experiments.append(
            Experiment(run_type, tuple(group), warm_up or (0.0, 0.0), window, reward, is_steady)
        )
    return experiments


def _reward_horizon(model: Model, reward: Reward) -> float:
    """The time by which a total over all time has been accumulated."""
    if reward.accumulation != "kept":
        return INFINITE_HORIZON
    if reward.discount:
        return _DISCOUNT_HORIZON / reward.discount
    if isinstance(model.structure, MarkovChain):  # whose closed classes earn nothing
        return min(time_scales_of(model).least_warm_up(1e-4), INFINITE_HORIZON)
    return INFINITE_HORIZON


def _dies_out(model: Model, label: str | None) -> bool:
    """Whether a reward is over with the initial transient, though other events may go on.

    That is so if it is earned only while the system is up, which in the long run it never is.
    """
    reward = model.rewards[label or ""]
    goes_on = (model.recovers or model.shocks) and isinstance(model.structure, StructureFunction)
    keys = set(COMPONENT_FIELDS) - {"while_working"}
    return (
        bool(goes_on)
        and not (reward.while_down or any(getattr(reward, key) for key in keys))
        and not time_scales_of(model).possible_at(math.inf).up
    )


def ends_at_failure(model: Model, experiment: Experiment) -> bool:
    """Whether nothing that a mission's measures read can change once the system has failed."""
    reward = model.rewards.get(experiment.reward or "")
    is_lost = reward and reward.accumulation == "lost"
    names = _UNTIL_FAILURE + _REWARD_TOTALS if is_lost else _UNTIL_FAILURE
    return all(measure.name in names for measure in experiment.measures)


def resolution_objection(model: Model, experiment: Experiment) -> str | None:
    """Why an experiment's replications are too long for the clock to resolve their events."""
    horizons = (experiment.horizon(measure) for measure in experiment.measures)
    finite = (horizon for horizon in horizons if horizon != INFINITE_HORIZON)
    length = experiment.warm_up[1] + max(finite, default=0.0)
    if length * _RESOLUTION > (step := time_scales_of(model).shortest_mean):
        return f"a history of length {length:.3g} cannot resolve durations as short as {step:.3g}"
    return None
