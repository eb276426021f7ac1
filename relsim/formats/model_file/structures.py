"""The structure sections of a model file: one reader for each kind."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any

from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.records import read_record
from relsim.model.structures.base import Structure
from relsim.model.structures.blocks import (
    DependentGroup,
    KOfN,
    LoadSharing,
    Parallel,
    Series,
    Standby,
)
from relsim.model.structures.event_tree import Branch, EventTree, Fork
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.markov import MarkovChain, Transition
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph, Unit
from relsim.model.validation import integer

BLOCKS: dict[str, type] = {
    "series": Series,
    "parallel": Parallel,
    "k_of_n": KOfN,
    "standby": Standby,
    "load_sharing": LoadSharing,
}
GATES: dict[str, type] = {
    "and": And,
    "or": Or,
    "at_least": AtLeast,
    "not": Not,
    "xor": Xor,
    "constant": Constant,
}


class _CombinationReader:
    """Reads nested blocks or gates, each only once however many aliases lead to it."""

    def __init__(self, kinds: Mapping[str, type], numbers: ParameterScope) -> None:
        self.kinds = kinds
        self.numbers = numbers
        self.done: dict[int, Any] = {}

    def read(self, entry: FileEntry) -> Any:
        if isinstance(entry.value, str):
            return entry.value
        if id(entry.value) not in self.done:
            self.done[id(entry.value)] = self._build(*entry.choice(list(self.kinds)))
        return self.done[id(entry.value)]

    def _build(self, kind: str, body: FileEntry) -> Any:
        if kind == "constant":
            return Constant(body.flag())
        if issubclass(self.kinds[kind], DependentGroup):
            return read_record(self.kinds[kind], body, self.numbers, f"{kind}: ")
        leading = []
        inputs = body
        if self.kinds[kind] in (KOfN, AtLeast):
            fields = body.fields(["k", "of"])
            leading, inputs = [self.numbers.number(fields["k"])], fields["of"]
        alone = kind == "not" and not isinstance(body.value, list)
        parts = [self.read(item) for item in ([body] if alone else inputs.items())]
        with body.placing(f"{kind}: "):
            return self.kinds[kind](*leading, parts)


def _read_blocks(entry: FileEntry, numbers: ParameterScope) -> Structure:
    top = _CombinationReader(BLOCKS, numbers).read(entry)
    return Series(top) if isinstance(top, str) else top


def _read_gates(entry: FileEntry | None, reader: _CombinationReader) -> dict[str, Any]:
    gates = {}
    named = entry.mapping("named gates, such as {loss: {or: [a, b]}}") if entry else {}
    for name, body in named.items():
        body.choice(list(GATES))
        gates[name] = copy.copy(reader.read(body))  # two names for one alias are two gates
    return gates


def _read_fault_tree(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(optional=["top", "gates", "event_trees"])
    reader = _CombinationReader(GATES, numbers)
    trees = {}
    for event, body in fields["event_trees"].mapping().items() if "event_trees" in fields else ():
        frequency = body.fields(["fork", "branches"], ["frequency"]).get("frequency")
        with body.placing(f"{event}: "):
            trees[event] = EventTree(
                _read_fork(body, reader), numbers.number(frequency) if frequency else None
            )
    top = fields.get("top")
    return FaultTree(
        top=() if top is None else _read_names(top) if isinstance(top.value, list) else top.text(),
        gates=_read_gates(fields.get("gates"), reader),
        event_trees=trees,
    )


def _read_fork(entry: FileEntry, reader: _CombinationReader) -> Fork:
    fields = {key.lower(): field for key, field in entry.mapping().items()}
    if id(fields["branches"].value) in reader.done:
        return Fork(fields["fork"].text(), reader.done[id(fields["branches"].value)])
    branches = {}
    for state, body in fields["branches"].mapping("named branches").items():
        ends = not (body.get("fork") or body.get("branches"))
        given = body.fields(["sequence"] if ends else ["fork", "branches"], ["when", "probability"])
        when, chance = given.get("when"), given.get("probability")
        with body.placing():
            branches[state] = Branch(
                then=given["sequence"].text() if ends else _read_fork(body, reader),
                when=reader.read(when) if when else None,
                probability=reader.numbers.number(chance) if chance else None,
            )
    reader.done[id(fields["branches"].value)] = branches
    return Fork(fields["fork"].text(), branches)


def _read_success_tree(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["top", "gates"])
    gates = _read_gates(fields["gates"], _CombinationReader(GATES, numbers))
    return SuccessTree(top=fields["top"].text(), gates=gates)


def _read_names(entry: FileEntry) -> list[str]:
    return [item.text() for item in entry.items()]


def _read_amounts(entry: FileEntry, numbers: ParameterScope) -> dict[str, float]:
    wanted = "materials with amounts, such as {A: 2}"
    return {material: numbers.number(value) for material, value in entry.mapping(wanted).items()}


def _read_network(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["sources", "targets", "links"], ["directed"])
    links = fields["links"].mapping("named links, such as {l1: [s, t]}")
    return Network(
        sources=_read_names(fields["sources"]),
        targets=_read_names(fields["targets"]),
        links={label: _read_names(ends) for label, ends in links.items()},
        directed="directed" in fields and fields["directed"].flag(),
    )


def _read_pgraph(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["raw_materials", "products", "units"], ["start_up", "demands", "limits"])
    units = {}
    for label, body in fields["units"].mapping("named units").items():
        given: dict[str, Any] = {}
        for key, field in body.fields(["outputs"], ["inputs", "capacity"]).items():
            if key == "capacity":
                given[key] = numbers.number(field)
            else:
                listed = isinstance(field.value, list)
                given[key] = _read_names(field) if listed else _read_amounts(field, numbers)
        with body.placing(f"{label}: "):
            units[label] = Unit(**given)
    return PGraph(
        raw_materials=_read_names(fields["raw_materials"]),
        products=_read_names(fields["products"]),
        units=units,
        start_up="start_up" in fields and fields["start_up"].flag(),
        demands=_read_amounts(fields["demands"], numbers) if "demands" in fields else {},
        limits=_read_amounts(fields["limits"], numbers) if "limits" in fields else {},
    )


def _read_markov(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["initial", "up", "transitions"], ["step"])
    weight = "probability" if "step" in fields else "rate"
    transitions = []
    for item in fields["transitions"].items("a list, such as [{from: ok, to: down, rate: 0.01}]"):
        move = item.fields(["from", "to", weight])
        source, target = move["from"].text(), move["to"].text()
        with item.placing(f"{source} to {target}: "):
            transitions.append(Transition(source, target, numbers.number(move[weight])))
    start = fields["initial"]
    return MarkovChain(
        initial=(
            {state: numbers.number(chance) for state, chance in start.value.items()}
            if isinstance(start.value, dict)
            else start.text("a state, or states with probabilities")
        ),
        up=[state.text() for state in fields["up"].items("a list of states, such as [ok, worn]")],
        transitions=transitions,
        step=numbers.number(fields["step"]) if "step" in fields else None,
    )


def _read_birth_death(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["top", "births", "deaths", "up_to"], ["initial", "step"])
    numbers.levels = integer("top", numbers.number(fields["top"]), 1, 1_000_000) + 1
    more: dict[str, Any] = {
        k: numbers.number(fields[k]) for k in ("up_to", "initial", "step") if k in fields
    }
    births, deaths = (
        numbers.several(fields[key])
        if isinstance(fields[key].value, list)
        else numbers.at_levels(fields[key], range(first, first + numbers.levels - 1))
        for key, first in (("births", 0), ("deaths", 1))
    )
    if len(births) != numbers.levels - 1:
        raise fields["births"].error(f"births has {len(births)} entries; give {numbers.levels - 1}")
    return MarkovChain.birth_death(births, deaths, **more)


STRUCTURES: dict[str, Callable[[FileEntry, ParameterScope], Structure]] = {
    "blocks": _read_blocks,
    "fault_tree": _read_fault_tree,
    "success_tree": _read_success_tree,
    "network": _read_network,
    "pgraph": _read_pgraph,
    "markov": _read_markov,
    "birth_death": _read_birth_death,
}
