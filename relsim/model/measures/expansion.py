"""Expansion of a spelling to the measures that it means in one model; and default measures."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection
from typing import TYPE_CHECKING

from relsim.errors import ModelError, UnsupportedError
from relsim.model.expressions.syntax import NUMBER
from relsim.model.features import require_features
from relsim.model.kinds import SYSTEMS, Items, kind_of, require_item
from relsim.model.measures.definitions import MEASURES
from relsim.model.measures.measure import Measure
from relsim.model.measures.parsing import parse_measures, split_label
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY, divergence_reason
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.fault_tree import FaultTree
from relsim.model.units.quantities import typed_units

if TYPE_CHECKING:
    from relsim.model.model import Model

_MAX_MEASURES = 1_000_000


def expand(model: Model, entry: object) -> list[Measure]:
    """One measure for each time, and for each item where it needs one and names none."""
    if isinstance(entry, Measure):
        word, found = entry.name, [entry]
    elif isinstance(entry, str):
        word = split_label(entry)[0]
        found = parse_measures(entry, model.parameters, model.time_unit, typed_units(model))
    else:
        raise ModelError(f"{entry!r} is not a measure; give text such as 'reliability@1000'")
    items = _derived_items(model, found[0]) if found[0].inputs else _items(model, found[0])
    if len(items) * len(found) > _MAX_MEASURES:
        raise ModelError(
            f"{found[0].name} makes over {_MAX_MEASURES:,} figures; name an item, or fewer times"
        )
    measures = [dataclasses.replace(measure, item=item) for item in items for measure in found]
    for measure in measures:
        if measure.time is None:
            for input_word, primitive in (measure.inputs or {word: measure}).items():
                _require_no_time_needed(model, measure, input_word, primitive)
        model.warnings.add(*(c.reason for c in model.lowering.caveats(measure) if c.warn))
    model.warnings.emit()
    return measures


def _require_no_time_needed(model: Model, asked: Measure, word: str, primitive: Measure) -> None:
    """Without a time a figure is that of the long run, in which all unrepaired parts are down."""
    rule = MEASURES.lookup(word).time
    if rule in ("unless_static", "unless_static_or_repaired"):
        system = model.lowering.of(primitive).model
        if not (system.is_static or (system.recovers and rule != "unless_static")):
            raise ModelError(f"{asked} needs a time in this model; write it as {asked}@1000")
    if primitive.name == "reward":
        whole = model.lowering.whole
        if reason := divergence_reason(whole, whole.rewards[primitive.reward or ""]):
            raise ModelError(
                f"{asked} needs a time in this model, since {reason}; {DIVERGENCE_REMEDY}"
            )


def _derived_items(model: Model, measure: Measure) -> Items:
    """Those of its inputs that take its item. Each other input must be one figure of the model."""
    items: Items = [None]
    for word, primitive in measure.inputs.items():
        own = _items(model, primitive)
        if primitive.item_kind == measure.item_kind:
            items = own
        elif own != [primitive.item]:
            raise ModelError(f"{measure.name} needs one {word}; choose a top event with --top")
    return items


def _items(model: Model, measure: Measure) -> Items:
    structure = model.structure
    if (items := kind_of(structure).measure_items(structure, model, measure)) is not None:
        return items
    if measure.family in ("marking", "reachability"):
        raise ModelError(f"{measure.name} is a measure of Petri nets; ask for another")
    if measure.item_kind == "sequence":
        raise ModelError(f"{measure.name} needs an event tree; add one under event_trees")
    if measure.item_kind == "gate" and measure.item is not None:
        raise ModelError(f"only a fault tree has gates to name; remove ':{measure.item}'")
    if measure.item_kind in (None, "gate"):
        return [None]
    if measure.family in ("reward", "share", "quantile"):
        if isinstance(structure, StructureFunction):
            single_system(model, measure.name)
        return _compound_items(model, measure)
    parts = single_system(model, measure.name).effective
    if measure.item_kind == "component":
        if not parts:
            raise ModelError(f"{measure.name} needs a component that bears on the system; add one")
        return (
            [*parts] if measure.item is None else [require_item(measure.item, "component", parts)]
        )
    if measure.item is None:
        raise ModelError(
            f"name the cut set, as in {measure.name}:a+b; relsim list cut-sets shows it for all"
        )
    return ["+".join(require_item(member, "component", parts) for member in measure.components)]


def _compound_items(model: Model, measure: Measure) -> list[str | None]:
    """Items of one or two pieces, such as `cost/pump`. A piece left out stands for all."""
    kinds = str(measure.item_kind).split("/")
    given = [*(measure.item or "").split("/", len(kinds) - 1), ""]
    choices = []
    for kind, piece in zip(kinds, given, strict=False):
        if kind == "level":
            if not (NUMBER.fullmatch(piece) and 0 < float(piece) < 1):
                example = "cost/0.95" if kinds[1:] else "0.95"
                raise ModelError(
                    f"give a probability between 0 and 1, as in {measure.name}:{example}"
                )
            choices.append([piece])
            continue
        known = list(model.rewards if kind == "reward" else model.lowering.whole.relevant)
        if not known:
            raise ModelError(f"{measure.name} needs a {kind}; add one under {kind}s")
        choices.append([require_item(piece, kind, known)] if piece else known)
    return ["/".join(pieces) for pieces in itertools.product(*choices)]


def single_system(model: Model, purpose: str, features: Collection[str] | None = None) -> Model:
    """The model as engines see it, if it is one system of components with only these features."""
    structure = model.structure
    if not isinstance(structure, StructureFunction):
        raise ModelError(f"{purpose} needs components; write the model with them, not as states")
    if isinstance(structure, FaultTree) and not structure.is_single_system:
        tops = f" ({', '.join(structure.tops[:5])})" if structure.tops else ""
        raise ModelError(f"{purpose} needs one top event; choose a gate{tops} with --top")
    if features is not None:
        if structure.kind not in SYSTEMS:
            raise UnsupportedError(f"{purpose} does not take {kind_of(structure).noun}")
        used = (*model.undeclared_features, *model.lowering.whole.features)
        require_features(used, features, purpose)
    return model.lowering.whole
