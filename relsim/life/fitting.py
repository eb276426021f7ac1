"""Fitting distributions to life data by maximum likelihood, and ranking them."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relsim.errors import ModelError, UnsupportedError, suggestion
from relsim.life.confidence import MOST_CONFIDENCE, integrate
from relsim.life.data import LifeData
from relsim.life.families import FAMILIES, Family
from relsim.life.fits import LifeFit, LifeFits, Surface, checked_measure
from relsim.life.life_table import load_life_data
from relsim.life.likelihood import Likelihood
from relsim.life.maximum import climb, require_a_maximum, summit
from relsim.life.sample import Sample
from relsim.model.validation import FrozenMap, entries, number, refuse

# The bins into which a term of the likelihood is pooled, and the rows that it takes for that.
_FOR_CHECKING = 1000, 3000
_FOR_ESTIMATES = 160, 1000
_FOR_INTERVALS = 12, 200
_MANY_FAILURES = 1000  # with which a likelihood is likely to have one sharp peak


def fit(
    data: Any,
    distributions: str | Sequence[str] | None = None,
    *,
    entry: ArrayLike | None = None,
    measures: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> LifeFits:
    """Distributions fitted to life data, best first, with confidence intervals.

    `data` is a `LifeData`, a list of failure times, or anything that `load_life_data` reads.
    `entry` goes with a list of failure times: the age at which observation of each unit began.
    A `LifeData` or a table holds its own ages at entry.
    `distributions` are names as in a model file; by default all five that can be fitted.
    `measures` are estimated beside the parameters; by default `mttf` and `b10`. A distribution
    that cannot be fitted is listed with the reason, and does not stop the others.
    """
    families = _families(distributions)
    if not 0.5 <= (confidence := number("confidence", confidence)) <= MOST_CONFIDENCE:
        raise refuse("confidence", confidence, f"give from 0.5 to {MOST_CONFIDENCE}, such as 0.95")
    wanted = ("mttf", "b10") if measures is None else _listed("measures", measures)
    labels = tuple(dict.fromkeys(map(checked_measure, wanted)))
    life = _life_data(data, entry)
    evidence = _Evidence(life)
    fits, declined = [], {}
    for family in families:
        try:
            fits.append(_fit_one(family, evidence, labels, confidence))
        except UnsupportedError as error:
            declined[family.name] = str(error)
    fits.sort(key=lambda each: (each.aicc, len(each.parameters), -each.log_likelihood))
    return LifeFits(life, tuple(fits), FrozenMap(declined), confidence)


def _listed(key: str, values: str | Sequence[str]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else entries(key, values)


def _families(names: str | Sequence[str] | None) -> list[Family]:
    wanted = FAMILIES if names is None else _listed("distributions", names)
    chosen = dict.fromkeys(str(name).lower() for name in wanted)
    for name in chosen:
        if name not in FAMILIES:
            raise ModelError(f"'{name}' cannot be fitted; {suggestion(name, FAMILIES)}")
    return [FAMILIES[name] for name in chosen]


def _life_data(data: Any, entry: ArrayLike | None) -> LifeData:
    if not (isinstance(data, LifeData | str | os.PathLike | Mapping) or hasattr(data, "columns")):
        if not isinstance(data, Iterable):
            raise refuse(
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
class _Evidence:
    """What the families share, worked out when the first of them needs it."""

    data: LifeData

    @functools.cached_property
    def finest(self) -> Sample:
        """Too costly to search, but it corrects the slopes and the height of `fine`."""
        return Sample.of(self.data).pooled(*_FOR_CHECKING)

    @functools.cached_property
    def fine(self) -> Sample:
        return self.finest.pooled(*_FOR_ESTIMATES)

    @functools.cached_property
    def coarse(self) -> Sample:
        return self.fine.pooled(*_FOR_INTERVALS)

    @functools.cached_property
    def stopped_by_time(self) -> bool:
        """Whether any unit was suspended other than at the moment of a failure."""
        entry, lower, upper, _ = self.data.records
        suspended, failed = lower[np.isinf(upper) & (lower > entry)], lower[lower == upper]
        # In large data the first settles it, which spares sorting them all.
        return not all(np.isin(ages, failed).all() for ages in (suspended[:1], suspended))


def _fit_one(
    family: Family, evidence: _Evidence, measures: tuple[str, ...], confidence: float
) -> LifeFit:
    require_a_maximum(family, evidence.data, confidence)
    samples = evidence.finest, evidence.fine, evidence.coarse
    finest, fine, coarse = (Likelihood(family, sample) for sample in samples)
    stopped_by_time = evidence.stopped_by_time
    sharp = family.size == 2 and fine.sample.timed_failures >= _MANY_FAILURES
    near = climb(coarse, (0.0, 0.0))[:2] if sharp else None
    cloud = integrate(coarse, stopped_by_time=stopped_by_time, near=near)
    if fine.sample is not finest.sample:
        fine = fine.tilted(finest, *cloud.peak)
    s, z = summit(fine, coarse, cloud.peak)
    if coarse.sample is not fine.sample:
        coarse = coarse.tilted(fine, s, z)
        cloud = cloud.tilted(*coarse.tilt) or integrate(
            coarse, stopped_by_time=stopped_by_time, near=(s, z)
        )
    surface = Surface(family, fine.sample.typical, s, z, cloud)
    height = float(finest(s, z)) + finest.sample.offset
    try:
        return LifeFit.of(surface, height, evidence.data.units, measures, confidence)
    except ModelError as error:
        raise UnsupportedError(f"no model can hold its best fit: {error}") from None
