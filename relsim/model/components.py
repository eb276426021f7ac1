"""The parts of a system."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from relsim.errors import ModelError
from relsim.model.distributions import Distribution, Instant, Weibull, as_distribution
from relsim.model.expressions.curves import Curve
from relsim.model.expressions.evaluation import evaluate_in_time
from relsim.model.policies.maintenance import Inspection, Replacement
from relsim.model.validation import assign, flag, invalid, name, named, number, probability


def _as_repair_distribution(given: Any) -> Distribution | None:
    if isinstance(given, str) and given == "instant":
        return Instant()
    return (
        given if given is None or isinstance(given, Instant) else as_distribution("repair", given)
    )


@dataclass(frozen=True, kw_only=True)
class Mode:
    """One failure mode of a `Component`. The modes compete, and the first to come is the failure.

    Parameters
    ----------
    life : distribution
        The time to a failure in this mode.
    repair : distribution or "instant", optional
        The component's, unless given.
    evident : bool
        Whether this failure is noticed at once even if the component has an `inspection`.

    Examples
    --------
    >>> from relsim import Component, Exponential, Mode, Model, Series, solve
    >>> leak, jam = Mode(life=Exponential(rate=0.03)), Mode(life=Exponential(rate=0.01))
    >>> model = Model(Series("valve"), {"valve": Component(modes={"leak": leak, "jam": jam})})
    >>> round(solve(model, "mttf")["mttf"].value, 6)
    25.0
    """

    life: Distribution | Any
    repair: Distribution | Any = None
    evident: bool = False

    def __post_init__(self) -> None:
        life, repair = as_distribution("life", self.life), _as_repair_distribution(self.repair)
        assign(self, life=life, repair=repair, evident=flag("evident", self.evident))


@dataclass(frozen=True, init=False)
class Component:
    """A part that works or is down; in a fault tree, a basic event.

    Give exactly one of `reliability`, `unreliability`, `life`, `modes` and `unavailability`.
    Distributions may be frozen `scipy.stats` ones.

    Parameters
    ----------
    reliability, unreliability : float
        A fixed probability. The part works or not from time zero, and stays so.
    life : distribution
        The time to failure. The part starts new.
    modes : mapping of str to Mode
        Competing failure modes.
    unavailability : str or float
        A formula in the time `t`, such as "periodic_test(1e-6, 720, 0, t)". It gives the
        probability of being down at each moment, and says nothing of when failures happen.
    repair : distribution or "instant", optional
        The time to repair, once a spare part and a repairer are there.
    crew : str, optional
        The `Crew` that repairs it. Without one it never waits for a repairer.
    priority : float
        Where the crew works by priority, the higher goes first.
    stock : str, optional
        The `Stock` from which each repair takes a spare part.
    age_kept : float
        The share of its virtual age that a repair leaves (Kijima's type II): 0 is as good as new,
        and 1 is minimal repair.
    inspection : Inspection, optional
        Proof tests. Its failures are then hidden until one finds them.
    replacement : Replacement, optional
        Preventive maintenance.

    Examples
    --------
    The steady-state availability is MTTF / (MTTF + MTTR).

    >>> from relsim import Component, Exponential, Lognormal, Model, Series, solve
    >>> pump = Component(life=Exponential(mean=990), repair=Lognormal(mean=10, sd=5))
    >>> round(solve(Model(Series("pump"), {"pump": pump}), "availability")["availability"].value, 6)
    0.99
    """

    reliability: float | None
    unreliability: float | None
    life: Distribution | None
    modes: Mapping[str, Mode]
    unavailability: Curve | None
    repair: Distribution | None
    crew: str | None
    priority: float
    stock: str | None
    age_kept: float
    inspection: Inspection | None
    replacement: Replacement | None

    def __init__(
        self,
        *,
        reliability: float | None = None,
        unreliability: float | None = None,
        life: Distribution | Any = None,
        modes: Mapping[str, Mode] | None = None,
        unavailability: str | float | Curve | None = None,
        repair: Distribution | Any = None,
        crew: str | None = None,
        priority: float = 0.0,
        stock: str | None = None,
        age_kept: float = 0.0,
        inspection: Inspection | None = None,
        replacement: Replacement | None = None,
    ) -> None:
        kinds = (reliability, unreliability, life, modes or None, unavailability)
        if sum(kind is not None for kind in kinds) != 1:
            raise ModelError(
                "give exactly one of reliability, unreliability, life, modes and unavailability"
            )
        if isinstance(unavailability, str):
            unavailability = evaluate_in_time(unavailability, {})
        if unavailability is not None and not isinstance(unavailability, Curve):
            unreliability, unavailability = probability("unavailability", unavailability), None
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
            modes=named("modes", modes or {}, Mode),
            unavailability=unavailability,
            repair=_as_repair_distribution(repair),
            crew=None if crew is None else name(crew, ("crew",)),
            priority=number("priority", priority),
            stock=None if stock is None else name(stock, ("stock",)),
            age_kept=probability("age_kept", age_kept),
            inspection=inspection,
            replacement=replacement,
        )
        self._check_maintenance()

    def _check_maintenance(self) -> None:
        for key, kind in (("inspection", Inspection), ("replacement", Replacement)):
            if not isinstance(getattr(self, key), kind | None):
                raise invalid(key, getattr(self, key), f"give a {kind.__name__}")
        if not self.failure_modes and (self.repair or self.replacement):
            key = "repair" if self.repair else "replacement"
            raise ModelError("a fixed probability cannot be repaired; give a life", (key,))
        for key in ("crew", "stock", "inspection", "age_kept"):
            if getattr(self, key) and not self.is_repaired:
                raise ModelError(f"it has no repair for its {key}; give a repair time", (key,))
        if self.inspection and self.replacement and self.replacement.age:
            message = "nobody knows the age of a part whose failure is hidden; use every"
            raise ModelError(message, ("replacement",))
        lives = [mode.life for mode in self.failure_modes.values()]
        if self.age_kept and not all(isinstance(d, Weibull) or d.constant_rate for d in lives):
            message = "age_kept needs a Weibull or an exponential life; give one of those"
            raise ModelError(message, ("age_kept",))

    @property
    def is_fixed(self) -> bool:
        return self.reliability is not None

    @property
    def is_repaired(self) -> bool:
        return any(mode.repair for mode in self.failure_modes.values())

    @cached_property
    def failure_modes(self) -> Mapping[str, Mode]:
        """Its modes with all that they leave to the part filled in; a plain life is the mode ""."""
        modes = {"": Mode(life=self.life)} if self.life else self.modes
        return {
            label: Mode(
                life=mode.life,
                repair=mode.repair or self.repair,
                evident=mode.evident or self.inspection is None,
            )
            for label, mode in modes.items()
        }


def _complement(p: float) -> float:
    # In decimal, so that 0.999999999999 leaves 1e-12 and not 9.99978e-13.
    return float(1 - Decimal(repr(p)))
