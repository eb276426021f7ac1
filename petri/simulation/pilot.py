"""Trial runs, which give the scales of a net that is too large to survey. They widen intervals."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from petri.formulas import Formula, term
from petri.net import Net
from petri.simulation import histories as h
from petri.simulation.player import Played, Table
from relsim.model.arrays import Floats
from relsim.model.distributions import Empirical, ScipyDistribution
from relsim.model.rewards import Reward
from relsim.runs import deadline
from relsim.simulate.planning.scales import long_spell

_HISTORIES = 200
_MOST_FIRINGS = 40_000_000  # in one round
_DRIFT = 4.5  # standard errors
_SEED = 0x70696C6F74  # the same for every run, so that lengths do not depend on the seed


class Trial(NamedTuple):
    longest: float
    """The longest mean delay that was met."""
    most: dict[str, float]
    """The most tokens that were seen in each place."""


def try_out(net: Net, steady: Collection[str]) -> Trial:
    """Run ever longer, until the tokens in `steady`, the throughputs and `up` stop drifting."""
    gauges = [
        *map(Formula.of, net.places),
        Formula.of(term("df", (net.up or Formula.of(1)).term, 0)),
    ]
    table = Table(_drawable(net), gauges, Reward())
    watched = np.array(
        [*(place in steady for place in net.places), True] + [True] * len(table.names)
    )
    trial, length = Trial(0.0, {}), 0.0
    while length < 1e90 and not deadline.expired() and (played := _play(table, length)):
        longest = _longest(net, table, played)
        gauged, counts = np.split(played.log[:, :, h.FIXED_COLUMNS :], [2 * len(gauges)], axis=2)
        markings, areas = gauged[:, :, :-2:2], gauged[:, :, 1::2]
        most = dict(zip(net.places, markings.max(axis=(0, 1)).tolist(), strict=True))
        trial = Trial(longest, most)
        if length >= longest:
            totals = np.concatenate([areas, counts], axis=2)[:, :, watched]
            if not _drifts(totals):
                break
        length = max(2 * length, longest)
    return trial


def _play(table: Table, length: float) -> Played | None:
    plan = h.Plan(
        np.array([1.0, 2.0, 4.0]) * length,
        np.arange(len(table.names)),
        *(0.0, 0.0, 0.0, False, False, 1),
        _MOST_FIRINGS // _HISTORIES,
        np.zeros(1, np.uint8),
    )
    return table.play(plan, _SEED, range(_HISTORIES))


def _longest(net: Net, table: Table, played: Played) -> float:
    delays = (net.general.get(name) for name in table.names)
    speeds = played.board.transitions["slowest"].tolist()
    return max(
        (
            (long_spell(d) if d else 1.0) / s
            for d, s in zip(delays, speeds, strict=True)
            if s < math.inf
        ),
        default=0.0,
    )


def _drifts(totals: Floats) -> bool:
    """Whether the means over the second quarter of the time and over the second half differ."""
    early, late = totals[:, 1] - totals[:, 0], (totals[:, 2] - totals[:, 1]) / 2
    errors = (late - early).std(axis=0, ddof=1) / math.sqrt(len(totals))
    # What hardly varies is periodic, and a part of a period is no drift.
    allowed = _DRIFT * errors + 0.01 * np.abs(late.mean(axis=0))
    return bool((np.abs((late - early).mean(axis=0)) > allowed).any())


def _drawable(net: Net) -> Net:
    """With a table of quantiles in place of each scipy distribution."""
    levels = (np.arange(2000) + 0.5) / 2000
    tabled = {
        name: net.transitions[name].replace(delay=Empirical(samples=delay.frozen.ppf(levels)))
        for name, delay in net.general.items()
        if isinstance(delay, ScipyDistribution)
    }
    return net.replace(transitions={**net.transitions, **tabled})
