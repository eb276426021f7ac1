"""The states of a small plant and the moves between them, as docs/policies.md describes them.

It takes exponential times, Erlang lives, failure modes, parts that are never repaired, one standby
group with one member in service, one repairer, one stock, inspection, and replacement by the
calendar that takes no time.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.awkward.structure import Data, standby_group, works


class Part(NamedTuple):
    status: str = "up"
    """Or hidden, lost, waiting (for a spare), or repair (in line or under way)."""
    mode: int = 0
    stage: int = 0
    """Of the life of its first mode."""


class State(NamedTuple):
    parts: tuple[Part, ...]
    serving: int | None
    """The member of the standby group that is in service."""
    line: tuple[int, ...] = ()
    backorders: tuple[int, ...] = ()
    orders: int = 0

    def having(self, index: int, part: Part) -> State:
        return self._replace(parts=(*self.parts[:index], part, *self.parts[index + 1 :]))


class Move(NamedTuple):
    rate: float
    target: State
    repairs: bool = False


def _stages_and_mean(distribution: Data) -> tuple[int, float]:
    ((_, keys),) = distribution.items()
    return keys.get("stages", 1), keys["mean"]


class Plant:
    def __init__(self, data: Data) -> None:
        self.data = data
        self.names = list(data["components"])
        self.parts = list(data["components"].values())
        self.modes = [
            [{"repair": part.get("repair")} | mode for mode in part["modes"].values()]
            if "modes" in part
            else [part]
            for part in self.parts
        ]
        self.group = standby_group(data["blocks"]) or {"of": []}
        self.members = [self.names.index(name) for name in self.group["of"]]
        self.stock = next(iter(data.get("stocks", {}).values()), None)
        self.start = State((Part(),) * len(self.parts), next(iter(self.members), None))

    def is_up(self, state: State) -> bool:
        def input_is_up(name: str) -> bool:
            if (index := self.names.index(name)) in self.members:
                return state.serving is not None
            return state.parts[index].status == "up"

        return works(self.data["blocks"], input_is_up)

    def moves(self, state: State) -> Iterator[Move]:
        for index, part in enumerate(state.parts):
            if part.status == "up":
                yield from self._ageing(state, index)
            elif part.status == "repair" and index not in state.line[1:]:
                _, mean = _stages_and_mean(self.modes[index][part.mode]["repair"])
                line = tuple(other for other in state.line if other != index)
                yield Move(1 / mean, self._renewed(state._replace(line=line), index), repairs=True)
        if state.orders:
            after = state._replace(orders=state.orders - 1, backorders=state.backorders[1:])
            if state.backorders:
                after = self._in_repair(after, state.backorders[0])
            yield Move(state.orders / _stages_and_mean(self.stock["lead_time"])[1], after)

    def calendar(self, state: State, time: float) -> list[tuple[float, State]]:
        """What the inspections and replacements that are due make of a state, with the chances."""
        outcomes = [(1.0, state)]
        for index in range(len(self.parts)):
            for key, act in (("inspection", self._inspected), ("replacement", self._replaced)):
                if key in self.parts[index] and time % self.parts[index][key]["every"] == 0:
                    outcomes = [(p * q, new) for p, old in outcomes for q, new in act(old, index)]
        return [outcome for outcome in outcomes if outcome[0]]

    def _ageing(self, state: State, index: int) -> Iterator[Move]:
        waits = index in self.members and index != state.serving
        pace = self.group.get("dormancy", 0) if waits else 1
        stage = state.parts[index].stage
        for number, mode in enumerate(self.modes[index] if pace else ()):
            stages, mean = _stages_and_mean(mode["life"])
            rate = pace * stages / mean
            if number == 0 and stage + 1 < stages:
                yield Move(rate, state.having(index, Part(stage=stage + 1)))
                continue
            if not mode.get("repair"):
                failed = state.having(index, Part("lost"))
            else:
                failed = state.having(index, Part("hidden", number))
                if "inspection" not in self.parts[index] or mode.get("evident"):
                    failed = self._noticed(failed, index)
            for chance, after in self._changeover(failed, index):
                if chance:
                    yield Move(rate * chance, after)

    def _changeover(self, state: State, failed: int) -> list[tuple[float, State]]:
        if failed != state.serving:
            return [(1.0, state)]
        spare = next((i for i in self.members if state.parts[i].status == "up"), None)
        chance = self.group.get("switch_reliability", 1)
        return [(chance, state._replace(serving=spare)), (1 - chance, state._replace(serving=None))]

    def _noticed(self, state: State, index: int) -> State:
        if "stock" not in self.parts[index]:
            return self._in_repair(state, index)
        state = state._replace(orders=state.orders + 1)
        if state.orders <= self.stock["size"]:
            return self._in_repair(state, index)
        state = state.having(index, Part("waiting", state.parts[index].mode))
        return state._replace(backorders=(*state.backorders, index))

    def _in_repair(self, state: State, index: int) -> State:
        state = state.having(index, Part("repair", state.parts[index].mode))
        return state._replace(line=(*state.line, index)) if "crew" in self.parts[index] else state

    def _renewed(self, state: State, index: int) -> State:
        comes_back = state.parts[index].status != "up"
        if comes_back and index in self.members and state.serving is None:
            state = state._replace(serving=index)
        return state.having(index, Part())

    def _inspected(self, state: State, index: int) -> list[tuple[float, State]]:
        if state.parts[index].status != "hidden":
            return [(1.0, state)]
        coverage = self.parts[index]["inspection"].get("coverage", 1)
        return [(coverage, self._noticed(state, index)), (1 - coverage, state)]

    def _replaced(self, state: State, index: int) -> list[tuple[float, State]]:
        is_in_hand = state.parts[index].status in ("waiting", "repair")
        return [(1.0, state if is_in_hand else self._renewed(state, index))]
