"""Adaptive importance sampling: a proposal that draws every significant cut set often enough.

A sample cannot show what its proposal never draws. So the proposal is audited with cuts from an
independent search. A cut whose likelihood ratio is far above the estimate is neglected; its family
joins the proposal, until the search finds no neglected cuts that matter.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relsim.engine.settings import Settings
from relsim.model.structures.base import Logic, StructureFunction
from relsim.numerics.arrays import Flags, Floats
from relsim.simulation.rare.circuit import ArithmeticCircuit, CircuitBuilder, multiplicities
from relsim.simulation.rare.importance_sampling.cut_search import CutFamily, CutSearch
from relsim.simulation.rare.importance_sampling.proposals import MixtureProposal, Proposal, uniforms
from relsim.simulation.rare.importance_sampling.structure_evaluator import StructureEvaluator

MAX_CIRCUIT_SIZE = 3_000_000  # entries in its cones: about a fiftieth of a second for each draw
STEPS_PER_EVENT = 20  # of a circuit, that take about as long as one event of a history
_NEGLECTED = 12  # times the estimate: the likelihood ratio of a cut that is drawn too seldom
_NEGLIGIBLE = 1 / 500  # of the tolerance: the share that neglected cuts may hold at first
_MAX_MISSED = 1 / 4  # and at most, for an interval to be given
_DOMINANT = 1e-3  # the share of a family that is listed even if the gates seem to draw it well
_MAX_FAMILIES = 3000
_MAX_ROUNDS = 50
_QUIET_ROUNDS = 3
_SEARCHES = 96  # of each kind in a round
_MIN_BUDGET = 1e7  # events that the audit may take, however small the event budget
_DEFENSIVE_SHARE = 0.1  # the defensive proposal's share: it ignores the structure


class AdaptedProposal(NamedTuple):
    mixture: MixtureProposal
    families: list[CutFamily]
    search: CutSearch
    estimate: float
    """A rough one, on the low side."""
    max_weight: float
    """The greatest likelihood ratio that the last rounds met in a cut that is not neglected."""
    weight_limit: float
    """The greatest that such a cut can have, met or not."""
    missed: float
    """The share of the figure that the neglected cuts may hold."""
    caveat: str


class RareEvent(NamedTuple):
    """That a structure over the named parts is down, or else that it is up."""

    structure: StructureFunction
    names: Sequence[str]
    evaluator: StructureEvaluator
    probabilities: Floats
    """A row for each part: failed, then working."""
    down: bool


def compile_kernels(event: RareEvent) -> None:
    """Call each kernel on no states, so that no time limit pays for compiling or loading it."""
    size = len(event.names)
    numbers = uniforms(0, range(0), size + 1)
    proposal = Proposal(
        _constant_circuit(size), event.probabilities, np.arange(size), np.ones(size)
    )
    states = MixtureProposal([proposal], [1]).draw(event.probabilities[None], numbers)
    event.evaluator.shrink(states, np.zeros(size, bool), np.zeros((0, size), np.int64))
    event.evaluator.is_down(states)


def _constant_circuit(size: int) -> ArithmeticCircuit:
    builder = CircuitBuilder(size)
    circuit = builder.circuit(builder.at_least(0, [])[0], 0)
    assert circuit is not None
    return circuit


def adapt_proposal(
    event: RareEvent, settings: Settings, deadline: float, *, by_gates: bool = True
) -> AdaptedProposal:
    """Without `by_gates`, the families alone must cover the event."""
    audit = _ProposalAudit(event, settings.seed, by_gates)
    negligible, max_missed = (share * settings.tolerance for share in (_NEGLIGIBLE, _MAX_MISSED))
    misses, max_weight = [math.inf] * _QUIET_ROUNDS, [0.0] * _QUIET_ROUNDS
    budget = max(settings.event_budget or math.inf, _MIN_BUDGET)
    caveat = "there are too many cut sets for the proposal to cover, so this is only a bound"
    for rounds in range(_MAX_ROUNDS):
        misses = [*misses[1:], audit.audit_round()]
        max_weight = [*max_weight[1:], audit.max_weight]
        # The longer that new cuts keep coming, the more the interval is left to allow for them.
        if max(misses) <= min(negligible * 1.4**rounds, max_missed):
            caveat = ""
            break
        if not audit.adopt(negligible / 10) and misses[-1] > max_missed:
            break
        if time.monotonic() > deadline:
            caveat = "the time ran out in the search for cut sets; raise --max-time"
            break
        if audit.events > budget:
            caveat = "the event budget ran out in the search for cut sets"
            break
    if not audit.estimate > 0:
        caveat = "a search found no cut set with a probability above 1e-300"
    missed = min(max(misses), max_missed)
    found = audit.mixture, audit.families, audit.search, audit.estimate
    weight_limit = audit.limit if audit.may_neglect else 0.0
    return AdaptedProposal(*found, max(max_weight), max(weight_limit, *max_weight), missed, caveat)


class _ProposalAudit:
    def __init__(self, event: RareEvent, seed: int, by_gates: bool) -> None:
        structure, names, evaluator, probabilities, down = event
        self._probabilities = probabilities[None]
        self._size = len(names)
        negated = np.array([name in structure.negated for name in names], bool)
        self.search = CutSearch(evaluator, probabilities, down, negated, seed)
        self.families: list[CutFamily] = []
        self.estimate = self.max_weight = self.limit = 0.0
        self.events = 0
        self._has_shared_parts = False
        self._dominant: list[CutFamily] = []
        self._neglected: Counter[CutFamily] = Counter()
        self._masses: dict[CutFamily, float] = {}
        self._cut_order = 1
        self._from_gates: list[Proposal] = []
        self._explorers: list[Proposal] = []
        if isinstance(structure, Logic):
            builder = CircuitBuilder(self._size)
            result = builder.logic(structure, names)[not down]
            if gates := builder.circuit(result, MAX_CIRCUIT_SIZE):
                counts = multiplicities(structure, names, down)
                proposal = self._proposal(gates)._replace(order=np.argsort(-counts, kind="stable"))
                self._from_gates = [proposal] if by_gates else []
                self._has_shared_parts = bool((counts > 1).any())
                # The circuit understates shared parts, so they are given higher marginals.
                self._explorers = [
                    proposal._replace(marginals=self._nth_roots(counts**p)) for p in (0, 0.5, 1)
                ]
        self._from_families: list[Proposal] = []
        self._mix()

    @property
    def may_neglect(self) -> bool:
        """The circuit is exact only for gates with no shared part."""
        return self._has_shared_parts or not self._from_gates

    def _proposal(self, circuit: ArithmeticCircuit) -> Proposal:
        return Proposal(circuit, self._probabilities[0], np.arange(self._size), np.ones(self._size))

    def _nth_roots(self, roots: Floats) -> Floats:
        marginals = self._probabilities[0] ** (1 / roots[:, None])
        return marginals / marginals.sum(axis=1, keepdims=True)

    def _tempered(self, moved: float) -> Proposal:
        """Independent parts, with their odds raised to the power that moves so many on average."""
        moves = self.search.moves
        odds = np.clip(moves, 1e-300, 0.5) / np.maximum(1 - moves, 0.5)
        powers = np.linspace(1, 0, 201)
        counts = [((moves > 0) / (1 + odds**-power)).sum() for power in powers]
        tilts = odds ** (powers[min(int(np.searchsorted(counts, moved)), 200)] - 1)
        proposal = self._proposal(_constant_circuit(self._size))
        return proposal._replace(tilts=np.where(self.search.rest, 1 / tilts, tilts))

    def _mix(self) -> None:
        proposals = [*self._from_gates, *self._from_families]
        shares = [(1 - _DEFENSIVE_SHARE) / max(len(proposals), 1)] * len(proposals)
        self.mixture = MixtureProposal(
            [*proposals, self._tempered(self._cut_order + 0.5)], [*shares, _DEFENSIVE_SHARE]
        )

    def _draw(self, mixture: MixtureProposal, count: int) -> Flags:
        return mixture.draw(self._probabilities, self.search.random.random((count, self._size + 1)))

    def _weights(self, mixture: MixtureProposal, states: Flags) -> Floats:
        return mixture.weights(self._probabilities, states, self.search.hits(states))

    def audit_round(self) -> float:
        """Test the proposal on new cuts. Gives the share of the figure that it may neglect."""
        search = self.search
        # For the draws and the cuts that are weighed.
        self.events += 5 * _SEARCHES * self.mixture.cost // STEPS_PER_EVENT
        drawn = self._draw(self.mixture, 2 * _SEARCHES)
        weights = self._weights(self.mixture, drawn)
        ranks = np.argsort(weights, kind="stable")
        explorers = [*self._explorers, self._tempered(self._size / 4), self._tempered(self._size)]
        explored = self._draw(MixtureProposal(explorers, [1] * len(explorers)), _SEARCHES)
        starts = np.vstack([drawn[ranks[-_SEARCHES // 4 :]], explored])
        cuts = search.cuts(starts, [*self.families, *self._neglected], _SEARCHES)
        moved = cuts != search.rest
        probabilities = np.where(moved, search.moves, 1.0).prod(axis=1)
        if probabilities.max(initial=0.0) > 0 and not self.families:
            self._cut_order = int(moved[probabilities.argmax()].sum())
        # An estimate that is too low only makes the audit stricter, so the heaviest are left out.
        self.estimate = max(
            weights[ranks[:-4]].sum() / len(drawn), probabilities.max(initial=0.0) / 2
        )
        listed = sum(map(search.probability, self.families))
        self.limit = max(_NEGLECTED * self.estimate, _NEGLECTED / 4 * listed)
        weights = self._weights(self.mixture, cuts)
        self.max_weight = float(weights[weights <= self.limit].max(initial=0.0))
        for row in np.flatnonzero(weights > self.limit):
            self._count_neglected(search.family(cuts[row]), float(probabilities[row]))
        # What the gates draw well on its own, they may not beside other failures.
        if self._has_shared_parts:
            likeliest = set(map(search.family, cuts[np.argsort(-probabilities)[: _SEARCHES // 2]]))
            self._dominant = [
                family
                for family in sorted(likeliest.difference(self.families, self._neglected))
                if search.probability(family) > _DOMINANT * self.estimate
            ]
        return self._neglected_share(list(self._neglected))

    def _count_neglected(self, family: CutFamily, least: float) -> None:
        """Count a sighting of a neglected cut, whose probability is `least`."""
        if family in self.families:
            return
        if family not in self._masses:
            self._masses[family] = self.search.probability(family)
        if self._masses[family] > max(2 * least, 1e-6 * self.estimate):
            heavy = self._weights(self.mixture, self.search.members(family, 6)) > self.limit
            share = (heavy.sum() + 0.1) / len(heavy)  # the rest of it lies in other families
            self._masses[family] = max(self.search.probability(family) * share, least)
        self._neglected[family] += 1

    def _neglected_share(self, families: Sequence[CutFamily]) -> float:
        """The share of the figure in these families and in their like that were not met.

        If n are each met only once, there are likely n² or more, as in the birthday problem.
        """
        again = sum(self._masses[f] for f in families if self._neglected[f] > 1)
        once = sum(math.sqrt(self._masses[f]) for f in families if self._neglected[f] == 1)
        return (again + once * once) / self.estimate if self.estimate > 0 else 0.0

    def adopt(self, left: float) -> bool:
        """Add neglected families to the proposal until that share is left. False if it is full."""
        waiting = sorted(self._neglected, key=lambda family: -self._masses[family])
        count = 0
        while count < len(waiting) and self._neglected_share(waiting[count:]) > left:
            count += 1 + count // 4
        families = list(dict.fromkeys([*self.families, *waiting[:count], *self._dominant]))
        if len(families) == len(self.families):
            return True
        builder = CircuitBuilder(self._size)
        circuit = builder.circuit(self.search.any_of(builder, families), MAX_CIRCUIT_SIZE)
        if circuit is None or len(families) > _MAX_FAMILIES:
            return False
        for family in families:
            self._neglected.pop(family, None)
        self.families, self._from_families = families, [self._proposal(circuit)]
        self._mix()
        return True
