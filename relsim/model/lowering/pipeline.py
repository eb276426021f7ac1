"""Questions about one gate or sequence, or with common causes, as questions about a plain system.

Engines see only the plain system: one top, and components that are all there is to fail.
"""

from __future__ import annotations

import dataclasses
import math
import warnings
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from relsim.errors import ModelWarning
from relsim.model.components import Component
from relsim.model.lowering.common_causes import Caveat, CommonCausePass, lower_common_causes
from relsim.model.measures.measure import Measure
from relsim.model.structures.event_tree import Fork
from relsim.model.structures.fault_tree import FaultTree
from relsim.model.structures.gates import And, Constant, Gate, Not, Or
from relsim.model.validation import unique_name

if TYPE_CHECKING:
    from relsim.model.model import Model


class Lowered(NamedTuple):
    """A measure is `factor` times this measure of this model."""

    model: Model
    measure: Measure
    factor: float = 1.0


class Lowering:
    """Makes each plain system once, so that measures of one system are worked out together."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._made: dict[tuple[str, str, frozenset[str]], Model] = {}
        self.whole = lower_common_causes(model) if model.common_causes else model
        """With its common causes split as for the long run."""
        self._splits = CommonCausePass(model)
        self._wholes = {frozenset[str](): self.whole}
        self._told: set[str] = set()
        parts = model.components.values()
        self._calendars = {(c.first or c.every, c.every) for p in parts if (c := p.inspection)}
        self._calendars |= {(r.every, r.every) for p in parts if (r := p.replacement) and r.every}

    def _snap_to_calendar(self, time: float) -> float:
        """Likewise 0.3 includes the third inspection or replacement of every 0.1."""
        dates = [time]
        for first, every in self._calendars:
            count = round((time - first) / every)
            dates += [first + count * every]
            dates += [(count + 1) * every] * (first == every)
        return max(date for date in dates if math.isclose(date, time, rel_tol=1e-12))

    def of(self, measure: Measure) -> Lowered:
        if (step := getattr(self.whole.structure, "step", None)) and measure.time:
            # In floating point 0.3 comes just before the third step of 0.1, which it means.
            nearest = round(measure.time / step) * step
            if math.isclose(nearest, measure.time, rel_tol=1e-12):
                return Lowered(self.whole, dataclasses.replace(measure, time=nearest))
        if measure.time and self._calendars:
            measure = dataclasses.replace(measure, time=self._snap_to_calendar(measure.time))
        if (by_hazard := self.split_by_hazard(measure)) not in self._wholes:
            self._wholes[by_hazard] = lower_common_causes(self._model, by_hazard)
        whole = self._wholes[by_hazard]
        if measure.name == "reward_rate" and whole is self.whole:
            return Lowered(self._for_reward_rates, measure)
        if measure.item is None or measure.item_kind not in ("gate", "sequence"):
            return Lowered(whole, measure)
        key = measure.item_kind, measure.item, by_hazard
        if measure.item_kind == "gate":
            if key not in self._made:
                self._made[key] = whole.with_top(measure.item)
            return Lowered(self._made[key], dataclasses.replace(measure, item=None))
        tree = whole.structure
        assert isinstance(tree, FaultTree)
        event, sequence = sequence_items(tree)[measure.item]
        if key not in self._made:
            self._made[key] = _sequence_model(whole, tree, event, sequence)
        frequency = tree.event_trees[event].frequency or 0.0
        factor = frequency if measure.name == "sequence_frequency" else 1.0
        return Lowered(self._made[key], Measure("unavailability", measure.time), factor)

    @cached_property
    def _for_reward_rates(self) -> Model:
        """With prices that allow for the overlap of a member's own outages and common ones."""
        if not self._model.common_causes:
            return self.whole
        rewards = self._splits.prices.rewards(self.whole.components)
        return self.whole if rewards == self.whole.rewards else self.whole.replace(rewards=rewards)

    def doubts(self, measure: Measure) -> list[Caveat]:
        """Why the figure that engines give may not be that of the model as it was typed."""
        if not self._model.common_causes:
            return []
        return list(self._splits.doubts(measure, self.of(measure).model))

    def split_by_hazard(self, measure: Measure) -> frozenset[str]:
        """The common causes that are not split for this measure as they are in `whole`."""
        return self._splits.by_hazard(measure)

    def objections(self, measure: Measure) -> list[str]:
        """Why no plain system stands for the measure, so that every engine must decline it."""
        if not self._model.common_causes:
            return []
        return list(self._splits.objections(measure, self.of(measure).model))

    def warn_about(self, measure: Measure) -> None:
        """Say, once, where the measure's plain system departs from what the user gave."""
        for remark in self._splits.remarks(measure):
            if remark not in self._told:
                self._told.add(remark)
                warnings.warn(remark, ModelWarning, stacklevel=2)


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
    leads_there: dict[int | str, Gate] = {sequence: Constant(True)}
    for fork in reversed(tree.event_trees[event].forks):
        ways: list[Gate] = []
        not_earlier: list[Gate] = []
        chances = [branch.probability or 0.0 for branch in fork.branches.values()]
        chances.append(rest if (rest := 1 - math.fsum(chances)) > 1e-9 else 0.0)
        for index, branch in enumerate(fork.branches.values()):
            terms: list[str | Gate] = [] if branch.when is None else [branch.when]
            if branch.probability is not None:
                draw = unique_name(f"{fork.event} draw", {*parts, *tree.gates})
                left = math.fsum(chances[index:])
                parts[draw] = Component(unreliability=chances[index] / left if left else 0.0)
                terms += [*not_earlier, draw]
                not_earlier.append(Not(draw))
            onward = id(branch.then) if isinstance(branch.then, Fork) else branch.then
            if onward in leads_there:
                ways.append(And(*terms, leads_there[onward]))
        if ways:
            leads_there[id(fork)] = Or(ways)
    top = unique_name(sequence, {*parts, *tree.gates})
    gates = {**tree.gates, top: leads_there[id(tree.event_trees[event].start)]}
    structure = FaultTree(top=top, gates=gates)
    return model.replace(structure=structure, components=parts, measures=(), claims=())
