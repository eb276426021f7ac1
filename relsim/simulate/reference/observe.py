"""Watching a history, and reading each measure off what was seen."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from random import Random

import numpy as np

from relsim.model.measures import Measure
from relsim.simulate.planning.experiments import Design
from relsim.simulate.reference.instants import Instant, Reading
from relsim.simulate.reference.worlds import SystemWorld, World
from relsim.simulate.sampling import Order
from relsim.simulate.study import Batch
from relsim.simulate.tally import Observations

_UNTIL_FAILURE = ("reliability", "unreliability", "hazard", "barlow_proschan")


class _UnfinishedError(Exception):
    pass


class Watch:
    """Runs a world on, and keeps account of the system's ups and downs."""

    def __init__(self, world: World, order: Order) -> None:
        self.world = world
        self.order = order
        self.time = 0.0
        self.down = world.is_down()
        self.reset()

    def reset(self) -> None:
        """Forget what was seen so far."""
        self.first_down = self.time if self.down else math.inf
        self.uptime = self.downtime = 0.0
        self.failures = 0
        self.causes: Counter[str | None] = Counter()  # in order of their first time

    def run(self, until: float, *, stop_at_failure: bool = False) -> None:
        world = self.world
        while not (stop_at_failure and self.first_down < math.inf):
            instant = world.peek()
            if instant > until or instant == math.inf:
                self._pass_time(until)
                return
            self._pass_time(instant)
            while world.peek() == instant:  # the system is judged once the instant is over
                world.step()
            was_down, self.down = self.down, world.is_down()
            if self.down and not was_down:
                self.failures += 1
                self.causes[world.last_changed] += 1
                self.first_down = min(self.first_down, instant)
            self.check()

    def check(self) -> None:
        if self.world.changes > self.order.max_events or self.order.stop[0]:
            raise _UnfinishedError

    def _pass_time(self, until: float) -> None:
        if self.down:
            self.downtime += until - self.time
        else:
            self.uptime += until - self.time
        self.time = until


def sample(make_world: Callable[[Random], World], order: Order) -> Batch | None:
    rows, events = [], 0
    for replication in order.replications:
        rng = Random(f"{order.seed}/{replication}")
        histories = 2 if order.experiment.design is Design.TWO_FIRST_FAILURES else 1
        watches = [Watch(make_world(rng), order) for _ in range(histories)]
        try:
            rows.append(_readings(watches, rng))
        except _UnfinishedError:
            return None
        events += sum(watch.world.changes for watch in watches)
    columns = zip(*rows, strict=True)
    return Batch([Observations(*np.array(column).T) for column in columns], events)


def _readings(watches: list[Watch], rng: Random) -> list[Reading]:
    watch = watches[0]
    experiment = watch.order.experiment
    if any(experiment.warm_up):
        watch.run(rng.uniform(*experiment.warm_up))
        watch.reset()
    match experiment.design:
        case Design.INSTANT | Design.COINS:
            assert isinstance(watch.world, SystemWorld)
            instant = Instant(watch.world, watch.time, experiment.design, watch.check)
            return [instant.reading(measure) for measure in experiment.measures]
        case Design.MISSION:
            brief = all(measure.name in _UNTIL_FAILURE for measure in experiment.measures)
            seen = {}
            for measure in sorted(experiment.measures, key=lambda measure: measure.time or 0.0):
                watch.run(measure.time or 0.0, stop_at_failure=brief)
                seen[measure] = _at_time(watch, measure)
            return [seen[measure] for measure in experiment.measures]
        case Design.LONG_RUN:
            watch.run(watch.time + experiment.window)
            return [_in_window(watch, m) for m in experiment.measures]
        case Design.FIRST_FAILURE:
            life = _life(watch)
            return [(life,) if m.name == "mttf" else _cause(watch, m) for m in experiment.measures]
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


def _at_time(watch: Watch, measure: Measure) -> Reading:
    time = measure.time or 0.0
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
    raise AssertionError(measure)


def _in_window(watch: Watch, measure: Measure) -> Reading:
    uptime, window = watch.uptime, watch.uptime + watch.downtime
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
