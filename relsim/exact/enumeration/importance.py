"""Importance measures from the enumerated states, straight from their definitions."""

from __future__ import annotations

import math

import numpy as np

from relsim.errors import UnsupportedError
from relsim.exact.enumeration.search import enumerate_states, sum_of_products
from relsim.exact.enumeration.states import EnumeratedStates
from relsim.exact.figures import ExactFigure, Memo
from relsim.exact.time_points import density_edges, upper_limit
from relsim.model.measures.measure import Measure
from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.quadrature import integrate


class EnumerationImportance:
    def __init__(self, states: EnumeratedStates) -> None:
        self._states = states
        self._memo = Memo()

    def figure(self, measure: Measure) -> ExactFigure:
        if measure.name != "barlow_proschan":
            return self._at_one_time(measure)
        causes, error = self._memo(measure.time, lambda: self._failure_causes(measure))
        place = self._states.names.index(measure.item or "")
        return ExactFigure(_ratio(causes[place], causes.sum()), 0.0, error)

    def _conditional(
        self, part: int, works: Floats, fails: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """P(down | the part fails), P(down | it works), their difference, and its rounding."""
        both = []
        for failed in (1.0, 0.0):
            working, failing = works.copy(), fails.copy()
            working[..., part], failing[..., part] = 1 - failed, failed
            both += [
                sum_of_products(products, working, failing)
                for products in (self._states.products.down, self._states.products.up)
            ]
        down_if_failed, up_if_failed, down_if_working, up_if_working = both
        by_down = down_if_failed + down_if_working < 1
        birnbaum = np.where(by_down, down_if_failed - down_if_working, up_if_working - up_if_failed)
        size = np.where(by_down, down_if_failed + down_if_working, up_if_working + up_if_failed)
        return down_if_failed, down_if_working, birnbaum, 1e-14 * size

    def _at_one_time(self, measure: Measure) -> ExactFigure:
        names = self._states.names
        if measure.name == "structural":
            works, fails = np.full((2, len(names)), 0.5)
        else:
            works, fails = self._states.part_probabilities(names, measure.time)
        up = float(sum_of_products(self._states.products.up, works, fails))
        down = float(sum_of_products(self._states.products.down, works, fails))
        if measure.name == "cut_set_importance":
            members = frozenset(map(names.index, measure.components))
            if members not in self._states.cuts:
                raise UnsupportedError(
                    "that is no minimal cut set; relsim list cut-sets shows them"
                )
            return ExactFigure(_ratio(fails[list(members)].prod(), down))
        part = names.index(measure.item or "")
        if measure.name in ("fussell_vesely", "event_importance"):
            cuts = [cut for cut in self._states.cuts if part in cut]
            if measure.name == "event_importance":
                return ExactFigure(_ratio(sum(fails[list(cut)].prod() for cut in cuts), down))
            limit = self._states.settings.max_states
            union = enumerate_states(lambda f: not any(c <= f for c in cuts), len(names), 0, limit)
            return ExactFigure(_ratio(float(sum_of_products(union.down, works, fails)), down))
        if_failed, if_working, birnbaum, rounding = map(
            float, self._conditional(part, works, fails)
        )
        match measure.name:
            case "raw":
                return ExactFigure(_ratio(if_failed, down))
            case "rrw":
                remaining = _ratio(if_working, down)
                return ExactFigure(1 / remaining if remaining else math.inf)
            case "criticality":
                factor = _ratio(fails[part], down)
            case "success_criticality":
                factor = _ratio(works[part], up)
            case "birnbaum" | "structural":
                factor = 1.0
            case _:
                raise AssertionError(measure)
        return ExactFigure(birnbaum * factor, ROUNDING, rounding * factor)

    def _failure_causes(self, measure: Measure) -> tuple[Floats, float]:
        """How much of the system's failing each part causes, and the error of each one's share."""
        parts = [self._states.model.components[name] for name in self._states.names]
        lives = [part.life for part in parts if part.life]

        def birnbaums(time: Floats | None) -> Floats:
            states = self._states.part_probabilities(self._states.names, time)
            found = [self._conditional(part, *states)[2:] for part in range(len(parts))]
            columns = [np.where(value > rounding, value, 0.0) for value, rounding in found]
            return np.stack(columns, axis=-1)

        def rates(times: Floats) -> Floats:
            densities = [part.life.density(times) if part.life else 0 * times for part in parts]
            return birnbaums(times) * np.column_stack(densities)

        if any(part.repair for part in parts):
            cycles = [
                p.life.expectation() + p.repair.expectation() if p.life and p.repair else math.inf
                for p in parts
            ]
            return birnbaums(None) / cycles, 1e-9
        work = len(self._states.products.up) * len(parts) ** 2
        if measure.time == 0 or work > 10 * self._states.settings.max_states:
            raise UnsupportedError(
                "it has no time to fail in, or too many states to integrate over"
            )
        end = upper_limit(lives) if measure.time is None else measure.time
        causes, error = integrate(rates, density_edges(lives, end))
        return causes, 2 * error + 1e-9


def _ratio(part: float, whole: float) -> float:
    if whole == 0:
        raise UnsupportedError("the system cannot be in the state that this is a share of")
    return float(part / whole)
