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
    """One way on from a fork of an event tree.

    Parameters
    ----------
    then : Fork or str
        The next fork, or the name of the sequence in which the path ends.
    when : str or gate, optional
        A formula over the fault tree's gates and basic events that must hold on this path.
    probability : float, optional
        The split fraction: the probability of the branch, given the path so far.

    Examples
    --------
    >>> from relsim import Branch, Not
    >>> Branch(when=Not("pump"), then="safe").then
    'safe'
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
    """A branch point of an event tree.

    Parameters
    ----------
    event : str
        The functional event that it asks about.
    branches : mapping of str to Branch
        One for each answer. They exclude each other, so probabilities add up to 1 at most.

    Examples
    --------
    >>> from relsim import Branch, Fork
    >>> yes, no = Branch(probability=0.3, then="fire"), Branch(probability=0.7, then="spill")
    >>> list(Fork("ignition", {"yes": yes, "no": no}).branches)
    ['yes', 'no']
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
    """The accident sequences that follow an initiating event. Give it to a `FaultTree`.

    Parameters
    ----------
    start : Fork
        The first branch point.
    frequency : float, optional
        That of the initiating event, which `sequence_frequency` needs.

    Examples
    --------
    >>> from relsim import Branch, Component, EventTree, FaultTree, Fork, Model, Not, solve
    >>> works, fails = Branch(when=Not("pump"), then="safe"), Branch(when="pump", then="damage")
    >>> leak = EventTree(Fork("cooling", {"works": works, "fails": fails}), frequency=0.5)
    >>> model = Model(FaultTree(event_trees={"leak": leak}), {"pump": Component(unreliability=0.1)})
    >>> [round(result.value, 6) for result in solve(model, "sequence_frequency:damage")]
    [0.05]
    """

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
            made[id(fork)] = dataclasses.replace(fork, branches=branches)
        return dataclasses.replace(self, start=made[id(self.start)])
