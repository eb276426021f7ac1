"""RBDs, fault trees with their event trees, and success trees in a model file."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.plain_data import record_to_data, without_empty
from relsim.formats.model_file.records import read_record
from relsim.formats.model_file.schema_types import (
    BLOCK,
    FLAG,
    GATE,
    NAME,
    NUMBER,
    Schema,
    any_of,
    array_of,
    mapping_of,
    object_schema,
    record_schema,
    single_key_schema,
)
from relsim.formats.model_file.sections.base import StructureSection, read_names
from relsim.model.model import Model
from relsim.model.structures.base import Combination, Structure
from relsim.model.structures.blocks import (
    Block,
    DependentGroup,
    KOfN,
    LoadSharing,
    Parallel,
    Series,
    Standby,
)
from relsim.model.structures.event_tree import Branch, EventTree, Fork
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor, flatten_gates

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
        with body.locate_errors(f"{kind}: "):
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
        with body.locate_errors(f"{event}: "):
            trees[event] = EventTree(
                _read_fork(body, reader), numbers.number(frequency) if frequency else None
            )
    top = fields.get("top")
    return FaultTree(
        top=() if top is None else read_names(top) if isinstance(top.value, list) else top.text(),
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
        when, probability = given.get("when"), given.get("probability")
        with body.locate_errors():
            branches[state] = Branch(
                then=given["sequence"].text() if ends else _read_fork(body, reader),
                when=reader.read(when) if when else None,
                probability=reader.numbers.number(probability) if probability else None,
            )
    reader.done[id(fields["branches"].value)] = branches
    return Fork(fields["fork"].text(), branches)


def _read_success_tree(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["top", "gates"])
    gates = _read_gates(fields["gates"], _CombinationReader(GATES, numbers))
    return SuccessTree(top=fields["top"].text(), gates=gates)


def _write_blocks(top: Block, model: Model) -> Any:
    made: list[Any] = []
    for item, inputs in top.nodes:
        made.append(_combination_to_data(item, [made[place] for place in inputs]))
    return made[-1]


def _write_tree(tree: FaultTree | SuccessTree, model: Model) -> dict[str, Any]:
    gates = flatten_gates(tree.gates, {*model.components, *model.common_causes})
    written = {name: _gate_to_data(gate) for name, gate in gates.items()}
    return record_to_data(tree, "gates", "event_trees") | without_empty(gates=written)


def _write_fault_tree(tree: FaultTree, model: Model) -> dict[str, Any]:
    event_trees = {event: _event_tree_to_data(each) for event, each in tree.event_trees.items()}
    return _write_tree(tree, model) | without_empty(event_trees=event_trees)


def _combination_to_data(item: str | Combination, inputs: list[Any]) -> Any:
    if isinstance(item, str):
        return item
    if isinstance(item, Constant):
        return {"constant": item.value}
    if isinstance(item, DependentGroup):
        return {item.input_keys[0]: record_to_data(item)}
    k = getattr(item, "k", None)
    return {item.input_keys[0]: inputs if k is None else {"k": k, "of": inputs}}


def _gate_to_data(item: str | Combination) -> Any:
    return _combination_to_data(
        item, [] if isinstance(item, str) else [_gate_to_data(part) for part in item.of]
    )


def _event_tree_to_data(tree: EventTree) -> dict[str, Any]:
    made: dict[int, dict[str, Any]] = {}
    for fork in reversed(tree.forks):
        branches = {
            state: {
                **without_empty(
                    when=branch.when and _gate_to_data(branch.when), probability=branch.probability
                ),
                **(
                    made[id(branch.then)]
                    if isinstance(branch.then, Fork)
                    else {"sequence": branch.then}
                ),
            }
            for state, branch in fork.branches.items()
        }
        made[id(fork)] = {"fork": fork.event, "branches": branches}
    return {**without_empty(frequency=tree.frequency), **made[id(tree.start)]}


def _combination_schema(kinds: Mapping[str, type], inner: Schema) -> Schema:
    shapes = {
        **dict.fromkeys(
            ("k_of_n", "at_least"), object_schema({"k": NUMBER, "of": array_of(inner)}, ["k", "of"])
        ),
        **{key: record_schema(BLOCKS[key]) for key in ("standby", "load_sharing")},
        "not": any_of(inner, array_of(inner)),
        "constant": FLAG,
    }
    return any_of(
        NAME, single_key_schema({kind: shapes.get(kind, array_of(inner)) for kind in kinds})
    )


def _fork_schema(**more: Schema) -> Schema:
    return object_schema(
        {"fork": NAME, "branches": mapping_of({"$ref": "#/definitions/branch"}), **more}
    )


def schema_definitions() -> dict[str, Schema]:
    """The schemas that refer to themselves, by the names that they go by."""
    return {
        "block": _combination_schema(BLOCKS, BLOCK),
        "gate": _combination_schema(GATES, GATE),
        "branch": _fork_schema(sequence=NAME, when=GATE, probability=NUMBER),
    }


_TREE_KEYS = {"top": any_of(NAME, array_of(NAME)), "gates": mapping_of(GATE)}

RBD = StructureSection(
    read=_read_blocks, write=_write_blocks, schema=lambda: BLOCK, reads_aliases_once=True
)
FAULT_TREE = StructureSection(
    read=_read_fault_tree,
    write=_write_fault_tree,
    schema=lambda: object_schema(
        {**_TREE_KEYS, "event_trees": mapping_of(_fork_schema(frequency=NUMBER))}
    ),
    reads_aliases_once=True,
)
SUCCESS_TREE = StructureSection(
    read=_read_success_tree,
    write=_write_tree,
    schema=lambda: object_schema(_TREE_KEYS, list(_TREE_KEYS)),
    reads_aliases_once=True,
)
