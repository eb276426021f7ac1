"""Importance measures of all components, in one pass over the BDD.

Birnbaum, criticality and Fussell-Vesely are as in Jereb et al., Reliability Modelling (1998),
chapter 5, and those of cut sets and events as in Baumgartner's thesis (2022), section 3.3.1. Risk
achievement worth (RAW) is P(down | the part has failed) / P(down), and risk reduction worth (RRW)
is P(down) / P(down | it works).
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from relsim.errors import LimitError, UnsupportedError
from relsim.exact.bdd.cut_sets import ZDD
from relsim.exact.bdd.diagram import BDD, node_probabilities, path_probabilities
from relsim.exact.figures import ExactFigure
from relsim.numerics.arrays import ROUNDING, Floats

_NODE_ROUNDING = 4e-15  # of a node's probability, beside its own size
_MAX_CANCELLATION = 1e-10


class BddCutSets:
    """A BDD's minimal cut sets, and the unions of those that hold each part, made on demand."""

    def __init__(self, diagram: BDD) -> None:
        self._diagram = diagram

    @cached_property
    def zdd(self) -> ZDD:
        return ZDD.minimal_cut_sets(self._diagram)

    @cached_property
    def unions(self) -> list[BDD]:
        return self.zdd.unions(self._diagram.max_nodes)


class BddImportance:
    """At one time, given each part's probabilities of working and of being failed."""

    def __init__(self, diagram: BDD, cuts: BddCutSets, works: Floats, fails: Floats) -> None:
        self._diagram = diagram
        self._cuts = cuts
        self._works = works
        self._fails = fails
        self._at_nodes = node_probabilities(diagram.table, works, fails)
        self._up, self._down = self._at_nodes[[diagram.root ^ 1, diagram.root]].tolist()

    def figure(self, name: str, part: int) -> ExactFigure:
        works, fails = self._works[part], self._fails[part]
        if name == "fussell_vesely":
            return ExactFigure(self._unions[part] / self._nonzero(self._down, "fail"))
        if name == "event_importance":
            return ExactFigure(self._cut_totals[part] / self._nonzero(self._down, "fail"))
        birnbaum, rounding = (float(values[part]) for values in self._birnbaum)
        match name:
            case "birnbaum" | "structural":
                factor = 1.0
            case "criticality":
                factor = fails / self._nonzero(self._down, "fail")
            case "success_criticality":
                factor = works / self._nonzero(self._up, "work")
            case "raw":
                down, error = self._down_if(part, 1.0, works * birnbaum, works * rounding)
                return ExactFigure(down / self._nonzero(self._down, "fail"), error)
            case "rrw":
                down, error = self._down_if(part, 0.0, -fails * birnbaum, fails * rounding)
                whole = self._nonzero(self._down, "fail")
                return ExactFigure(whole / down if down else math.inf, error)
            case _:
                raise AssertionError(name)
        return ExactFigure(birnbaum * factor, ROUNDING, rounding * factor)

    def cut_set_figure(self, members: set[int]) -> ExactFigure:
        if members not in self._cuts.zdd:
            raise UnsupportedError("that is no minimal cut set; relsim list cut-sets shows them")
        probability = float(self._fails[list(members)].prod())
        return ExactFigure(probability / self._nonzero(self._down, "fail"))

    def _nonzero(self, probability: float, verb: str) -> float:
        if probability == 0:
            raise UnsupportedError(f"the system cannot {verb} there, so this share is not defined")
        return probability

    def _down_if(
        self, part: int, fails: float, change: float, rounding: float
    ) -> tuple[float, float]:
        """The probability of being down given one part's state, and its relative error."""
        down, rounding = self._down + change, rounding + _NODE_ROUNDING * self._down
        if rounding < _MAX_CANCELLATION * down:
            return down, ROUNDING + rounding / down
        works, failing = self._works.copy(), self._fails.copy()
        works[part], failing[part] = 1 - fails, fails
        at_nodes = node_probabilities(self._diagram.table, works, failing)
        return float(at_nodes[self._diagram.root]), ROUNDING

    @cached_property
    def _birnbaum(self) -> tuple[Floats, Floats]:
        """Each part's Birnbaum importance, and a bound on its rounding error.

        The difference between a node's cofactors is quick. Where it cancels, it is summed anew from
        the critical states, which need no subtraction.
        """
        table, count = self._diagram.table, len(self._works)
        passing = path_probabilities(table, self._diagram.root, self._works, self._fails)
        nodes = np.flatnonzero(passing[2:]) + 2
        passing, (parts, working, failed) = passing[nodes], table[nodes].T
        flip = self._at_nodes[working] + self._at_nodes[failed] > 1  # complements are then smaller
        working, failed = self._at_nodes[working ^ flip], self._at_nodes[failed ^ flip]
        steps = np.where(flip, working - failed, failed - working)
        errors = _NODE_ROUNDING * passing * (working + failed)

        def by_part(values: Floats) -> Floats:
            return np.bincount(parts, values, count).astype(float)

        birnbaums, rounding = by_part(passing * steps), by_part(errors)
        allowed = _MAX_CANCELLATION * np.abs(birnbaums)
        per_node = allowed / np.maximum(np.bincount(parts, None, count), 1)
        doubtful = (rounding > allowed)[parts] & (errors > per_node[parts])
        if doubtful.any():
            try:
                critical = self._diagram.critical_states(nodes[doubtful])
            except LimitError:
                return birnbaums, rounding
            found = node_probabilities(critical.table, self._works, self._fails)[critical.nodes]
            steps[doubtful] = found[:, 0] - found[:, 1]
            errors[doubtful] = _NODE_ROUNDING * passing[doubtful] * found.sum(axis=1)
        return by_part(passing * steps), by_part(errors)

    @cached_property
    def _unions(self) -> Floats:
        unions = self._cuts.unions
        roots = [union.root for union in unions]
        return node_probabilities(unions[0].table, self._works, self._fails)[roots]

    @cached_property
    def _cut_totals(self) -> Floats:
        return self._cuts.zdd.sum_of_products_by_member(self._fails)
