"""The structure sections of a model file: `blocks`, `fault_tree` and `markov`."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any

from relsim.formats.document import Entry
from relsim.formats.numbers import Numbers
from relsim.model.blocks import KOfN, Parallel, Series
from relsim.model.fault_tree import And, AtLeast, FaultTree, Not, Or, Xor
from relsim.model.markov import MarkovChain, Transition
from relsim.model.structure import Structure

BLOCKS: dict[str, type] = {"series": Series, "parallel": Parallel, "k_of_n": KOfN}
GATES: dict[str, type] = {"and": And, "or": Or, "at_least": AtLeast, "not": Not, "xor": Xor}


class _Combinations:
    """Reads nested blocks or gates, each only once however many aliases lead to it."""

    def __init__(self, kinds: Mapping[str, type], numbers: Numbers) -> None:
        self.kinds = kinds
        self.numbers = numbers
        self.done: dict[int, Any] = {}

    def read(self, entry: Entry) -> Any:
        if isinstance(entry.value, str):
            return entry.value
        if id(entry.value) not in self.done:
            self.done[id(entry.value)] = self._build(*entry.choice(list(self.kinds)))
        return self.done[id(entry.value)]

    def _build(self, kind: str, body: Entry) -> Any:
        leading = []
        inputs = body
        if self.kinds[kind] in (KOfN, AtLeast):
            fields = body.fields(["k", "of"])
            leading, inputs = [self.numbers.number(fields["k"])], fields["of"]
        alone = kind == "not" and not isinstance(body.value, list)
        parts = [self.read(item) for item in ([body] if alone else inputs.items())]
        with body.placing(f"{kind}: "):
            return self.kinds[kind](*leading, parts)


def _read_blocks(entry: Entry, numbers: Numbers) -> Structure:
    top = _Combinations(BLOCKS, numbers).read(entry)
    return Series(top) if isinstance(top, str) else top


def _read_fault_tree(entry: Entry, numbers: Numbers) -> Structure:
    fields = entry.fields(["top", "gates"])
    reader = _Combinations(GATES, numbers)
    gates = {}
    for name, body in fields["gates"].mapping("named gates, such as {loss: {or: [a, b]}}").items():
        body.choice(list(GATES))
        gates[name] = copy.copy(reader.read(body))  # two names for one alias are two gates
    return FaultTree(top=fields["top"].text(), gates=gates)


def _read_markov(entry: Entry, numbers: Numbers) -> Structure:
    fields = entry.fields(["initial", "up", "transitions"])
    transitions = []
    for item in fields["transitions"].items("a list, such as [{from: ok, to: down, rate: 0.01}]"):
        move = item.fields(["from", "to", "rate"])
        source, target = move["from"].text(), move["to"].text()
        with item.placing(f"{source} to {target}: "):
            transitions.append(Transition(source, target, numbers.number(move["rate"])))
    start = fields["initial"]
    return MarkovChain(
        initial=(
            {state: numbers.number(chance) for state, chance in start.value.items()}
            if isinstance(start.value, dict)
            else start.text("a state, or states with probabilities")
        ),
        up=[state.text() for state in fields["up"].items("a list of states, such as [ok, worn]")],
        transitions=transitions,
    )


STRUCTURES: dict[str, Callable[[Entry, Numbers], Structure]] = {
    "blocks": _read_blocks,
    "fault_tree": _read_fault_tree,
    "markov": _read_markov,
}
