"""The synthesis problems: a superstructure, and what to choose from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from relsim.design.problem import Problem, one_of
from relsim.design.synthesis.parts import CountLimit, Material, OperatingUnit, unit_names
from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model import validation as v
from relsim.model.structures.pgraph import PGraph, Unit

Materials = Mapping[str, Material] | Sequence[str]

# For each section of materials: the keys that make no sense there, and the remedy.
_INVALID_KEYS = {
    "raw_materials": {"demand": "give min_flow", "deadline": "give it to what is made from this"},
    "intermediates": {"demand": "make it a product", "available_from": "make it a raw material"},
    "products": {"min_flow": "give demand", "available_from": "give deadline"},
}
SECTIONS = tuple(_INVALID_KEYS)


@dataclass(frozen=True, kw_only=True)
class Superstructure(Problem):
    """Every unit that might be built, with the materials and the limits. See `Synthesis`."""

    raw_materials: Materials = ()
    products: Materials
    units: Mapping[str, OperatingUnit]
    intermediates: Materials = ()
    exclusions: Sequence[Sequence[str]] = ()
    counts: Sequence[CountLimit] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        v.check_fields(self, _materials, *SECTIONS)
        groups = v.entries("exclusions", self.exclusions) if self.exclusions else ()
        v.assign(
            self,
            units=v.named("units", self.units, OperatingUnit),
            exclusions=tuple(unit_names("exclusions", group, i) for i, group in enumerate(groups)),
            counts=v.entries("counts", self.counts) if self.counts else (),
        )
        self._check_materials()
        self._check_groups()
        if not self.has_flows:
            self._refuse_flow_data()

    def section(self, key: str) -> Mapping[str, Material]:
        """Its "raw_materials", "intermediates" or "products"."""
        return getattr(self, key)

    @cached_property
    def materials(self) -> Mapping[str, Material]:
        """All that some unit takes or gives."""
        given = {label: data for key in SECTIONS for label, data in self.section(key).items()}
        touched = (m for unit in self.units.values() for m in (*unit.inputs, *unit.outputs))
        return {label: given.get(label, Material()) for label in touched}

    def earnings(self, material: str) -> float:
        """What one unit of a material's flow brings in."""
        price = self.materials[material].price
        return -price if material in self.raw_materials else price

    @cached_property
    def has_flows(self) -> bool:
        """Whether anything makes material flow. If not, the graph and the fixed costs decide."""
        return any(
            data.demand or data.min_flow or self.earnings(label) > 0
            for label, data in self.materials.items()
        )

    @cached_property
    def required(self) -> tuple[str, ...]:
        """The products that every structure must make."""
        products = self.section("products").items()
        return tuple(label for label, data in products if data.demand or not self.has_flows)

    def timed(self) -> Iterator[KeyPath]:
        """Where it gives a time."""
        for key in SECTIONS:
            for label, data in self.section(key).items():
                if data.available_from or data.deadline is not None:
                    yield key, label, "available_from" if data.available_from else "deadline"
        for label, unit in self.units.items():
            if unit.linear("time").fixed or unit.linear("time").proportional:
                yield "units", label, "time"

    def _check_materials(self) -> None:
        units = {n: Unit(inputs=u.inputs, outputs=u.outputs) for n, u in self.units.items()}
        seen: dict[str, str] = {}
        for key in SECTIONS:
            for label, data in self.section(key).items():
                if seen.setdefault(label, key) != key:
                    message = f"'{label}' is already under {seen[label]}; remove one of the two"
                    raise ModelError(message, (key, label))
                for wrong, remedy in _INVALID_KEYS[key].items():
                    if getattr(data, wrong) != getattr(Material, wrong):
                        message = f"{label}: {key.replace('_', ' ')} have no {wrong}; {remedy}"
                        raise ModelError(message, (key, label, wrong))
        try:  # a P-graph checks that every product is made, and no raw material
            raw = tuple(self.raw_materials) or (" ".join(["no", *self.materials]),)
            PGraph(raw_materials=raw, products=tuple(self.products), units=units)
        except ModelError as error:
            if error.path[:1] == ("products",) and isinstance(place := error.path[-1], int):
                raise ModelError(error.message, ("products", [*self.products][place])) from None
            raise

    def _check_groups(self) -> None:
        for index, group in enumerate(self.exclusions):
            self._require_units(group, ("exclusions", index))
            if len(group) < 2:
                message = f"an exclusion of '{group[0]}' alone excludes nothing; add the others"
                raise ModelError(message, ("exclusions", index))
        for index, limit in enumerate(self.counts):
            if not isinstance(limit, CountLimit):
                raise v.invalid("counts", limit, "give a CountLimit", index)
            self._require_units(limit.of or (), ("counts", index, "of"))

    def _require_units(self, labels: Sequence[str], path: KeyPath) -> None:
        for place, label in enumerate(labels):
            if label not in self.units:
                message = f"there is no unit '{label}'; {suggestion(label, self.units)}"
                raise ModelError(message, (*path, place))

    def _refuse_flow_data(self) -> None:
        paths: list[KeyPath] = [
            (key, label, "price")
            for key in SECTIONS
            for label, data in self.section(key).items()
            if data.price
        ]
        for label, unit in self.units.items():
            keys = [k for k in ("investment", "operating", "time") if unit.linear(k).proportional]
            paths += [("units", label, key, "proportional") for key in keys]
            if unit.min_size:
                paths.append(("units", label, "min_size"))
        if paths:
            raise ModelError(
                f"{paths[0][1]}: {' '.join(map(str, paths[0][2:]))} depends on a flow, but no "
                "product has a demand or a price, so nothing flows; give a product a demand",
                paths[0],
            )


def _materials(key: str, given: Any) -> v.FrozenMap[Material]:
    if not isinstance(given, Mapping):
        listed = v.entries(key, given) if given or key == "products" else ()
        given = {v.name(label, (key, i)): Material() for i, label in enumerate(listed)}
    return v.named(key, given, Material)


@dataclass(frozen=True, kw_only=True)
class Synthesis(Superstructure):
    """Process network synthesis (PNS): the operating units to build, and their sizes.

    The n best solution structures of the P-graph are found by branch and bound on its MILP. Costs
    are net of sales. Without any demand, least flow or selling price, only fixed costs count.

    Parameters
    ----------
    raw_materials, products, intermediates : sequence of str, or mapping of str to Material
        An intermediate needs listing only for a price or a limit.
    units : mapping of str to OperatingUnit
        The superstructure: every unit that might be built.
    exclusions : sequence of sequences of str
        Mutually exclusive units: of each list at most one is built, in any number of copies.
    counts : sequence of CountLimit
        Limits on how many units are built.
    objective : {"cost", "duration"}
        What to minimise. The duration is the time until the last unit finishes.
    max_cost : float, optional
        A budget.
    best : int
        How many structures to list, unless `solve` is told.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    >>> from relsim import design
    >>> units = {
    ...     "small": design.OperatingUnit(outputs=["steam"], investment=design.Linear(10, 3)),
    ...     "large": design.OperatingUnit(outputs=["steam"], investment=design.Linear(25, 1)),
    ... }
    >>> problem = design.Synthesis(products={"steam": design.Material(demand=10)}, units=units)
    >>> [(each.cost, each["units"]) for each in design.solve(problem, best=2)]
    [(35.0, {'large': 10.0}), (40.0, {'small': 10.0})]
    """

    objective: str = "cost"
    max_cost: float | None = None
    best: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("objective", self.objective, ("cost", "duration"))
        v.assign(self, best=v.integer("best", self.best, 1, 10**6))
        v.check_optional(self, v.number, "max_cost")
        if self.objective == "duration" and not any(self.timed()):
            raise v.invalid("objective", "duration", "no unit takes any time, so give them a time")


@dataclass(frozen=True, kw_only=True)
class ReliableSynthesis(Superstructure):
    """Process network synthesis with redundancy: the Pareto front of cost and reliability.

    The reliability is the probability that the working units can meet the demands (Orosz, thesis,
    2022, sections 4.1 and 4.2).

    Parameters
    ----------
    raw_materials, products, intermediates, units, exclusions, counts, max_cost
        As for `Synthesis`. Some units need a `reliability`.
    over : {"structures", "modes"}
        Whether designs are solution structures, or combinations of operating modes.
    modes : mapping of str to sequence of str
        With ``over="modes"``, the units of each mode. By default all modes are enumerated.
    redundancy : {"both", "unit", "process"}
        Allow only redundant copies ("unit"), or only alternative routes ("process").
    min_reliability : float, optional
        Find the cheapest design that reaches this, in place of the front.
    list_all : bool
        List every design within the limits, dominated or not.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    >>> from relsim import design
    >>> pump = design.OperatingUnit(outputs=["flow"], investment=5, reliability=0.9, copies=2)
    >>> front = design.solve(design.ReliableSynthesis(products=["flow"], units={"pump": pump}))
    >>> [(each.cost, round(each["reliability"], 6)) for each in front]
    [(5.0, 0.9), (10.0, 0.99)]
    """

    over: str = "structures"
    modes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    redundancy: str = "both"
    min_reliability: float | None = None
    max_cost: float | None = None
    list_all: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("over", self.over, ("structures", "modes"))
        one_of("redundancy", self.redundancy, ("both", "unit", "process"))
        v.flag("list_all", self.list_all)
        v.check_optional(self, v.probability, "min_reliability")
        v.check_optional(self, v.number, "max_cost")
        self._check_modes()
        if all(unit.reliability is None for unit in self.units.values()):
            raise ModelError("no unit can fail; give some of them a reliability", ("units",))
        if not self.required:
            raise ModelError(
                "reliability is the probability of meeting the demands, and there is none; give "
                "a product a demand",
                ("products",),
            )
        for path in self.timed():
            raise ModelError(
                f"{path[1]}: reliability takes no account of times; remove {path[2]}, or pose the "
                "problem under synthesis",
                path,
            )

    def _check_modes(self) -> None:
        if not isinstance(self.modes, Mapping):
            raise v.invalid("modes", self.modes, "give a mapping from names to lists of units")
        modes = {v.name(n, ("modes",)): unit_names("modes", m, n) for n, m in self.modes.items()}
        v.assign(self, modes=v.FrozenMap(modes))
        for label, units in modes.items():
            self._require_units(units, ("modes", label))
        if modes and self.over != "modes":
            raise ModelError("modes are combined only with over: modes; add that", ("modes",))
