"""Rewards on the members of a common-cause group, once each is split into two parts.

A member is down while its own part or the cause is, and a reward can only add up what the two do.
That counts twice where they overlap. In the long run of independent parts a factor makes up for it
exactly. Elsewhere the measure is declined, unless the overlap is slight.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from relsim.model.common_cause import NOTABLE
from relsim.model.components import Component
from relsim.model.measures import Measure
from relsim.model.rewards import Reward
from relsim.model.single_states import is_down

if TYPE_CHECKING:
    from relsim.model.model import Model

_FOR_EACH_MEMBER = ("while_failed", "per_failure")
_REMEDY = "state the cause as a shock"


def priced(reward: Reward, model: Model, parts: Mapping[str, Component]) -> Reward:
    """The reward of a `model` with common causes, over the `parts` of its plain one."""
    changes: dict[str, Any] = {}
    for key in (*_FOR_EACH_MEMBER, "while_working", "per_inspection", "per_repair"):
        if not (given := getattr(reward, key)):
            continue
        prices = dict(
            given if isinstance(given, Mapping) else dict.fromkeys(model.components, given)
        )
        for label, group in model.common_causes.items():
            own = {member: prices[member] for member in group.members if member in prices}
            if own and key == "per_repair":  # one job
                prices[label] = max(own.values(), key=abs)
            elif own and key in _FOR_EACH_MEMBER:
                works = _availability(parts[label]) if _is_alone(model, group.members) else 1.0
                prices |= {member: price * works for member, price in own.items()}
                prices[label] = math.fsum(own.values())
                if key == "per_failure" and _is_alone(model, group.members):
                    prices[label] *= _availability(parts[group.members[0]])
        changes[key] = prices
    return dataclasses.replace(reward, **changes)


def objections(model: Model, measure: Measure) -> Iterator[str]:
    """Why no sum over the split parts gives a measure of a reward."""
    if measure.reward is None:
        return
    reward = model.rewards[measure.reward]
    for label, group in model.common_causes.items():
        if group.beta == 0:
            continue
        keys = ("while_working", *_FOR_EACH_MEMBER)
        paid = [key for key in keys if any(reward.of(key, member) for member in group.members)]
        # Nothing is earned by working while the system is down, so a fatal cause needs no price.
        if "while_working" in paid and not is_down(model.structure, group.members):
            yield (
                f"while_working cannot be counted for the members of common cause {label}, since "
                f"the system may be up while they are all down; {_REMEDY}"
            )
        overlap = 2 * group.beta * (1 - group.beta) * _exposure(model, group.members, measure)
        if (twice := [key for key in paid if key != "while_working"]) and overlap > NOTABLE:
            yield (
                f"{twice[0]} would count a member of common cause {label} twice when its own "
                f"failure and the common one overlap; {_REMEDY}"
            )


def _exposure(model: Model, members: Sequence[str], measure: Measure) -> float:
    """About the chance that a member is down, as far as the prices do not allow for it."""
    part = model.components[members[0]]
    time = math.inf if measure.time is None else measure.time
    if part.life is None:
        return 0.0 if part.is_fixed else 1.0
    if all(model.outage.suspends(name) and is_down(model.structure, [name]) for name in members):
        return 0.0  # once one has failed, nothing else in the group can
    if not part.is_repaired:
        return float(part.life.cumulative(time)) if time < math.inf else 1.0
    down = part.repair.expectation() if part.repair else 0.0
    if part.inspection:
        down += part.inspection.every * (1 / part.inspection.coverage - 0.5)
    share = 1 - 1 / (1 + down / part.life.expectation()) if down < math.inf else 1.0
    if _is_alone(model, members):
        discount = model.rewards[measure.reward or ""].discount * (measure.name != "reward_rate")
        return share * min(down * (1 / time + discount), 1.0) if time else 0.0
    return share


def _is_alone(model: Model, members: Sequence[str]) -> bool:
    """Whether nothing but its own life and repair says when a member is down."""
    part = model.components[members[0]]
    shocked = any(name in shock.hits for shock in model.shocks.values() for name in members)
    stopped = model.outage.renewal or any(map(model.outage.suspends, members))
    return not (part.crew or part.inspection or shocked or stopped)


def _availability(part: Component) -> float:
    """In the long run; 1 for a part that has none, of which little may have failed."""
    if part.unreliability is not None:
        return 1 - part.unreliability
    if part.life is None or part.repair is None or part.repair.expectation() == math.inf:
        return 1.0
    return 1 / (1 + part.repair.expectation() / part.life.expectation())
