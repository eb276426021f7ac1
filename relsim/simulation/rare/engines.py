"""The rare-event simulators as engines."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Protocol

from relsim.engine.capability import (
    AVAILABILITY,
    FREQUENCY_DURATION,
    POINT_AVAILABILITY,
    RELIABILITY,
    Capability,
)
from relsim.engine.protocol import BuiltInEngine, decline
from relsim.engine.settings import Settings
from relsim.errors import LimitError, UnsupportedError
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import dependent_groups
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result
from relsim.simulation.planning.experiments import time_scales_of
from relsim.simulation.rare.importance_sampling import marginals
from relsim.simulation.rare.weighted import WeightedExperiment, estimate_weighted

_MAX_LOOKUP_PARTS = 14  # Python evaluates every state that a search or a draw meets


class _RareSampler(Protocol):
    def experiment(self, deadline: float) -> WeightedExperiment:
        """Adapt the proposal or the biasing, by about the deadline."""


class ImportanceSamplingEngine(BuiltInEngine):
    """Importance sampling of the states of independent components, for rare failures.

    Reliability is without repair, and availability at a time needs exponential times in each
    repaired part. The steady state may have any lives and repair times.
    """

    name = "importance"
    kind: Kind = "simulated"
    is_compiled = True
    fallback_for = "compiled"
    capability = Capability(
        structures=SYSTEMS,
        measures=(*RELIABILITY, *AVAILABILITY, *FREQUENCY_DURATION, *marginals.IMPORTANCE_MEASURES),
        features=(*groups.BASIC, *groups.OPERABILITY_TESTS, "unavailability formulas"),
        built_on=["compiled"],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        return marginals.objections(model, measure) or _structure_objections(model)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.simulation.rare.importance_sampling import estimators  # loads numba

        make = estimators.SamplerFactory()
        return _estimate(self.name, model, measures, settings, estimators.sample_key, make)


class RegenerativeEngine(BuiltInEngine):
    """Regenerative simulation with splitting, for rare failures of dependent components.

    The structure must be coherent and the lives exponential; repair times may be any. Without a
    time, every part must be repaired.
    """

    name = "regenerative"
    kind: Kind = "simulated"
    is_compiled = True
    fallback_for = "compiled"
    capability = Capability(
        structures=(*SYSTEMS, "markov"),
        measures=(*RELIABILITY, *AVAILABILITY, "mttf", "residual_mttf", *FREQUENCY_DURATION),
        features=(
            *groups.BASIC,
            *groups.OPERABILITY_TESTS,
            *groups.STANDBY,
            "load sharing",
            *groups.QUEUE_DISCIPLINES,
            "batch repair",
            "suspension",
        ),
        built_on=["compiled"],
        also=[
            Capability(
                structures=["markov"],
                measures=(*POINT_AVAILABILITY, "mttf", *FREQUENCY_DURATION),
                timed=False,
                features=["discrete time"],
            )
        ],
    )

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if measure.time == 0 or (measure.time is None and measure.name in RELIABILITY):
            return ["nothing has happened yet at time zero"]
        if isinstance(model.structure, MarkovChain):
            return []
        reason = next(_regeneration_objections(model, measure), None)
        return [reason] if reason else _structure_objections(model)

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        # It loads numba.
        from relsim.simulation.rare.regenerative.estimators import PathSampler, path_key

        return _estimate(self.name, model, measures, settings, path_key, PathSampler)


def _regeneration_objections(model: Model, measure: Measure) -> Iterator[str]:
    """Why the system has no regeneration state to which it keeps returning."""
    assert isinstance(model.structure, StructureFunction)
    if not any(part.failure_modes for part in model.relevant.values()):
        yield "no part has a life"
    elif model.structure.negated:
        yield "it does not follow a failure that may bring the system up"
    elif not time_scales_of(model).possible_at(0.0).up:
        yield "the system is down from the start"
    grouped = {name for group in dependent_groups(model) for name in group.of}
    for name, part in model.relevant.items():
        if part.life and not part.life.constant_rate:
            yield f"'{name}' has no exponential life, so the system never regenerates"
        if part.is_fixed and name in grouped:
            yield f"'{name}' is a fixed probability in a group"
        if measure.time is None and not part.repair:
            yield f"'{name}' is never repaired, so the system never regenerates"


def _structure_objections(model: Model) -> list[str]:
    is_tested = isinstance(graph := model.structure, PGraph) and not graph.is_structural
    if is_tested and len(model.relevant) > _MAX_LOOKUP_PARTS:
        return [f"it takes a mass balance or a condition on {_MAX_LOOKUP_PARTS} parts at most"]
    return []


def _estimate(
    engine: str,
    model: Model,
    measures: Sequence[Measure],
    settings: Settings,
    key: Callable[[Measure], Hashable],
    make: Callable[[Model, Sequence[Measure], Settings], _RareSampler],
) -> list[Result | Declined]:
    """Making a sampler compiles its kernels, which no time limit pays for. Adapting it counts."""
    groups: dict[Hashable, list[Measure]] = {}
    for measure in measures:
        groups.setdefault(key(measure), []).append(measure)
    experiments, answers = [], list[Result | Declined]()
    seconds, least = settings.time_limit, min(settings.time_limit, 1e9) / 4
    overtime = (settings.overtime or 0.0) / 4
    for group in groups.values():
        try:
            sampler = make(model, group, settings)
            began = time.monotonic()
            experiments.append(sampler.experiment(began + seconds - least + overtime))
            seconds -= time.monotonic() - began
        except (LimitError, UnsupportedError) as error:
            answers += [decline(engine, measure, error) for measure in group]
    rest = dataclasses.replace(settings, max_time=max(seconds, least))
    return answers + estimate_weighted(engine, model, experiments, rest)
