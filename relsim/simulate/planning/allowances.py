"""What the model says about a measure's observations beyond what a sample shows."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from relsim.model.measures import IMPORTANCES, QUANTILES, Measure
from relsim.model.model import Model
from relsim.model.operation import durations
from relsim.model.rewards import OF_PARTS, Reward
from relsim.model.structure import Assembly
from relsim.simulate.planning.experiments import FOR_EVER, Design, Experiment, outlook_of
from relsim.simulate.planning.fates import is_surely_lost
from relsim.simulate.planning.outlook import Allowance, Outlook, Spells

__all__ = ["Allowance", "allowance"]


def allowance(model: Model, experiment: Experiment, measure: Measure) -> Allowance:
    outlook = outlook_of(model)
    if measure.name in IMPORTANCES and experiment.design is not Design.LONG_RUN:
        # Each observation counts a few yes-or-no findings, of which under negation some are -1.
        signed = float(bool(getattr(model.structure, "negated", None)))
        time = math.inf if measure.time is None else measure.time
        certain = experiment.design is Design.INSTANT and (
            outlook.is_settled(time)
            or (measure.name == "rrw" and not outlook.possible_at(time, working=measure.item).down)
        )
        return Allowance(lambda value: (1 + signed * abs(value), signed + abs(value)), certain)
    span = experiment.horizon(measure)
    if measure.name in QUANTILES:
        return Allowance(lambda value: (0.0, 0.0), not outlook.is_random)
    spells = outlook.steady_spells if experiment.is_steady else outlook.spells
    spells = spells._replace(trouble=max(spells.trouble, experiment.rare_sojourn))
    if span == FOR_EVER:  # a rare history is then one that lasts longer, as for the mttf
        span = _lifetime(model, outlook)
        if span == math.inf or _may_go_on(model, outlook, measure):
            return Allowance(lambda value: (math.inf, math.inf), not outlook.is_random)
        leaps = _allowance(model, outlook, experiment, measure, span, spells).leaps
        return Allowance(lambda value: (max(*leaps(value), abs(value)),) * 2, not outlook.is_random)
    return _allowance(model, outlook, experiment, measure, span, spells)


def _may_go_on(model: Model, outlook: Outlook, measure: Measure) -> bool:
    """Whether some history, however rare, might earn for ever. No sample then bounds the total."""
    reward, in_the_end = model.rewards[measure.reward or ""], outlook.possible_at(math.inf)
    if reward.accumulation != "kept" and not in_the_end.up:
        return False
    if reward.discount:
        return False
    if not isinstance(model.structure, Assembly):
        return outlook.may_earn_for_ever(measure)
    parts = model.relevant
    recurring = [
        n for n, part in parts.items() if part.ways_to_fail and not is_surely_lost(model, n)
    ]
    return bool(
        (in_the_end.up and (reward.while_up or reward.while_working))
        or (in_the_end.down and reward.while_down)
        or (outlook.alternates and reward.per_system_failure)
        or any(reward.of("while_failed", n) for n, part in parts.items() if part.reliability != 1)
        or any(reward.of(key, n) for n in recurring for key in OF_PARTS if key.startswith("per_"))
    )


def _lifetime(model: Model, outlook: Outlook) -> float:
    """The scale of the time for which a reward that ends is earned."""
    times = (outlook.spells.up, outlook.least_warm_up(math.exp(-1)))
    heavy = any(duration.variance() == math.inf for _, duration in durations(model))
    return math.inf if heavy else max((time for time in times if time < math.inf), default=math.inf)


def _allowance(
    model: Model,
    outlook: Outlook,
    experiment: Experiment,
    measure: Measure,
    span: float,
    spells: Spells,
) -> Allowance:
    if own := outlook.own_allowance(measure, span, spells):
        return own
    if measure.reward is not None:
        leaps = _reward_leaps(
            model.rewards[measure.reward], len(model.relevant), spells, measure, span
        )
        return Allowance(
            leaps, experiment.design is Design.MISSION and (span == 0 or not outlook.is_random)
        )
    return Allowance(
        _leaps(outlook, spells, measure, span), _is_certain(outlook, experiment, measure)
    )


def _leaps(
    outlook: Outlook, spells: Spells, measure: Measure, span: float
) -> Callable[[float], tuple[float, float]]:
    if measure.name in ("mttf", "residual_mttf"):
        return lambda value: (max(spells.up, value), value)
    if measure.name == "lifetime_variance":
        return lambda value: (max(spells.up * spells.up, value), value)
    if measure.name == "hazard":
        peak = outlook.peak_hazard(span)
        return lambda value: (peak, value)
    if span == 0:
        return lambda value: (1.0, 1.0)
    failures = 1 + min(spells.trouble, span) * spells.trouble_rate
    up, down = (
        min(spells.up, span),
        min(spells.down * failures, max(spells.down, spells.trouble), span),
    )
    match measure.name:
        case "failure_frequency":
            return lambda value: (failures / span, value * max(up, down) / span)
        case "downtime_share":
            return lambda value: (down, value * down)
        case "barlow_proschan":
            return lambda value: (failures, value * failures)
        case "mut" | "mdt" | "mtbf":
            rise = {"mut": up, "mdt": down, "mtbf": max(up, down)}[measure.name]
            return lambda value: (rise, value * failures)
        case "availability" | "mean_availability":
            return lambda value: ((1 - value) * up / span, value * down / span)
    return lambda value: ((1 - value) * down / span, value * up / span)


def _reward_leaps(
    reward: Reward, parts: int, spells: Spells, measure: Measure, span: float
) -> Callable[[float], tuple[float, float]]:
    """A rare history has one more spell of trouble, at the widest difference of rates."""

    def sizes(*keys: str) -> float:
        given = [getattr(reward, key) for key in keys]
        return sum(
            max(map(abs, g.values()), default=0) if isinstance(g, Mapping) else abs(g)
            for g in given
        )

    failures = 1 + min(spells.trouble, span) * spells.trouble_rate
    rate = sizes("while_up", "while_down", "while_failed", "in_state") + parts * sizes(
        "while_working"
    )
    amount = sizes(
        "per_system_failure", "per_failure", "per_repair", "per_replacement", "per_transition"
    )
    horizon = min(span, 1 / reward.discount) if reward.discount and measure.time else span
    leap = rate * min(max(spells.down, spells.trouble), horizon) + amount * failures
    if measure.name == "reward_rate":
        return lambda value: (leap / span, leap / span)
    if measure.name == "reward_share":
        return lambda value: (leap, leap)
    whole = 0.0 if reward.accumulation == "kept" else rate * horizon
    return lambda value: (leap + whole, leap + whole)


def _is_certain(outlook: Outlook, experiment: Experiment, measure: Measure) -> bool:
    if experiment.design is Design.LONG_RUN:
        if measure.is_probability:
            return not all(outlook.possible_at(math.inf))
        return not outlook.alternates and measure.name == "failure_frequency"
    if experiment.design is Design.NEXT_FAILURE:
        return False
    time = measure.time or 0.0
    if not outlook.is_random or (time == 0 and measure.is_probability and outlook.is_settled(0.0)):
        return True
    match measure.name:
        case "availability" | "unavailability":
            return not all(outlook.possible_at(time))
        case "mean_availability" | "mean_unavailability":
            return not all(outlook.possible_by(time))
        case "reliability" | "unreliability":
            return not (outlook.possible_at(time).up and all(outlook.possible_by(time)))
        case "hazard":
            return outlook.is_settled(0.0) if time == 0 else not outlook.possible_by(time).down
    return measure.name != "downtime_share" and not outlook.possible_at(0.0).up
