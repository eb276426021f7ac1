"""The same logic in gates that SCRAM 0.16 reads, and reads right.

It refuses an input that is listed twice, an xor of three, and a vote that is an `and` or an `or`.
Worse, it can miscount a vote in which an input has no basic event to itself.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping

from relsim.formats.open_psa.scram import identifier
from relsim.model.structures.base import topological_order
from relsim.model.structures.gates import And, AtLeast, Constant, Gate, Not, Or, Xor
from relsim.model.validation import unique_name


def rewrite_gates(gates: Mapping[str, Gate], taken: Collection[str]) -> dict[str, Gate]:
    """`gates` must have names for inputs. Those that are added are called after their parent."""
    rewriter = _GateRewriter(gates, taken)
    names = {id(gate): name for name, gate in gates.items()}
    order = [
        names[id(item)]
        for item, _ in topological_order(list(gates), gates)
        if isinstance(item, Gate)
    ]
    for name in dict.fromkeys([*order, *gates]):
        rewriter.rewrite(name, gates[name])
    return rewriter.gates


class _GateRewriter:
    def __init__(self, gates: Mapping[str, Gate], taken: Collection[str]) -> None:
        self.gates = dict(gates)
        self._used = {*gates, *taken}
        self._constants: dict[str, bool] = {}
        self._supports: dict[str, int] = {}  # the basic events under each name, as bits
        self._events = 0
        self._parent, self._added = "", 0

    def rewrite(self, name: str, gate: Gate) -> None:
        self._parent, self._added = name, 0
        inputs = [str(part) for part in gate.of]
        self._note_support(name, gate, inputs)
        if isinstance(gate, AtLeast):
            gate = self._vote(gate.k, inputs)
        elif isinstance(gate, Xor):
            gate = self._xor(inputs)
        elif isinstance(gate, And | Or):
            gate = gate.with_inputs(list(dict.fromkeys(inputs)))
        self.gates[name] = gate

    def _note_support(self, name: str, gate: Gate, inputs: list[str]) -> None:
        """House events can make a gate a constant, and then nothing under it counts."""
        self._supports[name] = 0
        open_inputs = [part for part in inputs if part not in self._constants]
        true = sum(self._constants.get(part, False) for part in inputs)
        outcomes = {
            _occurs(gate, true + n) for n in (0, min(1, len(open_inputs)), len(open_inputs))
        }
        if len(outcomes) == 1:
            self._constants[name] = outcomes.pop()
            return
        for part in open_inputs:
            if part not in self._supports:
                self._supports[part] = 1 << self._events
                self._events += 1
            self._supports[name] |= self._supports[part]

    def _add(self, gate: Gate) -> str:
        self._added += 1
        self._used.add(name := unique_name(f"{identifier(self._parent)}-{self._added}", self._used))
        self.gates[name] = gate
        return name

    def _xor(self, inputs: list[str]) -> Gate:
        parts: dict[str, None] = {}
        for part in inputs:
            parts[self._add(Or(part)) if part in parts else part] = None
        inputs = list(parts)
        while len(inputs) > 2:  # in pairs, so that it stays shallow
            inputs = [*inputs[2:], self._add(Xor(inputs[:2]))]
        return Xor(inputs)

    def _vote(self, k: int, inputs: list[str]) -> Gate:
        """Inputs with no event of their own are taken out: k of all is k of the rest, or this one
        and k - 1 of the rest.
        """
        seen = shared = 0
        supports = [self._supports.get(part, 0) for part in inputs]
        for support in supports:
            seen, shared = seen | support, shared | (seen & support)
        counts = Counter(inputs)
        kept, taken_out = list[str](), list[str]()
        for part, support in zip(inputs, supports, strict=True):
            apart = support & ~shared or (not support and counts[part] == 1)
            (kept if apart else taken_out).append(part)
        if not taken_out or k in (1, len(inputs)):
            return _voting_gate(k, inputs)
        least = k - len(taken_out)
        votes = {n: _voting_gate(n, kept) for n in range(max(least, 1), min(k, len(kept)) + 1)}
        for part in taken_out:
            rest = {n: self._name(gate) for n, gate in votes.items()}
            least, votes = least + 1, {}
            for n in range(max(least, 1), min(k, max(rest, default=0) + 1) + 1):
                with_it = _voting_gate(2, [part, rest[n - 1]]) if n > 1 else Or(part)
                votes[n] = _voting_gate(1, [rest[n], self._name(with_it)]) if n in rest else with_it
        return votes[k]

    def _name(self, gate: Gate) -> str:
        return self._add(gate) if gate.of[1:] else str(gate.of[0])


def _voting_gate(k: int, inputs: list[str]) -> Gate:
    if k in (1, len(inputs)):
        return (Or if k == 1 else And)(list(dict.fromkeys(inputs)))
    return AtLeast(k, inputs)


def _occurs(gate: Gate, count: int) -> bool:
    """Whether it does while that many of its inputs do."""
    match gate:
        case Constant():
            return gate.value
        case Not():
            return count == 0
        case Xor():
            return count % 2 == 1
        case AtLeast():
            return count >= gate.k
    return count >= (1 if isinstance(gate, Or) else len(gate.of))
