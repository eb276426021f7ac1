"""Rewards of a net: rate rewards that follow the marking, and impulse rewards for firings."""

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
    """A reward or cost of a net: a rate reward on the marking, and impulse rewards on firings.

    Parameters
    ----------
    rate : float or str, optional
        What is earned per unit of time, as a formula in the marking: "40 * broken".
    per_firing : dict of str to float, optional
        What is earned at each firing of these transitions. Firings at time zero earn nothing.
    while_up, while_down : float, default 0
        What is earned per unit of time while the net's `up` holds, and while it does not.
    per_system_failure : float, default 0
        What is earned each time that `up` ceases to hold.
    discount : float, default 0
        The continuous discount rate: what is earned at t counts exp(-discount * t).
    accumulation : {"kept", "lost", "restarted"}, default "kept"
        What a system failure does to the total so far, as in `relsim.Reward`.
    while_working, while_failed, per_failure, per_repair, per_inspection, per_replacement : optional
        Inherited from `relsim.Reward`, and refused on a net, which has no components.
    in_state, per_transition, at_most : optional
        Inherited from `relsim.Reward`, for Markov chains and components; a net has no use for them.

    Examples
    --------
    A unit with an availability of 0.9 fails 0.09 times per unit of time, so 40 * 0.1 + 500 * 0.09:

    >>> import petri, relsim
    >>> net = petri.Net(
    ...     places={"working": 1, "broken": 0},
    ...     transitions={
    ...         "fail": petri.Transition(inputs="working", outputs="broken", rate=0.1),
    ...         "repair": petri.Transition(inputs="broken", outputs="working", rate=0.9),
    ...     },
    ... )
    >>> cost = petri.Reward(rate="40 * broken", per_firing={"repair": 500})
    >>> model = relsim.Model(net, rewards={"cost": cost})
    >>> round(petri.solve(model, "reward_rate")["reward_rate:cost"].value, 6)
    49.0
    """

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
    """What it earns at each firing, by transition."""
    return reward.per_firing if isinstance(reward, Reward) else {}


def rate_reward(net: Net, reward: relsim.Reward) -> Formula:
    """All that it earns per unit of time, as one formula in the marking."""
    parts: list[Operand] = []
    if isinstance(reward, Reward) and reward.rate is not None:
        parts.append(reward.rate.term)
    if net.up is not None and (reward.while_up or reward.while_down):
        parts.append(term("ite", net.up.term, reward.while_up, reward.while_down))
    return Formula.of(fold("add", parts))


def check_rewards(net: Net, model: relsim.Model) -> None:
    """Refuse a reward of the model that does not fit the net."""
    for label, reward in model.rewards.items():
        path = ("rewards", label)
        for key in COMPONENT_FIELDS:
            if getattr(reward, key):
                raise ModelError(
                    f"{label}: a net has no parts; use rate or per_firing", (*path, key)
                )
        of_system = reward.while_up or reward.while_down or reward.per_system_failure
        if net.up is None and (of_system or reward.accumulation != "kept"):
            raise ModelError(f"{label} needs to know when the system is up; give the net up", path)
        net.require_places(rate_reward(net, reward).places, f"{label}: ", (*path, "rate"))
        for fired in impulse_rewards(reward):
            if fired not in net.transitions:
                message = f"unknown transition '{fired}'; {suggestion(fired, net.transitions)}"
                raise ModelError(f"{label}: {message}", (*path, "per_firing", fired))
