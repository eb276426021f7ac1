"""Fitting distributions to life data by maximum likelihood, and ranking them."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from relsim.errors import ModelError, UnsupportedError, suggestion
from relsim.life.confidence import MOST_CONFIDENCE, integrate
from relsim.life.data import LifeData, Rows
from relsim.life.families import FAMILIES, Family
from relsim.life.fits import LifeFit, LifeFits, Surface, checked_measure
from relsim.life.life_table import load_life_data
from relsim.life.likelihood import Likelihood
from relsim.model.arrays import Floats
from relsim.model.validation import FrozenMap, entries, number, refuse

_LEAST_STEEPNESS = 0.01
_LEAST_SPREAD = 1e-5  # of the times, relative; below it rounding drowns the gamma's likelihood


def fit(
    data: Any,
    distributions: str | Sequence[str] | None = None,
    *,
    measures: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> LifeFits:
    """Distributions fitted to life data, best first, with confidence intervals.

    `data` is a `LifeData`, a list of failure times, or anything that `load_life_data` reads.
    `distributions` are names as in a model file; by default all five that can be fitted.
    `measures` are estimated beside the parameters; by default `mttf` and `b10`. A distribution
    that cannot be fitted is listed with the reason, and does not stop the others.
    """
    families = _families(distributions)
    if not 0.5 <= (confidence := number("confidence", confidence)) <= MOST_CONFIDENCE:
        raise refuse("confidence", confidence, f"give from 0.5 to {MOST_CONFIDENCE}, such as 0.95")
    wanted = ("mttf", "b10") if measures is None else _listed("measures", measures)
    labels = tuple(dict.fromkeys(map(checked_measure, wanted)))
    life = _life_data(data)
    if life.late_entries:
        raise UnsupportedError("the fits do not allow for ages at entry")
    fits, declined = [], {}
    for family in families:
        try:
            fits.append(_fit_one(family, life, labels, confidence))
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


def _life_data(data: Any) -> LifeData:
    if isinstance(data, LifeData):
        return data
    if isinstance(data, str | os.PathLike | Mapping) or hasattr(data, "columns"):
        return load_life_data(data)
    if not isinstance(data, Iterable):
        raise refuse("data", data, "give a path, a table, a list of failure times or a LifeData")
    items = list(data)
    return load_life_data(items) if items and isinstance(items[0], Mapping) else LifeData(items)


def _fit_one(
    family: Family, data: LifeData, measures: tuple[str, ...], confidence: float
) -> LifeFit:
    _require_a_maximum(family, data, confidence)
    likelihood = Likelihood.of(family, data.rows)
    cloud = integrate(likelihood.pooled(), stopped_by_time=_stopped_by_time(data.rows))
    s, z, height = _summit(likelihood, cloud.peak)
    surface = Surface(family, likelihood.typical, s, z, cloud)
    try:
        return LifeFit.of(surface, height + likelihood.offset, data.units, measures, confidence)
    except ModelError as error:
        raise UnsupportedError(f"no model can hold its best fit: {error}") from None


def _require_a_maximum(family: Family, data: LifeData, confidence: float) -> None:
    rows = data.rows
    if not data.failures:
        reason = "no unit failed"
        if family.size == 1:
            bound = -math.log1p(-confidence) / (rows.lower @ rows.units)
            reason += (
                f", so there is only a bound: with {100 * confidence:g}% confidence the rate is "
                f"below {bound:.4g} and the mttf above {1 / bound:.4g}"
            )
        raise UnsupportedError(reason)
    if not rows.lower.any():
        raise UnsupportedError("every unit had failed when first seen, so no life is too short")
    if family.size == 1:
        return
    if data.failures < 2:
        raise UnsupportedError("one failure cannot show both a shape and a scale; it takes two")
    if rows.lower.max() <= rows.upper.min() * (1 + _LEAST_SPREAD):
        raise UnsupportedError(
            f"the data allow that all failures fell at one time, {rows.upper.min():g}, so they do "
            "not show the spread; it takes failures at different times"
        )


def _stopped_by_time(rows: Rows) -> bool:
    """Whether any unit was suspended other than at the moment of a failure."""
    suspended, failed = rows.lower[np.isinf(rows.upper)], rows.lower[rows.lower == rows.upper]
    return not np.isin(suspended, failed).all()


def _summit(likelihood: Likelihood, start: tuple[float, float]) -> tuple[float, float, float]:
    """The `s` and `z` of the greatest likelihood, and its logarithm."""
    from scipy.optimize import minimize

    family = likelihood.family
    # A failure that is timed or bracketed keeps the spread finite; others may not.
    anchored = len(likelihood.exact.units) or len(likelihood.bracketed.units)
    floor = -100.0 if anchored else math.log(_LEAST_STEEPNESS)

    def coordinates(point: Floats) -> tuple[float, float]:
        s = max(point[0], floor) if family.size == 2 else 0.0
        return s, min(point[-1], float(family.greatest_z(np.array(s))))

    scale = float(abs(likelihood(*start))) + 1
    if not math.isfinite(scale):
        raise UnsupportedError("its likelihood is too small to compute; the times do not suit it")

    def depth(point: Floats) -> float:
        inside = coordinates(point)
        beyond = math.dist(inside[-family.size :], point)
        return beyond - float(likelihood(*inside)) / scale

    point = np.array(start[-family.size :])
    for reach in (0.1, 0.001):  # a simplex can collapse short of the top, so it starts again
        simplex = np.vstack([point, point - reach * np.eye(family.size)])
        options = {"initial_simplex": simplex, "xatol": reach * 1e-5, "fatol": 1e-6}
        with np.errstate(all="ignore"):
            found = minimize(depth, point, method="Nelder-Mead", options=options | {"maxfev": 4000})
        point = found.x
    s, z = coordinates(point)
    if family.size == 2 and s < floor + 1e-3:
        raise UnsupportedError(
            "its likelihood keeps rising as the spread grows, for older units had failed hardly "
            "more often than younger ones"
        )
    if z > family.greatest_z(np.array(s)) - 1e-4:
        raise UnsupportedError("the times are too widely spread for it: its mean would be negative")
    if not found.success or not math.isfinite(found.fun):
        raise UnsupportedError(f"the search for its best fit did not settle: {found.message}")
    return s, z, float(likelihood(s, z))
