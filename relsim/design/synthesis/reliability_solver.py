"""Solving a `ReliableSynthesis`: the front, or the cheapest design that meets a target."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from relsim.design.charts import Chart, bar_chart
from relsim.design.problem import InfeasibleError, SearchOptions
from relsim.design.solution import Design, Records, Solution, relative_gap, round_off
from relsim.design.synthesis.axioms import PGraphAxioms
from relsim.design.synthesis.cost_solver import require_exact, stopped_error
from relsim.design.synthesis.design_spaces import (
    OperatingModeSpace,
    PlantSpace,
    SolutionStructureSpace,
)
from relsim.design.synthesis.flows import FlowData
from relsim.design.synthesis.infeasibility import explain_infeasibility
from relsim.design.synthesis.modes import OperatingModes, operating_modes
from relsim.design.synthesis.pareto_search import ParetoFront, search_pareto_front
from relsim.design.synthesis.plants import Plant
from relsim.design.synthesis.problems import ReliableSynthesis
from relsim.design.synthesis.redundancy import pareto_rows
from relsim.errors import RelsimError


def solve(problem: ReliableSynthesis, search: SearchOptions) -> Solution:
    require_exact(search)
    flows = FlowData(problem)
    space = _space(problem, flows, operating_modes(problem, flows, search))
    is_front = problem.min_reliability is None and not problem.list_all
    wanted = search.best or (math.inf if is_front or problem.list_all else 1)
    front = search_pareto_front(space, wanted, search)
    proved = front.proved and space.modes.complete
    if not front.plants:
        raise _infeasibility_error(space, search) if proved else stopped_error()
    designs = tuple(_designs(space, front))
    lower_bound = front.lower_bound if space.modes.complete else space.modes.lower_bound
    # Where designs may be missing from the end of the list, nothing bounds what they would gain.
    gap = relative_gap(designs[-1].cost, lower_bound) if len(designs) == wanted else math.inf
    family = "operating modes" if isinstance(space, OperatingModeSpace) else "solution structures"
    return Solution(
        problem=problem.name,
        designs=designs,
        objective="reliability" if is_front else "cost",
        front=is_front,
        optimal=proved,
        gap=0.0 if proved else gap,
        method=f"branch and bound over {family}",
        notes=tuple(_notes(space, None if proved else lower_bound)),
        tables={"modes": _mode_table(space)} if _shows_modes(space) else {},
        charts=tuple(_charts(space, front)),
    )


def _space(problem: ReliableSynthesis, flows: FlowData, modes: OperatingModes) -> PlantSpace:
    by_modes = problem.over == "modes" or problem.redundancy == "unit"
    kind = OperatingModeSpace if by_modes else SolutionStructureSpace
    return kind(problem, PGraphAxioms(problem), flows, modes)


def _shows_modes(space: PlantSpace) -> bool:
    return space.problem.has_flows or space.problem.over == "modes"


def _infeasibility_error(space: PlantSpace, search: SearchOptions) -> RelsimError:
    """Lift the target, and then the budget, until there is a design."""
    problem = space.problem

    def lifted(wanted: float, **changes: None) -> ParetoFront:
        loose = problem.replace(list_all=False, min_reliability=None, **changes)
        return search_pareto_front(_space(loose, space.flows, space.modes), wanted, search)

    if problem.min_reliability is not None and (found := lifted(math.inf)).plants:
        budget = f" within max_cost {problem.max_cost:.12g}" if problem.max_cost is not None else ""
        return InfeasibleError(
            f"min_reliability {problem.min_reliability:.15g} cannot be met: the most that a "
            f"design {'' if found.proved else 'found '}reaches{budget} is "
            f"{1 - found.options.unreliabilities[-1]:.15g}, at a cost of "
            f"{found.options.costs[-1]:.10g}; lower it, or allow more copies or routes",
            ("min_reliability",),
        )
    if problem.max_cost is not None and (found := lifted(1, max_cost=None)).plants:
        return InfeasibleError(
            f"max_cost {problem.max_cost:.12g} cannot be met: the cheapest design "
            f"{'' if found.proved else 'found '}costs {found.options.costs[0]:.10g}; raise it",
            ("max_cost",),
        )
    if search.seconds_left <= 0:
        return InfeasibleError("no design meets the limits; raise --max-time to learn which")
    return explain_infeasibility(problem, search) or InfeasibleError(
        "the at_least of the counts cannot be met with units that the modes run; lower it",
        ("counts",),
    )


def _designs(space: PlantSpace, front: ParetoFront) -> Iterator[Design]:
    names = space.modes.names
    for base_plant, cost, probability, counts in zip(front.plants, *front.options, strict=True):
        plant = Plant(space.problem, space.flows, counts, base_plant.sizes, space.flows.demands)
        choices = plant.choices()
        if _shows_modes(space):
            backups = [names[m] for m in np.flatnonzero(base_plant.modes) if m != base_plant.base]
            choices["modes"] = [names[base_plant.base], *backups]
        yield Design(
            cost=round_off(cost),
            figures={"reliability": float(1 - probability), "unreliability": float(probability)},
            choices=choices,
            build=functools.partial(plant.model, float(probability), round_off(cost)),
        )


def _mode_table(space: PlantSpace) -> Records:
    modes, flows = space.modes, space.flows
    return [
        {
            "mode": name,
            "cost": round_off(modes.costs[row]),
            "operating": round_off(modes.operating[row]),
            "units": Plant(space.problem, flows, counts, sizes, flows.demands).choices()["units"],
        }
        for row, (name, counts, sizes) in enumerate(
            zip(modes.names, modes.counts, modes.sizes, strict=True)
        )
    ]


def _notes(space: PlantSpace, bound: float | None) -> Iterator[str]:
    if _shows_modes(space):
        yield "The first of a design's modes is its base mode, whose operating cost it pays."
    if space.flows.min_sizes.any() or space.flows.min_flows.any():
        yield "After a failure, the plant may run below a min_size or a min_flow."
    if not space.modes.complete:
        yield f"Only the {len(space.modes.names):,} modes that were found in time were used."
    if bound is not None:
        yield f"The search stopped early: designs that cost {bound:.10g} or more may be missing."


def _charts(space: PlantSpace, front: ParetoFront) -> Iterator[Chart]:
    costs, probabilities, counts = front.options
    if len(rows := pareto_rows(costs, probabilities)) > 1:
        yield Chart(
            title="The front of unreliability against cost",
            x_label="cost",
            y_label="unreliability",
            x=costs[rows].tolist(),
            series={"unreliability": probabilities[rows].tolist()},
            style="steps",
            log=bool(0 < 20 * probabilities.min() <= probabilities[rows].max()),
        )
        return
    base_plant, built, flows = front.plants[0], np.flatnonzero(counts[0]), space.flows
    whole = counts[0] * flows.unit_investments(base_plant.sizes)
    mode = base_plant.base
    base = space.modes.counts[mode] * flows.unit_investments(space.modes.sizes[mode])
    units = [space.axioms.names[unit] for unit in built]
    series = {"base mode": base[built].tolist(), "redundancy": (whole - base)[built].tolist()}
    yield bar_chart("The investment in the cheapest design", "unit", "investment", units, **series)
