"""A small net's markings and rates, found by playing it: for run lengths, and for rare events."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from petri.model.errors import timeless_trap_error
from petri.model.net import Net
from petri.simulation.firing_rules import FiringRules, Tokens
from relsim import deadline
from relsim.errors import LimitError
from relsim.model.structures.markov import MarkovChain

_DEADLINE_CHECK_INTERVAL = 5000  # units of work between looks at the clock
_TRAP_CHECK_AFTER = 200  # immediate firings in a row

Key = tuple[int, ...]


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
    """The most looks at a transition, and steps through vanishing markings."""
    residue: float
    """What may be left in a loop of vanishing markings, beside the least that has come out."""


_ROUGH, _FULL = (
    _ExplorationLimits(1500, 600_000, 1e-3),
    _ExplorationLimits(50_000, 10_000_000, 1e-12),
)


def rough_tangible_graph(net: Net, *, past_failure: bool) -> TangibleGraph | None:
    """A quick one, with rough rates; None if the net is too large for it."""
    try:
        return _TangibleGraphBuilder(net, past_failure, _ROUGH).survey()
    except deadline.DeadlineError:
        raise
    except LimitError:
        return None


def tangible_graph(net: Net, *, past_failure: bool) -> TangibleGraph:
    return _TangibleGraphBuilder(net, past_failure, _FULL).survey()


class _TangibleGraphBuilder:
    def __init__(self, net: Net, past_failure: bool, effort: _ExplorationLimits) -> None:
        self.net, self.rules, self.past_failure = net, FiringRules(net), past_failure
        self.effort, self.work = effort, 0
        self.options: dict[Key, list[tuple[str, Key, float]]] = {}
        self.numbers: dict[Key, int] = {}
        self.order: list[Key] = []

    def tokens(self, key: Key) -> Tokens:
        return dict(zip(self.net.places, key, strict=True))

    def spend(self, work: int) -> None:
        self.work += work
        if self.work // _DEADLINE_CHECK_INTERVAL > (self.work - work) // _DEADLINE_CHECK_INTERVAL:
            deadline.check()
        if self.work > self.effort.work or len(self.order) > self.effort.markings:
            raise LimitError(f"it takes nets of up to about {self.effort.markings:,} markings")

    def ways_on(self, key: Key) -> list[tuple[str, Key, float]]:
        if key not in self.options:
            self.spend(len(self.net.transitions) + len(key))
            tokens = self.tokens(key)
            self.options[key] = [
                (name, tuple(self.rules.after(name, tokens).values()), speed)
                for name, speed in self.rules.firable(tokens).items()
            ]
        return self.options[key]

    def is_vanishing(self, key: Key) -> bool:
        return any(self.net.transitions[name].is_immediate for name, _, _ in self.ways_on(key)[:1])

    def refuse_trap(self, key: Key) -> None:
        """Raise if immediate transitions can lead from a marking to where no time ever passes."""
        import networkx as nx

        graph, waiting = nx.MultiDiGraph(), [key]
        for at in waiting:
            for name, onward, _ in self.ways_on(at) * self.is_vanishing(at):
                waiting += [onward] * (onward not in graph)
                graph.add_edge(at, onward, name)
        for end in nx.attracting_components(graph):
            if fired := {name for _, _, name in graph.edges(end, keys=True)}:
                in_order = [name for name in self.net.transitions if name in fired]
                raise timeless_trap_error(self.net, in_order, min(end))

    def landing(self, key: Key, fired: set[str]) -> dict[str, float]:
        """The states that a marking leads to at once, with their chances."""
        under_way, landed = {key: 1.0}, defaultdict[str, float](float)
        seen, steps = set[Key](), 0
        while not seen >= under_way.keys() or sum(under_way.values()) > self.effort.residue * min(
            landed.values(), default=0.0
        ):
            seen |= under_way.keys()
            if (steps := steps + 1) == _TRAP_CHECK_AFTER:
                self.refuse_trap(key)
            present, under_way = under_way, defaultdict(float)
            for at, share in present.items():
                ways = self.ways_on(at)
                self.spend(1)
                if not self.is_vanishing(at):
                    if at not in self.numbers:
                        self.numbers[at] = len(self.order)
                        self.order.append(at)
                    landed[str(self.numbers[at])] += share
                    continue
                total = sum(weight for _, _, weight in ways)
                for name, onward, weight in ways:
                    fired.add(name)
                    under_way[onward] += share * weight / total
        total = sum(landed.values())
        return {state: share / total for state, share in landed.items()}

    def survey(self) -> TangibleGraph:
        initial = self.landing(tuple(self.rules.initial.values()), set())
        # A chain must have an up state, and each state a transition.
        moves, up, firing = [("never", "never", 0.0)], ["never"], list[set[str]]()
        for number, key in enumerate(self.order):
            state, fired = str(number), set[str]()
            moves.append((state, state, 0.0))
            firing.append(fired)
            if self.net.up is None or self.rules.value(self.net.up, self.tokens(key)):
                up.append(state)
            elif not self.past_failure:
                continue
            for name, onward, speed in self.ways_on(key):
                fired.add(name)
                delay = self.net.transitions[name].delay
                rate = min(speed / min(delay.expectation(), 1e50) if delay else speed, 1e100)
                moves += [(state, end, rate * p) for end, p in self.landing(onward, fired).items()]
        chain = MarkovChain(initial=initial, up=up, transitions=moves)
        return TangibleGraph(chain, list(map(self.tokens, self.order)), firing)
