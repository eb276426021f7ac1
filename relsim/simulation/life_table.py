"""The actuarial (life-table) estimate of the hazard, from first failures in a window of time.

It serves the models whose hazard the simulators cannot estimate at a point. The hazard's mean over
a window is not its value in the middle, so the interval also allows for that bias, as judged from a
window of twice the width.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from relsim import deadline
from relsim.engine.capability import Capability
from relsim.engine.protocol import BuiltInEngine, Engine
from relsim.engine.risk import bonferroni_risk, spend_evenly
from relsim.engine.settings import Settings
from relsim.model.distributions import Distribution
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.results import Declined, Kind, Result
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine

_INTERIM_ANALYSES = 12
_FIRST_REPLICATIONS = 20_000
_MAX_GROWTH = 16  # of the replications, from one interim analysis to the next
_FIRST_HALF_WIDTH = 0.2  # of the time, to each side


class _WindowHazard(NamedTuple):
    """The mean hazard over a span of time, and its interval."""

    value: float
    low: float
    high: float


class LifeTableEngine(BuiltInEngine):
    """The actuarial (life-table) estimate of a hazard that no simulator estimates at a point.

    It counts first failures in a window around the time, so the hazard must not jump there.
    """

    name = "life_table"
    kind: Kind = "simulated"
    capability = Capability(
        structures=SYSTEMS,
        measures=["hazard"],
        features=(
            *groups.BASIC,
            *groups.OPERABILITY_TESTS,
            *groups.STATE_BASED_POLICIES,
            *groups.REPAIR_MODELS,
        ),
        built_on=["compiled", "simpy"],
    )
    simulators: Sequence[Engine] = (CompiledEngine(), SimpyEngine())
    """The first that takes the model runs its replications."""

    def lives(self, model: Model) -> list[Distribution]:
        """The durations whose end may be a failure."""
        modes = (mode for part in model.relevant.values() for mode in part.failure_modes.values())
        return [mode.life for mode in modes] + [shock.interval for shock in model.shocks.values()]

    def conditions(self, model: Model, measure: Measure) -> list[str]:
        if any(not engine.objections(model, measure) for engine in self.simulators):
            return ["the hazard is estimated at the point itself"]
        if self._simulator(model) is None:
            return self.simulators[-1].objections(model, Measure("unreliability", measure.time))
        cause = next(_jumps(self.lives(model), measure.time or 0.0), None)
        return [f"with {cause} the hazard may jump"] if cause else []

    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterator[Result | Declined]:
        deadline.exclude_compilation()
        for measure in measures:
            yield self._estimate(model, measure, settings.share(1 / len(measures)))

    def _simulator(self, model: Model) -> Engine | None:
        asked = Measure("unreliability", 1.0)
        return next((e for e in self.simulators if not e.objections(model, asked)), None)

    def _estimate(self, model: Model, measure: Measure, settings: Settings) -> Result | Declined:
        simulator, at = self._simulator(model), measure.time or 0.0
        assert simulator is not None
        lives = self.lives(model)
        # A jump in the middle of both windows would bias them alike, so they stop short of it.
        clear = min((abs(end - at) for end in _support_ends(lives)), default=math.inf)
        half_width = min(_FIRST_HALF_WIDTH * (at or _shortest_mean(model, lives)), clear)
        most = settings.replications or settings.max_replications or 10**12
        count = settings.replications or min(_FIRST_REPLICATIONS, most)
        analyses = 1 if settings.replications else _INTERIM_ANALYSES
        risk = spend_evenly(bonferroni_risk(settings.confidence), analyses)
        end = deadline.now() + settings.time_limit
        best: Result | Declined = Declined(
            measure=str(measure), engine=self.name, reason=deadline.OUT_OF_TIME, at_limit=True
        )
        for _ in range(_INTERIM_ANALYSES):
            if (seconds := end - deadline.now()) <= 0:
                break
            edges = [max(at + side * half_width, 0.0) for side in (-1, -0.5, 0.5, 1)]
            seen = _simulate_unreliability(simulator, model, edges, count, settings, seconds)
            if isinstance(seen, Declined):
                return dataclasses.replace(seen, measure=str(measure), engine=self.name)
            if not (done := seen[0].replications) or math.isnan(seen[0].value):
                break
            failed = [round(result.value * done) for result in seen]
            narrow = _window_hazard(edges, failed, done, (1, 2), risk)
            wide = _window_hazard(edges, failed, done, (0, 3), risk)
            # Doubling a window makes its error fourfold, or twofold where it has only one side.
            bias = abs(wide.value - narrow.value) * (1 if at else 2)
            latest = self._result(measure, narrow, bias, seen[0], settings.tolerance)
            if isinstance(best, Declined) or done >= (best.replications or 0):
                best = latest
            if latest.precise or done < count or count == most:
                break
            noise, allowed = narrow.high - narrow.value, settings.tolerance * narrow.value
            if bias > max(noise, allowed / 2):
                half_width /= 2
            growth = (noise / (0.7 * allowed)) ** 2 if allowed > 0 else math.inf
            count = min(math.ceil(count * min(max(growth, 1.5), _MAX_GROWTH)), most)
        return best

    def _result(
        self, measure: Measure, window: _WindowHazard, bias: float, run: Result, tolerance: float
    ) -> Result:
        value, low, high = window.value, max(window.low - bias, 0.0), window.high + bias
        if not math.isfinite(value + bias):
            value, low, high = math.nan, 0.0, math.inf
        shortfall = (high - value) / (tolerance * value) if value > 0 else math.inf
        if shortfall <= 1:
            note = "from the first failures in a window around that time"
        elif shortfall < math.inf:
            need = (run.replications or 0) * shortfall**2
            note = f"reaching {100 * tolerance:g}% takes about {need:.2g} replications"
        else:
            note = "too few histories had their first failure near that time to give a figure"
        return dataclasses.replace(
            run,
            measure=str(measure),
            engine=self.name,
            value=value,
            low=low,
            high=high,
            time=measure.time,
            precise=shortfall <= 1,
            note=note,
            built_on=(run.engine,),
        )


def _jumps(lives: Sequence[Distribution], time: float) -> Iterator[str]:
    for life in lives:
        if life.atoms:
            yield "a duration of listed values"
        elif time == 0 and not np.isfinite(life.hazard(0.0)):
            yield "a duration whose hazard starts infinite"
    if any(math.isclose(end, time) for end in _support_ends(lives)):
        yield "a duration whose range ends at that very time"


def _support_ends(lives: Sequence[Distribution]) -> list[float]:
    return [end for life in lives for end in life.support if 0 < end < math.inf]


def _shortest_mean(model: Model, lives: Sequence[Distribution]) -> float:
    every = (*(duration for _, duration in durations(model)), *lives)
    means = (duration.expectation() for duration in every)
    return min((mean for mean in means if 0 < mean < math.inf), default=1.0)


def _simulate_unreliability(
    simulator: Engine,
    model: Model,
    edges: Sequence[float],
    count: int,
    settings: Settings,
    seconds: float,
) -> list[Result] | Declined:
    """The share of one set of replications that have failed by each edge."""
    asked = [Measure("unreliability", edge) for edge in edges]
    fixed = dataclasses.replace(settings, replications=count, max_time=seconds, overtime=0.0)
    found = {a.measure: a for a in simulator.run(model, list(dict.fromkeys(asked)), fixed)}
    answers = [found[str(measure)] for measure in asked]
    refusals = (answer for answer in answers if isinstance(answer, Declined))
    return next(refusals, None) or [answer for answer in answers if isinstance(answer, Result)]


def _window_hazard(
    edges: Sequence[float], failed: Sequence[int], count: int, ends: tuple[int, int], risk: float
) -> _WindowHazard:
    """Of those at risk at its start, a binomial number fail, with Clopper and Pearson's limits."""
    first, last = ends
    at_risk, lost = count - failed[first], failed[last] - failed[first]
    if lost == at_risk:
        return _WindowHazard(math.nan, 0.0, math.inf)
    least = scipy.special.betaincinv(lost, at_risk - lost + 1, risk / 2) if lost else 0.0
    most = scipy.special.betainccinv(lost + 1, at_risk - lost, risk / 2)
    span = edges[last] - edges[first]
    probabilities = lost / at_risk, least, most
    return _WindowHazard(*(-math.log1p(-p) / span if p < 1 else math.inf for p in probabilities))
