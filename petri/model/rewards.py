"""Rewards of a net: rates that follow the marking, and amounts for firings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import relsim
from petri.model.formulas import Formula, Operand, fold, term
from petri.model.parsing import as_formula
from relsim.errors import ModelError, suggestion
from relsim.model.rewards import COMPONENT_FIELDS
from relsim.model.validation import FrozenMap, assign, invalid, name, number

if TYPE_CHECKING:
    from petri.model.net import Net


@dataclass(frozen=True, kw_only=True)
class Reward(relsim.Reward):
    """A `relsim.Reward` that also earns a `rate`, a formula in the places, and `per_firing`."""

    rate: Formula | Any = None
    per_firing: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.per_firing, Mapping):
            raise invalid("per_firing", self.per_firing, "give transitions with their amounts")
        amounts = {
            name(label, ("per_firing",)): number("per_firing", amount, label)
            for label, amount in self.per_firing.items()
        }
        rate = None if self.rate is None else as_formula("rate", self.rate)
        assign(self, rate=rate, per_firing=FrozenMap(amounts))


def impulse_rewards(reward: relsim.Reward) -> Mapping[str, float]:
    return reward.per_firing if isinstance(reward, Reward) else {}


def rate_reward(net: Net, reward: relsim.Reward) -> Formula:
    """All that it earns with time."""
    parts: list[Operand] = []
    if isinstance(reward, Reward) and reward.rate is not None:
        parts.append(reward.rate.term)
    if net.up is not None and (reward.while_up or reward.while_down):
        parts.append(term("ite", net.up.term, reward.while_up, reward.while_down))
    return Formula.of(fold("add", parts))


def check_rewards(net: Net, model: relsim.Model) -> None:
    for label, reward in model.rewards.items():
        path = ("rewards", label)
        for key in (key for key in COMPONENT_FIELDS if getattr(reward, key)):
            message = f"{label}: a net has no parts; use rate or per_firing"
            raise ModelError(message, (*path, key))
        of_system = reward.while_up or reward.while_down or reward.per_system_failure
        if net.up is None and (of_system or reward.accumulation != "kept"):
            raise ModelError(f"{label} needs to know when the system is up; give the net up", path)
        net.require_places(rate_reward(net, reward).places, f"{label}: ", (*path, "rate"))
        for fired in (fired for fired in impulse_rewards(reward) if fired not in net.transitions):
            message = f"{label}: unknown transition '{fired}'; {suggestion(fired, net.transitions)}"
            raise ModelError(message, (*path, "per_firing", fired))
