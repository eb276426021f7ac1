"""The structure function of a P-graph that only Python can evaluate, as a memo table of states.

A kernel that meets a state which is not in the table notes the miss and goes on. Python then
evaluates those states and runs the same replications again, until none is missing.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.errors import UnsupportedError
from relsim.model.structures.flow_scales import flow_scales
from relsim.model.structures.pgraph import PGraph
from relsim.numerics.jit import inline, noinline

_MAX_MISSES = 128
_STATE, _MISSES = range(2)


class StateTable(NamedTuple):
    states: NDArray[np.int64]
    """The failed parts as bits, in rising order."""
    down: NDArray[np.bool_]
    cursor: NDArray[np.int64]
    missing: NDArray[np.int64]


class PGraphEvaluator:
    """Evaluates a P-graph with a mass balance or a condition, and keeps the answers."""

    def __init__(self, process: PGraph, parts: Sequence[str]) -> None:
        self._process = process
        self._parts = parts
        self._scales = flow_scales(process)
        self._down: dict[int, bool] = {}
        self._lock = threading.Lock()

    def table(self) -> StateTable:
        with self._lock:
            states = sorted(self._down)
            down = np.array([self._down[state] for state in states], bool)
        spare = (np.zeros(size, np.int64) for size in (2, _MAX_MISSES))
        return StateTable(np.array(states, np.int64), down, *spare)

    def resolve_misses(self, used: StateTable) -> bool:
        """Evaluate the states that a run missed. Returns whether there were any."""
        missed = used.missing[: used.cursor[_MISSES]].tolist()
        with self._lock:
            for state in missed:
                if state not in self._down:
                    failed = {name for i, name in enumerate(self._parts) if state >> i & 1}
                    self._down[state] = not self._operates(failed)
        return bool(missed)

    def _operates(self, failed: set[str]) -> bool:
        process = self._process
        working = [name for name in process.units if not failed.intersection(process.needs(name))]
        running = [] if process.start_up else working
        for _ in range(len(working) + 1):
            there = set(process.raw_materials).union(*(process.units[n].outputs for n in running))
            running = [name for name in working if there.issuperset(process.units[name].inputs)]
        if not there.issuperset(process.products) or (process.demands and not self._meets(running)):
            return False
        return process.condition is None or bool(process.condition(frozenset(working)))

    def _meets(self, running: list[str]) -> bool:
        """Whether any throughputs keep each material's net production within its range."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        process, units = self._process, [self._process.units[name] for name in running]
        materials = self._scales.flows
        flows = np.array([*materials.values()])
        sizes = np.array([self._scales.sizes[name] for name in running])
        net = [[u.outputs.get(m, 0) - u.inputs.get(m, 0) for u in units] for m in materials]
        least = {m: -limit for m, limit in process.limits.items()}
        least |= {product: demand * (1 - 1e-7) for product, demand in process.demands.items()}
        most = [np.inf if unit.capacity is None else unit.capacity for unit in units] / sizes
        floors = [least.get(m, 0) for m in materials] / flows
        ranges = LinearConstraint(net * sizes / flows[:, None], floors, np.inf)
        outcome = milp(np.zeros(len(units)), constraints=ranges, bounds=Bounds(0, most))
        if outcome.status not in (0, 2):  # solved, or shown to have no solution
            raise UnsupportedError(f"the mass balance could not be solved: {outcome.message}")
        return bool(outcome.success)


@inline
def reset(lookup: StateTable) -> None:
    lookup.cursor[_STATE] = 0


@inline
def change(lookup: StateTable, part: int, failed: bool) -> None:
    lookup.cursor[_STATE] ^= 1 << part


@noinline
def is_down(lookup: StateTable) -> bool:
    state, noted = lookup.cursor[_STATE], lookup.cursor[_MISSES]
    low, high = 0, len(lookup.states)
    while low < high:
        middle = (low + high) >> 1
        if lookup.states[middle] == state:
            return bool(lookup.down[middle])
        low, high = (middle + 1, high) if lookup.states[middle] < state else (low, middle)
    for index in range(noted):
        if lookup.missing[index] == state:
            return True
    if noted < len(lookup.missing):
        lookup.missing[noted], lookup.cursor[_MISSES] = state, noted + 1
    return True
