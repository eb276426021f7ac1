"""Event trees: what follows an initiating event, as the safeguards work or fail."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from relsim.errors import ModelError
from relsim.model.structures.gates import Gate
from relsim.model.validation import assign, invalid, name, named, non_negative, probability

BranchCondition = str | Gate


@dataclass(frozen=True, kw_only=True)
class Branch:
    """One way on from a fork, to another fork or to the sequence named in `then`.

    It is taken with the given `probability`, if any, and only `when` a formula over the fault
    tree's gates and basic events holds, if one is given.
    """

    then: Fork | str
    when: BranchCondition | None = None
    probability: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.then, Fork):
            name(self.then, ("sequence",))
        if not isinstance(self.when, str | Gate | None):
            raise invalid("when", self.when, "give the name of an event, or a gate")
        if self.probability is not None:
            assign(self, probability=probability("probability", self.probability))


@dataclass(frozen=True)
class Fork:
    """A question about the functional `event`, with a branch for each answer.

    The probabilities of its branches exclude each other, so they add up to 1 at most.
    """

    event: str
    branches: Mapping[str, Branch]

    def __post_init__(self) -> None:
        name(self.event, ("fork",))
        assign(self, branches=named("branches", self.branches, Branch))
        if not self.branches:
            raise ModelError(f"fork '{self.event}' has no branches; give some", ("branches",))
        total = math.fsum(branch.probability or 0.0 for branch in self.branches.values())
        if total > 1 + 1e-9:
            raise ModelError(
                f"the probabilities at fork '{self.event}' add up to {total:.12g}; make them 1",
                ("branches",),
            )


@dataclass(frozen=True)
class EventTree:
    """The forks after an initiating event, which happens at `frequency` if that is known."""

    start: Fork
    frequency: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.start, Fork):
            raise invalid("start", self.start, "give a Fork")
        if self.frequency is not None:
            assign(self, frequency=non_negative("frequency", self.frequency))

    @cached_property
    def forks(self) -> tuple[Fork, ...]:
        """Every fork once, each before those that it leads to."""
        done: dict[int, Fork] = {}

        def visit(fork: Fork) -> None:
            for branch in reversed(list(fork.branches.values())):
                if isinstance(branch.then, Fork) and id(branch.then) not in done:
                    visit(branch.then)
            done[id(fork)] = fork

        visit(self.start)
        return tuple(reversed(done.values()))

    def _branches(self) -> Iterator[Branch]:
        return (branch for fork in self.forks for branch in fork.branches.values())

    @property
    def sequences(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(b.then for b in self._branches() if isinstance(b.then, str)))

    @property
    def conditions(self) -> tuple[BranchCondition, ...]:
        return tuple(branch.when for branch in self._branches() if branch.when is not None)

    def with_conditions(self, change: Callable[[BranchCondition], BranchCondition]) -> EventTree:
        made: dict[int, Fork] = {}
        for fork in reversed(self.forks):
            branches = {
                state: dataclasses.replace(
                    branch,
                    then=made.get(id(branch.then), branch.then),
                    when=None if branch.when is None else change(branch.when),
                )
                for state, branch in fork.branches.items()
            }
            made[id(fork)] = Fork(fork.event, branches)
        return EventTree(made[id(self.start)], self.frequency)
