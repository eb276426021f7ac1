"""A model as the dictionaries and lists of a model file."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

from relsim.errors import UnsupportedError
from relsim.formats.model_file.reader import FORMAT
from relsim.formats.model_file.records import DISTRIBUTIONS, SECTIONS
from relsim.model.components import Component
from relsim.model.distributions import Instant
from relsim.model.model import Model
from relsim.model.structures.base import Combination, Structure
from relsim.model.structures.blocks import Block, DependentGroup
from relsim.model.structures.event_tree import EventTree, Fork
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import Constant, flatten_gates
from relsim.model.structures.kinds import Extension
from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph

_DISTRIBUTION_KEYS = {kind: key for key, kind in DISTRIBUTIONS.items()}


def model_to_data(model: Model) -> dict[str, Any]:
    """Equal parts and shared blocks are one object each, which YAML writes as aliases."""
    parts = {part: _component_to_data(part) for part in model.components.values()}
    claims = {
        str(measure): claim.text
        if claim.is_bare
        else _without_empty(**claim.texts, tolerance=claim.tolerance)
        for measure, claim in model.claims
    }
    structure = model.structure
    sections = {
        key: {name: record_to_data(x) for name, x in getattr(model, key).items()}
        for key in SECTIONS
        if key != "components"
    }
    sections |= {"outage": record_to_data(model.outage)} | (
        structure.described(model)
        if isinstance(structure, Extension)
        else _structure_to_data(structure, {*model.components, *model.common_causes})
    )
    return _without_empty(
        format=FORMAT,
        name=model.name,
        description=model.description,
        time_unit=model.time_unit,
        components={name: parts[part] for name, part in model.components.items()},
        **sections,
        measures=[str(measure) for measure in model.measures],
        claims=claims,
    )


def _without_empty(**entries: Any) -> dict[str, Any]:
    """Those that say something. A zero does."""
    return {
        k: v
        for k, v in entries.items()
        if v is not None and v is not False and v not in ("", [], {})
    }


def _value_to_data(value: Any) -> Any:
    if isinstance(value, Instant):
        return "instant"
    if type(value) in _DISTRIBUTION_KEYS:
        return {_DISTRIBUTION_KEYS[type(value)]: record_to_data(value)}
    if isinstance(value, Mapping):
        return {key: _value_to_data(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [_value_to_data(entry) for entry in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, str | float | int | None):
        return value
    if hasattr(value, "as_text"):
        return value.as_text()
    if dataclasses.is_dataclass(value) and not hasattr(value, "frozen"):
        return record_to_data(value)
    raise UnsupportedError(f"a file cannot hold {value!r}; keep this model in Python")


def record_to_data(record: Any, *without: str) -> dict[str, Any]:
    """Its fields, less those that are as they would be if left out."""
    usual = {
        name: given.default for name, given in inspect.signature(type(record)).parameters.items()
    }
    values = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    plain = {
        k: _value_to_data(v) for k, v in values.items() if k not in without and v != usual.get(k)
    }
    if moves := plain.get("per_transition"):
        plain["per_transition"] = [{"from": a, "to": b, "value": v} for (a, b), v in moves.items()]
    return _without_empty(**plain)


def _component_to_data(part: Component) -> dict[str, Any]:
    if part.reliability is not None:  # whichever of the two gives the other back
        twin = Component(reliability=part.reliability)
        short = twin == part and len(repr(part.reliability)) <= len(repr(part.unreliability))
        return record_to_data(part, "unreliability" if short else "reliability")
    curve = None if part.unavailability is None else str(part.unavailability)
    return _without_empty(**record_to_data(part, "unavailability"), unavailability=curve)


def _structure_to_data(structure: Structure, taken: set[str]) -> dict[str, Any]:
    match structure:
        case Block():
            made: list[Any] = []
            for item, inputs in structure.nodes:
                made.append(_combination_to_data(item, [made[place] for place in inputs]))
            return {"blocks": made[-1]}
        case FaultTree() | SuccessTree():
            trees = structure.event_trees if isinstance(structure, FaultTree) else {}
            gates = flatten_gates(structure.gates, taken)
            body = _without_empty(
                top=_value_to_data(structure.top),
                gates={name: _gate_to_data(gate) for name, gate in gates.items()},
                event_trees={event: _event_tree_to_data(tree) for event, tree in trees.items()},
            )
            return {"fault_tree" if isinstance(structure, FaultTree) else "success_tree": body}
        case Network():
            return {"network": record_to_data(structure, "causes")}
        case PGraph():
            return {"pgraph": record_to_data(structure, "causes", "monotone")}
        case MarkovChain():
            weight = "probability" if structure.step else "rate"
            moves = [
                {"from": t.source, "to": t.target, weight: _value_to_data(t.rate)}
                for t in structure.transitions
            ]
            return {"markov": {**record_to_data(structure, "transitions"), "transitions": moves}}
    raise UnsupportedError(f"a model file cannot hold a {type(structure).__name__}")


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
                **_without_empty(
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
    return {**_without_empty(frequency=tree.frequency), **made[id(tree.start)]}
