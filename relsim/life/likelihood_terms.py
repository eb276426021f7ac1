"""Life data sorted into the terms of a likelihood, in a form that every family shares."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relsim.life.data import CensoredRows, LifeData, TruncatedRows
from relsim.life.quadrature import QuadratureRule, pooled, pooled_steps
from relsim.life.risk_set import RiskSet
from relsim.numerics.arrays import Floats

_POOLED = ("failed", "failed_late", "survived", "early", "bracketed", "exposure", "suspended")
_PROFILE_BINS = 64
_MAX_MERGED = 10_000


@dataclass(frozen=True)
class LikelihoodTerms:
    """Each age is held as `x`, its logarithm over the `typical` age at failure."""

    typical: float
    failed: QuadratureRule
    """Failures of units observed from new. Each gives a density."""
    survived: QuadratureRule
    """Other units observed from new, as they were last seen working. Each gives a survival."""
    early: QuadratureRule
    """Units found failed at a first inspection."""
    bracketed: QuadratureRule
    """Failures between two ages, given survival to the first. They are held by the second and by
    the logarithm of the width in `x`."""
    failed_late: QuadratureRule
    """Failures of units that entered late. Each gives a hazard."""
    at_risk: RiskSet
    """Of the units that entered late, until they were last seen working; in ages, not in `x`."""
    exposure: QuadratureRule
    """What stands for `at_risk` once it is pooled: a rule for integrating the hazard over it."""
    suspended: QuadratureRule
    """No term of the likelihood, but the units that could have failed next."""
    entry_profile: tuple[Floats, Floats, Floats] | None
    """Where any unit entered late: see `_entry_profile`."""

    @classmethod
    def of(cls, data: LifeData) -> LikelihoodTerms:
        """The data must hold a failure."""
        rows, records = data.rows, data.records
        ended = np.isfinite(rows.upper)
        typical = math.exp(np.average(np.log(rows.upper[ended]), None, rows.units[ended]))
        late = records.where(records.entry > 0)
        new = records.where(records.entry == 0).merged() if len(late.units) else rows

        def points(ages: Floats, of: CensoredRows | TruncatedRows, chosen: Any) -> QuadratureRule:
            return QuadratureRule(np.log(ages[chosen] / typical)[:, None], of.units[chosen])

        spans = rows.where(ended & (rows.lower > 0) & (rows.lower < rows.upper))
        widths = np.log1p((spans.upper - spans.lower) / spans.lower)
        brackets = np.column_stack([np.log(spans.upper / typical), np.log(widths)])
        watched = np.isinf(records.upper) & (records.lower > records.entry)
        return cls(
            typical,
            failed=points(new.lower, new, new.lower == new.upper),
            survived=points(new.lower, new, (new.lower > 0) & (new.lower < new.upper)),
            early=points(new.upper, new, new.lower == 0),
            bracketed=QuadratureRule(brackets, spans.units),
            failed_late=_merged(points(late.lower, late, late.lower == late.upper)),
            at_risk=RiskSet.of(late.entry, late.lower, late.units),
            exposure=QuadratureRule(np.zeros((0, 1)), np.zeros(0)),
            suspended=_merged(points(records.lower, records, watched)),
            entry_profile=_entry_profile(records) if len(late.units) else None,
        )

    def pooled(self, bins: int, most_kept: float) -> LikelihoodTerms:
        """Nearly the same, with each term of more than `most_kept` rows pooled into bins."""
        changes: dict[str, Any] = {}
        for name in _POOLED:
            points = getattr(self, name)
            if len(points.weights) > most_kept * points.x.shape[1] ** 2:
                changes[name] = pooled(points, bins)
        ages, sizes = self.at_risk
        if len(sizes) > most_kept / 3:  # each is a difference, and so costs more
            # Measured from the oldest, so that the widths of narrow windows keep their digits.
            x, weights = pooled_steps(_log_ratio(ages, ages[-1]), sizes, bins)
            changes["exposure"] = QuadratureRule(x + math.log(ages[-1] / self.typical), weights)
            changes["at_risk"] = RiskSet(ages[:0], sizes[:0])
        return replace(self, **changes) if changes else self

    @property
    def truncated(self) -> bool:
        return self.entry_profile is not None

    @property
    def timed_failures(self) -> float:
        """How many failures are known to fall after some age above zero."""
        return sum(kind.weights.sum() for kind in (self.failed, self.failed_late, self.bracketed))

    @property
    def offset(self) -> float:
        """What turns the log-likelihood of `x` into that of the ages."""
        exact = self.failed, self.failed_late
        return -sum(float((x[:, 0] + math.log(self.typical)) @ units) for x, units in exact)

    def log_variance_ratio(self, steepness: Floats) -> Floats:
        """How late entry narrows the ages at which failures can be seen.

        It is the variance of `x` over the failures that a Weibull of each shape would give in the
        risk set, relative to that had the same units been observed from new.
        """
        assert self.entry_profile is not None
        edges, observed, from_new = self.entry_profile
        shape = steepness[..., None]
        width = shape * (edges[1] - edges[0])
        # In each bin, and below the first, `shape * x` has a truncated exponential distribution.
        narrow = width < 1e-3
        mean = np.where(narrow, width / 2, 1 - width / np.expm1(width))
        variance = np.where(narrow, width**2 / 12, 1 - (width / 2 / np.sinh(width / 2)) ** 2)
        below = np.arange(len(edges)) == 0
        tops = shape * (edges - edges[-1])
        means, variances = tops - np.where(below, 1, mean), np.where(below, 1, variance)
        masses = np.exp(tops) * np.where(below, 1, -np.expm1(-width))

        def log_variance(sizes: Floats) -> Floats:
            shares = masses * sizes / (masses @ sizes)[..., None]
            centred = means - (shares * means).sum(axis=-1, keepdims=True)
            return np.log((shares * (variances + centred**2)).sum(axis=-1))

        return log_variance(observed) - log_variance(from_new)


def _log_ratio(ages: Floats, reference: float) -> Floats:
    ratio = ages / reference
    return np.where(
        ratio > 0.5, np.log1p(np.maximum((ages - reference) / reference, -0.6)), np.log(ratio)
    )


def _merged(points: QuadratureRule) -> QuadratureRule:
    """With like ages as one, unless there are so many that they will be pooled in any case."""
    if len(np.unique(points.x[:_MAX_MERGED])) > _MAX_MERGED // 2:
        return points
    x, index = np.unique(points.x[:, 0], return_inverse=True)
    return QuadratureRule(x[:, None], np.bincount(index, points.weights, len(x)).astype(float))


def _entry_profile(records: TruncatedRows) -> tuple[Floats, Floats, Floats]:
    """Even edges in log age, and the mean number at risk below each: as observed, and from new."""
    last = records.last
    watched = records.where(last > records.entry)
    entry, last = watched.entry, watched.last
    low, high = min(last.min(), entry[entry > 0].min(initial=math.inf)), last.max()
    span = max(math.log(high / low), 1e-12)

    def beyond(ages: Floats) -> Floats:
        """The mean over each bin of the number of units whose age is greater."""
        chosen = ages > 0
        indices = np.log(ages[chosen] / high) * (_PROFILE_BINS / span) + _PROFILE_BINS
        bins = np.clip(indices.astype(int), 0, _PROFILE_BINS - 1)
        whole = np.bincount(bins, watched.units[chosen], _PROFILE_BINS)
        part = np.bincount(bins, watched.units[chosen] * (indices - bins), _PROFILE_BINS)
        return np.append(whole.sum(), whole.sum() - np.cumsum(whole) + part)

    from_new = beyond(last)
    edges = np.linspace(-span, 0, _PROFILE_BINS + 1)
    return edges, np.maximum(from_new - beyond(entry), 0), from_new
