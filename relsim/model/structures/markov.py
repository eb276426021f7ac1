"""Markov chains, written state by state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model.structures.base import Structure
from relsim.model.validation import (
    FrozenMap,
    assign,
    entries,
    integer,
    invalid,
    name,
    non_negative,
    positive,
    probability_vector,
)


@dataclass(frozen=True)
class Transition:
    """A transition of a `MarkovChain`.

    Parameters
    ----------
    source, target : str
        The states that it leaves and enters. Files say `from` and `to`.
    rate : float
        Its rate; in a chain with a `step`, its probability at each step.

    Examples
    --------
    >>> from relsim import Transition
    >>> Transition("up", "down", 0.01)
    Transition(source='up', target='down', rate=0.01)
    """

    source: str
    target: str
    rate: float

    def __post_init__(self) -> None:
        name(self.source, ("from",))
        name(self.target, ("to",))
        assign(self, rate=non_negative("rate", self.rate))


@dataclass(frozen=True, init=False)
class MarkovChain(Structure):
    """A continuous-time Markov chain (CTMC), or with a `step` a discrete-time one (DTMC).

    Parameters
    ----------
    initial : str or mapping of str to float
        The state at time zero, or the probability of each.
    up : list of str
        The states in which the system is up. It is down in all others.
    transitions : list of Transition or of (source, target, rate)
        Rates between the same two states add up.
    step : float, optional
        The chain then moves at each multiple of this time, and stays where it is with the
        probability that its transitions leave over.

    Examples
    --------
    >>> from relsim import MarkovChain, Model, solve
    >>> moves = [("up", "down", 0.1), ("down", "up", 0.9)]
    >>> model = Model(MarkovChain(initial="up", up=["up"], transitions=moves))
    >>> round(solve(model, "availability")["availability"].value, 6)  # mu / (lambda + mu)
    0.9
    """

    kind = "markov"

    initial: Mapping[str, float]
    up: tuple[str, ...]
    transitions: tuple[Transition, ...]
    step: float | None

    def __init__(
        self,
        *,
        initial: str | Mapping[str, float],
        up: Sequence[str],
        transitions: Sequence[Transition | tuple[str, str, float]],
        step: float | None = None,
    ) -> None:
        start = initial if isinstance(initial, Mapping) else {name(initial, ("initial",)): 1.0}
        listed = enumerate(entries("transitions", transitions))
        assign(
            self,
            initial=FrozenMap(
                dict(zip(start, probability_vector("initial", start.values()), strict=True))
            ),
            up=tuple(name(state, ("up", i)) for i, state in enumerate(entries("up", up))),
            transitions=tuple(_as_transition(entry, i) for i, entry in listed),
        )
        assign(self, step=None if step is None else positive("step", step))
        leaving: dict[str, float] = defaultdict(float)
        for index, move in enumerate(self.transitions if self.step else ()):
            leaving[move.source] += move.rate
            if leaving[move.source] > 1 + 1e-12:
                message = f"the probabilities out of '{move.source}' pass 1; lower them"
                raise ModelError(message, ("transitions", index))
        known = set(self.states)
        places: list[tuple[str, KeyPath]] = [(state, ("initial", state)) for state in self.initial]
        places += [(state, ("up", i)) for i, state in enumerate(self.up)]
        for state, place in places:
            if state not in known:
                remedy = suggestion(state, self.states)
                raise ModelError(f"{place[0]} state '{state}' is in no transition; {remedy}", place)

    @classmethod
    def birth_death(
        cls,
        births: Sequence[float],
        deaths: Sequence[float],
        *,
        up_to: int,
        initial: int = 0,
        step: float | None = None,
    ) -> MarkovChain:
        """States "0", "1", ..., of which those to `up_to` are up.

        `births[n]` leads from n to n + 1, and `deaths[n]` back from n + 1 to n.
        """
        rises, falls = entries("births", births), entries("deaths", deaths)
        if len(rises) != len(falls):
            raise ModelError(f"it has {len(rises)} births and {len(falls)} deaths; give as many")
        moves = [
            Transition(str(n), str(n + 1), non_negative("births", r, n))
            for n, r in enumerate(rises)
        ]
        moves += [
            Transition(str(n + 1), str(n), non_negative("deaths", r, n))
            for n, r in enumerate(falls)
        ]
        up = [str(n) for n in range(integer("up_to", up_to, 0, len(rises)) + 1)]
        start = str(integer("initial", initial, 0, len(rises)))
        return cls(initial=start, up=up, transitions=moves, step=step)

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
        stack = [state for state, p in self.initial.items() if p > 0]
        seen = set(stack)
        while stack:
            fresh = set(following[stack.pop()]) - seen
            seen |= fresh
            stack.extend(fresh)
        return tuple(state for state in self.states if state in seen)

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        accounted = set(self.reachable)
        for index, move in enumerate(self.transitions):
            place = ("transitions", index)
            if move.source == move.target and not self.step:
                yield place, f"a transition from '{move.source}' to itself has no effect"
            if move.source not in accounted:
                accounted.add(move.source)
                yield place, f"state '{move.source}' cannot be reached, so it has no effect"


def _as_transition(entry: object, index: int) -> Transition:
    if isinstance(entry, Transition):
        return entry
    if isinstance(entry, tuple | list) and len(entry) == 3:
        return Transition(*entry)
    raise invalid("transitions", entry, "give a Transition or (source, target, rate)", index)
