"""Divergent total rewards: those over all time that plainly go on for ever.

This only spares the user a run. A reward that passes may still go on for ever, so each engine must
find out for itself whether it ends.
"""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from relsim.model.components import Component
from relsim.model.policies.operation import dependent_groups
from relsim.model.rewards import Reward
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.coherent import is_down
from relsim.model.structures.markov import MarkovChain

if TYPE_CHECKING:
    from relsim.model.model import Model

DIVERGENCE_REMEDY = "give a time, give the reward a discount, or ask for reward_rate"
"""The remedy for a total that does not exist."""


def divergence_reason(model: Model, reward: Reward) -> str | None:
    """What goes on earning for ever; None where that is not plain from the model."""
    if reward.discount:
        return None
    if (
        reward.while_up
        and isinstance(model.structure, StructureFunction)
        and _may_never_fail(model)
    ):
        return "the system may never fail, and while_up goes on"
    if reward.accumulation == "lost":
        return None
    if isinstance(model.structure, MarkovChain):
        return _chain_divergence(model.structure, reward)
    if isinstance(model.structure, StructureFunction) and reward.accumulation == "kept":
        return _system_divergence(model, model.structure, reward)
    return None


def _chain_divergence(chain: MarkovChain, reward: Reward) -> str | None:
    recurrent, up = _recurrent_states(chain), set(chain.up)
    counted = recurrent if reward.accumulation == "kept" else recurrent & up
    for state in (state for state in chain.reachable if state in counted):
        of_system = reward.while_up if state in up else reward.while_down
        if reward.in_state.get(state, 0.0) + of_system:
            return f"it is earned for ever in state '{state}'"
    for move in chain.transitions:
        if move.rate > 0 and move.source in counted and move.target in counted:
            fails = move.source in up and move.target not in up
            amount = reward.per_transition.get((move.source, move.target), 0.0)
            if amount + reward.per_system_failure * fails:
                return f"it is earned again and again from '{move.source}' to '{move.target}'"
    return None


def _recurrent_states(chain: MarkovChain) -> set[str]:
    """Those of the closed classes that the chain can reach."""
    from relsim.numerics.ctmc.classification import is_recurrent  # loads scipy.sparse

    numbers = {state: number for number, state in enumerate(chain.reachable)}
    moves = [move for move in chain.transitions if move.rate > 0 and move.source in numbers]
    sources = np.array([numbers[move.source] for move in moves], int)
    targets = np.array([numbers[move.target] for move in moves], int)
    return set(itertools.compress(numbers, is_recurrent(len(numbers), sources, targets)))


def _fixed_parts(model: Model) -> dict[str, Component]:
    """Those that stay for ever as they start."""
    shocked = {name for shock in model.shocks.values() for name in shock.hits}
    return {n: part for n, part in model.relevant.items() if part.is_fixed and n not in shocked}


def _may_never_fail(model: Model) -> bool:
    """Whether fixed parts alone can keep the system up. A sample seldom shows that."""
    sound = {name for name, part in _fixed_parts(model).items() if part.reliability}
    if not sound or any(dependent_groups(model)):
        return False
    return is_down(model.structure, model.events.keys() - sound) is False


def _system_divergence(model: Model, structure: StructureFunction, reward: Reward) -> str | None:
    parts = model.relevant
    if reward.while_up and reward.while_down:
        return "it is earned both while the system is up and while it is down"
    all_repaired = all(
        part.is_repaired and all(mode.repair for mode in part.failure_modes.values())
        for part in parts.values()
    )
    if (all_repaired or model.outage.renewal) and reward != Reward():
        return "the system is repaired again and again"
    lasting = {} if model.outage.renewal else _fixed_parts(model)
    for name in (name for name, part in lasting.items() if part.unreliability):
        if reward.of("while_failed", name):
            return f"'{name}' may be failed from the start, and while_failed goes on"
    doomed = {name for name, part in lasting.items() if part.unreliability}
    if not model.policies:
        doomed |= {name for name, part in parts.items() if part.life and not part.is_repaired}
    if reward.while_down and is_down(structure, doomed) and not model.outage.renewal:
        return "the system stays down, and while_down goes on"
    if model.recovers:
        return None
    mortal = [name for name, part in parts.items() if part.life]
    # A spare that waits, or a part that is suspended, may never fail.
    for name in () if model.policies else mortal:
        if reward.of("while_failed", name):
            return f"'{name}' stays failed, and while_failed goes on"
    if reward.while_down and mortal and len(mortal) == len(parts) and not structure.negated:
        return "the system stays down, and while_down goes on"
    return None
