"""The SimPy simulator's estimators: runs the replications, and observes each measure."""

from __future__ import annotations

import math
from random import Random

import numpy as np

from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.simulation.discrete_event.factory import EnvironmentFactory
from relsim.simulation.discrete_event.importances import Sampled, StateSample
from relsim.simulation.discrete_event.monitor import HistoryAbortedError, SystemMonitor
from relsim.simulation.discrete_event.rewards import RewardAccumulator
from relsim.simulation.discrete_event.system import SystemEnvironment
from relsim.simulation.planning.experiments import Experiment, RunType, ends_at_failure
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.tally import Observations

_OF_LIFE = ("mttf", "life_quantile")


def sample(factory: EnvironmentFactory, request: BatchRequest) -> ReplicationBatch | None:
    rows, events = [], 0
    for replication in request.replications:
        rng = Random(f"{request.seed}/{replication}")
        histories = 2 if request.experiment.run_type is RunType.TWO_FIRST_FAILURES else 1
        monitors = [_new_monitor(factory, request, rng) for _ in range(histories)]
        try:
            rows.append(_replicate(factory.model, request.experiment, monitors, rng))
        except HistoryAbortedError:
            return None
        events += sum(monitor.env.event_count for monitor in monitors)
    columns = zip(*rows, strict=True)
    return ReplicationBatch([Observations(*np.array(column).T) for column in columns], events)


def _new_monitor(factory: EnvironmentFactory, request: BatchRequest, rng: Random) -> SystemMonitor:
    experiment, rewards = request.experiment, None
    if experiment.reward is not None:
        reward = factory.model.rewards[experiment.reward]
        rewards = RewardAccumulator(reward, discounted=experiment.run_type is RunType.MISSION)
    env = factory.start(rng, detailed=rewards is not None)
    return SystemMonitor(env, request.max_events, request.stop, rewards)


def _replicate(
    model: Model, experiment: Experiment, monitors: list[SystemMonitor], rng: Random
) -> list[Sampled]:
    monitor = monitors[0]
    if any(experiment.warm_up):
        monitor.run(rng.uniform(*experiment.warm_up))
        monitor.reset()
    match experiment.run_type:
        case RunType.INSTANT | RunType.STRUCTURAL:
            assert isinstance(monitor.env, SystemEnvironment)
            state = StateSample(monitor.env, monitor.time, experiment.run_type, monitor.check)
            return [state.observe(measure) for measure in experiment.measures]
        case RunType.MISSION:
            brief = ends_at_failure(model, experiment)
            seen = {}
            for measure in sorted(experiment.measures, key=experiment.horizon):
                time = experiment.horizon(measure)
                monitor.run(time, stop_at_failure=brief)
                seen[measure] = _at_time(monitor, measure, time)
            return [seen[measure] for measure in experiment.measures]
        case RunType.STEADY_STATE:
            monitor.run(monitor.time + experiment.window)
            return [_in_window(monitor, m) for m in experiment.measures]
        case RunType.FIRST_FAILURE:
            life = _time_to_failure(monitor)
            return [
                (life,) if m.name in _OF_LIFE else _first_cause(monitor, m)
                for m in experiment.measures
            ]
        case RunType.TWO_FIRST_FAILURES:
            first, second = map(_time_to_failure, monitors)
            gap = math.inf if math.inf in (first, second) else first - second
            return [(gap * gap / 2,)]
        case RunType.NEXT_FAILURE:
            was_up = not monitor.down
            return [(_time_to_failure(monitor), float(was_up))]


def _time_to_failure(monitor: SystemMonitor) -> float:
    began = monitor.time
    monitor.run(math.inf, stop_at_failure=True)
    return monitor.first_down - began


def _first_cause(monitor: SystemMonitor, measure: Measure) -> Sampled:
    """Whether this part, and whether any, brought about the first failure."""
    if not 0 < monitor.first_down < math.inf:
        return (0.0, 0.0)
    return (float(next(iter(monitor.causes)) == measure.item), 1.0)


def _at_time(monitor: SystemMonitor, measure: Measure, time: float) -> Sampled:
    survived = monitor.first_down > time
    match measure.name:
        case "reliability":
            return (survived,)
        case "unreliability":
            return (not survived,)
        case "barlow_proschan":
            return _first_cause(monitor, measure)
        case "hazard":
            return (monitor.env.failure_rate(time), 1.0) if survived else (0.0, 0.0)
        case "mean_availability" | "mean_unavailability" if time > 0:
            return _in_window(monitor, measure)
        case "availability" | "mean_availability":
            return (not monitor.down,)
        case "unavailability" | "mean_unavailability":
            return (monitor.down,)
        case "downtime_quantile":
            return (monitor.downtime,)
        case "reward" | "reward_quantile":
            return (_rewards(monitor).accumulated,)
        case "downtime_share" | "reward_share":
            return _share(monitor, measure)
    raise AssertionError(measure)


def _in_window(monitor: SystemMonitor, measure: Measure) -> Sampled:
    uptime, window = monitor.uptime, monitor.uptime + monitor.downtime
    if measure.name == "reward_rate":
        return (_rewards(monitor).kept / window,)
    if measure.name in ("downtime_share", "reward_share"):
        return _share(monitor, measure)
    values: dict[str, Sampled] = {
        "availability": (uptime / window,),
        "unavailability": (monitor.downtime / window,),
        "failure_frequency": (monitor.failures / window,),
        "mut": (uptime, monitor.failures),
        "mdt": (monitor.downtime, monitor.failures),
        "mtbf": (window, monitor.failures),
        "barlow_proschan": (monitor.causes[measure.item], monitor.failures),
    }
    return values[measure.name.removeprefix("mean_")]


def _share(monitor: SystemMonitor, measure: Measure) -> Sampled:
    (part,) = measure.components
    if measure.name == "downtime_share":
        return (monitor.downtime_of.get(part, 0.0), monitor.downtime)
    return (_rewards(monitor).shares[part], _rewards(monitor).kept)


def _rewards(monitor: SystemMonitor) -> RewardAccumulator:
    assert isinstance(monitor.accumulator, RewardAccumulator)
    return monitor.accumulator
