"""A plant's figures from its CTMC, stepped from one date of its calendars to the next.

Matrix exponentials come from uniformization and squaring, which take no difference, so that small
probabilities keep their digits.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from benchmarks.awkward.plant_states import Plant
from benchmarks.awkward.structure import Data

_TERMS = 16  # of the Poisson series, whose mean is at most 1/8
_DOUBLINGS = 70
_UP, _DOWN, _FAILURES, _REPAIRS = range(4)


class Span(NamedTuple):
    """A stretch of time: from each state, where it ends and what is gathered on the way."""

    ends: Any
    totals: Any

    def then(self, later: Span) -> Span:
        ends = self.ends @ later.ends
        ends[ends < 1e-140] = 0  # or their products would be subnormal, and slow
        return Span(ends / ends.sum(axis=1, keepdims=True), self.totals + self.ends @ later.totals)

    def doubled(self, times: int) -> Span:
        return functools.reduce(lambda span, _: span.then(span), range(times), self)


class SteppedCTMC:
    """With `absorbing`, nothing happens after the first system failure."""

    def __init__(self, data: Data, *, absorbing: bool) -> None:
        plant = Plant(data)
        keys = "inspection", "replacement"
        periods = [part[key]["every"] for part in plant.parts for key in keys if key in part]
        self.step, self.period = math.gcd(*periods) or 1024, math.lcm(*periods) if periods else 1024
        dates = range(self.step, self.period + 1, self.step)
        states, numbers = [plant.start], {plant.start: 0}

        def number(state: Any) -> int:
            if absorbing and not plant.is_up(state):
                state = None
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            return numbers[state]

        flows, jumps, rewards = [], [], []
        for source, state in enumerate(states):  # which grows meanwhile
            is_up = state is not None and plant.is_up(state)
            moves = list(plant.moves(state)) if state else []
            flows += [(source, number(move.target), move.rate) for move in moves]
            for turn, date in enumerate(dates):
                outcomes = plant.calendar(state, date) if state else []
                jumps += [(turn, source, number(target), p) for p, target in outcomes]
                if not state:
                    jumps.append((turn, source, source, 1.0))
            failing = sum(move.rate for move in moves if is_up and not plant.is_up(move.target))
            rewards.append([is_up, not is_up, failing, sum(m.rate for m in moves if m.repairs)])
        self._rewards = np.array(rewards, dtype=float)
        self._rates = np.zeros((len(states), len(states)))
        for source, target, rate in flows:
            self._rates[source, target] += rate
        matrices = np.zeros((len(dates), len(states), len(states)))
        for turn, source, target, chance in jumps:
            matrices[turn, source, target] += chance
        between = self._flow(self.step)
        self._steps = [between.then(Span(jump, 0 * self._rewards)) for jump in matrices]

    def _flow(self, time: float) -> Span:
        out = self._rates.sum(axis=1)
        rate = 2 * out.max()
        doublings = max(math.ceil(math.log2(8 * rate * time)), 0)
        mean = rate * time / 2**doublings
        jump = sparse.csr_array(self._rates / rate + np.diag(1 - out / rate))
        weights = [math.exp(-mean) * mean**k / math.factorial(k) for k in range(_TERMS)]
        power, ends, totals = np.eye(len(out)), 0.0, 0.0
        for k, weight in enumerate(weights):
            ends = ends + weight * power
            totals = totals + sum(weights[k + 1 :]) / rate * (power @ self._rewards)
            power = jump @ power
        return Span(ends, totals).doubled(doublings)

    def for_ever(self) -> Any:
        """The totals of 2^70 periods from the start."""
        return functools.reduce(Span.then, self._steps).doubled(_DOUBLINGS).totals[0]

    def in_the_long_run(self) -> Any:
        """The totals for each unit of time, once 2^70 periods have passed."""
        period = functools.reduce(Span.then, self._steps)
        return period.doubled(_DOUBLINGS).ends[0] @ period.totals / self.period

    def until(self, time: float) -> tuple[float, Any]:
        """The chance of being down at the time, and the totals until then."""
        steps, rest = divmod(time, self.step)
        spans = [self._steps[turn % len(self._steps)] for turn in range(int(steps))]
        chances, totals = np.eye(len(self._rates))[0], 0.0
        for span in [*spans, self._flow(rest)] if rest else spans:
            chances, totals = chances @ span.ends, totals + chances @ span.totals
        return chances @ self._rewards[:, _DOWN], totals


def figure(data: Data, measure: str) -> float:
    name, _, time = measure.partition("@")
    chain = SteppedCTMC(data, absorbing=name in ("mttf", "unreliability"))
    if name == "mttf":
        return float(chain.for_ever()[_UP])
    if time:
        down, totals = chain.until(float(time))
        return float(totals[_DOWN] / float(time) if name == "mean_unavailability" else down)
    rates = chain.in_the_long_run()
    if name == "reward_rate:cost":
        cost = data["rewards"]["cost"]
        tests = [part.get("inspection") for part in data["components"].values()]
        inspections = sum(1 / test["every"] for test in tests if test)
        return float(
            cost["while_down"] * rates[_DOWN]
            + cost["per_repair"] * rates[_REPAIRS]
            + cost.get("per_inspection", 0) * inspections
        )
    if name == "mdt":
        return float(rates[_DOWN] / rates[_FAILURES]) if rates[_FAILURES] else math.inf
    return float(rates[{"availability": _UP, "unavailability": _DOWN}.get(name, _FAILURES)])
