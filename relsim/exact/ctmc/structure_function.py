"""The structure function, evaluated for many states of the CTMC at once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from relsim.exact.mass_balance import MassBalance
from relsim.model.structures.base import Logic, Structure
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.numerics.arrays import Flags


def structure_function(structure: Structure) -> Callable[[Mapping[str, Flags]], Flags]:
    """From whether each name is down, in many states at once, to whether the system is up."""
    if isinstance(structure, Logic):
        return functools.partial(_logic_works, structure)
    if isinstance(structure, Network):
        test = functools.partial(_network_works, structure)
    else:
        assert isinstance(structure, PGraph)
        balance = MassBalance(structure) if structure.demands else None
        test = functools.partial(_pgraph_works, structure, balance)
    known = functools.cache(test)

    def each(down: Mapping[str, Flags]) -> Flags:
        names, states = np.array(list(down)), np.column_stack([*down.values()])
        return np.array([known(frozenset(names[row].tolist())) for row in states])

    return each


def _logic_works(structure: Logic, down: Mapping[str, Flags]) -> Flags:
    nothing = np.zeros(len(next(iter(down.values()))), np.int32)
    works: list[Flags] = []
    for item, inputs in structure.nodes:
        if isinstance(item, str):
            works.append(~down[item])
        else:
            working = functools.reduce(np.add, (works[i] for i in inputs), nothing)
            works.append(_gate_works(item, working, len(inputs)))
    return works[-1]


def _gate_works(item: object, working: NDArray[np.int32], inputs: int) -> Flags:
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
            return np.full(len(working), not item.value)
    raise AssertionError(item)


def _network_works(network: Network, failed: frozenset[str]) -> bool:
    """By breadth-first search from the sources."""
    alive = {e for e in (*network.nodes, *network.links) if failed.isdisjoint(network.needs(e))}
    arcs = [tuple(ends) for link, ends in network.links.items() if link in alive]
    if not network.directed:
        arcs += [arc[::-1] for arc in arcs]
    reached = alive.intersection(network.sources)
    while more := {end for start, end in arcs if start in reached} & alive - reached:
        reached |= more
    return reached.issuperset(network.targets)


def _pgraph_works(process: PGraph, balance: MassBalance | None, failed: frozenset[str]) -> bool:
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
