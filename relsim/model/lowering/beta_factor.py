"""The beta-factor model of common-cause failures: how a member is split.

Each member is split into two independent parts, its own and the group's. There are two splits,
which are the same for a constant rate:

- Of the hazard, into (1 - beta) h(t) and beta h(t). It keeps the member's first life.
- Of the failure frequency. The cause comes at the constant rate beta / MTTF, and the member's own
  life is 1 / (1 - beta) times as long. It keeps the member's long run under repair.

No split into independent parts keeps both for a part that ages and is repaired, since a repair of
one would have to renew the other. So each measure takes the split that suits its time.
"""

from __future__ import annotations

import math

from relsim.errors import ModelError
from relsim.model.components import Component
from relsim.model.distributions import Distribution, Exponential, Weibull
from relsim.model.distributions.scaling import scaled
from relsim.model.expressions.curves import apply
from relsim.model.policies.common_cause import CommonCause

NOTABLE_ERROR = 0.01  # a relative change in a member's figures that the user is told of
# The probability of a failure up to which the hazard is the failure intensity.
_EARLY_LIFE_PROBABILITY = 0.05
# Mean lives, after which the mean number of failures is within 2.5% of t / MTTF.
_LIVES_TO_STEADY_STATE = 20


def scale_failures(part: Component, share: float) -> Component:
    """The part with only this share of its failure probability, or of its hazard rate."""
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
    return _with_distributions(part, life, part.repair)


def repairable_ageing_life(part: Component) -> Weibull | None:
    """The life of a part that ages and is repaired, for which the two splits differ."""
    life = part.life
    return life if isinstance(life, Weibull) and life.shape != 1 and part.repair else None


def beta_factor_split(
    part: Component, beta: float, *, by_frequency: bool
) -> tuple[Component, Component]:
    """What is left of a member, and its common cause."""
    life = repairable_ageing_life(part)
    if life is None or part.repair is None or not by_frequency or beta in (0, 1):
        return scale_failures(part, 1 - beta), scale_failures(part, beta)
    cause = _with_distributions(part, Exponential(rate=beta / life.expectation()), part.repair)
    # The member's own outages overlap those of the cause. With repairs shorter by this factor,
    # the product of the two availabilities is the member's, and so is the failure frequency.
    overlap = 1 + beta * part.repair.expectation() / life.expectation()
    repair = part.repair
    if not part.inspection and overlap < math.inf:
        repair = scaled(repair, 1 / overlap)
    return _with_distributions(part, scaled(life, 1 / (1 - beta)), repair), cause


def _with_distributions(
    part: Component, life: Distribution, repair: Distribution | None
) -> Component:
    return Component(
        life=life, repair=repair, crew=part.crew, priority=part.priority, inspection=part.inspection
    )


def crossover_time(life: Weibull) -> float:
    """The time by which both splits give the cause the same probability: H(t) = t / MTTF."""
    return life.scale * math.exp(min(math.lgamma(1 + 1 / life.shape) / (1 - life.shape), 400))


def is_transitional(life: Weibull, time: float) -> bool:
    """Whether by then members may have been renewed, but not so often as to be in the long run."""
    mean = life.expectation()
    settled = _LIVES_TO_STEADY_STATE * max(mean, life.variance() / mean)
    return float(life.cumulative(time)) > _EARLY_LIFE_PROBABILITY and time < settled


def overlap_warning(part: Component, beta: float, *, is_alone: bool) -> str | None:
    """What a member loses because it can be down for both reasons at once, if that is notable.

    `is_alone` says that nothing outside the member delays its repair or stops its ageing.
    """
    both = beta * (1 - beta)
    if part.unreliability is not None:
        if (loss := both * part.unreliability) <= NOTABLE_ERROR:
            return None
        return f"a member fails with a probability {loss:.1%} below the one given"
    if part.life is None or part.repair is None:
        return None
    down = part.repair.expectation()
    if repairable_ageing_life(part) and part.inspection:
        down += part.inspection.every * (1 / part.inspection.coverage - 0.5)
    elif repairable_ageing_life(part) and is_alone:
        return None
    ratio = down / part.life.expectation()
    if not (loss := 1 - 1 / (1 + both * ratio * ratio / (1 + ratio))) > NOTABLE_ERROR:
        return None
    return f"with outages so long, a member's failure frequency may be off by some {loss:.0%}"


def describe_assumption(label: str, group: CommonCause, part: Component) -> str:
    """The model that a group stands for, in words for a report."""
    if repairable_ageing_life(part) and 0 < group.beta < 1:
        share = (
            "hazard at times within about one life; later, and in the long run, of its failure "
            "frequency, at a constant rate"
        )
    else:
        share = "hazard" if part.life else "probability of failure"
    repaired = " It is repaired as one member is, in one job." if part.repair else ""
    return (
        f"Common cause {label} is an independent event that fails all its members. It takes the "
        f"share {group.beta:g} of a member's {share}.{repaired}"
    )
