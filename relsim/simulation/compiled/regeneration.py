"""Regeneration points: whether a kernel's state is probabilistically that of time zero."""

from __future__ import annotations

from types import SimpleNamespace

import numpy as np

from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.numerics.arrays import Flags
from relsim.numerics.jit import dispatch_by_type, inline, noinline
from relsim.simulation.compiled.chain import ChainKernel
from relsim.simulation.compiled.policies.tables import NONE, UP, PolicyKernel
from relsim.simulation.compiled.system import SystemKernel
from relsim.simulation.planning.experiments import time_scales_of
from relsim.simulation.steady_state import recurrence


def regenerates(model: Model) -> bool:
    """Whether the initial state is a regeneration point that the model cannot leave for good."""
    if not isinstance(chain := model.structure, MarkovChain):
        return recurrence.regenerates(model)
    return not chain.step and time_scales_of(model).returns_to_start


def ageing_parts(model: Model) -> Flags:
    return np.array([recurrence.ages(part) for part in model.relevant.values()], bool)


@inline
def _system_regenerates(system: SystemKernel, now: float, ageing: Flags) -> bool:
    for index in range(len(system.parts)):
        part = system.parts[index]
        if part.failed or (ageing[index] and part.since != now):
            return False
    return True


@inline
def _chain_regenerates(chain: ChainKernel, now: float, ageing: Flags) -> bool:
    state = chain.cursor[0].state
    return chain.start[state] > 0 and (state == 0 or chain.start[state - 1] == 0)


@noinline
def _policies_regenerate(system: PolicyKernel, now: float, ageing: Flags) -> bool:
    state = system.state[0]
    if state.renewal != NONE:
        return state.origin == state.now and not state.renewing
    for index in range(len(system.parts)):
        part = system.parts[index]
        has_aged = part.left != part.end_age or (part.since != state.now and part.speed > 0)
        if part.status != UP or (ageing[index] and has_aged):
            return False
    for number in range(len(system.stocks)):
        if system.stocks[number].on_hand != system.stocks[number]["size"]:
            return False
    for number in range(len(system.standbys)):
        group = system.standbys[number]
        for member in system.members[group.first : group.first + group.k]:
            if not system.parts[member].serving:
                return False
    return True


is_regenerated = dispatch_by_type(
    {
        SystemKernel: SimpleNamespace(is_regenerated=_system_regenerates),
        ChainKernel: SimpleNamespace(is_regenerated=_chain_regenerates),
        PolicyKernel: SimpleNamespace(is_regenerated=_policies_regenerate),
    },
    "is_regenerated",
)
