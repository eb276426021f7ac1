"""Taking the vanishing markings out: where immediate transitions lead, and what they earn."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from petri.exact.state_space import NetStateSpace
from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import Floats

_MAX_ENTRIES = 200_000_000
_MAX_SQUARINGS = 1100  # enough to leave a loop by a way out of any chance that a float can hold


class VanishingElimination:
    """The net as seen in its tangible markings alone.

    The chances among vanishing markings are squared until none is left. That follows loops as
    well as straight runs, and never subtracts, so a rare way out keeps its digits.
    """

    def __init__(self, space: NetStateSpace) -> None:
        space.require_time_to_pass()
        self._space = space
        self._hidden = space.vanishing
        self._shown = ~space.vanishing
        self._flows = space.speeds
        self._powers: list[sparse.csr_array] = []
        self.start = np.zeros(int(self._shown.sum()))
        if self._hidden.any():
            totals = np.where(self._hidden, space.matrix(space.speeds) @ np.ones(len(space)), 1.0)
            self._flows = space.speeds / np.repeat(totals, np.diff(space.rows))
            moves = space.matrix(self._flows)
            self._entering = moves[self._shown][:, self._hidden]
            self._ends = self._follow(moves[self._hidden])
        if self._hidden[0]:
            self.start = self._ends[[0]].toarray()[0]
        else:
            self.start[0] = 1.0

    def _follow(self, chances: sparse.csr_array) -> sparse.csr_array:
        """For each vanishing marking, the chances of the tangible one that comes next."""
        among, ends = chances[:, self._hidden], chances[:, self._shown]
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

    def _landing(self, moves: sparse.csr_array) -> sparse.csr_array:
        """Moves to any marking as moves to tangible ones."""
        return moves[:, self._shown] + moves[:, self._hidden] @ self._ends

    def rates(self) -> sparse.csr_array:
        """Between different tangible markings, with one entry for each pair."""
        moves = self._space.matrix(self._flows)
        rates = self._landing(moves[self._shown]) if self._hidden.any() else moves.copy()
        rates.sum_duplicates()
        if rates.diagonal().any():
            rows = np.repeat(np.arange(rates.shape[0], dtype=np.int32), np.diff(rates.indptr))
            rates.data[rates.indices == rows] = 0.0
        rates.eliminate_zeros()
        return rates

    def earned_on_moves(self, amounts: Floats) -> sparse.csr_array:
        """From an amount for each transition: the rate of each move times its mean amount."""
        paid = self._space.matrix(self._flows * amounts[self._space.fired])
        if not self._hidden.any():
            return paid.copy()
        on_the_way = self._landing(paid[self._hidden])
        for power in self._powers:
            on_the_way = on_the_way + power @ on_the_way
        return self._landing(paid[self._shown]) + self._entering @ on_the_way

    def firing_rates(self, transition: int) -> Floats:
        """How often a transition fires for each unit of time spent in each tangible marking."""
        edges = np.flatnonzero(self._space.fired == transition)
        sources = np.searchsorted(self._space.rows, edges, side="right") - 1
        own = np.zeros(len(self._space))
        own[sources] = self._flows[edges]
        if not (on_the_way := own[self._hidden]).any():
            return own[self._shown]
        for power in self._powers:
            on_the_way = on_the_way + power @ on_the_way
        return self._entering @ on_the_way
