"""Builds the `SystemPathKernel` of a model, with the circuit of its importance function."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from relsim.engine.settings import Settings
from relsim.errors import LimitError
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.model.policies.resources import Crew
from relsim.model.structures.base import Logic, StructureFunction
from relsim.model.structures.blocks import Block, DependentGroup, KOfN, Parallel, Series, Standby
from relsim.numerics.jit import private_copy
from relsim.simulation.compiled.structure import StructureTables
from relsim.simulation.rare.circuit import (
    ArithmeticCircuit,
    CircuitBuilder,
    approximate_probability,
    multiplicities,
)
from relsim.simulation.rare.importance_sampling.proposal_adaptation import (
    MAX_CIRCUIT_SIZE,
    RareEvent,
    adapt_proposal,
    compile_kernels,
)
from relsim.simulation.rare.importance_sampling.structure_evaluator import StructureEvaluator
from relsim.simulation.rare.regenerative import strata
from relsim.simulation.rare.regenerative.layout import RARE_REGENERATION, BiasParameters
from relsim.simulation.rare.regenerative.standby_roles import roles_of
from relsim.simulation.rare.regenerative.system_state import (
    CREW,
    GROUP,
    NONE,
    PART,
    PARTS,
    STRIDE,
    SystemPathKernel,
)

_STEPS_PER_EVENT = 10  # of a circuit, that take about as long as one event of a history
_SCRATCH = ("parts", "crews", "values", "gradient")
_MAX_BLOCKERS = 8  # of a crew; with more, all its repairs are taken to be as slow as theirs
_DEFAULT_ORDER = 2  # the failed parts that it takes, until that is known


class SystemPathTables:
    def __init__(self, model: Model, biasing: BiasParameters, settings: Settings) -> None:
        self._model, self._horizon, self._settings = model, biasing.horizon, settings
        operation = model.operation
        self._parts = list(model.relevant.values())
        self._names = [*model.relevant, *operation.standbys]
        self._groups: list[DependentGroup] = [*operation.standbys.values(), *operation.load_sharing]
        self._jobs = Counter(part.crew for part in self._parts)
        self._structure = StructureTables(operation.structure, self._names)
        self._guide = _with_changeovers(model)
        self._evaluator = StructureEvaluator(self._guide, self._names)
        self._is_read_once = False
        if isinstance(self._guide, Logic):
            self._repeats = multiplicities(self._guide, self._names)
            self._is_read_once = bool((self._repeats == 1).all())
        self.caveat, self.error = "", 0.0
        self.starts_regenerated = not any(part.is_fixed for part in self._parts)
        self.width = PARTS + STRIDE * len(self._parts)
        self._tabulate(_DEFAULT_ORDER, _circuit(CircuitBuilder(len(self._names)), []))
        if not self._is_read_once:
            compile_kernels(self._event())

    def adapt(self, deadline: float) -> None:
        """Gates with no shared part are a good guide. Any other structure needs its cuts."""
        builder = CircuitBuilder(len(self._names))
        guide, slots, rooted = self._guide, [], False
        if isinstance(guide, Logic):
            slots.append(builder.logic(guide, self._names)[0])
        if self._is_read_once:
            order = _order_of(builder, slots, self._event().probabilities)
        else:
            # Each cut's share is approximate, so far smaller ones count than the tolerance asks.
            strict = replace(self._settings, tolerance=self._settings.tolerance / 10)
            found = adapt_proposal(self._event(), strict, deadline, by_gates=False)
            rooted = bool(found.caveat and slots)
            if not rooted:
                slots.append(found.search.any_of(builder, found.families))
                self.caveat, self.error = found.caveat, found.missed
            sizes = [
                (found.search.probability(f) * math.factorial(min(len(f), 20)), len(f))
                for f in found.families
            ]
            order = max((n for size, n in sizes if size >= max(sizes)[0] / 1000), default=1)
        self._tabulate(max(order, 1), _circuit(builder, slots))
        if rooted:
            self._kernel.parts["root"] = 1 / self._repeats[: len(self._parts)]
        if len(self._kernel.strata.rows):
            self.error += strata.DISCRETISATION_ERROR

    @property
    def late_cycle(self) -> float:
        """What a cycle late in a mission can add to the unavailability at its end, if few are seen.

        They are few once a standby member that is never repaired has all but surely failed, and
        yet its changeover may be the likeliest way down.
        """
        parts = self._kernel.parts
        lost = (parts["serves_at_regeneration"] > 0) & [part.repair is None for part in self._parts]
        seldom = parts["rate"][lost].sum() * self._horizon > RARE_REGENERATION
        return self._kernel.usual if seldom else 0.0

    def private_kernel(self) -> SystemPathKernel:
        """With its own copy of all that a thread writes to."""
        kernel = self._kernel
        return kernel._replace(
            **{name: private_copy(getattr(kernel, name)) for name in _SCRATCH},
            marginals=np.empty((len(self._names), 2)),
            structure=private_copy(self._structure.tables),
        )

    def resolve_misses(self, used: Any) -> bool:
        return self._structure.resolve_misses(used.structure)

    def _event(self) -> RareEvent:
        parts, groups = self._kernel.parts, self._kernel.groups[: self._kernel.standbys]
        down = np.maximum(-np.expm1(-parts["peak_rate"] * parts["outage"]), parts["unreliability"])
        down = np.minimum(np.append(down, groups["miss"]), 0.5)
        probabilities = np.column_stack([down, 1 - down])
        return RareEvent(self._guide, self._names, self._evaluator, probabilities, True)

    def _tabulate(self, order: int, circuit: ArithmeticCircuit) -> None:
        model = self._model
        rates = [_rate(part.life) for part in self._parts if part.life]
        longest_life = 1 / min(rates, default=1.0)
        timed = {p.repair: None for p in self._parts if p.repair and not p.repair.constant_rate}
        cells_of = {repair: strata.stratify(repair, order + 1, longest_life) for repair in timed}
        firsts = dict(zip(cells_of, np.cumsum([0, *map(len, cells_of.values())]), strict=False))
        crews = list(model.crews)
        parts = np.zeros(len(self._parts), PART)
        for row, (name, part) in zip(parts, model.relevant.items(), strict=True):
            row["rate"] = row["peak_rate"] = _rate(part.life)
            row["repair_rate"], row["unreliability"] = _rate(part.repair), part.unreliability or 0
            row["crew"] = crews.index(part.crew) if part.crew else NONE
            row["standby"], row["sharing"], row["root"] = NONE, NONE, 1.0
            row["suspended"] = model.outage.suspends(name)
            crew = model.crews.get(part.crew or "", Crew(size=len(parts)))
            row["priority"] = part.priority * crew.uses_priority
            row["queues"] = self._jobs[part.crew] > crew.size
            outage = part.repair.expectation() if part.repair else math.inf
            if part.repair and part.repair in cells_of:
                own = cells_of[part.repair]
                row["first_stratum"], row["strata"] = firsts[part.repair], len(own)
                power = order if row["queues"] else 1
                outage = max(outage, strata.root_moment(own, power, longest_life))
            row["outage"] = min(outage / min(crew.pace_while_down, 1.0), self._horizon)
        self.shortest_outage = self._shortest_outage(order)
        self.cycle = 1 / sum(rates)
        for number in range(len(crews)):
            sharing = (parts["crew"] == number) & (parts["queues"] > 0)
            slow = sharing & (parts["outage"] > 3 * parts["outage"][sharing].min(initial=math.inf))
            parts["blocks"][slow] = slow.sum() <= _MAX_BLOCKERS
        groups, members = self._tabulate_groups(parts)
        self._kernel = SystemPathKernel(
            parts,
            np.array([_crew_row(crew, len(parts)) for crew in model.crews.values()], CREW),
            groups,
            members,
            len(model.operation.standbys),
            strata.tabulate([cells for group in cells_of.values() for cells in group]),
            self._structure.tables,
            circuit,
            np.empty((0, 2)),
            np.empty(len(circuit.terms)),
            np.empty(len(circuit.terms)),
            float(order),
            self.shortest_outage,
            float(self._horizon),
            0.0,
        )
        if model.operation.standbys:
            self._kernel = self._kernel._replace(usual=self._unavailability(order))
        self.most_moves = max(2 * len(parts) + 1, int(parts["strata"].max(initial=0)))
        scenarios = 1 + int(parts["blocks"].sum())
        steps = scenarios * (2 * len(circuit.terms) + 10 * len(parts))
        self.step_cost = 2 + steps // _STEPS_PER_EVENT

    def _unavailability(self, order: int) -> float:
        """An overestimate of the unavailability: a repair may wait for any other of its crew."""
        parts, probabilities = self._kernel.parts, self._event().probabilities[:, 0]
        for index, part in enumerate(parts):
            if part["queues"]:
                others = parts[parts["crew"] == part["crew"]]
                # Each wait counts in full, but its probability is shared among the parts of a cut.
                shares = np.minimum(others["peak_rate"] * others["outage"], 1.0) ** (1 / order)
                probabilities[index] += part["peak_rate"] * (shares * others["outage"]).max()
        probabilities[: len(parts)] **= parts["root"]
        probability = approximate_probability(self._kernel.circuit, np.minimum(probabilities, 1.0))
        return min(float(probability), 1.0)

    def _shortest_outage(self, order: int) -> float:
        """Of the system, when the quickest repairs run side by side."""
        crews = self._model.crews
        repairers = sum(min(n, crews[c].size) if c else n for c, n in self._jobs.items())
        speedup = max([1.0, *(crew.pace_while_down for crew in crews.values())])
        quickest = min([math.inf, *(p.repair.expectation() for p in self._parts if p.repair)])
        return min(quickest / speedup / min(order, repairers), self._horizon)

    def _tabulate_groups(self, parts: Any) -> tuple[Any, Any]:
        places = {name: index for index, name in enumerate(self._model.relevant)}
        apart = {*self._model.operation.structure.elements}
        apart |= {getattr(group, "switch", None) or "" for group in self._groups}
        groups, members = np.zeros(len(self._groups), GROUP), list[int]()
        for number, (row, group) in enumerate(zip(groups, self._groups, strict=True)):
            own = [places[name] for name in group.of]
            row["first"], row["end"], row["k"] = len(members), len(members) + len(own), group.k
            members += own
            if isinstance(group, Standby):
                parts["standby"][own] = number
                row["switch"] = places.get(group.switch or "", NONE)
                row["dormancy"], row["miss"] = group.dormancy, 1 - group.switch_reliability
                kinds = {(self._parts[i], parts["suspended"][i]) for i in own}
                row["alike"] = len(kinds) == 1 and apart.isdisjoint(group.of)
                repaired = [self._parts[index].repair is not None for index in own]
                span = 0.0 if row["alike"] else self._horizon
                roles = roles_of(group, parts["rate"][own].tolist(), repaired, span)
                parts["serves_at_regeneration"][own] = roles.serving
                self.starts_regenerated &= all(roles.serving[: group.k])
                if self._model.recovers and not row["alike"]:
                    row["detour"] = min(roles.detour, self._horizon)
                    row["reserve_detour"] = min(roles.reserve_detour, self._horizon)
            else:
                parts["sharing"][own], row["exponent"] = number, getattr(group, "exponent", 0.0)
                parts["peak_rate"][own] *= (len(own) / group.k) ** row["exponent"]
        return groups, np.array(members, np.int64)


def _rate(duration: Distribution | None) -> float:
    return (duration.constant_rate or 0.0) if duration else 0.0


def _crew_row(crew: Crew, parts: int) -> tuple[float, ...]:
    flags = crew.policy.endswith("lifo"), crew.preempts, crew.interrupted == "restart", crew.batch
    return min(crew.size, parts), *flags, crew.pace_while_down, 0.0


def _circuit(builder: CircuitBuilder, slots: list[int]) -> ArithmeticCircuit:
    if (circuit := builder.circuit(builder.total(slots), MAX_CIRCUIT_SIZE)) is None:
        raise LimitError("the structure is too large for an importance function at each step")
    return circuit


def _order_of(builder: CircuitBuilder, slots: list[int], probabilities: Any) -> int:
    """The power by which the circuit's result grows with the marginals, queues allowed for."""
    circuit = _circuit(builder, slots)
    found = [
        approximate_probability(circuit, np.minimum(probabilities[:, 0] * 2.0**n, 1))
        for n in range(-1, 4)
    ]
    powers = [math.log2(more / less) for less, more in pairwise(found) if less > 0]
    return round(max(powers, default=_DEFAULT_ORDER))


def _with_changeovers(model: Model) -> StructureFunction:
    """The structure, with a standby group down also if a member and the changeover have failed."""
    structure = model.structure
    assert isinstance(structure, StructureFunction)
    if not isinstance(structure, Block):
        return structure
    labels = iter(model.operation.standbys)
    made: list[Any] = []
    for item, inputs in structure.nodes:
        if isinstance(item, Standby):
            label = next(labels)
            ways = [item.switch] if item.switch else []
            if item.switch_reliability < 1:
                ways.append(label)
            enough = KOfN(item.k, item.of)
            made.append(
                Series(enough, Parallel(Series(item.of), Series(*ways))) if ways else enough
            )
        elif isinstance(item, str):
            made.append(item)
        else:
            made.append(item.with_inputs([made[i] for i in inputs]))
    return made[-1]
