"""Whether a machine is as it was at time zero, so that what follows is a history of its own."""

from __future__ import annotations

from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from relsim.model.markov import MarkovChain
from relsim.model.model import Model
from relsim.simulate.compiled.chain import Chain
from relsim.simulate.compiled.jit import aside, by_type, step
from relsim.simulate.compiled.operated.tables import NONE, UP, Operated
from relsim.simulate.compiled.system import System
from relsim.simulate.planning.experiments import outlook_of
from relsim.simulate.steady_state import recurrence

Flags = NDArray[np.bool_]


def regenerates(model: Model) -> bool:
    """Whether the initial state is a regeneration point that the model cannot leave for good."""
    if not isinstance(chain := model.structure, MarkovChain):
        return recurrence.regenerates(model)
    return not chain.step and outlook_of(model).returns_to_start


def ageing_parts(model: Model) -> Flags:
    return np.array([recurrence.ages(part) for part in model.relevant.values()], bool)


@step
def _system_is_as_new(system: System, now: float, ageing: Flags) -> bool:
    for index in range(len(system.parts)):
        part = system.parts[index]
        if part.failed or (ageing[index] and part.since != now):
            return False
    return True


@step
def _chain_is_as_new(chain: Chain, now: float, ageing: Flags) -> bool:
    state = chain.cursor[0].state
    return chain.start[state] > 0 and (state == 0 or chain.start[state - 1] == 0)


@aside
def _plant_is_as_new(plant: Operated, now: float, ageing: Flags) -> bool:
    state = plant.state[0]
    if state.renewal != NONE:
        return state.origin == state.now and not state.renewing
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        has_aged = part.left != part.end_age or (part.since != state.now and part.pace > 0)
        if part.status != UP or (ageing[index] and has_aged):
            return False
    for number in range(len(plant.stocks)):
        if plant.stocks[number].shelf != plant.stocks[number]["size"]:
            return False
    for number in range(len(plant.standbys)):
        group = plant.standbys[number]
        for member in plant.members[group.first : group.first + group.k]:
            if not plant.parts[member].serving:
                return False
    return True


is_as_new = by_type(
    {
        System: SimpleNamespace(is_as_new=_system_is_as_new),
        Chain: SimpleNamespace(is_as_new=_chain_is_as_new),
        Operated: SimpleNamespace(is_as_new=_plant_is_as_new),
    },
    "is_as_new",
)
