"""Common-cause failures by the beta-factor model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from relsim.errors import ModelError
from relsim.model.components import Component
from relsim.model.curves import apply
from relsim.model.distributions import Exponential, Weibull
from relsim.model.validation import assign, entries, name, probability


@dataclass(frozen=True, kw_only=True)
class CommonCause:
    """Equal components of whose failures the share `beta` strikes all of them together.

    The common cause becomes a component of its own, named after the group. It is repaired as one
    member is, and all members are down while it is.
    """

    members: Sequence[str]
    beta: float

    def __post_init__(self) -> None:
        listed = enumerate(entries("members", self.members))
        members = tuple(name(member, ("members", i)) for i, member in listed)
        if len(set(members)) < max(len(members), 2):
            raise ModelError("list two or more members, each once", ("members",))
        assign(self, members=members, beta=probability("beta", self.beta))


def share_of(part: Component, share: float) -> Component:
    """The part with only this share of its failure probability, or of its hazard rate."""
    if part.modes or part.stock or part.age_kept or part.replacement:
        raise ModelError(
            "a beta factor cannot split modes, stocks, ageing or replacement; use a shock"
        )
    if share == 0:
        return Component(unreliability=0)
    if part.unreliability is not None:
        return Component(unreliability=share * part.unreliability)
    if part.unavailability is not None:
        return Component(unavailability=apply("mul", share, part.unavailability))
    if isinstance(life := part.life, Weibull):
        life = Weibull(shape=life.shape, scale=life.scale * share ** (-1 / life.shape))
    elif life is not None and life.constant_rate:
        life = Exponential(rate=share * life.constant_rate)
    else:
        raise ModelError("a beta factor splits an exponential or a Weibull life; give one of those")
    return Component(
        life=life,
        repair=part.repair,
        crew=part.crew,
        priority=part.priority,
        inspection=part.inspection,
    )
