"""A monitor of the SimPy token game, which turns each history into observations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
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
from relsim.simulation.planning.experiments import RunType, ends_at_failure
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.tally import Observations


class _HistoryAbortedError(Exception):
    pass


class _HistoryTotals:
    """The totals of one history since it was last `reset`."""

    def __init__(
        self,
        game: TokenGame,
        request: BatchRequest,
        reward: Reward,
        averaged: Mapping[Measure, Formula],
    ) -> None:
        self.game, self.request, self.reward, self.averaged = game, request, reward, averaged
        self.rate = rate_reward(game.rules.net, reward)
        self.discount = reward.discount if request.experiment.run_type is RunType.MISSION else 0.0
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
        self._earn(impulse_rewards(self.reward).get(name, 0.0))

    def _earn(self, amount: float) -> None:
        self.earned += amount and amount * math.exp(-self.discount * self.time)

    def _advance(self, until: float) -> None:
        span = until - self.time
        self.downtime += span * self.down
        self.uptime += span * (not self.down)
        discounted = -math.expm1(-self.discount * span) / self.discount if self.discount else span
        self._earn(self.value(self.rate) * discounted)
        for measure, formula in self.averaged.items():
            value = self.value(formula)
            self.areas[measure] += span * (value != 0 if measure.is_probability else value)
        self.time = until

    def run(self, span: float, until_failure: bool) -> None:
        until = self.began + span
        while not (until_failure and self.life < math.inf):
            moment = float(self.game.environment.peek())
            if min(moment, until) < math.inf:
                self._advance(min(moment, until))
            if moment > until or moment == math.inf:
                return
            if self.game.step():
                self._update_status()
            if self.game.firings > self.request.max_events or self.request.stop[0]:
                raise _HistoryAbortedError

    def _update_status(self) -> None:
        was_down, self.down = self.down, self._is_down()
        if self.down and not was_down:
            self.failures += 1
            self.life = min(self.life, self.time - self.began)
            self._earn(self.reward.per_system_failure)
        elif was_down and not self.down:
            self.earned_by_recovery = self.earned

    def accumulated(self) -> float:
        if self.reward.accumulation == "lost" and self.life < math.inf:
            return 0.0
        if self.reward.accumulation == "restarted":
            return 0.0 if self.down else self.earned - self.earned_by_recovery
        return self.earned


class Monitor:
    """Draws batches of replications of a model whose structure is a net."""

    def __init__(self, model: Model, measures: Sequence[Measure]) -> None:
        assert isinstance(model.structure, Net)
        self._model = model
        self._rules = FiringRules(model.structure)
        self._dependents = dependency_graph(self._rules)
        asked = (measure for measure in measures if measure.name in ("tokens", "probability"))
        self._formulas = {measure: measure_formula(model, measure) for measure in asked}

    def sample(self, request: BatchRequest) -> ReplicationBatch | None:
        rows, firings = [], 0
        for replication in request.replications:
            rng = Random(f"net {request.seed}/{replication}")
            try:
                histories = [self._start(request, rng)]
                if request.experiment.run_type is RunType.TWO_FIRST_FAILURES:
                    histories.append(self._start(request, rng))
                rows.append(self._observations(request, histories))
            except _HistoryAbortedError:
                return None
            firings += sum(totals.game.firings for totals in histories)
        columns = zip(*rows, strict=True)
        return ReplicationBatch([Observations(*np.array(column).T) for column in columns], firings)

    def _start(self, request: BatchRequest, rng: Random) -> _HistoryTotals:
        experiment = request.experiment
        steady = (m for m in experiment.measures if m in self._formulas and m.time is None)
        averaged = {measure: self._formulas[measure] for measure in steady}
        reward = self._model.rewards.get(experiment.reward or "", Reward())
        game = TokenGame(self._rules, self._dependents, rng)
        totals = _HistoryTotals(game, request, reward, averaged)
        totals.run(rng.uniform(*experiment.warm_up), False)
        totals.reset()
        return totals

    def _observations(
        self, request: BatchRequest, histories: list[_HistoryTotals]
    ) -> list[tuple[float, ...]]:
        experiment, totals = request.experiment, histories[0]
        if experiment.run_type in (RunType.MISSION, RunType.STEADY_STATE):
            until_failure = ends_at_failure(self._model, experiment)
            seen = {}
            for measure in sorted(experiment.measures, key=experiment.horizon):
                totals.run(experiment.horizon(measure), until_failure)
                seen[measure] = self._observation(totals, measure, experiment.horizon(measure))
            return [seen[measure] for measure in experiment.measures]
        for each in histories:
            each.run(math.inf, True)
        if experiment.run_type is RunType.TWO_FIRST_FAILURES:
            lives = [each.life for each in histories]
            gap = math.inf if math.inf in lives else lives[0] - lives[1]
            return [(gap * gap / 2,)]
        if experiment.run_type is RunType.NEXT_FAILURE:
            return [(totals.life, float(totals.life > 0))]
        return [(totals.life,)] * len(experiment.measures)

    def _observation(
        self, totals: _HistoryTotals, measure: Measure, span: float
    ) -> tuple[float, ...]:
        averaged = span > 0 and (measure.time is None or measure.name.startswith("mean_"))
        match measure.name.removeprefix("mean_"):
            case "tokens" | "probability" if averaged:
                return (totals.areas[measure] / span,)
            case "tokens":
                return (float(totals.value(self._formulas[measure])),)
            case "probability":
                return (totals.value(self._formulas[measure]) != 0,)
            case "throughput" | "firings":
                return (totals.firings[measure.item or ""] / (span if averaged else 1.0),)
            case "availability":
                return (totals.uptime / span if averaged else not totals.down,)
            case "unavailability":
                return (totals.downtime / span if averaged else totals.down,)
            case "reliability" | "unreliability":
                return ((totals.life <= span) == (measure.name == "unreliability"),)
            case "reward" | "reward_quantile":
                return (totals.accumulated(),)
            case "downtime_quantile":
                return (totals.downtime,)
            case "reward_rate":
                return (totals.earned / span,)
            case "failure_frequency":
                return (totals.failures / span,)
        time = {"mut": totals.uptime, "mdt": totals.downtime, "mtbf": span}[measure.name]
        return time, float(totals.failures)
