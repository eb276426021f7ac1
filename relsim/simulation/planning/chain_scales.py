"""The time scales of a Markov chain, from its communicating classes and mean hitting times."""

from __future__ import annotations

import math
import warnings
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from relsim.model.structures.markov import MarkovChain
from relsim.numerics.arrays import Flags
from relsim.simulation.planning.time_scales import PossibleStates, SojournBounds, TimeScales


class ChainTimeScales(TimeScales):
    is_warm_up_proved = True

    def __init__(self, chain: MarkovChain) -> None:
        place = {state: index for index, state in enumerate(chain.reachable)}
        graph = sparse.dok_matrix((len(place), len(place)))
        for move in chain.transitions:
            if move.source in place and move.rate > 0 and move.source != move.target:
                graph[place[move.source], place[move.target]] += move.rate / (chain.step or 1.0)
        self._step = chain.step or 0.0
        self._graph = graph.tocsr()
        self._exit_rates = self._graph @ np.ones(len(place))
        self._up = np.isin(chain.reachable, chain.up)
        self._starts = np.array([chain.initial.get(state, 0) > 0 for state in place])
        _, classes = csgraph.connected_components(self._graph, connection="strong")
        sources, targets = self._graph.nonzero()
        left = classes[sources[classes[sources] != classes[targets]]]
        self._closed_classes = [classes == label for label in np.setdiff1d(classes, left)]
        self.classes = classes
        """For each reachable state, the number of its communicating class."""
        is_clocked = self._step > 0 and np.isin(self._exit_rates * self._step, (0, 1)).all()
        has_choice = self._starts.sum() > 1 or (np.diff(self._graph.indptr) > 1).any()
        self.is_random = bool(has_choice or (self._exit_rates.any() and not is_clocked))
        self.returns_to_start = bool(self._starts.sum() == 1 and self.recurrent[self._starts].all())
        self._regeneration_states = [
            self._regeneration_state(int(members.argmax())) for members in self._closed_classes
        ]

    def _regeneration_state(self, state: int) -> int:
        """A state of a closed class in which the chain spends much of its time."""
        path: dict[int, None] = {}
        while state not in path and self._exit_rates[state] > 0:
            path[state] = None
            state = int(self._graph[state].argmax())
        loop = list(path)[list(path).index(state) :] if path else [state]
        return min(loop, key=lambda member: self._exit_rates[member])

    @property
    def recurrent(self) -> Flags:
        """Which of the chain's reachable states are recurrent."""
        return np.any(self._closed_classes, axis=0)

    def _among(self, states: Flags) -> PossibleStates:
        return PossibleStates(bool(self._up[states].any()), not self._up[states].all())

    def is_deterministic_at(self, time: float) -> bool:
        return time < (self._step or 1e-300) and int(self._starts.sum()) == 1

    def possible_at(self, time: float, working: str | None = None) -> PossibleStates:
        if time == math.inf:
            return self._among(self.recurrent)
        return self.possible_by(time)

    def possible_by(self, time: float) -> PossibleStates:
        return self._among(self._starts | (time >= (self._step or 1e-300)))

    @property
    def alternates(self) -> bool:
        return any(all(self._among(members)) for members in self._closed_classes)

    @cached_property
    def sojourns(self) -> SojournBounds:
        degraded = self._regeneration_time if len(self._closed_classes) == 1 else math.inf
        up, down = self._max_hitting_time(~self._up), self._max_hitting_time(self._up)
        return SojournBounds(up, down, degraded, self.peak_hazard(0.0))

    @property
    def shortest_mean(self) -> float:
        return 1 / float(self._exit_rates.max()) if self._exit_rates.any() else math.inf

    @property
    def cycle(self) -> float:
        rates = self._exit_rates[self._regeneration_states]
        return max(1 / float(rate) if rate else 0.0 for rate in rates)

    def least_warm_up(self, residue: float) -> float:
        # The initial state has no effect after a regeneration. The power of three is for a
        # start among the down states, which must fade beside a very small unavailability.
        settled = -math.log(residue**3) * self._regeneration_time
        seldom_stays = (self._exit_rates[self._regeneration_states] * self._step > 0.9).any()
        return settled * (20 if seldom_stays else 1)  # such a DTMC may be periodic

    def peak_hazard(self, time: float) -> float:
        return float((self._graph @ (1.0 - self._up))[self._up].max(initial=0.0))

    def hazard_objections(self, time: float) -> list[str]:
        return ["a chain in discrete time has no hazard rate"] if self._step else []

    @cached_property
    def _regeneration_time(self) -> float:
        return self._max_hitting_time(np.isin(np.arange(len(self._up)), self._regeneration_states))

    def _max_hitting_time(self, goals: Flags) -> float:
        """Roughly, the mean hitting time of the goals from the worst state; it may be infinite."""
        if goals.all():
            return 0.0
        if any(not goals[members].any() for members in self._closed_classes):
            return math.inf
        generator = (sparse.diags(self._exit_rates) - self._graph).tocsr()[~goals][:, ~goals]
        with warnings.catch_warnings(action="ignore"):  # a singular matrix is an answer here
            waits = np.atleast_1d(linalg.spsolve(generator.tocsc(), np.ones(generator.shape[0])))
        trusted = (waits > 0).all() and (waits * self._exit_rates[~goals] < 1e14).all()
        return float(waits.max()) if trusted else math.inf
