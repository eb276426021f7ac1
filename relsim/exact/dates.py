"""Which fixed times have come by a given time, where rounding could put them just after it."""

from __future__ import annotations

from relsim.model.distributions import Distribution

TIME_ROUNDING = 2.0**-50
"""By this share two floats may differ that stand for one time, as 1.1 hours and 66 minutes."""


def inclusive_time(life: Distribution, time: float) -> float:
    """Where to read a life's distribution, so that a listed value at that very time counts."""
    return time * (1 + TIME_ROUNDING) if life.atoms else time
