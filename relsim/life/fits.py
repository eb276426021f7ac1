"""Fitted distributions: their estimates, their ranking, and their forms for files."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relsim.errors import ModelError, UnsupportedError, suggestion
from relsim.life.confidence import WeightedPoints
from relsim.life.data import LifeData
from relsim.life.diagnostics import fit_diagnostics
from relsim.life.families import LifeFamily
from relsim.life.nonparametric import NonparametricEstimate, SurvivalStep
from relsim.model.distributions.base import Distribution
from relsim.model.measures.definitions import MEASURES
from relsim.numerics.arrays import Floats
from relsim.results import Plotted, json_record

if TYPE_CHECKING:
    import pandas as pd

_MEASURE = re.compile(
    r"mttf|median|b(?P<percent>\d*\.?\d+)"
    r"|(?P<name>reliability|unreliability|hazard)@(?P<time>\d*\.?\d+(e[-+]?\d{1,2})?)"
)
_HUGE = 1e300


def checked_measure(label: str) -> str:
    word, at, time = str(label).partition("@")
    if found := MEASURES.find(word):
        word = f"b{100 * float(found.item):g}" if found.item else found.definition.name
    text = f"{word}{at}{time}".lower().replace(" ", "")
    match = _MEASURE.fullmatch(text)
    if not match or not 0 < float(match["percent"] or 1) < 100 or not float(match["time"] or 1):
        raise ModelError(
            f"'{label}' cannot be estimated from a fit; use mttf, median, a life such as b10 (the "
            "age by which 10% fail), or reliability@T, unreliability@T or hazard@T with T above 0"
        )
    return text


@dataclass(frozen=True)
class FitEstimate:
    """The maximum-likelihood estimate, and a two-sided confidence interval."""

    value: float
    low: float
    high: float

    def __float__(self) -> float:
        return self.value


def _rounded(estimate: FitEstimate) -> str:
    """To six digits, or to more where its interval is so narrow that they would matter."""
    texts = (f"{estimate.value:.{digits}g}" for digits in range(6, 18))
    allowed = 1e-4 * (estimate.high - estimate.low)
    return next(text for text in texts if abs(float(text) - estimate.value) <= allowed)


@dataclass(frozen=True)
class LikelihoodSurface:
    """A likelihood's maximum, at `s` and `z`, and its weight all around."""

    family: LifeFamily
    typical: float
    s: float
    z: float
    points: WeightedPoints

    @property
    def mle(self) -> dict[str, float]:
        with np.errstate(all="ignore"):
            values = self.family.parameters(np.array(self.s), np.array(self.z), self.typical)
        return {name: float(value) for name, value in values.items()}

    def estimate(self, label: str, confidence: float) -> FitEstimate:
        with np.errstate(all="ignore"):
            value = float(self._values(label, np.array(self.s), np.array(self.z)))
            values = np.fmin(self._values(label, self.points.s, self.points.z), _HUGE)
            low, high = self.points.limits(values, confidence)
            if region := self.points.unbounded_region(confidence):
                allowed = np.append(self._values(label, *region), [low, high])
                low, high = float(np.nanmin(allowed)), float(np.nanmax(allowed))
        ends = value, min(low, value), max(high, value)
        return FitEstimate(*(math.inf if end > _HUGE / 1e10 else end for end in ends))

    def _values(self, label: str, s: Floats, z: Floats) -> Floats:
        family = self.family
        if label in self.mle:
            return family.parameters(s, z, self.typical)[label]
        match = _MEASURE.fullmatch(checked_measure(label))
        assert match
        if match[0] == "mttf":
            return self.typical * np.exp(family.log_mean(s, z))
        if not match["time"]:
            share = float(match["percent"] or 50) / 100
            return self.typical * np.exp(family.log_quantile(s, z, share))
        x = np.log(np.array(float(match["time"]) / self.typical))
        if match["name"] == "unreliability":
            return np.exp(family.log_cumulative(s, z, x))
        if match["name"] == "reliability":
            return np.exp(family.log_survival(s, z, x))
        return np.exp(family.log_hazard(s, z, x)) / float(match["time"])


@dataclass(frozen=True)
class LifeFit:
    """One distribution fitted by maximum likelihood.

    `fit["shape"]` and `fit["reliability@500"]` are estimates, each with a `value` and the `low` and
    `high` ends of its confidence interval.

    Attributes
    ----------
    name : str
        The family, as a model file spells it.
    distribution : distribution
        The fit, for the `life` or the `repair` of a component.
    log_likelihood, aicc : float
        The greatest log-likelihood, and Akaike's criterion corrected for small samples.
    parameters, measures : mapping of str to estimate
        The distribution's parameters, and the measures that were asked for.
    confidence : float
        That of each two-sided interval.

    Examples
    --------
    >>> import relsim
    >>> exponential = relsim.fit([100, 200, 600], "exponential").best
    >>> round(exponential["mttf"].value, 3)
    300.0
    """

    name: str
    distribution: Distribution
    log_likelihood: float
    aicc: float
    parameters: Mapping[str, FitEstimate]
    measures: Mapping[str, FitEstimate]
    confidence: float
    _surface: LikelihoodSurface = field(repr=False, compare=False)

    @classmethod
    def of(
        cls,
        surface: LikelihoodSurface,
        log_likelihood: float,
        units: int,
        measures: Sequence[str],
        confidence: float,
    ) -> LifeFit:
        size = surface.family.size
        penalty = 2 * size * units / (units - size - 1) if units > size + 1 else math.inf
        return cls(
            surface.family.name,
            surface.family.kind(**surface.mle),
            log_likelihood,
            penalty - 2 * log_likelihood,
            {name: surface.estimate(name, confidence) for name in surface.mle},
            {label: surface.estimate(label, confidence) for label in measures},
            confidence,
            surface,
        )

    def __getitem__(self, label: str) -> FitEstimate:
        return self._surface.estimate(label, self.confidence)

    @property
    def spread_is_bounded(self) -> bool:
        """False where units entered so late that the data allow a spread without end."""
        return self._surface.points.unbounded_region(self.confidence) is None

    def cumulative_hazard(self, ages: ArrayLike) -> Floats:
        """Minus the logarithm of the survival, which keeps its digits where that underflows."""
        surface = self._surface
        with np.errstate(all="ignore"):
            x = np.log(np.asarray(ages, dtype=float) / surface.typical)
            return -surface.family.log_survival(np.array(surface.s), np.array(surface.z), x)

    def to_yaml(self) -> str:
        """The distribution as a model file holds it, to follow `life:` or `repair:`."""
        values = ", ".join(f"{key}: {_rounded(each)}" for key, each in self.parameters.items())
        return f"{{{self.name}: {{{values}}}}}"


@dataclass(frozen=True)
class LifeFits(Plotted):
    """The fits to one set of life data, best first. `fits["weibull"]` picks one.

    Attributes
    ----------
    data : LifeData
        What was fitted.
    fits : tuple of LifeFit
        In rising order of AICc.
    declined : mapping of str to str
        Why each of the other distributions has no fit.
    confidence : float
        That of each two-sided interval.

    Examples
    --------
    >>> import relsim
    >>> fits = relsim.fit([95, 98, 100, 101, 106], ["exponential", "weibull"])
    >>> [each.name for each in fits]
    ['weibull', 'exponential']
    """

    data: LifeData
    fits: tuple[LifeFit, ...]
    declined: Mapping[str, str]

    confidence: float

    def __iter__(self) -> Iterator[LifeFit]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def __contains__(self, name: object) -> bool:
        return any(each.name == name for each in self.fits)

    def __getitem__(self, name: str) -> LifeFit:
        known = {each.name: each for each in self.fits}
        if name in self.declined:
            raise UnsupportedError(f"{name} has no fit: {self.declined[name]}")
        if name not in known:
            raise ModelError(f"{name} was not asked for; {suggestion(name, known)}")
        return known[name]

    @property
    def best(self) -> LifeFit:
        """The fit with the least AICc."""
        return self.fits[0] if self.fits else self[next(iter(self.declined))]

    @functools.cached_property
    def nonparametric(self) -> NonparametricEstimate:
        """The arrays behind `empirical`, for the notes and the plots."""
        return NonparametricEstimate(self.data)

    @functools.cached_property
    def empirical(self) -> tuple[SurvivalStep, ...]:
        """Survival and hazard from the data alone. With ages at entry, read `notes` too."""
        return self.nonparametric.steps(self.confidence)

    @functools.cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on the best fit, or on the data's own survival."""
        return tuple(fit_diagnostics(self))

    def to_rows(self, *, empirical: bool = False) -> list[dict[str, Any]]:
        """A flat record for each estimate of each fit, or else for each empirical step."""
        about = {"data": self.data.name, "time_unit": self.data.time_unit}
        if empirical:
            return [{**about, **asdict(step)} for step in self.empirical]
        rows = [
            {
                **about,
                "rank": rank,
                "distribution": each.name,
                "aicc": each.aicc,
                "log_likelihood": each.log_likelihood,
                "quantity": label,
                **asdict(estimate),
            }
            for rank, each in enumerate(self.fits, 1)
            for label, estimate in {**each.parameters, **each.measures}.items()
        ]
        rows += [{**about, "distribution": n, "note": why} for n, why in self.declined.items()]
        return rows

    def to_frame(self, *, empirical: bool = False) -> pd.DataFrame:
        """`to_rows` as a pandas table."""
        import pandas as pd

        return pd.DataFrame(self.to_rows(empirical=empirical))

    def to_dict(self, *, empirical: bool = False) -> dict[str, Any]:
        """What `--json` prints. Each fit's `life` is as a model file holds it."""
        return {
            "data": self.data.name,
            "time_unit": self.data.time_unit,
            "units": self.data.units,
            "failures": self.data.failures,
            "late_entries": self.data.late_entries,
            "reading": self.data.reading.to_dict() if self.data.reading else None,
            "confidence": self.confidence,
            "fits": [
                {
                    "distribution": each.name,
                    "life": {each.name: {k: v.value for k, v in each.parameters.items()}},
                    "log_likelihood": each.log_likelihood,
                    "aicc": each.aicc if math.isfinite(each.aicc) else "inf",
                    "parameters": {k: json_record(v) for k, v in each.parameters.items()},
                    "measures": {k: json_record(v) for k, v in each.measures.items()},
                }
                for each in self.fits
            ],
            "declined": [{"distribution": n, "reason": why} for n, why in self.declined.items()],
            "notes": list(self.notes),
            **({"empirical": [json_record(s) for s in self.empirical]} if empirical else {}),
        }
