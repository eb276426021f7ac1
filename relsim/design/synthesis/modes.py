"""Operating modes: the structures in which every unit runs, each at its cheapest flows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.design.problem import InfeasibleError, SearchOptions
from relsim.design.synthesis.axioms import Counts, PGraphAxioms
from relsim.design.synthesis.branch_and_bound import RankedStructures, n_best_structures
from relsim.design.synthesis.cost_solver import stopped_error
from relsim.design.synthesis.flows import FlowData
from relsim.design.synthesis.infeasibility import explain_infeasibility
from relsim.design.synthesis.milp import CostedStructure, SynthesisMilp
from relsim.design.synthesis.parts import CountLimit
from relsim.design.synthesis.problems import ReliableSynthesis
from relsim.errors import ModelError
from relsim.numerics.arrays import Floats


class OperatingModes(NamedTuple):
    """A row for each mode, and a column for each unit."""

    names: tuple[str, ...]
    counts: Counts
    sizes: Floats
    operating: Floats
    costs: Floats
    complete: bool
    lower_bound: float
    """No mode, found or not, costs less."""


def operating_modes(
    problem: ReliableSynthesis, flows: FlowData, search: SearchOptions
) -> OperatingModes:
    """Those given, else all that there are, cheapest first; or as many as half the time finds."""
    # A mode need not run all that has to be built.
    ceilings = [
        CountLimit(of=c.of, at_most=c.at_most) for c in problem.counts if c.at_most is not None
    ]
    loose = problem.replace(counts=ceilings)
    if problem.modes:
        listed = [_solve_given_mode(loose, n, units, search) for n, units in problem.modes.items()]
        complete, lower_bound = True, math.inf
    else:
        listed, lower_bound, complete = _enumerate_modes(SynthesisMilp(PGraphAxioms(loose)), search)
    if not listed:
        raise (explain_infeasibility(problem, search) if complete else None) or stopped_error()
    return OperatingModes(
        tuple(problem.modes) or tuple(f"M{place}" for place in range(1, len(listed) + 1)),
        np.array([mode.counts for mode in listed]),
        np.array([mode.sizes for mode in listed]),
        np.array([flows.operating_cost(mode.counts, mode.throughputs) for mode in listed]),
        np.array([mode.value for mode in listed]),
        complete,
        min(lower_bound, *(mode.value for mode in listed)),
    )


def _enumerate_modes(milp: SynthesisMilp, search: SearchOptions) -> RankedStructures:
    reserve = search.seconds_left / 2 if search.max_time < math.inf else 0.0
    found = n_best_structures(milp, math.inf, search, reserve)
    if found.proved:
        return found
    best = n_best_structures(milp, 1, search, reserve / 2)
    listed = {mode.copies: mode for mode in (*best.costed, *found.costed)}
    return RankedStructures(list(listed.values()), best.lower_bound, False)


def _solve_given_mode(
    problem: ReliableSynthesis, label: str, units: Sequence[str], search: SearchOptions
) -> CostedStructure:
    """The cheapest way to run exactly these units."""
    counts = [*problem.counts, *(CountLimit(of=[unit], at_least=1) for unit in units)]
    if others := [unit for unit in problem.units if unit not in units]:
        counts.append(CountLimit(of=others, at_most=0))
    milp = SynthesisMilp(PGraphAxioms(problem.replace(counts=counts)))
    found = n_best_structures(milp, 1, search)
    if not found.proved:
        raise stopped_error()
    if not found.costed:
        raise InfeasibleError(
            f"mode {label} cannot run: each of its units must be fed and lead to a product, and "
            "together they must meet the demands within the limits; correct its list",
            ("modes", label),
        )
    mode = found.costed[0]
    for unit in units:
        if problem.has_flows and milp.axioms.copies_of([unit]).isdisjoint(mode.running):
            raise ModelError(
                f"in mode {label}, the cheapest flows leave '{unit}' idle; remove it, or give it a "
                "min_size",
                ("modes", label),
            )
    return mode
