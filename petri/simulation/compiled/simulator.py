"""Calling the compiled token game, and turning its log into observations."""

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
from petri.simulation.compiled import kernel as h
from petri.simulation.compiled.firing import ENDLESS, FAULT, MAX_FIRINGS_PER_INSTANT
from petri.simulation.compiled.tables import NetTables, build_tables, table_order
from petri.simulation.firing_rules import FiringRules, Tokens
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import private_copy
from relsim.simulation.monte_carlo import BatchRequest
from relsim.simulation.planning.experiments import Experiment, RunType, ends_at_failure
from relsim.simulation.sequential_estimator import ReplicationBatch
from relsim.simulation.tally import Observations

_MAX_LOG_CELLS = 1 << 21  # of one log


class NetRunOutput(NamedTuple):
    lives: Floats
    log: Floats
    firings: int
    board: NetTables


class CompiledNet:
    """A net set out to follow some formulas, and a reward."""

    def __init__(self, net: Net, gauges: Sequence[Formula], reward: Reward) -> None:
        self.net, self.gauges, self.names = net, gauges, table_order(net)
        self._watched = [
            (net.up or Formula.of(True), 0.0),
            (rate_reward(net, reward), reward.discount),
        ]
        self._watched += [(gauge, 0.0) for gauge in gauges]
        self._board = build_tables(net, self._watched, impulse_rewards(reward))

    def width(self, plan: h.NetRunSpec) -> int:
        return h.FIXED_COLUMNS + 2 * len(self.gauges) + len(plan.counted)

    def play(
        self, plan: h.NetRunSpec, seed: int, replications: range, start: Tokens | None = None
    ) -> NetRunOutput | None:
        """None if it was stopped, or a history passed the plan's `max_events`."""
        board = private_copy(self._board)
        if start is not None:
            board.initial[:] = [start[place] for place in self.net.places]
        lives = np.empty(len(replications) * plan.histories)
        log = np.zeros((len(lives), len(plan.times), self.width(plan)))
        firings = h.run_replications(board, plan, np.uint64(seed), replications.start, lives, log)
        if firings == ENDLESS:
            busy = np.flatnonzero(board.transitions["count"] > MAX_FIRINGS_PER_INSTANT / 1000)
            names = [
                self.names[n] for n in busy if self.net.transitions[self.names[n]].is_immediate
            ]
            raise firing_limit_error(names, MAX_FIRINGS_PER_INSTANT)
        if firings == FAULT:
            self._refuse(board)
        return None if firings < 0 else NetRunOutput(lives, log, firings, board)

    def _refuse(self, board: NetTables) -> NoReturn:
        tokens = dict(zip(self.net.places, board.tokens.tolist(), strict=True))
        FiringRules(self.net).firable(tokens)  # which says what is wrong with a transition
        formula, _ = self._watched[int(np.isnan(board.gauges["value"]).argmax())]
        raise undefined_formula_error(self.net, f"'{formula}'", tokens.values())


class CompiledSimulator:
    """`model` holds the net and its rewards."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.structure, Net)
        self._model, self._net = model, model.structure
        self._tables: dict[tuple[RunType, str | None], CompiledNet] = {}
        self._gauges: dict[tuple[str, str | None], Formula] = {}

    def prepare(self, experiments: Sequence[Experiment]) -> None:
        """Set out the tables and compile the kernel now, so that no time limit pays for it."""
        for experiment in experiments:
            reward = self._model.rewards[experiment.reward] if experiment.reward else Reward()
            if experiment.run_type is RunType.STEADY_STATE:
                reward = dataclasses.replace(reward, discount=0.0)
            asked = [m for m in experiment.measures if m.name in ("tokens", "probability")]
            gauges = list(dict.fromkeys(map(self._gauge, asked)))
            table = CompiledNet(self._net, gauges, reward)
            self._tables[experiment.run_type, experiment.reward] = table
            order = BatchRequest(experiment, range(0), 0, 0, np.zeros(1, np.uint8))
            table.play(self._plan(order, table), 0, range(0))

    def _gauge(self, measure: Measure) -> Formula:
        if (key := (measure.name, measure.item)) not in self._gauges:
            gauge = measure_formula(self._net, self._model, measure)
            truth = Formula.of(term("df", gauge.term, 0))
            self._gauges[key] = truth if measure.name == "probability" else gauge
        return self._gauges[key]

    def _plan(self, order: BatchRequest, table: CompiledNet) -> h.NetRunSpec:
        experiment, measures = order.experiment, order.experiment.measures
        times, brief = [math.inf], True
        if experiment.run_type in (RunType.MISSION, RunType.STEADY_STATE):
            times = sorted(set(map(experiment.horizon, measures)))
            brief = ends_at_failure(self._model, experiment)
        counted = dict.fromkeys(m.item or "" for m in measures if m.item_kind == "transition")
        reward = self._model.rewards.get(experiment.reward or "", Reward())
        return h.NetRunSpec(
            np.array(times, float),
            np.array([table.names.index(name) for name in counted], np.int64),
            float(experiment.warm_up[0]),
            float(experiment.warm_up[1]),
            reward.per_system_failure,
            brief,
            any(measure.name == "hazard" for measure in measures),
            2 if experiment.run_type is RunType.TWO_FIRST_FAILURES else 1,
            order.max_events,
            order.stop,
            experiment.regenerates,
        )

    def sample(self, order: BatchRequest) -> ReplicationBatch | None:
        experiment = order.experiment
        table = self._tables[experiment.run_type, experiment.reward]
        plan = self._plan(order, table)
        size = max(_MAX_LOG_CELLS // (len(plan.times) * table.width(plan)), 1)
        pieces, firings = [], 0
        for at in range(0, len(order.replications), size):
            if not (played := table.play(plan, order.seed, order.replications[at : at + size])):
                return None
            firings += played.firings
            pieces.append(
                [self._read(experiment, m, table, plan, played) for m in experiment.measures]
            )
        joined = (zip(*parts, strict=True) for parts in zip(*pieces, strict=True))
        return ReplicationBatch(
            [Observations(*map(np.concatenate, sides)) for sides in joined], firings
        )

    def _read(
        self,
        experiment: Experiment,
        measure: Measure,
        table: CompiledNet,
        plan: h.NetRunSpec,
        played: NetRunOutput,
    ) -> tuple[Floats, ...]:
        """A figure's observations, and those of what it is a ratio to."""
        span, lives = experiment.horizon(measure), played.lives
        seen = played.log[:, np.searchsorted(plan.times, span)].T
        found = self._observed(measure, table, plan, span, lives, seen)
        if experiment.regenerates and len(found) == 1:  # whole cycles differ in length
            return found[0], (seen[h.UPTIME] + seen[h.DOWNTIME]) / span
        return found

    def _observed(
        self,
        measure: Measure,
        table: CompiledNet,
        plan: h.NetRunSpec,
        span: float,
        lives: Floats,
        seen: Floats,
    ) -> tuple[Floats, ...]:
        if measure.item_kind == "transition":
            place = plan.counted.tolist().index(table.names.index(measure.item or ""))
            firings = seen[place - len(plan.counted)]
            return (firings / span if measure.name == "throughput" else firings.copy(),)
        if measure.name in ("tokens", "probability"):
            column = h.FIXED_COLUMNS + 2 * table.gauges.index(self._gauge(measure))
            if measure.time is None:
                return (seen[column + 1] / span,)
            return (seen[column] != 0 if measure.name == "probability" else seen[column].copy(),)
        if measure.name in ("reward", "reward_quantile"):
            kind = self._model.rewards[measure.reward or ""].accumulation
            stands = {"kept": True, "lost": lives > span, "restarted": seen[h.DOWN] == 0}[kind]
            return (np.where(stands, seen[h.SINCE_UP if kind == "restarted" else h.EARNED], 0.0),)
        return tuple(
            np.array(side)
            for side in _system_observations(measure, span, lives, seen, plan.regenerates)
        )


def _system_observations(
    measure: Measure, span: float, lives: Floats, seen: Floats, whole_cycles: bool
) -> tuple[Floats, ...]:
    name = measure.name.removeprefix("mean_")
    if name in ("availability", "unavailability"):
        if span == 0 or (name == measure.name and measure.time is not None):
            return (seen[h.DOWN] == (name == "unavailability"),)
        side = h.UPTIME if name == "availability" else h.DOWNTIME
        return (seen[side] / (span if whole_cycles else seen[h.UPTIME] + seen[h.DOWNTIME]),)
    if name in ("reliability", "unreliability"):
        return ((lives > span) == (name == "reliability"),)
    if name == "lifetime_variance":
        with np.errstate(invalid="ignore", over="ignore"):
            return (np.nan_to_num(np.diff(lives)[::2] ** 2 / 2, nan=math.inf, posinf=math.inf),)
    if name in ("failure_frequency", "reward_rate"):
        return (seen[h.FAILURES if name == "failure_frequency" else h.EARNED] / span,)
    if name in ("mut", "mdt", "mtbf"):
        spells = seen[h.UPTIME] * (name != "mdt") + seen[h.DOWNTIME] * (name != "mut")
        return spells, seen[h.FAILURES]
    ratios: dict[str, tuple[Floats, ...]] = {
        "mttf": (lives,),
        "life_quantile": (lives,),
        "residual_mttf": (lives, lives > 0),
        "hazard": (seen[h.EXPOSURE], lives > span),
        "downtime_quantile": (seen[h.DOWNTIME],),
    }
    return ratios[name]
