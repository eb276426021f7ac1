"""The chain of a model: copied from a hand-written one, or generated from its parts."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from relsim import deadline
from relsim.errors import LimitError
from relsim.exact.ctmc.events import EventOutcome
from relsim.exact.ctmc.state_space import EDGES, FULL, STATES, CtmcStateSpace, explore
from relsim.exact.ctmc.structure_function import structure_function
from relsim.exact.ctmc.tables import (
    IDLE,
    MODE,
    STATUS,
    WORKING,
    GeneratorTableBuilder,
    GeneratorTables,
    PhaseFitter,
    StateArray,
)
from relsim.model.features import groups
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.model.structures.markov import MarkovChain
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.absorbing import Indexes
from relsim.numerics.ctmc.chain import CTMC, Flags, RewardStructure

_EDGE_BUFFER = 1 << 18
_FIELDS_PER_STATE = 1000  # a wider state counts as several, which bounds the memory and the time
_WORK_PER_LAYER, _WORK_PER_EDGE = 100_000, 200  # as multiply-adds that would take as long

_FAIL_FREELY = (
    *groups.BASIC,
    *groups.OPERABILITY_TESTS,
    *groups.FAILURE_MODES,
    *groups.CREW_POLICIES,
    "load sharing",
    "a stock of spares",
    "shocks",
)
"""Features under which any set of components can be failed together."""


def generate_ctmc(model: Model, max_states: int, fit: PhaseFitter, *, past_failure: bool) -> CTMC:
    """The reachable states. Without `past_failure`, down states need not lead anywhere."""
    if isinstance(model.structure, MarkovChain):
        if len(model.structure.reachable) > max_states:
            raise _too_many_states(max_states)
        return _from_markov_chain(model, model.structure)
    builder = GeneratorTableBuilder(model, fit)
    layout = builder.layout()
    most = math.ceil(max_states * min(_FIELDS_PER_STATE / builder.width, 1))
    if _state_count_lower_bound(builder, past_failure) > most:
        raise _too_many_states(most)
    blocks, up, ends, values = _breadth_first_search(builder, layout, most, past_failure)
    starting = ends[:, 0] < 0
    start = np.bincount(ends[starting, 1], values[starting, 0], len(up)).astype(float)
    (sources, targets), values = ends[~starting].T, values[~starting]
    down = blocks[:, :, STATUS] > IDLE
    rewards = {}
    for column, (name, reward) in enumerate(model.rewards.items(), 1):
        working, failed = (
            np.array([reward.of(key, n) for n in model.relevant])
            for key in ("while_working", "while_failed")
        )
        made = np.minimum(~down @ working, math.inf if reward.at_most is None else reward.at_most)
        rewards[name] = _reward_structure(
            reward, up, made * up + down @ failed, sources, targets, values[:, 0], values[:, column]
        )
    return replace(
        CTMC.from_transitions(sources, targets, values[:, 0], start, up), rewards=rewards
    )


def _too_many_states(max_states: int) -> LimitError:
    return LimitError(
        f"the chain has more than {max_states:,} states; raise --max-states, or try relsim simulate"
    )


def _state_count_lower_bound(builder: GeneratorTableBuilder, past_failure: bool) -> int:
    """How many there are at least, so that a hopeless model is refused at once."""
    model = builder.model
    free = past_failure and all(name in _FAIL_FREELY for name in model.features)
    parts = [(model.components[names[0]], len(names)) for names in builder.classes]
    draws = 2 ** sum(size for part, size in parts if part.reliability and part.unreliability)
    return draws * math.prod(size + 1 for part, size in parts if free and part.failure_modes)


def _breadth_first_search(
    builder: GeneratorTableBuilder, layout: GeneratorTables, most: int, past_failure: bool
) -> tuple[StateArray, Flags, Indexes, Floats]:
    """Breadth first. Between two layers the structure is read for all the new states at once."""
    size, rewards = len(builder.place), len(builder.model.rewards)

    def by_part(rows: StateArray) -> StateArray:
        return rows[..., : size * builder.block].reshape(*rows.shape[:-1], size, builder.block)

    states, row = np.zeros((most, builder.width), np.int16), np.zeros(builder.width, np.int16)
    space = CtmcStateSpace(
        states,
        by_part(states),
        np.zeros(1 << (2 * most).bit_length(), np.int32),
        np.empty((_EDGE_BUFFER, 2), np.int64),
        np.empty((_EDGE_BUFFER, 1 + rewards)),
        np.zeros(3, np.int64),
    )
    tosses = 8 + 2 * len(layout.hits) + size * (2 + len(layout.standbys))
    trial = EventOutcome(
        row, by_part(row), np.zeros(tosses, np.int64), np.ones(1), np.zeros(rewards)
    )
    works = structure_function(builder.model.operation.structure)
    up, found = np.zeros(most, bool), []
    done, judged = -1, 0
    while done < judged:
        before, done = done, explore(layout, space, trial, done, judged, up, past_failure)
        count, edges = int(space.counts[STATES]), int(space.counts[EDGES])
        if space.counts[FULL] == 2 or done == before:
            raise _too_many_states(most)
        deadline.check(_WORK_PER_LAYER + edges * (_WORK_PER_EDGE + 3 * builder.width))
        found.append((space.ends[:edges].copy(), space.values[:edges].copy()))
        space.counts[EDGES] = space.counts[FULL] = 0
        if count > judged:
            up[judged:count] = works(_failed_by_name(builder, space.blocks[judged:count]))
        judged = count
    ends, values = (np.concatenate(pieces) for pieces in zip(*found, strict=True))
    return space.blocks[:judged], up[:judged], ends, values


def _failed_by_name(builder: GeneratorTableBuilder, blocks: StateArray) -> dict[str, Flags]:
    model = builder.model
    failed = blocks[:, :, STATUS] > IDLE
    down = {name: failed[:, place] for name, place in builder.place.items()}
    for name, place in builder.place.items():
        for number, mode in enumerate(model.components[name].modes):
            down[f"{name}.{mode}"] = down[name] & (blocks[:, place, MODE] == number)
    for name, block in model.operation.standbys.items():
        members = blocks[:, [builder.place[member] for member in block.of], STATUS]
        down[name] = (members == WORKING).sum(axis=1) < block.k
    return down


def _reward_structure(
    reward: Reward,
    up: Flags,
    in_states: Floats,
    sources: Indexes,
    targets: Indexes,
    rates: Floats,
    amounts: Floats,
) -> RewardStructure:
    amounts = amounts + reward.per_system_failure * (up[sources] & ~up[targets])
    return RewardStructure(
        in_states + np.where(up, reward.while_up, reward.while_down),
        sparse.csr_array((rates * amounts, (sources, targets)), shape=(len(up), len(up))),
    )


def _from_markov_chain(model: Model, written: MarkovChain) -> CTMC:
    numbers = {state: number for number, state in enumerate(written.reachable)}
    moves = [move for move in written.transitions if move.source in numbers and move.rate > 0]
    sources = np.array([numbers[move.source] for move in moves], np.int64)
    targets = np.array([numbers[move.target] for move in moves], np.int64)
    rates = np.array([move.rate for move in moves]) / (written.step or 1.0)
    up = np.isin(written.reachable, written.up)
    rewards = {
        name: _reward_structure(
            reward,
            up,
            np.array([reward.in_state.get(state, 0.0) for state in numbers]),
            sources,
            targets,
            rates,
            np.array([reward.per_transition.get((m.source, m.target), 0.0) for m in moves]),
        )
        for name, reward in model.rewards.items()
    }
    start = np.array([written.initial.get(state, 0.0) for state in numbers], float)
    chain = CTMC.from_transitions(sources, targets, rates, start, up)
    return replace(chain, step=written.step or 0.0, rewards=rewards)
