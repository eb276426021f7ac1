"""The rare-event simulators as engines."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Protocol

from relsim.engine.protocol import decline
from relsim.engine.settings import Settings
from relsim.errors import LimitError, UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result
from relsim.simulation.rare.weighted import WeightedExperiment, estimate_weighted

_MAX_LOOKUP_PARTS = 14  # Python evaluates every state that a search or a draw meets


class _RareSampler(Protocol):
    def experiment(self, deadline: float) -> WeightedExperiment:
        """Adapt the proposal or the biasing, by about the deadline."""


class ImportanceSamplingEngine:
    """Draws the states of independent parts from a proposal that makes failure common."""

    name = "importance"
    kind: Kind = "simulated"
    built_on = ("compiled",)
    relieves = "compiled"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        from relsim.simulation.rare.importance_sampling.marginals import objections

        return objections(model, measure) or _structure_objections(model)

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.simulation.rare.importance_sampling.estimators import (
            SamplerFactory,  # loads numba
            sample_key,
        )

        return _estimate(self.name, model, measures, settings, sample_key, SamplerFactory())


class RegenerativeEngine:
    """Follows cycles and missions, splitting their paths towards failure."""

    name = "regenerative"
    kind: Kind = "simulated"
    built_on = ("compiled",)
    relieves = "compiled"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        from relsim.simulation.rare.regenerative.scope import objections

        return objections(model, measure) or _structure_objections(model)

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.simulation.rare.regenerative.estimators import (
            PathSampler,  # loads numba
            path_key,
        )

        return _estimate(self.name, model, measures, settings, path_key, PathSampler)


def _structure_objections(model: Model) -> list[str]:
    judged = isinstance(graph := model.structure, PGraph) and not graph.is_structural
    reason = f"it takes a mass balance or a condition on {_MAX_LOOKUP_PARTS} parts at most"
    return [reason] * (judged and len(model.relevant) > _MAX_LOOKUP_PARTS)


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
    patience = (settings.overtime or 0.0) / 4
    for group in groups.values():
        try:
            sampler = make(model, group, settings)
            began = time.monotonic()
            experiments.append(sampler.experiment(began + seconds - least + patience))
            seconds -= time.monotonic() - began
        except (LimitError, UnsupportedError) as error:
            answers += [decline(engine, measure, error) for measure in group]
    rest = dataclasses.replace(settings, max_time=max(seconds, least))
    return answers + estimate_weighted(engine, model, experiments, rest)
