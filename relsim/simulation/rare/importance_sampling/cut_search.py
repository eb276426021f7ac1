"""A randomised search for the minimal cut sets of a rare event, using only the structure function.

A cut is a minimal set of parts whose leaving their resting states brings the event about: failed
parts for a system that is seldom down, else working ones (a path set).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from scipy import sparse

from relsim.numerics.arrays import Flags, Floats
from relsim.simulation.rare.circuit import CircuitBuilder
from relsim.simulation.rare.importance_sampling.structure_evaluator import StructureEvaluator

CutFamily = tuple[tuple[int, ...], ...]
"""Blocks of parts, such that one part from each block makes a cut, or mostly does."""

_TRIED_MEMBERS = 12


class CutSearch:
    def __init__(
        self,
        evaluator: StructureEvaluator,
        probabilities: Floats,
        down: bool,
        negated: Flags,
        seed: int,
    ) -> None:
        self._evaluator = evaluator
        self._down = down
        self.random = np.random.default_rng(seed)
        self._movable = (probabilities > 0).all(axis=1)
        self.rest = np.where(
            negated | ~self._movable, probabilities[:, 0] > probabilities[:, 1], not down
        )
        self.moves = np.where(self.rest, probabilities[:, 1], probabilities[:, 0])
        """Each part's probability of not being at rest."""
        self._costs = -np.log(np.clip(self.moves, 1e-300, 0.999))
        self._families: dict[bytes, CutFamily] = {}
        self._leads: list[Flags] = []

    def hits(self, states: Flags) -> Flags:
        return self._evaluator.is_down(states) == self._down

    def cuts(self, starts: Flags, known: Sequence[CutFamily], count: int) -> Flags:
        """States with one cut each: from `starts`, and `count` more from all parts moved."""
        everything = np.tile(self.rest ^ self._movable, (count, 1))
        states = np.vstack([everything, starts, *self._leads[:count]])
        self._leads.clear()
        # Parts with low keys go to rest first, and so are the least likely to be in the cut.
        noise = self.random.choice([0.1, 0.5, 2.0, 50.0], (len(states), 1))
        keys = noise * self.random.gumbel(size=states.shape) - np.log(self._costs)
        keys = keys.argsort(axis=1).argsort(axis=1) / max(states.shape[1], 1)
        for row in range(0, count if known else 0, 4):  # near a known cut, less one of its parts
            family = known[int(self.random.integers(len(known)))]
            cut = [self.random.choice(block) for block in family]
            keys[row, cut] += 2
            keys[row, cut[self.random.integers(len(cut))] if cut else []] = -2
        if any(known):
            keys[1::2] -= self._blockers(known, len(keys[1::2]))
        rows = self.hits(states)
        return self._evaluator.shrink(states[rows], self.rest, keys[rows].argsort(axis=1))

    def _blockers(self, known: Sequence[CutFamily], count: int) -> Flags:
        """Sets of parts that hold a block of every known family: at rest, they leave new cuts."""
        blocks = [block for family in known for block in family]
        members, ends = np.fromiter(chain(*blocks), int), np.cumsum([0, *map(len, blocks)])
        holds = sparse.csr_array(
            (np.ones(len(members)), members, ends), (len(blocks), len(self.rest))
        )
        widths = [len(family) for family in known if family]
        scores = holds @ self.random.exponential(size=(len(self.rest), count)) ** 3
        least = np.minimum.reduceat(scores, np.cumsum([0, *widths[:-1]]))
        return (holds.T @ (scores == np.repeat(least, widths, axis=0))).T > 0

    def family(self, state: Flags) -> CutFamily:
        """The cut, with the parts that can stand in for each of its members."""
        key = np.packbits(state).tobytes()
        if key not in self._families:
            self._families[key] = self._widen(state)
        return self._families[key]

    def _widen(self, state: Flags) -> CutFamily:
        cut = np.flatnonzero(state != self.rest)
        others = np.flatnonzero((state == self.rest) & self._movable)
        short = np.tile(state, (len(cut), 1))
        short[np.arange(len(cut)), cut] = self.rest[cut]
        down, critical = self._evaluator.critical(short, others)
        critical &= (down != self._down)[:, None]
        for part in others[critical.sum(axis=0) > 1][:2]:  # it may do for two members at once
            self._leads.append(state ^ (np.arange(len(state)) == part))
        critical &= critical.cumsum(axis=0) == 1
        blocks = [[*others[row].tolist(), int(own)] for row, own in zip(critical, cut, strict=True)]
        several = critical.any(axis=1).sum() > 1
        if several and self.hits(self.members(blocks, _TRIED_MEMBERS)).mean() < 0.75:
            widest = int(critical.sum(axis=1).argmax())
            blocks = [b if i == widest else b[-1:] for i, b in enumerate(blocks)]
        return tuple(sorted(tuple(sorted(block)) for block in blocks))

    def members(self, family: Iterable[Sequence[int]], count: int) -> Flags:
        """States with one part of each block moved, in proportion to their true probabilities."""
        states, rows = np.tile(self.rest, (count, 1)), np.arange(count)
        for block in map(np.array, family):
            totals = self.moves[block].cumsum()
            states[rows, block[totals.searchsorted(totals[-1] * self.random.random(count))]] ^= True
        return states

    def probability(self, family: CutFamily) -> float:
        """About the probability that every block has a part moved."""
        return float(np.prod([min(self.moves[list(block)].sum(), 1.0) for block in family]))

    def any_of(self, builder: CircuitBuilder, families: Sequence[CutFamily]) -> int:
        """The slot of the sum of the families' probabilities."""

        def moved(block: tuple[int, ...]) -> tuple[int, int]:
            return builder.at_least(1, [builder.part(p, not self.rest[p]) for p in block])

        blocks = {block: moved(block) for block in dict.fromkeys(b for f in families for b in f)}
        return builder.total(
            [builder.at_least(len(f), [blocks[block] for block in f])[0] for f in families]
        )
