"""The tangible reachability graph of a small net, vanishing markings eliminated on the fly.

It serves run lengths and rare-event simulation, and shares nothing with the exact solver's search.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from petri.model.errors import timeless_trap_error
from petri.model.net import Net
from petri.simulation.firing_rules import FiringRules, Tokens
from relsim import deadline
from relsim.errors import LimitError
from relsim.model.structures.markov import MarkovChain

_DEADLINE_CHECK_INTERVAL = 5000  # units of work between checks of the deadline
_TRAP_CHECK_AFTER = 200  # immediate firings in a row

_Marking = tuple[int, ...]


class TangibleGraph(NamedTuple):
    """State `str(i)` of the chain is marking i. Every delay counts as exponential, by its mean."""

    chain: MarkovChain
    markings: list[Tokens]
    firing: list[set[str]]
    """For each marking, the transitions that can fire before time next passes."""


class _ExplorationLimits(NamedTuple):
    markings: int
    """The most tangible ones."""
    work: int
    """The most enabling tests, and steps through vanishing markings."""
    residue: float
    """What may be left in a loop of vanishing markings, beside the least that has come out."""


_ROUGH = _ExplorationLimits(markings=1500, work=600_000, residue=1e-3)
_FULL = _ExplorationLimits(markings=50_000, work=10_000_000, residue=1e-12)


def rough_tangible_graph(net: Net, *, past_failure: bool) -> TangibleGraph | None:
    """A quick one, with rough rates; None if the net is too large for it."""
    try:
        return _TangibleGraphBuilder(net, past_failure, _ROUGH).build()
    except deadline.DeadlineError:
        raise
    except LimitError:
        return None


def tangible_graph(net: Net, *, past_failure: bool) -> TangibleGraph:
    """With rates to 1e-12. Unless `past_failure`, the down markings are absorbing."""
    return _TangibleGraphBuilder(net, past_failure, _FULL).build()


class _TangibleGraphBuilder:
    def __init__(self, net: Net, past_failure: bool, limits: _ExplorationLimits) -> None:
        self.net, self.rules, self.past_failure = net, FiringRules(net), past_failure
        self.limits, self.work = limits, 0
        self.edges: dict[_Marking, list[tuple[str, _Marking, float]]] = {}
        self.numbers: dict[_Marking, int] = {}
        self.order: list[_Marking] = []

    def tokens(self, marking: _Marking) -> Tokens:
        return dict(zip(self.net.places, marking, strict=True))

    def spend(self, work: int) -> None:
        self.work += work
        if self.work // _DEADLINE_CHECK_INTERVAL > (self.work - work) // _DEADLINE_CHECK_INTERVAL:
            deadline.check()
        if self.work > self.limits.work or len(self.order) > self.limits.markings:
            raise LimitError(f"it takes nets of up to about {self.limits.markings:,} markings")

    def successors(self, marking: _Marking) -> list[tuple[str, _Marking, float]]:
        if marking not in self.edges:
            self.spend(len(self.net.transitions) + len(marking))
            tokens = self.tokens(marking)
            self.edges[marking] = [
                (name, tuple(self.rules.fire(name, tokens).values()), speed)
                for name, speed in self.rules.firable(tokens).items()
            ]
        return self.edges[marking]

    def is_vanishing(self, marking: _Marking) -> bool:
        successors = self.successors(marking)  # all immediate, or all timed
        return bool(successors) and self.net.transitions[successors[0][0]].is_immediate

    def check_timeless_trap(self, marking: _Marking) -> None:
        """Raise if immediate transitions can lead from a marking to where no time ever passes."""
        import networkx as nx

        graph, waiting = nx.MultiDiGraph(), [marking]
        for at in waiting:
            if not self.is_vanishing(at):
                continue
            for name, target, _ in self.successors(at):
                if target not in graph:
                    waiting.append(target)
                graph.add_edge(at, target, name)
        for end in nx.attracting_components(graph):
            if fired := {name for _, _, name in graph.edges(end, keys=True)}:
                in_order = [name for name in self.net.transitions if name in fired]
                raise timeless_trap_error(self.net, in_order, min(end))

    def eliminate_vanishing(self, marking: _Marking, fired: set[str]) -> dict[str, float]:
        """The tangible markings that a marking leads to in zero time, with their probabilities."""
        pending, tangible = {marking: 1.0}, defaultdict[str, float](float)
        seen, steps = set[_Marking](), 0
        while True:
            negligible = self.limits.residue * min(tangible.values(), default=0.0)
            if seen >= pending.keys() and sum(pending.values()) <= negligible:
                break
            seen |= pending.keys()
            if (steps := steps + 1) == _TRAP_CHECK_AFTER:
                self.check_timeless_trap(marking)
            present, pending = pending, defaultdict(float)
            for at, probability in present.items():
                successors = self.successors(at)
                self.spend(1)
                if not self.is_vanishing(at):
                    if at not in self.numbers:
                        self.numbers[at] = len(self.order)
                        self.order.append(at)
                    tangible[str(self.numbers[at])] += probability
                    continue
                total = sum(weight for _, _, weight in successors)
                for name, target, weight in successors:
                    fired.add(name)
                    pending[target] += probability * weight / total
        total = sum(tangible.values())
        return {state: probability / total for state, probability in tangible.items()}

    def build(self) -> TangibleGraph:
        initial = self.eliminate_vanishing(tuple(self.rules.initial.values()), set())
        # A chain must have an up state, and each state a transition.
        transitions, up, firing = [("never", "never", 0.0)], ["never"], list[set[str]]()
        for number, marking in enumerate(self.order):
            state, fired = str(number), set[str]()
            transitions.append((state, state, 0.0))
            firing.append(fired)
            if self.net.up is None or self.rules.value(self.net.up, self.tokens(marking)):
                up.append(state)
            elif not self.past_failure:
                continue
            for name, target, speed in self.successors(marking):
                fired.add(name)
                delay = self.net.transitions[name].delay
                rate = min(speed / min(delay.expectation(), 1e50) if delay else speed, 1e100)
                ends = self.eliminate_vanishing(target, fired)
                transitions += [(state, end, rate * p) for end, p in ends.items()]
        chain = MarkovChain(initial=initial, up=up, transitions=transitions)
        return TangibleGraph(chain, list(map(self.tokens, self.order)), firing)
