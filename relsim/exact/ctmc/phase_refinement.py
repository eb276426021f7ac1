"""Phase-type approximation: the order of the fits is doubled until a figure converges.

The error is estimated from the last changes of the figure, and widened wherever a fit is known to
converge slowly. It is not a bound.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from relsim import deadline
from relsim.engine.settings import Settings
from relsim.errors import LimitError, UnsupportedError
from relsim.exact.ctmc.solver import CtmcSolver
from relsim.exact.ctmc.system_process import SystemProcess
from relsim.exact.figures import ApproximateFigure
from relsim.exact.phase_type.fitting import fit_phase_type
from relsim.exact.phase_type.phases import PhaseFitter, is_phase_type
from relsim.model.distributions import Distribution
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import durations

_ORDERS = (2, 4, 8, 16, 32, 64)
_TARGET, _TARGET_IF_COSTLY = 1 / 50, 1 / 5  # of the tolerance
_MIN_ATOMS = 20  # a life that takes fewer is a timetable rather than a sample
_CHEAP_STATES = 300  # below which one more order costs little
_STATE_LIMIT_FRACTION = 1 / 5  # of the limit: several chains are solved, and phases make them stiff
_SAFETY = 3  # where the error falls like the root of the order, 2.41 last changes are still to come
_DRIFT_SAFETY = 2  # where it falls like the misfit, what halving that changed is still to come
_MAX_GROWTH = 1.5  # from one order to the next; beyond it, changes tell nothing of the rest
_MIN_MISFIT = 1e-4  # below which a fit has nothing left to gain
_LEFT_TAIL = 0.05  # of a mean: a duration preempted sooner is decided by its left tail alone
_MAX_LEFT_TAIL_ERROR = 0.5
_FIT_WORK = {2: 1e8, 4: 3e8, 8: 3e8, 16: 3e8, 32: 5e8, 64: 1.5e9}  # as so many multiply-adds


class PhaseTypeRefinement:
    """`solver` gives the CTMC solver for a way of fitting and a limit on states.

    `lives` are those of the `durations` that decide races, each with a label for messages.
    `horizons` are those that can be preempted, each with the mean time for which it runs.
    """

    def __init__(
        self,
        solver: Callable[[PhaseFitter, int], CtmcSolver],
        durations: Iterable[Distribution],
        lives: Iterable[tuple[str, Distribution]],
        measures: Sequence[Measure],
        settings: Settings,
        horizons: Iterable[tuple[str, Distribution, float]] = (),
    ) -> None:
        self._lives, self._horizons = list(lives), list(horizons)
        self._tolerance = settings.tolerance
        self._unanswered = {measure.name for measure in measures}
        self._orders_counted = 0
        self._fitted = list({d for d in durations if not is_phase_type(d)})
        # Regular lives keep parts in step and decide races by small margins. Phases of too great a
        # variance lose that, and give a figure that hardly moves with the order and is wrong.
        needs = [
            (_min_order(life), label) for label, life in self._lives if not is_phase_type(life)
        ]
        self._required_order, self._most_regular = max(needs, default=(0.0, ""))
        states = math.ceil(settings.max_states * _STATE_LIMIT_FRACTION)
        self._solver = functools.cache(lambda order: solver(functools.partial(_fit, order), states))

    def figure(self, measure: Measure) -> ApproximateFigure:
        self._unanswered.discard(measure.name)
        if any(duration.variance() == math.inf for duration in self._fitted):
            raise UnsupportedError("phases cannot follow a duration of infinite variance")
        if self._required_order > _ORDERS[-1]:
            raise UnsupportedError(f"{self._most_regular} is too regular for phases to follow")
        values: list[float] = []
        error, reached, early, culprit = math.inf, 0, 0.0, ""
        for order in _ORDERS:
            try:
                needed = len(values) < 3 or reached < self._required_order
                # A step that fails must leave something to the other measures.
                with deadline.share(1.0 if needed and not self._unanswered else 0.5):
                    self._count_fitting_work(order)
                    figure = self._solver(order).figure(measure)
                    self._fit_all(order)
            except LimitError as limit:
                if needed:
                    raise LimitError(f"with {order} phases, {limit}") from None
                break
            values, reached = [*values, float(figure.value)], order
            if not math.isfinite(figure.value):
                raise UnsupportedError("fitted phases cannot show that a mean is infinite")
            if len(values) >= 3:
                error = self._remaining_change(values, order)
                early, culprit = self._left_tail_error(order, measure.time or math.inf)
                scale = measure.scale(values[-1])
                error += 2 * early * scale
                error = max(error, self._survival_error(order, measure.time) * scale)
                error += 1e-9 * scale + figure.margin
                is_cheap = self._solver(order).process.max_states_seen < _CHEAP_STATES
                target = _TARGET if is_cheap else _TARGET_IF_COSTLY
                converged = error <= target * self._tolerance * scale
                if converged and order >= self._required_order:
                    break
        if measure.scale(values[-1]) > _MAX_GROWTH * measure.scale(values[-2]) > 0:
            raise UnsupportedError(f"with {reached} phases the figure still moves by factors")
        if early > _MAX_LEFT_TAIL_ERROR:
            raise UnsupportedError(f"phases cannot follow how seldom {culprit} ends so early")
        note = f"with up to {reached} phases for each duration; the error is an estimate"
        return ApproximateFigure(values[-1], values[-1] - error, values[-1] + error, note)

    def _count_fitting_work(self, order: int) -> None:
        """Charge the deadline for the fits, cached or not; the first three orders all at once."""
        if orders := _ORDERS[self._orders_counted : max(_ORDERS.index(order) + 1, 3)]:
            deadline.check(len(self._fitted) * sum(_FIT_WORK[each] for each in orders))
            self._orders_counted += len(orders)

    def _fit_all(self, order: int) -> None:
        """The error estimate needs every fit, also of a duration that no CTMC has met."""
        for duration in self._fitted:
            _misfit(duration, order)

    def _left_tail_error(self, order: int, time: float) -> tuple[float, str]:
        """The worst relative error in a life's probability of ending early, and whose it is.

        A fit follows the body of a distribution. Far into the left tail it can be wrong by factors
        at every order alike, so that the figure stands still without having converged.
        """
        errors = [(0.0, "")]
        for label, life, horizon in (*self._horizons, *((*life, time) for life in self._lives)):
            is_smooth = life.support[0] == 0 and not is_phase_type(life)
            if is_smooth and horizon < _LEFT_TAIL * life.expectation():
                fits = _fit(order // 2, life), _fit(order, life)
                true, before, now = (_probability_before(each, horizon) for each in (life, *fits))
                # A figure may go like the probability, or like its reciprocal as a mean time does.
                allowed = _SAFETY * abs(now - before) * min(true / max(before, 1e-300), 1.0)
                if abs(now - true) > allowed:
                    errors.append((abs(now - true) / max(min(now, true), 1e-300), label))
        return max(errors)

    def _survival_error(self, order: int, time: float | None) -> float:
        """The worst relative error in a life's survival to `time` that more phases hide.

        Just after a density jumps, a fit can be off at every order alike.
        """
        errors = [0.0]
        for _, life in self._lives:
            if time is not None and not is_phase_type(life) and life.support[0] > 0:
                fits = _fit(order // 2, life), _fit(order, life)
                true, before, now = (float(each.survival(time)) for each in (life, *fits))
                is_hidden = abs(now - true) > _SAFETY * abs(now - before)
                if is_hidden and _LEFT_TAIL < true < 1 - _LEFT_TAIL:
                    errors.append(2 * abs(now - true) / min(true, 1 - true))
        return max(errors)

    def _remaining_change(self, values: Sequence[float], order: int) -> float:
        """How far the figure may yet move, from its values at the orders up to this one."""
        # One small change may be chance, so the one before it counts too.
        changes = abs(values[-1] - values[-2]), abs(values[-2] - values[-3]) / 2
        since = min(_last_order_with_double_misfit(duration, order) for duration in self._fitted)
        drift = max(abs(value - values[-1]) for value in values[since:])
        return max(_SAFETY * max(changes), _DRIFT_SAFETY * drift)


@functools.lru_cache(maxsize=256)
def _probability_before(duration: Distribution, horizon: float) -> float:
    """Roughly, that of ending before an exponential time with this mean."""
    shares = np.exp(np.arange(-8, 4, 0.25))
    return float(duration.cumulative(horizon * shares) @ (shares * np.exp(-shares)) / 4)


def _last_order_with_double_misfit(duration: Distribution, order: int) -> int:
    """The index of the last order that fitted twice as badly as this one, or else of the first.

    Fits to corners and jumps can stall, and a figure that then stands still has not converged.
    """
    place, misfit = _ORDERS.index(order), _misfit(duration, order)
    while misfit > _MIN_MISFIT and place > 0 and _misfit(duration, _ORDERS[place]) < 2 * misfit:
        place -= 1
    return place


@functools.lru_cache(maxsize=256)
def _misfit(duration: Distribution, order: int) -> float:
    """The area between the two survival functions up to four means, as a share of the mean."""
    times = (np.arange(400) + 0.5) / 100 * duration.expectation()
    gaps = _fit(order, duration).survival(times) - duration.survival(times)
    return float(np.abs(gaps).sum() / 100)


def system_refinement(
    model: Model, measures: Sequence[Measure], settings: Settings
) -> PhaseTypeRefinement:
    """The refinement for a system of components."""
    lives = [(f"the interval of '{n}'", shock.interval) for n, shock in model.shocks.items()]
    for name, part in model.relevant.items():
        lives += [(f"the life of '{name}'", mode.life) for mode in part.failure_modes.values()]
    return PhaseTypeRefinement(
        lambda fit, states: CtmcSolver(model, measures, SystemProcess(model, states, fit)),
        [duration for _, duration in durations(model)],
        lives,
        measures,
        settings,
    )


def _min_order(life: Distribution) -> float:
    """The phases that it takes to match its variance: 1 / (coefficient of variation)^2."""
    if life.atoms and len(set(life.atoms)) < _MIN_ATOMS:
        return math.inf
    return life.expectation() ** 2 / life.variance() if life.variance() else math.inf


def _fit(order: int, duration: Distribution) -> Distribution:
    if is_phase_type(duration):
        return duration
    deadline.check()
    return fit_phase_type(duration, order).distribution
