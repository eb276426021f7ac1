"""What the intervals of results say: how sharp each is, and how far two are from each other."""

from __future__ import annotations

import math

from relsim.model.measures.measure import Measure
from relsim.results import Result, is_deterministic

EXACT_TOLERANCE = 1e-9

_ROUNDING_ULPS = 64  # near 1, a sum of a few dozen terms is off by so many units in the last place


def relative_to_scale(measure: Measure, amount: float, value: float) -> float:
    """An amount, less floating-point rounding, as a share of the measure's scale at a value."""
    if amount <= 0:
        return 0.0
    if not math.isfinite(amount + value):
        return math.inf
    amount -= _ROUNDING_ULPS * math.ulp(value)
    if amount <= 0:
        return 0.0
    scale = measure.scale(value)
    return amount / scale if scale > 0 else math.inf


def margin_of_error(result: Result) -> float:
    """The distance from a result's value to the farther end of its interval."""
    return max(result.high - result.value, result.value - result.low)


def half_width(measure: Measure, result: Result) -> float:
    """The margin of error, relative to the measure's scale.

    Nothing is within a share of zero, so there an exact figure's error is taken as it stands.
    """
    if result.low == result.value == result.high:
        return 0.0
    if not math.isfinite(result.low + result.value + result.high):
        return math.inf
    margin = margin_of_error(result)
    if result.kind == "exact" and measure.scale(result.value) == 0:
        return margin
    return relative_to_scale(measure, margin, result.value)


def is_within(amount: float, tolerance: float) -> bool:
    """An engine that stops right at the tolerance may have rounded the other way."""
    return amount <= tolerance * (1 + EXACT_TOLERANCE)


def is_narrow(measure: Measure, result: Result, tolerance: float) -> bool:
    """Whether its engine vouches for it, and its interval really is within the tolerance."""
    return result.precise and is_within(half_width(measure, result), tolerance)


def resolution(measure: Measure, first: Result, second: Result) -> float:
    """The least tolerance within which both intervals lie, and the two values match."""
    pair = first, second
    if are_inconsistent(measure, first, second) or any(math.isnan(result.value) for result in pair):
        return math.inf
    zeros = [result.value for result in pair if measure.scale(result.value) == 0]
    if zeros and all(is_deterministic(r) and r.low <= zeros[0] <= r.high for r in pair):
        return max(max(r.high - zeros[0], zeros[0] - r.low) for r in pair)
    difference = 0.0 if first.value == second.value else abs(first.value - second.value)
    mismatch = min(relative_to_scale(measure, difference, result.value) for result in pair)
    return max(mismatch, *(half_width(measure, result) for result in pair))


def are_inconsistent(measure: Measure, first: Result, second: Result) -> bool:
    """Whether two figures differ by more than their errors allow."""
    if first.low <= second.high and second.low <= first.high:
        return False
    if first.kind == second.kind == "exact":
        scale = min(measure.scale(first.value), measure.scale(second.value))
        return abs(first.value - second.value) > EXACT_TOLERANCE * scale or math.isinf(scale)
    if any(result.kind == "simulated" and is_deterministic(result) for result in (first, second)):
        # A simulator's point has the rounding of its sums, and no stated error to cover that.
        return relative_gap(measure, (first.low, first.high), second) > EXACT_TOLERANCE
    return True


def relative_gap(measure: Measure, ends: tuple[float, float], result: Result) -> float:
    """The relative gap between a range of values and a result's interval; zero if they meet."""
    below, above = _gap_ends(ends, result)
    if below >= above:
        return 0.0
    return max(relative_to_scale(measure, above - below, end) for end in (below, above))


def digits_to_distinguish(ends: tuple[float, float], result: Result) -> int:
    """The significant digits at which a range and a result's interval are seen not to meet."""
    below, above = _gap_ends(ends, result)
    if not 0 < above - below < math.inf:
        return 0
    size = max(abs(below), abs(above))
    # With a last digit worth half the gap at most, rounding cannot close it.
    return min(math.floor(math.log10(size)) - math.floor(math.log10(above - below) - 0.302) + 1, 17)


def _gap_ends(ends: tuple[float, float], result: Result) -> tuple[float, float]:
    """The ends of the gap between them, which are in the wrong order if there is none."""
    return min(ends[1], result.high), max(ends[0], result.low)
