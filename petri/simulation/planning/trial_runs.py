"""Trial runs, for the time scales of a net whose tangible graph is too large to build."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from petri.model.formulas import Formula, term
from petri.model.net import Net
from petri.simulation.compiled import kernel
from petri.simulation.compiled.simulator import CompiledNet, NetRunOutput
from relsim import deadline
from relsim.model.distributions import Empirical, ScipyDistribution
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Floats
from relsim.simulation.planning.durations import length_biased_mean

_HISTORIES = 200
_MAX_FIRINGS = 40_000_000  # in one round
_DRIFT_THRESHOLD = 4.5  # standard errors
_SEED = 0x70696C6F74  # the same for every run, so that lengths do not depend on the seed


class TrialSummary(NamedTuple):
    longest: float
    """The longest mean delay that was met."""
    most: dict[str, float]
    """The most tokens that were seen in each place."""


def run_trials(net: Net, steady: Collection[str]) -> TrialSummary:
    """Run ever longer, until the tokens in `steady`, the throughputs and `up` stop drifting."""
    is_up = Formula.of(term("df", (net.up or Formula.of(1)).term, 0))
    observables = [*map(Formula.of, net.places), is_up]
    compiled = CompiledNet(_tabulate_scipy_delays(net), observables, Reward())
    watched = np.array(
        [*(place in steady for place in net.places), True] + [True] * len(compiled.names)
    )
    trial, length = TrialSummary(0.0, {}), 0.0
    while length < 1e90 and not deadline.expired() and (output := _run_round(compiled, length)):
        longest = _longest_delay(net, compiled, output)
        observed, counts = np.split(
            output.log[:, :, kernel.FIXED_COLUMNS :], [2 * len(observables)], axis=2
        )
        markings, areas = observed[:, :, :-2:2], observed[:, :, 1::2]
        most = dict(zip(net.places, markings.max(axis=(0, 1)).tolist(), strict=True))
        trial = TrialSummary(longest, most)
        if length >= longest:
            totals = np.concatenate([areas, counts], axis=2)[:, :, watched]
            if not _drifts(totals):
                break
        length = max(2 * length, longest)
    return trial


def _run_round(compiled: CompiledNet, length: float) -> NetRunOutput | None:
    spec = kernel.NetRunSpec(
        np.array([1.0, 2.0, 4.0]) * length,
        np.arange(len(compiled.names)),
        _MAX_FIRINGS // _HISTORIES,
        np.zeros(1, np.uint8),
    )
    return compiled.run(spec, _SEED, range(_HISTORIES))


def _longest_delay(net: Net, compiled: CompiledNet, output: NetRunOutput) -> float:
    delays = (net.general.get(name) for name in compiled.names)
    speeds = output.tables.transitions["slowest"].tolist()
    pairs = ((d, speed) for d, speed in zip(delays, speeds, strict=True) if speed < math.inf)
    return max(((length_biased_mean(d) if d else 1.0) / speed for d, speed in pairs), default=0.0)


def _drifts(totals: Floats) -> bool:
    """Whether the means over the second quarter of the time and over the second half differ."""
    early, late = totals[:, 1] - totals[:, 0], (totals[:, 2] - totals[:, 1]) / 2
    errors = (late - early).std(axis=0, ddof=1) / math.sqrt(len(totals))
    # What hardly varies is periodic, and a part of a period is no drift.
    allowed = _DRIFT_THRESHOLD * errors + 0.01 * np.abs(late.mean(axis=0))
    return bool((np.abs((late - early).mean(axis=0)) > allowed).any())


def _tabulate_scipy_delays(net: Net) -> Net:
    """With an empirical distribution in place of each scipy distribution."""
    levels = (np.arange(2000) + 0.5) / 2000
    tabled = {
        name: net.transitions[name].replace(delay=Empirical(samples=delay.frozen.ppf(levels)))
        for name, delay in net.general.items()
        if isinstance(delay, ScipyDistribution)
    }
    return net.replace(transitions={**net.transitions, **tabled})
