"""The compiled Monte Carlo simulator of nets: from a batch request to observations."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from petri.model.errors import firing_limit_error, undefined_formula_error
from petri.model.formulas import Formula, term
from petri.model.measures import measure_formula
from petri.model.net import Net
from petri.model.rewards import impulse_rewards, rate_reward
from petri.simulation.compiled import kernel
from petri.simulation.compiled.firing import FAULT, MAX_FIRINGS_PER_INSTANT, TIMELESS_TRAP
from petri.simulation.compiled.tables import NetTables, build_tables, table_order
from petri.simulation.firing_rules import FiringRules, Tokens
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import private_copy
from relsim.simulation.planning.experiments import Experiment, RunType, ends_at_failure
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.tally import Observations

_MAX_LOG_CELLS = 1 << 21  # of one log


class NetRunOutput(NamedTuple):
    lives: Floats
    log: Floats
    firings: int
    tables: NetTables


class CompiledNet:
    """The tables of a net, built to follow some observables and one reward."""

    def __init__(self, net: Net, observables: Sequence[Formula], reward: Reward) -> None:
        self.net, self.observables, self.names = net, observables, table_order(net)
        self._formulas = [
            (net.up or Formula.of(True), 0.0),
            (rate_reward(net, reward), reward.discount),
            *((observable, 0.0) for observable in observables),
        ]
        self._tables = build_tables(net, self._formulas, impulse_rewards(reward))

    def width(self, spec: kernel.NetRunSpec) -> int:
        return kernel.FIXED_COLUMNS + 2 * len(self.observables) + len(spec.counted)

    def run(
        self, spec: kernel.NetRunSpec, seed: int, replications: range, start: Tokens | None = None
    ) -> NetRunOutput | None:
        """None if it was stopped, or a history passed `spec.max_events`."""
        tables = private_copy(self._tables)
        if start is not None:
            tables.initial[:] = [start[place] for place in self.net.places]
        lives = np.empty(len(replications) * spec.histories)
        log = np.zeros((len(lives), len(spec.times), self.width(spec)))
        firings = kernel.run_replications(
            tables, spec, np.uint64(seed), replications.start, lives, log
        )
        if firings == TIMELESS_TRAP:
            busy = np.flatnonzero(tables.transitions["count"] > MAX_FIRINGS_PER_INSTANT / 1000)
            names = [self.names[number] for number in busy]
            immediate = [name for name in names if self.net.transitions[name].is_immediate]
            raise firing_limit_error(immediate, MAX_FIRINGS_PER_INSTANT)
        if firings == FAULT:
            self._raise_fault(tables)
        return None if firings < 0 else NetRunOutput(lives, log, firings, tables)

    def _raise_fault(self, tables: NetTables) -> NoReturn:
        tokens = dict(zip(self.net.places, tables.tokens.tolist(), strict=True))
        FiringRules(self.net).firable(tokens)  # which says what is wrong with a transition
        formula, _ = self._formulas[int(np.isnan(tables.observables["value"]).argmax())]
        raise undefined_formula_error(self.net, f"'{formula}'", tokens.values())


class CompiledSimulator:
    """Draws batches of replications of a model whose structure is a net."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.structure, Net)
        self._model, self._net = model, model.structure
        self._nets: dict[tuple[RunType, str | None], CompiledNet] = {}
        self._observables: dict[tuple[str, str | None], Formula] = {}

    def prepare(self, experiments: Sequence[Experiment]) -> None:
        """Build the tables and compile the kernel now, so that no time limit pays for it."""
        for experiment in experiments:
            reward = self._model.rewards[experiment.reward] if experiment.reward else Reward()
            if experiment.run_type is RunType.STEADY_STATE:
                reward = dataclasses.replace(reward, discount=0.0)
            asked = [m for m in experiment.measures if m.name in ("tokens", "probability")]
            observables = list(dict.fromkeys(map(self._observable, asked)))
            compiled = CompiledNet(self._net, observables, reward)
            self._nets[experiment.run_type, experiment.reward] = compiled
            request = BatchRequest(experiment, range(0), 0, 0, np.zeros(1, np.uint8))
            compiled.run(self._run_spec(request, compiled), 0, range(0))

    def _observable(self, measure: Measure) -> Formula:
        if (key := (measure.name, measure.item)) not in self._observables:
            observable = measure_formula(self._model, measure)
            truth = Formula.of(term("df", observable.term, 0))
            self._observables[key] = truth if measure.name == "probability" else observable
        return self._observables[key]

    def _run_spec(self, request: BatchRequest, compiled: CompiledNet) -> kernel.NetRunSpec:
        experiment, measures = request.experiment, request.experiment.measures
        times, until_failure = [math.inf], True
        if experiment.run_type in (RunType.MISSION, RunType.STEADY_STATE):
            times = sorted(set(map(experiment.horizon, measures)))
            until_failure = ends_at_failure(self._model, experiment)
        counted = dict.fromkeys(m.item or "" for m in measures if m.item_kind == "transition")
        reward = self._model.rewards.get(experiment.reward or "", Reward())
        return kernel.NetRunSpec(
            np.array(times, float),
            np.array([compiled.names.index(name) for name in counted], np.int64),
            request.max_events,
            request.stop,
            min_warm_up=float(experiment.warm_up[0]),
            max_warm_up=float(experiment.warm_up[1]),
            per_failure=reward.per_system_failure,
            stop_at_failure=until_failure,
            wants_hazard=any(measure.name == "hazard" for measure in measures),
            histories=2 if experiment.run_type is RunType.TWO_FIRST_FAILURES else 1,
            regenerates=experiment.regenerates,
        )

    def sample(self, request: BatchRequest) -> ReplicationBatch | None:
        experiment = request.experiment
        compiled = self._nets[experiment.run_type, experiment.reward]
        spec = self._run_spec(request, compiled)
        size = max(_MAX_LOG_CELLS // (len(spec.times) * compiled.width(spec)), 1)
        pieces, firings = [], 0
        for at in range(0, len(request.replications), size):
            output = compiled.run(spec, request.seed, request.replications[at : at + size])
            if output is None:
                return None
            firings += output.firings
            measures = experiment.measures
            pieces.append(
                [self._observations(experiment, m, compiled, spec, output) for m in measures]
            )
        columns = (zip(*parts, strict=True) for parts in zip(*pieces, strict=True))
        return ReplicationBatch(
            [Observations(*map(np.concatenate, sides)) for sides in columns], firings
        )

    def _observations(
        self,
        experiment: Experiment,
        measure: Measure,
        compiled: CompiledNet,
        spec: kernel.NetRunSpec,
        output: NetRunOutput,
    ) -> tuple[Floats, ...]:
        """A measure's observations, and for a ratio estimator those of the denominator too."""
        span, lives = experiment.horizon(measure), output.lives
        row = output.log[:, np.searchsorted(spec.times, span)].T
        found = self._statistic(measure, compiled, spec, span, lives, row)
        if experiment.regenerates and len(found) == 1:  # whole cycles differ in length
            return found[0], (row[kernel.UPTIME] + row[kernel.DOWNTIME]) / span
        return found

    def _statistic(
        self,
        measure: Measure,
        compiled: CompiledNet,
        spec: kernel.NetRunSpec,
        span: float,
        lives: Floats,
        row: Floats,
    ) -> tuple[Floats, ...]:
        if measure.item_kind == "transition":
            offset = spec.counted.tolist().index(compiled.names.index(measure.item or ""))
            firings = row[offset - len(spec.counted)]
            return (firings / span if measure.name == "throughput" else firings.copy(),)
        if measure.name in ("tokens", "probability"):
            offset = compiled.observables.index(self._observable(measure))
            column = kernel.FIXED_COLUMNS + 2 * offset
            if measure.time is None:
                return (row[column + 1] / span,)
            return (row[column] != 0 if measure.name == "probability" else row[column].copy(),)
        if measure.name in ("reward", "reward_quantile"):
            kind = self._model.rewards[measure.reward or ""].accumulation
            is_kept = {"kept": True, "lost": lives > span, "restarted": row[kernel.DOWN] == 0}[kind]
            column = kernel.SINCE_UP if kind == "restarted" else kernel.EARNED
            return (np.where(is_kept, row[column], 0.0),)
        return tuple(
            map(np.array, _system_observations(measure, span, lives, row, spec.regenerates))
        )


def _system_observations(
    measure: Measure, span: float, lives: Floats, row: Floats, whole_cycles: bool
) -> tuple[Floats, ...]:
    name = measure.name.removeprefix("mean_")
    if name in ("availability", "unavailability"):
        if span == 0 or (name == measure.name and measure.time is not None):
            return (row[kernel.DOWN] == (name == "unavailability"),)
        side = kernel.UPTIME if name == "availability" else kernel.DOWNTIME
        return (row[side] / (span if whole_cycles else row[kernel.UPTIME] + row[kernel.DOWNTIME]),)
    if name in ("reliability", "unreliability"):
        return ((lives > span) == (name == "reliability"),)
    if name == "lifetime_variance":
        with np.errstate(invalid="ignore", over="ignore"):
            return (np.nan_to_num(np.diff(lives)[::2] ** 2 / 2, nan=math.inf, posinf=math.inf),)
    if name in ("failure_frequency", "reward_rate"):
        return (row[kernel.FAILURES if name == "failure_frequency" else kernel.EARNED] / span,)
    if name in ("mut", "mdt", "mtbf"):
        time = row[kernel.UPTIME] * (name != "mdt") + row[kernel.DOWNTIME] * (name != "mut")
        return time, row[kernel.FAILURES]
    ratios: dict[str, tuple[Floats, ...]] = {
        "mttf": (lives,),
        "life_quantile": (lives,),
        "residual_mttf": (lives, lives > 0),
        "hazard": (row[kernel.EXPOSURE], lives > span),
        "downtime_quantile": (row[kernel.DOWNTIME],),
    }
    return ratios[name]
