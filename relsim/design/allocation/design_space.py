"""The design space of a redundancy allocation problem, and the exact search of it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from relsim.design import knapsack
from relsim.design.allocation import options as o
from relsim.design.allocation.options import HAZARD, RISK, OptionTable
from relsim.design.allocation.problem import Allocation
from relsim.design.allocation.series_parallel import (
    Module,
    SeriesParallelReduction,
    members_of,
    reduce_series_parallel,
)
from relsim.design.knapsack import Selection, SelectionGoal
from relsim.design.pareto import Indices
from relsim.design.problem import SearchOptions
from relsim.errors import LimitError
from relsim.exact.bdd.diagram import BDD
from relsim.model.components import Component
from relsim.numerics.arrays import Floats

_SLACK = 1e-11  # so that 0.1 and 0.2 fit in 0.3
_MAX_ENUMERATED = 200_000  # designs of the irreducible core, which then joins the stages in series


def column_names(problem: Allocation) -> tuple[str, ...]:
    return (*problem.resources, "risk", "reliability")


def make_goal(
    problem: Allocation, objective: str, limits: Mapping[str, float], front: bool, keep: int
) -> SelectionGoal:
    most = np.array([limits.get(key, math.inf) for key in column_names(problem)])
    most[HAZARD] = math.inf
    if limits.get("reliability"):
        target = Component(reliability=limits["reliability"])
        most[HAZARD] = o.cumulative_hazard(*np.array([target.reliability, target.unreliability]))
    return SelectionGoal(column_names(problem).index(objective), most * (1 + _SLACK), front, keep)


class AllocationSpace:
    """A design is a row of `counts` for each component, in the order of the components."""

    def __init__(self, problem: Allocation, goal: SelectionGoal, search: SearchOptions) -> None:
        self.problem, self.goal, self._search = problem, goal, search
        slots = problem.components
        least = {n: o.unit_amounts(problem, n).min(axis=0) * s.fewest for n, s in slots.items()}
        self._slack = goal.limits - np.append(np.sum([*least.values()], axis=0), [0, 0])
        self.counts: dict[str, Indices] = {}
        self.tables: dict[str, Floats] = {}
        for name, slot in slots.items():
            room = self._slack[:RISK] + least[name]
            if max(goal.active) < len(room) and goal.keep == 1:  # more units help in nothing
                room[-1] = min(room[-1], slot.fewest)
            counts = o.unit_combinations(
                problem, name, room, self._negligible_hazard(), search, goal.keep
            )
            table = o.slot_table(problem, name, counts, problem.time)
            kept = self._subsystem_goal.prune(table)
            self.counts[name], self.tables[name] = counts[kept], table[kept]

    @cached_property
    def _subsystem_goal(self) -> SelectionGoal:
        """The goal within a subsystem, whose hazard matters wherever its loss does."""
        limits = self.goal.limits.copy()
        risky = len(limits) + RISK in self.goal.active
        if risky and any(group.loss for group in self.problem.subsystems.values()):
            limits[HAZARD] = min(limits[HAZARD], np.finfo(float).max)
        return SelectionGoal(self.goal.objective, limits, self.goal.front, self.goal.keep)

    def _negligible_hazard(self) -> float:
        """Where the cheapest design is sought: a hazard too small to bear on any limit."""
        problem = self.problem
        if problem.objective != "cost" or not problem.limits.keys() & {"risk", "reliability"}:
            return 0.0
        losses = sum(slot.loss for slot in problem.components.values())
        losses += sum(group.loss for group in problem.subsystems.values())
        probability = min(
            1 - problem.limits.get("reliability", 0.0),
            problem.limits.get("risk", math.inf) / losses if losses else 1.0,
        )
        return probability * _SLACK / len(problem.components) / 10

    @cached_property
    def bdd(self) -> BDD:
        from relsim.exact.bdd.build import build_bdd

        return build_bdd(self.problem.skeleton, self._search.max_nodes)

    def part_tables(self, tables: Mapping[str, Floats]) -> dict[str, Floats]:
        """From a table for each component, with a row for each design, one for each part."""
        parts = {}
        for name, part in self.problem.parts.items():
            parts[name] = table = np.sum([tables[member] for member in part.of], axis=0)
            table[:, RISK] += part.loss * o.up_down_probabilities(table[:, HAZARD])[1]
        return parts

    def totals(self, picks: Indices) -> Floats:
        """The table of whole designs."""
        columns = zip(self.tables.items(), picks.T, strict=True)
        parts = self.part_tables({name: table[rows] for (name, table), rows in columns})
        sums = np.sum([*parts.values()], axis=0)
        if self.problem.structure is not None:
            sums[:, HAZARD] = self._hazard([parts[n][:, HAZARD] for n in self.bdd.names], sums)
        return sums

    def _hazard(self, hazards: Sequence[Floats], like: Floats) -> Floats:
        by_design = np.ascontiguousarray(np.reshape(hazards, (len(hazards), len(like))).T)
        return o.cumulative_hazard(*self.bdd.probabilities(*o.up_down_probabilities(by_design)))

    def search(self) -> tuple[Selection, str]:
        """The best designs, and the name of the method."""
        method = "dynamic programming"
        nothing = np.empty((0, len(self.tables)), np.intp)
        try:
            parts = {name: self._part(name) for name in self.problem.parts}
            if not all(len(part.table) for part in parts.values()):
                return Selection(nothing), method
            stages, bdd = self._stages(parts)
            tables = [stage.table for stage in stages]
            if bdd is None:
                found = knapsack.solve_knapsack(tables, self.goal, self._search)
            else:
                from relsim.design.allocation.branch_and_bound import BddBranchAndBound

                method = "branch and bound"
                found = BddBranchAndBound(bdd, tables, self.goal, self._search).run()
        except LimitError as error:
            return Selection(nothing, stopped=error), method
        picks = np.hstack([s.picks[rows] for s, rows in zip(stages, found.picks.T, strict=True)])
        order = [name for stage in stages for name in stage.slots]
        return found._replace(picks=picks[:, [order.index(n) for n in self.tables]]), method

    def _part(self, name: str) -> OptionTable:
        part = self.problem.parts[name]
        members = [
            OptionTable(self.tables[n], (n,), np.arange(len(self.tables[n]))[:, None])
            for n in part.of
        ]
        whole = o.combine_options(
            members, o.in_series, self._slack, self._subsystem_goal, self._search
        )
        table = whole.table.copy()
        table[:, RISK] += part.loss * o.up_down_probabilities(table[:, HAZARD])[1]
        return whole._replace(table=table).take(self.goal.prune(table))

    def _stages(self, parts: dict[str, OptionTable]) -> tuple[list[OptionTable], BDD | None]:
        """Stages in series; or else one for each variable of a BDD, and that BDD."""
        if self.problem.structure is None or len(self.goal.limits) - 1 not in self.goal.active:
            return list(parts.values()), None
        bdd = self.bdd
        found = reduce_series_parallel(bdd)
        tested = {bdd.names[variable] for variable in set(bdd.table[2:, 0].tolist())}
        idle = [_without_hazard(part) for name, part in parts.items() if name not in tested]
        in_series = [i for i in found.modules if self._is_in_series(i, found)]
        core = {i: self._module(m, parts) for i, m in found.modules.items() if i not in in_series}
        if math.prod(len(module.table) for module in core.values()) > _MAX_ENUMERATED:
            core |= {i: self._module(found.modules[i], parts) for i in in_series}
            stages = [core.get(i) or self._constant(found.fixed[i]) for i in range(len(bdd.names))]
            return stages + idle, bdd
        stages = [self._enumerated(core, found), *idle]
        for module in (found.modules[i] for i in in_series):
            members = members_of(module, in_series=True)
            stages += [self._module(member, parts) for member in members]
        return stages, None

    def _is_in_series(self, variable: int, found: SeriesParallelReduction) -> bool:
        works = np.array([[found.fixed.get(i, True) for i in range(len(self.bdd.names))]], float)
        works[0, variable] = 0.0
        return bool(self.bdd.probabilities(works, 1 - works)[1][0])

    def _module(self, module: Module, parts: dict[str, OptionTable]) -> OptionTable:
        if isinstance(module, str):
            return parts[module]
        members = [self._module(member, parts) for member in module.of]
        join = o.in_series if module.in_series else o.in_parallel
        return o.combine_options(members, join, self._slack, self.goal, self._search)

    def _constant(self, working: bool) -> OptionTable:
        table = np.zeros((1, len(self.goal.limits)))
        table[:, HAZARD] = 0.0 if working else o.CERTAIN_FAILURE
        return OptionTable(table, (), np.empty((1, 0), np.intp))

    def _enumerated(
        self, core: dict[int, OptionTable], found: SeriesParallelReduction
    ) -> OptionTable:
        """The options of the modules that are not in series, with all others working."""
        shape = [len(module.table) for module in core.values()]
        index, chosen = np.arange(math.prod(shape)), {}
        for (variable, module), size in zip(core.items(), shape, strict=True):
            index, rows = np.divmod(index, size or 1)
            chosen[variable] = module.take(rows)
        blank = self._constant(True).take(np.zeros(len(index), np.intp))
        modules = [blank, *chosen.values()]
        table = np.sum([module.table for module in modules], axis=0)
        hazards = [
            (chosen.get(i) or self._constant(found.fixed.get(i, True))).table[:, HAZARD]
            for i in range(len(self.bdd.names))
        ]
        table[:, HAZARD] = self._hazard([np.broadcast_to(h, len(table)) for h in hazards], table)
        slots = tuple(name for module in modules for name in module.slots)
        whole = OptionTable(table, slots, np.hstack([module.picks for module in modules]))
        return whole.take(self.goal.prune(table))


def _without_hazard(part: OptionTable) -> OptionTable:
    table = part.table.copy()
    table[:, HAZARD] = 0.0
    return part._replace(table=table)
