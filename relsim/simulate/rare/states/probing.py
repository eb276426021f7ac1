"""Asking the structure itself about states: which hit the event, and by how narrow a margin."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relsim.model.structure import Assembly
from relsim.simulate.compiled.jit import aside, kernel, private_copy
from relsim.simulate.compiled.structure import Structure, StructureTables, change, is_down, renew

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


class Probe:
    """A state is a row of flags, true for the failed parts."""

    def __init__(self, structure: Assembly, names: Sequence[str]) -> None:
        self._tables = StructureTables(structure, names)

    def is_down(self, states: Flags) -> Flags:
        return self.turns(states, np.zeros(0, np.int64))[0]

    def turns(self, states: Flags, parts: Integers) -> tuple[Flags, Flags]:
        """Whether each state is down, and whether a change of each of `parts` alone turns that."""
        down, turned = np.empty(len(states), bool), np.empty((len(states), len(parts)), bool)
        self._call(_turns, states, parts, down, turned)
        return down, turned

    def shrink(self, states: Flags, rest: Flags, orders: Integers) -> Flags:
        """Put parts as they are in `rest`, in each row's order, where the outcome stays."""
        shrunk = np.empty_like(states)
        self._call(_shrink, states, rest, orders, shrunk)
        return shrunk

    def _call(self, function: Callable[..., None], *arguments: Any) -> None:
        while True:
            structure = private_copy(self._tables.tables)
            function(structure, *arguments)
            if not self._tables.learn(structure):
                return


@aside
def _put(structure: Structure, part: int, failed: bool) -> None:
    change(structure, part, failed)


@aside
def _load(structure: Structure, state: Flags) -> bool:
    renew(structure)
    for part in range(len(state)):
        if state[part]:
            _put(structure, part, state[part])
    return is_down(structure)


@kernel
def _turns(structure: Structure, states: Flags, parts: Integers, down: Flags, out: Flags) -> None:
    for row in range(len(states)):
        down[row] = _load(structure, states[row])
        for column in range(len(parts)):
            part = parts[column]
            _put(structure, part, not states[row, part])
            out[row, column] = is_down(structure) != down[row]
            _put(structure, part, states[row, part])


@kernel
def _shrink(structure: Structure, states: Flags, rest: Flags, orders: Integers, out: Flags) -> None:
    for row in range(len(states)):
        down = _load(structure, states[row])
        for part in orders[row]:
            out[row, part] = states[row, part]
            if states[row, part] != rest[part]:
                _put(structure, part, rest[part])
                if is_down(structure) == down:
                    out[row, part] = rest[part]
                else:
                    _put(structure, part, states[row, part])
