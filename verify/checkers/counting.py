"""A second opinion on counts, which no simulation can give."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from relsim.engine import Settings
from relsim.errors import LimitError
from relsim.exact.figures import Figure, Memo, answers, count
from relsim.model.markov import MarkovChain
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.pgraph import PGraph
from relsim.model.structure import Assembly
from relsim.results import Declined, Kind, Result
from relsim.runs import deadline
from verify.checkers.antichains import Antichains
from verify.checkers.minimal_sets import MinimalSets, can_read

_OF_SETS = ("minimal_cut_sets", "minimal_path_sets", "operable_states")
_NODES_FOR_A_STEP = 24  # of --max-nodes, since a step in Python costs far more than a node
_MOST_TRIED = 16  # parts whose every state is tried
_MOST_BALANCED = 12  # the same, where each try is a linear program


class CountingEngine:
    """Multiplies minimal sets out, tries every state, or walks a chain."""

    name = "counting"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if measure.name == "states":
            return ["the model is not a Markov chain"] * (
                not isinstance(model.structure, MarkovChain)
            )
        if measure.name == "solution_structures":
            return ["only a P-graph has solution structures"] * (
                not isinstance(model.structure, PGraph)
            )
        if measure.name not in _OF_SETS:
            return [f"it does not work out {measure.name}"]
        if not isinstance(model.structure, Assembly):
            return ["it needs a structure of components"]
        return [f"it does not model {policy} for this measure" for policy in model.policies[:1]]

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        once = Memo()

        def figure(measure: Measure) -> Figure:
            if isinstance(model.structure, MarkovChain):
                number = _reachable_states(model.structure)
            elif measure.name == "solution_structures":
                assert isinstance(model.structure, PGraph)
                number = _solution_structures(model.structure)
            elif can_read(model.structure):
                number = _multiplied_out(model, measure, settings.max_nodes // _NODES_FOR_A_STEP)
            else:
                number = _in_table(once(None, lambda: _truth_table(model)), measure)
            return count(float(number) if number < 2**1023 else np.inf)

        return answers(self.name, measures, figure)


def _reachable_states(chain: MarkovChain) -> int:
    import networkx as nx

    graph = nx.DiGraph((move.source, move.target) for move in chain.transitions if move.rate > 0)
    graph.add_edges_from((0, state) for state, chance in chain.initial.items() if chance > 0)
    return len(nx.descendants(graph, 0))


def _solution_structures(process: PGraph) -> int:
    """By holding every set of units to the axioms."""
    units = list(process.units)
    if len(units) > _MOST_TRIED:
        raise LimitError(f"it tries every set of units, for {_MOST_TRIED} units at most")
    sets = (s for size in range(len(units)) for s in itertools.combinations(units, size + 1))
    found = 0
    for members in sets:
        deadline.check()
        found += not process.broken_axioms(members)
    return found


def _multiplied_out(model: Model, measure: Measure, most_steps: int) -> int:
    assert isinstance(model.structure, Assembly)
    parts = [name for name in model.structure.elements if name in model.components]
    for order in (parts, parts[::-1]):  # each suits some structures that the other does not
        sets = Antichains(most_steps)
        reader = MinimalSets(sets, order, cuts=measure.name != "minimal_path_sets")
        with contextlib.suppress(LimitError, RecursionError):
            family = reader.of(model.structure)
            if measure.name == "operable_states":
                return sets.avoiding(family, len(parts)) >> (len(parts) - len(model.effective))
            return sets.size(family)
    deadline.check()
    raise LimitError(
        f"the sets lie too deep, or take over {most_steps:,} steps to multiply out; "
        "--max-nodes raises that number"
    )


def _truth_table(model: Model) -> NDArray[np.bool_]:
    """Whether the system is down, with an axis for each part on which 1 is failed.

    The test is that of the `simpy` engine, which no analytic engine uses.
    """
    from relsim.simulate.reference.structures import failure_test

    parts = model.effective
    most = _MOST_BALANCED if getattr(model.structure, "demands", None) else _MOST_TRIED
    if len(parts) > most:
        raise LimitError(f"it tries every state of such a structure, for {most} parts at most")
    fails, down = failure_test(model.structure), np.zeros((2,) * len(parts), bool)
    for state in np.ndindex(down.shape):
        deadline.check()
        down[state] = fails(frozenset(part for part, bit in zip(parts, state, strict=True) if bit))
    return down


def _in_table(down: NDArray[np.bool_], measure: Measure) -> int:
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
