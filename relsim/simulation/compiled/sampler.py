"""The compiled simulator's sampler: calls the kernels, and turns their output into observations."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.model.structures.markov import MarkovChain
from relsim.numerics.jit import private_copy
from relsim.simulation.compiled import importances, replications
from relsim.simulation.compiled.chain import ChainTables
from relsim.simulation.compiled.estimators import observe
from relsim.simulation.compiled.pilot import mode_flags, record_width, snapshots
from relsim.simulation.compiled.policies.tables import PolicyTables
from relsim.simulation.compiled.regeneration import ageing_parts
from relsim.simulation.compiled.replications import RunOutput, RunPlan
from relsim.simulation.compiled.system import SystemTables
from relsim.simulation.planning.experiments import (
    Experiment,
    RunType,
    ends_at_failure,
    time_scales_of,
)
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.steady_state.dispersed_starts import PAIRS, SNAPSHOTS, PilotSnapshots
from relsim.simulation.steady_state.pilot import PILOT_SEED, PilotRun
from relsim.simulation.tally import Observations

T = TypeVar("T")

_PILOT = Experiment(RunType.STEADY_STATE, ())
_FORCED_EVENTS = 4  # for each timer, at most
_MAX_CELLS = 1 << 20  # of the arrays with a column for each part

_KernelArguments = tuple[Any, Any, np.uint64, int]
"""A kernel and a stream to work on, the seed, and the first replication."""


class CompiledSampler:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._parts = model.relevant
        self._places = {name: place for place, name in enumerate(model.relevant)}
        self._tables: dict[tuple[RunType, str | None], Any] = {}

    def _tables_for(self, experiment: Experiment) -> Any:
        """The tables of the leanest kernel for the experiment, whose measures only get fewer."""
        model, key = self._model, (experiment.run_type, experiment.reward)
        if key not in self._tables:
            reward = model.rewards[experiment.reward] if experiment.reward else Reward()
            if experiment.run_type is RunType.STEADY_STATE:
                reward = dataclasses.replace(reward, discount=0.0)
            if isinstance(model.structure, MarkovChain):
                self._tables[key] = ChainTables(model.structure, reward)
            elif model.policies or experiment.reward:
                self._tables[key] = PolicyTables(model, reward, _wants(experiment, "reward_share"))
            else:
                self._tables[key] = SystemTables(model)
        return self._tables[key]

    def compile(self, experiments: Sequence[Experiment]) -> None:
        """Compile or load the kernels now, so that no time limit has to pay for it."""
        for experiment in experiments:
            self._run(BatchRequest(experiment, range(0), 0, 0, np.zeros(1, np.uint8)))
        if any(experiment.is_steady for experiment in experiments):
            self._run(BatchRequest(_PILOT, range(0), 0, 0, np.zeros(1, np.uint8)))

    def run_pilot_round(self, length: float, pilot: PilotRun) -> PilotSnapshots:
        """One round of dispersed starts. A pair shares its first draws, and so its fixed parts."""
        model, logs = self._model, []
        timers = len(model.relevant) + sum(stock.size for stock in model.stocks.values())
        for forced_events in (0, _FORCED_EVENTS * timers):
            most = pilot.allowed(2 * PAIRS) + forced_events
            request = BatchRequest(_PILOT, range(PAIRS), PILOT_SEED, most, pilot.stop)
            plan = _run_plan(model, request)._replace(
                times=length * np.arange(SNAPSHOTS, dtype=float),
                hazard_slots=np.full(SNAPSHOTS, -1, np.int64),
                earliest=length,
                latest=length,
                flags=mode_flags(model),
                forced_events=forced_events,
                soon=1e-9 * min(length, time_scales_of(model).shortest_mean),
                jitter=length,
            )
            if (logged := self._run_on_kernel(request, plan, self._log)) is None:
                pilot.abort()
            pilot.spend(max(logged[1] - PAIRS * forced_events // 2, 0))  # forcing does not grow
            logs.append(logged[0])
        records = np.array([log.records for log in logs]).swapaxes(1, 2)
        times = length + np.array([log.uptime + log.downtime for log in logs]).swapaxes(1, 2)
        return snapshots(model, records, np.array([log.down for log in logs]).swapaxes(1, 2), times)

    def sample(self, request: BatchRequest) -> ReplicationBatch | None:
        measures = request.experiment.measures
        wide = sum(m.name == "hazard" or m.family == "share" for m in measures)
        size = max(_MAX_CELLS // ((1 + len(self._parts)) * (1 + 2 * len(measures) * bool(wide))), 1)
        pieces, events = [], 0
        for at in range(0, len(request.replications), size):
            piece = self._run(request._replace(replications=request.replications[at : at + size]))
            if piece is None:
                return None
            pieces.append(piece.observations)
            events += piece.events
        return ReplicationBatch([_concatenate(each) for each in zip(*pieces, strict=True)], events)

    def _run(self, request: BatchRequest) -> ReplicationBatch | None:
        at_instant = request.experiment.run_type in (RunType.INSTANT, RunType.STRUCTURAL)
        work = self._instants if at_instant else self._histories
        return self._run_on_kernel(request, _run_plan(self._model, request), work)

    def _run_on_kernel(
        self,
        request: BatchRequest,
        plan: RunPlan,
        work: Callable[[_KernelArguments, BatchRequest, RunPlan], T | None],
    ) -> T | None:
        """What `work` gives on a private kernel, once no state that it meets is unknown."""
        tables = self._tables_for(request.experiment)
        while not request.stop[0]:
            kernel, stream = private_copy(tables.kernel), private_copy(np.zeros(4, np.uint64))
            start = kernel, stream, np.uint64(request.seed), request.replications.start
            found = work(start, request, plan)
            if not tables.resolve_misses(kernel):
                return found
        return None

    def _histories(
        self, start: _KernelArguments, request: BatchRequest, plan: RunPlan
    ) -> ReplicationBatch | None:
        if (logged := self._log(start, request, plan)) is None:
            return None
        (log, events), experiment = logged, request.experiment
        tables = self._tables_for(experiment)
        seen = [observe(self._model, tables, experiment, m, plan, log) for m in experiment.measures]
        return ReplicationBatch(seen, events)

    def _log(
        self, start: _KernelArguments, request: BatchRequest, plan: RunPlan
    ) -> tuple[RunOutput, int] | None:
        experiment = request.experiment
        shape = len(plan.times), len(request.replications) * plan.histories
        slots = int(plan.hazard_slots.max(initial=-1)) + 1
        tables = self._tables_for(experiment)

        def by_part(name: str) -> int:
            return len(self._parts) * _wants(experiment, name)

        log = RunOutput(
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
            downtime_by_part=np.zeros((*shape, by_part("downtime_share"))),
            hazard_inputs=np.full((slots, shape[1], tables.hazard_columns), math.nan),
            records=np.zeros((*shape, record_width(self._model) if plan.jitter else 0)),
        )
        return None if (events := replications.run(*start, plan, log)) < 0 else (log, events)

    def _instants(
        self, start: _KernelArguments, request: BatchRequest, plan: RunPlan
    ) -> ReplicationBatch | None:
        measures = request.experiment.measures
        count, width = len(request.replications), len(self._parts)
        structural = request.experiment.run_type is RunType.STRUCTURAL
        drawn = {
            i: p.unavailability
            for i, p in enumerate(self._parts.values())
            if structural or p.unavailability
        }
        seen = importances.SampledStates(
            np.empty(count), np.empty((count, width), bool), np.empty((count, len(drawn)))
        )
        if (events := importances.sample_states(*start, plan, seen)) < 0:
            return None
        for column, (place, curve) in enumerate(drawn.items()):
            probability = 0.5 if structural or curve is None else curve.probability(seen.times)
            seen.failed[:, place] = seen.draws[:, column] < probability
        named = [[self._places[name] for name in measure.components] for measure in measures]
        columns = {place: i for i, place in enumerate(dict.fromkeys(p[0] for p in named if p))}
        counted = any(measure.name in importances.OF_CUT_SETS for measure in measures)
        found = importances.StateEvaluations(
            np.empty(count, bool),
            np.empty((count, len(columns)), bool),
            np.zeros((count, width * counted)),
        )
        probed, scratch = np.array(list(columns), np.int64), np.zeros((2, width), np.int64)
        structure = start[0].structure
        tried = importances.evaluate_states(structure, seen.failed, probed, scratch, plan, found)
        if tried < 0:
            return None
        observations = [
            importances.observe(
                measure, parts, columns[parts[0]] if parts else 0, seen.failed, found
            )
            for measure, parts in zip(measures, named, strict=True)
        ]
        return ReplicationBatch(observations, events + tried)


def _wants(experiment: Experiment, name: str) -> bool:
    return any(measure.name == name for measure in experiment.measures)


def _run_plan(model: Model, request: BatchRequest) -> RunPlan:
    run_type, measures = request.experiment.run_type, request.experiment.measures
    if run_type is RunType.MISSION:
        times = sorted({request.experiment.horizon(measure) for measure in measures})
        stop_at_failure = ends_at_failure(model, request.experiment)
    elif run_type is RunType.STEADY_STATE:
        times, stop_at_failure = [request.experiment.window], False
    else:
        times, stop_at_failure = [math.inf], True
    has_hazard = np.isin(times, [m.time or 0.0 for m in measures if m.name == "hazard"])
    earliest, latest = map(float, request.experiment.warm_up)
    return RunPlan(
        np.array(times, float),
        np.where(has_hazard, np.cumsum(has_hazard, dtype=np.int64) - 1, -1),
        earliest,
        latest,
        stop_at_failure,
        2 if run_type is RunType.TWO_FIRST_FAILURES else 1,
        request.max_events,
        request.stop,
        ageing_parts(model) if request.experiment.regenerates else np.zeros(0, bool),
        request.experiment.regenerates,
    )


def _concatenate(parts: tuple[Observations, ...]) -> Observations:
    if len(parts) == 1:
        return parts[0]
    sides = zip(*parts, strict=True)
    return Observations(*(np.concatenate(side) for side in sides if side[0] is not None))
