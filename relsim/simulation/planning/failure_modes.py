"""The failure modes that a part can reach, and whether any of them is permanent."""

from __future__ import annotations

import math

from relsim.model.distributions import Distribution
from relsim.model.model import Model


def is_deterministic(duration: Distribution | None) -> bool:
    """Whether it is always the same, or there is none."""
    return duration is None or len(set(duration.atoms)) == 1


def possible_modes(model: Model, name: str) -> list[str]:
    """The modes in which a part can fail: those that can come first, and those of shocks."""
    part = model.relevant[name]
    modes, latest = part.failure_modes, _max_life(model, name)
    return [
        label
        for label, mode in modes.items()
        if mode.life.support[0] < latest
        or (mode.life.support[0] == latest and mode.life.atoms)
        or label in shock_modes(model, name)
    ]


def shock_modes(model: Model, name: str) -> dict[str, float]:
    """The modes in which shocks can fail a part, each with the earliest time of such a shock."""
    modes: dict[str, float] = {}
    for shock in model.shocks.values():
        for event, probability in shock.hits.items():
            owner, mode = model.events[event]
            if owner == name and probability > 0:
                label = mode or next(iter(model.relevant[name].failure_modes), "")
                modes[label] = min(modes.get(label, math.inf), shock.interval.support[0])
    return modes


def may_fail_permanently(model: Model, name: str) -> bool:
    """Whether it can fail in a mode that no repair or replacement ends."""
    modes = model.relevant[name].failure_modes
    fatal = (modes[label].repair is None for label in possible_modes(model, name))
    return not is_always_renewed(model, name) and any(fatal)


def fails_permanently(model: Model, name: str) -> bool:
    """Whether it fails for good sooner or later, if it is kept in use."""
    part = model.relevant[name]
    modes = part.failure_modes
    if not modes or is_always_renewed(model, name):
        return False
    if not part.is_repaired and not part.replacement:
        return True
    # A life that shocks always cut short might never reach the age at which it is fatal.
    latest = 1e-300 if shock_modes(model, name) else _max_life(model, name)
    return any(mode.repair is None and mode.life.support[0] < latest for mode in modes.values())


def earliest_outage(model: Model, name: str) -> float:
    """The soonest that a part with a life can be down, while it ages no faster than time passes."""
    part = model.relevant[name]
    times = [part.failure_modes[mode].life.support[0] for mode in possible_modes(model, name)]
    if (plan := part.replacement) and plan.duration:
        times.append(plan.age or plan.every or 0.0)
    return min([*times, *shock_modes(model, name).values()], default=math.inf)


def is_always_renewed(model: Model, name: str) -> bool:
    """Whether a system renewal or a block replacement makes it new, whatever its state."""
    plan = model.relevant[name].replacement
    return bool(model.outage.renewal or (plan and plan.every))


def _max_life(model: Model, name: str) -> float:
    part = model.relevant[name]
    ends = [mode.life.support[1] for mode in part.failure_modes.values()]
    return min([*ends, (part.replacement and part.replacement.age) or math.inf])
