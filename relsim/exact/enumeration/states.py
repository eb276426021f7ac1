"""A model's enumerated states, found once, and the probabilities of its parts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from relsim import deadline
from relsim.engine.settings import Settings
from relsim.exact.enumeration.operability import operability_test
from relsim.exact.enumeration.reduction import Supercomponent, series_parallel_reduction, unreduced
from relsim.exact.enumeration.search import (
    FAILED,
    DisjointProducts,
    enumerate_states,
    minimal_sets,
    too_many_tests,
)
from relsim.exact.figures import Memo
from relsim.exact.time_points import inclusive_time
from relsim.model.components import Component
from relsim.model.model import Model
from relsim.model.structures.base import Logic, StructureFunction
from relsim.numerics.arrays import Floats

_USUAL_SIZE = 25  # a test of a larger structure counts as several, so that a refusal stays quick


class EnumeratedStates:
    def __init__(self, model: Model, settings: Settings) -> None:
        assert isinstance(model.structure, StructureFunction)
        self.model = model
        self.settings = settings
        self._negated = model.structure.negated
        self._operates = operability_test(model)
        self._memo = Memo()
        structure = model.structure
        size = len(structure.nodes if isinstance(structure, Logic) else structure.elements)
        self.max_tests = math.ceil(settings.max_states * min(_USUAL_SIZE / size, 1))

    def reduced(self) -> tuple[list[Supercomponent], DisjointProducts]:
        """The quickest search that gives the probability. A cut-off counts single failures."""
        cut_off = self.settings.max_failures
        grouping = series_parallel_reduction if cut_off is None else unreduced
        return self._memo("reduced", lambda: self._search(grouping(self.model), cut_off))

    def _search(
        self, groups: list[Supercomponent], cut_off: int | None
    ) -> tuple[list[Supercomponent], DisjointProducts]:
        """Critical groups go first, where each ends its branch at once."""

        def rank(group: Supercomponent) -> int:
            deadline.check()
            return 1 + self._operates(group.names) if self._negated.isdisjoint(group.names) else 0

        if len(groups) > self.max_tests:
            raise too_many_tests(self.max_tests)
        ranks = [rank(group) for group in groups]
        order = [groups[i] for i in np.argsort(ranks, kind="stable")]

        def operates(failed: frozenset[int]) -> bool:
            return self._operates(frozenset().union(*(order[i].names for i in failed)))

        products = enumerate_states(operates, len(order), ranks.count(0), self.max_tests, cut_off)
        return order, products

    def _unreduced(self) -> tuple[list[Supercomponent], DisjointProducts]:
        return self._memo("unreduced", lambda: self._search(unreduced(self.model), None))

    @property
    def names(self) -> list[str]:
        """The components, in the order of the columns of `products`."""
        return [min(group.names) for group in self._unreduced()[0]]

    @property
    def products(self) -> DisjointProducts:
        return self._unreduced()[1]

    @property
    def cuts(self) -> list[frozenset[int]]:
        return self._memo("cuts", lambda: minimal_sets(self.products.down, FAILED))

    def part_probabilities(
        self, names: Sequence[str], time: float | Floats | None
    ) -> tuple[Floats, Floats]:
        """The probabilities of working and of being failed, with the parts on the last axis."""
        both = np.zeros((2, *np.shape(0.0 if time is None else time), len(names)))
        for column, name in enumerate(names):
            part = self.model.components[name]
            both[0, ..., column], both[1, ..., column] = _component_probabilities(part, time)
        return both[0], both[1]


def _component_probabilities(
    part: Component, time: float | Floats | None
) -> tuple[float | Floats, float | Floats]:
    if part.life is None:
        if part.unavailability is None:
            return part.reliability or 0.0, part.unreliability or 0.0
        down = part.unavailability.probability(0.0 if time is None else time)
        return 1 - down, down
    if part.repair is None:
        if time is None:
            return 0.0, 1.0
        moments = time if isinstance(time, np.ndarray) else inclusive_time(part.life, time)
        return part.life.survival(moments), part.life.cumulative(moments)
    life, repair = part.life.expectation(), part.repair.expectation()
    settled = 1.0 if time is None else -np.expm1(-time / life - time / repair)
    return (life + repair * (1 - settled)) / (life + repair), repair * settled / (life + repair)
