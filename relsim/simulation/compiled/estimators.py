"""The compiled simulator's estimators: each measure's observations, from the kernel's output."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.simulation.compiled.replications import RunOutput, RunPlan
from relsim.simulation.planning.experiments import Experiment, RunType
from relsim.simulation.tally import Observations


def observe(
    model: Model,
    tables: Any,
    experiment: Experiment,
    measure: Measure,
    plan: RunPlan,
    log: RunOutput,
) -> Observations:
    life = log.first_down
    span = experiment.horizon(measure)
    row = int(np.searchsorted(plan.times, span))
    place = list(model.relevant).index(measure.components[0]) if measure.components else 0
    at_instant = span == 0 or (measure.time is not None and not measure.name.startswith("mean"))
    # Regenerative cycles differ in length, so a time average is then a ratio estimator.
    length = (log.uptime[row] + log.downtime[row]) / span if experiment.regenerates else None
    match measure.name.removeprefix("mean_"):
        case "reliability":
            return Observations(life > span)
        case "unreliability":
            return Observations(life <= span)
        case "availability" if at_instant:
            return Observations(~log.down[row])
        case "unavailability" if at_instant:
            return Observations(log.down[row])
        case "availability" if experiment.regenerates:
            return Observations(log.uptime[row] / span, length)
        case "unavailability" if experiment.regenerates:
            return Observations(log.downtime[row] / span, length)
        case "availability":
            return Observations(log.uptime[row] / (log.uptime[row] + log.downtime[row]))
        case "unavailability":
            return Observations(log.downtime[row] / (log.uptime[row] + log.downtime[row]))
        case "hazard":
            rates = tables.failure_rates(log.hazard_inputs[plan.hazard_slots[row]])
            return Observations(rates, life > span)
        case "barlow_proschan":
            if experiment.run_type is RunType.STEADY_STATE:
                return Observations(log.causes[:, place], log.failures[row])
            caused = (log.first_cause >= 0) & (life <= plan.times[row])
            return Observations(caused & (log.first_cause == place), caused)
        case "downtime_share":
            return Observations(log.downtime_by_part[row, :, place], log.downtime[row])
        case "downtime_quantile":
            return Observations(log.downtime[row])
        case "reward_rate":
            return Observations(log.earned[row] / span, length)
        case "reward_share":
            return Observations(log.earned_by_part[row, :, place], log.earned[row])
        case "reward" | "reward_quantile":
            kept = {
                "kept": log.earned[row],
                "lost": np.where(life > span, log.earned[row], 0.0),
                "restarted": np.where(log.down[row], 0.0, log.earned_since_up[row]),
            }
            return Observations(kept[model.rewards[measure.reward or ""].accumulation])
        case "mttf" | "life_quantile":
            return Observations(life)
        case "residual_mttf":
            return Observations(life, life > 0)
        case "lifetime_variance":
            with np.errstate(invalid="ignore", over="ignore"):
                halved = np.square(life[::2] - life[1::2]) / 2
            return Observations(np.where(np.isnan(halved), math.inf, halved))
        case "failure_frequency":
            return Observations(log.failures[row] / span, length)
        case "mut":
            return Observations(log.uptime[row], log.failures[row])
        case "mdt":
            return Observations(log.downtime[row], log.failures[row])
        case "mtbf":
            return Observations(log.uptime[row] + log.downtime[row], log.failures[row])
    raise AssertionError(measure)
