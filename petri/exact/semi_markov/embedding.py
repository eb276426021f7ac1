"""A semi-Markov net as its equivalent CTMC, which gives the steady state and the MTTF.

A semi-Markov process that leaves marking i by edge e with the probability p, after a mean sojourn
time m, has the long-run averages and mean first-passage times of the CTMC with the rates p / m.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from petri.exact.semi_markov.races import Competitor, Race
from petri.exact.solver import NetProcess
from petri.exact.state_space import NetStateSpace
from petri.model.formulas import Formula
from petri.model.net import Net
from relsim import deadline
from relsim.errors import ModelError, UnsupportedError
from relsim.model.distributions import Exponential
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.numerics.arrays import Flags, Indexes


class SemiMarkovProcess(NetProcess):
    """Its CTMC has the net's averages and mean times, but not its figures at a time."""

    def __init__(self, model: Model, measures: Sequence[Measure], max_markings: int) -> None:
        net = model.structure
        assert isinstance(net, Net)
        # The same markings and firings, with each general transition's pace as its rate.
        paced = {n: net.transitions[n].replace(delay=Exponential(rate=1)) for n in net.general}
        skeleton = net.replace(transitions={**net.transitions, **paced})
        super().__init__(model.replace(structure=skeleton), measures, max_markings)
        self._timed = net
        self._error_of_rates = 0.0

    def space(self, absorbing: bool) -> NetStateSpace:
        skeleton = super().space(absorbing)
        space, error = self._memo(
            ("embedding", absorbing), lambda: _equivalent_ctmc(self._timed, skeleton)
        )
        self._error_of_rates = max(self._error_of_rates, error)
        return space

    @property
    def error(self) -> float:
        # By the Markov chain tree theorem each figure is a quotient, or two, of sums of products
        # that take at most one rate from each marking.
        return super().error + 4 * self._error_of_rates


class _RaceMarkings(NamedTuple):
    """The markings in which one race starts, and for each, the edges of the competitors."""

    race: Race
    markings: Indexes
    edges: Indexes


def _equivalent_ctmc(net: Net, space: NetStateSpace) -> tuple[NetStateSpace, float]:
    """The graph with the rates p / m, and the sum over its markings of their relative errors.

    In `space`, the speed of an edge of a general transition is its pace. The result leaves out the
    markings and firings that need a race to be won that never is.
    """
    sources = space.sources()
    general = np.array([name in net.general for name in net.transitions])[space.fired]
    starts = list(_group_races(net, space, sources, general))
    taken = np.ones(len(sources), bool)
    for start in starts:
        taken[start.edges] = start.race.can_win
    reached = space.reachable(np.arange(len(space)) == 0, taken)
    taken &= reached[sources]
    for name in net.general:
        _require_semi_markov(net, space, sources, taken, name)

    rates = np.bincount(sources[~general], space.speeds[~general], len(space))
    speeds, error = space.speeds.copy(), 0.0
    for race, markings, edges in starts:
        for rate in np.unique(rates[markings[reached[markings]]]):
            deadline.check()
            rows = (rates[markings] == rate) & reached[markings]
            outcome = race.outcome(float(rate))
            speeds[edges[rows]] = outcome.probabilities / outcome.mean
            error += outcome.error * rows.sum()
    return _restrict(replace(space, speeds=speeds), sources, taken, reached), error


def _group_races(
    net: Net, space: NetStateSpace, sources: Indexes, general: Flags
) -> Iterator[_RaceMarkings]:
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
            competitors = [
                Competitor(names[int(number)], net.general[names[int(number)]], pace)
                for number, pace in zip(kind[:count], kind[count:], strict=True)
            ]
            yield _RaceMarkings(Race(competitors), markings[rows][alike], own[alike])


def _require_semi_markov(
    net: Net, space: NetStateSpace, sources: Indexes, taken: Flags, name: str
) -> None:
    """Refuse a delay that can lose a race, keep its age, and run on with it."""
    own = space.fired == list(net.transitions).index(name)
    runs = np.zeros(len(space), bool)
    runs[sources[own]] = True
    keeps = _keeps_age(net, space, name)[space.targets] & taken
    if (aged := runs & _entered_with_age(space, sources, keeps & ~own, runs)).any():
        where = net.marking_text(space.tokens([int(aged.argmax())])[0])
        raise UnsupportedError(
            f"the net is not semi-Markov: '{name}' can run on with the age that it had before "
            f"another transition fired, in the marking {where}"
        )


def _entered_with_age(space: NetStateSpace, sources: Indexes, keeping: Flags, runs: Flags) -> Flags:
    """The markings that a clock can enter with an age, by edges on which it is kept."""
    origins = np.zeros(len(space), bool)
    origins[space.targets[keeping & runs[sources]]] = True
    return space.reachable(origins, keeping)


def _keeps_age(net: Net, space: NetStateSpace, name: str) -> Flags:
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


def _restrict(
    space: NetStateSpace, sources: Indexes, edges: Flags, markings: Flags
) -> NetStateSpace:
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
