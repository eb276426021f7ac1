"""Running the histories of an experiment, and reading each measure off what was seen."""

from __future__ import annotations

import math
from random import Random

import numpy as np

from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.simulate.planning.experiments import Design, Experiment, ends_at_failure
from relsim.simulate.reference.instants import Instant, Reading
from relsim.simulate.reference.ledger import Ledger
from relsim.simulate.reference.starts import Starter
from relsim.simulate.reference.watch import UnfinishedError, Watch
from relsim.simulate.reference.worlds import SystemWorld
from relsim.simulate.sampling import Order
from relsim.simulate.study import Batch
from relsim.simulate.tally import Observations

_OF_LIFE = ("mttf", "life_quantile")


def sample(starter: Starter, order: Order) -> Batch | None:
    rows, events = [], 0
    for replication in order.replications:
        rng = Random(f"{order.seed}/{replication}")
        histories = 2 if order.experiment.design is Design.TWO_FIRST_FAILURES else 1
        watches = [_new_watch(starter, order, rng) for _ in range(histories)]
        try:
            rows.append(_readings(starter.model, order.experiment, watches, rng))
        except UnfinishedError:
            return None
        events += sum(watch.world.changes for watch in watches)
    columns = zip(*rows, strict=True)
    return Batch([Observations(*np.array(column).T) for column in columns], events)


def _new_watch(starter: Starter, order: Order, rng: Random) -> Watch:
    experiment, ledger = order.experiment, None
    if experiment.reward is not None:
        reward = starter.model.rewards[experiment.reward]
        ledger = Ledger(reward, discounted=experiment.design is Design.MISSION)
    world = starter.start(rng, detailed=ledger is not None)
    return Watch(world, order.max_events, order.stop, ledger)


def _readings(
    model: Model, experiment: Experiment, watches: list[Watch], rng: Random
) -> list[Reading]:
    watch = watches[0]
    if any(experiment.warm_up):
        watch.run(rng.uniform(*experiment.warm_up))
        watch.reset()
    match experiment.design:
        case Design.INSTANT | Design.COINS:
            assert isinstance(watch.world, SystemWorld)
            instant = Instant(watch.world, watch.time, experiment.design, watch.check)
            return [instant.reading(measure) for measure in experiment.measures]
        case Design.MISSION:
            brief = ends_at_failure(model, experiment)
            seen = {}
            for measure in sorted(experiment.measures, key=experiment.horizon):
                time = experiment.horizon(measure)
                watch.run(time, stop_at_failure=brief)
                seen[measure] = _at_time(watch, measure, time)
            return [seen[measure] for measure in experiment.measures]
        case Design.LONG_RUN:
            watch.run(watch.time + experiment.window)
            return [_in_window(watch, m) for m in experiment.measures]
        case Design.FIRST_FAILURE:
            life = _life(watch)
            return [
                (life,) if m.name in _OF_LIFE else _cause(watch, m) for m in experiment.measures
            ]
        case Design.TWO_FIRST_FAILURES:
            first, second = map(_life, watches)
            gap = math.inf if math.inf in (first, second) else first - second
            return [(gap * gap / 2,)]
        case Design.NEXT_FAILURE:
            was_up = not watch.down
            return [(_life(watch), float(was_up))]


def _life(watch: Watch) -> float:
    began = watch.time
    watch.run(math.inf, stop_at_failure=True)
    return watch.first_down - began


def _cause(watch: Watch, measure: Measure) -> Reading:
    """Whether this part, and whether any, brought about the first failure."""
    if not 0 < watch.first_down < math.inf:
        return (0.0, 0.0)
    return (float(next(iter(watch.causes)) == measure.item), 1.0)


def _at_time(watch: Watch, measure: Measure, time: float) -> Reading:
    survived = watch.first_down > time
    match measure.name:
        case "reliability":
            return (survived,)
        case "unreliability":
            return (not survived,)
        case "barlow_proschan":
            return _cause(watch, measure)
        case "hazard":
            return (watch.world.failure_rate(time), 1.0) if survived else (0.0, 0.0)
        case "mean_availability" | "mean_unavailability" if time > 0:
            return _in_window(watch, measure)
        case "availability" | "mean_availability":
            return (not watch.down,)
        case "unavailability" | "mean_unavailability":
            return (watch.down,)
        case "downtime_quantile":
            return (watch.downtime,)
        case "reward" | "reward_quantile":
            return (_ledger(watch).accumulated,)
        case "downtime_share" | "reward_share":
            return _share(watch, measure)
    raise AssertionError(measure)


def _in_window(watch: Watch, measure: Measure) -> Reading:
    uptime, window = watch.uptime, watch.uptime + watch.downtime
    if measure.name == "reward_rate":
        return (_ledger(watch).kept / window,)
    if measure.name in ("downtime_share", "reward_share"):
        return _share(watch, measure)
    readings: dict[str, Reading] = {
        "availability": (uptime / window,),
        "unavailability": (watch.downtime / window,),
        "failure_frequency": (watch.failures / window,),
        "mut": (uptime, watch.failures),
        "mdt": (watch.downtime, watch.failures),
        "mtbf": (window, watch.failures),
        "barlow_proschan": (watch.causes[measure.item], watch.failures),
    }
    return readings[measure.name.removeprefix("mean_")]


def _share(watch: Watch, measure: Measure) -> Reading:
    (part,) = measure.components
    if measure.name == "downtime_share":
        return (watch.downtime_of.get(part, 0.0), watch.downtime)
    return (_ledger(watch).shares[part], _ledger(watch).kept)


def _ledger(watch: Watch) -> Ledger:
    assert isinstance(watch.clerk, Ledger)
    return watch.clerk
