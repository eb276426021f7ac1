"""The accumulation of rate and impulse rewards over one history."""

from __future__ import annotations

import math
from collections import defaultdict

from relsim.model.rewards import Reward
from relsim.simulation.discrete_event.chains import ChainEnvironment
from relsim.simulation.discrete_event.monitor import SystemMonitor
from relsim.simulation.discrete_event.system import SystemEnvironment

RewardTerm = tuple[str | None, float]
"""A rate or an amount, after the part in whose share it counts."""


class RewardAccumulator:
    def __init__(self, reward: Reward, *, discounted: bool) -> None:
        self._reward = reward
        self._discount = reward.discount if discounted else 0.0
        self._rates: list[RewardTerm] = []
        self._down: bool | None = None  # as last evaluated
        self._last_down = -math.inf  # the latest time at which the system was down or came up
        self._state = ""  # of a chain
        self.reset()

    def reset(self) -> None:
        self.kept = 0.0
        """All that was earned, whatever the reward's `accumulation`."""
        self.shares: defaultdict[str | None, float] = defaultdict(float)
        self._since_up = 0.0

    @property
    def accumulated(self) -> float:
        """What is left under the reward's `accumulation`."""
        match self._reward.accumulation:
            case "lost":
                return self.kept if self._last_down == -math.inf else 0.0
            case "restarted":
                return 0.0 if self._down else self._since_up
        return self.kept

    def pass_time(self, start: float, end: float) -> None:
        length, discount = end - start, self._discount
        if discount:
            length = math.exp(-discount * start) * -math.expm1(-discount * length) / discount
        self._add(self._rates, length)

    def enter(self, monitor: SystemMonitor) -> None:
        env, reward = monitor.env, self._reward
        if isinstance(env, ChainEnvironment):
            amounts, self._rates = self._of_chain(env)
        else:
            assert isinstance(env, SystemEnvironment)
            amounts, self._rates = self._of_parts(env, monitor.down)
        if monitor.down:
            self._rates.append((monitor.cause, reward.while_down))
        else:
            self._rates.append((None, reward.while_up))
        if monitor.down and self._down is False:
            amounts.append((monitor.cause, reward.per_system_failure))
        self._add(amounts, math.exp(-self._discount * monitor.time))

        if monitor.down or self._down:
            self._last_down = monitor.time
        if self._last_down == monitor.time:
            self._since_up = 0.0
        self._down = monitor.down

    def _of_chain(self, env: ChainEnvironment) -> tuple[list[RewardTerm], list[RewardTerm]]:
        """The amounts since the last entry, and the rates from now on."""
        move, self._state = (self._state, env.state), env.state
        amount = self._reward.per_transition.get(move, 0.0)
        return [(None, amount)], [(None, self._reward.in_state.get(env.state, 0.0))]

    def _of_parts(
        self, env: SystemEnvironment, down: bool
    ) -> tuple[list[RewardTerm], list[RewardTerm]]:
        """The amounts since the last entry, and the rates from now on."""
        reward = self._reward
        amounts: list[RewardTerm] = [
            (note.subject, reward.of(note.reward_key, note.subject))
            for note in env.notes
            if note.reward_key
        ]
        parts = env.model.relevant
        rates: list[RewardTerm] = [
            (name, reward.of("while_failed", name)) for name in parts if name in env.down
        ]
        if not down:
            output = 0.0
            if reward.while_working:
                output = sum(reward.of("while_working", n) for n in parts if n not in env.down)
            rates.append((None, output if reward.at_most is None else min(output, reward.at_most)))
        return amounts, rates

    def _add(self, entries: list[RewardTerm], weight: float) -> None:
        for part, value in entries:
            self.kept += value * weight
            self.shares[part] += value * weight
            self._since_up += value * weight
