"""Phase-type distributions that equal a given distribution, or match given moments, exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from graphlib import CycleError

import numpy as np

from relsim.errors import LimitError, ModelError, UnsupportedError
from relsim.model.distributions import (
    Distribution,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    PhaseType,
    as_distribution,
)
from relsim.model.validation import entries, positive
from relsim.numerics.arrays import ROUNDING, Floats
from relsim.numerics.phase_type.canonical import to_cf1
from relsim.numerics.phase_type.moments import (
    match_erlang_exponential,
    match_hyperexponential,
    match_mixed_erlang,
)

_MAX_ORDER = 256
_USE_A_FIT = "use fit_phase_type for an approximation"


def canonical_form(distribution: Distribution) -> PhaseType:
    """The same distribution in Cumani's canonical form CF1.

    CF1 is a series of exponential phases with non-decreasing rates, entered at any of them. Every
    acyclic phase-type distribution has one (Cumani, Microelectronics and Reliability 22, 1982).

    Parameters
    ----------
    distribution : Distribution
        An Exponential, Erlang, Gamma of whole shape, Hyperexponential or acyclic PhaseType.

    Returns
    -------
    PhaseType
        With a bidiagonal generator. Phases that are never entered are left out, but the order
        need not be the least possible.

    Raises
    ------
    UnsupportedError
        If the distribution is not phase-type, or its generator has a cycle.
    LimitError
        If an Erlang or Gamma has more than 256 phases.

    Examples
    --------
    Exp(1) is Exp(2) with probability 1/2, and otherwise Exp(1) followed by Exp(2):

    >>> import relsim
    >>> mixture = relsim.Hyperexponential(weights=[0.5, 0.5], rates=[1, 2])
    >>> cf1 = relsim.canonical_form(mixture)
    >>> cf1.initial, cf1.generator
    ((0.25, 0.75), ((-1.0, 1.0), (0.0, -2.0)))
    """
    given = as_distribution("distribution", distribution)
    if given.constant_rate is not None:
        return phases_in_series([1.0], [given.constant_rate])
    if isinstance(given, Erlang) or (isinstance(given, Gamma) and given.shape.is_integer()):
        stages = given.stages if isinstance(given, Erlang) else int(given.shape)
        if stages > _MAX_ORDER:
            raise LimitError(
                f"the distribution has {stages} phases and the limit is {_MAX_ORDER}; {_USE_A_FIT}"
            )
        rates = [stages / given.expectation()] * stages
        return phases_in_series([1.0] + [0.0] * (stages - 1), rates)
    if isinstance(given, Hyperexponential):
        given = PhaseType(initial=given.weights, generator=np.diag(-np.array(given.rates)).tolist())
    if not isinstance(given, PhaseType):
        raise UnsupportedError(
            f"this {type(given).__name__} distribution is not made of exponential phases; "
            f"{_USE_A_FIT}"
        )
    arrays = np.array(given.initial), np.array(given.generator), np.array(given.exit_rates)
    try:
        return phases_in_series(*to_cf1(*arrays))
    except CycleError as cycle:
        raise UnsupportedError(
            f"the generator can return to phase {cycle.args[1][0] + 1}, and only an acyclic one "
            f"has a canonical form; {_USE_A_FIT}"
        ) from None


def phases_in_series(
    initial: Sequence[float] | Floats, rates: Sequence[float] | Floats
) -> PhaseType:
    """A series that is entered at phase i with probability `initial[i]` and left at the last."""
    first = int(np.flatnonzero(initial)[0])
    kept = np.array(rates[first:], dtype=float)
    generator = np.diag(-kept) + np.diag(kept[:-1], 1)
    return PhaseType(initial=[float(p) for p in initial[first:]], generator=generator.tolist())


def match_moments(moments: Sequence[float]) -> Distribution:
    """A phase-type distribution of low order with the given first two or three raw moments.

    Two moments are matched by a two-phase hyperexponential with balanced means, or by a mixture of
    two Erlangs. Three are matched by a hyperexponential where that is possible, and otherwise as
    in Bobbio, Horvath and Telek (Stochastic Models 21, 2005).

    Parameters
    ----------
    moments : sequence of float
        E[T], E[T^2] and optionally E[T^3]. The second is the variance plus the squared mean.

    Returns
    -------
    Distribution
        An Exponential, an Erlang, a Hyperexponential or a PhaseType: the first that can have them.

    Raises
    ------
    ModelError
        If no distribution of a duration has these moments.
    LimitError
        If they need more than 256 phases.

    Examples
    --------
    A mean of 6 and a variance of 18 are those of two phases with a mean of 3 each:

    >>> import relsim
    >>> relsim.match_moments([6, 54]) == relsim.Erlang(stages=2, mean=6)
    True
    >>> matched = relsim.match_moments([1, 5])
    >>> type(matched).__name__, round(matched.variance(), 9)
    ('Hyperexponential', 4.0)
    """
    listed = [positive("moments", m, i) for i, m in enumerate(entries("moments", moments))]
    if len(listed) not in (2, 3):
        raise ModelError(
            f"moments has {len(listed)} entries; give the first two or three raw moments",
            ("moments",),
        )
    mean, second, *third = listed
    if second < mean**2 * (1 - ROUNDING):
        raise ModelError(
            f"no distribution has these moments: m2 >= m1^2 fails, as m2 is {second:.12g} and "
            f"m1^2 is {mean**2:.12g}; give raw moments, so m2 is the variance plus m1^2",
            ("moments", 1),
        )
    if third and mean * third[0] < second**2 * (1 - ROUNDING):
        raise ModelError(
            f"no duration has these moments: m1 m3 >= m2^2 fails, as m1 m3 is "
            f"{mean * third[0]:.12g} and m2^2 is {second**2:.12g}; give raw moments, with m3 "
            f"above {second**2 / mean:.12g}",
            ("moments", 2),
        )
    if matched := match_within_order(listed, _MAX_ORDER):
        return matched
    if (second / mean**2 - 1) * _MAX_ORDER < 1:
        reason = "the variance is near zero;"
    else:
        reason = "m3 is near its least value, m2^2 / m1; give only two moments, or"
    raise LimitError(f"these moments need more than {_MAX_ORDER} phases, as {reason} {_USE_A_FIT}")


def match_within_order(moments: Sequence[float], order: int) -> Distribution | None:
    """A distribution of at most `order` phases with the two or three moments, if there is one."""
    mean = moments[0]
    scaled = [moment / mean ** (k + 1) for k, moment in enumerate(moments)]
    scv = scaled[1] - 1  # the squared coefficient of variation
    if scv * order < 1 - 1e-9:  # Aldous and Shepp (1987): the Erlang is the least variable
        return None
    stages = max(round(1 / scv), 1)
    erlang = [1, 1 + 1 / stages, (1 + 1 / stages) * (1 + 2 / stages)]
    if np.allclose(scaled, erlang[: len(scaled)], rtol=ROUNDING, atol=0):
        return Exponential(mean=mean) if stages == 1 else Erlang(stages=stages, mean=mean)
    if order == 1:
        return None
    if scv > 1 and (len(scaled) == 2 or scaled[2] > 1.5 * scaled[1] ** 2 * (1 + ROUNDING)):
        weights, rates = match_hyperexponential(mean, *scaled[1:])
        return Hyperexponential(weights=weights, rates=rates)
    for size in range(max(math.ceil(1 / scv), 2), order + 1):
        if len(scaled) == 2:
            return phases_in_series(*match_mixed_erlang(mean, scv, size))
        for optional in (1, size - 1):
            found = match_erlang_exponential(mean, scaled[1], scaled[2], optional, size - optional)
            if found:
                return canonical_form(phases_in_series(*found))
    return None
