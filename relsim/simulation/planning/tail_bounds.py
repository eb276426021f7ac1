"""Tail bounds: how far from the estimate an observation can lie that the sample has not met."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from relsim.errors import UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.model.structures.base import StructureFunction
from relsim.simulation.planning.experiments import (
    INFINITE_HORIZON,
    Experiment,
    RunType,
    time_scales_of,
)
from relsim.simulation.planning.failure_modes import fails_permanently
from relsim.simulation.planning.time_scales import SojournBounds, TailBound, TimeScales


def tail_bound(model: Model, experiment: Experiment, measure: Measure) -> TailBound:
    scales = time_scales_of(model)
    if measure.family == "importance" and experiment.run_type is not RunType.STEADY_STATE:
        # Each observation sums a few indicators, of which under negation some count -1.
        signed = float(bool(getattr(model.structure, "negated", None)))
        time = math.inf if measure.time is None else measure.time
        certain = experiment.run_type is RunType.INSTANT and (
            scales.is_deterministic_at(time)
            or (measure.name == "rrw" and not scales.possible_at(time, working=measure.item).down)
        )
        return TailBound(lambda value: (1 + signed * abs(value), signed + abs(value)), certain)
    span = experiment.horizon(measure)
    if measure.family == "quantile":
        return TailBound(lambda value: (0.0, 0.0), not scales.is_random)
    sojourns = scales.steady_state_sojourns if experiment.is_steady else scales.sojourns
    sojourns = sojourns._replace(degraded=max(sojourns.degraded, experiment.rare_sojourn))
    if span != INFINITE_HORIZON:
        return _finite_horizon_bound(model, experiment, measure, span, sojourns)
    # A rare history is then one that lasts longer, as for the mttf.
    span, certain = _reward_time_scale(model, scales), not scales.is_random
    if span == math.inf or _may_accumulate_for_ever(model, scales, measure):
        return TailBound(lambda value: (math.inf, math.inf), certain)
    excesses = _finite_horizon_bound(model, experiment, measure, span, sojourns).excesses
    return TailBound(lambda value: (max(*excesses(value), abs(value)),) * 2, certain)


def _may_accumulate_for_ever(model: Model, scales: TimeScales, measure: Measure) -> bool:
    """Whether some history, however rare, might earn for ever. No sample then bounds the total.

    True unless ruled out. The model refuses beforehand the totals that are certain to diverge.
    """
    reward, in_the_end = model.rewards[measure.reward or ""], scales.possible_at(math.inf)
    if reward.discount or (reward.accumulation != "kept" and not in_the_end.up):
        return False
    if not isinstance(model.structure, StructureFunction):
        return scales.may_earn_for_ever(measure)
    parts = model.relevant
    recurring = [n for n in parts if parts[n].failure_modes and not fails_permanently(model, n)]
    impulses = [key for key in COMPONENT_FIELDS if key.startswith("per_")]
    return bool(
        (in_the_end.up and (reward.while_up or reward.while_working))
        or (in_the_end.down and reward.while_down)
        or (scales.alternates and reward.per_system_failure)
        or any(reward.of("while_failed", n) for n, part in parts.items() if part.reliability != 1)
        or any(reward.of(key, n) for n in recurring for key in impulses)
    )


def _reward_time_scale(model: Model, scales: TimeScales) -> float:
    """The scale of the time for which a reward that ends is earned."""
    times = (scales.sojourns.up, scales.least_warm_up(math.exp(-1)))
    heavy = any(duration.variance() == math.inf for _, duration in durations(model))
    return math.inf if heavy else max((time for time in times if time < math.inf), default=math.inf)


def _finite_horizon_bound(
    model: Model, experiment: Experiment, measure: Measure, span: float, sojourns: SojournBounds
) -> TailBound:
    scales = time_scales_of(model)
    if own := scales.own_tail_bound(measure, span, sojourns):
        return own
    if measure.reward is None:
        excesses = _excesses(scales, sojourns, measure, span)
        return TailBound(excesses, _is_deterministic(scales, experiment, measure))
    reward, parts = model.rewards[measure.reward], len(model.relevant)
    certain = experiment.run_type is RunType.MISSION and (span == 0 or not scales.is_random)
    return TailBound(_reward_excesses(reward, parts, sojourns, measure, span), certain)


def _excesses(
    scales: TimeScales, sojourns: SojournBounds, measure: Measure, span: float
) -> Callable[[float], tuple[float, float]]:
    if measure.name in ("mttf", "residual_mttf"):
        return lambda value: (max(sojourns.up, value), value)
    if measure.name == "lifetime_variance":
        return lambda value: (max(sojourns.up * sojourns.up, value), value)
    if measure.name == "hazard":
        peak = scales.peak_hazard(span)
        return lambda value: (peak, value)
    if span == 0:
        return lambda value: (1.0, 1.0)
    failures = 1 + min(sojourns.degraded, span) * sojourns.degraded_failure_rate
    up = min(sojourns.up, span)
    down = min(sojourns.down * failures, max(sojourns.down, sojourns.degraded), span)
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
        case "unavailability" | "mean_unavailability" | "reliability" | "unreliability":
            return lambda value: ((1 - value) * down / span, value * up / span)
    raise _no_rule(measure)


def _reward_excesses(
    reward: Reward, parts: int, sojourns: SojournBounds, measure: Measure, span: float
) -> Callable[[float], tuple[float, float]]:
    """A rare history has one more degraded period, at the widest difference of reward rates."""

    def sizes(*keys: str) -> float:
        given = [getattr(reward, key) for key in keys]
        return sum(
            max(map(abs, g.values()), default=0) if isinstance(g, Mapping) else abs(g)
            for g in given
        )

    failures = 1 + min(sojourns.degraded, span) * sojourns.degraded_failure_rate
    rate = sizes("while_up", "while_down", "while_failed", "in_state")
    rate += parts * sizes("while_working")
    amount = sizes(
        "per_system_failure", "per_failure", "per_repair", "per_replacement", "per_transition"
    )
    horizon = min(span, 1 / reward.discount) if reward.discount and measure.time else span
    excess = rate * min(max(sojourns.down, sojourns.degraded), horizon) + amount * failures
    if measure.name == "reward_rate":
        return lambda value: (excess / span, excess / span)
    if measure.name == "reward_share":
        return lambda value: (excess, excess)
    if measure.name != "reward":
        raise _no_rule(measure)
    whole = 0.0 if reward.accumulation == "kept" else rate * horizon
    return lambda value: (excess + whole, excess + whole)


def _is_deterministic(scales: TimeScales, experiment: Experiment, measure: Measure) -> bool:
    if experiment.run_type is RunType.STEADY_STATE:
        if measure.is_probability:
            return not all(scales.possible_at(math.inf))
        return not scales.alternates and measure.name == "failure_frequency"
    if experiment.run_type is RunType.NEXT_FAILURE:
        return False
    time = measure.time or 0.0
    at_start = time == 0 and measure.is_probability
    if not scales.is_random or (at_start and scales.is_deterministic_at(0.0)):
        return True
    match measure.name:
        case "availability" | "unavailability":
            return not all(scales.possible_at(time))
        case "mean_availability" | "mean_unavailability":
            return not all(scales.possible_by(time))
        case "reliability" | "unreliability":
            return not (scales.possible_at(time).up and all(scales.possible_by(time)))
        case "hazard" if time == 0:
            return scales.is_deterministic_at(0.0)
        case "hazard":
            return not scales.possible_by(time).down
        case "mttf" | "lifetime_variance":
            return not scales.possible_at(0.0).up
        case "downtime_share":
            return False
    raise _no_rule(measure)


def _no_rule(measure: Measure) -> UnsupportedError:
    return UnsupportedError(f"it has no bound on the rare observations of {measure.name}")
