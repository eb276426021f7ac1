"""Creates the SimPy environment that a model needs."""

from __future__ import annotations

from random import Random

from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.simulation.discrete_event.chains import (
    CtmcEnvironment,
    DtmcEnvironment,
    outgoing_transitions,
)
from relsim.simulation.discrete_event.environment import Environment
from relsim.simulation.discrete_event.system import SystemEnvironment, SystemLayout


class EnvironmentFactory:
    """Starts histories of one model, and keeps what they can share."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._chain = model.structure if isinstance(model.structure, MarkovChain) else None
        self._moves = outgoing_transitions(self._chain) if self._chain else {}
        self._layouts: dict[bool, SystemLayout] = {}

    def start(self, rng: Random, *, detailed: bool = False) -> Environment:
        """A new history. If `detailed`, one that logs all that happens to each part."""
        if self._chain:
            kind = DtmcEnvironment if self._chain.step else CtmcEnvironment
            return kind(self._chain, self._moves, rng)
        if detailed not in self._layouts:
            self._layouts[detailed] = SystemLayout(self.model, detailed)
        return SystemEnvironment(self._layouts[detailed], rng)
