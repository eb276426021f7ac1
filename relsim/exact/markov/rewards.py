"""Expected rewards on a chain (Jereb et al., Reliability Modelling, 1998, section 4.3)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from relsim.errors import UnsupportedError
from relsim.exact.figures import Figure
from relsim.exact.markov.chain import Chain, Earnings, Flags, reachable
from relsim.exact.markov.sojourn import sojourn_times
from relsim.exact.markov.transient import transient
from relsim.model.arrays import Floats
from relsim.model.rewards import Reward
from relsim.model.total_rewards import ENDLESS


def weighted(weights: Floats, earnings: Earnings, error: float) -> Figure:
    """The reward of the given times, or shares of the time, in each state."""
    return _net(weights @ _signed(earnings.rates), error)


def for_ever(chain: Chain, earnings: Earnings, reward: Reward, error: float) -> Figure:
    """The limit of the expected reward as time grows.

    A reward that can be lost counts only if the system never fails after it was gathered.
    """
    if chain.step and reward.discount:
        raise UnsupportedError("it does not discount in discrete time")
    amounts = sparse.diags_array(earnings.in_states), earnings.on_moves
    if reward.accumulation == "kept":
        earning = _earning(amounts)
        times = _times_earning(chain.rates, chain.start, earning, reward.discount)
        gains, losses = (
            times @ sum((sign * amount).maximum(0).sum(axis=1) for amount in amounts)
            for sign in (1, -1)
        )
        return _net(np.array([gains, losses]), error)
    alive = sparse.diags_array(chain.up.astype(float))
    while_up = [alive @ amount @ alive for amount in amounts]
    earning = _earning(while_up)
    before = sparse.csr_array(alive @ chain.rates) if reward.accumulation == "lost" else chain.rates
    before.eliminate_zeros()
    times = _times_earning(before, chain.start, earning, reward.discount)
    sides = [times @ sum((sign * amount).maximum(0) for amount in while_up) for sign in (1, -1)]
    return _net(np.array([_never_failing(chain, side) for side in sides]), 2 * error)


def _earning(amounts: Iterable[sparse.sparray]) -> Flags:
    """The states in which something is gained or lost, even if the two cancel on average."""
    return np.sum([abs(amount).sum(axis=1) for amount in amounts], axis=0) > 0


def _times_earning(
    rates: sparse.csr_array, start: Floats, earning: Flags, discount: float
) -> Floats:
    """The expected discounted time in each state from which something can still be earned.

    Discounting is the same as stopping for good at that rate.
    """
    live = reachable(rates, start > 0) & reachable(rates.T.tocsr(), earning)
    if not discount and not reachable(rates.T.tocsr(), ~live)[live].all():
        raise UnsupportedError(f"the reward can go on for ever; {ENDLESS}")
    exits = rates[live] @ (~live).astype(float) + discount
    times = np.zeros(len(start))
    times[live] = sojourn_times(rates[live][:, live], exits, start[live])
    if not np.isfinite(times).all():
        raise UnsupportedError("the chain's mean times are beyond the range of floating point")
    return times


def _never_failing(chain: Chain, mass: Floats) -> float:
    """How much of a `mass` that is put into the up states never comes to a down state."""
    safe = ~reachable(chain.rates.T.tocsr(), ~chain.up)
    risky = chain.up & ~safe
    if not (safe.any() and mass[risky].any()):
        return float(mass[safe].sum())
    outward = chain.rates[risky]
    times = sojourn_times(outward[:, risky], outward @ (~risky).astype(float), mass[risky])
    return float(mass[safe].sum() + times @ (outward @ safe.astype(float)))


def gathered(chain: Chain, earnings: Earnings, reward: Reward, times: Floats) -> list[Figure]:
    """The expected reward by each time."""
    if chain.step and (reward.discount or reward.accumulation != "kept"):
        raise UnsupportedError("in discrete time it takes only rewards that are kept, undiscounted")
    if reward.accumulation != "kept":
        return _at_risk(chain, earnings, reward, times)
    size = len(chain.up)
    columns = np.hstack([_signed(earnings.in_states), _signed(earnings.on_moves.sum(axis=1))])
    if reward.discount:
        stop = sparse.csr_array(np.full((size, 1), reward.discount))
        chain = _joined([[chain.rates, stop], [None, sparse.csr_array((1, 1))]], chain.start)
        columns = np.vstack([columns, np.zeros(4)])
    at, over, error = transient(chain, times, columns)
    if chain.step:  # amounts come only with whole steps
        over[:, 2:] -= (
            at[:, 2:] * (times - np.floor(times / chain.step * (1 + 1e-14)) * chain.step)[:, None]
        )
    return [_net(row[:2] + row[2:], error) for row in over]


def _at_risk(chain: Chain, earnings: Earnings, reward: Reward, times: Floats) -> list[Figure]:
    """What is gathered at s counts at t only if the system stays up between them.

    So each bit of reward moves a vanishing share of the probability to a copy of the chain that
    ends at the first failure. What is in that copy at t, scaled back, is the answer: no sum here
    subtracts, so that tiny share keeps all its digits.
    """
    size, alive = len(chain.up), sparse.diags_array(chain.up.astype(float))
    marks = alive @ (sparse.diags_array(earnings.in_states) + earnings.on_moves) @ alive
    scale = 1e-20 / (float(abs(marks).sum(axis=1).max()) * float(times.max()) or 1.0)
    mortal = alive @ chain.rates
    before = mortal if reward.accumulation == "lost" else chain.rates
    stop = sparse.csr_array(np.full((size, 1), reward.discount))
    counted = np.concatenate([np.zeros(size), chain.up, [0.0]])[:, None]
    sides, error = [], 0.0
    for sign in (1, -1):
        share = (sign * scale * marks).maximum(0)
        if not share.count_nonzero():
            sides.append(np.zeros(len(times)))
            continue
        blocks = [
            [before, share, stop],
            [None, mortal, None],
            [None, None, sparse.csr_array((1, 1))],
        ]
        at, _, error = transient(_joined(blocks, chain.start), times, counted)
        sides.append(at[:, 0] / scale)
    return [_net(pair, error) for pair in np.column_stack(sides)]


def _joined(blocks: list[list[sparse.csr_array | None]], start: Floats) -> Chain:
    rates = sparse.block_array(blocks, format="csr")
    rates.eliminate_zeros()
    return Chain(
        rates, np.pad(start, (0, rates.shape[0] - len(start))), np.ones(rates.shape[0], bool)
    )


def _signed(rates: Floats) -> Floats:
    return np.column_stack([np.maximum(rates, 0), np.maximum(-rates, 0)])


def _net(gains_and_losses: Floats, error: float) -> Figure:
    gains, losses = gains_and_losses
    return Figure(gains - losses, 0.0, error * (gains + losses))
