"""The options for a component or a module as a table, and combining tables in series or parallel.

A table has a column for each resource, then the risk, then the cumulative hazard: minus the
logarithm of the reliability. That adds up in series, and keeps the digits near 0 and near 1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relsim.design.allocation.problem import MAX_UNITS, Allocation, UnitType
from relsim.design.knapsack import SelectionGoal
from relsim.design.pareto import Indices
from relsim.design.problem import SearchOptions
from relsim.errors import LimitError, ModelError
from relsim.numerics.arrays import Floats

RISK, HAZARD = -2, -1

CERTAIN_FAILURE = 1e3  # a finite hazard whose reliability is exactly zero
_BATCH = 500_000


class OptionTable(NamedTuple):
    table: Floats
    slots: tuple[str, ...]
    picks: Indices
    """For each row, the row that it takes from the table of each of these components."""

    def take(self, rows: Indices) -> OptionTable:
        return OptionTable(self.table[rows], self.slots, self.picks[rows])


def cumulative_hazard(works: Floats, fails: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))
    return np.minimum(hazard, CERTAIN_FAILURE)


def up_down_probabilities(hazard: Floats) -> tuple[Floats, Floats]:
    """The reliability and the unreliability at a cumulative hazard."""
    return np.exp(-hazard), -np.expm1(-hazard)


def in_series(first: Floats, second: Floats) -> Floats:
    return first + second


def in_parallel(first: Floats, second: Floats) -> Floats:
    (up, down), (other_up, other_down) = up_down_probabilities(first), up_down_probabilities(second)
    return cumulative_hazard(up + down * other_up, down * other_down)


def unit_probabilities(unit: UnitType, time: float | None) -> tuple[float, float]:
    part = unit.component
    if part.life is None:
        return part.reliability or 0.0, part.unreliability or 0.0
    return float(part.life.survival(time or 0.0)), float(part.life.cumulative(time or 0.0))


def unit_amounts(problem: Allocation, name: str) -> Floats:
    """A row for each type of a component's units, and a column for each resource."""
    defaults = {"count": 1.0, "cost": float(not problem.is_priced)}
    units = problem.components[name].choices.values()
    return np.array(
        [[(defaults | u.amounts).get(r, 0.0) for r in problem.resources] for u in units]
    )


def slot_table(problem: Allocation, name: str, counts: Indices, time: float | None) -> Floats:
    """The table of a component that has, in each row, so many units of each type."""
    slot = problem.components[name]
    probabilities = np.array([unit_probabilities(unit, time) for unit in slot.choices.values()])
    too_few = np.zeros((len(counts), slot.k))  # the probabilities that 0 to k - 1 units work
    too_few[:, 0], works = 1.0, np.zeros(len(counts))
    for column, (up, down) in enumerate(probabilities):
        for fitted in range(counts[:, column].max(initial=0)):
            rows = np.flatnonzero(counts[:, column] > fitted)
            one_more = too_few[rows] * up
            too_few[rows] *= down
            too_few[rows, 1:] += one_more[:, :-1]
            works[rows] += one_more[:, -1]
    fails = too_few.sum(axis=1)
    first_fails = probabilities[np.argmax(counts > 0, axis=1), 1] * counts.any(axis=1)
    risk = slot.loss * fails + slot.repair_cost * first_fails
    amounts = counts @ unit_amounts(problem, name)
    return np.column_stack([amounts, risk, cumulative_hazard(works, fails)])


def unit_combinations(
    problem: Allocation,
    name: str,
    room: Floats,
    negligible: float,
    search: SearchOptions,
    keep: int,
) -> Indices:
    """Every count of units by type that fits in the room, which has an entry for each resource.

    No unit is added once the hazard is below `negligible`. What cannot fail gets up to
    `keep - 1` more, since those designs may be among the `keep` cheapest.
    """
    slot, amounts, most = problem.components[name], unit_amounts(problem, name), problem.most(name)
    if most is None and not negligible and not (amounts * np.isfinite(room)).any(axis=1).all():
        raise ModelError(
            f"nothing bounds the units of {name}; give max_count, or a limit that they count for",
            ("components", name),
        )
    types = np.arange(len(amounts))
    counts, last = np.zeros((1, len(types)), np.intp), np.zeros(1, np.intp)
    surplus = np.zeros(1, np.intp)
    found = [counts[: slot.fewest == 0]]
    for count in range(1, (most or MAX_UNITS + 1) + 1):
        # Types are added in their order, so that each combination comes up once.
        allowed = types >= last[:, None] if slot.mix or count == 1 else types == last[:, None]
        old, last = np.nonzero(allowed)
        counts = counts[old] + (last[:, None] == types)
        fits = (counts @ amounts <= room).all(axis=1)
        counts, last, surplus = counts[fits], last[fits], surplus[old][fits]
        if not len(counts):
            break
        if count > MAX_UNITS or len(counts) + sum(map(len, found)) > search.max_states // 5:
            raise LimitError(f"{name} can be filled in too many ways; give it a lower max_count")
        if count >= max(slot.fewest, slot.k):
            found.append(counts)
            if negligible:
                hazard = slot_table(problem, name, counts, problem.time)[:, HAZARD]
                surplus += hazard == 0
                growing = np.where(hazard == 0, surplus < keep, hazard >= negligible)
                counts, last, surplus = counts[growing], last[growing], surplus[growing]
    return np.concatenate(found)


def combine_options(
    parts: Sequence[OptionTable],
    join: Callable[[Floats, Floats], Floats],
    slack: Floats,
    goal: SelectionGoal,
    search: SearchOptions,
) -> OptionTable:
    """The options worth keeping of parts whose hazards `join` combines.

    `slack` is what the limits leave of each column when every component takes its least.
    """
    whole = parts[0]
    for part in parts[1:]:
        room = sum(p.table.min(axis=0, initial=np.inf) for p in (whole, part)) + slack
        first, second = np.empty((2, 0), np.intp)
        table = whole.table[:0]
        pairs = len(whole.table) * len(part.table)
        for start in range(0, pairs, _BATCH):
            old, new = np.divmod(np.arange(start, min(start + _BATCH, pairs)), len(part.table))
            more = whole.table[old] + part.table[new]
            more[:, HAZARD] = join(whole.table[old, HAZARD], part.table[new, HAZARD])
            fits = (more[:, :RISK] <= room[:RISK]).all(axis=1)
            table = np.concatenate([table, more[fits]])
            kept = goal.prune(table)
            first, second = np.append(first, old[fits])[kept], np.append(second, new[fits])[kept]
            table = table[kept]
            search.check_limits(len(table), "dynamic programming")
        picks = np.hstack([whole.picks[first], part.picks[second]])
        whole = OptionTable(table, whole.slots + part.slots, picks)
    return whole
