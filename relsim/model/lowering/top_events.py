"""The passes that make a gate, or a sequence of an event tree, the top event of a fault tree."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import TYPE_CHECKING

from relsim.model.components import Component
from relsim.model.features import features_of, require_features
from relsim.model.lowering.base import Lowered, LoweringPass
from relsim.model.measures.measure import Measure
from relsim.model.structures.event_tree import Fork
from relsim.model.structures.fault_tree import FaultTree
from relsim.model.structures.gates import And, Constant, Gate, Not, Or
from relsim.model.validation import unique_name

if TYPE_CHECKING:
    from relsim.model.model import Model


class GatePass(LoweringPass):
    """A measure of a gate is that of the tree with this top. In a net, a condition is the gate."""

    def apply(self, lowered: Lowered) -> Lowered:
        model, measure, factor = lowered
        if measure.item is None or measure.item_kind != "gate":
            return lowered
        tree = model.derived(
            (GatePass, measure.item), functools.partial(model.with_top, measure.item)
        )
        return Lowered(tree, dataclasses.replace(measure, item=None), factor)


class SequencePass(LoweringPass):
    """A sequence's probability is the unavailability of a tree whose top is that sequence."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        assert isinstance(model.structure, FaultTree)
        for tree in model.structure.event_trees.values():  # only its conditions reach an engine
            require_features(features_of(tree), features_of(tree.conditions), "a sequence")

    @staticmethod
    def applies_to(model: Model) -> bool:
        return isinstance(model.structure, FaultTree) and bool(model.structure.event_trees)

    def apply(self, lowered: Lowered) -> Lowered:
        model, measure, factor = lowered
        if measure.item is None or measure.item_kind != "sequence":
            return lowered
        tree = model.structure
        assert isinstance(tree, FaultTree)
        event, sequence = sequence_items(tree)[measure.item]
        system = model.derived(
            (SequencePass, measure.item), lambda: _sequence_model(model, tree, event, sequence)
        )
        if measure.name == "sequence_frequency":
            factor *= tree.event_trees[event].frequency or 0.0
        return Lowered(system, Measure("unavailability", measure.time), factor)


def sequence_items(tree: FaultTree) -> dict[str, tuple[str, str]]:
    """Each sequence's name as an item of a measure, with its initiating event and own name."""
    return {
        f"{event}/{sequence}": (event, sequence)
        for event, forks in tree.event_trees.items()
        for sequence in forks.sequences
    }


def _sequence_model(model: Model, tree: FaultTree, event: str, sequence: str) -> Model:
    """The tree whose top is "some path to the sequence is taken".

    A fork with probabilities becomes a row of draws: the first branch, or else the second, ...
    """
    parts = dict(model.components)
    reaches_sequence: dict[int | str, Gate] = {sequence: Constant(True)}
    for fork in reversed(tree.event_trees[event].forks):
        paths: list[Gate] = []
        not_earlier: list[Gate] = []
        shares = [branch.probability or 0.0 for branch in fork.branches.values()]
        shares.append(rest if (rest := 1 - math.fsum(shares)) > 1e-9 else 0.0)
        for index, branch in enumerate(fork.branches.values()):
            terms: list[str | Gate] = [] if branch.when is None else [branch.when]
            if branch.probability is not None:
                draw = unique_name(f"{fork.event} draw", {*parts, *tree.gates})
                left = math.fsum(shares[index:])
                parts[draw] = Component(unreliability=shares[index] / left if left else 0.0)
                terms += [*not_earlier, draw]
                not_earlier.append(Not(draw))
            onward = id(branch.then) if isinstance(branch.then, Fork) else branch.then
            if onward in reaches_sequence:
                paths.append(And(*terms, reaches_sequence[onward]))
        if paths:
            reaches_sequence[id(fork)] = Or(paths)
    top = unique_name(sequence, {*parts, *tree.gates})
    gates = {**tree.gates, top: reaches_sequence[id(tree.event_trees[event].start)]}
    structure = dataclasses.replace(tree, top=top, gates=gates, event_trees={})
    return model.replace(structure=structure, components=parts, measures=(), claims=())
