"""The regeneration state and importance function of a Markov chain.

The importances come from the most probable paths (Dijkstra), corrected by value iteration. They
only guide the splitting, and set the weight that an interval allows for: the estimate is unbiased
whatever they are.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim.errors import UnsupportedError
from relsim.model.structures.markov import MarkovChain
from relsim.numerics.arrays import Flags, Floats, Indexes
from relsim.simulation.rare.regenerative.layout import RARE_REGENERATION

_STEP_COST = 1e-9  # the least cost of a move, so that of equal routes the shortest wins
_SWEEPS = 30
_RETURN_SWEEPS, _RETURN_PROBABILITY = (200, 0.1)  # in so many moves, a mission must regenerate
_DOUBLINGS = 13  # of the sweeps of value iteration, which so looks up to 8,192 moves ahead
_MAX_WORK = 3e7  # sweeps times moves


class ChainImportance:
    """A DTMC is taken as a CTMC with the same mean sojourn times, which gives the same means."""

    def __init__(self, chain: MarkovChain, to_failure: bool, horizon: float) -> None:
        place = {state: index for index, state in enumerate(chain.reachable)}
        self.down = ~np.isin(chain.reachable, chain.up)
        self.start = np.array([chain.initial.get(state, 0.0) for state in place])
        moves = [
            (move.rate / (chain.step or 1.0), place[move.source], place[move.target])
            for move in chain.transitions
            if move.source in place and move.rate > 0 and move.source != move.target
            if not (to_failure and self.down[place[move.source]])
        ]
        rates, sources, targets = np.reshape(moves, (-1, 3)).T
        ends = sources.astype(int), targets.astype(int)
        self.graph = sparse.csr_matrix((rates, ends), (len(place), len(place)))
        self.exit_rates = self.graph @ np.ones(len(place))
        self._sources = np.repeat(np.arange(len(place)), np.diff(self.graph.indptr))
        self._to_failure, self._horizon = to_failure, horizon
        self.regeneration_state = self._find_regeneration_state()

    def _find_regeneration_state(self) -> int:
        """The up state in which the most probable path stays the longest."""
        allowed = ~self.down
        if not allowed.any():
            raise UnsupportedError("the chain is never up")
        state = int(np.where(allowed, self.start, -1.0).argmax())
        if self._horizon == math.inf:
            _, classes = csgraph.connected_components(self.graph, connection="strong")
            leaves = classes[self._sources] != classes[self.graph.indices]
            closed = ~np.isin(classes, classes[self._sources[leaves]])
            if self._to_failure:
                if (closed & allowed).any():
                    raise UnsupportedError("the chain may never fail")
            else:
                allowed &= closed
                if len(set(classes[closed])) > 1 or allowed.sum() in (0, closed.sum()):
                    raise UnsupportedError("the chain has no one class that fails and recovers")
            state = state if allowed[state] else int(allowed.argmax())
        path: dict[int, None] = {}
        while state not in path:
            path[state] = None
            if self.exit_rates[state] > 1 / self._horizon:
                state = int(self.graph[state].argmax())
        walked = list(path)
        loop = [member for member in walked[walked.index(state) :] if allowed[member]]
        return min(loop or walked[:1], key=lambda member: self.exit_rates[member])

    def regenerates_often(self, excursion: Floats, at_end: bool) -> bool:
        """Whether the unbiased marker path of a mission sees all the cycles that matter.

        It must often regenerate in time. If only the end counts, it must often do so late too.
        """
        # The time in excursions, for each unit of time in the regeneration state.
        away = float((self.graph[self.regeneration_state] @ excursion)[0])
        if at_end and away > RARE_REGENERATION:
            return False
        # The mean of exp(-4 T / horizon), for the time T to regenerate, is under P(in time) + 0.02.
        jumps = sparse.diags(1 / (self.exit_rates + 4 / self._horizon)) @ self.graph
        probabilities = np.zeros(len(excursion))
        for _ in range(_RETURN_SWEEPS):
            probabilities[self.regeneration_state] = 1.0
            if self.start @ probabilities > _RETURN_PROBABILITY:
                return True
            probabilities = jumps @ probabilities
        return False

    def drop_regeneration(self) -> None:
        """Make the whole mission one cycle, by a regeneration state that no move leads to."""
        self.regeneration_state = len(self.down)
        self.graph.resize(self.regeneration_state + 1, self.regeneration_state + 1)
        self.down, self.start = np.append(self.down, False), np.append(self.start, 0.0)
        self.exit_rates = np.append(self.exit_rates, 0.0)

    @staticmethod
    def _distances(costs: sparse.csr_matrix, origins: Flags) -> tuple[Floats, Indexes]:
        found = csgraph.dijkstra(
            costs, indices=np.flatnonzero(origins), min_only=True, return_predecessors=True
        )
        return found[0], found[1]

    def _costs_backwards(self, probabilities: Floats) -> sparse.csr_matrix:
        """Each move reversed, at the cost -log(probability). None leaves the regeneration state."""
        kept = (self._sources != self.regeneration_state) & (probabilities > 0)
        ends = self.graph.indices[kept], self._sources[kept]
        return sparse.csr_matrix((_STEP_COST - np.log(probabilities[kept]), ends), self.graph.shape)

    def ahead(self) -> Floats:
        """For each state, until regeneration: time, downtime, failures, time², moves to fail."""
        quickest = self.graph.max(axis=1).toarray().ravel()
        odds = self.graph.data / quickest[self._sources]
        ends = self.down & self._to_failure
        ends[self.regeneration_state] = True
        distances, onward = self._distances(self._costs_backwards(odds), ends)
        # A state whose best way out is unlikely lies in a loop, and is visited that much more.
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            visits = np.fmin(np.exp(distances), np.fmax(quickest * self._horizon, 1.0))
            visits = self._revisits(np.minimum(visits, 1e30), odds)
            sojourns = np.where(ends, 0.0, np.minimum(visits / self.exit_rates, self._horizon))
            probabilities = np.minimum(
                odds * visits[self._sources], self.graph.data * self._horizon
            )
        times = np.column_stack([sojourns, sojourns * self.down])
        for state in np.argsort(distances, kind="stable"):
            if onward[state] >= 0:
                times[state] += times[onward[state]]
        times = np.minimum(times, self._horizon)
        probabilities = np.minimum(probabilities, 1.0)
        excursion, _ = self._spread(times[:, 0], probabilities)
        downtime, _ = self._spread(times[:, 1], probabilities)
        failures, moves = self._spread(visits * self.down, probabilities)
        if self.exit_rates[origin := self.regeneration_state]:
            moves[origin] = 1 + moves[self.graph[origin].indices].min()
        rough = np.column_stack([excursion, downtime, failures, np.minimum(excursion, 1e100) ** 2])
        return np.column_stack([self._iterated(rough, ends), moves])

    def _iterated(self, rough: Floats, ends: Flags) -> Floats:
        """Value iteration: follow every path for some moves, and take `rough` only from there on.

        The most probable paths alone fall far short where many are about as likely, as in a queue.
        A mission's end is taken as exponential, which can fall short too, so the higher counts.
        """
        sojourns = np.zeros(len(ends))
        sojourns[~ends] = 1 / (self.exit_rates[~ends] + 1 / self._horizon)
        jumps = sparse.csr_matrix(sparse.diags(sojourns) @ self.graph)
        gains = np.column_stack([sojourns, sojourns * self.down, self.down, 0 * sojourns])
        values = rough
        for doubling in range(_DOUBLINGS):
            before = values
            for _ in range(2**doubling):
                gains[:, 3] = 2 * sojourns * np.minimum(values[:, 0], 1e100)
                values = gains + jumps @ values
            settled = doubling > 3 and np.allclose(values, before, rtol=0.01, atol=0)
            if settled or 2**doubling * jumps.nnz > _MAX_WORK:
                break
        return values if self._horizon == math.inf else np.maximum(values, rough)

    def _revisits(self, visits: Floats, odds: Floats) -> Floats:
        """Lower the guess for states that merely lead into a loop: a visit must come from one."""
        for _ in range(_SWEEPS):
            inflow = np.ones(len(visits))
            np.maximum.at(inflow, self.graph.indices, visits[self._sources] * odds)
            visits = np.minimum(visits, inflow)
        return visits

    def _spread(self, gains: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
        """Each state's gain, plus those of the routes that lead ever nearer to greater gains."""
        size, most = len(gains), float(gains.max())
        values, moves = gains.copy(), np.zeros(size)
        if not 0 < most < math.inf:
            return np.zeros(size), moves
        (gaining,) = np.nonzero(gains)
        entries = _STEP_COST + np.log(most) - np.log(gains[gaining])
        first = sparse.csr_matrix((entries, (0 * gaining, gaining)), (1, size + 1))
        others = sparse.hstack([self._costs_backwards(probabilities), sparse.csr_matrix((size, 1))])
        origin = np.arange(size + 1) == size
        distances, onward = self._distances(sparse.vstack([others, first]).tocsr(), origin)
        for state in np.argsort(distances[:size], kind="stable"):
            if state != self.regeneration_state and distances[state] < math.inf:
                own = slice(*self.graph.indptr[state : state + 2])
                targets = self.graph.indices[own]
                nearer = distances[targets] < distances[state]
                total = values[state] + probabilities[own][nearer] @ values[targets[nearer]]
                values[state] = min(total, most)
                moves[state] = 0 if onward[state] == size else moves[onward[state]] + 1
        return values, moves
