"""What a superstructure is made of: materials, candidate units, and limits on their counts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relsim.errors import ModelError
from relsim.model import validation as v
from relsim.model.structures.pgraph import Unit

_MAX_COPIES = 50


@dataclass(frozen=True)
class Linear:
    """A fixed-charge cost or time of an `OperatingUnit`: fixed + proportional * throughput.

    Parameters
    ----------
    fixed : float
        Incurred if the unit is built.
    proportional : float
        Per unit of throughput.

    Examples
    --------
    >>> from relsim import design
    >>> kiln = design.OperatingUnit(outputs=["lime"], investment=design.Linear(30, 2))
    >>> lime = {"lime": design.Material(demand=10)}
    >>> design.solve(design.Synthesis(products=lime, units={"kiln": kiln})).best.cost
    50.0
    """

    fixed: float = 0.0
    proportional: float = 0.0

    def __post_init__(self) -> None:
        v.check_fields(self, v.non_negative, "fixed", "proportional")


@dataclass(frozen=True, kw_only=True)
class Material:
    """The price and limits of a material in a process network.

    Its flow is what is bought of a raw material, and what is left over of any other.

    Parameters
    ----------
    price : float
        Paid for a raw material and earned on any other, so a negative one is a penalty.
    demand : float
        The least flow of a product.
    min_flow : float
        The least flow of another material, in the structures that use it.
    max_flow : float, optional
        The greatest flow.
    available_from, deadline : float, optional
        When a raw material arrives, and when any other is due.

    Examples
    --------
    >>> from relsim import design
    >>> problem = design.Synthesis(
    ...     raw_materials={"ore": design.Material(price=3)},
    ...     products={"metal": design.Material(demand=10)},
    ...     units={"smelter": design.OperatingUnit(inputs={"ore": 2}, outputs=["metal"])},
    ... )
    >>> design.solve(problem).best.cost
    60.0
    """

    price: float = 0.0
    demand: float = 0.0
    min_flow: float = 0.0
    max_flow: float | None = None
    available_from: float = 0.0
    deadline: float | None = None

    def __post_init__(self) -> None:
        v.check_fields(self, v.number, "price")
        v.check_fields(self, v.non_negative, "demand", "min_flow", "available_from")
        v.check_optional(self, v.non_negative, "max_flow", "deadline")
        for key in ("demand", "min_flow"):
            if self.max_flow is not None and self.max_flow < getattr(self, key):
                remedy = f"give at least the {key}, {getattr(self, key):.12g}"
                raise v.invalid("max_flow", self.max_flow, remedy)


@dataclass(frozen=True, kw_only=True)
class HeatExchanger:
    """Makes a unit's throughput a heat flow Q, and its proportional costs costs per square metre.

    The area is Q / (U LMTD), in counterflow (Orosz, thesis, 2022, formula 4.1).

    Parameters
    ----------
    hot, cold : float or (float, float)
        The inlet and outlet temperatures of each stream, or one temperature that it keeps.
    coefficient : float
        The heat transfer coefficient U, in W/(m^2 K).
    watts : float
        The power of one unit of throughput.

    Examples
    --------
    >>> from relsim import design
    >>> cooler = design.HeatExchanger(hot=(360, 340), cold=(290, 310), coefficient=40)
    >>> cooler.lmtd, cooler.area(6000)
    (50.0, 3.0)
    """

    hot: float | Sequence[float]
    cold: float | Sequence[float]
    coefficient: float
    watts: float = 1.0

    def __post_init__(self) -> None:
        hot, cold = _temperatures("hot", self.hot), _temperatures("cold", self.cold)
        v.assign(self, hot=hot, cold=cold)
        v.check_fields(self, v.positive, "coefficient", "watts")
        if hot[1] > hot[0]:
            raise v.invalid("hot", list(hot), "a hot stream cools, so give the higher value first")
        if cold[1] < cold[0]:
            raise v.invalid(
                "cold", list(cold), "a cold stream warms, so give the lower value first"
            )
        if hot[0] <= cold[1] or hot[1] <= cold[0]:
            raise v.invalid("hot", list(hot), "keep it warmer than the cold stream at both ends")

    @property
    def lmtd(self) -> float:
        """The logarithmic mean of the temperature differences at its two ends."""
        hot, cold = _temperatures("hot", self.hot), _temperatures("cold", self.cold)
        first, second = hot[0] - cold[1], hot[1] - cold[0]
        difference = first - second
        return difference / math.log1p(difference / second) if difference else first

    def area(self, throughput: float) -> float:
        """The square metres that this throughput needs."""
        return throughput * self.watts / (self.lmtd * self.coefficient)


def _temperatures(key: str, given: Any) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sequence):
        return v.number(key, given), v.number(key, given)
    if len(given) != 2:
        raise v.invalid(key, given, "give one temperature, or those at the inlet and the outlet")
    return v.number(key, given[0], 0), v.number(key, given[1], 1)


@dataclass(frozen=True, kw_only=True)
class OperatingUnit:
    """A candidate operating unit of a process network.

    Parameters
    ----------
    inputs, outputs : mapping of str to float, or sequence of str
        The amounts of materials per unit of throughput. A list means one of each.
    investment, operating : Linear or float
        The cost per period of each copy that is built, and of each that runs. A number is a fixed
        cost.
    min_size, capacity : float, optional
        Bounds on the throughput of one copy, if it is built.
    copies : int
        How many may be built in parallel, up to 50. They are named "a", "a_2" and so on.
    reliability : float, optional
        The probability that one copy works. Without it the unit never fails.
    time : Linear or float
        How long it takes, once its inputs are there.
    exchanger : HeatExchanger, optional
        Makes it a heat exchanger.

    Examples
    --------
    >>> from relsim import design
    >>> pump = design.OperatingUnit(outputs=["flow"], investment=5, capacity=6, copies=3)
    >>> flow = {"flow": design.Material(demand=10)}
    >>> design.solve(design.Synthesis(products=flow, units={"pump": pump})).best["units"]
    {'pump': 5.0, 'pump_2': 5.0}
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
        v.assign(self, inputs=plain.inputs, outputs=plain.outputs, capacity=plain.capacity)
        v.check_fields(self, v.non_negative, "min_size")
        v.assign(self, copies=v.integer("copies", self.copies, 1, _MAX_COPIES))
        for key in ("investment", "operating", "time"):
            if not isinstance(given := getattr(self, key), Linear):
                v.assign(self, **{key: Linear(v.non_negative(key, given))})
        v.check_optional(self, v.probability, "reliability")
        if self.capacity is not None and self.capacity < self.min_size:
            remedy = f"give at least min_size, {self.min_size:.12g}"
            raise v.invalid("capacity", self.capacity, remedy)
        if not isinstance(self.exchanger, HeatExchanger | None):
            raise v.invalid("exchanger", self.exchanger, "give a HeatExchanger")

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
    """A cardinality constraint: how many operating units may be built, copies included.

    Parameters
    ----------
    of : sequence of str, optional
        The units that count. By default all do.
    at_least, at_most : int, optional
        The bounds. Give one or both.

    Examples
    --------
    >>> from relsim import design
    >>> units = {"pump": design.OperatingUnit(outputs=["flow"], investment=5, copies=3)}
    >>> two = design.CountLimit(of=["pump"], at_least=2)
    >>> design.solve(design.Synthesis(products=["flow"], units=units, counts=[two])).best.cost
    10.0
    """

    of: Sequence[str] | None = None
    at_least: int = 0
    at_most: int | None = None

    def __post_init__(self) -> None:
        if self.of is not None:
            v.assign(self, of=unit_names("of", self.of))
        v.assign(self, at_least=v.integer("at_least", self.at_least, 0))
        if self.at_most is not None:
            v.assign(self, at_most=v.integer("at_most", self.at_most, self.at_least))
        elif not self.at_least:
            raise ModelError("it limits nothing; give at_least or at_most")


def unit_names(key: str, given: Any, *index: str | int) -> tuple[str, ...]:
    """A list of names in which none comes twice."""
    try:
        listed = tuple(v.name(label, ()) for label in v.entries(key, given))
    except ModelError as error:
        raise ModelError(error.message, (key, *index)) from None
    for place, label in enumerate(listed):
        if label in listed[:place]:
            raise ModelError(f"'{label}' is listed twice; remove one", (key, *index, place))
    return listed
