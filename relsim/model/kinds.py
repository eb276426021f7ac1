"""The registry of structure kinds: what the model layer needs to know of each.

A structure is plain data, and names its kind in `kind`. The layers above have registries of their
own under the same keys, for its section of a model file, its diagrams and its assumptions.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from relsim.command_lines import command_line
from relsim.errors import ModelError, suggestion
from relsim.model.lowering.top_events import sequence_items
from relsim.model.measures.measure import Measure
from relsim.model.policies.disruptions import Outage
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.model.structures.base import Structure
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.pgraph import GraphStructure
from relsim.registry import Registry

if TYPE_CHECKING:
    from relsim.model.model import Model

DEFAULT_MISSION_TIME = 8760
"""The hours of the mission that is taken where a model needs one and names none."""
REPAIRABLE_DEFAULTS = ("availability", "unavailability", "failure_frequency", "mut", "mdt", "mttf")

# Closed groups of keys, for allow-lists: a new kind is added to each by name.
LOGIC = ("blocks", "fault_tree", "success_tree")
SYSTEMS = (*LOGIC, "network", "pgraph")
"""The structures that are one system of components."""

Items = list[str | None]
"""What a measure is about, one for each figure; None is the whole system."""


def _no_check(structure: Structure, model: Model) -> None:
    pass


def _usual_items(structure: Structure, model: Model, measure: Measure) -> None:
    return None


def _no_top(structure: Structure, model: Model, top: str) -> Structure:
    raise ModelError("only a fault tree has a top to choose; leave it out")


@dataclass(frozen=True, kw_only=True)
class StructureKind:
    """Each function takes the structure, and the model that holds it."""

    noun: str
    """As in a message: "an RBD"."""
    file_key: str
    """The section of a model file in which it is written."""
    default_measures: Callable[[Any, Model], list[str]]
    """The measures to compute where none is named."""
    check: Callable[[Any, Model], None] = _no_check
    """Raises a `ModelError` for whatever else in the model does not fit the structure."""
    measure_items: Callable[[Any, Model, Measure], Items | None] = _usual_items
    """The items that a measure stands for, checked; None where the usual rules hold."""
    with_top: Callable[[Any, Model, str], Structure] = _no_top
    """The same structure, but down just while the named gate or condition holds."""
    reward_type: type[Reward] = Reward
    """The class of reward that it takes, beside the plain one."""


def kind_of(structure: Structure) -> StructureKind:
    """Its entry in the registry, or a `ModelError` if it has none."""
    if (kind := STRUCTURE_KINDS.get(structure.kind)) is None:
        raise ModelError(
            f"a {type(structure).__name__} is of no registered structure kind; register it in "
            f"STRUCTURE_KINDS, or give one of {', '.join(STRUCTURE_KINDS)}"
        )
    return kind


def require_item(item: str, noun: str, known: Collection[str]) -> str:
    """The item of a measure, if it is one of those known."""
    if item not in known:
        raise ModelError(
            f"'{item}' is no {noun} that bears on the system; {suggestion(item, known)}"
        )
    return item


def repairable_defaults(model: Model) -> list[str]:
    """The default measures of a system that goes on failing and recovering."""
    return [*REPAIRABLE_DEFAULTS, "reward_rate"] if model.rewards else [*REPAIRABLE_DEFAULTS]


def system_defaults(structure: Structure, model: Model) -> list[str]:
    """The default measures of a system of components."""
    parts = model.relevant.values()
    if model.is_static:
        return ["reliability", "unreliability"]
    if any(part.unavailability for part in parts):
        return [f"unavailability@{DEFAULT_MISSION_TIME}"]
    if model.outage.renewal or all(part.is_repaired or part.is_fixed for part in parts):
        return repairable_defaults(model)
    return ["mttf"]


def _check_gate_names(tree: FaultTree | SuccessTree, model: Model) -> None:
    for name in tree.gates.keys() & model.events.keys():
        message = f"'{name}' is both a component and a gate; rename one of them"
        raise ModelError(message, ("components", name))


def _fault_tree_items(tree: FaultTree, model: Model, measure: Measure) -> Items | None:
    if measure.item_kind != "gate":
        return None
    if measure.item is not None:
        return [require_item(measure.item, "gate", list(tree.gates))]
    if not tree.tops:
        raise ModelError(f"{measure.name} needs a top event; ask for sequence_probability")
    return [None] if tree.is_single_system else [*tree.tops]


def _fault_tree_with_top(tree: FaultTree, model: Model, gate: str) -> FaultTree:
    if isinstance(gate, str) and gate not in tree.gates:
        gate = unicodedata.normalize("NFC", gate.strip())
    if model.outage != Outage() and tree.tops != (gate,):
        raise ModelError("the outage is that of the top event; make the gate the file's top")
    return replace(tree, top=gate, event_trees={})  # which keeps any field that is added later


def _event_tree_items(tree: FaultTree, model: Model, measure: Measure) -> Items | None:
    if measure.item_kind != "sequence":
        return _fault_tree_items(tree, model, measure)
    known = sequence_items(tree)
    asked = {measure.item, re.sub(r"\s*/\s*", "/", measure.item or "")}
    chosen = [item for item, (_, own) in known.items() if asked & {None, item, own}]
    chosen = chosen or [require_item(measure.item or "", "sequence", list(known))]
    for event in (known[item][0] for item in chosen):
        if measure.name == "sequence_frequency" and tree.event_trees[event].frequency is None:
            raise ModelError(
                f"initiating event '{event}' has no frequency; give it one (in an Open-PSA file, "
                f"with {command_line(['--set', f'{event}=FREQUENCY'])})"
            )
    return [*chosen]


def _event_tree_defaults(tree: FaultTree, model: Model) -> list[str]:
    names = ["sequence_probability"]
    if all(event_tree.frequency is not None for event_tree in tree.event_trees.values()):
        names.append("sequence_frequency")
    if tree.tops:
        names.append("unavailability")
    return names if model.is_static else [f"{name}@{DEFAULT_MISSION_TIME}" for name in names]


def _check_graph(graph: GraphStructure, model: Model) -> None:
    """A misspelt name would otherwise leave a link or a unit that never fails."""
    placed = {model.events[name][0] for name in graph.elements if name in model.events}
    for name, part in model.components.items():
        if name not in placed and part.crew is None and part.stock is None:
            remedy = suggestion(name, graph.elements, "remove it")
            message = f"component '{name}' is nowhere in the structure; {remedy}"
            raise ModelError(message, ("components", name))


def _check_chain(chain: MarkovChain, model: Model) -> None:
    for label, reward in model.rewards.items():
        for key in (key for key in COMPONENT_FIELDS if getattr(reward, key)):
            message = f"{label}: a chain has no parts; use in_state"
            raise ModelError(message, ("rewards", label, key))


def _chain_defaults(chain: MarkovChain, model: Model) -> list[str]:
    left = {t.source for t in chain.transitions if t.rate > 0 and t.source != t.target}
    return repairable_defaults(model) if left >= set(chain.reachable) else ["mttf"]


_BUILT_IN = {
    "blocks": StructureKind(noun="an RBD", file_key="blocks", default_measures=system_defaults),
    "fault_tree": StructureKind(
        noun="a fault tree",
        file_key="fault_tree",
        default_measures=system_defaults,
        check=_check_gate_names,
        measure_items=_fault_tree_items,
        with_top=_fault_tree_with_top,
    ),
    "event_tree": StructureKind(
        noun="an event tree",
        file_key="fault_tree",
        default_measures=_event_tree_defaults,
        check=_check_gate_names,
        measure_items=_event_tree_items,
        with_top=_fault_tree_with_top,
    ),
    "success_tree": StructureKind(
        noun="a success tree",
        file_key="success_tree",
        default_measures=system_defaults,
        check=_check_gate_names,
    ),
    "network": StructureKind(
        noun="a network", file_key="network", default_measures=system_defaults, check=_check_graph
    ),
    "pgraph": StructureKind(
        noun="a P-graph", file_key="pgraph", default_measures=system_defaults, check=_check_graph
    ),
    "markov": StructureKind(
        noun="a Markov chain",
        file_key="markov",
        default_measures=_chain_defaults,
        check=_check_chain,
    ),
}
STRUCTURE_KINDS = Registry("structure kind", _BUILT_IN)
