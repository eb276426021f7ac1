"""The token game as a discrete-event simulation in SimPy: slow, short, for any distribution."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from random import Random

import simpy

from petri.model.errors import firing_limit_error
from petri.simulation.firing_rules import FiringRules
from relsim.simulation.discrete_event.clock import ExactClock, delay_towards, time_needed, work_done
from relsim.simulation.discrete_event.variates import draw

_MAX_FIRINGS_PER_INSTANT = 200_000


def dependency_graph(rules: FiringRules) -> dict[str, list[str]]:
    """For each transition, the timed ones whose clocks its firing may start, stop or retime."""
    net, of_place = rules.net, defaultdict(set)
    for name in rules.timed:
        transition = net.transitions[name]
        read = (place for formula in transition.formulas.values() for place in formula.places)
        limited = (place for place in transition.outputs if net.places[place].capacity is not None)
        for place in (*transition.inputs, *transition.inhibitors, *read, *limited):
            of_place[place].add(name)
    return {
        name: sorted({name}.intersection(rules.timed).union(*(of_place[p] for p in t.changes)))
        for name, t in net.transitions.items()
    }


class TokenGame:
    """One history. Each running timer is a SimPy timeout, which is ignored once it is stopped."""

    def __init__(self, rules: FiringRules, dependents: dict[str, list[str]], rng: Random) -> None:
        self.rules, self.dependents, self.rng = rules, dependents, rng
        self.environment = simpy.Environment()
        self.tokens = rules.initial
        self.firings = 0
        self.on_firing: Callable[[str], None] = lambda name: None
        self._clock = ExactClock(rules.fixed_times)
        self._remaining: dict[str, int] = {}
        """The ticks still to run, as it stood when the clock last started or stopped."""
        self._running: dict[str, tuple[simpy.Timeout, float, float, int]] = {}
        """Its timeout, its pace, and when it is due, as a time and in ticks."""
        self._stale = dict.fromkeys(rules.timed)
        self._expired: set[str] = set()
        self._fire_due()

    @property
    def now(self) -> float:
        return float(self.environment.now)

    def time_left(self, name: str) -> float:
        """Until a timed transition is due; NaN if its clock is not running."""
        return self._running[name][2] - self.now if name in self._running else float("nan")

    def step(self) -> bool:
        """Go on to SimPy's next instant, and say whether anything fired there."""
        moment = self.environment.peek()
        while self.environment.peek() == moment:
            self.environment.step()
        if not self._expired:
            return False
        self._fire_due()
        return True

    def _fire_due(self) -> None:
        fired: Counter[str] = Counter()
        while True:
            if weights := self.rules.enabled_immediate(self.tokens):
                (name,) = self.rng.choices(list(weights), list(weights.values()))
            else:
                self._update_timers()
                if not self._expired:
                    return
                name = min(self._expired, key=self.rules.timed.index)
                self._clock.reach(*self._running[name][2:])
                self._stop(name)
                del self._remaining[name]
            self._fire(name)
            fired[name] += 1
            if fired[name] == _MAX_FIRINGS_PER_INSTANT:
                busy = [label for label, count in fired.items() if count > 100]
                raise firing_limit_error(busy, fired.total())

    def _fire(self, name: str) -> None:
        self.tokens = self.rules.fire(name, self.tokens)
        self.firings += 1
        self.on_firing(name)
        for other in self.dependents[name]:
            self._stale[other] = None
            started = other in self._remaining
            if started and not self.rules.is_enabled(other, self.tokens, strict=False):
                self._stop(other)
                if self.rules.net.transitions[other].memory == "restart":
                    del self._remaining[other]

    def _stop(self, name: str) -> None:
        self._expired.discard(name)
        if running := self._running.pop(name, None):
            _, pace, due, tick = running
            left = tick - self._clock.present(self.now) if due > self.now else 0
            self._remaining[name] = work_done(left, pace)

    def _update_timers(self) -> None:
        stale, self._stale = self._stale, {}
        for name in stale:
            enabled = self.rules.is_enabled(name, self.tokens)
            pace = self.rules.speed(name, self.tokens) if enabled else 0.0
            if pace != self._running.get(name, (None, 0.0))[1]:
                self._stop(name)
                if pace > 0:
                    self._start(name, pace)

    def _start(self, name: str, pace: float) -> None:
        if name not in self._remaining:
            delay = self.rules.net.transitions[name].delay
            drawn = draw(delay, self.rng) if delay else self.rng.expovariate(1.0)
            self._remaining[name] = self._clock.ticks(drawn)
        now, work = self.now, self._remaining[name]
        due, tick = now, self._clock.present(now)
        if work:
            due, tick = self._clock.end(now, tick + time_needed(work, pace))
        else:
            self._expired.add(name)
        self._wait(name, pace, due, tick)

    def _wait(self, name: str, pace: float, due: float, tick: int) -> None:
        timeout = self.environment.timeout(delay_towards(self.now, due), name)
        timeout.callbacks.append(self._on_timeout)
        self._running[name] = timeout, pace, due, tick

    def _on_timeout(self, timeout: simpy.Event) -> None:
        name = str(timeout.value)
        if name in self._running and self._running[name][0] is timeout:
            _, pace, due, tick = self._running[name]
            if due > self.now:
                self._wait(name, pace, due, tick)
            else:
                self._expired.add(name)
