"""The time scales of a net, and tail bounds for its measures.

Those of a small net come from the CTMC of its tangible graph. A large or unbounded one has only
trial runs and random walks to go by. Nothing here enters a point estimate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from petri.model.formulas import Formula
from petri.model.measures import measure_formula
from petri.model.net import Net
from petri.model.ranges import range_of
from petri.model.rewards import impulse_rewards, rate_reward
from petri.simulation.firing_rules import evaluate_formula
from petri.simulation.planning.recurrence import NetRecurrence
from petri.simulation.planning.trial_runs import TrialSummary, run_trials
from petri.simulation.planning.untimed import always_preempted, places_read
from petri.simulation.tangible_graph import rough_tangible_graph
from relsim.model.distributions import Deterministic, Empirical, ScipyDistribution, Uniform
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.simulation.planning.chain_scales import ChainTimeScales
from relsim.simulation.planning.durations import length_biased_mean, tail_time
from relsim.simulation.planning.time_scales import (
    PossibleStates,
    SojournBounds,
    TailBound,
    TimeScales,
)

_FIRST_FAILURE_MEASURES = (
    "reliability", "unreliability", "hazard", "mttf", "lifetime_variance", "life_quantile",
)  # fmt: skip
_BOUNDED_DISTRIBUTIONS = (Deterministic, Empirical, ScipyDistribution, Uniform)
_UP_OR_DOWN = PossibleStates(True, True)


class NetTimeScales(TimeScales):
    def __init__(self, model: Model, measures: Sequence[Measure]) -> None:
        assert isinstance(model.structure, Net)
        self._model, self.net, self._measures = model, model.structure, measures
        until_failure = all(measure.name in _FIRST_FAILURE_MEASURES for measure in measures)
        self._graph = rough_tangible_graph(self.net, past_failure=not until_failure)
        if self._graph and (losers := always_preempted(self.net, self._graph)):
            others = {name: t for name, t in self.net.transitions.items() if name not in losers}
            self._graph = rough_tangible_graph(
                self.net.replace(transitions=others), past_failure=not until_failure
            )
        self._chain = ChainTimeScales(self._graph.chain) if self._graph else None
        self.is_warm_up_proved = self._chain is not None and not self.net.general
        self.recurrence = NetRecurrence(self.net, self._graph, self._chain, self._steady_places())
        self.is_random = len(self.recurrence.deterministic) < len(self.net.transitions)

    @property
    def uses_trial_runs(self) -> bool:
        return self._chain is None

    def _formula(self, measure: Measure) -> Formula:
        if measure.reward is not None:
            return rate_reward(self.net, self._model.rewards[measure.reward])
        if measure.name in ("tokens", "probability"):
            return measure_formula(self._model, measure)
        return Formula.of(0)

    @cached_property
    def _may_never_win(self) -> bool:
        """Whether a delay might lose every race, so that the chain's long run is not the net's.

        That takes two delays side by side that each have a least or a greatest length.
        """
        bounded = {n for n, d in self.net.general.items() if isinstance(d, _BOUNDED_DISTRIBUTIONS)}
        return self._graph is None or any(len(bounded & f) > 1 for f in self._graph.firing)

    def _steady_places(self) -> set[str]:
        """The places that must be stationary. A mere counter may grow, unless it is measured."""
        formulas = [self._formula(measure) for measure in self._measures if measure.time is None]
        formulas += [self.net.up] if self.net.up else []
        return {
            *(place for t in self.net.transitions.values() for place in places_read(t)),
            *(name for name, place in self.net.places.items() if place.capacity is not None),
            *(place for formula in formulas for place in formula.places),
        }

    @cached_property
    def _trial(self) -> TrialSummary:
        return run_trials(self.net, self.recurrence.steady_places)

    def is_deterministic_at(self, time: float) -> bool:
        return self._chain is not None and self._chain.is_deterministic_at(time)

    def possible_at(self, time: float, working: str | None = None) -> PossibleStates:
        if time == math.inf and self._may_never_win:
            return self.possible_by(time)
        return self._chain.possible_at(time) if self._chain else _UP_OR_DOWN

    def possible_by(self, time: float) -> PossibleStates:
        return self._chain.possible_by(time) if self._chain else _UP_OR_DOWN

    @property
    def alternates(self) -> bool:
        return self._chain is None or self._chain.alternates

    @cached_property
    def sojourns(self) -> SojournBounds:
        if self._chain is None:
            longest = self._trial.longest
            return SojournBounds(longest, longest, longest, 1 / longest if longest else 0.0)
        # The inspection paradox: a random moment tends to fall in a long sojourn.
        ratios = (length_biased_mean(d) / d.expectation() for d in self.net.general.values())
        stretch = max([1.0, *(math.inf if math.isnan(ratio) else ratio for ratio in ratios)])
        *lengths, rate = self._chain.sojourns
        up, down, degraded = (length and length * stretch for length in lengths)
        return SojournBounds(up, down, degraded, rate)

    @property
    def shortest_mean(self) -> float:
        if self._chain is not None:
            return self._chain.shortest_mean
        transitions = self.net.transitions.values()
        means = [t.delay.expectation() for t in transitions if t.delay]
        means += [1 / t.rate.constant for t in transitions if t.rate and t.rate.constant]
        return min(means, default=math.inf)

    @property
    def cycle(self) -> float:
        return self._chain.cycle if self._chain else self._trial.longest

    @property
    def deterministic_period(self) -> float:
        delays = self.net.general.values()
        return sum(d.expectation() for d in delays if d.variance() < (d.expectation() / 5) ** 2)

    def least_warm_up(self, residue: float) -> float:
        times = [tail_time(delay, residue) for delay in self.net.general.values()]
        if self._chain is not None:
            times.append(self._chain.least_warm_up(residue))
        elif self.recurrence.has_unseen_firings:
            return math.inf  # no dispersed start has that firing behind it
        return max(times, default=0.0)

    def peak_hazard(self, time: float) -> float:
        """The highest rate of any firing, which is how large one observation can be."""
        return 1 / self.shortest_mean

    def hazard_objections(self, time: float) -> list[str]:
        return ["the net is too large for it to bound a hazard"] if self._chain is None else []

    def own_tail_bound(
        self, measure: Measure, span: float, sojourns: SojournBounds
    ) -> TailBound | None:
        if measure.family not in ("marking", "reward"):
            return None
        steady_state = measure.time is None and measure.name != "reward"
        reward = self._model.rewards.get(measure.reward or "")
        impulses = dict(impulse_rewards(reward)) if reward else {}
        if measure.item_kind == "transition":
            impulses = {measure.item or "": 1.0}
        low, high, impulse = self._extremes(measure, impulses, steady_state)
        impulse += abs(reward.per_system_failure) if reward else 0.0
        at_instant = measure.name in ("tokens", "probability") and not steady_state
        certain = (self._graph is not None and low == high and not impulse) or (
            measure.time == 0 and (self.is_deterministic_at(0.0) or not at_instant)
        )
        certain = certain or not (self.is_random or steady_state)
        if at_instant:
            return TailBound(lambda value: (high - value, value - low), certain)
        # A history of a rare kind has one more degraded sojourn, at the widest range of rates.
        sojourn = min(sojourns.degraded, span)
        scale = span if steady_state else 1.0
        jump = (high - low) * sojourn + impulse * (1 + sojourn * sojourns.degraded_failure_rate)
        if reward and reward.accumulation != "kept":
            jump, certain = jump + max(-low, high) * span, measure.time == 0 or not self.is_random
        share = sojourn / span if span else 0.0
        return TailBound(lambda value: (jump / scale + abs(value) * share,) * 2, certain)

    def may_earn_for_ever(self, measure: Measure) -> bool:
        reward = self._model.rewards[measure.reward or ""]
        if self._graph is None or (reward.per_system_failure and self.alternates):
            return True
        return any(self._extremes(measure, dict(impulse_rewards(reward)), steady_state=True))

    def _extremes(
        self, measure: Measure, impulses: dict[str, float], steady_state: bool
    ) -> tuple[float, float, float]:
        """About the least and the greatest value of its formula, and the largest impulse reward."""
        formula = self._formula(measure)
        if self._graph is None:
            values, possible = self._beyond_trials(formula), set(impulses)
        else:
            numbers: Sequence[int] = range(len(self._graph.markings))
            if steady_state and not self._may_never_win:
                numbers = self.recurrence.recurrent_markings
            values = [evaluate_formula(formula, self._graph.markings[number]) for number in numbers]
            possible = set().union(*(self._graph.firing[number] for number in numbers))
        values = [value for value in values if math.isfinite(value)] or [0.0]
        if measure.name == "probability":
            values = [float(value != 0) for value in values]
            if self._graph is None:
                values += [0.0, 1.0]
        impulse = max((abs(impulses[name]) for name in possible & impulses.keys()), default=0.0)
        return min(values), max(values), impulse

    def _beyond_trials(self, formula: Formula) -> list[float]:
        """Values that it may take a little beyond the markings seen, or as far out as it takes.

        A formula that never changed in the trials, such as a penalty, is not thereby a constant.
        """
        places = self.net.places
        seen = {p: int(self._trial.most.get(p, places[p].tokens)) for p in formula.places}
        values = [evaluate_formula(formula, dict.fromkeys(seen, 0))]
        for doublings in range(30):
            fullest = {place: (most + 1) << doublings for place, most in seen.items()}
            box = {place: (0.0, float(most)) for place, most in fullest.items()}
            values += [evaluate_formula(formula, fullest), *range_of(formula, box, any_truth=True)]
            if not seen or len(set(filter(math.isfinite, values))) > 1:
                break
        return values
