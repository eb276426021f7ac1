"""The figures that can be asked for, spelt `name[:item][@time]` everywhere."""

from __future__ import annotations

import math
import re
import unicodedata
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from relsim.errors import ModelError, ModelWarning, suggestion
from relsim.model.expressions.arithmetic import exact_range
from relsim.model.expressions.evaluation import COMMA_REMEDY, NUMBER, evaluate
from relsim.model.units.quantities import Dimension, TypedUnits, convert_units
from relsim.model.validation import assign, non_negative

_MAX_RANGE_STEPS = 10_000
_DIMENSIONS: dict[str | None, Dimension] = {"{}": "time", "1/{}": "rate"}


ItemKind = Literal[
    "gate",
    "component",
    "cut_set",
    "sequence",
    "reward",
    "reward/component",
    "level",
    "reward/level",
    "place",
    "transition",
    "condition",
]


class _Definition(NamedTuple):
    time: Literal["required", "optional", "never"]
    unit: str | None
    """A pattern for the model's time unit; None for a probability."""
    item: ItemKind | None = "gate"
    least: float = 0.0


IMPORTANCES = {
    "structural": _Definition("never", "", "component", -math.inf),
    "birnbaum": _Definition("optional", "", "component", -math.inf),
    "criticality": _Definition("optional", "", "component", -math.inf),
    "success_criticality": _Definition("optional", "", "component", -math.inf),
    "fussell_vesely": _Definition("optional", "", "component"),
    "barlow_proschan": _Definition("optional", "", "component"),
    "raw": _Definition("optional", "", "component"),
    "rrw": _Definition("optional", "", "component"),
    "event_importance": _Definition("optional", "", "component"),
    "cut_set_importance": _Definition("optional", "", "cut_set"),
}
OF_MARKINGS = {
    "tokens": _Definition("optional", "", "place", -math.inf),
    "probability": _Definition("optional", None, "condition"),
    "throughput": _Definition("never", "1/{}", "transition"),
    "firings": _Definition("required", "", "transition"),
}
OF_REACHABILITY = {
    "vanishing_states": _Definition("never", "", None),
    "edges": _Definition("never", "", None),
    "dead_markings": _Definition("never", "", None),
    "closed_classes": _Definition("never", "", None),
    "bound": _Definition("never", "", "place", -math.inf),
    "safe": _Definition("never", "", None),
    "conservative": _Definition("never", "", None),
}
"""These and `OF_MARKINGS` are measures of Petri nets."""
COUNTS = {
    **OF_REACHABILITY,
    "states": _Definition("never", "", None),
    "minimal_cut_sets": _Definition("never", ""),
    "minimal_path_sets": _Definition("never", ""),
    "operable_states": _Definition("never", ""),
    "solution_structures": _Definition("never", "", None),
}
SHARES = {
    "downtime_share": _Definition("optional", "", "component"),
    "reward_share": _Definition("optional", "", "reward/component", -math.inf),
}
QUANTILES = {
    "life_quantile": _Definition("never", "{}", "level"),
    "downtime_quantile": _Definition("required", "{}", "level"),
    "reward_quantile": _Definition("required", "", "reward/level", -math.inf),
}
_DEFINITIONS = {
    "reliability": _Definition("optional", None),
    "unreliability": _Definition("optional", None),
    "availability": _Definition("optional", None),
    "unavailability": _Definition("optional", None),
    "mean_availability": _Definition("required", None),
    "mean_unavailability": _Definition("required", None),
    "mttf": _Definition("never", "{}"),
    "lifetime_variance": _Definition("never", "{}^2"),
    "residual_mttf": _Definition("never", "{}"),
    "mut": _Definition("never", "{}"),
    "mdt": _Definition("never", "{}"),
    "mtbf": _Definition("never", "{}"),
    "failure_frequency": _Definition("never", "1/{}"),
    "hazard": _Definition("required", "1/{}"),
    "sequence_probability": _Definition("optional", None, "sequence"),
    "sequence_frequency": _Definition("optional", "1/{}", "sequence"),
    "reward": _Definition("optional", "", "reward", -math.inf),
    "reward_rate": _Definition("never", "1/{}", "reward", -math.inf),
    **OF_MARKINGS,
    **SHARES,
    **QUANTILES,
    **IMPORTANCES,
    **COUNTS,
}


@dataclass(frozen=True)
class Measure:
    """One figure at one time. `str(measure)` is its label in results."""

    name: str
    time: float | None = None
    item: str | None = None
    """What it is about: a component, gate, cut set, sequence, reward, quantile or place."""
    spelling: str = field(default="", compare=False, repr=False, kw_only=True)
    """The time as it was typed, so that a result is found under the words that asked for it."""

    def __post_init__(self) -> None:
        if self.name not in _DEFINITIONS:
            remedy = suggestion(self.name, _DEFINITIONS)
            if NUMBER.fullmatch(self.name):
                remedy = 'put a list of times in quotes, as in "reliability@10,20"'
            raise ModelError(f"'{self.name}' is not a measure; {remedy}")
        if self.item is not None and self.item_kind is None:
            raise ModelError(f"{self.name} is a figure of the whole model; remove ':{self.item}'")
        rule = _DEFINITIONS[self.name].time
        if self.time is None:
            if rule == "required":
                raise ModelError(f"{self.name} needs a time; write it as {self.name}@1000")
            return
        if rule == "never":
            raise ModelError(f"{self.name} takes no time; remove the @ and what follows it")
        assign(self, time=non_negative(f"the time of {self.name}", self.time))

    def __str__(self) -> str:
        head = self.name if self.item is None else f"{self.name}:{self.item}"
        if self.time is None:
            return head
        return f"{head}@{self.spelling or repr(self.time).removesuffix('.0')}"

    @property
    def item_kind(self) -> ItemKind | None:
        return _DEFINITIONS[self.name].item

    @property
    def components(self) -> list[str]:
        """Those that its item names: one, or the members of a cut set, written `a+b`."""
        if self.item is not None and self.item_kind == "reward/component":
            return [self.item.partition("/")[2]]
        if self.item is None or self.item_kind not in ("component", "cut_set"):
            return []
        return (
            [m.strip() for m in self.item.split("+")]
            if self.item_kind == "cut_set"
            else [self.item]
        )

    @property
    def reward(self) -> str | None:
        """The reward that its item names."""
        return self.item.partition("/")[0] if self.item and "reward" in self.name else None

    @property
    def level(self) -> float:
        """The probability of a quantile."""
        return float((self.item or "").rpartition("/")[2])

    @property
    def bounds(self) -> tuple[float, float]:
        return _DEFINITIONS[self.name].least, 1.0 if self.is_probability else math.inf

    @property
    def is_probability(self) -> bool:
        return _DEFINITIONS[self.name].unit is None

    def unit(self, time_unit: str) -> str:
        """Its unit in a model whose times are in `time_unit`; empty where it has none."""
        return (_DEFINITIONS[self.name].unit or "").format(time_unit) if time_unit else ""

    @property
    def dimension(self) -> Dimension | None:
        return _DIMENSIONS.get(_DEFINITIONS[self.name].unit)

    def scale(self, value: float) -> float:
        """What a tolerance is relative to: for a probability, the smaller of p and 1 - p."""
        return min(value, 1 - value) if self.is_probability else abs(value)


def dimension_of(label: str) -> Dimension | None:
    """That of the figure that a label asks for."""
    found = _DEFINITIONS.get(re.split("[:@]", label)[0].strip().lower())
    return _DIMENSIONS.get(found.unit) if found else None


def parse_measures(
    text: str, parameters: Mapping[str, float], time_unit: str = "", units: TypedUnits | None = None
) -> list[Measure]:
    """The measures that one spelling asks for: several where the time is a list or a range.

    A list is `10,20,50`. A range is `start:stop:step` and includes its stop.
    """
    head, at, times = text.strip().rpartition("@") if "@" in text else (text, "", "")
    name, colon, rest = (part.strip() for part in head.partition(":"))
    name, item = name.lower(), unicodedata.normalize("NFC", rest) if colon else None
    if not at or name not in _DEFINITIONS:
        return [Measure(name, None, item)]
    plain = _convert_times(times, parameters, time_unit, units)
    return [
        Measure(name, time, item, spelling=typed if plain == times else "")
        for time, typed in parse_series(plain, parameters)
    ]


def _convert_times(
    times: str, parameters: Mapping[str, float], time_unit: str, units: TypedUnits | None
) -> str:
    """A list or a range in the model's own unit."""
    pieces = re.split(r"([,:])(?![^(]*\))", times.strip(" []"))
    found = [convert_units(piece, time_unit, parameters, units, parameters) for piece in pieces]
    for piece, each in zip(pieces, found, strict=True):
        each.require("time", piece.strip())
        if each.doubt:
            warnings.warn(each.doubt, ModelWarning, stacklevel=2)
    if not any(each.has_units for each in found):
        return times
    for piece in pieces:
        # In 1,5 y and in 10,000 h the unit is hardly meant for the last number alone.
        if NUMBER.fullmatch(piece.strip()) and float(piece) != 0:
            raise ModelError(
                f"only some times in '{times.strip():.60}' have a unit; give each its own, and "
                f"{COMMA_REMEDY}"
            )
    return "".join(each.text for each in found)


def parse_series(text: str, parameters: Mapping[str, float]) -> list[tuple[float, str]]:
    """The numbers of a list or a range, each with its spelling if it was typed as a number."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    numbers = []
    for part in re.split(r",(?![^(]*\))", text):  # commas in brackets belong to a function
        part = part.strip()
        if not part or ".." in part or re.fullmatch(r"0\d\d", part):
            raise ModelError(
                f"cannot read '{text}'; give a number without separators, a list such as "
                "10,20,50 or a range start:stop:step"
            )
        if ":" in part:
            numbers += [(number, "") for number in _parse_range(part, parameters)]
        else:
            numbers.append((evaluate(part, parameters), part if NUMBER.fullmatch(part) else ""))
        if len(numbers) > 10 * _MAX_RANGE_STEPS:
            raise ModelError(f"it lists over {10 * _MAX_RANGE_STEPS:,} values; take fewer")
    return numbers


def _parse_range(text: str, parameters: Mapping[str, float]) -> list[float]:
    bounds = [Decimal(repr(evaluate(part, parameters))) for part in text.split(":")]
    if len(bounds) != 3 or bounds[2] <= 0 or bounds[1] < bounds[0]:
        raise ModelError(f"'{text}' is not a range; write start:stop:step, such as 0:1000:100")
    start, stop, step = bounds
    steps = int((stop - start) / step + Decimal("1e-9"))
    if steps > _MAX_RANGE_STEPS:
        raise ModelError(
            f"'{text}' has over {_MAX_RANGE_STEPS:,} steps; take longer ones, or split it"
        )
    return exact_range(float(start), float(stop), float(step), steps)
