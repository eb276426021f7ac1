"""The structure function of the enumeration: whether a system operates with given parts failed."""

from __future__ import annotations

import functools
from collections.abc import Callable

from relsim.exact.mass_balance import MassBalance
from relsim.model.model import Model
from relsim.model.structures.base import Combination, Logic
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.pgraph import GraphStructure, PGraph

Failed = frozenset[str]
OperabilityTest = Callable[[Failed], bool]


def operability_test(model: Model) -> OperabilityTest:
    if isinstance(model.structure, Logic):
        return functools.partial(_logic_operates, model.structure)
    assert isinstance(model.structure, GraphStructure)
    process = model.structure.process
    return functools.partial(
        _pgraph_operates, process, MassBalance(process) if process.demands else None
    )


def _pgraph_operates(process: PGraph, balance: MassBalance | None, failed: Failed) -> bool:
    """Operable if it has a maximal structure, and that passes any further test."""
    working = frozenset(unit for unit in process.units if failed.isdisjoint(process.needs(unit)))
    if not (useful := process.maximal_structure(working)):
        return False
    if balance is not None and not balance.holds(useful):
        return False
    return process.condition is None or bool(process.condition(working))


def _logic_operates(structure: Logic, failed: Failed) -> bool:
    lost: list[bool] = []
    for item, inputs in structure.nodes:
        count = sum(lost[place] for place in inputs)
        lost.append(
            item in failed if isinstance(item, str) else count in _failing_counts(item, len(inputs))
        )
    return not lost[-1]


def _failing_counts(item: Combination, size: int) -> range:
    """The numbers of failed inputs with which a block or gate has failed."""
    match item:
        case Series() | Or():
            return range(1, size + 1)
        case Parallel() | And():
            return range(size, size + 1)
        case KOfN():
            return range(size, size - item.k, -1)
        case AtLeast():
            return range(item.k, size + 1)
        case Xor():
            return range(1, size + 1, 2)
        case Not():
            return range(1)
        case Constant():
            return range(item.value)
    raise AssertionError(item)
