"""Which histories a measure needs, and what its interval must allow for."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from relsim.model.markov import MarkovChain
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.structure import Logic
from relsim.simulate.planning.outlook import Outlook
from relsim.simulate.planning.systems import SystemOutlook

_RESIDUE = 1 / 500  # of the tolerance: the influence that the start may keep after the warm-up
_RESOLUTION = 1e-13  # of the clock's reading: the shortest step that it measures well


class Design(Enum):
    MISSION = auto()
    """From time zero to the latest time asked for."""
    LONG_RUN = auto()
    """A warm-up, then a window."""
    FIRST_FAILURE = auto()
    """From time zero until the system fails."""
    TWO_FIRST_FAILURES = auto()
    """Two such lives, whose difference gives the variance with no estimate of the mean."""
    NEXT_FAILURE = auto()
    """A warm-up, then on until the system fails."""


_DESIGNS = {
    "mttf": Design.FIRST_FAILURE,
    "lifetime_variance": Design.TWO_FIRST_FAILURES,
    "residual_mttf": Design.NEXT_FAILURE,
}
_OF_CYCLES = ("mut", "mdt", "mtbf")


@dataclass(frozen=True)
class Experiment:
    """Measures that one set of histories serves.

    Each history discards a time drawn evenly from `warm_up` to twice that, so that no rhythm of
    the system lines up with the start of observation.
    """

    design: Design
    measures: tuple[Measure, ...]
    warm_up: float = 0.0
    window: float = 0.0


@dataclass(frozen=True)
class Allowance:
    """What the model says about a measure's observations beyond what a sample shows."""

    leaps: Callable[[float], tuple[float, float]]
    """Given the estimate: how far above it, and below it, a history of a rare kind can lie."""
    certain: bool
    """Whether the model allows only one outcome."""


@functools.lru_cache(maxsize=1)
def _outlook(model: _Same) -> Outlook:
    structure = model.model.structure
    if isinstance(structure, MarkovChain):
        from relsim.simulate.planning.chains import ChainOutlook  # loads scipy.sparse

        return ChainOutlook(structure)
    assert isinstance(structure, Logic)
    return SystemOutlook(model.model, structure)


@dataclass(frozen=True, eq=False)
class _Same:
    """A model as a cache key, by identity: comparing deep structures would cost more."""

    model: Model

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.model is self.model

    def __hash__(self) -> int:
        return id(self.model)


def _design(model: Model, measure: Measure) -> Design:
    if measure.time is not None or (model.is_static and measure.is_probability):
        return Design.MISSION
    return _DESIGNS.get(measure.name, Design.LONG_RUN)


def objections(model: Model, measure: Measure) -> list[str]:
    """Why no simulation of histories can estimate this measure."""
    if not isinstance(model.structure, Logic | MarkovChain):
        return ["it needs a structure of components or a Markov chain"]
    if measure.name == "states":
        return ["a count of states is not something to estimate"]
    outlook = _outlook(_Same(model))
    if measure.name in _OF_CYCLES and not outlook.alternates:
        return ["in the long run the system does not go on failing and recovering"]
    if measure.name == "residual_mttf" and not outlook.possible_at(math.inf).up:
        return ["in the long run the system is never up"]
    return outlook.against_hazard(measure.time or 0.0) if measure.name == "hazard" else []


def plan(model: Model, measures: Sequence[Measure], tolerance: float) -> list[Experiment]:
    """The experiments that serve the measures, those of bounded length first."""
    outlook = _outlook(_Same(model))
    experiments = []
    for design in Design:
        if served := tuple(m for m in measures if _design(model, m) is design):
            warm_up = window = 0.0
            if design in (Design.LONG_RUN, Design.NEXT_FAILURE):
                warm_up = outlook.settling_time(max(tolerance, 1e-9) * _RESIDUE)
            if design is Design.LONG_RUN:
                window = max(4 * warm_up, 20 * outlook.cycle) or 1.0
            experiments.append(Experiment(design, served, warm_up, window))
    return experiments


def against_length(model: Model, experiment: Experiment) -> str | None:
    """Why the histories of an experiment are too long to be simulated."""
    latest = max(measure.time or 0.0 for measure in experiment.measures)
    length = 2 * experiment.warm_up + experiment.window + latest
    if length == math.inf:
        return "the system takes too long to forget its start; ask for a figure at a time instead"
    if length * _RESOLUTION > (step := _outlook(_Same(model)).shortest_step):
        return f"a history of length {length:.3g} cannot resolve durations as short as {step:.3g}"
    return None


def allowance(model: Model, experiment: Experiment, measure: Measure) -> Allowance:
    outlook = _outlook(_Same(model))
    span = measure.time or experiment.window
    return Allowance(_leaps(outlook, measure, span), _is_certain(outlook, experiment, measure))


def _leaps(
    outlook: Outlook, measure: Measure, span: float
) -> Callable[[float], tuple[float, float]]:
    spells = outlook.spells
    if measure.name in ("mttf", "residual_mttf"):
        return lambda value: (max(spells.up, value), value)
    if measure.name == "lifetime_variance":
        return lambda value: (max(spells.up * spells.up, value), value)
    if measure.name == "hazard":
        peak = outlook.peak_hazard(span)
        return lambda value: (peak, value)
    if span == 0:
        return lambda value: (1.0, 1.0)
    failures = 1 + min(spells.trouble, span) * spells.trouble_rate
    up, down = min(spells.up, span), min(spells.down * failures, span)
    match measure.name:
        case "failure_frequency":
            return lambda value: (failures / span, value * max(up, down) / span)
        case "mut" | "mdt" | "mtbf":
            rise = {"mut": up, "mdt": down, "mtbf": max(up, down)}[measure.name]
            return lambda value: (rise, value * failures)
        case "availability" | "mean_availability":
            return lambda value: ((1 - value) * up / span, value * down / span)
    return lambda value: ((1 - value) * down / span, value * up / span)


def _is_certain(outlook: Outlook, experiment: Experiment, measure: Measure) -> bool:
    if experiment.design is Design.LONG_RUN:
        if measure.is_probability:
            return not all(outlook.possible_at(math.inf))
        return not outlook.alternates
    if experiment.design is Design.NEXT_FAILURE:
        return False
    time = measure.time or 0.0
    if not outlook.is_random:
        return True
    match measure.name:
        case "availability" | "unavailability":
            return not all(outlook.possible_at(time))
        case "mean_availability" | "mean_unavailability":
            return not all(outlook.possible_by(time))
        case "reliability" | "unreliability":
            return not (outlook.possible_at(time).up and all(outlook.possible_by(time)))
        case "hazard":
            return outlook.starts_alike() if time == 0 else not outlook.possible_by(time).down
    return not outlook.possible_at(0.0).up
