"""One maintained part: its steady state under age replacement, and its curve under proof tests."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from relsim import deadline
from relsim.errors import UnsupportedError
from relsim.exact.time_points import inclusive_time
from relsim.model.components import Component
from relsim.numerics.arrays import Floats
from relsim.numerics.quadrature import integrate

_MAX_PROOF_TESTS = 200_000


class ComponentSteadyState(NamedTuple):
    """The fractions of the time, and the frequency of each kind of event."""

    works: float
    fails: float
    failures: float
    replacements: float
    outages: float


def component_steady_state(part: Component) -> ComponentSteadyState:
    """By the renewal-reward theorem, over the cycle from one new part to the next."""
    life, repair, planned = part.life, part.repair, part.replacement
    if life is None or repair is None:
        fails = 1.0 if life else part.unreliability or 0.0
        return ComponentSteadyState(part.reliability or 0.0, fails, 0, 0, 0)
    up, failures, replacements = life.expectation(), 1.0, 0.0
    if planned and planned.age and part.age_kept == 1:
        up, replacements = planned.age, 1.0
        # Under minimal repair, the expected number of failures is the cumulative hazard.
        failed = float(life.cumulative(up))
        failures = -math.log1p(-failed) if failed < 0.5 else -math.log(life.survival(up))
    elif planned and planned.age:
        breakpoints = [time for time in (*life.atoms, *life.support) if 0 < time < planned.age]
        edges = np.unique([0.0, *breakpoints, *(planned.age * 4.0 ** np.arange(-30, 1))])
        up = float(integrate(life.survival, edges)[0][0])
        age = inclusive_time(life, planned.age)
        failures, replacements = float(life.cumulative(age)), float(life.survival(age))
    pause = planned.duration.expectation() if planned and planned.duration else 0.0
    down = failures * repair.expectation() + replacements * pause
    counts = up, down, failures, replacements, failures + replacements * (pause > 0)
    return ComponentSteadyState(*(count / (up + down) for count in counts))


def proof_test_times(part: Component, end: float) -> Floats:
    """The times of the part's inspections, up to and including `end`."""
    assert part.inspection is not None
    first, every = part.inspection.first or 0.0, part.inspection.every
    if (end - first) / every > _MAX_PROOF_TESTS:
        raise UnsupportedError(f"it spans over {_MAX_PROOF_TESTS:,} inspections; take less time")
    times = first + every * np.arange(max(math.floor((end - first) / every), 0) + 2)
    return times[times <= end]


def proof_tested_availability(part: Component, times: Floats) -> tuple[Floats, Floats]:
    """The probabilities of up and down of a part whose failures stay hidden until a proof test.

    The life is exponential, and the repair exponential or instant. Between tests, the three states
    up, undetected and in repair follow in closed form. A test finds a failure with its coverage.
    """
    assert part.life
    assert part.repair
    assert part.inspection
    failure_rate, repair_rate = 1 / part.life.expectation(), part.repair.constant_rate or 0.0
    coverage = part.inspection.coverage

    def after(state: Floats, span: Floats) -> tuple[Floats, Floats, Floats]:
        up, undetected, in_repair = np.moveaxis(state, -1, 0)
        gap, slower = abs(repair_rate - failure_rate) * span, min(repair_rate, failure_rate) * span
        repaired = repair_rate * span * np.exp(-slower) * special.exprel(-gap)  # and still up
        again = np.maximum(-np.expm1(-repair_rate * span) - repaired, 0)
        return (
            up * np.exp(-failure_rate * span) + in_repair * repaired,
            undetected - up * np.expm1(-failure_rate * span) + in_repair * again,
            in_repair * np.exp(-repair_rate * span),
        )

    starts = np.concatenate([[0.0], proof_test_times(part, float(times.max()))])
    states = np.zeros((len(starts), 3))
    states[0, 0] = 1.0
    for index, span in enumerate(np.diff(starts)):
        deadline.check()
        up, undetected, in_repair = after(states[index], span)
        found = coverage * undetected
        if repair_rate:
            in_repair = in_repair + found
        else:
            up = up + found
        states[index + 1] = up, (1 - coverage) * undetected, in_repair
    last = np.searchsorted(starts, times, side="right") - 1
    up, undetected, in_repair = after(states[last], times - starts[last])
    return up, undetected + in_repair
