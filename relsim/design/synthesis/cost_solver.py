"""Solving a `Synthesis`: the best structures as designs, with their flows and their schedule."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from relsim.design.charts import Chart
from relsim.design.problem import InfeasibleError, SearchOptions
from relsim.design.solution import Design, Records, Solution, relative_gap
from relsim.design.synthesis.axioms import PGraphAxioms
from relsim.design.synthesis.branch_and_bound import RankedStructures, n_best_structures
from relsim.design.synthesis.infeasibility import explain_infeasibility
from relsim.design.synthesis.mdd import PathSetMdd, binomial_tables
from relsim.design.synthesis.milp import IDLE_FRACTION, CostedStructure, SynthesisMilp
from relsim.design.synthesis.operability import OperabilityOracle
from relsim.design.synthesis.plants import Plant, round_off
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
    program = SynthesisMilp(PGraphAxioms(problem), problem.objective, problem.max_cost)
    wanted = search.best or problem.best
    ranking = _rank(program, wanted, search)
    if not ranking.runs:
        raise _infeasibility_error(problem, search) if ranking.proved else stopped_error()
    runs = ranking.runs
    if problem.objective == "duration":
        runs = _cheapest_at_same_duration(program, runs, problem.max_cost, search)
    designs = tuple(_design(program, run) for run in runs)
    notes = []
    if ranking.proved and len(runs) < wanted:
        notes.append("No other structure is feasible, save with units that would stand idle.")
    if not ranking.proved:
        notes.append(f"No structure left out has a {problem.objective} below {ranking.floor:.10g}.")
    if not runs[0].slots:
        notes.append("No structure makes a profit, so the best design is to build nothing.")
    return Solution(
        problem=problem.name,
        designs=designs,
        objective=problem.objective,
        optimal=ranking.proved,
        gap=0.0 if ranking.proved else relative_gap(ranking.runs[-1].value, ranking.floor),
        method="branch and bound",
        notes=tuple(notes),
        tables=_tables(program, runs[0]),
        charts=_charts(program, runs[0], designs, problem.objective),
    )


def _rank(program: SynthesisMilp, wanted: int, search: SearchOptions) -> RankedStructures:
    return n_best_structures(program, wanted, lambda: search.seconds_left, search.max_states)


def _infeasibility_error(problem: Synthesis, search: SearchOptions) -> RelsimError:
    if problem.max_cost is not None:
        free = _rank(SynthesisMilp(PGraphAxioms(problem)), 1, search)
        if free.runs:
            least = f"the cheapest structure {'found ' * (not free.proved)}"
            return InfeasibleError(
                f"max_cost {problem.max_cost:.12g} cannot be met: {least}costs "
                f"{free.runs[0].value:.10g}; raise it",
                ("max_cost",),
            )
    return explain_infeasibility(problem, search) or InfeasibleError(
        "no structure meets the limits; raise --max-time to learn which are at fault"
    )


def _cheapest_at_same_duration(
    program: SynthesisMilp,
    runs: list[CostedStructure],
    max_cost: float | None,
    search: SearchOptions,
) -> list[CostedStructure]:
    """Each structure at its cheapest flows of that duration, and first the cheapest of all such."""
    timely = [SynthesisMilp(program.structures, "cost", max_cost, run.value) for run in runs]
    priced = [one.run(run.slots) or run for one, run in zip(timely, runs, strict=True)]
    first = [*_rank(timely[0], 1, search).runs, priced[0]][0]
    return [first, *(run for run in priced if run.slots != first.slots)][: len(runs)]


def _material_flows(program: SynthesisMilp, run: CostedStructure) -> Floats:
    amounts = program.flows.rates @ run.throughputs
    return np.where(amounts > IDLE_FRACTION * program.flows.usual_flows, amounts, 0.0)


def _plant(program: SynthesisMilp, run: CostedStructure) -> Plant:
    """Where nothing is demanded, the plant is held to what it is planned to sell."""
    flows = program.flows
    sold = _material_flows(program, run) * (~flows.raw & (flows.earnings > 0))
    demands = flows.demands if flows.demands.any() else sold
    return Plant(program.structures.problem, flows, run.counts, run.sizes, demands)


def _design(program: SynthesisMilp, run: CostedStructure) -> Design:
    flows, problem, plant = program.flows, program.structures.problem, _plant(program, run)
    investment = float(run.counts @ flows.unit_investments(run.sizes))
    cost = round_off(investment + flows.operating_cost(run.counts, run.throughputs))
    figures, unreliability = {}, 0.0
    if program.timed:
        figures["duration"] = round_off(_schedule(program, run)[1].max())
    if any(unit.reliability is not None for unit in problem.units.values()):
        judge = OperabilityOracle(program.structures, flows, plant.demands)
        paths = judge.paths(0 * run.counts, run.counts, run.sizes, lambda: None)
        diagram = PathSetMdd(paths, np.flatnonzero(run.counts).tolist(), binomial_tables(problem))
        unreliability = float(diagram.unreliability(run.counts[None, :])[0])
        figures |= {"reliability": 1 - unreliability, "unreliability": unreliability}
    delivers = plant.demands.any() or not problem.has_flows
    return Design(
        cost=cost,
        figures=figures,
        choices=plant.choices(),
        build=functools.partial(plant.model, unreliability, cost) if delivers else None,
    )


def _schedule(program: SynthesisMilp, run: CostedStructure) -> tuple[Floats, Floats]:
    """The earliest start and finish of each unit; zero for those that are not built."""
    problem = program.structures.problem
    units, built = list(problem.units.values()), np.flatnonzero(run.counts).tolist()
    lengths = (program.flows.time[0] + program.flows.time[1] * run.sizes) * (run.counts > 0)
    ready = {label: data.available_from for label, data in problem.materials.items()}
    starts = np.zeros(len(units))
    for i in built * len(built):
        starts[i] = max((ready[m] for m in units[i].inputs), default=0.0)
        ready |= {m: max(ready[m], starts[i] + lengths[i]) for m in units[i].outputs}
    return starts, starts + lengths


def _unit_costs(program: SynthesisMilp, run: CostedStructure) -> dict[str, Floats]:
    """Of one copy of each unit."""
    flows = program.flows
    operating = flows.operating[0] + flows.operating[1] * run.sizes
    return {"investment": flows.unit_investments(run.sizes), "operating": operating}


def _tables(program: SynthesisMilp, run: CostedStructure) -> dict[str, Records]:
    flows, columns = program.flows, _unit_costs(program, run)
    if program.structures.problem.has_flows:
        columns = {"size": run.sizes, **columns}
    if program.timed:
        columns |= dict(zip(("start", "finish"), _schedule(program, run), strict=True))
    units: list[dict[str, Any]] = [
        {"unit": label} | {key: round_off(values[i]) for key, values in columns.items()}
        for label, i in _plant(program, run).copies().items()
    ]
    amounts = zip(
        flows.materials, flows.raw, _material_flows(program, run), flows.earnings, strict=True
    )
    materials = [
        {
            "material": m,
            "flow": "in" if raw else "out",
            "amount": round_off(x),
            "cost": round_off(-x * earns),
        }
        for m, raw, x, earns in amounts
        if x
    ]
    return {"units": units, "materials": materials}


def _charts(
    program: SynthesisMilp, run: CostedStructure, designs: tuple[Design, ...], objective: str
) -> tuple[Chart, ...]:
    def bars(title: str, x_label: str, y_label: str, x: Any, series: dict[str, Any]) -> Chart:
        return Chart(
            title=title, x_label=x_label, y_label=y_label, x=x, series=series, style="bars"
        )

    places = [str(place) for place in range(1, len(designs) + 1)]
    values = {objective: [design[objective] for design in designs]}
    charts = [bars("The best structures", "design", objective, places, values)]
    if not (copies := _plant(program, run).copies()):
        return tuple(charts)
    units = list(copies.values())
    costs = {key: of[units].tolist() for key, of in _unit_costs(program, run).items()}
    charts.append(bars("The units of the best structure", "unit", "cost", [*copies], costs))
    if program.timed:
        starts, finishes = (moments[units] for moments in _schedule(program, run))
        spells = {"waiting": starts.tolist(), "running": (finishes - starts).tolist()}
        charts.append(bars("Its schedule", "unit", "time", [*copies], spells))
    return tuple(charts[len(designs) == 1 :])
