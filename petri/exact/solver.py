"""Each measure of a stochastic Petri net with phase-type delays, from its CTMC."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from petri.exact.phase_expansion import PhaseExpansion, preemption_times, racing_transitions
from petri.exact.properties import structural_measure
from petri.exact.state_space import NetStateSpace, explore
from petri.exact.vanishing import VanishingElimination
from petri.model.formulas import Formula
from petri.model.measures import STRUCTURAL_MEASURES, measure_formula
from petri.model.net import Net
from petri.model.rewards import impulse_rewards, rate_reward
from relsim.engine.settings import Settings
from relsim.exact.ctmc.phase_refinement import PhaseTypeRefinement
from relsim.exact.ctmc.process import MarkovProcess
from relsim.exact.ctmc.solver import CtmcSolver
from relsim.exact.figures import ExactFigure, accurate_probability, exact_count
from relsim.exact.phase_type.phases import PhaseFitter, unchanged
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.chain import CTMC, RewardStructure
from relsim.numerics.ctmc.transient import transient

_FIRST_FAILURE = ("reliability", "unreliability", "mttf", "lifetime_variance")
_MAX_CELLS = 20_000_000  # of the columns that one pass through time serves


class NetProcess(MarkovProcess):
    """A net as a Markov process, whose states are the tangible markings of its phase expansion."""

    def __init__(
        self,
        model: Model,
        measures: Sequence[Measure],
        max_markings: int,
        fit: PhaseFitter = unchanged,
    ) -> None:
        super().__init__()
        assert isinstance(model.structure, Net)
        self._net, self._fit = model.structure, fit
        self._max_markings = max_markings
        self._rewards = {m.reward: model.rewards[m.reward] for m in measures if m.reward}

    @cached_property
    def _expansion(self) -> PhaseExpansion:
        return PhaseExpansion(self._net, self._fit)

    def unexpanded_space(self) -> NetStateSpace:
        """The reachability graph of the net itself, with no phases."""
        if not self._net.general:
            return self.space(absorbing=False)
        return self._memo("unexpanded", lambda: explore(self._net, self._max_markings))

    def space(self, absorbing: bool) -> NetStateSpace:
        """Up to the first failure, a net may be small that is large or unbounded beyond it."""
        net = self._expansion.net
        return self._memo(
            ("space", absorbing),
            lambda: explore(net, self._max_markings, net.up if absorbing else None),
        )

    def chain(self, absorbing: bool) -> CTMC:
        return self._memo(("chain", absorbing), lambda: self._chain(absorbing))

    def _elimination(self, absorbing: bool) -> VanishingElimination:
        return self._memo(
            ("elimination", absorbing), lambda: VanishingElimination(self.space(absorbing))
        )

    def _chain(self, absorbing: bool) -> CTMC:
        elimination, up = self._elimination(absorbing), self._expansion.net.up or Formula.of(True)
        chain = CTMC(elimination.rates(), elimination.start, self.values(up, absorbing) != 0)
        self._states = max(self._states, len(chain.up))
        if absorbing:
            return chain.absorbing_at_failure(chain.start)
        structures = {
            name: self._reward_structure(chain, reward) for name, reward in self._rewards.items()
        }
        return replace(chain, rewards=structures)

    def values(self, formula: Formula, absorbing: bool = False) -> Floats:
        """The formula's value in each tangible marking."""
        space = self.space(absorbing)
        return space.values(formula, ~space.vanishing)

    def firing_rates(self, transition: str) -> Floats:
        elimination = self._elimination(absorbing=False)
        numbers = (i for i, name in enumerate(self._expansion.origins) if name == transition)
        zeros = np.zeros(len(self.chain(absorbing=False).up))
        return sum(map(elimination.firing_rates, numbers), zeros)

    def _reward_structure(self, chain: CTMC, reward: Reward) -> RewardStructure:
        paid = impulse_rewards(reward)
        amounts = np.array([paid.get(name, 0.0) for name in self._expansion.origins])
        impulses = sparse.csr_array(chain.rates.shape)
        if amounts.any():
            impulses = self._elimination(absorbing=False).impulse_reward_rates(amounts)
        if reward.per_system_failure:
            up, down = (sparse.diags_array(side.astype(float)) for side in (chain.up, ~chain.up))
            impulses = impulses + reward.per_system_failure * (up @ chain.rates @ down)
        return RewardStructure(self.values(rate_reward(self._expansion.net, reward)), impulses)


class NetCtmcSolver(CtmcSolver):
    """Adds the measures of markings and firings to those that any CTMC has."""

    process: NetProcess

    def figure(self, measure: Measure) -> ExactFigure:
        if measure.name in STRUCTURAL_MEASURES:
            space = self.process.unexpanded_space()
            return exact_count(structural_measure(self._model, space, measure))
        if measure.family != "marking":
            return super().figure(measure)
        if measure.time is None:
            sides = self.process.steady_state() @ self._signed_columns(measure)
            error = self.process.error
        else:
            sides, error = self._transient(measure)
        if measure.name == "probability":
            return ExactFigure(accurate_probability(*sides), error)
        return ExactFigure(sides[0] - sides[1], 0.0, error * sides.sum())

    def _signed_columns(self, measure: Measure) -> Floats:
        """Two columns of zero or more: true and false, or what is above zero and what below."""
        if measure.item_kind == "transition":
            values = self.process.firing_rates(measure.item or "")
        else:
            values = self.process.values(measure_formula(self._model, measure))
        if measure.name == "probability":
            return np.column_stack([values != 0, values == 0]).astype(float)
        return np.column_stack([np.maximum(values, 0), np.maximum(-values, 0)])

    def _transient(self, measure: Measure) -> tuple[Floats, float]:
        chain = self.process.chain(absorbing=False)
        timed = [m for m in self._measures if m.family == "marking" and m.time is not None]
        times = sorted({m.time or 0.0 for m in timed})
        columns = list(dict.fromkeys(replace(m, time=0.0) for m in timed))
        width = max(_MAX_CELLS // (2 * max(len(chain.up), 100_000)), 1)
        group, offset = divmod(columns.index(replace(measure, time=0.0)), width)

        def work() -> tuple[Floats, Floats, float]:
            sides = [self._signed_columns(m) for m in columns[group * width : (group + 1) * width]]
            return transient(chain, np.array(times), np.hstack(sides))

        at, over, error = self._memo(("markings", group), work)
        row = (over if measure.name == "firings" else at)[times.index(measure.time or 0.0)]
        return row[2 * offset : 2 * offset + 2], error


def net_refinement(
    model: Model, measures: Sequence[Measure], settings: Settings
) -> PhaseTypeRefinement:
    """Solutions of a net with ever finer phase-type fits of its general delays."""
    net = model.structure
    assert isinstance(net, Net)
    absorbing = all(measure.name in _FIRST_FAILURE for measure in measures)
    space = explore(net, settings.max_states, net.up if absorbing else None)
    names = racing_transitions(space, at_a_time=any(measure.time for measure in measures))
    racing = [(f"the delay of '{name}'", net.general[name]) for name in names]
    times = preemption_times(space)
    preempted = [(f"the delay of '{name}'", net.general[name], times[name]) for name in times]
    return PhaseTypeRefinement(
        # Phases bring vanishing markings too, which cost little.
        lambda fit, states: NetCtmcSolver(
            model, measures, NetProcess(model, measures, 3 * states, fit)
        ),
        net.general.values(),
        racing,
        measures,
        settings,
        preempted,
    )
