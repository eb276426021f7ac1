"""An arithmetic circuit for the approximate probability of failure, updated incrementally.

It takes the inputs of each gate as independent, which is wrong where they share a part. So it only
guides the sampling, and the structure function itself evaluates every state that is drawn.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.errors import UnsupportedError
from relsim.model.structures.base import Combination, Logic
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import noinline

SlotPair = tuple[int, int]
"""The slots of an event's probability and of its complement's, so that nothing is subtracted."""

_ZERO, _ONE, _FIRST_PART = range(3)


class ArithmeticCircuit(NamedTuple):
    """Slots hold 0, 1, each part's probabilities of being failed and working, then the nodes."""

    terms: NDArray[np.uint32]
    """For each slot, four earlier ones: a node is a * b + c * d. The last slot is the result."""
    starts: NDArray[np.int64]
    cones: NDArray[np.uint32]
    """For part i, from `starts[i]` up to `starts[i + 1]`: the nodes that depend on it, in order."""


class CircuitBuilder:
    def __init__(self, parts: int) -> None:
        self._parts = parts
        self._terms = [(0, 0, 0, 0)] * (_FIRST_PART + 2 * parts)

    def part(self, index: int, failed: bool = True) -> SlotPair:
        slot = _FIRST_PART + 2 * index
        return (slot, slot + 1) if failed else (slot + 1, slot)

    def logic(self, structure: Logic, names: Sequence[str]) -> SlotPair:
        """That the structure is down."""
        places = {name: index for index, name in enumerate(names)}
        made: list[SlotPair] = []
        for item, inputs in structure.nodes:
            pairs = [made[place] for place in inputs]
            match item:
                case str():
                    made.append(self.part(places[item]))
                case Constant():
                    made.append((_ONE, _ZERO) if item.value else (_ZERO, _ONE))
                case Not():
                    made.append(_negated(pairs[0]))
                case Xor():
                    odd, even = pairs[0]
                    for yes, no in pairs[1:]:
                        odd, even = self._node(odd, no, even, yes), self._node(odd, yes, even, no)
                    made.append((odd, even))
                case _:
                    made.append(self.at_least(_failures_needed(item, len(pairs)), pairs))
        return made[-1]

    def at_least(self, k: int, pairs: Sequence[SlotPair]) -> SlotPair:
        if k == 0:
            return _ONE, _ZERO
        if 2 * k > len(pairs) + 1:
            return _negated(self.at_least(len(pairs) - k + 1, [_negated(p) for p in pairs]))
        *fewer, enough = self._counts(k, pairs)
        return enough, self.total(fewer)

    def _counts(self, k: int, pairs: Sequence[SlotPair]) -> list[int]:
        """The probabilities of 0, 1, ... and of k or more. Halving keeps each cone short."""
        if len(pairs) == 1:
            return [pairs[0][1], pairs[0][0], *[_ZERO] * (k - 1)]
        middle = len(pairs) // 2
        left, right = self._counts(k, pairs[:middle]), self._counts(k, pairs[middle:])
        counts = [self._dot(zip(left, right[total::-1], strict=False)) for total in range(k)]
        tails = [right[k]]
        for count in right[k - 1 : 0 : -1]:
            tails.append(self._node(count, _ONE, tails[-1], _ONE))
        return [*counts, self._dot(zip(left, [*tails, _ONE], strict=True))]

    def _dot(self, products: Iterable[SlotPair]) -> int:
        first, *others = [pair for pair in products if _ZERO not in pair] or [(_ZERO, _ZERO)]
        for pair in others:
            first = self._node(*first, *pair), _ONE
        return first[0] if first[1] == _ONE else self._node(*first, _ZERO, _ZERO)

    def total(self, slots: Sequence[int]) -> int:
        if len(slots) < 2:
            return slots[0] if slots else _ZERO
        middle = len(slots) // 2
        return self._node(self.total(slots[:middle]), _ONE, self.total(slots[middle:]), _ONE)

    def _node(self, a: int, b: int, c: int, d: int) -> int:
        if _ZERO in (a, b) and _ZERO in (c, d):
            return _ZERO
        self._terms.append((a, b, c, d))
        return len(self._terms) - 1

    def circuit(self, result: int, most: int) -> ArithmeticCircuit | None:
        """With only the nodes that the result needs. None if the cones would pass `most`."""
        first = _FIRST_PART + 2 * self._parts
        terms = [*self._terms, (result, _ONE, _ZERO, _ZERO)]
        needed = {len(terms) - 1, *range(first)}
        for slot in range(len(terms) - 1, first - 1, -1):
            if slot in needed:
                needed.update(terms[slot])
        kept = sorted(needed)
        table = np.searchsorted(kept, np.array(terms)[kept]).astype(np.uint32)
        under = [frozenset[int]()] * _FIRST_PART
        under += [frozenset([slot // 2]) for slot in range(2 * self._parts)]
        cones: list[list[int]] = [[] for _ in range(self._parts)]
        for slot, (a, b, c, d) in enumerate(table[first:].tolist(), first):
            under.append(under[a].union(under[b], under[c], under[d]))
            if (most := most - len(under[-1])) < 0:
                return None
            for part in under[-1]:
                cones[part].append(slot)
        starts = np.cumsum([0, *map(len, cones)], dtype=np.int64)
        return ArithmeticCircuit(
            table, starts, np.array([s for cone in cones for s in cone], np.uint32)
        )


def _negated(pair: SlotPair) -> SlotPair:
    return pair[1], pair[0]


def _failures_needed(item: Combination, inputs: int) -> int:
    if isinstance(item, KOfN):
        return inputs - item.k + 1
    if isinstance(item, AtLeast):
        return item.k
    if isinstance(item, Parallel | And):
        return inputs
    if isinstance(item, Series | Or | Not | Xor | Constant):
        return 1
    raise UnsupportedError(f"its circuit has no rule for a gate of type {type(item).__name__}")


def multiplicities(structure: Logic, names: Sequence[str], down: bool = True) -> Floats:
    """How often each part's probability can be multiplied into one term of the circuit.

    Where that is m, using the m-th root of its probability makes the circuit err on the high side.
    """
    places = {name: index for index, name in enumerate(names)}
    made: list[dict[int, float]] = []
    for item, inputs in structure.nodes:
        if isinstance(item, str):
            made.append({places[item]: 1.0})
            continue
        needed = _failures_needed(item, len(inputs))
        together = needed if down else len(inputs) - needed + 1
        found: dict[int, list[float]] = {}
        for place in inputs:
            for part, count in made[place].items():
                found.setdefault(part, []).append(count)
        together = len(inputs) if structure.negated else together
        made.append({p: min(sum(sorted(c)[-together:]), 64.0) for p, c in found.items()})
    return np.array([made[-1].get(index, 1.0) for index in range(len(names))])


def approximate_probability(circuit: ArithmeticCircuit, probabilities: Floats) -> float:
    """The result for these probabilities of failure, with no kernel to compile."""
    marginals = np.column_stack([probabilities, 1 - probabilities])
    return vars(evaluate)["py_func"](circuit, np.empty(len(circuit.terms)), marginals)


@noinline
def evaluate(circuit: ArithmeticCircuit, values: Floats, marginals: Floats) -> float:
    """Evaluate every slot. `marginals` has a row for each part: failed, then working."""
    values[_ZERO], values[_ONE] = 0.0, 1.0
    for part in range(len(marginals)):
        values[_FIRST_PART + 2 * part] = marginals[part, 0]
        values[_FIRST_PART + 2 * part + 1] = marginals[part, 1]
    terms = circuit.terms
    for slot in range(_FIRST_PART + 2 * len(marginals), len(terms)):
        first = values[terms[slot, 0]] * values[terms[slot, 1]]
        values[slot] = first + values[terms[slot, 2]] * values[terms[slot, 3]]
    return values[len(terms) - 1]


@noinline
def set_probability(
    circuit: ArithmeticCircuit, values: Floats, part: int, failed: float, working: float
) -> float:
    """Change the probabilities of one part, and give the new result."""
    values[_FIRST_PART + 2 * part], values[_FIRST_PART + 2 * part + 1] = failed, working
    terms = circuit.terms
    for slot in circuit.cones[circuit.starts[part] : circuit.starts[part + 1]]:
        first = values[terms[slot, 0]] * values[terms[slot, 1]]
        values[slot] = first + values[terms[slot, 2]] * values[terms[slot, 3]]
    return values[len(terms) - 1]


@noinline
def differentiate(circuit: ArithmeticCircuit, values: Floats, gradient: Floats) -> None:
    """The gradient of the result by each slot, by reverse-mode differentiation."""
    terms = circuit.terms
    for slot in range(len(terms)):
        gradient[slot] = 0.0
    gradient[len(terms) - 1] = 1.0
    for slot in range(len(terms) - 1, _FIRST_PART + 2 * len(circuit.starts) - 3, -1):
        for side in range(4):
            gradient[terms[slot, side]] += gradient[slot] * values[terms[slot, side ^ 1]]


@noinline
def result_if(values: Floats, gradient: Floats, part: int, failed: float) -> float:
    """The result with another probability for one part, if no term holds that part twice."""
    slot = _FIRST_PART + 2 * part
    change = (failed - values[slot]) * gradient[slot]
    return values[len(values) - 1] + change + (1 - failed - values[slot + 1]) * gradient[slot + 1]
