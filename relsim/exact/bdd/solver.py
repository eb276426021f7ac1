"""Each measure from a model's BDD."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relsim.errors import UnsupportedError
from relsim.exact.bdd.build import build_bdd
from relsim.exact.bdd.cut_sets import ZDD
from relsim.exact.bdd.importance import BddCutSets, BddImportance
from relsim.exact.bdd.maintenance import ComponentSteadyState, component_steady_state
from relsim.exact.bdd.solution_structures import count_solution_structures
from relsim.exact.bdd.time_dependent import TimeDependentBdd
from relsim.exact.figures import ExactFigure, Memo, accurate_probability, exact_count, lazy
from relsim.model.measures.measure import Measure
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.model.structures.pgraph import PGraph
from relsim.numerics.arrays import ROUNDING, Floats


def lazy_solver(
    model: Model, measures: Sequence[Measure], max_nodes: int
) -> Callable[[Measure], ExactFigure]:
    """From a measure to its figure. The BDD is built when the first one needs it."""
    solver = lazy(lambda: BddSolver(model, measures, max_nodes))

    def figure(measure: Measure) -> ExactFigure:
        if measure.name == "solution_structures":
            assert isinstance(model.structure, PGraph)
            return exact_count(count_solution_structures(model.structure, max_nodes))
        return solver().figure(measure)

    return figure


class BddSolver:
    """Builds the BDD once, and works out what several measures share only once."""

    def __init__(self, model: Model, measures: Sequence[Measure], max_nodes: int) -> None:
        self.diagram = build_bdd(model, max_nodes)
        self.cuts = BddCutSets(self.diagram)
        self._model = model
        self._parts = [model.components[name] for name in self.diagram.names]
        self._column = {name: column for column, name in enumerate(self.diagram.names)}
        self._over_time = TimeDependentBdd(self.diagram, self._parts)
        self._times = sorted({measure.time for measure in measures if measure.time is not None})
        self._memo = Memo()

    def part_probabilities(self, time: float | None) -> tuple[Floats, Floats]:
        """Each part's probabilities of up and down, at a time or in the steady state."""
        if time is None:
            steady = self._part_steady_states
            return np.asarray(steady.works), np.asarray(steady.fails)
        times = self._over_time.inclusive_times(np.array([time]))
        works, fails = self._over_time.part_probabilities(times)
        return works[0], fails[0]

    @cached_property
    def paths(self) -> ZDD:
        return ZDD.minimal_path_sets(self.diagram)

    def figure(self, measure: Measure) -> ExactFigure:
        match measure.name:
            case "reliability" | "availability" | "mean_availability":
                up, down, error = self._up_and_down(measure)
                return ExactFigure(accurate_probability(up, down), error)
            case "unreliability" | "unavailability" | "mean_unavailability":
                up, down, error = self._up_and_down(measure)
                return ExactFigure(accurate_probability(down, up), error)
            case "mttf":
                return self._over_time.mean
            case "lifetime_variance":
                return self._over_time.variance
            case "hazard":
                return self._hazard(measure.time or 0.0)
            case "minimal_cut_sets":
                return exact_count(self.cuts.zdd.count())
            case "minimal_path_sets":
                return exact_count(self.paths.count())
            case "operable_states":
                halves = np.full((1, len(self._parts)), 0.5)
                up = float(self.diagram.probabilities(halves, halves)[0][0])
                size = len(self._model.effective)
                return exact_count(math.ldexp(up, size) if size < 1024 else math.inf)
            case "reward_rate":
                return self._reward_rate(self._model.rewards[measure.reward or ""])
            case "reward":
                return self._total_reward(self._model.rewards[measure.reward or ""])
            case "barlow_proschan":
                return self._barlow_proschan(measure)
            case _ if measure.family == "importance":
                return self._importance(measure)
        frequency = float(self._frequencies.sum())
        if measure.name == "failure_frequency":
            return ExactFigure(frequency)
        if frequency == 0:
            raise UnsupportedError(
                "in the long run the system does not go on failing and recovering"
            )
        up, down = self._steady_state
        return ExactFigure({"mut": up, "mdt": down, "mtbf": 1.0}[measure.name] / frequency)

    def _importance(self, measure: Measure) -> ExactFigure:
        def prepare() -> BddImportance:
            if measure.name == "structural":
                works = fails = np.full(len(self._parts), 0.5)
            else:
                works, fails = self.part_probabilities(measure.time)
            return BddImportance(self.diagram, self.cuts, works, fails)

        importance = self._memo((measure.name == "structural", measure.time), prepare)
        if measure.name == "cut_set_importance":
            return importance.cut_set_figure({self._column[name] for name in measure.components})
        return importance.figure(measure.name, self._column[measure.item or ""])

    def _barlow_proschan(self, measure: Measure) -> ExactFigure:
        if any(part.repair for part in self._parts):
            causes, error = self._frequencies, ROUNDING
        elif measure.time == 0:
            causes, error = np.zeros(1), 0.0
        else:
            key = "causes", measure.time
            causes, error = self._memo(key, lambda: self._over_time.failure_causes(measure.time))
        if not causes.any():
            raise UnsupportedError("no failure of a part can fail the system there")
        return ExactFigure(causes[self._column[measure.item or ""]] / causes.sum(), 2 * error)

    def _up_and_down(self, measure: Measure) -> tuple[float, float, float]:
        if measure.time is None:
            return *self._steady_state, ROUNDING
        if measure.name.startswith("mean_") and measure.time > 0:
            return self._over_time.averages(measure.time)
        return *self._curve[measure.time], self._over_time.error

    def _hazard(self, time: float) -> ExactFigure:
        up, _ = self._curve[time]
        densities = self._over_time.densities(np.array([time]))[0]
        if up < 1e-290:
            raise UnsupportedError("the reliability at that time is all but zero")
        if not np.isfinite(densities).all():
            raise UnsupportedError("a life has no finite hazard rate there; take a later time")
        critical, _ = self.diagram.criticality(*self.part_probabilities(time))
        return ExactFigure(float(critical @ densities) / up)

    @cached_property
    def _curve(self) -> dict[float, tuple[float, float]]:
        up, down = self._over_time.curves(self._over_time.inclusive_times(np.array(self._times)))
        return dict(zip(self._times, zip(up.tolist(), down.tolist(), strict=True), strict=True))

    @cached_property
    def _part_steady_states(self) -> ComponentSteadyState:
        """With an array over the parts in each field."""
        rows = np.array([component_steady_state(part) for part in self._parts])
        return ComponentSteadyState(*rows.reshape(-1, 5).T.copy())

    def _reward_rate(self, reward: Reward) -> ExactFigure:
        up, down = self._steady_state
        terms = [reward.while_up * up, reward.while_down * down]
        terms.append(reward.per_system_failure * float(self._frequencies.sum()))
        for name, part in self._model.relevant.items():
            own = component_steady_state(part)
            counts = {
                "while_failed": own.fails,
                "per_failure": own.failures,
                "per_repair": own.failures,
                "per_replacement": own.replacements,
            }
            terms += [reward.of(key, name) * count for key, count in counts.items()]
        return ExactFigure(math.fsum(terms), 0.0, ROUNDING * math.fsum(map(abs, terms)))

    def _total_reward(self, reward: Reward) -> ExactFigure:
        """Over all time, with no repair: each life ends once, and so at most does the system's."""
        up, down = self._steady_state
        parts = self._model.relevant
        stays_failed = [name for name, part in parts.items() if part.life or part.unreliability]
        if (
            (reward.while_up and up)
            or (reward.while_down and down)
            or any(reward.of("while_failed", name) for name in stays_failed)
        ):
            raise UnsupportedError(f"the reward can go on for ever; {DIVERGENCE_REMEDY}")
        terms = [reward.of("per_failure", name) for name, part in parts.items() if part.life]
        margin = ROUNDING * math.fsum(map(abs, terms))
        if reward.per_system_failure:
            up_at_start = self._over_time.curves(np.zeros(1))[0][0]
            terms.append(reward.per_system_failure * (up_at_start - up))
            margin += ROUNDING * abs(reward.per_system_failure) * up_at_start
        if reward.while_up:
            life = self._over_time.mean
            if life.value == math.inf:
                return ExactFigure(math.copysign(math.inf, reward.while_up))
            terms.append(reward.while_up * life.value)
            margin += abs(terms[-1]) * life.error
        return ExactFigure(math.fsum(terms), 0.0, margin)

    @cached_property
    def _steady_state(self) -> tuple[float, float]:
        works, fails = self.part_probabilities(None)
        up, down = self.diagram.probabilities(works[None], fails[None])
        return float(up[0]), float(down[0])

    @cached_property
    def _frequencies(self) -> Floats:
        """How often, in the steady state, each part's failure or repair fails the system."""
        critical = np.add(*self.diagram.criticality(*self.part_probabilities(None)))
        return critical * self._part_steady_states.outages
