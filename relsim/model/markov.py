"""Continuous-time Markov chains, written state by state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from relsim.errors import ModelError, Path, suggestion
from relsim.model.structure import Structure
from relsim.model.validation import FrozenMap, assign, entries, name, non_negative, refuse, shares


@dataclass(frozen=True)
class Transition:
    """A move between two states. Files say `from` and `to`, which Python cannot."""

    source: str
    target: str
    rate: float

    def __post_init__(self) -> None:
        name(self.source, ("from",))
        name(self.target, ("to",))
        assign(self, rate=non_negative("rate", self.rate))


@dataclass(frozen=True, init=False)
class MarkovChain(Structure):
    """The system is up in the states listed in `up` and down in all others.

    `initial` is a state, or a mapping from states to probabilities. A transition may be a
    `(source, target, rate)` tuple. Rates between the same two states add up.
    """

    initial: Mapping[str, float]
    up: tuple[str, ...]
    transitions: tuple[Transition, ...]

    def __init__(
        self,
        *,
        initial: str | Mapping[str, float],
        up: Sequence[str],
        transitions: Sequence[Transition | tuple[str, str, float]],
    ) -> None:
        start = initial if isinstance(initial, Mapping) else {name(initial, ("initial",)): 1.0}
        listed = enumerate(entries("transitions", transitions))
        assign(
            self,
            initial=FrozenMap(dict(zip(start, shares("initial", start.values()), strict=True))),
            up=tuple(name(state, ("up", i)) for i, state in enumerate(entries("up", up))),
            transitions=tuple(_as_transition(entry, i) for i, entry in listed),
        )
        known = set(self.states)
        places: list[tuple[str, Path]] = [(state, ("initial", state)) for state in self.initial]
        places += [(state, ("up", i)) for i, state in enumerate(self.up)]
        for state, place in places:
            if state not in known:
                remedy = suggestion(state, self.states)
                raise ModelError(f"{place[0]} state '{state}' is in no transition; {remedy}", place)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """Every state, in the order that the transitions first name them."""
        return tuple(dict.fromkeys(s for t in self.transitions for s in (t.source, t.target)))

    @cached_property
    def reachable(self) -> tuple[str, ...]:
        """The states that the chain can be in."""
        following: dict[str, list[str]] = {state: [] for state in self.states}
        for move in self.transitions:
            if move.rate > 0:
                following[move.source].append(move.target)
        stack = [state for state, chance in self.initial.items() if chance > 0]
        seen = set(stack)
        while stack:
            fresh = set(following[stack.pop()]) - seen
            seen |= fresh
            stack.extend(fresh)
        return tuple(state for state in self.states if state in seen)

    def unused(self) -> Iterator[tuple[Path, str]]:
        accounted = set(self.reachable)
        for index, move in enumerate(self.transitions):
            place = ("transitions", index)
            if move.source == move.target:
                yield place, f"a transition from '{move.source}' to itself has no effect"
            if move.source not in accounted:
                accounted.add(move.source)
                yield place, f"state '{move.source}' cannot be reached, so it has no effect"


def _as_transition(entry: object, index: int) -> Transition:
    if isinstance(entry, Transition):
        return entry
    if isinstance(entry, tuple | list) and len(entry) == 3:
        return Transition(*entry)
    raise refuse("transitions", entry, "give a Transition or (source, target, rate)", index)
