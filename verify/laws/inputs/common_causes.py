"""The beta-factor model: each member of a group, against the two components it was split into."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from relsim.errors import UnsupportedError
from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from verify.laws.violation import Violation, differ

_Split = tuple[str, float, float, float]
"""What is shared out: its name, and how much the member, its own part and the cause have."""

_LAW = "a common cause takes the share beta of a member's failures, and leaves it the rest"
_MAX_GROUPS = 200  # of unlike ones; one piece of code splits them all


def check_common_causes(model: Model, system: Model, *, steady_state: bool) -> Iterator[Violation]:
    """`system` is what engines see for a measure, which may be a `steady_state` one."""
    steady_state = steady_state and not model.outage.renewal
    seen: set[tuple[Component, Component, Component, float]] = set()
    for label, group in model.common_causes.items():
        for name in (name for name in group.members if name in system.relevant):
            parts = model.components[name], system.components[name], system.components[label]
            if (*parts, group.beta) in seen or len(seen) >= _MAX_GROUPS:
                continue
            seen.add((*parts, group.beta))
            if reason := _check_member(*parts, group.beta, steady_state):
                yield Violation(_LAW, f"in common cause {label}, '{name}' {reason}")


def _check_member(
    member: Component, own: Component, cause: Component, beta: float, steady_state: bool
) -> str | None:
    parts = member, own, cause
    for part in (part for part in (own, cause) if part.life):
        for key in ("crew", "priority", "inspection"):
            if getattr(part, key) != getattr(member, key):
                return f"has lost its {key}"
        if (part.repair is None) != (member.repair is None):
            return "has lost its repair"
    if member.life is None:
        return _check_shares(_probabilities(parts), beta)
    of_first_life = _check_shares(_cumulative_hazards(member.life, parts), beta)
    if member.repair is None:
        return of_first_life
    of_first_life = of_first_life or _check_repair(member.repair, parts)
    if member.life.constant_rate or not (of_first_life or steady_state):
        return of_first_life
    # Where the member ages, the steady state needs this other split, and any time may have it.
    return _check_shares(_rates(parts), beta) or _check_downtime_ratio(member.repair, parts)


def _check_shares(figures: Iterator[_Split], beta: float) -> str | None:
    for what, whole, own, common in figures:
        if differ(common, beta * whole) or differ(own, (1 - beta) * whole):
            return (
                f"has {what} {whole:.10g} and beta is {beta:g}, but it keeps {own:.10g} and the "
                f"cause takes {common:.10g}"
            )
    return None


def _probabilities(parts: tuple[Component, ...]) -> Iterator[_Split]:
    if parts[0].unavailability is None:
        whole, own, common = (part.unreliability or 0.0 for part in parts)
        yield "the failure probability", whole, own, common
        return
    for time in (1e-3, 1.0, 1e3):
        with np.errstate(all="ignore"), contextlib.suppress(UnsupportedError):  # out of its range
            curves = (part.unavailability for part in parts)
            whole, own, common = (float(c.probability(time)) if c else 0.0 for c in curves)
            yield f"at time {time:g} the unavailability", whole, own, common


def _cumulative_hazards(life: Distribution, parts: tuple[Component, ...]) -> Iterator[_Split]:
    times = np.ldexp(1.0, np.arange(-400, 400, 4))
    probabilities = life.cumulative(times)
    times = times[(probabilities > 1e-100) & (probabilities < 0.99)]
    if len(times) and life.expectation() < math.inf and life.variance() < 1e-12 * times[-1] ** 2:
        return  # so steep a life turns the rounding of its scale into large changes of the hazard
    for time in times[:1].tolist() + times[-1:].tolist():
        whole, own, common = (
            -math.log1p(-min(float(p.life.cumulative(time)), 1 - 1e-16)) if p.life else 0.0
            for p in parts
        )
        yield f"at time {time:g} the cumulative hazard", whole, own, common


def _rates(parts: tuple[Component, ...]) -> Iterator[_Split]:
    whole, own, common = (1 / part.life.expectation() if part.life else 0.0 for part in parts)
    yield "the steady-state failure rate", whole, own, common


def _check_repair(repair: Distribution, parts: tuple[Component, ...]) -> str | None:
    changed = any(part.life and part.repair != repair for part in parts)
    return "has another repair time than was given" if changed else None


def _check_downtime_ratio(repair: Distribution, parts: tuple[Component, ...]) -> str | None:
    """The member is up only while both its parts are, and they are independent."""
    if parts[0].inspection or repair.expectation() == math.inf:
        return _check_repair(repair, parts)
    whole, own, common = (
        p.repair.expectation() / p.life.expectation() if p.life and p.repair else 0.0 for p in parts
    )
    if differ(together := own + common + own * common, whole):
        return f"is down {whole:.10g} times as long as up, but once split {together:.10g} times"
    return None
