"""Whether the system is up in a state of the chain."""

from __future__ import annotations

import functools
from collections.abc import Callable

from relsim.exact.mass_balance import MassBalance
from relsim.model.blocks import KOfN, Parallel, Series
from relsim.model.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.network import Network
from relsim.model.pgraph import PGraph
from relsim.model.structure import Logic, Structure


def structure_function(structure: Structure) -> Callable[[set[str]], bool]:
    """From the names of the failed components to whether the system is up."""
    if isinstance(structure, Logic):
        return functools.partial(_logic_holds, structure)
    if isinstance(structure, Network):
        return functools.partial(_connected, structure)
    assert isinstance(structure, PGraph)
    return functools.partial(
        _produces, structure, MassBalance(structure) if structure.demands else None
    )


def _logic_holds(structure: Logic, failed: set[str]) -> bool:
    works: list[bool] = []
    for item, inputs in structure.nodes:
        if isinstance(item, str):
            works.append(item not in failed)
        else:
            works.append(_works(item, sum(works[i] for i in inputs), len(inputs)))
    return works[-1]


def _works(item: object, working: int, inputs: int) -> bool:
    match item:
        case Series() | Or():
            return working == inputs
        case Parallel() | And():
            return working > 0
        case KOfN():
            return working >= item.k
        case AtLeast():
            return inputs - working < item.k
        case Xor():
            return (inputs - working) % 2 == 0
        case Not():
            return working == 0
        case Constant():
            return not item.value
    raise AssertionError(item)


def _connected(network: Network, failed: set[str]) -> bool:
    """Spreads outwards from the sources, a step at a time."""
    alive = {e for e in (*network.nodes, *network.links) if failed.isdisjoint(network.needs(e))}
    arcs = [tuple(ends) for link, ends in network.links.items() if link in alive]
    arcs += [] if network.directed else [arc[::-1] for arc in arcs]
    reached = alive.intersection(network.sources)
    while more := {end for start, end in arcs if start in reached} & alive - reached:
        reached |= more
    return reached.issuperset(network.targets)


def _produces(process: PGraph, balance: MassBalance | None, failed: set[str]) -> bool:
    working = {n: unit for n, unit in process.units.items() if failed.isdisjoint(process.needs(n))}
    running, before = (() if process.start_up else tuple(working)), None
    while running != before:
        there = {*process.raw_materials, *(m for name in running for m in working[name].outputs)}
        before, running = running, tuple(n for n, u in working.items() if there >= u.inputs.keys())
    return (
        there.issuperset(process.products)
        and (balance is None or balance.holds(running))
        and (process.condition is None or bool(process.condition(frozenset(working))))
    )
