"""A measure: one figure of a model, spelt `name[:item][@time]` everywhere."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from relsim.errors import ModelError
from relsim.model.measures.definitions import MEASURES
from relsim.model.measures.registry import Family, ItemKind, MeasureDefinition, MeasureWord
from relsim.model.units.quantities import Dimension
from relsim.model.validation import assign, non_negative

_UNIT_PATTERNS = {"time": "{}", "time^2": "{}^2", "rate": "1/{}"}


@dataclass(frozen=True)
class Measure:
    """One figure at one time, as an engine is handed it. `str(measure)` is its label in results.

    Wherever a measure is asked for, text such as "reliability@1000" does as well, and may also
    hold a unit, a list or a range of times. `Model.resolve` turns such text into these.

    Parameters
    ----------
    name : str
        A measure's name, such as "mttf", or a synonym, which is replaced by the name. The manual's
        page on measures lists them all.
    time : float, optional
        In the model's unit. Without one, availability and the like are those of the steady state.
    item : str, optional
        What it is about: a component, gate, cut set, sequence, reward, quantile level or place.
    spelling : str, optional
        The time as it was typed, which the label keeps. It takes no part in comparisons.

    Raises
    ------
    ModelError
        If the name is unknown or ambiguous, or a time or an item is missing or out of place.

    Examples
    --------
    >>> import relsim
    >>> str(relsim.Measure("birnbaum", 1000, "pump"))
    'birnbaum:pump@1000'
    >>> relsim.Measure("steady_state_availability") == relsim.Measure("availability")
    True
    >>> str(relsim.Measure("b10")), relsim.Measure("b10").unit("h")
    ('life_quantile:0.1', 'h')
    """

    name: str
    time: float | None = None
    item: str | None = None
    spelling: str = field(default="", compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        word = self.name
        definition, rule, implied_item = MEASURES.lookup(word)
        if self.item is not None and (implied_item or definition.item is None):
            raise ModelError(f"{word} is a figure of the whole model; remove ':{self.item}'")
        if self.time is None and rule == "required":
            raise ModelError(f"{word} needs a time; write it as {word}@1000")
        if self.time is not None:
            if rule == "never":
                remedy = "remove the @ and what follows it"
                if definition.time != "never":
                    remedy += f", or ask for {definition.name} at that time"
                raise ModelError(f"{word} takes no time; {remedy}")
            assign(self, time=non_negative(f"the time of {word}", self.time))
        assign(self, name=definition.name, item=implied_item or self.item)

    def __str__(self) -> str:
        head = self.name if self.item is None else f"{self.name}:{self.item}"
        if self.time is None:
            return head
        return f"{head}@{self.spelling or repr(self.time).removesuffix('.0')}"

    @property
    def definition(self) -> MeasureDefinition:
        """Its entry in the registry of measures."""
        return MEASURES.lookup(self.name).definition

    @property
    def family(self) -> Family:
        """The group that it belongs to, such as "importance" or "count"."""
        return self.definition.family

    @property
    def item_kind(self) -> ItemKind | None:
        """What its item names; None if it takes none."""
        return self.definition.item

    @property
    def inputs(self) -> dict[str, Measure]:
        """Of a derived measure, what each word in its formula stands for. Empty for any other."""
        inputs = {}
        for word in self.definition.inputs:
            definition, rule, _ = MEASURES.lookup(word)
            time = None if rule == "never" else self.time
            inputs[word] = Measure(
                word, time, self.item if definition.item == self.item_kind else None
            )
        return inputs

    @property
    def primitives(self) -> tuple[Measure, ...]:
        """What engines compute for it: its inputs if it is derived, and otherwise itself."""
        return tuple(self.inputs.values()) or (self,)

    @property
    def components(self) -> list[str]:
        """Those that its item names: one, or the members of a cut set, written `a+b`."""
        match self.item_kind, self.item:
            case "component", str(item):
                return [item]
            case "cut_set", str(item):
                return [member.strip() for member in item.split("+")]
            case "reward/component", str(item):
                return [item.partition("/")[2]]
        return []

    @property
    def reward(self) -> str | None:
        """The reward that its item names."""
        if self.item and str(self.item_kind).startswith("reward"):
            return self.item.partition("/")[0]
        return None

    @property
    def level(self) -> float:
        """The probability of a quantile."""
        return float((self.item or "").rpartition("/")[2])

    @property
    def is_probability(self) -> bool:
        """Whether its value is a probability."""
        return self.definition.unit == "probability"

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that it can have."""
        return (
            -math.inf if self.definition.signed else 0.0,
            1.0 if self.is_probability else math.inf,
        )

    @property
    def dimension(self) -> Dimension | None:
        """Whether it is a time or a rate, so that a claim on it may have a unit."""
        return self.definition.dimension

    def is_named_by(self, word: MeasureWord) -> bool:
        """Whether a name or a synonym covers it, as "point_availability" does any with a time."""
        fits_time = word.time != ("required" if self.time is None else "never")
        return word.definition.name == self.name and word.item in (None, self.item) and fits_time

    def unit(self, time_unit: str) -> str:
        """Its unit in a model whose times are in `time_unit`; empty where it has none."""
        return _UNIT_PATTERNS.get(self.definition.unit, "").format(time_unit) if time_unit else ""

    def scale(self, value: float) -> float:
        """What a tolerance is relative to: for a probability, the smaller of p and 1 - p."""
        return min(value, 1 - value) if self.is_probability else abs(value)
