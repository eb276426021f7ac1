"""Each measure from a model's decision diagram."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relsim.errors import UnsupportedError
from relsim.exact.bdd.build import build
from relsim.exact.bdd.diagram import Floats
from relsim.exact.bdd.lifetimes import Lifetimes
from relsim.exact.bdd.pairs import Pairs, find_pairs
from relsim.exact.figures import ROUNDING, Figure, share
from relsim.model.components import Component
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.structure import Logic


class Solver:
    """Builds the diagram once, and works out what several measures share only once."""

    def __init__(self, model: Model, measures: Sequence[Measure], max_nodes: int) -> None:
        assert isinstance(model.structure, Logic)
        self._max_nodes = max_nodes
        self._diagram = build(model.structure, max_nodes)
        self._parts = [model.components[name] for name in self._diagram.names]
        self._lifetimes = Lifetimes(self._diagram, self._parts)
        self._times = sorted({measure.time for measure in measures if measure.time is not None})

    def figure(self, measure: Measure) -> Figure:
        match measure.name:
            case "reliability" | "availability" | "mean_availability":
                up, down, error = self._up_and_down(measure)
                return Figure(share(up, down), error)
            case "unreliability" | "unavailability" | "mean_unavailability":
                up, down, error = self._up_and_down(measure)
                return Figure(share(down, up), error)
            case "mttf":
                return self._lifetimes.mean
            case "lifetime_variance":
                return self._lifetimes.variance
            case "hazard":
                return self._hazard(measure.time or 0.0)
            case "failure_frequency":
                return Figure(self._frequency)
        if self._frequency == 0:
            raise UnsupportedError(
                "in the long run the system does not go on failing and recovering"
            )
        up, down = self._long_run
        spans = {"mut": up, "mdt": down, "mtbf": 1.0}
        return Figure(spans[measure.name] / self._frequency)

    def _up_and_down(self, measure: Measure) -> tuple[float, float, float]:
        if measure.time is None:
            return *self._long_run, ROUNDING
        if measure.name.startswith("mean_") and measure.time > 0:
            return self._lifetimes.averages(measure.time)
        return *self._curve[measure.time], ROUNDING

    def _hazard(self, time: float) -> Figure:
        up, _ = self._curve[time]
        densities = self._lifetimes.densities(time)
        if up < 1e-290:
            raise UnsupportedError("the system has no chance, to speak of, of lasting so long")
        if not np.isfinite(densities).all():
            raise UnsupportedError("a life has no finite hazard rate there; take a later time")
        works, fails = self._lifetimes.states(np.array([time]))
        critical, _ = self._diagram.criticality(self._pairs, works[0], fails[0])
        return Figure(float(critical @ densities) / up)

    @cached_property
    def _curve(self) -> dict[float, tuple[float, float]]:
        up, down = self._lifetimes.curves(np.array(self._times))
        return dict(zip(self._times, zip(up.tolist(), down.tolist(), strict=True), strict=True))

    @cached_property
    def _pairs(self) -> Pairs:
        return find_pairs(self._diagram.table, self._diagram.root, self._max_nodes)

    @cached_property
    def _settled(self) -> tuple[Floats, Floats, Floats]:
        """Each part's long-run chances of working and of being failed, and its failure rate."""
        works, fails, cycles = np.array([_long_run(part) for part in self._parts]).T.copy()
        return works, fails, cycles

    @cached_property
    def _long_run(self) -> tuple[float, float]:
        works, fails, _ = self._settled
        up, down = self._diagram.probabilities(works[None], fails[None])
        return float(up[0]), float(down[0])

    @cached_property
    def _frequency(self) -> float:
        works, fails, cycles = self._settled
        by_failure, by_repair = self._diagram.criticality(self._pairs, works, fails)
        return float((by_failure + by_repair) @ cycles)


def _long_run(part: Component) -> tuple[float, float, float]:
    """By the renewal-reward theorem only the mean life and the mean repair time matter."""
    if part.life is None or part.repair is None:
        return part.reliability or 0.0, 1.0 if part.life else part.unreliability or 0.0, 0.0
    life, repair = part.life.expectation(), part.repair.expectation()
    return life / (life + repair), repair / (life + repair), 1 / (life + repair)
