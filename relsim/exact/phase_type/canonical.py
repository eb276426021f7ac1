"""Lines of phases that equal a given distribution, or have given moments, exactly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.polynomial import Polynomial

from relsim.errors import LimitError, ModelError, UnsupportedError
from relsim.model.distributions.base import Distribution
from relsim.model.distributions.parametric import Erlang, Exponential, Gamma
from relsim.model.distributions.phase_type import Hyperexponential, PhaseType
from relsim.model.distributions.scipy_adapter import as_distribution
from relsim.model.validation import entries, positive
from relsim.numerics.arrays import Floats

MAX_ORDER = 256
_CLOSE = 1e-12  # moments that differ by less than this share are taken as equal
_APPROXIMATE = "use fit_phase_type for an approximation"


def canonical_form(distribution: Distribution) -> PhaseType:
    """The same distribution as a line of phases with non-decreasing rates, entered anywhere.

    This is the form CF1 of Cumani (1982), which every acyclic phase-type distribution has. Phases
    that are never entered are left out, but the result need not have the least possible order.
    """
    given = as_distribution("distribution", distribution)
    if given.constant_rate is not None:
        return line([1.0], [given.constant_rate])
    if isinstance(given, Erlang) or (isinstance(given, Gamma) and given.shape.is_integer()):
        stages = given.stages if isinstance(given, Erlang) else int(given.shape)
        if stages > MAX_ORDER:
            raise LimitError(
                f"the distribution has {stages} phases and the limit is {MAX_ORDER}; {_APPROXIMATE}"
            )
        return line([1.0] + [0.0] * (stages - 1), [stages / given.expectation()] * stages)
    if isinstance(given, Hyperexponential):
        given = PhaseType(initial=given.weights, generator=np.diag(-np.array(given.rates)).tolist())
    if not isinstance(given, PhaseType):
        raise UnsupportedError(
            f"this {type(given).__name__} distribution is not made of exponential phases; "
            f"{_APPROXIMATE}"
        )
    return _straighten(given)


def line(entry: Sequence[float] | Floats, rates: Sequence[float] | Floats) -> PhaseType:
    """Phases in a row, entered at phase i with probability `entry[i]` and left at the last."""
    first = int(np.flatnonzero(entry)[0])
    kept = np.array(rates[first:], dtype=float)
    generator = np.diag(-kept) + np.diag(kept[:-1], 1)
    return PhaseType(initial=[float(p) for p in entry[first:]], generator=generator.tolist())


def _straighten(given: PhaseType) -> PhaseType:
    """Build the line from the last phase back, adding only non-negative terms.

    Every step is the identity, for rates a <= b, that Exp(a) is Exp(b) with probability a / b and
    otherwise Exp(b) followed by Exp(a).
    """
    generator = np.array(given.generator)
    reached = np.array(given.initial) > 0
    for _ in given.initial:
        reached |= (generator[reached] > 0).any(axis=0)
    following: dict[int, list[int]] = {
        int(i): np.flatnonzero(generator[i] > 0).tolist() for i in np.flatnonzero(reached)
    }
    try:
        backwards = list(TopologicalSorter(following).static_order())
    except CycleError as cycle:
        raise UnsupportedError(
            f"the generator can return to phase {cycle.args[1][0] + 1}, and only an acyclic one "
            f"has a canonical form; {_APPROXIMATE}"
        ) from None

    rates = np.zeros(0)  # fastest first
    # lengths[i, j] is the probability that the time left in phase i is that of the j fastest rates.
    lengths = np.zeros((len(generator), len(generator) + 1))
    for phase in backwards:
        rate = -generator[phase, phase]
        place, size = int((rates >= rate).sum()), len(rates)
        after = np.maximum(generator[phase], 0) @ lengths / rate
        after[0] = given.exit_rates[phase] / rate

        moved = lengths[:, place + 1 : size + 1] * ((rate - rates[place:]) / rate)
        lengths[:, place + 1 : size + 1] *= rates[place:] / rate
        lengths[:, place + 2 : size + 2] += moved

        for j in range(place):
            after[j + 1] += after[j] * (rates[j] - rate) / rates[j]
            after[j] *= rate / rates[j]
        lengths[phase, 1:] = after[:-1]
        rates = np.insert(rates, place, rate)
    entry = (np.array(given.initial) @ lengths)[1 : len(rates) + 1]
    return line(entry[::-1] / entry.sum(), rates[::-1])


def match_moments(moments: Sequence[float]) -> Distribution:
    """A phase-type distribution of low order with these first two or three raw moments.

    It is an Exponential, an Erlang, a Hyperexponential or a PhaseType, the first that can have
    them, of at most 256 phases. Three moments are matched by an exponential and an Erlang in a
    row of which one may be skipped, as in Bobbio, Horvath and Telek (2005).
    """
    listed = [positive("moments", m, i) for i, m in enumerate(entries("moments", moments))]
    if len(listed) not in (2, 3):
        raise ModelError(
            f"moments has {len(listed)} entries; give the first two or three raw moments",
            ("moments",),
        )
    mean, second, *third = listed
    if second < mean**2 * (1 - _CLOSE):
        raise ModelError(
            f"no distribution has these moments: m2 >= m1^2 fails, as m2 is {second:.12g} and "
            f"m1^2 is {mean**2:.12g}; give raw moments, so m2 is the variance plus m1^2",
            ("moments", 1),
        )
    if third and mean * third[0] < second**2 * (1 - _CLOSE):
        raise ModelError(
            f"no duration has these moments: m1 m3 >= m2^2 fails, as m1 m3 is "
            f"{mean * third[0]:.12g} and m2^2 is {second**2:.12g}; give raw moments, with m3 "
            f"above {second**2 / mean:.12g}",
            ("moments", 2),
        )
    matched = match_within(listed, MAX_ORDER)
    if matched is None:
        steady = (second / mean**2 - 1) * MAX_ORDER < 1
        raise LimitError(
            f"these moments need more than {MAX_ORDER} phases, as "
            + ("the variance is near zero" if steady else "m3 is near its least value, m2^2 / m1")
            + ("; " if steady else "; give only two moments, or ")
            + _APPROXIMATE
        )
    return matched


def match_within(moments: Sequence[float], order: int) -> Distribution | None:
    """A distribution of at most `order` phases with the two or three moments, if there is one."""
    mean = moments[0]
    scaled = [moment / mean ** (k + 1) for k, moment in enumerate(moments)]
    spread = scaled[1] - 1
    if spread * order < 1 - 1e-9:
        return None
    stages = max(round(1 / spread), 1)
    erlang = [1, 1 + 1 / stages, (1 + 1 / stages) * (1 + 2 / stages)]
    if np.allclose(scaled, erlang[: len(scaled)], rtol=_CLOSE, atol=0):
        return Exponential(mean=mean) if stages == 1 else Erlang(stages=stages, mean=mean)
    if order == 1:
        return None
    if spread > 1 and (len(scaled) == 2 or scaled[2] > 1.5 * scaled[1] ** 2 * (1 + _CLOSE)):
        return _two_branches(mean, *scaled[1:])
    least = max(math.ceil(1 / spread), 2)
    if len(scaled) == 2:
        return _two_erlangs(mean, spread, least) if least <= order else None
    for size in range(least, order + 1):
        for always in (size - 1, 1):
            for entry, means in _skippable(scaled, always, size - always):
                return canonical_form(line(entry, 1 / (mean * means)))
    return None


def line_moments(means: Floats) -> Floats:
    """The raw moments 0 to 3, as rows, of the sums of the first 1, 2, ... phases of these means."""
    first, variance, skew = np.cumsum(means), np.cumsum(means**2), 2 * np.cumsum(means**3)
    third = skew + 3 * variance * first + first**3
    return np.array([np.ones_like(first), first, variance + first**2, third])


def _two_branches(mean: float, second: float, third: float | None = None) -> Hyperexponential:
    """Two exponentials, whose own means have the moments m_k / k!. Moments are for a mean of 1."""
    variance = second / 2 - 1
    # With two moments the usual free choice is that both branches add the same to the mean.
    third = 3 * second * (second - 1) if third is None else third
    tilt = (third / 6 - 1 - 3 * variance) / variance
    root = math.hypot(tilt, 2 * math.sqrt(variance))
    above = (tilt + root) / 2 if tilt > 0 else 2 * variance / (root - tilt)
    below = variance / above
    short = 1 - below
    if short < 1e-3:  # the product of the two means has more digits left
        short = (third / 6 - second**2 / 4) / variance / (1 + above)
    return Hyperexponential(
        weights=[below / root, above / root], rates=[1 / (mean * (1 + above)), 1 / (mean * short)]
    )


def _two_erlangs(mean: float, spread: float, size: int) -> PhaseType:
    """`size` equal phases of which the first may be skipped; `spread` is variance / mean^2."""
    root = math.sqrt(max(size * (1 + spread - size * spread), 0))
    skip = min(max((size * spread - root) / (1 + spread), 0), 1)
    return line([1 - skip, skip] + [0.0] * (size - 2), [(size - skip) / mean] * size)


def _skippable(moments: list[float], always: int, maybe: int) -> Iterator[tuple[Floats, Floats]]:
    """Entries and phase means of `maybe` equal phases, taken or skipped, then `always` others.

    Cumulants add, so taking those of the last phases from the target leaves the moments y of the
    first part as polynomials in y1. An Erlang of k phases that may be skipped has
    (k + 1) y1 y3 = (k + 2) y2^2, which makes y1 the root of a quartic.
    """
    _, second, third = moments
    y1 = Polynomial([0, 1])
    each = (1 - y1) / always
    variance = second - 1 - always * each**2
    y2 = variance + y1**2
    y3 = third - 3 * second + 2 - 2 * always * each**3 + 3 * variance * y1 + y1**3
    quartic = (maybe + 1) * y1 * y3 - (maybe + 2) * y2**2
    slope = quartic.deriv()
    for root in sorted(np.asarray(quartic.roots(), complex).real.tolist()):
        for _ in range(3):  # eigenvalues give a tiny root few digits
            better = root - quartic(root) / (slope(root) or math.inf)
            root = better if abs(quartic(better)) < abs(quartic(root)) else root
        if min(root, y2(root)) <= 0 or (last := (1 - root) / always) <= _CLOSE:
            continue
        first = y2(root) / root / (maybe + 1)
        taken = min(root / (maybe * first), 1.0)
        means = np.array([first] * maybe + [last] * always)
        entry = np.zeros(len(means))
        entry[0], entry[maybe] = taken, 1 - taken
        if np.allclose(line_moments(means[::-1])[1:] @ entry[::-1], moments, rtol=1e-11, atol=0):
            yield entry, means
