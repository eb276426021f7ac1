"""Following the SimPy token game, and reading each measure off what was seen."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from random import Random

import numpy as np

from petri.model.formulas import Formula
from petri.model.measures import measure_formula
from petri.model.net import Net
from petri.model.rewards import impulse_rewards, rate_reward
from petri.simulation.discrete_event.token_game import TokenGame, dependency_graph
from petri.simulation.firing_rules import FiringRules
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.simulation.monte_carlo import BatchRequest
from relsim.simulation.planning.experiments import RunType, ends_at_failure
from relsim.simulation.sequential_estimator import ReplicationBatch
from relsim.simulation.tally import Observations


class _HistoryAbortedError(Exception):
    pass


class _HistoryTotals:
    """The totals of one history since it was last `reset`."""

    def __init__(
        self,
        game: TokenGame,
        order: BatchRequest,
        reward: Reward,
        averaged: Mapping[Measure, Formula],
    ) -> None:
        self.game, self.order, self.reward, self.averaged = game, order, reward, averaged
        self.rate = rate_reward(game.rules.net, reward)
        self.discount = reward.discount if order.experiment.run_type is RunType.MISSION else 0.0
        self.time = 0.0
        self.down = self._is_down()
        game.on_firing = self._count
        self.reset()

    def reset(self) -> None:
        self.began = self.time
        self.life = 0.0 if self.down else math.inf
        self.uptime = self.downtime = self.earned = self.earned_by_recovery = 0.0
        self.failures = 0
        self.firings: Counter[str] = Counter()
        self.areas = dict.fromkeys(self.averaged, 0.0)

    def value(self, formula: Formula) -> float:
        return self.game.rules.value(formula, self.game.tokens)

    def _is_down(self) -> bool:
        up = self.game.rules.net.up
        return up is not None and self.value(up) == 0

    def _count(self, name: str) -> None:
        self.firings[name] += 1
        self._pay(impulse_rewards(self.reward).get(name, 0.0))

    def _pay(self, amount: float) -> None:
        self.earned += amount and amount * math.exp(-self.discount * self.time)

    def _pass(self, until: float) -> None:
        span = until - self.time
        self.downtime += span * self.down
        self.uptime += span * (not self.down)
        worth = -math.expm1(-self.discount * span) / self.discount if self.discount else span
        self._pay(self.value(self.rate) * worth)
        for measure, formula in self.averaged.items():
            value = self.value(formula)
            self.areas[measure] += span * (value != 0 if measure.is_probability else value)
        self.time = until

    def run(self, span: float, only_to_failure: bool) -> None:
        until = self.began + span
        while not (only_to_failure and self.life < math.inf):
            moment = float(self.game.environment.peek())
            if min(moment, until) < math.inf:
                self._pass(min(moment, until))
            if moment > until or moment == math.inf:
                return
            if self.game.step():
                self._judge()
            if self.game.firings > self.order.max_events or self.order.stop[0]:
                raise _HistoryAbortedError

    def _judge(self) -> None:
        was_down, self.down = self.down, self._is_down()
        if self.down and not was_down:
            self.failures += 1
            self.life = min(self.life, self.time - self.began)
            self._pay(self.reward.per_system_failure)
        elif was_down and not self.down:
            self.earned_by_recovery = self.earned

    def accumulated(self) -> float:
        if self.reward.accumulation == "lost" and self.life < math.inf:
            return 0.0
        if self.reward.accumulation == "restarted":
            return 0.0 if self.down else self.earned - self.earned_by_recovery
        return self.earned


class Monitor:
    def __init__(self, model: Model, measures: list[Measure]) -> None:
        net = model.structure
        assert isinstance(net, Net)
        self._model = model
        self._rules = FiringRules(net)
        self._readers = dependency_graph(self._rules)
        asked = (measure for measure in measures if measure.name in ("tokens", "probability"))
        self._formulas = {measure: measure_formula(net, model, measure) for measure in asked}

    def sample(self, order: BatchRequest) -> ReplicationBatch | None:
        rows, firings = [], 0
        for replication in order.replications:
            rng = Random(f"net {order.seed}/{replication}")
            try:
                watches = [self._start(order, rng)]
                if order.experiment.run_type is RunType.TWO_FIRST_FAILURES:
                    watches.append(self._start(order, rng))
                rows.append(self._readings(order, watches))
            except _HistoryAbortedError:
                return None
            firings += sum(watch.game.firings for watch in watches)
        columns = zip(*rows, strict=True)
        return ReplicationBatch([Observations(*np.array(column).T) for column in columns], firings)

    def _start(self, order: BatchRequest, rng: Random) -> _HistoryTotals:
        experiment = order.experiment
        averaged = {
            m: self._formulas[m]
            for m in experiment.measures
            if m in self._formulas and m.time is None
        }
        reward = self._model.rewards.get(experiment.reward or "", Reward())
        watch = _HistoryTotals(TokenGame(self._rules, self._readers, rng), order, reward, averaged)
        watch.run(rng.uniform(*experiment.warm_up), False)
        watch.reset()
        return watch

    def _readings(
        self, order: BatchRequest, watches: list[_HistoryTotals]
    ) -> list[tuple[float, ...]]:
        experiment, watch = order.experiment, watches[0]
        if experiment.run_type in (RunType.MISSION, RunType.STEADY_STATE):
            brief = ends_at_failure(self._model, experiment)
            seen = {}
            for measure in sorted(experiment.measures, key=experiment.horizon):
                watch.run(experiment.horizon(measure), brief)
                seen[measure] = self._reading(watch, measure, experiment.horizon(measure))
            return [seen[measure] for measure in experiment.measures]
        for each in watches:
            each.run(math.inf, True)
        if experiment.run_type is RunType.TWO_FIRST_FAILURES:
            lives = [each.life for each in watches]
            gap = math.inf if math.inf in lives else lives[0] - lives[1]
            return [(gap * gap / 2,)]
        if experiment.run_type is RunType.NEXT_FAILURE:
            return [(watch.life, float(watch.life > 0))]
        return [(watch.life,)] * len(experiment.measures)

    def _reading(self, watch: _HistoryTotals, measure: Measure, span: float) -> tuple[float, ...]:
        averaged = span > 0 and (measure.time is None or measure.name.startswith("mean_"))
        match measure.name.removeprefix("mean_"):
            case "tokens" | "probability" if averaged:
                return (watch.areas[measure] / span,)
            case "tokens":
                return (float(watch.value(self._formulas[measure])),)
            case "probability":
                return (watch.value(self._formulas[measure]) != 0,)
            case "throughput" | "firings":
                return (watch.firings[measure.item or ""] / (span if averaged else 1.0),)
            case "availability":
                return (watch.uptime / span if averaged else not watch.down,)
            case "unavailability":
                return (watch.downtime / span if averaged else watch.down,)
            case "reliability" | "unreliability":
                return ((watch.life <= span) == (measure.name == "unreliability"),)
            case "reward" | "reward_quantile":
                return (watch.accumulated(),)
            case "downtime_quantile":
                return (watch.downtime,)
            case "reward_rate":
                return (watch.earned / span,)
            case "failure_frequency":
                return (watch.failures / span,)
        time = {"mut": watch.uptime, "mdt": watch.downtime, "mtbf": span}[measure.name]
        return time, float(watch.failures)
