"""The pass that makes each common cause a component, by the split that suits the measure."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Container, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from relsim.model.lowering.base import Caveat, Lowered, LoweringPass
from relsim.model.lowering.beta_factor import (
    NOTABLE_ERROR,
    beta_factor_split,
    crossover_time,
    is_transitional,
    overlap_warning,
    repairable_ageing_life,
)
from relsim.model.lowering.common_cause_rewards import CommonCauseRewards, has_both_signs
from relsim.model.measures.measure import Measure
from relsim.model.structures.base import Logic, StructureFunction, topological_order
from relsim.model.structures.coherent import single_points_of_failure
from relsim.model.structures.fault_tree import FaultTree

if TYPE_CHECKING:
    from relsim.model.model import Model

_ROUNDING = 1e-10


class CommonCausePass(LoweringPass):
    """Chooses, for each measure, how to split the members that age and are repaired."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.whole = lower_common_causes(model)
        self._members = {n: model.components[g.members[0]] for n, g in model.common_causes.items()}
        self._ageing_lives = {
            label: life
            for label, part in self._members.items()
            if (life := repairable_ageing_life(part)) and 0 < model.common_causes[label].beta < 1
        }
        self._rewards = CommonCauseRewards(model)
        self._fatal: dict[str | None, set[str]] = {}
        self._by_split = {frozenset[str](): self.whole}

    @staticmethod
    def applies_to(model: Model) -> bool:
        return bool(model.common_causes)

    def apply(self, lowered: Lowered) -> Lowered:
        by_hazard = self._split_by_hazard(lowered.measure)
        if lowered.measure.name == "reward_rate" and not by_hazard:
            return lowered._replace(model=self._for_reward_rates)
        if by_hazard not in self._by_split:
            self._by_split[by_hazard] = lower_common_causes(self.model, by_hazard)
        return lowered._replace(model=self._by_split[by_hazard])

    @cached_property
    def _for_reward_rates(self) -> Model:
        """With prices that allow for the overlap of a member's own outages and common ones."""
        rewards = self._rewards.rewards(self.whole.components)
        return self.whole if rewards == self.whole.rewards else self.whole.replace(rewards=rewards)

    def _split_by_hazard(self, measure: Measure) -> frozenset[str]:
        """The groups whose members are in their first life for most of what the measure sees."""
        if not self._ageing_lives:
            return frozenset()
        time, first = self._horizon(measure), self._in_first_life(measure)
        return frozenset(
            label
            for label, life in self._ageing_lives.items()
            if label in first or time <= crossover_time(life)
        )

    def caveats(self, measure: Measure, plain: Model) -> Iterator[Caveat]:
        for reason in self._overlap_warnings:
            yield Caveat(reason, warn=True)
        for reason in self._transitional_remarks(measure):
            yield Caveat(reason, math.inf, warn=True)
        for label in self.model.common_causes if measure.reward else ():
            error = self._rewards.overlap(measure, label, plain, self._horizon(measure))
            if not error <= NOTABLE_ERROR:
                reason = (
                    f"{measure.reward} prices members of common cause {label}, whose own and "
                    "common failures overlap so often that the figure could be off by over "
                    f"{NOTABLE_ERROR:.0%}; state the cause as a shock"
                )
                yield Caveat(reason, decline=True)
            elif error > _ROUNDING:
                reason = (
                    f"common cause {label}: a member's own failure and the common one can overlap, "
                    f"so the members' part of the reward may be off by some {100 * error:.2g}%"
                )
                cancels = has_both_signs(self.model.rewards[measure.reward or ""])
                yield Caveat(reason, math.inf if cancels else error)

    def _transitional_remarks(self, measure: Measure) -> Iterator[str]:
        if not self._ageing_lives:
            return
        time, first = self._horizon(measure), self._in_first_life(measure)
        from_new = measure.definition.first_failure or self.model.outage.renewal
        shocked = {name for shock in self.model.shocks.values() for name in shock.hits}
        for label, life in self._ageing_lives.items():
            group = self.model.common_causes[label]
            if label in first:
                continue
            if is_transitional(life, time) or (from_new and time == math.inf):
                yield (
                    f"common cause {label}: its members age and are repaired, so a beta factor "
                    "keeps their failures only early in their first life and over many lives; "
                    f"{measure.name} may lie between, where the common share is approximate. To "
                    "state the cause exactly, use a shock"
                )
            elif time > crossover_time(life) and shocked.intersection(group.members):
                yield (
                    f"common cause {label}: shocks renew its ageing members, so the common share "
                    "of their failures is approximate. To state the cause exactly, use a shock"
                )

    @cached_property
    def _overlap_warnings(self) -> list[str]:
        model, remarks = self.model, []
        for label, group in model.common_causes.items():
            part = self._members[label]
            is_alone = not part.crew and not any(map(model.outage.suspends, group.members))
            if remark := overlap_warning(part, group.beta, is_alone=is_alone):
                remarks.append(
                    f"common cause {label}: {remark}, since its own failure and the common one "
                    "can overlap. To state the cause exactly, make it a component or a shock"
                )
        return remarks

    def _horizon(self, measure: Measure) -> float:
        if measure.time is not None:
            return measure.time
        discount = self.model.rewards[measure.reward].discount if measure.reward else 0.0
        return 1 / discount if discount and measure.name == "reward" else math.inf

    def _in_first_life(self, measure: Measure) -> set[str]:
        """The groups in which the first failure of any member ends all that the measure sees."""
        if not measure.definition.first_failure and not self.model.outage.renewal:
            return set()
        gate = measure.item if measure.item_kind == "gate" else None
        if gate not in self._fatal:
            spared = self._with_redundancy(gate)
            groups = self.model.common_causes
            self._fatal[gate] = {
                n for n in self._ageing_lives if spared.isdisjoint(groups[n].members)
            }
        return self._fatal[gate]

    def _with_redundancy(self, gate: str | None) -> set[str]:
        """The components that are not plainly in series with all the rest."""
        structure = self.model.structure
        if isinstance(structure, FaultTree) and gate:
            nodes = topological_order([gate], structure.gates)
        elif isinstance(structure, Logic) and not getattr(structure, "event_trees", None):
            nodes = structure.nodes
        else:
            return set(self.model.components)
        names = {node.item for node in nodes if isinstance(node.item, str)}
        return names - single_points_of_failure(nodes)


def lower_common_causes(model: Model, by_hazard: Container[str] = ()) -> Model:
    """Repaired members that age are split by frequency, but for the groups in `by_hazard`."""
    assert isinstance(model.structure, StructureFunction)
    parts = dict(model.components)
    causes: dict[str, tuple[str, ...]] = {}
    outage = model.outage
    for label, group in model.common_causes.items():
        # What is said by name of every member holds for their cause too.
        if not isinstance(outage.suspend, bool) and all(map(outage.suspends, group.members)):
            outage = dataclasses.replace(outage, suspend=[*outage.suspend, label])
        whole = parts[group.members[0]]
        own, parts[label] = beta_factor_split(
            whole, group.beta, by_frequency=label not in by_hazard
        )
        parts |= dict.fromkeys(group.members, own)
        causes |= dict.fromkeys(group.members, (label,))
    structure = model.structure.with_causes(causes)
    return model.replace(
        structure=structure,
        components=parts,
        outage=outage,
        rewards=CommonCauseRewards(model).rewards(),
        common_causes={},
        measures=(),
        claims=(),
    )
