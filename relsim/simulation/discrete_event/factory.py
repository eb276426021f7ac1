"""Creates the SimPy environment that a model needs."""

from __future__ import annotations

from functools import cached_property
from random import Random

from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.simulation.discrete_event.chains import (
    CtmcEnvironment,
    DtmcEnvironment,
    outgoing_transitions,
)
from relsim.simulation.discrete_event.environment import Environment, PlainEnvironment
from relsim.simulation.discrete_event.structure_function import FailureTest, failure_test
from relsim.simulation.discrete_event.system import SystemEnvironment


class EnvironmentFactory:
    """Starts histories of one model, and keeps what they can share."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._chain = model.structure if isinstance(model.structure, MarkovChain) else None
        self._moves = outgoing_transitions(self._chain) if self._chain else {}

    def start(self, rng: Random, *, detailed: bool = False) -> Environment:
        """A new history. If `detailed`, one that tells all that happens to each part."""
        if self._chain:
            kind = DtmcEnvironment if self._chain.step else CtmcEnvironment
            return kind(self._chain, self._moves, rng)
        if detailed or self.model.policies:
            return SystemEnvironment(self.model, self._operation_fails, rng)
        return PlainEnvironment(self.model, self._structure_fails, rng)

    @cached_property
    def _structure_fails(self) -> FailureTest:
        return failure_test(self.model.structure)

    @cached_property
    def _operation_fails(self) -> FailureTest:
        return failure_test(self.model.operation.structure)
