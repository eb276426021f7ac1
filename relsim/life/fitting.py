"""Fitting distributions to life data by maximum likelihood, and ranking them."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relsim.errors import ModelError, UnsupportedError, suggestion
from relsim.life.confidence import MAX_CONFIDENCE, WeightedPoints, integrate
from relsim.life.data import LifeData
from relsim.life.families import FAMILIES, LifeFamily
from relsim.life.fits import LifeFit, LifeFits, LikelihoodSurface, checked_measure
from relsim.life.likelihood import Likelihood
from relsim.life.likelihood_terms import LikelihoodTerms
from relsim.life.loading import load_life_data
from relsim.life.mle import local_search, maximize_likelihood, require_mle_exists
from relsim.model.validation import FrozenMap, entries, invalid, number

# The bins into which a term of the likelihood is pooled, and the rows that it takes for that.
_FOR_CHECKING = 1000, 3000
_FOR_ESTIMATES = 160, 1000
_FOR_NARROW_INTERVALS = 48, 400
_FOR_INTERVALS = 12, 200
_MAX_POOLING_ERROR = 0.05  # in the log-likelihood; it moves a limit by under 1% of the interval
_MANY_FAILURES = 1000  # with which a likelihood is likely to have one sharp peak


def fit(
    data: Any,
    distributions: str | Sequence[str] | None = None,
    *,
    entry: ArrayLike | None = None,
    measures: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> LifeFits:
    """Fit distributions to life data by maximum likelihood, and rank them by AICc.

    Parameters
    ----------
    data : LifeData, list of float, or table
        Life data, a list of failure times, or anything that `load_life_data` reads.
    distributions : str or list of str, optional
        Of "weibull", "exponential", "lognormal", "gamma" and "normal"; all unless given.
    entry : float or list of float, optional
        With a list of failure times, the age at which observation of each unit began. A `LifeData`
        or a table holds its own ages at entry.
    measures : str or list of str, optional
        What to estimate beside the parameters, such as "reliability@500"; by default "mttf" and
        "b10".
    confidence : float
        That of each two-sided interval, from 0.5 to 0.9999.

    Returns
    -------
    LifeFits
        Best first. A distribution that cannot be fitted is listed with the reason, and does not
        stop the others.

    Examples
    --------
    An exponential's mean is the total time on test over the number of failures.

    >>> import relsim
    >>> data = relsim.LifeData(failed=[100, 300], suspended=[600])
    >>> round(relsim.fit(data, "exponential").best["mttf"].value, 3)
    500.0
    """
    families = _families(distributions)
    if not 0.5 <= (confidence := number("confidence", confidence)) <= MAX_CONFIDENCE:
        raise invalid("confidence", confidence, f"give from 0.5 to {MAX_CONFIDENCE}, such as 0.95")
    wanted = ("mttf", "b10") if measures is None else _as_list("measures", measures)
    labels = tuple(dict.fromkeys(map(checked_measure, wanted)))
    life = _life_data(data, entry)
    shared = _SharedStatistics(life)
    fits, declined = [], {}
    for family in families:
        try:
            fits.append(_fit_one(family, shared, labels, confidence))
        except UnsupportedError as error:
            declined[family.name] = str(error)
    fits.sort(key=lambda each: (each.aicc, len(each.parameters), -each.log_likelihood))
    return LifeFits(life, tuple(fits), FrozenMap(declined), confidence)


def _as_list(key: str, values: str | Sequence[str]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else entries(key, values)


def _families(names: str | Sequence[str] | None) -> list[LifeFamily]:
    wanted = FAMILIES if names is None else _as_list("distributions", names)
    chosen = dict.fromkeys(str(name).lower() for name in wanted)
    for name in chosen:
        if name not in FAMILIES:
            raise ModelError(f"'{name}' cannot be fitted; {suggestion(name, FAMILIES)}")
    return [FAMILIES[name] for name in chosen]


def _life_data(data: Any, entry: ArrayLike | None) -> LifeData:
    if not (isinstance(data, LifeData | str | os.PathLike | Mapping) or hasattr(data, "columns")):
        if not isinstance(data, Iterable):
            raise invalid(
                "data", data, "give a path, a table, a list of failure times or a LifeData"
            )
        data = list(data)
        if not (data and isinstance(data[0], Mapping)):
            return LifeData(data, entry=entry)
    if entry is not None:
        raise ModelError(
            "entry goes only with a list of failure times; give the ages at entry to LifeData, or "
            "as a column of the table headed entry",
            ("entry",),
        )
    return data if isinstance(data, LifeData) else load_life_data(data)


@dataclass
class _SharedStatistics:
    """What the families share, worked out when the first of them needs it."""

    data: LifeData

    @functools.cached_property
    def whole(self) -> LikelihoodTerms:
        return LikelihoodTerms.of(self.data)

    @functools.cached_property
    def finest(self) -> LikelihoodTerms:
        """Costly to search, but it corrects the slopes and the height of `fine`."""
        return self.whole.pooled(*_FOR_CHECKING)

    @functools.cached_property
    def fine(self) -> LikelihoodTerms:
        return self.finest.pooled(*_FOR_ESTIMATES)

    @functools.cached_property
    def coarse(self) -> LikelihoodTerms:
        return self.fine.pooled(*_FOR_INTERVALS)

    def poolings(self) -> Iterator[tuple[LikelihoodTerms, LikelihoodTerms, LikelihoodTerms]]:
        """Ever finer samples for the intervals, for the estimates, and to check both by."""
        yield self.coarse, self.fine, self.finest
        yield self.fine.pooled(*_FOR_NARROW_INTERVALS), self.fine, self.finest
        yield self.fine, self.fine, self.finest
        yield self.finest, self.finest, self.whole

    @functools.cached_property
    def stopped_by_time(self) -> bool:
        """Whether any unit was suspended other than at the moment of a failure."""
        entry, lower, upper, _ = self.data.records
        suspended, failed = lower[np.isinf(upper) & (lower > entry)], lower[lower == upper]
        # In large data the first settles it, which spares sorting them all.
        return not all(np.isin(ages, failed).all() for ages in (suspended[:1], suspended))


def _fit_one(
    family: LifeFamily, shared: _SharedStatistics, measures: tuple[str, ...], confidence: float
) -> LifeFit:
    require_mle_exists(family, shared.data, confidence)
    surface, log_likelihood = _checked_surface(family, shared)
    try:
        return LifeFit.of(surface, log_likelihood, shared.data.units, measures, confidence)
    except ModelError as error:
        raise UnsupportedError(f"no model can hold its best fit: {error}") from None


def _checked_surface(
    family: LifeFamily, shared: _SharedStatistics
) -> tuple[LikelihoodSurface, float]:
    """With the greatest log-likelihood, from the coarsest pooling that a finer one bears out.

    Bins that suit a wide distribution are too wide for one that is narrow beside the ages seen.
    """
    start = None
    for samples in shared.poolings():
        coarse, fine, finest = (Likelihood(family, terms) for terms in samples)
        try:
            points = _initial_points(coarse, fine, start, shared.stopped_by_time)
        except UnsupportedError:
            if coarse.terms is finest.terms:
                raise
            continue
        if fine.terms is not finest.terms:
            fine = fine.tilted(finest, *points.peak)
        start = s, z = maximize_likelihood(fine, coarse, points.peak)
        if coarse.terms is not finest.terms:
            coarse = coarse.tilted(finest, s, z)
            tilted = points.tilted(*coarse.tilt)
            if not tilted and _differ_by_constant(coarse, finest, points):
                tilted = integrate(coarse, stopped_by_time=shared.stopped_by_time, near=start)
            if not (tilted and _differ_by_constant(coarse, finest, tilted)):
                continue
            points = tilted
        log_likelihood = float(finest(s, z)) + finest.terms.offset
        return LikelihoodSurface(family, fine.terms.typical, s, z, points), log_likelihood
    raise UnsupportedError(
        "it is too narrow beside so many distinct ages for its likelihood to be summed; round "
        "the ages to fewer digits"
    )


def _initial_points(
    coarse: Likelihood, fine: Likelihood, start: tuple[float, float] | None, stopped_by_time: bool
) -> WeightedPoints:
    """A sharp peak, or one that a coarser pooling has found, spares searching the whole plane."""
    near = None
    if coarse.family.size == 2 and (start or fine.terms.timed_failures >= _MANY_FAILURES):
        near = local_search(coarse, start or (0.0, 0.0))[:2]
    return integrate(coarse, stopped_by_time=stopped_by_time, near=near)


def _differ_by_constant(coarse: Likelihood, finer: Likelihood, points: WeightedPoints) -> bool:
    """Whether two log-likelihoods differ by nearly a constant where the limits are set."""
    s, z = points.probes()
    with np.errstate(invalid="ignore"):
        return bool(np.ptp(finer(s, z) - coarse(s, z)) < _MAX_POOLING_ERROR)
