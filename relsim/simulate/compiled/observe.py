"""Calling the kernel, and turning its log into observations of each measure."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from relsim.model.markov import MarkovChain
from relsim.model.measures import SHARES
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.simulate.compiled import histories, instants
from relsim.simulate.compiled.chain import ChainTables
from relsim.simulate.compiled.histories import Log, Watch
from relsim.simulate.compiled.jit import private_copy
from relsim.simulate.compiled.operated.tables import OperatedTables
from relsim.simulate.compiled.readings import read
from relsim.simulate.compiled.regeneration import ageing_parts
from relsim.simulate.compiled.snapshots import mode_flags, record_width, snapshots
from relsim.simulate.compiled.system import SystemTables
from relsim.simulate.planning.experiments import Design, Experiment, ends_at_failure, outlook_of
from relsim.simulate.sampling import Order
from relsim.simulate.steady_state.dispersed_starts import LOOKS, PAIRS, Snapshots
from relsim.simulate.steady_state.pilot import SEED, Pilot
from relsim.simulate.study import Batch
from relsim.simulate.tally import Observations

T = TypeVar("T")

_PILOT = Experiment(Design.LONG_RUN, ())
_HASTENED = 4  # events for each timer, at most
_MOST_CELLS = 1 << 20  # of the arrays with a column for each part

_Start = tuple[Any, Any, np.uint64, int]
"""A machine and a stream to work on, the seed, and the first replication."""


class Observer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._parts = model.relevant
        self._places = {name: place for place, name in enumerate(model.relevant)}
        self._tables: dict[tuple[Design, str | None], Any] = {}

    def _tables_for(self, experiment: Experiment) -> Any:
        """The leanest machine that can run the experiment. Its measures only ever get fewer."""
        model, key = self._model, (experiment.design, experiment.reward)
        if key not in self._tables:
            reward = model.rewards[experiment.reward] if experiment.reward else Reward()
            if experiment.design is Design.LONG_RUN:
                reward = dataclasses.replace(reward, discount=0.0)
            if isinstance(model.structure, MarkovChain):
                self._tables[key] = ChainTables(model.structure, reward)
            elif model.policies or experiment.reward:
                self._tables[key] = OperatedTables(
                    model, reward, _wants(experiment, "reward_share")
                )
            else:
                self._tables[key] = SystemTables(model)
        return self._tables[key]

    def compile(self, experiments: Sequence[Experiment]) -> None:
        """Compile or load the kernels now, so that no time limit has to pay for it."""
        for experiment in experiments:
            self._run(Order(experiment, range(0), 0, 0, np.zeros(1, np.uint8)))
        if any(experiment.is_steady for experiment in experiments):
            self._run(Order(_PILOT, range(0), 0, 0, np.zeros(1, np.uint8)))

    def dispersed(self, length: float, pilot: Pilot) -> Snapshots:
        """One round of the pilot run. A pair shares its first draws, and so its fixed parts."""
        model, logs = self._model, []
        timers = len(model.relevant) + sum(stock.size for stock in model.stocks.values())
        for hastened in (0, _HASTENED * timers):
            most = pilot.allowed(2 * PAIRS) + hastened
            order = Order(_PILOT, range(PAIRS), SEED, most, pilot.stop)
            watch = _watch(model, order)._replace(
                times=length * np.arange(LOOKS, dtype=float),
                exposure_slots=np.full(LOOKS, -1, np.int64),
                earliest=length,
                latest=length,
                flags=mode_flags(model),
                hastened=hastened,
                soon=1e-9 * min(length, outlook_of(model).shortest_step),
                jitter=length,
            )
            if (logged := self._on_machine(order, watch, self._log)) is None:
                pilot.cut_short()
            pilot.spend(max(logged[1] - PAIRS * hastened // 2, 0))  # hastening does not grow
            logs.append(logged[0])
        records = np.array([log.records for log in logs]).swapaxes(1, 2)
        times = length + np.array([log.uptime + log.downtime for log in logs]).swapaxes(1, 2)
        return snapshots(model, records, np.array([log.down for log in logs]).swapaxes(1, 2), times)

    def sample(self, order: Order) -> Batch | None:
        measures = order.experiment.measures
        wide = sum(measure.name in ("hazard", *SHARES) for measure in measures)
        size = max(
            _MOST_CELLS // ((1 + len(self._parts)) * (1 + 2 * len(measures) * bool(wide))), 1
        )
        pieces, events = [], 0
        for at in range(0, len(order.replications), size):
            piece = self._run(order._replace(replications=order.replications[at : at + size]))
            if piece is None:
                return None
            pieces.append(piece.observations)
            events += piece.events
        return Batch([_joined(parts) for parts in zip(*pieces, strict=True)], events)

    def _run(self, order: Order) -> Batch | None:
        at_instant = order.experiment.design in (Design.INSTANT, Design.COINS)
        work = self._instants if at_instant else self._histories
        return self._on_machine(order, _watch(self._model, order), work)

    def _on_machine(
        self, order: Order, watch: Watch, work: Callable[[_Start, Order, Watch], T | None]
    ) -> T | None:
        """What `work` gives on a machine of its own, once that knows every state that it met."""
        tables = self._tables_for(order.experiment)
        while not order.stop[0]:
            machine = private_copy(tables.machine)
            start = (
                machine,
                private_copy(np.zeros(4, np.uint64)),
                np.uint64(order.seed),
                order.replications.start,
            )
            found = work(start, order, watch)
            if not tables.learn(machine):
                return found
        return None

    def _histories(self, start: _Start, order: Order, watch: Watch) -> Batch | None:
        if (logged := self._log(start, order, watch)) is None:
            return None
        (log, events), experiment = logged, order.experiment
        tables = self._tables_for(experiment)
        seen = [read(self._model, tables, experiment, m, watch, log) for m in experiment.measures]
        return Batch(seen, events)

    def _log(self, start: _Start, order: Order, watch: Watch) -> tuple[Log, int] | None:
        experiment = order.experiment
        shape = len(watch.times), len(order.replications) * watch.histories
        slots = int(watch.exposure_slots.max(initial=-1)) + 1
        tables = self._tables_for(experiment)

        def by_part(name: str) -> int:
            return len(self._parts) * _wants(experiment, name)

        log = Log(
            first_down=np.empty(shape[1]),
            first_cause=np.full(shape[1], -1, np.int64),
            causes=np.zeros((shape[1], by_part("barlow_proschan"))),
            down=np.empty(shape, bool),
            uptime=np.empty(shape),
            downtime=np.empty(shape),
            failures=np.empty(shape),
            earned=np.empty(shape),
            earned_since_up=np.empty(shape),
            earned_by_part=np.empty((*shape, by_part("reward_share"))),
            blamed=np.zeros((*shape, by_part("downtime_share"))),
            exposed=np.full((slots, shape[1], tables.exposures), math.nan),
            records=np.zeros((*shape, record_width(self._model) if watch.jitter else 0)),
        )
        return None if (events := histories.run(*start, watch, log)) < 0 else (log, events)

    def _instants(self, start: _Start, order: Order, watch: Watch) -> Batch | None:
        measures, count, width = (
            order.experiment.measures,
            len(order.replications),
            len(self._parts),
        )
        coins = order.experiment.design is Design.COINS
        drawn = {
            i: p.unavailability
            for i, p in enumerate(self._parts.values())
            if coins or p.unavailability
        }
        seen = instants.Snapshots(
            np.empty(count), np.empty((count, width), bool), np.empty((count, len(drawn)))
        )
        if (events := instants.take(*start, watch, seen)) < 0:
            return None
        for column, (place, curve) in enumerate(drawn.items()):
            chance = 0.5 if coins or curve is None else curve.probability(seen.times)
            seen.failed[:, place] = seen.draws[:, column] < chance
        named = [[self._places[name] for name in measure.components] for measure in measures]
        columns = {place: i for i, place in enumerate(dict.fromkeys(p[0] for p in named if p))}
        counted = any(measure.name in instants.OF_CUT_SETS for measure in measures)
        found = instants.Findings(
            np.empty(count, bool),
            np.empty((count, len(columns)), bool),
            np.zeros((count, width * counted)),
        )
        probed, room = np.array(list(columns), np.int64), np.zeros((2, width), np.int64)
        if (
            tried := instants.probe(start[0].structure, seen.failed, probed, room, watch, found)
        ) < 0:
            return None
        observations = [
            instants.read(measure, parts, columns[parts[0]] if parts else 0, seen.failed, found)
            for measure, parts in zip(measures, named, strict=True)
        ]
        return Batch(observations, events + tried)


def _wants(experiment: Experiment, name: str) -> bool:
    return any(measure.name == name for measure in experiment.measures)


def _watch(model: Model, order: Order) -> Watch:
    design, measures = order.experiment.design, order.experiment.measures
    if design is Design.MISSION:
        times = sorted({order.experiment.horizon(measure) for measure in measures})
        stop_at_failure = ends_at_failure(model, order.experiment)
    elif design is Design.LONG_RUN:
        times, stop_at_failure = [order.experiment.window], False
    else:
        times, stop_at_failure = [math.inf], True
    exposed = np.isin(
        times, [measure.time or 0.0 for measure in measures if measure.name == "hazard"]
    )
    earliest, latest = map(float, order.experiment.warm_up)
    return Watch(
        np.array(times, float),
        np.where(exposed, np.cumsum(exposed, dtype=np.int64) - 1, -1),
        earliest,
        latest,
        stop_at_failure,
        2 if design is Design.TWO_FIRST_FAILURES else 1,
        order.max_events,
        order.stop,
        ageing_parts(model) if order.experiment.regenerates else np.zeros(0, bool),
        order.experiment.regenerates,
    )


def _joined(parts: tuple[Observations, ...]) -> Observations:
    if len(parts) == 1:
        return parts[0]
    sides = zip(*parts, strict=True)
    return Observations(*(np.concatenate(side) for side in sides if side[0] is not None))
