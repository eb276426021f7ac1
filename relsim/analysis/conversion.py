"""Conversion between RBDs, fault trees, success trees and P-graphs, by way of a fault tree."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Container
from functools import partial
from typing import Any, Unpack

from relsim.analysis.cut_sets import minimal_cut_sets
from relsim.engine.settings import SettingsKeywords, documents_settings, read_settings
from relsim.errors import ModelError, UnsupportedError, suggestion, warn
from relsim.model.features import groups
from relsim.model.kinds import kind_of
from relsim.model.measures.expansion import single_system
from relsim.model.model import Model
from relsim.model.structures.base import Logic, Structure, StructureFunction
from relsim.model.structures.blocks import Block, KOfN, Parallel, Series
from relsim.model.structures.fault_tree import FaultTree, SuccessTree, rebuild_gates
from relsim.model.structures.gates import And, AtLeast, Constant, Gate, Not, Or, Xor, dual
from relsim.model.structures.pgraph import GraphStructure, PGraph, Unit
from relsim.model.validation import unique_name
from relsim.registry import Registry

GateInput = str | Gate


@documents_settings
def convert(model: Model, to: str, **settings: Unpack[SettingsKeywords]) -> Model:
    """Express the same system by another kind of structure.

    The system is up in just the same states. A graph with a loop or a mass balance is converted
    through its minimal cut sets, to which `max_nodes`, `max_states` and `max_time` apply.

    Parameters
    ----------
    model : Model
        A system of components with one top event.
    to : str
        "blocks" (an RBD), "fault_tree", "success_tree", "pgraph", or "petri" as `petri.translate`.
    {settings}

    Returns
    -------
    Model
        With the same components, unless it is a net. Measures and claims stay, but for those that
        mean nothing in the new structure, which give a warning.

    Raises
    ------
    UnsupportedError
        If the new structure cannot express something, such as a `Not` gate in an RBD.

    Examples
    --------
    A parallel pair fails when both of its units have failed.

    >>> import relsim
    >>> part = relsim.Component(unreliability=0.1)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part})
    >>> tree = relsim.convert(model, "fault_tree").structure
    >>> tree.gates[tree.top] == relsim.And("a", "b")
    True
    """
    read_settings(model, **settings)
    if to not in CONVERSIONS:
        remedy = suggestion(to, CONVERSIONS)
        raise ModelError(f"there is no structure '{to}' to convert to; {remedy}")
    return CONVERSIONS[to](model, settings)


def _convert_through_gates(to: str, model: Model, settings: SettingsKeywords) -> Model:
    kind, make = _TARGETS[to]
    if isinstance(model.structure, kind):
        return model
    if not isinstance(model.structure, StructureFunction):
        noun = kind_of(model.structure).noun
        raise ModelError(f"{noun} cannot become {to}, which needs components; keep it as it is")
    single_system(model, "a conversion", groups.STRUCTURE_PRESERVING)
    for policy in ("standby", "load sharing"):
        if policy in model.policies:
            raise UnsupportedError(f"{policy} can only stand in a block diagram")
    if kind is PGraph and any(part.modes for part in model.components.values()):
        raise UnsupportedError("a unit of a P-graph cannot be one failure mode of a part")
    structure = make(_as_fault_tree(model, settings), {*model.components, *model.common_causes})
    assert isinstance(structure, StructureFunction)

    if isinstance(structure, PGraph):  # which allows no component that it does not hold
        units = {
            name: Unit(inputs=structure.raw_materials, outputs=[f"{name} works"])
            for name in model.components
        }
        structure = PGraph(
            raw_materials=structure.raw_materials,
            products=structure.products,
            units={**units, **structure.units},
        )
    converted = model.replace(structure=structure, measures=(), claims=())
    measures = [measure for measure in model.measures if _has_measure(converted, measure)]
    claims = [pair for pair in model.claims if _has_measure(converted, pair[0])]
    for lost in dict.fromkeys([*model.measures, *dict(model.claims)]):
        if not _has_measure(converted, lost):
            warn(f"{lost} is left out: it means nothing in {to}")
    return converted.replace(measures=measures, claims=claims)


def _has_measure(model: Model, measure: Any) -> bool:
    try:
        model.resolve(measure)
    except ModelError:
        return False
    return measure.name not in ("solution_structures", "operable_states")


def _as_fault_tree(model: Model, settings: SettingsKeywords) -> FaultTree:
    structure = model.structure
    if isinstance(structure, FaultTree):
        return structure
    if isinstance(structure, SuccessTree):
        return structure.fault_tree
    if isinstance(structure, Logic):
        top = _blocks_to_gates(structure)
    else:
        assert isinstance(structure, GraphStructure)
        mirrored = _pgraph_to_gates(structure.process, model.components)
        top = mirrored or _cut_sets_to_gates(model, settings)
    name = unique_name("system", {*model.components, *model.common_causes})
    return FaultTree(top=name, gates={name: Or(top) if isinstance(top, str) else top})


def _blocks_to_gates(blocks: Logic) -> GateInput:
    made: list[Any] = []
    for item, places in blocks.nodes:
        inputs = [made[place] for place in places]
        if isinstance(item, str):
            made.append(item)
        elif isinstance(item, KOfN):
            made.append(AtLeast(len(inputs) - item.k + 1, inputs))
        else:
            made.append(Or(inputs) if isinstance(item, Series) else And(inputs))
    return made[-1]


def _pgraph_to_gates(process: PGraph, components: Container[str]) -> GateInput | None:
    """Gates that mirror the graph, where it has no loop and decides alone."""
    units = {name: process.units[name] for name in process.maximal_structure()}
    makers: dict[str, list[str]] = {}
    for name, unit in units.items():
        for material in unit.outputs:
            makers.setdefault(material, []).append(name)
    needs = {
        m: {i for name in made_by for i in units[name].inputs} for m, made_by in makers.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError:
        return None
    if not process.is_structural or not units:
        return None
    missing: dict[str, GateInput | None] = {}  # None for what is always there
    for material in order:
        ways = []
        for name in makers.get(material, ()):
            parts = (part for part in process.needs(name) if part in components)
            ways.append(_or_gate([*parts, *map(missing.get, units[name].inputs)]))
        fallible = [way for way in ways if way is not None]
        sure = not ways or len(fallible) < len(ways)
        missing[material] = None if sure else And(fallible) if len(ways) > 1 else fallible[0]
    return _or_gate([missing[product] for product in process.products]) or Constant(False)


def _or_gate(formulas: list[GateInput | None]) -> GateInput | None:
    present = [formula for formula in formulas if formula is not None]
    return Or(present) if len(present) > 1 else next(iter(present), None)


def _cut_sets_to_gates(model: Model, settings: SettingsKeywords) -> GateInput:

    assert isinstance(model.structure, StructureFunction)
    if model.structure.negated:
        raise UnsupportedError("a condition that is not monotone has no cut sets to convert by")
    independent = model.replace(common_causes={}, measures=(), claims=())
    cuts = [cut.failed for cut in minimal_cut_sets(independent, **settings)]
    if not cuts or not cuts[0]:
        return Constant(bool(cuts))
    return Or([And(cut) if len(cut) > 1 else cut[0] for cut in cuts])


def _to_success_tree(tree: FaultTree, taken: Container[str]) -> SuccessTree:
    return SuccessTree(top=tree.tops[0], gates=rebuild_gates(tree.gates, dual))


def _to_blocks(tree: FaultTree, taken: Container[str]) -> Block:
    """House events are worked into the blocks above them."""
    made: list[Any] = []  # a name, a block, or whether it has failed for good
    for item, places in tree.nodes:
        if isinstance(item, Not | Xor):
            gate = item.input_keys[0]
            raise UnsupportedError(
                f"a {gate} gate can only stand in a fault tree or a success tree"
            )
        if isinstance(item, str | Constant):
            made.append(item if isinstance(item, str) else item.value)
            continue
        inputs = [made[place] for place in places if not isinstance(made[place], bool)]
        if isinstance(item, AtLeast):
            failures = item.k
        else:
            failures = len(places) if isinstance(item, And) else 1
        failures -= sum(made[place] is True for place in places)
        if not 0 < failures <= len(inputs):
            made.append(failures <= 0)
        elif len(inputs) == 1:
            made.append(inputs[0])
        elif failures in (1, len(inputs)):
            made.append(Series(inputs) if failures == 1 else Parallel(inputs))
        else:
            made.append(KOfN(len(inputs) - failures + 1, inputs))
    if isinstance(made[-1], bool):
        state = "down" if made[-1] else "up"
        raise UnsupportedError(f"the system is always {state}, which only a tree can say")
    return Series(made[-1]) if isinstance(made[-1], str) else made[-1]


def _to_pgraph(tree: FaultTree, taken: Container[str]) -> PGraph:
    """A component is a unit that makes "it works"; units that cannot fail do the logic."""
    units: dict[str, Unit] = {}

    def add(inputs: list[str], output: str) -> None:
        units[unique_name(f"step {len(units) + 1}", taken)] = Unit(inputs=inputs, outputs=[output])

    nodes = _to_blocks(tree, taken).nodes
    materials: list[str] = []
    for number, (item, places) in enumerate(nodes):
        inputs = [materials[place] for place in places]
        materials.append(f"{item} works" if isinstance(item, str) else f"block {number}")
        if isinstance(item, str):
            units[item] = Unit(inputs=["supply"], outputs=materials[-1:])
        elif isinstance(item, Series):
            add(inputs, materials[-1])
        else:
            _add_k_of_n_units(item.k if isinstance(item, KOfN) else 1, inputs, materials[-1], add)
    return PGraph(raw_materials=["supply"], products=materials[-1:], units=units)


def _add_k_of_n_units(
    k: int, inputs: list[str], output: str, add: Callable[[list[str], str], None]
) -> None:
    """Materials count the inputs that are there: "2 of 3" is at least two of the first three."""

    def reached(count: int, seen: int) -> str:
        return output if count == k else f"{output}: {count} of {seen}"

    for seen, material in enumerate(inputs, 1):
        for count in range(max(k - len(inputs) + seen, 1), min(k, seen) + 1):
            earlier = [reached(count - 1, seen - 1)] if count > 1 else []
            add([material, *earlier], reached(count, seen))
            if count < min(seen, k):
                add([reached(count, seen - 1)], reached(count, seen))


_TARGETS: dict[str, tuple[type, Callable[[FaultTree, Container[str]], Structure]]] = {
    "blocks": (Block, _to_blocks),
    "fault_tree": (FaultTree, lambda tree, taken: tree),
    "success_tree": (SuccessTree, _to_success_tree),
    "pgraph": (PGraph, _to_pgraph),
}
CONVERSIONS = Registry[str, Callable[[Model, SettingsKeywords], Model]](
    "conversion", {to: partial(_convert_through_gates, to) for to in _TARGETS}
)
"""By the kind of structure that each makes. `petri` adds the translation to a net."""
