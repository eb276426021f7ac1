"""Markov reward models: the steady-state rate, and the reward accumulated by a time or for ever.

The kinds of accumulation are those of Jereb et al., Reliability Modelling (1998), section 4.3.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from relsim.errors import UnsupportedError
from relsim.exact.figures import ExactFigure
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Flags, Floats
from relsim.numerics.ctmc.absorbing import require_finite, sojourn_times
from relsim.numerics.ctmc.chain import CTMC, RewardStructure, reachable
from relsim.numerics.ctmc.transient import transient


def reward_rate(probabilities: Floats, structure: RewardStructure, error: float) -> ExactFigure:
    """The expected reward per unit of time, for these state probabilities."""
    return _net_reward(probabilities @ _gains_and_losses(structure.rates), error)


def total_reward(
    chain: CTMC, structure: RewardStructure, reward: Reward, error: float
) -> ExactFigure:
    """The limit of the expected reward as time grows.

    A reward that can be lost counts only if the system never fails after it was accumulated.
    """
    if chain.step and reward.discount:
        raise UnsupportedError("it does not discount in discrete time")
    amounts = sparse.diags_array(structure.rate_rewards), structure.impulse_rewards
    if reward.accumulation == "kept":
        rewarded = _rewarded_states(amounts)
        times = _discounted_sojourn_times(chain.rates, chain.start, rewarded, reward.discount)
        gains, losses = (
            times @ sum((sign * amount).maximum(0).sum(axis=1) for amount in amounts)
            for sign in (1, -1)
        )
        return _net_reward(np.array([gains, losses]), error)
    alive = sparse.diags_array(chain.up.astype(float))
    while_up = [alive @ amount @ alive for amount in amounts]
    rewarded = _rewarded_states(while_up)
    before = sparse.csr_array(alive @ chain.rates) if reward.accumulation == "lost" else chain.rates
    before.eliminate_zeros()
    times = _discounted_sojourn_times(before, chain.start, rewarded, reward.discount)
    sides = [times @ sum((sign * amount).maximum(0) for amount in while_up) for sign in (1, -1)]
    return _net_reward(np.array([_mass_never_failing(chain, side) for side in sides]), 2 * error)


def _rewarded_states(amounts: Iterable[sparse.sparray]) -> Flags:
    """The states in which something is gained or lost, even if the two cancel on average."""
    return np.sum([abs(amount).sum(axis=1) for amount in amounts], axis=0) > 0


def _discounted_sojourn_times(
    rates: sparse.csr_array, start: Floats, rewarded: Flags, discount: float
) -> Floats:
    """The expected discounted time in each state from which a reward can still be reached.

    Discounting is the same as absorption at the discount rate.
    """
    live = reachable(rates, start > 0) & reachable(rates.T.tocsr(), rewarded)
    if not discount and not reachable(rates.T.tocsr(), ~live)[live].all():
        raise UnsupportedError(f"the reward can go on for ever; {DIVERGENCE_REMEDY}")
    exits = rates[live] @ (~live).astype(float) + discount
    times = np.zeros(len(start))
    times[live] = sojourn_times(rates[live][:, live], exits, start[live])
    return require_finite(times)


def _mass_never_failing(chain: CTMC, mass: Floats) -> float:
    """How much of a `mass` that is put into the up states never comes to a down state."""
    safe = ~reachable(chain.rates.T.tocsr(), ~chain.up)
    risky = chain.up & ~safe
    if not (safe.any() and mass[risky].any()):
        return float(mass[safe].sum())
    outward = chain.rates[risky]
    times = sojourn_times(outward[:, risky], outward @ (~risky).astype(float), mass[risky])
    return float(mass[safe].sum() + times @ (outward @ safe.astype(float)))


def accumulated_reward(
    chain: CTMC, structure: RewardStructure, reward: Reward, times: Floats
) -> list[ExactFigure]:
    """The expected reward accumulated by each time."""
    if chain.step and (reward.discount or reward.accumulation != "kept"):
        raise UnsupportedError("in discrete time it takes only rewards that are kept, undiscounted")
    if reward.accumulation != "kept":
        return _accumulated_with_loss(chain, structure, reward, times)
    size = len(chain.up)
    kinds = structure.rate_rewards, structure.impulse_rewards.sum(axis=1)
    columns = np.hstack([_gains_and_losses(kind) for kind in kinds])
    if reward.discount:
        stop = sparse.csr_array(np.full((size, 1), reward.discount))
        chain = _block_ctmc([[chain.rates, stop], [None, sparse.csr_array((1, 1))]], chain.start)
        columns = np.vstack([columns, np.zeros(4)])
    at, over, error = transient(chain, times, columns)
    if chain.step:  # amounts come only with whole steps
        in_step = times - np.floor(times / chain.step * (1 + 1e-14)) * chain.step
        over[:, 2:] -= at[:, 2:] * in_step[:, None]
    return [_net_reward(row[:2] + row[2:], error) for row in over]


def _accumulated_with_loss(
    chain: CTMC, structure: RewardStructure, reward: Reward, times: Floats
) -> list[ExactFigure]:
    """What is accumulated at s counts at t only if the system stays up between them.

    So each bit of reward moves a vanishing fraction of the probability to a copy of the CTMC that
    is absorbed at the first failure. What is in that copy at t, scaled back, is the answer: no sum
    here subtracts, so that tiny fraction keeps all its digits.
    """
    size, alive = len(chain.up), sparse.diags_array(chain.up.astype(float))
    amounts = sparse.diags_array(structure.rate_rewards) + structure.impulse_rewards
    reward_rates = alive @ amounts @ alive
    scale = 1e-20 / (float(abs(reward_rates).sum(axis=1).max()) * float(times.max()) or 1.0)
    absorbing = alive @ chain.rates
    before = absorbing if reward.accumulation == "lost" else chain.rates
    stop = sparse.csr_array(np.full((size, 1), reward.discount))
    counted = np.concatenate([np.zeros(size), chain.up, [0.0]])[:, None]
    sides, error = [], 0.0
    for sign in (1, -1):
        share = (sign * scale * reward_rates).maximum(0)
        if not share.count_nonzero():
            sides.append(np.zeros(len(times)))
            continue
        blocks = [
            [before, share, stop],
            [None, absorbing, None],
            [None, None, sparse.csr_array((1, 1))],
        ]
        at, _, error = transient(_block_ctmc(blocks, chain.start), times, counted)
        sides.append(at[:, 0] / scale)
    return [_net_reward(pair, error) for pair in np.column_stack(sides)]


def _block_ctmc(blocks: list[list[sparse.csr_array | None]], start: Floats) -> CTMC:
    rates = sparse.block_array(blocks, format="csr")
    rates.eliminate_zeros()
    size = rates.shape[0]
    return CTMC(rates, np.pad(start, (0, size - len(start))), np.ones(size, bool))


def _gains_and_losses(rates: Floats) -> Floats:
    return np.column_stack([np.maximum(rates, 0), np.maximum(-rates, 0)])


def _net_reward(gains_and_losses: Floats, error: float) -> ExactFigure:
    gains, losses = gains_and_losses
    return ExactFigure(gains - losses, 0.0, error * (gains + losses))
