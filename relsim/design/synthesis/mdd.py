"""A plant's unreliability from its minimal path sets, by a multi-valued decision diagram (MDD)."""

from __future__ import annotations

import math

import numpy as np

from relsim.design.synthesis.axioms import Counts
from relsim.design.synthesis.problems import Superstructure
from relsim.model.components import Component
from relsim.numerics.arrays import Floats

_WORKS, _FAILS = range(2)
_PathSets = frozenset[tuple[int, ...]]


def complement(reliability: float) -> float:
    """One less the probability as it was typed, so that no digit is lost near 1."""
    return Component(reliability=reliability).unreliability or 0.0


def binomial_tables(problem: Superstructure) -> list[Floats]:
    """For each unit, the probability that of n copies exactly k work, at [n, k]."""
    tables = []
    for unit in problem.units.values():
        works = 1.0 if unit.reliability is None else unit.reliability
        fails, table = complement(works), np.zeros((unit.copies + 1,) * 2)
        for n, k in zip(*map(np.ndarray.tolist, np.tril_indices(unit.copies + 1)), strict=True):
            table[n, k] = math.comb(n, k) * works**k * fails ** (n - k)
        tables.append(table)
    return tables


class PathSetMdd:
    """Decides, unit by unit, whether the working copies cover some path set. It never subtracts."""

    def __init__(self, paths: Counts, units: list[int], tables: list[Floats]) -> None:
        self._units, self._tables = units, tables
        self._nodes: list[tuple[int, list[tuple[Floats, int]]]] = []
        self._known: dict[_PathSets, int] = {}
        self._root = self._node(frozenset(map(tuple, paths[:, units].tolist())))

    def _node(self, needs: _PathSets) -> int:
        if not needs:
            return _FAILS
        if not all(map(any, needs)):
            return _WORKS
        if needs not in self._known:
            unit = self._units[-len(next(iter(needs)))]
            steps = sorted({0, *(need[0] for need in needs)})
            branches = [
                (
                    self._tables[unit][:, count:beyond].sum(axis=1),
                    self._node(frozenset(need[1:] for need in needs if need[0] <= count)),
                )
                for count, beyond in zip(steps, [*steps[1:], None], strict=True)
            ]
            if len(branches) == 1:
                self._known[needs] = branches[0][1]
            else:
                self._nodes.append((unit, branches))
                self._known[needs] = len(self._nodes) + 1
        return self._known[needs]

    def unreliability(self, built: Counts) -> Floats:
        """For each row of counts of copies."""
        values = [np.zeros(len(built)), np.ones(len(built))]
        for unit, branches in self._nodes:
            terms = [probability[built[:, unit]] * values[node] for probability, node in branches]
            values.append(np.sum(terms, axis=0))
        return np.minimum(values[self._root], 1.0)
