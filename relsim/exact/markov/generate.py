"""The chain of a model: copied from a hand-written one, or generated from components and crews."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from relsim.errors import LimitError
from relsim.exact.markov.chain import Chain
from relsim.exact.markov.structure import structure_function
from relsim.model.distributions import Distribution
from relsim.model.markov import MarkovChain
from relsim.model.model import Model

State = tuple[int, tuple[tuple[int, ...], ...]]
"""The failed parts as bits, and for each crew the parts that wait for it, in order."""


def generate(model: Model, max_states: int, *, past_failure: bool) -> Chain:
    """The reachable states. Without `past_failure`, down states need not lead anywhere."""
    if isinstance(model.structure, MarkovChain):
        if len(model.structure.reachable) > max_states:
            raise _too_many(max_states)
        return _copy(model.structure)
    system = _System(model)
    if system.count_states(past_failure) > max_states:
        raise _too_many(max_states)
    start = dict(system.starts())
    states = list(start)
    numbers = {state: number for number, state in enumerate(states)}
    sources, targets, rates = [], [], []
    for source, state in enumerate(states):  # grows as states are found
        if not past_failure and not system.is_up(state[0]):
            continue
        for following, rate in system.moves(state):
            if following not in numbers:
                if len(states) >= max_states:
                    raise _too_many(max_states)
                numbers[following] = len(states)
                states.append(following)
            sources.append(source)
            targets.append(numbers[following])
            rates.append(rate)
    chances = np.array([start.get(state, 0.0) for state in states], float)
    up = np.array([system.is_up(failed) for failed, _ in states])
    return Chain.from_transitions(sources, targets, rates, chances, up)


def _too_many(max_states: int) -> LimitError:
    return LimitError(
        f"the chain has more than {max_states:,} states; raise --max-states, or try relsim simulate"
    )


def _copy(chain: MarkovChain) -> Chain:
    numbers = {state: number for number, state in enumerate(chain.reachable)}
    moves = [move for move in chain.transitions if move.source in numbers and move.rate > 0]
    up = set(chain.up)
    return Chain.from_transitions(
        [numbers[move.source] for move in moves],
        [numbers[move.target] for move in moves],
        [move.rate for move in moves],
        np.array([chain.initial.get(state, 0.0) for state in numbers]),
        np.array([state in up for state in numbers]),
    )


def _rate(duration: Distribution | None) -> float:
    return (duration.constant_rate or 0.0) if duration else 0.0


class _System:
    def __init__(self, model: Model) -> None:
        self.works = structure_function(model.structure)
        self.parts = list(model.relevant.values())
        self.bits = {name: 1 << index for index, name in enumerate(model.relevant)}
        self.failure_rates = [_rate(part.life) for part in self.parts]
        self.repair_rates = [_rate(part.repair) for part in self.parts]
        crews = list(model.crews)
        self.crew_of = [None if p.crew is None else crews.index(p.crew) for p in self.parts]
        self.sizes = [crew.size for crew in model.crews.values()]
        self.members = [
            sum(1 << index for index, crew in enumerate(self.crew_of) if crew == number)
            for number in range(len(crews))
        ]
        self.known: dict[int, bool] = {}

    def count_states(self, past_failure: bool) -> int:
        """How many states there are at least, so that a hopeless model is refused at once."""
        count = 2 ** sum(bool(part.reliability and part.unreliability) for part in self.parts)
        if past_failure:
            count *= 2 ** sum(part.life is not None and part.crew is None for part in self.parts)
            for members, size in zip(self.members, self.sizes, strict=True):
                total = members.bit_count()
                count *= sum(
                    math.comb(total, failed) * math.perm(failed, max(failed - size, 0))
                    for failed in range(min(total, 64) + 1)
                )
        return count

    def starts(self) -> Iterator[tuple[State, float]]:
        outcomes = [
            [(bit, p) for bit, p in ((0, part.reliability), (1 << index, part.unreliability)) if p]
            for index, part in enumerate(self.parts)
            if part.life is None
        ]
        for drawn in itertools.product(*outcomes):
            state = sum(bit for bit, _ in drawn), ((),) * len(self.sizes)
            yield state, math.prod(chance for _, chance in drawn)

    def moves(self, state: State) -> Iterator[tuple[State, float]]:
        failed, queues = state
        for index, crew in enumerate(self.crew_of):
            bit = 1 << index
            rate = self.repair_rates[index] if failed & bit else self.failure_rates[index]
            if rate == 0:
                continue
            after = queues
            if crew is not None:
                queue = queues[crew]
                if index in queue:
                    continue
                if failed & bit:
                    queue = queue[1:]
                elif (failed & self.members[crew]).bit_count() >= self.sizes[crew]:
                    queue = (*queue, index)
                after = (*queues[:crew], queue, *queues[crew + 1 :])
            yield (failed ^ bit, after), rate

    def is_up(self, failed: int) -> bool:
        if failed not in self.known:
            names = {name for name, bit in self.bits.items() if failed & bit}
            self.known[failed] = self.works(names)
        return self.known[failed]
