"""The failure rate of a list of parts that must all work (Jereb 1.5.2 and 2.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from relsim.model.components import Component
from relsim.model.distributions import Exponential
from relsim.model.model import Model
from relsim.model.structures.blocks import Series
from relsim.model.units.conversion import FIT, HOURS
from relsim.model.validation import unique_name
from relsim.results import Plotted


@dataclass(frozen=True, kw_only=True)
class PredictedPart:
    """A line of the list. `base_fit` is the rate of one such part at its reference conditions."""

    name: str
    count: int
    base_fit: float
    acceleration: float
    factor: float
    """The product of the user's own factors."""

    @property
    def fit(self) -> float:
        """The rate of all of them together, in use."""
        return self.count * self.base_fit * self.acceleration * self.factor


@dataclass(frozen=True)
class Prediction(Plotted):
    """A predicted constant failure rate, with the lines that add up to it.

    Attributes
    ----------
    name : str
        That of the parts list.
    parts : tuple
        Each line's `name`, `count`, `base_fit`, `acceleration`, `factor` and `fit`.
    time_unit : str
        That of `rate`, `mttf` and the model. `fit` and `base_fit` are in FIT: failures in 1e9 h.

    Examples
    --------
    >>> import relsim
    >>> round(relsim.predict("200 FIT").mttf)
    5000000
    """

    name: str
    parts: tuple[PredictedPart, ...]
    time_unit: str

    @property
    def fit(self) -> float:
        """The total rate in use, in FIT."""
        return math.fsum(part.fit for part in self.parts)

    @property
    def base_fit(self) -> float:
        """The total with no stress and no factors."""
        return math.fsum(part.count * part.base_fit for part in self.parts)

    @property
    def rate(self) -> float:
        """The total rate in use, for each `time_unit`."""
        return self._rate(self.fit)

    @property
    def mttf(self) -> float:
        """The mean time to failure, in `time_unit`."""
        return 1 / self.rate

    @property
    def distribution(self) -> Exponential:
        """The life of the whole, for a component of a larger model."""
        return Exponential(rate=self.rate)

    def _rate(self, fit: float) -> float:
        return float(f"{fit * FIT * HOURS[self.time_unit]:.14g}")  # no rounding noise in files

    def to_yaml(self) -> str:
        """The distribution as a model file holds it, to follow `life:`."""
        return f"{{exponential: {{rate: {self.rate:.7g}}}}}"

    def to_model(self) -> Model:
        """The lines in series, each one component. Those that cannot fail are left out."""
        components: dict[str, Component] = {}
        for part in self.parts:
            if part.fit:
                life = Exponential(rate=self._rate(part.fit))
                components[unique_name(part.name, components)] = Component(life=life)
        return Model(Series(*components), components, name=self.name, time_unit=self.time_unit)

    def to_rows(self) -> list[dict[str, Any]]:
        """One flat record for each line of the list."""
        total = self.fit
        return [
            {
                "part": part.name,
                "count": part.count,
                "base_fit": part.base_fit,
                "acceleration": part.acceleration,
                "factor": part.factor,
                "fit": part.fit,
                "rate": self._rate(part.fit),
                "share": part.fit / total,
            }
            for part in self.parts
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        figures = ("name", "time_unit", "base_fit", "fit", "rate", "mttf")
        return {
            **{key: getattr(self, key) for key in figures},
            "life": {"exponential": {"rate": self.rate}},
            "parts": self.to_rows(),
        }
