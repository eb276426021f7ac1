"""The event log of one history."""

from __future__ import annotations

from collections import defaultdict

from relsim.simulation.discrete_event.chains import ChainEnvironment
from relsim.simulation.discrete_event.monitor import SystemMonitor
from relsim.simulation.discrete_event.system import SystemEnvironment

Changes = list[tuple[float, str]]
"""Each state that something was in, after the time at which it began."""


class HistoryRecorder:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.events: list[tuple[float, str, str, bool, str]] = []
        """The time, subject, event, whether the system was then evaluated up, and the mode."""
        self.system: Changes = []
        self.chain: Changes = []
        self.parts: defaultdict[str, Changes] = defaultdict(list)

    def pass_time(self, start: float, end: float) -> None:
        pass

    def enter(self, monitor: SystemMonitor) -> None:
        env, time, up = monitor.env, monitor.time, not monitor.down
        if isinstance(env, ChainEnvironment):
            if _extend(self.chain, time, env.state):
                self.events.append((time, "system", f"enters {env.state}", up, ""))
        else:
            assert isinstance(env, SystemEnvironment)
            self.events += [(time, n.subject, n.event, up, n.mode) for n in env.notes]
            for name in env.model.relevant:
                _extend(self.parts[name], time, env.state_of(name))
        state, change = ("up", "comes up") if up else ("down", "goes down")
        words = change if self.system else f"starts {state}"
        if _extend(self.system, time, state):
            self.events.append((time, "system", words, up, ""))


def _extend(changes: Changes, time: float, state: str) -> bool:
    """Add the state if it is a new one, and say whether it was."""
    if is_new := not changes or changes[-1][1] != state:
        changes.append((time, state))
    return is_new
