"""Process graphs: operating units that turn materials into other materials."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model.structures.base import StructureFunction
from relsim.model.validation import (
    FrozenMap,
    assign,
    entries,
    flag,
    invalid,
    name,
    named,
    non_negative,
    positive,
)


@dataclass(frozen=True, init=False)
class Unit:
    """An operating unit of a `PGraph`.

    Parameters
    ----------
    outputs, inputs : mapping of str to float, or list of str
        The amount of each material for one unit of throughput. A list means one of each.
    capacity : float, optional
        Its greatest throughput.

    Examples
    --------
    >>> from relsim import Unit
    >>> dict(Unit(inputs={"ore": 2}, outputs=["metal"], capacity=10).outputs)
    {'metal': 1.0}
    """

    inputs: Mapping[str, float]
    outputs: Mapping[str, float]
    capacity: float | None

    def __init__(
        self,
        *,
        outputs: Mapping[str, float] | Sequence[str],
        inputs: Mapping[str, float] | Sequence[str] = (),
        capacity: float | None = None,
    ) -> None:
        assign(
            self,
            inputs=_as_amounts("inputs", inputs) if inputs else FrozenMap({}),
            outputs=_as_amounts("outputs", outputs),
            capacity=None if capacity is None else non_negative("capacity", capacity),
        )


def _as_amounts(key: str, given: Any) -> FrozenMap[float]:
    if not isinstance(given, Mapping) or not given:
        given = dict.fromkeys(entries(key, given or ()), 1.0)
    return FrozenMap({name(m, (key,)): positive(key, value, m) for m, value in given.items()})


@dataclass(frozen=True, kw_only=True)
class GraphStructure(StructureFunction):
    """A structure in which only the elements that are listed as components can fail."""

    causes: Mapping[str, tuple[str, ...]] = field(default=FrozenMap({}), repr=False)

    def needs(self, element: str) -> tuple[str, ...]:
        """The names of which none may be a failed component, for this element to work."""
        return (element, *self.causes.get(element, ()))

    def with_causes(self, causes: Mapping[str, tuple[str, ...]]) -> GraphStructure:
        return dataclasses.replace(self, causes=FrozenMap(causes))

    @property
    def process(self) -> PGraph:
        """The P-graph that works whenever this does."""
        raise NotImplementedError

    @cached_property
    def elements(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(n for u in self.process.units for n in self.process.needs(u)))

    @cached_property
    def effective(self) -> tuple[str, ...]:
        kept = self.process.units if self.process.condition else self.process.maximal_structure()
        useful = {name for unit in kept for name in self.process.needs(unit)}
        return tuple(element for element in self.elements if element in useful)


@dataclass(frozen=True, kw_only=True)
class PGraph(GraphStructure):
    """A process graph, which works while its working units can make every product.

    Parameters
    ----------
    raw_materials, products : list of str
        The materials that are supplied, and those that must be made.
    units : mapping of str to Unit
        The operating units. Those that are listed among the model's components can fail.
    start_up : bool
        Whether the process must start from the raw materials alone. Otherwise a recycle loop may
        feed itself.
    demands : mapping of str to float
        The amount of each product. The mass balance must then hold too; a surplus is allowed.
    limits : mapping of str to float
        The most that there is of a raw material.
    condition : callable, optional
        A further test, given the set of working units.
    monotone : bool
        Whether a further working unit can never make `condition` false. Engines can then skip
        most states.
    causes : mapping of str to tuple of str
        The common causes that stop each unit. The model fills it in from its `common_causes`.

    Examples
    --------
    >>> from relsim import Component, Model, PGraph, Unit, solve
    >>> lines = dict.fromkeys("ab", Unit(inputs=["ore"], outputs=["metal"]))
    >>> plant = PGraph(raw_materials=["ore"], products=["metal"], units=lines)
    >>> model = Model(plant, dict.fromkeys(lines, Component(reliability=0.9)))
    >>> round(solve(model, "reliability")["reliability"].value, 6)
    0.99
    """

    kind = "pgraph"

    raw_materials: Sequence[str]
    products: Sequence[str]
    units: Mapping[str, Unit]
    start_up: bool = False
    demands: Mapping[str, float] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    condition: Callable[[frozenset[str]], bool] | None = None
    monotone: bool = False

    def __post_init__(self) -> None:
        flag("start_up", self.start_up)
        flag("monotone", self.monotone)
        for key in ("raw_materials", "products"):
            listed = enumerate(entries(key, getattr(self, key)))
            assign(self, **{key: tuple(dict.fromkeys(name(m, (key, i)) for i, m in listed))})
        assign(
            self,
            units=named("units", self.units, Unit),
            demands=FrozenMap({m: positive("demands", v, m) for m, v in self.demands.items()}),
            limits=FrozenMap({m: non_negative("limits", v, m) for m, v in self.limits.items()}),
        )
        if self.condition is not None and not callable(self.condition):
            raise invalid("condition", self.condition, "give a function of the working units")
        self._check_materials()
        self._check_balance()

    def _check_materials(self) -> None:
        made = {material: label for label, unit in self.units.items() for material in unit.outputs}
        for material in self.raw_materials:
            if material in made:
                raise ModelError(
                    f"unit '{made[material]}' makes the raw material '{material}'; make that an "
                    "intermediate, and add a unit that supplies it",
                    ("units", made[material], "outputs"),
                )
        for index, product in enumerate(self.products):
            if product not in made:
                remedy = suggestion(product, made, "add a unit that makes it")
                raise ModelError(
                    f"no unit makes product '{product}'; {remedy}", ("products", index)
                )

    def _check_balance(self) -> None:
        for key, known in (("demands", self.products), ("limits", self.raw_materials)):
            for material in getattr(self, key):
                if material not in known:
                    message = f"{key} names '{material}'; {suggestion(material, known)}"
                    raise ModelError(message, (key, material))
        bounded = self.limits or any(unit.capacity is not None for unit in self.units.values())
        if (bounded or self.demands) and (missing := set(self.products) - set(self.demands)):
            raise ModelError(
                f"product '{min(missing)}' has no demand, and a mass balance needs one; give it "
                "under demands, or remove all demands, limits and capacities",
                ("products",),
            )

    @property
    def process(self) -> PGraph:
        return self

    @property
    def is_structural(self) -> bool:
        """Whether the graph alone decides, with no mass balance or condition."""
        return not self.demands and self.condition is None

    @property
    def negated(self) -> frozenset[str]:
        return frozenset(self.elements if self.condition and not self.monotone else ())

    def maximal_structure(self, units: Collection[str] | None = None) -> tuple[str, ...]:
        """The units, out of all or those given, that are in some solution structure.

        It is empty where they cannot make the products. This is the algorithm MSG (Friedler,
        Tarjan, Huang and Fan, Computers & Chemical Engineering 17, 1993).
        """
        offered = {n: unit for n, unit in self.units.items() if units is None or n in units}
        running = self._startable(offered) if self.start_up else self._sustained(offered)
        makers: dict[str, list[str]] = {}
        for label, unit in running.items():
            for material in unit.outputs:
                makers.setdefault(material, []).append(label)
        if not all(product in makers for product in self.products):
            return ()
        wanted, useful = list(self.products), set()
        while wanted:
            for label in makers.pop(wanted.pop(), ()):
                useful.add(label)
                wanted += running[label].inputs
        return tuple(label for label in running if label in useful)

    def _fed(self, units: Mapping[str, Unit], by: Mapping[str, Unit]) -> dict[str, Unit]:
        there = {*self.raw_materials, *(m for unit in by.values() for m in unit.outputs)}
        return {label: unit for label, unit in units.items() if there.issuperset(unit.inputs)}

    def _sustained(self, units: dict[str, Unit]) -> dict[str, Unit]:
        while len(fed := self._fed(units, units)) < len(units):
            units = fed
        return units

    def _startable(self, units: dict[str, Unit]) -> dict[str, Unit]:
        started: dict[str, Unit] = {}
        while len(fed := self._fed(units, started)) > len(started):
            started = fed
        return started

    def broken_axioms(self, units: Collection[str]) -> list[str]:
        """Why these units, with their materials, are no solution structure; empty if they are.

        The third and the fifth axiom hold for any set of known units, since its materials are
        taken to be those that its units touch.
        """
        faults = [f"S3: '{n}' is not a unit of the problem" for n in units if n not in self.units]
        chosen = {label: self.units[label] for label in units if label in self.units}
        made = {material for unit in chosen.values() for material in unit.outputs}
        used = {material for unit in chosen.values() for material in unit.inputs}
        faults += [f"S1: product '{p}' is missing" for p in self.products if p not in made | used]
        unfed = sorted(used - made - set(self.raw_materials))
        faults += [f"S2: '{material}' is not raw, and no unit makes it" for material in unfed]
        leading: set[str] = set()
        wanted = set(self.products)
        while more := {n for n, u in chosen.items() if wanted & u.outputs.keys()} - leading:
            leading |= more
            wanted.update(material for label in more for material in chosen[label].inputs)
        return faults + [f"S4: '{n}' leads to no product" for n in chosen if n not in leading]

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        kept = set(self.maximal_structure())
        if not kept:
            yield ("products",), "the units cannot make the products even when all of them work"
        for label, unit in self.units.items():
            if kept and label not in kept and self.condition is None:
                there = {*self.raw_materials, *(m for n in kept for m in self.units[n].outputs)}
                lacking = [material for material in unit.inputs if material not in there]
                why = f"never gets '{lacking[0]}'" if lacking else "leads to no product"
                yield ("units", label), f"unit '{label}' {why}, so it has no effect"
