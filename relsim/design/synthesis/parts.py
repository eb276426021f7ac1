"""What a superstructure is made of: materials, candidate units, and limits on their counts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relsim.errors import ModelError
from relsim.model.structures.pgraph import Unit
from relsim.model.validation import (
    assign,
    entries,
    integer,
    invalid,
    name,
    non_negative,
    number,
    positive,
    probability,
)

_MAX_COPIES = 50


@dataclass(frozen=True)
class Linear:
    """A cost or a time: a `fixed` part, and a part `proportional` to a unit's throughput."""

    fixed: float = 0.0
    proportional: float = 0.0

    def __post_init__(self) -> None:
        assign(self, **{key: non_negative(key, getattr(self, key)) for key in vars(self)})


@dataclass(frozen=True, kw_only=True)
class Material:
    """A material's flow is what is bought of a raw material, and what is left over of any other.

    The `price` is paid for the first and earned on the second, so a negative one is a penalty.
    A product's `demand` must be met. The `min_flow` of another material holds only in structures
    that use it. A raw material is there from `available_from`; any other is due by its `deadline`.
    """

    price: float = 0.0
    demand: float = 0.0
    min_flow: float = 0.0
    max_flow: float | None = None
    available_from: float = 0.0
    deadline: float | None = None

    def __post_init__(self) -> None:
        assign(self, price=number("price", self.price))
        for key in ("demand", "min_flow", "max_flow", "available_from", "deadline"):
            if getattr(self, key) is not None or key not in ("max_flow", "deadline"):
                assign(self, **{key: non_negative(key, getattr(self, key))})
        for key in ("demand", "min_flow"):
            if self.max_flow is not None and self.max_flow < getattr(self, key):
                remedy = f"give at least the {key}, {getattr(self, key):.12g}"
                raise invalid("max_flow", self.max_flow, remedy)


@dataclass(frozen=True, kw_only=True)
class HeatExchanger:
    """Makes a unit's throughput a heat flow, and its proportional costs costs per square metre.

    `hot` and `cold` are the inlet and outlet temperatures of two streams in counterflow, or one
    temperature for a side that keeps it. `coefficient` is in W/(m2 K), and `watts` is the power
    of one unit of throughput. The area is Q / (LMTD U) (Orosz, thesis, 2022, formula 4.1).
    """

    hot: float | Sequence[float]
    cold: float | Sequence[float]
    coefficient: float
    watts: float = 1.0

    def __post_init__(self) -> None:
        hot, cold = _temperatures("hot", self.hot), _temperatures("cold", self.cold)
        assign(self, hot=hot, cold=cold)
        assign(self, **{key: positive(key, getattr(self, key)) for key in ("coefficient", "watts")})
        if hot[1] > hot[0]:
            raise invalid("hot", list(hot), "a hot stream cools, so give the higher value first")
        if cold[1] < cold[0]:
            raise invalid("cold", list(cold), "a cold stream warms, so give the lower value first")
        if hot[0] <= cold[1] or hot[1] <= cold[0]:
            raise invalid("hot", list(hot), "keep it warmer than the cold stream at both ends")

    @property
    def lmtd(self) -> float:
        """The logarithmic mean of the temperature differences at its two ends."""
        hot, cold = _temperatures("hot", self.hot), _temperatures("cold", self.cold)
        first, second = hot[0] - cold[1], hot[1] - cold[0]
        return (
            first if first == second else (first - second) / math.log1p((first - second) / second)
        )

    def area(self, throughput: float) -> float:
        return throughput * self.watts / (self.lmtd * self.coefficient)


def _temperatures(key: str, given: Any) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sequence):
        return number(key, given), number(key, given)
    if len(given) != 2:
        raise invalid(key, given, "give one temperature, or those at the inlet and the outlet")
    return number(key, given[0], 0), number(key, given[1], 1)


@dataclass(frozen=True, kw_only=True)
class OperatingUnit:
    """A unit that may be built, up to `copies` times side by side.

    It takes `inputs` and gives `outputs` in these amounts for each unit of throughput; a list
    means one of each. Each copy runs between `min_size` and `capacity`. The `investment` is paid
    for every copy that is built, and the `operating` cost for every copy that runs; both are per
    period, as prices are. A number in place of a `Linear` is its fixed part. A unit without a
    `reliability` never fails.
    """

    inputs: Mapping[str, float] | Sequence[str] = ()
    outputs: Mapping[str, float] | Sequence[str]
    investment: Linear | float = 0.0
    operating: Linear | float = 0.0
    min_size: float = 0.0
    capacity: float | None = None
    copies: int = 1
    reliability: float | None = None
    time: Linear | float = 0.0
    exchanger: HeatExchanger | None = None

    def __post_init__(self) -> None:
        plain = Unit(inputs=self.inputs, outputs=self.outputs, capacity=self.capacity)
        assign(
            self,
            inputs=plain.inputs,
            outputs=plain.outputs,
            capacity=plain.capacity,
            min_size=non_negative("min_size", self.min_size),
            copies=integer("copies", self.copies, 1, _MAX_COPIES),
        )
        for key in ("investment", "operating", "time"):
            if not isinstance(given := getattr(self, key), Linear):
                assign(self, **{key: Linear(non_negative(key, given))})
        if self.reliability is not None:
            assign(self, reliability=probability("reliability", self.reliability))
        if self.capacity is not None and self.capacity < self.min_size:
            raise invalid(
                "capacity", self.capacity, f"give at least min_size, {self.min_size:.12g}"
            )
        if not isinstance(self.exchanger, HeatExchanger | None):
            raise invalid("exchanger", self.exchanger, "give a HeatExchanger")

    def amounts(self, side: str) -> Mapping[str, float]:
        """Its `inputs` or its `outputs`, by material."""
        return getattr(self, side)

    def linear(self, key: str) -> Linear:
        """Its `investment`, `operating` cost or `time`, the proportional part by throughput."""
        given = getattr(self, key)
        if self.exchanger is None or key == "time":
            return given
        return Linear(given.fixed, given.proportional * self.exchanger.area(1.0))


@dataclass(frozen=True, kw_only=True)
class CountLimit:
    """How many units may be built, copies included, out of those named, or else out of all."""

    of: Sequence[str] | None = None
    at_least: int = 0
    at_most: int | None = None

    def __post_init__(self) -> None:
        if self.of is not None:
            assign(self, of=unit_names("of", self.of))
        assign(self, at_least=integer("at_least", self.at_least, 0))
        if self.at_most is not None:
            assign(self, at_most=integer("at_most", self.at_most, self.at_least))
        elif not self.at_least:
            raise ModelError("it limits nothing; give at_least or at_most")


def unit_names(key: str, given: Any, *index: str | int) -> tuple[str, ...]:
    """A list of names in which none comes twice."""
    try:
        listed = tuple(name(label, ()) for label in entries(key, given))
    except ModelError as error:
        raise ModelError(error.message, (key, *index)) from None
    for place, label in enumerate(listed):
        if label in listed[:place]:
            raise ModelError(f"'{label}' is listed twice; remove one", (key, *index, place))
    return listed
