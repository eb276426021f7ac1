"""The reachability graph of a semi-Markov net, with the rates of its equivalent CTMC.

A semi-Markov process that leaves marking i by edge e with the probability p, after a mean sojourn
time m, has the long-run averages and mean first-passage times of the CTMC with the rates p / m.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from petri.exact.semi_markov.races import Race, Runner
from petri.exact.space import Space
from petri.formulas import Formula
from petri.net import Net
from relsim.errors import ModelError, UnsupportedError
from relsim.exact.markov.chain import Flags, reachable
from relsim.runs import deadline

Indexes = NDArray[np.int64]


class Embedding(NamedTuple):
    space: Space
    """Without the markings and firings that need a race to be won that never is."""
    error: float
    """The sum over its markings of the relative error of their rates."""


class _Start(NamedTuple):
    """The markings in which one race starts, and for each, the edges of the runners."""

    race: Race
    markings: Indexes
    edges: Indexes


def embed(net: Net, space: Space) -> Embedding:
    """In `space`, the speed of an edge of a general transition is its pace."""
    sources = np.repeat(np.arange(len(space)), np.diff(space.rows))
    general = np.array([name in net.general for name in net.transitions])[space.fired]
    starts = list(_starts(net, space, sources, general))
    taken = np.ones(len(sources), bool)
    for start in starts:
        taken[start.edges] = start.race.can_win
    reached = _spread(space, sources, taken, np.arange(len(space)) == 0)
    taken &= reached[sources]
    for name in net.general:
        _require_fresh_starts(net, space, sources, taken, name)

    rates = np.bincount(sources[~general], space.speeds[~general], len(space))
    speeds, error = space.speeds.copy(), 0.0
    for race, markings, edges in starts:
        for rate in np.unique(rates[markings[reached[markings]]]):
            deadline.check()
            rows = (rates[markings] == rate) & reached[markings]
            outcome = race.outcome(float(rate))
            speeds[edges[rows]] = outcome.chances / outcome.mean
            error += outcome.error * rows.sum()
    return Embedding(_restricted(replace(space, speeds=speeds), sources, taken, reached), error)


def _starts(net: Net, space: Space, sources: Indexes, general: Flags) -> Iterator[_Start]:
    """A marking's edges are in the order of the transitions, which is that of a tie."""
    names, edges = list(net.transitions), np.flatnonzero(general)
    markings, firsts, counts = np.unique(sources[edges], return_index=True, return_counts=True)
    for count in np.unique(counts):
        rows = counts == count
        own = edges[firsts[rows, None] + np.arange(count)]
        described = np.hstack([space.fired[own], space.speeds[own]])
        kinds, kind_of = np.unique(described, axis=0, return_inverse=True)
        order = np.argsort(kind_of.ravel(), kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(kind_of.ravel()))[:-1])
        for kind, alike in zip(kinds.tolist(), groups, strict=True):
            deadline.check()
            runners = [
                Runner(names[int(number)], net.general[names[int(number)]], pace)
                for number, pace in zip(kind[:count], kind[count:], strict=True)
            ]
            yield _Start(Race(runners), markings[rows][alike], own[alike])


def _spread(space: Space, sources: Indexes, edges: Flags, origins: Flags) -> Flags:
    """The markings that these edges lead to from the origins."""
    entries = np.ones(edges.sum()), (sources[edges], space.targets[edges])
    return reachable(sparse.csr_array(entries, shape=(len(space), len(space))), origins)


def _require_fresh_starts(
    net: Net, space: Space, sources: Indexes, taken: Flags, name: str
) -> None:
    """Refuse a delay that can lose a race, keep its age, and run on with it."""
    own = space.fired == list(net.transitions).index(name)
    runs = np.zeros(len(space), bool)
    runs[sources[own]] = True
    keeps = _keeps_age(net, space, name)[space.targets] & taken
    for marking in np.flatnonzero(runs & _aged(space, sources, keeps & ~own, runs))[:1]:
        where = net.marking_text(space.tokens([marking])[0])
        raise UnsupportedError(
            f"the net is not semi-Markov: '{name}' can run on with the age that it had before "
            f"another transition fired, in the marking {where}"
        )


def _aged(space: Space, sources: Indexes, keeping: Flags, runs: Flags) -> Flags:
    """The markings that a clock can enter with an age, by edges on which it is kept."""
    origins = np.zeros(len(space), bool)
    origins[space.targets[keeping & runs[sources]]] = True
    return _spread(space, sources, keeping, origins)


def _keeps_age(net: Net, space: Space, name: str) -> Flags:
    """The markings, vanishing ones too, in which a clock is not lost."""
    transition = net.transitions[name]
    if transition.memory == "resume":
        return np.ones(len(space), bool)
    try:
        return space.values(Formula.of(net.enabling(transition))) != 0
    except ModelError:  # which is no fault of the net, since no tangible marking has shown it
        raise UnsupportedError(
            f"the guard of '{name}' has no value in a marking that the net only passes through"
        ) from None


def _restricted(space: Space, sources: Indexes, edges: Flags, markings: Flags) -> Space:
    numbers = (np.cumsum(markings) - 1).astype(np.int32)
    counts = np.bincount(sources[edges], minlength=len(space))[markings]
    return replace(
        space,
        markings=space.markings[markings],
        vanishing=space.vanishing[markings],
        rows=np.append(0, np.cumsum(counts)).astype(np.int32),
        targets=numbers[space.targets[edges]],
        speeds=space.speeds[edges],
        fired=space.fired[edges],
    )
