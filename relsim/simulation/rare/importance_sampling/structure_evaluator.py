"""The structure function on batches of states: which are down, and which parts are critical."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from relsim.model.structures.base import StructureFunction
from relsim.numerics.arrays import Flags, Indexes
from relsim.numerics.jit import noinline, nonallocating_kernel, private_copy
from relsim.simulation.compiled.structure import (
    StructureState,
    StructureTables,
    change,
    is_down,
    reset,
)


class StructureEvaluator:
    """A state is a row of flags, true for the failed parts."""

    def __init__(self, structure: StructureFunction, names: Sequence[str]) -> None:
        self._tables = StructureTables(structure, names)

    def is_down(self, states: Flags) -> Flags:
        return self.critical(states, np.zeros(0, np.int64))[0]

    def critical(self, states: Flags, parts: Indexes) -> tuple[Flags, Flags]:
        """Whether each state is down, and whether each of `parts` is critical in it."""
        down, turned = np.empty(len(states), bool), np.empty((len(states), len(parts)), bool)
        self._call(_criticality, states, parts, down, turned)
        return down, turned

    def shrink(self, states: Flags, rest: Flags, orders: Indexes) -> Flags:
        """Put parts as they are in `rest`, in each row's order, where the outcome stays."""
        shrunk = np.empty_like(states)
        self._call(_shrink, states, rest, orders, shrunk)
        return shrunk

    def _call(self, function: Callable[..., None], *arguments: Any) -> None:
        while True:
            structure = private_copy(self._tables.tables)
            function(structure, *arguments)
            if not self._tables.resolve_misses(structure):
                return


@noinline
def _set_part(structure: StructureState, part: int, failed: bool) -> None:
    change(structure, part, failed)


@noinline
def _load_state(structure: StructureState, state: Flags) -> bool:
    reset(structure)
    for part in range(len(state)):
        if state[part]:
            _set_part(structure, part, state[part])
    return is_down(structure)


@nonallocating_kernel
def _criticality(
    structure: StructureState, states: Flags, parts: Indexes, down: Flags, out: Flags
) -> None:
    for row in range(len(states)):
        down[row] = _load_state(structure, states[row])
        for column in range(len(parts)):
            part = parts[column]
            _set_part(structure, part, not states[row, part])
            out[row, column] = is_down(structure) != down[row]
            _set_part(structure, part, states[row, part])


@nonallocating_kernel
def _shrink(
    structure: StructureState, states: Flags, rest: Flags, orders: Indexes, out: Flags
) -> None:
    for row in range(len(states)):
        down = _load_state(structure, states[row])
        for part in orders[row]:
            out[row, part] = states[row, part]
            if states[row, part] != rest[part]:
                _set_part(structure, part, rest[part])
                if is_down(structure) == down:
                    out[row, part] = rest[part]
                else:
                    _set_part(structure, part, states[row, part])
