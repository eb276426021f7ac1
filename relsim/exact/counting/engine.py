"""Counts by Boolean expansion, truth table or graph search, with no BDD."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from relsim import deadline
from relsim.engine.capability import SET_COUNTS, Capability
from relsim.engine.protocol import BuiltInEngine
from relsim.engine.settings import Settings
from relsim.errors import LimitError
from relsim.exact.counting.antichains import AntichainZdd
from relsim.exact.counting.minimal_sets import MinimalSetExpansion, is_expandable
from relsim.exact.figures import ExactFigure, exact_count, lazy, solve_each
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.base import Structure, StructureFunction
from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.pgraph import PGraph
from relsim.results import Declined, Kind, Result

FailureTest = Callable[[frozenset[str]], bool]
"""From the set of failed components to whether the system is down."""

_NODES_PER_STEP = 24  # of --max-nodes, since a step in Python costs far more than a node
_MAX_ENUMERATED = 16  # parts whose every state is tried
_MAX_ENUMERATED_WITH_FLOWS = 12  # the same, where each try is a linear program


class CountingEngine(BuiltInEngine):
    """A second count of minimal sets and states: by Boolean expansion, truth table or search."""

    name = "counting"
    kind: Kind = "exact"
    capability = Capability(
        structures=SYSTEMS,
        measures=SET_COUNTS,
        features=(*groups.BASIC, *groups.OPERABILITY_TESTS, "unavailability formulas"),
        also=[
            Capability(structures=["markov"], measures=["states"], features=["discrete time"]),
            Capability(
                structures=["pgraph"],
                measures=["solution_structures"],
                features=groups.STRUCTURE_PRESERVING,
            ),
        ],
    )

    def __init__(self, failure_test: Callable[[Structure], FailureTest]) -> None:
        """`failure_test` fills a truth table. It must be one that no other exact engine uses."""
        self._failure_test = failure_test

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        truth_table = lazy(lambda: _truth_table(model, self._failure_test))

        def figure(measure: Measure) -> ExactFigure:
            if isinstance(model.structure, MarkovChain):
                number = _count_reachable_states(model.structure)
            elif measure.name == "solution_structures":
                assert isinstance(model.structure, PGraph)
                number = _count_solution_structures(model.structure)
            elif is_expandable(model.structure):
                number = _count_by_expansion(model, measure, settings.max_nodes // _NODES_PER_STEP)
            else:
                number = _count_in_truth_table(truth_table(), measure)
            return exact_count(float(number) if number < 2**1023 else np.inf)

        return solve_each(self.name, measures, figure)


def _count_reachable_states(chain: MarkovChain) -> int:
    import networkx as nx

    graph = nx.DiGraph((move.source, move.target) for move in chain.transitions if move.rate > 0)
    graph.add_edges_from((0, state) for state, p in chain.initial.items() if p > 0)
    return len(nx.descendants(graph, 0))


def _count_solution_structures(process: PGraph) -> int:
    """By holding every set of units to the axioms."""
    units = list(process.units)
    if len(units) > _MAX_ENUMERATED:
        raise LimitError(f"it tries every set of units, for {_MAX_ENUMERATED} units at most")
    sets = (s for size in range(len(units)) for s in itertools.combinations(units, size + 1))
    found = 0
    for members in sets:
        deadline.check()
        found += not process.broken_axioms(members)
    return found


def _count_by_expansion(model: Model, measure: Measure, max_steps: int) -> int:
    assert isinstance(model.structure, StructureFunction)
    parts = [name for name in model.structure.elements if name in model.components]
    irrelevant = len(parts) - len(model.effective)
    for order in (parts, parts[::-1]):  # each suits some structures that the other does not
        sets = AntichainZdd(max_steps)
        expansion = MinimalSetExpansion(sets, order, cuts=measure.name != "minimal_path_sets")
        with contextlib.suppress(LimitError, RecursionError):
            family = expansion.expand(model.structure)
            if measure.name == "operable_states":
                return sets.count_avoiding(family, len(parts)) >> irrelevant
            return sets.size(family)
    deadline.check()
    raise LimitError(
        f"the sets lie too deep, or take over {max_steps:,} steps to multiply out; "
        "--max-nodes raises that number"
    )


def _truth_table(
    model: Model, failure_test: Callable[[Structure], FailureTest]
) -> NDArray[np.bool_]:
    """Whether the system is down, with an axis for each component on which 1 is failed."""
    parts = model.effective
    has_flows = isinstance(model.structure, PGraph) and model.structure.demands
    most = _MAX_ENUMERATED_WITH_FLOWS if has_flows else _MAX_ENUMERATED
    if len(parts) > most:
        raise LimitError(f"it tries every state of such a structure, for {most} parts at most")
    fails, down = failure_test(model.structure), np.zeros((2,) * len(parts), bool)
    for state in np.ndindex(down.shape):
        deadline.check()
        down[state] = fails(frozenset(part for part, bit in zip(parts, state, strict=True) if bit))
    return down


def _count_in_truth_table(down: NDArray[np.bool_], measure: Measure) -> int:
    if measure.name == "operable_states":
        return int(np.count_nonzero(~down))
    sets = down if measure.name == "minimal_cut_sets" else np.flip(~down)
    covered = sets  # those that contain one of the sets
    for axis in range(sets.ndim):
        covered = np.logical_or.accumulate(covered, axis)
    minimal = np.array(sets)
    for axis in range(sets.ndim):
        np.moveaxis(minimal, axis, 0)[1] &= ~np.moveaxis(covered, axis, 0)[0]
    return int(np.count_nonzero(minimal))
