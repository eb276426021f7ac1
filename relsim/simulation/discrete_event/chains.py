"""The discrete-event model of a Markov chain: a CTMC or a DTMC."""

from __future__ import annotations

import math
from collections.abc import Mapping
from random import Random

from relsim.model.structures.markov import MarkovChain, Transition
from relsim.simulation.discrete_event.environment import Environment
from relsim.simulation.discrete_event.timers import Timer

Outgoing = Mapping[str, list[Transition]]
"""For each state, the transitions that can take the chain to another."""


def outgoing_transitions(chain: MarkovChain) -> Outgoing:
    moves: dict[str, list[Transition]] = {state: [] for state in chain.states}
    for move in chain.transitions:
        if move.rate > 0 and move.source != move.target:
            moves[move.source].append(move)
    return moves


class ChainEnvironment(Environment):
    """It makes at most one move at any instant."""

    def __init__(self, chain: MarkovChain, moves: Outgoing, rng: Random) -> None:
        super().__init__(rng)
        self.up = chain.up
        self.moves = moves
        (self.state,) = rng.choices(list(chain.initial), list(chain.initial.values()))

    def is_down(self) -> bool:
        return self.state not in self.up


class CtmcEnvironment(ChainEnvironment):
    def __init__(self, chain: MarkovChain, moves: Outgoing, rng: Random) -> None:
        super().__init__(chain, moves, rng)
        self.next_jump = Timer(self, 0, self.move)
        self.schedule_jump()

    def schedule_jump(self) -> None:
        """The transitions out of a state race each other, and the first one is taken."""
        if moves := self.moves[self.state]:
            delay, self.target = min((self.rng.expovariate(m.rate), m.target) for m in moves)
            self.next_jump.start(delay)

    def move(self) -> None:
        self.state = self.target
        self.schedule_jump()

    def failure_rate(self, time: float) -> float:
        return sum(move.rate for move in self.moves[self.state] if move.target not in self.up)


class DtmcEnvironment(ChainEnvironment):
    def __init__(self, chain: MarkovChain, moves: Outgoing, rng: Random) -> None:
        super().__init__(chain, moves, rng)
        assert chain.step is not None
        self.period = chain.step
        self.steps = 0
        self.next_jump = Timer(self, 0, self.move)
        self.schedule_jump()

    def schedule_jump(self) -> None:
        """Pass over the steps at which nothing happens, whose number is geometric."""
        leaving = math.fsum(move.rate for move in self.moves[self.state])
        if leaving > 0:
            idle = self.rng.expovariate(-math.log1p(-leaving)) if leaving < 1 else 0.0
            if idle < math.inf:
                self.steps += math.floor(idle) + 1
                self.next_jump.end_at(self.steps * self.period)

    def move(self) -> None:
        moves = self.moves[self.state]
        (taken,) = self.rng.choices(moves, [move.rate for move in moves])
        self.state = taken.target
        self.schedule_jump()
