"""Each measure from the enumerated states."""

from __future__ import annotations

import math

import numpy as np

from relsim.engine.settings import Settings
from relsim.exact.enumeration.importance import EnumerationImportance
from relsim.exact.enumeration.search import EITHER, WORKS, minimal_sets, sum_of_products
from relsim.exact.enumeration.solution_structures import list_solution_structures
from relsim.exact.enumeration.states import EnumeratedStates
from relsim.exact.figures import ApproximateFigure, ExactFigure, accurate_probability, exact_count
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph


def cut_off_bound(units: int, failures: int, least: float, most: float) -> tuple[float, int]:
    """Orosz's bound (2.21) on the error of a cut-off, and the states within the cut-off.

    The reliabilities of the `units` lie from `least` to `most`.
    """
    from scipy.special import bdtrc

    total = 1 - least + most
    beyond = bdtrc(failures, units, (1 - least) / total) if failures < units else 0.0
    within = sum(math.comb(units, failed) for failed in range(failures + 1))
    return float(beyond) * math.exp(min(units * math.log(total), 700)), within


class EnumerationSolver:
    def __init__(self, model: Model, settings: Settings) -> None:
        self._model = model
        self._settings = settings
        self._states = EnumeratedStates(model, settings)
        self._importance = EnumerationImportance(self._states)

    def figure(self, measure: Measure) -> ExactFigure | ApproximateFigure:
        match measure.name:
            case "reliability" | "availability" | "unreliability" | "unavailability":
                return self._probability(measure)
            case "solution_structures":
                assert isinstance(self._model.structure, PGraph)
                found = list_solution_structures(self._model.structure, self._settings.max_states)
                return exact_count(len(found))
            case "operable_states":
                free = (self._states.products.up == EITHER).sum(axis=1)
                return exact_count(sum(2 ** int(n) for n in free))
            case "minimal_cut_sets":
                return exact_count(len(self._states.cuts))
            case "minimal_path_sets":
                return exact_count(len(minimal_sets(self._states.products.up, WORKS)))
        return self._importance.figure(measure)

    def _probability(self, measure: Measure) -> ExactFigure | ApproximateFigure:
        cut_off = self._settings.max_failures
        groups, products = self._states.reduced()
        names = self._model.effective
        works, fails = self._states.part_probabilities(names, measure.time)
        by_name = dict(zip(names, zip(works, fails, strict=True), strict=True))
        merged = np.array([group.probabilities(by_name) for group in groups]).reshape(-1, 2).T
        up = float(sum_of_products(products.up, *merged))
        down = float(sum_of_products(products.down, *merged))
        rest = float(sum_of_products(products.undecided, *merged))
        failing = measure.name.startswith("un")
        if cut_off is None or not len(products.undecided):
            return ExactFigure(
                accurate_probability(down, up) if failing else accurate_probability(up, down)
            )
        bound, within = cut_off_bound(len(names), cut_off, works.min(), works.max())
        note = (
            f"undecided states beyond the {within:,} with at most {cut_off} failures count as "
            f"failed; they hold {rest:.4g}, and Orosz's bound is {bound:.4g}"
        )
        if failing:
            return ApproximateFigure(down + rest, down, down + rest, note)
        return ApproximateFigure(up, up, up + rest, note)
