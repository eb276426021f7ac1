"""Which kind of world a model needs."""

from __future__ import annotations

from functools import cached_property
from random import Random

from relsim.model.markov import MarkovChain
from relsim.model.model import Model
from relsim.simulate.reference.chains import ContinuousChainWorld, DiscreteChainWorld, moves_of
from relsim.simulate.reference.policies import PolicyWorld
from relsim.simulate.reference.structures import Fails, failure_test
from relsim.simulate.reference.worlds import SystemWorld, World


class Starter:
    """Starts histories of one model, and keeps what they can share."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._chain = model.structure if isinstance(model.structure, MarkovChain) else None
        self._moves = moves_of(self._chain) if self._chain else {}

    def start(self, rng: Random, *, detailed: bool = False) -> World:
        """A new history. If `detailed`, one that tells all that happens to each part."""
        if self._chain:
            kind = DiscreteChainWorld if self._chain.step else ContinuousChainWorld
            return kind(self._chain, self._moves, rng)
        if detailed or self.model.policies:
            return PolicyWorld(self.model, self._operation_fails, rng)
        return SystemWorld(self.model, self._structure_fails, rng)

    @cached_property
    def _structure_fails(self) -> Fails:
        return failure_test(self.model.structure)

    @cached_property
    def _operation_fails(self) -> Fails:
        return failure_test(self.model.operation.structure)
