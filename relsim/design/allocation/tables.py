"""The tables and charts of an allocation: risk over time, and where a front adds redundancy."""

from __future__ import annotations

from typing import Any

import numpy as np

from relsim.design.allocation.design_space import AllocationSpace
from relsim.design.allocation.options import HAZARD, RISK, slot_table, up_down_probabilities
from relsim.design.charts import Chart, bar_chart
from relsim.design.pareto import Indices
from relsim.design.solution import Records
from relsim.results import with_unit

_STEPS = 12


def tables_and_charts(
    space: AllocationSpace, picks: Indices
) -> tuple[dict[str, Records], list[Chart]]:
    """Tables and charts. All but the importances are of the first design."""
    problem = space.problem
    counts = {name: space.counts[name][picks[:, i]] for i, name in enumerate(space.counts)}
    first = {name: rows[:1] for name, rows in counts.items()}

    def parts_at(time: float | None) -> dict[str, Any]:
        tables = {name: slot_table(problem, name, rows, time) for name, rows in first.items()}
        return {name: table[0] for name, table in space.part_tables(tables).items()}

    rows = [
        {
            "subsystem": name,
            "count": int(sum(first[member].sum() for member in problem.parts[name].of)),
            "reliability": float(up_down_probabilities(row[HAZARD])[0]),
            **({"risk": float(row[RISK])} if problem.has_risk else {}),
        }
        for name, row in parts_at(problem.time).items()
    ]
    tables: dict[str, Records] = {"subsystems_of_design_1": rows}
    units = [int(row.sum()) for row in first.values()]
    chart = bar_chart("Units in design 1", "component", "units", first, units=units)
    charts = [] if problem.front else [chart]
    if problem.has_risk and problem.time is not None:
        times = [problem.time * step / _STEPS for step in range(1, _STEPS + 1)]
        states = [parts_at(time) for time in times]
        risks = {name: [float(state[name][RISK]) for state in states] for name in problem.parts}
        tables["risk_over_time"] = [
            {"subsystem": name, **{f"{times[i]:.6g}": values[i] for i in range(1, _STEPS, 2)}}
            for name, values in risks.items()
        ]
        across = with_unit("time", problem.time_unit)
        charts.append(Chart("Risk by subsystem in design 1", across, "risk", times, risks))
    elif problem.has_risk:
        charts.append(_bar_chart("Risk by subsystem in design 1", rows, "subsystem", "risk"))
    if problem.front:
        added = {n: c.sum(axis=1) - problem.components[n].fewest for n, c in counts.items()}
        tables["importance"] = _redundancy_frequency("component", added)
        charts.append(
            _bar_chart("How often it is redundant", tables["importance"], "component", "share")
        )
        if problem.subsystems:
            by_part = {n: sum(added[m] for m in part.of) for n, part in problem.parts.items()}
            tables["importance_by_subsystem"] = ranked = _redundancy_frequency("subsystem", by_part)
            charts.append(_bar_chart("How often it has redundancy", ranked, "subsystem", "share"))
    return tables, charts


def _redundancy_frequency(noun: str, added: dict[str, Any]) -> Records:
    """The share of the front's designs that add a unit, and the mean number added."""
    rows: list[dict[str, Any]] = [
        {noun: name, "share": float(np.mean(units > 0)), "mean_added": float(np.mean(units))}
        for name, units in added.items()
    ]
    return sorted(rows, key=lambda row: (-row["share"], -row["mean_added"]))


def _bar_chart(title: str, rows: Records, noun: str, key: str) -> Chart:
    ranked = sorted(rows, key=lambda row: -row[key])
    names, values = ([row[column] for row in ranked] for column in (noun, key))
    label = "share of the front" if key == "share" else key
    return bar_chart(title, noun, label, names, **{key: values})
