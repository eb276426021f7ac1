"""Elimination of vanishing markings: the CTMC of a GSPN's tangible markings, and its rewards."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from petri.exact.state_space import NetStateSpace
from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import Floats

_MAX_ENTRIES = 200_000_000
_MAX_SQUARINGS = 1100  # enough to leave a loop by an exit of any probability that floats hold


class VanishingElimination:
    """The net as seen in its tangible markings alone.

    The matrix of probabilities among vanishing markings is squared until nothing is left of it.
    That follows loops as well as straight runs, and never subtracts, so a rare exit keeps its
    digits.
    """

    def __init__(self, space: NetStateSpace) -> None:
        space.refuse_timeless_traps()
        self._space = space
        self._vanishing = space.vanishing
        self._tangible = ~space.vanishing
        self._flows = space.speeds
        self._powers: list[sparse.csr_array] = []
        self.start = np.zeros(int(self._tangible.sum()))
        if self._vanishing.any():
            totals = np.where(
                self._vanishing, space.matrix(space.speeds) @ np.ones(len(space)), 1.0
            )
            self._flows = space.speeds / np.repeat(totals, np.diff(space.rows))
            moves = space.matrix(self._flows)
            self._entering = moves[self._tangible][:, self._vanishing]
            self._ends = self._absorption_probabilities(moves[self._vanishing])
        if self._vanishing[0]:
            self.start = self._ends[[0]].toarray()[0]
        else:
            self.start[0] = 1.0

    def _absorption_probabilities(self, probabilities: sparse.csr_array) -> sparse.csr_array:
        """For each vanishing marking, the distribution of the tangible one that comes next."""
        among, ends = probabilities[:, self._vanishing], probabilities[:, self._tangible]
        while among.nnz:
            self._powers.append(among)
            work = np.diff(among.indptr) + np.diff(ends.indptr)
            if work[among.indices].sum() > _MAX_ENTRIES or len(self._powers) > _MAX_SQUARINGS:
                raise LimitError(
                    "immediate transitions can fire in too many orders; give independent ones "
                    "different priorities, or try relsim simulate"
                )
            deadline.check(20 * float(work[among.indices].sum()))
            among, ends = among @ among, ends + among @ ends
            among.data[among.data < 1e-300] = 0.0
            among.eliminate_zeros()
            scale = sparse.diags_array(1 / (among.sum(axis=1) + ends.sum(axis=1)))
            among, ends = (scale @ among).tocsr(), (scale @ ends).tocsr()
        return ends

    def _to_tangible(self, moves: sparse.csr_array) -> sparse.csr_array:
        """Moves to any marking as moves to tangible ones."""
        return moves[:, self._tangible] + moves[:, self._vanishing] @ self._ends

    def rates(self) -> sparse.csr_array:
        """Between different tangible markings, with one entry for each pair."""
        moves = self._space.matrix(self._flows)
        rates = self._to_tangible(moves[self._tangible]) if self._vanishing.any() else moves.copy()
        rates.sum_duplicates()
        if rates.diagonal().any():
            rows = np.repeat(np.arange(rates.shape[0], dtype=np.int32), np.diff(rates.indptr))
            rates.data[rates.indices == rows] = 0.0
        rates.eliminate_zeros()
        return rates

    def impulse_reward_rates(self, amounts: Floats) -> sparse.csr_array:
        """From an amount for each transition: the rate of each move times its mean amount."""
        impulses = self._space.matrix(self._flows * amounts[self._space.fired])
        if not self._vanishing.any():
            return impulses.copy()
        on_the_way = self._to_tangible(impulses[self._vanishing])
        for power in self._powers:
            on_the_way = on_the_way + power @ on_the_way
        return self._to_tangible(impulses[self._tangible]) + self._entering @ on_the_way

    def firing_rates(self, transition: int) -> Floats:
        """How often a transition fires for each unit of time spent in each tangible marking."""
        edges = np.flatnonzero(self._space.fired == transition)
        sources = np.searchsorted(self._space.rows, edges, side="right") - 1
        own = np.zeros(len(self._space))
        own[sources] = self._flows[edges]
        if not (on_the_way := own[self._vanishing]).any():
            return own[self._tangible]
        for power in self._powers:
            on_the_way = on_the_way + power @ on_the_way
        return self._entering @ on_the_way
