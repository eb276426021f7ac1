"""Recurrence in a net: its closed classes, and the transitions that go on firing in them."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from petri.model.net import Net
from petri.simulation.firing_rules import FiringRules, Tokens
from petri.simulation.planning.untimed import (
    RandomWalks,
    dead_transitions,
    deterministic_transitions,
    diverse_markings,
    non_repetitive_transitions,
    places_read,
    random_walks,
)
from petri.simulation.tangible_graph import TangibleGraph
from relsim.simulation.planning.chain_scales import ChainTimeScales
from relsim.simulation.steady_state.pilot import is_regular

Marking = tuple[int, ...]


class NetRecurrence:
    """From the tangible graph where the net is small, and else from its structure."""

    def __init__(
        self,
        net: Net,
        graph: TangibleGraph | None,
        chain: ChainTimeScales | None,
        steady_places: set[str],
    ) -> None:
        self.net, self._graph, self._chain = net, graph, chain
        self.steady_places = steady_places
        self.deterministic = deterministic_transitions(net)
        self.clocks = sorted(net.general, key=lambda name: net.general[name].expectation())
        """The transitions whose clocks age, in the order of their mean delays."""
        self.regular_clocks = [name for name in self.clocks if is_regular(net.general[name])]

    @cached_property
    def recurrent_markings(self) -> list[int]:
        """The numbers of the markings that lie in a closed class."""
        assert self._graph is not None and self._chain is not None  # noqa: PT018
        states = self._graph.chain.reachable
        return [int(states[i]) for i in np.flatnonzero(self._chain.recurrent)]

    @property
    def has_unseen_firings(self) -> bool:
        """Whether a timed transition that might fire did so in no random walk."""
        return not (self._walks.fired | self._dead).issuperset(self._rules.timed)

    @cached_property
    def _dead(self) -> set[str]:
        return dead_transitions(self.net)

    @cached_property
    def _walks(self) -> RandomWalks:
        return random_walks(self.net, sorted(self.steady_places))

    @property
    def distant_markings(self) -> list[Tokens]:
        """Where a place is fullest, in a net whose chain is not there to tell how it gets back."""
        return [] if self._graph else self._walks.fullest

    @cached_property
    def _non_repetitive(self) -> set[str]:
        return non_repetitive_transitions(self.net)

    @cached_property
    def dispersed_markings(self) -> list[Tokens]:
        if self._graph is None:
            return self._walks.ends
        read = (places_read(self.net.transitions[name]) for name in self.deterministic)
        calendar = set[str]().union(*read)
        return diverse_markings(self._graph, {p: self.net.places[p].tokens for p in calendar})

    @cached_property
    def _closed_classes(self) -> dict[Marking, tuple[int, int]]:
        """For each recurrent marking, its number and that of its class."""
        assert self._graph is not None and self._chain is not None  # noqa: PT018
        classes = self._chain.classes[self._chain.recurrent].tolist()
        return {
            tuple(self._graph.markings[number].values()): (number, label)
            for number, label in zip(self.recurrent_markings, classes, strict=True)
        }

    def closed_class(self, marking: Marking) -> Hashable | None:
        """What stands for the markings that the net now stays among; None if it may yet leave."""
        if self._graph is not None:
            return self._closed_classes.get(marking, (None, None))[1]
        tokens = dict(zip(self.net.places, marking, strict=True))
        return None if not self._non_repetitive or self._rules.firable(tokens) else marking

    def is_constant(self, place: str) -> bool:
        """Whether it is known that in the long run its tokens no longer change."""
        if self._graph is None:
            changing = {name for name, t in self.net.transitions.items() if place in t.changes}
            return changing <= self._non_repetitive
        column = list(self.net.places).index(place)
        seen = {(label, marking[column]) for marking, (_, label) in self._closed_classes.items()}
        return len(seen) == len({label for label, _ in seen})

    def recurring_from(self, marking: Marking) -> set[str] | None:
        """The transitions that may fire for ever; None while some last firing is to come."""
        if self._graph is None:
            tokens = dict(zip(self.net.places, marking, strict=True))
            if not self._rules.firable(tokens):
                return set()
            live = set(self.net.transitions) - self._dead
            inputs = (self.net.transitions[name].inputs for name in live & self._non_repetitive)
            emptied = {place for place in tokens if not tokens[place] and self.is_constant(place)}
            is_over = all(emptied.intersection(places) for places in inputs)
            return live - self._non_repetitive if is_over else None
        if (own := self.closed_class(marking)) is None:
            return None
        return self._firing_in_classes[own]

    @cached_property
    def _firing_in_classes(self) -> dict[Hashable, set[str]]:
        assert self._graph is not None
        firing: dict[Hashable, set[str]] = {}
        for number, label in self._closed_classes.values():
            firing.setdefault(label, set()).update(self._graph.firing[number])
        return firing

    @cached_property
    def _rules(self) -> FiringRules:
        return FiringRules(self.net)

    @property
    def regenerates(self) -> bool:
        """Whether the initial marking is a regeneration point: recurrent, with no aged clock."""
        rules, transitions = self._rules, self.net.transitions
        return (
            self._chain is not None
            and self._chain.returns_to_start
            and not rules.enabled_immediate(rules.initial)
            and not any(
                transitions[name].memory == "resume" or rules.is_enabled(name, rules.initial)
                for name in self.net.general
            )
        )
