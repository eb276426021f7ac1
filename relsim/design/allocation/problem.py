"""The redundancy allocation problem (RAP), and its section of a design file."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from relsim.design import reading
from relsim.design.problem import Problem, one_of
from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.model import validation as v
from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.model.features import features_of, groups
from relsim.model.kinds import SYSTEMS, kind_of
from relsim.model.model import Model
from relsim.model.structures.base import Logic, StructureFunction
from relsim.model.structures.blocks import DependentGroup, Series
from relsim.model.structures.fault_tree import FaultTree
from relsim.model.structures.pgraph import PGraph

MAX_UNITS = 1000
_RESERVED = ("cost", "weight", "count", "risk", "reliability", "unreliability", "units", "designs")
_STRUCTURES = ("blocks", "fault_tree", "success_tree", "network", "pgraph")


@dataclass(frozen=True, kw_only=True)
class UnitType:
    """One of the types of unit that a `Slot` may be filled with.

    Parameters
    ----------
    reliability, unreliability : float, optional
        The probability that one unit works, or has failed.
    life : distribution, optional
        Its time to failure, evaluated at the problem's `time`. Give exactly one of these three.
    cost, weight : float, optional
        Of one unit.
    uses : mapping of str to float
        What one unit takes of further resources, such as ``{"volume": 3}``.

    Examples
    --------
    >>> from relsim import design
    >>> plain = design.UnitType(reliability=0.9, cost=3)
    >>> sealed = design.UnitType(reliability=0.97, cost=5)
    >>> pump = design.Slot(types={"plain": plain, "sealed": sealed})
    >>> design.solve(design.Allocation(components={"pump": pump}, limits={"cost": 8})).best["units"]
    {'pump': {'plain': 1, 'sealed': 1}}
    """

    reliability: float | None = None
    unreliability: float | None = None
    life: Distribution | Any = None
    cost: float | None = None
    weight: float | None = None
    uses: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if sum(x is not None for x in (self.reliability, self.unreliability, self.life)) != 1:
            raise ModelError("give exactly one of reliability, unreliability and life")
        if not isinstance(self.uses, Mapping):
            raise v.invalid("uses", self.uses, "give resources with their amounts")
        for resource in self.uses:
            if v.name(resource, ("uses",)) in _RESERVED or ":" in resource:
                raise ModelError(f"'{resource}' cannot name a resource; rename it", ("uses",))
        uses = {key: v.non_negative("uses", amount, key) for key, amount in self.uses.items()}
        v.assign(self, life=self.component.life, uses=v.FrozenMap(uses))
        v.check_optional(self, v.non_negative, "cost", "weight")

    @cached_property
    def component(self) -> Component:
        """One unit, as a component of a model."""
        return Component(
            reliability=self.reliability, unreliability=self.unreliability, life=self.life
        )

    @property
    def amounts(self) -> dict[str, float]:
        """Those that are given, by resource."""
        given = {"cost": self.cost, "weight": self.weight, **self.uses}
        return {key: amount for key, amount in given.items() if amount is not None}


@dataclass(frozen=True, kw_only=True)
class Slot(UnitType):
    """A component of an `Allocation`: k-out-of-n units in active redundancy, with n to be chosen.

    Parameters
    ----------
    reliability, unreliability, life, cost, weight, uses
        Its one type of unit, as for `UnitType`.
    types : mapping of str to UnitType
        Several types to choose among, in place of those.
    mix : bool
        Whether units of different types may be combined.
    k : int
        How many units must work.
    min_count, max_count : int, optional
        Bounds on n; the least is `k` unless given. With 0 it may be left out, and counts as failed.
    loss, repair_cost : float
        Its risk is `loss` times the probability that it has failed, plus `repair_cost` times the
        probability that its first unit has.

    Examples
    --------
    Two out of three give 3 p^2 - 2 p^3.

    >>> from relsim import design
    >>> sensor = design.Slot(reliability=0.9, k=2, max_count=3)
    >>> best = design.solve(design.Allocation(components={"sensor": sensor})).best
    >>> round(best["reliability"], 6)
    0.972
    """

    types: Mapping[str, UnitType] = field(default_factory=dict)
    mix: bool = True
    k: int = 1
    min_count: int | None = None
    max_count: int | None = None
    loss: float = 0.0
    repair_cost: float = 0.0

    def __post_init__(self) -> None:
        v.assign(self, types=v.named("types", self.types, UnitType), mix=v.flag("mix", self.mix))
        if not self.types:
            super().__post_init__()
        for key in (f.name for f in dataclasses.fields(UnitType) if self.types):
            if getattr(self, key) not in (None, {}):
                raise ModelError(f"it has types, so give {key} for each of those", (key,))
        v.assign(self, k=v.integer("k", self.k, 1, MAX_UNITS), uses=v.FrozenMap(self.uses))
        v.check_fields(self, v.non_negative, "loss", "repair_cost")
        if self.min_count is not None:
            least = self.k if self.min_count else 0
            v.assign(self, min_count=v.integer("min_count", self.min_count, least, MAX_UNITS))
        if self.max_count is not None:
            least = max(self.fewest, self.k)
            v.assign(self, max_count=v.integer("max_count", self.max_count, least, MAX_UNITS))

    @property
    def fewest(self) -> int:
        """The least number of units."""
        return self.k if self.min_count is None else self.min_count

    @property
    def choices(self) -> Mapping[str, UnitType]:
        """Its types by name; a lone type is called ""."""
        return self.types or {"": self}


@dataclass(frozen=True, kw_only=True)
class Subsystem:
    """Components of an `Allocation` in series, which its structure names as one.

    Parameters
    ----------
    of : sequence of str
        The names of the components.
    loss : float
        The loss if any of them fails. Times that probability, it adds to the risk.

    Examples
    --------
    >>> from relsim import design
    >>> parts = dict.fromkeys(["motor", "pump"], design.Slot(reliability=0.9))
    >>> train = design.Subsystem(of=["motor", "pump"], loss=1000)
    >>> problem = design.Allocation(components=parts, subsystems={"train": train}, max_count=1)
    >>> round(design.solve(problem).best["risk"], 6)
    190.0
    """

    of: Sequence[str]
    loss: float = 0.0

    def __post_init__(self) -> None:
        listed = enumerate(v.entries("of", self.of))
        v.assign(self, of=tuple(v.name(member, ("of", i)) for i, member in listed))
        v.check_fields(self, v.non_negative, "loss")


@dataclass(frozen=True, kw_only=True)
class Allocation(Problem):
    """The redundancy allocation problem: how many units of which type each component gets.

    Units fail independently and are not repaired. Series-parallel structures are solved by dynamic
    programming, and others by branch and bound on the BDD.

    Parameters
    ----------
    components : mapping of str to Slot
        Where no unit has a cost, each costs 1.
    subsystems : mapping of str to Subsystem
        Groups of those that the structure names as one.
    structure : optional
        A coherent RBD, fault tree, success tree, network or P-graph. By default all is in series.
    objective : {"reliability", "cost", "risk"}
        Reliability is maximised, and the others are minimised.
    front : bool
        Find the Pareto front of the objective against cost.
    limits : mapping of str to float
        The most "cost", "weight", "count", "risk" or other resource, and the least "reliability".
    max_count : int, optional
        The most units of each component that has no bound of its own.
    time : float, optional
        The mission time, for units with a life.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    >>> from relsim import design
    >>> parts = {"pump": design.Slot(reliability=0.8), "valve": design.Slot(reliability=0.9)}
    >>> best = design.solve(design.Allocation(components=parts, limits={"count": 5})).best
    >>> best["units"], round(best["reliability"], 6)  # (1 - 0.2^3) (1 - 0.1^2)
    ({'pump': 3, 'valve': 2}, 0.98208)
    """

    components: Mapping[str, Slot]
    subsystems: Mapping[str, Subsystem] = field(default_factory=dict)
    structure: StructureFunction | None = None
    objective: str = "reliability"
    front: bool = False
    limits: Mapping[str, float] = field(default_factory=dict)
    max_count: int | None = None
    time: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        v.assign(
            self,
            components=v.named("components", self.components, Slot),
            subsystems=v.named("subsystems", self.subsystems, Subsystem),
            objective=one_of("objective", self.objective, ("reliability", "cost", "risk")),
            front=v.flag("front", self.front),
            time=None if self.time is None else v.positive("time", self.time),
        )
        v.entries("components", list(self.components))
        if self.front and self.objective == "cost":
            message = "a front trades the objective against cost; make it reliability or risk"
            raise ModelError(message, ("objective",))
        if self.max_count is not None:
            v.assign(self, max_count=v.integer("max_count", self.max_count, 1, MAX_UNITS))
        self._check_subsystems()
        self._check_limits()
        self._check_units()
        self._check_structure()

    @cached_property
    def parts(self) -> Mapping[str, Subsystem]:
        """What the structure names: the subsystems, and each other component on its own."""
        owner = {member: name for name, group in self.subsystems.items() for member in group.of}
        listed = dict.fromkeys(owner.get(name, name) for name in self.components)
        return {name: self.subsystems.get(name) or Subsystem(of=[name]) for name in listed}

    @cached_property
    def resources(self) -> tuple[str, ...]:
        """What units use up, from `cost` to `count`."""
        units = [unit for slot in self.components.values() for unit in slot.choices.values()]
        return tuple(dict.fromkeys(["cost", *(r for unit in units for r in unit.amounts), "count"]))

    @cached_property
    def is_priced(self) -> bool:
        """Whether any unit has a cost."""
        slots = self.components.values()
        return any(unit.cost is not None for slot in slots for unit in slot.choices.values())

    @cached_property
    def has_risk(self) -> bool:
        """Whether anything has a loss or a repair cost."""
        own = any(slot.loss or slot.repair_cost for slot in self.components.values())
        return own or any(group.loss for group in self.subsystems.values())

    @cached_property
    def skeleton(self) -> Model:
        """The structure with one component for each part."""
        parts = dict.fromkeys(self.parts, Component(reliability=0.5))
        return Model(self.structure or Series(list(parts)), parts)

    def most(self, name: str) -> int | None:
        """The greatest number of units of a component, if that is bounded."""
        return self.components[name].max_count or self.max_count

    def _check_subsystems(self) -> None:
        placed: set[str] = set()
        for name, group in self.subsystems.items():
            if name in self.components:
                message = f"'{name}' is both a component and a subsystem; rename one of them"
                raise ModelError(message, ("subsystems", name))
            for index, member in enumerate(group.of):
                path = ("subsystems", name, "of", index)
                if member not in self.components:
                    remedy = suggestion(member, self.components, "add it under components")
                    raise ModelError(f"{name}: unknown component '{member}'; {remedy}", path)
                if member in placed:
                    raise ModelError(f"{name}: '{member}' is in a subsystem already", path)
                placed.add(member)

    def _check_limits(self) -> None:
        if not isinstance(self.limits, Mapping):
            raise v.invalid("limits", self.limits, "give limits by name, such as {'cost': 130}")
        known = [*self.resources, "risk", "reliability"]
        limits = {}
        for key, limit in self.limits.items():
            if key not in known:
                remedy = suggestion(key, known, "give the units an amount of it")
                message = f"no unit uses '{key}', which is limited; {remedy}"
                raise ModelError(message, ("limits", key))
            check = v.probability if key == "reliability" else v.non_negative
            limits[key] = check("limits", limit, key)
        v.assign(self, limits=v.FrozenMap(limits))
        if not self.has_risk and ("risk" in limits or self.objective == "risk"):
            path = ("limits", "risk") if "risk" in limits else ("objective",)
            raise ModelError("there is no risk; give a component or a subsystem a loss", path)

    def _check_units(self) -> None:
        has_life = False
        needed = [r for r in self.resources if r != "count" and (r != "cost" or self.is_priced)]
        for name, slot in self.components.items():
            most = self.most(name)
            if most is not None and most < max(slot.fewest, slot.k):
                message = f"{name} needs more units than max_count allows; give it one of its own"
                raise ModelError(message, ("components", name))
            for label, unit in slot.choices.items():
                path = ("components", name, *(("types", label) if label else ()))
                has_life |= unit.life is not None
                if unit.life is not None and self.time is None:
                    raise ModelError(f"{name} has a life; give the mission time", path)
                # A forgotten amount would make these units free, and so always chosen.
                missing = [resource for resource in needed if resource not in unit.amounts]
                if missing and (most != slot.fewest or len(slot.choices) > 1):
                    message = f"{name} has no {missing[0]}, as other units do; give one, even 0"
                    raise ModelError(message, path)
        if self.time is not None and not has_life:
            raise ModelError("no unit has a life, so time plays no part; remove it", ("time",))

    def _check_structure(self) -> None:
        structure = self.structure
        if structure is None:
            return
        if not isinstance(structure, StructureFunction):
            raise v.invalid("structure", structure, "give blocks, a tree, a network or a P-graph")
        if fault := _structure_objection(structure):
            raise ModelError(fault, ("structure",))
        for name, group in self.subsystems.items():
            for member in (member for member in group.of if member in structure.elements):
                message = f"the structure names '{member}'; name its subsystem '{name}' instead"
                raise ModelError(
                    message, ("structure", *structure.component_references().get(member, ()))
                )
        for name in (name for name in self.parts if name not in self.skeleton.relevant):
            section = "subsystems" if name in self.subsystems else "components"
            message = f"'{name}' is nowhere in the structure; put it there, or remove it"
            raise ModelError(message, (section, name))
        for path, message in structure.unused():
            raise ModelError(message, ("structure", *path))


def _structure_objection(structure: StructureFunction) -> str:
    if isinstance(structure, PGraph) and not structure.is_structural:
        return "allocation takes no mass balance or condition; pose it as a synthesis problem"
    if structure.negated:
        return f"the failure of '{min(structure.negated)}' may help the system; remove not and xor"
    if isinstance(structure, FaultTree) and (len(structure.tops) != 1 or structure.event_trees):
        return "allocation is for one system; give the tree one top, and no event trees"
    nodes = structure.nodes if isinstance(structure, Logic) else ()
    if any(isinstance(node.item, DependentGroup) for node in nodes):
        return "allocation takes parts that fail independently; replace standby and load_sharing"
    if structure.kind not in SYSTEMS:
        return f"allocation does not take {kind_of(structure).noun}; give blocks, a tree or a graph"
    for name in (name for name in features_of(structure) if name not in groups.BOOLEAN_STRUCTURE):
        return f"allocation does not model {name}; use relsim's own blocks, gates and graphs"
    return ""


_UNIT_READERS = {"life": reading.distribution, "uses": reading.by_name(reading.number)}
_TYPES = reading.by_name(reading.record(UnitType, **_UNIT_READERS))
_SECTIONS = {
    "components": reading.by_name(
        reading.record(Slot, types=_TYPES, mix=reading.flag, **_UNIT_READERS)
    ),
    "subsystems": reading.by_name(reading.record(Subsystem, of=reading.names)),
    "objective": reading.word,
    "front": reading.flag,
    "limits": reading.by_name(reading.number),
}


def read(entry: FileEntry, numbers: ParameterScope) -> Allocation:
    fields = dict(entry.fields(["components"], [*_SECTIONS, "max_count", "time", *_STRUCTURES][1:]))
    kinds = [key for key in fields if key in _STRUCTURES]
    if len(kinds) > 1:
        raise fields[kinds[1]].error(
            f"there are both {kinds[0]} and {kinds[1]}; give one structure"
        )
    if kinds:
        fields["structure"] = fields.pop(kinds[0])
    read_all = reading.record(Allocation, structure=_read_structure, **_SECTIONS)
    return read_all(dataclasses.replace(entry, value=fields), numbers)


def _read_structure(entry: FileEntry, numbers: ParameterScope) -> Any:
    with entry.locate_errors():
        return STRUCTURE_SECTIONS[entry.label].read(entry, numbers)
