"""A net as arrays, and its markings as bit fields of machine words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from petri.model.formulas import OPERATIONS, Formula, Operand, fold
from petri.model.net import MAX_TOKENS, Net, Transition

Words = NDArray[np.uint64]

_INSTRUCTION = np.dtype(
    [("operation", "i4"), ("a", "i4"), ("b", "i4"), ("c", "i4"), ("value", "f8")]
)
_ARC = np.dtype([(f, "u4") for f in ("place", "least", "most", "gain")])
_TRANSITION = np.dtype(
    [(f, "u4") for f in ("first_arc", "end_arc", "end_gain", "number")]
    + [(f, "i4") for f in ("guard", "speed", "priority")]
    + [("constant", "f8"), ("servers", "f8")]
)
_FIELD = np.dtype([("word", "u8"), ("shift", "u8"), ("mask", "u8")])
_END, TIMED = -1, -1


class FiringTables(NamedTuple):
    """The transitions, immediate ones first and by falling priority."""

    transitions: NDArray[Any]
    """Each holds a range of `arcs`: those that can disable it, then those that add tokens."""
    arcs: NDArray[Any]
    code: NDArray[Any]
    """Formulas one after another, each closed by a step of no operation."""
    halt_unless: int
    """Where in `code` the condition is without which no timed transition fires; -1 for none."""


def firing_tables(net: Net, halt_unless: Formula | None) -> FiringTables:
    index = {place: number for number, place in enumerate(net.places)}
    code: list[tuple[Any, ...]] = []
    arcs: list[tuple[int, int, int, int]] = []
    transitions = []

    def compiled(formula: Formula | None) -> int:
        first = len(code)
        code.extend(_instructions(formula, index, first) if formula else ())
        return first if formula else -1

    for number, transition in enumerate(net.transitions.values()):
        first_arc = len(arcs)
        for place in dict.fromkeys(
            [*transition.inputs, *transition.inhibitors, *transition.changes]
        ):
            least, most = enabling_range(net, transition, place)
            if least or most < 2 * MAX_TOKENS:
                arcs.append((index[place], *((least, most) if most >= 0 else (1, 0)), 0))
        end_arc = len(arcs)
        arcs += [(index[p], 0, 0, gain) for p, gain in transition.changes.items() if gain > 0]
        speed = rate_formula(transition)
        transitions.append(
            (
                *(first_arc, end_arc, len(arcs), number),
                compiled(transition.guard),
                compiled(speed if speed.constant is None else None),
                TIMED if transition.priority is None else transition.priority,
                math.nan if speed.constant is None else speed.constant,
                transition.servers,
            )
        )
    halt, table = compiled(halt_unless), np.array(transitions, _TRANSITION)
    order = np.argsort(-table["priority"], kind="stable")
    return FiringTables(table[order], np.array(arcs, _ARC), np.array(code, _INSTRUCTION), halt)


def compile_formula(net: Net, formula: Formula) -> NDArray[Any]:
    index = {place: number for number, place in enumerate(net.places)}
    return np.array([*_instructions(formula, index, 0)], _INSTRUCTION)


def _instructions(
    formula: Formula, index: Mapping[str, int], first: int
) -> Iterator[tuple[Any, ...]]:
    for operation, inputs, value in formula.steps:
        slots = [index[str(value)]] if operation == "place" else [first + i for i in inputs]
        number = 0.0 if operation == "place" else value
        yield OPERATIONS.index(operation), *[*slots, 0, 0, 0][:3], number
    yield _END, 0, 0, 0, 0.0


def enabling_range(net: Net, transition: Transition, place: str) -> tuple[int, int]:
    """The least and the most tokens in a place with which its arcs let a transition fire."""
    most = transition.inhibitors.get(place, 3 * MAX_TOKENS) - 1
    capacity, change = net.places[place].capacity, transition.changes.get(place, 0)
    if capacity is not None and change > 0:
        most = min(most, capacity - change)
    return transition.inputs.get(place, 0), most


def rate_formula(transition: Transition) -> Formula:
    """Its weight, or the rate of one server. A delay that ages counts as one of mean 1."""
    factors: list[Operand] = [f.term for key, f in transition.formulas.items() if key != "guard"]
    if transition.delay is not None and transition.delay.constant_rate:
        factors.append(transition.delay.constant_rate)
    return Formula.of(fold("mul", factors))


class MarkingPacking:
    """A field of bits for each place. No field runs over the end of a word."""

    def __init__(self, widths: Sequence[int]) -> None:
        self.widths = list(widths)
        fields, word, used = [], 0, 0
        for width in widths:
            if used + width > 64:
                word, used = word + 1, 0
            fields.append((word, used, (1 << width) - 1))
            used += width
        self.fields = np.array(fields, _FIELD)
        self.words = word + 1

    @classmethod
    def first_guess(cls, net: Net) -> MarkingPacking:
        """Any place may come to hold what the fullest one starts with."""
        most = max(max(place.tokens for place in net.places.values()), 1)
        return cls([min(most, p.capacity or most).bit_length() for p in net.places.values()])

    def widened(self, place: int) -> MarkingPacking:
        return MarkingPacking(
            [min(w + 2, 32) if p == place else w for p, w in enumerate(self.widths)]
        )

    def tokens(self, packed: Words, place: int) -> NDArray[np.int64]:
        word, shift, mask = self.fields[place]
        return ((packed[:, word] >> shift) & mask).view(np.int64)

    def unpack(self, packed: Words) -> NDArray[np.int64]:
        fields = self.fields
        return ((packed[:, fields["word"]] >> fields["shift"]) & fields["mask"]).astype(np.int64)

    def pack(self, markings: NDArray[np.int64]) -> Words:
        """Negative entries wrap round, so that adding a packed change makes that change."""
        shifted = markings.astype(np.uint64) << self.fields["shift"]
        starts = np.flatnonzero(self.fields["shift"] == 0)
        return np.ascontiguousarray(np.add.reduceat(shifted, starts, axis=1))
