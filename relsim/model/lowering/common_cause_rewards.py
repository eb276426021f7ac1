"""Rewards on the members of a common-cause group, as prices on the parts they are split into.

A member is down while its own part or the cause is, so the cause takes the sum of the members'
prices, or for its one repair job the largest. That counts a member twice where both are down at
once. The long-run rate of independent parts is corrected for this; elsewhere its size is estimated.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relsim.model.components import Component
from relsim.model.measures.measure import Measure
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.model.structures.coherent import is_down

if TYPE_CHECKING:
    from relsim.model.model import Model

_FAILURE_FIELDS = ("while_failed", "per_failure", "per_repair")
# The probability of a failure up to which second failures add little overlap.
_SMALL_FAILURE_PROBABILITY = 0.1


class CommonCauseRewards:
    """The rewards of a model with common causes, for the plain models that stand for it."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def rewards(self, plain: Mapping[str, Component] | None = None) -> dict[str, Reward]:
        """Given the `plain` model's components, they are corrected for the long-run rate."""
        rewards = dict(self._model.rewards)
        for label in self._model.common_causes:
            up = self._availabilities(label, plain) if plain else None
            rewards = {
                n: self._split_reward(r, label, up or (1.0, 1.0)) for n, r in rewards.items()
            }
        return rewards

    def _split_reward(self, reward: Reward, label: str, up: tuple[float, float]) -> Reward:
        group, names = self._model.common_causes[label], self._model.components
        own_up, cause_up = up
        changes: dict[str, Any] = {}
        for key in (key for key in COMPONENT_FIELDS if getattr(reward, key)):
            given = getattr(reward, key)
            prices = dict(given) if isinstance(given, Mapping) else dict.fromkeys(names, given)
            own = {member: prices[member] for member in group.members if member in prices}
            is_one_job = key == "per_repair"
            total = max(own.values(), key=abs, default=0) if is_one_job else math.fsum(own.values())
            if group.beta == 1:  # the cause is all that there is of the members
                prices |= dict.fromkeys(own, 0.0) | {label: total}
            elif key in _FAILURE_FIELDS:
                prices |= {member: price * cause_up for member, price in own.items()}
                prices[label] = total if key == "while_failed" else total * own_up
            elif key == "while_working" and self._loses_output(reward, label):
                # The members' output is taken away while the cause is down, and only then.
                prices[label] = total
                changes["while_up"] = reward.while_up - total
                if reward.at_most is not None:
                    changes["at_most"] = reward.at_most + total
            changes[key] = prices
        return dataclasses.replace(reward, **changes)

    def _loses_output(self, reward: Reward, label: str) -> bool:
        """Whether the system may be up, and so earn, while the cause is down."""
        group = self._model.common_causes[label]
        earns = any(reward.of("while_working", member) for member in group.members)
        return earns and group.beta > 0 and not is_down(self._model.structure, group.members)

    def _availabilities(
        self, label: str, plain: Mapping[str, Component]
    ) -> tuple[float, float] | None:
        """Those of a member's own part and of the cause, where the two are independent."""
        model, members = self._model, self._model.common_causes[label].members
        part = model.components[members[0]]
        is_suspended = any(map(model.outage.suspends, members))
        is_coupled = part.crew or part.inspection or model.outage.renewal or is_suspended
        if is_coupled or part.unavailability or self._shock_rate(label):
            return None
        own, cause = _availability(plain[members[0]]), _availability(plain[label])
        return None if math.isnan(own + cause) else (own, cause)

    def overlap(self, measure: Measure, label: str, plain: Model, time: float) -> float:
        """About the most by which the members' part of a reward is off, as a share of that part.

        `plain` is the model that stands for this one, and `time` how long the measure looks.
        """
        model, group = self._model, self._model.common_causes[label]
        reward = model.rewards[measure.reward or ""]
        counts = any(reward.of(key, member) for key in _FAILURE_FIELDS for member in group.members)
        if counts and measure.name == "reward_rate":
            counts = self._availabilities(label, plain.components) is None
        loses = self._loses_output(reward, label)
        if group.beta in (0, 1) or not (counts or loses) or self._never_overlaps(label):
            return 0.0
        own, cause = self._unavailability_bounds(label, plain, time)
        both, up = own * cause, (1 - own) * (1 - cause)
        if not both:
            return 0.0
        # Either can fail while the other is down, unless neither is ever repaired.
        orders = 2 if model.components[group.members[0]].repair else 1
        twice = orders * both / (own + cause - both) if counts else 0.0
        return max(twice, (both / up if up else math.inf) if loses else 0.0)

    def _never_overlaps(self, label: str) -> bool:
        """Whether the failure of either part brings the system down, which stops the other."""
        outage, members = self._model.outage, self._model.common_causes[label].members
        stops = outage.renewal or all(map(outage.suspends, members))
        is_fixed = not self._model.components[members[0]].life
        return (
            bool(stops)
            and not is_fixed
            and all(is_down(self._model.structure, [m]) for m in members)
        )

    def _unavailability_bounds(self, label: str, plain: Model, time: float) -> tuple[float, float]:
        """High estimates of the unavailabilities of a member's own part, and of the cause."""
        member = self._model.common_causes[label].members[0]
        own, cause = plain.components[member], plain.components[label]
        of_own = _unavailability_bound(own, plain, time, self._shock_rate(label))
        return of_own, _unavailability_bound(cause, plain, time, 0.0)

    def _shock_rate(self, label: str) -> float:
        """The most at which shocks strike one member."""
        return math.fsum(
            max(shock.hits.get(member, 0.0) for member in self._model.common_causes[label].members)
            / shock.interval.expectation()
            for shock in self._model.shocks.values()
        )


def has_both_signs(reward: Reward) -> bool:
    """Whether gains and losses may cancel, so that a small error in one is large in the sum."""
    values = [reward.while_up, reward.while_down, reward.per_system_failure]
    for given in (getattr(reward, key) for key in COMPONENT_FIELDS):
        values += given.values() if isinstance(given, Mapping) else [given]
    return min(values) < 0 < max(values)


def _availability(part: Component) -> float:
    if part.life is None:
        return part.reliability or 0.0
    if part.repair is None:
        return 0.0
    return 1 / (1 + part.repair.expectation() / part.life.expectation())


def _unavailability_bound(part: Component, model: Model, time: float, shock_rate: float) -> float:
    if part.life is None:
        return 1.0 if part.unreliability is None else part.unreliability
    failed = 1.0 if time == math.inf else float(part.life.cumulative(time)) + shock_rate * time
    if part.repair is None or failed == 0:
        return min(failed, 1.0)
    down = part.repair.expectation() + _mean_crew_wait(part, model)
    if part.inspection:
        calendar = part.inspection
        down += max(calendar.every, calendar.first or 0.0) * (1 / calendar.coverage - 0.5)
    rate = max(1 / part.life.expectation() + shock_rate, failed / time)
    return min(rate * down, failed if failed < _SMALL_FAILURE_PROBABILITY else 1.0)


def _mean_crew_wait(part: Component, model: Model) -> float:
    """The mean wait of the lowest priority in an M/G/1 queue (Cobham, 1954), which is generous."""
    sharing = [other for other in model.components.values() if other.crew == part.crew]
    if part.crew is None or model.crews[part.crew].size >= len(sharing):
        return 0.0
    load = residual = 0.0
    for mode in (mode for other in sharing for mode in other.failure_modes.values() if mode.repair):
        mean, life = mode.repair.expectation(), mode.life.expectation()
        load += mean / life
        residual += (mode.repair.variance() + mean * mean) / life / 2
    return residual / (1 - load) ** 2 if load < 1 else math.inf
