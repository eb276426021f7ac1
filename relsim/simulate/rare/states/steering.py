"""Finding a law that draws every way to a rare event often enough, and saying if there is none.

A sample cannot show what its law never draws. So the law is audited with cuts from a search that
owes it nothing. A cut that would weigh far more than the estimate is one that the law neglects; its
family joins the law, until the search finds no neglected cuts that matter.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.engine import Settings
from relsim.model.arrays import Floats
from relsim.model.structure import Assembly, Logic
from relsim.simulate.rare.circuit import Builder, Circuit, repeats
from relsim.simulate.rare.states.cuts import Family, Search
from relsim.simulate.rare.states.laws import Law, Mixture, uniforms
from relsim.simulate.rare.states.probing import Flags, Probe

LARGEST_CIRCUIT = 3_000_000  # entries in its cones: about a fiftieth of a second for each draw
STEPS_AN_EVENT = 20  # of a circuit, that take about as long as one event of a history
_NEGLECTED = 12  # times the estimate: the weight of a cut that the law draws too seldom
_NEGLIGIBLE = 1 / 500  # of the tolerance: the share that neglected cuts may hold at first
_BEARABLE = 1 / 4  # and at most, for an interval to be given
_GREAT = 1e-3  # the share of a family that is listed even if the gates seem to draw it well
_MOST_FAMILIES = 3000
_MOST_ROUNDS = 50
_QUIET_ROUNDS = 3
_SEARCHES = 96  # of each kind in a round
_LEAST_BUDGET = 1e7  # events that the audit may take, however small the event budget
_DEFENCE = 0.1  # the share of the draws that know nothing of the structure


class Steering(NamedTuple):
    mixture: Mixture
    families: list[Family]
    search: Search
    estimate: float
    """A rough one, on the low side."""
    heaviest: float
    """The greatest weight that the last rounds met in a cut that the law does not neglect."""
    tolerated: float
    """The greatest weight that such a cut can have, met or not."""
    missed: float
    """The share of the figure that the neglected cuts may hold."""
    doubt: str


class Event(NamedTuple):
    """That a structure over the named parts is down, or else that it is up."""

    structure: Assembly
    names: Sequence[str]
    probe: Probe
    chances: Floats
    """A row for each part: failed, then working."""
    down: bool


def warm_up(event: Event) -> None:
    """Compile or load the kernels."""
    size = len(event.names)
    numbers = uniforms(0, range(0), size + 1)
    law = Law(_flat(size), event.chances, np.arange(size), np.ones(size))
    states = Mixture([law], [1]).draw(event.chances[None], numbers)
    event.probe.shrink(states, np.zeros(size, bool), np.zeros((0, size), np.int64))
    event.probe.is_down(states)


def _flat(size: int) -> Circuit:
    builder = Builder(size)
    circuit = builder.circuit(builder.at_least(0, [])[0], 0)
    assert circuit is not None
    return circuit


def steer(event: Event, settings: Settings, deadline: float, *, by_gates: bool = True) -> Steering:
    """Without `by_gates`, the families alone must cover the event."""
    audit = _Audit(event, settings.seed, by_gates)
    negligible, bearable = (share * settings.tolerance for share in (_NEGLIGIBLE, _BEARABLE))
    misses, heaviest = [math.inf] * _QUIET_ROUNDS, [0.0] * _QUIET_ROUNDS
    budget = max(settings.event_budget or math.inf, _LEAST_BUDGET)
    doubt = "there are too many ways to fail to draw them all, so this is only a bound"
    for rounds in range(_MOST_ROUNDS):
        misses = [*misses[1:], audit.look()]
        heaviest = [*heaviest[1:], audit.heaviest]
        # The longer that new cuts keep coming, the more the interval is left to allow for them.
        if max(misses) <= min(negligible * 1.4**rounds, bearable):
            doubt = ""
            break
        if not audit.adopt(negligible / 10) and misses[-1] > bearable:
            break
        if time.monotonic() > deadline:
            doubt = "the time ran out in the search for the ways to fail; raise --max-time"
            break
        if audit.events > budget:
            doubt = "the event budget ran out in the search for the ways to fail"
            break
    if not audit.estimate > 0:
        doubt = "a search found no way for this to come about, with a chance above 1e-300"
    missed = min(max(misses), bearable)
    found = audit.mixture, audit.families, audit.search, audit.estimate
    tolerated = audit.limit if audit.may_neglect else 0.0
    return Steering(*found, max(heaviest), max(tolerated, *heaviest), missed, doubt)


class _Audit:
    def __init__(self, event: Event, seed: int, by_gates: bool) -> None:
        structure, names, probe, chances, down = event
        self._chances = chances[None]
        self._size = len(names)
        negated = np.array([name in structure.negated for name in names], bool)
        self.search = Search(probe, chances, down, negated, seed)
        self.families: list[Family] = []
        self.estimate = self.heaviest = self.limit = 0.0
        self.events = 0
        self._errs = False
        self._spares: list[Family] = []
        self._neglected: Counter[Family] = Counter()
        self._masses: dict[Family, float] = {}
        self._order = 1
        self._steered: list[Law] = []
        self._scouts: list[Law] = []
        if isinstance(structure, Logic):
            builder = Builder(self._size)
            if gates := builder.circuit(builder.logic(structure, names)[not down], LARGEST_CIRCUIT):
                counts = repeats(structure, names, down)
                law = self._law(gates)._replace(order=np.argsort(-counts, kind="stable"))
                self._steered = [law] * by_gates
                self._errs = bool((counts > 1).any())
                # Shared parts are believed likelier than they are, as the circuit slights them.
                self._scouts = [law._replace(beliefs=self._rooted(counts**p)) for p in (0, 0.5, 1)]
        self._listed: list[Law] = []
        self._mix()

    @property
    def may_neglect(self) -> bool:
        """Only gates with no shared part give every state its due."""
        return self._errs or not self._steered

    def _law(self, circuit: Circuit) -> Law:
        return Law(circuit, self._chances[0], np.arange(self._size), np.ones(self._size))

    def _rooted(self, roots: Floats) -> Floats:
        beliefs = self._chances[0] ** (1 / roots[:, None])
        return beliefs / beliefs.sum(axis=1, keepdims=True)

    def _tempered(self, moved: float) -> Law:
        """The law of independent parts, with odds raised to the power that moves so many."""
        moves = self.search.moves
        odds = np.clip(moves, 1e-300, 0.5) / np.maximum(1 - moves, 0.5)
        powers = np.linspace(1, 0, 201)
        counts = [((moves > 0) / (1 + odds**-power)).sum() for power in powers]
        tilts = odds ** (powers[min(int(np.searchsorted(counts, moved)), 200)] - 1)
        law = self._law(_flat(self._size))
        return law._replace(tilts=np.where(self.search.rest, 1 / tilts, tilts))

    def _mix(self) -> None:
        laws = [*self._steered, *self._listed]
        shares = [(1 - _DEFENCE) / max(len(laws), 1)] * len(laws)
        self.mixture = Mixture([*laws, self._tempered(self._order + 0.5)], [*shares, _DEFENCE])

    def _draw(self, mixture: Mixture, count: int) -> Flags:
        return mixture.draw(self._chances, self.search.random.random((count, self._size + 1)))

    def _weights(self, mixture: Mixture, states: Flags) -> Floats:
        return mixture.weights(self._chances, states, self.search.hits(states))

    def look(self) -> float:
        """Hold new cuts against the law. Gives the share of the figure that it may neglect."""
        search = self.search
        self.events += 5 * _SEARCHES * self.mixture.cost // STEPS_AN_EVENT  # draws and cuts weighed
        drawn = self._draw(self.mixture, 2 * _SEARCHES)
        weights = self._weights(self.mixture, drawn)
        ranks = np.argsort(weights, kind="stable")
        scouts = [*self._scouts, self._tempered(self._size / 4), self._tempered(self._size)]
        scouted = self._draw(Mixture(scouts, [1] * len(scouts)), _SEARCHES)
        starts = np.vstack([drawn[ranks[-_SEARCHES // 4 :]], scouted])
        cuts = search.cuts(starts, [*self.families, *self._neglected], _SEARCHES)
        moved = cuts != search.rest
        chances = np.where(moved, search.moves, 1.0).prod(axis=1)
        if chances.max(initial=0.0) > 0 and not self.families:
            self._order = int(moved[chances.argmax()].sum())
        # An estimate that is too low only makes the audit stricter, so the heaviest are left out.
        self.estimate = max(weights[ranks[:-4]].sum() / len(drawn), chances.max(initial=0.0) / 2)
        listed = sum(map(search.chance, self.families))
        self.limit = max(_NEGLECTED * self.estimate, _NEGLECTED / 4 * listed)
        weights = self._weights(self.mixture, cuts)
        self.heaviest = float(weights[weights <= self.limit].max(initial=0.0))
        for row in np.flatnonzero(weights > self.limit):
            self._note(search.family(cuts[row]), float(chances[row]))
        if self._errs:  # what the gates draw well on its own, they may not beside other failures
            great = {search.family(cut) for cut in cuts[np.argsort(-chances)[: _SEARCHES // 2]]}
            self._spares = [
                family
                for family in sorted(great.difference(self.families, self._neglected))
                if search.chance(family) > _GREAT * self.estimate
            ]
        return self._held(list(self._neglected))

    def _note(self, family: Family, least: float) -> None:
        """Count a sighting of a neglected cut, which has the chance `least`."""
        if family in self.families:
            return
        if family not in self._masses:
            self._masses[family] = self.search.chance(family)
        if self._masses[family] > max(2 * least, 1e-6 * self.estimate):
            heavy = self._weights(self.mixture, self.search.members(family, 6)) > self.limit
            share = (heavy.sum() + 0.1) / len(heavy)  # the rest of it lies in other families
            self._masses[family] = max(self.search.chance(family) * share, least)
        self._neglected[family] += 1

    def _held(self, families: Sequence[Family]) -> float:
        """The share of the figure in these families and in their like that were not met.

        If n are each met only once, there are likely n² or more, as with birthdays.
        """
        again = sum(self._masses[f] for f in families if self._neglected[f] > 1)
        once = sum(math.sqrt(self._masses[f]) for f in families if self._neglected[f] == 1)
        return (again + once * once) / self.estimate if self.estimate > 0 else 0.0

    def adopt(self, left: float) -> bool:
        """Add neglected families to the law until that share is left. False if there is no room."""
        waiting = sorted(self._neglected, key=lambda family: -self._masses[family])
        count = 0
        while count < len(waiting) and self._held(waiting[count:]) > left:
            count += 1 + count // 4
        families = list(dict.fromkeys([*self.families, *waiting[:count], *self._spares]))
        if len(families) == len(self.families):
            return True
        builder = Builder(self._size)
        circuit = builder.circuit(self.search.any_of(builder, families), LARGEST_CIRCUIT)
        if circuit is None or len(families) > _MOST_FAMILIES:
            return False
        for family in families:
            self._neglected.pop(family, None)
        self.families, self._listed = families, [self._law(circuit)]
        self._mix()
        return True
