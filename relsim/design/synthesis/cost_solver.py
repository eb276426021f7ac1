"""Solving a `Synthesis`: the best structures as designs, with their flows and their schedule."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from relsim.design.charts import Chart, bar_chart, ranking_chart
from relsim.design.problem import InfeasibleError, SearchOptions
from relsim.design.solution import Design, Records, Solution, relative_gap, round_off
from relsim.design.synthesis.axioms import PGraphAxioms
from relsim.design.synthesis.branch_and_bound import n_best_structures
from relsim.design.synthesis.infeasibility import explain_infeasibility
from relsim.design.synthesis.mdd import PathSetMdd, binomial_tables
from relsim.design.synthesis.milp import IDLE_FRACTION, CostedStructure, SynthesisMilp
from relsim.design.synthesis.operability import OperabilityOracle
from relsim.design.synthesis.plants import Plant
from relsim.design.synthesis.problems import Synthesis
from relsim.errors import LimitError, RelsimError, UnsupportedError
from relsim.numerics.arrays import Floats


def require_exact(search: SearchOptions) -> None:
    if search.method == "heuristic":
        raise UnsupportedError("synthesis has no heuristic; to cut it short, give --max-time")


def stopped_error() -> LimitError:
    return LimitError(
        "the search stopped before it found a design; raise --max-time or --max-states"
    )


def solve(problem: Synthesis, search: SearchOptions) -> Solution:
    require_exact(search)
    milp = SynthesisMilp(PGraphAxioms(problem), problem.objective, problem.max_cost)
    wanted = search.best or problem.best
    ranking = n_best_structures(milp, wanted, search)
    if not ranking.costed:
        raise _infeasibility_error(problem, search) if ranking.proved else stopped_error()
    listed = ranking.costed
    if problem.objective == "duration":
        listed = _cheapest_at_same_duration(milp, listed, problem.max_cost, search)
    designs = tuple(_design(milp, costed) for costed in listed)
    notes = []
    if ranking.proved and len(listed) < wanted:
        notes.append("No other structure is feasible, save with units that would stand idle.")
    if not ranking.proved:
        notes.append(
            f"No structure left out has a {problem.objective} below {ranking.lower_bound:.10g}."
        )
    if not listed[0].copies:
        notes.append("No structure makes a profit, so the best design is to build nothing.")
    return Solution(
        problem=problem.name,
        designs=designs,
        objective=problem.objective,
        optimal=ranking.proved,
        gap=0.0 if ranking.proved else relative_gap(ranking.costed[-1].value, ranking.lower_bound),
        method="branch and bound",
        notes=tuple(notes),
        tables=_tables(milp, listed[0]),
        charts=_charts(milp, listed[0], designs, problem.objective),
    )


def _infeasibility_error(problem: Synthesis, search: SearchOptions) -> RelsimError:
    if problem.max_cost is not None:
        free = n_best_structures(SynthesisMilp(PGraphAxioms(problem)), 1, search)
        if free.costed:
            least = "the cheapest structure" if free.proved else "the cheapest structure found"
            return InfeasibleError(
                f"max_cost {problem.max_cost:.12g} cannot be met: {least} costs "
                f"{free.costed[0].value:.10g}; raise it",
                ("max_cost",),
            )
    return explain_infeasibility(problem, search) or InfeasibleError(
        "no structure meets the limits; raise --max-time to learn which are at fault"
    )


def _cheapest_at_same_duration(
    milp: SynthesisMilp,
    listed: list[CostedStructure],
    max_cost: float | None,
    search: SearchOptions,
) -> list[CostedStructure]:
    """Each structure at its cheapest flows of that duration, and first the cheapest of all such."""
    timed_milps = [SynthesisMilp(milp.axioms, "cost", max_cost, costed.value) for costed in listed]
    priced = [
        one.cost_structure(costed.copies) or costed
        for one, costed in zip(timed_milps, listed, strict=True)
    ]
    first = [*n_best_structures(timed_milps[0], 1, search).costed, priced[0]][0]
    return [first, *(costed for costed in priced if costed.copies != first.copies)][: len(listed)]


def _material_flows(milp: SynthesisMilp, costed: CostedStructure) -> Floats:
    amounts = milp.flows.rates @ costed.throughputs
    return np.where(amounts > IDLE_FRACTION * milp.flows.flow_scales, amounts, 0.0)


def _plant(milp: SynthesisMilp, costed: CostedStructure) -> Plant:
    """Where nothing is demanded, the plant is held to what it is planned to sell."""
    flows = milp.flows
    sold = _material_flows(milp, costed) * (~flows.raw & (flows.earnings > 0))
    demands = flows.demands if flows.demands.any() else sold
    return Plant(milp.axioms.problem, flows, costed.counts, costed.sizes, demands)


def _design(milp: SynthesisMilp, costed: CostedStructure) -> Design:
    flows, problem, plant = milp.flows, milp.axioms.problem, _plant(milp, costed)
    investment = float(costed.counts @ flows.unit_investments(costed.sizes))
    cost = round_off(investment + flows.operating_cost(costed.counts, costed.throughputs))
    figures, unreliability = {}, 0.0
    if milp.timed:
        figures["duration"] = round_off(_schedule(milp, costed)[1].max())
    if any(unit.reliability is not None for unit in problem.units.values()):
        oracle = OperabilityOracle(milp.axioms, flows, plant.demands)
        paths = oracle.paths(0 * costed.counts, costed.counts, costed.sizes, lambda: None)
        mdd = PathSetMdd(paths, np.flatnonzero(costed.counts).tolist(), binomial_tables(problem))
        unreliability = float(mdd.unreliability(costed.counts[None, :])[0])
        figures |= {"reliability": 1 - unreliability, "unreliability": unreliability}
    delivers = plant.demands.any() or not problem.has_flows
    return Design(
        cost=cost,
        figures=figures,
        choices=plant.choices(),
        build=functools.partial(plant.model, unreliability, cost) if delivers else None,
    )


def _schedule(milp: SynthesisMilp, costed: CostedStructure) -> tuple[Floats, Floats]:
    """The earliest start and finish of each unit; zero for those that are not built."""
    problem = milp.axioms.problem
    units, built = list(problem.units.values()), np.flatnonzero(costed.counts).tolist()
    lengths = (milp.flows.time[0] + milp.flows.time[1] * costed.sizes) * (costed.counts > 0)
    ready = {label: data.available_from for label, data in problem.materials.items()}
    starts = np.zeros(len(units))
    for i in built * len(built):
        starts[i] = max((ready[m] for m in units[i].inputs), default=0.0)
        ready |= {m: max(ready[m], starts[i] + lengths[i]) for m in units[i].outputs}
    return starts, starts + lengths


def _unit_costs(milp: SynthesisMilp, costed: CostedStructure) -> dict[str, Floats]:
    """Of one copy of each unit."""
    flows = milp.flows
    operating = flows.operating[0] + flows.operating[1] * costed.sizes
    return {"investment": flows.unit_investments(costed.sizes), "operating": operating}


def _tables(milp: SynthesisMilp, costed: CostedStructure) -> dict[str, Records]:
    flows, columns = milp.flows, _unit_costs(milp, costed)
    if milp.axioms.problem.has_flows:
        columns = {"size": costed.sizes, **columns}
    if milp.timed:
        columns |= dict(zip(("start", "finish"), _schedule(milp, costed), strict=True))
    units: list[dict[str, Any]] = [
        {"unit": label} | {key: round_off(values[i]) for key, values in columns.items()}
        for label, i in _plant(milp, costed).copies().items()
    ]
    amounts = _material_flows(milp, costed)
    materials = [
        {"material": name, "flow": "in" if flows.raw[i] else "out"}
        | {"amount": round_off(amounts[i]), "cost": round_off(-amounts[i] * flows.earnings[i])}
        for i, name in enumerate(flows.materials)
        if amounts[i]
    ]
    return {"units": units, "materials": materials}


def _charts(
    milp: SynthesisMilp, costed: CostedStructure, designs: tuple[Design, ...], objective: str
) -> tuple[Chart, ...]:
    charts = [ranking_chart("The best structures", objective, [d[objective] for d in designs])]
    if not (copies := _plant(milp, costed).copies()):
        return tuple(charts)
    units = list(copies.values())
    costs = {key: of[units].tolist() for key, of in _unit_costs(milp, costed).items()}
    charts.append(bar_chart("The units of the best structure", "unit", "cost", copies, **costs))
    if milp.timed:
        starts, finishes = (moments[units] for moments in _schedule(milp, costed))
        periods = {"waiting": starts.tolist(), "running": (finishes - starts).tolist()}
        charts.append(bar_chart("Its schedule", "unit", "time", copies, **periods))
    return tuple(charts if len(designs) > 1 else charts[1:])
