"""The parts of a system, and the crews that repair them."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from relsim.errors import ModelError, suggestion
from relsim.model.curves import Curve
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.expressions import evaluate_in_time
from relsim.model.validation import assign, name, probability, refuse, whole

_POLICIES = ("fifo",)


@dataclass(frozen=True, init=False)
class Component:
    """A part that works or has failed. Give a fixed probability, a `life` or an `unavailability`.

    With a fixed probability, the part works or not from time zero and stays so. With a `life` it
    starts new; with a `repair` too, it is as new after each failure. Repair starts at once, or
    when the named `crew` has someone free. Distributions may be frozen `scipy.stats` ones.

    `unavailability` is a formula in the time `t`, such as "periodic_test(1e-6, 720, 0, t)". It
    gives the chance of being down at each moment, and says nothing of when failures happen.
    """

    reliability: float | None
    unreliability: float | None
    life: Distribution | None
    repair: Distribution | None
    crew: str | None
    unavailability: Curve | None

    def __init__(
        self,
        *,
        reliability: float | None = None,
        unreliability: float | None = None,
        life: Distribution | Any = None,
        repair: Distribution | Any = None,
        crew: str | None = None,
        unavailability: str | float | Curve | None = None,
    ) -> None:
        if (
            sum(kind is not None for kind in (reliability, unreliability, life, unavailability))
            != 1
        ):
            raise ModelError(
                "give exactly one of reliability, unreliability, life and unavailability"
            )
        if isinstance(unavailability, str):
            unavailability = evaluate_in_time(unavailability, {})
        if unavailability is not None and not isinstance(unavailability, Curve):
            unreliability, unavailability = probability("unavailability", unavailability), None
        if repair is not None and life is None:
            raise ModelError("a fixed probability cannot be repaired; give a life", ("repair",))
        if crew is not None and repair is None:
            raise ModelError("it has a crew but no repair; give a repair time", ("crew",))
        if reliability is not None:
            reliability = probability("reliability", reliability)
            unreliability = _complement(reliability)
        elif unreliability is not None:
            unreliability = probability("unreliability", unreliability)
            reliability = _complement(unreliability)
        assign(
            self,
            reliability=reliability,
            unreliability=unreliability,
            life=None if life is None else as_distribution("life", life),
            repair=None if repair is None else as_distribution("repair", repair),
            crew=None if crew is None else name(crew, ("crew",)),
            unavailability=unavailability,
        )

    @property
    def is_fixed(self) -> bool:
        return self.reliability is not None


def _complement(chance: float) -> float:
    # In decimal, so that 0.999999999999 leaves 1e-12 and not 9.99978e-13.
    return float(1 - Decimal(repr(chance)))


@dataclass(frozen=True, kw_only=True)
class Crew:
    """`size` repairers, each on one part at a time. With `fifo`, parts wait in order of failure."""

    size: int = 1
    policy: str = "fifo"

    def __post_init__(self) -> None:
        assign(self, size=whole("size", self.size))
        if self.policy not in _POLICIES:
            raise refuse("policy", self.policy, suggestion(self.policy, _POLICIES))
