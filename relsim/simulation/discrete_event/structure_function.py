"""The structure function, evaluated directly from each kind of structure."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable

from relsim.errors import UnsupportedError
from relsim.model.structures.base import Logic, Structure
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.flow_scales import FlowScales, flow_scales
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph, Unit

FailureTest = Callable[[frozenset[str]], bool]


def failure_test(structure: Structure) -> FailureTest:
    """From the set of failed components to whether the system is down."""
    if isinstance(structure, Logic):
        test = functools.partial(_gates_fail, structure)
    elif isinstance(structure, Network):
        test = functools.partial(_is_disconnected, structure)
    else:
        assert isinstance(structure, PGraph)
        scales = flow_scales(structure) if structure.demands else None
        test = functools.partial(_cannot_produce, structure, scales)
    return functools.lru_cache(maxsize=4096)(test)


def _gates_fail(structure: Logic, failed: frozenset[str]) -> bool:
    down: list[bool] = []
    for item, places in structure.nodes:
        inputs = [down[place] for place in places]
        match item:
            case str():
                down.append(item in failed)
            case Series() | Or():
                down.append(any(inputs))
            case Parallel() | And():
                down.append(all(inputs))
            case KOfN():
                down.append(inputs.count(False) < item.k)
            case AtLeast():
                down.append(inputs.count(True) >= item.k)
            case Not():
                down.append(not inputs[0])
            case Xor():
                down.append(inputs.count(True) % 2 == 1)
            case Constant():
                down.append(item.value)
            case _:
                raise AssertionError(item)
    return down[-1]


def _is_disconnected(network: Network, failed: frozenset[str]) -> bool:
    """A depth-first search from the sources."""
    neighbours = defaultdict(list)
    for link, (start, end) in network.links.items():
        if failed.isdisjoint(network.needs(link)):
            neighbours[start].append(end)
            if not network.directed:
                neighbours[end].append(start)
    seen, stack = set(), list(network.sources)
    while stack:
        node = stack.pop()
        if node not in seen and failed.isdisjoint(network.needs(node)):
            seen.add(node)
            stack += neighbours[node]
    return not seen.issuperset(network.targets)


def _cannot_produce(process: PGraph, scales: FlowScales | None, failed: frozenset[str]) -> bool:
    working = frozenset(n for n in process.units if failed.isdisjoint(process.needs(n)))
    units = {name: unit for name, unit in process.units.items() if name in working}
    # With every material at hand to begin with, a loop goes on feeding itself; with none, it
    # must be started from outside.
    at_hand = set() if process.start_up else {m for unit in units.values() for m in unit.outputs}
    at_hand |= set(process.raw_materials)
    while True:
        running = {n: unit for n, unit in units.items() if all(m in at_hand for m in unit.inputs)}
        made = {*process.raw_materials, *(m for unit in running.values() for m in unit.outputs)}
        if made == at_hand:
            break
        at_hand = made
    if any(product not in at_hand for product in process.products):
        return True
    if scales and _shortfall(process, running, scales) > 1e-7:
        return True
    return process.condition is not None and not process.condition(working)


def _shortfall(process: PGraph, units: dict[str, Unit], scales: FlowScales) -> float:
    """The least share of the demands that must go unmet."""
    from scipy.optimize import linprog

    rows, ceilings = [], []
    for material, flow in scales.flows.items():
        demand = process.demands.get(material, 0.0) / flow
        uses = (
            (unit.inputs.get(material, 0) - unit.outputs.get(material, 0)) * scales.sizes[name]
            for name, unit in units.items()
        )
        rows.append([-demand, *(use / flow for use in uses)])
        ceilings.append(process.limits.get(material, 0.0) / flow - demand)
    ranges = [
        (0, None if unit.capacity is None else unit.capacity / scales.sizes[name])
        for name, unit in units.items()
    ]
    best = linprog([1] + [0] * len(units), A_ub=rows, b_ub=ceilings, bounds=[(0, 1), *ranges])
    if not best.success:
        raise UnsupportedError(f"the mass balance could not be solved: {best.message}")
    return float(best.fun)
