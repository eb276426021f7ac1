"""The notes on a fit: where it contradicts the data, and where the data do not bear it out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from relsim.life.risk_set import RiskSet

if TYPE_CHECKING:
    from relsim.life.fits import LifeFit, LifeFits

_TOO_CLOSE = 2.0  # in AICc
_FEW_FAILURES = 10
_MISFIT_RISK = 0.02
_MAX_COMPARISONS = 200  # for Bonferroni's correction: neighbouring steps of a curve move together
_MAX_AGES = 2000  # at which a fit is set beside the data
_BANDS = 10
_MATERIAL = 0.1  # the part of a share failed that may come from ages not observed
_NEARLY_NEW = 0.01  # of the earliest failure
_ADVICE = "look at the plot, and for several modes of failure"


def fit_diagnostics(fits: LifeFits) -> Iterator[str]:
    if fits.fits:
        yield from _best_fit_notes(fits)
    if loose := [each.name for each in fits if not each.spread_is_bounded]:
        yield (
            f"the ages observed do not bound the spread of {' or '.join(loose)}, and so say "
            "little of a new unit; it takes more failures, or units observed when younger"
        )
    if fits.data.late_entries and fits.data.failures:
        yield from _risk_set_notes(fits)


def _best_fit_notes(fits: LifeFits) -> Iterator[str]:
    best, data = fits.best, fits.data
    if misfit := _count_misfit(fits) if data.late_entries else _survival_misfit(fits):
        yield f"{best.name} does not describe the data: {misfit}; {_ADVICE}"
    if rivals := [each.name for each in fits.fits[1:] if each.aicc <= best.aicc + _TOO_CLOSE]:
        yield f"the data do not tell {best.name} from {', '.join(rivals)}"
    elif len(fits.fits) > 1 and data.failures < _FEW_FAILURES:
        yield f"with {data.failures} failures the ranking is weak evidence"
    oldest = float(data.records.last.max())
    if (left := float(best.distribution.survival(oldest))) > 0.5:
        yield (
            f"{100 * left:.4g}% of units outlast the oldest one seen, at {oldest:g}; the mttf "
            "and all beyond that age rest on the choice of distribution, which the intervals "
            "do not allow for"
        )
    if data.late_entries:
        yield from _extrapolation_notes(best, fits.nonparametric.risk_set)


def _extrapolation_notes(best: LifeFit, risk_set: RiskSet) -> Iterator[str]:
    first, start = risk_set.ages[0], risk_set.stretches()[0][0]
    if not start:
        return
    early = best[f"unreliability@{start:.9g}"]
    resting = [m for m in best.measures if _depends_on_early_ages(m, best, start, early.high)]
    if not resting:
        return
    who = "no unit was" if first == start else f"fewer than {risk_set.enough} units were"
    yield (
        f"{who} observed before age {start:g}, by which {best.name} has {100 * early.value:.3g}% "
        f"fail ({100 * early.low:.3g}% to {100 * early.high:.3g}%); so {' and '.join(resting)} "
        f"{'rest' if resting[1:] else 'rests'} on the choice of distribution, which the intervals "
        "do not allow for"
    )


def _depends_on_early_ages(label: str, best: LifeFit, start: float, early: float) -> bool:
    """Whether a measure depends much on the ages before `start`, by which `early` may fail."""
    name, _, time = label.partition("@")
    if name == "hazard":
        return float(time) < start
    if time:
        failed = float(best.distribution.cumulative(float(time)))
        return early > _MATERIAL * failed or float(time) < start
    return early > _MATERIAL * (float(name[1:]) / 100 if name.startswith("b") else 0.5)


def _risk_set_notes(fits: LifeFits) -> Iterator[str]:
    """What late entry does to the data's own survival."""
    risk_set, estimate = fits.nonparametric.risk_set, fits.nonparametric
    first = float(fits.data.records.entry.min())
    if first > _NEARLY_NEW * fits.data.rows.upper.min():
        yield (
            f"the first entry is at age {first:g}: the data cannot show failures before it, and "
            "their own survival is that of units that lived so long"
        )
    if len(gaps := risk_set.gaps()):
        start, end = gaps[np.diff(gaps).argmax()]
        which = f", the longest of {len(gaps)} gaps" if len(gaps) > 1 else ""
        yield (
            f"no unit was observed between ages {start:g} and {end:g}{which}; beyond "
            f"{gaps[0, 0]:g} the data's own survival assumes that none failed in a gap, which "
            "only a fitted distribution bridges"
        )
    if not len(risk_set.sizes):
        return
    # Failures among a few, when many more are still to come under observation.
    rows = fits.data.rows
    failed = rows.upper[rows.upper <= risk_set.ages[-1]]
    indices = np.searchsorted(risk_set.ages, failed) - 1
    sizes = np.append(risk_set.sizes, 0)[indices]
    later = np.maximum.accumulate(risk_set.sizes[::-1])[::-1][np.maximum(indices, 0)]
    thin = (sizes < risk_set.enough) & (later > 2 * sizes)
    if thin.any():
        age = failed[thin][sizes[thin].argmin()]
        fewest = max(sizes[thin].min(), 1)
        if not estimate.overlapping:
            fewest = estimate.curve.at_risk[np.searchsorted(estimate.curve.time, age, "right") - 1]
        yield (
            f"a unit failed by age {age:g} with only {fewest:g} at risk, which pulls down the "
            "data's own survival at all later ages; the fits do not suffer from it, and the plot "
            "starts its curve where more are at risk"
        )


def _survival_misfit(fits: LifeFits) -> str | None:
    """Where the best fit is furthest outside wide limits around the data's own survival."""
    if fits.nonparametric.overlapping:
        return None
    curve, survival = fits.nonparametric.curve, fits.best.distribution.survival
    indices = curve.spaced(_MAX_AGES)
    low, high = curve.limits(1 - _MISFIT_RISK / min(len(curve.time), _MAX_COMPARISONS), indices)
    # A time that was rounded may stand for any up to the next.
    later = np.where(curve.since < curve.time, curve.time, np.append(curve.time[1:], math.inf))
    gaps = np.maximum(low - survival(curve.time[indices]), survival(later[indices]) - high)
    if gaps.max() <= 0:
        return None
    index = indices[gaps.argmax()]
    age, seen = curve.time[index], curve.survival[index]
    if seen > 0.999:  # both survivals could round to 1
        failed = float(fits.best.distribution.cumulative(age))
        return f"by {age:g} it has {100 * failed:.3g}% fail, and the data {100 * (1 - seen):.3g}%"
    return f"at {age:g} it gives a survival of {survival(age):.4g}, and the data give {seen:.4g}"


def _count_misfit(fits: LifeFits) -> str | None:
    """The range of ages whose failures are furthest outside Poisson limits round those expected.

    Unlike a survival curve, such a count does not depend on ages at which few were at risk.
    """
    records, risk_set = fits.data.records, fits.nonparametric.risk_set
    ages = risk_set.ages
    ladder = np.geomspace(ages[0] or ages[1], ages[-1], 200)
    knots = np.union1d(ages[:: 1 + len(ages) // _MAX_AGES], ladder)
    knots = np.union1d(knots, ages[:1])
    cumulative = np.interp(ages, knots, fits.best.cumulative_hazard(knots))
    expected = np.append(0, np.cumsum(np.diff(cumulative) * risk_set.sizes))

    rows = fits.data.rows.where(np.isfinite(fits.data.rows.upper))
    rows = rows.where(np.argsort(rows.upper))
    # A unit that failed within a bracket was at risk for only a part of it.
    gained = np.diff(np.interp([rows.lower, rows.upper], ages, cumulative), axis=0)[0]
    with np.errstate(all="ignore"):
        spared = np.where(gained > 1e-9, gained - 1 + gained / np.expm1(gained), 0) * rows.units
    # So no band may end within a bracket.
    free = np.append(np.minimum.accumulate(rows.lower[::-1])[::-1][1:] >= rows.upper[:-1], False)
    free[:-1] &= rows.upper[1:] > rows.upper[:-1]
    seen = np.cumsum(rows.units)
    cuts = np.flatnonzero(free)
    picked = np.searchsorted(seen[cuts], seen[-1] * np.arange(1, _BANDS) / _BANDS)
    cuts = np.unique(cuts[picked[picked < len(cuts)]])
    edges = np.concatenate([[records.entry.min()], rows.upper[cuts], ages[-1:]])
    ends = np.append(cuts, len(seen) - 1)
    seen, spared = np.append(0, seen[ends]), np.append(0, np.cumsum(spared)[ends])

    # An age that was rounded may stand for any between its neighbours.
    index = np.searchsorted(ages, edges)
    slack = np.concatenate([[0], rows.lower[cuts] == rows.upper[cuts], [0]]).astype(int)
    least, middle, most = (
        expected[np.clip(index + step * slack, 0, len(ages) - 1)] - spared for step in (-1, 0, 1)
    )
    start, end = np.triu_indices(len(edges), 1)
    count = seen[end] - seen[start]
    too_many = special.gammainc(count, np.maximum(most[end] - least[start], 0))
    too_few = special.gammaincc(count + 1, np.maximum(least[end] - most[start], 0))
    due = middle[end] - middle[start]
    unlikely = np.minimum(too_many, too_few) < _MISFIT_RISK / (2 * len(count))
    if not unlikely.any():
        return None
    worst = np.where(unlikely, np.abs(np.sqrt(count) - np.sqrt(np.abs(due))), -1).argmax()
    return (
        f"between ages {edges[start[worst]]:g} and {edges[end[worst]]:g} it expects "
        f"{due[worst]:.1f} failures, and the data have {count[worst]:.0f}"
    )
